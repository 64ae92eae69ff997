// SPDX-License-Identifier: GPL-2.0-only
/*
 * The hash set's lookups, updates and walks.
 *
 * Each operation hashes its key, follows the hash's digits down a radix tree to
 * a block (hash.h), and searches that block's few unsorted entries. An update
 * then swaps in a changed copy of the block, and starts again if another writer
 * came first. A walk visits the blocks in order of hash.
 *
 * The functions in snapset_hash_type are described in &struct snapset_type_ops.
 * All but init and destroy run in an RCU read section.
 */
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/sched.h>

#include "hash.h"
#include "types.h"

/*
 * hash_find() prefetches enough for short keys. For long keys, prefetch as many
 * bytes as a full block has, since reading the block's real size would itself
 * be a cache miss.
 */
static __always_inline void hash_prefetch(const struct snapset_store *store,
					  const struct snapset_block *block,
					  unsigned int key_size)
{
	unsigned int entries = READ_ONCE(store->block_entries);
	unsigned int size = sizeof(*block) + entries * store->layout.entry_size;
	unsigned int at = HASH_PREFETCH_BYTES;

	/* A block may begin anywhere in a cache line. */
	if (!snapset_key_is_word(key_size))
		for (; at < size + SMP_CACHE_BYTES - 16; at += SMP_CACHE_BYTES)
			prefetch((const u8 *)block + at);
}

/* Return @entry if its key of @size bytes is @wanted, or else @found. */
static __always_inline const u8 *hash_pick(const u8 *entry, u64 wanted,
					   unsigned int size, const u8 *found)
{
	found = snapset_key_word(entry, size) == wanted ? entry : found;
	/* Or the compiler turns a series of these into branches. */
	OPTIMIZER_HIDE_VAR(found);
	return found;
}

/*
 * Search a block that is not empty for a key of four or eight bytes. A branch that
 * depended on the keys, or on their exact number, would often be mispredicted. So this
 * compares every entry, four at a time, and repeats some to fill up the last round.
 */
static __always_inline const u8 *
hash_search_word(const struct snapset_layout *layout,
		 const struct snapset_block *block, u64 wanted,
		 unsigned int size)
{
	const u8 *last = snapset_block_entry(layout, block, block->count - 1);
	const u8 *first = snapset_block_entry(layout, block, 0), *found = NULL;
	size_t step = layout->entry_size;

	if (block->count <= 4) {
		found = hash_pick(first, wanted, size, found);
		found = hash_pick(min(first + step, last), wanted, size, found);
		found = hash_pick(min(first + 2 * step, last), wanted, size,
				  found);
		return hash_pick(last, wanted, size, found);
	}
	do {
		const u8 *round = min(first, last - 3 * step);

		found = hash_pick(round, wanted, size, found);
		found = hash_pick(round + step, wanted, size, found);
		found = hash_pick(round + 2 * step, wanted, size, found);
		found = hash_pick(round + 3 * step, wanted, size, found);
		first += 4 * step;
	} while (first <= last);
	return found;
}

/* Whether two long keys are equal, apart from their last eight bytes. */
static __always_inline bool hash_same_start(const u8 *a, const u8 *b,
					    size_t last)
{
	size_t at = 0;

	do {
		if (get_unaligned((const u64 *)(a + at)) !=
		    get_unaligned((const u64 *)(b + at)))
			return false;
		at += sizeof(u64);
	} while (at < last);
	return true;
}

/*
 * Search the entries from @entry to @end for a long key. Keys often share their
 * start or their end, but seldom both, so one test of both rejects most entries.
 */
static __always_inline const u8 *hash_search_long(const u8 *entry,
						  const u8 *end, size_t step,
						  const u8 *key,
						  unsigned int size)
{
	size_t last = size - sizeof(u64);
	u64 head = get_unaligned((const u64 *)key);
	u64 tail = get_unaligned((const u64 *)(key + last));

	for (; entry < end; entry += step)
		if (!((get_unaligned((const u64 *)entry) ^ head) |
		      (get_unaligned((const u64 *)(entry + last)) ^ tail)) &&
		    hash_same_start(entry, key, last))
			return entry;
	return NULL;
}

