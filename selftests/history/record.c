// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: record [ROUNDS [SEED]]
 *
 * Run random plans on the loaded module, through libsnapset and on real threads,
 * and judge each history. The seed repeats the plans, but not their timing.
 */
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <snapset.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "plan.h"
#include "../tap.h"

#define DEFAULT_ROUNDS 1000
/* About one round in a hundred catches a scan, so a short run may go on. */
#define MOST_ROUNDS_TO_CATCH 10000
/* An exchange waits for grace periods, so those rounds are few, and paced. */
#define EXCHANGE_EVERY 100
#define EXCHANGE_PACE_US 8000

static struct plan plan;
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

static void run_keyed(struct history_op *op, enum snapset_op what,
		      __u64 *random)
{
	struct snapset *set = sets[op->set];
	__u64 key = op->key, value = op->value;
	uint8_t result;
	int err;

	/* Only a batch tells what a put met. */
	if (what == SNAPSET_OP_PUT || !random_below(random, 4)) {
		err = snapset_batch(set, what, 1, &key, &value, &result, NULL);
		op->present = !err && result == SNAPSET_PRESENT;
	} else if (what == SNAPSET_OP_INSERT) {
		err = snapset_insert(set, &key, &value);
		op->present = err == -EEXIST;
	} else {
		err = what == SNAPSET_OP_DELETE ?
			      snapset_delete(set, &key) :
			      snapset_lookup(set, &key, &value);
		op->present = !err;
	}
	op->full = err == -ENOSPC;
	if (!op->full && err != -EEXIST && err != -ENOENT)
		must(err, "a call on one key");
	op->value = value == (__u8)value ? value : 0;
}

static void run_snapshot(struct history_op *op)
{
	__u64 low = op->key, high = op->high;
	struct snapset_snapshot *snapshot;

	must(snapset_snapshot_take(sets[op->set], low ? &low : NULL,
				   high < HISTORY_KEYS - 1 ? &high : NULL,
				   &snapshot),
	     "snapshot");
	op->returned = ++now;
	op->generation = snapset_snapshot_header(snapshot)->generation;
	for (size_t i = 0; i < snapset_snapshot_count(snapshot); i++) {
		const __u64 *key = snapset_snapshot_key(snapshot, i);
		const __u64 *value = snapset_snapshot_value(snapshot, i);

		history_see(&plan.history, op, *key, *value);
	}
	snapset_snapshot_close(snapshot);
}

static void run_scan(struct history_op *op, __u64 *random)
{
	__u64 from = op->back ? op->high : op->key, keys[3], values[3];
	struct snapset_scan *scan;
	size_t count;

	must(snapset_scan_open(sets[op->set], from || op->back ? &from : NULL,
			       op->back ? SNAPSET_SCAN_REVERSE : 0, &scan),
	     "scan");
	do {
		must(snapset_scan_next(scan, keys, values,
				       1 + random_below(random, 3), &count),
		     "scan");
		for (size_t i = 0; i < count; i++)
			history_see(&plan.history, op, keys[i], values[i]);
		dawdle(random);
	} while (count);
	snapset_scan_close(scan);
}

static void run_op(struct history_op *op, __u64 *random)
{
	uint64_t count, generation;

	op->called = ++now;
	switch (op->kind) {
	case HISTORY_INSERT:
		run_keyed(op, SNAPSET_OP_INSERT, random);
		break;
	case HISTORY_PUT:
		run_keyed(op, SNAPSET_OP_PUT, random);
		break;
	case HISTORY_DELETE:
		run_keyed(op, SNAPSET_OP_DELETE, random);
		break;
	case HISTORY_LOOKUP:
		run_keyed(op, SNAPSET_OP_LOOKUP, random);
		break;
	case HISTORY_COUNT:
		must(snapset_count(sets[op->set], &count, &generation),
		     "count");
		op->count = count;
		op->generation = generation;
		break;
	case HISTORY_SNAPSHOT:
		run_snapshot(op);
		return;
	case HISTORY_SCAN:
		run_scan(op, random);
		break;
	case HISTORY_EXCHANGE:
		must(snapset_exchange(sets[op->set], sets[!op->set]),
		     "exchange");
		break;
	}
	op->returned = ++now;
}

static void run_thread(unsigned int thread)
{
	__u64 random = round_seed + thread;

	for (unsigned int i = 0; i < plan.history.count; i++) {
		if (plan.history.ops[i].thread != thread)
			continue;
		if (plan.sets > 1)
			usleep(random_below(&random, EXCHANGE_PACE_US));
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

static void run_round(enum snapset_type type)
{
	struct snapset_options options = {
		.size = sizeof(options),
		.shape = { .type = type,
			   .key_format = SNAPSET_FORMAT_U64,
			   .value_format = SNAPSET_FORMAT_U64 },
	};
	struct snapset_configure_args limit = {
		.size = sizeof(limit),
		.flags = SNAPSET_CONFIGURE_MAX,
		.max_entries = plan.history.limit,
	};

	must(snapset_create(NULL, &options, 0, &sets[0]), "create");
	if (plan.sets > 1)
		must(snapset_stage(sets[0], &sets[1]), "stage");
	for (unsigned int set = 0; set < plan.sets; set++) {
		for (__u64 key = 0; key < plan.keys; key++) {
			__u64 value = plan.history.initial[set][key];

			if (value)
				must(snapset_put(sets[set], &key, &value),
				     "put");
		}
	}

	must(snapset_configure(sets[0], &limit), "limit");

	now = 0;
	arrived = 0;
	run_thread(PLAN_OPENER);
	pthread_barrier_wait(&barrier);
	pthread_barrier_wait(&barrier);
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

static void test_type(enum snapset_type type, const char *name,
		      unsigned long rounds, __u64 random)
{
	unsigned long round, overlaps = 0, caught = 0;
	bool ok = true;

	for (round = 0;
	     round < rounds || (!caught && round < MOST_ROUNDS_TO_CATCH);
	     round++) {
		plan_make(&plan,
			  round % EXCHANGE_EVERY ? round % PLAN_EXCHANGES :
						   PLAN_EXCHANGES,
			  type == SNAPSET_TYPE_SKIPLIST, &random);
		round_seed = random_next(&random);
		run_round(type);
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
	tap_result(caught, "%s: scan was caught as not linearizable in %lu",
		   name, caught);
}

static unsigned long number(const char *text)
{
	char *end;
	unsigned long value = strtoul(text, &end, 0);

	if (*end || *text == '-' || !value) {
		fputs("usage: record [ROUNDS [SEED]], both above 0\n", stderr);
		exit(2);
	}
	return value;
}

int main(int argc, char **argv)
{
	unsigned long rounds = argc > 1 ? number(argv[1]) : DEFAULT_ROUNDS;
	unsigned long seed = argc > 2 ? number(argv[2]) : 1;
	pthread_t threads[PLAN_THREADS];

	must(-pthread_barrier_init(&barrier, NULL, PLAN_THREADS + 1),
	     "barrier");
	for (uintptr_t i = 0; i < PLAN_THREADS; i++)
		must(-pthread_create(&threads[i], NULL, worker, (void *)i),
		     "thread");

	test_type(SNAPSET_TYPE_SKIPLIST, "skiplist", rounds, seed);
	test_type(SNAPSET_TYPE_HASH, "hash", rounds, seed);

	plan.threads = 0;
	pthread_barrier_wait(&barrier);
	for (int i = 0; i < PLAN_THREADS; i++)
		pthread_join(threads[i], NULL);
	return tap_finish();
}
