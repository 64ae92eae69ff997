/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The trie: sorted blocks under a radix tree that branches on the bytes of the
 * key. After Feldman, LaBorde and Dechev, "Concurrent Multi-level Arrays:
 * Wait-free Extensible Hash Maps".
 *
 * A node branches on one byte of the key, its digit. It divides the digit's 256
 * values into runs with one slot each. A slot points to a block or, if its run
 * is a single value, to a node for a later byte.
 *
 * Paths are compressed: a child may skip bytes that all keys below it share,
 * and stores them as its prefix. A key that reaches the child's slot but
 * differs from that prefix is in a gap. A gap has no block, and its keys are
 * absent. For example:
 *
 *     node for byte 0:    [00-09]   [0a]   [0b-ff]
 *                          block     |      block
 *     node for byte 2, prefix 0a 01: [00-7f]   [80-ff]
 *                                     block     block
 *
 * Key 0a 01 90 belongs in the last block, and key 0a 02 00 is in a gap.
 *
 * Two rules keep snapshots and counts right. A block's key range never changes,
 * or a walk could meet the block twice. And a block is settled (update.h)
 * before a gap takes its place, so a reader in a gap has no update to commit.
 *
 * trie.c carries out requests. It calls trie_reshape.c to make and replace
 * nodes, and trie_match.c to find the longest prefix that covers an address.
 * trie_filter.c keeps the records that such a match needs.
 */
#ifndef SNAPSET_TRIE_NODE_H
#define SNAPSET_TRIE_NODE_H

#include <linux/bitops.h>

#include "radix.h"

#define TRIE_DIGITS 256U
#define TRIE_WORDS (TRIE_DIGITS / 64)
/* The size of a full block; see &struct snapset_type_ops. */
#define TRIE_BLOCK_ENTRIES 32
#define TRIE_SMALL_BLOCK_ENTRIES 16
#define TRIE_BLOCK_BYTES 576

/**
 * struct trie_node - a node of the radix tree, of which only the slots change
 * @garbage: links the node into a deferred-free list once it is replaced
 * @starts: one bit for each digit at which a run starts
 * @before: for each word of @starts, the number of bits in the earlier words
 * @count: the number of runs, which is at least two
 * @depth: the index of the byte on which the node branches
 * @slots: one slot for each run. The prefix follows them: the first @depth
 *	bytes of every key below the node.
 */
struct trie_node {
	struct snapset_garbage garbage;
	u64 starts[TRIE_WORDS];
	u8 before[TRIE_WORDS];
	u16 count;
	u8 depth;
	unsigned long slots[];
};

/**
 * struct trie - the store of a trie
 * @store: the part that all types share
 * @root: the slot for all keys, which is never frozen
 * @flip: XORed with the index of a key's byte, most significant first, to give
 *	its offset: 7 for u64 keys on a little-endian CPU, and otherwise 0
 * @filter: the address of its &struct trie_filter, or 0; set at most once
 */
struct trie {
	struct snapset_store store;
	unsigned long root ____cacheline_aligned;
	unsigned int flip;
	unsigned long filter;
};

/**
 * struct trie_path - what a search passed on its way to a block or a gap
 * @node: the node that holds the last slot, or NULL if that is the root slot
 * @parent: the node that holds @link, or NULL if that is the root slot
 * @link: the last slot that pointed to a node and was not frozen. If the search
 *	ended at a frozen slot, that node is the one to replace first.
 * @word: the value that was read from @link
 * @differs: in a gap, the first byte in which the key differs from the prefix
 */
struct trie_path {
	struct trie_node *node;
	struct trie_node *parent;
	unsigned long *link;
	unsigned long word;
	unsigned int differs;
};

static __always_inline struct trie *trie_of(struct snapset_store *store)
{
	return container_of(store, struct trie, store);
}

