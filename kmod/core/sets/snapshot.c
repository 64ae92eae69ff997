// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bug.h>
#include <linux/err.h>
#include <linux/export.h>
#include <linux/minmax.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "../snapshots/cursor.h"
#include "../trace.h"
#include "../updates/settle.h"
#include "snapshot.h"

/* The most blocks that are visited in one RCU read section. */
#define WALK_CHUNK 128U
/* A range that has more entries than this is a long walk. */
#define WALK_SHORT 2048U

/**
 * struct walk - a snapshot in progress
 * @set: the set
 * @from: the caller's lower bound, or NULL
 * @to: the caller's upper bound, or NULL
 * @quota: the caller's quota, which is charged with @image and the reports
 * @admission: the semaphore that admitted this walk
 * @store: the contents of which the cut was taken. The walk holds a reference, and
 *	stays with them even if an exchange moves them to another set.
 * @collector: has the cut, and receives the reports
 * @generation: the set's generation at the cut
 * @total: the whole set's count at the cut
 * @reported: how many entries came from reports, for tracing
 * @image: the entries that have been copied so far
 * @mine: the snapshot that @image is to become
 * @equal: another caller's snapshot of the same generation, or NULL
 * @range: the keys that the caller asked for
 * @cursor: the keys that remain to be walked
 * @chunk: the blocks of the current RCU read section
 * @blocks: the array of @chunk
 *
 * The members from @range on are big, and are not cleared at the start.
 */
struct walk {
	struct snapset_set *set;
	const void *from;
	const void *to;
	struct snapset_quota *quota;
	struct semaphore *admission;
	struct snapset_store *store;
	struct snapset_collector *collector;
	u64 generation;
	u64 total;
	u64 reported;
	struct snapset_image image;
	struct snapset_snapshot *mine;
	struct snapset_snapshot *equal;
	struct snapset_cursor range;
	struct snapset_cursor cursor;
	struct snapset_chunk chunk;
	struct snapset_block *blocks[WALK_CHUNK];
};

static bool walk_is_range(const struct walk *walk)
{
	return walk->from || walk->to;
}

/* Make a cursor cover all that the caller asked for. */
static void walk_cover(const struct walk *walk, struct snapset_cursor *cursor)
{
	snapset_cursor_init(cursor);
	if (walk->from)
		snapset_bound_set(&cursor->low, walk->store, walk->from,
				  SNAPSET_BEFORE);
	if (walk->to)
		snapset_bound_set(&cursor->high, walk->store, walk->to,
				  SNAPSET_AFTER);
}

/* Tell writers how far the walk has come, so that they report less. */
static void walk_narrow(struct walk *walk)
{
	snapset_collector_narrow(walk->collector,
				 walk->cursor.low.probe.sort_key,
				 walk->cursor.high.probe.sort_key);
}

/* Keep with the snapshot what a follower needs to go on from its cut. */
static void walk_note_cut(struct walk *walk)
{
	const struct snapset_view *cut = &walk->collector->cut;
	unsigned int i;

	walk->mine->first_generation = READ_ONCE(walk->store->first_generation);
	for (i = 0; i < nr_cpu_ids; i++)
		walk->mine->updates[i] = i < cut->used / SNAPSET_KINDS ?
						 snapset_view_updates(cut, i) :
						 0;
}

/*
 * Publish the collector and take the cut. Both happen in the RCU read section that
 * found the store, because after a grace period an exchange may have given the
 * store to another set, whose updates must not be in this snapshot.
 *
 * Returns 0, -EINTR, or an error of snapset_alloc() for the cut's memory. It
 * returns -EAGAIN if the collector has too little room, and the collector is then
 * open.
 */
