// SPDX-License-Identifier: GPL-2.0-only
/*
 * The chain, with an unbalanced tree as its index. After Natarajan and Mittal,
 * "Fast Concurrent Lock-Free Binary Search Trees".
 *
 * An insert is one cmpxchg(), which puts a fork in a leaf's place. A delete flags
 * the edge to the leaf, tags the edge to its sibling, and moves that sibling up in
 * place of the parent. Neither a flagged nor a tagged edge is ever redirected, and
 * whoever finds one in the way finishes the delete. If the edge to the parent is
 * tagged too, the sibling moves further up, and one cmpxchg() ends several deletes.
 *
 * Sorted keys make a list of it, which is why it has a limit.
 */
#include "fork.h"
#include "types.h"

#define BST_MAX_ENTRIES 16384
#define BST_BLOCK_ENTRIES 16
/* Even the widest entries share a block, and so a level, among seven. */
#define BST_BLOCK_BYTES 3968

#define BST_FLAG 1UL
#define BST_TAG 2UL

/**
 * struct bst_path - the end of a search
 * @anchor: the last edge before @parent that was not tagged
 * @top: the fork to which that led
 * @parent: the last fork
 * @side: where the search went from there
 * @leaf: what that edge held
 */
struct bst_path {
	unsigned long *anchor;
	struct snapset_fork *top;
	struct snapset_fork *parent;
	bool side;
	unsigned long leaf;
};

/* The entry has only NULL leaves, so a path to any other leaf has an anchor. */
static struct snapset_cell *bst_find(const struct snapset_forks *forks,
				     const struct snapset_probe *probe,
				     struct bst_path *path)
{
	*path = (struct bst_path){ .top = forks->entry,
				   .parent = forks->entry,
				   .side = 1 };
	for (;;) {
		unsigned long *link = &path->parent->child[path->side];
		unsigned long edge = snapset_slot_load(link);

		if (snapset_edge_is_leaf(edge)) {
			path->leaf = edge;
			return snapset_slot_pointer(edge);
		}
		path->parent = snapset_slot_pointer(edge);
		path->side = snapset_fork_side(forks, path->parent, probe);
		if (!(edge & BST_TAG)) {
			path->anchor = link;
			path->top = path->parent;
		}
	}
}

/* Tag an edge, unless it is already, and return what it holds for good. */
static unsigned long bst_tag(unsigned long *link)
{
	unsigned long edge = snapset_slot_load(link);

	while (!(edge & BST_TAG) && cmpxchg(link, edge, edge | BST_TAG) != edge)
		edge = snapset_slot_load(link);
	return edge & ~BST_TAG;
}

/* Discard the forks that were cut out, from @path's top down to its parent. */
static void bst_discard(const struct snapset_forks *forks,
			struct snapset_request *request,
			const struct bst_path *path)
{
	struct snapset_fork *fork = path->top;

	/* Each but the last has a flagged leaf on one side. */
	while (fork != path->parent) {
		unsigned long edge = snapset_slot_load(&fork->child[0]);

		if (snapset_edge_is_leaf(edge))
			edge = snapset_slot_load(&fork->child[1]);
		snapset_discard(request, &fork->garbage, forks->fork_size);
		fork = snapset_slot_pointer(edge);
	}
	snapset_discard(request, &fork->garbage, forks->fork_size);
}

/* Try once to cut out a parent of which @path's leaf is flagged or tagged. */
static void bst_prune(const struct snapset_forks *forks,
		      struct snapset_request *request,
		      const struct bst_path *path)
{
	bool stays = path->leaf & BST_FLAG ? !path->side : path->side;
	unsigned long top = (unsigned long)path->top;

	/* What moves up keeps its flag: its own delete goes on from there. */
	if (cmpxchg(path->anchor, top, bst_tag(&path->parent->child[stays])) ==
	    top)
		bst_discard(forks, request, path);
}

/* Take a step towards deleting @path's leaf. */
static void bst_remove(const struct snapset_forks *forks,
		       struct snapset_request *request, struct bst_path *path)
{
	unsigned long leaf = path->leaf;

	if (!(leaf & (BST_FLAG | BST_TAG))) {
		path->leaf |= BST_FLAG;
		if (cmpxchg(&path->parent->child[path->side], leaf,
			    path->leaf) != leaf)
			return;
	}
	bst_prune(forks, request, path);
}

static int bst_link(struct snapset_chain *chain,
		    struct snapset_request *request, struct snapset_cell *cell)
{
	const struct snapset_layout *layout = &chain->store.layout;
	struct snapset_probe bound = snapset_cell_probe(layout, cell, 0);
	const struct snapset_forks *forks = snapset_forks_of(chain);

	for (;;) {
		struct snapset_fork *fork;
		struct snapset_cell *met;
		struct bst_path path;

		met = bst_find(forks, &bound, &path);
		/* After the search: of two cells with one bound, one is frozen. */
		if (snapset_cell_is_frozen(cell))
			return 0;
		if (path.leaf & (BST_FLAG | BST_TAG) ||
		    (met && !snapset_cell_order(layout, met, &bound))) {
			bst_remove(forks, request, &path);
			continue;
		}

		fork = snapset_fork_pair(forks, request, met, cell);
		if (IS_ERR(fork))
			return PTR_ERR(fork);
		if (cmpxchg(&path.parent->child[path.side], path.leaf,
			    (unsigned long)fork) == path.leaf)
			return 0;
		snapset_unalloc(request, fork, forks->fork_size);
	}
}

static int bst_unlink(struct snapset_chain *chain,
		      struct snapset_request *request,
		      struct snapset_cell *cell)
{
	struct snapset_probe bound = snapset_cell_probe(&chain->store.layout,
							cell, 0);
	const struct snapset_forks *forks = snapset_forks_of(chain);
	struct bst_path path;

	while (bst_find(forks, &bound, &path) == cell)
		bst_remove(forks, request, &path);
	return 0;
}

static int bst_init(struct snapset_store *store,
		    struct snapset_request *request)
{
	return snapset_forks_init(store, request, sizeof(struct snapset_fork));
}

static const struct snapset_index_ops bst_index = {
	.seek = snapset_forks_seek,
	.link = bst_link,
	.unlink = bst_unlink,
};

const struct snapset_type_ops snapset_bst_type = {
	.store_size = sizeof(struct snapset_forks),
	.max_entries = BST_MAX_ENTRIES,
	.block_entries = BST_BLOCK_ENTRIES,
	.small_block_entries = BST_BLOCK_ENTRIES,
	.block_bytes = BST_BLOCK_BYTES,
	.index = &bst_index,
	.init = bst_init,
	.destroy = snapset_forks_destroy,
	.apply = snapset_chain_apply,
	.gather = snapset_chain_gather,
	.gather_back = snapset_chain_gather_back,
};
