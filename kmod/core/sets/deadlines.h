/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The record of when a set's entries fall due. Writers keep it up to date, and it
 * wakes the expiry worker (expiry.h), which deletes those entries.
 *
 * It does not list the deadlines, which would cost every writer an allocation.
 * Instead it divides the set's order into regions of about a hundred entries. Each
 * region, and the set as a whole, has a due time, before which nothing in it is due.
 *
 * No deadline is missed, because the two sides work in opposite orders, each with a
 * full barrier in the middle:
 *
 *	writer				expiry worker
 *	commits an entry		resets the due time to "never"
 *	lowers the due time to the	scans the region, and lowers the due time
 *	entry's deadline		to the earliest deadline that is left
 *
 * So either the scan finds the entry, or the writer's due time survives the reset.
 */
#ifndef SNAPSET_DEADLINES_H
#define SNAPSET_DEADLINES_H

#include <linux/hrtimer.h>
#include <linux/workqueue.h>

#include "../entries/layout.h"
#include "../memory/quota.h"

/**
 * struct snapset_regions - a division of a set's order into regions
 * @rcu: frees this struct, which writers read under RCU
 * @quota: the quota that is charged with @bytes
 * @bytes: the size of this struct, with its three arrays
 * @count: the number of regions
 * @sort_keys: the sort key of each region's lowest key. Region 0 has no lower
 *	bound, so its element is unused.
 * @keys: each region's lowest key, likewise
 * @due: each region's due time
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

/**
 * struct snapset_deadlines - when a set's expiry worker has to run
 * @due: the whole set's due time, in nanoseconds since boot. During a pass it
 *	covers only what writers have stored since the pass began.
 * @regions: the regions, or NULL while the set is too small to be divided
 * @layout: the layout of the set's entries
 * @stale: an exchange has replaced the contents that @regions describes
 * @stopped: the worker is not to run again
 * @backwards: the worker scans each region from its high end
 * @not_before: the earliest time for the worker's next pass
 * @waste: how many entries the worker has read in regions that have grown too big
 * @queue: the queue in which the worker waits for its turn, or NULL
 * @turn: its place in @queue
 * @work: runs the worker
 * @timer: queues @work at the due time; its clock keeps running during suspend
 *
 * The members from @backwards to @queue are private to the worker, which never runs
 * twice at once, and to whoever has stopped it.
 */
struct snapset_deadlines {
	u64 due;
	struct snapset_regions __rcu *regions;
	const struct snapset_layout *layout;
	int stale;
	bool stopped;
	bool backwards;
	u64 not_before;
	u64 waste;
	struct snapset_job_queue *queue;
	struct list_head turn;
	struct work_struct work;
	struct hrtimer timer;
};

/* Create the workqueue of the expiry workers. Returns 0 or -ENOMEM. */
int snapset_deadlines_setup(void);
void snapset_deadlines_teardown(void);

/* Set up the record of an empty set. @worker never runs if @layout has no deadlines. */
void snapset_deadlines_init(struct snapset_deadlines *deadlines,
			    const struct snapset_layout *layout,
			    void (*worker)(struct work_struct *work));

/*
 * End expiry in a set for good, whatever contents it gets later, and sleep until its
 * worker has finished. Other calls may be running on the set, but not a second stop.
 * The caller must hold no set's exchange lock, for which the worker may be waiting.
 */
void snapset_deadlines_stop(struct snapset_deadlines *deadlines);

/*
 * Record the deadline of the entry at @probe. Call this after the entry's commit,
 * in the same RCU read section.
 */
void snapset_deadlines_note(struct snapset_deadlines *deadlines,
			    const struct snapset_probe *probe, u64 deadline);

/* Have the worker scan the whole set, because an exchange has replaced its contents. */
void snapset_deadlines_restart(struct snapset_deadlines *deadlines);

/* Return the memory that the regions take. Call in an RCU read section. */
size_t snapset_deadlines_bytes(struct snapset_deadlines *deadlines);

/* The calls below are for the worker alone. */

/* Lower a due time to @value, unless it is that early already. True if it was not. */
bool snapset_due_lower(u64 *due, u64 value);

/*
 * Join @queue, unless the worker is in a queue already. Returns whether it is first
 * there. If it is not, it is run again when it becomes first.
 */
bool snapset_deadlines_take_turn(struct snapset_deadlines *deadlines,
				 struct snapset_job_queue *queue);

/* Leave the worker's queue, if it is in one, and run the next worker in it. */
void snapset_deadlines_end_turn(struct snapset_deadlines *deadlines);

/* Return the regions. They need no protection from the only one who replaces them. */
static inline struct snapset_regions *
snapset_deadlines_regions(struct snapset_deadlines *deadlines)
{
	return rcu_dereference_protected(deadlines->regions, true);
}

/* Replace the regions with @new, or with none, and free the old ones. */
void snapset_deadlines_set_regions(struct snapset_deadlines *deadlines,
				   struct snapset_regions *new);

/* Return the lower bound of region @index, which must not be 0. */
static inline struct snapset_probe
snapset_region_start(const struct snapset_regions *regions,
		     const struct snapset_layout *layout, size_t index)
{
	return (struct snapset_probe){
		.sort_key = regions->sort_keys[index],
		.key = regions->keys + index * layout->shape.key_size,
		.tie = SNAPSET_BEFORE,
	};
}

#endif /* SNAPSET_DEADLINES_H */
