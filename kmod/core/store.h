/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A store is the contents of a set: the list, its index, its counters and its
 * collectors. An exchange moves it from one set to another.
 */
#ifndef SNAPSET_STORE_H
#define SNAPSET_STORE_H

#include <linux/kref.h>
#include <linux/siphash.h>
#include <linux/workqueue.h>

#include "budget.h"
#include "collector.h"
#include "type.h"

/**
 * struct snapset_seed - what decides the ranks of an unordered store's keys
 * @secret: the hash function's key
 * @order: not 0, and equal for two stores that rank all keys alike; no secret
 */
struct snapset_seed {
	hsiphash_key_t secret;
	u64 order;
};

/**
 * struct snapset_store - the contents of a set
 * @type: its operations
 * @layout: its entries' layout
 * @seed: its seed
 * @meter: counts its memory, for as long as it belongs to a set
 * @tally: counts its updates
 * @collectors: the snapshots under way
 * @refs: one for the set, and one for each call that sleeps while it uses this
 * @first_generation: the set's generation when this became its contents
 * @first_updates: the tally's updates at that time
 * @replaced: the set's former contents, while @first_generation is pending
 * @free_work: frees it
 */
struct snapset_store {
	const struct snapset_type_ops *type;
	struct snapset_layout layout;
	struct snapset_seed seed;
	struct snapset_meter meter;
	struct snapset_tally tally;

	struct snapset_collectors collectors ____cacheline_aligned;

	struct kref refs ____cacheline_aligned;
	u64 first_generation;
	u64 first_updates;
	struct snapset_store *replaced;
	struct work_struct free_work;
};

/**
 * snapset_core_init() - prepare the algorithms for use
 *
 * Return: 0 or -ENOMEM.
 */
int snapset_core_init(void);

/**
 * snapset_core_exit() - wait until all is freed, once every set is destroyed
 */
void snapset_core_exit(void);

/**
 * snapset_store_create() - make an empty store
 * @type: its type
 * @layout: its layout
 * @seed: the seed to take over, or NULL for a new one
 * @budget: pays for it
 *
 * Return: the store, with one reference; or an ERR_PTR() of -ENOMEM or -EDQUOT.
 */
struct snapset_store *snapset_store_create(const struct snapset_type_ops *type,
					   const struct snapset_layout *layout,
					   const struct snapset_seed *seed,
					   struct snapset_budget *budget);

/**
 * snapset_store_discard() - refund a store, and drop its set's reference
 * @store: a store that no update can reach any more
 */
void snapset_store_discard(struct snapset_store *store);

/* Keep a store that was found in this RCU read section, beyond its end. */
static inline void snapset_store_get(struct snapset_store *store)
{
	kref_get(&store->refs);
}

/**
 * snapset_store_put() - drop a reference; the last frees in the background
 * @store: the store
 */
void snapset_store_put(struct snapset_store *store);

/**
 * snapset_store_start_at() - give a store its place in a set's generations
 * @store: a store that nobody can update or count
 * @generation: the generation that its present contents shall have
 */
void snapset_store_start_at(struct snapset_store *store, u64 generation);

/**
 * snapset_store_start_after() - as snapset_store_start_at(), for a busy set
 * @store: a store that nobody can update or count
 * @replaced: the store that it is about to replace
 *
 * Once @store is published, call snapset_store_generation() on it and wait for
 * a grace period before @replaced is used for anything else.
 */
void snapset_store_start_after(struct snapset_store *store,
			       struct snapset_store *replaced);

/**
 * snapset_store_generation() - turn a number of updates into a generation
 * @store: the store, found in the caller's RCU read section
 * @updates: from the store's tally
 *
 * Return: the set's generation after that many updates.
 */
u64 snapset_store_generation(struct snapset_store *store, u64 updates);

#endif /* SNAPSET_STORE_H */
