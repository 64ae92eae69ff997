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
	return snapset_store_generation(store, snapset_tally_read(&store->tally)
						       .updates);
}

static int exchange_check(struct snapset_set *set, struct snapset_store *old,
			  struct snapset_store *new)
{
	u64 limit = READ_ONCE(set->max_entries);

	if (limit && snapset_tally_read(&new->tally).count > limit)
		return -ENOSPC;
	return snapset_meter_may_swap(&old->meter, &new->meter) ? 0 : -EDQUOT;
}

static int exchange_locked(struct snapset_set *set, struct snapset_set *other)
{
	struct snapset_store *old = exchange_store(set);
	struct snapset_store *new = exchange_store(other);
	u64 other_generation;
	long offset;
	int err;

	/* Calls on it will wait, which no user of a named set shall have to. */
	if (*snapset_set_label(other))
		return -EINVAL;

	RCU_INIT_POINTER(other->store, NULL);
	synchronize_rcu();

	err = exchange_check(set, old, new);
	if (err) {
		rcu_assign_pointer(other->store, new);
		return err;
	}

	other_generation = exchange_generation(new);
	offset = snapset_meter_drawn(&old->meter);
	snapset_meter_move(&new->meter, set->budget, offset);
	snapset_store_start_after(new, old);
	rcu_assign_pointer(set->store, new);

	/* Settle the new generation, so that later calls do not look at @old. */
	exchange_generation(new);
	synchronize_rcu();

	snapset_meter_move(&old->meter, other->budget, offset);
	snapset_store_start_at(old, other_generation + 1);
	rcu_assign_pointer(other->store, old);
	return 0;
}

int snapset_set_exchange(struct snapset_set *set, struct snapset_set *other)
{
	struct mutex *first = &set->exchange_lock;
	struct mutex *second = &other->exchange_lock;
	int err = -EINTR;

	if (set == other)
		return -EINVAL;
	if (!snapset_shape_equal(&set->layout.shape, &other->layout.shape))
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
