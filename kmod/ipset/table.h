/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The sets of one network namespace, by name and by index. Rules and lists refer to a
 * set by its index. An index keeps its name for as long as anything refers to it, and a
 * swap changes only which set stands behind the two.
 *
 * Each namespace has a lock of its own, so that nothing a user does in one delays
 * another. Unless its comment says otherwise, a function here needs that lock.
 */
#ifndef IPSET_TABLE_H
#define IPSET_TABLE_H

#include <linux/xarray.h>
#include <net/netns/generic.h>

#include "set.h"

/**
 * struct ipset_table - the sets of one network namespace
 * @by_index: the sets; packets read this under RCU. Its own spinlock protects their
 *	counts of references, so that a rule never waits for @lock.
 * @lock: protects the rest, and is held to change @by_index
 * @by_name: the sets again
 * @lists: those that are of type list:set
 */
struct ipset_table {
	struct xarray by_index;
	struct mutex lock; /* A dump takes this inside netlink's own lock. */
	struct rb_root by_name;
	struct list_head lists;
};

extern unsigned int ipset_table_id;

static inline struct ipset_table *ipset_table_of(const struct net *net)
{
	return net_generic(net, ipset_table_id);
}

/* Return the set that has @index, or NULL. An RCU read section will do for this. */
static inline struct ipset_set *ipset_table_at(struct ipset_table *table,
					       ip_set_id_t index)
{
	return xa_load(&table->by_index, index);
}

void ipset_table_init(struct ipset_table *table);

/* Return the set that has @name, or NULL. */
struct ipset_set *ipset_table_find(struct ipset_table *table, const char *name);

/*
 * Give a new set a name that is free, and the lowest free index. On success the table
 * has taken over the caller's reference. Returns 0, -ENOMEM or -IPSET_ERR_MAX_SETS.
 */
int ipset_table_add(struct ipset_table *table, struct ipset_set *set,
		    const char *name);

/*
 * Take a set out of the table, and give the table's reference to the caller. Returns
 * false if something refers to the set, unless @force.
 */
bool ipset_table_remove(struct ipset_table *table, struct ipset_set *set,
			bool force);

/* Give a set another name, which must be free. */
void ipset_table_rename(struct ipset_table *table, struct ipset_set *set,
			const char *name);

/* Have each of two names and indexes lead to the other's entries. Returns 0 or an errno. */
int ipset_table_swap(struct ipset_table *table, struct ipset_set *a,
		     struct ipset_set *b);

/*
 * Count a reference by a rule or a list to the set at @index, which keeps the set from
 * being destroyed or renamed; or drop one. These two need no lock. The first returns
 * false if there is no such set.
 */
bool ipset_table_hold(struct ipset_table *table, ip_set_id_t index);
void ipset_table_release(struct ipset_table *table, ip_set_id_t index);

/* The number of those references. */
static inline u32 ipset_set_references(const struct ipset_set *set)
{
	return READ_ONCE(set->object->rules);
}

#endif /* IPSET_TABLE_H */
