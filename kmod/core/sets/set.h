/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A set is a stable identity, with a limit and a generation, in front of contents
 * (store.h) that an exchange can swap. The front ends reach the algorithms only
 * through this folder: create.h, call.h for operations on entries, snapshot.h,
 * scan.h, and this file for the rest. Every call is for process context and may
 * sleep, unless its name ends in _atomic or _rcu, or its comment says otherwise.
 */
#ifndef SNAPSET_SET_H
#define SNAPSET_SET_H

#include <linux/irqflags.h>
#include <linux/mutex.h>
#include <linux/preempt.h>
#include <linux/wait.h>

#include "../entries/store.h"
#include "deadlines.h"
#include "key_limits.h"

struct snapset_snapshots;

/* Groups of operations, as bits of &snapset_set.ops. */
#define SNAPSET_OPS_READ (BIT(SNAPSET_OP_LOOKUP) | BIT(SNAPSET_OP_MATCH))
#define SNAPSET_OPS_QUEUE \
	(BIT(SNAPSET_OP_PUSH) | BIT(SNAPSET_OP_APPEND) | BIT(SNAPSET_OP_POP))
#define SNAPSET_OPS_STORE \
	(BIT(SNAPSET_OP_INSERT) | BIT(SNAPSET_OP_PUT) | BIT(SNAPSET_OP_RENEW))

/* Options that the ABI does not offer. This one is for snapset_set_longest_rcu(). */
#define SNAPSET_OPTION_COUNT_LENGTHS BIT(0)
/* Overwrite deadlines in place, as numbers are, even in a set without values. */
#define SNAPSET_OPTION_RENEW_IN_PLACE BIT(1)

/* The set takes no more entries. Operations that began before must check again. */
#define SNAPSET_GATE_SEALED 1UL
/* A conditional exchange is under way, and the next update makes it fail. */
#define SNAPSET_GATE_OFFERED 2UL

/**
 * struct snapset_set - a set
 * @store: the contents. They are NULL while this is the second set of an exchange,
 *	or is being moved to another quota; see snapset_set_enter().
 * @gate: 0, unless updates must call snapset_set_pass_gate(). Then it is a
 *	SNAPSET_GATE_*, or the store that a conditional exchange is publishing.
 * @max_entries: the limit on entries, or 0 for none; use READ_ONCE() and
 *	WRITE_ONCE()
 * @timeout: the nanoseconds that an entry lasts by default, or 0 for ever; use
 *	READ_ONCE() and WRITE_ONCE()
 * @ops: a bit for each &enum snapset_op that the set allows
 * @watched: the next change must wake @changed
 * @merges_words: a merge needs no more than the type's merge_word()
 * @type: the operations of the set's type
 * @layout: the shape of the set, and the layout of its entries
 * @key_limits: NULL, or limits on the keys that can be stored
 * @quota: is charged with whichever contents the set has
 * @id: a random number that tells the set from all others
 * @label: the set's name, for tracing; "" while it has none
 * @snapshots: the snapshots that are held, and the admission of new ones
 * @exchange_lock: held on both sets of an exchange, and to give a name to a set in
 *	use
 * @changed: a wait queue for changes; see snapset_set_watch()
 * @deadlines: says when the expiry worker has to run
 * @options: SNAPSET_OPTION_*
 * @fields: the table of fields from which @layout was made
 * @evicts: it evicts when it is full. A set that was made like another does not, even
 *	with %SNAPSET_SHAPE_EVICT, so that new contents arrive whole or not at all.
 * @evictions: how many entries it has evicted
 */
struct snapset_set {
	struct snapset_store __rcu *store;
	unsigned long gate;
	u64 max_entries;
	u64 timeout;
	u32 ops;
	int watched;
	bool merges_words;
	const struct snapset_type_ops *type;
	struct snapset_layout layout;
	struct snapset_key_limits *key_limits;
	struct snapset_quota *quota;
	u64 id;
	const char *label;
	struct snapset_snapshots *snapshots;
	struct mutex exchange_lock;
	wait_queue_head_t changed;
	struct snapset_deadlines deadlines;
	unsigned int options;
	struct snapset_fields fields;
	bool evicts;
	atomic64_t evictions;
};

/*
 * Give a set its name. The string must never change, and must last as long as the
 * set.
 */
