// SPDX-License-Identifier: GPL-2.0-only
/*
 * The longest prefix that covers a key, at one instant.
 *
 * The prefixes that can cover a key are its truncations. They sort before it, the
 * longer the nearer, so if the key's own block has any, it has the longest. Any
 * other reaches beyond its block, and was noted in the store before it did. Such
 * notes are never taken back, and may be wrong only in naming too many. Prefixes
 * that do not nest never reach, unless deletes have made room for them.
 *
 * If some truncations are noted, a match reads their blocks, from the longest down,
 * and then all of them again. Versions only rise, so if their sum is the same, no
 * longer prefix has come in between, and the answer held at the end of the first
 * round. A sum, unlike a list of up to 129 slots, takes no room on the stack.
 */
#include <linux/hash.h>
#include <linux/minmax.h>

#include "trie.h"

/* A key's first eight bytes are its family and this much of its address. */
#define MATCH_RANK_BITS 56U

static __always_inline u64 *match_lengths(struct trie *trie,
					  const struct snapset_net *net)
{
	return trie->lengths[net->ip.family == SNAPSET_FAMILY_IPV6];
}

/* No secret: at worst the filter lets every noted length through. */
static __always_inline unsigned int match_hash(const struct snapset_net *net)
{
	const u8 *address = net->ip.address;

	return hash_64(get_unaligned_be64(address) +
			       (get_unaligned_be64(address + 8) + net->length) *
				       GOLDEN_RATIO_64,
		       TRIE_FILTER_BITS);
}

/* Whether a prefix in one of @node's blocks covers keys outside that block. */
static bool match_reaches(const struct trie_node *node,
			  const struct snapset_net *net)
{
	/* How many bits of the node's digit the prefix fixes. */
	int fixed = 8 + net->length - 8 * node->depth;
	unsigned int digit = ((const u8 *)net)[node->depth];

	if (fixed >= 8 ||
	    net->length == (net->ip.family == SNAPSET_FAMILY_IPV6 ? 128 : 32))
		return false;
	return fixed < 0 ||
	       trie_run(node, digit) != trie_run(node, digit | 0xff >> fixed);
}

/* The cmpxchg() that installs the prefix's block publishes the bit. */
static void match_note(u64 *words, unsigned int index)
{
	u64 old, *word = &words[index / 64], bit = BIT_ULL(index % 64);

	do {
		old = READ_ONCE(*word);
	} while (!(old & bit) && cmpxchg(word, old, old | bit) != old);
}

void snapset_trie_note_reach(struct trie *trie, const struct trie_node *node,
			     const void *key)
{
	const struct snapset_net *net = key;

	if (match_reaches(node, net)) {
		match_note(match_lengths(trie, net), net->length);
		match_note(trie->filter, match_hash(net));
	}
}

/* Whether @net covers @key, given that their sort keys allow it. */
static __always_inline bool match_rest(const struct snapset_net *net,
				       const struct snapset_net *key)
{
	const u8 *a = net->ip.address, *b = key->ip.address;
	unsigned int length = net->length;
	u64 high, low;

	if (length > key->length)
		return false;
	if (likely(length <= MATCH_RANK_BITS))
		return true;
	high = get_unaligned_be64(a) ^ get_unaligned_be64(b);
	low = get_unaligned_be64(a + 8) ^ get_unaligned_be64(b + 8);
	if (length <= 64)
		return !(high >> (64 - length));
	return !high && !(low >> (128 - length));
}

/* The entry of a block's longest prefix that covers @key, or NULL. */
static __always_inline const u8 *match_block(struct trie *trie,
					     const struct snapset_block *block,
					     const struct snapset_net *key)
{
	const struct snapset_layout *layout = &trie->store.layout;
	const u8 *first = snapset_block_entry(layout, block, 0), *entry = first;
	size_t size = layout->entry_size, left = block->count;
	u64 sort_key = get_unaligned_be64(key);

	snapset_block_commit(&trie->store, block);
	if (!left)
		return NULL;

	/* Go to the last entry whose sort key is not above the key's. */
	for (; left > 1; left -= left / 2) {
		const u8 *middle = entry + left / 2 * size;

		entry = get_unaligned_be64(middle) <= sort_key ? middle : entry;
	}
	for (;; entry -= size) {
		const struct snapset_net *net = (const void *)entry;
		unsigned int bits = min_t(unsigned int, net->length,
					  MATCH_RANK_BITS);

		if (!((get_unaligned_be64(entry) ^ sort_key) >>
		      (MATCH_RANK_BITS - bits)) &&
		    match_rest(net, key))
			return entry;
		if (entry == first)
			return NULL;
	}
}

