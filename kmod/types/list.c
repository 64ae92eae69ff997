// SPDX-License-Identifier: GPL-2.0-only
/*
 * The list type, for study: the chain of blocks (chain.h) without an index. It
 * sets no block size, so it gets the smallest, two entries. Every operation
 * walks from the head, as in Harris, "A Pragmatic Implementation of
 * Non-Blocking Linked-Lists".
 */
#include "chain.h"
#include "types.h"

const struct snapset_type_ops snapset_list_type = {
	.store_size = sizeof(struct snapset_chain),
	.max_entries = SNAPSET_LIST_ENTRIES,
	.init = snapset_chain_init,
	.destroy = snapset_chain_destroy,
	.apply = snapset_chain_apply,
	.gather = snapset_chain_gather,
	.gather_back = snapset_chain_gather_back,
};
