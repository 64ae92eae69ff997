// SPDX-License-Identifier: MIT
/*
 * Single operations on uniformly random keys: their rate and their latency,
 * with and without a scanner beside them.
 */
#include <sched.h>
#include <stdatomic.h>
#include <sys/param.h>

#include "options.h"
#include "program.h"
#include "stock.h"
#include "workload.h"

/* Operations between looks at the clock. */
#define STRIDE 256

/* Each power of two is cut into 2^FINE buckets, so a bucket is 3% wide. */
#define FINE 5

enum {
	ALONE,
	BESIDE_SCANNER
};

struct histogram {
	uint64_t buckets[64 << FINE];
	uint64_t count;
	uint64_t worst;
};

/**
 * struct workload - one sample
 * @stock: the set
 * @seed: decides the operations
 * @writers: the number of threads that run them
 * @update_only: no lookups, instead of half
 * @scanner: one more thread dumps the set again and again
 * @latencies: receives the time of each operation, or NULL; needs one writer
 * @dumps_begun: by the scanner
 * @finished: the writers that are done
 * @results: what each writer did
 */
struct workload {
	struct stock *stock;
	uint64_t seed;
	unsigned int writers;
	bool update_only;
	bool scanner;
	struct histogram *latencies;
	atomic_uint dumps_begun;
	atomic_uint finished;
	struct writer_result {
		uint64_t operations;
		uint64_t start;
		uint64_t end;
		uint64_t count;
		uint64_t sum;
	} results[THREADS_MAX];
};

static void histogram_add(struct histogram *histogram, uint64_t ns)
{
	unsigned int shift = 63 - FINE - __builtin_clzll(ns | 1 << FINE);

	histogram->buckets[(shift << FINE) + (ns >> shift)]++;
	histogram->count++;
	if (ns > histogram->worst)
		histogram->worst = ns;
}

/* Give the 99th percentile, rounded up to its bucket's end, and the worst. */
static void histogram_read(const struct histogram *histogram, double *us)
{
	uint64_t seen = histogram->buckets[0];
	unsigned int i = 0, shift;

	while (seen < 0.99 * histogram->count)
		seen += histogram->buckets[++i];
	shift = i >> FINE ? (i >> FINE) - 1 : 0;
	us[0] = ((i - (shift << FINE) + 1ULL) << shift) / 1e3;
	us[1] = histogram->worst / 1e3;
}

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
	unsigned int mask = load->update_only ? 1 : 3;
	uint64_t state = scramble(load->seed + thread_slot), end;
	struct writer_result result = { 0 };

	while (load->scanner && !load->dumps_begun)
		sched_yield();
	result.start = now();
	end = deadline();
	do {
		for (int i = 0; i < STRIDE; i++) {
			uint64_t random = random_next(&state);
			uint64_t index = random_below(random, 2 * stock.keys);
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

static void run_scanner(struct workload *load)
{
	const struct stock *stock = load->stock;

	do {
		struct digest digest;

		load->dumps_begun++;
		digest = set_dump(stock->kind, stock->set);
		/* At the smallest size, this is 11 standard deviations. */
		if (digest.count < stock->keys / 2 ||
		    digest.count > stock->keys * 3 / 2 ||
		    digest.max >= stock_key(2 * stock->keys))
			die("%s: wrong dump beside a writer",
			    stock->kind->name);
	} while (load->finished < load->writers);
}

static void run_thread(void *data)
{
	struct workload *load = data;

	if (thread_slot < load->writers)
		run_writer(load);
	else
		run_scanner(load);
}

/* Return millions of operations a second. */
static double run(const struct race *race, const struct entrant *entrant,
		  bool update_only, struct histogram *latencies)
{
	struct stock *stock = stock_get(entrant->kind, entrant->keys);
	struct workload load = {
		.stock = stock,
		.seed = entrant->seed,
		.writers = race->threads,
		.update_only = update_only,
		.scanner = entrant->variant == BESIDE_SCANNER,
		.latencies = latencies,
	};
	uint64_t operations = 0, start = UINT64_MAX, end = 0;

	threads_run(load.writers + load.scanner, run_thread, &load);
	for (unsigned int i = 0; i < load.writers; i++) {
		const struct writer_result *result = &load.results[i];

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

void sample_mix(const struct race *race, const struct entrant *entrant,
		double *values)
{
	*values = run(race, entrant, false, NULL);
}

static void sample_update(const struct race *race,
			  const struct entrant *entrant, double *values)
{
	*values = run(race, entrant, true, NULL);
}

static struct race rate_race(const char *name, bool update_only)
{
	return (struct race){
		.figures = { { name, "M operations/s",
			       .more_is_better = true } },
		.sample = update_only ? sample_update : sample_mix,
	};
}

static void race_threads(struct race race, size_t keys)
{
	unsigned int most = options.threads ?: MAX(cpus_allowed(), 2);

	for (race.threads = options.threads ?: 1; race.threads <= most;
	     race.threads *= 2) {
		race_enter_all(&race, keys);
		race_run(&race);
	}
}

void measure_mix(size_t keys)
{
	race_threads(rate_race("mix", false), keys);
}

void measure_update(size_t keys)
{
	race_threads(rate_race("update", true), keys);
}

static void race_scanner(struct race race, size_t keys)
{
	for (const struct kind *const *kind = program.kinds; *kind; kind++) {
		if (!(*kind)->ours)
			continue;
		race_enter(&race, *kind, keys, "alone", ALONE);
		race_enter(&race, *kind, keys, "beside a scanner",
			   BESIDE_SCANNER);
	}
	race_run(&race);
}

void measure_scanner(size_t keys)
{
	race_scanner(rate_race("scanner-mix", false), keys);
	race_scanner(rate_race("scanner-update", true), keys);
}

static void sample_latency(const struct race *race,
			   const struct entrant *entrant, double *values)
{
	struct histogram latencies = { 0 };

	run(race, entrant, true, &latencies);
	histogram_read(&latencies, values);
}

void measure_latency(size_t keys)
{
	struct race race = {
		.figures = { { "latency-p99", "us an update" },
			     { "latency-worst", "us an update" } },
		.sample = sample_latency,
	};

	race_scanner(race, keys);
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

	for (const struct kind *const *kind = program.kinds; *kind; kind++)
		if (!(*kind)->ordered)
			race_enter(&race, *kind, keys, NULL, 0);
	race_run(&race);
}
