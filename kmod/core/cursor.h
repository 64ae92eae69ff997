/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cursor is the part of a set's order that a walk has yet to cover. Its bounds
 * are keys, never pointers, so it outlasts any RCU read section, delete or resize.
 */
#ifndef SNAPSET_CURSOR_H
#define SNAPSET_CURSOR_H

#include "store.h"

/**
 * struct snapset_bound - a gap in a set's order
 * @probe: the gap
 * @key: holds its key, if it has one
 */
struct snapset_bound {
	struct snapset_probe probe;
	u8 key[SNAPSET_KEY_MAX] __aligned(8);
};

/**
 * struct snapset_cursor - what lies between two gaps
 * @low: the lower
 * @high: the higher
 * @done: nothing is left
 */
struct snapset_cursor {
	struct snapset_bound low;
	struct snapset_bound high;
	bool done;
};

/**
 * snapset_cursor_init() - make a cursor that covers everything
 * @cursor: the cursor
 */
void snapset_cursor_init(struct snapset_cursor *cursor);

/**
 * snapset_bound_set() - move a bound next to a key
 * @bound: the bound
 * @store: the store whose order it is in
 * @key: the key
 * @side: %SNAPSET_BEFORE or %SNAPSET_AFTER
 */
void snapset_bound_set(struct snapset_bound *bound,
		       const struct snapset_store *store, const void *key,
		       int side);

/**
 * snapset_cursor_skip() - make a cursor cover no rank below this one
 * @cursor: the cursor
 * @rank: the rank
 */
void snapset_cursor_skip(struct snapset_cursor *cursor, u64 rank);

/**
 * snapset_cursor_next() - take a chunk from one end of a cursor
 * @cursor: the cursor, which no longer covers the chunk afterwards
 * @store: the store
 * @back: take it from the high end, in descending order; needs an ordered store
 * @chunk: filled in, with nodes that last until the RCU read section ends
 */
void snapset_cursor_next(struct snapset_cursor *cursor,
			 struct snapset_store *store, bool back,
			 struct snapset_chunk *chunk);

#endif /* SNAPSET_CURSOR_H */
