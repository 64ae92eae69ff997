/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Finding entries in hash:net,iface, which differs from the other types in two ways.
 *
 * - A name can be a wildcard, and then stands for all names that begin with it.
 * - As in a routing table, only the longest prefix that covers an address counts,
 *   whatever its interface is. If the set has 10.0.0.0/8,eth0 and 10.1.0.0/16,eth1,
 *   then 10.1.1.1 does not match on eth0. Entries with and without "physdev" do not
 *   hide each other.
 *
 * Its key is a &struct ipset_iface, followed by the prefix.
 */
#ifndef IPSET_IFACE_H
#define IPSET_IFACE_H

#include "set.h"

/*
 * The most interfaces that one match searches for a longer prefix. Without a limit, any
 * user could make each of their packets hold a CPU for seconds.
 */
#define IPSET_IFACE_SEARCHED 64

/*
 * If an entry has @key's prefix and stands for its interface, replace @key with that
 * entry's. Call in an RCU read section.
 */
void ipset_iface_resolve(struct ipset_set *set, u8 *key);

/*
 * Find the entry that matches @key, and replace @key with that entry's. Returns an
 * &enum snapset_result or a negative errno. Call in an RCU read section.
 */
int ipset_iface_match(struct ipset_set *set, u8 *key);

#endif /* IPSET_IFACE_H */
