// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: record [ROUNDS [SEED [TYPE]]]
 *
 * Run random plans on the loaded module, through libsnapset and on real threads,
 * and judge each history. The seed repeats the plans, but not their timing. The
 * main types get ROUNDS plans each, and the others a fifth as many.
 */
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <snapset.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "coding.h"
#include "../tap.h"

#define DEFAULT_ROUNDS 1000
/* About one round in a hundred catches a scan, so a short run may go on. */
#define MOST_ROUNDS_TO_CATCH 10000
/* Exchanges and deadlines take real time, so those rounds are few, and paced. */
#define PACED_EVERY 50
#define PACE_US 8000
#define TICK_US 10000
#define EXPIRY_PATIENCE_US 60000000

static struct plan plan;
static struct coding coding;
static struct snapset *sets[HISTORY_SETS];
static atomic_ullong now;
static atomic_uint arrived;
static pthread_barrier_t barrier;
static __u64 round_seed;

static void must(int err, const char *what)
{
	if (err < 0) {
		printf("Bail out! %s: %s\n", what, snapset_strerror(err));
		exit(1);
	}
}

/* Let another thread in now and then, however few the CPUs are. */
static void dawdle(__u64 *random)
{
	if (!random_below(random, 3))
		sched_yield();
}

static unsigned int read_clock(void)
{
	uint64_t time;

	if (!plan.mortal)
		return 0;
	must(snapset_now(sets[0], &time), "clock");
	return coding_clock(&coding, time);
}

static int apply_one_if(const struct history_op *op, struct coding_batch *batch,
			const struct snapset_times *times)
{
	int err = snapset_apply_if(sets[op->set], batch->ops[0], batch->keys,
				   op->entry ? batch->values : NULL,
				   batch->expected, times);

	if (err == -ECANCELED)
		batch->results[0] = SNAPSET_DIFFERENT;
	else
		batch->results[0] = err ? SNAPSET_ABSENT : SNAPSET_PRESENT;
	return err == -ECANCELED || err == -ENOENT ? 0 : err;
}

/* A call on one key tells by its error what a batch tells by a result. */
static int apply_one(const struct history_op *op, struct coding_batch *batch,
		     const struct snapset_times *times)
{
	bool gives = op->kind != HISTORY_DELETE;
	int err = snapset_apply(sets[op->set], batch->ops[0], batch->keys,
				gives ? batch->values : NULL,
				gives ? times : NULL);
	bool present = op->kind == HISTORY_INSERT ? err == -EEXIST : !err;

	batch->results[0] = present ? SNAPSET_PRESENT : SNAPSET_ABSENT;
	return err == -EEXIST || err == -ENOENT ? 0 : err;
}

/* Returns how many calls that was. */
static unsigned int run_keyed(struct history_op *op, __u64 *random)
{
	struct coding_batch batch;
	unsigned int count = coding_ask(&coding, op, &batch, random);
	uint64_t timeouts[HISTORY_OPS];
	struct snapset_times times = {
		.size = sizeof(times),
		.flags = SNAPSET_TIME_ABSOLUTE,
		.timeouts = memcpy(timeouts, batch.deadlines,
				   count * sizeof(*timeouts)),
		.deadlines = (uint64_t *)batch.deadlines,
	};
	size_t done;
	int err;

	/* Only a batch tells what a put, an increment or a renewal met, or of an exception. */
	if (count > 1 || strchr(plan.exceptions ? "parlmn" : "par", op->kind) ||
	    !random_below(random, 4)) {
		err = snapset_batch_apply_if(sets[op->set], 0, batch.ops, count,
					     batch.keys, batch.values,
					     batch.expected,
					     plan.mortal ? &times : NULL,
					     batch.results, &done);
	} else {
		err = (strchr("PD", op->kind) ?
			       apply_one_if :
			       apply_one)(op, &batch,
					  plan.mortal ? &times : NULL);
		done = !err;
	}
	must(err == -ENOSPC ? 0 : err, "an operation");
	coding_answer(&coding, op, &batch, count, done, err);
	return count;
}

static void see(struct history_op *op, const void *key, const void *value,
		bool exception, __u64 deadline)
{
	history_see(&plan.history, op, coding_key(&coding, key),
		    coding_entry(&coding, value, exception, deadline));
}

static void run_snapshot(struct history_op *op)
{
	struct snapset_snapshot *snapshot;

	must(snapset_snapshot_take(sets[op->set],
				   op->key ? coding.keys[op->key] : NULL,
				   op->high < HISTORY_KEYS - 1 ?
					   coding.keys[op->high] :
					   NULL,
				   &snapshot),
	     "snapshot");
	op->returned = ++now;
	op->generation = snapset_snapshot_header(snapshot)->generation;
	for (size_t i = 0; i < snapset_snapshot_count(snapshot); i++)
		see(op, snapset_snapshot_key(snapshot, i),
		    snapset_snapshot_value(snapshot, i),
		    snapset_snapshot_is_exception(snapshot, i),
		    snapset_snapshot_deadline(snapshot, i));
	snapset_snapshot_close(snapshot);
}

