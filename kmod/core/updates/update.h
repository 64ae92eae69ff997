/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The one place where blocks come and go, for every type. An update takes four
 * steps, and whoever needs to takes the last three for a writer that is slow:
 *
 *  1. install: one cmpxchg() makes the new blocks reachable, with their ticket
 *  2. commit:  the update takes effect
 *  3. report:  the collectors that still need the old blocks get a copy
 *  4. settle:  the new blocks are flagged, and forget the old
 *
 * A block is settled before it is replaced, so an old block that a walk can no
 * longer reach has been reported. A reader only has to commit.
 *
 * Everything here runs in an RCU read section.
 */
#ifndef SNAPSET_UPDATE_H
#define SNAPSET_UPDATE_H

#include "settle.h"

/**
 * struct snapset_change - what snapset_install() is to do
 * @kind: the kind of update
 * @word: the word that makes the new blocks reachable, and the old ones not
 * @old: what it must hold
 * @new: what it shall hold
 * @blocks: the new blocks, which all replace the same old ones
 * @count: how many there are
 */
struct snapset_change {
	enum snapset_kind kind;
	unsigned long *word;
	unsigned long old;
	unsigned long new;
	struct snapset_block *const *blocks;
	unsigned int count;
};

/*
 * Settle the old blocks, take the four steps, and discard the old blocks. Returns
 * 0; or -EAGAIN if the word has changed, -EOVERFLOW or an error of snapset_alloc(),
 * and then the new blocks are still the caller's.
 */
int snapset_install(struct snapset_store *store,
		    struct snapset_request *request,
		    const struct snapset_change *change);

/*
 * Check the limit before an insert. @slot held @word while the key was absent.
 * Returns 0, -ENOSPC, or -EAGAIN if it no longer does.
 */
int snapset_check_limit(struct snapset_store *store,
			const struct snapset_request *request,
			const unsigned long *slot, unsigned long word);

/*
 * Try once to make the change that snapset_must_change() has found, in a slot that
 * was not frozen. Returns as the type's apply(), or -EAGAIN if @place is out of
 * date. After a success, @place has the new block.
 */
int snapset_update(struct snapset_store *store, struct snapset_request *request,
		   struct snapset_place *place);

/* Give the caller what it wants to know of an entry that was found or stored. */
static __always_inline void snapset_give(const struct snapset_layout *layout,
					 struct snapset_request *request,
					 const u8 *entry)
{
	const unsigned int gives_value = BIT(SNAPSET_OP_LOOKUP) |
					 BIT(SNAPSET_OP_INCREMENT) |
					 BIT(SNAPSET_OP_POP);

	if (request->value && BIT(request->op) & gives_value)
		snapset_copy(request->value, entry + layout->value_offset,
			     layout->shape.value_size);
	if (layout->deadline_offset)
		request->deadline = snapset_entry_deadline(layout, entry);
}

/* Finish a request that changes nothing. The slot may be frozen. */
static __always_inline int snapset_answer(struct snapset_store *store,
					  struct snapset_request *request,
					  const struct snapset_place *place)
{
	const struct snapset_layout *layout = &store->layout;

	snapset_block_commit(store, place->block);
	if (!place->found)
		return SNAPSET_ABSENT;
	snapset_give(layout, request,
		     snapset_block_entry(layout, place->block, place->index));
	return SNAPSET_PRESENT;
}

/* Whether a request has to change the block in which its key was searched. */
static __always_inline bool
snapset_must_change(const struct snapset_store *store,
		    struct snapset_request *request,
		    const struct snapset_place *place)
{
	const struct snapset_layout *layout = &store->layout;
	unsigned int op = request->op;

	if (op == SNAPSET_OP_LOOKUP)
		return false;
	if (!place->found)
		return !snapset_op_removes(op);
	if (op == SNAPSET_OP_INSERT)
		return false;
	if (op == SNAPSET_OP_EXPIRE &&
	    snapset_entry_deadline(layout,
				   snapset_block_entry(layout, place->block,
						       place->index)) >
		    request->deadline)
		return false;

	/* A delete is the way out, and a packet cannot wait for the garbage. */
	if (snapset_op_removes(op) || request->atomic)
		snapset_request_overdraw(request);
	return true;
}

/* The kind of the change that snapset_must_change() has found. */
static __always_inline enum snapset_kind
snapset_change_kind(const struct snapset_request *request,
		    const struct snapset_place *place)
{
	if (!place->found)
		return SNAPSET_INSERTED;
	return snapset_op_removes(request->op) ? SNAPSET_DELETED :
						 SNAPSET_REPLACED;
}

/* Whether a block should be split before a key is added to it. */
static __always_inline bool
snapset_block_is_full(const struct snapset_store *store,
		      const struct snapset_block *block)
{
	return block->count >= READ_ONCE(store->block_entries);
}

/* Whether a block has so few entries that it should look for a neighbour. */
static __always_inline bool
snapset_block_is_sparse(const struct snapset_store *store,
			const struct snapset_block *block)
{
	return block->count <= (READ_ONCE(store->block_entries) - 1) / 4;
}

/* Whether two neighbours should be one block. */
static inline bool snapset_blocks_fit(const struct snapset_store *store,
				      const struct snapset_block *a,
				      const struct snapset_block *b)
{
	return !a->count || !b->count ||
	       a->count + b->count <= READ_ONCE(store->block_entries) * 3 / 4;
}

#endif /* SNAPSET_UPDATE_H */
