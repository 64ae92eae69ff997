// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "../core/sets/scan.h"
#include "iface.h"

/* A key, with room for a prefix of either family. */
struct iface_key {
	struct ipset_iface iface;
	u8 net[sizeof(struct in6_addr) + 1];
} __aligned(8);

static unsigned int iface_key_size(const struct ipset_set *set)
{
	return set->object->set.layout.shape.key_size;
}

static unsigned int iface_length(const struct ipset_set *set, const void *key)
{
	return ((const u8 *)key)[iface_key_size(set) - 1];
}

static int iface_apply(struct ipset_set *set, enum snapset_op op, void *key)
{
	return snapset_set_apply_rcu(&set->object->set, op, key, NULL, NULL);
}

/* Whether the interface of an entry stands for the one that is @wanted. */
static bool iface_covers(const struct ipset_iface *stored,
			 const struct ipset_iface *wanted)
{
	size_t length = stored->flags & IPSET_IFACE_WILDCARD ?
				strnlen(stored->name, sizeof(stored->name)) :
				sizeof(stored->name);

	return !memcmp(stored->name, wanted->name, length);
}

void ipset_iface_resolve(struct ipset_set *set, u8 *key)
{
	struct iface_key try = {};
	size_t length;

	if (!ipset_iface_has_wildcards(set))
		return;
	memcpy(&try, key, iface_key_size(set));
	length = strnlen(try.iface.name, sizeof(try.iface.name));

	/* Try the name itself, and then each wildcard from the longest down. */
	try.iface.flags &= ~IPSET_IFACE_WILDCARD;
	while (iface_apply(set, SNAPSET_OP_LOOKUP, &try) <= SNAPSET_ABSENT) {
		if (try.iface.flags & IPSET_IFACE_WILDCARD)
			try.iface.name[--length] = 0;
		if (!length)
			return;
		try.iface.flags |= IPSET_IFACE_WILDCARD;
	}
	memcpy(key, &try, iface_key_size(set));
}

/*
 * Match @key's prefix on every interface that the set has, and let the longest result
 * decide. Keys are sorted by interface first, so each interface takes one step.
 */
static int iface_match_all(struct ipset_set *set, u8 *key)
{
	struct iface_key wanted = {}, next = {}, try;
	int longest = -1, result = SNAPSET_ABSENT;

	memcpy(&wanted, key, iface_key_size(set));
	while (snapset_scan_next_rcu(&set->object->set, &next)) {
		int ret, length;

		try = wanted;
		try.iface = next.iface;
		memset(next.net, 0xff, sizeof(next.net));
		if ((try.iface.flags ^ wanted.iface.flags) &
		    IPSET_IFACE_PHYSDEV)
			continue;
		ret = iface_apply(set, SNAPSET_OP_MATCH, &try);
		length = iface_length(set, &try);
		if (ret <= SNAPSET_ABSENT || length < longest)
			continue;
		if (length > longest)
			result = SNAPSET_ABSENT;
		longest = length;
		/* Of several that fit, the last has the longest name. */
		if (iface_covers(&try.iface, &wanted.iface)) {
			memcpy(key, &try, iface_key_size(set));
			result = ret;
		}
	}
	return result;
}

int ipset_iface_match(struct ipset_set *set, u8 *key)
{
	struct iface_key own;
	int ret;

	if (ipset_iface_has_wildcards(set))
		return iface_match_all(set, key);

	/* The other interfaces matter only if one of them may have a longer prefix. */
	memcpy(&own, key, iface_key_size(set));
	ret = iface_apply(set, SNAPSET_OP_MATCH, &own);
	if (ret <= SNAPSET_ABSENT)
		return ret;
	if ((int)iface_length(set, &own) <
	    snapset_set_longest_rcu(&set->object->set, 0))
		return iface_match_all(set, key);
	memcpy(key, &own, iface_key_size(set));
	return ret;
}
