/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A trie's filter may claim too much without any result showing it. This counts
 * the prefixes that span blocks in a trie at rest, and compares the filter with that.
 */
#ifndef USER_SPANNING_H
#define USER_SPANNING_H

#include "core/sets/set.h"
#include "types/trie_filter.h"

/* What the filter should hold, and the number of prefixes that it should count. */
struct spanning {
	struct filter_lengths counts[2];
	u8 cells[BIT(FILTER_HASH_BITS)];
	unsigned int total;
};

static inline struct trie *spanning_trie(struct snapset_set *set)
{
	return trie_of(rcu_dereference_protected(set->store, true));
}

static inline void spanning_add(const struct trie *trie, const u8 *key,
				struct spanning *sum)
{
	u64 hash = filter_hash_exact(trie, key);

	for (unsigned int i = 0; i < trie->store.layout.prefixes; i++) {
		struct snapset_prefix net = trie_net(trie, key, i);
		unsigned int at = net.length + (net.ipv6 ? FILTER_IPV6 : 0);

		hash = filter_hash_net(hash, &net);
		sum->counts[i].families[net.ipv6]++;
		sum->counts[i].used[at / FILTER_WORD_BITS] |=
			BIT(at % FILTER_WORD_BITS);
		sum->counts[i].lengths[at]++;
		sum->cells[filter_cell(hash)]++;
	}
	sum->total++;
}

/* Add up the subtree at @word, which is in a slot of @parent. */
static inline void spanning_below(const struct trie *trie,
				  const struct trie_node *parent,
				  unsigned long word, struct spanning *sum)
{
	const struct snapset_block *block = snapset_slot_pointer(word);
	const struct trie_node *node = snapset_slot_pointer(word);

	if (word & SNAPSET_SLOT_NODE) {
		for (unsigned int run = 0; run < node->count; run++)
			spanning_below(trie, node, node->slots[run], sum);
		return;
	}
	for (unsigned int i = 0; i < block->count; i++) {
		const u8 *key = snapset_block_entry(&trie->store.layout, block,
						    i);

		if (snapset_trie_spans(trie, parent, key))
			spanning_add(trie, key, sum);
	}
}

/* Return how many prefixes span blocks. Fails unless the filter has just those. */
static inline unsigned int spanning_check(struct snapset_set *set)
{
	const struct trie *trie = spanning_trie(set);
	const struct trie_filter *filter = (const void *)trie->filter;
	struct spanning sum = {};

	spanning_below(trie, NULL, trie->root, &sum);
	if (!filter) {
		shim_check(!sum.total,
			   "a prefix spans blocks without a filter");
		return 0;
	}
	for (unsigned int i = 0; i < trie->store.layout.prefixes; i++) {
		struct filter_lengths counts = filter->counts[i];

		for (unsigned int word = 0; word < ARRAY_SIZE(counts.used);
		     word++)
			shim_check((u32)counts.used[word] ==
					   sum.counts[i].used[word],
				   "the filter's bitmap of lengths is wrong");
		shim_check(!memcmp(counts.lengths, sum.counts[i].lengths,
				   sizeof(counts.lengths)) &&
				   !memcmp(counts.families,
					   sum.counts[i].families,
					   sizeof(counts.families)),
			   "the filter's counts by length are wrong");
	}
	for (unsigned int cell = 0; cell < ARRAY_SIZE(sum.cells); cell++)
		shim_check((u8)(*filter_cell_word(filter, cell) >>
				filter_cell_shift(cell)) == sum.cells[cell],
			   "a cell of the filter is wrong");
	return sum.total;
}

#endif /* USER_SPANNING_H */
