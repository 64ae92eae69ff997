/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The last three steps of an update, which follow the installing of its new
 * block: commit its ticket, report the old block to the snapshots that need it,
 * and flag the new block as settled. The writer takes these steps, but so does
 * any thread that meets the new block first, so that nobody waits for a slow
 * writer. Taking a step twice does no harm. Everything here runs in an RCU read
 * section.
 */
#ifndef SNAPSET_SETTLE_H
#define SNAPSET_SETTLE_H

#include "../snapshots/collector.h"

/*
 * Make sure that a block's update has taken effect, before giving an answer
 * that relies on the block. Otherwise a lookup could find a key that a later
 * count lacks. This is safe in any context.
 */
static __always_inline void
snapset_block_commit(struct snapset_store *store,
		     const struct snapset_block *block)
{
	unsigned long birth = snapset_block_birth(block);

	if (unlikely(!(birth & SNAPSET_TICKET_SETTLED)))
		snapset_counters_commit(&store->counters, birth);
}

/* The slow path of snapset_block_settle(). */
void snapset_block_help(struct snapset_store *store,
			struct snapset_block *block);

/* Finish the update that made @block, which was found in a slot, if it is unfinished. */
static __always_inline void snapset_block_settle(struct snapset_store *store,
						 struct snapset_block *block)
{
	if (unlikely(!(snapset_block_birth(block) & SNAPSET_TICKET_SETTLED)))
		snapset_block_help(store, block);
}

/*
 * Report the blocks that @block replaced, @prev and any others, to the
 * snapshots that need them. @ticket must be committed, and the barrier MB5
 * executed, or we could miss the collector of a snapshot whose cut excludes
 * @ticket.
 */
static __always_inline void
snapset_block_report(struct snapset_store *store,
		     const struct snapset_block *block,
		     const struct snapset_block *prev, unsigned long ticket)
{
	unsigned int i;

	if (likely(hlist_empty(&store->collectors.list)) || !prev)
		return;
	snapset_collectors_report(store, prev, ticket);
	for (i = 0; i < block->more; i++)
		snapset_collectors_report(store, snapset_block_more(block)[i],
					  ticket);
}

/*
 * Set only the flag, in a block that others may be sealing or updating in place. A slow
 * helper that stored the whole word would undo their work.
 */
static inline void snapset_block_flag_in_place(struct snapset_block *block)
{
	unsigned long birth;

	do {
		birth = snapset_block_birth(block);
	} while (!(birth & SNAPSET_TICKET_SETTLED) &&
		 cmpxchg(&block->birth, birth,
			 birth | SNAPSET_TICKET_SETTLED) != birth);
}

/* Flag @block as settled, after its commit and its reports. */
static __always_inline void snapset_block_flag(struct snapset_store *store,
					       struct snapset_block *block,
					       const struct snapset_block *prev,
					       unsigned long ticket)
{
	if (unlikely(store->type->settle))
		store->type->settle(block, prev);
	if (unlikely(store->layout.in_place)) {
		snapset_block_flag_in_place(block);
		return;
	}
	/*
	 * Release: pairs with the acquire in snapset_block_birth(). Without it,
	 * a walk could see the flag, pass the block, and finish before the
	 * report arrives.
	 */
	smp_store_release(&block->birth, ticket | SNAPSET_TICKET_SETTLED);
}

/*
 * Whether a walk must copy a block that it has gathered: the cut includes the
 * block, and it has entries. If the block is too new, this settles it, which
 * ensures that the blocks that it replaced have been reported.
 */
bool snapset_settle_or_pick(const struct snapset_collector *collector,
			    struct snapset_store *store,
			    struct snapset_block *block);

/*
 * Whether a walk may keep the copy that it has made of a block that it picked. If a
 * writer has changed the block in place meanwhile, that writer has reported it.
 */
bool snapset_copy_is_in_cut(const struct snapset_collector *collector,
			    const struct snapset_block *block);

/*
 * Deal with gathered blocks on behalf of a walk that will skip them: report
 * those that belong to the snapshot, and settle the others.
 */
void snapset_settle_or_report(struct snapset_collector *collector,
			      struct snapset_store *store,
			      struct snapset_block *const *blocks,
			      unsigned int count);

#endif /* SNAPSET_SETTLE_H */
