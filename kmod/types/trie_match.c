// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finding the longest prefix that covers an address, as of one instant.
 *
 * The prefixes that can cover an address are its truncations. They sort before
 * it, and the longer they are, the nearer. So if the address's own block has
 * one, the last of them is the answer, and one read of one block was enough.
 * Any other covering prefix spans blocks, and is counted in the filter
 * (trie_filter.h). For example:
 *
 *     block 1: 10.0.0.0/8  10.1.0.0/16      block 2: 10.7.0.0/16  10.9.0.0/16
 *
 * 10.7.1.1 belongs in block 2, and finds its /16 there. 10.8.1.1 finds nothing
 * there. The filter counts only one length, 8, and has the hash of 10.0.0.0/8.
 * So the match looks that prefix up, and finds it in block 1.
 *
 * Those are reads of several blocks at different times. Between them, a writer
 * could insert 10.8.0.0/16 and then delete the /8. The address was covered
 * throughout, but the match would find nothing. So a match has three steps:
 *
 *  1. It reads its own block, and then looks up the truncations that pass the
 *     filter, from the longest down, until it finds one.
 *  2. It does so again for the truncations that are longer than its result.
 *  3. It checks in the log that no covering prefix was removed meanwhile.
 *
 * Each longer prefix was then absent in step 1 and in step 2, and did not come
 * and go in between. So it was absent at the end of step 1, when the result was
 * present. If step 1 looked nothing up, step 2 is not needed: the result is as
 * of the read of the own block. A value that can change in place is copied at the end
 * of step 1, so that it is of the same instant.
 *
 * A key may have exact fields before its prefix, or end in two prefixes. The same
 * method serves: covering keys still sort before the key, the best one last, where
 * the longer first prefix wins and then the longer second. With two prefixes, each
 * truncation of the first that passes the filter is tried with those of the second.
 *
 * The match starts again only if step 2 finds a prefix or step 3 a record, and
 * both concern a prefix that covers the address. It writes nothing but commits
 * (update.h), so it can run in any context, within an RCU read section.
 */
#include <linux/minmax.h>

#include "../core/entries/lock.h"
#include "trie_filter.h"
#include "trie_match.h"

/*
 * A merge of blocks can take a covering prefix out of the filter although it
 * stays in the set. A match that has started again this often for that reason
 * does without the filter, so that splits and merges cannot delay it any
 * further.
 */
#define MATCH_MERGES 2

/**
 * struct match - a match in a trie that has a filter
 * @trie: the trie
 * @filter: its filter
 * @key: the key for which a covering key is wanted
 * @candidate: the truncation of @key that is being tried
 * @own: the key's own block or gap as last read, which has no covering key
 * @block: the block in which a truncation was last looked up
 * @merges: how often a merge has made the match start again
 * @searched: some truncation has been looked up
 */
struct match {
	struct trie *trie;
	const struct trie_filter *filter;
	const u8 *key;
	u8 *candidate;
	struct snapset_place *own;
	struct snapset_block *block;
	unsigned int merges;
	bool searched;
};

/* Tell whether the prefix @net covers @key. */
static __always_inline bool match_net_covers(const struct snapset_net *net,
					     const struct snapset_net *key)
{
	const u8 *a = net->ip.address, *b = key->ip.address;
	u64 high = get_unaligned_be64(a) ^ get_unaligned_be64(b);
	u64 low = get_unaligned_be64(a + 8) ^ get_unaligned_be64(b + 8);
	unsigned int length = net->length;

	if (net->ip.family != key->ip.family || length > key->length)
		return false;
	if (length <= 64)
		return !length || !(high >> (64 - length));
	return !high && !(low >> (128 - length));
}

/* Tell whether the key @stored covers @key. */
static __always_inline bool match_covers(const struct trie *trie,
					 const u8 *stored, const u8 *key)
{
	const struct snapset_net *a = trie_nets(trie, stored),
				 *b = trie_nets(trie, key);
	const struct snapset_layout *layout = &trie->store.layout;

	return match_net_covers(a, b) &&
	       (layout->prefixes == 1 || match_net_covers(a + 1, b + 1)) &&
	       (!layout->prefix_offset ||
		!memcmp(stored, key, layout->prefix_offset));
}

/*
 * Return the last entry of a block whose first eight bytes are not above
 * @sort_key, or else the first entry. The block must not be empty.
 */
static __always_inline const u8 *match_seek(const struct snapset_layout *layout,
					    const struct snapset_block *block,
					    u64 sort_key)
{
	const u8 *entry = snapset_block_entry(layout, block, 0);
	size_t size = layout->entry_size, left = block->count;

	for (; left > 1; left -= left / 2) {
		const u8 *middle = entry + left / 2 * size;

		entry = get_unaligned_be64(middle) <= sort_key ? middle : entry;
	}
	return entry;
}

/*
 * Return the entry of the best key in @block that covers @key, or NULL. @plain
 * says that a key is one prefix and nothing else. An entry's first eight bytes
 * rule out most entries, and settle the question if its only prefix ends within
 * them.
 */
