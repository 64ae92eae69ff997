// SPDX-License-Identifier: GPL-2.0-only
#include "cursor.h"

static void bound_set_rank(struct snapset_bound *bound, u64 rank, int side)
{
	bound->probe = (struct snapset_probe){ .rank = rank, .tie = side };
}

void snapset_cursor_init(struct snapset_cursor *cursor)
{
	bound_set_rank(&cursor->low, 0, SNAPSET_BEFORE);
	bound_set_rank(&cursor->high, U64_MAX, SNAPSET_AFTER);
	cursor->done = false;
}

void snapset_bound_set(struct snapset_bound *bound,
		       const struct snapset_store *store, const void *key,
		       int side)
{
	memcpy(bound->key, key, store->layout.shape.key_size);
	bound_set_rank(bound, store->type->rank(store, bound->key), side);
	bound->probe.key = bound->key;
}

void snapset_cursor_skip(struct snapset_cursor *cursor, u64 rank)
{
	if (rank > cursor->low.probe.rank)
		bound_set_rank(&cursor->low, rank, SNAPSET_BEFORE);
}

void snapset_cursor_next(struct snapset_cursor *cursor,
			 struct snapset_store *store, bool back,
			 struct snapset_chunk *chunk)
{
	struct snapset_bound *bound = back ? &cursor->high : &cursor->low;
	const struct snapset_probe *low = &cursor->low.probe;
	const struct snapset_probe *high = &cursor->high.probe;

	RCU_LOCKDEP_WARN(!rcu_read_lock_held(), "snapset walk outside RCU");

	if (back)
		store->type->gather_back(store, low, high, chunk);
	else
		store->type->gather(store, low, high, chunk);

	cursor->done = chunk->last;
	if (chunk->count)
		snapset_bound_set(bound, store,
				  chunk->nodes[chunk->count - 1]->entry,
				  back ? SNAPSET_BEFORE : SNAPSET_AFTER);
	else if (!chunk->last)
		bound_set_rank(bound, chunk->resume, SNAPSET_BEFORE);
}
