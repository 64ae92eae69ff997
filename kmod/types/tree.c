// SPDX-License-Identifier: GPL-2.0-only
/*
 * The chain, with a chromatic tree as its index. After Brown, Ellen and Ruppert,
 * "A General Technique for Non-blocking Trees", whose names the steps have here.
 *
 * A chromatic tree is a red-black tree with weights for colours: 0 is red, 1 black,
 * and all paths from the root weigh the same. An insert or a delete may leave a
 * violation on its key's path, a red node below a red one or a weight above 1, and
 * then rebalances until it finds none there. The root weighs 1, and no leaf is red.
 *
 * Every step is a swap, the paper's LLX and SCX. It reads a few connected nodes,
 * each with its version; freezes them, parents first, unless a version has changed;
 * and points the first, the anchor, at a new copy of the others. Those stay frozen
 * for good. Whoever meets a frozen node finishes its swap. Searches ignore all this.
 *
 * The paper relies on a garbage collector. Here, one grace period is enough:
 *
 *  - A node that thaws gets its next version, where the paper leaves the swap's
 *    address. So nothing in the tree leads to a swap that is over.
 *  - A helper only freezes for a swap that it has seen undecided, and stops at the
 *    first failure. Each node that it touches had a frozen parent, and so was still
 *    in the tree, at that time.
 *  - An edge only ever changes to a new node, so a late helper's cmpxchg() fails.
 *    A leaf cannot be copied, being a cell. Its parent holds its weight, and is
 *    copied instead.
 */
#include <linux/errno.h>

#include "fork.h"
#include "types.h"

#define TREE_BLOCK_ENTRIES 64
#define TREE_SMALL_BLOCK_ENTRIES 16

/* The most nodes in a swap, which W3 and W4 have. */
#define TREE_SWAP_NODES 6

/* Versions are odd, unlike addresses. */
#define TREE_FIRST_VERSION 1UL
#define TREE_VERSION_STEP 2UL

/**
 * struct tree_node - an inner node, of which only @state and the edges change
 * @fork: the common part
 * @state: its version, or the address of the swap that has frozen it
 * @weight: its own
 * @leaf_weight: that of each child, for as long as it is a leaf
 */
struct tree_node {
	struct snapset_fork fork;
	unsigned long state;
	u16 weight;
	u16 leaf_weight[2];
};

enum tree_outcome {
	TREE_UNDECIDED,
	TREE_FROZEN,
	TREE_FAILED
};

/**
 * struct tree_swap - a step, as its helpers see it
 * @garbage: frees it
 * @outcome: whether all of @nodes could be frozen; changes once
 * @count: how many there are
 * @link: the anchor's edge
 * @old: what that held
 * @new: what it shall hold
 * @nodes: the anchor, and the nodes that are replaced
 * @versions: which they must have
 */
struct tree_swap {
	struct snapset_garbage garbage;
	enum tree_outcome outcome;
	unsigned int count;
	unsigned long *link;
	unsigned long old;
	unsigned long new;
	struct tree_node *nodes[TREE_SWAP_NODES];
	unsigned long versions[TREE_SWAP_NODES];
};

/**
 * struct tree_step - a step that is being drafted
 * @forks: the tree
 * @request: pays
 * @swap: the draft
 * @made: the new nodes
 * @nr_made: how many there are
 * @err: the first error. From then on nothing is read or made, so that only
 *	tree_commit() has to look.
 */
struct tree_step {
	const struct snapset_forks *forks;
	struct snapset_request *request;
	struct tree_swap swap;
	struct tree_node *made[TREE_SWAP_NODES];
	unsigned int nr_made;
	int err;
};

/* A subtree, and the weight of its top. */
struct tree_part {
	unsigned long edge;
	unsigned int weight;
};

/* A node that is part of a step, as it was read. */
struct tree_view {
	struct tree_node *node;
	unsigned int weight;
	struct tree_part child[2];
};

/* The last edges that a search took, latest first, and the sides that they are on. */
struct tree_path {
	struct tree_part part[4];
	bool side[4];
};

static struct tree_node *tree_node(unsigned long edge)
{
	return (struct tree_node *)edge;
}

static struct tree_part tree_child(const struct tree_node *node, bool side)
{
	unsigned long edge = snapset_slot_load(&node->fork.child[side]);

