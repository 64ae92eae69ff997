// SPDX-License-Identifier: GPL-2.0-only
/*
 * Eviction: which entry goes, what the search costs, and what a failure leaves.
 */
#include <unistd.h>

#include "test.h"

/* No entry falls due while a test runs. */
#define SOON (1ULL << 61)
#define LATE (1ULL << 62)
#define WRITERS 4U
#define FLOOD 1000U
/* The keys of a flood lie above all others. */
#define FORGED (1ULL << 32)

static struct snapset_set set;

static void make(unsigned int flags, u64 limit)
{
	struct snapset_shape shape = test_shape(sizeof(u64), sizeof(u64));

	shape.flags = SNAPSET_SHAPE_EVICT | flags;
	expect(!test_make(&set, &shape, NULL, &test_quota));
	set.max_entries = limit;
}

static int store(unsigned int op, u64 key, u64 deadline)
{
	u64 value = 1;

	return snapset_set_apply(&set, op, &key, &value, &deadline);
}

static void add(u64 key, u64 deadline)
{
	expect(store(SNAPSET_OP_INSERT, key, deadline) == SNAPSET_ABSENT);
}

/* Insert a key as a packet would. */
static int add_atomic(u64 key, u64 deadline)
{
	u64 value = 1;

	return snapset_set_apply_atomic(&set, SNAPSET_OP_INSERT, &key, &value,
					&deadline);
}

static void fill(unsigned int count, u64 deadline)
{
	for (unsigned int key = 0; key < count; key++)
		add(key, deadline);
}

/* How many of @count keys from @first on are in the set. */
static unsigned int present(u64 first, unsigned int count)
{
	unsigned int found = 0;

	while (count--)
		found += test_apply(&set, SNAPSET_OP_LOOKUP, first++, 0) > 0;
	return found;
}

static u64 evictions(void)
{
	return atomic64_read(&set.evictions);
}

/* The number of keys in the index of timed entries. */
static u64 indexed(void)
{
	return snapset_counters_read(&set.store->eviction.index[0]->counters)
		.count;
}

void test_evict_order(void)
{
	struct snapset_set staged;
	unsigned long wakes;
	u64 generation;

	/* The sample covers so small a set, so its entries go strictly by deadline. */
	make(SNAPSET_SHAPE_DEADLINES, 24);
	for (u64 key = 0; key < 24; key++)
		add(key, key < 20 ? LATE - key : SNAPSET_NEVER);
	expect(store(SNAPSET_OP_PUT, 19, SNAPSET_NEVER) == SNAPSET_PRESENT);
	expect(store(SNAPSET_OP_RENEW, 20, SOON) == SNAPSET_PRESENT);
	expect(store(SNAPSET_OP_INSERT, 0, 0) == SNAPSET_PRESENT);
	expect(!evictions() && indexed() == 20);

	generation = test_stats(&set).generation;
	wakes = set.changed.wakes;
	snapset_set_watch(&set);
	add(100, SNAPSET_NEVER);
	expect(!present(20, 1) && set.changed.wakes == wakes + 1);
	expect(test_stats(&set).generation == generation + 2);
	for (unsigned int left = 19; left--;) {
		expect(store(SNAPSET_OP_INCREMENT, 101 + left, 0) ==
		       SNAPSET_ABSENT);
		expect(present(0, 19) == left && present(0, left) == left);
	}
	expect(evictions() == 20 && !indexed());

	/* One permanent entry makes way, and then the timed one does. */
	add(200, LATE);
	add(201, SOON);
	expect(!present(200, 1) && present(0, 200) == 23);

	/* A set above its limit shrinks by one entry with each insert. */
	set.max_entries = 20;
	for (u64 i = 1; i <= 8; i++) {
		add(300 + i, LATE);
		expect(test_stats(&set).count == max(24 - i, 20ULL));
	}

	expect(!test_make(&staged, &set.layout.shape, &set, &test_quota));
	staged.max_entries = 1;
	expect(test_apply(&staged, SNAPSET_OP_PUT, 7, 1) == SNAPSET_ABSENT);
	expect(test_apply(&staged, SNAPSET_OP_PUT, 8, 1) == -ENOSPC);
	expect(!snapset_set_exchange(&set, &staged));
	set.max_entries = 1;
	add(9, LATE);
	expect(!present(7, 1));
	snapset_set_destroy(&staged);
	snapset_set_destroy(&set);
}

