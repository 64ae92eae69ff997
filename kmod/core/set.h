/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A set: a stable identity, with a limit and a generation, in front of contents
 * that an exchange can swap. This is all that the device layer needs of the
 * algorithms. Every call is for process context, and may sleep.
 */
#ifndef SNAPSET_SET_H
#define SNAPSET_SET_H

#include <linux/mutex.h>

#include "pool.h"
#include "store.h"

struct snapset_shelf;

/**
 * struct snapset_set - a set
 * @store: the contents; NULL while this is the second set of an exchange
 * @max_entries: the limit, or 0 for none; use READ_ONCE() and WRITE_ONCE()
 * @type: its operations
 * @layout: the shape of the set and of its entries
 * @limbo: the nodes that its updates have unlinked
 * @id: tells it from all other sets
 * @label: what it is called; "" until snapset_set_relabel()
 * @budget: pays for whichever contents the set has
 * @shelf: the set's snapshots
 * @exchange_lock: held on both sets of an exchange, and to label a set in use
 */
struct snapset_set {
	struct snapset_store __rcu *store;
	u64 max_entries;
	const struct snapset_type_ops *type;
	struct snapset_layout layout;
	struct snapset_limbo limbo;
	u64 id;
	const char *label;
	struct snapset_budget *budget;
	struct snapset_shelf *shelf;
	struct mutex exchange_lock;
};

/* @label must never change, and must last as long as the set. */
static inline void snapset_set_relabel(struct snapset_set *set,
				       const char *label)
{
	/* Release: pairs with snapset_set_label(). */
	smp_store_release(&set->label, label);
}

static inline const char *snapset_set_label(const struct snapset_set *set)
{
	/* Acquire: pairs with snapset_set_relabel(). */
	return smp_load_acquire(&set->label);
}

/**
 * struct snapset_stats - a set's figures
 * @count: the exact number of entries
 * @generation: the generation at which @count held
 * @bytes: the memory in use, without snapshots
 * @snapshots: the snapshots that somebody holds
 */
struct snapset_stats {
	u64 count;
	u64 generation;
	u64 bytes;
	u64 snapshots;
};

/**
 * struct snapset_batch - operations for snapset_set_batch()
 * @ops: an &enum snapset_op for each
 * @keys: their keys, with nothing between them
 * @values: their values, likewise; NULL if none is stored or wanted
 * @results: receives an &enum snapset_result for each
 * @count: how many there are
 * @done: receives how many were applied
 */
struct snapset_batch {
	const u8 *ops;
	const void *keys;
	void *values;
	u8 *results;
	unsigned int count;
	unsigned int done;
};

/**
 * snapset_set_types() - the types on offer
 *
 * Return: a bit for each &enum snapset_type.
 */
u32 snapset_set_types(void);

/**
 * snapset_set_shape_is_valid() - check a shape from userspace
 * @shape: the shape
 *
 * Return: true if a set can have it.
 */
bool snapset_set_shape_is_valid(const struct snapset_shape *shape);

/**
 * snapset_set_init() - make an empty set
 * @set: the set
 * @shape: its shape
 * @like: a set of that shape whose order it shall have, or NULL. Clearing @like
 *	takes such a set, so it is made even if @budget is used up.
 * @budget: pays for it, and must outlive it
 *
 * Return: 0, -EINVAL, -ENOMEM, -EDQUOT or -EINTR.
 */
int snapset_set_init(struct snapset_set *set, const struct snapset_shape *shape,
		     struct snapset_set *like, struct snapset_budget *budget);

/**
 * snapset_set_destroy() - end a set on which no call is running
 * @set: the set
 *
 * Its budget is refunded at once, and its entries are freed in the background.
 */
void snapset_set_destroy(struct snapset_set *set);

/**
 * snapset_set_apply() - insert, put, delete or look up one key
 * @set: the set
 * @op: which of the four
 * @key: the key
 * @value: the value to store, or room for the one that a lookup finds; NULL if
 *	none is stored or wanted
 *
 * Return: an &enum snapset_result, or -ENOSPC, -EDQUOT, -ENOMEM, -EOVERFLOW or
 * -EINTR.
 */
int snapset_set_apply(struct snapset_set *set, enum snapset_op op,
		      const void *key, void *value);

/**
 * snapset_set_batch() - snapset_set_apply() for several keys, in order
 * @set: the set
 * @batch: a few hundred operations at most, as this does not reschedule
 *
 * Return: 0, or the error of the first operation that was not applied.
 */
int snapset_set_batch(struct snapset_set *set, struct snapset_batch *batch);

/**
 * snapset_set_stats() - count a set, in O(CPUs)
 * @set: the set
 * @stats: filled in
 *
 * Return: 0, -ENOMEM or -EINTR.
 */
int snapset_set_stats(struct snapset_set *set, struct snapset_stats *stats);

/**
 * snapset_set_exchange() - atomically swap the contents of two sets
 * @set: the set on which calls go on meanwhile
 * @other: the set on which they wait, which must have no label
 *
 * Waits for two RCU grace periods.
 *
 * Return: 0, -EINVAL, -EPROTOTYPE, -ENOSPC, -EDQUOT or -EINTR.
 */
int snapset_set_exchange(struct snapset_set *set, struct snapset_set *other);

/**
 * snapset_set_wait() - wait for the exchange that has taken a set's contents
 * @set: the set
 *
 * Return: 0 or -EINTR.
 */
int snapset_set_wait(struct snapset_set *set);

/**
 * snapset_set_enter() - begin an RCU read section on a set's contents
 * @set: the set
 *
 * Return: the contents, and the caller ends the section with rcu_read_unlock();
 * or NULL, outside any section, after a fatal signal.
 */
static inline struct snapset_store *snapset_set_enter(struct snapset_set *set)
{
	struct snapset_store *store;

	do {
		rcu_read_lock();
		store = rcu_dereference(set->store);
		if (likely(store))
			return store;
		rcu_read_unlock();
	} while (!snapset_set_wait(set));
	return NULL;
}

#endif /* SNAPSET_SET_H */
