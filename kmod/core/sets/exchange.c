// SPDX-License-Identifier: GPL-2.0-only
/*
 * Exchanging the contents of two sets, called the first and the second.
 *
 * A store changes sets only after a grace period in which no new call could find it.
 * Otherwise two calls could use one store at once through different sets. So an
 * exchange has these steps:
 *
 * 1. It hides the second set's store, and waits for a grace period. Calls on the
 *    second set sleep from here until the end.
 * 2. It publishes that store in the first set. Calls on the first set never wait:
 *    those that found the old store finish on it, and count as coming before.
 * 3. It waits for another grace period, and gives the old store to the second set.
 *
 * A conditional exchange happens only if the first set is at a given generation. To
 * compare the generation is not enough, since an update could still land in the old
 * store afterwards. So step 1 also sets the first set's gate to SNAPSET_GATE_OFFERED.
 * After the grace period every update sees the gate, and a compare-and-swap on the
 * gate decides who came first. An update that wins clears it, which makes the
 * exchange fail. An exchange that wins leaves the new store's address there, and
 * updates then go to that store. Neither waits for the other. An update for which a
 * lookup shows that it has nothing to do leaves the gate alone (call.c).
 *
 * The gate has one more use. A sealed set, which allows only the operations in its
 * @ops, keeps its gate at SNAPSET_GATE_SEALED, so that an update which began before
 * the sealing checks again. Such a set is never the first set of an exchange.
 */
#include <linux/errno.h>
#include <linux/minmax.h>

#include "set.h"

static struct snapset_store *exchange_store(struct snapset_set *set)
{
	return rcu_dereference_protected(set->store,
					 lockdep_is_held(&set->exchange_lock));
}

/* The generation of a store; it is exact only while no update is under way there. */
static u64 exchange_generation(struct snapset_store *store)
{
	u64 updates = snapset_counters_read(&store->counters).updates;

	return snapset_store_generation(store, updates);
}

/*
 * If the first set grows, its quota must have room for the growth. If it shrinks, the
 * second set only has to be within its quota beforehand. That lets any writer clear a
 * set that is bigger than the writer's own quota.
 */
static bool exchange_fits(struct snapset_set *set, struct snapset_set *other,
			  long growth)
{
	struct snapset_quota *quota = growth < 0 ? other->quota : set->quota;

	return set->quota == other->quota ||
	       snapset_quota_has_room(quota, max(growth, 0L));
}

/* Charge @bytes, which may be negative, to @to instead of @from. */
static void exchange_transfer(struct snapset_quota *to,
			      struct snapset_quota *from, long bytes)
{
	if (to == from)
		return;
	snapset_quota_overdraw(to, bytes);
	snapset_quota_refund(from, bytes);
}

/* Tell a set's watchers and its expiry worker that it has other contents. */
static void exchange_announce(struct snapset_set *set)
{
	/*
	 * Pairs with the barrier in snapset_set_watch(): either the watcher sees
	 * the new store, or this sees the watcher.
	 */
	smp_mb();
	snapset_set_notify(set);
	snapset_deadlines_restart(&set->deadlines);
}

struct snapset_store *snapset_set_pass_gate(struct snapset_set *set,
					    struct snapset_store *store,
					    unsigned int op)
{
	unsigned long gate = READ_ONCE(set->gate);

	if (op == SNAPSET_OP_LOOKUP)
		return store;
	if (gate == SNAPSET_GATE_OFFERED)
		gate = cmpxchg(&set->gate, SNAPSET_GATE_OFFERED, 0);
	if (gate == SNAPSET_GATE_SEALED)
		return READ_ONCE(set->ops) & BIT(op) ? store : NULL;
	if (!gate || gate == SNAPSET_GATE_OFFERED)
		return store;

	/*
	 * The exchange has won, but may not have published its store yet. Do that
	 * for it, so that every reader after this update finds the same store.
	 */
	cmpxchg((unsigned long __force *)&set->store, (unsigned long)store,
		gate);
	return (struct snapset_store *)gate;
}

/* Whether a conditional exchange has come before every update since @generation. */
static bool exchange_wins(struct snapset_set *set, struct snapset_store *old,
			  struct snapset_store *new, u64 generation)
{
	return exchange_generation(old) == generation &&
	       cmpxchg(&set->gate, SNAPSET_GATE_OFFERED, (unsigned long)new) ==
		       SNAPSET_GATE_OFFERED;
}

int snapset_exchange_locked(struct snapset_set *set, struct snapset_set *other,
			    const u64 *generation)
{
	struct snapset_store *old = exchange_store(set);
	struct snapset_store *new = exchange_store(other);
	u64 other_generation, limit;
	long before, growth;
	int err = 0;

	/* Calls on the second set will sleep, and those on a named set never may. */
	if (*snapset_set_label(other))
		return -EINVAL;

	if (generation)
		WRITE_ONCE(set->gate, SNAPSET_GATE_OFFERED);
	RCU_INIT_POINTER(other->store, NULL);
	synchronize_rcu();

	other_generation = exchange_generation(new);
	snapset_store_start_after(new, old);
	limit = READ_ONCE(set->max_entries);
	before = snapset_store_bytes(old);
	growth = snapset_store_bytes(new) - before;
	if (limit && snapset_counters_read(&new->counters).count > limit)
		err = -ENOSPC;
	else if (!exchange_fits(set, other, growth))
		err = -EDQUOT;
	else if (generation && !exchange_wins(set, old, new, *generation))
		err = -EAGAIN;
	if (err) {
		snapset_store_start_at(new, other_generation);
		rcu_assign_pointer(other->store, new);
		goto out;
	}

	/* Move only the difference, so that neither quota ever carries both stores. */
	exchange_transfer(set->quota, other->quota, growth);
	rcu_assign_pointer(set->store, new);

	/*
	 * @new's first generation is computed from @old's counters when it is first
	 * needed (MB8 in design.rst), and then kept. Have that done now, so that
	 * nobody reads @old after the grace period.
	 */
	exchange_generation(new);
	exchange_announce(set);
	synchronize_rcu();

	/* The last updates of @old were charged to the first set. */
	exchange_transfer(other->quota, set->quota,
			  snapset_store_bytes(old) - before);
	snapset_store_start_at(old, other_generation + 1);
	rcu_assign_pointer(other->store, old);
	exchange_announce(other);
out:
	if (generation)
		WRITE_ONCE(set->gate, 0);
	return err;
}

/*
 * This never waits for one lock while it holds the other. If it did, whoever wants
 * the first set would also wait for all who are queued on the second.
 */
int snapset_exchange_lock(struct snapset_set *set, struct snapset_set *other)
{
	struct mutex *first = &set->exchange_lock;
	struct mutex *second = &other->exchange_lock;

	if (set == other)
		return -EINVAL;
	if (!snapset_sets_are_alike(set, other))
		return -EPROTOTYPE;

	while (!mutex_lock_killable(first)) {
		if (mutex_trylock(second))
			return 0;
		mutex_unlock(first);
		swap(first, second);
	}
	return -EINTR;
}

void snapset_exchange_unlock(struct snapset_set *set, struct snapset_set *other)
{
	mutex_unlock(&other->exchange_lock);
	mutex_unlock(&set->exchange_lock);
}

int snapset_set_move(struct snapset_set *set, struct snapset_quota *quota)
{
	struct snapset_store *store;
	int err = -EINVAL;

	if (mutex_lock_killable(&set->exchange_lock))
		return -EINTR;
	if (!*snapset_set_label(set)) {
		/* Hide the store, so that no update is charged to the old quota. */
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
