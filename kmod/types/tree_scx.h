/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Atomic replacement of several nodes of the chromatic tree (tree.c), by the
 * LLX and SCX primitives of Brown, Ellen and Ruppert, "A General Technique for
 * Non-blocking Trees". They extend load-link and store-conditional to several
 * nodes.
 *
 * One step of the tree reads a few connected nodes with LLX, parents first, and
 * makes a new subtree. SCX then points an edge of the first node, the anchor,
 * at that subtree, unless any of the nodes has changed since it was read.
 * Searches take no part in this. tree_scx.c explains how it works.
 */
#ifndef SNAPSET_TREE_SCX_H
#define SNAPSET_TREE_SCX_H

#include "bintree.h"

/* The most nodes that one step reads, as rebalancing steps W3 and W4 do. */
#define TREE_SCX_NODES 6

/* Versions are odd, which tells them from the address of an SCX record. */
#define TREE_FIRST_VERSION 1UL
#define TREE_VERSION_STEP 2UL

/**
 * struct tree_node - an inner node, of which only @state and the edges change
 * @inner: the bound and the edges
 * @state: the node's version, or the address of the SCX record that has frozen
 *	it
 * @weight: the node's weight: 0 for red, 1 for black, or more
 * @leaf_weight: the weight of each child, for as long as that child is a leaf
 */
struct tree_node {
	struct snapset_inner inner;
	unsigned long state;
	u16 weight;
	u16 leaf_weight[2];
};

/* Whether an SCX has frozen all of its nodes, and so is certain to succeed. */
enum tree_outcome {
	TREE_UNDECIDED,
	TREE_FROZEN,
	TREE_FAILED
};

/**
 * struct tree_scx - an SCX record: all that a helper needs to finish a step
 * @garbage: links the record into a deferred-free list
 * @outcome: whether all @nodes could be frozen; changes once
 * @count: the number of @nodes
 * @link: the edge of the anchor that is to change
 * @old: the edge's old value
 * @new: the edge's new value
 * @nodes: the anchor, followed by the nodes that are replaced
 * @versions: the version that LLX read from each node
 */
struct tree_scx {
	struct snapset_garbage garbage;
	enum tree_outcome outcome;
	unsigned int count;
	unsigned long *link;
	unsigned long old;
	unsigned long new;
	struct tree_node *nodes[TREE_SCX_NODES];
	unsigned long versions[TREE_SCX_NODES];
};

/**
 * struct tree_step - a step that a writer is preparing
 * @tree: the tree
 * @request: the operation that pays for the new nodes
 * @scx: the SCX record so far, which nobody else can see yet
 * @made: the new nodes
 * @nr_made: the number of new nodes
 * @err: the first error. After it nothing is read or allocated, so only
 *	snapset_tree_scx() has to check for errors.
 */
struct tree_step {
	const struct snapset_bintree *tree;
	struct snapset_request *request;
	struct tree_scx scx;
	struct tree_node *made[TREE_SCX_NODES];
	unsigned int nr_made;
	int err;
};

/* An edge to a leaf or an inner node, and the weight of that leaf or node. */
struct tree_subtree {
	unsigned long edge;
	unsigned int weight;
};

/* A node's weight and children, as LLX read them. */
struct tree_view {
	struct tree_node *node;
	unsigned int weight;
	struct tree_subtree child[2];
};

static inline struct tree_node *tree_node(unsigned long edge)
{
	return (struct tree_node *)edge;
}

/* Load one edge of a node, with the weight of the child. */
static inline struct tree_subtree tree_child(const struct tree_node *node,
					     bool side)
{
	unsigned long edge = snapset_slot_load(&node->inner.child[side]);

	if (snapset_edge_is_leaf(edge))
		return (struct tree_subtree){ edge, node->leaf_weight[side] };
	return (struct tree_subtree){ edge, tree_node(edge)->weight };
}

/*
 * LLX: read the node at the top of @sub into @view, and add it to a step. Its
 * parent must be in the step already, unless it is the anchor. If the node is
 * frozen, this helps the SCX that froze it and fails the step with -EAGAIN.
 * After any error, @view is zeroed.
 */
void snapset_tree_llx(struct tree_step *step, struct tree_subtree sub,
		      struct tree_view *view);

/*
 * SCX: finish a step by pointing the anchor's edge at the new subtree @top.
 * Returns 0, -EAGAIN or an error of snapset_alloc(). After an error, the step's
 * new nodes have been freed.
 */
int snapset_tree_scx(struct tree_step *step, struct tree_subtree top);

#endif /* SNAPSET_TREE_SCX_H */
