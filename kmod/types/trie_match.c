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
 * A block that has been read answers for every truncation in its key range, and so does
 * a gap. Those truncations are skipped. So a step reads no block twice in a row, and
 * many lookups take as many blocks, however full the filter is.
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
 * @own_shared: @shared for @own
 * @shared: truncations that keep this many leading bits of the key or of @candidate
 *	belong in the block or gap that was read last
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
	int own_shared;
	int shared;
	unsigned int merges;
	bool searched;
};

/**
 * struct match_form - where a search of a block finds things in a key
 * @head: how many leading bytes it compares as one number: 8, or 4 in a short key
 * @start: how many bits precede the address of the first prefix
 * @length: the offset of that prefix's length
 * @single: there is no second prefix
 * @ipv4: the key is one IPv4 prefix, so any that covers it ends within the head
 *
 * For a key that is one prefix and nothing else, these are constants.
 */
struct match_form {
	unsigned int head;
	int start;
	unsigned int length;
	bool single;
	bool ipv4;
};

/* The form of a key that is one prefix field of @size bytes. */
static __always_inline struct match_form match_form_plain(unsigned int size,
							  bool ipv4)
{
	return (struct match_form){
		.head = size < sizeof(u64) ? sizeof(u32) : sizeof(u64),
		.start = 8 * snapset_prefix_address(size),
		.length = size - 1,
		.single = true,
		.ipv4 = ipv4,
	};
}

/* The form of any key that has at least @head bytes. */
static __always_inline struct match_form match_form_of(const struct trie *trie,
						       unsigned int head)
{
	return (struct match_form){
		.head = head,
		.start = trie_net_start(trie, 0),
		.length = trie_net_offset(trie, 1) - 1,
		.single = trie->store.layout.prefixes == 1,
	};
}

static __always_inline u64 match_head(const u8 *key, struct match_form form)
{
	return form.head == sizeof(u64) ? get_unaligned_be64(key) :
					  get_unaligned_be32(key);
}

/* Tell whether the key @stored covers @key. */
static noinline bool match_covers(const struct trie *trie, const u8 *stored,
				  const u8 *key)
{
	const struct snapset_layout *layout = &trie->store.layout;
	unsigned int field;

	for (field = layout->prefixes; field--;) {
		unsigned int at = trie_net_offset(trie, field);

		if (!snapset_prefix_covers(stored + at, key + at,
					   trie_net_size(trie, field)))
			return false;
	}
	return !layout->prefix_offset ||
	       !memcmp(stored, key, layout->prefix_offset);
}

/*
 * Return the last entry of a block whose head is not above @head, or else the
 * first entry. The block must not be empty.
 */
static __always_inline const u8 *match_seek(const struct snapset_layout *layout,
					    const struct snapset_block *block,
					    u64 head, struct match_form form)
{
	const u8 *entry = snapset_block_entry(layout, block, 0);
	size_t size = layout->entry_size, left = block->count;

	for (; left > 1; left -= left / 2) {
		const u8 *middle = entry + left / 2 * size;

		entry = match_head(middle, form) <= head ? middle : entry;
	}
	return entry;
}

/*
 * Return the entry of the best key in @block that covers @key, or NULL. Entries above
 * @from, which is @key or a truncation of it, may be passed over. An entry's head
 * rules out most entries, and settles the question if its only prefix ends there.
 */
static __always_inline const u8 *match_block(struct trie *trie,
					     const struct snapset_block *block,
					     const u8 *key, const u8 *from,
					     struct match_form form)
{
	const struct snapset_layout *layout = &trie->store.layout;
	const u8 *entry, *first = snapset_block_entry(layout, block, 0);
	u64 head = match_head(key, form);

	if (form.head == sizeof(u64))
		trie_prefetch(block);
	else
		snapset_block_prefetch(block, TRIE_BLOCK_BYTES / 3);
	snapset_block_commit(&trie->store, block);
	if (!block->count)
		return NULL;

