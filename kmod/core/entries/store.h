/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A store is the contents of a set: its blocks, the type's way to them, its
 * counters and its collectors. An exchange moves it from one set to another.
 */
#ifndef SNAPSET_STORE_H
#define SNAPSET_STORE_H

#include <linux/kref.h>
#include <linux/list.h>
#include <linux/siphash.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "type.h"

/**
 * struct snapset_seed - what decides the sort keys of an unordered store's keys
 * @secret: the hash function's key
 * @order: not 0, and equal for two stores that sort key all keys alike; no secret
 */
struct snapset_seed {
	hsiphash_key_t secret;
	u64 order;
};

/**
 * struct snapset_collectors - the collectors that are published on a store
 * @list: the collectors, under RCU
 * @lock: orders scanners' changes to @list; updates never take it
 */
struct snapset_collectors {
	struct hlist_head list;
	raw_spinlock_t lock;
};

/**
 * struct snapset_store - the contents of a set
 * @type: its operations
 * @layout: its entries' layout
 * @block_entries: how many fill a block, at the store's present size
 * @seed: its seed
 * @bytes: each CPU's part of the sum that its set's quota is charged
 * @counters: counts its updates
 * @collectors: the snapshots under way
 * @refs: one for the set, and one for each call that sleeps while it uses this
 * @first_generation: the set's generation when this became its contents
 * @first_updates: the counters's updates at that time
 * @replaced: the set's former contents, while @first_generation is pending
 * @free_work: frees it
 */
struct snapset_store {
	const struct snapset_type_ops *type;
	struct snapset_layout layout;
	unsigned int block_entries;
	struct snapset_seed seed;
	long __percpu *bytes;
	struct snapset_counters counters;

	struct snapset_collectors collectors ____cacheline_aligned;

	struct kref refs ____cacheline_aligned;
	u64 first_generation;
	u64 first_updates;
	struct snapset_store *replaced;
	struct work_struct free_work;
};

/* For freeing that may take long. snapset_core_exit() waits for it. */
extern struct workqueue_struct *snapset_workqueue;

/* Create that workqueue. Returns 0 or -ENOMEM. */
int snapset_store_setup(void);
void snapset_store_teardown(void);

/**
 * snapset_store_create() - make an empty store
 * @type: its type
 * @layout: its layout
 * @seed: the seed to take over, or NULL for a new one. With a seed, the store is
 *	made even if @quota is used up.
 * @quota: pays for it
 *
 * Return: the store, with one reference; or an ERR_PTR() of -ENOMEM or -EDQUOT.
 */
struct snapset_store *snapset_store_create(const struct snapset_type_ops *type,
					   const struct snapset_layout *layout,
					   const struct snapset_seed *seed,
					   struct snapset_quota *quota);

/* Refund a store that no update can reach any more, and drop its set's reference. */
void snapset_store_discard(struct snapset_store *store,
			   struct snapset_quota *quota);

/* Keep a store that was found in this RCU read section, beyond its end. */
static inline void snapset_store_get(struct snapset_store *store)
{
	kref_get(&store->refs);
}

/* Drop a reference; the last frees in the background. */
void snapset_store_put(struct snapset_store *store);

/* Book what a request has taken and given, before its RCU read section ends. */
static __always_inline void
snapset_store_account(struct snapset_store *store,
		      struct snapset_request *request)
{
	if (request->bytes) {
		this_cpu_add(*store->bytes, request->bytes);
		request->bytes = 0;
	}
}

/* The memory in use; exact while the store is at rest. */
long snapset_store_bytes(const struct snapset_store *store);

/* Suit the blocks to a store of about @count entries. */
void snapset_store_resize(struct snapset_store *store, long count);

static __always_inline u64
snapset_store_sort_key(const struct snapset_store *store, const void *key)
{
	return store->type->sort_key ? store->type->sort_key(store, key) :
				       snapset_sort_key(&store->layout, key);
}

/* Give the present contents of a store that nobody can use this generation. */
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

/* The set's generation after this many updates; in an RCU read section. */
u64 snapset_store_generation(struct snapset_store *store, u64 updates);

#endif /* SNAPSET_STORE_H */
