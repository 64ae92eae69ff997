/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cursor is the part of a set's order that a walk has yet to cover. Its bounds
 * are keys, never pointers, so it outlasts any RCU read section, split or merge.
 */
#ifndef SNAPSET_CURSOR_H
#define SNAPSET_CURSOR_H

#include "../entries/store.h"

/**
 * struct snapset_cursor - the entries that are not below one bound, and below another
 * @low: the lower
 * @high: the higher, which is a gap
 * @done: nothing is left
 */
struct snapset_cursor {
	struct snapset_bound low;
	struct snapset_bound high;
	bool done;
};

/* Make a cursor that covers everything. */
void snapset_cursor_init(struct snapset_cursor *cursor);

/* Move a bound next to a key, on the side %SNAPSET_BEFORE or %SNAPSET_AFTER. */
void snapset_bound_set(struct snapset_bound *bound,
		       const struct snapset_store *store, const void *key,
		       int side);

/* Make a cursor cover no sort key below this one. */
void snapset_cursor_skip(struct snapset_cursor *cursor, u64 sort_key);

/*
 * Gather the blocks at the low end of a cursor; or with @back, which needs an
 * ordered store, those at its high end in descending order. They last until the
 * RCU read section ends, and the first and last may reach beyond the cursor.
 */
void snapset_cursor_gather(const struct snapset_cursor *cursor,
			   struct snapset_store *store, bool back,
			   struct snapset_chunk *chunk);

/* Make a cursor no longer cover the chunk that was gathered from it. */
void snapset_cursor_pass(struct snapset_cursor *cursor,
			 const struct snapset_layout *layout, bool back,
			 const struct snapset_chunk *chunk);

/* Of @count sorted entries, keep those that a cursor covers. Returns how many. */
unsigned int snapset_cursor_clip(const struct snapset_cursor *cursor,
				 const struct snapset_layout *layout,
				 const u8 **entries, unsigned int count);

#endif /* SNAPSET_CURSOR_H */
