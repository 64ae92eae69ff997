/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The skiplist's index is only a hint to the chain, so no result shows that it is out of
 * shape. This looks at one that is at rest.
 */
#ifndef USER_LEVELS_H
#define USER_LEVELS_H

#include "types/skiplist.h"
#include "core/sets/set.h"

/**
 * struct levels - what a skiplist's index is like
 * @height: the level of its root
 * @missing: the live cells of the chain that a search for their bounds does not give
 * @dead: the frozen cells in its leaves, not counting separators
 * @stale: the live cells in its leaves whose hints are out of date
 * @cells: all the live cells in its leaves
 * @misshapen: the nodes that have too few or too many entries, or wrong bounds
 */
struct levels {
	unsigned int height;
	unsigned int missing;
	unsigned int dead;
	unsigned int stale;
	unsigned int cells;
	unsigned int misshapen;
};

static inline struct skiplist *levels_skiplist(struct snapset_set *set)
{
	return container_of(set->store, struct skiplist, chain.store);
}

static inline void levels_visit(struct levels *levels, struct skip_node *node)
{
	unsigned int least = node->level == levels->height ? 1 : SKIP_SPARSE;
	bool wrong = node->count < least || node->count > SKIP_NODE_MAX;

	for (unsigned int i = 0; i < node->count; i++) {
		struct snapset_cell *cell = node->cells[i];

		wrong |= node->sort_keys[i] != cell->sort_key;
		if (node->level) {
			struct skip_node *child = skip_child(node, i);

			wrong |= child->level + 1 != node->level ||
				 child->cells[0] != cell;
			levels_visit(levels, child);
		} else if (snapset_cell_is_frozen(cell)) {
			levels->dead += i > 0;
		} else {
			levels->cells++;
			levels->stale += skip_hints(node)[i] != cell->slot;
		}
	}
	levels->misshapen += wrong;
}

static inline struct levels levels_of(struct snapset_set *set)
{
	struct skiplist *list = levels_skiplist(set);
	struct levels levels = { .height = skip_root(list)->level };
	struct snapset_chain *chain = &list->chain;
	struct snapset_place place;

	levels_visit(&levels, skip_root(list));
	snapset_cell_load(chain->head, &place);
	for (struct snapset_cell *cell;
	     (cell = snapset_chain_block(place.block)->next);) {
		struct snapset_probe bound =
			snapset_cell_probe(&chain->store.layout, cell, 0);

		snapset_cell_load(cell, &place);
		levels.missing += !snapset_slot_is_frozen(place.word) &&
				  set->type->index->seek(chain, &bound) != cell;
	}
	return levels;
}

#endif /* USER_LEVELS_H */
