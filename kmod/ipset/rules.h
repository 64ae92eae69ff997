/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef IPSET_RULES_H
#define IPSET_RULES_H

/* Offer the "set" match and the "SET" target. Returns 0 or a negative errno. */
int ipset_rules_register(void);
void ipset_rules_unregister(void);

#endif /* IPSET_RULES_H */
