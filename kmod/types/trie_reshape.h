/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Adding, replacing and removing the nodes of a trie, as its updates require.
 * Call these functions in the RCU read section of the search that filled in the
 * path.
 */
#ifndef SNAPSET_TRIE_RESHAPE_H
#define SNAPSET_TRIE_RESHAPE_H

#include "trie_node.h"

/* Return a run's first digit, or %TRIE_DIGITS for the run after the last. */
unsigned int snapset_trie_run_start(const struct trie_node *node,
				    unsigned int run);

/*
 * Carry out @change, an insert into a gap. A new node, which branches on the
 * first byte that differs, gets the new block and the gap's node as children.
 * Sets @change->new, and returns as snapset_install().
 */
int snapset_trie_branch(struct trie *trie, struct snapset_request *request,
			const struct trie_path *path,
			struct snapset_change *change);

/*
 * Try once to replace the node at @path's link, which has a frozen slot.
 * Returns an allocation error, or -EAGAIN for the caller to search again.
 */
int snapset_trie_rebuild(struct trie *trie, struct snapset_request *request,
			 const struct trie_path *path);

/* Take one step towards splitting a full block. Returns as a rebuild does. */
int snapset_trie_grow(struct trie *trie, struct snapset_request *request,
		      const struct trie_path *path,
		      const struct snapset_place *place);

/*
 * After a delete, merge the key's sparse block with its neighbours, and remove
 * the nodes that this empties. Gives up silently if memory is short.
 */
void snapset_trie_shrink(struct trie *trie, struct snapset_request *request);

#endif /* SNAPSET_TRIE_RESHAPE_H */