static void run_scan(struct history_op *op, __u64 *random)
{
	unsigned int from = op->back ? op->high : op->key;
	struct coding_batch page;
	struct snapset_scan *scan;
	size_t count;

	must(snapset_scan_open(sets[op->set],
			       from || op->back ? coding.keys[from] : NULL,
			       op->back ? SNAPSET_SCAN_REVERSE : 0, &scan),
	     "scan");
	do {
		must(snapset_scan_next_marked(scan, page.keys, page.values,
					      (uint64_t *)page.deadlines,
					      page.results,
					      1 + random_below(random, 3),
					      &count),
		     "scan");
		for (size_t i = 0; i < count; i++)
			see(op, page.keys + i * coding.shape.key_size,
			    page.values + i * coding.shape.value_size,
			    page.results[i], page.deadlines[i]);
		dawdle(random);
	} while (count);
	snapset_scan_close(scan);
}

static int run_exchange(struct history_op *op)
{
	int err;

	if (!op->at_generation)
		return snapset_exchange(sets[op->set], sets[!op->set]);
	op->generation = op[-1].generation;
	err = snapset_exchange_if(sets[op->set], sets[!op->set],
				  op->generation);
	op->failed = err;
	return err == -ECANCELED ? 0 : err;
}

static void run_op(struct history_op *op, __u64 *random)
{
	uint64_t count, generation;
	unsigned int calls = 1;

	op->began = read_clock();
	op->called = ++now;
	switch (op->kind) {
	case HISTORY_COUNT:
		must(snapset_count(sets[op->set], &count, &generation),
		     "count");
		op->count = count;
		op->generation = generation;
		break;
	case HISTORY_SNAPSHOT:
		run_snapshot(op);
		break;
	case HISTORY_SCAN:
		run_scan(op, random);
		break;
	case HISTORY_EXCHANGE:
		must(run_exchange(op), "exchange");
		break;
	case HISTORY_TICK:
		usleep(TICK_US);
		break;
	default:
		calls = run_keyed(op, random);
	}
	op->returned = op->returned ?: ++now;
	op->clock = read_clock();
	for (unsigned int i = 1; i < calls; i++) {
		op[i].called = op->called;
		op[i].returned = op->returned;
		op[i].began = op->began;
		op[i].clock = op->clock;
	}
}

static void run_thread(unsigned int thread)
{
	__u64 random = round_seed + thread;

	for (unsigned int i = 0; i < plan.history.count; i++) {
		if (plan.history.ops[i].thread != thread ||
		    plan.history.ops[i].joined)
			continue;
		if (plan.sets > 1 || plan.mortal)
			usleep(random_below(&random, PACE_US));
		run_op(&plan.history.ops[i], &random);
		dawdle(&random);
	}
}

static void *worker(void *number)
{
	unsigned int thread = (uintptr_t)number;

	for (;;) {
		pthread_barrier_wait(&barrier);
		if (!plan.threads)
			return NULL;
		/* Waking takes longer than all of a thread's calls. */
		for (arrived++; arrived < PLAN_THREADS;)
			sched_yield();
		run_thread(thread);
		pthread_barrier_wait(&barrier);
	}
}

static void fill(unsigned int set, __u64 *random)
{
	bool queue = coding.shape.type == SNAPSET_TYPE_QUEUE;
	uint64_t number, value = 1;

	/* Learn where its numbers begin. */
	if (queue) {
		must(snapset_push(sets[set], &value, &number), "push");
		must(snapset_pop(sets[set], 0, NULL, NULL), "pop");
		coding_number_from(&coding, number + 1);
	}
	for (unsigned int key = 0; key < plan.keys; key++) {
		struct history_op op = {
			.kind = queue ? HISTORY_PUSH : HISTORY_PUT,
			.thread = PLAN_OPENER,
			.set = set,
			.key = key,
			.entry = plan.history.initial[set][key],
		};

		if (op.entry)
			run_keyed(&op, random);
	}
}

/* Whether a set comes to hold no entry that has a deadline. */
static bool expires(unsigned int set)
{
	for (int waited = 0; waited < EXPIRY_PATIENCE_US; waited += TICK_US) {
		struct history_op op = { .set = set, .high = HISTORY_KEYS - 1 };
		unsigned int deadlines = 0;

		run_snapshot(&op);
		for (unsigned int key = 0; key < HISTORY_KEYS; key++)
			deadlines |= HISTORY_DEADLINE(op.seen[key]);
		if (!deadlines)
			return true;
		usleep(TICK_US);
	}
	return false;
}