	if (snapset_edge_is_leaf(edge))
		return (struct tree_part){ edge, node->leaf_weight[side] };
	return (struct tree_part){ edge, tree_node(edge)->weight };
}

static enum tree_outcome tree_freeze(struct tree_swap *swap)
{
	unsigned long state, frozen = (unsigned long)swap;
	unsigned int i;

	for (i = 0; i < swap->count; i++) {
		state = cmpxchg(&swap->nodes[i]->state, swap->versions[i],
				frozen);
		if (state != swap->versions[i] && state != frozen)
			return TREE_FAILED;
	}
	return TREE_FROZEN;
}

/* Even after a failure the version moves on, or a late helper would freeze it. */
static void tree_thaw(struct tree_swap *swap, unsigned int i)
{
	cmpxchg(&swap->nodes[i]->state, (unsigned long)swap,
		swap->versions[i] + TREE_VERSION_STEP);
}

/* Decide a swap, and carry it out unless it has failed. Returns whether it has not. */
static bool tree_finish(struct tree_swap *swap)
{
	if (READ_ONCE(swap->outcome) == TREE_UNDECIDED)
		cmpxchg(&swap->outcome, TREE_UNDECIDED, tree_freeze(swap));
	if (READ_ONCE(swap->outcome) == TREE_FAILED)
		return false;
	cmpxchg(swap->link, swap->old, swap->new);
	tree_thaw(swap, 0);
	return true;
}

/* Of a swap that has failed, only @node is known not to have been freed. */
static noinline void tree_help(struct tree_swap *swap,
			       const struct tree_node *node)
{
	unsigned int i = 0;

	if (tree_finish(swap))
		return;
	while (swap->nodes[i] != node)
		i++;
	tree_thaw(swap, i);
}

/* LLX: add a node to a step, which has its parent already unless it is the anchor. */
static void tree_open(struct tree_step *step, struct tree_part part,
		      struct tree_view *view)
{
	struct tree_node *node = tree_node(part.edge);
	struct tree_swap *swap = &step->swap;
	unsigned long state;

	*view = (struct tree_view){};
	if (step->err)
		return;
	/* Acquire: pairs with the cmpxchg that froze or thawed it. */
	state = smp_load_acquire(&node->state);
	if (!(state & TREE_FIRST_VERSION)) {
		tree_help((struct tree_swap *)state, node);
		step->err = -EAGAIN;
		return;
	}
	swap->nodes[swap->count] = node;
	swap->versions[swap->count++] = state;
	view->node = node;
	view->weight = part.weight;
	view->child[0] = tree_child(node, 0);
	view->child[1] = tree_child(node, 1);
}

/* Add @path's node at @level to a step, if it still has the child that it had. */
static void tree_open_path(struct tree_step *step, const struct tree_path *path,
			   unsigned int level, struct tree_view *view)
{
	tree_open(step, path->part[level], view);
	if (!step->err && view->child[path->side[level - 1]].edge !=
				  path->part[level - 1].edge)
		step->err = -EAGAIN;
}

/* Begin a step that replaces the subtree at @level of @path. */
static void tree_begin(struct tree_step *step, const struct tree_path *path,
		       unsigned int level)
{
	struct tree_node *anchor = tree_node(path->part[level + 1].edge);
	struct tree_view view;

	step->swap = (struct tree_swap){
		.link = &anchor->fork.child[path->side[level]],
		.old = path->part[level].edge,
	};
	step->nr_made = 0;
	step->err = 0;
	tree_open_path(step, path, level + 1, &view);
}

/* Make a fork that may be an ERR_PTR() into a node, with two black leaves. */
static struct tree_node *tree_adopt(struct snapset_fork *fork,
				    unsigned int weight)
{
	struct tree_node *node = container_of(fork, struct tree_node, fork);

	if (!IS_ERR(fork)) {
		node->state = TREE_FIRST_VERSION;
		node->weight = weight;
		node->leaf_weight[0] = 1;
		node->leaf_weight[1] = 1;
	}
	return node;
}

static struct tree_part tree_add(struct tree_step *step, struct tree_node *node)
{
	step->err = PTR_ERR_OR_ZERO(node);
	if (step->err)
		return (struct tree_part){};
	step->made[step->nr_made++] = node;
	return (struct tree_part){ (unsigned long)node, node->weight };
}

