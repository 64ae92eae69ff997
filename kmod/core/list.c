// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/preempt.h>

#include "assist.h"
#include "list.h"
#include "pool.h"

/* Steps 4 and 5 for a node that has been reported. */
static __always_inline bool
list_unlink(unsigned long *prev, struct snapset_node *node, unsigned long end)
{
	struct snapset_node *replacement = snapset_end_replacement(end);
	unsigned long next = snapset_link_mark(&node->next);

	if (replacement) {
		/* Only the first helper: the link is live once it is set. */
		cmpxchg(&replacement->next, SNAPSET_LINK_UNSET, next);
		next = end;
	}
	return cmpxchg(prev, (unsigned long)node, next) == (unsigned long)node;
}

bool snapset_list_help(struct snapset_store *store, unsigned long *prev,
		       struct snapset_node *node)
{
	unsigned long end = snapset_node_end(node);

	if (!snapset_link_is_marked(snapset_link_load(&node->next))) {
		unsigned long death = snapset_end_ticket(end);

		snapset_tally_commit(&store->tally, death);
		/*
		 * MB5: pairs with the barrier that begins a cut. If the commit
		 * came too late for a cut, we see that cut's collector.
		 */
		smp_mb();
		snapset_collectors_report(&store->collectors, node, death);
	}
	return list_unlink(prev, node, end);
}

/*
 * Take a ticket, install it by changing *@word from @old, and commit it. The new
 * value is @node, which gets the ticket, or without a node the ticket itself.
 */
static __always_inline int list_install(struct snapset_store *store,
					enum snapset_kind kind,
					unsigned long *word, unsigned long old,
					struct snapset_node *node,
					struct snapset_change *change)
{
	struct snapset_claim claim;
	int err = 0;

	preempt_disable();
	claim = snapset_tally_claim(&store->tally, kind);
	if (node)
		node->birth = claim.ticket;

	if (unlikely(!claim.ticket))
		err = -EOVERFLOW;
	else if (cmpxchg(word, old, (unsigned long)node ?: claim.ticket) != old)
		err = -EAGAIN;
	else
		snapset_tally_commit_own(&store->tally, &claim, kind);
	preempt_enable();
	if (err)
		return err;

	if (node) {
		/* Release: pairs with snapset_node_birth(). */
		smp_store_release(&node->birth,
				  claim.ticket | SNAPSET_TICKET_COMMITTED);
	}
	change->milestone = kind != SNAPSET_REPLACED &&
			    !(claim.number % SNAPSET_ROUGH_STEP);
	return 0;
}

static __always_inline void list_fill(const struct snapset_layout *layout,
				      struct snapset_node *node,
				      const struct snapset_request *request)
{
	const struct snapset_shape *shape = &layout->shape;

	node->rank = request->probe.rank;
	node->end = 0;

	/* The padding is copied to userspace with the rest. */
	if (layout->entry_size != shape->key_size + shape->value_size)
		memset(node->entry, 0, layout->entry_size);
	snapset_copy(node->entry, request->probe.key, shape->key_size);
	if (shape->value_size)
		snapset_copy(node->entry + layout->value_offset, request->value,
			     shape->value_size);
}

/* Add a node: as a new key, or as the replacement of @place's match. */
static __always_inline int list_add_node(struct snapset_store *store,
					 struct snapset_request *request,
					 const struct snapset_place *place,
					 struct snapset_change *change)
{
	const struct snapset_layout *layout = &store->layout;
	struct snapset_node *node = request->spare;
	unsigned int size;
	int err;

	if (!node) {
		node = store->type->alloc(layout, SNAPSET_GFP_TRY);
		if (!node)
			return -ENOBUFS;
		request->spare = node;
	}
	store->type->object(layout, node, &size);
	err = snapset_meter_add(&store->meter, size);
	if (err)
		return err;

	list_fill(layout, node, request);
	if (place->match) {
		node->next = SNAPSET_LINK_UNSET;
		err = list_install(store, SNAPSET_REPLACED, &place->match->end,
				   0, node, change);
	} else {
		node->next = place->link;
		err = list_install(store, SNAPSET_INSERTED, place->prev,
				   place->link, node, change);
	}
	if (err) {
		snapset_meter_add(&store->meter, -(long)size);
		return err;
	}
	request->spare = NULL;
	change->added = node;
	return 0;
}

/*
 * A set is full only if it was so at an instant when the key was absent. Inserts
 * counted before that instant, less deletes counted after it, do not overstate
 * its count; and they miss at most one insert of each other writer.
 */
static int list_check_limit(struct snapset_store *store,
			    const struct snapset_place *place, u64 limit)
{
	u64 deleted,
		inserted = snapset_tally_sum(&store->tally, SNAPSET_INSERTED);

	if (snapset_link_load(place->prev) != place->link)
		return -EAGAIN;
	deleted = snapset_tally_sum(&store->tally, SNAPSET_DELETED);
	return inserted > deleted && inserted - deleted >= limit ? -ENOSPC : 0;
}

int snapset_list_update(struct snapset_store *store,
			struct snapset_request *request,
			const struct snapset_place *place,
			struct snapset_change *change)
{
	struct snapset_node *match = place->match;
	unsigned long end;
	int err;

	RCU_LOCKDEP_WARN(!rcu_read_lock_held(), "snapset update outside RCU");

	if (match) {
		/* It must be born before it is found to exist, or is ended. */
		snapset_list_commit_birth(store, match);
		if (request->op == SNAPSET_OP_INSERT)
			return SNAPSET_PRESENT;
	} else if (request->op == SNAPSET_OP_DELETE) {
		return SNAPSET_ABSENT;
	} else if (request->max_entries &&
		   snapset_tally_near(&store->tally, request->max_entries)) {
		err = list_check_limit(store, place, request->max_entries);
		if (err)
			return err;
	}

	/* A scanner may have read all that we write; overlap taking it back. */
	prefetchw(place->prev);
	if (match)
		prefetchw(&match->end);

	if (request->op == SNAPSET_OP_DELETE)
		err = list_install(store, SNAPSET_DELETED, &match->end, 0, NULL,
				   change);
	else
		err = list_add_node(store, request, place, change);
	if (err)
		return err;
	if (!match) {
		if (unlikely(change->milestone))
			snapset_assist(store,
				       snapset_node_birth(change->added));
		return SNAPSET_ABSENT;
	}

	end = snapset_node_end(match);
	snapset_collectors_report(&store->collectors, match,
				  snapset_end_ticket(end));
	change->ended = match;
	change->unfinished = !list_unlink(place->prev, match, end);
	return SNAPSET_PRESENT;
}