/* Return the entry of @block that has @key, or NULL. */
static __always_inline const u8 *
hash_search(const struct snapset_layout *layout,
	    const struct snapset_block *block, const void *key,
	    unsigned int size)
{
	const u8 *entry = snapset_block_entry(layout, block, 0);
	const u8 *end = snapset_block_entry(layout, block, block->count);

	if (unlikely(!block->count))
		return NULL;
	if (size == sizeof(u32))
		return hash_search_word(layout, block,
					snapset_key_word(key, sizeof(u32)),
					sizeof(u32));
	if (size == sizeof(u64))
		return hash_search_word(layout, block,
					snapset_key_word(key, sizeof(u64)),
					sizeof(u64));
	if (size > sizeof(u64))
		return hash_search_long(entry, end, layout->entry_size, key,
					size);
	for (; entry < end; entry += layout->entry_size)
		if (hash_load(entry, size) == hash_load(key, size))
			return entry;
	return NULL;
}

/* Set @place's index to that of @key in its block. A new key goes last. */
static __always_inline void hash_locate(const struct snapset_layout *layout,
					const void *key, unsigned int size,
					struct snapset_place *place)
{
	const struct snapset_block *block = place->block;
	const u8 *entry = hash_search(layout, block, key, size);

	place->found = entry;
	place->index = block->count;
	if (entry)
		place->index =
			(u32)(entry - snapset_block_entry(layout, block, 0)) /
			layout->entry_size;
}

/*
 * As hash_find(), for a key of which *@hash may be only the quick part. If that
 * is not enough for the depth of the tree, complete it and search again.
 */
static __always_inline void hash_find_key(struct hash_table *table,
					  const void *key, unsigned int size,
					  u64 *hash, struct hash_path *path,
					  struct snapset_place *place)
{
	if (unlikely(hash_find(table, *hash, path, place) >=
		     HASH_QUICK_LEVELS) &&
	    size > sizeof(u64)) {
		*hash = hash_complete(&table->store, key, *hash);
		hash_find(table, *hash, path, place);
	}
	hash_prefetch(&table->store, place->block, size);
}

/* Carry out one request, and retry for as long as other writers interfere. */
static __always_inline int hash_apply_sized(struct snapset_store *store,
					    struct snapset_request *request,
					    unsigned int size)
{
	struct hash_table *table = hash_of(store);
	struct snapset_probe *probe = &request->probe;
	struct hash_path path __uninitialized;
	struct snapset_place place;
	int ret;

	/*
	 * A batch has hashed the key already. Its @order identifies the seed that
	 * it used, which an exchange may have replaced since.
	 */
	if (request->order != store->seed.order) {
		probe->sort_key = hash_quick(store, probe->key, size);
		request->order = store->seed.order;
	}
	do {
		hash_find_key(table, probe->key, size, &probe->sort_key, &path,
			      &place);
		hash_locate(&store->layout, probe->key, size, &place);
		if (!snapset_must_change(store, request, &place))
			return snapset_answer(store, request, &place);

		if (unlikely(snapset_slot_is_frozen(place.word)))
			ret = snapset_hash_rebuild(table, request, &path);
		else if (!place.found &&
			 snapset_block_is_full(store, place.block))
			ret = snapset_hash_grow(table, request, &path, &place);
		else
			ret = snapset_update(store, request, &place);
	} while (unlikely(ret == -EAGAIN));

	if (ret == SNAPSET_PRESENT && snapset_op_removes(request->op) &&
	    snapset_block_is_sparse(store, place.block))
		snapset_hash_shrink(table, request, &path, &place);
	return ret;
}

