/* SPDX-License-Identifier: MIT */
/*
 * What snapset's kinds share, whether they call the algorithms or the module.
 */
#ifndef BENCH_SNAPSET_KIND_H
#define BENCH_SNAPSET_KIND_H

#include "kind.h"

#define HASH_NAME "snapset hash"
#define SKIPLIST_NAME "snapset skiplist"
#define TRIE_NAME "snapset trie"

#define STRING_SIZE 64
#define WIDE_SIZE 256

struct snapset_shape kind_shape(const struct kind *kind);

static inline bool succeeded(enum snapset_op op, int result)
{
	return result ==
	       (op == SNAPSET_OP_INSERT ? SNAPSET_ABSENT : SNAPSET_PRESENT);
}

#endif /* BENCH_SNAPSET_KIND_H */
