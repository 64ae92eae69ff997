// SPDX-License-Identifier: GPL-2.0-only
#include "cursor.h"

/* Move a bound to one side of all the keys that have @sort_key. */
static void bound_set_sort_key(struct snapset_bound *bound, u64 sort_key,
			       int side)
{
	bound->probe = (struct snapset_probe){ .sort_key = sort_key,
					       .tie = side };
}

void snapset_cursor_init(struct snapset_cursor *cursor)
{
	bound_set_sort_key(&cursor->low, 0, SNAPSET_BEFORE);
	bound_set_sort_key(&cursor->high, U64_MAX, SNAPSET_AFTER);
	cursor->done = false;
}

void snapset_bound_set(struct snapset_bound *bound,
		       const struct snapset_store *store, const void *key,
		       int side)
{
	snapset_copy(bound->key, key, store->layout.shape.key_size);
	bound_set_sort_key(bound, snapset_store_sort_key(store, bound->key),
			   side);
	bound->probe.key = bound->key;
}

void snapset_cursor_skip(struct snapset_cursor *cursor, u64 sort_key)
{
	if (sort_key > cursor->low.probe.sort_key)
		bound_set_sort_key(&cursor->low, sort_key, SNAPSET_BEFORE);
}

void snapset_cursor_gather(const struct snapset_cursor *cursor,
			   struct snapset_store *store, bool back,
			   struct snapset_chunk *chunk)
{
	const struct snapset_probe *low = &cursor->low.probe;
	const struct snapset_probe *high = &cursor->high.probe;

	RCU_LOCKDEP_WARN(!rcu_read_lock_held(), "snapset walk outside RCU");

	if (back)
		store->type->gather_back(store, low, high, chunk);
	else
		store->type->gather(store, low, high, chunk);
}

void snapset_cursor_pass(struct snapset_cursor *cursor,
			 const struct snapset_layout *layout, bool back,
			 const struct snapset_chunk *chunk)
{
	cursor->done = chunk->last;
	if (!chunk->last)
		snapset_bound_copy(back ? &cursor->high : &cursor->low, layout,
				   &chunk->resume.probe);
}

/* Compare a key of an ordered set with a bound, as memcmp() would. */
static int cursor_order(const struct snapset_layout *layout, const u8 *key,
			const struct snapset_bound *bound)
{
	return snapset_order(layout, snapset_sort_key(layout, key), key,
			     &bound->probe);
}

unsigned int snapset_cursor_clip(const struct snapset_cursor *cursor,
				 const struct snapset_layout *layout,
				 const u8 **entries, unsigned int count)
{
	unsigned int first = 0;

	if (count &&
	    cursor_order(layout, *entries + (count - 1) * layout->entry_size,
			 &cursor->high) >= 0)
		count = snapset_entries_bound(layout, *entries, count,
					      &cursor->high.probe);
	if (count && cursor_order(layout, *entries, &cursor->low) < 0)
		first = snapset_entries_bound(layout, *entries, count,
					      &cursor->low.probe);
	*entries += first * layout->entry_size;
	return count - first;
}
