/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cursor is the range of a set's order that a walk or a scan has yet to cover.
 * Its bounds are keys, never pointers, so it stays valid outside RCU read sections,
 * and however blocks are split or merged meanwhile.
 */
#ifndef SNAPSET_CURSOR_H
#define SNAPSET_CURSOR_H

#include "../entries/store.h"

/**
 * struct snapset_cursor - the entries from one bound up to another
 * @low: the lower bound; an entry that is equal to it is covered
 * @high: the upper bound, which is always a gap between keys
 * @done: the cursor covers nothing any more, whatever its bounds say
 */
struct snapset_cursor {
	struct snapset_bound low;
	struct snapset_bound high;
	bool done;
};

/* Make a cursor that covers everything. */
void snapset_cursor_init(struct snapset_cursor *cursor);

/*
 * Move a bound to the gap next to @key. @side is %SNAPSET_BEFORE or %SNAPSET_AFTER.
 */
void snapset_bound_set(struct snapset_bound *bound,
		       const struct snapset_store *store, const void *key,
		       int side);

/*
 * Raise a cursor's lower bound to just below @sort_key, unless it is higher
 * already.
 */
void snapset_cursor_skip(struct snapset_cursor *cursor, u64 sort_key);

/*
 * Fill @chunk with the blocks at the low end of a cursor. With @back, which needs
 * an ordered store, take those at its high end, in descending order.
 *
 * The blocks are valid until the caller's RCU read section ends. The first and the
 * last may also hold entries that the cursor does not cover.
 */
void snapset_cursor_gather(const struct snapset_cursor *cursor,
			   struct snapset_store *store, bool back,
			   struct snapset_chunk *chunk);

/* Move a cursor past @chunk, which was gathered from it with the same @back. */
void snapset_cursor_pass(struct snapset_cursor *cursor,
			 const struct snapset_layout *layout, bool back,
			 const struct snapset_chunk *chunk);

/*
 * Narrow an array of @count sorted entries to those that a cursor covers. Moves
 * *@entries to the first of them, and returns how many there are.
 */
unsigned int snapset_cursor_clip(const struct snapset_cursor *cursor,
				 const struct snapset_layout *layout,
				 const u8 **entries, unsigned int count);

#endif /* SNAPSET_CURSOR_H */