static __always_inline const u8 *match_block(struct trie *trie,
					     const struct snapset_block *block,
					     const u8 *key, bool plain)
{
	const struct snapset_layout *layout = &trie->store.layout;
	const u8 *entry, *first = snapset_block_entry(layout, block, 0);
	unsigned int offset = plain ? 0 : layout->prefix_offset;
	bool single = plain || layout->prefixes == 1;
	const struct snapset_net *wanted = (const void *)(key + offset);
	u64 sort_key = get_unaligned_be64(key);

	trie_prefetch(block);
	snapset_block_commit(&trie->store, block);
	if (!block->count)
		return NULL;

	entry = match_seek(layout, block, sort_key);
	while (true) {
		const struct snapset_net *net = (const void *)(entry + offset);
		/* How many of the sort key's 64 bits lie beyond the prefix. */
		int loose = 64 - 8 * (int)(offset + 1) - net->length;

		if (!((get_unaligned_be64(entry) ^ sort_key) >>
		      max(loose, 0))) {
			if (likely(loose >= 0 && single) ?
				    net->length <= wanted->length :
				    match_covers(trie, entry, key))
				return entry;
		}
		if (entry == first)
			return NULL;
		entry -= layout->entry_size;
	}
}

/* Search the key's own block again, unless it is still in its slot. */
static __always_inline const u8 *match_own_block(struct match *match)
{
	struct snapset_place *own = match->own;
	struct trie *trie = match->trie;
	struct trie_path path;

	if (likely(!snapset_slot_is_frozen(own->word) &&
		   snapset_slot_load(own->slot) == own->word))
		return NULL;
	trie_find(trie, match->key, &path, own);
	if (!own->block)
		return NULL;
	return match_block(trie, own->block, match->key, false);
}

/* Look up the candidate, and return its entry or NULL. */
static noinline const u8 *match_lookup(struct match *match)
{
	const u8 *candidate = match->candidate;
	struct trie *trie = match->trie;
	const struct snapset_layout *layout = &trie->store.layout;
	u64 sort_key = get_unaligned_be64(candidate);
	struct snapset_place place;
	const u8 *entry, *first;
	struct trie_path path;

	match->searched = true;
	trie_find(trie, candidate, &path, &place);
	if (!place.block || place.block == match->own->block)
		return NULL;
	snapset_block_commit(&trie->store, place.block);
	if (!place.block->count)
		return NULL;
	match->block = place.block;

	first = snapset_block_entry(layout, place.block, 0);
	for (entry = match_seek(layout, place.block, sort_key);
	     get_unaligned_be64(entry) == sort_key;
	     entry -= layout->entry_size) {
		if (!snapset_key_compare(layout, entry, candidate))
			return entry;
		if (entry == first)
			break;
	}
	return NULL;
}

/*
 * Try the truncations of the key's prefix number @field that pass the filter,
 * longest first, and return the first entry that is found. @hash is that of the
 * candidate's earlier fields. If @best is not NULL, it has the same earlier
 * fields, and only better keys are tried. This calls itself for the second
 * prefix, and no deeper.
 */
static const u8 *match_truncations(struct match *match, unsigned int field,
				   u64 hash, const u8 *best)
{
	const struct trie *trie = match->trie;
	const struct trie_filter *filter = match->filter;
	const struct snapset_net *key = trie_nets(trie, match->key) + field;
	bool last = field + 1 == trie->store.layout.prefixes;
	int tie = best ? trie_nets(trie, best)[field].length : -1;
	u64 high = get_unaligned_be64(key->ip.address);
	u64 low = get_unaligned_be64(key->ip.address + 8);
	bool filtered = match->merges < MATCH_MERGES;
	const unsigned long *used = filter->counts[field].used;
	unsigned int word = key->length / FILTER_WORD_BITS;
	u32 lengths = U32_MAX >>
		      (FILTER_WORD_BITS - 1 - key->length % FILTER_WORD_BITS);
	int length, shortest = tie < 0 ? 0 : tie + last;

	if (trie_net_is_ipv6(key))
		used += FILTER_IPV6 / FILTER_WORD_BITS;
	if (filtered)
		lengths &= filter_used_lengths(used, word);
	while (lengths || word) {
		struct snapset_net *net;
		const u8 *entry;
		u64 next;

		if (!lengths) {
			word--;
			lengths = filtered ? filter_used_lengths(used, word) :
					     U32_MAX;
			continue;
		}
		length = word * FILTER_WORD_BITS + ilog2(lengths);
		lengths ^= BIT(ilog2(lengths));
		if (length < shortest)
			break;
		if (length < 64) {
			high &= ~(U64_MAX >> length);
			low = 0;
		} else if (length < 128) {
			low &= ~(U64_MAX >> (length - 64));
		}
		next = filter_hash_net(hash, high, low, length);
		if (filtered && !filter_has(filter, filter_cell(next)))
			continue;

		net = (void *)match->candidate + ((const u8 *)key - match->key);
		put_unaligned_be64(high, net->ip.address);
		put_unaligned_be64(low, net->ip.address + 8);
		net->length = length;
		entry = last ? match_lookup(match) :
			       match_truncations(match, field + 1, next,
						 length == tie ? best : NULL);
		if (entry)
			return entry;
	}
	return NULL;
}