static int walk_cut(struct walk *walk, struct snapset_request *request)
{
	struct snapset_store *store = snapset_set_enter(walk->set);
	struct snapset_collector *collector = walk->collector;
	struct snapset_cut *spare;
	int err;

	if (!store)
		return -EINTR;
	request->quota = READ_ONCE(walk->set->quota);
	spare = snapset_cut_alloc(request, collector->cut.room);
	err = PTR_ERR_OR_ZERO(spare);
	if (err)
		goto out;

	snapset_store_get(store);
	walk->store = store;
	walk_cover(walk, &walk->range);
	walk_cover(walk, &walk->cursor);
	walk_narrow(walk);
	if (snapset_collector_open(collector, store, &spare)) {
		walk->generation =
			snapset_store_generation(store, collector->cut.updates);
		walk->total = collector->cut.count;
		if (!walk_is_range(walk))
			walk_note_cut(walk);
	} else {
		err = -EAGAIN;
	}
	snapset_cut_put(request, spare);
	snapset_store_account(store, request);
out:
	rcu_read_unlock();
	return err;
}

/* Close and free the collector. Returns an error if a report was lost. */
static int walk_close(struct walk *walk, struct list_head *reports)
{
	int err = snapset_collector_close(walk->collector, walk->store,
					  reports);

	snapset_collector_free(walk->collector);
	return err;
}

/* Allocate a collector, and open it. Returns -EAGAIN if it had too little room. */
static int walk_try_open(struct walk *walk, struct snapset_request *request)
{
	struct snapset_store *store = snapset_set_enter(walk->set);
	unsigned int room;
	int err;

	if (!store)
		return -EINTR;
	room = snapset_counters_room(&store->counters);
	rcu_read_unlock();

	walk->collector = snapset_collector_alloc(walk->quota, room);
	if (!walk->collector)
		return -ENOMEM;
	while ((err = walk_cut(walk, request))) {
		err = snapset_request_recover(request, err);
		if (err)
			break;
	}

	if (err == -EAGAIN) {
		/*
		 * A collector without a cut frees its reports, so it needs no list.
		 */
		walk_close(walk, NULL);
		snapset_store_put(walk->store);
	} else if (err) {
		snapset_collector_free(walk->collector);
	}
	return err;
}

/*
 * Fix the snapshot's instant. A collector has room for twice the CPUs that have
 * written to the set, so this tries again only if their number has just doubled.
 */
static int walk_open(struct walk *walk)
{
	struct snapset_request request;
	int err;

	snapset_request_init(&request, NULL);
	request.overdraw = true;
	do {
		err = walk_try_open(walk, &request);
	} while (err == -EAGAIN);
	if (!err)
		trace_snapset_snapshot_cut(snapset_set_label(walk->set),
					   walk->generation, walk->total);
	snapset_request_finish(&request);
	return err;
}

/*
 * Append those blocks of the chunk that are in the cut to the image, and count the
 * others in *@passed. Returns the number of entries that the image would then have.
 * If that is beyond its capacity, not all were copied, and the caller must enlarge
 * the image and repeat the chunk.
 */
static size_t walk_copy(struct walk *walk, unsigned int *passed)
{
	const struct snapset_layout *layout = &walk->set->layout;
	struct snapset_image *image = &walk->image;
	size_t length = image->count;
	unsigned int i;

	*passed = 0;
	for (i = 0; i < walk->chunk.count; i++) {
		struct snapset_block *block = walk->blocks[i];
		const u8 *entries = snapset_block_entry(layout, block, 0);
		unsigned int count = block->count;

		if (!snapset_settle_or_pick(walk->collector, walk->store,
					    block)) {
			++*passed;
			continue;
		}
		if (walk_is_range(walk))
			count = snapset_cursor_clip(&walk->range, layout,
						    &entries, count);
		if (length + count <= image->capacity)
			/* This may race with an update in place. */
			data_race(memcpy(snapset_image_entry(image, length),
					 entries, count * image->entry_size));
		/* The entries of the writer's report will overwrite a spoilt copy. */
		if (!layout->in_place ||
		    snapset_copy_is_in_cut(walk->collector, block))
			length += count;
	}
	return length;
}

/*
 * Walk one chunk from the cursor's low end. Returns how many of its blocks were not
 * in the cut, or a negative errno.
 */
