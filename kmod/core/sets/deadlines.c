// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>

#include "deadlines.h"

/* The system's workqueue will not do, since many workers may sleep for memory. */
static struct workqueue_struct *deadlines_workqueue;

int snapset_deadlines_setup(void)
{
	deadlines_workqueue = alloc_workqueue("snapset-expire",
					      WQ_UNBOUND | WQ_FREEZABLE, 0);
	return deadlines_workqueue ? 0 : -ENOMEM;
}

void snapset_deadlines_teardown(void)
{
	destroy_workqueue(deadlines_workqueue);
}

bool snapset_due_lower(u64 *due, u64 value)
{
	u64 old;

	do {
		old = READ_ONCE(*due);
		if (old <= value)
			return false;
	} while (cmpxchg(due, old, value) != old);
	return true;
}

/* Run the worker. If nothing is due yet, it only sets its timer. */
static void deadlines_kick(struct snapset_deadlines *deadlines)
{
	if (!READ_ONCE(deadlines->stopped))
		queue_work(deadlines_workqueue, &deadlines->work);
}

static enum hrtimer_restart deadlines_timer(struct hrtimer *timer)
{
	deadlines_kick(container_of(timer, struct snapset_deadlines, timer));
	return HRTIMER_NORESTART;
}

void snapset_deadlines_init(struct snapset_deadlines *deadlines,
			    const struct snapset_layout *layout,
			    void (*worker)(struct work_struct *work))
{
	*deadlines = (struct snapset_deadlines){
		.due = SNAPSET_NEVER,
		.layout = layout,
		.stopped = !layout->deadline_offset,
	};
	INIT_WORK(&deadlines->work, worker);
	hrtimer_setup(&deadlines->timer, deadlines_timer, CLOCK_BOOTTIME,
		      HRTIMER_MODE_ABS);
}

/* Return the index of the region that has the key at @probe. */
static size_t regions_find(const struct snapset_regions *regions,
			   const struct snapset_layout *layout,
			   const struct snapset_probe *probe)
{
	size_t low = 0, high = regions->count;

	while (high - low > 1) {
		size_t middle = low + (high - low) / 2;
		struct snapset_probe start =
			snapset_region_start(regions, layout, middle);

		if (snapset_order(layout, probe->sort_key, probe->key, &start) <
		    0)
			high = middle;
		else
			low = middle;
	}
	return low;
}

/*
 * The full barrier that ends the caller's commit pairs with each xchg() by which the
 * worker resets a due time or publishes new regions. If we read the old value here,
 * the scan that follows that xchg() finds the caller's entry.
 */
void snapset_deadlines_note(struct snapset_deadlines *deadlines,
			    const struct snapset_probe *probe, u64 deadline)
{
	struct snapset_regions *regions = rcu_dereference(deadlines->regions);

	if (deadline == SNAPSET_NEVER)
		return;
	if (regions) {
		size_t index = regions_find(regions, deadlines->layout, probe);

		snapset_due_lower(&regions->due[index], deadline);
	}
	if (snapset_due_lower(&deadlines->due, deadline))
		deadlines_kick(deadlines);
}

void snapset_deadlines_restart(struct snapset_deadlines *deadlines)
{
	if (!deadlines->layout->deadline_offset)
		return;
	/*
	 * The regions describe the old contents. A pass resets @due and then
	 * @stale, each with a full barrier. So the pass that consumes this @due
	 * also sees @stale.
	 */
	xchg(&deadlines->stale, 1);
	xchg(&deadlines->due, 0);
	deadlines_kick(deadlines);
}

size_t snapset_deadlines_bytes(struct snapset_deadlines *deadlines)
{
	const struct snapset_regions *regions =
		rcu_dereference(deadlines->regions);

	return regions ? regions->bytes : 0;
}

void snapset_deadlines_set_regions(struct snapset_deadlines *deadlines,
				   struct snapset_regions *new)
{
	/* The xchg() is the barrier that snapset_deadlines_note() relies on. */
	struct snapset_regions *old =
		unrcu_pointer(xchg(&deadlines->regions, RCU_INITIALIZER(new)));

	deadlines->waste = 0;
	if (old) {
		snapset_quota_refund(old->quota, old->bytes);
		kvfree_rcu(old, rcu);
	}
}

bool snapset_deadlines_take_turn(struct snapset_deadlines *deadlines,
				 struct snapset_job_queue *queue)
{
	bool joins = !deadlines->queue, first;

	if (joins)
		deadlines->queue = queue;
	queue = deadlines->queue;

	spin_lock(&queue->lock);
	if (joins)
		list_add_tail(&deadlines->turn, &queue->jobs);
	first = queue->jobs.next == &deadlines->turn;
	spin_unlock(&queue->lock);
	return first;
}

void snapset_deadlines_end_turn(struct snapset_deadlines *deadlines)
{
	struct snapset_job_queue *queue = deadlines->queue;
	bool first;

	if (!queue)
		return;
	deadlines->queue = NULL;

	/* The lock also keeps the next worker's set from being destroyed. */
	spin_lock(&queue->lock);
	first = queue->jobs.next == &deadlines->turn;
	list_del(&deadlines->turn);
	if (first && !list_empty(&queue->jobs))
		deadlines_kick(list_entry(queue->jobs.next,
					  struct snapset_deadlines, turn));
	spin_unlock(&queue->lock);
}

void snapset_deadlines_stop(struct snapset_deadlines *deadlines)
{
	if (!deadlines->layout->deadline_offset)
		return;
	WRITE_ONCE(deadlines->stopped, true);
	cancel_work_sync(&deadlines->work);

	/*
	 * The worker's last run may have set the timer or joined a queue. A kick
	 * from either that read @stopped before we set it can still queue the work.
	 * That run does nothing, but must be waited for.
	 */
	snapset_deadlines_end_turn(deadlines);
	hrtimer_cancel(&deadlines->timer);
	cancel_work_sync(&deadlines->work);
	snapset_deadlines_set_regions(deadlines, NULL);
}
