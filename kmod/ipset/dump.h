/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The netlink dump behind "ipset list" and "ipset save", of one set or of all.
 */
#ifndef IPSET_DUMP_H
#define IPSET_DUMP_H

#include <linux/netfilter/nfnetlink.h>

/*
 * Begin the dump that a request asks for. The caller must not hold the namespace's lock.
 * Returns as netlink_dump_start().
 */
int ipset_dump_start(struct sk_buff *skb, const struct nfnl_info *info,
		     const struct nlattr *const attrs[]);

#endif /* IPSET_DUMP_H */