	entry = match_seek(layout, block, match_head(from, form), form);
	while (true) {
		/* How many of the head's bits lie beyond the prefix. */
		int loose = 8 * (int)form.head - form.start -
			    entry[form.length];

		if (form.ipv4) {
			/* @loose is negative only for a prefix that is too long. */
			if (!((match_head(entry, form) ^ head) >>
			      (loose & 63)) &&
			    entry[form.length] <= key[form.length])
				return entry;
		} else if (loose == 64 || !((match_head(entry, form) ^ head) >>
					    max(loose, 0))) {
			if (likely(loose >= 0 && form.single) ?
				    entry[form.length] <= key[form.length] :
				    match_covers(trie, entry, key))
				return entry;
		}
		if (entry == first)
			return NULL;
		entry -= layout->entry_size;
	}
}

/* match_block() for keys of any form. */
static noinline const u8 *match_any_block(struct trie *trie,
					  const struct snapset_block *block,
					  const u8 *key, const u8 *from)
{
	if (trie_key_size(trie) < sizeof(u64))
		return match_block(trie, block, key, from,
				   match_form_of(trie, sizeof(u32)));
	return match_block(trie, block, key, from,
			   match_form_of(trie, sizeof(u64)));
}

/*
 * A search for @key has ended in a slot of @node, which held @word. Return a number of
 * bits such that a lower key belongs in the same block or gap if it has that many
 * leading bits in common with @key.
 */
static int match_shared_bits(const struct trie_node *node, unsigned long word,
			     const u8 *key)
{
	unsigned int depth = 0;

	if (word & SNAPSET_SLOT_NODE) {
		/* The gap has all keys that leave the child's prefix as @key does. */
		const u8 *prefix = trie_prefix(snapset_slot_pointer(word));

		while (key[depth] == prefix[depth])
			depth++;
		depth++;
	} else if (node) {
		unsigned int digit = key[node->depth];
		unsigned int start = trie_run_first(node, digit);

		depth = node->depth;
		if (start)
			return 8 * (depth + 1) - ilog2(digit ^ (start - 1));
	}
	/* Where @key has zeros, a lower key cannot be the first to differ. */
	while (depth && !key[depth - 1])
		depth--;
	return depth ? 8 * depth - __ffs(key[depth - 1]) : 0;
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
	match->own_shared = match_shared_bits(path.node, own->word, match->key);
	if (!own->block)
		return NULL;
	return match_any_block(trie, own->block, match->key, match->key);
}

/* Search the candidate's block for the best covering key, if it is better than @best. */
static noinline const u8 *match_lookup(struct match *match, const u8 *best)
{
	const u8 *entry, *candidate = match->candidate;
	struct trie *trie = match->trie;
	struct snapset_place place;
	struct trie_path path;

	match->searched = true;
	trie_find(trie, candidate, &path, &place);
	match->shared = match_shared_bits(path.node, place.word, candidate);
	if (!place.block)
		return NULL;
	match->block = place.block;
	entry = match_any_block(trie, place.block, match->key, candidate);
	if (entry && best &&
	    snapset_key_compare(&trie->store.layout, entry, best) <= 0)
		return NULL;
	return entry;
}

/*
 * Try the truncations of the key's prefix number @field that pass the filter,
 * longest first, and return the first entry that is found. @hash is that of the
 * candidate's earlier fields. If @best is not NULL, only better keys count, and
 * @tied says that it has the candidate's earlier fields. This calls itself for the
 * second prefix, and no deeper.
 */
