// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/memcontrol.h>
#include <linux/preempt.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "collector.h"
#include "pool.h"

/* On top of a stack that takes no more reports. */
#define STACK_BLOCKED ((struct list_head *)1)

struct snapset_collector *
snapset_collector_alloc(const struct snapset_layout *layout)
{
	struct snapset_collector *collector;
	size_t head = sizeof(*collector) + snapset_cut_size();

	collector = kzalloc(head + nr_cpu_ids * sizeof(struct list_head *),
			    SNAPSET_GFP);
	if (!collector)
		return NULL;
	collector->high = U64_MAX;
	collector->entry_size = layout->entry_size;
	collector->stacks = (void *)((u8 *)collector + head);
	collector->memcg = get_mem_cgroup_from_mm(NULL);
	return collector;
}

static void collector_free_rcu(struct rcu_head *rcu)
{
	struct snapset_collector *collector =
		container_of(rcu, struct snapset_collector, rcu);

	mem_cgroup_put(collector->memcg);
	kfree(collector);
}

void snapset_collector_free(struct snapset_collector *collector)
{
	call_rcu_hurry(&collector->rcu, collector_free_rcu);
}

struct snapset_totals
snapset_collector_open(struct snapset_collector *collector,
		       struct snapset_collectors *all,
		       struct snapset_tally *tally, struct snapset_cut **spare)
{
	struct snapset_totals totals;
	const struct snapset_cut *cut;

	collector->shift = tally->shift;

	/*
	 * Until the collector has its cut, writers must report everything. To be
	 * preempted in between would let reports pile up without bound.
	 */
	preempt_disable();
	raw_spin_lock(&all->lock);
	hlist_add_head_rcu(&collector->node, &all->list);
	raw_spin_unlock(&all->lock);

	/*
	 * The cut begins with a full barrier, which pairs with MB5: whoever ends
	 * a node after the cut sees the collector.
	 */
	cut = snapset_tally_cut(tally, spare);
	memcpy(collector->counts, cut->counts, snapset_cut_size());
	totals = snapset_cut_totals(cut);
	collector->total = totals.count;
	/* Release: pairs with snapset_collector_has_cut(). */
	smp_store_release(&collector->has_cut, true);
	preempt_enable();

	return totals;
}

void snapset_collector_add(struct snapset_collector *collector,
			   const struct snapset_node *node, unsigned long death)
{
	struct list_head **stack = &collector->stacks[raw_smp_processor_id()];
	struct snapset_report *report;
	struct mem_cgroup *memcg;
	struct list_head *top;

	memcg = set_active_memcg(collector->memcg);
	report = snapset_pool_alloc(sizeof(*report) + collector->entry_size,
				    SNAPSET_GFP_URGENT);
	set_active_memcg(memcg);
	if (!report) {
		/* The caller's cmpxchg to mark the node publishes this. */
		WRITE_ONCE(collector->failed, true);
		return;
	}

	report->rank = node->rank;
	report->birth = snapset_node_birth(node);
	report->death = death;
	snapset_copy(report->entry, node->entry, collector->entry_size);

	do {
		top = READ_ONCE(*stack);
		if (top == STACK_BLOCKED) {
			kfree(report);
			return;
		}
		report->list.next = top;
	} while (cmpxchg(stack, top, &report->list) != top);
}

static void collector_drain(const struct snapset_collector *collector,
			    struct list_head *top, struct list_head *reports)
{
	while (top) {
		struct snapset_report *report =
			list_entry(top, struct snapset_report, list);

		top = top->next;
		if (snapset_collector_alive(collector, report->birth,
					    report->death))
			list_add(&report->list, reports);
		else
			kfree(report);
		cond_resched();
	}
}

int snapset_collector_close(struct snapset_collector *collector,
			    struct snapset_collectors *all,
			    struct list_head *reports)
{
	unsigned int cpu;

	raw_spin_lock(&all->lock);
	hlist_del_rcu(&collector->node);
	raw_spin_unlock(&all->lock);

	/*
	 * A node that the walk missed was reported before it was unlinked, so a
	 * report that is turned away from here on is of a node that it saw.
	 */
	for_each_possible_cpu(cpu) {
		struct list_head **stack = &collector->stacks[cpu];

		collector_drain(collector, xchg(stack, STACK_BLOCKED), reports);
	}
	return READ_ONCE(collector->failed) ? -ENOMEM : 0;
}
