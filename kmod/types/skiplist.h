/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The skiplist type, which is the default: the chain of blocks (chain.h), indexed by
 * a deterministic skiplist. After Munro, Papadakis and Sedgewick, "Deterministic Skip
 * Lists".
 *
 * Each level lists some of the bounds of the level below, and a search moves right
 * and then down. To follow a link for each step to the right would cost a cache miss
 * each time. So the bounds of a level that lie between two of the level above are
 * packed into one array, called a node, which gives the index the shape of a B+ tree:
 *
 *     level 1   [head                 30*             ]
 *                 |                    |
 *     level 0   [head  10  20]       [30*  30  40  50]
 *
 * The nodes on level 0 are the leaves, and list the cells of the chain. A node's first
 * entry is its own lower bound. That must outlast the cell from which it was taken, so
 * it is a copy, called a separator and shown as 30*. A separator is a cell that has no
 * block and is always frozen. A search that ends at one therefore goes on to its left,
 * as after any frozen cell. It belongs to its leaf, and is freed when that leaf is
 * joined to the one before it.
 *
 * A node's bounds never change. A leaf is replaced by a copy, with one cmpxchg() on a
 * slot of its parent; skiplist_reshape.c says how the other nodes are replaced. Searches
 * ignore all that. A node's slots stop changing before it leaves the index, so whatever
 * a search finds in it was in the index at some time during that search.
 */
#ifndef SNAPSET_SKIPLIST_H
#define SNAPSET_SKIPLIST_H

#include "chain.h"

/* An update that comes to a leaf or an inner node with this many entries splits it. */
#define SKIP_LEAF_FULL 27U
#define SKIP_INNER_FULL 27U
/* One that comes to a node with this few joins it to a neighbour, unless it is the root. */
#define SKIP_SPARSE 6U
/* The most entries in any node: those of a sparse one, and of one that is not full. */
#define SKIP_NODE_MAX (SKIP_SPARSE + SKIP_INNER_FULL - 1)
/* How many sort keys skip_search() chooses among. */
#define SKIP_SORT_KEYS 32U

/**
 * struct skip_node - consecutive bounds on one level
 * @garbage: links the node into a deferred-free list, once it has been replaced
 * @count: the number of its entries; at least 1
 * @level: 0 for a leaf
 * @sort_keys: the sort key of each bound, and U64_MAX from index @count on
 * @cells: the cells or separators that have those bounds. The array of skip_slots() or
 *	skip_hints() follows.
 */
struct skip_node {
	struct snapset_garbage garbage;
	unsigned int count;
	unsigned int level;
	u64 sort_keys[SKIP_SORT_KEYS];
	struct snapset_cell *cells[];
};

/**
 * struct skiplist - the store of a skiplist
 * @chain: the chain that the nodes index
 * @root: the slot of the only node on the top level; never frozen
 */
struct skiplist {
	struct snapset_chain chain;
	unsigned long root;
};

static __always_inline struct skiplist *skip_of(struct snapset_chain *chain)
{
	return container_of(chain, struct skiplist, chain);
}

/* The slots that point to an inner node's children. */
static __always_inline unsigned long *skip_slots(struct skip_node *node)
{
	return (unsigned long *)&node->cells[node->count];
}

/*
 * The address that each of a leaf's cells had in its slot when a writer last looked. With
 * it, a search fetches a cell and its block at the same time. A hint may be out of date and
 * point to freed memory, so it is only ever prefetched, and its accesses need no order.
 */
static __always_inline unsigned long *skip_hints(struct skip_node *leaf)
{
	return skip_slots(leaf);
}

static __always_inline void skip_update_hint(struct skip_node *leaf,
					     unsigned int index)
{
	WRITE_ONCE(skip_hints(leaf)[index],
		   READ_ONCE(leaf->cells[index]->slot));
}

static __always_inline struct skip_node *skip_root(struct skiplist *list)
{
	return snapset_slot_pointer(snapset_slot_load(&list->root));
}

static __always_inline struct skip_node *skip_child(struct skip_node *node,
						    unsigned int index)
{
	return snapset_slot_pointer(
		snapset_slot_load(&skip_slots(node)[index]));
}

static __always_inline unsigned int skip_node_size(unsigned int count)
{
	return sizeof(struct skip_node) +
	       count * (sizeof(struct snapset_cell *) + sizeof(unsigned long));
}

/* The slow path of skip_search(), for when sort key number @last is that of @probe. */
unsigned int snapset_skip_break_tie(const struct snapset_layout *layout,
				    struct skip_node *node,
				    const struct snapset_probe *probe,
				    unsigned int last);

/* Narrow a search to one of four runs of @length sort keys, and return its offset. */
static __always_inline size_t skip_quarter(const u64 *sort_keys, size_t length,
					   u64 sort_key)
{
	return length * ((size_t)(sort_keys[length] <= sort_key) +
			 (sort_keys[2 * length] <= sort_key) +
			 (sort_keys[3 * length] <= sort_key));
}

/*
 * Return the index of the last bound in @node that is not above @probe, or else 0. A
 * branch that depended on the keys, or on their number, would often be mispredicted. So
 * this takes the same three steps in every node.
 */
static __always_inline unsigned int
skip_search(const struct snapset_layout *layout, struct skip_node *node,
	    const struct snapset_probe *probe)
{
	const u64 *sort_keys = node->sort_keys;
	u64 sort_key = probe->sort_key;
	size_t at;

	BUILD_BUG_ON(SKIP_NODE_MAX > SKIP_SORT_KEYS);
	BUILD_BUG_ON(SKIP_LEAF_FULL > SKIP_INNER_FULL);
	at = skip_quarter(sort_keys, 8, sort_key);
	at += skip_quarter(sort_keys + at, 2, sort_key);
	at += sort_keys[at + 1] <= sort_key;
	if (unlikely(sort_keys[at] == sort_key))
		return snapset_skip_break_tie(layout, node, probe, at);
	return at;
}

/* Make the index of an empty chain. Returns 0 or an error of snapset_alloc(). */
int snapset_skip_init(struct skiplist *list, struct snapset_request *request);

/* The link() and unlink() of &struct snapset_index_ops. */
int snapset_skip_link(struct snapset_chain *chain,
		      struct snapset_request *request,
		      struct snapset_cell *cell);
int snapset_skip_unlink(struct snapset_chain *chain,
			struct snapset_request *request,
			struct snapset_cell *cell);

#endif /* SNAPSET_SKIPLIST_H */
