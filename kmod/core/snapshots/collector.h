/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The snap-collector, after Petrank and Timnat, "Lock-Free Data-Structure
 * Iterators".
 *
 * A scanner publishes a collector, takes a cut, and walks the set for the blocks
 * that were alive at the cut. Whoever settles the replacement of such a block ahead
 * of the walk first leaves a copy, a report, with the collector. So each of them is
 * either walked past or reported, and nothing else is kept.
 */
#ifndef SNAPSET_COLLECTOR_H
#define SNAPSET_COLLECTOR_H

#include <linux/list.h>
#include <linux/rculist.h>

#include "../entries/store.h"

/**
 * struct snapset_report - a copy of a block that the walk may miss
 * @list: on the collector's stack by @list.next alone, and later in the scanner's
 *	list
 * @birth: the ticket that made the block
 * @death: the ticket that replaced it, or 0
 * @sort_key: the scanner's, once the collector is closed
 * @index: likewise
 * @size: its size
 * @count: how many @entries it has; at least one
 * @entries: the block's
 */
struct snapset_report {
	struct list_head list;
	union {
		unsigned long birth;
		u64 sort_key;
	};
	union {
		unsigned long death;
		size_t index;
	};
	u32 size;
	u32 count;
	u8 entries[];
};

/**
 * struct snapset_collector - what writers know of a snapshot under way
 * @node: in &struct snapset_collectors
 * @has_cut: @cut is valid
 * @shift: the counters's
 * @quota: the scanner's, which pays for the reports
 * @cut: the instant of the snapshot
 * @low: the walk is done with lower sort keys; raised by writers that assist it too
 * @high: and with higher ones
 * @stack: the reports
 * @error: why one was lost, or 0
 * @assisted: bit 0 is held by the one writer that is assisting the walk
 * @rcu: frees the collector
 * @counts: those of @cut
 */
struct snapset_collector {
	struct hlist_node node;
	bool has_cut;
	unsigned int shift;
	struct snapset_quota *quota;
	struct snapset_view cut;
	u64 low;
	u64 high;
	struct list_head *stack;
	int error;
	unsigned long assisted;
	struct rcu_head rcu;
	u64 counts[];
};

/* Make a collector with @room as from snapset_counters_room(); or return NULL. */
struct snapset_collector *snapset_collector_alloc(struct snapset_quota *quota,
						  unsigned int room);

/* Free a collector that was never opened, or is closed, once no writer has it. */
void snapset_collector_free(struct snapset_collector *collector);

/*
 * Publish a collector on a store that was found in the caller's RCU read section,
 * and take its cut. @spare and the result are as for snapset_counters_cut(). Either
 * way the collector must be closed.
 */
bool snapset_collector_open(struct snapset_collector *collector,
			    struct snapset_store *store,
			    struct snapset_cut **spare);

/**
 * snapset_collector_close() - withdraw a collector, and take its reports
 * @collector: an open collector
 * @store: where it was published
 * @reports: receives the reports of blocks that were alive at the cut, in any
 *	order and perhaps twice; the caller frees each with snapset_report_free()
 *
 * Return: 0; or -ENOMEM or -EDQUOT if some are missing.
 */
int snapset_collector_close(struct snapset_collector *collector,
			    struct snapset_store *store,
			    struct list_head *reports);

void snapset_report_free(struct snapset_report *report,
			 struct snapset_quota *quota);

/* Tell writers that the walk needs no more reports outside these sort keys. */
static inline void snapset_collector_narrow(struct snapset_collector *collector,
					    u64 low, u64 high)
{
	snapset_raise(&collector->low, low);
	WRITE_ONCE(collector->high, high);
}

static __always_inline bool
snapset_collector_has_cut(const struct snapset_collector *collector)
{
	/* Acquire: pairs with the release in snapset_collector_open(). */
	return smp_load_acquire(&collector->has_cut);
}

/* Whether @ticket had taken effect at the collector's cut. */
static __always_inline bool
snapset_collector_has(const struct snapset_collector *collector,
		      unsigned long ticket)
{
	return snapset_view_since(&collector->cut, collector->shift, ticket) <=
	       0;
}

/*
 * Push a copy of a block on a collector's stack. @death is the ticket that replaced
 * the block, or 0 if none has.
 */
void snapset_collector_add(struct snapset_collector *collector,
			   const struct snapset_layout *layout,
			   const struct snapset_block *block,
			   unsigned long death);

/*
 * Report a block to every walk that needs it. Call in an RCU read section, after
 * MB5 of @death, the ticket that replaced it.
 */
void snapset_collectors_report(struct snapset_store *store,
			       const struct snapset_block *block,
			       unsigned long death);

#endif /* SNAPSET_COLLECTOR_H */
