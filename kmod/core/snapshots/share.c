// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "../memory/alloc.h"
#include "../memory/system.h"
#include "share.h"

struct snapset_snapshots *snapset_snapshots_create(void)
{
	struct snapset_snapshots *all = kzalloc(sizeof(*all), SNAPSET_GFP);

	if (!all)
		return NULL;
	kref_init(&all->refs);
	spin_lock_init(&all->lock);
	INIT_LIST_HEAD(&all->whole);
	sema_init(&all->long_walks, SNAPSET_WALKS);
	sema_init(&all->short_walks, SNAPSET_WALKS);
	return all;
}

static void share_free(struct kref *refs)
{
	kfree(container_of(refs, struct snapset_snapshots, refs));
}

void snapset_snapshots_put(struct snapset_snapshots *all)
{
	kref_put(&all->refs, share_free);
}

/*
 * Get a reference to the caller's cgroup's snapshot of @generation. If there is
 * none, return NULL, and set *@before to the list entry after which it belongs. The
 * search stops at the first older snapshot, so hoarding old ones does not slow it.
 */
static struct snapset_snapshot *share_search(struct snapset_snapshots *all,
					     u64 generation,
					     struct list_head **before)
{
	u64 cgroup = snapset_cgroup_id();
	struct snapset_snapshot *snapshot;

	lockdep_assert_held(&all->lock);

	*before = &all->whole;
	list_for_each_entry(snapshot, &all->whole, list) {
		u64 other = snapshot->image.header->generation;

		if (other < generation)
			break;
		if (other == generation && snapshot->cgroup == cgroup &&
		    kref_get_unless_zero(&snapshot->refs))
			return snapshot;
		*before = &snapshot->list;
	}
	return NULL;
}

struct snapset_snapshot *snapset_snapshots_find(struct snapset_snapshots *all,
						u64 generation)
{
	struct snapset_snapshot *found;
	struct list_head *before;

	spin_lock(&all->lock);
	found = share_search(all, generation, &before);
	spin_unlock(&all->lock);
	return found;
}

struct snapset_snapshot *
snapset_snapshots_add(struct snapset_snapshots *all,
		      struct snapset_snapshot *snapshot)
{
	const struct snapset_header *header = snapshot->image.header;
	struct snapset_snapshot *found = NULL;
	struct list_head *before;

	kref_init(&snapshot->refs);
	INIT_LIST_HEAD(&snapshot->list);
	snapshot->all = all;
	snapshot->cgroup = snapset_cgroup_id();

	spin_lock(&all->lock);
	if (!(header->flags & SNAPSET_HEADER_RANGE)) {
		found = share_search(all, header->generation, &before);
		if (!found)
			list_add(&snapshot->list, before);
	}
	if (!found) {
		kref_get(&all->refs);
		WRITE_ONCE(all->count, all->count + 1);
	}
	spin_unlock(&all->lock);
	return found ?: snapshot;
}

static void share_free_snapshot(struct kref *refs)
{
	struct snapset_snapshot *snapshot =
		container_of(refs, struct snapset_snapshot, refs);
	struct snapset_snapshots *all = snapshot->all;

	spin_lock(&all->lock);
	list_del(&snapshot->list);
	WRITE_ONCE(all->count, all->count - 1);
	spin_unlock(&all->lock);

	snapset_snapshots_put(all);
	snapset_image_free(&snapshot->image);
	kfree(snapshot);
}

void snapset_snapshot_release(struct snapset_snapshot *snapshot)
{
	kref_put(&snapshot->refs, share_free_snapshot);
}
