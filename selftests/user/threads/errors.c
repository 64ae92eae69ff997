// SPDX-License-Identifier: GPL-2.0-only
/*
 * Calls that fail give the right error, and change nothing.
 */
#include <limits.h>

#include "test.h"

/* Enough for a hash set to add buckets, and for more than one bag of frees. */
#define LIFE_KEYS 160

static struct snapset_set set, other;
static struct model model;

void test_fail_each(void (*attempt)(void))
{
	for (int keep_failing = 0; keep_failing <= 1; keep_failing++) {
		unsigned long nth = 0;

		do {
			shim_task.keep_failing = keep_failing;
			shim_task.fail_in = ++nth;
			shim_task.failed = 0;
			attempt();
		} while (shim_task.failed);
		shim_task.fail_in = 0;
	}
}

static bool starved(int err)
{
	expect(!err || (err == -ENOMEM && shim_task.failed));
	return err;
}

static void live_short_of_memory(void)
{
	struct snapset_shape shape = test_shape(sizeof(u64), sizeof(u64));
	struct snapset_stats stats;
	unsigned long fail_in;

	if (starved(snapset_set_init(&set, &shape, NULL, &test_budget)))
		return;
	model_init(&model, &set);
	for (unsigned int key = 0; key < LIFE_KEYS; key++)
		starved(model_apply(&model, SNAPSET_OP_INSERT, key));
	for (unsigned int key = 0; key < LIFE_KEYS; key += 16)
		starved(model_apply(&model, SNAPSET_OP_PUT, key));
	if (!starved(snapset_set_stats(&set, &stats)))
		expect(stats.count == model.count);
	/* Making room never takes any. */
	for (unsigned int key = 10; key < LIFE_KEYS; key++)
		expect(!model_apply(&model, SNAPSET_OP_DELETE, key));

	fail_in = shim_task.fail_in;
	shim_task.fail_in = 0;
	expect(!model_snapshot(&model, 0, MODEL_KEYS - 1));
	shim_task.fail_in = fail_in;

	if (!starved(snapset_set_init(&other, &shape, &set, &test_budget))) {
		expect(!snapset_set_exchange(&set, &other));
		snapset_set_destroy(&other);
	}
	snapset_set_destroy(&set);
}

void test_update_faults(void)
{
	test_fail_each(live_short_of_memory);
}

static void begin(void)
{
	test_set_init(&set);
	model_init(&model, &set);
}

static void end(void)
{
	model_check(&model);
	snapset_set_destroy(&set);
}

void test_batches(void)
{
	u64 keys[100], values[100];
	u8 ops[100], results[100];
	struct snapset_batch batch = { ops, keys, values, results, 100, 0 };

	test_set_init(&set);
	set.max_entries = 20;
	/* For each key: a lookup, a put, an insert, and a lookup. */
	for (unsigned int i = 0; i < batch.count; i++) {
		static const u8 round[] = { SNAPSET_OP_LOOKUP, SNAPSET_OP_PUT,
					    SNAPSET_OP_INSERT,
					    SNAPSET_OP_LOOKUP };

		ops[i] = round[i % 4];
		keys[i] = i / 4;
		values[i] = i;
	}
	expect(snapset_set_batch(&set, &batch) == -ENOSPC);
	expect(batch.done == 20 * 4 + 1 && test_stats(&set).generation == 20);
	for (unsigned int i = 0; i < batch.done; i++) {
		expect(results[i] ==
		       (i % 4 < 2 ? SNAPSET_ABSENT : SNAPSET_PRESENT));
		expect(values[i] == (i % 4 == 3 ? i - 2 : i));
	}
	snapset_set_destroy(&set);
}

static void exchange(void)
{
	expect(!snapset_set_exchange(&set, &other));
}

/* The second key is ranked in one order, tried in another, and then the first. */
void test_batch_retry(void)
{
	u8 ops[] = { SNAPSET_OP_INSERT, SNAPSET_OP_INSERT }, results[2];
	u64 keys[] = { 1, 2 }, values[2] = {};
	struct snapset_batch batch = { ops, keys, values, results, 2, 0 };

	test_set_init(&set);
	test_set_init(&other);
	shim_task.no_reserves = true;
	shim_task.on_sleep = exchange;
	expect(!snapset_set_batch(&set, &batch));
	shim_task.on_sleep = NULL;
	shim_task.no_reserves = false;

	expect(test_apply(&other, SNAPSET_OP_LOOKUP, 1, 0) == SNAPSET_PRESENT);
	expect(test_apply(&set, SNAPSET_OP_LOOKUP, 2, 0) == SNAPSET_PRESENT);
	snapset_set_destroy(&other);
	snapset_set_destroy(&set);
}

static void fail_next(void)
{
	shim_task.fail_in = 1;
}

void test_no_buckets(void)
{
	long unallocated, at_first = 0, least = LONG_MAX;

	begin();
	shim_task.keep_failing = false;
	for (unsigned int key = 0; key < 3000; key++) {
		shim_task.on_sleep = fail_next;
		expect(!model_apply(&model, SNAPSET_OP_INSERT, key));
		shim_task.on_sleep = NULL;

		/* Under ASan, an allocation is just as big as was asked for. */
		unallocated = snapset_meter_read(&set.store->meter) -
			      shim_allocated();
		if (!key)
			at_first = unallocated;
		else if (key > 2000)
			least = min(least, unallocated);
	}
	expect(least == at_first);
	end();
}