/* The commonest sizes of key each get their own copy of the search. */
static int hash_apply(struct snapset_store *store,
		      struct snapset_request *request)
{
	unsigned int size = store->layout.shape.key_size;
	struct snapset_probe *probe = &request->probe;
	int ret;

	if (size == sizeof(u64))
		return hash_apply_sized(store, request, sizeof(u64));
	if (size == sizeof(u32))
		return hash_apply_sized(store, request, sizeof(u32));
	ret = hash_apply_sized(store, request, size);

	/* Expiry needs the exact place of each key that gets a deadline. */
	if (store->layout.deadline_offset && request->changed &&
	    size > sizeof(u64))
		probe->sort_key = hash_complete(store, probe->key,
						probe->sort_key);
	return ret;
}

/*
 * Return the entry that has @key, or NULL. The update that made the block is
 * committed first, so that the answer cannot be ahead of the set's count.
 */
static __always_inline const u8 *hash_lookup(struct snapset_store *store,
					     const void *key, unsigned int size,
					     struct snapset_hit *hit)
{
	struct snapset_place place __uninitialized;
	u64 hash = hash_quick(store, key, size);

	hash_find_key(hash_of(store), key, size, &hash, NULL, &place);
	snapset_block_commit(store, place.block);
	snapset_hit_own(hit, place.block);
	return hash_search(&store->layout, place.block, key, size);
}

/* Look up a key of four or eight bytes that is passed by value. */
static const u8 *hash_match_word(struct snapset_store *store, u64 word)
{
	u32 half = word;

	if (store->layout.shape.key_size == sizeof(half))
		return hash_lookup(store, &half, sizeof(half), NULL);
	return hash_lookup(store, &word, sizeof(word), NULL);
}

/* The commonest merge, that of a packet into an IPv4 address, in one function. */
static int hash_merge_word(struct snapset_store *store, u64 word, u64 *numbers)
{
	struct snapset_hit hit __uninitialized;
	u32 half = word;
	const u8 *entry;

	if (store->layout.shape.key_size == sizeof(half))
		entry = hash_lookup(store, &half, sizeof(half), &hit);
	else
		entry = hash_lookup(store, &word, sizeof(word), &hit);
	if (!entry)
		return SNAPSET_ABSENT;
	if (unlikely(!snapset_merge_in_place(store, hit.block, (u8 *)entry,
					     NULL, numbers, NULL)))
		return -EAGAIN;
	return SNAPSET_PRESENT;
}

/* Longer keys get their own copy, so that short ones pay for no stack frame. */
static noinline const u8 *hash_match_bytes(struct snapset_store *store,
					   const void *key,
					   struct snapset_hit *hit)
{
	return hash_lookup(store, key, store->layout.shape.key_size, hit);
}

/* Look up a key of any size, without the cost of a request. */
static const u8 *hash_match(struct snapset_store *store, const void *key,
			    struct snapset_hit *hit)
{
	unsigned int size = store->layout.shape.key_size;

	if (size == sizeof(u32))
		return hash_lookup(store, key, sizeof(u32), hit);
	if (size == sizeof(u64))
		return hash_lookup(store, key, sizeof(u64), hit);
	return hash_match_bytes(store, key, hit);
}

static u64 hash_quick_sort_key(const struct snapset_store *store,
			       const void *key)
{
	return hash_quick(store, key, store->layout.shape.key_size);
}

static u64 hash_sort_key(const struct snapset_store *store, const void *key)
{
	return hash_to_level(store, key, HASH_LEVELS - 1);
}

/*
 * Hash the keys of a batch. In a set too big for the CPU's caches, also search
 * for each key once, so that the cache misses of the whole batch overlap.
 */
