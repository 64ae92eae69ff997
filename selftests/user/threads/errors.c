// SPDX-License-Identifier: GPL-2.0-only
/*
 * Calls that fail give the right error, and change nothing.
 */
#include "test.h"

/* Enough for blocks to split, and for an index to grow. */
#define LIFE_KEYS 100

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

bool test_starved(int ret)
{
	expect(ret >= 0 || (ret == -ENOMEM && shim_task.failed));
	return ret < 0;
}

static void live_short_of_memory(void)
{
	struct snapset_shape shape = test_shape(sizeof(u64), sizeof(u64));
	struct snapset_stats stats;
	unsigned long fail_in;

	if (test_starved(test_make(&set, &shape, NULL, &test_quota)))
		return;
	model_init(&model, &set);
	for (unsigned int key = 0; key < LIFE_KEYS; key++)
		test_starved(model_apply(&model, SNAPSET_OP_INSERT, key));
	for (unsigned int key = 0; key < LIFE_KEYS; key += 16)
		test_starved(model_apply(&model, SNAPSET_OP_PUT, key));
	if (!test_starved(snapset_set_stats(&set, &stats)))
		expect(stats.count == model.count);
	/* A delete gives up only if no memory ever comes. */
	for (unsigned int key = 10; key < LIFE_KEYS; key++)
		expect(!test_starved(
			       model_apply(&model, SNAPSET_OP_DELETE, key)) ||
		       shim_task.keep_failing);

	fail_in = shim_task.fail_in;
	shim_task.fail_in = 0;
	model_check(&model);
	shim_task.fail_in = fail_in;

	if (!test_starved(test_make(&other, &shape, &set, &test_quota))) {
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
	struct snapset_batch batch = {
		.ops = ops,
		.keys = keys,
		.values = values,
		.results = results,
		.count = 100,
	};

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

/* Each key is ranked in one order, and may be tried in either. */
void test_batch_retry(void)
{
	u8 ops[20], results[20];
	u64 keys[20], values[20] = {};
	struct snapset_batch batch = {
		.ops = ops,
		.keys = keys,
		.values = values,
		.results = results,
		.count = 20,
	};
	unsigned int in_other = 0;

	test_set_init(&set);
	test_set_init(&other);
	for (u64 key = 0; key < 500; key++)
		expect(!test_apply(key % 2 ? &set : &other, SNAPSET_OP_INSERT,
				   key, 0));
	for (unsigned int i = 0; i < batch.count; i++) {
		ops[i] = SNAPSET_OP_INSERT;
		keys[i] = 1000 + i;
	}
	shim_task.no_reserves = true;
	shim_task.on_sleep = exchange;
	expect(!snapset_set_batch(&set, &batch));
	shim_task.on_sleep = NULL;
	shim_task.no_reserves = false;

	for (unsigned int i = 0; i < batch.count; i++) {
		int found = test_apply(&other, SNAPSET_OP_LOOKUP, keys[i], 0);

		expect(found !=
		       test_apply(&set, SNAPSET_OP_LOOKUP, keys[i], 0));
		in_other += found;
	}
	expect(in_other && in_other < batch.count);
	snapset_set_destroy(&other);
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

static u64 next_key;

static void fill_in_interrupt(void)
{
	u64 key, value = 0;

	if (snapset_counters_sum(&set.store->counters, SNAPSET_INSERTED) !=
	    3 * SNAPSET_APPROX_STEP)
		return;
	do {
		key = next_key++;
	} while (!snapset_set_apply_atomic(&set, SNAPSET_OP_INSERT, &key,
					   &value, NULL));
}

/* An update that interrupts another right after its commit sees all before it. */
void test_nested_limit(void)
{
	unsigned int limit = 3 * SNAPSET_APPROX_STEP + 4;

	test_set_init(&set);
	set.max_entries = limit;
	shim_task.on_irq = fill_in_interrupt;
	while (test_apply(&set, SNAPSET_OP_INSERT, next_key++, 0) != -ENOSPC)
		;
	shim_task.on_irq = NULL;
	expect(test_stats(&set).count == limit);
	snapset_set_destroy(&set);
}

void test_capacity(void)
{
	unsigned int capacity = test_type->capacity;

	test_set_init(&set);
	expect(set.type->max_entries == capacity);
	/* No limit of the set's own lifts it. */
	set.max_entries = 2 * capacity;
	for (unsigned int key = 0; key < capacity; key++)
		expect(test_apply(&set, SNAPSET_OP_INSERT,
				  key * 0x9e3779b97f4a7c15,
				  0) == SNAPSET_ABSENT);
	expect(test_apply(&set, SNAPSET_OP_INSERT, 1, 0) ==
	       (capacity ? -ENOSPC : SNAPSET_ABSENT));
	snapset_set_destroy(&set);
}

static unsigned int sleeps_before_insert;

static void insert_in_time(void)
{
	/* Updates that have nothing to do are no obstacle. */
	expect(test_apply(&set, SNAPSET_OP_DELETE, 8, 0) == SNAPSET_ABSENT);
	if (test_apply(&set, SNAPSET_OP_LOOKUP, 7, 0) == SNAPSET_PRESENT)
		expect(test_apply(&set, SNAPSET_OP_INSERT, 7, 0) ==
		       SNAPSET_PRESENT);
	if (!sleeps_before_insert--)
		expect(!test_apply(&set, SNAPSET_OP_INSERT, 7, 0));
}

static int exchange_at(u64 generation, unsigned int sleeps)
{
	int err;

	expect(!snapset_exchange_lock(&set, &other));
	sleeps_before_insert = sleeps;
	shim_task.on_sleep = insert_in_time;
	err = snapset_exchange_locked(&set, &other, &generation);
	shim_task.on_sleep = NULL;
	snapset_exchange_unlock(&set, &other);
	return err;
}

/* An insert during the first grace period wins, and one during the second loses. */
static void check_conditional_exchange(void)
{
	test_set_init(&set);
	test_set_init(&other);
	expect(!test_apply(&other, SNAPSET_OP_INSERT, 1, 0));
	expect(exchange_at(5, 9) == -EAGAIN);
	expect(exchange_at(0, 0) == -EAGAIN);
	expect(test_stats(&set).count == 1 &&
	       test_stats(&other).generation == 1);

	expect(test_apply(&set, SNAPSET_OP_DELETE, 7, 0) == SNAPSET_PRESENT);
	/* The generation is right when it is compared, but the update came first. */
	expect(exchange_at(3, 0) == -EAGAIN);
	expect(test_apply(&set, SNAPSET_OP_DELETE, 7, 0) == SNAPSET_PRESENT);
	expect(!exchange_at(4, 1));
	expect(test_stats(&set).count == 2 && !test_stats(&other).count);
	expect(!exchange_at(test_stats(&set).generation, 9));
	snapset_set_destroy(&other);
	snapset_set_destroy(&set);
}

static void seal(void)
{
	if (!set.gate)
		snapset_set_seal(&set);
}

/* The insert has passed the first check when it sleeps for memory. */
static void check_seal_during_insert(void)
{
	test_set_init(&set);
	shim_task.no_reserves = true;
	shim_task.on_sleep = seal;
	expect(test_apply(&set, SNAPSET_OP_INSERT, 1, 0) == -EOPNOTSUPP);
	shim_task.on_sleep = NULL;
	shim_task.no_reserves = false;
	expect(!test_stats(&set).count);
	snapset_set_destroy(&set);
}

void test_refusals(void)
{
	struct snapset_shape shape = test_shape(0, 0);
	struct snapset_scan scan;
	u64 key = 0, entry[2];

	check_conditional_exchange();
	check_seal_during_insert();
	begin();
	model_fill(&model, 2);
	expect(test_make(&other, &shape, NULL, &test_quota) == -EINVAL);
	expect(snapset_set_exchange(&set, &set) == -EINVAL);

	expect(test_apply(&set, SNAPSET_OP_PUSH, 0, 0) == -EOPNOTSUPP);
	expect(test_apply(&set, SNAPSET_OP_POP, 0, 0) == -EOPNOTSUPP);
	shape = test_shape(sizeof(struct snapset_net), 0);
	shape.key_format = SNAPSET_FORMAT_NET;
	expect(!snapset_set_complete_shape(&shape,
					   &(struct snapset_fields){}) ==
	       !!(test_type->traits & TYPE_PREFIXES));

	shape = test_shape(sizeof(u64), 0);
	expect(!test_make(&other, &shape, NULL, &test_quota));
	expect(test_apply(&other, SNAPSET_OP_INCREMENT, 0, 1) == -EOPNOTSUPP);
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
	struct snapset_counters *counters;

	begin();
	model_fill(&model, 3);
	expect(!model_apply(&model, SNAPSET_OP_INSERT, 20));
	expect(!model_apply(&model, SNAPSET_OP_PUT, 20));

	/* As if a second CPU had made all but two of its updates of each kind. */
	shim_task.cpu = 1;
	expect(!model_apply(&model, SNAPSET_OP_PUT, 20));
	counters = &set.store->counters;
	for (unsigned int kind = 0; kind < SNAPSET_RESHAPED; kind++) {
		u64 *count = &counters->cpus[1]->counters[kind].count;
		u64 skipped = (U64_MAX >> counters->shift) - 2 - *count;

		*count += skipped;
		model.generation += skipped;
	}

	for (unsigned int i = 0; i < 3; i++) {
		int err = i < 2 ? 0 : -EOVERFLOW;

		expect(model_apply(&model, SNAPSET_OP_INSERT, 10 + i) == err);
		expect(model_apply(&model, SNAPSET_OP_PUT, 10) == err);
		expect(model_apply(&model, SNAPSET_OP_DELETE, i) == err);
	}
	shim_task.cpu = 0;
	end();
}
