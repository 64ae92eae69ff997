/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Longest-prefix matching in the trie. trie_match.c explains the algorithm.
 */
#ifndef SNAPSET_TRIE_MATCH_H
#define SNAPSET_TRIE_MATCH_H

#include "../core/entries/store.h"

/*
 * The trie's match(): return the entry of the longest prefix that covers @key, or
 * NULL. If the keys are not prefixes, only @key itself matches. Call in an RCU read
 * section, in any context.
 */
const u8 *snapset_trie_match(struct snapset_store *store, const void *key,
			     struct snapset_hit *hit);

/* The trie's covers(). The keys must have prefixes. */
bool snapset_trie_covers(struct snapset_store *store, const void *stored,
			 const void *key);

#endif /* SNAPSET_TRIE_MATCH_H */
