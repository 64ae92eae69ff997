// SPDX-License-Identifier: GPL-2.0-only
/*
 * The bst type, for study: the chain of blocks (chain.h), indexed by an
 * unbalanced binary tree (bintree.h). After Natarajan and Mittal, "Fast
 * Concurrent Lock-Free Binary Search Trees".
 *
 * An insert is one cmpxchg(), which replaces a leaf with an inner node that has
 * both the old and the new leaf. A delete of leaf L takes three steps:
 *
 *  1. Flag the edge to L.
 *  2. Tag the edge to its sibling S.
 *  3. Point the edge above their parent P at S.
 *
 *             |                    |
 *             P          ->        S
 *       flag / \ tag
 *           L   S
 *
 * A flagged or tagged edge never points anywhere else again, and a writer that
 * finds one in its way finishes the delete. If the edge to P is tagged too,
 * because P's own sibling is being deleted, S moves further up, and one
 * cmpxchg() finishes several deletes.
 *
 * Sorted keys turn the tree into a list, which is why its size is limited.
 */
#include "bintree.h"
#include "types.h"

#define BST_MAX_ENTRIES 16384
#define BST_BLOCK_ENTRIES 16
/* Room for seven of the widest entries, which bounds the tree's depth. */
#define BST_BLOCK_BYTES 3968

/* The edge leads to a leaf that is being deleted. */
#define BST_FLAG 1UL
/* The edge leads to the sibling of such a leaf. */
#define BST_TAG 2UL

/**
 * struct bst_path - the end of a search
 * @anchor: the last untagged edge above @parent, which a delete redirects
 * @top: the inner node to which @anchor pointed
 * @parent: the last inner node
 * @side: the side on which the search left @parent
 * @leaf: the value of that last edge, with its flag and tag
 */
struct bst_path {
	unsigned long *anchor;
	struct snapset_inner *top;
	struct snapset_inner *parent;
	bool side;
	unsigned long leaf;
};

/*
 * Search down to a leaf, and return its cell. The sentinel's own leaves are
 * NULL, so the path to any real cell has an anchor.
 */
static struct snapset_cell *bst_find(const struct snapset_bintree *tree,
				     const struct snapset_probe *probe,
				     struct bst_path *path)
{
	*path = (struct bst_path){ .top = tree->sentinel,
				   .parent = tree->sentinel,
				   .side = 1 };
	for (;;) {
		unsigned long *link = &path->parent->child[path->side];
		unsigned long edge = snapset_slot_load(link);

		if (snapset_edge_is_leaf(edge)) {
			path->leaf = edge;
			return snapset_slot_pointer(edge);
		}
		path->parent = snapset_slot_pointer(edge);
		path->side = snapset_inner_side(tree, path->parent, probe);
		if (!(edge & BST_TAG)) {
			path->anchor = link;
			path->top = path->parent;
		}
	}
}

/*
 * Tag an edge unless it is tagged already, and return its final value without
 * the tag.
 */
static unsigned long bst_tag(unsigned long *link)
{
	unsigned long edge = snapset_slot_load(link);

	while (!(edge & BST_TAG) && cmpxchg(link, edge, edge | BST_TAG) != edge)
		edge = snapset_slot_load(link);
	return edge & ~BST_TAG;
}

/*
 * Free the inner nodes that a delete has removed, from @path's top down to its
 * parent, after a grace period.
 */
static void bst_discard(const struct snapset_bintree *tree,
			struct snapset_request *request,
			const struct bst_path *path)
{
	struct snapset_inner *inner = path->top;

	/* Each node above the parent has a flagged leaf on one side. */
	while (inner != path->parent) {
		unsigned long edge = snapset_slot_load(&inner->child[0]);

		if (snapset_edge_is_leaf(edge))
			edge = snapset_slot_load(&inner->child[1]);
		snapset_discard(request, &inner->garbage, tree->inner_size);
		inner = snapset_slot_pointer(edge);
	}
	snapset_discard(request, &inner->garbage, tree->inner_size);
}

