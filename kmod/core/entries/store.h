/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A store is the contents of a set: its blocks, the type's index of them, its
 * counters, and the list of the snapshots that are being taken. It is separate
 * from the set so that an exchange can swap the contents of two sets by
 * swapping two pointers.
 */
#ifndef SNAPSET_STORE_H
#define SNAPSET_STORE_H

#include <linux/kref.h>
#include <linux/list.h>
#include <linux/siphash.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "journal.h"
#include "lengths.h"
#include "type.h"

/**
 * struct snapset_seed - what decides the order of the keys in an unordered store
 * @secret: the key of the hash function
 * @order: identifies the order without revealing @secret. It is never 0, and is
 *	equal in two stores if they give every key the same sort key.
 */
struct snapset_seed {
	hsiphash_key_t secret;
	u64 order;
};

/**
 * struct snapset_collectors - the snapshots that are being taken of a store
 * @list: their collectors, which writers read under RCU
 * @lock: serializes changes to @list; writers never take it
 */
struct snapset_collectors {
	struct hlist_head list;
	raw_spinlock_t lock;
};

/**
 * struct snapset_guards - the merges that depend on a match; see updates/guard.h
 * @list: the guards of those that have failed once
 * @lock: protects @list and its guards, and is held to raise &snapset_store.inserts
 */
struct snapset_guards {
	struct hlist_head list;
	raw_spinlock_t lock;
};

/**
 * struct snapset_timed_count - one CPU's share of the count of entries with deadlines
 * @added: the updates that have begun, and might give an entry a deadline
 * @removed: those of them that added no such entry, and the entries that have gone
 */
struct snapset_timed_count {
	atomic_long_t added;
	atomic_long_t removed;
};

/**
 * struct snapset_eviction - how a store finds an entry to evict (sets/evict.h)
 * @index: the keys of the entries that have a deadline, and of those that have none.
 *	Either is NULL if it is not needed.
 * @timed: counts the entries that have a deadline, or is NULL if none can
 */
struct snapset_eviction {
	struct snapset_store *index[2];
	struct snapset_timed_count __percpu *timed;
};

/**
 * struct snapset_store - the contents of a set
 * @type: the operations of its type
 * @layout: the layout of its entries
 * @block_entries: the most entries that a block should have at the store's present size
 * @seed: decides its order
 * @bytes: its memory, as the sum of what each CPU has allocated and discarded
 * @journal: records its updates while it is watched, or NULL
 * @lengths: the counts of its prefixes' lengths, if its layout asks for them
 * @reserve_used: see snapset_store_begin_atomic()
 * @counters: count its updates
 * @collectors: the snapshots that are being taken
 * @inserts: the number of inserts so far, if the store has guards
 * @eviction: all zero unless the shape has %SNAPSET_SHAPE_EVICT
 * @refs: one for its set, and one for each call that sleeps while it uses the store
 * @first_generation: the set's generation when this store became its contents
 * @first_updates: the number of updates that @counters had counted by then
 * @replaced: the set's former store, until @first_generation has been computed from it
 * @guards: the lock and the list that go with @inserts
 * @free_work: frees it in the background
 */
struct snapset_store {
	const struct snapset_type_ops *type;
	struct snapset_layout layout;
	unsigned int block_entries;
	struct snapset_seed seed;
	long __percpu *bytes;
	struct snapset_journal __rcu *journal;
	struct snapset_lengths *lengths;
	atomic_long_t reserve_used;
	struct snapset_counters counters;

	struct snapset_collectors collectors ____cacheline_aligned;
	unsigned long inserts;
	struct snapset_eviction eviction;

	struct kref refs ____cacheline_aligned;
	u64 first_generation;
	u64 first_updates;
	struct snapset_store *replaced;
	struct snapset_guards guards;
	struct work_struct free_work;
};

/* A workqueue for freeing that may take long. Unloading the module waits for it. */
extern struct workqueue_struct *snapset_workqueue;

/* Create that workqueue. Returns 0 or -ENOMEM. */
int snapset_store_setup(void);
void snapset_store_teardown(void);

/**
 * snapset_store_create() - make an empty store
 * @type: its type
 * @layout: the layout of its entries
 * @seed: the seed of a store that this one will replace, or NULL for a new one. With
 *	a seed it may exceed @quota, so that a user at the limit can clear a set.
 * @quota: is charged for it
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

/*
 * Take a reference, to use a store beyond the RCU read section that found it.
 */
static inline void snapset_store_get(struct snapset_store *store)
{
	kref_get(&store->refs);
}

/* Drop a reference. After the last one, a work item frees the store. */
void snapset_store_put(struct snapset_store *store);

/*
 * Add what a request has allocated and discarded to the store's size. Call
 * before the RCU read section ends, since an exchange reads the size after a
 * grace period.
 */
static __always_inline void
snapset_store_account(struct snapset_store *store,
		      struct snapset_request *request)
{
	if (request->bytes) {
		this_cpu_add(*store->bytes, request->bytes);
		request->bytes = 0;
	}
}

/*
 * Prepare a request on this store for a caller that cannot sleep, such as a packet.
 *
 * Such a caller cannot wait for garbage to be freed, so while the machine has too much
 * of it, each store gets only a small reserve. A flooded set soon uses that up, and
 * its updates fail until the garbage has gone. The other sets go on working.
 */
static __always_inline void
snapset_store_begin_atomic(struct snapset_store *store,
			   struct snapset_request *request)
{
	request->atomic = true;
	request->gfp = SNAPSET_GFP_UNCHARGED;
	if (unlikely(snapset_garbage_is_excessive()))
		request->reserve = &store->reserve_used;
	else if (unlikely(atomic_long_read(&store->reserve_used)))
		atomic_long_set(&store->reserve_used, 0);
}

/* Tell the store's journal, if it has one, of an update; see snapset_journal_add(). */
static __always_inline void
snapset_store_record(struct snapset_store *store,
		     const struct snapset_request *request,
		     enum snapset_kind kind)
{
	struct snapset_journal *journal = rcu_dereference(store->journal);

	if (unlikely(journal) && kind != SNAPSET_RESHAPED)
		snapset_journal_add(journal, &store->layout, &store->counters,
				    request, kind);
}

/* The bytes that a store takes; exact if no update is running. */
long snapset_store_bytes(const struct snapset_store *store);

/* Choose the size of blocks for a store that has about @count entries. */
void snapset_store_resize(struct snapset_store *store, long count);

/* The 64-bit number by which this store orders @key: its hash, or its first bytes. */
static __always_inline u64
snapset_store_sort_key(const struct snapset_store *store, const void *key)
{
	return store->type->sort_key ? store->type->sort_key(store, key) :
				       snapset_sort_key(&store->layout, key);
}

/* Have the present contents of a store count as @generation. Nobody may be using it. */
void snapset_store_start_at(struct snapset_store *store, u64 generation);

/**
 * snapset_store_start_after() - have a store's generations follow those of another
 * @store: a store that nobody can update or count yet
 * @replaced: the store that it is about to replace, which may still be updated
 *
 * Once @store is published, call snapset_store_generation() on it, and then wait for
 * a grace period before @replaced is used for anything else.
 */
void snapset_store_start_after(struct snapset_store *store,
			       struct snapset_store *replaced);

/*
 * Convert a view's number of @updates to the set's generation. Call under RCU.
 */
u64 snapset_store_generation(struct snapset_store *store, u64 updates);

#endif /* SNAPSET_STORE_H */
