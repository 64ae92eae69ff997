/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The operations that a type of set provides. A type keeps the slots that point
 * to blocks, finds the slot for a key, visits the slots in order, and decides
 * when blocks are split and merged. Replacing a block, counting and taking
 * snapshots are common to all types.
 */
#ifndef SNAPSET_TYPE_H
#define SNAPSET_TYPE_H

#include "block.h"

struct snapset_store;
struct snapset_index_ops;

/* The most keys that one call of &snapset_type_ops.prepare is given. */
#define SNAPSET_PREFETCH_KEYS 16

/* Below this many entries, a store is likely to be in the CPU's caches. */
#define SNAPSET_SMALL_ENTRIES 8192

/* How many of a sort key's top bits &snapset_type_ops.quick_sort_key gives. */
#define SNAPSET_QUICK_BITS 24U

/* The most entries in a block of an unordered type. */
#define SNAPSET_UNSORTED_MAX 128U

/**
 * struct snapset_chunk - consecutive blocks, which a walk gathers in one read section
 * @blocks: an array that receives them
 * @room: the length of @blocks; at least 1
 * @count: out: how many were gathered, empty ones included
 * @last: out: they reach the end of the range that was asked for
 * @resume: out: unless @last is set, where the next chunk begins
 */
struct snapset_chunk {
	struct snapset_block **blocks;
	unsigned int room;
	unsigned int count;
	bool last;
	struct snapset_bound resume;
};

/**
 * struct snapset_hit - where a match has found its entry, in a store updated in place
 * @copy: in: NULL, or room for snapset_entry_read() to copy an entry
 * @block: out: the entry's block
 * @spans: out: the entry is a prefix in another block than that of the key. The match
 *	has then filled in @copy, at an instant when this prefix was the longest.
 */
struct snapset_hit {
	u8 *copy;
	struct snapset_block *block;
	bool spans;
};

/**
 * struct snapset_type_ops - a type of set
 * @store_size: the size of the type's struct, which begins with a &struct snapset_store
 * @max_entries: a limit that no set can lift, if the type's worst case is linear; or 0
 * @block_entries: the most entries that a block should have
 * @small_block_entries: the same in a small set, where writers would often collide
 * @block_bytes: the most bytes of entries in a block, which still gets at least two
 * @prefixes: the type takes net keys, and @match finds the longest covering prefix
 * @queue: the type offers only push, append, pop and lookup, on u64 keys with values
 *	and no deadlines. Other types get every operation but the first three.
 * @index: the operations of a type that is an index over a chain (types/chain.h)
 * @init: set up a zeroed store; returns 0, or an error from snapset_alloc()
 * @destroy: free all that an unused store links to, also after @init has failed;
 *	may sleep
 * @sort_key: hash a key, using nothing but it and the store's seed. NULL for an
 *	ordered type, whose keys are sorted by snapset_sort_key().
 * @quick_sort_key: the same at less cost, with only the top %SNAPSET_QUICK_BITS certain
 *	to be right. Only with @sort_key.
 * @prepare: prefetch what operations on an array of @count keys will need, and compute
 *	the sort keys that @apply is to start from. Optional. The keys have not been
 *	validated.
 * @apply: carry out a request. If that changes a set with deadlines, leave the key's
 *	sort key in its probe. Returns an &enum snapset_result or a negative errno. A
 *	lookup may run in any context, so it must write nothing, except to commit a
 *	ticket.
 * @match: return the entry that has a key, or for net keys the longest prefix that
 *	covers it; or NULL. This is a lookup without the cost of setting up a request.
 *	It fills in @hit, unless that is NULL, and returns ERR_PTR(-EBUSY) if it cannot
 *	make the copy. Optional without @prefixes.
 * @covers: whether a match of @key could find the key @stored; only with @prefixes
 * @match_word: the same for a key of four or eight bytes, passed by value. Optional.
 * @merge_word: find such a key, and call snapset_merge_in_place() on its entry, which has
 *	no deadline. Returns an &enum snapset_result, or -EAGAIN if that has declined.
 *	Optional.
 * @settle: called with each new block and the one that it replaced, after its commit
 *	and before it can be replaced in turn; perhaps by several threads. Optional.
 * @gather: fill a chunk with the blocks from the one whose range has @low to the one
 *	whose range has @high. Each must have been in its slot at some instant during
 *	the call, and their ranges must leave no gap. Unless the chunk is the last,
 *	its resume point must lie beyond @low.
 * @gather_back: the same from @high downwards; only for an ordered type
 *
 * The calls from @prepare to @gather_back run in an RCU read section, perhaps in a
 * soft interrupt that has arrived in the middle of another such call.
 */
struct snapset_type_ops {
	size_t store_size;
	u64 max_entries;
	unsigned int block_entries;
	unsigned int small_block_entries;
	unsigned int block_bytes;
	bool prefixes;
	bool queue;
	const struct snapset_index_ops *index;
	int (*init)(struct snapset_store *store,
		    struct snapset_request *request);
	void (*destroy)(struct snapset_store *store);
	u64 (*sort_key)(const struct snapset_store *store, const void *key);
	u64 (*quick_sort_key)(const struct snapset_store *store,
			      const void *key);
	void (*prepare)(struct snapset_store *store, const u8 *keys,
			unsigned int count, u64 *sort_keys);
	int (*apply)(struct snapset_store *store,
		     struct snapset_request *request);
	const u8 *(*match)(struct snapset_store *store, const void *key,
			   struct snapset_hit *hit);
	bool (*covers)(struct snapset_store *store, const void *stored,
		       const void *key);
	const u8 *(*match_word)(struct snapset_store *store, u64 word);
	int (*merge_word)(struct snapset_store *store, u64 word, u64 *numbers);
	void (*settle)(struct snapset_block *block,
		       const struct snapset_block *prev);
	void (*gather)(struct snapset_store *store,
		       const struct snapset_probe *low,
		       const struct snapset_probe *high,
		       struct snapset_chunk *chunk);
	void (*gather_back)(struct snapset_store *store,
			    const struct snapset_probe *low,
			    const struct snapset_probe *high,
			    struct snapset_chunk *chunk);
};

/* For a type's match(): note that the answer comes from the key's own @block. */
static __always_inline void snapset_hit_own(struct snapset_hit *hit,
					    struct snapset_block *block)
{
	if (hit) {
		hit->block = block;
		hit->spans = false;
	}
}

static inline bool snapset_type_is_ordered(const struct snapset_type_ops *type)
{
	return !type->sort_key;
}

#endif /* SNAPSET_TYPE_H */
