/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a trie of network prefixes records for its matches (trie_match.c).
 *
 * A prefix is stored at its first address. It spans blocks if it also covers
 * keys that belong in later blocks, as a /8 does that has many longer prefixes
 * inside it. Prefixes that do not nest hardly ever span blocks. A trie gets the
 * following two things with its first spanning prefix, and keeps them until it
 * is destroyed.
 *
 * The filter is a counting Bloom filter with one hash function. It counts the
 * spanning prefixes by length and by hash. A prefix is counted before it begins
 * to span, and uncounted after it has ceased to, so the filter may claim too
 * much but never too little.
 *
 * "Prefix" stands for a whole key here. A key may have exact fields before its
 * prefix, which are hashed with it. A key with two prefixes is counted twice: once
 * up to the first, and once whole.
 *
 * The log lists the prefixes that were deleted or uncounted, newest first. The
 * trie keeps only the newest record, and each older one is freed a grace period
 * after it was superseded. So a match can follow the log back to the record
 * that was newest when it began, and learn exactly what has gone since.
 */
#ifndef SNAPSET_TRIE_FILTER_H
#define SNAPSET_TRIE_FILTER_H

#include <linux/hash.h>
#include <linux/minmax.h>

#include "trie_node.h"

/*
 * The hashed counters are bytes, called cells. They are allocated in chunks
 * that the slab caches can supply, since a packet or a delete may have to
 * allocate them.
 */
#define FILTER_HASH_BITS 12
#define FILTER_CHUNK_CELLS SNAPSET_OBJECT_CACHED
#define FILTER_CHUNKS (BIT(FILTER_HASH_BITS) / FILTER_CHUNK_CELLS)

/* The index of length 0 for IPv6. IPv4's lengths start at index 0. */
#define FILTER_IPV6 64
#define FILTER_LENGTHS (FILTER_IPV6 + 129)

/* The lengths for which one word of the bitmap has a bit. */
#define FILTER_WORD_BITS 32U

/**
 * struct filter_lengths - the number of spanning prefixes, by their length
 * @families: the totals for IPv4 and for IPv6
 * @used: a bitmap of the @lengths that are not 0, which is what a match reads.
 *	The upper half of each word counts the changes to its lower half.
 * @lengths: the number for each length
 */
struct filter_lengths {
	u32 families[2];
	unsigned long used[FILTER_LENGTHS / FILTER_WORD_BITS + 1];
	u32 lengths[FILTER_LENGTHS];
};

/**
 * struct trie_filter - the filter and the log
 * @log: the newest &struct trie_record, or 0
 * @chunks: the cells, four to a word. A cell that reaches 255 stays there,
 *	which takes about a million spanning prefixes.
 * @counts: the exact counts by length, for each prefix field of the key
 */
struct trie_filter {
	unsigned long log;
	u32 *chunks[FILTER_CHUNKS];
	struct filter_lengths counts[];
};

/**
 * struct trie_record - a record of the log, which never changes
 * @garbage: links the record into a deferred-free list once there is a newer
 *	one
 * @older: the record before this one, which may have been freed
 * @count: the number of @keys
 * @merged: the keys are still in the set, but a merge of blocks has uncounted
 *	them
 * @keys: the keys, packed
 */
struct trie_record {
	struct snapset_garbage garbage;
	const struct trie_record *older;
	u16 count;
	bool merged;
	u8 keys[];
};

/* Return a trie's filter, or NULL if no prefix has ever spanned blocks. */
static __always_inline struct trie_filter *trie_filter(const struct trie *trie)
{
	return (struct trie_filter *)snapset_slot_load(&trie->filter);
}

/* Return the newest record of the log, or NULL. */
static __always_inline const struct trie_record *
filter_newest(const struct trie_filter *filter)
{
	return (const struct trie_record *)snapset_slot_load(&filter->log);
}

