// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/timekeeping.h>

#include "scan.h"

/* The entries that a region is made with. */
#define EXPIRY_REGION 128U
/* A set has regions from this many on, and a region this many times too big is. */
#define EXPIRY_SLACK 4U
/* Between two passes, so that each has many entries to share its cost. */
#define EXPIRY_REST_NS (60 * NSEC_PER_MSEC)
#define EXPIRY_PAGE_BYTES 4096U

/**
 * struct snapset_regions - a division of a set's order
 * @rcu: frees it
 * @quota: pays for it
 * @bytes: its size
 * @count: the number of regions
 * @sort_keys: of each region's lowest key; the first is below all keys
 * @keys: those keys
 * @due: nothing in a region is due before this
 */
struct snapset_regions {
	struct rcu_head rcu;
	struct snapset_quota *quota;
	size_t bytes;
	size_t count;
	u64 *sort_keys;
	u8 *keys;
	u64 due[];
};

/*
 * A pass under way.
 * @now: the time for which it deletes
 * @scan: the region at hand
 * @page: room for its entries
 */
struct expiry_pass {
	struct snapset_set *set;
	u64 now;
	struct snapset_scan scan;
	u8 page[EXPIRY_PAGE_BYTES] __aligned(8);
};

/* Not the system's: many expiry workers may be waiting for their garbage. */
static struct workqueue_struct *expiry_workqueue;

int snapset_expiry_setup(void)
{
	expiry_workqueue = alloc_workqueue("snapset-expire",
					   WQ_UNBOUND | WQ_FREEZABLE, 0);
	return expiry_workqueue ? 0 : -ENOMEM;
}

void snapset_expiry_teardown(void)
{
	destroy_workqueue(expiry_workqueue);
}

static struct snapset_set *expiry_set(struct snapset_expiry *expiry)
{
	return container_of(expiry, struct snapset_set, expiry);
}

/* Lower a time to @value, unless it is as early already. True if we did. */
static bool expiry_lower(u64 *time, u64 value)
{
	u64 old;

	do {
		old = READ_ONCE(*time);
		if (old <= value)
			return false;
	} while (cmpxchg(time, old, value) != old);
	return true;
}

static void expiry_kick(struct snapset_expiry *expiry)
{
	if (!READ_ONCE(expiry->stopped))
		queue_work(expiry_workqueue, &expiry->work);
}

static struct snapset_probe regions_probe(const struct snapset_regions *regions,
					  const struct snapset_layout *layout,
					  size_t index)
{
	return (struct snapset_probe){
		.sort_key = regions->sort_keys[index],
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

		if (snapset_order(layout, probe->sort_key, probe->key, &start) <
		    0)
			high = middle;
		else
			low = middle;
	}
	return low;
}

/* The commit's barrier pairs with each xchg() of a time, and of the regions. */
void snapset_expiry_note(struct snapset_expiry *expiry,
			 const struct snapset_probe *probe, u64 deadline)
{
	struct snapset_regions *regions = rcu_dereference(expiry->regions);
	const struct snapset_layout *layout = &expiry_set(expiry)->layout;

	if (deadline == SNAPSET_NEVER)
		return;
	if (regions)
		expiry_lower(&regions->due[regions_find(regions, layout,
							probe)],
			     deadline);
	if (expiry_lower(&expiry->due, deadline))
		expiry_kick(expiry);
}

void snapset_expiry_restart(struct snapset_expiry *expiry)
{
	if (!expiry_set(expiry)->layout.deadline_offset)
		return;
	xchg(&expiry->stale, 1);
	xchg(&expiry->due, 0);
	expiry_kick(expiry);
}

size_t snapset_expiry_bytes(struct snapset_expiry *expiry)
{
	const struct snapset_regions *regions =
		rcu_dereference(expiry->regions);

	return regions ? regions->bytes : 0;
}

