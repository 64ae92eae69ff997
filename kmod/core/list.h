/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The lock-free list under every type of set, after Harris, "A Pragmatic
 * Implementation of Non-Blocking Linked-Lists". This is the one place where
 * entries come and go.
 *
 * A node leaves in five steps, and whoever finds it in the way takes the last
 * four for a writer that is slow:
 *
 *  1. end:    node->end gets a delete's ticket, or a put's replacement
 *  2. commit: that update takes effect
 *  3. report: the collectors that still need the node get a copy
 *  4. mark:   node->next is frozen
 *  5. unlink: the link to it goes to its replacement, or else to what follows
 *
 * A key has at most one node in the list, so keys rise strictly along any walk,
 * even through marked nodes. The writer that ended a node sees to it that it is
 * unlinked and freed.
 *
 * Everything here runs in an RCU read section.
 */
#ifndef SNAPSET_LIST_H
#define SNAPSET_LIST_H

#include "store.h"

/**
 * struct snapset_place - where a probe belongs in a list
 * @prev: the link that leads there
 * @link: its value: the first node that is not below the probe, a signpost, or 0
 * @match: that node if it has the probe's key, else NULL
 */
struct snapset_place {
	unsigned long *prev;
	unsigned long link;
	struct snapset_node *match;
};

/**
 * struct snapset_change - what an update did to a list
 * @added: the node that it made, or NULL
 * @ended: the node that it ended, or NULL
 * @unfinished: @ended may still be linked, until a search for its key returns
 * @milestone: it moved the tally's rough count
 */
struct snapset_change {
	struct snapset_node *added;
	struct snapset_node *ended;
	bool unfinished;
	bool milestone;
};

/**
 * snapset_list_help() - take an ended node through the steps that remain
 * @store: the store
 * @prev: the link that led to it
 * @node: the node
 *
 * Return: false if *@prev changed meanwhile, so that the node may still be in.
 */
bool snapset_list_help(struct snapset_store *store, unsigned long *prev,
		       struct snapset_node *node);

/**
 * snapset_list_update() - try an insert, put or delete, once
 * @store: the store
 * @request: the request
 * @place: where its key belongs, from snapset_list_find()
 * @change: zeroed; says what was done if the result is not negative
 *
 * Return: as the type's apply(), or -EAGAIN if @place is out of date.
 */
int snapset_list_update(struct snapset_store *store,
			struct snapset_request *request,
			const struct snapset_place *place,
			struct snapset_change *change);

/**
 * snapset_list_find() - find a probe's place, unlinking what is in the way
 * @store: the store
 * @prev: a link that lies before the probe
 * @probe: the probe
 * @place: filled in. The search also stops at any signpost.
 *
 * Return: false if the search lost its footing, and must begin again.
 */
static __always_inline bool snapset_list_find(struct snapset_store *store,
					      unsigned long *prev,
					      const struct snapset_probe *probe,
					      struct snapset_place *place)
{
	unsigned long link = snapset_link_load(prev);
	struct snapset_node *node;
	int order = 1;

	while (!snapset_link_is_marked(link)) {
		node = snapset_link_node(link);
		order = node ? snapset_node_order(&store->layout, node, probe) :
			       1;
		if (order < 0) {
			link = snapset_link_load(&node->next);
			if (likely(!snapset_link_is_marked(link))) {
				prev = &node->next;
				continue;
			}
		} else if (order > 0 || likely(!snapset_node_end(node))) {
			place->prev = prev;
			place->link = link;
			place->match = order ? NULL : node;
			return true;
		}

		if (!snapset_list_help(store, prev, node))
			break;
		link = snapset_link_load(prev);
	}
	return false;
}

/**
 * snapset_list_seek() - walk to a probe's place, changing nothing
 * @store: the store
 * @prev: a link that lies before the probe, and was in the list at some time
 *	during the caller's operation
 * @probe: the probe
 * @match: receives the node that has the probe's key, or NULL
 *
 * Return: the link to the first node that is not below the probe, whether or not
 * it is marked; or the first signpost; or 0.
 */
static __always_inline unsigned long
snapset_list_seek(const struct snapset_store *store, const unsigned long *prev,
		  const struct snapset_probe *probe,
		  struct snapset_node **match)
{
	for (;;) {
		unsigned long link = snapset_link_follow(prev);
		struct snapset_node *node = snapset_link_node(link);
		int order;

		order = node ? snapset_node_order(&store->layout, node, probe) :
			       1;
		if (order >= 0) {
			*match = order ? NULL : node;
			return link;
		}
		prev = &node->next;
	}
}

static __always_inline void
snapset_list_commit_birth(struct snapset_store *store,
			  const struct snapset_node *node)
{
	unsigned long birth = snapset_node_birth(node);

	if (unlikely(!(birth & SNAPSET_TICKET_COMMITTED)))
		snapset_tally_commit(&store->tally, birth);
}

/**
 * snapset_list_resolve() - decide whether a node's key is present
 * @store: the store
 * @node: a node that a walk has reached
 *
 * Commits whatever the answer relies on, so that a count or a snapshot that
 * follows will agree with it.
 *
 * Return: the node that holds the key's value, or NULL if the key is absent.
 */
static __always_inline const struct snapset_node *
snapset_list_resolve(struct snapset_store *store,
		     const struct snapset_node *node)
{
	unsigned long end;

	snapset_list_commit_birth(store, node);
	end = snapset_node_end(node);
	if (likely(!end))
		return node;
	snapset_tally_commit(&store->tally, snapset_end_ticket(end));
	return snapset_end_replacement(end);
}

/* Finish a lookup, given the @match from snapset_list_seek(). */
static __always_inline int snapset_list_lookup(struct snapset_store *store,
					       struct snapset_request *request,
					       const struct snapset_node *match)
{
	const struct snapset_layout *layout = &store->layout;

	if (match)
		match = snapset_list_resolve(store, match);
	if (!match)
		return SNAPSET_ABSENT;
	if (request->value)
		snapset_copy(request->value,
			     match->entry + layout->value_offset,
			     layout->shape.value_size);
	return SNAPSET_PRESENT;
}

/* Have the caller free the @size bytes at @object, which nothing links to. */
static inline void snapset_list_discard(struct snapset_store *store,
					struct snapset_request *request,
					void *object, unsigned int size)
{
	snapset_meter_add(&store->meter, -(long)size);
	request->garbage[!!request->garbage[0]] = object;
}

#endif /* SNAPSET_LIST_H */