static int walk_forwards(struct walk *walk)
{
	struct snapset_image *image = &walk->image;
	unsigned int passed;
	size_t length;

	/*
	 * Skip the keys that assisting writers have covered, since they reported
	 * them.
	 */
	snapset_cursor_skip(&walk->cursor, READ_ONCE(walk->collector->low));

	rcu_read_lock();
	snapset_cursor_gather(&walk->cursor, walk->store, false, &walk->chunk);
	length = walk_copy(walk, &passed);
	rcu_read_unlock();

	if (WARN_ON_ONCE(length > walk->total))
		return -EIO;
	if (length <= image->capacity) {
		image->count = length;
		snapset_cursor_pass(&walk->cursor, &walk->set->layout, false,
				    &walk->chunk);
		return passed;
	}

	/*
	 * A range's length is not known in advance, so its image doubles when it is
	 * full. Userspace can see the spare room, so first wipe the partial copy.
	 */
	memset(snapset_image_entry(image, image->count), 0,
	       (image->capacity - image->count) * image->entry_size);
	length = max(length, 2 * image->capacity);
	return snapset_image_reserve(image, min_t(u64, length, walk->total),
				     walk->quota);
}

/*
 * Take one chunk from the cursor's high end. A writer that appends ahead of a slow
 * walk can stay ahead of it for ever, but not of a walk that comes from the other
 * side. The image is filled in order, so these blocks are kept as reports.
 *
 * Unlike assistance by writers (assist.h), this costs writers nothing, and also
 * works among keys that share one sort key.
 */
static void walk_backwards(struct walk *walk)
{
	struct snapset_chunk *chunk = &walk->chunk;

	rcu_read_lock();
	snapset_cursor_gather(&walk->cursor, walk->store, true, chunk);
	snapset_settle_or_report(walk->collector, walk->store, chunk->blocks,
				 chunk->count);
	rcu_read_unlock();
	snapset_cursor_pass(&walk->cursor, &walk->set->layout, true, chunk);
}

/*
 * Make a short walk count as a long one. Returns false if no long one is admitted
 * now.
 */
static bool walk_promote(struct walk *walk)
{
	struct semaphore *long_walks = &walk->set->snapshots->long_walks;

	if (walk->admission == long_walks)
		return true;
	if (down_trylock(long_walks))
		return false;
	up(walk->admission);
	walk->admission = long_walks;
	return true;
}

/*
 * Walk until the cursor is done or the image has the whole count. Returns -EAGAIN
 * if a range turns out to be long, and must start again in the queue of long walks.
 */
static int walk_run(struct walk *walk)
{
	struct snapset_image *image = &walk->image;
	int ret;

	walk->chunk.blocks = walk->blocks;
	walk->chunk.room = WALK_CHUNK;
	do {
		/*
		 * Never wait for another scanner, but use its result if it has one.
		 */
		if (!walk_is_range(walk))
			walk->equal =
				snapset_snapshots_find(walk->set->snapshots,
						       walk->generation);
		if (walk->equal)
			break;
		if (image->count > WALK_SHORT && !walk_promote(walk))
			return -EAGAIN;

		ret = snapset_image_reserve(image,
					    walk_is_range(walk) ? 1 :
								  walk->total,
					    walk->quota);
		if (!ret)
			ret = walk_forwards(walk);
		if (ret < 0)
			return ret;
		/*
		 * A chunk of mostly new blocks means that writers are outrunning
		 * the walk.
		 */
		if (!walk->cursor.done && ret > (int)WALK_CHUNK * 3 / 4 &&
		    snapset_type_is_ordered(walk->set->type))
			walk_backwards(walk);
		walk_narrow(walk);

		cond_resched();
		if (fatal_signal_pending(current))
			return -EINTR;
	} while (!walk->cursor.done && image->count < walk->total);
	return 0;
}

/*
 * With @all, free the reports. Otherwise trim them to the caller's range, and free
 * those that become empty: writers report whole blocks, and compare only sort keys.
 */
static void walk_drop_reports(struct walk *walk, struct list_head *reports,
			      bool all)
{
	const struct snapset_layout *layout = &walk->set->layout;
	struct snapset_report *report, *next;

	list_for_each_entry_safe(report, next, reports, list) {
		const u8 *entries = report->entries;

		report->count = all ? 0 :
				      snapset_cursor_clip(&walk->range, layout,
							  &entries,
							  report->count);
		if (report->count) {
			memmove(report->entries, entries,
				report->count * layout->entry_size);
		} else {
			list_del(&report->list);
			snapset_report_free(report, walk->quota);
		}
		cond_resched();
	}
}

