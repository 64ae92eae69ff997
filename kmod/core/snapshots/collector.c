// SPDX-License-Identifier: GPL-2.0-only
/*
 * Opening and closing a collector, which is the scanner's side, and adding reports to
 * it, which is the writers'. collector.h explains the scheme.
 */
#include <linux/errno.h>
#include <linux/preempt.h>
#include <linux/sched.h>

#include "../entries/lock.h"
#include "collector.h"

/* The top of a closed collector's stack, which takes no more reports. */
#define STACK_BLOCKED ((struct list_head *)1)

struct snapset_collector *snapset_collector_alloc(struct snapset_quota *quota,
						  unsigned int room)
{
	struct snapset_collector *collector;

	collector = kzalloc(sizeof(*collector) + room * sizeof(u64),
			    SNAPSET_GFP);
	if (!collector)
		return NULL;
	collector->high = U64_MAX;
	collector->cut.room = room;
	collector->cut.counts = collector->counts;
	collector->quota = quota;
	return collector;
}

static void collector_free_rcu(struct rcu_head *rcu)
{
	kfree(container_of(rcu, struct snapset_collector, rcu));
}

void snapset_collector_free(struct snapset_collector *collector)
{
	call_rcu_hurry(&collector->rcu, collector_free_rcu);
}

bool snapset_collector_open(struct snapset_collector *collector,
			    struct snapset_store *store,
			    struct snapset_cut **spare)
{
	struct snapset_collectors *all = &store->collectors;
	bool has_cut;

	collector->shift = store->counters.shift;

	/*
	 * Until the collector has its cut, writers must report everything. To be
	 * preempted in between would let reports pile up without bound.
	 */
	preempt_disable();
	raw_spin_lock(&all->lock);
	hlist_add_head_rcu(&collector->node, &all->list);
	raw_spin_unlock(&all->lock);

	/*
	 * Take the cut by the cheaper double read, or else by the full protocol.
	 * Both begin with a full barrier, which pairs with the one that ends a
	 * commit (MB5 in design.rst). So whoever replaces a block after the cut
	 * sees this collector.
	 */
	has_cut = snapset_counters_double_read(&store->counters,
					       &collector->cut) ||
		  snapset_counters_cut(&store->counters, spare,
				       &collector->cut);
	/* Release: pairs with snapset_collector_has_cut(), and publishes the cut. */
	smp_store_release(&collector->has_cut, has_cut);
	preempt_enable();
	return has_cut;
}

void snapset_report_free(struct snapset_report *report,
			 struct snapset_quota *quota)
{
	snapset_quota_refund(quota, report->size);
	kfree(report);
}

/*
 * The scanner's quota pays for a report. No cgroup does: the writer's is not to
 * blame, and the writer must not wait for reclaim in the scanner's.
 */
static struct snapset_report *
collector_alloc_report(struct snapset_collector *collector, unsigned int size)
{
	struct snapset_report *report;

	size = snapset_object_size(size);
	if (snapset_quota_charge(collector->quota, size))
		return ERR_PTR(-EDQUOT);
	report = snapset_object_alloc(size, SNAPSET_GFP_UNCHARGED |
						    SNAPSET_GFP_OVERDRAW);
	if (!report) {
		snapset_quota_refund(collector->quota, size);
		return ERR_PTR(-ENOMEM);
	}
	report->size = size;
	return report;
}

