/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A node holds one entry, from the update that made it to the one that ended it.
 * Its key and value never change: a put ends the node and names a replacement.
 */
#ifndef SNAPSET_NODE_H
#define SNAPSET_NODE_H

#include <linux/align.h>
#include <linux/prefetch.h>

#include "layout.h"
#include "tally.h"

/*
 * A link is 0 at the end of a list, or a node's address, or a signpost: a value
 * with SNAPSET_LINK_SIGNPOST set that only the set's type can follow. A marked
 * link never changes again, and whatever holds it is on its way out of the list.
 *
 * Links are RCU-protected. They are integers for their flags' sake, and are
 * loaded with snapset_link_load() and changed with cmpxchg().
 */
#define SNAPSET_LINK_MARK 1UL
#define SNAPSET_LINK_SIGNPOST 2UL
/* The link of a replacement that has not yet taken the old node's place. */
#define SNAPSET_LINK_UNSET 4UL

/**
 * struct snapset_node - an entry in a list
 * @next: the link to what follows
 * @rank: the key's rank
 * @birth: the ticket of the insert or put that made the node
 * @end: 0 while it lives; then a delete's ticket, or the replacement's address
 * @entry: the key and the value
 */
struct snapset_node {
	unsigned long next;
	u64 rank;
	unsigned long birth;
	unsigned long end;
	u8 entry[];
};

static inline unsigned int
snapset_node_size(const struct snapset_layout *layout)
{
	return sizeof(struct snapset_node) + ALIGN(layout->entry_size, 8);
}

static __always_inline unsigned long
snapset_link_load(const unsigned long *link)
{
	/* Acquire: pairs with the cmpxchg that linked or marked. */
	return smp_load_acquire(link);
}

static __always_inline bool snapset_link_is_marked(unsigned long link)
{
	return link & SNAPSET_LINK_MARK;
}

static __always_inline unsigned long snapset_link_unmarked(unsigned long link)
{
	return link & ~SNAPSET_LINK_MARK;
}

/* Where a link leads, whether or not it is marked. */
static __always_inline unsigned long
snapset_link_follow(const unsigned long *link)
{
	return snapset_link_unmarked(snapset_link_load(link));
}

/* The node that an unmarked link leads to, or NULL if it is not to a node. */
static __always_inline struct snapset_node *
snapset_link_node(unsigned long link)
{
	return link & SNAPSET_LINK_SIGNPOST ? NULL :
					      (struct snapset_node *)link;
}

/* Mark a link, unless it is already, and return where it leads for good. */
static __always_inline unsigned long snapset_link_mark(unsigned long *link)
{
	unsigned long old = snapset_link_load(link);

	while (!snapset_link_is_marked(old) &&
	       cmpxchg(link, old, old | SNAPSET_LINK_MARK) != old)
		old = snapset_link_load(link);
	return snapset_link_unmarked(old);
}

static __always_inline unsigned long
snapset_node_birth(const struct snapset_node *node)
{
	/* Acquire: pairs with the release that sets the committed flag. */
	return smp_load_acquire(&node->birth);
}

static __always_inline unsigned long
snapset_node_end(const struct snapset_node *node)
{
	/* Acquire: pairs with the cmpxchg that ended it. */
	return smp_load_acquire(&node->end);
}

/* The replacement that a node's @end names, or NULL. */
static __always_inline struct snapset_node *
snapset_end_replacement(unsigned long end)
{
	return end & SNAPSET_TICKET_KIND_MASK ? NULL :
						(struct snapset_node *)end;
}

/* The ticket of the update that ended a node, or 0 if @end is 0. */
static __always_inline unsigned long snapset_end_ticket(unsigned long end)
{
	const struct snapset_node *replacement = snapset_end_replacement(end);

	return replacement ? snapset_node_birth(replacement) : end;
}

static __always_inline int
snapset_node_order(const struct snapset_layout *layout,
		   const struct snapset_node *node,
		   const struct snapset_probe *probe)
{
	return snapset_order(layout, node->rank, node->entry, probe);
}

/* Start to fetch a small node, which may straddle two cache lines. */
static __always_inline void snapset_node_prefetch(unsigned long link)
{
	prefetch((const void *)link);
	prefetch((const void *)(link + sizeof(struct snapset_node) + 8));
}

#endif /* SNAPSET_NODE_H */