static __always_inline u32 filter_load(const u32 *counter)
{
	/*
	 * Acquire: pairs with the cmpxchg() that lowered the counter. A match that
	 * misses a prefix for that reason must then find its record in the log.
	 */
	return smp_load_acquire(counter);
}

/* Hash the exact fields of a key. A prefix follows them, so it is safe to read on. */
static __always_inline u64 filter_hash_exact(const struct trie *trie,
					     const u8 *key)
{
	int left = trie->store.layout.prefix_offset;
	u64 hash = 0;

	for (; left > 0; left -= sizeof(u32), key += sizeof(u32))
		hash = (hash +
			(get_unaligned_be32(key) >> 8 * max(4 - left, 0))) *
		       GOLDEN_RATIO_64;
	return hash;
}

/*
 * Add a prefix to the @hash of the fields before it. The hash needs no secret: at
 * worst, a match searches the trie once for each length that is in use.
 */
static __always_inline u64 filter_hash_net(u64 hash,
					   const struct snapset_prefix *net)
{
	return (hash + net->high + (net->low + net->length) * GOLDEN_RATIO_64) *
	       GOLDEN_RATIO_64;
}

static __always_inline unsigned int filter_cell(u64 hash)
{
	return hash >> (64 - FILTER_HASH_BITS);
}

static __always_inline u32 *filter_cell_word(const struct trie_filter *filter,
					     unsigned int cell)
{
	return &filter->chunks[cell / FILTER_CHUNK_CELLS]
			      [cell % FILTER_CHUNK_CELLS / sizeof(u32)];
}

static __always_inline unsigned int filter_cell_shift(unsigned int cell)
{
	return cell % sizeof(u32) * 8;
}

/* Tell whether any spanning prefix has this @cell. */
static __always_inline bool filter_has(const struct trie_filter *filter,
				       unsigned int cell)
{
	return (u8)(filter_load(filter_cell_word(filter, cell)) >>
		    filter_cell_shift(cell));
}

/*
 * Return one word of a family's bitmap of lengths, @used. It needs acquire ordering
 * for the same reason as the counters.
 */
static __always_inline u32 filter_used_lengths(const unsigned long *used,
					       unsigned int word)
{
	return snapset_slot_load(&used[word]);
}

/*
 * Tell whether @key, in a block whose slot is in @node, covers keys outside
 * that block. @node is NULL for the root slot. The answer is the same for as
 * long as the block exists, since a block's key range never changes.
 */
bool snapset_trie_spans(const struct trie *trie, const struct trie_node *node,
			const u8 *key);

/*
 * Count a spanning prefix that is about to be inserted. The cmpxchg() that
 * installs its block publishes the counts. Returns 0 or an error of
 * snapset_alloc().
 */
int snapset_trie_filter_add(struct trie *trie, struct snapset_request *request,
			    const u8 *key);

/* Take back snapset_trie_filter_add() after the insert has failed. */
void snapset_trie_filter_undo(struct trie *trie, const u8 *key);

/*
 * As snapset_install(), for a @change that deletes the request's key from a
 * block of @node, in a trie that has a filter. Also updates the log and the
 * filter.
 */
int snapset_trie_filter_delete(struct trie *trie,
			       struct snapset_request *request,
			       const struct trie_node *node,
			       const struct snapset_change *change);

/*
 * As snapset_radix_install(), and also count the prefixes that a split makes
 * span blocks, or uncount those that a merge brings into one block. The old
 * blocks have their slots in the node @from, and the new blocks in @to.
 */
int snapset_trie_filter_reshape(const struct snapset_rebuild *rebuild,
				const struct trie_node *from,
				const struct trie_node *to, unsigned long *link,
				unsigned long old, unsigned long new);

/* Free the filter and the log of an unused trie, if it has them. */
void snapset_trie_filter_destroy(struct trie *trie);

#endif /* SNAPSET_TRIE_FILTER_H */
