/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The hash set: blocks in order of hash, under a shallow radix tree.
 *
 * A key's sort key is its 64-bit hash, which is read as six-bit digits from the
 * top. A node at level N branches on digit N. It divides the digit's 64 values
 * into runs with one slot each, and a bitmap marks the values at which runs
 * start. A slot points to a block or, if its run is a single value, to a node
 * for the next digit.
 *
 * For example, a node with bits 0, 16 and 17 set has slots for the digits 0-15,
 * 16 and 17-63. Digit 40 has three set bits at or below it, so it uses the
 * third slot.
 *
 * Blocks split when they are full and merge when they are sparse (radix.h), so
 * there is no table to resize. Keys whose hashes cluster only add levels, of
 * which there are at most ten. The entries within a block are unsorted, so that
 * an update need not hash the block's other keys.
 *
 * hash.c carries out requests, and calls hash_reshape.c to make and replace
 * nodes.
 */
#ifndef SNAPSET_HASH_H
#define SNAPSET_HASH_H

#include <linux/bitops.h>

#include "radix.h"

#define HASH_DIGIT_BITS 6U
#define HASH_DIGITS (1U << HASH_DIGIT_BITS)
#define HASH_LEVELS (64 / HASH_DIGIT_BITS)
/* The size of a full block; see &struct snapset_type_ops. */
#define HASH_BLOCK_ENTRIES 16
#define HASH_SMALL_BLOCK_ENTRIES 4
#define HASH_BLOCK_BYTES 128

/**
 * struct hash_node - a node of the radix tree, of which only the slots change
 * @garbage: links the node into a deferred-free list once it is replaced
 * @starts: one bit for each value of the digit at which a run starts
 * @slots: one slot for each run
 */
struct hash_node {
	struct snapset_garbage garbage;
	u64 starts;
	unsigned long slots[];
};

/**
 * struct hash_table - the store of a hash set
 * @store: the part that all types share
 * @root: a slot that always points to a node, and is never frozen
 * @blocks: the number of blocks, which only the resize tracepoint uses
 * @traced: the power of two that the tracepoint last reported
 */
struct hash_table {
	struct snapset_store store;
	unsigned long root ____cacheline_aligned;
	atomic_long_t blocks ____cacheline_aligned;
	long traced;
};

/**
 * struct hash_path - the nodes that a search passed on its way to a block
 * @level: the level of the node that holds the block's slot
 * @links: for each level, the slot that pointed to that level's node
 * @words: the values that were read from @links
 */
struct hash_path {
	unsigned int level;
	unsigned long *links[HASH_LEVELS];
	unsigned long words[HASH_LEVELS];
};

static inline struct hash_table *hash_of(struct snapset_store *store)
{
	return container_of(store, struct hash_table, store);
}

/*
 * Hash a key of up to eight bytes. This is a permutation, so no choice of keys
 * makes two hashes equal. The secret only keeps the tree shallow, and nothing
 * worse than a deeper tree follows if somebody infers it from the set's order.
 * The multipliers are those of Steele, Lea and Flood, "Fast Splittable
 * Pseudorandom Number Generators".
 */
static __always_inline u64 hash_permute(u64 word, const hsiphash_key_t *secret)
{
	word = (word ^ word >> 32 ^ secret->key[0]) * 0xbf58476d1ce4e5b9ULL;
	return ((word ^ word >> 29) + secret->key[1]) * 0x94d049bb133111ebULL;
}

/* Hash a key. A caller that passes a constant @size gets only its branch. */
static __always_inline u64 hash_sort_key_sized(
	const struct snapset_store *store, const void *key, unsigned int size)
{
	const hsiphash_key_t *secret = &store->seed.secret;
	u64 hash;

	if (size == sizeof(u32))
		hash = hash_permute(get_unaligned((const u32 *)key), secret);
	else if (size == sizeof(u64))
		hash = hash_permute(get_unaligned((const u64 *)key), secret);
	else
		hash = (u64)hsiphash(key, size, secret) << 32;
	return hash;
}

