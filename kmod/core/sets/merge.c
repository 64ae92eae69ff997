// SPDX-License-Identifier: GPL-2.0-only
/*
 * The short way for a packet's merge: one search by the type's match(), and an update
 * in place, with no request. It serves a key that is present and keeps its deadline.
 * Anything else is left to snapset_call_atomic(), which starts again.
 */
#include <linux/export.h>
#include <linux/ktime.h>

#include "../updates/in_place.h"
#include "call.h"

/* Whether the type's match() finds the entry that a merge is for, and nothing else is asked. */
static __always_inline bool merge_is_plain(const struct snapset_set *set,
					   enum snapset_op op, const void *key,
					   const u64 *deadline)
{
	/* A sealed set has its gate closed, so this need not look at its operations. */
	return set->layout.in_place && set->layout.shape.value_size &&
	       set->type->match && !READ_ONCE(set->gate) &&
	       !(deadline && *deadline) &&
	       (!set->layout.prefixes || (op == SNAPSET_OP_MATCH_MERGE &&
					  snapset_call_key_is_valid(set, key)));
}

int snapset_call_merge_atomic(struct snapset_set *set, enum snapset_op op,
			      void *key, void *value, u64 *deadline)
{
	struct snapset_store *store = snapset_set_store(set);
	const struct snapset_layout *layout = &set->layout;
	bool timed = layout->deadline_offset;
	struct snapset_guard guard __uninitialized;
	struct snapset_hit hit __uninitialized;
	const u8 *entry;
	u64 time;

	if (unlikely(!store || !merge_is_plain(set, op, key, deadline)))
		goto request;
	snapset_guard_begin(store, &guard);
	hit.copy = NULL;
	entry = set->type->match(store, key, &hit);
	/* A key that equals a stored one is valid, so only an absent one is checked. */
	if (!entry && op == SNAPSET_OP_MATCH_MERGE &&
	    (layout->prefixes || snapset_call_key_is_valid(set, key)))
		return SNAPSET_ABSENT;
	time = timed ? ktime_get_boottime_ns() : 0;
	if (unlikely(!entry ||
		     !snapset_merge_in_place(store, hit.block, (u8 *)entry,
					     hit.spans ? &guard : NULL, value,
					     timed ? &time : NULL)))
		goto request;

	snapset_set_notify(set);
	if (timed && deadline)
		*deadline = time;
	if (op == SNAPSET_OP_MERGE)
		return SNAPSET_PRESENT;
	return snapset_call_give(layout, entry, entry, key, NULL, NULL);

request:
	return snapset_call_atomic(set, op, key, value, deadline);
}
EXPORT_SYMBOL_GPL(snapset_call_merge_atomic);
