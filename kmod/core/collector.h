/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The snap-collector, after Petrank and Timnat, "Lock-Free Data-Structure
 * Iterators".
 *
 * A scanner publishes a collector, takes a cut, and walks the list for the nodes
 * that were alive at the cut. Whoever is about to unlink such a node ahead of the
 * walk first leaves a copy, a report, with the collector. So each of them is
 * either walked past or reported, and nothing else is kept.
 */
#ifndef SNAPSET_COLLECTOR_H
#define SNAPSET_COLLECTOR_H

#include <linux/list.h>
#include <linux/rculist.h>
#include <linux/spinlock.h>

#include "node.h"

struct mem_cgroup;

/**
 * struct snapset_collectors - the collectors that are published on a store
 * @list: the collectors, under RCU
 * @lock: orders scanners' changes to @list; updates never take it
 */
struct snapset_collectors {
	struct hlist_head list;
	raw_spinlock_t lock;
};

/**
 * struct snapset_report - a copy of a node that the walk may miss
 * @list: on a CPU's stack by @list.next alone, and later in the scanner's list
 * @rank: the node's rank
 * @birth: the ticket that made it
 * @death: the ticket that ended it, or 0
 * @index: the scanner's, once the collector is closed
 * @entry: its key and value
 */
struct snapset_report {
	struct list_head list;
	u64 rank;
	unsigned long birth;
	union {
		unsigned long death;
		size_t index;
	};
	u8 entry[];
};

/**
 * struct snapset_collector - what writers know of a snapshot under way
 * @node: in &struct snapset_collectors
 * @low: the walk is done with lower ranks; raised by writers that assist it too
 * @high: and with higher ones
 * @total: the set's count at the cut
 * @has_cut: @total and @counts are valid
 * @failed: a report was lost for want of memory
 * @shift: the tally's
 * @entry_size: the layout's
 * @stacks: each CPU's reports
 * @memcg: the scanner's cgroup, which pays for them
 * @assisted: bit 0 is held by the one writer that is assisting the walk
 * @rcu: frees the collector
 * @counts: the cut's
 */
struct snapset_collector {
	struct hlist_node node;
	u64 low;
	u64 high;
	u64 total;
	bool has_cut;
	bool failed;
	unsigned int shift;
	unsigned int entry_size;
	struct list_head **stacks;
	struct mem_cgroup *memcg;
	unsigned long assisted;
	struct rcu_head rcu;
	u64 counts[];
};

static inline void snapset_collectors_init(struct snapset_collectors *all)
{
	INIT_HLIST_HEAD(&all->list);
	raw_spin_lock_init(&all->lock);
}

/**
 * snapset_collector_alloc() - make a collector
 * @layout: the set's layout
 *
 * Return: the collector, or NULL.
 */
struct snapset_collector *
snapset_collector_alloc(const struct snapset_layout *layout);

/**
 * snapset_collector_free() - free a collector once no writer can be using it
 * @collector: a collector that was never opened, or is closed
 */
void snapset_collector_free(struct snapset_collector *collector);

/**
 * snapset_collector_open() - publish a collector, and take its cut
 * @collector: the collector
 * @all: where to publish it
 * @tally: the same store's tally
 * @spare: as for snapset_tally_cut()
 *
 * Call in an RCU read section.
 *
 * Return: the totals at the cut.
 */
struct snapset_totals
snapset_collector_open(struct snapset_collector *collector,
		       struct snapset_collectors *all,
		       struct snapset_tally *tally, struct snapset_cut **spare);

/**
 * snapset_collector_close() - withdraw a collector, and take its reports
 * @collector: an open collector
 * @all: where it was published
 * @reports: receives the reports of nodes that were alive at the cut, in any
 *	order and perhaps twice; the caller frees each with kfree()
 *
 * Return: 0, or -ENOMEM if some are missing.
 */
int snapset_collector_close(struct snapset_collector *collector,
			    struct snapset_collectors *all,
			    struct list_head *reports);

/**
 * snapset_collector_add() - leave a copy of a node with one collector
 * @collector: the collector
 * @node: the node
 * @death: the ticket that ended it, or 0
 */
void snapset_collector_add(struct snapset_collector *collector,
			   const struct snapset_node *node,
			   unsigned long death);

/* Tell writers that the walk needs no more reports outside these ranks. */
static inline void snapset_collector_narrow(struct snapset_collector *collector,
					    u64 low, u64 high)
{
	snapset_raise(&collector->low, low);
	/* Release: the walk's loads precede any unlink that relies on this. */
	smp_store_release(&collector->high, high);
}

static __always_inline u64
snapset_collector_low(const struct snapset_collector *collector)
{
	/* Acquire: pairs with the cmpxchg in snapset_raise(). */
	return smp_load_acquire(&collector->low);
}

static __always_inline u64
snapset_collector_high(const struct snapset_collector *collector)
{
	/* Acquire: pairs with the release in snapset_collector_narrow(). */
	return smp_load_acquire(&collector->high);
}

static __always_inline bool
snapset_collector_has_cut(const struct snapset_collector *collector)
{
	/* Acquire: pairs with the release in snapset_collector_open(). */
	return smp_load_acquire(&collector->has_cut);
}

/* Whether a node with these tickets was alive at the collector's cut. */
static __always_inline bool
snapset_collector_alive(const struct snapset_collector *collector,
			unsigned long birth, unsigned long death)
{
	const u64 *counts = collector->counts;

	return snapset_cut_has(counts, collector->shift, birth) &&
	       !(death && snapset_cut_has(counts, collector->shift, death));
}

/* The node that held @node's key at the cut: it, its replacement or NULL. */
static __always_inline const struct snapset_node *
snapset_collector_pick(const struct snapset_collector *collector,
		       const struct snapset_node *node)
{
	unsigned long end = snapset_node_end(node);

	if (unlikely(end) &&
	    snapset_cut_has(collector->counts, collector->shift,
			    snapset_end_ticket(end)))
		return snapset_end_replacement(end);
	if (snapset_collector_alive(collector, snapset_node_birth(node), 0))
		return node;
	return NULL;
}

/* Report a node that was reached out of the walk's order, if the cut has it. */
static inline void snapset_collector_keep(struct snapset_collector *collector,
					  const struct snapset_node *node)
{
	node = snapset_collector_pick(collector, node);
	if (node)
		snapset_collector_add(collector, node, 0);
}

static __always_inline bool
snapset_collector_wants(const struct snapset_collector *collector,
			const struct snapset_node *node, unsigned long death)
{
	if (node->rank < snapset_collector_low(collector) ||
	    node->rank > snapset_collector_high(collector))
		return false;
	return !snapset_collector_has_cut(collector) ||
	       snapset_collector_alive(collector, snapset_node_birth(node),
				       death);
}

/**
 * snapset_collectors_report() - report a node to every walk that needs it
 * @all: the store's collectors
 * @node: a node that the caller is about to mark
 * @death: the ticket that ended it, which is committed
 *
 * Call in an RCU read section, after MB5.
 */
static __always_inline void
snapset_collectors_report(struct snapset_collectors *all,
			  const struct snapset_node *node, unsigned long death)
{
	struct snapset_collector *collector;

	hlist_for_each_entry_rcu(collector, &all->list, node)
		if (snapset_collector_wants(collector, node, death))
			snapset_collector_add(collector, node, death);
}

#endif /* SNAPSET_COLLECTOR_H */
