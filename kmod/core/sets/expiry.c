// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/minmax.h>
#include <linux/sched.h>

#include "call.h"
#include "expiry.h"
#include "scan.h"

/* A new region has this many entries. */
#define EXPIRY_REGION 128U
/*
 * A set is divided only if that gives more than this many regions, and a region
 * counts as too big once it has grown by this factor.
 */
#define EXPIRY_SLACK 4U
/* The least time between two passes over a set, so that each finds many entries. */
#define EXPIRY_INTERVAL_NS (60 * NSEC_PER_MSEC)
/* A user's workers may look for entries during one part in this many of the time. */
#define EXPIRY_SHARE 8
/* They may save up the share of this much time, for the first pass over a big set. */
#define EXPIRY_BURST_NS (1000 * NSEC_PER_MSEC)
/* What it costs to wake a worker, which a pass cannot measure. */
#define EXPIRY_WAKE_NS 10000
#define EXPIRY_PAGE_BYTES 4096U

/**
 * struct expiry_pass - a pass in progress
 * @set: the set
 * @now: entries whose deadline is not after this time are deleted
 * @allowance: how many more entries the pass may read in regions that are too big
 * @cut_short: the pass has left a region unfinished, for lack of @allowance
 * @deleting_ns: the time that it has spent deleting
 * @scan: the scan of the current region
 * @page: the entries that the scan's last step gave
 */
struct expiry_pass {
	struct snapset_set *set;
	u64 now;
	s64 allowance;
	bool cut_short;
	u64 deleting_ns;
	struct snapset_scan scan;
	u8 page[EXPIRY_PAGE_BYTES] __aligned(8);
};

/* Read the scan's next page. Returns its number of entries, or a negative errno. */
static int expiry_read(struct expiry_pass *pass)
{
	unsigned int room = EXPIRY_PAGE_BYTES / pass->set->layout.entry_size;

	cond_resched();
	if (READ_ONCE(pass->set->deadlines.stopped))
		return -EINTR;
	return snapset_scan_step(&pass->scan, pass->page,
				 min(room, SNAPSET_SCAN_STEP));
}

/*
 * Delete the overdue entries among the page's @count, and return how many entries
 * are kept. Lowers *@next to the earliest deadline of those.
 */
static unsigned int expiry_delete(struct expiry_pass *pass, unsigned int count,
				  u64 *next)
{
	const struct snapset_layout *layout = &pass->set->layout;
	u64 start = ktime_get_ns();
	unsigned int i, kept = 0;

	for (i = 0; i < count; i++) {
		u8 *entry = pass->page + i * layout->entry_size;
		u64 deadline = snapset_entry_deadline(layout, entry);
		u64 now = pass->now;

		/* If a writer has renewed the entry, it has noted the new deadline. */
		if (deadline <= now &&
		    snapset_set_apply(pass->set, SNAPSET_OP_EXPIRE, entry, NULL,
				      &now) >= 0)
			continue;
		*next = min(*next, deadline);
		kept++;
	}
	if (kept < count)
		pass->deleting_ns += ktime_get_ns() - start;
	return kept;
}

/* Begin to scan region @index, or the whole set if @regions is NULL. */
static int expiry_start_scan(struct expiry_pass *pass,
			     const struct snapset_regions *regions,
			     size_t index)
{
	const struct snapset_layout *layout = &pass->set->layout;
	struct snapset_cursor *cursor = &pass->scan.cursor;
	struct snapset_probe probe;
	int err;

	err = snapset_scan_init(&pass->scan, pass->set,
				pass->set->deadlines.backwards, NULL, 0);
	if (err || !regions)
		return err;
	if (index) {
		probe = snapset_region_start(regions, layout, index);
		snapset_bound_copy(&cursor->low, layout, &probe);
	}
	if (index + 1 < regions->count) {
		probe = snapset_region_start(regions, layout, index + 1);
		snapset_bound_copy(&cursor->high, layout, &probe);
	}
	return 0;
}

