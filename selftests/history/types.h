/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The types of set. A line here puts a type through the model, the allocation
 * failures, the scheduler, the frozen thread and the recorder, and asks for its
 * mutants in selftests/user/mutants.d/NAME.sh.
 */
#ifndef HISTORY_TYPES_H
#define HISTORY_TYPES_H

#include <linux/snapset.h>
#include <stddef.h>
#include <string.h>

/* It lists its keys in order, within bounds and backwards. */
#define TYPE_ORDERED (1U << 0)
/* It takes net keys. */
#define TYPE_PREFIXES (1U << 1)
/* It takes pushes and pops instead of keys, and lists its entries in order. */
#define TYPE_QUEUE (1U << 2)
/* It gets the long runs. */
#define TYPE_MAIN (1U << 3)
/* Its index is a binary tree. */
#define TYPE_BINTREE (1U << 4)
/* That is a red-black tree whenever it is at rest. */
#define TYPE_BALANCED (1U << 5)
/* No schedule keeps one of its updates from ending. */
#define TYPE_WAIT_FREE (1U << 6)
/* It takes SNAPSET_SHAPE_EVICT. */
#define TYPE_EVICTS (1U << 7)
/* It orders its keys by their hashes. */
#define TYPE_HASHED (1U << 8)
/* Its index has levels of nodes, which are rebuilt. */
#define TYPE_LEVELS (1U << 9)

/**
 * struct set_type - what the tests know of a type
 * @name: as snapctl spells it
 * @id: its number
 * @traits: TYPE_*
 * @capacity: the most entries that it ever holds, or 0 if there is no such limit
 * @reaches: functions of its own, between spaces, in each of which the scheduler
 *	must have had the chance to switch threads
 */
struct set_type {
	const char *name;
	enum snapset_type id;
	unsigned int traits;
	unsigned int capacity;
	const char *reaches;
};

static const struct set_type set_types[] = {
	/* clang-format off */
	{ "skiplist", SNAPSET_TYPE_SKIPLIST, TYPE_ORDERED | TYPE_LEVELS | TYPE_MAIN | TYPE_EVICTS, 0,
	  "skip_split skip_join skip_add_level skip_remove_level skip_update_hint skip_prefetch_range" },
	{ "hash", SNAPSET_TYPE_HASH, TYPE_HASHED | TYPE_MAIN | TYPE_EVICTS, 0,
	  "snapset_radix_request snapset_radix_install snapset_hash_grow" },
	{ "trie", SNAPSET_TYPE_TRIE, TYPE_ORDERED | TYPE_PREFIXES | TYPE_MAIN | TYPE_EVICTS, 0,
	  "snapset_radix_request snapset_radix_install filter_step filter_create record_push trie_bypass" },
	{ "tree", SNAPSET_TYPE_TREE, TYPE_ORDERED | TYPE_BINTREE | TYPE_BALANCED | TYPE_EVICTS, 0,
	  "tree_help tree_blacken tree_rotate tree_rotate_twice tree_push tree_borrow_far tree_borrow_near tree_lighten_below" },
	{ "bst", SNAPSET_TYPE_BST, TYPE_ORDERED | TYPE_BINTREE | TYPE_EVICTS, 16384, "bst_tag bst_prune" },
	{ "list", SNAPSET_TYPE_LIST, TYPE_ORDERED | TYPE_EVICTS, 1024, "chain_shrink" },
	{ "wflist", SNAPSET_TYPE_WFLIST, TYPE_ORDERED | TYPE_WAIT_FREE, 1024,
	  "wf_close wf_install" },
	{ "queue", SNAPSET_TYPE_QUEUE, TYPE_QUEUE, 0, "queue_add_hints queue_advance" },
	/* clang-format on */
};

#define for_each_set_type(type)                                         \
	for (type = set_types;                                          \
	     type < set_types + sizeof(set_types) / sizeof(*set_types); \
	     type++)

static inline const struct set_type *set_type_named(const char *name)
{
	const struct set_type *type;

	for_each_set_type(type)
		if (!strcmp(type->name, name))
			return type;
	return NULL;
}

#endif /* HISTORY_TYPES_H */
