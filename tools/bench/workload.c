// SPDX-License-Identifier: MIT
/*
 * Single operations on random keys: their rate and their latency, with and
 * without a scanner beside them.
 */
#include <sched.h>
#include <stdatomic.h>
#include <sys/param.h>

#include "histogram.h"
#include "kinds.h"
#include "options.h"
#include "stock.h"
#include "workload.h"
#include "zipf.h"

/* Operations between looks at the clock. */
#define STRIDE 256

/* A paced scanner lists ten million keys a second. */
#define PACED_NS_A_KEY 100

enum {
	ALONE,
	BESIDE_SCANNER,
	BESIDE_PACED_SCANNER
};

/**
 * struct workload - one sample
 * @stock: the set
 * @seed: decides the operations
 * @writers: the number of threads that run them
 * @update_only: no lookups, instead of half
 * @draws: the indexes of the keys to use, from zipf_draws(); NULL for uniform ones
 * @paced: the scanner waits between dumps
 * @scanner: one more thread dumps the set again and again
 * @latencies: receives the time of each operation, or NULL; needs one writer
 * @dumps_begun: by the scanner
 * @listed: the millions of keys that it listed a second
 * @finished: the writers that are done
 * @results: what each writer did
 */
struct workload {
	struct stock *stock;
	uint64_t seed;
	unsigned int writers;
	bool update_only;
	const uint32_t *draws;
	bool paced;
	bool scanner;
	struct histogram *latencies;
	atomic_uint dumps_begun;
	double listed;
	atomic_uint finished;
	struct writer_result {
		uint64_t operations;
		uint64_t start;
		uint64_t end;
		uint64_t count;
		uint64_t sum;
	} results[THREADS_MAX];
};

static bool apply(const struct kind *kind, void *set, enum snapset_op op,
		  uint64_t key, struct histogram *latencies)
{
	uint64_t start;
	bool done;

	if (!latencies)
		return kind->apply(set, op, key);
	start = now();
	done = kind->apply(set, op, key);
	histogram_add(latencies, now() - start);
	return done;
}

static void run_writer(struct workload *load)
{
	static const enum snapset_op ops[] = { SNAPSET_OP_INSERT,
					       SNAPSET_OP_DELETE,
					       SNAPSET_OP_LOOKUP,
					       SNAPSET_OP_LOOKUP };
	static const int change[] = { 1, -1, 0, 0 };
	/* Copies, so that the loop reads no line that the scanner writes. */
	const struct stock stock = *load->stock;
	struct histogram *latencies = load->latencies;
	const uint32_t *draws = load->draws;
	unsigned int mask = load->update_only ? 1 : 3;
	uint64_t state = scramble(load->seed + thread_slot), end;
	struct writer_result result = { 0 };
	uint64_t draw = state;

	while (load->scanner && !load->dumps_begun)
		sched_yield();
	result.start = now();
	end = deadline();
	do {
		for (int i = 0; i < STRIDE; i++) {
			uint64_t random = random_next(&state);
			uint64_t index = draws ? draws[draw++ % ZIPF_DRAWS] :
						 random_below(random,
							      2 * stock.keys);
			uint64_t key = stock_key(index);
			int64_t added = change[random & mask];

			added *= apply(stock.kind, stock.set,
				       ops[random & mask], key, latencies);
			result.count += added;
			result.sum += added * key;
		}
		result.operations += STRIDE;
		result.end = now();
		/* A sample spans a whole dump, however long that takes. */
	} while (result.end < end || (load->scanner && load->dumps_begun < 2));
	load->results[thread_slot] = result;
	load->finished++;
}

static bool is_plausible(const struct digest *digest, size_t keys)
{
	if (digest->max >= stock_key(2 * keys) || digest->count > 2 * keys)
		return false;
	/* At KEYS_MIN, this is 11 standard deviations. */
	return keys < KEYS_MIN ||
	       (digest->count >= keys / 2 && digest->count <= keys * 3 / 2);
}

static void run_scanner(struct workload *load)
{
	const struct stock *stock = load->stock;
	uint64_t start = now(), keys = 0;

	do {
		struct digest digest;

		load->dumps_begun++;
		digest = set_dump(stock->kind, stock->set);
		if (!is_plausible(&digest, stock->keys))
			die("%s: wrong dump beside a writer",
			    stock->kind->name);
		keys += digest.count;
		if (load->paced)
			sleep_until(start + keys * PACED_NS_A_KEY);
	} while (load->finished < load->writers);
	load->listed = 1e3 * keys / (now() - start);
}

static void run_thread(void *data)
{
	struct workload *load = data;

	if (thread_slot < load->writers)
		run_writer(load);
	else
		run_scanner(load);
}

/* Complete @load and run it. Return millions of operations a second. */
static double run(const struct race *race, const struct entrant *entrant,
		  struct workload *load)
{
	struct stock *stock = stock_get(entrant->kind, entrant->keys);
	uint64_t operations = 0, start = UINT64_MAX, end = 0;

	load->stock = stock;
	load->seed = entrant->seed;
	load->writers = race->threads;
	load->scanner = entrant->variant != ALONE;
	load->paced = entrant->variant == BESIDE_PACED_SCANNER;
	threads_run(load->writers + load->scanner, run_thread, load);
	for (unsigned int i = 0; i < load->writers; i++) {
		const struct writer_result *result = &load->results[i];

		operations += result->operations;
		start = MIN(start, result->start);
		end = MAX(end, result->end);
		stock->count += result->count;
		stock->sum += result->sum;
	}
	stock->unchecked = true;
	set_settle(stock->kind, stock->set);
	return 1e3 * operations / (end - start);
}

