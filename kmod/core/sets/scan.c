// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/export.h>
#include <linux/minmax.h>

#include "../entries/lock.h"
#include "../updates/settle.h"
#include "scan.h"

int snapset_scan_init(struct snapset_scan *scan, struct snapset_set *set,
		      bool back, const void *key, u64 order)
{
	struct snapset_cursor *cursor = &scan->cursor;
	bool inclusive = key && !order;
	struct snapset_store *store;

	if ((back || inclusive) && !snapset_type_is_ordered(set->type))
		return -EOPNOTSUPP;

	store = snapset_set_enter(set);
	if (!store)
		return -EINTR;
	scan->set = set;
	scan->back = back;
	scan->order = store->seed.order;
	snapset_cursor_init(cursor);
	if (key)
		snapset_bound_set(back ? &cursor->high : &cursor->low, store,
				  key,
				  back == inclusive ? SNAPSET_AFTER :
						      SNAPSET_BEFORE);
	rcu_read_unlock();

	return order && order != scan->order ? -ESTALE : 0;
}

/* As scan_order(), when the quick sort keys do not decide. */
static noinline int scan_order_exactly(const struct snapset_store *store,
				       const u8 *entry, u64 sort_key,
				       const void *key, int tie)
{
	struct snapset_probe exact = {
		.sort_key = key ? store->type->sort_key(store, key) : sort_key,
		.key = key,
		.tie = tie,
	};

	return snapset_order(&store->layout,
			     store->type->sort_key(store, entry), entry,
			     &exact);
}

/*
 * As snapset_order(), for an @item that has only its quick sort key. So may @probe,
 * if it has a key.
 */
static __always_inline int scan_order(const struct snapset_store *store,
				      const struct snapset_sort_item *item,
				      const struct snapset_probe *probe)
{
	if (likely((item->sort_key ^ probe->sort_key) >>
		   (64 - SNAPSET_QUICK_BITS)))
		return item->sort_key < probe->sort_key ? -1 : 1;
	return scan_order_exactly(store, item->entry, probe->sort_key,
				  probe->key, probe->tie);
}

/*
 * Fill scan->sorted with those entries of an unordered set's block that the cursor
 * covers, by insertion sort, and return how many there are. A step may end in the
 * middle of a block, and can resume by key only if it gave the entries in order.
 */
static unsigned int scan_sort(struct snapset_scan *scan,
			      const struct snapset_store *store,
			      const struct snapset_block *block)
{
	const struct snapset_layout *layout = &store->layout;
	struct snapset_sort_item *sorted = scan->sorted;
	unsigned int i, at, count = 0;

	for (i = 0; i < block->count; i++) {
		const u8 *key = snapset_block_entry(layout, block, i);
		const struct snapset_sort_item item = {
			store->type->quick_sort_key(store, key), key
		};
		const struct snapset_probe probe = { .sort_key = item.sort_key,
						     .key = key };

		if (scan_order(store, &item, &scan->cursor.low.probe) < 0 ||
		    scan_order(store, &item, &scan->cursor.high.probe) >= 0)
			continue;
		for (at = count++;
		     at && scan_order(store, &sorted[at - 1], &probe) > 0; at--)
			sorted[at] = sorted[at - 1];
		sorted[at] = item;
	}
	return count;
}

/*
 * Copy up to @room of a block's entries that the cursor covers, and return how
 * many. The cursor moves past them at once: the chunk's next block may be the
 * result of a later merge with this one, and then holds the same keys again.
 */
static unsigned int scan_block(struct snapset_scan *scan,
			       struct snapset_store *store,
			       struct snapset_block *block, u8 *to,
			       unsigned int room)
{
	const struct snapset_layout *layout = &store->layout;
	const u8 *from = snapset_block_entry(layout, block, 0);
	bool ordered = snapset_type_is_ordered(store->type);
	struct snapset_cursor *cursor = &scan->cursor;
	unsigned int i, run, count, size = layout->entry_size;

	/* The caller must not learn of an update that has not taken effect. */
	snapset_block_commit(store, block);
	count = ordered ? snapset_cursor_clip(cursor, layout, &from,
					      block->count) :
			  scan_sort(scan, store, block);
	room = min(room, count);
	for (i = 0; i < room; i += run) {
		const u8 *entry =
			ordered ?
				from + (scan->back ? count - 1 - i : i) * size :
				scan->sorted[i].entry;

		/* Entries that are already in the scan's order are copied together. */
		run = ordered && !scan->back ? room : 1;
		if (layout->in_place)
			snapset_block_read(layout, block, to + i * size, entry,
					   run * size);
		else
			snapset_copy(to + i * size, entry, run * size);
	}
	if (room)
		snapset_bound_set(scan->back ? &cursor->high : &cursor->low,
				  store, to + (room - 1) * size,
				  scan->back ? SNAPSET_BEFORE : SNAPSET_AFTER);
	return room;
}

int snapset_scan_step(struct snapset_scan *scan, void *entries,
		      unsigned int room)
{
	struct snapset_store *store = snapset_set_enter(scan->set);
	const struct snapset_layout *layout = &scan->set->layout;
	struct snapset_chunk *chunk = &scan->chunk;
	unsigned int i, count = 0;

	if (!store)
		return -EINTR;
	if (store->seed.order != scan->order) {
		rcu_read_unlock();
		return -ESTALE;
	}

	chunk->blocks = scan->blocks;
	chunk->room = min(2 + room / READ_ONCE(store->block_entries),
			  SNAPSET_SCAN_BLOCKS);
	snapset_cursor_gather(&scan->cursor, store, scan->back, chunk);
	for (i = 0; i < chunk->count && count < room; i++)
		count += scan_block(scan, store, chunk->blocks[i],
				    (u8 *)entries + count * layout->entry_size,
				    room - count);
	rcu_read_unlock();

	/*
	 * If the caller's buffer is full, the chunk may have more for the next
	 * step.
	 */
	if (count < room)
		snapset_cursor_pass(&scan->cursor, layout, scan->back, chunk);
	return count;
}

bool snapset_scan_next_rcu(struct snapset_set *set, void *key)
{
	struct snapset_store *store = snapset_set_store(set);
	struct snapset_cursor cursor __uninitialized;
	struct snapset_chunk chunk __uninitialized;
	struct snapset_block *block;

	if (!store)
		return false;
	snapset_cursor_init(&cursor);
	snapset_bound_set(&cursor.low, store, key, SNAPSET_AFTER);
	chunk.blocks = &block;
	chunk.room = 1;
	while (!cursor.done) {
		snapset_cursor_gather(&cursor, store, false, &chunk);
		if (chunk.count) {
			const u8 *entry = snapset_block_entry(&set->layout,
							      block, 0);

			snapset_block_commit(store, block);
			if (snapset_cursor_clip(&cursor, &set->layout, &entry,
						block->count)) {
				memcpy(key, entry, set->layout.shape.key_size);
				return true;
			}
		}
		snapset_cursor_pass(&cursor, &set->layout, false, &chunk);
	}
	return false;
}
EXPORT_SYMBOL_GPL(snapset_scan_next_rcu);
