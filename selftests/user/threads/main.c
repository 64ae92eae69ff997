// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: test [WORD]
 *
 * Run the tests, or those that have WORD in their name.
 */
#include "../../tap.h"
#include "test.h"

static const struct test {
	const char *name;
	void (*run)(void);
} tests[] = {
	{ "model: growing and shrinking, in seven shapes", test_model },
	{ "batches stop at their first error", test_batches },
	{ "windows slide past several scanners", test_windows },
	{ "exchange drains each key exactly once", test_drain },
	{ "racing writers pass the limit by one each at most",
	  test_racing_limit },
	{ "a flood of inserts moves a slow walk on", test_flood },
	{ "an appender of one rank cannot outrun a slow walk", test_appender },
	{ "churn does not raise a slow walk's memory", test_churn },
	{ "long walks queue, and short ones pass them", test_queue },
	{ "snapshots are shared, and outlive their set", test_sharing },
	{ "a walk is killed at each chance in turn", test_killed },
	{ "each allocation of a set's life fails in turn", test_update_faults },
	{ "each allocation of a snapshot fails in turn", test_snapshot_faults },
	{ "a batch that waits for memory follows exchanges", test_batch_retry },
	{ "an index that cannot grow is not paid for", test_no_buckets },
	{ "no budget carries both sides of an exchange", test_two_budgets },
	{ "the limit is exact for one writer", test_limit },
	{ "the budget's cap holds", test_quota },
	{ "impossible requests are refused", test_refusals },
	{ "the last ticket is followed by EOVERFLOW", test_tickets },
};

enum snapset_type test_type;
struct snapset_budget test_budget;

static unsigned int format_of(unsigned int size)
{
	if (!size)
		return SNAPSET_FORMAT_NONE;
	return size == sizeof(u64) ? SNAPSET_FORMAT_U64 : SNAPSET_FORMAT_HEX;
}

struct snapset_shape test_shape(unsigned int key_size, unsigned int value_size)
{
	return (struct snapset_shape){
		.type = test_type,
		.key_format = format_of(key_size),
		.key_size = key_size,
		.value_format = format_of(value_size),
		.value_size = value_size,
	};
}

void test_set_init(struct snapset_set *set)
{
	struct snapset_shape shape = test_shape(sizeof(u64), sizeof(u64));

	expect(!snapset_set_init(set, &shape, NULL, &test_budget));
}

int test_apply(struct snapset_set *set, enum snapset_op op, u64 key, u64 value)
{
	return snapset_set_apply(set, op, &key, &value);
}

struct snapset_stats test_stats(struct snapset_set *set)
{
	struct snapset_stats stats;

	expect(!snapset_set_stats(set, &stats));
	return stats;
}

struct snapset_snapshot *test_take(struct snapset_set *set, const void *from,
				   const void *to)
{
	bool shared;

	return snapset_snapshot_take(set, from, to, &test_budget, &shared);
}

static void (*thread_body)(unsigned int thread);

static void *thread_main(void *thread)
{
	shim_thread_begin();
	thread_body((unsigned long)thread);
	shim_thread_end();
	return NULL;
}

void test_on_threads(unsigned int count, void (*body)(unsigned int thread))
{
	pthread_t threads[TEST_CPUS];

	thread_body = body;
	for (unsigned long i = 0; i < count; i++)
		expect(!pthread_create(&threads[i], NULL, thread_main,
				       (void *)i));
	while (count--)
		pthread_join(threads[count], NULL);
}

static void run_test(const struct test *test, const char *type_name)
{
	expect(!snapset_core_init());
	test->run();
	snapset_core_exit();
	tap_result(!shim_allocated() && !atomic_long_read(&test_budget.used),
		   "%s: %s", type_name, test->name);
}

int main(int argc, char **argv)
{
	shim_init(TEST_CPUS);
	for (size_t i = 0; i < ARRAY_SIZE(tests); i++) {
		if (argc > 1 && !strstr(tests[i].name, argv[1]))
			continue;
		test_type = SNAPSET_TYPE_SKIPLIST;
		run_test(&tests[i], "skiplist");
		test_type = SNAPSET_TYPE_HASH;
		run_test(&tests[i], "hash");
	}
	shim_thread_end();
	return tap_finish() || !tap_tests;
}
