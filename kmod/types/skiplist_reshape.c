// SPDX-License-Identifier: GPL-2.0-only
/*
 * Adding cells to the skiplist's index (skiplist.h), and removing them.
 *
 * A writer replaces a leaf with an edited copy. On its way down it never enters a node
 * that is full or sparse, but first *rebuilds* that node's parent:
 *
 *  1. It freezes the parent's slots, so that no change to a child can be lost.
 *  2. It copies the parent, with the full child split or the sparse one joined to a
 *     neighbour. For a join, it freezes the slots of both children too.
 *  3. It installs the copy with one cmpxchg(), and starts again from the root.
 *
 * The parent has room for that, since the writer has entered it. A writer that meets a
 * frozen slot rebuilds its node in the same way, so nobody waits. Any rebuild repairs a
 * child if one needs it, whoever began it. So writers cannot undo each other's work for
 * ever, and need no record of what the first one meant to do.
 *
 * Everything but snapset_skip_init() runs in an RCU read section. A function that tries
 * to replace a node returns 0, -EAGAIN if another writer was faster, or an error of
 * snapset_alloc(). After an error the node may stay frozen, for the next writer to rebuild.
 */
#include <linux/errno.h>

#include "skiplist.h"

/**
 * struct skip_place - how far a writer's search has come
 * @slot: the slot that pointed to @node, and was not frozen
 * @node: the node
 * @index: its last entry whose bound is not above the writer's
 */
struct skip_place {
	unsigned long *slot;
	struct skip_node *node;
	unsigned int index;
};

static bool skip_is_full(const struct skip_node *node)
{
	return node->count >= (node->level ? SKIP_INNER_FULL : SKIP_LEAF_FULL);
}

static bool skip_is_sparse(const struct skip_node *node)
{
	return node->count <= SKIP_SPARSE;
}

static struct skip_node *skip_alloc(struct snapset_request *request,
				    unsigned int level, unsigned int count)
{
	struct skip_node *node = snapset_alloc(request, skip_node_size(count));

	if (!IS_ERR(node)) {
		node->count = count;
		node->level = level;
		memset(&node->sort_keys[count], 0xff,
		       (SKIP_SORT_KEYS - count) * sizeof(u64));
	}
	return node;
}

/* Undo the allocation of a node that was never installed. Ignores NULL and ERR_PTR(). */
static void skip_unalloc(struct snapset_request *request,
			 struct skip_node *node)
{
	if (!IS_ERR_OR_NULL(node))
		snapset_unalloc(request, node, skip_node_size(node->count));
}

static void skip_discard(struct snapset_request *request,
			 struct skip_node *node)
{
	snapset_discard(request, &node->garbage, skip_node_size(node->count));
}

static void skip_freeze(struct skip_node *node)
{
	unsigned int i;

	for (i = 0; node->level && i < node->count; i++)
		snapset_slot_freeze(&skip_slots(node)[i]);
}

static void skip_set_cell(struct skip_node *leaf, unsigned int index,
			  struct snapset_cell *cell)
{
	leaf->sort_keys[index] = cell->sort_key;
	leaf->cells[index] = cell;
	skip_update_hint(leaf, index);
}

static void skip_set_child(struct skip_node *node, unsigned int index,
			   struct skip_node *child)
{
	node->sort_keys[index] = child->sort_keys[0];
	node->cells[index] = child->cells[0];
	skip_slots(node)[index] = (unsigned long)child;
}

/*
 * Copy @count entries from index @first of @from to index @at of @to. If @from has
 * slots, they must have stopped changing.
 */
static void skip_copy(struct skip_node *to, unsigned int at,
		      struct skip_node *from, unsigned int first,
		      unsigned int count)
{
	unsigned int i;

	memcpy(&to->sort_keys[at], &from->sort_keys[first],
	       count * sizeof(u64));
	memcpy(&to->cells[at], &from->cells[first],
	       count * sizeof(struct snapset_cell *));
	for (i = 0; i < count; i++) {
		if (to->level)
			skip_slots(to)[at + i] =
				(unsigned long)skip_child(from, first + i);
		else
			skip_hints(to)[at + i] =
				READ_ONCE(skip_hints(from)[first + i]);
	}
}

/*
 * Copy a leaf or a frozen node without the @removed entries from index @at on, and with
 * room there for @added others. Returns the copy or an ERR_PTR().
 */
static struct skip_node *skip_edit(struct snapset_request *request,
				   struct skip_node *old, unsigned int at,
				   unsigned int removed, unsigned int added)
{
	struct skip_node *node = skip_alloc(request, old->level,
					    old->count - removed + added);

	if (!IS_ERR(node)) {
		skip_copy(node, 0, old, 0, at);
		skip_copy(node, at + added, old, at + removed,
			  old->count - at - removed);
	}
	return node;
}

