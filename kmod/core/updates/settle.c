// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finishing another thread's update: committing its ticket, reporting the blocks that
 * it replaced to the snapshots that need them, and flagging its block as settled.
 */
#include "settle.h"

void snapset_block_help(struct snapset_store *store,
			struct snapset_block *block)
{
	/*
	 * Read @prev before the flag. Once the block is settled it may be
	 * replaced, and then the deferred-free list reuses this word. The
	 * acquire pairs with the cmpxchg() that replaces the block: if we read
	 * the list's link, we also see the flag, and return without following
	 * it.
	 */
	const struct snapset_block *prev = smp_load_acquire(&block->prev);
	unsigned long ticket = snapset_block_birth(block);

	if (ticket & SNAPSET_TICKET_SETTLED)
		return;
	snapset_counters_commit(&store->counters, ticket);
	snapset_block_report(store, block, prev, ticket);
	snapset_block_flag(store, block, prev, ticket);
}

bool snapset_settle_or_pick(const struct snapset_collector *collector,
			    struct snapset_store *store,
			    struct snapset_block *block)
{
	if (likely(snapset_collector_has(collector,
					 snapset_block_birth(block))))
		return block->count;
	snapset_block_settle(store, block);
	return false;
}

void snapset_settle_or_report(struct snapset_collector *collector,
			      struct snapset_store *store,
			      struct snapset_block *const *blocks,
			      unsigned int count)
{
	for (; count--; blocks++)
		if (snapset_settle_or_pick(collector, store, *blocks))
			snapset_collector_add(collector, &store->layout,
					      *blocks, 0);
}
