/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Overwriting an entry's value and deadline without replacing its block, in a store
 * with &snapset_layout.in_place. This allocates nothing, and leaves no garbage.
 *
 * To the counters and to snapshots, it looks like any other update: the block with its
 * old ticket ends, and the same block with a new ticket begins. With interrupts off, the
 * writer
 *
 *  1. locks the block (entries/lock.h), and decides what to store;
 *  2. commits this CPU's next ticket, at which instant the update takes effect;
 *  3. gives a copy of the old contents to each snapshot that still needs them;
 *  4. writes the entry; and
 *  5. unlocks the block, with the new ticket in it.
 *
 * Nobody can take these steps for it, so whoever wants a value from the block waits
 * until step 5. selftests/model checks that each step, and their order, is needed.
 *
 * Everything here runs in an RCU read section.
 */
#ifndef SNAPSET_IN_PLACE_H
#define SNAPSET_IN_PLACE_H

#include <linux/errno.h>

#include "../entries/lock.h"
#include "../entries/operation.h"
#include "../snapshots/collector.h"
#include "guard.h"

/*
 * Steps 2 and 3, for a block that the caller has locked. Returns 0, and sets *@birth to
 * the word with which to unlock the block; or -EROFS if @claim has no ticket, or -ESTALE
 * if there is a @guard and it has failed.
 */
static __always_inline int
snapset_commit_in_place(struct snapset_store *store,
			const struct snapset_block *block,
			const struct snapset_claim *claim,
			const struct snapset_guard *guard, unsigned long *birth)
{
	if (unlikely(!claim->ticket))
		return -EROFS;
	if (unlikely(guard) && !snapset_guards_lock_if(store, guard))
		return -ESTALE;
	/*
	 * Taking the lock was the barrier MB1: a walk whose cut includes the ticket
	 * cannot take the block for unchanged. The commit ends with MB5, so we find
	 * the collector of every cut that excludes the ticket.
	 */
	snapset_counters_raise(&store->counters, claim->counter, claim->number);
	if (unlikely(guard))
		snapset_guards_unlock(store, NULL);
	if (unlikely(!hlist_empty(&store->collectors.list)))
		snapset_collectors_report(store, block, claim->ticket);
	*birth = claim->ticket | SNAPSET_TICKET_SETTLED;
	return 0;
}

/* Merge @numbers into an entry whose block is locked, and replace them by the results. */
static __always_inline void
snapset_merge_numbers(const struct snapset_layout *layout, u8 *entry,
		      u64 *numbers)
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

/* Tell the journal of a merge that has no request, before it is written to @entry. */
void snapset_record_merge(struct snapset_store *store, const u8 *entry,
			  u64 *numbers);

/**
 * snapset_merge_in_place() - merge into an entry that a search has found, without a request
 * @store: its store
 * @block: its block
 * @entry: the entry
 * @guard: if the entry is a prefix that spans blocks, the match's guard; else NULL
 * @numbers: the numbers to merge, which are replaced by the results
 * @time: NULL in a store without deadlines. In: the time now. Out: the deadline.
 *
 * Return: false if it has changed nothing, because the case is one for a request.
 */
static __always_inline bool
snapset_merge_in_place(struct snapset_store *store, struct snapset_block *block,
		       u8 *entry, const struct snapset_guard *guard,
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
	if (unlikely(rcu_access_pointer(store->journal)) && merges)
		snapset_record_merge(store, entry, numbers);
	if (likely(merges))
		snapset_merge_numbers(&store->layout, entry, numbers);
	snapset_block_unlock(block, birth);
out:
	local_irq_restore(flags);
	return merges;
}

/*
 * Carry out a request on the entry at @place, if that needs no new block. Returns
 * a result or -ETIME, as snapset_answer_entry() does; -ESTALE if its guard has
 * failed; or -EROFS if the entry must change and the block is sealed, so that the caller
 * has to replace it.
 */
int snapset_update_in_place(struct snapset_store *store,
			    struct snapset_request *request,
			    const struct snapset_place *place);

/*
 * Give a request its result after it has replaced the sealed block of the entry @old.
 * Others may already have changed the new entry, so this works the result out again.
 */
void snapset_give_replaced(const struct snapset_layout *layout,
			   struct snapset_request *request, const u8 *old);

/*
 * Answer a request from the entry at @place, as it is at one instant. Returns
 * %SNAPSET_PRESENT, -ETIME if it is overdue, or -EBUSY as snapset_read_begin() does.
 */
int snapset_answer_in_place(struct snapset_store *store,
			    struct snapset_request *request,
			    const struct snapset_place *place);

#endif /* SNAPSET_IN_PLACE_H */