static bool skip_swap(const struct skip_place *place, struct skip_node *node)
{
	unsigned long old = (unsigned long)place->node;

	return cmpxchg(place->slot, old, (unsigned long)node) == old;
}

/* Replace the node at @place with @node, which may be an ERR_PTR(), or else free @node. */
static int skip_install(struct snapset_request *request,
			const struct skip_place *place, struct skip_node *node)
{
	if (IS_ERR(node))
		return PTR_ERR(node);
	if (!skip_swap(place, node)) {
		skip_unalloc(request, node);
		return -EAGAIN;
	}
	skip_discard(request, place->node);
	return 0;
}

/*
 * Replace the frozen node at @place with a copy in which the full child @at is split in
 * two. No writer enters a full node, so its slots are as good as frozen.
 */
static int skip_split(const struct snapset_layout *layout,
		      struct snapset_request *request,
		      const struct skip_place *place, unsigned int at)
{
	struct skip_node *old = skip_child(place->node, at);
	unsigned int kept = (old->count + 1) / 2, is_leaf = !old->level;
	struct skip_node *left, *right = NULL, *parent;
	struct snapset_cell *separator = NULL;
	int err;

	left = skip_edit(request, old, kept, old->count - kept, 0);
	if (IS_ERR(left))
		return PTR_ERR(left);
	right = skip_edit(request, old, 0, kept, is_leaf);
	err = PTR_ERR_OR_ZERO(right);
	if (err)
		goto err_halves;
	if (is_leaf) {
		separator = snapset_cell_copy_bound(layout, request,
						    old->cells[kept]);
		err = PTR_ERR_OR_ZERO(separator);
		if (err)
			goto err_halves;
		skip_set_cell(right, 0, separator);
	}

	parent = skip_edit(request, place->node, at, 1, 2);
	if (!IS_ERR(parent)) {
		skip_set_child(parent, at, left);
		skip_set_child(parent, at + 1, right);
	}
	err = skip_install(request, place, parent);
	if (err)
		goto err_separator;
	skip_discard(request, old);
	return 0;

err_separator:
	if (separator)
		snapset_unalloc(request, separator,
				snapset_cell_size(layout, separator));
err_halves:
	skip_unalloc(request, right);
	skip_unalloc(request, left);
	return err;
}

/* Replace the frozen node at @place with a copy in which child @at has joined the next. */
static int skip_join(const struct snapset_layout *layout,
		     struct snapset_request *request,
		     const struct skip_place *place, unsigned int at)
{
	struct skip_node *left = skip_child(place->node, at), *both, *parent;
	struct skip_node *right = skip_child(place->node, at + 1);
	struct snapset_cell *separator = right->cells[0];
	unsigned int is_leaf = !left->level;
	int err;

	skip_freeze(left);
	skip_freeze(right);
	both = skip_edit(request, left, left->count, 0, right->count - is_leaf);
	if (IS_ERR(both))
		return PTR_ERR(both);
	skip_copy(both, left->count, right, is_leaf, right->count - is_leaf);

	parent = skip_edit(request, place->node, at, 2, 1);
	if (!IS_ERR(parent))
		skip_set_child(parent, at, both);
	err = skip_install(request, place, parent);
	if (err) {
		skip_unalloc(request, both);
		return err;
	}
	skip_discard(request, left);
	skip_discard(request, right);
	if (is_leaf)
		snapset_discard(request, &separator->garbage,
				snapset_cell_size(layout, separator));
	return 0;
}

/* Give the full root at @place a parent, so that it can be split like any other node. */
static int skip_add_level(struct snapset_request *request,
			  const struct skip_place *place)
{
	struct skip_node *root = skip_alloc(request, place->node->level + 1, 1);

	if (IS_ERR(root))
		return PTR_ERR(root);
	skip_set_child(root, 0, place->node);
	if (skip_swap(place, root))
		return 0;
	skip_unalloc(request, root);
	return -EAGAIN;
}

/* Replace the frozen root at @place with its only child. */
static int skip_remove_level(struct snapset_request *request,
			     const struct skip_place *place)
{
	if (!skip_swap(place, skip_child(place->node, 0)))
		return -EAGAIN;
	skip_discard(request, place->node);
	return 0;
}

/*
 * Freeze and replace the inner node at @place. This repairs one child that is full or
 * sparse, by preference the one that the writer wants to enter.
 */
