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
 * A key of up to eight bytes is hashed by a keyed permutation. The hash of a longer
 * key has two parts with independent secrets. Its first four digits come from a
 * quick universal hash, and are enough for tens of millions of keys. The next 32
 * bits come from SipHash, which a search computes only if it gets that deep. So
 * somebody who infers the quick hash from the set's order can deepen the tree, but
 * has to break SipHash to make two keys collide.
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
/* The digits of a long key's hash that do not come from SipHash. */
#define HASH_QUICK_LEVELS (SNAPSET_QUICK_BITS / HASH_DIGIT_BITS)
/* The size of a full block; see &struct snapset_type_ops. */
#define HASH_BLOCK_ENTRIES 16
#define HASH_SMALL_BLOCK_ENTRIES 4
#define HASH_BLOCK_BYTES 128
/* What every search prefetches of a block: enough for a full one with short keys. */
#define HASH_PREFETCH_BYTES 192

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
 * @nh_secret: the key of hash_nh(), which is derived from the store's seed
 * @blocks: the number of blocks, which only the resize tracepoint uses
 * @traced: the power of two that the tracepoint last reported
 */
struct hash_table {
	struct snapset_store store;
	unsigned long root ____cacheline_aligned;
	u32 nh_secret[SNAPSET_KEY_MAX / sizeof(u32)];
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

/* Load a key of up to eight bytes, as a number that no other key of its size has. */
static __always_inline u64 hash_load(const u8 *key, unsigned int size)
{
	if (snapset_key_is_word(size))
		return snapset_key_word(key, size);
	if (size < sizeof(u32))
		return key[0] | key[size / 2] << 8 | key[size - 1] << 16;
	return get_unaligned((const u32 *)key) |
	       (u64)get_unaligned((const u32 *)(key + size - sizeof(u32)))
		       << 32;
}

/* One term of NH, for eight bytes of a key. */
static __always_inline u64 hash_nh_term(const u8 *bytes, const u32 *secret)
{
	u32 first = get_unaligned((const u32 *)bytes) + secret[0];
	u32 second = get_unaligned((const u32 *)bytes + 1) + secret[1];

	return (u64)first * second;
}

/*
 * Reduce a long key to one word with NH, the universal hash of Black and others,
 * "UMAC: Fast and Secure Message Authentication". The last term may overlap the
 * one before it.
 */
static __always_inline u64 hash_nh(const u8 *key, unsigned int size,
				   const u32 *secret)
{
	const u8 *last = key + size - sizeof(u64);
	u64 sum = hash_nh_term(last, secret);

	do {
		secret += 2;
		sum += hash_nh_term(key, secret);
		key += sizeof(u64);
	} while (key < last);
	return sum;
}

/*
 * Return the part of a key's hash that is quick to compute: all of it for a short
 * key, and the first %HASH_QUICK_LEVELS digits for a long one. A caller that
 * passes a constant @size gets only its branch.
 */
static __always_inline u64 hash_quick(const struct snapset_store *store,
				      const void *key, unsigned int size)
{
	const struct hash_table *table = container_of(store, struct hash_table,
						      store);
	static const hsiphash_key_t no_secret;
	u64 hash;

	if (likely(snapset_key_is_word(size)) || size < sizeof(u64))
		hash = hash_permute(hash_load(key, size), &store->seed.secret);
	else
		hash = hash_permute(hash_nh(key, size, table->nh_secret),
				    &no_secret) &
		       ~(U64_MAX >> SNAPSET_QUICK_BITS);
	return hash;
}

/* Return the whole hash of a long key, given that or its quick part in @hash. */
static inline u64 hash_complete(const struct snapset_store *store,
				const void *key, u64 hash)
{
	hash |= (u64)hsiphash(key, store->layout.shape.key_size,
			      &store->seed.secret)
		<< (32 - SNAPSET_QUICK_BITS);
	return hash;
}

/* Return as much of a key's hash as has its digits down to @level. */
static __always_inline u64 hash_to_level(const struct snapset_store *store,
					 const void *key, unsigned int level)
{
	u64 quick = hash_quick(store, key, store->layout.shape.key_size);

	if (level < HASH_QUICK_LEVELS || !snapset_keys_are_long(&store->layout))
		return quick;
	return hash_complete(store, key, quick);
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
				   hweight64(starts << (63 - digit)) - 1;
}

/* Return the first digit after the run that contains @digit. */
static inline unsigned int hash_run_end(u64 starts, unsigned int digit)
{
	starts &= ~hash_up_to(digit);
	return starts ? __ffs(starts) : HASH_DIGITS;
}

/* A big node takes whole cache lines, so that it shares none with a block. */
static inline unsigned int hash_node_size(u64 starts)
{
	unsigned int size = sizeof(struct hash_node) +
			    hweight64(starts) * sizeof(unsigned long);

	return size > 256 ? ALIGN(size, 64) : size;
}

/* The last node of a search, which holds the block's slot. */
static inline struct hash_node *hash_path_node(const struct hash_path *path)
{
	return snapset_slot_pointer(path->words[path->level]);
}

/* Prefetch %HASH_PREFETCH_BYTES. A loop would take four times the instructions. */
static __always_inline void hash_prefetch_lines(const void *start)
{
	prefetch(start);
	prefetch(start + HASH_PREFETCH_BYTES / 3);
	prefetch(start + HASH_PREFETCH_BYTES * 2 / 3);
}

/*
 * Prefetch nearly all the slots that a node can have. Which of them a search needs
 * is known only when the node's first cache line has arrived.
 */
static __always_inline void hash_prefetch_node(const void *node)
{
	hash_prefetch_lines(node + SMP_CACHE_BYTES);
	hash_prefetch_lines(node + SMP_CACHE_BYTES + HASH_PREFETCH_BYTES);
}

/*
 * Find the block whose key range contains @sort_key, and fill in @place's slot,
 * word and block. Returns the level of the slot's node. @path may be NULL.
 *
 * The search passes through frozen slots: such a slot keeps the value that it had
 * while its node was in the tree, which was so at some time during the search.
 */
static __always_inline unsigned int hash_find(struct hash_table *table,
					      u64 sort_key,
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
					     hash_digit(sort_key, 0))];
		sort_key <<= HASH_DIGIT_BITS;
		word = snapset_slot_load(slot);
		if (!(word & SNAPSET_SLOT_NODE))
			break;
		hash_prefetch_node(snapset_slot_pointer(word));
	}
	place->slot = slot;
	place->word = word;
	place->block = snapset_slot_pointer(word);
	hash_prefetch_lines(place->block);
	return level;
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
