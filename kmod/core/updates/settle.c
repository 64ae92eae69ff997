// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finishing another thread's update: committing its ticket, reporting the blocks that
 * it replaced to the snapshots that need them, and flagging its block as settled.
 */
#include "../entries/lock.h"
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

/*
 * Whether the cut includes a block whose word was just read as @birth. If it does, and
 * a writer has the lock, wait to see the outcome. Only one writer can have had the
 * lock since before the cut, so the second update from now ends the wait at the latest.
 */
static bool settle_is_in_cut(const struct snapset_collector *collector,
			     const struct snapset_block *block,
			     unsigned long birth)
{
	while (snapset_collector_has(collector, birth)) {
		if (likely(!snapset_birth_is_writing(birth)))
			return true;
		cpu_relax();
		birth = snapset_block_birth(block);
	}
	return false;
}

bool snapset_copy_is_in_cut(const struct snapset_collector *collector,
			    const struct snapset_block *block)
{
	return settle_is_in_cut(collector, block,
				snapset_block_birth_after_copy(block));
}

bool snapset_settle_or_pick(const struct snapset_collector *collector,
			    struct snapset_store *store,
			    struct snapset_block *block)
{
	if (likely(settle_is_in_cut(collector, block,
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
		while (snapset_settle_or_pick(collector, store, *blocks) &&
		       !snapset_collector_add(collector, &store->layout,
					      *blocks, 0))
			;
}