static int skip_rebuild(const struct snapset_layout *layout,
			struct snapset_request *request,
			const struct skip_place *place)
{
	struct skip_node *node = place->node;
	unsigned int i;

	skip_freeze(node);
	for (i = 0; i < node->count; i++) {
		unsigned int at = (place->index + i) % node->count;
		unsigned int neighbour = at ? at - 1 : 1;
		struct skip_node *child = skip_child(node, at);

		if (skip_is_full(child))
			return skip_split(layout, request, place, at);
		if (node->count == 1)
			return skip_remove_level(request, place);
		if (!skip_is_sparse(child))
			continue;
		/* Split first, or the joined node could exceed SKIP_NODE_MAX. */
		if (skip_is_full(skip_child(node, neighbour)))
			return skip_split(layout, request, place, neighbour);
		return skip_join(layout, request, place, at ? at - 1 : 0);
	}
	return skip_install(request, place, skip_edit(request, node, 0, 0, 0));
}

/*
 * Find the leaf in which @cell's bound belongs, and return 0. If a node on the way needs
 * a repair, try that instead, and return -EAGAIN or an error of snapset_alloc().
 */
static int skip_descend(struct skiplist *list, struct snapset_request *request,
			const struct snapset_cell *cell,
			struct skip_place *place)
{
	const struct snapset_layout *layout = &list->chain.store.layout;
	struct snapset_probe probe = snapset_cell_probe(layout, cell, 0);

	place->slot = &list->root;
	place->node = skip_root(list);
	place->index = 0;
	if (skip_is_full(place->node))
		return skip_add_level(request, place) ?: -EAGAIN;

	for (;;) {
		struct skip_node *child;
		unsigned long *slot, word;

		place->index = skip_search(layout, place->node, &probe);
		if (!place->node->level)
			return 0;
		slot = &skip_slots(place->node)[place->index];
		word = snapset_slot_load(slot);
		child = snapset_slot_pointer(word);
		/* Only the root can get here with one child, since that is sparse. */
		if (snapset_slot_is_frozen(word) || place->node->count == 1 ||
		    skip_is_full(child) || skip_is_sparse(child))
			return skip_rebuild(layout, request, place) ?: -EAGAIN;
		place->slot = slot;
		place->node = child;
	}
}

/* Try once to add @cell to the leaf at @place. */
static int skip_add(const struct snapset_layout *layout,
		    struct snapset_request *request,
		    const struct skip_place *place, struct snapset_cell *cell)
{
	struct snapset_probe probe = snapset_cell_probe(layout, cell, 0);
	struct snapset_cell *before = place->node->cells[place->index];
	unsigned int at = place->index + 1, replaced = 0;
	struct skip_node *leaf;

	/*
	 * Of the cells with one bound, only the newest can be alive. If @cell is alive
	 * now that the leaf has been read, any such cell in the leaf is dead, and makes
	 * way for it. The leaf's separator stays.
	 */
	if (snapset_cell_is_frozen(cell))
		return 0;
	if (place->index && !snapset_cell_order(layout, before, &probe))
		replaced = 1;
	leaf = skip_edit(request, place->node, at - replaced, replaced, 1);
	if (!IS_ERR(leaf)) {
		skip_set_cell(leaf, at - replaced, cell);
		/* The split that made @cell has also replaced the block before it. */
		skip_update_hint(leaf, at - replaced - 1);
	}
	return skip_install(request, place, leaf);
}

int snapset_skip_link(struct snapset_chain *chain,
		      struct snapset_request *request,
		      struct snapset_cell *cell)
{
	struct skip_place place;
	int err;

	do {
		err = skip_descend(skip_of(chain), request, cell, &place);
		if (!err)
			err = skip_add(&chain->store.layout, request, &place,
				       cell);
	} while (err == -EAGAIN);
	return err;
}

int snapset_skip_unlink(struct snapset_chain *chain,
			struct snapset_request *request,
			struct snapset_cell *cell)
{
	struct skip_place place;
	int err;

	do {
		err = skip_descend(skip_of(chain), request, cell, &place);
		/* The cell may never have been added, or have made way for a newer one. */
		if (!err && place.node->cells[place.index] == cell)
			err = skip_install(request, &place,
					   skip_edit(request, place.node,
						     place.index, 1, 0));
	} while (err == -EAGAIN);
	return err;
}

/* The head of the chain serves as the first leaf's separator. */
int snapset_skip_init(struct skiplist *list, struct snapset_request *request)
{
	struct skip_node *leaf = skip_alloc(request, 0, 1);

	if (IS_ERR(leaf))
		return PTR_ERR(leaf);
	skip_set_cell(leaf, 0, list->chain.head);
	list->root = (unsigned long)leaf;
	return 0;
}
