// SPDX-License-Identifier: GPL-2.0-only
/*
 * The writer's side of an update: it installs new blocks with a ticket, commits the
 * ticket, reports the old blocks to snapshots, and flags the new ones as settled.
 */
#include <linux/errno.h>
#include <linux/irqflags.h>

#include "assist.h"
#include "guard.h"
#include "update.h"

/*
 * True for every %SNAPSET_APPROX_STEP-th insert or delete on this CPU, which
 * then updates the approximate count and does the other occasional work.
 */
static __always_inline bool
update_is_milestone(const struct snapset_change *change,
		    const struct snapset_claim *claim)
{
	return !(claim->number % SNAPSET_APPROX_STEP) &&
	       (change->kind == SNAPSET_INSERTED ||
		change->kind == SNAPSET_DELETED);
}

/*
 * Install the new blocks, which have their ticket, and commit that. Returns 0 or
 * -EAGAIN.
 */
static __always_inline int update_swap(struct snapset_store *store,
				       const struct snapset_change *change,
				       const struct snapset_claim *claim)
{
	/*
	 * The cmpxchg() serves as MB1, the full barrier between install and
	 * commit. Without it, a cut could include the ticket while its walk
	 * still found the old block.
	 */
	if (cmpxchg(change->word, change->old, change->new) != change->old)
		return -EAGAIN;
	snapset_counters_raise(&store->counters, claim->counter, claim->number);
	return 0;
}

/* update_swap() in a store with guards, where it may also return -ESTALE. */
static noinline int update_swap_guarded(struct snapset_store *store,
					const struct snapset_request *request,
					const struct snapset_change *change,
					struct snapset_claim claim)
{
	bool inserts = change->kind == SNAPSET_INSERTED;
	int err;

	if (!inserts && !(request->guard && change->kind == SNAPSET_REPLACED))
		return update_swap(store, change, &claim);
	if (!snapset_guards_lock_if(store, request->guard))
		return -ESTALE;
	err = update_swap(store, change, &claim);
	snapset_guards_unlock(store,
			      inserts && !err ? request->probe.key : NULL);
	return err;
}

/*
 * Take a ticket, install the new blocks with it, and commit it. Interrupts are
 * off meanwhile, so that no other update on this CPU takes the same ticket.
 * Returns 0, -EAGAIN, -ESTALE, or -EOVERFLOW if there was no ticket to take.
 */
static __always_inline int update_commit(struct snapset_store *store,
					 const struct snapset_request *request,
					 const struct snapset_change *change,
					 struct snapset_claim *claim,
					 bool plain)
{
	unsigned long flags;
	unsigned int i;
	int err;

	local_irq_save(flags);
	*claim = snapset_counters_claim(&store->counters, change->kind);
	for (i = 0; i < change->count; i++)
		change->blocks[i]->birth = claim->ticket;

	if (unlikely(!claim->ticket))
		err = -EOVERFLOW;
	else if (!plain && snapset_store_has_guards(store))
		err = update_swap_guarded(store, request, change, *claim);
	else
		err = update_swap(store, change, claim);
	if (likely(!err))
		snapset_store_record(store, request, change->kind);
	/*
	 * This must precede the next ticket on this CPU. Otherwise the
	 * approximate count could lag by more than a step, and an insert skip
	 * the check of the limit.
	 */
	if (!err && unlikely(update_is_milestone(change, claim)))
		atomic_long_add(change->kind == SNAPSET_INSERTED ?
					SNAPSET_APPROX_STEP :
					-SNAPSET_APPROX_STEP,
				&store->counters.approx);
	local_irq_restore(flags);
	return err;
}

/* @plain is a constant, which says that one block replaces one, in a plain layout. */
static __always_inline int update_install(struct snapset_store *store,
					  struct snapset_request *request,
					  const struct snapset_change *change,
					  bool plain)
{
	struct snapset_block *block = change->blocks[0], *prev = block->prev;
	struct snapset_block **more = snapset_block_more(block);
	unsigned int i, nr_more = plain ? 0 : block->more;
	struct snapset_claim claim;
	int err;

	RCU_LOCKDEP_WARN(!rcu_read_lock_held(), "snapset update outside RCU");

	/* Finish the updates that made the old blocks, while those can still be found. */
	if (prev)
		snapset_block_settle(store, prev);
	for (i = 0; i < nr_more; i++)
		snapset_block_settle(store, more[i]);

	while (unlikely(
		err = update_commit(store, request, change, &claim, plain))) {
		/*
		 * On this CPU's first update of the store, allocate its
		 * counters and retry.
		 */
		if (!claim.counter)
			err = snapset_counters_add_cpu(&store->counters,
						       request);
		if (err)
			return err;
	}
	snapset_block_report(store, block, prev, claim.ticket);
	for (i = 0; i < change->count; i++)
		snapset_block_flag(store, change->blocks[i], prev,
				   claim.ticket);

	/*
	 * Discard the old blocks only now. Until the flags are set, a new
	 * reader can still reach them through the new ones.
	 */
	if (prev)
		snapset_discard(request, &prev->garbage, prev->size);
	for (i = 0; i < nr_more; i++)
		snapset_discard(request, &more[i]->garbage, more[i]->size);

	if (change->kind == SNAPSET_RESHAPED)
		return 0;
	request->changed = true;
	if (!plain && store->lengths && change->kind != SNAPSET_REPLACED)
		snapset_lengths_add(store->lengths, &store->layout,
				    request->probe.key,
				    change->kind == SNAPSET_INSERTED ? 1 : -1);
	if (unlikely(update_is_milestone(change, &claim))) {
		snapset_store_resize(store,
				     snapset_counters_approx(&store->counters));
		if (change->kind == SNAPSET_INSERTED)
			snapset_assist(store, claim.ticket);
	}
	return 0;
}

