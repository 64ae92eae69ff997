/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What "ipset list" and "ipset save" print of one set: a snapshot of it, which is put
 * into netlink messages as its reader asks for them. A listing does not refer to its
 * set, so a reader who stalls hinders no command, and holds only the snapshot.
 */
#ifndef IPSET_LISTING_H
#define IPSET_LISTING_H

#include "table.h"

/**
 * struct ipset_listing - a set as it was at one instant
 * @name: the set's name
 * @index: its index
 * @options: its options
 * @layout: where things lie in its keys and values
 * @entry_layout: where those lie in its entries
 * @references: the rules and lists that referred to it
 * @bytes: the memory that it took
 * @count: the number of its entries
 * @done: how many of them have been put into messages
 * @quota: is charged for the snapshots
 * @entries: a snapshot of the set, or NULL if only the header is wanted
 * @comments: a snapshot of its comments, or NULL
 * @order: for a list:set, the index in @entries of each member, in order; else NULL
 */
struct ipset_listing {
	char name[IPSET_MAXNAMELEN];
	ip_set_id_t index;
	struct ipset_options options;
	struct ipset_layout layout;
	struct snapset_layout entry_layout;
	u32 references;
	u64 bytes;
	u64 count;
	u64 done;
	struct snapset_quota *quota;
	struct snapset_snapshot *entries;
	struct snapset_snapshot *comments;
	u16 *order;
};

/**
 * ipset_listing_take() - begin a listing
 * @listing: zeroed, or ended; its @quota must be set
 * @table: the namespace's sets. The caller holds its lock, and this releases it.
 * @set: the set
 * @flags: IPSET_FLAG_LIST_*, which ask for less than the whole set
 *
 * Return: 0, or an error of snapset_snapshot_take(). Either way the listing must be ended.
 */
int ipset_listing_take(struct ipset_listing *listing, struct ipset_table *table,
		       struct ipset_set *set, u32 flags);

/* Add the set's type, options and figures to a message. Returns whether they fitted. */
bool ipset_listing_put_header(struct sk_buff *skb,
			      const struct ipset_listing *listing, u8 protocol);

/* Add as many of the next entries as fit. Returns false if there was no room to begin. */
bool ipset_listing_put_entries(struct sk_buff *skb,
			       struct ipset_listing *listing);

/* Free what a listing holds. This may be done more than once. */
void ipset_listing_end(struct ipset_listing *listing);

#endif /* IPSET_LISTING_H */
