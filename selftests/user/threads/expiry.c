// SPDX-License-Identifier: GPL-2.0-only
/*
 * The expiry worker, and waiting for change. Tests of what a pass does call it with times
 * far ahead, so that the expiry worker's own work stays out of their way.
 */
#include <unistd.h>

#include "test.h"

#define FAR (1ULL << 62)
#define KEYS 20000U
#define PASSES 100
#define PATIENCE_NS (60000 * NSEC_PER_MSEC)

static struct snapset_set set, other;
static u64 deadlines[KEYS];
static unsigned int pages;

static void make(struct snapset_set *new)
{
	struct snapset_shape shape = test_shape(sizeof(u64), sizeof(u64));

	shape.flags = SNAPSET_SHAPE_DEADLINES;
	expect(!test_make(new, &shape, NULL, &test_quota));
}

/* Returns the entry's deadline, or 0 if there is no entry. */
static u64 apply(struct snapset_set *to, enum snapset_op op, u64 key,
		 u64 deadline)
{
	u64 value = 1;

	expect(snapset_set_apply(to, op, &key, &value, &deadline) >= 0);
	return deadline;
}

static void store(u64 key, u64 deadline)
{
	deadlines[key] = apply(&set, SNAPSET_OP_RENEW, key, deadline);
}

static void count_page(void)
{
	pages++;
}

static void pass(unsigned int keys, u64 now)
{
	struct snapset_stats before = test_stats(&set), after;
	u64 gone = 0, next = SNAPSET_NEVER;

	pages = 0;
	shim_task.on_resched = count_page;
	snapset_expiry_pass(&set, now);
	shim_task.on_resched = NULL;

	for (unsigned int key = 0; key < keys; key++) {
		if (deadlines[key] > now) {
			next = min(next, deadlines[key]);
		} else if (deadlines[key]) {
			expect(!apply(&set, SNAPSET_OP_LOOKUP, key, 0));
			deadlines[key] = 0;
			gone++;
		}
	}
	after = test_stats(&set);
	expect(after.count == before.count - gone);
	expect(after.generation == before.generation + gone);
	expect(READ_ONCE(set.deadlines.due) <= next);
}

void test_passes(void)
{
	unsigned int keys = test_type->traits & TYPE_MAIN ? KEYS : 1000;

	make(&set);
	for (unsigned int key = 0; key < keys; key++)
		store(key, FAR + 1 + test_draw(PASSES));
	for (u64 now = FAR + 1; now <= FAR + PASSES; now += 1 + test_draw(9)) {
		pass(keys, now);
		/* Earlier deadlines, later ones, and keys that had gone. */
		for (unsigned int i = 0; i < 50; i++)
			store(test_draw(keys), now + 1 + test_draw(PASSES));
	}
	pass(keys, FAR + 2 * PASSES);
	expect(!test_stats(&set).count && !set.deadlines.regions);
	snapset_set_destroy(&set);
}

static void pass_short_of_memory(void)
{
	unsigned long fail_in = shim_task.fail_in;

	shim_task.fail_in = 0;
	for (unsigned int key = 0; key < 10; key++)
		store(key, FAR + key % 2);
	shim_task.fail_in = fail_in;
	snapset_expiry_pass(&set, FAR);
	shim_task.fail_in = 0;

	/* Whatever it could not delete, it is due to come back for. */
	expect(test_stats(&set).count == 5 ||
	       READ_ONCE(set.deadlines.due) <= FAR);
	snapset_expiry_pass(&set, FAR);
	expect(test_stats(&set).count == 5);
}

void test_expiry_faults(void)
{
	make(&set);
	test_fail_each(pass_short_of_memory);
	snapset_set_destroy(&set);
}