/* Complete the image with the reports, check it, and write its header. */
static int walk_merge(struct walk *walk, struct list_head *reports)
{
	const struct snapset_layout *layout = &walk->set->layout;
	struct snapset_image *image = &walk->image;
	u32 flags = 0;
	long added;

	if (walk_is_range(walk)) {
		flags |= SNAPSET_HEADER_RANGE;
		walk_drop_reports(walk, reports, false);
	}
	added = snapset_image_merge(image, walk->store, reports, walk->quota);
	if (added < 0)
		return added;
	walk->reported = added;

	/*
	 * The count and the listing were found independently, so they check each
	 * other.
	 */
	if (WARN_ON_ONCE(!walk_is_range(walk) && image->count != walk->total))
		return -EIO;

	if (snapset_type_is_ordered(walk->set->type))
		flags |= SNAPSET_HEADER_SORTED;
	if (image->header_size > sizeof(*image->header)) {
		flags |= SNAPSET_HEADER_FIELDS;
		memcpy(image->header + 1, &walk->set->fields,
		       sizeof(walk->set->fields));
	}
	*image->header = (struct snapset_header){
		.magic = SNAPSET_HEADER_MAGIC,
		.version = SNAPSET_HEADER_VERSION,
		.header_size = image->header_size,
		.flags = flags,
		.count = image->count,
		.generation = walk->generation,
		.shape = layout->shape,
		.value_offset = layout->value_offset,
		.entry_size = layout->entry_size,
		.set_id = walk->set->id,
	};
	return 0;
}

/* The header has the table of fields only where the shape does not say it all. */
static size_t snapshot_header_size(const struct snapset_set *set)
{
	size_t size = sizeof(struct snapset_header);

	if (set->layout.shape.key_format == SNAPSET_FORMAT_FIELDS ||
	    set->layout.shape.value_format == SNAPSET_FORMAT_FIELDS)
		size = ALIGN(size + sizeof(set->fields), 64);
	return size;
}

/* Free and refund the image, and leave an empty one. */
static void walk_drop_image(struct walk *walk)
{
	snapset_quota_refund(walk->quota, walk->image.bytes);
	snapset_image_free(&walk->image);
	walk->image = (struct snapset_image){
		.entry_size = walk->set->layout.entry_size,
		.header_size = snapshot_header_size(walk->set),
	};
}

/*
 * Count the set, and set walk->equal if another caller has a snapshot of it as it is
 * now. Returns the count, or 0 for a range or after a failure.
 */
static u64 walk_count_and_share(struct walk *walk)
{
	u64 count;

	if (walk_is_range(walk) ||
	    snapset_set_count(walk->set, &count, &walk->generation))
		return 0;
	walk->equal = snapset_snapshots_find(walk->set->snapshots,
					     walk->generation);
	return count;
}

/*
 * Take the @admission semaphore. Before sleeping for it, look for a snapshot to
 * share; if there is one, set walk->equal and return without the semaphore.
 */
static int walk_admit(struct walk *walk, struct semaphore *admission)
{
	if (!down_trylock(admission))
		return 0;
	walk_count_and_share(walk);
	return walk->equal ? 0 : down_killable(admission);
}

/*
 * Allocate a big set's image before the cut, with a little room for new entries, unless
 * there is a snapshot to share. Writers that update in place are fast enough to report
 * every block during the allocation, which would double the snapshot's memory. If this
 * fails, walk_run() tries again with the exact count.
 */
static void walk_allocate_early(struct walk *walk)
{
	u64 count = walk_count_and_share(walk);

	if (!walk->equal && count > WALK_SHORT)
		snapset_image_reserve(&walk->image, count + count / 64,
				      walk->quota);
}

