// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writers that insert faster than a snapshot's walk advances do some of that walk
 * themselves, so that it finishes.
 */
#include <linux/bitops.h>

#include "assist.h"
#include "settle.h"

/* A CPU assists once it has inserted this many entries more than the snapshot holds. */
#define ASSIST_PATIENCE 4096
/* The blocks in one step: more than the inserts between two steps can have added. */
#define ASSIST_BLOCKS (2 * SNAPSET_APPROX_STEP)

/*
 * Gather the next blocks of the walk, report those that the snapshot needs, and
 * then raise the collector's lower bound, up to which the walk may skip.
 */
static noinline void assist_step(struct snapset_store *store,
				 struct snapset_collector *collector)
{
	struct snapset_probe low = { .sort_key = READ_ONCE(collector->low),
				     .tie = SNAPSET_BEFORE };
	struct snapset_probe high = { .sort_key = READ_ONCE(collector->high),
				      .tie = SNAPSET_AFTER };
	struct snapset_block *blocks[ASSIST_BLOCKS];
	struct snapset_chunk chunk = { .blocks = blocks,
				       .room = ASSIST_BLOCKS };
	u64 next;

	if (low.sort_key >= high.sort_key)
		return;
	store->type->gather(store, &low, &high, &chunk);

	/* The bound is only a sort key, so it cannot move among keys that share one. */
	next = chunk.last ? high.sort_key : chunk.resume.probe.sort_key;
	if (next == low.sort_key)
		return;
	snapset_settle_or_report(collector, store, blocks, chunk.count);
	snapset_raise(&collector->low, next);
}

/*
 * Only one writer assists at a time, or each would report the same blocks. The
 * others do not wait for a turn.
 */
static void assist_try(struct snapset_store *store,
		       struct snapset_collector *collector)
{
	if (test_and_set_bit(0, &collector->assisted))
		return;
	assist_step(store, collector);
	clear_bit(0, &collector->assisted);
}

void snapset_assist(struct snapset_store *store, unsigned long ticket)
{
	struct snapset_collector *collector;

	hlist_for_each_entry_rcu(collector, &store->collectors.list, node)
		if (snapset_collector_has_cut(collector) &&
		    snapset_view_since(&collector->cut, collector->shift,
				       ticket) >
			    (s64)collector->cut.count + ASSIST_PATIENCE)
			assist_try(store, collector);
}
