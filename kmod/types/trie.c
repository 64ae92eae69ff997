// SPDX-License-Identifier: GPL-2.0-only
/*
 * The trie's lookups, updates and walks.
 *
 * Each operation follows the bytes of its key down a radix tree (trie_node.h). It
 * ends at a sorted block, or in a gap: a range of absent keys that a compressed
 * path skips. An update swaps in a changed copy of the block, or adds a node to
 * the gap, and starts again if another writer came first.
 *
 * A walk keeps a key as its position, and searches from the root for each
 * block. So it needs no stack, and no node that is replaced meanwhile can
 * mislead it.
 *
 * The functions in snapset_trie_type are described in &struct snapset_type_ops.
 * All but init and destroy run in an RCU read section.
 */
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/sched.h>

#include "trie_filter.h"
#include "trie_match.h"
#include "trie_reshape.h"
#include "types.h"

/* Finish a request that changes nothing. A key in a gap is absent. */
static __always_inline int trie_answer(struct trie *trie,
				       struct snapset_request *request,
				       const struct snapset_place *place)
{
	return place->block ? snapset_answer(&trie->store, request, place) :
			      SNAPSET_ABSENT;
}

/*
 * As snapset_update(), for a new key in a gap. The key gets a block of its own,
 * which replaces no other. If it spans blocks, snapset_trie_branch() counts it in
 * the filter.
 */
static int trie_insert_in_gap(struct trie *trie,
			      struct snapset_request *request,
			      const struct trie_path *path,
			      const struct snapset_place *place)
{
	struct snapset_block none = { .offset = sizeof(none) };
	const struct snapset_place empty = { .block = &none };
	struct snapset_store *store = &trie->store;
	struct snapset_block *block;
	struct snapset_change change = {
		.kind = SNAPSET_INSERTED,
		.word = place->slot,
		.old = place->word,
		.blocks = &block,
		.count = 1,
	};
	int err;

	err = snapset_check_limit(store, request, place->slot, place->word);
	if (err)
		return err;
	block = snapset_block_edit(&store->layout, request, &empty);
	if (IS_ERR(block))
		return PTR_ERR(block);
	block->prev = NULL;

	err = snapset_trie_branch(trie, request, path, &change);
	if (err) {
		snapset_block_unalloc(request, block);
		return err;
	}
	snapset_give(&store->layout, request,
		     snapset_block_entry(&store->layout, block, 0));
	return SNAPSET_ABSENT;
}

/*
 * As snapset_update(), for a new key. A prefix that covers keys outside its
 * block has to be counted in the filter before anybody can find it.
 */
static int trie_insert(struct trie *trie, struct snapset_request *request,
		       const struct trie_path *path,
		       struct snapset_place *place)
{
	const u8 *key = request->probe.key;
	int ret;

	if (!trie_has_nets(trie) || !snapset_trie_spans(trie, path->node, key))
		return snapset_update(&trie->store, request, place);
	ret = snapset_trie_filter_add(trie, request, key);
	if (ret)
		return ret;
	ret = snapset_update(&trie->store, request, place);
	if (ret < 0)
		snapset_trie_filter_undo(trie, key);
	return ret;
}

/*
 * As snapset_update(), for a delete from a trie that has a filter, whose
 * matches have to learn of every prefix that goes.
 */
static int trie_delete_logged(struct trie *trie,
			      struct snapset_request *request,
			      const struct trie_path *path,
			      struct snapset_place *place)
{
	const struct snapset_layout *layout = &trie->store.layout;
	struct snapset_block *block = snapset_block_edit(layout, request,
							 place);
	const struct snapset_change change = {
		.kind = SNAPSET_DELETED,
		.word = place->slot,
		.old = place->word,
		.new = (unsigned long)block,
		.blocks = &block,
		.count = 1,
	};
	int err;

	if (IS_ERR(block))
		return PTR_ERR(block);
	err = snapset_trie_filter_delete(trie, request, path->node, &change);
	if (err) {
		snapset_block_unalloc(request, block);
		return err;
	}
	snapset_give(layout, request,
		     snapset_block_entry(layout, place->block, place->index));
	if (layout->in_place)
		snapset_give_replaced(layout, request,
				      snapset_block_entry(layout, place->block,
							  place->index));
	place->word = change.new;
	place->block = block;
	return SNAPSET_PRESENT;
}

/* Carry out one request, and retry for as long as other writers interfere. */
static int trie_apply(struct snapset_store *store,
		      struct snapset_request *request)
{
	struct trie *trie = trie_of(store);
	struct snapset_place place;
	struct trie_path path;
	int ret;

