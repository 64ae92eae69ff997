/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The hash set: blocks in order of hash, under a shallow tree of its digits.
 *
 * A key's sort key is its hash. A node divides the values of one digit into runs, with
 * a slot for each, and a bitmap says where runs begin. A slot holds a block or, if
 * its run is one value, a node for the next digit. Blocks split when they are full
 * and merge when they are sparse, so there is no table to resize, and keys that
 * cluster in hash order only cost levels, of which there are few. A block's entries
 * are in no order, which spares an update the hashes of the other keys.
 *
 * hash.c carries out requests, and hash_reshape.c makes and replaces nodes.
 */
#ifndef SNAPSET_HASH_H
#define SNAPSET_HASH_H

#include <linux/bitops.h>

#include "../core/updates/update.h"

#define HASH_DIGIT_BITS 6U
#define HASH_DIGITS (1U << HASH_DIGIT_BITS)
#define HASH_LEVELS (64 / HASH_DIGIT_BITS)
#define HASH_BLOCK_ENTRIES 16
#define HASH_SMALL_BLOCK_ENTRIES 4
#define HASH_BLOCK_BYTES 128

/* A slot holds a node, not a block. */
#define HASH_NODE 2UL
/* A frozen slot's block is to be split if it is full, and else merged. */
#define HASH_WISH 4UL

/**
 * struct hash_node - the slots for one digit
 * @garbage: frees it
 * @starts: a bit for each value of the digit at which a run begins
 * @slots: one for each run
 */
struct hash_node {
	struct snapset_garbage garbage;
	u64 starts;
	unsigned long slots[];
};

/**
 * struct hash_table - a store of this type
 * @store: the common part
 * @root: a slot that always holds a node, and is never frozen
 * @blocks: how many there are, for the tracepoint
 * @traced: the power of two that it last gave
 */
struct hash_table {
	struct snapset_store store;
	unsigned long root ____cacheline_aligned;
	atomic_long_t blocks ____cacheline_aligned;
	long traced;
};

/**
 * struct hash_path - the way to a block
 * @level: that of the node in which its slot lies
 * @links: for each level, the slot that led to the node
 * @words: and what that held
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
 * A permutation, so no choice of keys makes hashes collide, and the secret need not
 * hold against a reader of the set's order: it only keeps the tree shallow. The
 * multipliers are those of Steele, Lea and Flood, "Fast Splittable Pseudorandom
 * Number Generators".
 */
static __always_inline u64 hash_permute(u64 word, const hsiphash_key_t *secret)
{
	word = (word ^ word >> 32 ^ secret->key[0]) * 0xbf58476d1ce4e5b9ULL;
	return ((word ^ word >> 29) + secret->key[1]) * 0x94d049bb133111ebULL;
}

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

static __always_inline unsigned int hash_shift(unsigned int level)
{
	return 64 - (level + 1) * HASH_DIGIT_BITS;
}

static __always_inline unsigned int hash_digit(u64 sort_key, unsigned int level)
{
	return (sort_key >> hash_shift(level)) % HASH_DIGITS;
}

/* The bits of the digits up to this one. */
static __always_inline u64 hash_up_to(unsigned int digit)
{
	return (2ULL << digit) - 1;
}

/* The index of the run that has @digit. The upper levels of a big set are full. */
static __always_inline unsigned int hash_run(u64 starts, unsigned int digit)
{
	return starts == U64_MAX ? digit :
				   hweight64(starts & hash_up_to(digit)) - 1;
}

/* The digit after the end of the run that has @digit. */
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

static inline struct hash_node *hash_path_node(const struct hash_path *path)
{
	return snapset_slot_pointer(path->words[path->level]);
}

/*
 * Find the block whose key range has @sort_key. A frozen slot on the way still holds what
 * it did at some time during the search, when its node was in the tree.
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
		if (!(word & HASH_NODE))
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

/* Make a node with one run. Returns as snapset_alloc(). */
struct hash_node *snapset_hash_node_of(struct snapset_request *request,
				       struct snapset_block *block);

/*
 * Try once to replace the path's last node, in which a slot is frozen; or an
 * earlier one that must go first. Returns an error, if only -EAGAIN.
 */
int snapset_hash_rebuild(struct hash_table *table,
			 struct snapset_request *request,
			 struct hash_path *path);

/* An insert into a full block: take one step towards splitting it. */
int snapset_hash_make_room(struct hash_table *table,
			   struct snapset_request *request,
			   struct hash_path *path, struct snapset_place *place);

/* After a delete: merge a sparse block, on up the tree, if memory allows. */
void snapset_hash_tidy(struct hash_table *table,
		       struct snapset_request *request, struct hash_path *path,
		       struct snapset_place *place);

#endif /* SNAPSET_HASH_H */
