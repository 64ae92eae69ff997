/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The chain: the lock-free linked list of sorted blocks under the skiplist, the
 * two binary trees and the two lists.
 *
 * A list node is called a cell. It has a lower bound, which never changes, and
 * a slot that points to a block. The link to the next cell is stored in that
 * block. So one cmpxchg() on the slot changes the entries and the link
 * together, and can do a whole split:
 *
 *     cell A -> [a b c d] -> ...
 *
 *     cell A -> [a b] -> cell C -> [c d] -> ...
 *
 * A merge goes the other way, in two steps. It freezes the slot of C, as Harris
 * marks a node in "A Pragmatic Implementation of Non-Blocking Linked-Lists". It
 * then replaces the block of A with one that has all four entries. A writer
 * that needs to change a frozen block takes that second step first, so nobody
 * waits. After Kobus, Kokociński and Wojciechowski, "Jiffy: A Lock-Free Skip
 * List with Batch Updates and Snapshots".
 *
 * A type may add an index, which finds a cell near a key. The index is only a
 * hint: it may lack new cells, and still hold frozen ones. Only splits and
 * merges update it. If that fails for lack of memory, the cell goes on a
 * backlog, which the next split or merge must clear first. So the index is
 * never behind by more than one cell for each writer.
 */
#ifndef SNAPSET_CHAIN_H
#define SNAPSET_CHAIN_H

#include "../core/updates/update.h"

/*
 * The most entries in a chain without an index, where every search is linear.
 */
#define SNAPSET_LIST_ENTRIES 1024

/**
 * struct snapset_chain_block - a block in a chain
 * @block: the part that all types share
 * @next: the next cell, or NULL
 * @high: the sort key of @next, or U64_MAX. This copy saves most searches the
 *	cache miss of reading the next cell.
 * @tag: for the type's own use; NULL in a block that a split or a merge has
 *	made
 */
struct snapset_chain_block {
	struct snapset_block block;
	struct snapset_cell *next;
	u64 high;
	void *tag;
};

/**
 * struct snapset_cell - a node of the chain
 * @garbage: links the cell into the backlog, and finally into a deferred-free
 *	list
 * @refs: one reference until the cell has been added to the index, and one
 *	until it has left the chain
 * @has_key: the lower bound has a whole key
 * @slot: points to the cell's block; frozen once the cell is being merged away
 * @sort_key: the sort key of the lower bound
 * @key: the whole key, with @has_key
 */
struct snapset_cell {
	struct snapset_garbage garbage;
	atomic_t refs;
	bool has_key;
	unsigned long slot;
	u64 sort_key;
	u8 key[];
};

/**
 * struct snapset_chain - the store of a type that keeps a chain
 * @store: the part that all types share
 * @head: the first cell. Its bound is below all keys, it is never linked into an
 *	index or unlinked from one, and it is never frozen.
 * @backlog: a stack of cells that the index has yet to link or, if they have no
 *	references left, to unlink
 */
struct snapset_chain {
	struct snapset_store store;
	struct snapset_cell *head;
	struct snapset_garbage *backlog;
};

/**
 * struct snapset_index_ops - an index over the chain
 * @seek: return a cell whose bound is not above the probe, and as near to it as
 *	possible, or NULL for the head. It may also return a cell from
 *	snapset_cell_copy_bound(). It writes nothing, and may run in any context.
 * @link: add a cell that has joined the chain. The cell may be frozen already,
 *	and then need not be added. The index may still hold an older, frozen
 *	cell with the same bound.
 * @unlink: remove a frozen cell, for which @link has succeeded. No search that
 *	begins after this has succeeded may find the cell.
 *
 * @link and @unlink return 0 or an error of snapset_alloc(). They may leave the
 * job half done after an error, and are then called again.
 */
struct snapset_index_ops {
	struct snapset_cell *(*seek)(struct snapset_chain *chain,
				     const struct snapset_probe *probe);
	int (*link)(struct snapset_chain *chain,
		    struct snapset_request *request, struct snapset_cell *cell);
	int (*unlink)(struct snapset_chain *chain,
		      struct snapset_request *request,
		      struct snapset_cell *cell);
};

static __always_inline struct snapset_chain_block *
snapset_chain_block(struct snapset_block *block)
{
	return container_of(block, struct snapset_chain_block, block);
}

/* Prefetch as much as a full block has, since reading its size would be a cache miss. */
static __always_inline void
snapset_chain_prefetch(const struct snapset_store *store,
		       const struct snapset_block *block)
{
	snapset_block_prefetch(block, sizeof(struct snapset_chain_block) +
					      READ_ONCE(store->block_entries) *
						      store->layout.entry_size);
}