/* Make a node with the bound of @like, which has @near on @side and @far opposite. */
static struct tree_part tree_make(struct tree_step *step,
				  const struct tree_view *like,
				  unsigned int weight, bool side,
				  struct tree_part near, struct tree_part far)
{
	struct snapset_probe bound;
	struct tree_node *node;

	if (step->err)
		return (struct tree_part){};
	bound = snapset_fork_probe(step->forks, &like->node->fork, 0);
	node = tree_adopt(snapset_fork_alloc(step->forks, step->request,
					     &bound),
			  weight);
	if (!IS_ERR(node)) {
		node->fork.child[side] = near.edge;
		node->fork.child[!side] = far.edge;
		node->leaf_weight[side] = near.weight;
		node->leaf_weight[!side] = far.weight;
	}
	return tree_add(step, node);
}

/* The same subtree with another weight, for a parent that is new. */
static struct tree_part tree_reweigh(struct tree_step *step,
				     struct tree_part part, unsigned int weight)
{
	struct tree_view view;

	if (snapset_edge_is_leaf(part.edge))
		return (struct tree_part){ part.edge, weight };
	tree_open(step, part, &view);
	return tree_make(step, &view, weight, 0, view.child[0], view.child[1]);
}

static int tree_run(struct tree_step *step, struct tree_node *top)
{
	struct tree_swap *swap = snapset_alloc(step->request, sizeof(*swap));
	unsigned int i;
	int err = 0;

	if (IS_ERR(swap))
		return PTR_ERR(swap);
	if (step->swap.link == &step->forks->entry->child[1])
		top->weight = 1;
	*swap = step->swap;
	swap->new = (unsigned long)top;

	if (tree_finish(swap)) {
		for (i = 1; i < swap->count; i++)
			snapset_discard(step->request,
					&swap->nodes[i]->fork.garbage,
					step->forks->fork_size);
	} else {
		for (i = 0; i < swap->count; i++)
			tree_thaw(swap, i);
		err = -EAGAIN;
	}
	snapset_discard(step->request, &swap->garbage, sizeof(*swap));
	return err;
}

/* SCX: end a step with its new subtree. Returns 0, -EAGAIN or as snapset_alloc(). */
static int tree_commit(struct tree_step *step, struct tree_part top)
{
	int err = step->err ?: tree_run(step, tree_node(top.edge));

	while (err && step->nr_made)
		snapset_unalloc(step->request, step->made[--step->nr_made],
				step->forks->fork_size);
	return err;
}

/*
 * Each of the steps below returns what replaces @top. The violation is on @side of
 * that, "near" is towards this side, and "far" is away from it.
 */

/* BLK: the near child, @red, has a red child, and the far one is red too. */
static struct tree_part tree_blacken(struct tree_step *step,
				     const struct tree_view *top, bool side,
				     const struct tree_view *red)
{
	struct tree_part near, far;

	far = tree_reweigh(step, top->child[!side], 1);
	near = tree_make(step, red, 1, 0, red->child[0], red->child[1]);
	return tree_make(step, top, top->weight - 1, side, near, far);
}

/* RB1: @red's near child is red. */
static struct tree_part tree_rotate(struct tree_step *step,
				    const struct tree_view *top, bool side,
				    const struct tree_view *red)
{
	struct tree_part far = tree_make(step, top, 0, side, red->child[!side],
					 top->child[!side]);

	return tree_make(step, red, top->weight, side, red->child[side], far);
}

/* RB2: @red's far child is red. */
static struct tree_part tree_rotate_twice(struct tree_step *step,
					  const struct tree_view *top,
					  bool side,
					  const struct tree_view *red)
{
	struct tree_part near, far;
	struct tree_view inner;

	tree_open(step, red->child[!side], &inner);
	near = tree_make(step, red, 0, side, red->child[side],
			 inner.child[side]);
	far = tree_make(step, top, 0, side, inner.child[!side],
			top->child[!side]);
	return tree_make(step, &inner, top->weight, side, near, far);
}

/* @top is not red, but its near child @red is, and so is one child of that. */
static struct tree_part tree_mend_red(struct tree_step *step,
				      const struct tree_view *top, bool side,
				      const struct tree_view *red)
{
	if (!top->child[!side].weight)
		return tree_blacken(step, top, side, red);
	if (!red->child[side].weight)
		return tree_rotate(step, top, side, red);
	return tree_rotate_twice(step, top, side, red);
}

