// SPDX-License-Identifier: GPL-2.0-only
/*
 * LLX and SCX, which replace several nodes of the chromatic tree atomically.
 *
 * LLX reads a node's version and then its edges. SCX writes those versions and
 * the intended change into a record, and then:
 *
 *  1. freezes each node, parents first, by swapping its version for the
 *     record's address, which fails if the version has changed;
 *  2. stores the outcome in the record;
 *  3. changes the edge of the first node, the anchor;
 *  4. thaws the anchor. The replaced nodes stay frozen for good.
 *
 * Whoever meets a frozen node takes these steps too, so nobody waits.
 *
 * The paper relies on a garbage collector. Here one RCU grace period is enough
 * to free records and nodes, for three reasons:
 *
 *  - A thawed node gets its next version, where the paper leaves the record's
 *    address. So nothing in the tree points to a record that is finished.
 *  - A helper freezes nodes only for a record that it has seen undecided, and
 *    stops at the first failure. Each node that it touches had a frozen parent
 *    at that time, and so was still in the tree.
 *  - An edge only ever changes to a new node, so a late helper's cmpxchg()
 *    fails. A leaf is a cell of the chain and cannot be copied, so its parent
 *    holds its weight and is copied instead.
 */
#include <linux/errno.h>

#include "tree_scx.h"

/*
 * Step 1. A node that another helper has frozen for this record counts as
 * frozen.
 */
static enum tree_outcome tree_freeze(struct tree_scx *scx)
{
	unsigned long state, frozen = (unsigned long)scx;
	unsigned int i;

	for (i = 0; i < scx->count; i++) {
		state = cmpxchg(&scx->nodes[i]->state, scx->versions[i],
				frozen);
		if (state != scx->versions[i] && state != frozen)
			return TREE_FAILED;
	}
	return TREE_FROZEN;
}

/*
 * Thaw node @i, if this record still has it frozen. The version advances even
 * after a failed SCX, or a late helper could freeze the node again.
 */
static void tree_thaw(struct tree_scx *scx, unsigned int i)
{
	cmpxchg(&scx->nodes[i]->state, (unsigned long)scx,
		scx->versions[i] + TREE_VERSION_STEP);
}

/*
 * Take steps 1 to 4, as far as nobody else has. Returns whether the SCX
 * succeeded.
 */
static bool tree_finish(struct tree_scx *scx)
{
	if (READ_ONCE(scx->outcome) == TREE_UNDECIDED)
		cmpxchg(&scx->outcome, TREE_UNDECIDED, tree_freeze(scx));
	if (READ_ONCE(scx->outcome) == TREE_FAILED)
		return false;
	cmpxchg(scx->link, scx->old, scx->new);
	tree_thaw(scx, 0);
	return true;
}

/*
 * Help the SCX that has frozen @node. If it has failed, thaw only @node: the
 * record's other nodes may have been freed before this read section began.
 */
static noinline void tree_help(struct tree_scx *scx,
			       const struct tree_node *node)
{
	unsigned int i = 0;

	if (tree_finish(scx))
		return;
	while (scx->nodes[i] != node)
		i++;
	tree_thaw(scx, i);
}

void snapset_tree_llx(struct tree_step *step, struct tree_subtree sub,
		      struct tree_view *view)
{
	struct tree_node *node = tree_node(sub.edge);
	struct tree_scx *scx = &step->scx;
	unsigned long state;

	*view = (struct tree_view){};
	if (step->err)
		return;
	/*
	 * Acquire: pairs with the cmpxchg() that froze or thawed the node. A
	 * record is then seen whole, and the edges are no older than the
	 * version.
	 */
	state = smp_load_acquire(&node->state);
	if (!(state & TREE_FIRST_VERSION)) {
		tree_help((struct tree_scx *)state, node);
		step->err = -EAGAIN;
		return;
	}
	scx->nodes[scx->count] = node;
	scx->versions[scx->count++] = state;
	view->node = node;
	view->weight = sub.weight;
	view->child[0] = tree_child(node, 0);
	view->child[1] = tree_child(node, 1);
}

/*
 * Publish a step's SCX record and run it. The writer that made the record, and
 * no helper, frees it and the replaced nodes after a grace period.
 */
static int tree_run(struct tree_step *step, struct tree_node *top)
{
	struct tree_scx *scx = snapset_alloc(step->request, sizeof(*scx));
	unsigned int i;
	int err = 0;

	if (IS_ERR(scx))
		return PTR_ERR(scx);
	/* The root is always black. */
	if (step->scx.link == &step->tree->sentinel->child[1])
		top->weight = 1;
	*scx = step->scx;
	scx->new = (unsigned long)top;

	if (tree_finish(scx)) {
		for (i = 1; i < scx->count; i++)
			snapset_discard(step->request,
					&scx->nodes[i]->inner.garbage,
					step->tree->inner_size);
	} else {
		for (i = 0; i < scx->count; i++)
			tree_thaw(scx, i);
		err = -EAGAIN;
	}
	snapset_discard(step->request, &scx->garbage, sizeof(*scx));
	return err;
}

int snapset_tree_scx(struct tree_step *step, struct tree_subtree top)
{
	int err = step->err ?: tree_run(step, tree_node(top.edge));

	while (err && step->nr_made)
		snapset_unalloc(step->request, step->made[--step->nr_made],
				step->tree->inner_size);
	return err;
}
