// SPDX-License-Identifier: GPL-2.0-only
/*
 * How the trie grows and shrinks.
 *
 * A full block whose run has several digits is split in two, and a sparse block
 * is merged with a neighbour. Both replace the block's node, by the protocol
 * that radix.h describes. This file supplies the trie's part: where to split,
 * and how to build a node.
 *
 * A new node takes only one cmpxchg() on a slot. It either replaces a full
 * block whose run is a single digit, and holds the block's halves; or it goes
 * above a node in whose gap a key is inserted.
 *
 * A node disappears when it is down to one block, or to one child node and
 * empty blocks. That block or child takes its place.
 */
#include <linux/errno.h>

#include "trie_filter.h"
#include "trie_reshape.h"

/*
 * The most rebuilds that one delete attempts, so that other writers cannot hold
 * it up. Later deletes go on where it stopped.
 */
#define TRIE_SHRINK_STEPS 32

unsigned int snapset_trie_run_start(const struct trie_node *node,
				    unsigned int run)
{
	unsigned int word = TRIE_WORDS - 1;
	u64 starts;

	if (run == node->count)
		return TRIE_DIGITS;
	while (node->before[word] > run)
		word--;
	starts = node->starts[word];
	for (run -= node->before[word]; run; run--)
		starts &= starts - 1;
	return word * 64 + __ffs(starts);
}

/*
 * Start a new run at @digit, or join the run that starts there to the previous
 * run.
 */
static void trie_toggle(u64 *starts, unsigned int digit)
{
	starts[digit / 64] ^= BIT_ULL(digit % 64);
}

/*
 * The bytes that a prefix takes. A little-endian number has its prefix at its
 * end, so all of it is stored.
 */
static unsigned int trie_prefix_size(const struct trie *trie,
				     unsigned int depth)
{
	return trie->flip ? sizeof(u64) : depth;
}

static unsigned int trie_node_size(const struct trie *trie, unsigned int count,
				   unsigned int depth)
{
	return sizeof(struct trie_node) + count * sizeof(unsigned long) +
	       trie_prefix_size(trie, depth);
}

/* Make a node whose slots the caller fills. Returns as snapset_alloc(). */
static struct trie_node *trie_node_alloc(struct trie *trie,
					 struct snapset_request *request,
					 const u64 *starts, const u8 *prefix,
					 unsigned int depth)
{
	unsigned int word, count = 0;
	struct trie_node *node;
	u8 before[TRIE_WORDS];

	for (word = 0; word < TRIE_WORDS; word++) {
		before[word] = count;
		count += hweight64(starts[word]);
	}
	node = snapset_alloc(request, trie_node_size(trie, count, depth));
	if (IS_ERR(node))
		return node;
	memcpy(node->starts, starts, sizeof(node->starts));
	memcpy(node->before, before, sizeof(before));
	node->count = count;
	node->depth = depth;
	memcpy(trie_prefix(node), prefix, trie_prefix_size(trie, depth));
	return node;
}

/* Free a node that was never installed. NULL and ERR_PTR() are ignored. */
static void trie_node_unalloc(struct trie *trie,
			      struct snapset_request *request,
			      struct trie_node *node)
{
	if (node && !IS_ERR(node))
		snapset_unalloc(request, node,
				trie_node_size(trie, node->count, node->depth));
}

/* Free a node that has been replaced, after a grace period. */
static void trie_node_discard(struct trie *trie,
			      struct snapset_request *request,
			      struct trie_node *node)
{
	snapset_discard(request, &node->garbage,
			trie_node_size(trie, node->count, node->depth));
}

int snapset_trie_branch(struct trie *trie, struct snapset_request *request,
			const struct trie_path *path,
			struct snapset_change *change)
{
	const struct trie_node *child = snapset_slot_pointer(change->old);
	unsigned int digit = trie_digit(trie, trie_prefix(child),
					path->differs);
	const u8 *key = request->probe.key;
	struct snapset_block *empty = NULL;
	u64 starts[TRIE_WORDS] = { 1 };
	struct trie_node *node;
	unsigned int run;
	bool spans;
	int err;

	/* The child gets a run of its own, with a run on each side if there is
	 * room.
	 */
	if (digit > 0)
		trie_toggle(starts, digit);
	if (digit < TRIE_DIGITS - 1)
		trie_toggle(starts, digit + 1);
	node = trie_node_alloc(trie, request, starts, key, path->differs);
	if (IS_ERR(node))
		return PTR_ERR(node);
	if (node->count > 2)
		empty = snapset_block_alloc(&trie->store.layout, request,
					    sizeof(*empty), 0, 0);
	err = PTR_ERR_OR_ZERO(empty);
	if (err)
		goto err_node;

	/* The one slot that is not overwritten below, if any, keeps @empty. */
	for (run = 0; run < node->count; run++)
		node->slots[run] = (unsigned long)empty;
	node->slots[trie_run(node, digit)] = change->old;
	node->slots[trie_run(node, trie_digit(trie, key, node->depth))] =
		(unsigned long)change->blocks[0];