/* When one key of many is due, a pass reads little more than that key. */
void test_regions(void)
{
	make(&set);
	for (unsigned int key = 0; key < KEYS; key++)
		store(key, FAR + 1 + key);
	for (unsigned int i = 1; i <= 10; i++) {
		pass(KEYS, FAR + i);
		expect(i == 1 || pages <= 4);
	}
	snapset_set_destroy(&set);

	/* Also if that key is the only one with a deadline. */
	make(&set);
	for (unsigned int key = 0; key < KEYS; key++)
		store(key, SNAPSET_NEVER);
	for (unsigned int i = 1; i <= 3; i++) {
		store(i, FAR + i);
		pass(KEYS, FAR + i);
		expect(i == 1 || pages <= 4);
	}
	snapset_set_destroy(&set);
}

static u64 appended, appended_deadline;

/* Stay ahead of the pass, with a page of new keys for each that it reads. */
static void append_keys(void)
{
	shim_task.on_resched = NULL;
	expect(appended < 100 * KEYS);
	for (unsigned int i = 0; i < SNAPSET_SCAN_STEP; i++)
		apply(&set, SNAPSET_OP_PUT, ++appended, appended_deadline);
	shim_task.on_resched = append_keys;
}

/* Each pass ends, and the writer does not shield the entries beyond its own. */
void test_outrun_pass(void)
{
	make(&set);
	appended = 0;
	appended_deadline = FAR;
	apply(&set, SNAPSET_OP_PUT, U64_MAX, FAR);
	for (unsigned int i = 0; i < 2; i++) {
		shim_task.on_resched = append_keys;
		snapset_expiry_pass(&set, FAR);
		shim_task.on_resched = NULL;
	}
	expect(!test_is_ordered() ||
	       !apply(&set, SNAPSET_OP_LOOKUP, U64_MAX, 0));

	/* What the passes had to leave is still due. */
	expect(!test_stats(&set).count || READ_ONCE(set.deadlines.due) <= FAR);
	snapset_expiry_pass(&set, FAR);
	expect(!test_stats(&set).count);
	snapset_set_destroy(&set);

	/* That holds even if the writer's keys have no deadlines to remind us. */
	make(&set);
	appended = 0;
	appended_deadline = SNAPSET_NEVER;
	apply(&set, SNAPSET_OP_PUT, U64_MAX, FAR);
	shim_task.on_resched = append_keys;
	snapset_expiry_pass(&set, FAR);
	shim_task.on_resched = NULL;
	expect(!apply(&set, SNAPSET_OP_LOOKUP, U64_MAX, 0) ||
	       READ_ONCE(set.deadlines.due) <= FAR);
	snapset_set_destroy(&set);
}

/* Wait for a key to go, which it must not before @deadline. */
static void await(struct snapset_set *in, u64 key, u64 deadline)
{
	while (apply(in, SNAPSET_OP_LOOKUP, key, 0)) {
		expect(ktime_get_boottime_ns() < deadline + PATIENCE_NS);
		usleep(500);
	}
	expect(ktime_get_boottime_ns() >= deadline);
}

static u64 soon(void)
{
	return ktime_get_boottime_ns() + 10 * NSEC_PER_MSEC;
}

void test_expiry(void)
{
	u64 before = ktime_get_boottime_ns(), deadline;

	make(&set);
	make(&other);
	/* It makes no pass while nothing is due. */
	store(1, FAR);
	usleep(10000);
	expect(!READ_ONCE(set.deadlines.not_before));

	set.timeout = 10 * NSEC_PER_MSEC;
	store(2, 0);
	expect(deadlines[2] >= before + set.timeout && deadlines[2] <= soon());
	await(&set, 2, deadlines[2]);
	set.timeout = SNAPSET_NEVER - 1;
	store(3, 0);
	expect(deadlines[3] == SNAPSET_NEVER);

	/* Deadlines go with their entries; but not into a set that is stopped. */
	deadline = apply(&other, SNAPSET_OP_PUT, 4,
			 soon() + 30 * NSEC_PER_MSEC);
	snapset_deadlines_stop(&other.deadlines);
	expect(!snapset_set_exchange(&set, &other));
	apply(&other, SNAPSET_OP_PUT, 5, 1);
	await(&set, 4, deadline);
	expect(test_stats(&other).count == 3);

	/* A set can be destroyed with its timer running. */
	store(6, soon());
	snapset_set_destroy(&other);
	snapset_set_destroy(&set);
	usleep(20000);
}

