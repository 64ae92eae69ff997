// SPDX-License-Identifier: GPL-2.0-only
/*
 * The short way for a packet's merge: one search by the type's match(), and an update
 * in place, with no request. It serves a key that is present and keeps its deadline.
 * Anything else is left to snapset_call_atomic(), which starts again.
 */
#include <linux/ktime.h>

#include "../entries/operation.h"
#include "../updates/in_place.h"
#include "call.h"

/* Merge @numbers into an entry whose block is locked, and replace them by the results. */
static __always_inline void merge_numbers(const struct snapset_layout *layout,
					  u8 *entry, u64 *numbers)
{
	unsigned int i = 0, count = layout->shape.value_size / sizeof(u64);
	u64 *stored = (u64 *)(entry + layout->value_offset);

	do {
		u64 number = snapset_merge_number(layout->roles[i], stored[i],
						  get_unaligned(&numbers[i]));

		WRITE_ONCE(stored[i], number);
		put_unaligned(number, &numbers[i]);
	} while (++i < count);
}

/**
 * merge_in_place() - merge into an entry that a match has found
 * @store: its store
 * @block: its block
 * @entry: the entry
 * @guard: if the entry is a prefix that spans blocks, the match's guard; else NULL
 * @numbers: the numbers to merge, which are replaced by the results
 * @time: NULL in a store without deadlines. In: the time now. Out: the deadline.
 *
 * Return: false if it has changed nothing, because the case is one for a request.
 */
static __always_inline bool merge_in_place(struct snapset_store *store,
					   struct snapset_block *block,
					   u8 *entry,
					   const struct snapset_guard *guard,
					   u64 *numbers, u64 *time)
{
	struct snapset_claim claim;
	unsigned long flags, birth;
	bool merges = false;

	local_irq_save(flags);
	/* Interrupts were off already in each context where updates are refused. */
	if (unlikely(irqs_disabled_flags(flags) ||
		     !(snapset_block_birth(block) & SNAPSET_TICKET_SETTLED)))
		goto out;
	claim = snapset_counters_claim(&store->counters, SNAPSET_REPLACED);
	birth = snapset_block_lock(block, SNAPSET_BLOCK_WRITING);
	merges = !(birth & SNAPSET_BLOCK_STATE);
	if (time) {
		u64 deadline = snapset_entry_deadline(&store->layout, entry);

		merges &= deadline > *time;
		*time = deadline;
	}
	merges = merges &&
		 !snapset_commit_in_place(store, block, &claim, guard, &birth);
	if (likely(merges))
		merge_numbers(&store->layout, entry, numbers);
	snapset_block_unlock(block, birth);
out:
	local_irq_restore(flags);
	return merges;
}

/* @plain says that the set has neither prefixes nor deadlines. */
static __always_inline int merge_run(struct snapset_set *set,
				     enum snapset_op op, void *key, void *value,
				     u64 *deadline, bool plain)
{
	struct snapset_store *store = snapset_set_store(set);
	const struct snapset_layout *layout = &set->layout;
	bool timed = !plain && layout->deadline_offset;
	struct snapset_guard guard __uninitialized;
	struct snapset_hit hit __uninitialized;
	const u8 *entry;
	u64 time;

	/* A sealed set has its gate closed, so this need not look at its operations. */
	if (unlikely(!store || READ_ONCE(set->gate) ||
		     !snapset_call_key_is_valid(set, key)))
		goto request;
	if (!plain)
		snapset_guard_begin(store, &guard);
	hit.copy = NULL;
	entry = set->type->match(store, key, &hit);
	if (!entry && op == SNAPSET_OP_MATCH_MERGE)
		return SNAPSET_ABSENT;
	time = timed ? ktime_get_boottime_ns() : 0;
	if (unlikely(!entry ||
		     !merge_in_place(store, hit.block, (u8 *)entry,
				     !plain && hit.spans ? &guard : NULL, value,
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

/* Prefixes and deadlines get their own copy, so that other sets pay nothing for them. */
static noinline int merge_general(struct snapset_set *set, enum snapset_op op,
				  void *key, void *value, u64 *deadline)
{
	if ((deadline && *deadline) ||
	    (op == SNAPSET_OP_MERGE && set->layout.prefixes))
		return snapset_call_atomic(set, op, key, value, deadline);
	return merge_run(set, op, key, value, deadline, false);
}

int snapset_call_merge_atomic(struct snapset_set *set, enum snapset_op op,
			      void *key, void *value, u64 *deadline)
{
	if (unlikely(!set->layout.in_place || !set->type->match))
		return snapset_call_atomic(set, op, key, value, deadline);
	if (set->layout.prefixes || set->layout.deadline_offset)
		return merge_general(set, op, key, value, deadline);
	return merge_run(set, op, key, value, NULL, true);
}