/*
 * Neither the lowest keys go, nor the newest, nor the new key's neighbours. A key
 * outlasts each eviction with a chance of about 499 in 500.
 */
void test_evict_at_random(void)
{
	make(0, 500);
	fill(500, 0);
	for (u64 i = 0; i < 250; i++)
		expect(add_atomic(FORGED + i, 0) == SNAPSET_ABSENT);
	expect(evictions() == 250 && test_stats(&set).count == 500);
	for (u64 key = 0; key < 500; key += 100)
		expect(present(key, 100) > 20 && present(key, 100) < 95);
	expect(present(FORGED, 250) > 125);
	snapset_set_destroy(&set);
}

static const struct snapset_type_ops *real_type;
static unsigned int searches;

static int counting_apply(struct snapset_store *contents,
			  struct snapset_request *request)
{
	searches++;
	return real_type->apply(contents, request);
}

/* Flood the set, and return the most searches of it that one insert made. */
static unsigned int flood(u64 deadline)
{
	struct snapset_type_ops counting = *set.type;
	unsigned int most = 0;

	real_type = set.type;
	counting.apply = counting_apply;
	set.store->type = &counting;
	for (u64 i = 0; i < FLOOD; i++) {
		searches = 0;
		expect(add_atomic(FORGED + i, deadline + i) == SNAPSET_ABSENT);
		most = max(most, searches);
	}
	set.store->type = real_type;
	return most;
}

void test_evict_few_timed(void)
{
	unsigned int permanent = test_keys(5000) - 3;

	make(SNAPSET_SHAPE_DEADLINES, permanent + 3);
	for (u64 key = 0; key < permanent + 3; key++)
		add(key, key % 300 == 7 && key < 900 ? LATE : SNAPSET_NEVER);
	expect(flood(LATE + 1) < 20);
	expect(present(0, permanent + 3) == permanent && indexed() == 3);
	expect(present(FORGED + FLOOD - 3, 3) == 3);
	snapset_set_destroy(&set);
}

/* With the usual sample alone, the flood would displace some twenty long bans. */
void test_evict_spares_late(void)
{
	make(SNAPSET_SHAPE_DEADLINES, 1000);
	fill(920, LATE);
	for (u64 key = 920; key < 1000; key++)
		add(key, SOON);
	expect(flood(SOON) < 150);
	expect(present(0, 920) >= 915);
	snapset_set_destroy(&set);

	/* A search for an earlier deadline ends even if there is none. */
	make(SNAPSET_SHAPE_DEADLINES, 1000);
	fill(1000, LATE);
	expect(flood(SOON) < 150);
	snapset_set_destroy(&set);
}

static unsigned long admitted;

/* Half of the writers are packets, which may find the only victim hidden. */
static void race(unsigned int thread)
{
	for (u64 i = 0; i < FLOOD; i++) {
		u64 key = FORGED + i * WRITERS + thread;
		int ret = thread % 2 ? add_atomic(key, LATE) :
				       store(SNAPSET_OP_INSERT, key, LATE);

		expect(ret == SNAPSET_ABSENT || ret == -ENOSPC);
		shim_add(&admitted, ret == SNAPSET_ABSENT);
		expect(test_stats(&set).count < set.max_entries + WRITERS);
	}
}

void test_evict_races(void)
{
	u64 count;

	make(SNAPSET_SHAPE_DEADLINES, 101);
	fill(100, SNAPSET_NEVER);
	admitted = 0;
	test_on_threads(WRITERS, race);
	count = test_stats(&set).count;
	expect(present(0, 100) == 100 && indexed() == count - 100);
	expect(admitted >= FLOOD && evictions() == 100 + admitted - count);
	snapset_set_destroy(&set);
}

