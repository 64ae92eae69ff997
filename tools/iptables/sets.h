/* SPDX-License-Identifier: MIT */
/*
 * The sets that rules name. The kernel can refuse a rule only with an errno, so
 * the plugin makes the same checks first, and explains a refusal in words.
 */
#ifndef SETS_H
#define SETS_H

#include <linux/netfilter/xt_snapset.h>
#include <xtables.h>

/* Print an error message and make iptables exit. */
#define refuse(...) xtables_error(PARAMETER_PROBLEM, "snapset: " __VA_ARGS__)

/**
 * set_open_for() - open the set that a rule names
 * @rule: a rule whose options have all been parsed, and which is not yet extended
 * @family: NFPROTO_IPV4 or NFPROTO_IPV6
 * @netmask: the rule has --netmask
 *
 * If the set cannot be opened or does not suit the rule, iptables exits with a
 * message.
 *
 * Return: a descriptor of the set, which stays open until iptables exits.
 */
int set_open_for(const struct xt_snapset_info *rule, int family, bool netmask);

#endif /* SETS_H */