/* Read a cell's slot, and fill in @place's slot, word and block. */
static __always_inline void snapset_cell_load(struct snapset_cell *cell,
					      struct snapset_place *place)
{
	place->slot = &cell->slot;
	place->word = snapset_slot_load(&cell->slot);
	place->block = snapset_slot_pointer(place->word);
}

static __always_inline bool
snapset_cell_is_frozen(const struct snapset_cell *cell)
{
	return snapset_slot_is_frozen(snapset_slot_load(&cell->slot));
}

/*
 * A key of all zeroes, which no key is below. A cell whose bound is only a sort
 * key uses this as the bound's key.
 */
extern const u8 snapset_least_key[SNAPSET_KEY_MAX];

/* The key of a cell's lower bound. Only keys of over eight bytes need one. */
static __always_inline const void *
snapset_cell_key(const struct snapset_cell *cell)
{
	return cell->has_key ? cell->key : snapset_least_key;
}

static inline unsigned int
snapset_cell_size(const struct snapset_layout *layout,
		  const struct snapset_cell *cell)
{
	return sizeof(*cell) + (cell->has_key ? layout->shape.key_size : 0);
}

/*
 * Make a frozen cell that has @cell's bound and no block, for an index to keep. It never
 * joins the chain. Returns the copy, or an ERR_PTR() from snapset_alloc().
 */
struct snapset_cell *
snapset_cell_copy_bound(const struct snapset_layout *layout,
			struct snapset_request *request,
			const struct snapset_cell *cell);

/*
 * Return a probe for a cell's lower bound. @tie is 0 for the bound itself, or
 * %SNAPSET_BEFORE for the position just before it.
 */
static __always_inline struct snapset_probe
snapset_cell_probe(const struct snapset_layout *layout,
		   const struct snapset_cell *cell, int tie)
{
	return (struct snapset_probe){
		.sort_key = cell->sort_key,
		.key = snapset_keys_are_long(layout) ? snapset_cell_key(cell) :
						       NULL,
		.tie = tie,
	};
}

/* Compare a cell's lower bound with a probe, as memcmp() would. */
static __always_inline int
snapset_cell_order(const struct snapset_layout *layout,
		   const struct snapset_cell *cell,
		   const struct snapset_probe *probe)
{
	if (likely(cell->sort_key != probe->sort_key))
		return cell->sort_key < probe->sort_key ? -1 : 1;
	if (!snapset_keys_are_long(layout))
		return probe->tie;
	return snapset_order(layout, cell->sort_key, snapset_cell_key(cell),
			     probe);
}

/*
 * Try once to split the block at @place. The first @kept entries, at least one,
 * stay in its cell, and the others get a new cell. Returns as
 * snapset_install().
 */
int snapset_chain_split(struct snapset_chain *chain,
			struct snapset_request *request,
			const struct snapset_place *place, unsigned int kept);

/*
 * Try once to merge the block of the frozen @cell into its predecessor's, at
 * @left, which takes @cell out of the chain. Returns as snapset_install().
 */
int snapset_chain_absorb(struct snapset_chain *chain,
			 struct snapset_request *request,
			 const struct snapset_place *left,
			 struct snapset_cell *cell);

/*
 * The apply() and match() of a type that has searched its index itself, in this RCU read
 * section. @cell is what its seek() would return, and the probe has its sort key.
 * @hint is the address of a block that the type has prefetched, or 0.
 */
int snapset_chain_apply_from(struct snapset_store *store,
			     struct snapset_request *request,
			     struct snapset_cell *cell, unsigned long hint);
const u8 *snapset_chain_match_from(struct snapset_store *store,
				   const struct snapset_probe *probe,
				   struct snapset_cell *cell,
				   unsigned long hint, struct snapset_hit *hit);

/* The &struct snapset_type_ops of a type that keeps a chain. */
int snapset_chain_init(struct snapset_store *store,
		       struct snapset_request *request);
void snapset_chain_destroy(struct snapset_store *store);
int snapset_chain_apply(struct snapset_store *store,
			struct snapset_request *request);
void snapset_chain_gather(struct snapset_store *store,
			  const struct snapset_probe *low,
			  const struct snapset_probe *high,
			  struct snapset_chunk *chunk);
void snapset_chain_gather_back(struct snapset_store *store,
			       const struct snapset_probe *low,
			       const struct snapset_probe *high,
			       struct snapset_chunk *chunk);

#endif /* SNAPSET_CHAIN_H */
