/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Sets of prefixes, and a model of longest match: a sorted array in which each
 * prefix knows the next shorter one that covers it.
 */
#ifndef SELFTEST_NETS_H
#define SELFTEST_NETS_H

#include "sets.h"

/* Make an unnamed set of net keys with u64 values. */
struct snapset *create_nets(void);

/* Read an address, or a prefix with its length. */
struct snapset_net net_of(const char *text);

static inline unsigned int net_bits(const struct snapset_net *net)
{
	return net->ip.family == SNAPSET_FAMILY_IPV4 ? 32 : 128;
}

/* The prefix of that length which covers @net. */
struct snapset_net net_cut(struct snapset_net net, unsigned int length);

/* The last address of a prefix. */
struct snapset_net net_last(struct snapset_net net);

/* Move an address by 1 or -1. Returns false if that leaves its family. */
bool net_step(struct snapset_net *net, int direction);

/* Add a prefix to the model. It may be there already. */
void model_add(struct snapset_net net);

/*
 * Load the model into a set. At each prefix's first and last address and their
 * neighbours, the set and a snapshot must match as the model does. Returns the
 * number of prefixes.
 */
size_t model_check(void);

#endif /* SELFTEST_NETS_H */
