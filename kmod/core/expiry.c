// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/memcontrol.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/timekeeping.h>

#include "scan.h"

/* The entries that a region is made with. */
#define REAPER_REGION 128U
/* A set has regions from this many on, and a region this many times too big is. */
#define REAPER_SLACK 4U
/* Between two passes, so that each has many entries to share its cost. */
#define REAPER_REST_NS (60 * NSEC_PER_MSEC)
#define REAPER_PAGE_BYTES 4096U

/**
 * struct snapset_regions - a division of a set's order
 * @rcu: frees it
 * @budget: pays for it
 * @bytes: its size
 * @count: the number of regions
 * @ranks: of each region's lowest key; the first is below all keys
 * @keys: those keys
 * @due: nothing in a region is due before this
 */
struct snapset_regions {
	struct rcu_head rcu;
	struct snapset_budget *budget;
	size_t bytes;
	size_t count;
	u64 *ranks;
	u8 *keys;
	u64 due[];
};

/*
 * A pass under way.
 * @now: the time for which it deletes
 * @scan: the region at hand
 * @page: room for its entries
 */
struct reaper_pass {
	struct snapset_set *set;
	u64 now;
	struct snapset_scan scan;
	u8 page[REAPER_PAGE_BYTES] __aligned(8);
};

/* Not the system's: many reapers may be waiting for their garbage. */
static struct workqueue_struct *reaper_workqueue;

int snapset_expiry_init(void)
{
	reaper_workqueue = alloc_workqueue("snapset-expire",
					   WQ_UNBOUND | WQ_FREEZABLE, 0);
	return reaper_workqueue ? 0 : -ENOMEM;
}

void snapset_expiry_exit(void)
{
	destroy_workqueue(reaper_workqueue);
}

static struct snapset_set *reaper_set(struct snapset_reaper *reaper)
{
	return container_of(reaper, struct snapset_set, reaper);
}

/* Lower a time to @value, unless it is as early already. True if we did. */
static bool reaper_lower(u64 *time, u64 value)
{
	u64 old;

	do {
		old = READ_ONCE(*time);
		if (old <= value)
			return false;
	} while (cmpxchg(time, old, value) != old);
	return true;
}

static void reaper_kick(struct snapset_reaper *reaper)
{
	if (!READ_ONCE(reaper->stopped))
		queue_work(reaper_workqueue, &reaper->work);
}

static struct snapset_probe regions_probe(const struct snapset_regions *regions,
					  const struct snapset_layout *layout,
					  size_t index)
{
	return (struct snapset_probe){
		.rank = regions->ranks[index],
		.key = regions->keys + index * layout->shape.key_size,
		.tie = SNAPSET_BEFORE,
	};
}

static size_t regions_find(const struct snapset_regions *regions,
			   const struct snapset_layout *layout,
			   const struct snapset_probe *probe)
{
	size_t low = 0, high = regions->count;

	while (high - low > 1) {
		size_t middle = low + (high - low) / 2;
		struct snapset_probe start = regions_probe(regions, layout,
							   middle);

		if (snapset_order(layout, probe->rank, probe->key, &start) < 0)
			high = middle;
		else
			low = middle;
	}
	return low;
}

/* The commit's barrier pairs with each xchg() of a time, and of the regions. */
void snapset_reaper_note(struct snapset_reaper *reaper,
			 const struct snapset_probe *probe, u64 deadline)
{
	struct snapset_regions *regions = rcu_dereference(reaper->regions);
	const struct snapset_layout *layout = &reaper_set(reaper)->layout;

	if (deadline == SNAPSET_NEVER)
		return;
	if (regions)
		reaper_lower(&regions->due[regions_find(regions, layout,
							probe)],
			     deadline);
	if (reaper_lower(&reaper->due, deadline))
		reaper_kick(reaper);
}

void snapset_reaper_restart(struct snapset_reaper *reaper)
{
	if (!reaper_set(reaper)->layout.deadline_offset)
		return;
	xchg(&reaper->stale, 1);
	xchg(&reaper->due, 0);
	reaper_kick(reaper);
}

size_t snapset_reaper_bytes(struct snapset_reaper *reaper)
{
	const struct snapset_regions *regions =
		rcu_dereference(reaper->regions);

	return regions ? regions->bytes : 0;
}

/* Only the reaper's own work changes them. */
static struct snapset_regions *reaper_regions(struct snapset_reaper *reaper)
{
	return rcu_dereference_protected(reaper->regions, true);
}

