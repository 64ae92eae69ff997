/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the two binary trees, bst.c and tree.c, have in common. Each is an index
 * over the chain of blocks (chain.h).
 *
 * The trees are external: a leaf is a cell of the chain, and an inner node
 * holds only a bound. A search goes right if its key is at or above the bound,
 * and left otherwise. Leaves to the left of all cells are NULL, and stand for
 * the chain's head. With cells whose bounds are 10 and 20:
 *
 *     sentinel
 *      /    \
 *     NULL  (20)
 *           /  \
 *        (10)  cell 20
 *        /  \
 *     NULL  cell 10
 *
 * The sentinel has the lowest possible bound and is never replaced, so the real
 * root is its right child. Each type has its own way to change the tree.
 */
#ifndef SNAPSET_BINTREE_H
#define SNAPSET_BINTREE_H

#include "chain.h"

/*
 * An edge is the address of an inner node, or the address of a cell plus this
 * flag. The two lower bits are for the type to use.
 */
#define SNAPSET_EDGE_LEAF 4UL

/**
 * struct snapset_inner - an inner node
 * @garbage: links the node into a deferred-free list once it is removed
 * @sort_key: the sort key of the node's bound. If keys are longer than eight
 *	bytes, the bound's key is stored after the type's own members.
 * @child: the left and the right edge
 */
struct snapset_inner {
	struct snapset_garbage garbage;
	u64 sort_key;
	unsigned long child[2];
};

/**
 * struct snapset_bintree - the store of a type that keeps a binary tree
 * @chain: the chain that the tree indexes
 * @sentinel: the inner node above the root
 * @key_offset: the size of the type's node struct, which begins with a &struct
 *	snapset_inner
 * @inner_size: the size of a whole inner node, with its key
 */
struct snapset_bintree {
	struct snapset_chain chain;
	struct snapset_inner *sentinel;
	unsigned int key_offset;
	unsigned int inner_size;
};

static inline struct snapset_bintree *
snapset_bintree_of(struct snapset_chain *chain)
{
	return container_of(chain, struct snapset_bintree, chain);
}

static __always_inline bool snapset_edge_is_leaf(unsigned long edge)
{
	return edge & SNAPSET_EDGE_LEAF;
}

/* Make the edge that leads to @cell, which may be NULL. */
static inline unsigned long snapset_leaf(const struct snapset_cell *cell)
{
	return (unsigned long)cell | SNAPSET_EDGE_LEAF;
}

/*
 * Return a probe for an inner node's bound. @tie is 0 for the bound itself, or
 * %SNAPSET_BEFORE for the position just before it.
 */
static __always_inline struct snapset_probe
snapset_inner_probe(const struct snapset_bintree *tree,
		    const struct snapset_inner *inner, int tie)
{
	return (struct snapset_probe){
		.sort_key = inner->sort_key,
		.key = snapset_keys_are_long(&tree->chain.store.layout) ?
			       (const u8 *)inner + tree->key_offset :
			       NULL,
		.tie = tie,
	};
}

/* The index of the child to which a search for @probe goes. */
static __always_inline bool
snapset_inner_side(const struct snapset_bintree *tree,
		   const struct snapset_inner *inner,
		   const struct snapset_probe *probe)
{
	const struct snapset_layout *layout = &tree->chain.store.layout;

	if (likely(inner->sort_key != probe->sort_key))
		return inner->sort_key < probe->sort_key;
	if (!snapset_keys_are_long(layout))
		return probe->tie <= 0;
	return snapset_order(layout, inner->sort_key,
			     (const u8 *)inner + tree->key_offset, probe) <= 0;
}

/*
 * Make an inner node with two NULL leaves. Its bound is @bound, or the lowest
 * possible if that is NULL. The type's own members are zeroed. Returns as
 * snapset_alloc().
 */
struct snapset_inner *snapset_inner_alloc(const struct snapset_bintree *tree,
					  struct snapset_request *request,
					  const struct snapset_probe *bound);

/*
 * Make an inner node whose leaves are @old, which may be NULL, and @cell, in
 * order. Their bounds must differ. Returns as snapset_alloc().
 */
struct snapset_inner *snapset_inner_pair(const struct snapset_bintree *tree,
					 struct snapset_request *request,
					 const struct snapset_cell *old,
					 const struct snapset_cell *cell);

/*
 * Set up an empty store. The type's node struct has @size bytes, a multiple of
 * 8.
 */
int snapset_bintree_init(struct snapset_store *store,
			 struct snapset_request *request, unsigned int size);
void snapset_bintree_destroy(struct snapset_store *store);

/* The seek() of &struct snapset_index_ops, for both trees. */
struct snapset_cell *snapset_bintree_seek(struct snapset_chain *chain,
					  const struct snapset_probe *probe);

#endif /* SNAPSET_BINTREE_H */
