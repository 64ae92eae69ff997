// SPDX-License-Identifier: GPL-2.0-only
/*
 * The tree type: the chain of blocks (chain.h), indexed by a chromatic tree.
 * After Brown, Ellen and Ruppert, "A General Technique for Non-blocking Trees",
 * whose names for the rebalancing steps (BLK, RB1, W5 and so on) are used here.
 *
 * A chromatic tree is a red-black tree that may be out of balance for a while.
 * Each node has a weight in place of a colour: 0 is red, 1 is black, and more
 * is overweight. All paths from the root to a leaf always have the same total
 * weight. The root weighs 1, and no leaf is red.
 *
 * An insert or a delete may leave a violation on the path to its key: a red
 * node below a red node, or an overweight node. The writer then takes
 * rebalancing steps until that path has no violation. Each step replaces a few
 * connected nodes with new ones, atomically, through LLX and SCX (tree_scx.h).
 * For example RB1, with weights after the colons:
 *
 *             c:1                 b:1
 *            /   \               /   \
 *          b:0   z:1    ->     a:0   c:0
 *         /   \                      /  \
 *       a:0    y                    y   z:1
 *
 * Nodes b and c are copied, and the subtrees a, y and z are shared. A step
 * records its first error and does nothing after it, so only its end checks for
 * errors.
 */
#include <linux/errno.h>

#include "tree_scx.h"
#include "types.h"

#define TREE_BLOCK_ENTRIES 64
#define TREE_SMALL_BLOCK_ENTRIES 16

/**
 * struct tree_path - the last four levels of a search, deepest first
 * @sub: the subtrees that the search entered: where it ended, that node's
 *	parent, and so on
 * @side: the side of its parent on which each subtree hangs
 */
struct tree_path {
	struct tree_subtree sub[4];
	bool side[4];
};

/*
 * Add the node at @level of @path to a step. The step fails with -EAGAIN if the
 * node no longer has the child that the search went to.
 */
static void tree_llx_path(struct tree_step *step, const struct tree_path *path,
			  unsigned int level, struct tree_view *view)
{
	snapset_tree_llx(step, path->sub[level], view);
	if (!step->err && view->child[path->side[level - 1]].edge !=
				  path->sub[level - 1].edge)
		step->err = -EAGAIN;
}

/*
 * Begin a step that replaces the subtree at @level of @path. That subtree's
 * parent is the step's anchor.
 */
static void tree_begin(struct tree_step *step, const struct tree_path *path,
		       unsigned int level)
{
	struct tree_node *anchor = tree_node(path->sub[level + 1].edge);
	struct tree_view view;

	step->scx = (struct tree_scx){
		.link = &anchor->inner.child[path->side[level]],
		.old = path->sub[level].edge,
	};
	step->nr_made = 0;
	step->err = 0;
	tree_llx_path(step, path, level + 1, &view);
}

/*
 * Give a new inner node its weight, its first version and two black leaves. An
 * ERR_PTR() is passed through.
 */
static struct tree_node *tree_node_init(struct snapset_inner *inner,
					unsigned int weight)
{
	struct tree_node *node = container_of(inner, struct tree_node, inner);

	if (!IS_ERR(inner)) {
		node->state = TREE_FIRST_VERSION;
		node->weight = weight;
		node->leaf_weight[0] = 1;
		node->leaf_weight[1] = 1;
	}
	return node;
}

/* Record a new node, or the error of its allocation, in a step. */
static struct tree_subtree tree_add(struct tree_step *step,
				    struct tree_node *node)
{
	step->err = PTR_ERR_OR_ZERO(node);
	if (step->err)
		return (struct tree_subtree){};
	step->made[step->nr_made++] = node;
	return (struct tree_subtree){ (unsigned long)node, node->weight };
}

/*
 * Make a node with the bound of @like and the given @weight. Its child on @side
 * is @near, and its other child is @far.
 */
static struct tree_subtree tree_make(struct tree_step *step,
				     const struct tree_view *like,
				     unsigned int weight, bool side,
				     struct tree_subtree near,
				     struct tree_subtree far)
{
	struct snapset_probe bound;
	struct tree_node *node;

	if (step->err)
		return (struct tree_subtree){};
	bound = snapset_inner_probe(step->tree, &like->node->inner, 0);
	node = tree_node_init(snapset_inner_alloc(step->tree, step->request,
						  &bound),
			      weight);
	if (!IS_ERR(node)) {
		node->inner.child[side] = near.edge;
		node->inner.child[!side] = far.edge;
		node->leaf_weight[side] = near.weight;
		node->leaf_weight[!side] = far.weight;
	}
	return tree_add(step, node);
}