static void reaper_set_regions(struct snapset_reaper *reaper,
			       struct snapset_regions *new)
{
	struct snapset_regions *old =
		unrcu_pointer(xchg(&reaper->regions, RCU_INITIALIZER(new)));

	reaper->waste = 0;
	if (old) {
		snapset_budget_refund(old->budget, old->bytes);
		kvfree_rcu(old, rcu);
	}
}

/* Read the next page of the scan. Returns its entries, or a negative errno. */
static int reaper_read(struct reaper_pass *pass)
{
	unsigned int room = REAPER_PAGE_BYTES / pass->set->layout.entry_size;

	cond_resched();
	if (READ_ONCE(pass->set->reaper.stopped))
		return -EINTR;
	return snapset_scan_step(&pass->scan, pass->page,
				 min(room, SNAPSET_SCAN_STEP));
}

/* Delete what is due in a region, or in all the set. Returns when to look again. */
static u64 reaper_sweep(struct reaper_pass *pass,
			const struct snapset_regions *regions, size_t index)
{
	const struct snapset_layout *layout = &pass->set->layout;
	struct snapset_cursor *cursor = &pass->scan.cursor;
	u64 next = SNAPSET_NEVER, kept = 0;
	struct snapset_probe probe;

	if (snapset_scan_init(&pass->scan, pass->set, false, NULL, 0))
		return pass->now;
	if (regions && index) {
		probe = regions_probe(regions, layout, index);
		snapset_bound_copy(&cursor->low, layout, &probe);
	}
	if (regions && index + 1 < regions->count) {
		probe = regions_probe(regions, layout, index + 1);
		snapset_bound_copy(&cursor->high, layout, &probe);
	}

	while (!cursor->done) {
		int count = reaper_read(pass);
		u8 *entry = pass->page;

		if (count < 0)
			return pass->now;
		for (; count--; entry += layout->entry_size) {
			u64 deadline = snapset_entry_deadline(layout, entry);
			u64 now = pass->now;

			/* If it has been renewed, its writer has told us. */
			if (deadline <= now &&
			    snapset_set_apply(pass->set, SNAPSET_OP_EXPIRE,
					      entry, NULL, &now) >= 0)
				continue;
			next = min(next, deadline);
			kept++;
		}
	}
	if (kept > REAPER_SLACK * REAPER_REGION)
		pass->set->reaper.waste += kept;
	return next;
}

static struct snapset_regions *reaper_alloc_regions(struct snapset_set *set,
						    size_t room)
{
	size_t bytes = sizeof(struct snapset_regions) +
		       room * (2 * sizeof(u64) + set->layout.shape.key_size);
	struct snapset_regions *regions;

	/* Outside any cgroup, whose limit would have somebody killed for it. */
	regions = kvzalloc(bytes, GFP_KERNEL | __GFP_NOWARN);
	if (regions) {
		regions->budget = READ_ONCE(set->budget);
		regions->bytes = bytes;
		regions->count = 1;
		regions->ranks = regions->due + room;
		regions->keys = (u8 *)(regions->ranks + room);
	}
	return regions;
}

/* Begin a region at this key, unless the set's order is no longer the scan's. */
static bool reaper_add_region(struct reaper_pass *pass,
			      struct snapset_regions *regions, const u8 *key)
{
	struct snapset_store *store = snapset_set_enter(pass->set);
	unsigned int size = pass->set->layout.shape.key_size;
	bool same;

	if (!store)
		return false;
	same = store->seed.order == pass->scan.order;
	regions->ranks[regions->count] = snapset_store_rank(store, key);
	rcu_read_unlock();
	memcpy(regions->keys + regions->count++ * size, key, size);
	return same;
}

/* Divide the set anew. Each region is due at once, since none has been swept. */
static bool reaper_divide(struct reaper_pass *pass, size_t room)
{
	struct snapset_regions *regions = reaper_alloc_regions(pass->set, room);
	unsigned int size = pass->set->layout.entry_size;
	bool good = regions &&
		    !snapset_scan_init(&pass->scan, pass->set, false, NULL, 0);
	int at = REAPER_REGION;

	while (good && !pass->scan.cursor.done && regions->count < room) {
		int count = reaper_read(pass);

		good = count >= 0;
		for (; good && at < count && regions->count < room;
		     at += REAPER_REGION)
			good = reaper_add_region(pass, regions,
						 pass->page + at * size);
		at -= count;
	}
	if (!good) {
		kvfree(regions);
		return false;
	}
	snapset_budget_overdraw(regions->budget, regions->bytes);
	reaper_set_regions(&pass->set->reaper, regions);
	return true;
}