static bool has_key(struct snapset_set *in)
{
	return apply(in, SNAPSET_OP_LOOKUP, 1, 0);
}

/* Wait until @count workers are in the queue of the test's quota. */
static void await_queue(unsigned int count)
{
	struct snapset_job_queue *queue = &test_quota.jobs;
	u64 end = ktime_get_boottime_ns() + PATIENCE_NS;
	struct snapset_deadlines *job;
	unsigned int found;

	do {
		expect(ktime_get_boottime_ns() < end);
		/* Workers that are meant to be waiting must not have run. */
		expect(!count || has_key(&set));
		usleep(500);
		found = 0;
		spin_lock(&queue->lock);
		list_for_each_entry(job, &queue->jobs, turn)
			found++;
		spin_unlock(&queue->lock);
	} while (found != count);
}

/* The workers of one user's sets wait for each other, and for the user's share. */
void test_expiry_share(void)
{
	struct snapset_shape shape = test_shape(sizeof(u64), sizeof(u64));
	static struct snapset_set privileged;
	struct snapset_quota unlimited;
	u64 start;

	shape.flags = SNAPSET_SHAPE_DEADLINES;
	expect(!snapset_quota_init(&unlimited, NULL));
	expect(!test_make(&privileged, &shape, NULL, &unlimited));
	make(&set);
	make(&other);

	/* The user has had its share. That holds back its own sets, and no other. */
	test_quota.jobs.not_before = FAR;
	apply(&set, SNAPSET_OP_PUT, 1, 1);
	await_queue(1);
	apply(&other, SNAPSET_OP_PUT, 1, 1);
	await_queue(2);
	apply(&privileged, SNAPSET_OP_PUT, 1, 1);
	await(&privileged, 1, soon() - 10 * NSEC_PER_MSEC);
	expect(has_key(&set) && has_key(&other));

	/* A set that is destroyed passes its turn on, and the next pass is charged. */
	start = soon();
	test_quota.jobs.not_before = start;
	snapset_set_destroy(&set);
	await(&other, 1, start);
	await_queue(0);
	expect(test_quota.jobs.not_before > start);

	snapset_set_destroy(&other);
	snapset_set_destroy(&privileged);
	snapset_quota_destroy(&unlimited);
}

/* Whether an operation wakes a set's waiters. */
static bool wakes(enum snapset_op op, u64 key, bool watch)
{
	unsigned long before = READ_ONCE(set.changed.wakes);

	if (watch)
		snapset_set_watch(&set);
	apply(&set, op, key, 0);
	return READ_ONCE(set.changed.wakes) != before;
}

void test_wakes(void)
{
	u64 generation;

	make(&set);
	expect(!wakes(SNAPSET_OP_INSERT, 0, false));
	expect(wakes(SNAPSET_OP_INSERT, 1, true));
	expect(!wakes(SNAPSET_OP_PUT, 1, false));
	expect(!wakes(SNAPSET_OP_INSERT, 1, true));
	expect(!wakes(SNAPSET_OP_LOOKUP, 1, true));
	expect(!wakes(SNAPSET_OP_DELETE, 2, true));
	expect(wakes(SNAPSET_OP_PUT, 1, false));
	expect(wakes(SNAPSET_OP_INCREMENT, 1, true));
	expect(wakes(SNAPSET_OP_RENEW, 1, true));
	expect(wakes(SNAPSET_OP_DELETE, 1, true));

	/* Sleep as a daemon would, until the expiry worker has been. */
	generation = test_stats(&set).generation + 1;
	store(1, soon());
	wait_event(set.changed, (snapset_set_watch(&set),
				 test_stats(&set).generation != generation));
	expect(test_stats(&set).count == 1);
	snapset_set_destroy(&set);
}
