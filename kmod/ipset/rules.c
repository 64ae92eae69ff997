// SPDX-License-Identifier: GPL-2.0-only
/*
 * The "set" match and the "SET" target, in the revisions that iptables 1.8 uses.
 */
#include <linux/module.h>

#include "packet.h"
#include "rules.h"
#include "table.h"

/* Count a rule's reference to a set, if it names one. */
static int rule_hold(struct net *net, const struct xt_set_info *rule)
{
	if (rule->dim > IPSET_DIM_MAX)
		return -ERANGE;
	if (rule->index == IPSET_INVALID_ID)
		return 0;
	return ipset_table_hold(ipset_table_of(net), rule->index) ? 0 : -ENOENT;
}

static void rule_release(struct net *net, const struct xt_set_info *rule)
{
	if (rule->index != IPSET_INVALID_ID)
		ipset_table_release(ipset_table_of(net), rule->index);
}

static bool rule_match(const struct sk_buff *skb, struct xt_action_param *par)
{
	const struct xt_set_info_match_v4 *info = par->matchinfo;
	struct ipset_packet packet = { skb, par, &info->match_set,
				       info->flags };
	struct ipset_query query = {};

	if (unlikely(info->packets.op || info->bytes.op)) {
		query.packets_test = &info->packets;
		query.bytes_test = &info->bytes;
	}
	return ipset_packet_test(&packet, &query) !=
	       !!(info->match_set.flags & IPSET_INV_MATCH);
}

static int rule_match_check(const struct xt_mtchk_param *par)
{
	const struct xt_set_info_match_v4 *info = par->matchinfo;

	if (info->match_set.index == IPSET_INVALID_ID)
		return -ENOENT;
	return rule_hold(par->net, &info->match_set);
}

static void rule_match_destroy(const struct xt_mtdtor_param *par)
{
	const struct xt_set_info_match_v4 *info = par->matchinfo;

	rule_release(par->net, &info->match_set);
}

/* Carry out --map-set: give a packet the mark, priority and queue of its entry. */
static void rule_map(struct sk_buff *skb, const struct xt_action_param *par)
{
	const struct xt_set_info_target_v3 *info = par->targinfo;
	struct ipset_packet packet = { skb, par, &info->map_set, 0 };
	struct ipset_query query = { .wants_skbinfo = true };
	u16 queue;

	if (ipset_packet_test(&packet, &query) ==
	    !!(info->map_set.flags & IPSET_INV_MATCH))
		return;
	queue = upper_32_bits(query.skbprio);
	if (info->flags & IPSET_FLAG_MAP_SKBMARK) {
		skb->mark &= ~lower_32_bits(query.skbmark);
		skb->mark ^= upper_32_bits(query.skbmark);
	}
	if (info->flags & IPSET_FLAG_MAP_SKBPRIO)
		skb->priority = lower_32_bits(query.skbprio);
	if (info->flags & IPSET_FLAG_MAP_SKBQUEUE && skb->dev &&
	    queue < skb->dev->real_num_tx_queues)
		skb_set_queue_mapping(skb, queue);
}

static unsigned int rule_target(struct sk_buff *skb,
				const struct xt_action_param *par)
{
	const struct xt_set_info_target_v3 *info = par->targinfo;
	struct ipset_packet add = { skb, par, &info->add_set, info->flags };
	struct ipset_packet del = { skb, par, &info->del_set, 0 };

	if (info->add_set.index != IPSET_INVALID_ID)
		ipset_packet_update(&add, IPSET_ADD, info->timeout);
	if (info->del_set.index != IPSET_INVALID_ID)
		ipset_packet_update(&del, IPSET_DEL, IPSET_NO_TIMEOUT);
	if (info->map_set.index != IPSET_INVALID_ID)
		rule_map(skb, par);
	return XT_CONTINUE;
}

/* --map-set belongs in the mangle table, and only a packet that leaves has a queue. */
static bool rule_may_map(const struct xt_tgchk_param *par)
{
	const unsigned int leaving = BIT(NF_INET_FORWARD) |
				     BIT(NF_INET_LOCAL_OUT) |
				     BIT(NF_INET_POST_ROUTING);
	const struct xt_set_info_target_v3 *info = par->targinfo;

	if (info->flags & (IPSET_FLAG_MAP_SKBPRIO | IPSET_FLAG_MAP_SKBQUEUE) &&
	    par->hook_mask & ~leaving)
		return false;
	return !strcmp(par->table, "mangle");
}

static int rule_target_check(const struct xt_tgchk_param *par)
{
	const struct xt_set_info_target_v3 *info = par->targinfo;
	int err;

	if (info->map_set.index != IPSET_INVALID_ID && !rule_may_map(par))
		return -EINVAL;
	err = rule_hold(par->net, &info->add_set);
	if (err)
		return err;
	err = rule_hold(par->net, &info->del_set);
	if (err)
		goto err_add;
	err = rule_hold(par->net, &info->map_set);
	if (err)
		goto err_del;
	return 0;

err_del:
	rule_release(par->net, &info->del_set);
err_add:
	rule_release(par->net, &info->add_set);
	return err;
}

static void rule_target_destroy(const struct xt_tgdtor_param *par)
{
	const struct xt_set_info_target_v3 *info = par->targinfo;

	rule_release(par->net, &info->add_set);
	rule_release(par->net, &info->del_set);
	rule_release(par->net, &info->map_set);
}

/* Each family is registered by itself, so that only IP packets reach the rules. */
#define RULE_MATCH(nfproto)                                          \
	{                                                            \
		.name = "set", .revision = 4, .family = (nfproto),   \
		.matchsize = sizeof(struct xt_set_info_match_v4),    \
		.match = rule_match, .checkentry = rule_match_check, \
		.destroy = rule_match_destroy, .me = THIS_MODULE,    \
	}

#define RULE_TARGET(nfproto)                                            \
	{                                                               \
		.name = "SET", .revision = 3, .family = (nfproto),      \
		.targetsize = sizeof(struct xt_set_info_target_v3),     \
		.target = rule_target, .checkentry = rule_target_check, \
		.destroy = rule_target_destroy, .me = THIS_MODULE,      \
	}

static struct xt_match rule_matches[] __read_mostly = {
	RULE_MATCH(NFPROTO_IPV4),
	RULE_MATCH(NFPROTO_IPV6),
};

static struct xt_target rule_targets[] __read_mostly = {
	RULE_TARGET(NFPROTO_IPV4),
	RULE_TARGET(NFPROTO_IPV6),
};

int ipset_rules_register(void)
{
	int err = xt_register_matches(rule_matches, ARRAY_SIZE(rule_matches));

	if (err)
		return err;
	err = xt_register_targets(rule_targets, ARRAY_SIZE(rule_targets));
	if (err)
		xt_unregister_matches(rule_matches, ARRAY_SIZE(rule_matches));
	return err;
}

void ipset_rules_unregister(void)
{
	xt_unregister_targets(rule_targets, ARRAY_SIZE(rule_targets));
	xt_unregister_matches(rule_matches, ARRAY_SIZE(rule_matches));
}