/* Whether an early image holds the count at the cut, with at most an eighth to spare. */
static bool walk_image_fits(const struct walk *walk)
{
	const struct snapset_image *image = &walk->image;
	size_t size = image->header_size + walk->total * image->entry_size;

	return image->bytes >= size &&
	       image->bytes <= PAGE_ALIGN(size + size / 8);
}

/* Run one walk from admission to merge. Success leaves walk->image or walk->equal. */
static int walk_collect(struct walk *walk, struct semaphore *admission)
{
	LIST_HEAD(reports);
	int err, lost;

	err = walk_admit(walk, admission);
	if (err || walk->equal)
		return err;
	walk->admission = admission;
	if (walk->set->layout.in_place)
		walk_allocate_early(walk);
	if (!walk->equal)
		err = walk_open(walk);
	if (err || walk->equal) {
		up(admission);
		return err;
	}
	if (walk->image.header && !walk_image_fits(walk))
		walk_drop_image(walk);

	err = walk_run(walk);
	lost = walk_close(walk, &reports);

	if (!err && !walk->equal)
		err = lost ?: walk_merge(walk, &reports);
	walk_drop_reports(walk, &reports, true);
	snapset_store_put(walk->store);
	up(walk->admission);
	return err;
}

/* Return a snapshot that is charged to the caller: its own, or an equal one. */
static struct snapset_snapshot *walk_take(struct walk *walk)
{
	struct snapset_snapshots *all = walk->set->snapshots;
	unsigned int cpus = walk_is_range(walk) ? 0 : nr_cpu_ids;
	struct snapset_snapshot *mine, *result;
	int err = -EAGAIN;

	mine = kmalloc(sizeof(*mine) + cpus * sizeof(*mine->updates),
		       SNAPSET_GFP);
	if (!mine)
		return ERR_PTR(-ENOMEM);
	walk->mine = mine;

	if (walk_is_range(walk))
		err = walk_collect(walk, &all->short_walks);
	if (err == -EAGAIN) {
		walk_drop_image(walk);
		err = walk_collect(walk, &all->long_walks);
	}

	if (!err && !walk->equal) {
		mine->image = walk->image;
		result = snapset_snapshots_add(all, mine);
		if (result == mine)
			return mine;
		walk->equal = result;
	}

	kfree(mine);
	walk_drop_image(walk);
	if (!err) {
		err = snapset_quota_charge(walk->quota,
					   walk->equal->image.bytes);
		if (err)
			snapset_snapshot_release(walk->equal);
	}
	return err ? ERR_PTR(err) : walk->equal;
}

struct snapset_snapshot *snapset_snapshot_take(struct snapset_set *set,
					       const void *from, const void *to,
					       struct snapset_quota *quota,
					       bool *shared)
{
	struct snapset_snapshot *snapshot;
	struct walk *walk;

	if ((from || to) && !snapset_type_is_ordered(set->type))
		return ERR_PTR(-EOPNOTSUPP);

	walk = kmalloc(sizeof(*walk), SNAPSET_GFP);
	if (!walk)
		return ERR_PTR(-ENOMEM);
	memset(walk, 0, offsetof(struct walk, range));
	walk->set = set;
	walk->from = from;
	walk->to = to;
	walk->quota = quota;
	walk->image.entry_size = set->layout.entry_size;
	walk->image.header_size = snapshot_header_size(set);

	trace_snapset_snapshot_start(snapset_set_label(set),
				     walk_is_range(walk));
	snapshot = walk_take(walk);
	*shared = snapshot == walk->equal;
	trace_snapset_snapshot_end(snapset_set_label(set), walk->generation,
				   IS_ERR(snapshot) ? 0 : snapshot->image.count,
				   walk->reported, *shared,
				   PTR_ERR_OR_ZERO(snapshot));
	kfree(walk);
	return snapshot;
}
EXPORT_SYMBOL_GPL(snapset_snapshot_take);

void snapset_snapshot_put(struct snapset_snapshot *snapshot,
			  struct snapset_quota *quota)
{
	snapset_quota_refund(quota, snapshot->image.bytes);
	snapset_snapshot_release(snapshot);
}
EXPORT_SYMBOL_GPL(snapset_snapshot_put);
