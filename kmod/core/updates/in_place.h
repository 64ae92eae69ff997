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
 *  2. takes a ticket and commits it, at which instant the update takes effect;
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

#include "../entries/store.h"

/*
 * Carry out a request on the entry at @place, if that needs no new block. Returns
 * %SNAPSET_PRESENT or -ETIME, as snapset_answer_entry() does; -ESTALE if its guard has
 * failed; or -EROFS if the entry must change and the block is sealed, so that the caller
 * has to replace it.
 */
int snapset_update_in_place(struct snapset_store *store,
			    struct snapset_request *request,
			    const struct snapset_place *place);

/**
 * snapset_merge_in_place() - merge into an entry, without the cost of a request
 * @store: its store
 * @hit: where a match has found it
 * @entry: the entry, which keeps its deadline
 * @guard: if the entry is a prefix that spans blocks, the match's guard; else NULL
 * @numbers: the numbers to merge, which are replaced by the results
 * @time: NULL in a store without deadlines. In: the time now. Out: the deadline.
 *
 * Return: false if it has changed nothing, because the case is one for a request: the
 * block is sealed, the entry is overdue, the guard has failed, or there is no ticket.
 */
bool snapset_merge_in_place(struct snapset_store *store,
			    const struct snapset_hit *hit, u8 *entry,
			    const struct snapset_guard *guard, u64 *numbers,
			    u64 *time);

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
