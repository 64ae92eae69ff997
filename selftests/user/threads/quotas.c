// SPDX-License-Identifier: GPL-2.0-only
/*
 * All memory is charged to somebody, the whole quota can be used, and garbage stays
 * in bounds.
 */
#include <unistd.h>

#include "test.h"

#define MIB (1L << 20)
/* An eighth of the memory that the shim claims to have. */
#define GARBAGE_LIMIT (64 * MIB)

static struct snapset_set set, other;
static struct snapset_quota second;
static unsigned long second_quota_limit;
static struct model model;

static void begin(void)
{
	test_set_init(&set);
	model_init(&model, &set);
}

static void end(void)
{
	test_quota_limit = ~0UL;
	model_check(&model);
	snapset_set_destroy(&set);
}

static long used(void)
{
	return snapset_quota_used(&test_quota);
}

/* All CPUs but the first draw credit for one insert, and are not seen again. */
void test_quota_holds(void)
{
	unsigned int key = 0;
	int err;

	begin();
	test_quota_limit = used() + model.keys * set.layout.entry_size / 2;
	do {
		shim_task.cpu = key < TEST_CPUS ? key : 0;
		err = model_apply(&model, SNAPSET_OP_INSERT, key++);
		expect(atomic_long_read(&test_quota.usage.used) <=
		       (long)test_quota_limit);
	} while (!err);
	shim_task.cpu = 0;
	expect(err == -EDQUOT &&
	       test_stats(&set).bytes > test_quota_limit - PAGE_SIZE);
	expect(model_snapshot(&model, 0, model.keys - 1) == -EDQUOT);

	/* Over the quota, only the ways out are open. */
	test_quota_limit = 1;
	expect(test_make(&other, &set.layout.shape, NULL, &test_quota) ==
	       -EDQUOT);
	expect(!test_make(&other, &set.layout.shape, &set, &test_quota));
	expect(!snapset_set_exchange(&set, &other));
	expect(!snapset_set_exchange(&set, &other));
	snapset_set_destroy(&other);
	model.generation = test_stats(&set).generation;
	while (key--)
		expect(!model_apply(&model, SNAPSET_OP_DELETE, key));
	end();
}

void test_full_cgroup(void)
{
	u64 empty;

	begin();
	empty = test_stats(&set).bytes;
	model_fill(&model, 1000);
	shim_task.cgroup_full = true;
	expect(model_apply(&model, SNAPSET_OP_INSERT, 1000) == -ENOMEM);
	/* This CPU has not even a counter yet. */
	shim_task.cpu = 1;
	for (unsigned int i = 0; i < 1000; i++)
		expect(!model_apply(&model, SNAPSET_OP_DELETE, i * 7 % 1000));
	shim_task.cpu = 0;
	shim_task.cgroup_full = false;
	expect(test_stats(&set).bytes < empty + PAGE_SIZE);
	end();
}

/* Nothing makes the last, few deletes of a set wait for more to come. */
void test_leftovers(void)
{
	long uncharged;

	begin();
	test_settle();
	/* Under ASan, an allocation is just as big as was asked for. */
	uncharged = shim_allocated() - used();
	for (unsigned int round = 0; round < 3; round++) {
		for (unsigned int key = 0; key < 300; key++) {
			shim_task.cpu = key % TEST_CPUS;
			expect(!model_apply(&model,
					    round % 2 ? SNAPSET_OP_DELETE :
							SNAPSET_OP_PUT,
					    key));
		}
		shim_task.cpu = 0;
		test_settle();
		expect(used() == (long)test_stats(&set).bytes);
		expect((long)shim_allocated() - used() == uncharged);
	}
	end();
}

static void second_begin(unsigned long limit)
{
	second_quota_limit = limit;
	expect(!snapset_quota_init(&second, &second_quota_limit));
}

static long most_used;

static void overwrite_all(void)
{
	if (!set.store->collectors.list.first || most_used)
		return;
	most_used = -snapset_quota_used(&second);
	model_fill(&model, model.keys);
	most_used += snapset_quota_used(&second);
}

/* A writer never pays for a report, and never fails for one. */
void test_reports(void)
{
	struct snapset_snapshot *snapshot;
	long bytes;
	bool shared;

	begin();
	model_fill(&model, model.keys);
	bytes = model.keys * set.layout.entry_size;
	second_begin(~0UL);
	for (int tight = 0; tight <= 1; tight++) {
		second_quota_limit = tight ? bytes + 2 * PAGE_SIZE : ~0UL;
		most_used = 0;
		shim_task.on_sleep = overwrite_all;
		snapshot = snapset_snapshot_take(&set, NULL, NULL, &second,
						 &shared);
		shim_task.on_sleep = NULL;
		expect(tight ? PTR_ERR(snapshot) == -EDQUOT :
			       !IS_ERR(snapshot) && most_used > bytes);
		if (!tight)
			snapset_snapshot_put(snapshot, &second);
	}
	snapset_quota_destroy(&second);
	end();
}

static void watch_quotas(void)
{
	most_used = max(most_used, used());
	most_used = max(most_used, snapset_quota_used(&second));
}