	request->probe.sort_key = snapset_sort_key(&store->layout,
						   request->probe.key);
	do {
		trie_search(trie, &request->probe, &path, &place);
		if (!snapset_must_change(store, request, &place))
			return trie_answer(trie, request, &place);

		if (unlikely(snapset_slot_is_frozen(place.word)))
			ret = snapset_trie_rebuild(trie, request, &path);
		else if (!place.block)
			ret = trie_insert_in_gap(trie, request, &path, &place);
		else if (place.found && snapset_op_removes(request->op) &&
			 trie_filter(trie))
			ret = trie_delete_logged(trie, request, &path, &place);
		else if (place.found)
			ret = snapset_update(store, request, &place);
		else if (snapset_block_is_full(store, place.block))
			ret = snapset_trie_grow(trie, request, &path, &place);
		else
			ret = trie_insert(trie, request, &path, &place);
	} while (unlikely(ret == -EAGAIN));

	if (ret == SNAPSET_PRESENT && snapset_op_removes(request->op) &&
	    snapset_block_is_sparse(store, place.block))
		snapset_trie_shrink(trie, request);
	return ret;
}

/*
 * Prefetch the nodes and blocks that a batch will need. All of its searches go
 * down one level at a time, so that their cache misses overlap. They ignore the
 * nodes' prefixes, so a key in a gap only prefetches a block in vain.
 */
static void trie_prepare(struct snapset_store *store, const u8 *keys,
			 unsigned int count, u64 *sort_keys)
{
	const struct snapset_layout *layout = &store->layout;
	unsigned int i, size = layout->shape.key_size, block_size;
	const unsigned long *slots[SNAPSET_PREFETCH_KEYS];
	const struct trie_node *nodes[SNAPSET_PREFETCH_KEYS];
	const u8 *searching[SNAPSET_PREFETCH_KEYS];
	struct trie *trie = trie_of(store);

	for (i = 0; i < count; i++) {
		searching[i] = keys + i * size;
		sort_keys[i] = snapset_sort_key(layout, searching[i]);
		slots[i] = &trie->root;
	}
	if (snapset_counters_approx(&store->counters) < SNAPSET_SMALL_ENTRIES)
		return;

	block_size = sizeof(struct snapset_block) +
		     READ_ONCE(store->block_entries) * layout->entry_size;
	while (count) {
		unsigned int left = 0;

		for (i = 0; i < count; i++) {
			unsigned long word = snapset_slot_load(slots[i]);
			const void *child = snapset_slot_pointer(word);

			if (word & SNAPSET_SLOT_NODE) {
				snapset_block_prefetch(child,
						       2 * SMP_CACHE_BYTES);
				nodes[left] = child;
				searching[left++] = searching[i];
			} else {
				snapset_block_prefetch(child, block_size);
			}
		}
		count = left;
		for (i = 0; i < count; i++) {
			const struct trie_node *node = nodes[i];
			unsigned int digit = trie_digit(trie, searching[i],
							node->depth);

			slots[i] = &node->slots[trie_run(node, digit)];
			prefetch(slots[i]);
		}
	}
}

/* Set every byte of @key from @depth on to @digit. */
static void trie_fill_key(const struct trie *trie, u8 *key, unsigned int depth,
			  u8 digit)
{
	memset(trie->flip ? key : key + depth, digit,
	       trie_key_size(trie) - depth);
}

/*
 * Turn a walk's bound into a whole key. A bound that has only a sort key gives
 * the lowest key with that sort key, or the highest if it lies after them.
 */
static void trie_key_at(const struct trie *trie,
			const struct snapset_probe *probe, u8 *key)
{
	unsigned int size = trie_key_size(trie);
	unsigned int depth = min_t(unsigned int, size, sizeof(u64));
	u64 sort_key = min(probe->sort_key, U64_MAX >> (64 - 8 * depth));

	if (probe->key) {
		memcpy(key, probe->key, size);
		return;
	}
	trie_fill_key(trie, key, depth, probe->tie == SNAPSET_AFTER ? 0xff : 0);
	for (; depth--; sort_key >>= 8)
		key[depth ^ trie->flip] = sort_key;
}

/*
 * @key is in a gap beside @node. If the node lies ahead of the walk, which goes
 * downwards if @back, move @key to the node's nearest key and return true.
 */
static bool trie_enter(const struct trie *trie, const struct trie_path *path,
		       const struct trie_node *node, bool back, u8 *key)
{
	const u8 *prefix = trie_prefix(node);
	unsigned int depth = path->differs;

	if (back !=
	    (trie_digit(trie, key, depth) > trie_digit(trie, prefix, depth)))
		return false;
	for (; depth < node->depth; depth++)
		key[depth ^ trie->flip] = trie_digit(trie, prefix, depth);
	trie_fill_key(trie, key, depth, back ? 0xff : 0);
	return true;
}

/*
 * Move @key to the nearest key beyond the range of @slot, which is in @node.
 * Past the node's last digit, this carries into the earlier bytes as an
 * addition does. Returns false if no key is left in that direction.
 */
