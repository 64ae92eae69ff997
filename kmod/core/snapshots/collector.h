/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The snap-collector, after Petrank and Timnat, "Lock-Free Data-Structure
 * Iterators".
 *
 * A snapshot is the blocks that were alive at one cut (counters.h). The scanner,
 * which is the task that takes it, publishes a collector, takes the cut, and then
 * walks the set and copies those blocks. Meanwhile a writer may replace one that
 * the walk has not reached. The writer then leaves a copy of it, called a report,
 * with the collector, before it settles the new block (update.h). So each block of
 * the snapshot is either visited or reported. No other block is kept, which bounds
 * the reports by the snapshot's own size.
 */
#ifndef SNAPSET_COLLECTOR_H
#define SNAPSET_COLLECTOR_H

#include <linux/list.h>
#include <linux/rculist.h>

#include "../entries/store.h"

/**
 * struct snapset_report - a copy of a block that the walk may miss
 * @list: links it on the collector's stack, through @list.next alone; after the
 *	collector is closed, in the scanner's list
 * @birth: the ticket of the update that made the block
 * @death: the ticket of the update that replaced it, or 0 if none had
 * @sort_key: takes the place of @birth in the merge: the sort key of its least key
 * @index: takes the place of @death in the merge: where it belongs in the image
 * @size: the bytes that it is charged for
 * @count: the number of @entries, which is at least one
 * @entries: the block's entries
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
 * struct snapset_collector - what writers know of a snapshot in progress
 * @node: its place in the store's list of collectors
 * @has_cut: @cut is valid. Until then, writers report every block that they
 *	replace.
 * @shift: where a ticket's number begins; a copy of &snapset_counters.shift
 * @quota: the scanner's quota, which is charged with the reports
 * @cut: the counters at the instant of the snapshot
 * @low: the walk needs no report of keys with a lower sort key. It only rises;
 *	writers that assist the walk (assist.h) raise it too.
 * @high: the walk needs no report of keys with a higher sort key
 * @stack: the reports, as a lock-free stack
 * @error: a negative errno if a report could not be allocated, or 0
 * @assisted: bit 0 is held by the one writer that is assisting the walk
 * @rcu: frees the collector, which writers find under RCU
 * @counts: the array of @cut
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

/* Allocate a collector whose cut has @room counters, or return NULL. */
struct snapset_collector *snapset_collector_alloc(struct snapset_quota *quota,
						  unsigned int room);

/*
 * Free a collector after a grace period. It must be closed, or never have been
 * opened.
 */
void snapset_collector_free(struct snapset_collector *collector);

/*
 * Publish a collector on a store that was found in the caller's RCU read section,
 * and take its cut. @spare is the memory for the cut, as in snapset_counters_cut().
 * Returns false if more CPUs have written to the store than the cut has room for.
 * The collector must be closed in either case.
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
	/*
	 * Acquire: pairs with the release in snapset_collector_open(), so the cut
	 * is whole.
	 */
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
 * Push a copy of a block on a collector's stack. @death is the ticket that
 * replaced the block, or 0 if none has. Returns false, and adds nothing, if a
 * writer has spoilt the copy by an update in place.
 */
bool snapset_collector_add(struct snapset_collector *collector,
			   const struct snapset_layout *layout,
			   const struct snapset_block *block,
			   unsigned long death);

/*
 * Report @block to every walk that needs it. @death is the ticket of the update
 * that replaced it. Call this in an RCU read section, after the full barrier that
 * ends that update's commit (MB5 in design.rst): a collector that is not visible by
 * then has a cut that includes the update, and so does not need the block.
 */
void snapset_collectors_report(struct snapset_store *store,
			       const struct snapset_block *block,
			       unsigned long death);

#endif /* SNAPSET_COLLECTOR_H */
