/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A set: a stable identity, with a limit and a generation, in front of contents
 * that an exchange can swap. This is all that the front ends need of the
 * algorithms. Every call is for process context and may sleep, unless its name
 * ends in _atomic.
 */
#ifndef SNAPSET_SET_H
#define SNAPSET_SET_H

#include <linux/mutex.h>
#include <linux/wait.h>

#include "../entries/store.h"
#include "expiry.h"

struct snapset_snapshots;

/**
 * struct snapset_set - a set
 * @store: the contents; NULL while this is the second set of an exchange
 * @max_entries: the limit, or 0 for none; use READ_ONCE() and WRITE_ONCE()
 * @timeout: the nanoseconds that an entry lasts by default, or 0 for ever; likewise
 * @ops: a bit for each operation that it offers
 * @watched: the next change must wake @changed
 * @type: its operations
 * @layout: the shape of the set and of its entries
 * @quota: pays for whichever contents the set has
 * @id: tells it from all other sets
 * @label: what it is called; "" until snapset_set_relabel()
 * @snapshots: those that are held, and the places for those under way
 * @exchange_lock: held on both sets of an exchange, and to label a set in use
 * @changed: see snapset_set_watch()
 * @expiry: deletes entries at their deadlines
 */
struct snapset_set {
	struct snapset_store __rcu *store;
	u64 max_entries;
	u64 timeout;
	u32 ops;
	int watched;
	const struct snapset_type_ops *type;
	struct snapset_layout layout;
	struct snapset_quota *quota;
	u64 id;
	const char *label;
	struct snapset_snapshots *snapshots;
	struct mutex exchange_lock;
	wait_queue_head_t changed;
	struct snapset_expiry expiry;
};

/* @label must never change, and must last as long as the set. */
static inline void snapset_set_relabel(struct snapset_set *set,
				       const char *label)
{
	/* Release: pairs with snapset_label(). */
	smp_store_release(&set->label, label);
}

static inline const char *snapset_set_label(const struct snapset_set *set)
{
	return snapset_label(&set->label);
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
 * @deadlines: their deadlines; or NULL
 *
 * Keys, values and deadlines go in and out as for snapset_set_apply().
 */
struct snapset_batch {
	const u8 *ops;
	void *keys;
	void *values;
	u8 *results;
	unsigned int count;
	unsigned int done;
	u64 *deadlines;
};

/* A bit for each &enum snapset_type on offer. */
u32 snapset_set_types(void);

/* Whether a set can have this shape, which may come from userspace. */
bool snapset_set_shape_is_valid(const struct snapset_shape *shape);

/**
 * snapset_set_init() - make an empty set
 * @set: zeroed
 * @shape: its shape
 * @like: a set of that shape whose order it shall have, or NULL. Clearing @like
 *	takes such a set, so it is made even if @quota is used up.
 * @quota: pays for it, and must outlive it
 *
 * Return: 0, -EINVAL, -ENOMEM, -EDQUOT or -EINTR.
 */
int snapset_set_init(struct snapset_set *set, const struct snapset_shape *shape,
		     struct snapset_set *like, struct snapset_quota *quota);

/*
 * End a set on which no call is running, under no set's exchange lock. Its quota is
 * refunded at once, and its entries are freed in the background.
 */
void snapset_set_destroy(struct snapset_set *set);

/*
 * Carry out one operation.
 * @op: which; the caller has checked that it is an &enum snapset_op
 * @key: the key. Only a match, a push and a pop write to it: the key they found.
 * @value: the value to store, or room for the one that is found; NULL if none is
 *	stored or wanted. An increment has its amount here, and leaves its result.
 * @deadline: NULL; or the boot-time nanosecond at which an entry that this stores
 *	shall end, %SNAPSET_NEVER, or 0 for the default. An entry that is found or
 *	stored leaves its own here, if the set has deadlines.
 *
 * Return: an &enum snapset_result; -EINVAL for a key that its format forbids;
 * -EOPNOTSUPP; or -ENOSPC, -EDQUOT, -ENOMEM, -EOVERFLOW or -EINTR.
 */
int snapset_set_apply(struct snapset_set *set, enum snapset_op op, void *key,
		      void *value, u64 *deadline);

/*
 * snapset_set_apply() without sleeping, and charged to no cgroup. Lookup
 * and match work in any context. An update fails with -EBUSY where interrupts are
 * off, and on PREEMPT_RT where preemption is. Any operation fails with -EAGAIN on
 * the second set of an exchange that is under way.
 */
int snapset_set_apply_atomic(struct snapset_set *set, enum snapset_op op,
			     void *key, void *value, u64 *deadline);

/*
 * snapset_set_apply() for up to a few hundred keys, in order. Returns 0, or the
 * error of the first operation that was not applied.
 */
int snapset_set_batch(struct snapset_set *set, struct snapset_batch *batch);

/* Count a set, in O(CPUs). Returns 0, -ENOMEM or -EINTR. */
int snapset_set_count(struct snapset_set *set, u64 *count, u64 *generation);

/*
 * The same without sleeping. It can also fail with -EAGAIN, as an operation can;
 * and with -EBUSY where no update is possible, if one is under way elsewhere.
 */
int snapset_set_count_atomic(struct snapset_set *set, u64 *count,
			     u64 *generation);

/* snapset_set_count(), and the other figures. */
int snapset_set_stats(struct snapset_set *set, struct snapset_stats *stats);

/*
 * Have the next change to the set wake @set->changed. To lose no wake-up, join
 * that queue, call this, and only then count or pop; do so again after each wake.
 */
static inline void snapset_set_watch(struct snapset_set *set)
{
	/* Pairs with the barrier that ends each commit and each exchange. */
	smp_store_mb(set->watched, 1);
}

/* Tell the watchers of a change, after its full barrier. */
static __always_inline void snapset_set_notify(struct snapset_set *set)
{
	if (unlikely(READ_ONCE(set->watched)) && xchg(&set->watched, 0))
		wake_up_all(&set->changed);
}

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

/*
 * Have another quota pay for a set without a label, whatever its quota. Calls on the
 * set wait for a grace period. Both quotas must outlive the set. Returns 0,
 * -EINVAL or -EINTR.
 */
int snapset_set_move(struct snapset_set *set, struct snapset_quota *quota);

/*
 * From now on let nothing be stored in a set, and nothing expire. Call once, and
 * not under its exchange lock.
 */
void snapset_set_seal(struct snapset_set *set);

/* Wait for the exchange that has taken a set's contents. Returns 0 or -EINTR. */
int snapset_set_wait(struct snapset_set *set);

/* A set's contents, in an RCU read section; or NULL. */
static __always_inline struct snapset_store *
snapset_set_store(struct snapset_set *set)
{
	/* Acquire: pairs with snapset_set_move(); the quota is the store's. */
	return (struct snapset_store __force *)smp_load_acquire(&set->store);
}

/*
 * Begin an RCU read section on a set's contents, which the caller ends with
 * rcu_read_unlock(). Returns NULL, outside any section, after a fatal signal.
 */
static inline struct snapset_store *snapset_set_enter(struct snapset_set *set)
{
	struct snapset_store *store;

	do {
		rcu_read_lock();
		store = snapset_set_store(set);
		if (likely(store))
			return store;
		rcu_read_unlock();
	} while (!snapset_set_wait(set));
	return NULL;
}

#endif /* SNAPSET_SET_H */
