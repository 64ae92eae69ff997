// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bitops.h>

#include "assist.h"

/* A walk gets no help before this many inserts, however small its set. */
#define ASSIST_PATIENCE 4096
#define ASSIST_NODES (4 * SNAPSET_ROUGH_STEP)

static noinline void assist_step(struct snapset_store *store,
				 struct snapset_collector *collector)
{
	struct snapset_probe low = { .rank = snapset_collector_low(collector),
				     .tie = SNAPSET_BEFORE };
	struct snapset_probe high = { .rank = snapset_collector_high(collector),
				      .tie = SNAPSET_AFTER };
	struct snapset_node *nodes[ASSIST_NODES];
	struct snapset_chunk chunk = { .nodes = nodes, .room = ASSIST_NODES };
	unsigned int i;
	u64 next;

	if (low.rank >= high.rank)
		return;
	store->type->gather(store, &low, &high, &chunk);

	/* The last rank may go on beyond the chunk, so it is left for later. */
	if (chunk.last)
		next = high.rank;
	else
		next = chunk.count ? nodes[chunk.count - 1]->rank :
				     chunk.resume;
	for (i = 0; i < chunk.count && nodes[i]->rank < next; i++)
		snapset_collector_keep(collector, nodes[i]);
	snapset_raise(&collector->low, next);
}

/* One at a time, or each would report the same nodes; nobody waits for a turn. */
static void assist_try(struct snapset_store *store,
		       struct snapset_collector *collector)
{
	if (test_and_set_bit_lock(0, &collector->assisted))
		return;
	assist_step(store, collector);
	clear_bit_unlock(0, &collector->assisted);
}

void snapset_assist(struct snapset_store *store, unsigned long ticket)
{
	struct snapset_collector *collector;

	hlist_for_each_entry_rcu(collector, &store->collectors.list, node)
		if (snapset_collector_has_cut(collector) &&
		    snapset_cut_since(collector->counts, collector->shift,
				      ticket) >
			    (s64)collector->total + ASSIST_PATIENCE)
			assist_try(store, collector);
}
