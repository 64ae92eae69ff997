/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Testing, adding and deleting the entry that a packet stands for. These run in
 * netfilter's RCU read section, and never sleep.
 */
#ifndef IPSET_PACKET_H
#define IPSET_PACKET_H

#include <linux/netfilter/x_tables.h>
#include <uapi/linux/netfilter/xt_set.h>

#include "entry.h"

/**
 * struct ipset_packet - a packet, and how one rule looks at it
 * @skb: the packet
 * @par: what xtables passed to the match or target
 * @rule: the index of the rule's set, and "src" or "dst" for each part of its type
 * @flags: the rule's IPSET_FLAG_*
 */
struct ipset_packet {
	const struct sk_buff *skb;
	const struct xt_action_param *par;
	const struct xt_set_info *rule;
	u32 flags;
};

/* Whether a packet matches. The caller sets the comparisons and the wish in @query. */
bool ipset_packet_test(const struct ipset_packet *packet,
		       struct ipset_query *query);

/* Add a packet's entry with @timeout, which is as in &struct ipset_entry, or delete it. */
void ipset_packet_update(const struct ipset_packet *packet,
			 enum ipset_adt action, u32 timeout);

#endif /* IPSET_PACKET_H */