/* Only the expiry worker's own work changes them. */
static struct snapset_regions *expiry_regions(struct snapset_expiry *expiry)
{
	return rcu_dereference_protected(expiry->regions, true);
}

static void expiry_set_regions(struct snapset_expiry *expiry,
			       struct snapset_regions *new)
{
	struct snapset_regions *old =
		unrcu_pointer(xchg(&expiry->regions, RCU_INITIALIZER(new)));

	expiry->waste = 0;
	if (old) {
		snapset_quota_refund(old->quota, old->bytes);
		kvfree_rcu(old, rcu);
	}
}

/* Read the next page of the scan. Returns its entries, or a negative errno. */
static int expiry_read(struct expiry_pass *pass)
{
	unsigned int room = EXPIRY_PAGE_BYTES / pass->set->layout.entry_size;

	cond_resched();
	if (READ_ONCE(pass->set->expiry.stopped))
		return -EINTR;
	return snapset_scan_step(&pass->scan, pass->page,
				 min(room, SNAPSET_SCAN_STEP));
}

/* Delete what is due in a region, or in all the set. Returns when to look again. */
static u64 expiry_sweep(struct expiry_pass *pass,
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
		int count = expiry_read(pass);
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
	if (kept > EXPIRY_SLACK * EXPIRY_REGION)
		pass->set->expiry.waste += kept;
	return next;
}

static struct snapset_regions *expiry_alloc_regions(struct snapset_set *set,
						    size_t room)
{
	size_t bytes = sizeof(struct snapset_regions) +
		       room * (2 * sizeof(u64) + set->layout.shape.key_size);
	struct snapset_regions *regions;

	/* Outside any cgroup, whose limit would have somebody killed for it. */
	regions = kvzalloc(bytes, GFP_KERNEL | __GFP_NOWARN);
	if (regions) {
		regions->quota = READ_ONCE(set->quota);
		regions->bytes = bytes;
		regions->count = 1;
		regions->sort_keys = regions->due + room;
		regions->keys = (u8 *)(regions->sort_keys + room);
	}
	return regions;
}

/* Begin a region at this key, unless the set's order is no longer the scan's. */
static bool expiry_add_region(struct expiry_pass *pass,
			      struct snapset_regions *regions, const u8 *key)
{
	struct snapset_store *store = snapset_set_enter(pass->set);
	unsigned int size = pass->set->layout.shape.key_size;
	bool same;

	if (!store)
		return false;
	same = store->seed.order == pass->scan.order;
	regions->sort_keys[regions->count] = snapset_store_sort_key(store, key);
	rcu_read_unlock();
	memcpy(regions->keys + regions->count++ * size, key, size);
	return same;
}

/* Divide the set anew. Each region is due at once, since none has been swept. */
static bool expiry_divide(struct expiry_pass *pass, size_t room)
{
	struct snapset_regions *regions = expiry_alloc_regions(pass->set, room);
	unsigned int size = pass->set->layout.entry_size;
	bool good = regions &&
		    !snapset_scan_init(&pass->scan, pass->set, false, NULL, 0);
	int at = EXPIRY_REGION;

	while (good && !pass->scan.cursor.done && regions->count < room) {
		int count = expiry_read(pass);

		good = count >= 0;
		for (; good && at < count && regions->count < room;
		     at += EXPIRY_REGION)
			good = expiry_add_region(pass, regions,
						 pass->page + at * size);
		at -= count;
	}
	if (!good) {
		kvfree(regions);
		return false;
	}
	snapset_quota_overdraw(regions->quota, regions->bytes);
	expiry_set_regions(&pass->set->expiry, regions);
	return true;
}