static __always_inline u64 hash_sort_key(const struct snapset_store *store,
					 const void *key)
{
	return hash_sort_key_sized(store, key, store->layout.shape.key_size);
}

/* The position in a hash of the lowest bit of this level's digit. */
static __always_inline unsigned int hash_shift(unsigned int level)
{
	return 64 - (level + 1) * HASH_DIGIT_BITS;
}

static __always_inline unsigned int hash_digit(u64 sort_key, unsigned int level)
{
	return (sort_key >> hash_shift(level)) % HASH_DIGITS;
}

/* A mask of the bits from 0 to @digit, inclusive. */
static __always_inline u64 hash_up_to(unsigned int digit)
{
	return (2ULL << digit) - 1;
}

/*
 * Return the index of the run that contains @digit. The upper nodes of a big
 * set have a run for every digit, and need no population count.
 */
static __always_inline unsigned int hash_run(u64 starts, unsigned int digit)
{
	return starts == U64_MAX ? digit :
				   hweight64(starts & hash_up_to(digit)) - 1;
}

/* Return the first digit after the run that contains @digit. */
static inline unsigned int hash_run_end(u64 starts, unsigned int digit)
{
	starts &= ~hash_up_to(digit);
	return starts ? __ffs(starts) : HASH_DIGITS;
}

static inline unsigned int hash_node_size(u64 starts)
{
	return sizeof(struct hash_node) +
	       hweight64(starts) * sizeof(unsigned long);
}

/* The last node of a search, which holds the block's slot. */
static inline struct hash_node *hash_path_node(const struct hash_path *path)
{
	return snapset_slot_pointer(path->words[path->level]);
}

/*
 * Find the block whose key range contains @sort_key, and fill in @place's slot,
 * word and block. @path may be NULL. The search passes through frozen slots:
 * such a slot keeps the value that it had while its node was in the tree, which
 * was so at some time during the search.
 */
static __always_inline void hash_find(struct hash_table *table, u64 sort_key,
				      struct hash_path *path,
				      struct snapset_place *place)
{
	unsigned long *slot = &table->root, word = snapset_slot_load(slot);
	unsigned int level;

	for (level = 0;; level++) {
		struct hash_node *node = snapset_slot_pointer(word);

		if (path) {
			path->level = level;
			path->links[level] = slot;
			path->words[level] = word;
		}
		slot = &node->slots[hash_run(node->starts,
					     hash_digit(sort_key, level))];
		word = snapset_slot_load(slot);
		if (!(word & SNAPSET_SLOT_NODE))
			break;
		snapset_block_prefetch(snapset_slot_pointer(word) +
					       SMP_CACHE_BYTES,
				       3 * SMP_CACHE_BYTES);
	}
	place->slot = slot;
	place->word = word;
	place->block = snapset_slot_pointer(word);
	snapset_block_prefetch(place->block,
			       HASH_BLOCK_BYTES + SMP_CACHE_BYTES);
}

/* Make a node whose only slot points to @block. Returns as snapset_alloc(). */
struct hash_node *snapset_hash_node_of(struct snapset_request *request,
				       struct snapset_block *block);

/*
 * Try once to replace the last node of @path, which has a frozen slot. If its
 * parent is frozen too, replace the nearest ancestor whose parent is not.
 * Returns an allocation error, or -EAGAIN for the caller to search again.
 */
int snapset_hash_rebuild(struct hash_table *table,
			 struct snapset_request *request,
			 struct hash_path *path);

/*
 * Take one step towards splitting the full block that an insert has found.
 * Returns as snapset_hash_rebuild(), unless the block cannot be split: then
 * this does the insert itself, and returns its result.
 */
int snapset_hash_grow(struct hash_table *table, struct snapset_request *request,
		      struct hash_path *path, struct snapset_place *place);

/*
 * After a delete, merge the sparse block at @place with its neighbours, and
 * remove the nodes that this empties. Gives up silently if memory is short.
 */
void snapset_hash_shrink(struct hash_table *table,
			 struct snapset_request *request,
			 struct hash_path *path, struct snapset_place *place);

#endif /* SNAPSET_HASH_H */