bool snapset_collector_add(struct snapset_collector *collector,
			   const struct snapset_layout *layout,
			   const struct snapset_block *block,
			   unsigned long death)
{
	unsigned int bytes = block->count * layout->entry_size;
	struct snapset_report *report;
	struct list_head *top;

	if (READ_ONCE(collector->error))
		return true;
	report = collector_alloc_report(collector, sizeof(*report) + bytes);
	if (IS_ERR(report)) {
		/*
		 * The writer goes on, and the snapshot fails. The scanner is sure
		 * to see the error. It passes this block only after it has seen the
		 * successor's settled flag, or a @low that an assisting writer has
		 * raised. Those are written after this, by a release and a
		 * cmpxchg().
		 */
		WRITE_ONCE(collector->error, PTR_ERR(report));
		return true;
	}
	report->birth = snapset_block_birth(block);
	report->death = death;
	report->count = block->count;
	/* A copy that races with an update in place is thrown away below. */
	data_race(memcpy(report->entries, snapset_block_entry(layout, block, 0),
			 bytes));
	/*
	 * A block that has been replaced cannot change: it is sealed, or locked by
	 * our caller. A live one, which has no @death, may have been updated in
	 * place.
	 */
	if (!death && layout->in_place &&
	    !snapset_block_is_unchanged(block, report->birth)) {
		snapset_report_free(report, collector->quota);
		return false;
	}

	do {
		top = READ_ONCE(collector->stack);
		if (top == STACK_BLOCKED) {
			snapset_report_free(report, collector->quota);
			return true;
		}
		report->list.next = top;
	} while (cmpxchg(&collector->stack, top, &report->list) != top);
	return true;
}

/* Whether a block that was made by @birth and replaced by @death is in the cut. */
static bool collector_alive(const struct snapset_collector *collector,
			    unsigned long birth, unsigned long death)
{
	return snapset_collector_has(collector, birth) &&
	       !(death && snapset_collector_has(collector, death));
}

/*
 * Whether the walk may still need a block, because it reaches between the
 * collector's bounds. In an ordered set its first and last keys tell that, also for
 * a block that straddles an end of the caller's range. An unordered set has no
 * ranges, and its walk stops only between blocks. So a block that has yet to be
 * reported lies wholly on one side of the bound, and any of its keys will do.
 */
static bool collector_is_ahead(const struct snapset_collector *collector,
			       const struct snapset_store *store,
			       const struct snapset_block *block)
{
	const struct snapset_layout *layout = &store->layout;
	u64 low = READ_ONCE(collector->low);
	u64 high = READ_ONCE(collector->high);
	const u8 *first = snapset_block_entry(layout, block, 0);
	const u8 *last = snapset_block_entry(layout, block, block->count - 1);

	return (!low || snapset_store_sort_key(store, last) >= low) &&
	       (high == U64_MAX ||
		snapset_store_sort_key(store, first) <= high);
}

void snapset_collectors_report(struct snapset_store *store,
			       const struct snapset_block *block,
			       unsigned long death)
{
	struct snapset_collector *collector;

	if (!block->count)
		return;
	hlist_for_each_entry_rcu(collector, &store->collectors.list, node)
		if ((!snapset_collector_has_cut(collector) ||
		     collector_alive(collector, snapset_block_birth(block),
				     death)) &&
		    collector_is_ahead(collector, store, block))
			snapset_collector_add(collector, &store->layout, block,
					      death);
}

int snapset_collector_close(struct snapset_collector *collector,
			    struct snapset_store *store,
			    struct list_head *reports)
{
	struct list_head *top;

	raw_spin_lock(&store->collectors.lock);
	hlist_del_rcu(&collector->node);
	raw_spin_unlock(&store->collectors.lock);

	/*
	 * Writers may still be pushing reports, which are refused from here on.
	 * None of those is needed: a block that the walk missed was reported before
	 * the walk passed its successor.
	 */
	top = xchg(&collector->stack, STACK_BLOCKED);
	while (top) {
		struct snapset_report *report =
			list_entry(top, struct snapset_report, list);

		top = top->next;
		/* Reports from before the cut was known may be of any block. */
		if (collector->has_cut &&
		    collector_alive(collector, report->birth, report->death))
			list_add(&report->list, reports);
		else
			snapset_report_free(report, collector->quota);
		cond_resched();
	}
	return READ_ONCE(collector->error);
}
