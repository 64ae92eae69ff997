// SPDX-License-Identifier: GPL-2.0-only
/*
 * Searching the skiplist's index (skiplist.h), and using it to prefetch the blocks
 * that an operation, a batch or a walk is about to read.
 *
 * Everything but init and destroy runs in an RCU read section.
 */
#include <linux/minmax.h>
#include <linux/sched.h>

#include "skiplist.h"
#include "types.h"

#define SKIP_BLOCK_ENTRIES 64
#define SKIP_SMALL_BLOCK_ENTRIES 16

/* A store whose root is on this level usually has hundreds of blocks or more. */
#define SKIP_BIG_LEVEL 2U

static struct skiplist *skip_of_store(struct snapset_store *store)
{
	return container_of(store, struct skiplist, chain.store);
}

unsigned int snapset_skip_break_tie(const struct snapset_layout *layout,
				    struct skip_node *node,
				    const struct snapset_probe *probe,
				    unsigned int last)
{
	unsigned int first = 0;

	/* The highest sort key also ties with the padding. */
	last = min(last, node->count - 1);
	while (first < last) {
		unsigned int middle = (first + last + 1) / 2;

		if (node->sort_keys[middle] < probe->sort_key ||
		    snapset_cell_order(layout, node->cells[middle], probe) <= 0)
			first = middle;
		else
			last = middle - 1;
	}
	return first;
}

/* Prefetch as much as a full leaf has, since reading its size would be a cache miss. */
static __always_inline void skip_prefetch_leaf(const struct skip_node *leaf)
{
	snapset_block_prefetch(leaf, skip_node_size(SKIP_LEAF_FULL));
}

/*
 * Return the leaf whose range has @probe, and prefetch it. Unless @next is NULL, it gets
 * the separator of the next leaf, if there is one.
 */
static __always_inline struct skip_node *
skip_find_leaf(struct skiplist *list, const struct snapset_probe *probe,
	       struct snapset_cell **next)
{
	struct skip_node *node = skip_root(list);
	unsigned int level;

	for (level = node->level; level; level--) {
		unsigned int at = skip_search(&list->chain.store.layout, node,
					      probe);

		if (next && at + 1 < node->count)
			*next = node->cells[at + 1];
		node = skip_child(node, at);
	}
	skip_prefetch_leaf(node);
	return node;
}

/* Return the last cell or separator whose bound is not above @probe. */
static struct snapset_cell *skip_seek(struct snapset_chain *chain,
				      const struct snapset_probe *probe)
{
	struct skip_node *leaf = skip_find_leaf(skip_of(chain), probe, NULL);

	return leaf->cells[skip_search(&chain->store.layout, leaf, probe)];
}

/*
 * Whether a store is too big for the CPU's caches. In a small one, prefetching would only
 * cost time, and writers would contend for the hints.
 */
static __always_inline bool skip_is_big(struct snapset_store *store)
{
	return skip_root(skip_of_store(store))->level >= SKIP_BIG_LEVEL;
}

/* Prefetch a leaf's cell and the block that it should have. Returns the hint, or 0. */
static __always_inline unsigned long
skip_follow_hint(struct snapset_store *store, struct skip_node *leaf,
		 unsigned int at)
{
	unsigned long hint;

	if (!skip_is_big(store))
		return 0;
	prefetch(&leaf->cells[at]->slot);
	hint = READ_ONCE(skip_hints(leaf)[at]);
	if (likely(!snapset_slot_is_frozen(hint)))
		snapset_chain_prefetch(store, snapset_slot_pointer(hint));
	return hint;
}

static int skip_apply(struct snapset_store *store,
		      struct snapset_request *request)
{
	struct snapset_probe *probe = &request->probe;
	struct skip_node *leaf;
	unsigned long hint;
	unsigned int at;
	int ret;

	probe->sort_key = snapset_sort_key(&store->layout, probe->key);
	leaf = skip_find_leaf(skip_of_store(store), probe, NULL);
	at = skip_search(&store->layout, leaf, probe);
	hint = skip_follow_hint(store, leaf, at);
	ret = snapset_chain_apply_from(store, request, leaf->cells[at], hint);
	/* An update in place keeps its block, and must not dirty the leaf. */
	if (request->changed && hint &&
	    hint != READ_ONCE(leaf->cells[at]->slot))
		skip_update_hint(leaf, at);
	return ret;
}

/* Look up a key, without the cost of a request. */
static const u8 *skip_match(struct snapset_store *store, const void *key,
			    struct snapset_hit *hit)
{
	struct snapset_probe probe = {
		.sort_key = snapset_sort_key(&store->layout, key),
		.key = key
	};
	struct skip_node *leaf = skip_find_leaf(skip_of_store(store), &probe,
						NULL);
	unsigned int at = skip_search(&store->layout, leaf, &probe);

	return snapset_chain_match_from(store, &probe, leaf->cells[at],
					skip_follow_hint(store, leaf, at), hit);
}

