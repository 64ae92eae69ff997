// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeping a matched prefix the longest until a merge into it has committed. guard.h
 * explains the method.
 */
#include <linux/bottom_half.h>
#include <linux/errno.h>
#include <linux/irqflags.h>

#include "guard.h"

void snapset_guards_lock(struct snapset_store *store)
	__acquires(&store->guards.lock)
{
	raw_spin_lock(&store->guards.lock);
}

void snapset_guards_unlock(struct snapset_store *store, const void *inserted)
	__releases(&store->guards.lock)
{
	struct snapset_guard *guard;

	if (inserted) {
		hlist_for_each_entry(guard, &store->guards.list, node)
			if (!store->type->covers(store, inserted,
						 guard->address))
				guard->inserts++;
		/* Release: pairs with the acquire in snapset_guard_begin(). */
		smp_store_release(&store->inserts, store->inserts + 1);
	}
	raw_spin_unlock(&store->guards.lock);
}

/* Match, and merge into the prefix found. Returns -ESTALE if that no longer matches. */
static int guard_try(struct snapset_store *store,
		     struct snapset_request *request)
{
	const u8 *entry = store->type->match(store, request->key, NULL);
	int ret;

	if (!entry)
		return SNAPSET_ABSENT;
	request->probe.key = entry;
	ret = store->type->apply(store, request);
	return ret == SNAPSET_ABSENT ? -ESTALE : ret;
}

/*
 * guard_try() with @guard on the list. Soft interrupts are off meanwhile, so the list
 * that each insert goes through has at most one guard for each CPU.
 */
static int guard_try_listed(struct snapset_store *store,
			    struct snapset_request *request,
			    struct snapset_guard *guard)
{
	unsigned long flags;
	int ret;

	local_bh_disable();
	raw_spin_lock_irqsave(&store->guards.lock, flags);
	guard->inserts = store->inserts;
	hlist_add_head(&guard->node, &store->guards.list);
	raw_spin_unlock_irqrestore(&store->guards.lock, flags);

	ret = guard_try(store, request);

	raw_spin_lock_irqsave(&store->guards.lock, flags);
	hlist_del(&guard->node);
	raw_spin_unlock_irqrestore(&store->guards.lock, flags);
	local_bh_enable();
	return ret;
}

int snapset_guarded_apply(struct snapset_store *store,
			  struct snapset_request *request)
{
	struct snapset_guard guard = { .address = request->key };
	int ret;

	request->guard = &guard;
	snapset_guard_begin(store, &guard);
	ret = guard_try(store, request);
	while (ret == -ESTALE)
		ret = guard_try_listed(store, request, &guard);
	request->guard = NULL;

	if (request->changed)
		memcpy(request->key, request->probe.key,
		       store->layout.shape.key_size);
	return ret;
}