static void sample_rate(const struct race *race, const struct entrant *entrant,
			struct workload *load, double *values)
{
	values[0] = run(race, entrant, load);
	if (load->scanner)
		values[1] = load->listed;
}

void sample_mix(const struct race *race, const struct entrant *entrant,
		double *values)
{
	sample_rate(race, entrant, &(struct workload){ 0 }, values);
}

static void sample_update(const struct race *race,
			  const struct entrant *entrant, double *values)
{
	sample_rate(race, entrant, &(struct workload){ .update_only = true },
		    values);
}

static void sample_zipf(const struct race *race, const struct entrant *entrant,
			double *values)
{
	struct workload load = { .draws = zipf_draws(2 * entrant->keys) };

	sample_rate(race, entrant, &load, values);
}

static struct race rate_race(const char *name, sampler *sample)
{
	return (struct race){
		.figures = { { name, "M operations/s",
			       .more_is_better = true } },
		.sample = sample,
	};
}

static void race_threads(struct race race, const struct kind *const *rivals,
			 size_t keys)
{
	unsigned int most = options.threads ?: MAX(cpus_allowed(), 2);

	for (race.threads = options.threads ?: 1; race.threads <= most;
	     race.threads *= 2) {
		for (const struct kind *const *kind = rivals; *kind; kind++)
			race_enter(&race, *kind, keys, NULL, 0);
		race_run(&race);
	}
}

void mix_run(const char *name, const struct kind *const *rivals, size_t keys)
{
	race_threads(rate_race(name, sample_mix), rivals, keys);
}

void measure_mix(size_t keys)
{
	mix_run("mix", kinds, keys);
}

void measure_update(size_t keys)
{
	race_threads(rate_race("update", sample_update), kinds, keys);
}

void measure_zipf(size_t keys)
{
	race_threads(rate_race("zipf", sample_zipf), kinds, keys);
}

static void enter_scanned(struct race *race, const struct kind *kind,
			  size_t keys, bool paced_too)
{
	if (!kind || !kind->ours)
		return;
	race_enter(race, kind, keys, "alone", ALONE);
	race_enter(race, kind, keys, "beside a scanner", BESIDE_SCANNER);
	if (paced_too)
		race_enter(race, kind, keys, "beside a paced scanner",
			   BESIDE_PACED_SCANNER);
}

static void race_scanner(struct race race, size_t keys, bool paced_too)
{
	for (const struct kind *const *kind = kinds; *kind; kind++)
		enter_scanned(&race, *kind, keys, paced_too);
	race_run(&race);
}

void measure_scanner(size_t keys)
{
	struct race mix = rate_race("scanner-mix", sample_mix);

	mix.figures[1] = (struct figure){ "scanner-listed", "M keys/s",
					  .more_is_better = true,
					  .no_ratio = true };
	race_scanner(mix, keys, true);
	race_scanner(rate_race("scanner-update", sample_update), keys, false);
}

static void race_paper(const char *name, const enum snapset_type types[3],
		       size_t keys)
{
	struct race race = rate_race(name, sample_mix);

	race.all_types = true;
	for (int i = 0; i < 3; i++)
		enter_scanned(&race, kind_of_type(types[i]), keys, false);
	race_run(&race);
}

void measure_paper_lists(size_t keys)
{
	static const enum snapset_type types[] = { SNAPSET_TYPE_LIST,
						   SNAPSET_TYPE_WFLIST,
						   SNAPSET_TYPE_SKIPLIST };

	race_paper("paper-lists", types, keys);
}

void measure_paper_trees(size_t keys)
{
	static const enum snapset_type types[] = { SNAPSET_TYPE_BST,
						   SNAPSET_TYPE_TREE,
						   SNAPSET_TYPE_HASH };

	race_paper("paper-trees", types, keys);
}

static void sample_latency(const struct race *race,
			   const struct entrant *entrant, double *values)
{
	struct histogram latencies = { 0 };
	struct workload load = { .update_only = true, .latencies = &latencies };

	run(race, entrant, &load);
	histogram_read(&latencies, values);
}

void measure_latency(size_t keys)
{
	struct race race = {
		.figures = { { "latency-p99", "us an update" },
			     { "latency-worst", "us an update" } },
		.sample = sample_latency,
	};

	race_scanner(race, keys, false);
}

static void sample_resize(const struct race *race,
			  const struct entrant *entrant, double *values)
{
	const struct kind *kind = entrant->kind;
	struct stock stock = { .kind = kind };
	struct histogram latencies = { 0 };

	stock.set = kind->create(kind, 1, entrant->keys);
	while (stock.count < entrant->keys) {
		uint64_t key = scramble(entrant->seed + stock.count++);

		apply(kind, stock.set, SNAPSET_OP_INSERT, key, &latencies);
		stock.sum += key;
	}
	stock_check(&stock);
	kind->destroy(stock.set);
	histogram_read(&latencies, values);
}

void measure_resize(size_t keys)
{
	struct race race = {
		.figures = { { "resize-p99", "us an insert" },
			     { "resize-worst", "us an insert" } },
		.sample = sample_resize,
	};

	for (const struct kind *const *kind = kinds; *kind; kind++)
		if (!(*kind)->ordered)
			race_enter(&race, *kind, keys, NULL, 0);
	race_run(&race);
}