/*
 * Delete the overdue entries of region @index, or of the whole set if @regions is
 * NULL. Returns the region's new due time, which is now if the sweep did not finish.
 */
static u64 expiry_sweep(struct expiry_pass *pass,
			const struct snapset_regions *regions, size_t index)
{
	u64 next = SNAPSET_NEVER, read = 0, kept = 0;

	if (expiry_start_scan(pass, regions, index))
		return pass->now;
	while (!pass->scan.cursor.done) {
		int count;

		/* A writer that inserts just ahead of the scan could keep it going. */
		if (read > EXPIRY_SLACK * EXPIRY_REGION &&
		    pass->allowance < 0) {
			pass->cut_short = true;
			next = pass->now;
			break;
		}
		count = expiry_read(pass);
		if (count < 0)
			return pass->now;
		kept += expiry_delete(pass, count, &next);
		read += max(count, 1);
		pass->allowance -= max(count, 1);
	}
	if (kept > EXPIRY_SLACK * EXPIRY_REGION)
		pass->set->deadlines.waste += kept;
	return next;
}

/* Return about how many entries the set has. This cannot fail, as a count can. */
static u64 expiry_estimate(struct snapset_set *set)
{
	struct snapset_store *store = snapset_set_enter(set);
	u64 count;

	if (!store)
		return 0;
	count = snapset_counters_read(&store->counters).count;
	rcu_read_unlock();
	return count;
}

/* Sweep each region that is due. Returns the earliest due time that is left. */
static u64 expiry_sweep_due(struct expiry_pass *pass)
{
	struct snapset_regions *regions =
		snapset_deadlines_regions(&pass->set->deadlines);
	u64 next = SNAPSET_NEVER;
	size_t i;

	pass->allowance = 2 * expiry_estimate(pass->set);
	if (!regions)
		return expiry_sweep(pass, NULL, 0);
	for (i = 0; i < regions->count; i++) {
		u64 due = READ_ONCE(regions->due[i]);

		if (due <= pass->now) {
			/* Reset, with a full barrier, and then scan: see deadlines.h. */
			xchg(&regions->due[i], SNAPSET_NEVER);
			due = expiry_sweep(pass, regions, i);
			snapset_due_lower(&regions->due[i], due);
		}
		next = min(next, due);
	}
	return next;
}

/* Allocate room for @room regions, of which only the first is in use. */
static struct snapset_regions *expiry_alloc_regions(struct snapset_set *set,
						    size_t room)
{
	size_t bytes = sizeof(struct snapset_regions) +
		       room * (2 * sizeof(u64) + set->layout.shape.key_size);
	struct snapset_regions *regions;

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

/*
 * Add a region that begins at @key. Returns false if an exchange has given the set
 * another order since the scan began, which makes all of @regions useless.
 */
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

/*
 * Scan the set, and begin a new region at every EXPIRY_REGION-th entry, up to @room
 * regions. Their due times are 0, so all of them are swept next. Returns false, and
 * keeps the old regions, if it fails.
 */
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
	snapset_deadlines_set_regions(&pass->set->deadlines, regions);
	return true;
}

/*
 * Divide the set anew if it has grown or shrunk a lot, or if oversized regions have
 * wasted about as much time as that takes. Returns true if there are new regions.
 */
static bool expiry_adapt(struct expiry_pass *pass)
{
	struct snapset_deadlines *deadlines = &pass->set->deadlines;
	const struct snapset_regions *regions =
		snapset_deadlines_regions(deadlines);
	u64 count = expiry_estimate(pass->set);
	size_t wanted = count / EXPIRY_REGION + 1;

	if (wanted <= EXPIRY_SLACK) {
		snapset_deadlines_set_regions(deadlines, NULL);
		return false;
	}
	if (regions && deadlines->waste < count / 2 &&
	    wanted <= 2 * regions->count &&
	    regions->count <= EXPIRY_SLACK * wanted)
		return false;
	/* Leave room for growth during the scan, or the last region gets all of it. */
	return expiry_divide(pass, 2 * wanted);
}

