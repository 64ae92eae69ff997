/* SPDX-License-Identifier: MIT */
/*
 * The sets that rules name. The kernel can refuse a rule only with an errno, so
 * the plugin looks first, and says what is wrong.
 */
#ifndef SETS_H
#define SETS_H

#include <linux/netfilter/xt_snapset.h>
#include <xtables.h>

/* End iptables with a message. */
#define refuse(...) xtables_error(PARAMETER_PROBLEM, "snapset: " __VA_ARGS__)

/*
 * Return a descriptor of the rule's set, which stays open until iptables ends; or
 * refuse the rule. @family is an NFPROTO_*.
 */
int set_open_for(const struct xt_snapset_info *rule, int family);

#endif /* SETS_H */