static struct snapset_budget second_budget;
static long most_used;

static void watch_budgets(void)
{
	most_used = max(most_used, atomic_long_read(&test_budget.used));
	most_used = max(most_used, atomic_long_read(&second_budget.used));
}

void test_two_budgets(void)
{
	long bigger;

	begin();
	model_fill(&model, 1000);
	expect(!snapset_set_init(&other, &set.layout.shape, NULL,
				 &second_budget));
	most_used = 0;
	watch_budgets();
	bigger = most_used;

	shim_task.on_sleep = watch_budgets;
	exchange();
	expect(atomic_long_read(&second_budget.used) == bigger);
	exchange();
	shim_task.on_sleep = NULL;
	expect(most_used == bigger);

	snapset_set_destroy(&other);
	expect(!atomic_long_read(&second_budget.used));
	snapset_set_destroy(&set);
}

void test_limit(void)
{
	begin();
	for (unsigned int limit = 1; limit < 1000; limit++) {
		set.max_entries = limit;
		/* A writer that moves leaves a remainder on each CPU. */
		shim_task.cpu = limit % TEST_CPUS;
		expect(!model_apply(&model, SNAPSET_OP_INSERT, limit));
		expect(model_apply(&model, SNAPSET_OP_INSERT, 0) == -ENOSPC);
		expect(model_apply(&model, SNAPSET_OP_PUT, 0) == -ENOSPC);
		expect(!model_apply(&model, SNAPSET_OP_INSERT, limit));
		expect(!model_apply(&model, SNAPSET_OP_PUT, limit));
	}
	shim_task.cpu = 0;
	expect(!model_apply(&model, SNAPSET_OP_DELETE, 1));
	expect(!model_apply(&model, SNAPSET_OP_INSERT, 0));
	end();
}

void test_quota(void)
{
	static const unsigned long cap = 100000, small_cap = 20000;
	struct snapset_budget small = { .limit = &small_cap };
	unsigned int key = 0;
	int err;

	begin();
	test_budget.limit = &cap;
	do {
		err = model_apply(&model, SNAPSET_OP_INSERT, key++);
		expect(atomic_long_read(&test_budget.used) <= (long)cap);
	} while (!err);
	expect(err == -EDQUOT && test_stats(&set).bytes > cap - PAGE_SIZE);
	expect(model_snapshot(&model, 0, MODEL_KEYS - 1) == -EDQUOT);
	expect(snapset_set_init(&other, &set.layout.shape, NULL,
				&test_budget) == -EDQUOT);

	/* These contents do not fit the budget that they would move to. */
	expect(!snapset_set_init(&other, &set.layout.shape, NULL, &small));
	expect(snapset_set_exchange(&other, &set) == -EDQUOT);
	snapset_set_destroy(&other);
	expect(!atomic_long_read(&small.used));

	for (unsigned int i = 0; i < 20; i++)
		expect(!model_apply(&model, SNAPSET_OP_DELETE, i));
	expect(!model_apply(&model, SNAPSET_OP_INSERT, key));
	test_budget.limit = NULL;
	end();
}

void test_refusals(void)
{
	struct snapset_shape shape = test_shape(0, 0);
	struct snapset_scan scan;
	u64 key = 0, entry[2];

	begin();
	model_fill(&model, 2);
	expect(snapset_set_init(&other, &shape, NULL, &test_budget) == -EINVAL);
	expect(snapset_set_exchange(&set, &set) == -EINVAL);

	shape = test_shape(sizeof(u64), 0);
	expect(!snapset_set_init(&other, &shape, NULL, &test_budget));
	expect(snapset_set_exchange(&set, &other) == -EPROTOTYPE);
	snapset_set_destroy(&other);

	test_set_init(&other);
	other.max_entries = 1;
	expect(snapset_set_exchange(&other, &set) == -ENOSPC);
	end();

	if (!test_is_ordered()) {
		expect(PTR_ERR(test_take(&other, &key, NULL)) == -EOPNOTSUPP);
		expect(snapset_scan_init(&scan, &other, true, NULL, 0) ==
		       -EOPNOTSUPP);

		/* A cursor means nothing in contents of another order. */
		test_set_init(&set);
		expect(!snapset_scan_init(&scan, &other, false, NULL, 0));
		expect(!snapset_set_exchange(&other, &set));
		expect(snapset_scan_step(&scan, entry, 1) == -ESTALE);
		snapset_set_destroy(&set);
	}
	snapset_set_destroy(&other);
}

void test_tickets(void)
{
	struct snapset_tally *tally;

	/* As if this CPU had made all but two of its updates of each kind. */
	begin();
	tally = &set.store->tally;
	for (unsigned int kind = 0; kind < SNAPSET_KINDS - 1; kind++) {
		u64 count = (U64_MAX >> tally->shift) - 2;

		per_cpu_ptr(tally->cpus, 0)->slots[kind].count = count;
		model.generation += count;
	}
	shim_task.cpu = 1;
	model_fill(&model, 3);
	shim_task.cpu = 0;

	for (unsigned int i = 0; i < 3; i++) {
		int err = i < 2 ? 0 : -EOVERFLOW;

		expect(model_apply(&model, SNAPSET_OP_INSERT, 10 + i) == err);
		expect(model_apply(&model, SNAPSET_OP_PUT, 10) == err);
		expect(model_apply(&model, SNAPSET_OP_DELETE, i) == err);
	}
	end();
}
