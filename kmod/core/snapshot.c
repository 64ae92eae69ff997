// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bug.h>
#include <linux/err.h>
#include <linux/minmax.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "cursor.h"
#include "snapshot.h"
#include "trace.h"

/* The nodes visited in one RCU read section, at most. */
#define WALK_CHUNK 1024U
/* A range that has more entries than this is a long walk. */
#define WALK_SHORT 2048U
/* The entries that a range has room for at first. */
#define WALK_FIRST_ROOM 192U

/**
 * struct walk - a snapshot under way
 * @set: the set
 * @from: the caller's lower bound, or NULL
 * @to: the caller's upper bound, or NULL
 * @budget: pays for @image
 * @admission: the shelf's semaphore that this holds
 * @store: the contents that the cut was taken of; referenced
 * @collector: has the cut, and gets the reports
 * @generation: the set's generation at the cut
 * @total: the whole set's count at the cut
 * @reported: the entries that came from reports
 * @image: the entries so far
 * @equal: another caller's snapshot of the same generation, or NULL
 * @cursor: what remains to be walked
 * @nodes: room for a chunk
 */
struct walk {
	struct snapset_set *set;
	const void *from;
	const void *to;
	struct snapset_budget *budget;
	struct semaphore *admission;
	struct snapset_store *store;
	struct snapset_collector *collector;
	u64 generation;
	u64 total;
	u64 reported;
	struct snapset_image image;
	struct snapset_snapshot *equal;
	struct snapset_cursor cursor;
	struct snapset_node *nodes[WALK_CHUNK];
};

static bool walk_is_range(const struct walk *walk)
{
	return walk->from || walk->to;
}

/* Make the cursor cover all that the caller asked for. */
static void walk_rewind(struct walk *walk)
{
	struct snapset_cursor *cursor = &walk->cursor;

	snapset_cursor_init(cursor);
	if (walk->from)
		snapset_bound_set(&cursor->low, walk->store, walk->from,
				  SNAPSET_BEFORE);
	if (walk->to)
		snapset_bound_set(&cursor->high, walk->store, walk->to,
				  SNAPSET_AFTER);
}

static void walk_narrow(struct walk *walk)
{
	snapset_collector_narrow(walk->collector, walk->cursor.low.probe.rank,
				 walk->cursor.high.probe.rank);
}

/*
 * The cut is taken in the read section that found the store, so that it comes
 * before any exchange lets another set's writers at it.
 */
static int walk_cut(struct walk *walk, struct snapset_cut **spare)
{
	struct snapset_store *store = snapset_set_enter(walk->set);
	struct snapset_totals totals;

	if (!store)
		return -EINTR;
	snapset_store_get(store);
	walk->store = store;
	walk_rewind(walk);
	walk_narrow(walk);
	totals = snapset_collector_open(walk->collector, &store->collectors,
					&store->tally, spare);
	walk->generation = snapset_store_generation(store, totals.updates);
	walk->total = totals.count;
	rcu_read_unlock();
	trace_snapset_snapshot_cut(snapset_set_label(walk->set),
				   walk->generation, walk->total);
	return 0;
}

static int walk_open(struct walk *walk)
{
	struct snapset_cut *spare;
	int err;

	walk->collector = snapset_collector_alloc(&walk->set->layout);
	if (!walk->collector)
		return -ENOMEM;
	spare = snapset_cut_alloc();
	err = spare ? walk_cut(walk, &spare) : -ENOMEM;
	kfree(spare);
	if (err)
		snapset_collector_free(walk->collector);
	return err;
}

/* Returns how many nodes the next chunk may have, or a negative errno. */
static int walk_make_room(struct walk *walk)
{
	struct snapset_image *image = &walk->image;
	u64 capacity = walk->total;
	int err;

	/* A range's length is not known, so its image doubles as it fills. */
	if (walk_is_range(walk) && image->capacity < walk->total) {
		capacity = image->capacity;
		if (image->count >= capacity - capacity / 4)
			capacity = max_t(u64, 2 * capacity, WALK_FIRST_ROOM);
		capacity = min(capacity, walk->total);
	}
	err = snapset_image_reserve(image, capacity, walk->budget);
	if (err)
		return err;
	if (image->capacity >= walk->total)
		return WALK_CHUNK;
	return min_t(size_t, image->capacity - image->count, WALK_CHUNK);
}