static unsigned long stalled;

/* Thread 0 stands for an update that may yet store a deadline, and is slow. */
static void stall_or_insert(unsigned int thread)
{
	struct snapset_timed_count *timed = set.store->eviction.timed;

	if (thread) {
		while (!READ_ONCE(stalled))
			usleep(100);
		expect(add_atomic(2, LATE) == -ENOSPC && !evictions());
		shim_add(&stalled, 1);
		add(2, LATE);
		return;
	}
	rcu_read_lock();
	atomic_long_add(1, &timed->added);
	shim_add(&stalled, 1);
	while (READ_ONCE(stalled) < 2)
		usleep(100);
	usleep(20000);
	atomic_long_add(1, &timed->removed);
	rcu_read_unlock();
}

void test_evict_waits(void)
{
	make(SNAPSET_SHAPE_DEADLINES, 1);
	add(1, SNAPSET_NEVER);
	stalled = 0;
	test_on_threads(2, stall_or_insert);
	expect(evictions() == 1);
	snapset_set_destroy(&set);
}

/* Each allocation of an eviction is the first of many to fail. */
void test_evict_faults(void)
{
	unsigned int refused = 0, lacking = 0;
	bool failed = true;

	for (unsigned int first = 1; failed; first++) {
		int ret;

		make(SNAPSET_SHAPE_DEADLINES, 4);
		fill(3, SNAPSET_NEVER);
		add(3, LATE);
		shim_task.fail_in = first;
		shim_task.keep_failing = true;
		ret = add_atomic(4, LATE);
		failed = shim_task.fail_in <= 1 && first < 20;
		shim_task.fail_in = 0;
		shim_task.keep_failing = false;

		expect(ret == SNAPSET_ABSENT || ret == -ENOMEM);
		expect(present(3, 1) == !evictions() && present(4, 1) == !ret);
		refused += !evictions();
		lacking += !ret && !indexed();

		/* Whatever the index lacks or has in excess, the set goes on. */
		add(5, LATE);
		add(6, LATE);
		expect(present(0, 3) == 3 && present(3, 3) == 0);
		expect(indexed() == 1);
		snapset_set_destroy(&set);
	}
	expect(refused && lacking);
}

/* An insert that has evicted must not then be refused for a quota or a cgroup. */
void test_evict_at_quota(void)
{
	unsigned long limit = test_quota_limit;

	make(SNAPSET_SHAPE_DEADLINES, 1);
	add(0, LATE);
	test_quota_limit = 1;
	for (u64 key = 1; key < 10; key++)
		expect(add_atomic(key, LATE) == SNAPSET_ABSENT);
	shim_task.cgroup_full = true;
	add(10, LATE);
	shim_task.cgroup_full = false;
	expect(indexed() == 1);
	test_quota_limit = limit;
	snapset_set_destroy(&set);
}

void test_evict_exceptions(void)
{
	const unsigned int except = SNAPSET_OP_PUT | SNAPSET_OP_EXCEPT;

	make(SNAPSET_SHAPE_DEADLINES | SNAPSET_SHAPE_EXCEPTIONS, 500);
	fill(500, SNAPSET_NEVER);
	for (u64 key = 0; key < 500; key++)
		expect(store(except, key, key ? SNAPSET_NEVER : LATE) > 0);
	add(500, SNAPSET_NEVER);
	for (u64 key = 501; key < 520; key++)
		expect(add_atomic(key, SNAPSET_NEVER) == SNAPSET_ABSENT);
	expect(present(1, 499) == 499 && evictions() == 20);

	expect(store(except, 519, SNAPSET_NEVER) > 0);
	expect(store(SNAPSET_OP_INSERT, 600, LATE) == -ENOSPC);
	expect(store(SNAPSET_OP_PUT, 250, SNAPSET_NEVER) > 0);
	expect(snapset_counters_read(&set.store->eviction.index[1]->counters)
		       .count == 1);
	add(600, LATE);
	expect(!present(250, 1));
	snapset_set_destroy(&set);
}
