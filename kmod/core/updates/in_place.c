// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading and overwriting one entry in a block that is updated in place. Both work on a
 * private copy of the entry, which has only its value and deadline filled in.
 */
#include <linux/errno.h>

#include "../entries/lock.h"
#include "../entries/operation.h"
#include "in_place.h"
#include "settle.h"

/* Copy the words that can change. Others may be reading @to, or writing @from. */
static __always_inline void in_place_copy(const struct snapset_layout *layout,
					  u8 *to, const u8 *from)
{
	unsigned int at = layout->value_offset, end = layout->entry_size;

	for (; at < end; at += sizeof(u64))
		WRITE_ONCE(*(u64 *)(to + at),
			   READ_ONCE(*(const u64 *)(from + at)));
}

/*
 * Take a ticket, commit it, and report the block, which the caller has locked. Returns
 * the ticket, or 0 if this CPU has none to give.
 */
static __always_inline unsigned long
in_place_commit(struct snapset_store *store, const struct snapset_block *block)
{
	struct snapset_claim claim = snapset_counters_claim(&store->counters,
							    SNAPSET_REPLACED);

	if (unlikely(!claim.ticket))
		return 0;
	/*
	 * Taking the lock was the barrier MB1: a walk whose cut includes the ticket
	 * cannot take the block for unchanged. The commit ends with MB5, so we find
	 * the collector of every cut that excludes the ticket.
	 */
	snapset_counters_raise(&store->counters, claim.counter, claim.number);
	if (unlikely(!hlist_empty(&store->collectors.list)))
		snapset_collectors_report(store, block, claim.ticket);
	return claim.ticket;
}

int snapset_update_in_place(struct snapset_store *store,
			    struct snapset_request *request,
			    const struct snapset_place *place)
{
	u8 copy[SNAPSET_IN_PLACE_ENTRY_MAX] __aligned(8) __uninitialized;
	const struct snapset_layout *layout = &store->layout;
	struct snapset_block *block = place->block;
	u8 *entry = snapset_block_entry(layout, block, place->index);
	unsigned long flags, birth, ticket = 0;
	bool wanted, sealed;

	/* The ticket that we overwrite must have been committed and reported. */
	snapset_block_settle(store, block);

	local_irq_save(flags);
	birth = snapset_block_lock(block, SNAPSET_BLOCK_WRITING);
	in_place_copy(layout, copy, entry);
	wanted = snapset_entry_must_change(layout, request, copy);
	sealed = birth & SNAPSET_BLOCK_STATE;
	if (likely(wanted && !sealed && !snapset_op_removes(request->op)))
		ticket = in_place_commit(store, block);
	if (likely(ticket)) {
		snapset_entry_store(layout, request, copy, true);
		in_place_copy(layout, entry, copy);
		birth = ticket | SNAPSET_TICKET_SETTLED;
	} else if (wanted) {
		/*
		 * Leave it to a replacement of the block, which also allocates a
		 * CPU's first counters. Sealing it now keeps our decision valid.
		 */
		birth |= SNAPSET_BLOCK_SEALED;
	}
	snapset_block_unlock(block, birth);
	local_irq_restore(flags);

	if (unlikely(!wanted))
		return snapset_answer_entry(layout, request, copy);
	if (unlikely(!ticket))
		return -EROFS;
	request->changed = true;
	snapset_give_entry(layout, request, copy);
	return SNAPSET_PRESENT;
}

void snapset_give_replaced(const struct snapset_layout *layout,
			   struct snapset_request *request, const u8 *old)
{
	u8 copy[SNAPSET_IN_PLACE_ENTRY_MAX] __aligned(8) __uninitialized;

	in_place_copy(layout, copy, old);
	if (!snapset_op_removes(request->op))
		snapset_entry_store(layout, request, copy, true);
	snapset_give_entry(layout, request, copy);
}

int snapset_answer_in_place(struct snapset_store *store,
			    struct snapset_request *request,
			    const struct snapset_place *place)
{
	u8 copy[SNAPSET_IN_PLACE_ENTRY_MAX] __aligned(8) __uninitialized;
	struct snapset_reader reader = { .block = place->block };
	const struct snapset_layout *layout = &store->layout;
	const u8 *entry = snapset_block_entry(layout, place->block,
					      place->index);
	bool matches = true;

	/* Keys never change, so a mere test of membership ignores the lock. */
	if (request->op == SNAPSET_OP_LOOKUP && !request->value &&
	    !request->wants_deadline)
		return SNAPSET_PRESENT;

	do {
		if (snapset_read_begin(&reader))
			return -EBUSY;
		in_place_copy(layout, copy, entry);
		/* The prefix must be the longest while it has this value. */
		if (request->matched)
			matches = store->type->match(store, request->matched) ==
				  entry;
	} while (snapset_read_retry(&reader));
	return matches ? snapset_answer_entry(layout, request, copy) : -EAGAIN;
}
