/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef IPSET_SOCKOPT_H
#define IPSET_SOCKOPT_H

/* Begin to answer the socket option SO_IP_SET. Returns 0, or -EBUSY if another module does. */
int ipset_sockopt_register(void);
void ipset_sockopt_unregister(void);

#endif /* IPSET_SOCKOPT_H */
