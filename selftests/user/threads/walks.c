// SPDX-License-Identifier: GPL-2.0-only
/*
 * Slow walks. Whenever one offers to reschedule, a hook does as much as writers
 * could do while a throttled scanner is off its CPU.
 */
#include "test.h"

#define KEYS 5000U

static struct snapset_set set;
static struct model model;
static unsigned int pauses;

static void begin(void (*hook)(void))
{
	struct snapset_shape shape = test_shape(2 * sizeof(u64), sizeof(u64));

	expect(!test_make(&set, &shape, NULL, &test_quota));
	model_init(&model, &set);
	model_fill(&model, test_keys(KEYS));
	pauses = 0;
	shim_task.on_resched = hook;
}

static void end(void)
{
	shim_task.on_resched = NULL;
	snapset_set_destroy(&set);
}

/* Whether a walk is under way, and not yet merging its reports. */
static bool walking(void)
{
	return set.store->collectors.list.first;
}

/**
 * struct flood - a writer that only inserts
 * @scattered: its keys fall all over the set
 * @one_sort_key: or else they rise, and share their first eight bytes
 * @per_pause: how many it inserts in a pause of the walk
 * @pauses: for how many of them
 * @most_pauses: how often the walk may pause in all
 */
static struct flood {
	bool scattered;
	bool one_sort_key;
	unsigned int per_pause;
	unsigned int pauses;
	unsigned int most_pauses;
} flood;

static void insert_ahead(void)
{
	static u64 serial;

	if (!walking())
		return;
	expect(++pauses <= flood.most_pauses);
	if (pauses > flood.pauses)
		return;

	/* A walk that meets every entry that it counted would stop there. */
	for (unsigned int i = 0; i < 20; i++)
		expect(!model_apply(&model, SNAPSET_OP_DELETE, KEYS - 1 - i));
	for (unsigned int i = 0; i < flood.per_pause; i++) {
		/* Above the model's keys, but for the one that is all ones. */
		u64 head = 0xfULL << 60 | (flood.one_sort_key ? 0 : serial),
		    value = 0;
		u64 key[] = { flood.scattered ? random_next(&shim_task.random) :
						htobe64(head),
			      htobe64(++serial) };

		expect(snapset_set_apply(&set, SNAPSET_OP_INSERT, key, &value,
					 NULL) == SNAPSET_ABSENT);
	}
}

static void walk_in_flood(struct flood how)
{
	flood = how;
	for (unsigned int low = 0; low <= test_is_ordered(); low++) {
		begin(insert_ahead);
		expect(!model_apply(&model, SNAPSET_OP_INSERT, model.keys - 1));
		expect(!model_snapshot(&model, low, model.keys - 1));
		expect(pauses);
		end();
	}
}

/* Once the set has grown this much, a stalled walk has nothing left to do. */
void test_flood(void)
{
	unsigned int growth = 3 * KEYS + 16384;

	walk_in_flood((struct flood){ false, false, growth, 1, 3 });
	walk_in_flood((struct flood){ true, false, growth, 1, 3 });
}

/* Writers cannot help here. The walk from the far end takes 40 chunks or so. */
void test_appender(void)
{
	walk_in_flood((struct flood){ false, true, 3000, 300, 300 });
}

static size_t peak;

static void churn(void)
{
	if (!walking())
		return;
	pauses++;
	for (unsigned int i = 0; i < 4 * KEYS; i++)
		expect(!model_apply(&model,
				    i / KEYS == 1 ? SNAPSET_OP_DELETE :
						    SNAPSET_OP_PUT,
				    i % KEYS));
	test_settle();
	peak = max(peak, shim_allocated());
}

void test_churn(void)
{
	size_t before;

	begin(churn);
	peak = 0;
	test_settle();
	before = shim_allocated();
	expect(!model_snapshot(&model, 0, model.keys - 1));
	/* The set, one report for each of its entries, and the image. */
	expect(pauses > 1 && peak < 3 * before);
	end();
}

static void note_pause(void)
{
	pauses++;
}

/* Begin one walk inside another, until all places are taken. */
static void nest(void)
{
	static unsigned int depth;
	unsigned int before = pauses;

	if (!walking() || pauses)
		return;
	if (++depth < SNAPSET_WALKS) {
		shim_task.on_resched = nest;
		expect(!model_snapshot(&model, 0, model.keys - 1));
	} else {
		/* Only a signal ends the wait, and the walk has not begun. */
		shim_task.on_resched = note_pause;
		shim_task.killed = true;
		expect(model_snapshot(&model, 0, model.keys - 1) == -EINTR);
		shim_task.killed = false;
		expect(pauses++ == before);
		expect(!test_is_ordered() || !model_snapshot(&model, 10, 100));
	}
	shim_task.on_resched = NULL;
	depth--;
}

void test_admission(void)
{
	begin(nest);
	expect(!model_snapshot(&model, 0, model.keys - 1));
	expect(pauses);
	end();
}

void test_sharing(void)
{
	struct snapset_snapshot *first, *second, *third;
	bool shared;

	begin(NULL);
	first = snapset_snapshot_take(&set, NULL, NULL, &test_quota, &shared);
	expect(!IS_ERR(first) && !shared);
	second = snapset_snapshot_take(&set, NULL, NULL, &test_quota, &shared);
	expect(second == first && shared);
	expect(!model_apply(&model, SNAPSET_OP_DELETE, 0));
	third = snapset_snapshot_take(&set, NULL, NULL, &test_quota, &shared);
	expect(!IS_ERR(third) && !shared);
	expect(test_stats(&set).snapshots == 2);
	snapset_snapshot_put(third, &test_quota);
	snapset_snapshot_put(second, &test_quota);
	expect(test_stats(&set).snapshots == 1);
	end();
	rcu_barrier();
	expect(first->image.header->count == KEYS);
	snapset_snapshot_put(first, &test_quota);
}

static unsigned int kill_at;

/* Overwrite a few keys all over the set, so that a walk gets reports. */
static void scatter(void)
{
	if (++pauses == kill_at)
		shim_task.killed = true;
	for (unsigned int key = pauses; walking() && key < test_keys(KEYS);
	     key += test_keys(KEYS) / 5) {
		int err = model_apply(&model, SNAPSET_OP_PUT, key);

		expect(!err || (err == -ENOMEM && shim_task.failed));
	}
}

void test_killed(void)
{
	int err;

	begin(scatter);
	for (kill_at = 1; pauses + 1 >= kill_at; kill_at++) {
		pauses = 0;
		err = model_snapshot(&model, 0, model.keys - 1);
		expect(!err || (err == -EINTR && shim_task.killed));
		expect(err || kill_at > 1);
		shim_task.killed = false;
	}
	kill_at = 0;
	shim_task.on_resched = NULL;
	model_check(&model);
	end();
}

static int snapshot_low;
static unsigned int refusals;

static void snapshot_short_of_memory(void)
{
	int err;

	pauses = 0;
	err = model_snapshot(&model, snapshot_low, model.keys - 1);
	expect(!err || (err == -ENOMEM && shim_task.failed));
	refusals += err != 0;
}

void test_snapshot_faults(void)
{
	begin(scatter);
	for (snapshot_low = 0; snapshot_low <= test_is_ordered();
	     snapshot_low++) {
		refusals = 0;
		test_fail_each(snapshot_short_of_memory);
		expect(refusals);
	}
	shim_task.on_resched = NULL;
	model_check(&model);
	end();
}
