/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The commands of ipset's netlink protocol. netlink.c has checked that a request has the
 * attributes that its command needs. Each command returns 0, one of ipset's errors, or a
 * negative errno. -EINTR also keeps netlink from sending an answer of its own.
 */
#ifndef IPSET_COMMAND_H
#define IPSET_COMMAND_H

#include <linux/netfilter/nfnetlink.h>

#include "table.h"

/**
 * struct ipset_command - a request
 * @skb: the message
 * @info: what nfnetlink knows of it
 * @attrs: its attributes
 * @table: the sets of its network namespace
 * @exist: the option -exist
 */
struct ipset_command {
	struct sk_buff *skb;
	const struct nfnl_info *info;
	const struct nlattr *const *attrs;
	struct ipset_table *table;
	bool exist;
};

/* Return the set that a request's attribute of @type names, or NULL. */
static inline struct ipset_set *
ipset_command_find(const struct ipset_command *command, int type)
{
	return ipset_table_find(command->table, nla_data(command->attrs[type]));
}

/* manage.c: the commands on whole sets. These need the namespace's lock. */
int ipset_command_create(const struct ipset_command *command);
int ipset_command_destroy(const struct ipset_command *command);
int ipset_command_flush(const struct ipset_command *command);
int ipset_command_rename(const struct ipset_command *command);
int ipset_command_swap(const struct ipset_command *command);

/* Destroy all sets of a namespace that is going away, whatever refers to them. */
void ipset_destroy_all(struct ipset_table *table);

#endif /* IPSET_COMMAND_H */
