// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: test TYPE [WORD]
 *
 * Run the tests that suit a type, or those of them that have WORD in their name.
 */
#include <unistd.h>

#include "core/core.h"
#include "../../tap.h"
#include "test.h"

/* No test takes a tenth of this, unless it hangs. */
#define TEST_SECONDS 600

/* A test is for the types that have its @traits; for the queue only if it says so. */
static const struct test {
	const char *name;
	void (*run)(void);
	unsigned int traits;
} tests[] = {
	/* clang-format off */
	{ "model: growing and shrinking, in eight shapes", test_model, 0 },
	{ "model: nested prefixes", test_prefixes, TYPE_PREFIXES },
	{ "model: a backlog grows and shrinks", test_queue_model, TYPE_QUEUE },
	{ "keys that were chosen to share a quick hash all fit", test_hash_chosen_keys, TYPE_HASHED },
	{ "each byte of a key counts, at every size", test_hash_every_byte, TYPE_HASHED },
	{ "each long key expires on time, wherever it lies", test_hash_expiry, TYPE_HASHED },
	{ "the height is logarithmic, after sorted keys and churn", test_tree_height, TYPE_BALANCED },
	{ "every update leaves the tree balanced", test_tree_balance, TYPE_BALANCED },
	{ "the levels grow and shrink with the keys", test_skiplist_shape, TYPE_LEVELS },
	{ "the levels keep up when memory takes a sleep", test_skiplist_starved, TYPE_LEVELS },
	{ "the filter forgets prefixes that no longer nest", test_trie_filter, TYPE_PREFIXES },
	{ "memory follows the keys, however deep they lie", test_trie_memory, TYPE_PREFIXES },
	{ "prefixes that do not nest stay within their blocks", test_trie_disjoint, TYPE_PREFIXES },
	{ "the index keeps up when memory takes a sleep", test_tree_starved, TYPE_BINTREE },
	{ "appends keep their numbers, which only rise", test_queue_numbers, TYPE_QUEUE },
	{ "batches stop at their first error", test_batches, 0 },
	{ "windows slide past several scanners", test_windows, 0 },
	{ "exchange drains each key exactly once", test_drain, 0 },
	{ "each item is delivered once, in order", test_queue_races, TYPE_QUEUE },
	{ "racing writers pass the limit by one each at most", test_racing_limit, 0 },
	{ "a flood of inserts moves a slow walk on", test_flood, TYPE_MAIN },
	{ "an appender of one sort key cannot outrun a slow walk", test_appender, TYPE_MAIN },
	{ "churn does not raise a slow walk's memory", test_churn, TYPE_MAIN },
	{ "long walks queue, and short ones pass them", test_admission, TYPE_MAIN },
	{ "snapshots are shared, and outlive their set", test_sharing, TYPE_MAIN },
	{ "a walk is killed at each chance in turn", test_killed, TYPE_MAIN },
	{ "each allocation of a set's life fails in turn", test_update_faults, 0 },
	{ "each allocation of a queue's life fails in turn", test_queue_faults, TYPE_QUEUE },
	{ "each allocation of a snapshot fails in turn", test_snapshot_faults, 0 },
	{ "a batch that waits for memory follows exchanges", test_batch_retry, 0 },
	{ "the limit is exact for one writer", test_limit, 0 },
	{ "the limit holds for a nested writer", test_nested_limit, TYPE_MAIN },
	{ "the type's capacity is as stated", test_capacity, 0 },
	{ "the quota holds, and all of it can be used", test_quota_holds, 0 },
	{ "deletes succeed in a full cgroup", test_full_cgroup, 0 },
	{ "no garbage lingers, and all else is charged", test_leftovers, 0 },
	{ "reports are charged to the scanner", test_reports, TYPE_MAIN },
	{ "no quota carries both sides of an exchange", test_two_quotas, 0 },
	{ "a stalled reader throttles the writer's garbage", test_throttle, TYPE_MAIN },
	{ "a tight loop at the quota is never refused", test_tight_loop, 0 },
	{ "a flood of atomic updates stops, and harms no other set", test_atomic_garbage, TYPE_MAIN },
	{ "packets hurry RCU when their garbage piles up", test_hurry, TYPE_MAIN },
	{ "garbage does not count against the quota", test_garbage_quota, TYPE_MAIN },
	{ "each of the expiry worker's passes deletes just what is due", test_passes, 0 },
	{ "each allocation of a sweep fails in turn", test_expiry_faults, 0 },
	{ "a pass reads only the regions that are due", test_regions, TYPE_MAIN },
	{ "the expiry worker comes by itself, and never early", test_expiry, TYPE_MAIN },
	{ "a writer of due keys cannot prolong a pass", test_outrun_pass, TYPE_MAIN },
	{ "a user's expiry workers take turns", test_expiry_share, TYPE_MAIN },
	{ "changes wake watchers, and nothing else does", test_wakes, 0 },
	{ "merges and renewals of a present key need no memory", test_merge_in_place, TYPE_MAIN },
	{ "a packet's merge refuses an invalid key", test_merge_invalid_key, TYPE_MAIN },
	{ "merges of a present key succeed at the quota", test_merge_at_quota, TYPE_MAIN },
	{ "a test of membership ignores a block's lock", test_lookup_in_locked_block, TYPE_MAIN },
	{ "racing merges lose nothing, and none is seen in part", test_merge_races, 0 },
	{ "a big set of merged values gets its image before the cut", test_image_before_cut, TYPE_MAIN },
	{ "eviction goes by deadline, and keeps the limit", test_evict_order, TYPE_EVICTS },
	{ "eviction without deadlines favours no keys", test_evict_at_random, TYPE_EVICTS },
	{ "eviction finds a few timed entries among many at once", test_evict_few_timed, TYPE_EVICTS },
	{ "eviction spares long bans in a flood of short ones", test_evict_spares_late, TYPE_EVICTS | TYPE_MAIN },
	{ "eviction spares the exceptions that have no deadline", test_evict_exceptions, TYPE_EVICTS | TYPE_MAIN },
	{ "racing evictions take no permanent entry", test_evict_races, TYPE_EVICTS },
	{ "eviction waits for an update that may hide its victim", test_evict_waits, TYPE_EVICTS | TYPE_MAIN },
	{ "each allocation of an eviction fails in turn", test_evict_faults, TYPE_EVICTS },
	{ "an insert succeeds at the quota after its eviction", test_evict_at_quota, TYPE_EVICTS | TYPE_MAIN },
	{ "impossible requests are refused", test_refusals, 0 },
	{ "the last ticket is followed by EOVERFLOW", test_tickets, 0 },
	/* clang-format on */
};

