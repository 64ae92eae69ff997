/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Replacing a block with an edited copy, which is how every type changes a set. An
 * update takes four steps:
 *
 *  1. Install. One cmpxchg() makes the new blocks reachable, with a ticket in them.
 *  2. Commit. The ticket's counter is raised, and the update takes effect.
 *  3. Report. Each snapshot that still needs the old blocks is given a copy.
 *  4. Settle. The new blocks are flagged to say that all this has been done.
 *
 * Another writer or a snapshot's walk that meets an unsettled block takes the last
 * three steps itself (settle.h), so nobody waits for a slow writer. A lookup only has
 * to commit. A block is always settled before it is replaced, so any old block that a
 * walk can no longer reach has been reported.
 *
 * Everything here runs in an RCU read section.
 */
#ifndef SNAPSET_UPDATE_H
#define SNAPSET_UPDATE_H

#include "../entries/operation.h"
#include "in_place.h"
#include "settle.h"

/**
 * struct snapset_change - an update for snapset_install() to make
 * @kind: the counter from which it takes its ticket
 * @word: the word whose change makes the new blocks reachable, and the old ones not
 * @old: the value that @word must still have
 * @new: the value that it gets
 * @blocks: the new blocks, which all replace the same old ones
 * @count: the number of @blocks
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
 * Settle the old blocks, take the four steps, and discard the old blocks.
 * Returns 0; or -EAGAIN if the word has changed, -EOVERFLOW if the tickets have
 * run out, -ESTALE if the request's guard has failed, or an error from
 * snapset_alloc(). After an error the caller still owns the new blocks.
 */
int snapset_install(struct snapset_store *store,
		    struct snapset_request *request,
		    const struct snapset_change *change);

/*
 * Check the set's limit on entries before an insert. The key was found absent
 * when @slot held @word. Returns 0, -ENOSPC, or -EAGAIN if the slot has changed
 * since.
 */
int snapset_check_limit(struct snapset_store *store,
			const struct snapset_request *request,
			const unsigned long *slot, unsigned long word);

/*
 * Try once to change the key at @place, whose slot was not frozen, after
 * snapset_must_change() has said so. Returns an &enum snapset_result; -EAGAIN
 * if the caller must search again; or another error. On success @place has the
 * new block.
 */
int snapset_update(struct snapset_store *store, struct snapset_request *request,
		   struct snapset_place *place);

/*
 * Give a request its result from the entry that it has just stored or removed. Where
 * others may be updating that in place, this does nothing: a new entry is what the
 * request has already, and snapset_give_replaced() serves for any other.
 */
static __always_inline void snapset_give(const struct snapset_layout *layout,
					 struct snapset_request *request,
					 const u8 *entry)
{
	if (!layout->in_place)
		snapset_give_entry(layout, request, entry);
}

/*
 * Finish a request that replaces no block. Returns its &enum snapset_result,
 * -ETIME for an overdue entry, or an error of snapset_answer_in_place(). The
 * answer is true only once the block has taken effect, so this commits its
 * ticket. The slot may be frozen.
 */
static __always_inline int snapset_answer(struct snapset_store *store,
					  struct snapset_request *request,
					  const struct snapset_place *place)
{
	const struct snapset_layout *layout = &store->layout;

	snapset_block_commit(store, place->block);
	if (!place->found)
		return SNAPSET_ABSENT;
	if (unlikely(layout->in_place))
		return request->op == SNAPSET_OP_LOOKUP ||
				       request->op == SNAPSET_OP_INSERT ?
			       snapset_answer_in_place(store, request, place) :
			       request->result;
	return snapset_answer_entry(layout, request,
				    snapset_block_entry(layout, place->block,
							place->index));
}

/*
 * Whether a request has to replace the block at @place. If not, the caller must
 * return snapset_answer(). Where values are updated in place, this makes such
 * an update itself, so that the types need not know of them. It also lets the
 * request exceed its quota if the replacement adds no entry.
 */
static __always_inline bool
snapset_must_change(struct snapset_store *store,
		    struct snapset_request *request,
		    const struct snapset_place *place)
{
	const struct snapset_layout *layout = &store->layout;
	unsigned int op = request->op;

	if (op == SNAPSET_OP_LOOKUP)
		return false;
	request->entry = place->found ?
				 snapset_block_entry(layout, place->block,
						     place->index) :
				 NULL;
	if (!place->found)
		return !(BIT(op) & SNAPSET_OPS_NEED_ENTRY);
	if (op == SNAPSET_OP_INSERT)
		return false;
	if (unlikely(layout->in_place)) {
		request->result = snapset_update_in_place(store, request,
							  place);
		if (likely(request->result != -EROFS))
			return false;
	} else if ((!layout->plain || BIT(op) & SNAPSET_OPS_COMPARE) &&
		   !snapset_entry_must_change(
			   layout, request,
			   snapset_block_entry(layout, place->block,
					       place->index))) {
		return false;
	}

	/*
	 * Deletes may exceed the quota, or a full set could never shrink. So
	 * may a packet that overwrites an entry, which needs the room only
	 * until the old block is discarded, and has nobody to tell of a
	 * failure. So may an update that has sealed its block, or no key there
	 * could be updated in place again until the quota had room.
	 */
	if (snapset_op_removes(op) || request->atomic || layout->in_place)
		snapset_request_overdraw(request);
	return true;
}

/* The kind of update that a request is, once snapset_must_change() has said yes. */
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

/* Whether a block has so few entries that it should be merged with a neighbour. */
static __always_inline bool
snapset_block_is_sparse(const struct snapset_store *store,
			const struct snapset_block *block)
{
	return block->count <= (READ_ONCE(store->block_entries) - 1) / 4;
}

/* Whether two neighbouring blocks would fit in one, with room to spare. */
static inline bool snapset_blocks_fit(const struct snapset_store *store,
				      const struct snapset_block *a,
				      const struct snapset_block *b)
{
	return !a->count || !b->count ||
	       a->count + b->count <= READ_ONCE(store->block_entries) * 3 / 4;
}

#endif /* SNAPSET_UPDATE_H */