static bool trie_leave(const struct trie *trie, const struct trie_node *node,
		       const unsigned long *slot, bool back, u8 *key)
{
	unsigned int depth = node->depth;
	int digit = snapset_trie_run_start(node, slot - node->slots + !back);

	for (digit -= back; digit < 0 || digit == TRIE_DIGITS;) {
		if (!depth--)
			return false;
		digit = (int)trie_digit(trie, key, depth) + (back ? -1 : 1);
	}
	key[depth ^ trie->flip] = digit;
	trie_fill_key(trie, key, depth + 1, back ? 0xff : 0);
	return true;
}

/* Move @key on to the next block or gap. Returns false at the trie's end. */
static bool trie_step(const struct trie *trie, const struct trie_path *path,
		      const struct snapset_place *place, bool back, u8 *key)
{
	const struct trie_node *gap = snapset_slot_pointer(place->word);

	if (!place->block && trie_enter(trie, path, gap, back, key))
		return true;
	return path->node &&
	       trie_leave(trie, path->node, place->slot, back, key);
}

/* Collect the blocks from @near to @far for a walk, downwards if @back. */
static void trie_walk(struct trie *trie, const struct snapset_probe *near,
		      const struct snapset_probe *far, bool back,
		      struct snapset_chunk *chunk)
{
	const struct snapset_layout *layout = &trie->store.layout;
	u8 *key = chunk->resume.key;
	struct snapset_place place;
	struct trie_path path;
	u64 sort_key;

	trie_key_at(trie, near, key);
	chunk->count = 0;
	chunk->last = true;
	do {
		int order;

		trie_find(trie, key, &path, &place);
		if (place.block) {
			trie_prefetch(place.block);
			chunk->blocks[chunk->count++] = place.block;
		}
		if (!trie_step(trie, &path, &place, back, key))
			return;

		sort_key = snapset_sort_key(layout, key);
		order = snapset_order(layout, sort_key, key, far);
		if (back ? order < 0 : order > 0)
			return;
	} while (chunk->count < chunk->room);

	chunk->last = false;
	chunk->resume.probe = (struct snapset_probe){
		.sort_key = sort_key,
		.key = key,
		.tie = back ? SNAPSET_AFTER : SNAPSET_BEFORE,
	};
}

static void trie_gather(struct snapset_store *store,
			const struct snapset_probe *low,
			const struct snapset_probe *high,
			struct snapset_chunk *chunk)
{
	trie_walk(trie_of(store), low, high, false, chunk);
}

static void trie_gather_back(struct snapset_store *store,
			     const struct snapset_probe *low,
			     const struct snapset_probe *high,
			     struct snapset_chunk *chunk)
{
	trie_walk(trie_of(store), high, low, true, chunk);
}

/* An empty trie is one empty block in the root slot. */
static int trie_init(struct snapset_store *store,
		     struct snapset_request *request)
{
	struct trie *trie = trie_of(store);
	struct snapset_block *block;
	const u64 last = sizeof(u64) - 1;

	/*
	 * A u64 key is in the CPU's byte order. This reads 7 on a little-endian
	 * CPU, and 0 on a big-endian one.
	 */
	if (store->layout.shape.key_format == SNAPSET_FORMAT_U64)
		trie->flip = *(const u8 *)&last;

	block = snapset_block_alloc(&store->layout, request, sizeof(*block), 0,
				    0);
	if (IS_ERR(block))
		return PTR_ERR(block);
	trie->root = (unsigned long)block;
	return 0;
}

/* Free a slot's block, or push its node on @stack to be freed later. */
static void trie_free_slot(unsigned long word, struct snapset_garbage **stack)
{
	struct trie_node *node = snapset_slot_pointer(word);

	if (word & SNAPSET_SLOT_NODE) {
		node->garbage.next = *stack;
		*stack = &node->garbage;
	} else {
		kfree(snapset_slot_pointer(word));
	}
}

/* A trie can be as deep as its keys are long, so this must not recurse. */
static void trie_destroy(struct snapset_store *store)
{
	struct snapset_garbage *stack = NULL;

	snapset_trie_filter_destroy(trie_of(store));
	trie_free_slot(trie_of(store)->root, &stack);
	while (stack) {
		struct trie_node *node = container_of(stack, struct trie_node,
						      garbage);
		unsigned int run;

		stack = stack->next;
		for (run = 0; run < node->count; run++)
			trie_free_slot(node->slots[run], &stack);
		kfree(node);
		cond_resched();
	}
}

const struct snapset_type_ops snapset_trie_type = {
	.store_size = sizeof(struct trie),
	.block_entries = TRIE_BLOCK_ENTRIES,
	.small_block_entries = TRIE_SMALL_BLOCK_ENTRIES,
	.block_bytes = TRIE_BLOCK_BYTES,
	.prefixes = true,
	.init = trie_init,
	.destroy = trie_destroy,
	.prepare = trie_prepare,
	.apply = trie_apply,
	.match = snapset_trie_match,
	.covers = snapset_trie_covers,
	.gather = trie_gather,
	.gather_back = trie_gather_back,
};
