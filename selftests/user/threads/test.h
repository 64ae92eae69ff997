/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Tests of kmod/core, with its real constants, on real threads and liburcu.
 * Each is run for every type that it suits, and must leave nothing allocated or charged.
 */
#ifndef THREADS_TEST_H
#define THREADS_TEST_H

#include "core/sets/call.h"
#include "core/sets/create.h"
#include "core/sets/expiry.h"
#include "core/sets/scan.h"
#include "core/sets/snapshot.h"

#include "../../history/types.h"

#define TEST_CPUS 8

#define expect(good)        \
	((good) ? (void)0 : \
		  shim_fail("%s:%d: not %s", __FILE__, __LINE__, #good))

/* The type under test, and what pays for all sets and snapshots: its quota too. */
extern const struct set_type *test_type;
extern struct snapset_quota test_quota;
extern unsigned long test_quota_limit;

static inline bool test_is_ordered(void)
{
	return test_type->traits & TYPE_ORDERED;
}

static inline unsigned int test_draw(unsigned int limit)
{
	return random_below(&shim_task.random, limit);
}

/* As many of @keys as the type can hold. */
static inline unsigned int test_keys(unsigned int keys)
{
	return min(keys, test_type->capacity ?: keys);
}

/* A shape of the type under test. Size 8 stands for a u64, and 0 for nothing. */
struct snapset_shape test_shape(unsigned int key_size, unsigned int value_size);
/* snapset_set_init() on a set that may have been used before. */
int test_make(struct snapset_set *set, const struct snapset_shape *shape,
	      struct snapset_set *like, struct snapset_quota *quota);
/* Make a set of u64 keys and values. */
void test_set_init(struct snapset_set *set);
int test_apply(struct snapset_set *set, enum snapset_op op, u64 key, u64 value);
struct snapset_stats test_stats(struct snapset_set *set);
struct snapset_snapshot *test_take(struct snapset_set *set, const void *from,
				   const void *to);
/* Run @body on @count new threads, and wait for them. */
void test_on_threads(unsigned int count, void (*body)(unsigned int thread));

/* Wait until no garbage and no background work is left. */
void test_settle(void);

/* Repeat @attempt with its first, second, ... allocation failing, until none does. */
void test_fail_each(void (*attempt)(void));
/* Whether @ret is an error, which must be that of an allocation that failed. */
bool test_starved(int ret);

#define MODEL_KEYS 6000

/*
 * A set, and what should be in it.
 * @keys: how many keys there can be. The first is all zeroes, the last all ones.
 * @entries: what each key's value is made from, and its deadline: 0 if it is absent
 * @count: how many are present
 * @generation: how many updates there have been
 */
struct model {
	struct snapset_set *set;
	unsigned int keys;
	struct model_entry {
		u64 value;
		u64 deadline;
	} entries[MODEL_KEYS];
	u64 count;
	u64 generation;
};

/*
 * The calls below end the program if the set departs from its model. Those with
 * a result give the error, if the set gave one and nothing else.
 */
void model_init(struct model *model, struct snapset_set *set);
int model_apply(struct model *model, enum snapset_op op, unsigned int index);
/* A batch of random operations on keys near @index. */
int model_batch(struct model *model, unsigned int index);
void model_fill(struct model *model, unsigned int count);
/* Keys @low to @high, as they were when this began. */
int model_snapshot(const struct model *model, unsigned int low,
		   unsigned int high);
/* Count, snapshots and scans, none of which may fail. */
void model_check(const struct model *model);

void test_model(void);
void test_batches(void);
void test_windows(void);
void test_drain(void);
void test_racing_limit(void);
void test_flood(void);
void test_appender(void);
void test_churn(void);
void test_admission(void);
void test_sharing(void);
void test_killed(void);
void test_update_faults(void);
void test_snapshot_faults(void);
void test_batch_retry(void);
void test_two_quotas(void);
void test_limit(void);
void test_nested_limit(void);
void test_quota_holds(void);
void test_refusals(void);
void test_tickets(void);
void test_capacity(void);
void test_full_cgroup(void);
void test_leftovers(void);
void test_reports(void);
void test_throttle(void);
void test_tight_loop(void);
void test_atomic_garbage(void);
void test_hurry(void);
void test_garbage_quota(void);
void test_merge_in_place(void);
void test_merge_invalid_key(void);
void test_merge_at_quota(void);
void test_lookup_in_locked_block(void);
void test_merge_races(void);
void test_image_before_cut(void);
void test_evict_order(void);
void test_evict_at_random(void);
void test_evict_few_timed(void);
void test_evict_spares_late(void);
void test_evict_exceptions(void);
void test_evict_races(void);
void test_evict_waits(void);
void test_evict_faults(void);
void test_evict_at_quota(void);
void test_passes(void);
void test_expiry_faults(void);
void test_regions(void);
void test_outrun_pass(void);
void test_expiry(void);
void test_expiry_share(void);
void test_wakes(void);
void test_hash_chosen_keys(void);
void test_hash_every_byte(void);
void test_hash_expiry(void);
void test_tree_height(void);
void test_tree_balance(void);
void test_tree_starved(void);
void test_skiplist_shape(void);
void test_skiplist_starved(void);
void test_prefixes(void);
void test_trie_filter(void);
void test_trie_memory(void);
void test_trie_disjoint(void);
void test_queue_model(void);
void test_queue_numbers(void);
void test_queue_faults(void);
void test_queue_races(void);

#endif /* THREADS_TEST_H */
