// SPDX-License-Identifier: GPL-2.0-only
/*
 * Making, searching and freeing the binary trees that index the chain of
 * blocks.
 *
 * A leaf is a cell of the chain, and an inner node holds a bound at or above
 * which a search goes right; bintree.h has a picture. A search only loads
 * edges, under RCU. It ignores the flags and states with which bst.c and tree.c
 * coordinate their changes, since the chain corrects a result that is out of
 * date.
 */
#include <linux/sched.h>

#include "bintree.h"

static struct snapset_bintree *bintree_of_store(struct snapset_store *store)
{
	return container_of(store, struct snapset_bintree, chain.store);
}

struct snapset_inner *snapset_inner_alloc(const struct snapset_bintree *tree,
					  struct snapset_request *request,
					  const struct snapset_probe *bound)
{
	struct snapset_inner *inner = snapset_alloc(request, tree->inner_size);

	if (IS_ERR(inner))
		return inner;
	memset(inner, 0, tree->inner_size);
	inner->child[0] = snapset_leaf(NULL);
	inner->child[1] = snapset_leaf(NULL);
	if (bound)
		inner->sort_key = bound->sort_key;
	if (bound && bound->key)
		memcpy((u8 *)inner + tree->key_offset, bound->key,
		       tree->inner_size - tree->key_offset);
	return inner;
}

struct snapset_inner *snapset_inner_pair(const struct snapset_bintree *tree,
					 struct snapset_request *request,
					 const struct snapset_cell *old,
					 const struct snapset_cell *cell)
{
	const struct snapset_layout *layout = &tree->chain.store.layout;
	struct snapset_probe bound = snapset_cell_probe(layout, cell, 0);
	bool side = !old || snapset_cell_order(layout, old, &bound) < 0;
	struct snapset_inner *inner;

	if (!side)
		bound = snapset_cell_probe(layout, old, 0);
	inner = snapset_inner_alloc(tree, request, &bound);
	if (!IS_ERR(inner)) {
		inner->child[side] = snapset_leaf(cell);
		inner->child[!side] = snapset_leaf(old);
	}
	return inner;
}

/*
 * Prefetch what a search reads of an inner node or a cell, which may span two
 * cache lines.
 */
static __always_inline void edge_prefetch(unsigned long edge)
{
	prefetch((void *)(edge + offsetof(struct snapset_inner, sort_key)));
	prefetch((void *)(edge + offsetof(struct snapset_inner, child[1])));
}

/*
 * Return the last cell whose bound is not above @probe, or NULL.
 *
 * An inner node can outlive the cell whose bound it copied. Then the leaf that
 * a search reaches may be above the probe: a search for 25 goes right at (20),
 * and finds cell 30 if cell 20 has gone. The wanted leaf is the last one to the
 * left of the last right turn, so the search is repeated for the position just
 * before 20.
 */
struct snapset_cell *snapset_bintree_seek(struct snapset_chain *chain,
					  const struct snapset_probe *probe)
{
	const struct snapset_bintree *tree = snapset_bintree_of(chain);
	struct snapset_probe at = *probe;

	for (;;) {
		const struct snapset_inner *turn = tree->sentinel;
		unsigned long edge = snapset_slot_load(&turn->child[1]);
		struct snapset_cell *cell;

		while (!snapset_edge_is_leaf(edge)) {
			struct snapset_inner *inner =
				snapset_slot_pointer(edge);
			unsigned long left =
				snapset_slot_load(&inner->child[0]);
			unsigned long right =
				snapset_slot_load(&inner->child[1]);
			bool side;

			edge_prefetch(left);
			edge_prefetch(right);
			side = snapset_inner_side(tree, inner, &at);
			turn = side ? inner : turn;
			edge = side ? right : left;
		}
		cell = snapset_slot_pointer(edge);
		if (!cell ||
		    snapset_cell_order(&chain->store.layout, cell, &at) <= 0)
			return cell;
		at = snapset_inner_probe(tree, turn, SNAPSET_BEFORE);
	}
}

int snapset_bintree_init(struct snapset_store *store,
			 struct snapset_request *request, unsigned int size)
{
	struct snapset_bintree *tree = bintree_of_store(store);
	struct snapset_inner *sentinel;

	tree->key_offset = size;
	tree->inner_size = size;
	if (snapset_keys_are_long(&store->layout))
		tree->inner_size += store->layout.shape.key_size;
	sentinel = snapset_inner_alloc(tree, request, NULL);
	if (IS_ERR(sentinel))
		return PTR_ERR(sentinel);
	tree->sentinel = sentinel;
	return snapset_chain_init(store, request);
}

/* Return the child on one side if it is an inner node, and otherwise NULL. */
static struct snapset_inner *inner_child(const struct snapset_inner *inner,
					 bool side)
{
	unsigned long edge = inner->child[side];

	return snapset_edge_is_leaf(edge) ? NULL : snapset_slot_pointer(edge);
}

/*
 * Free the tree and its chain. The top node is rotated right until it has no
 * inner node on its left, and then freed, which needs no stack however deep the
 * tree is.
 */
void snapset_bintree_destroy(struct snapset_store *store)
{
	struct snapset_inner *top = bintree_of_store(store)->sentinel, *next;

	for (; top; top = next) {
		next = inner_child(top, 0);
		if (next) {
			top->child[0] = next->child[1];
			next->child[1] = (unsigned long)top;
		} else {
			next = inner_child(top, 1);
			kfree(top);
		}
		cond_resched();
	}
	snapset_chain_destroy(store);
}