/*
 * Steps 2 and 3: try once to remove the parent of @path's leaf. If that leaf is
 * flagged its sibling stays, and if it is only tagged it stays itself.
 */
static void bst_prune(const struct snapset_bintree *tree,
		      struct snapset_request *request,
		      const struct bst_path *path)
{
	bool stays = path->leaf & BST_FLAG ? !path->side : path->side;
	unsigned long top = (unsigned long)path->top;

	/*
	 * A sibling that is flagged keeps its flag, so that its own delete goes
	 * on.
	 */
	if (cmpxchg(path->anchor, top, bst_tag(&path->parent->child[stays])) ==
	    top)
		bst_discard(tree, request, path);
}

/* Try once to delete @path's leaf, or help the delete that has tagged it. */
static void bst_remove(const struct snapset_bintree *tree,
		       struct snapset_request *request, struct bst_path *path)
{
	unsigned long leaf = path->leaf;

	if (!(leaf & (BST_FLAG | BST_TAG))) {
		path->leaf |= BST_FLAG;
		if (cmpxchg(&path->parent->child[path->side], leaf,
			    path->leaf) != leaf)
			return;
	}
	bst_prune(tree, request, path);
}

/*
 * Insert a leaf for a new cell of the chain (chain.h), unless the cell is frozen
 * already. If it freezes during this call, the chain removes it afterwards: it
 * unlinks a cell only once both the split that made it and the merge that froze it
 * are done.
 */
static int bst_link(struct snapset_chain *chain,
		    struct snapset_request *request, struct snapset_cell *cell)
{
	const struct snapset_layout *layout = &chain->store.layout;
	struct snapset_probe bound = snapset_cell_probe(layout, cell, 0);
	const struct snapset_bintree *tree = snapset_bintree_of(chain);

	for (;;) {
		struct snapset_inner *inner;
		struct snapset_cell *met;
		struct bst_path path;

		met = bst_find(tree, &bound, &path);
		/*
		 * Check this after the search. Of two cells with one bound, at
		 * most one is not frozen. If ours is not, an equal cell that
		 * the search met is, and may be removed.
		 */
		if (snapset_cell_is_frozen(cell))
			return 0;
		if (path.leaf & (BST_FLAG | BST_TAG) ||
		    (met && !snapset_cell_order(layout, met, &bound))) {
			bst_remove(tree, request, &path);
			continue;
		}

		inner = snapset_inner_pair(tree, request, met, cell);
		if (IS_ERR(inner))
			return PTR_ERR(inner);
		if (cmpxchg(&path.parent->child[path.side], path.leaf,
			    (unsigned long)inner) == path.leaf)
			return 0;
		snapset_unalloc(request, inner, tree->inner_size);
	}
}

/* Delete a frozen cell, and return only when no search finds it any more. */
static int bst_unlink(struct snapset_chain *chain,
		      struct snapset_request *request,
		      struct snapset_cell *cell)
{
	struct snapset_probe bound = snapset_cell_probe(&chain->store.layout,
							cell, 0);
	const struct snapset_bintree *tree = snapset_bintree_of(chain);
	struct bst_path path;

	while (bst_find(tree, &bound, &path) == cell)
		bst_remove(tree, request, &path);
	return 0;
}

static int bst_init(struct snapset_store *store,
		    struct snapset_request *request)
{
	return snapset_bintree_init(store, request,
				    sizeof(struct snapset_inner));
}

static const struct snapset_index_ops bst_index = {
	.seek = snapset_bintree_seek,
	.link = bst_link,
	.unlink = bst_unlink,
};

const struct snapset_type_ops snapset_bst_type = {
	.store_size = sizeof(struct snapset_bintree),
	.max_entries = BST_MAX_ENTRIES,
	.block_entries = BST_BLOCK_ENTRIES,
	.small_block_entries = BST_BLOCK_ENTRIES,
	.block_bytes = BST_BLOCK_BYTES,
	.index = &bst_index,
	.init = bst_init,
	.destroy = snapset_bintree_destroy,
	.apply = snapset_chain_apply,
	.gather = snapset_chain_gather,
	.gather_back = snapset_chain_gather_back,
};
