// SPDX-License-Identifier: GPL-2.0-only
/*
 * Slow walks. Whenever one offers to reschedule, a hook does as much as writers
 * could do while a throttled scanner is off its CPU.
 */
#include "test.h"

#define KEYS 5000U
#define APPENDS_PER_PAUSE 3000
/*
 * Over twice what it takes. A hash set's new keys fall all over the walk's way,
 * so it lets the set grow by a factor of e for each one added per node visited.
 */
#define MOST_PAUSES 500

static struct snapset_set set;
static struct model model;
static unsigned int pauses;

static void begin(void (*hook)(void))
{
	test_set_init(&set);
	model_init(&model, &set);
	model_fill(&model, KEYS);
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

static void append(void)
{
	/* Above the model's keys, but for the one that is all ones. */
	static u64 next = (u64)KEYS << 50;

	if (!walking())
		return;
	expect(++pauses < MOST_PAUSES);

	/* A walk that meets every entry that it counted would stop there. */
	for (unsigned int i = 0; i < 20; i++)
		expect(!model_apply(&model, SNAPSET_OP_DELETE, KEYS - 1 - i));
	for (unsigned int i = 0; i < APPENDS_PER_PAUSE; i++)
		expect(test_apply(&set, SNAPSET_OP_INSERT, next++, 0) ==
		       SNAPSET_ABSENT);
}

void test_appender(void)
{
	for (unsigned int low = 0; low <= test_is_ordered(); low++) {
		begin(append);
		/* The walk from the far end has to find this one. */
		expect(!model_apply(&model, SNAPSET_OP_INSERT, MODEL_KEYS - 1));
		expect(!model_snapshot(&model, low, MODEL_KEYS - 1));
		expect(pauses > 1);
		end();
	}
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
	rcu_barrier();
	peak = max(peak, shim_allocated());
}

void test_churn(void)
{
	size_t before;

	begin(churn);
	peak = 0;
	before = shim_allocated();
	expect(!model_snapshot(&model, 0, MODEL_KEYS - 1));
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
		expect(!model_snapshot(&model, 0, MODEL_KEYS - 1));
	} else {
		/* Only a signal ends the wait, and the walk has not begun. */
		shim_task.on_resched = note_pause;
		shim_task.killed = true;
		expect(model_snapshot(&model, 0, MODEL_KEYS - 1) == -EINTR);
		shim_task.killed = false;
		expect(pauses++ == before);
		expect(!test_is_ordered() || !model_snapshot(&model, 10, 100));
	}
	shim_task.on_resched = NULL;
	depth--;
}

void test_queue(void)
{
	begin(nest);
	expect(!model_snapshot(&model, 0, MODEL_KEYS - 1));
	expect(pauses);
	end();
}

void test_sharing(void)
{
	struct snapset_snapshot *first, *second, *third;
	bool shared;

	begin(NULL);
	first = snapset_snapshot_take(&set, NULL, NULL, &test_budget, &shared);
	expect(!IS_ERR(first) && !shared);
	second = snapset_snapshot_take(&set, NULL, NULL, &test_budget, &shared);
	expect(second == first && shared);
	expect(!model_apply(&model, SNAPSET_OP_DELETE, 0));
	third = snapset_snapshot_take(&set, NULL, NULL, &test_budget, &shared);
	expect(!IS_ERR(third) && !shared);
	expect(test_stats(&set).snapshots == 2);
	snapset_snapshot_put(third, &test_budget);
	snapset_snapshot_put(second, &test_budget);
	expect(test_stats(&set).snapshots == 1);
	end();
	rcu_barrier();
	expect(first->image.header->count == KEYS);
	snapset_snapshot_put(first, &test_budget);
}

static unsigned int kill_at;

/* Overwrite a few keys all over the set, so that a walk gets reports. */
static void scatter(void)
{
	if (++pauses == kill_at)
		shim_task.killed = true;
	for (unsigned int key = pauses; walking() && key < KEYS;
	     key += KEYS / 5) {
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
		err = model_snapshot(&model, 0, MODEL_KEYS - 1);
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
	err = model_snapshot(&model, snapshot_low, MODEL_KEYS - 1);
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