void test_two_quotas(void)
{
	long bigger;

	begin();
	model_fill(&model, 1000);
	second_begin(~0UL);
	expect(!test_make(&other, &set.layout.shape, NULL, &second));
	test_settle();
	bigger = used();
	most_used = 0;

	shim_task.on_sleep = watch_quotas;
	expect(!snapset_set_exchange(&set, &other));
	expect(snapset_quota_used(&second) == bigger);
	expect(!snapset_set_exchange(&set, &other));
	shim_task.on_sleep = NULL;
	expect(most_used == bigger);

	/* These contents do not fit the quota that they would move to. */
	second_quota_limit = bigger / 2;
	expect(snapset_set_exchange(&other, &set) == -EDQUOT);
	snapset_set_destroy(&other);

	/* But a whole set may be moved there. */
	expect(!snapset_set_move(&set, &second));
	expect(!used() && snapset_quota_used(&second) == bigger);
	expect(model_apply(&model, SNAPSET_OP_INSERT, 1000) == -EDQUOT);
	snapset_set_destroy(&set);
	snapset_quota_destroy(&second);
}

/* Each overwrite leaves about a kilobyte. */
static void begin_big(void)
{
	struct snapset_shape shape = test_shape(SNAPSET_KEY_MAX,
						SNAPSET_VALUE_MAX);

	expect(!test_make(&set, &shape, NULL, &test_quota));
	model_init(&model, &set);
	model_fill(&model, 2);
	test_settle();
}

static unsigned long overwrites;
static bool reading;
static size_t peak;

/* Hold up the grace period until the writer has stopped, or has gone too far. */
static void stall_thread(unsigned int thread)
{
	static u8 entry[SNAPSET_KEY_MAX];
	unsigned long seen;

	if (!thread) {
		rcu_read_lock();
		WRITE_ONCE(reading, true);
		do {
			seen = READ_ONCE(overwrites);
			usleep(30000);
		} while (!seen || seen != READ_ONCE(overwrites));
		peak = shim_allocated();
		rcu_read_unlock();
		return;
	}
	while (!READ_ONCE(reading))
		usleep(100);
	while (shim_add(&overwrites, 1) < 8000)
		expect(snapset_set_apply(&set, SNAPSET_OP_PUT, entry, entry,
					 NULL) == SNAPSET_PRESENT);
}

void test_throttle(void)
{
	begin_big();
	overwrites = 0;
	reading = false;
	test_quota_limit = 16 * MIB;
	test_on_threads(2, stall_thread);
	expect(peak < 2 * MIB);
	test_quota_limit = ~0UL;
	snapset_set_destroy(&set);
}

/* The garbage is many times the quota, and never the reason for a refusal. */
void test_tight_loop(void)
{
	begin_big();
	test_quota_limit = used() + 16 * 1024;
	for (unsigned int i = 0; i < 300; i++) {
		expect(!model_apply(&model, SNAPSET_OP_PUT, i % 2));
		expect(used() <= (long)test_quota_limit);
	}
	end();
}

/* Put a key as a packet would. Key 0 is in the set that begin_big() makes. */
static int put_atomic(struct snapset_set *into, u8 number)
{
	u8 entry[SNAPSET_KEY_MAX] __aligned(8) = { number };

	return snapset_set_apply_atomic(into, SNAPSET_OP_PUT, entry, entry,
					NULL);
}

/* The caller's read section keeps all the garbage of this flood from being freed. */
static void flood_until_refused(void)
{
	int ret;

	do {
		ret = put_atomic(&set, 0);
		expect(shim_allocated() < GARBAGE_LIMIT + MIB);
	} while (ret == SNAPSET_PRESENT);
	expect(ret == -ENOMEM && shim_allocated() > GARBAGE_LIMIT - MIB);
}

/* Only the flooded set fails, and only until its garbage has gone. */
void test_atomic_garbage(void)
{
	begin_big();
	expect(!test_make(&other, &set.layout.shape, NULL, &test_quota));
	/* Together the rounds take more than a reserve, so it must be renewed. */
	for (unsigned int round = 0; round < 2; round++) {
		rcu_read_lock();
		flood_until_refused();
		for (unsigned int i = 0; i < 300; i++)
			expect(put_atomic(&other, 0) >= 0);
		rcu_read_unlock();
		test_settle();
		expect(put_atomic(&set, 0) == SNAPSET_PRESENT);
		expect(put_atomic(&other, 0) == SNAPSET_PRESENT);
	}
	snapset_set_destroy(&other);
	snapset_set_destroy(&set);
}

/* Packets hurry RCU only while their garbage piles up, and a process never does. */
void test_hurry(void)
{
	begin_big();
	shim_hurries = 0;
	for (unsigned int i = 0; i < 4000; i++)
		expect(!model_apply(&model, SNAPSET_OP_PUT, i % 2));
	for (unsigned int round = 0; round < 2; round++) {
		test_settle();
		rcu_read_lock();
		while (shim_allocated() < MIB / 2)
			expect(put_atomic(&set, 0) == SNAPSET_PRESENT);
		expect(!shim_hurries);
		while (shim_allocated() < 2 * MIB)
			expect(put_atomic(&set, 0) == SNAPSET_PRESENT);
		expect(shim_hurries);
		rcu_read_unlock();
		shim_hurries = 0;
	}
	snapset_set_destroy(&set);
}

/* Packets leave several times the quota in garbage, and a new key still fits. */
void test_garbage_quota(void)
{
	begin_big();
	test_quota_limit = MIB;
	rcu_read_lock();
	while (shim_allocated() < 4 * MIB)
		expect(put_atomic(&set, 0) == SNAPSET_PRESENT);
	expect(used() < MIB / 16);
	expect(put_atomic(&set, 1) == SNAPSET_ABSENT);
	rcu_read_unlock();
	snapset_set_destroy(&set);
}
