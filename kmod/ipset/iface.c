// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "../core/sets/scan.h"
#include "iface.h"

/* A key, with room for a prefix of either family. */
struct iface_key {
	struct ipset_iface iface;
	u8 net[sizeof(struct in6_addr) + 1];
} __aligned(8);

static_assert(sizeof(struct iface_key) == SNAPSET_LIMITED_KEY_MAX);

static unsigned int iface_key_size(const struct ipset_set *set)
{
	return set->object->set.layout.shape.key_size;
}

static int iface_length(const struct ipset_set *set, const void *key)
{
	return ((const u8 *)key)[iface_key_size(set) - 1];
}

static int iface_apply(struct ipset_set *set, enum snapset_op op, void *key)
{
	return snapset_set_apply_rcu(&set->object->set, op, key, NULL, NULL);
}

/*
 * Step from an interface's own name through each wildcard that stands for it, from the
 * longest down. Returns false after the last.
 */
static bool iface_next_wildcard(struct ipset_iface *iface)
{
	size_t length = strnlen(iface->name, sizeof(iface->name));

	if (length && iface->flags & IPSET_IFACE_WILDCARD)
		iface->name[--length] = 0;
	iface->flags |= IPSET_IFACE_WILDCARD;
	return length;
}

void ipset_iface_resolve(struct ipset_set *set, u8 *key)
{
	struct iface_key try = {};

	if (!ipset_iface_has_wildcards(set))
		return;
	memcpy(&try, key, iface_key_size(set));
	try.iface.flags &= ~IPSET_IFACE_WILDCARD;
	while (iface_apply(set, SNAPSET_OP_LOOKUP, &try) <= SNAPSET_ABSENT)
		if (!iface_next_wildcard(&try.iface))
			return;
	memcpy(key, &try, iface_key_size(set));
}

/*
 * Whether a prefix longer than @length covers @wanted's on any interface. Keys are sorted
 * by interface first, so each interface takes one step.
 */
static bool iface_is_hidden(struct ipset_set *set,
			    const struct iface_key *wanted, int length)
{
	struct iface_key next = {}, try;
	unsigned int steps;

	if (length >= snapset_set_longest_rcu(&set->object->set, 0))
		return false;
	for (steps = 0; steps < IPSET_IFACE_SEARCHED &&
			snapset_scan_next_rcu(&set->object->set, &next);
	     steps++) {
		try = *wanted;
		try.iface = next.iface;
		memset(next.net, 0xff, sizeof(next.net));
		if (!((try.iface.flags ^ wanted->iface.flags) &
		      IPSET_IFACE_PHYSDEV) &&
		    iface_apply(set, SNAPSET_OP_MATCH, &try) > SNAPSET_ABSENT &&
		    iface_length(set, &try) > length)
			return true;
	}
	return false;
}

int ipset_iface_match(struct ipset_set *set, u8 *key)
{
	bool has_wildcards = ipset_iface_has_wildcards(set);
	int longest = -1, result = SNAPSET_ABSENT;
	struct iface_key wanted, try;

	memcpy(&wanted, key, sizeof(wanted));
	wanted.iface.flags &= ~IPSET_IFACE_WILDCARD;
	do {
		int ret;

		try = wanted;
		ret = iface_apply(set, SNAPSET_OP_MATCH, &try);
		if (ret > SNAPSET_ABSENT && iface_length(set, &try) > longest) {
			longest = iface_length(set, &try);
			memcpy(key, &try, sizeof(try));
			result = ret;
		}
	} while (has_wildcards && iface_next_wildcard(&wanted.iface));

	if (result != SNAPSET_ABSENT && iface_is_hidden(set, &wanted, longest))
		return SNAPSET_ABSENT;
	return result;
}