int snapset_install(struct snapset_store *store,
		    struct snapset_request *request,
		    const struct snapset_change *change)
{
	return update_install(store, request, change, false);
}

/*
 * An insert may be refused only if the set was full at an instant when the key
 * was absent. The second look at the slot gives such an instant. The inserts
 * counted before it, less the deletes counted after it, cannot overstate the
 * count at that instant; and they miss at most one insert by each other writer.
 */
int snapset_check_limit(struct snapset_store *store,
			const struct snapset_request *request,
			const unsigned long *slot, unsigned long word)
{
	u64 inserted, deleted, limit = request->max_entries;

	if (!limit || !snapset_counters_near(&store->counters, limit))
		return 0;
	inserted = snapset_counters_sum(&store->counters, SNAPSET_INSERTED);
	if (snapset_slot_load(slot) != word)
		return -EAGAIN;
	deleted = snapset_counters_sum(&store->counters, SNAPSET_DELETED);
	if (inserted > deleted && inserted - deleted >= limit)
		return -ENOSPC;
	if (!(store->layout.shape.flags & SNAPSET_SHAPE_EVICT))
		return 0;

	/*
	 * In a set that evicts, other writers insert although it is full. Their deletes
	 * must not look like room to us because we have missed their inserts.
	 */
	inserted = snapset_counters_sum(&store->counters, SNAPSET_INSERTED);
	return inserted - deleted >= limit ? -EAGAIN : 0;
}

static __always_inline int update_block(struct snapset_store *store,
					struct snapset_request *request,
					struct snapset_place *place, bool plain)
{
	const struct snapset_layout *layout = &store->layout;
	struct snapset_block *block, *old = place->block;
	struct snapset_change change = {
		.kind = snapset_change_kind(request, place),
		.word = place->slot,
		.old = place->word,
		.blocks = &block,
		.count = 1,
	};
	int err;

	if (!place->found && request->max_entries) {
		/* A delete of this key may have made the block, and must count first. */
		snapset_block_commit(store, old);
		err = snapset_check_limit(store, request, place->slot,
					  place->word);
		if (err)
			return err;
	}

	/* Other CPUs may have both lines in their caches. Fetch them while we copy. */
	prefetchw(place->slot);
	prefetchw(old);

	block = snapset_block_edit(layout, request, place);
	if (IS_ERR(block))
		return PTR_ERR(block);
	change.new = (unsigned long)block;
	err = update_install(store, request, &change, plain);
	if (unlikely(err)) {
		snapset_block_unalloc(request, block);
		return err;
	}

	if (!plain || BIT(request->op) & SNAPSET_OPS_GIVE_VALUE)
		snapset_give(layout, request,
			     snapset_block_entry(
				     layout,
				     change.kind == SNAPSET_DELETED ? old :
								      block,
				     place->index));
	if (!plain && layout->in_place && place->found)
		snapset_give_replaced(layout, request,
				      snapset_block_entry(layout, old,
							  place->index));
	place->word = change.new;
	place->block = block;
	if (plain || !place->found)
		return place->found ? SNAPSET_PRESENT : SNAPSET_ABSENT;
	return snapset_request_result(layout, request,
				      snapset_block_entry(layout, old,
							  place->index));
}

/* Other layouts have their own copy, so that plain ones pay nothing for them. */
static noinline int update_any_block(struct snapset_store *store,
				     struct snapset_request *request,
				     struct snapset_place *place)
{
	return update_block(store, request, place, false);
}

int snapset_update(struct snapset_store *store, struct snapset_request *request,
		   struct snapset_place *place)
{
	if (!store->layout.plain)
		return update_any_block(store, request, place);
	return update_block(store, request, place, true);
}
