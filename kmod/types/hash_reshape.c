// SPDX-License-Identifier: GPL-2.0-only
/*
 * How the hash set grows and shrinks.
 *
 * A full block whose run has several digits is split in two, and a sparse block
 * is merged with a neighbour. Both replace the block's node, by the protocol
 * that radix.h describes. This file supplies the hash set's part: where to
 * split, and how to build a node.
 *
 * A full block whose run is a single digit first moves down into a new node
 * with one slot, where the next digit can split it. In reverse, a node that is
 * down to one slot is replaced by the contents of that slot.
 */
#include <linux/errno.h>

#include "../core/trace.h"
#include "hash.h"

/* Return the first digit of the run with index @run. */
static unsigned int hash_run_start(u64 starts, unsigned int run)
{
	while (run--)
		starts &= starts - 1;
	return __ffs(starts);
}

/*
 * Choose the first digit of a split's second half: the median of the entries'
 * @digits. If all entries have the same digit, split next to it, so that after
 * at most two splits that digit has a run of its own. The run begins at @start.
 */
static unsigned int hash_choose_boundary(const u8 *digits, unsigned int count,
					 unsigned int start)
{
	u64 present = 0, rest;
	unsigned int i, boundary;

	for (i = 0; i < count; i++)
		present |= BIT_ULL(digits[i]);
	boundary = __ffs(present);
	rest = present & (present - 1);
	if (!rest)
		return boundary > start ? boundary : boundary + 1;

	for (; rest; rest &= rest - 1) {
		unsigned int below = 0;

		boundary = __ffs(rest);
		for (i = 0; i < count; i++)
			below += digits[i] < boundary;
		if (below >= count / 2)
			break;
	}
	return boundary;
}

/*
 * Plan to split the full block @old, by sorting its entries into two new
 * blocks.
 */
static int hash_plan_split(struct snapset_rebuild *rebuild,
			   struct snapset_block *old)
{
	const struct hash_path *path = rebuild->path;
	const struct snapset_store *store = rebuild->store;
	const struct snapset_layout *layout = &store->layout;
	unsigned int i, boundary, count = old->count, counts[2] = {};
	u64 starts = hash_path_node(path)->starts;
	unsigned int start = hash_run_start(starts, rebuild->at);
	unsigned int level = path->level;
	u8 digits[SNAPSET_UNSORTED_MAX];

	if (hash_run_end(starts, start) == start + 1)
		return 0;

	for (i = 0; i < count; i++)
		digits[i] =
			hash_digit(hash_to_level(store,
						 snapset_block_entry(layout,
								     old, i),
						 level),
				   level);
	boundary = hash_choose_boundary(digits, count, start);
	for (i = 0; i < count; i++)
		counts[digits[i] >= boundary]++;

	for (i = 0; i < 2; i++) {
		rebuild->blocks[i] =
			snapset_block_alloc(layout, rebuild->request,
					    sizeof(*old), counts[i], 0);
		if (IS_ERR(rebuild->blocks[i]))
			return PTR_ERR(rebuild->blocks[i]);
		rebuild->blocks[i]->prev = old;
	}
	snapset_block_seal(layout, old);
	for (i = 0; i < count; i++) {
		bool side = digits[i] >= boundary;

		snapset_copy(snapset_block_entry(layout, rebuild->blocks[side],
						 --counts[side]),
			     snapset_block_entry(layout, old, i),
			     layout->entry_size);
	}
	rebuild->boundary = boundary;
	rebuild->removed = 1;
	rebuild->added = 2;
	return 0;
}

/*
 * Tell whether two blocks should merge. Blocks of long entries hold only about
 * two, so they empty and refill all the time, and an empty block is small
 * beside one entry. Such blocks merge only when both are empty.
 */
static bool hash_blocks_fit(const struct snapset_store *store,
			    const struct snapset_block *a,
			    const struct snapset_block *b)
{
	if (store->layout.entry_size > HASH_BLOCK_BYTES)
		return !a->count && !b->count;
	return snapset_blocks_fit(store, a, b);
}

/*
 * Add @more to the number of blocks, and trace each doubling or halving of it.
 */
static void hash_count_blocks(struct hash_table *table,
			      const struct snapset_request *request, long more)
{
	long now = atomic_long_add_return(more, &table->blocks);
	long old = READ_ONCE(table->traced);
	long new = now > old ? 2 * old : old / 2;

	if (new > 0 && (now >= 2 * old || now <= old / 2) &&
	    cmpxchg(&table->traced, old, new) == old)
		trace_snapset_resize(snapset_label(request->label), old, new);
}