	spans = snapset_trie_spans(trie, node, key);
	err = spans ? snapset_trie_filter_add(trie, request, key) : 0;
	if (err)
		goto err_empty;

	change->new = (unsigned long)node | SNAPSET_SLOT_NODE;
	err = snapset_install(&trie->store, request, change);
	if (!err)
		return 0;
	if (spans)
		snapset_trie_filter_undo(trie, key);
err_empty:
	snapset_block_unalloc(request, empty);
err_node:
	trie_node_unalloc(trie, request, node);
	return err;
}

/* Return the byte at @depth of the key of a block's entry. */
static unsigned int trie_entry_digit(const struct trie *trie,
				     const struct snapset_block *block,
				     unsigned int index, unsigned int depth)
{
	return trie_digit(trie,
			  snapset_block_entry(&trie->store.layout, block,
					      index),
			  depth);
}

/*
 * Plan to split @old by the byte at @depth, as near to its middle as the digits
 * allow. If all entries have the same digit, split next to it, so that after at
 * most two splits that digit has a run of its own. The run begins at @start.
 *
 * The boundary always touches the digit of some entry. So a network prefix can
 * straddle it only by covering that entry, and prefixes that do not nest each
 * stay within one block, where a match finds them at once.
 */
static int trie_split_block(struct snapset_rebuild *rebuild,
			    struct snapset_block *old, unsigned int depth,
			    unsigned int start)
{
	const struct snapset_layout *layout = &rebuild->store->layout;
	struct snapset_request *request = rebuild->request;
	const struct trie *trie = trie_of(rebuild->store);
	unsigned int count = old->count, low = count / 2, high = low + 1;
	unsigned int boundary = trie_entry_digit(trie, old, low, depth), at;

	/* The entries from @low up to @high have the middle one's digit. */
	while (low && trie_entry_digit(trie, old, low - 1, depth) == boundary)
		low--;
	while (high < count &&
	       trie_entry_digit(trie, old, high, depth) == boundary)
		high++;

	at = low;
	if (low < count - high) {
		at = high;
		boundary = trie_entry_digit(trie, old, high, depth);
	} else if (boundary == start) {
		at = high;
		boundary++;
	}
	rebuild->boundary = boundary;
	rebuild->removed = 1;
	rebuild->added = 2;

	rebuild->blocks[0] = snapset_block_slice(layout, request, old, 0, at);
	if (IS_ERR(rebuild->blocks[0]))
		return PTR_ERR(rebuild->blocks[0]);
	rebuild->blocks[1] = snapset_block_slice(layout, request, old, at,
						 count - at);
	return PTR_ERR_OR_ZERO(rebuild->blocks[1]);
}

/*
 * Replace a full block with a node that holds its two halves, and branches on
 * the first byte in which the block's keys differ.
 */
static int trie_push_down(struct trie *trie, struct snapset_request *request,
			  const struct trie_path *path,
			  const struct snapset_place *place)
{
	struct snapset_block *old = place->block;
	const u8 *first = snapset_block_entry(&trie->store.layout, old, 0);
	struct snapset_rebuild split = { .store = &trie->store,
					 .request = request };
	u64 starts[TRIE_WORDS] = { 1 };
	struct trie_node *node = NULL;
	unsigned int depth = 0;
	int err;

	while (trie_digit(trie, first, depth) ==
	       trie_entry_digit(trie, old, old->count - 1, depth))
		depth++;
	err = trie_split_block(&split, old, depth, 0);
	if (!err) {
		trie_toggle(starts, split.boundary);
		node = trie_node_alloc(trie, request, starts, first, depth);
		err = PTR_ERR_OR_ZERO(node);
	}
	if (!err) {
		node->slots[0] = (unsigned long)split.blocks[0];
		node->slots[1] = (unsigned long)split.blocks[1];
		err = snapset_trie_filter_reshape(&split, path->node, node,
						  place->slot, place->word,
						  (unsigned long)node |
							  SNAPSET_SLOT_NODE);
	}
	if (!err)
		return -EAGAIN;
	trie_node_unalloc(trie, request, node);
	snapset_radix_undo(&split);
	return err;
}

/*
 * If @node has one child node and otherwise only empty blocks, return the
 * child.
 */
static struct trie_node *trie_only_child(const struct trie_node *node)
{
	struct trie_node *child = NULL;
	unsigned int run;

	for (run = 0; run < node->count; run++) {
		unsigned long word = snapset_slot_load(&node->slots[run]);
		const struct snapset_block *block = snapset_slot_pointer(word);

		if (word & SNAPSET_SLOT_NODE ? !!child : block->count)
			return NULL;
		if (word & SNAPSET_SLOT_NODE)
			child = snapset_slot_pointer(word);
	}
	return child;
}

/* Plan to split a full block within its node, if its run has several digits. */
static int trie_plan_split(struct snapset_rebuild *rebuild,
			   struct snapset_block *block)
{
	const struct trie_path *path = rebuild->path;
	const struct trie_node *node = snapset_slot_pointer(path->word);
	unsigned int start = snapset_trie_run_start(node, rebuild->at);

