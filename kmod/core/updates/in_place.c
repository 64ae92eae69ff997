// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading and overwriting one entry in a block that is updated in place. A request works
 * on a private copy of the entry, which has all but its key filled in.
 */
#include <linux/errno.h>

#include "../entries/lock.h"
#include "../entries/operation.h"
#include "guard.h"
#include "in_place.h"
#include "settle.h"

/* Give a private @copy of @entry the mark that tells an exception. */
static __always_inline void in_place_mark(const struct snapset_layout *layout,
					  u8 *copy, const u8 *entry)
{
	/* In a set without exceptions, this copies a byte of the key to no effect. */
	copy[layout->exception_offset] = entry[layout->exception_offset];
}

/*
 * Take a ticket, commit it, and report the block, which the caller has locked. Returns
 * 0, and sets *@birth to the word with which to unlock the block; or -EROFS if this CPU
 * has no ticket to give, or -ESTALE if there is a @guard and it has failed.
 */
static __always_inline int in_place_commit(struct snapset_store *store,
					   const struct snapset_block *block,
					   const struct snapset_guard *guard,
					   unsigned long *birth)
{
	struct snapset_claim claim = snapset_counters_claim(&store->counters,
							    SNAPSET_REPLACED);

	if (unlikely(!claim.ticket))
		return -EROFS;
	if (unlikely(guard) && !snapset_guards_lock(store, guard))
		return -ESTALE;
	/*
	 * Taking the lock was the barrier MB1: a walk whose cut includes the ticket
	 * cannot take the block for unchanged. The commit ends with MB5, so we find
	 * the collector of every cut that excludes the ticket.
	 */
	snapset_counters_raise(&store->counters, claim.counter, claim.number);
	if (unlikely(guard))
		snapset_guards_unlock(store, NULL);
	if (unlikely(!hlist_empty(&store->collectors.list)))
		snapset_collectors_report(store, block, claim.ticket);
	*birth = claim.ticket | SNAPSET_TICKET_SETTLED;
	return 0;
}

bool snapset_merge_in_place(struct snapset_store *store,
			    const struct snapset_hit *hit, u8 *entry,
			    const struct snapset_guard *guard, u64 *numbers,
			    u64 *time)
{
	const struct snapset_layout *layout = &store->layout;
	unsigned int i, count = layout->shape.value_size / sizeof(u64);
	u64 *stored = (u64 *)(entry + layout->value_offset);
	struct snapset_block *block = hit->block;
	unsigned long flags, birth;
	bool merges;

	snapset_block_settle(store, block);
	local_irq_save(flags);
	birth = snapset_block_lock(block, SNAPSET_BLOCK_WRITING);
	merges = !(birth & SNAPSET_BLOCK_STATE);
	if (time) {
		u64 deadline = snapset_entry_deadline(layout, entry);

		merges &= deadline > *time;
		*time = deadline;
	}
	merges = merges && !in_place_commit(store, block, guard, &birth);
	for (i = 0; likely(merges) && i < count; i++) {
		u64 number = snapset_merge_number(layout->roles[i], stored[i],
						  get_unaligned(&numbers[i]));

		WRITE_ONCE(stored[i], number);
		put_unaligned(number, &numbers[i]);
	}
	snapset_block_unlock(block, birth);
	local_irq_restore(flags);
	return merges;
}

int snapset_update_in_place(struct snapset_store *store,
			    struct snapset_request *request,
			    const struct snapset_place *place)
{
	u8 copy[SNAPSET_IN_PLACE_ENTRY_MAX] __aligned(8) __uninitialized;
	const struct snapset_layout *layout = &store->layout;
	struct snapset_block *block = place->block;
	u8 *entry = snapset_block_entry(layout, block, place->index);
	unsigned long flags, birth;
	bool wanted, sealed;
	int err = -EROFS;

	/* The ticket that we overwrite must have been committed and reported. */
	snapset_block_settle(store, block);

	local_irq_save(flags);
	birth = snapset_block_lock(block, SNAPSET_BLOCK_WRITING);
	in_place_mark(layout, copy, entry);
	snapset_entry_copy_words(layout, copy, entry);
	wanted = snapset_entry_must_change(layout, request, copy);
	sealed = birth & SNAPSET_BLOCK_STATE;
	if (likely(wanted && !sealed && !snapset_op_removes(request->op) &&
		   !snapset_entry_changes_kind(layout, request, copy)))
		err = in_place_commit(store, block, request->guard, &birth);
	if (likely(!err)) {
		snapset_entry_store(layout, request, copy, true);
		snapset_entry_copy_words(layout, entry, copy);
	} else if (wanted && err == -EROFS) {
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
	if (unlikely(err))
		return err;
	request->changed = true;
	snapset_give_entry(layout, request, copy);
	return snapset_request_result(layout, request, copy);
}

void snapset_give_replaced(const struct snapset_layout *layout,
			   struct snapset_request *request, const u8 *old)
{
	u8 copy[SNAPSET_IN_PLACE_ENTRY_MAX] __aligned(8) __uninitialized;

	in_place_mark(layout, copy, old);
	snapset_entry_copy_words(layout, copy, old);
	if (!snapset_op_removes(request->op))
		snapset_entry_store(layout, request, copy, true);
	snapset_give_entry(layout, request, copy);
}

int snapset_answer_in_place(struct snapset_store *store,
			    struct snapset_request *request,
			    const struct snapset_place *place)
{
	u8 copy[SNAPSET_IN_PLACE_ENTRY_MAX] __aligned(8) __uninitialized;
	const struct snapset_layout *layout = &store->layout;
	const u8 *entry = snapset_block_entry(layout, place->block,
					      place->index);

	/* Keys and their kinds never change, so a mere test of membership ignores the lock. */
	if (request->op == SNAPSET_OP_LOOKUP && !request->value &&
	    !request->wants_deadline)
		return snapset_entry_result(layout, entry);

	in_place_mark(layout, copy, entry);
	return snapset_entry_read(layout, place->block, copy, entry) ?:
		       snapset_answer_entry(layout, request, copy);
}