/* Search the other blocks for the best covering key, or for one better than @best. */
static __always_inline const u8 *match_other_blocks(struct match *match,
						    const u8 *best)
{
	const struct trie *trie = match->trie;
	bool ipv6 = trie_net_is_ipv6(trie_nets(trie, match->key));

	if (match->merges < MATCH_MERGES &&
	    !filter_load(&match->filter->counts[0].families[ipv6]))
		return NULL;
	snapset_copy(match->candidate, match->key, trie_key_size(trie));
	return match_truncations(match, 0, filter_hash_exact(trie, match->key),
				 best);
}

/* Step 3: tell whether a record newer than @since names a covering prefix. */
static __always_inline bool match_is_stale(struct match *match,
					   const struct trie_record *since)
{
	const struct trie_record *record = filter_newest(match->filter);
	unsigned int i, size = trie_key_size(match->trie);

	for (; record != since; record = record->older) {
		if (record->merged && match->merges >= MATCH_MERGES)
			continue;
		for (i = 0; i < record->count; i++) {
			if (match_covers(match->trie, record->keys + i * size,
					 match->key)) {
				match->merges += record->merged;
				return true;
			}
		}
	}
	return false;
}

/* Fill in @hit for the @entry that step 1 has found. Returns false if it cannot be read. */
static bool match_note_spanning(const struct match *match, const u8 *entry,
				struct snapset_hit *hit)
{
	hit->block = match->block;
	hit->spans = true;
	return !hit->copy || !snapset_entry_read(&match->trie->store.layout,
						 hit->block, hit->copy, entry);
}

/*
 * Go on with a match that has found nothing in its own block or gap, for which
 * @slot held @word.
 */
static noinline const u8 *match_nested(struct trie *trie, const u8 *key,
				       unsigned long *slot, unsigned long word,
				       struct snapset_hit *hit)
{
	u8 candidate[SNAPSET_KEY_MAX] __uninitialized;
	struct snapset_place own = {
		.slot = slot,
		.word = word,
		.block = word & SNAPSET_SLOT_NODE ? NULL :
						    snapset_slot_pointer(word),
	};
	struct match match = {
		.trie = trie,
		.filter = trie_filter(trie),
		.key = key,
		.candidate = candidate,
		.own = &own,
	};
	const u8 *entry;

	for (;;) {
		const struct trie_record *since = filter_newest(match.filter);
		const u8 *best;

		/* The log accounts only for reads that come after @since. */
		entry = match_own_block(&match);
		if (entry)
			break;
		match.searched = false;
		best = match_other_blocks(&match, NULL);
		if (best && hit && !match_note_spanning(&match, best, hit))
			return ERR_PTR(-EBUSY);

		if (match.searched) {
			entry = match_own_block(&match);
			if (entry)
				break;
			if (match_other_blocks(&match, best))
				continue;
		}
		if (!match_is_stale(&match, since))
			return best;
	}
	snapset_hit_own(hit, own.block);
	return entry;
}

/* In a trie whose keys are not prefixes, only the key itself matches. */
static noinline const u8 *match_exact(struct trie *trie, const void *key,
				      struct snapset_hit *hit)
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
	snapset_hit_own(hit, place.block);
	return place.found ?
		       snapset_block_entry(layout, place.block, place.index) :
		       NULL;
}

/* Search the key's own block, where most matches end, and then any others. */
static __always_inline const u8 *match_prefix(struct trie *trie, const u8 *key,
					      struct snapset_hit *hit,
					      bool plain)
{
	struct snapset_place place;
	struct trie_path path;

	trie_find(trie, key, &path, &place);
	if (place.block) {
		const u8 *entry = match_block(trie, place.block, key, plain);

		if (entry) {
			snapset_hit_own(hit, place.block);
			return entry;
		}
	}
	/*
	 * The slot was loaded with acquire, so if there is no filter now, no prefix
	 * spanned blocks then.
	 */
	if (!READ_ONCE(trie->filter))
		return NULL;
	return match_nested(trie, key, place.slot, place.word, hit);
}

/*
 * Keys of several fields get their own copy, so that plain prefixes pay nothing
 * for them.
 */
static noinline const u8 *match_fields(struct trie *trie, const u8 *key,
				       struct snapset_hit *hit)
{
	return match_prefix(trie, key, hit, false);
}

bool snapset_trie_covers(struct snapset_store *store, const void *stored,
			 const void *key)
{
	return match_covers(trie_of(store), stored, key);
}

const u8 *snapset_trie_match(struct snapset_store *store, const void *key,
			     struct snapset_hit *hit)
{
	struct trie *trie = trie_of(store);

	if (store->layout.shape.key_format == SNAPSET_FORMAT_NET)
		return match_prefix(trie, key, hit, true);
	return trie_has_nets(trie) ? match_fields(trie, key, hit) :
				     match_exact(trie, key, hit);
}