static inline void snapset_set_relabel(struct snapset_set *set,
				       const char *label)
{
	/* Release: pairs with snapset_label(), so a reader sees the whole string. */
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

/* Whether a set has this shape and these fields, which have been completed. */
static inline bool snapset_set_has_shape(const struct snapset_set *set,
					 const struct snapset_shape *shape,
					 const struct snapset_fields *fields)
{
	return !memcmp(&set->layout.shape, shape, sizeof(*shape)) &&
	       !memcmp(&set->fields, fields, sizeof(*fields));
}

static inline bool snapset_sets_are_alike(const struct snapset_set *a,
					  const struct snapset_set *b)
{
	return a->options == b->options &&
	       snapset_set_has_shape(a, &b->layout.shape, &b->fields);
}

/*
 * Whether a caller that cannot sleep may allocate here, as every update must. The
 * allocator, RCU and the scheduler hold their own locks with interrupts off, so
 * this also keeps a BPF tracing program that runs inside them from entering them
 * again.
 */
static inline bool snapset_may_allocate(void)
{
	return !in_nmi() && !in_hardirq() && !irqs_disabled() &&
	       !(IS_ENABLED(CONFIG_PREEMPT_RT) && preempt_count());
}

/*
 * Give a set's exact count and its generation, as of one instant, in O(CPUs) steps.
 * Returns 0, -ENOMEM or -EINTR.
 */
int snapset_set_count(struct snapset_set *set, u64 *count, u64 *generation);

/* The same, but fill in a @view. If that has counts, it needs room for every CPU's. */
int snapset_set_view(struct snapset_set *set, struct snapset_view *view,
		     u64 *generation);

/*
 * snapset_set_count() for any context. It fails with -EAGAIN on the second set of
 * an exchange. Where snapset_may_allocate() is false, it fails with -EBUSY if the
 * set is being updated at that moment.
 */
int snapset_set_count_atomic(struct snapset_set *set, u64 *count,
			     u64 *generation);

/* Fill in @stats. Returns as snapset_set_count(). */
int snapset_set_stats(struct snapset_set *set, struct snapset_stats *stats);

/*
 * Have the next change to the set wake @set->changed. To lose no wake-up, join
 * that queue, call this, and only then count or pop; do so again after each wake.
 *
 * The writer itself wakes the queue, and may be a packet. So the device keeps just
 * one entry on it, and wakes its own waiters from work items (dev/waiter.h).
 */
static inline void snapset_set_watch(struct snapset_set *set)
{
	/*
	 * The full barrier pairs with the one that ends each commit and each
	 * exchange. Either the writer sees this flag, or the caller's next count
	 * sees the change.
	 */
	smp_store_mb(set->watched, 1);
}

/* Wake the set's watchers, if it has any. Call after the full barrier of a change. */
static __always_inline void snapset_set_notify(struct snapset_set *set)
{
	if (unlikely(READ_ONCE(set->watched)) && xchg(&set->watched, 0))
		wake_up_all(&set->changed);
}

/*
 * Take the exchange locks of two sets. Returns 0, -EINTR, -EINVAL if the sets are the
 * same, or -EPROTOTYPE if their shapes differ.
 */
int snapset_exchange_lock(struct snapset_set *set, struct snapset_set *other);
void snapset_exchange_unlock(struct snapset_set *set,
			     struct snapset_set *other);

/**
 * snapset_exchange_locked() - atomically swap the contents of two locked sets
 * @set: the first set, on which calls go on meanwhile; it must not be sealed
 * @other: the second set, on which they wait; it must have no label
 * @generation: NULL, or the generation that @set must have at the swap. Then an
 *	update that is tried on @set first may make this fail, even if it fails too.
 *
 * Waits for two RCU grace periods.
 *
 * Return: 0, -EINVAL, -ENOSPC, -EDQUOT, or -EAGAIN if @generation did not hold.
 */
int snapset_exchange_locked(struct snapset_set *set, struct snapset_set *other,
			    const u64 *generation);

/* Lock two sets, exchange them unconditionally, and unlock them. */
static inline int snapset_set_exchange(struct snapset_set *set,
				       struct snapset_set *other)
{
	int err = snapset_exchange_lock(set, other);

	if (!err) {
		err = snapset_exchange_locked(set, other, NULL);
		snapset_exchange_unlock(set, other);
	}
	return err;
}

/*
 * For an operation that has found @store, and then the set's gate not 0, in one RCU
 * read section. Returns the store to use, or NULL if the set is sealed against @op.
 */
struct snapset_store *snapset_set_pass_gate(struct snapset_set *set,
					    struct snapset_store *store,
					    unsigned int op);

/*
 * Charge a set without a name to another quota, even if that exceeds the quota's
 * limit. Calls on the set wait for a grace period meanwhile. Both quotas must
 * outlive the set. Returns 0, -EINVAL if the set has a name, or -EINTR.
 */
int snapset_set_move(struct snapset_set *set, struct snapset_quota *quota);

/*
 * Allow only reading and deleting in a set from now on, and stop its expiry. Call
 * this once, and not under the set's exchange lock.
 */
void snapset_set_seal(struct snapset_set *set);

/* Wait for the exchange that has taken a set's contents. Returns 0 or -EINTR. */
int snapset_set_wait(struct snapset_set *set);

/*
 * Return a set's contents, or NULL during an exchange. Call in an RCU read section.
 */
static __always_inline struct snapset_store *
snapset_set_store(struct snapset_set *set)
{
	/*
	 * Acquire, where rcu_dereference() would do for the store itself: pairs
	 * with snapset_set_move(), so that the caller then reads the @quota that
	 * pays for it.
	 */
	return (struct snapset_store __force *)smp_load_acquire(&set->store);
}

/*
 * In a set with %SNAPSET_OPTION_COUNT_LENGTHS, return the greatest length of any key's
 * prefix number @i, or -1 if the set is empty. Call in an RCU read section.
 */
static inline int snapset_set_longest_rcu(struct snapset_set *set,
					  unsigned int i)
{
	struct snapset_store *store = snapset_set_store(set);

	return store ? snapset_lengths_longest(store->lengths, &set->layout,
					       i) :
		       -1;
}

/*
 * Begin an RCU read section, and return the set's contents. If an exchange has
 * taken them, sleep until it ends. The caller ends the section with
 * rcu_read_unlock(). After a fatal signal this returns NULL, and no section has
 * begun.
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
