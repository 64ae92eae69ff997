/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Finished snapshots, and the record in which a set's are found for sharing. The
 * record holds no reference: a snapshot that nobody holds is freed.
 */
#ifndef SNAPSET_SHARE_H
#define SNAPSET_SHARE_H

#include <linux/kref.h>
#include <linux/semaphore.h>
#include <linux/spinlock.h>

#include "image.h"

/* How many walks of each length may run on a set at once. */
#define SNAPSET_WALKS 16

/**
 * struct snapset_snapshots - a set's snapshots; lasts as long as any of them
 * @refs: one for the set, and one for each snapshot
 * @lock: protects @whole and @count
 * @whole: the snapshots of the whole set, the highest generation first
 * @count: the snapshots, ranges included
 * @long_walks: admits walks of any length. Each update looks at every walk's
 *	collector, so their number is capped.
 * @short_walks: admits short ranges, which so never queue behind long walks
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
 * @cgroup: the one that pays for them, outside which it is not shared
 * @refs: one for each caller that it was given to
 * @all: its set's snapshots
 * @list: in their @whole, or empty for a range
 */
struct snapset_snapshot {
	struct snapset_image image;
	u64 cgroup;
	struct kref refs;
	struct snapset_snapshots *all;
	struct list_head list;
};

/* Returns an empty record with one reference, or NULL. */
struct snapset_snapshots *snapset_snapshots_create(void);
void snapset_snapshots_put(struct snapset_snapshots *all);

static inline unsigned long
snapset_snapshots_count(const struct snapset_snapshots *all)
{
	return READ_ONCE(all->count);
}

/* Get a reference to a snapshot of the whole set at @generation, or NULL. */
struct snapset_snapshot *snapset_snapshots_find(struct snapset_snapshots *all,
						u64 generation);

/**
 * snapset_snapshots_add() - record a snapshot, unless its equal is there
 * @all: its set's snapshots
 * @snapshot: a kmalloc'ed snapshot of which only the image is filled in
 *
 * Return: a reference to @snapshot; or to its equal, and then @snapshot is still
 * the caller's to free.
 */
struct snapset_snapshot *
snapset_snapshots_add(struct snapset_snapshots *all,
		      struct snapset_snapshot *snapshot);

/* Drop a reference to a snapshot; may sleep. */
void snapset_snapshot_release(struct snapset_snapshot *snapshot);

#endif /* SNAPSET_SHARE_H */