/* Build the node that @rebuild plans, and swap it for the old node. */
static int hash_replace(struct snapset_rebuild *rebuild)
{
	struct snapset_request *request = rebuild->request;
	const struct hash_path *path = rebuild->path;
	struct hash_node *node = NULL, *old = hash_path_node(path);
	u64 starts = old->starts;
	unsigned long new;
	int err;

	if (rebuild->added == 2)
		starts |= BIT_ULL(rebuild->boundary);
	else if (rebuild->added == 1)
		starts &= ~BIT_ULL(hash_run_start(starts, rebuild->at + 1));

	if (starts == 1 && path->level) {
		/* The only slot's block moves up into the parent. */
		snapset_radix_fill(rebuild, &new);
	} else {
		node = snapset_alloc(request, hash_node_size(starts));
		if (IS_ERR(node))
			return PTR_ERR(node);
		node->starts = starts;
		snapset_radix_fill(rebuild, node->slots);
		new = (unsigned long)node | SNAPSET_SLOT_NODE;
	}

	err = snapset_radix_install(rebuild, path->links[path->level],
				    path->words[path->level], new);
	if (err) {
		snapset_unalloc(request, node, hash_node_size(starts));
		return err;
	}
	snapset_discard(request, &old->garbage, hash_node_size(old->starts));
	hash_count_blocks(hash_of(rebuild->store), request,
			  (long)rebuild->added - rebuild->removed);
	return 0;
}

static const struct snapset_radix_ops hash_radix_ops = {
	.fit = hash_blocks_fit,
	.split = hash_plan_split,
	.replace = hash_replace,
};

int snapset_hash_rebuild(struct hash_table *table,
			 struct snapset_request *request,
			 struct hash_path *path)
{
	struct snapset_rebuild rebuild = {
		.store = &table->store,
		.request = request,
		.path = path,
	};

	/* A frozen parent cannot take a new child, so it has to go first. */
	while (path->level && snapset_slot_is_frozen(path->words[path->level]))
		path->level--;
	rebuild.slots = hash_path_node(path)->slots;
	rebuild.count = hweight64(hash_path_node(path)->starts);
	snapset_radix_freeze(&rebuild);
	return snapset_radix_rebuild(&hash_radix_ops, &rebuild);
}

/* Ask for the block at @place to be split or merged, and rebuild its node. */
static int hash_resize(struct hash_table *table,
		       struct snapset_request *request, struct hash_path *path,
		       const struct snapset_place *place)
{
	if (!snapset_radix_request(place))
		return -EAGAIN;
	return snapset_hash_rebuild(table, request, path);
}

struct hash_node *snapset_hash_node_of(struct snapset_request *request,
				       struct snapset_block *block)
{
	struct hash_node *node = snapset_alloc(request, hash_node_size(1));

	if (!IS_ERR(node)) {
		node->starts = 1;
		node->slots[0] = (unsigned long)block;
	}
	return node;
}

int snapset_hash_grow(struct hash_table *table, struct snapset_request *request,
		      struct hash_path *path, struct snapset_place *place)
{
	unsigned int digit = hash_digit(request->probe.sort_key, path->level);
	u64 starts = hash_path_node(path)->starts;
	struct hash_node *node;

	if (!(starts & BIT_ULL(digit)) ||
	    hash_run_end(starts, digit) > digit + 1)
		return hash_resize(table, request, path, place);

	/*
	 * No digit is left to tell these keys apart, so let the block grow.
	 * That takes long keys that were chosen by somebody who knows the
	 * secret.
	 */
	if (path->level == HASH_LEVELS - 1)
		return place->block->count < SNAPSET_UNSORTED_MAX ?
			       snapset_update(&table->store, request, place) :
			       -ENOSPC;

	/*
	 * Move the block down a level. It stays the same block, so this is not
	 * an update that snapshots or counters need to know of.
	 */
	node = snapset_hash_node_of(request, place->block);
	if (IS_ERR(node))
		return PTR_ERR(node);
	if (cmpxchg(place->slot, place->word,
		    (unsigned long)node | SNAPSET_SLOT_NODE) != place->word)
		snapset_unalloc(request, node, hash_node_size(1));
	return -EAGAIN;
}

void snapset_hash_shrink(struct hash_table *table,
			 struct snapset_request *request,
			 struct hash_path *path, struct snapset_place *place)
{
	unsigned int tries;

	/* The bound keeps other writers from holding up this delete. */
	for (tries = 3 * HASH_LEVELS; tries; tries--) {
		const struct hash_node *node = hash_path_node(path);

		if (snapset_slot_is_frozen(place->word) ||
		    !snapset_block_is_sparse(&table->store, place->block))
			break;
		/*
		 * Go on only if the block is alone in a node other than the root,
		 * which can then be removed, or has a neighbour to merge with.
		 */
		if ((node->starts != 1 || !path->level) &&
		    snapset_radix_find_pair(&hash_radix_ops, &table->store,
					    node->slots,
					    hweight64(node->starts),
					    place->slot - node->slots,
					    place->block) < 0)
			break;
		/* A rebuilt node also gives -EAGAIN: the path must be found again. */
		if (hash_resize(table, request, path, place) != -EAGAIN)
			break;
		/* A quick hash may lead to another block now, which is as good to merge. */
		hash_find(table, request->probe.sort_key, path, place);
	}
}