/* PUSH and W7: the far child has given up a unit of weight, to become @far. */
static struct tree_part tree_push(struct tree_step *step,
				  const struct tree_view *top, bool side,
				  struct tree_part far)
{
	return tree_make(step, top, top->weight + 1, side, top->child[side],
			 far);
}

/* W5: the far child, @black, has a red far child. */
static struct tree_part tree_borrow_far(struct tree_step *step,
					const struct tree_view *top, bool side,
					const struct tree_view *black)
{
	struct tree_part near, far;

	far = tree_reweigh(step, black->child[!side], 1);
	near = tree_make(step, top, 1, side, top->child[side],
			 black->child[side]);
	return tree_make(step, black, top->weight, side, near, far);
}

/* W6: it has a red near child. */
static struct tree_part tree_borrow_near(struct tree_step *step,
					 const struct tree_view *top, bool side,
					 const struct tree_view *black)
{
	struct tree_part near, far;
	struct tree_view inner;

	tree_open(step, black->child[side], &inner);
	near = tree_make(step, top, 1, side, top->child[side],
			 inner.child[side]);
	far = tree_make(step, black, 1, side, inner.child[!side],
			black->child[!side]);
	return tree_make(step, &inner, top->weight, side, near, far);
}

/* Take a unit of weight from @top's near child. The far one is not red. */
static struct tree_part tree_lighten(struct tree_step *step,
				     struct tree_view *top, bool side)
{
	struct tree_part near = top->child[side], far = top->child[!side];
	struct tree_view black;

	top->child[side] = tree_reweigh(step, near, near.weight - 1);
	if (far.weight > 1)
		return tree_push(step, top, side,
				 tree_reweigh(step, far, far.weight - 1));

	/* No leaf, since the paths through it weigh as much as through @near. */
	tree_open(step, far, &black);
	if (!black.child[!side].weight)
		return tree_borrow_far(step, top, side, &black);
	if (!black.child[side].weight)
		return tree_borrow_near(step, top, side, &black);
	return tree_push(step, top, side,
			 tree_make(step, &black, 0, 0, black.child[0],
				   black.child[1]));
}

/* W1 to W4: the far child is @red. Rotate it up, and lighten below it. */
static struct tree_part tree_lighten_below(struct tree_step *step,
					   struct tree_view *top, bool side,
					   const struct tree_view *red)
{
	unsigned int weight = top->weight;

	top->weight = 0;
	top->child[!side] = red->child[side];
	return tree_make(step, red, weight, side, tree_lighten(step, top, side),
			 red->child[!side]);
}

/* Take a step against a red node below the one at level 1 of @path, also red. */
static int tree_fix_red(struct tree_step *step, const struct tree_path *path)
{
	struct tree_view top, red;

	tree_begin(step, path, 2);
	tree_open_path(step, path, 2, &top);
	tree_open_path(step, path, 1, &red);
	if (!step->err && red.child[0].weight && red.child[1].weight)
		step->err = -EAGAIN;
	return tree_commit(step,
			   tree_mend_red(step, &top, path->side[1], &red));
}

/* Take a step against the weight at the end of @path, or a violation beside it. */
static int tree_fix_weight(struct tree_step *step, const struct tree_path *path)
{
	bool side = path->side[0];
	struct tree_view top, red;
	struct tree_part part;

	tree_begin(step, path, 1);
	tree_open_path(step, path, 1, &top);
	if (top.child[!side].weight)
		return tree_commit(step, tree_lighten(step, &top, side));
	if (!step->err && !top.weight)
		return tree_fix_red(step, path);

	tree_open(step, top.child[!side], &red);
	if (red.child[side].weight)
		part = tree_lighten_below(step, &top, side, &red);
	else
		part = tree_mend_red(step, &top, !side, &red);
	return tree_commit(step, part);
}

static bool tree_path_violates(const struct tree_path *path)
{
	return path->part[0].weight > 1 ||
	       (!path->part[0].weight && !path->part[1].weight);
}

/* Search down to a leaf or, if @checking, to the first violation. */
static void tree_find(const struct snapset_forks *forks,
		      const struct snapset_probe *probe, bool checking,
		      struct tree_path *path)
{
	*path = (struct tree_path){
		.part[0] = { (unsigned long)forks->entry, 1 },
	};
	do {
		const struct tree_node *node = tree_node(path->part[0].edge);
		unsigned int level;

		for (level = ARRAY_SIZE(path->part) - 1; level; level--) {
			path->part[level] = path->part[level - 1];
			path->side[level] = path->side[level - 1];
		}
		path->side[0] = snapset_fork_side(forks, &node->fork, probe);
		path->part[0] = tree_child(node, path->side[0]);
	} while (!snapset_edge_is_leaf(path->part[0].edge) &&
		 !(checking && tree_path_violates(path)));
}