static __always_inline void match_truncate(struct snapset_net *net,
					   unsigned int length)
{
	u8 *half = net->ip.address + length / 64 * 8;

	net->length = length;
	if (length < 64)
		put_unaligned_be64(0, half + 8);
	put_unaligned_be64(get_unaligned_be64(half) & ~(U64_MAX >> length % 64),
			   half);
}

/* Cut @net to its longest truncation that is noted, if there is one. */
static bool match_shorten(struct trie *trie, struct snapset_net *net)
{
	const u64 *lengths = match_lengths(trie, net);
	int longest = net->length - 1;

	while (longest >= 0) {
		u64 noted = READ_ONCE(lengths[longest / 64])
			    << (63 - longest % 64);
		unsigned int hash;

		if (!noted) {
			longest -= longest % 64 + 1;
			continue;
		}
		match_truncate(net, longest - (63 - ilog2(noted)));
		hash = match_hash(net);
		if (READ_ONCE(trie->filter[hash / 64]) & BIT_ULL(hash % 64))
			return true;
		longest = net->length - 1;
	}
	return false;
}

/**
 * struct match_round - one reading of the places where a key's prefixes may be
 * @entry: the longest that was found, or NULL
 * @length: that of the truncation that led to it, or 0
 * @sum: of the places' versions. A place that is noted later can only add to it.
 */
struct match_round {
	const u8 *entry;
	unsigned int length;
	u64 sum;
};

/* Search for a prefix; or, given the @first round, only sum up its places again. */
static struct match_round match_round(struct trie *trie,
				      const struct snapset_net *key,
				      const struct match_round *first)
{
	const struct snapset_block *searched = NULL;
	struct match_round round = {};
	struct snapset_net net = *key;
	struct snapset_place place;
	struct trie_path path;

	do {
		trie_find(trie, (const u8 *)&net, &path, &place);
		round.sum += trie_place_version(&place);
		if (!first && place.block && place.block != searched) {
			searched = place.block;
			round.entry = match_block(trie, searched, &net);
		}
		if (first ? net.length <= first->length : !!round.entry) {
			round.length = net.length;
			break;
		}
	} while (match_shorten(trie, &net));
	return round;
}

/* For a key whose own block has just been found to have no prefix for it. */
static noinline const u8 *match_far(struct trie *trie,
				    const struct snapset_net *key)
{
	struct snapset_net net = *key;
	struct match_round first;

	if (!match_shorten(trie, &net))
		return NULL;
	do {
		first = match_round(trie, key, NULL);
	} while (match_round(trie, key, &first).sum != first.sum);
	return first.entry;
}

/* Where keys are no prefixes, only the key itself matches. */
static noinline const u8 *match_exact(struct trie *trie, const void *key)
{
	const struct snapset_layout *layout = &trie->store.layout;
	struct snapset_probe probe = { .sort_key = snapset_sort_key(layout,
								    key),
				       .key = key };
	struct snapset_place place;
	struct trie_path path;

	trie_search(trie, &probe, &path, &place);
	if (!place.block)
		return NULL;
	snapset_block_commit(&trie->store, place.block);
	return place.found ?
		       snapset_block_entry(layout, place.block, place.index) :
		       NULL;
}

const u8 *snapset_trie_match(struct snapset_store *store, const void *key)
{
	struct trie *trie = trie_of(store);
	struct snapset_place place;
	struct trie_path path;
	const u64 *lengths;
	const u8 *entry;

	if (!trie_has_nets(trie))
		return match_exact(trie, key);
	trie_find(trie, key, &path, &place);
	if (place.block) {
		trie_prefetch(place.block);
		entry = match_block(trie, place.block, key);
		if (entry)
			return entry;
	}
	/* After the slot's acquire, so with all that reached by then. */
	lengths = match_lengths(trie, key);
	if (READ_ONCE(lengths[0]) | READ_ONCE(lengths[1]))
		return match_far(trie, key);
	return NULL;
}
