/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the binary trees over the chain have in common. They are leaf-oriented: a
 * leaf is a cell, and a fork only has a bound, from which on a search goes right.
 * The leaves left of all cells are NULL, and stand for the chain's head.
 *
 * The first fork, the entry, has the lowest bound and stays for good, so the tree
 * proper is its right child. How a tree changes is up to its type.
 */
#ifndef SNAPSET_FORK_H
#define SNAPSET_FORK_H

#include "chain.h"

/* An edge is a fork's address, or a cell's and this. The bits below are the type's. */
#define SNAPSET_EDGE_LEAF 4UL

/**
 * struct snapset_fork - an inner node
 * @garbage: frees it
 * @sort_key: the sort key of its bound. A long key follows the type's own members.
 * @child: its edges, left and right
 */
struct snapset_fork {
	struct snapset_garbage garbage;
	u64 sort_key;
	unsigned long child[2];
};

/**
 * struct snapset_forks - a store that keeps a tree
 * @chain: the common part
 * @entry: the first fork
 * @key_offset: the size of the type's struct that begins with a fork
 * @fork_size: that, and a long key
 */
struct snapset_forks {
	struct snapset_chain chain;
	struct snapset_fork *entry;
	unsigned int key_offset;
	unsigned int fork_size;
};

static inline struct snapset_forks *
snapset_forks_of(struct snapset_chain *chain)
{
	return container_of(chain, struct snapset_forks, chain);
}

static __always_inline bool snapset_edge_is_leaf(unsigned long edge)
{
	return edge & SNAPSET_EDGE_LEAF;
}

static inline unsigned long snapset_leaf(const struct snapset_cell *cell)
{
	return (unsigned long)cell | SNAPSET_EDGE_LEAF;
}

/* A fork's bound, with this @tie. */
static __always_inline struct snapset_probe
snapset_fork_probe(const struct snapset_forks *forks,
		   const struct snapset_fork *fork, int tie)
{
	return (struct snapset_probe){
		.sort_key = fork->sort_key,
		.key = snapset_keys_are_long(&forks->chain.store.layout) ?
			       (const u8 *)fork + forks->key_offset :
			       NULL,
		.tie = tie,
	};
}

/* The index of the child to which a search for @probe goes. */
static __always_inline bool snapset_fork_side(const struct snapset_forks *forks,
					      const struct snapset_fork *fork,
					      const struct snapset_probe *probe)
{
	const struct snapset_layout *layout = &forks->chain.store.layout;

	if (likely(fork->sort_key != probe->sort_key))
		return fork->sort_key < probe->sort_key;
	if (!snapset_keys_are_long(layout))
		return probe->tie <= 0;
	return snapset_order(layout, fork->sort_key,
			     (const u8 *)fork + forks->key_offset, probe) <= 0;
}

/*
 * Make a fork with two NULL leaves, and @bound or else the lowest. The type's
 * members are zeroed. Returns as snapset_alloc().
 */
struct snapset_fork *snapset_fork_alloc(const struct snapset_forks *forks,
					struct snapset_request *request,
					const struct snapset_probe *bound);

/* The same, for the leaves @old, which may be NULL, and @cell, of another bound. */
struct snapset_fork *snapset_fork_pair(const struct snapset_forks *forks,
				       struct snapset_request *request,
				       const struct snapset_cell *old,
				       const struct snapset_cell *cell);

/* Set up a store whose forks begin a struct of @size bytes, a multiple of 8. */
int snapset_forks_init(struct snapset_store *store,
		       struct snapset_request *request, unsigned int size);
void snapset_forks_destroy(struct snapset_store *store);

struct snapset_cell *snapset_forks_seek(struct snapset_chain *chain,
					const struct snapset_probe *probe);

#endif /* SNAPSET_FORK_H */