/* No step moves a violation off the path of the key that caused it. */
static int tree_rebalance(struct tree_step *step,
			  const struct snapset_probe *bound)
{
	struct tree_path path;
	int err;

	do {
		tree_find(step->forks, bound, true, &path);
		if (!tree_path_violates(&path))
			return 0;
		err = path.part[0].weight ? tree_fix_weight(step, &path) :
					    tree_fix_red(step, &path);
	} while (!err || err == -EAGAIN);
	return err;
}

/* Try once to put @cell beside the leaf at the end of @path. */
static int tree_insert(struct tree_step *step, const struct tree_path *path,
		       const struct snapset_cell *cell)
{
	struct snapset_fork *fork;

	tree_begin(step, path, 0);
	if (step->err)
		return step->err;
	fork = snapset_fork_pair(step->forks, step->request,
				 snapset_slot_pointer(path->part[0].edge),
				 cell);
	return tree_commit(step,
			   tree_add(step,
				    tree_adopt(fork,
					       path->part[0].weight - 1)));
}

/*
 * Try once to take out the leaf at the end of @path, whose sibling replaces the
 * parent. The two NULL leaves see to it that a parent of two leaves is not the root.
 */
static int tree_delete(struct tree_step *step, const struct tree_path *path)
{
	struct tree_node *node = tree_node(path->part[1].edge);
	struct tree_part part = tree_child(node, !path->side[0]);
	bool side = path->side[1], twig = snapset_edge_is_leaf(part.edge);
	struct tree_view top, parent;

	tree_begin(step, path, twig ? 2 : 1);
	if (twig)
		tree_open_path(step, path, 2, &top);
	tree_open_path(step, path, 1, &parent);
	if (!step->err && parent.child[!path->side[0]].edge != part.edge)
		step->err = -EAGAIN;

	part = tree_reweigh(step, part, parent.weight + part.weight);
	if (twig)
		part = tree_make(step, &top, top.weight, side, part,
				 top.child[!side]);
	return tree_commit(step, part);
}

/* Have the tree agree with a cell: it belongs there unless it is frozen. */
static int tree_update(struct snapset_chain *chain,
		       struct snapset_request *request,
		       struct snapset_cell *cell)
{
	const struct snapset_layout *layout = &chain->store.layout;
	struct snapset_probe bound = snapset_cell_probe(layout, cell, 0);
	struct tree_step step = { .forks = snapset_forks_of(chain),
				  .request = request };
	int err;

	do {
		struct snapset_cell *met;
		struct tree_path path;
		bool frozen;

		tree_find(step.forks, &bound, false, &path);
		met = snapset_slot_pointer(path.part[0].edge);
		/* After the search: of two cells with one bound, one is frozen. */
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

static int tree_init(struct snapset_store *store,
		     struct snapset_request *request)
{
	struct snapset_forks *forks = container_of(store, struct snapset_forks,
						   chain.store);
	int err = snapset_forks_init(store, request, sizeof(struct tree_node));
	struct tree_node *root;

	if (err)
		return err;
	tree_adopt(forks->entry, 1);
	root = tree_adopt(snapset_fork_alloc(forks, request, NULL), 1);
	if (IS_ERR(root))
		return PTR_ERR(root);
	forks->entry->child[1] = (unsigned long)root;
	return 0;
}

static const struct snapset_index_ops tree_index = {
	.seek = snapset_forks_seek,
	.link = tree_update,
	.unlink = tree_update,
};

const struct snapset_type_ops snapset_tree_type = {
	.store_size = sizeof(struct snapset_forks),
	.block_entries = TREE_BLOCK_ENTRIES,
	.small_block_entries = TREE_SMALL_BLOCK_ENTRIES,
	.block_bytes = 512,
	.index = &tree_index,
	.init = tree_init,
	.destroy = snapset_forks_destroy,
	.apply = snapset_chain_apply,
	.gather = snapset_chain_gather,
	.gather_back = snapset_chain_gather_back,
};