static int walk_forwards(struct walk *walk, struct snapset_chunk *chunk)
{
	const struct snapset_collector *collector = walk->collector;
	struct snapset_image *image = &walk->image;
	size_t count = image->count, size = image->entry_size;
	unsigned int i;
	int err = 0;

	/* What assisting writers have passed, they have reported. */
	snapset_cursor_skip(&walk->cursor, snapset_collector_low(collector));

	rcu_read_lock();
	snapset_cursor_next(&walk->cursor, walk->store, false, chunk);
	for (i = 0; i < chunk->count; i++) {
		const struct snapset_node *node =
			snapset_collector_pick(collector, chunk->nodes[i]);

		if (!node)
			continue;
		if (WARN_ON_ONCE(count == image->capacity)) {
			err = -EIO;
			break;
		}
		snapset_copy(snapset_image_entry(image, count++), node->entry,
			     size);
	}
	rcu_read_unlock();

	image->count = count;
	return err;
}

/*
 * A writer that appends ahead of a slow walk can stay ahead of it for ever, but
 * not of one that comes from the other side. So a walk that meets mostly new
 * nodes also takes a chunk from its far end, and reports those to itself. Unlike
 * assistance, this costs writers nothing, and works among keys of one rank.
 */
static void walk_backwards(struct walk *walk, struct snapset_chunk *chunk)
{
	unsigned int i;

	chunk->room = WALK_CHUNK;
	rcu_read_lock();
	snapset_cursor_next(&walk->cursor, walk->store, true, chunk);
	for (i = 0; i < chunk->count; i++)
		snapset_collector_keep(walk->collector, chunk->nodes[i]);
	rcu_read_unlock();
}

/* Leave the short walks for the long ones, if there is a place free. */
static bool walk_promote(struct walk *walk)
{
	struct semaphore *long_walks = &walk->set->shelf->long_walks;

	if (walk->admission == long_walks)
		return true;
	if (down_trylock(long_walks))
		return false;
	up(walk->admission);
	walk->admission = long_walks;
	return true;
}

/* Returns -EAGAIN if a range turns out to be long, and must queue as such. */
static int walk_run(struct walk *walk)
{
	struct snapset_chunk chunk = { .nodes = walk->nodes };
	struct snapset_image *image = &walk->image;

	do {
		size_t before = image->count;
		int ret;

		/* Never wait for another scanner, but stop if one has won. */
		if (!walk_is_range(walk))
			walk->equal = snapset_shelf_find(walk->set->shelf,
							 walk->generation);
		if (walk->equal)
			break;
		if (before > WALK_SHORT && !walk_promote(walk))
			return -EAGAIN;

		ret = walk_make_room(walk);
		if (ret < 0)
			return ret;
		chunk.room = ret;
		ret = walk_forwards(walk, &chunk);
		if (ret)
			return ret;

		if (!walk->cursor.done &&
		    image->count - before < chunk.count / 4 &&
		    snapset_type_is_ordered(walk->set->type))
			walk_backwards(walk, &chunk);
		walk_narrow(walk);

		cond_resched();
		if (fatal_signal_pending(current))
			return -EINTR;
	} while (!walk->cursor.done && image->count < walk->total);
	return 0;
}

