/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * list:set, whose entries are other sets. Its entries are stored like any others, with
 * the member's name as the key, and they decide who is a member. What this file adds is
 * their order, which a packet follows, and a reference to each member.
 *
 * An entry can expire, and its place in the order then stays until the next call of
 * ipset_lists_prune(). The functions here need the namespace's lock.
 */
#ifndef IPSET_LIST_H
#define IPSET_LIST_H

#include "entry.h"
#include "table.h"

/**
 * struct ipset_member - a place in a list's order
 * @name: the member's name, which is the key of its entry
 * @index: the member's index
 * @node: in &ipset_set.members; packets follow this under RCU
 * @rcu: frees it
 */
struct ipset_member {
	u8 name[IPSET_MAXNAMELEN];
	ip_set_id_t index;
	struct list_head node;
	struct rcu_head rcu;
};

/*
 * Add, delete or test the member that a request's @attrs name. The rest of the request
 * is in @entry. Returns 0, or one of ipset's errors: for a test, -IPSET_ERR_EXIST.
 */
int ipset_list_apply(struct ipset_table *table, struct ipset_set *list,
		     enum ipset_adt action, struct nlattr **attrs,
		     struct ipset_entry *entry);

/* Release the members of every list whose entries have expired. */
void ipset_lists_prune(struct ipset_table *table);

/* Release all members of a set, if it is a list. This leaves its entries alone. */
void ipset_list_release(struct ipset_table *table, struct ipset_set *list);

#endif /* IPSET_LIST_H */
