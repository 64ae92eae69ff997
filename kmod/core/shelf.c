// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "pool.h"
#include "shelf.h"

struct snapset_shelf *snapset_shelf_create(void)
{
	struct snapset_shelf *shelf = kzalloc(sizeof(*shelf), SNAPSET_GFP);

	if (!shelf)
		return NULL;
	kref_init(&shelf->refs);
	spin_lock_init(&shelf->lock);
	INIT_LIST_HEAD(&shelf->whole);
	sema_init(&shelf->long_walks, SNAPSET_WALKS);
	sema_init(&shelf->short_walks, SNAPSET_WALKS);
	return shelf;
}

static void shelf_free(struct kref *refs)
{
	kfree(container_of(refs, struct snapset_shelf, refs));
}

void snapset_shelf_put(struct snapset_shelf *shelf)
{
	kref_put(&shelf->refs, shelf_free);
}

/*
 * Get the snapshot of @generation, or set *@before to where it belongs. Only
 * snapshots that were cut after the caller's are passed on the way.
 */
static struct snapset_snapshot *shelf_search(struct snapset_shelf *shelf,
					     u64 generation,
					     struct list_head **before)
{
	struct snapset_snapshot *snapshot;

	lockdep_assert_held(&shelf->lock);

	*before = &shelf->whole;
	list_for_each_entry(snapshot, &shelf->whole, list) {
		u64 other = snapshot->image.header->generation;

		if (other < generation)
			break;
		if (other == generation &&
		    kref_get_unless_zero(&snapshot->refs))
			return snapshot;
		*before = &snapshot->list;
	}
	return NULL;
}

struct snapset_snapshot *snapset_shelf_find(struct snapset_shelf *shelf,
					    u64 generation)
{
	struct snapset_snapshot *found;
	struct list_head *before;

	spin_lock(&shelf->lock);
	found = shelf_search(shelf, generation, &before);
	spin_unlock(&shelf->lock);
	return found;
}

struct snapset_snapshot *snapset_shelf_add(struct snapset_shelf *shelf,
					   struct snapset_snapshot *snapshot)
{
	const struct snapset_header *header = snapshot->image.header;
	struct snapset_snapshot *found = NULL;
	struct list_head *before;

	kref_init(&snapshot->refs);
	INIT_LIST_HEAD(&snapshot->list);
	snapshot->shelf = shelf;

	spin_lock(&shelf->lock);
	if (!(header->flags & SNAPSET_HEADER_RANGE)) {
		found = shelf_search(shelf, header->generation, &before);
		if (!found)
			list_add(&snapshot->list, before);
	}
	if (!found) {
		kref_get(&shelf->refs);
		WRITE_ONCE(shelf->count, shelf->count + 1);
	}
	spin_unlock(&shelf->lock);
	return found ?: snapshot;
}

static void shelf_free_snapshot(struct kref *refs)
{
	struct snapset_snapshot *snapshot =
		container_of(refs, struct snapset_snapshot, refs);
	struct snapset_shelf *shelf = snapshot->shelf;

	spin_lock(&shelf->lock);
	list_del(&snapshot->list);
	WRITE_ONCE(shelf->count, shelf->count - 1);
	spin_unlock(&shelf->lock);

	snapset_shelf_put(shelf);
	snapset_image_free(&snapshot->image);
	kfree(snapshot);
}

void snapset_shelf_release(struct snapset_snapshot *snapshot)
{
	kref_put(&snapshot->refs, shelf_free_snapshot);
}