/*
 * Return a subtree with another weight at its top, to hang below a new node. An
 * inner node is copied, but a leaf's weight is kept in its parent.
 */
static struct tree_subtree tree_reweigh(struct tree_step *step,
					struct tree_subtree sub,
					unsigned int weight)
{
	struct tree_view view;

	if (snapset_edge_is_leaf(sub.edge))
		return (struct tree_subtree){ sub.edge, weight };
	snapset_tree_llx(step, sub, &view);
	return tree_make(step, &view, weight, 0, view.child[0], view.child[1]);
}

/*
 * Each rebalancing step below returns the subtree that replaces @top. The
 * violation is on @side of @top. A "near" child is on that side of its parent,
 * and a "far" child is on the other, so one function serves a step and its
 * mirror image.
 */

/*
 * BLK: both children of @top are red, and the near one, @red, has a red child.
 * Make both black, and take the weight from @top.
 */
static struct tree_subtree tree_blacken(struct tree_step *step,
					const struct tree_view *top, bool side,
					const struct tree_view *red)
{
	struct tree_subtree near, far;

	far = tree_reweigh(step, top->child[!side], 1);
	near = tree_make(step, red, 1, 0, red->child[0], red->child[1]);
	return tree_make(step, top, top->weight - 1, side, near, far);
}

/* RB1: @red and its near child are red. Rotate @red up. */
static struct tree_subtree tree_rotate(struct tree_step *step,
				       const struct tree_view *top, bool side,
				       const struct tree_view *red)
{
	struct tree_subtree far = tree_make(step, top, 0, side,
					    red->child[!side],
					    top->child[!side]);

	return tree_make(step, red, top->weight, side, red->child[side], far);
}

/* RB2: @red and its far child are red. Rotate that child up twice. */
static struct tree_subtree tree_rotate_twice(struct tree_step *step,
					     const struct tree_view *top,
					     bool side,
					     const struct tree_view *red)
{
	struct tree_subtree near, far;
	struct tree_view inner;

	snapset_tree_llx(step, red->child[!side], &inner);
	near = tree_make(step, red, 0, side, red->child[side],
			 inner.child[side]);
	far = tree_make(step, top, 0, side, inner.child[!side],
			top->child[!side]);
	return tree_make(step, &inner, top->weight, side, near, far);
}

/*
 * Choose the step for two red nodes in a row: @red, which is the near child of
 * @top, and one of its children. @top is not red.
 */
static struct tree_subtree tree_red_step(struct tree_step *step,
					 const struct tree_view *top, bool side,
					 const struct tree_view *red)
{
	if (!top->child[!side].weight)
		return tree_blacken(step, top, side, red);
	if (!red->child[side].weight)
		return tree_rotate(step, top, side, red);
	return tree_rotate_twice(step, top, side, red);
}

/*
 * PUSH and W7: both children have given up one unit of weight, and the far one
 * has become @far. Add that unit to @top.
 */
static struct tree_subtree tree_push(struct tree_step *step,
				     const struct tree_view *top, bool side,
				     struct tree_subtree far)
{
	return tree_make(step, top, top->weight + 1, side, top->child[side],
			 far);
}

/* W5: the far child, @black, has a red far child. Rotate @black up. */
static struct tree_subtree tree_borrow_far(struct tree_step *step,
					   const struct tree_view *top,
					   bool side,
					   const struct tree_view *black)
{
	struct tree_subtree near, far;

	far = tree_reweigh(step, black->child[!side], 1);
	near = tree_make(step, top, 1, side, top->child[side],
			 black->child[side]);
	return tree_make(step, black, top->weight, side, near, far);
}

/*
 * W6: the far child, @black, has a red near child. Rotate that child up twice.
 */
static struct tree_subtree tree_borrow_near(struct tree_step *step,
					    const struct tree_view *top,
					    bool side,
					    const struct tree_view *black)
{
	struct tree_subtree near, far;
	struct tree_view inner;

	snapset_tree_llx(step, black->child[side], &inner);
	near = tree_make(step, top, 1, side, top->child[side],
			 inner.child[side]);
	far = tree_make(step, black, 1, side, inner.child[!side],
			black->child[!side]);
	return tree_make(step, &inner, top->weight, side, near, far);
}

/*
 * Take one unit of weight from @top's overweight near child, and choose the
 * step that keeps all paths equal. The far child is not red.
 */
