/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Finished snapshots, and the list through which callers share them. Equal
 * generations of a set mean equal contents, so a caller who wants the whole set at
 * a generation that somebody in its cgroup already holds gets that same snapshot.
 * The list holds no references: a snapshot is freed when its last user puts it.
 */
#ifndef SNAPSET_SHARE_H
#define SNAPSET_SHARE_H

#include <linux/kref.h>
#include <linux/semaphore.h>
#include <linux/spinlock.h>

#include "image.h"

/* At most this many long walks, and as many short ones, run on a set at once. */
#define SNAPSET_WALKS 16

/**
 * struct snapset_snapshots - a set's snapshots; outlives the set if any of them
 * does
 * @refs: one for the set, and one for each snapshot
 * @lock: protects @whole and @count
 * @whole: the snapshots of the whole set, the highest generation first
 * @count: the number of snapshots, ranges included
 * @long_walks: admits walks of any length. Their number is limited because each
 *	update looks at the collector of every walk.
 * @short_walks: admits walks of short ranges, so that they never queue behind long
 *	ones
 */
struct snapset_snapshots {
	struct kref refs;
	spinlock_t lock; /* Never taken by an update. */
	struct list_head whole;
	unsigned long count;
	struct semaphore long_walks;
	struct semaphore short_walks;
};

/**
 * struct snapset_snapshot - a finished snapshot, which never changes
 * @image: its bytes
 * @cgroup: identifies the memory cgroup that pays for @image. Sharing with another
 *	cgroup would let that one pin memory for which it does not pay.
 * @refs: one for each caller that it was given to
 * @all: its set's snapshots
 * @list: its place in @all->whole; empty for a range, which is never shared
 * @first_generation: the generation at which the set got these contents
 * @updates: unless it is a range, how many updates of each CPU's counters it includes
 */
struct snapset_snapshot {
	struct snapset_image image;
	u64 cgroup;
	struct kref refs;
	struct snapset_snapshots *all;
	struct list_head list;
	u64 first_generation;
	u64 updates[];
};

/* Return an empty list of snapshots with one reference, or NULL. */
struct snapset_snapshots *snapset_snapshots_create(void);
void snapset_snapshots_put(struct snapset_snapshots *all);

static inline unsigned long
snapset_snapshots_count(const struct snapset_snapshots *all)
{
	return READ_ONCE(all->count);
}

/*
 * Get the caller's cgroup's snapshot of the whole set at @generation, or return
 * NULL.
 */
struct snapset_snapshot *snapset_snapshots_find(struct snapset_snapshots *all,
						u64 generation);

/**
 * snapset_snapshots_add() - publish a finished snapshot, unless an equal one exists
 * @all: its set's snapshots
 * @snapshot: from kmalloc(), with its image and the last two members filled in
 *
 * Return: a reference to @snapshot; or a reference to the equal snapshot, and then
 * the caller must free @snapshot.
 */
struct snapset_snapshot *
snapset_snapshots_add(struct snapset_snapshots *all,
		      struct snapset_snapshot *snapshot);

/* Drop a reference to a snapshot; may sleep. */
void snapset_snapshot_release(struct snapset_snapshot *snapshot);

#endif /* SNAPSET_SHARE_H */