u64 snapset_expiry_pass(struct snapset_set *set, u64 now)
{
	struct snapset_deadlines *deadlines = &set->deadlines;
	u64 next, spent, start = ktime_get_ns();
	struct expiry_pass *pass;

	/* Without memory the set stays due, so the worker comes back. */
	pass = kmalloc(sizeof(*pass), GFP_KERNEL | __GFP_NOWARN);
	if (!pass)
		return 0;
	pass->set = set;
	pass->now = now;
	pass->cut_short = false;
	pass->deleting_ns = 0;

	/* Reset, with a full barrier, and then scan: see deadlines.h. */
	xchg(&deadlines->due, SNAPSET_NEVER);
	if (xchg(&deadlines->stale, 0))
		snapset_deadlines_set_regions(deadlines, NULL);

	/* Existing regions are swept first, since deleting changes what they should be. */
	if (!snapset_deadlines_regions(deadlines))
		expiry_adapt(pass);
	next = expiry_sweep_due(pass);
	if (snapset_deadlines_regions(deadlines) && expiry_adapt(pass))
		next = expiry_sweep_due(pass);
	snapset_due_lower(&deadlines->due, next);

	/* Reach the entries beyond a writer that outran this pass from the other end. */
	if (pass->cut_short && snapset_type_is_ordered(set->type))
		deadlines->backwards = !deadlines->backwards;

	spent = ktime_get_ns() - start - pass->deleting_ns;
	kfree(pass);
	return spent;
}

/* Return the time of the next pass, if no other set's worker is in the way. */
static u64 expiry_next_pass(const struct snapset_deadlines *deadlines)
{
	return max(READ_ONCE(deadlines->due), deadlines->not_before);
}

static void expiry_sleep_until(struct snapset_deadlines *deadlines, u64 time)
{
	if (time <= KTIME_MAX)
		hrtimer_start(&deadlines->timer, ns_to_ktime(time),
			      HRTIMER_MODE_ABS);
}

/*
 * Returns true if a pass may begin at @now. Otherwise the worker is run again, by
 * its timer or by the worker that is ahead of it.
 */
static bool expiry_admit(struct snapset_set *set, u64 now)
{
	struct snapset_deadlines *deadlines = &set->deadlines;
	struct snapset_quota *quota = READ_ONCE(set->quota);

	if (!deadlines->queue && !quota->usage.limit)
		return true;
	if (!snapset_deadlines_take_turn(deadlines, &quota->jobs))
		return false;
	if (now >= deadlines->queue->not_before)
		return true;
	expiry_sleep_until(deadlines, deadlines->queue->not_before);
	return false;
}

/* Hold back the user's next pass until one that took @spent fits into its share. */
static void expiry_charge(struct snapset_job_queue *queue, u64 now, u64 spent)
{
	u64 earliest = now - min_t(u64, now, EXPIRY_BURST_NS);

	queue->not_before = max(queue->not_before, earliest) +
			    (spent + EXPIRY_WAKE_NS) * EXPIRY_SHARE;
}

void snapset_expiry_work(struct work_struct *work)
{
	struct snapset_set *set = container_of(work, struct snapset_set,
					       deadlines.work);
	struct snapset_deadlines *deadlines = &set->deadlines;
	u64 spent, now = ktime_get_boottime_ns();

	/* A pass seldom has to wait for an exchange, so tell lockdep every time. */
	might_lock(&set->exchange_lock);
	if (READ_ONCE(deadlines->stopped))
		return;
	if (now >= expiry_next_pass(deadlines)) {
		if (!expiry_admit(set, now))
			return;
		deadlines->not_before = now + EXPIRY_INTERVAL_NS;
		spent = snapset_expiry_pass(set, now);
		if (deadlines->queue)
			expiry_charge(deadlines->queue, now, spent);
	}
	snapset_deadlines_end_turn(deadlines);
	expiry_sleep_until(deadlines, expiry_next_pass(deadlines));
}