static struct tree_subtree tree_lighten(struct tree_step *step,
					struct tree_view *top, bool side)
{
	struct tree_subtree near = top->child[side], far = top->child[!side];
	struct tree_view black;

	top->child[side] = tree_reweigh(step, near, near.weight - 1);
	if (far.weight > 1)
		return tree_push(step, top, side,
				 tree_reweigh(step, far, far.weight - 1));

	/*
	 * The far child is black. It cannot be a leaf, since its paths weigh as
	 * much as those through the overweight child.
	 */
	snapset_tree_llx(step, far, &black);
	if (!black.child[!side].weight)
		return tree_borrow_far(step, top, side, &black);
	if (!black.child[side].weight)
		return tree_borrow_near(step, top, side, &black);
	return tree_push(step, top, side,
			 tree_make(step, &black, 0, 0, black.child[0],
				   black.child[1]));
}

/*
 * W1 to W4: the near child is overweight, and the far child is @red. Rotate
 * @red up, which gives the near child a sibling that is not red, and go on as
 * above.
 */
static struct tree_subtree tree_lighten_below(struct tree_step *step,
					      struct tree_view *top, bool side,
					      const struct tree_view *red)
{
	unsigned int weight = top->weight;

	top->weight = 0;
	top->child[!side] = red->child[side];
	return tree_make(step, red, weight, side, tree_lighten(step, top, side),
			 red->child[!side]);
}

/*
 * Take one step against two red nodes in a row: the node at level 1 of @path,
 * and one of its children.
 */
static int tree_fix_red(struct tree_step *step, const struct tree_path *path)
{
	struct tree_view top, red;

	tree_begin(step, path, 2);
	tree_llx_path(step, path, 2, &top);
	tree_llx_path(step, path, 1, &red);
	if (!step->err && red.child[0].weight && red.child[1].weight)
		step->err = -EAGAIN;
	return snapset_tree_scx(step,
				tree_red_step(step, &top, path->side[1], &red));
}

/*
 * Take one step against the overweight node at the end of @path. If its sibling
 * is one of two red nodes in a row, that violation has to be fixed first.
 */
static int tree_fix_weight(struct tree_step *step, const struct tree_path *path)
{
	bool side = path->side[0];
	struct tree_view top, red;
	struct tree_subtree sub;

	tree_begin(step, path, 1);
	tree_llx_path(step, path, 1, &top);
	if (top.child[!side].weight)
		return snapset_tree_scx(step, tree_lighten(step, &top, side));
	if (!step->err && !top.weight)
		return tree_fix_red(step, path);

	snapset_tree_llx(step, top.child[!side], &red);
	if (red.child[side].weight)
		sub = tree_lighten_below(step, &top, side, &red);
	else
		sub = tree_red_step(step, &top, !side, &red);
	return snapset_tree_scx(step, sub);
}

/*
 * Tell whether @path ends at an overweight node, or at a red node's red child.
 */
static bool tree_path_violates(const struct tree_path *path)
{
	return path->sub[0].weight > 1 ||
	       (!path->sub[0].weight && !path->sub[1].weight);
}

/* Search down to a leaf or, if @checking, to the first violation. */
static void tree_find(const struct snapset_bintree *tree,
		      const struct snapset_probe *probe, bool checking,
		      struct tree_path *path)
{
	*path = (struct tree_path){
		.sub[0] = { (unsigned long)tree->sentinel, 1 },
	};
	do {
		const struct tree_node *node = tree_node(path->sub[0].edge);
		unsigned int level;

		for (level = ARRAY_SIZE(path->sub) - 1; level; level--) {
			path->sub[level] = path->sub[level - 1];
			path->side[level] = path->side[level - 1];
		}
		path->side[0] = snapset_inner_side(tree, &node->inner, probe);
		path->sub[0] = tree_child(node, path->side[0]);
	} while (!snapset_edge_is_leaf(path->sub[0].edge) &&
		 !(checking && tree_path_violates(path)));
}

/*
 * Fix the violations on the path to @bound, from the top down. No step moves a
 * violation off the path of the key that caused it, so each writer removes its
 * own.
 */
static int tree_rebalance(struct tree_step *step,
			  const struct snapset_probe *bound)
{
	struct tree_path path;
	int err;

	do {
		tree_find(step->tree, bound, true, &path);
		if (!tree_path_violates(&path))
			return 0;
		err = path.sub[0].weight ? tree_fix_weight(step, &path) :
					   tree_fix_red(step, &path);
	} while (!err || err == -EAGAIN);
	return err;
}