/* Suit the regions to the set. Returns true if there are new ones to sweep. */
static bool expiry_adapt(struct expiry_pass *pass)
{
	struct snapset_expiry *expiry = &pass->set->expiry;
	const struct snapset_regions *regions = expiry_regions(expiry);
	u64 count, generation;
	size_t wanted;

	if (snapset_set_count(pass->set, &count, &generation))
		return false;
	wanted = count / EXPIRY_REGION + 1;
	if (wanted <= EXPIRY_SLACK) {
		expiry_set_regions(expiry, NULL);
		return false;
	}
	if (regions && expiry->waste < count / 2 &&
	    wanted <= 2 * regions->count &&
	    regions->count <= EXPIRY_SLACK * wanted)
		return false;
	/* With room for the set to grow meanwhile, or the last region gets it all. */
	return expiry_divide(pass, 2 * wanted);
}

/* Sweep the regions that are due. Returns when the next is. */
static u64 expiry_sweep_due(struct expiry_pass *pass)
{
	struct snapset_regions *regions = expiry_regions(&pass->set->expiry);
	u64 next = SNAPSET_NEVER;
	size_t i;

	if (!regions)
		return expiry_sweep(pass, NULL, 0);
	for (i = 0; i < regions->count; i++) {
		u64 due = READ_ONCE(regions->due[i]);

		if (due <= pass->now) {
			xchg(&regions->due[i], SNAPSET_NEVER);
			due = expiry_sweep(pass, regions, i);
			expiry_lower(&regions->due[i], due);
		}
		next = min(next, due);
	}
	return next;
}

void snapset_expiry_pass(struct snapset_expiry *expiry, u64 now)
{
	struct expiry_pass *pass = kmalloc(sizeof(*pass),
					   GFP_KERNEL | __GFP_NOWARN);
	u64 next;

	if (!pass)
		return;
	pass->set = expiry_set(expiry);
	pass->now = now;

	xchg(&expiry->due, SNAPSET_NEVER);
	if (xchg(&expiry->stale, 0))
		expiry_set_regions(expiry, NULL);
	if (!expiry_regions(expiry))
		expiry_adapt(pass);
	next = expiry_sweep_due(pass);
	if (expiry_regions(expiry) && expiry_adapt(pass))
		next = expiry_sweep_due(pass);
	expiry_lower(&expiry->due, next);

	kfree(pass);
}

static void expiry_work(struct work_struct *work)
{
	struct snapset_expiry *expiry =
		container_of(work, struct snapset_expiry, work);
	u64 due, now = ktime_get_boottime_ns();

	/* A pass seldom has to wait for an exchange; let lockdep know anyway. */
	might_lock(&expiry_set(expiry)->exchange_lock);
	if (READ_ONCE(expiry->stopped))
		return;
	if (now >= max(READ_ONCE(expiry->due), expiry->rested)) {
		expiry->rested = now + EXPIRY_REST_NS;
		snapset_expiry_pass(expiry, now);
	}
	due = max(READ_ONCE(expiry->due), expiry->rested);
	if (due <= KTIME_MAX)
		hrtimer_start(&expiry->timer, ns_to_ktime(due),
			      HRTIMER_MODE_ABS);
}

static enum hrtimer_restart expiry_wake(struct hrtimer *timer)
{
	expiry_kick(container_of(timer, struct snapset_expiry, timer));
	return HRTIMER_NORESTART;
}

void snapset_expiry_init(struct snapset_expiry *expiry)
{
	*expiry = (struct snapset_expiry){
		.due = SNAPSET_NEVER,
		.stopped = !expiry_set(expiry)->layout.deadline_offset,
	};
	INIT_WORK(&expiry->work, expiry_work);
	hrtimer_setup(&expiry->timer, expiry_wake, CLOCK_BOOTTIME,
		      HRTIMER_MODE_ABS);
}

void snapset_expiry_stop(struct snapset_expiry *expiry)
{
	if (!expiry_set(expiry)->layout.deadline_offset)
		return;
	WRITE_ONCE(expiry->stopped, true);
	/* A pass may set the timer, which may queue work that then does nothing. */
	cancel_work_sync(&expiry->work);
	hrtimer_cancel(&expiry->timer);
	cancel_work_sync(&expiry->work);
	expiry_set_regions(expiry, NULL);
}