static void run_round(const struct set_type *type, __u64 *random)
{
	struct snapset_options options = { .size = sizeof(options) };
	uint64_t start = 0;
	struct snapset_configure_args limit = {
		.size = sizeof(limit),
		.flags = SNAPSET_CONFIGURE_MAX,
		.max_entries = plan.history.limit,
	};

	plan_mark_exceptions(&plan, random);
	coding_draw(&coding, &plan, type, random);
	if (!(type->traits & TYPE_QUEUE) && !random_below(random, 3)) {
		coding_use_fields(&coding);
		plan_merge_matches(&plan, random);
	}
	plan_add_conditions(&plan, 3, *random);
	options.shape = coding.shape;
	options.fields = coding.fields.count ? &coding.fields : NULL;
	options.timeout = plan.mortal ? SNAPSET_NEVER : 0;
	must(snapset_create(NULL, &options, 0, &sets[0]), "create");
	if (plan.sets > 1)
		must(snapset_stage(sets[0], &sets[1]), "stage");
	if (plan.mortal)
		must(snapset_now(sets[0], &start), "clock");
	coding.start = start;
	coding.tick = TICK_US * 1000ULL;
	for (unsigned int set = 0; set < plan.sets; set++) {
		snapset_accept_exceptions(sets[set]);
		fill(set, random);
	}
	must(snapset_configure(sets[0], &limit), "limit");

	now = 0;
	arrived = 0;
	run_thread(PLAN_OPENER);
	pthread_barrier_wait(&barrier);
	pthread_barrier_wait(&barrier);
	for (unsigned int set = 0; plan.mortal && set < plan.sets; set++)
		must(expires(set) ? 0 : -ETIME, "waiting for expiry");
	run_thread(PLAN_CLOSER);
	for (unsigned int set = 0; set < plan.sets; set++)
		snapset_close(sets[set]);
}

static unsigned int count_overlaps(const struct history *history)
{
	unsigned int overlaps = 0;

	for (unsigned int i = 0; i < history->count; i++)
		overlaps += history->ops[i].returned >
			    history->ops[i].called + 1;
	return overlaps;
}

static void draw_plan(const struct set_type *type, unsigned long round,
		      __u64 *random)
{
	if (!(round % PACED_EVERY)) {
		plan_make(&plan,
			  round / PACED_EVERY % 2 ? PLAN_EXPIRY :
						    PLAN_EXCHANGES,
			  type, random);
		if (type->traits & TYPE_EVICTS && !random_below(random, 4))
			plan_evict(&plan, random);
		return;
	}
	do {
		plan_make(&plan, round % PLAN_EXPIRY, type, random);
		if (type->traits & TYPE_EVICTS && !random_below(random, 4))
			plan_evict(&plan, random);
	} while (plan.mortal);
}

static void test_type(const struct set_type *type, unsigned long rounds,
		      __u64 random)
{
	unsigned long round, overlaps = 0, caught = 0;
	bool thorough = type->traits & TYPE_MAIN, ok = true;
	const char *name = type->name;

	if (!thorough)
		rounds = rounds / 5 + 1;
	for (round = 0; round < rounds ||
			(thorough && !caught && round < MOST_ROUNDS_TO_CATCH);
	     round++) {
		draw_plan(type, round, &random);
		round_seed = random_next(&random);
		run_round(type, &random);
		if (!history_check(&plan.history, HISTORY_WEAKLY_REGULAR)) {
			history_print(&plan.history);
			ok = false;
			break;
		}
		overlaps += count_overlaps(&plan.history);
		caught += !history_check(&plan.history, HISTORY_LINEARIZABLE);
	}
	tap_result(
		ok,
		"%s: %lu recorded histories are linearizable, their scans weakly regular",
		name, round);
	tap_result(overlaps, "%s: %lu calls overlapped others", name, overlaps);
	if (thorough)
		tap_result(caught,
			   "%s: scan was caught as not linearizable in %lu",
			   name, caught);
}

static _Noreturn void misuse(void)
{
	fputs("usage: record [ROUNDS [SEED [TYPE]]], both numbers above 0\n",
	      stderr);
	exit(2);
}

static unsigned long number(const char *text)
{
	char *end;
	unsigned long value = strtoul(text, &end, 0);

	if (*end || *text == '-' || !value)
		misuse();
	return value;
}

int main(int argc, char **argv)
{
	unsigned long rounds = argc > 1 ? number(argv[1]) : DEFAULT_ROUNDS;
	unsigned long seed = argc > 2 ? number(argv[2]) : 1;
	pthread_t threads[PLAN_THREADS];
	const struct set_type *type;

	if (argc > 4 || (argc > 3 && !set_type_named(argv[3])))
		misuse();
	must(-pthread_barrier_init(&barrier, NULL, PLAN_THREADS + 1),
	     "barrier");
	for (uintptr_t i = 0; i < PLAN_THREADS; i++)
		must(-pthread_create(&threads[i], NULL, worker, (void *)i),
		     "thread");

	for_each_set_type(type)
		if (argc < 4 || type == set_type_named(argv[3]))
			test_type(type, rounds, seed);

	plan.threads = 0;
	pthread_barrier_wait(&barrier);
	for (int i = 0; i < PLAN_THREADS; i++)
		pthread_join(threads[i], NULL);
	return tap_finish();
}