static void hash_prepare(struct snapset_store *store, const u8 *keys,
			 unsigned int count, u64 *sort_keys)
{
	unsigned int i, size = store->layout.shape.key_size;
	struct snapset_place place;

	for (i = 0; i < count; i++)
		sort_keys[i] = hash_quick(store, keys + i * size, size);
	if (snapset_counters_approx(&store->counters) < SNAPSET_SMALL_ENTRIES)
		return;
	for (i = 0; i < count; i++) {
		hash_find(hash_of(store), sort_keys[i], NULL, &place);
		hash_prefetch(store, place.block, size);
	}
}

/*
 * Collect the blocks from @low to @high for a walk. Each block takes one
 * search, for the first hash after the previous block's run.
 */
static void hash_gather(struct snapset_store *store,
			const struct snapset_probe *low,
			const struct snapset_probe *high,
			struct snapset_chunk *chunk)
{
	struct snapset_place place;
	struct hash_path path;
	u64 sort_key = low->sort_key;

	chunk->count = 0;
	do {
		unsigned int digit, end;

		hash_find(hash_of(store), sort_key, &path, &place);
		chunk->blocks[chunk->count++] = place.block;

		digit = hash_digit(sort_key, path.level);
		end = hash_run_end(hash_path_node(&path)->starts, digit);
		sort_key = ((sort_key >> hash_shift(path.level)) + end - digit)
			   << hash_shift(path.level);
		/* The hash wraps round to 0 after the last block. */
		chunk->last = !sort_key || sort_key > high->sort_key;
	} while (!chunk->last && chunk->count < chunk->room);
	chunk->resume.probe = (struct snapset_probe){ .sort_key = sort_key,
						      .tie = SNAPSET_BEFORE };
}

/* An empty set is a root node with one empty block. */
static int hash_init(struct snapset_store *store,
		     struct snapset_request *request)
{
	struct hash_table *table = hash_of(store);
	struct snapset_block *block;
	struct hash_node *node;
	u32 i;

	/*
	 * Only a set's long keys are hashed by SipHash. These inputs of four bytes equal
	 * none of them, so the results reveal no key's hash.
	 */
	if (snapset_keys_are_long(&store->layout))
		for (i = 0; i < ARRAY_SIZE(table->nh_secret); i++)
			table->nh_secret[i] = hsiphash(&i, sizeof(i),
						       &store->seed.secret);

	block = snapset_block_alloc(&store->layout, request, sizeof(*block), 0,
				    0);
	if (IS_ERR(block))
		return PTR_ERR(block);
	node = snapset_hash_node_of(request, block);
	if (IS_ERR(node)) {
		snapset_block_unalloc(request, block);
		return PTR_ERR(node);
	}
	table->root = (unsigned long)node | SNAPSET_SLOT_NODE;
	atomic_long_set(&table->blocks, 1);
	table->traced = 1;
	return 0;
}

/*
 * Free a slot's block or subtree. The recursion is at most %HASH_LEVELS deep.
 */
static void hash_free(unsigned long word)
{
	struct hash_node *node = snapset_slot_pointer(word);
	unsigned int i;

	if (word & SNAPSET_SLOT_NODE) {
		for (i = hweight64(node->starts); i--;)
			hash_free(node->slots[i]);
		cond_resched();
	}
	kfree(node);
}

static void hash_destroy(struct snapset_store *store)
{
	hash_free(hash_of(store)->root);
}

const struct snapset_type_ops snapset_hash_type = {
	.store_size = sizeof(struct hash_table),
	.block_entries = HASH_BLOCK_ENTRIES,
	.small_block_entries = HASH_SMALL_BLOCK_ENTRIES,
	.block_bytes = HASH_BLOCK_BYTES,
	.init = hash_init,
	.destroy = hash_destroy,
	.sort_key = hash_sort_key,
	.quick_sort_key = hash_quick_sort_key,
	.prepare = hash_prepare,
	.apply = hash_apply,
	.match = hash_match,
	.match_word = hash_match_word,
	.merge_word = hash_merge_word,
	.gather = hash_gather,
};
