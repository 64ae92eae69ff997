/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The last three steps of an update: commit, report and settle (see update.h). The
 * writer takes them itself, but so does anybody who meets its new block first, so
 * that nobody waits for a slow writer. Everything here runs in an RCU read section.
 */
#ifndef SNAPSET_SETTLE_H
#define SNAPSET_SETTLE_H

#include "../snapshots/collector.h"

/* Step 2, before an answer that relies on a block. Safe in any context. */
static __always_inline void
snapset_block_commit(struct snapset_store *store,
		     const struct snapset_block *block)
{
	unsigned long birth = snapset_block_birth(block);

	if (unlikely(!(birth & SNAPSET_TICKET_SETTLED)))
		snapset_counters_commit(&store->counters, birth);
}

void snapset_block_help(struct snapset_store *store,
			struct snapset_block *block);

/* Steps 2 to 4, for a block that was found in a slot. */
static __always_inline void snapset_block_settle(struct snapset_store *store,
						 struct snapset_block *block)
{
	if (unlikely(!(snapset_block_birth(block) & SNAPSET_TICKET_SETTLED)))
		snapset_block_help(store, block);
}

/* Step 3, after MB5. */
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

/* Step 4. */
static __always_inline void snapset_block_flag(struct snapset_store *store,
					       struct snapset_block *block,
					       const struct snapset_block *prev,
					       unsigned long ticket)
{
	if (unlikely(store->type->settle))
		store->type->settle(block, prev);
	/* Release: pairs with snapset_block_birth(); commit and reports are in. */
	smp_store_release(&block->birth, ticket | SNAPSET_TICKET_SETTLED);
}

/*
 * Whether a block that was gathered after the cut belongs to the snapshot. If it is
 * too new, this sees to it that the blocks which it replaced have been reported.
 */
bool snapset_settle_or_pick(const struct snapset_collector *collector,
			    struct snapset_store *store,
			    struct snapset_block *block);

/* Report the blocks of a chunk that the walk will not visit, if the cut has them. */
void snapset_settle_or_report(struct snapset_collector *collector,
			      struct snapset_store *store,
			      struct snapset_block *const *blocks,
			      unsigned int count);

#endif /* SNAPSET_SETTLE_H */
