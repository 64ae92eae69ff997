/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The trie: sorted blocks under a multi-level array that is indexed by the bytes of
 * the key. After Feldman, LaBorde and Dechev, "Concurrent Multi-level Arrays:
 * Wait-free Extensible Hash Maps".
 *
 * A node divides the values of one byte, its digit, into runs with a slot for each.
 * A slot holds a block or, if its run is one value, a node for a later byte. That
 * node's prefix gives the bytes in between. The slot's other keys lie in the node's
 * gaps, before and after it: they have no block, and are absent.
 *
 * A block's key range never changes, or a walk could meet the block twice. And none
 * gives way to a gap before it is settled, so a gap has nothing left to commit.
 *
 * trie.c carries out requests, trie_reshape.c makes and replaces nodes, and
 * trie_match.c finds the longest prefix.
 */
#ifndef SNAPSET_TRIE_H
#define SNAPSET_TRIE_H

#include <linux/bitops.h>

#include "../core/updates/update.h"

#define TRIE_DIGITS 256U
#define TRIE_WORDS (TRIE_DIGITS / 64)
#define TRIE_BLOCK_ENTRIES 32
#define TRIE_SMALL_BLOCK_ENTRIES 16
#define TRIE_BLOCK_BYTES 576
#define TRIE_FILTER_BITS 12

/* A slot holds a node, not a block. */
#define TRIE_NODE 2UL
/* A frozen slot's block is to be split if it is full, and else tidied away. */
#define TRIE_WISH 4UL

/**
 * struct trie_block - a block of this type
 * @block: the common part
 * @version: that of every key in its key range. A key's version never falls,
 *	whichever block or gap takes it over, and rises with each insert there.
 */
struct trie_block {
	struct snapset_block block;
	u64 version;
};

/**
 * struct trie_node - the slots for one byte of the key
 * @garbage: frees it
 * @version: that of the keys in its gaps
 * @starts: a bit for each digit at which a run begins
 * @before: how many runs begin before each word of @starts
 * @count: how many runs there are; at least two
 * @depth: which byte it is
 * @slots: one for each run; then the prefix, which is a key cut short at @depth
 */
struct trie_node {
	struct snapset_garbage garbage;
	u64 version;
	u64 starts[TRIE_WORDS];
	u8 before[TRIE_WORDS];
	u16 count;
	u8 depth;
	unsigned long slots[];
};

/**
 * struct trie - a store of this type
 * @store: the common part
 * @root: a slot for all keys, which is never frozen
 * @flip: turns the number of a key's byte, by significance, into its offset
 * @lengths: for each family, a bit for the length of each prefix that has ever
 *	reached, which is to cover keys beyond its own block
 * @filter: and a bit for its hash
 */
struct trie {
	struct snapset_store store;
	unsigned long root ____cacheline_aligned;
	unsigned int flip;
	u64 lengths[2][2];
	u64 filter[BIT(TRIE_FILTER_BITS) / 64];
};

/**
 * struct trie_path - the way to a key's block or gap
 * @node: the node that has the last slot, or NULL for the root
 * @link: the last slot that led on to a node and was not frozen
 * @word: and what that held
 * @differs: in a gap, the first byte in which the key and the prefix differ
 */
struct trie_path {
	struct trie_node *node;
	unsigned long *link;
	unsigned long word;
	unsigned int differs;
};

static __always_inline struct trie *trie_of(struct snapset_store *store)
{
	return container_of(store, struct trie, store);
}

static __always_inline u64 *trie_version(struct snapset_block *block)
{
	return &container_of(block, struct trie_block, block)->version;
}

static __always_inline unsigned int
trie_digit(const struct trie *trie, const u8 *key, unsigned int depth)
{
	return key[depth ^ trie->flip];
}

static __always_inline u8 *trie_prefix(const struct trie_node *node)
{
	return (u8 *)&node->slots[node->count];
}

/* The index of the run that has @digit. */
static __always_inline unsigned int trie_run(const struct trie_node *node,
					     unsigned int digit)
{
	return node->before[digit / 64] +
	       hweight64(node->starts[digit / 64] << (63 - digit % 64)) - 1;
}

