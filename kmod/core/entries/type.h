/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a type of set provides: slots for the blocks, a way to find a key's slot,
 * and a way to visit them in order. It decides when blocks split and merge. All
 * else is common: update.h changes and counts, and the collector lists.
 */
#ifndef SNAPSET_TYPE_H
#define SNAPSET_TYPE_H

#include "block.h"

struct snapset_store;
struct snapset_index_ops;

/* How many keys a type is asked to prefetch at once, at most. */
#define SNAPSET_PREFETCH_KEYS 16

/* Below this many entries, a store is likely to be in the CPU's caches. */
#define SNAPSET_SMALL_ENTRIES 8192

/* The most entries in a block of an unordered type. */
#define SNAPSET_UNSORTED_MAX 128U

/**
 * struct snapset_chunk - blocks that follow one another
 * @blocks: room for @room of them
 * @room: at least 1
 * @count: out: how many there are, empty ones included
 * @last: out: there are no more before the far bound
 * @resume: out: unless this is @last, the near bound for the next chunk
 */
struct snapset_chunk {
	struct snapset_block **blocks;
	unsigned int room;
	unsigned int count;
	bool last;
	struct snapset_bound resume;
};

/**
 * struct snapset_type_ops - a type of set
 * @store_size: the size of its struct that begins with &struct snapset_store
 * @max_entries: a limit that no set can lift, if its worst case is linear; or 0
 * @block_entries: the most entries that a block should have
 * @small_block_entries: the same in a small set, where writers would collide
 * @block_bytes: the most bytes of entries, if that allows two
 * @prefixes: it takes net keys, and has @match for them
 * @queue: it carries out push, append, pop and lookup alone, on u64 keys with values and
 *	no deadlines. Other types get every operation but the first three.
 * @index: for a type that is an index over the chain (chain.h)
 * @init: set up a zeroed store; returns 0 or an error as snapset_alloc() does
 * @destroy: free all that an unused store links to, also after @init has failed;
 *	may sleep
 * @sort_key: the sort key of a key, which depends on nothing but it and the store's seed.
 *	NULL for an ordered type, whose sort keys are snapset_sort_key().
 * @prepare: sort key @count adjacent keys, and overlap the cache misses that
 *	operations on them are about to have; or NULL, as it is with @prefixes
 * @apply: carry out a request, and leave the key's sort key in its probe. Returns an
 *	&enum snapset_result or a negative errno. A lookup must write nothing but
 *	commits, since it may run in any context.
 * @match: the entry that has a key, or among net keys the longest that covers it;
 *	or NULL. It writes no more than a lookup, and spares that its request. A
 *	type without @prefixes may leave it out.
 * @match_word: the same for a key of four or eight bytes, which thus needs no copy
 *	to hold still; or NULL
 * @settle: told of each new block and its @prev, perhaps by several helpers, after
 *	its commit and before it can be replaced; or NULL
 * @gather: fill a chunk with the blocks from the one whose key range has @low to
 *	the one that has @high. Each was in its slot at some instant during the
 *	call, and together they leave no gap. Short of @last it must move on.
 * @gather_back: the same from @high down, for an ordered type
 *
 * The calls from @prepare to @gather_back run in an RCU read section, perhaps
 * in a soft interrupt that has come in the middle of another call.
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
	void (*prepare)(struct snapset_store *store, const u8 *keys,
			unsigned int count, u64 *sort_keys);
	int (*apply)(struct snapset_store *store,
		     struct snapset_request *request);
	const u8 *(*match)(struct snapset_store *store, const void *key);
	const u8 *(*match_word)(struct snapset_store *store, u64 word);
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

static inline bool snapset_type_is_ordered(const struct snapset_type_ops *type)
{
	return !type->sort_key;
}

#endif /* SNAPSET_TYPE_H */