/* Return the byte of @key at @depth, counted from the most significant. */
static __always_inline unsigned int
trie_digit(const struct trie *trie, const u8 *key, unsigned int depth)
{
	return key[depth ^ trie->flip];
}

/* The bytes that all keys below @node share, at their offsets in a key. */
static __always_inline u8 *trie_prefix(const struct trie_node *node)
{
	return (u8 *)&node->slots[node->count];
}

/* Return the index of the run that contains @digit. */
static __always_inline unsigned int trie_run(const struct trie_node *node,
					     unsigned int digit)
{
	return node->before[digit / 64] +
	       hweight64(node->starts[digit / 64] << (63 - digit % 64)) - 1;
}

/* Return the first digit of the run that contains @digit. */
static __always_inline unsigned int trie_run_first(const struct trie_node *node,
						   unsigned int digit)
{
	unsigned int word = digit / 64;
	u64 starts = node->starts[word] & (U64_MAX >> (63 - digit % 64));

	/* A run always starts at digit 0. */
	while (!starts)
		starts = node->starts[--word];
	return word * 64 + ilog2(starts);
}

/* Tell whether a run starts at @digit. %TRIE_DIGITS counts as a start. */
static __always_inline bool trie_run_starts_at(const struct trie_node *node,
					       unsigned int digit)
{
	return digit == TRIE_DIGITS ||
	       node->starts[digit / 64] & BIT_ULL(digit % 64);
}

/*
 * Find the block whose key range contains @key. In a gap, @place has no block,
 * and its slot is the one that points to the node whose prefix differs.
 *
 * The search passes through frozen slots: such a slot keeps the value that it
 * had while its node was in the trie, which was so at some time during the
 * search.
 */
static __always_inline void trie_find(struct trie *trie, const u8 *key,
				      struct trie_path *path,
				      struct snapset_place *place)
{
	unsigned int depth = 0, flip = trie->flip;

	*path = (struct trie_path){};
	*place = (struct snapset_place){ .slot = &trie->root };
	while ((place->word = snapset_slot_load(place->slot)) &
	       SNAPSET_SLOT_NODE) {
		struct trie_node *node = snapset_slot_pointer(place->word);

		for (; depth < node->depth; depth++) {
			if (key[depth ^ flip] !=
			    trie_prefix(node)[depth ^ flip]) {
				path->differs = depth;
				return;
			}
		}
		if (!snapset_slot_is_frozen(place->word)) {
			path->parent = path->node;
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

/* As trie_find(), and also find the key's index in the block. */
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

static __always_inline unsigned int trie_key_size(const struct trie *trie)
{
	return trie->store.layout.shape.key_size;
}

/*
 * Tell whether the keys end in network prefixes, and so can cover other keys.
 */
static __always_inline bool trie_has_nets(const struct trie *trie)
{
	return trie->store.layout.prefixes;
}

/* Where a key's prefix number @field lies. A second one follows the first directly. */
static __always_inline unsigned int trie_net_offset(const struct trie *trie,
						    unsigned int field)
{
	const struct snapset_layout *layout = &trie->store.layout;

	return layout->prefix_offset + (field ? layout->prefix_sizes[0] : 0);
}

static __always_inline unsigned int trie_net_size(const struct trie *trie,
						  unsigned int field)
{
	return trie->store.layout.prefix_sizes[field];
}

/* How many bits of a key precede the address of its prefix number @field. */
static __always_inline int trie_net_start(const struct trie *trie,
					  unsigned int field)
{
	return 8 * (trie_net_offset(trie, field) +
		    snapset_prefix_address(trie_net_size(trie, field)));
}

/* Return a key's prefix number @field. */
static __always_inline struct snapset_prefix
trie_net(const struct trie *trie, const u8 *key, unsigned int field)
{
	return snapset_prefix_load(key + trie_net_offset(trie, field),
				   trie_net_size(trie, field));
}

#endif /* SNAPSET_TRIE_NODE_H */