/*
 * Try once to replace the leaf at the end of @path with a node that has both
 * that leaf and @cell.
 */
static int tree_insert(struct tree_step *step, const struct tree_path *path,
		       const struct snapset_cell *cell)
{
	struct snapset_inner *inner;

	tree_begin(step, path, 0);
	if (step->err)
		return step->err;
	inner = snapset_inner_pair(step->tree, step->request,
				   snapset_slot_pointer(path->sub[0].edge),
				   cell);
	return snapset_tree_scx(step,
				tree_add(step,
					 tree_node_init(inner,
							path->sub[0].weight -
								1)));
}

/*
 * Try once to remove the leaf at the end of @path. Its sibling takes the
 * parent's place, with the weights of both.
 *
 * An edge may only change to a new node, and a leaf cannot be copied. So if the
 * sibling is a leaf too, the grandparent is copied instead. It exists, because
 * the root always has the two NULL leaves below it as well.
 */
static int tree_delete(struct tree_step *step, const struct tree_path *path)
{
	struct tree_node *node = tree_node(path->sub[1].edge);
	struct tree_subtree sub = tree_child(node, !path->side[0]);
	bool side = path->side[1], two_leaves = snapset_edge_is_leaf(sub.edge);
	struct tree_view top, parent;

	tree_begin(step, path, two_leaves ? 2 : 1);
	if (two_leaves)
		tree_llx_path(step, path, 2, &top);
	tree_llx_path(step, path, 1, &parent);
	if (!step->err && parent.child[!path->side[0]].edge != sub.edge)
		step->err = -EAGAIN;

	sub = tree_reweigh(step, sub, parent.weight + sub.weight);
	if (two_leaves)
		sub = tree_make(step, &top, top.weight, side, sub,
				top.child[!side]);
	return snapset_tree_scx(step, sub);
}

/*
 * Insert a cell, or delete it if it is frozen, and then rebalance. This serves
 * as both link() and unlink(), and can be repeated after an error.
 */
static int tree_update(struct snapset_chain *chain,
		       struct snapset_request *request,
		       struct snapset_cell *cell)
{
	const struct snapset_layout *layout = &chain->store.layout;
	struct snapset_probe bound = snapset_cell_probe(layout, cell, 0);
	struct tree_step step = { .tree = snapset_bintree_of(chain),
				  .request = request };
	int err;

	do {
		struct snapset_cell *met;
		struct tree_path path;
		bool frozen;

		tree_find(step.tree, &bound, false, &path);
		met = snapset_slot_pointer(path.sub[0].edge);
		/*
		 * Check this after the search. Of two cells with one bound, at
		 * most one is not frozen. If ours is not, an equal cell that
		 * the search met is, and may be removed.
		 */
		frozen = snapset_cell_is_frozen(cell);
		if (frozen ? met != cell : met == cell)
			return tree_rebalance(&step, &bound);
		if (met && !snapset_cell_order(layout, met, &bound))
			err = tree_delete(&step, &path);
		else
			err = tree_insert(&step, &path, cell);
	} while (!err || err == -EAGAIN);
	return err;
}

/* An empty tree is the sentinel, and a black root with two NULL leaves. */
static int tree_init(struct snapset_store *store,
		     struct snapset_request *request)
{
	struct snapset_bintree *tree =
		container_of(store, struct snapset_bintree, chain.store);
	int err = snapset_bintree_init(store, request,
				       sizeof(struct tree_node));
	struct tree_node *root;

	if (err)
		return err;
	tree_node_init(tree->sentinel, 1);
	root = tree_node_init(snapset_inner_alloc(tree, request, NULL), 1);
	if (IS_ERR(root))
		return PTR_ERR(root);
	tree->sentinel->child[1] = (unsigned long)root;
	return 0;
}

static const struct snapset_index_ops tree_index = {
	.seek = snapset_bintree_seek,
	.link = tree_update,
	.unlink = tree_update,
};

const struct snapset_type_ops snapset_tree_type = {
	.store_size = sizeof(struct snapset_bintree),
	.block_entries = TREE_BLOCK_ENTRIES,
	.small_block_entries = TREE_SMALL_BLOCK_ENTRIES,
	.block_bytes = 512,
	.index = &tree_index,
	.init = tree_init,
	.destroy = snapset_bintree_destroy,
	.apply = snapset_chain_apply,
	.gather = snapset_chain_gather,
	.gather_back = snapset_chain_gather_back,
};
