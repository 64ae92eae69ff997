/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Finished snapshots, and the shelf on which a set's are found for sharing. The
 * shelf holds no reference: a snapshot that nobody holds is freed.
 */
#ifndef SNAPSET_SHELF_H
#define SNAPSET_SHELF_H

#include <linux/kref.h>
#include <linux/semaphore.h>
#include <linux/spinlock.h>

#include "image.h"

/* How many walks of each length may run on a set at once. */
#define SNAPSET_WALKS 16

/**
 * struct snapset_shelf - a set's snapshots; lasts as long as any of them
 * @refs: one for the set, and one for each snapshot
 * @lock: protects @whole and @count
 * @whole: the snapshots of the whole set, the highest generation first
 * @count: the snapshots, ranges included
 * @long_walks: admits walks of any length. Each update looks at every walk's
 *	collector, so their number is capped.
 * @short_walks: admits short ranges, which so never queue behind long walks
 */
struct snapset_shelf {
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
 * @refs: one for each caller that it was given to
 * @shelf: its set's shelf
 * @list: in the shelf's @whole, or empty for a range
 */
struct snapset_snapshot {
	struct snapset_image image;
	struct kref refs;
	struct snapset_shelf *shelf;
	struct list_head list;
};

/**
 * snapset_shelf_create() - make an empty shelf
 *
 * Return: the shelf, with one reference; or NULL.
 */
struct snapset_shelf *snapset_shelf_create(void);

/**
 * snapset_shelf_put() - drop a reference to a shelf
 * @shelf: the shelf
 */
void snapset_shelf_put(struct snapset_shelf *shelf);

static inline unsigned long
snapset_shelf_count(const struct snapset_shelf *shelf)
{
	return READ_ONCE(shelf->count);
}

/**
 * snapset_shelf_find() - look for a snapshot of the whole set
 * @shelf: the shelf
 * @generation: the generation that it must have
 *
 * Return: a new reference to it, or NULL.
 */
struct snapset_snapshot *snapset_shelf_find(struct snapset_shelf *shelf,
					    u64 generation);

/**
 * snapset_shelf_add() - shelve a snapshot, unless its equal is there
 * @shelf: the shelf
 * @snapshot: a kmalloc'ed snapshot of which only the image is filled in
 *
 * Return: a reference to @snapshot; or to its equal, and then @snapshot is still
 * the caller's to free.
 */
struct snapset_snapshot *snapset_shelf_add(struct snapset_shelf *shelf,
					   struct snapset_snapshot *snapshot);

/**
 * snapset_shelf_release() - drop a reference to a snapshot; may sleep
 * @snapshot: the snapshot
 */
void snapset_shelf_release(struct snapset_snapshot *snapshot);

#endif /* SNAPSET_SHELF_H */