/*
 * Prefetch a cell's block, unless that is at @hint and on its way already. A frozen cell's
 * block may have been freed.
 */
static __always_inline void skip_prefetch_block(struct snapset_store *store,
						struct snapset_cell *cell,
						unsigned long hint)
{
	unsigned long word = READ_ONCE(cell->slot);

	if (word != hint && !snapset_slot_is_frozen(word))
		snapset_chain_prefetch(store, snapset_slot_pointer(word));
}

/*
 * Prefetch the leaves of a batch's keys, then their cells, and then their blocks. Each
 * round takes one step for every key, so that the cache misses of that step overlap.
 */
static void skip_prepare(struct snapset_store *store, const u8 *keys,
			 unsigned int count, u64 *sort_keys)
{
	const struct snapset_layout *layout = &store->layout;
	struct snapset_cell *cells[SNAPSET_PREFETCH_KEYS] __uninitialized;
	struct skip_node *leaves[SNAPSET_PREFETCH_KEYS] __uninitialized;
	unsigned int i, size = layout->shape.key_size;

	for (i = 0; i < count; i++)
		sort_keys[i] = snapset_sort_key(layout, keys + i * size);
	if (!skip_is_big(store))
		return;

	for (i = 0; i < count; i++) {
		struct snapset_probe probe = { .sort_key = sort_keys[i],
					       .key = keys + i * size };

		leaves[i] = skip_find_leaf(skip_of_store(store), &probe, NULL);
		/* These keys are probably sorted, and share a few blocks. */
		if (i == 1 && leaves[1] == leaves[0])
			return;
	}
	for (i = 0; i < count; i++) {
		struct snapset_probe probe = { .sort_key = sort_keys[i],
					       .key = keys + i * size };
		unsigned int at = skip_search(layout, leaves[i], &probe);

		cells[i] = leaves[i]->cells[at];
		prefetch(&cells[i]->slot);
	}
	for (i = 0; i < count; i++)
		skip_prefetch_block(store, cells[i], 0);
}

/*
 * Prefetch up to @count blocks from @low to @high. A walk follows the chain, where it
 * learns the address of a block only from the one before. A leaf gives many at once.
 */
static void skip_prefetch_range(struct snapset_store *store,
				const struct snapset_probe *low,
				const struct snapset_probe *high,
				unsigned int count)
{
	struct snapset_probe probe = *low;

	for (;;) {
		struct snapset_cell *next = NULL;
		struct skip_node *leaf = skip_find_leaf(skip_of_store(store),
							&probe, &next);
		unsigned int first = skip_search(&store->layout, leaf, &probe);
		unsigned int end = skip_search(&store->layout, leaf, high) + 1;
		unsigned int i;

		end = min(max(end, first + 1), first + count);
		for (i = first; i < end; i++)
			skip_follow_hint(store, leaf, i);
		for (i = first; i < end; i++)
			skip_prefetch_block(store, leaf->cells[i],
					    READ_ONCE(skip_hints(leaf)[i]));
		count -= end - first;
		if (!count || !next || end < leaf->count)
			return;
		probe = snapset_cell_probe(&store->layout, next, 0);
	}
}

static void skip_gather(struct snapset_store *store,
			const struct snapset_probe *low,
			const struct snapset_probe *high,
			struct snapset_chunk *chunk)
{
	if (chunk->room > 1 && skip_is_big(store))
		skip_prefetch_range(store, low, high, chunk->room);
	snapset_chain_gather(store, low, high, chunk);
}

static int skip_init(struct snapset_store *store,
		     struct snapset_request *request)
{
	return snapset_chain_init(store, request) ?:
		       snapset_skip_init(skip_of_store(store), request);
}

/* Free a node and all below it. The depth is logarithmic, to base %SKIP_SPARSE at least. */
static void skip_free(struct skiplist *list, struct skip_node *node)
{
	unsigned int i;

	if (node->level) {
		for (i = 0; i < node->count; i++)
			skip_free(list, skip_child(node, i));
		cond_resched();
	} else if (node->cells[0] != list->chain.head) {
		kfree(node->cells[0]);
	}
	kfree(node);
}

static void skip_destroy(struct snapset_store *store)
{
	struct skiplist *list = skip_of_store(store);

	if (list->root)
		skip_free(list, skip_root(list));
	snapset_chain_destroy(store);
}

static const struct snapset_index_ops skip_index = {
	.seek = skip_seek,
	.link = snapset_skip_link,
	.unlink = snapset_skip_unlink,
};

const struct snapset_type_ops snapset_skiplist_type = {
	.store_size = sizeof(struct skiplist),
	.block_entries = SKIP_BLOCK_ENTRIES,
	.small_block_entries = SKIP_SMALL_BLOCK_ENTRIES,
	.block_bytes = 512,
	.index = &skip_index,
	.init = skip_init,
	.destroy = skip_destroy,
	.prepare = skip_prepare,
	.apply = skip_apply,
	.match = skip_match,
	.gather = skip_gather,
	.gather_back = snapset_chain_gather_back,
};