const struct set_type *test_type;
struct snapset_quota test_quota;
unsigned long test_quota_limit;

static unsigned int format_of(unsigned int size)
{
	if (!size)
		return SNAPSET_FORMAT_NONE;
	return size == sizeof(u64) ? SNAPSET_FORMAT_U64 : SNAPSET_FORMAT_HEX;
}

struct snapset_shape test_shape(unsigned int key_size, unsigned int value_size)
{
	return (struct snapset_shape){
		.type = test_type->id,
		.key_format = format_of(key_size),
		.key_size = key_size,
		.value_format = format_of(value_size),
		.value_size = value_size,
	};
}

int test_make(struct snapset_set *set, const struct snapset_shape *shape,
	      struct snapset_set *like, struct snapset_quota *quota)
{
	memset(set, 0, sizeof(*set));
	return snapset_set_init(set, shape, like, quota);
}

void test_set_init(struct snapset_set *set)
{
	struct snapset_shape shape = test_shape(sizeof(u64), sizeof(u64));

	expect(!test_make(set, &shape, NULL, &test_quota));
}

int test_apply(struct snapset_set *set, enum snapset_op op, u64 key, u64 value)
{
	return snapset_set_apply(set, op, &key, &value, NULL);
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

	return snapset_snapshot_take(set, from, to, &test_quota, &shared);
}

void test_settle(void)
{
	snapset_garbage_wait(&test_quota);
	rcu_barrier();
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

static void run_test(const struct test *test)
{
	alarm(TEST_SECONDS);
	test_quota_limit = ~0UL;
	expect(!snapset_core_init());
	expect(!snapset_quota_init(&test_quota, &test_quota_limit));
	test->run();
	/* This fails if anything is still charged. */
	snapset_quota_destroy(&test_quota);
	snapset_core_exit();
	tap_result(!shim_allocated(), "%s: %s", test_type->name, test->name);
}

static bool table_is_complete(void)
{
	const struct set_type *type;
	u32 types = 0;

	for_each_set_type(type)
		types |= BIT(type->id);
	return types == snapset_set_types();
}

int main(int argc, char **argv)
{
	test_type = argc == 2 || argc == 3 ? set_type_named(argv[1]) : NULL;
	if (!test_type) {
		fputs("usage: test TYPE [WORD]\n", stderr);
		return 2;
	}
	shim_init(TEST_CPUS);
	expect(table_is_complete());
	for (size_t i = 0; i < ARRAY_SIZE(tests); i++) {
		unsigned int needed = tests[i].traits;

		if ((test_type->traits & (needed | TYPE_QUEUE)) == needed &&
		    (argc == 2 || strstr(tests[i].name, argv[2])))
			run_test(&tests[i]);
	}
	shim_thread_end();
	return tap_finish() || !tap_tests;
}
