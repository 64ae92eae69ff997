/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The lock-free replacement of a radix tree's node, for the hash set and the
 * trie.
 *
 * A node branches on one digit: six bits of a hash, or one byte of a key. It
 * divides the digit's values into runs of consecutive values, and has one slot
 * for each run. A slot points to a block or, if its run is a single value, to a
 * child node.
 *
 * An ordinary update swaps one slot. Splitting or merging blocks changes the
 * number of slots, so the whole node is replaced, as the buckets are in Liu,
 * Zhang and Spear, "Dynamic-Sized Nonblocking Hash Tables":
 *
 *  1. Request. A writer freezes the slot of its block with a resize request,
 *     which means "split this block if it is full, and otherwise merge it".
 *  2. Freeze. It freezes all other slots, so that no update can be lost while
 *     the node is copied.
 *  3. Plan. It makes the new blocks for the first slot that has a request.
 *  4. Replace. It builds the new node, and swaps it into the parent's slot.
 *
 * For example, B is full and is split at digit 40 (* is frozen, ! a request):
 *
 *     runs    0-15  16-63       0-15  16-63       0-15  16-39  40-63
 *     slots    A      B    ->    A*    B*!   ->    A     B1     B2
 *
 * A writer that needs a frozen slot does not wait. It takes steps 2 to 4
 * itself, and whoever swaps the parent's slot first wins. Since everybody
 * serves a request that is recorded in the node, and not a request of their
 * own, no helper replaces the node in vain. A writer whose request was not
 * served finds its block unchanged, and asks again.
 *
 * Readers ignore both flags. All of this runs in an RCU read section.
 */
#ifndef SNAPSET_RADIX_H
#define SNAPSET_RADIX_H

#include "../core/updates/update.h"

/* The slot points to a child node, not to a block. */
#define SNAPSET_SLOT_NODE 2UL
/* The slot was frozen with a resize request for its block. */
#define SNAPSET_SLOT_RESIZE 4UL

/**
 * struct snapset_rebuild - one attempt to replace a node
 * @store: the store that the node belongs to
 * @request: the operation that pays for the new node and blocks
 * @path: the type's own record of the search that led to the node
 * @slots: the old node's slots
 * @count: the number of @slots
 * @at: the first slot that the new node does not copy
 * @removed: the number of slots that it does not copy: 1 for a split, 2 for a
 *	merge
 * @added: the number of blocks that take their place: 2 for a split, 1 for a
 *	merge
 * @boundary: for a split, the first digit of the second block
 * @blocks: the new blocks
 *
 * The type sets the members up to @count and zeroes the others, which are the
 * plan. With @removed and @added at 0, the new node is a plain copy.
 */
struct snapset_rebuild {
	struct snapset_store *store;
	struct snapset_request *request;
	const void *path;
	unsigned long *slots;
	unsigned int count;
	unsigned int at;
	unsigned int removed;
	unsigned int added;
	unsigned int boundary;
	struct snapset_block *blocks[2];
};

/**
 * struct snapset_radix_ops - the parts of a rebuild that depend on the type
 * @fit: tell whether two neighbouring blocks should become one
 * @split: plan to split the full block in slot @at, or leave the plan empty if
 *	that slot's run is a single digit. Returns 0 or an allocation error.
 * @replace: build the new node, install it and discard the old node. Returns as
 *	snapset_radix_install().
 */
struct snapset_radix_ops {
	bool (*fit)(const struct snapset_store *store,
		    const struct snapset_block *a,
		    const struct snapset_block *b);
	int (*split)(struct snapset_rebuild *rebuild,
		     struct snapset_block *block);
	int (*replace)(struct snapset_rebuild *rebuild);
};

/*
 * Return the block in slot @run of a node's @count @slots, or NULL if that slot
 * points to a child node or does not exist.
 */
static inline struct snapset_block *
snapset_radix_block(const unsigned long *slots, unsigned int count,
		    unsigned int run)
{
	unsigned long word;

	if (run >= count)
		return NULL;
	word = snapset_slot_load(&slots[run]);
	return word & SNAPSET_SLOT_NODE ? NULL : snapset_slot_pointer(word);
}

/*
 * Look for a neighbour with which @block, in slot @run, should merge. Returns
 * the index of the pair's left slot, or -1.
 */
static __always_inline int
snapset_radix_find_pair(const struct snapset_radix_ops *ops,
			const struct snapset_store *store,
			const unsigned long *slots, unsigned int count,
			unsigned int run, const struct snapset_block *block)
{
	const struct snapset_block *other;

	other = snapset_radix_block(slots, count, run + 1);
	if (other && ops->fit(store, block, other))
		return run;
	other = snapset_radix_block(slots, count, run - 1);
	if (other && ops->fit(store, block, other))
		return run - 1;
	return -1;
}

/*
 * Step 1: freeze the slot at @place with a resize request. Returns false if the
 * slot has changed since it was read.
 */
static inline bool snapset_radix_request(const struct snapset_place *place)
{
	return cmpxchg(place->slot, place->word,
		       place->word | SNAPSET_SLOT_FROZEN |
			       SNAPSET_SLOT_RESIZE) == place->word;
}

/*
 * Step 2: freeze all slots. Sets @rebuild->at to the first slot that has a
 * resize request, or to the number of slots if none has.
 */
void snapset_radix_freeze(struct snapset_rebuild *rebuild);

/*
 * Steps 3 and 4, for a frozen node. Returns an allocation error, or else
 * -EAGAIN: whoever has won, the caller has to search again.
 */
int snapset_radix_rebuild(const struct snapset_radix_ops *ops,
			  struct snapset_rebuild *rebuild);

/* Fill the new node's @slots from the old node's slots and the plan. */
void snapset_radix_fill(const struct snapset_rebuild *rebuild,
			unsigned long *slots);

/*
 * Change the parent's slot @link from @old to @new, which leads to the plan's
 * blocks. Returns as snapset_install().
 */
int snapset_radix_install(const struct snapset_rebuild *rebuild,
			  unsigned long *link, unsigned long old,
			  unsigned long new);

/* Free the blocks of a plan that was not installed. */
void snapset_radix_undo(const struct snapset_rebuild *rebuild);

#endif /* SNAPSET_RADIX_H */