	if (trie_run_starts_at(node, start + 1))
		return 0;
	return trie_split_block(rebuild, block, node->depth, start);
}

/* Build the node that @rebuild plans, and swap it for the old node. */
static int trie_replace(struct snapset_rebuild *rebuild)
{
	const struct trie_path *path = rebuild->path;
	struct trie_node *old = snapset_slot_pointer(path->word);
	unsigned int count = old->count + rebuild->added - rebuild->removed;
	unsigned long new = (unsigned long)rebuild->blocks[0];
	struct snapset_request *request = rebuild->request;
	struct trie *trie = trie_of(rebuild->store);
	struct trie_node *node = NULL;
	u64 starts[TRIE_WORDS];
	int err;

	memcpy(starts, old->starts, sizeof(starts));
	if (rebuild->added == 2)
		trie_toggle(starts, rebuild->boundary);
	else if (rebuild->added == 1)
		trie_toggle(starts,
			    snapset_trie_run_start(old, rebuild->at + 1));

	/* A single remaining block takes the node's place. */
	if (count > 1) {
		node = trie_node_alloc(trie, request, starts, trie_prefix(old),
				       old->depth);
		if (IS_ERR(node))
			return PTR_ERR(node);
		snapset_radix_fill(rebuild, node->slots);
		new = (unsigned long)node | SNAPSET_SLOT_NODE;
	}

	err = snapset_trie_filter_reshape(rebuild, old, node ?: path->parent,
					  path->link, path->word, new);
	if (err)
		trie_node_unalloc(trie, request, node);
	else
		trie_node_discard(trie, request, old);
	return err;
}

static const struct snapset_radix_ops trie_radix_ops = {
	.fit = snapset_blocks_fit,
	.split = trie_plan_split,
	.replace = trie_replace,
};

/*
 * Replace a frozen node with its only child. The node's empty blocks become
 * gaps of the child. They are settled first, since nobody can finish the
 * deletes that made them once they are unreachable.
 */
static int trie_bypass(struct trie *trie, struct snapset_request *request,
		       const struct trie_path *path, struct trie_node *child)
{
	struct trie_node *node = snapset_slot_pointer(path->word);
	struct snapset_block *block;
	unsigned int run;

	for (run = 0; run < node->count; run++) {
		block = snapset_radix_block(node->slots, node->count, run);
		if (block)
			snapset_block_settle(&trie->store, block);
	}
	if (cmpxchg(path->link, path->word,
		    (unsigned long)child | SNAPSET_SLOT_NODE) != path->word)
		return -EAGAIN;

	for (run = 0; run < node->count; run++) {
		block = snapset_radix_block(node->slots, node->count, run);
		if (block)
			snapset_discard(request, &block->garbage, block->size);
	}
	trie_node_discard(trie, request, node);
	return -EAGAIN;
}

int snapset_trie_rebuild(struct trie *trie, struct snapset_request *request,
			 const struct trie_path *path)
{
	struct trie_node *child, *node = snapset_slot_pointer(path->word);
	struct snapset_rebuild rebuild = {
		.store = &trie->store,
		.request = request,
		.path = path,
		.slots = node->slots,
		.count = node->count,
	};

	snapset_radix_freeze(&rebuild);
	child = trie_only_child(node);
	if (child)
		return trie_bypass(trie, request, path, child);
	return snapset_radix_rebuild(&trie_radix_ops, &rebuild);
}

/* Ask for the block at @place to be split or merged, and rebuild its node. */
static int trie_resize(struct trie *trie, struct snapset_request *request,
		       const struct trie_path *path,
		       const struct snapset_place *place)
{
	if (!snapset_radix_request(place))
		return -EAGAIN;
	return snapset_trie_rebuild(trie, request, path);
}

int snapset_trie_grow(struct trie *trie, struct snapset_request *request,
		      const struct trie_path *path,
		      const struct snapset_place *place)
{
	const struct trie_node *node = path->node;
	unsigned int digit;

	if (node) {
		digit = trie_digit(trie, request->probe.key, node->depth);
		if (!trie_run_starts_at(node, digit) ||
		    !trie_run_starts_at(node, digit + 1))
			return trie_resize(trie, request, path, place);
	}
	return trie_push_down(trie, request, path, place);
}

void snapset_trie_shrink(struct trie *trie, struct snapset_request *request)
{
	unsigned int steps = TRIE_SHRINK_STEPS;
	struct snapset_place place;
	struct trie_path path;
	int err;

	do {
		trie_find(trie, request->probe.key, &path, &place);
		if (!path.node || !place.block ||
		    !snapset_block_is_sparse(&trie->store, place.block))
			return;

		if (snapset_slot_is_frozen(place.word))
			err = snapset_trie_rebuild(trie, request, &path);
		else if (snapset_radix_find_pair(&trie_radix_ops, &trie->store,
						 path.node->slots,
						 path.node->count,
						 place.slot - path.node->slots,
						 place.block) >= 0 ||
			 trie_only_child(path.node))
			err = trie_resize(trie, request, &path, &place);
		else
			return;
	} while (err == -EAGAIN && --steps);
}