/* Free the reports; or only those outside the range, which ranks cannot tell. */
static void walk_drop_reports(struct walk *walk, struct list_head *reports,
			      bool all)
{
	const struct snapset_layout *layout = &walk->set->layout;
	struct snapset_report *report, *next;

	walk_rewind(walk);
	list_for_each_entry_safe(report, next, reports, list) {
		if (all ||
		    snapset_order(layout, report->rank, report->entry,
				  &walk->cursor.low.probe) < 0 ||
		    snapset_order(layout, report->rank, report->entry,
				  &walk->cursor.high.probe) > 0) {
			list_del(&report->list);
			kfree(report);
		}
		cond_resched();
	}
}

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
	added = snapset_image_merge(image, walk->store, reports, walk->budget);
	if (added < 0)
		return added;
	walk->reported = added;

	/* The counters and the walk are independent witnesses. */
	if (WARN_ON_ONCE(!walk_is_range(walk) && image->count != walk->total))
		return -EIO;

	if (snapset_type_is_ordered(walk->set->type))
		flags |= SNAPSET_HEADER_SORTED;
	*image->header = (struct snapset_header){
		.magic = SNAPSET_HEADER_MAGIC,
		.version = SNAPSET_HEADER_VERSION,
		.header_size = sizeof(struct snapset_header),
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

/* Wait for a place, unless the result is on the shelf already. */
static int walk_admit(struct walk *walk, struct semaphore *admission)
{
	struct snapset_stats stats;

	if (!down_trylock(admission))
		return 0;
	if (!walk_is_range(walk) && !snapset_set_stats(walk->set, &stats)) {
		walk->generation = stats.generation;
		walk->equal = snapset_shelf_find(walk->set->shelf,
						 walk->generation);
	}
	return walk->equal ? 0 : down_killable(admission);
}

/* On success there is a finished image, or else an equal snapshot. */
static int walk_collect(struct walk *walk, struct semaphore *admission)
{
	LIST_HEAD(reports);
	int err, lost;

	err = walk_admit(walk, admission);
	if (err || walk->equal)
		return err;
	walk->admission = admission;
	err = walk_open(walk);
	if (err) {
		up(admission);
		return err;
	}

	err = walk_run(walk);
	lost = snapset_collector_close(walk->collector,
				       &walk->store->collectors, &reports);
	snapset_collector_free(walk->collector);

	if (!err && !walk->equal)
		err = lost ?: walk_merge(walk, &reports);
	walk_drop_reports(walk, &reports, true);
	snapset_store_put(walk->store);
	up(walk->admission);
	return err;
}

static void walk_drop_image(struct walk *walk)
{
	snapset_budget_refund(walk->budget, walk->image.bytes);
	snapset_image_free(&walk->image);
	walk->image = (struct snapset_image){
		.entry_size = walk->set->layout.entry_size,
	};
}

static struct snapset_snapshot *walk_take(struct walk *walk)
{
	struct snapset_shelf *shelf = walk->set->shelf;
	struct snapset_snapshot *mine, *result;
	int err = -EAGAIN;

	mine = kmalloc(sizeof(*mine), SNAPSET_GFP);
	if (!mine)
		return ERR_PTR(-ENOMEM);

	if (walk_is_range(walk))
		err = walk_collect(walk, &shelf->short_walks);
	if (err == -EAGAIN) {
		walk_drop_image(walk);
		err = walk_collect(walk, &shelf->long_walks);
	}

	if (!err && !walk->equal) {
		mine->image = walk->image;
		result = snapset_shelf_add(shelf, mine);
		if (result == mine)
			return mine;
		walk->equal = result;
	}

	kfree(mine);
	walk_drop_image(walk);
	if (!err) {
		err = snapset_budget_charge(walk->budget,
					    walk->equal->image.bytes);
		if (err)
			snapset_shelf_release(walk->equal);
	}
	return err ? ERR_PTR(err) : walk->equal;
}

struct snapset_snapshot *snapset_snapshot_take(struct snapset_set *set,
					       const void *from, const void *to,
					       struct snapset_budget *budget,
					       bool *shared)
{
	struct snapset_snapshot *snapshot;
	struct walk *walk;

	if ((from || to) && !snapset_type_is_ordered(set->type))
		return ERR_PTR(-EOPNOTSUPP);

	walk = kvmalloc(sizeof(*walk), SNAPSET_GFP);
	if (!walk)
		return ERR_PTR(-ENOMEM);
	memset(walk, 0, offsetof(struct walk, cursor));
	walk->set = set;
	walk->from = from;
	walk->to = to;
	walk->budget = budget;
	walk->image.entry_size = set->layout.entry_size;

	trace_snapset_snapshot_start(snapset_set_label(set),
				     walk_is_range(walk));
	snapshot = walk_take(walk);
	*shared = snapshot == walk->equal;
	trace_snapset_snapshot_end(snapset_set_label(set), walk->generation,
				   IS_ERR(snapshot) ? 0 : snapshot->image.count,
				   walk->reported, *shared,
				   PTR_ERR_OR_ZERO(snapshot));
	kvfree(walk);
	return snapshot;
}

void snapset_snapshot_put(struct snapset_snapshot *snapshot,
			  struct snapset_budget *budget)
{
	snapset_budget_refund(budget, snapshot->image.bytes);
	snapset_shelf_release(snapshot);
}
