// SPDX-License-Identifier: GPL-2.0-only
/*
 * Swapping the contents of two sets. Calls on the first set never wait: those
 * that found the old contents finish on them, and count as having come before the
 * swap. So a store changes sets only after a grace period in which no new call
 * could find it, or two calls could see one store from both sides of the swap.
 */
#include <linux/errno.h>
#include <linux/minmax.h>

#include "set.h"

static struct snapset_store *exchange_store(struct snapset_set *set)
{
	return rcu_dereference_protected(set->store,
					 lockdep_is_held(&set->exchange_lock));
}

static u64 exchange_generation(struct snapset_store *store)
{
	return snapset_store_generation(store,
					snapset_counters_read(&store->counters)
						.updates);
}

/*
 * If the replaced set grows, its quota must have room. If it shrinks, the other
 * only has to be within its quota now, so that any writer can clear a big set.
 */
static bool exchange_fits(struct snapset_set *set, struct snapset_set *other,
			  long growth)
{
	struct snapset_quota *quota = growth < 0 ? other->quota : set->quota;

	return set->quota == other->quota ||
	       snapset_quota_has_room(quota, max(growth, 0L));
}

/* Make @to pay for @bytes, which may be negative, instead of @from. */
static void exchange_transfer(struct snapset_quota *to,
			      struct snapset_quota *from, long bytes)
{
	if (to == from)
		return;
	snapset_quota_overdraw(to, bytes);
	snapset_quota_refund(from, bytes);
}

static void exchange_announce(struct snapset_set *set)
{
	/* Pairs with snapset_set_watch(), as a commit's barrier does. */
	smp_mb();
	snapset_set_notify(set);
	snapset_deadlines_restart(&set->deadlines);
}

static int exchange_locked(struct snapset_set *set, struct snapset_set *other)
{
	struct snapset_store *old = exchange_store(set);
	struct snapset_store *new = exchange_store(other);
	u64 other_generation, limit;
	long before, growth;
	int err = 0;

	/* Calls on it will wait, which no user of a named set shall have to. */
	if (*snapset_set_label(other))
		return -EINVAL;

	RCU_INIT_POINTER(other->store, NULL);
	synchronize_rcu();

	limit = READ_ONCE(set->max_entries);
	before = snapset_store_bytes(old);
	growth = snapset_store_bytes(new) - before;
	if (limit && snapset_counters_read(&new->counters).count > limit)
		err = -ENOSPC;
	else if (!exchange_fits(set, other, growth))
		err = -EDQUOT;
	if (err) {
		rcu_assign_pointer(other->store, new);
		return err;
	}

	other_generation = exchange_generation(new);
	/* Only the difference, so that neither quota ever carries both. */
	exchange_transfer(set->quota, other->quota, growth);
	snapset_store_start_after(new, old);
	rcu_assign_pointer(set->store, new);

	/* Settle the new generation, so that later calls do not look at @old. */
	exchange_generation(new);
	exchange_announce(set);
	synchronize_rcu();

	exchange_transfer(other->quota, set->quota,
			  snapset_store_bytes(old) - before);
	snapset_store_start_at(old, other_generation + 1);
	rcu_assign_pointer(other->store, old);
	exchange_announce(other);
	return 0;
}

int snapset_set_exchange(struct snapset_set *set, struct snapset_set *other)
{
	struct mutex *first = &set->exchange_lock;
	struct mutex *second = &other->exchange_lock;
	int err = -EINTR;

	if (set == other)
		return -EINVAL;
	if (!snapset_sets_are_alike(set, other))
		return -EPROTOTYPE;

	if ((unsigned long)first > (unsigned long)second)
		swap(first, second);
	if (mutex_lock_killable(first))
		return err;
	if (!mutex_lock_killable_nested(second, SINGLE_DEPTH_NESTING)) {
		err = exchange_locked(set, other);
		mutex_unlock(second);
	}
	mutex_unlock(first);
	return err;
}

int snapset_set_move(struct snapset_set *set, struct snapset_quota *quota)
{
	struct snapset_store *store;
	int err = -EINVAL;

	if (mutex_lock_killable(&set->exchange_lock))
		return -EINTR;
	if (!*snapset_set_label(set)) {
		store = exchange_store(set);
		RCU_INIT_POINTER(set->store, NULL);
		synchronize_rcu();

		exchange_transfer(quota, set->quota,
				  snapset_store_bytes(store));
		WRITE_ONCE(set->quota, quota);
		rcu_assign_pointer(set->store, store);
		err = 0;
	}
	mutex_unlock(&set->exchange_lock);
	return err;
}