static const u8 *match_truncations(struct match *match, unsigned int field,
				   u64 hash, const u8 *best, bool tied)
{
	const struct trie *trie = match->trie;
	const struct trie_filter *filter = match->filter;
	struct snapset_prefix net = trie_net(trie, match->key, field);
	bool last = field + 1 == trie->store.layout.prefixes;
	int tie = tied ? (int)trie_net(trie, best, field).length : -1;
	int shortest = tie < 0 ? 0 : tie + last;
	int length = net.length + 1, start = trie_net_start(trie, field);
	bool filtered = match->merges < MATCH_MERGES;
	const unsigned long *used = filter->counts[field].used;

	if (net.ipv6)
		used += FILTER_IPV6 / FILTER_WORD_BITS;
	/* Each round goes on with the lengths below @length, in one word of the bitmap. */
	while ((length = min(length, match->shared - start)) > shortest) {
		unsigned int word = (length - 1) / FILTER_WORD_BITS;
		u32 lengths = U32_MAX >> (-length & (FILTER_WORD_BITS - 1));
		const u8 *entry;
		u64 next;

		if (filtered)
			lengths &= filter_used_lengths(used, word);
		length = word * FILTER_WORD_BITS;
		for (; lengths; lengths ^= BIT(ilog2(lengths))) {
			snapset_prefix_cut(&net, length + ilog2(lengths));
			next = filter_hash_net(hash, &net);
			if (!filtered || filter_has(filter, filter_cell(next)))
				break;
		}
		if (!lengths)
			continue;
		length = net.length;
		if (length < shortest)
			break;

		snapset_prefix_store(match->candidate +
					     trie_net_offset(trie, field),
				     trie_net_size(trie, field), &net);
		match->shared = 8 * SNAPSET_KEY_MAX;
		entry = last ? match_lookup(match, best) :
			       match_truncations(match, field + 1, next, best,
						 length == tie);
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
	bool ipv6 = trie_net(trie, match->key, 0).ipv6;

	if (match->merges < MATCH_MERGES &&
	    !filter_load(&match->filter->counts[0].families[ipv6]))
		return NULL;
	snapset_copy(match->candidate, match->key, trie_key_size(trie));
	match->shared = match->own_shared;
	return match_truncations(match, 0, filter_hash_exact(trie, match->key),
				 best, best);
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
 * @slot of @node held @word.
 */
static noinline const u8 *match_nested(struct trie *trie, const u8 *key,
				       const struct trie_node *node,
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
		.own_shared = match_shared_bits(node, word, key),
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
					      struct match_form form)
{
	struct snapset_place place;
	struct trie_path path;

	trie_find(trie, key, &path, &place);
	if (place.block) {
		const u8 *entry = match_block(trie, place.block, key, key,
					      form);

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
	return match_nested(trie, key, path.node, place.slot, place.word, hit);
}

/* Each form has its own copy of the search, so that none pays for the others. */
static noinline const u8 *match_net4(struct trie *trie, const u8 *key,
				     struct snapset_hit *hit)
{
	return match_prefix(trie, key, hit,
			    match_form_plain(sizeof(struct snapset_net4),
					     true));
}

static noinline const u8 *match_net_ipv4(struct trie *trie, const u8 *key,
					 struct snapset_hit *hit)
{
	return match_prefix(trie, key, hit,
			    match_form_plain(sizeof(struct snapset_net), true));
}

static noinline const u8 *match_net_ipv6(struct trie *trie, const u8 *key,
					 struct snapset_hit *hit)
{
	return match_prefix(trie, key, hit,
			    match_form_plain(sizeof(struct snapset_net),
					     false));
}

static noinline const u8 *match_short(struct trie *trie, const u8 *key,
				      struct snapset_hit *hit)
{
	return match_prefix(trie, key, hit, match_form_of(trie, sizeof(u32)));
}

static noinline const u8 *match_long(struct trie *trie, const u8 *key,
				     struct snapset_hit *hit)
{
	return match_prefix(trie, key, hit, match_form_of(trie, sizeof(u64)));
}

bool snapset_trie_covers(struct snapset_store *store, const void *stored,
			 const void *key)
{
	return match_covers(trie_of(store), stored, key);
}

const u8 *snapset_trie_match(struct snapset_store *store, const void *key,
			     struct snapset_hit *hit)
{
	unsigned int format = store->layout.shape.key_format;
	struct trie *trie = trie_of(store);

	if (!trie_has_nets(trie))
		return match_exact(trie, key, hit);
	if (format == SNAPSET_FORMAT_NET)
		return *(const u8 *)key == SNAPSET_FAMILY_IPV4 ?
			       match_net_ipv4(trie, key, hit) :
			       match_net_ipv6(trie, key, hit);
	if (format == SNAPSET_FORMAT_NET4)
		return match_net4(trie, key, hit);
	return trie_key_size(trie) < sizeof(u64) ? match_short(trie, key, hit) :
						   match_long(trie, key, hit);
}
