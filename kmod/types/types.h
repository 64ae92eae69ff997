/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The types of set. Documentation/types.rst compares them.
 */
#ifndef SNAPSET_TYPES_H
#define SNAPSET_TYPES_H

#include "../core/entries/type.h"

extern const struct snapset_type_ops snapset_skiplist_type;
extern const struct snapset_type_ops snapset_hash_type;
extern const struct snapset_type_ops snapset_trie_type;
extern const struct snapset_type_ops snapset_list_type;
extern const struct snapset_type_ops snapset_wflist_type;
extern const struct snapset_type_ops snapset_queue_type;
extern const struct snapset_type_ops snapset_tree_type;
extern const struct snapset_type_ops snapset_bst_type;

#endif /* SNAPSET_TYPES_H */
