/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef IPSET_NETLINK_H
#define IPSET_NETLINK_H

/* Begin to answer ipset's netlink protocol. Returns 0, or -EBUSY if another module does. */
int ipset_netlink_register(void);
void ipset_netlink_unregister(void);

#endif /* IPSET_NETLINK_H */