static __always_inline bool trie_run_starts_at(const struct trie_node *node,
					       unsigned int digit)
{
	return digit == TRIE_DIGITS ||
	       node->starts[digit / 64] & BIT_ULL(digit % 64);
}

/* The first digit of a run; for the one after the last, %TRIE_DIGITS. */
unsigned int snapset_trie_run_start(const struct trie_node *node,
				    unsigned int run);

/*
 * Find the block whose key range has @key. In a gap there is none, and @place has the
 * slot of the gap's node. A frozen slot on the way still holds what it did at some
 * time during the search, when its node was in the trie.
 */
static __always_inline void trie_find(struct trie *trie, const u8 *key,
				      struct trie_path *path,
				      struct snapset_place *place)
{
	unsigned int depth = 0, flip = trie->flip;

	*path = (struct trie_path){};
	*place = (struct snapset_place){ .slot = &trie->root };
	while ((place->word = snapset_slot_load(place->slot)) & TRIE_NODE) {
		struct trie_node *node = snapset_slot_pointer(place->word);

		for (; depth < node->depth; depth++) {
			if (key[depth ^ flip] !=
			    trie_prefix(node)[depth ^ flip]) {
				path->differs = depth;
				return;
			}
		}
		if (!snapset_slot_is_frozen(place->word)) {
			path->link = place->slot;
			path->word = place->word;
		}
		path->node = node;
		place->slot = &node->slots[trie_run(node, key[depth++ ^ flip])];
	}
	place->block = snapset_slot_pointer(place->word);
}

/* Start to fetch a block that is about to be searched. */
static __always_inline void trie_prefetch(const struct snapset_block *block)
{
	snapset_block_prefetch(block, TRIE_BLOCK_BYTES * 3 / 4);
}

/* Find a key's block or gap, and its place in a block. */
static __always_inline void trie_search(struct trie *trie,
					const struct snapset_probe *probe,
					struct trie_path *path,
					struct snapset_place *place)
{
	trie_find(trie, probe->key, path, place);
	if (place->block) {
		trie_prefetch(place->block);
		snapset_block_search(&trie->store.layout, probe, place);
	}
}

/* The version of the block or gap that was found. */
static __always_inline u64 trie_place_version(const struct snapset_place *place)
{
	const struct trie_node *node = snapset_slot_pointer(place->word);

	return place->block ? *trie_version(place->block) : node->version;
}

/* Make a block without entries, which replaces none. Returns as snapset_alloc(). */
struct snapset_block *snapset_trie_empty_block(struct trie *trie,
					       struct snapset_request *request,
					       u64 version);

/*
 * Carry out @change, an insert into a gap, with a new node that parts the key from
 * the gap's node. Fills in @change->new, and returns as snapset_install().
 */
int snapset_trie_branch(struct trie *trie, struct snapset_request *request,
			const struct trie_path *path,
			struct snapset_change *change);

/*
 * Try once to replace the node at @path's link, in which a slot is frozen. Returns
 * an error, if only -EAGAIN.
 */
int snapset_trie_rebuild(struct trie *trie, struct snapset_request *request,
			 const struct trie_path *path);

/* Take one step towards splitting a full block. Returns as a rebuild does. */
int snapset_trie_make_room(struct trie *trie, struct snapset_request *request,
			   const struct trie_path *path,
			   const struct snapset_place *place);

/* After a delete: merge a sparse block, and on up the trie, if memory allows. */
void snapset_trie_tidy(struct trie *trie, struct snapset_request *request);

/* Among net keys, call this before a new block with @key is installed in @node. */
void snapset_trie_note_reach(struct trie *trie, const struct trie_node *node,
			     const void *key);

static __always_inline bool trie_has_nets(const struct trie *trie)
{
	return trie->store.layout.shape.key_format == SNAPSET_FORMAT_NET;
}

/* The type's match(). */
const u8 *snapset_trie_match(struct snapset_store *store, const void *key);

#endif /* SNAPSET_TRIE_H */
