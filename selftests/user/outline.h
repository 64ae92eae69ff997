/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A tree is only a hint to the chain, so no result shows that it is out of shape.
 * This looks at one that is at rest.
 */
#ifndef USER_OUTLINE_H
#define USER_OUTLINE_H

#include "types/bintree.h"
#include "core/sets/set.h"

/**
 * struct outline - the shape of a subtree
 * @cells: its leaves that are not NULL
 * @frozen: how many of those are
 * @lost: and how many a search for their bounds does not reach
 * @shortest: the inner nodes on its shortest path
 * @height: and on its longest
 * @lopsided: it has a subtree for which no red-black colouring exists
 */
struct outline {
	unsigned int cells;
	unsigned int frozen;
	unsigned int lost;
	unsigned int shortest;
	unsigned int height;
	bool lopsided;
};

static inline struct snapset_bintree *outline_bintree(struct snapset_set *set)
{
	return container_of(set->store, struct snapset_bintree, chain.store);
}

static inline struct outline outline_leaf(struct snapset_chain *chain,
					  const struct snapset_cell *cell)
{
	struct snapset_probe bound;

	if (!cell)
		return (struct outline){};
	bound = snapset_cell_probe(&chain->store.layout, cell, 0);
	return (struct outline){
		.cells = 1,
		.frozen = snapset_cell_is_frozen(cell),
		.lost = snapset_bintree_seek(chain, &bound) != cell,
	};
}

static inline struct outline outline_below(struct snapset_chain *chain,
					   unsigned long edge)
{
	const struct snapset_inner *inner = snapset_slot_pointer(edge);
	struct outline left, right, both;

	if (snapset_edge_is_leaf(edge))
		return outline_leaf(chain, snapset_slot_pointer(edge));
	left = outline_below(chain, inner->child[0]);
	right = outline_below(chain, inner->child[1]);
	both.cells = left.cells + right.cells;
	both.frozen = left.frozen + right.frozen;
	both.lost = left.lost + right.lost;
	both.shortest = 1 + min(left.shortest, right.shortest);
	both.height = 1 + max(left.height, right.height);
	both.lopsided = left.lopsided || right.lopsided ||
			both.height > 2 * both.shortest;
	return both;
}

static inline struct outline outline_of(struct snapset_set *set)
{
	struct snapset_bintree *tree = outline_bintree(set);

	return outline_below(&tree->chain, tree->sentinel->child[1]);
}

/* How many cells of the chain belong in the tree: neither its head, nor frozen. */
static inline unsigned int outline_chain(struct snapset_set *set)
{
	struct snapset_cell *cell = outline_bintree(set)->chain.head;
	struct snapset_place place;
	unsigned int count = 0;

	for (; cell; cell = snapset_chain_block(place.block)->next) {
		snapset_cell_load(cell, &place);
		count += !snapset_slot_is_frozen(place.word);
	}
	return count - 1;
}

#endif /* USER_OUTLINE_H */
