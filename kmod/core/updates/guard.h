/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Merging into the longest prefix that covers an address, as one atomic step.
 *
 * If that prefix is in the address's own block, any longer one would be inserted there
 * too, so updating the block is enough. But a short prefix may lie in an earlier block.
 * A longer one can then be inserted between the search and the merge, and a snapshot
 * would show a packet that was counted on the wrong prefix.
 *
 * So a store of prefixes with numbers counts its inserts, and commits each under a
 * lock. A guard is a copy of that count from before the search. The merge commits under
 * the same lock, if the two are still equal. No search runs under the lock.
 *
 * A stream of unrelated inserts could make every try fail. So from its second try on, a
 * merge puts its guard on a list, and an insert advances each listed guard whose address
 * it does not cover. Only a prefix that covers the address can then cause another try.
 *
 * The lock is taken with interrupts off, and inside the lock of a block.
 */
#ifndef SNAPSET_GUARD_H
#define SNAPSET_GUARD_H

#include "../entries/store.h"

/**
 * struct snapset_guard - tells whether the result of a match is still the longest prefix
 * @inserts: equal to &snapset_store.inserts if no longer prefix can have been inserted
 * @address: what was matched; needed only on the list
 * @node: links it into &snapset_guards.list
 */
struct snapset_guard {
	unsigned long inserts;
	const void *address;
	struct hlist_node node;
};

/* Whether a store allows merges into a matched prefix, and so counts its inserts. */
static __always_inline bool
snapset_store_has_guards(const struct snapset_store *store)
{
	return store->layout.prefixes &&
	       store->layout.shape.value_format == SNAPSET_FORMAT_FIELDS;
}

/* Set up a guard, before the search that it is for. */
static __always_inline void snapset_guard_begin(struct snapset_store *store,
						struct snapset_guard *guard)
{
	/*
	 * Acquire: pairs with the release in snapset_guards_unlock(). Without it,
	 * the search could miss an insert that this count includes.
	 */
	guard->inserts = smp_load_acquire(&store->inserts);
}

void snapset_guards_lock(struct snapset_store *store);

/* Release the lock. @inserted is the key that has been inserted under it, or NULL. */
void snapset_guards_unlock(struct snapset_store *store, const void *inserted);

/*
 * Take the lock, to commit an insert or, with a @guard, a merge. Returns false, without
 * the lock, if the merge has to search again.
 */
static inline bool snapset_guards_lock_if(struct snapset_store *store,
					  const struct snapset_guard *guard)
{
	snapset_guards_lock(store);
	if (!guard || guard->inserts == store->inserts)
		return true;
	snapset_guards_unlock(store, NULL);
	return false;
}

/*
 * Carry out a %SNAPSET_OP_MATCH_MERGE in a store with guards. Returns as the type's
 * apply(), and leaves the prefix that it found in the request's probe.
 */
int snapset_guarded_apply(struct snapset_store *store,
			  struct snapset_request *request);

/* Pass a request to the store's type, after the match that it may need first. */
static __always_inline int snapset_store_apply(struct snapset_store *store,
					       struct snapset_request *request)
{
	if (unlikely(request->op == SNAPSET_OP_MATCH_MERGE) &&
	    snapset_store_has_guards(store))
		return snapset_guarded_apply(store, request);
	return store->type->apply(store, request);
}

#endif /* SNAPSET_GUARD_H */