/* Suit the regions to the set. Returns true if there are new ones to sweep. */
static bool reaper_adapt(struct reaper_pass *pass)
{
	struct snapset_reaper *reaper = &pass->set->reaper;
	const struct snapset_regions *regions = reaper_regions(reaper);
	u64 count, generation;
	size_t wanted;

	if (snapset_set_count(pass->set, &count, &generation))
		return false;
	wanted = count / REAPER_REGION + 1;
	if (wanted <= REAPER_SLACK) {
		reaper_set_regions(reaper, NULL);
		return false;
	}
	if (regions && reaper->waste < count / 2 &&
	    wanted <= 2 * regions->count &&
	    regions->count <= REAPER_SLACK * wanted)
		return false;
	/* With room for the set to grow meanwhile, or the last region gets it all. */
	return reaper_divide(pass, 2 * wanted);
}

/* Sweep the regions that are due. Returns when the next is. */
static u64 reaper_sweep_due(struct reaper_pass *pass)
{
	struct snapset_regions *regions = reaper_regions(&pass->set->reaper);
	u64 next = SNAPSET_NEVER;
	size_t i;

	if (!regions)
		return reaper_sweep(pass, NULL, 0);
	for (i = 0; i < regions->count; i++) {
		u64 due = READ_ONCE(regions->due[i]);

		if (due <= pass->now) {
			xchg(&regions->due[i], SNAPSET_NEVER);
			due = reaper_sweep(pass, regions, i);
			reaper_lower(&regions->due[i], due);
		}
		next = min(next, due);
	}
	return next;
}

void snapset_reaper_pass(struct snapset_reaper *reaper, u64 now)
{
	struct reaper_pass *pass = kmalloc(sizeof(*pass),
					   GFP_KERNEL | __GFP_NOWARN);
	struct mem_cgroup *memcg;
	u64 next;

	if (!pass)
		return;
	pass->set = reaper_set(reaper);
	pass->now = now;
	memcg = set_active_memcg(pass->set->memcg);

	xchg(&reaper->due, SNAPSET_NEVER);
	if (xchg(&reaper->stale, 0))
		reaper_set_regions(reaper, NULL);
	if (!reaper_regions(reaper))
		reaper_adapt(pass);
	next = reaper_sweep_due(pass);
	if (reaper_regions(reaper) && reaper_adapt(pass))
		next = reaper_sweep_due(pass);
	reaper_lower(&reaper->due, next);

	set_active_memcg(memcg);
	kfree(pass);
}

static void reaper_work(struct work_struct *work)
{
	struct snapset_reaper *reaper =
		container_of(work, struct snapset_reaper, work);
	u64 due, now = ktime_get_boottime_ns();

	/* A pass seldom has to wait for an exchange; let lockdep know anyway. */
	might_lock(&reaper_set(reaper)->exchange_lock);
	if (READ_ONCE(reaper->stopped))
		return;
	if (now >= max(READ_ONCE(reaper->due), reaper->rested)) {
		reaper->rested = now + REAPER_REST_NS;
		snapset_reaper_pass(reaper, now);
	}
	due = max(READ_ONCE(reaper->due), reaper->rested);
	if (due <= KTIME_MAX)
		hrtimer_start(&reaper->timer, ns_to_ktime(due),
			      HRTIMER_MODE_ABS);
}

static enum hrtimer_restart reaper_wake(struct hrtimer *timer)
{
	reaper_kick(container_of(timer, struct snapset_reaper, timer));
	return HRTIMER_NORESTART;
}

void snapset_reaper_init(struct snapset_reaper *reaper)
{
	*reaper = (struct snapset_reaper){
		.due = SNAPSET_NEVER,
		.stopped = !reaper_set(reaper)->layout.deadline_offset,
	};
	INIT_WORK(&reaper->work, reaper_work);
	hrtimer_setup(&reaper->timer, reaper_wake, CLOCK_BOOTTIME,
		      HRTIMER_MODE_ABS);
}

void snapset_reaper_stop(struct snapset_reaper *reaper)
{
	if (!reaper_set(reaper)->layout.deadline_offset)
		return;
	WRITE_ONCE(reaper->stopped, true);
	/* A pass may set the timer, which may queue work that then does nothing. */
	cancel_work_sync(&reaper->work);
	hrtimer_cancel(&reaper->timer);
	cancel_work_sync(&reaper->work);
	reaper_set_regions(reaper, NULL);
}
