// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading and overwriting one entry in a block that is updated in place. A request works
 * on a private copy of the entry, which has all but its key filled in.
 */
#include <linux/errno.h>

#include "../entries/lock.h"
#include "../entries/operation.h"
#include "in_place.h"
#include "settle.h"

/* Give a private @copy of @entry the mark that tells an exception. */
static __always_inline void in_place_mark(const struct snapset_layout *layout,
					  u8 *copy, const u8 *entry)
{
	/* In a set without exceptions, this copies a byte of the key to no effect. */
	copy[layout->exception_offset] = entry[layout->exception_offset];
}

void snapset_record_merge(struct snapset_store *store, const u8 *entry,
			  u64 *numbers)
{
	struct snapset_request request __uninitialized;

	request.op = SNAPSET_OP_INCREMENT;
	request.entry = entry;
	request.value = numbers;
	request.keeps_deadline = true;
	snapset_store_record(store, &request, SNAPSET_REPLACED);
}

int snapset_update_in_place(struct snapset_store *store,
			    struct snapset_request *request,
			    const struct snapset_place *place)
{
	u8 copy[SNAPSET_IN_PLACE_ENTRY_MAX] __aligned(8) __uninitialized;
	const struct snapset_layout *layout = &store->layout;
	struct snapset_block *block = place->block;
	u8 *entry = snapset_block_entry(layout, block, place->index);
	struct snapset_claim claim;
	unsigned long flags, birth;
	bool wanted, sealed;
	int err = -EROFS;

	/* The ticket that we overwrite must have been committed and reported. */
	snapset_block_settle(store, block);

	local_irq_save(flags);
	claim = snapset_counters_claim(&store->counters, SNAPSET_REPLACED);
	birth = snapset_block_lock(block, SNAPSET_BLOCK_WRITING);
	in_place_mark(layout, copy, entry);
	snapset_entry_copy_words(layout, copy, entry);
	wanted = snapset_entry_must_change(layout, request, copy);
	sealed = birth & SNAPSET_BLOCK_STATE;
	if (likely(wanted && !sealed && !snapset_op_removes(request->op) &&
		   !snapset_entry_changes_kind(layout, request, copy)))
		err = snapset_commit_in_place(store, block, &claim,
					      request->guard, &birth);
	if (likely(!err)) {
		snapset_store_record(store, request, SNAPSET_REPLACED);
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
