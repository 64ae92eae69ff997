/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The lock-free list under the types that compare keys. A cell has a lower bound,
 * which never changes, and a slot; the block in the slot leads to the next cell.
 * So one cmpxchg() changes both entries and link, and does all of a split:
 *
 *      cell A -> [a b c d] -> ...      cell A -> [a b] -> cell C -> [c d] -> ...
 *
 * A merge freezes the right cell's slot, as Harris marks a node in "A Pragmatic
 * Implementation of Non-Blocking Linked-Lists", and then replaces the left block
 * with both. Whoever needs to change a frozen block does that second step first.
 * After Kobus, Kokociński and Wojciechowski, "Jiffy: A Lock-Free Skip List with
 * Batch Updates and Snapshots".
 *
 * A type adds an index, which finds a cell near a key. It is only a hint: it may
 * lack cells, and still have frozen ones. Only splits and merges touch it. What it
 * lacks the memory to do goes on a backlog, which the next split or merge has to
 * work off first, so an index is never behind by more than a cell for each writer.
 */
#ifndef SNAPSET_CHAIN_H
#define SNAPSET_CHAIN_H

#include "../core/updates/update.h"

/* The most entries in a chain that has no index. */
#define SNAPSET_LIST_ENTRIES 1024

/**
 * struct snapset_chain_block - a block in a chain
 * @block: the common part
 * @next: the next cell, or NULL
 * @high: its sort key, which spares most searches a look at it; or U64_MAX
 * @tag: the type's; NULL in a block that a split or a merge has made
 */
struct snapset_chain_block {
	struct snapset_block block;
	struct snapset_cell *next;
	u64 high;
	void *tag;
};

/**
 * struct snapset_cell - the place of one block
 * @garbage: frees it; before that, links it into the backlog
 * @holds: one until it is in the index, and one until it has left the chain
 * @words: the length of @index
 * @has_key: its lower bound needs a key besides its sort key; that follows @index
 * @slot: its block; frozen once the cell is on its way out
 * @sort_key: the sort key of its lower bound
 * @index: zeroed, for the index to use
 */
struct snapset_cell {
	struct snapset_garbage garbage;
	atomic_t holds;
	u16 words;
	bool has_key;
	unsigned long slot;
	u64 sort_key;
	unsigned long index[];
};

/**
 * struct snapset_chain - a store that keeps a chain
 * @store: the common part
 * @head: the first cell, which is below all keys, in no index, and never frozen
 * @backlog: cells that have yet to be linked or, if they have no holds, unlinked
 */
struct snapset_chain {
	struct snapset_store store;
	struct snapset_cell *head;
	struct snapset_garbage *backlog;
};

/**
 * struct snapset_index_ops - an index over the chain
 * @words: how many words a new cell has for the index; NULL for none
 * @seek: find a cell that is not above a probe, and as near to it as may be; or
 *	NULL. It writes nothing, and may run in any context.
 * @link: add a cell that has joined the chain. It may have left again, and one
 *	that left before may have the same bound. This may do nothing.
 * @unlink: take out a frozen cell, once @link has succeeded. No search that begins
 *	after this has succeeded may find the cell.
 *
 * @link and @unlink return 0 or an error of snapset_alloc(). After an error, which
 * may leave the job half done, they are called again.
 */
struct snapset_index_ops {
	unsigned int (*words)(void);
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

/* Make @place stand for a cell, and the block that it has now. */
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

/* All zeroes: with any sort key, it is above no key of that sort key. */
extern const u8 snapset_least_key[SNAPSET_KEY_MAX];

/* The key of a cell's lower bound, if keys are long. */
static __always_inline const void *
snapset_cell_key(const struct snapset_cell *cell)
{
	return cell->has_key ? (const u8 *)&cell->index[cell->words] :
			       snapset_least_key;
}

/* A cell's lower bound, with this @tie. */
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

/* Try once to split a block after @kept entries, not 0. Returns as snapset_install(). */
int snapset_chain_split(struct snapset_chain *chain,
			struct snapset_request *request,
			const struct snapset_place *place, unsigned int kept);

/* Likewise, to move a frozen cell's block into the one before it, at @left. */
int snapset_chain_absorb(struct snapset_chain *chain,
			 struct snapset_request *request,
			 const struct snapset_place *left,
			 struct snapset_cell *cell);

/* The operations of a type that keeps a chain, with or without an index. */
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
