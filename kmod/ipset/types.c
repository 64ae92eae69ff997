// SPDX-License-Identifier: GPL-2.0-only
/*
 * The table of ipset's types. Its revisions are those of Linux 6.12.
 */
#include <linux/string.h>

#include "attr.h"
#include "types.h"

#define IP IPSET_PART_IP
#define NET IPSET_PART_NET
#define PORT IPSET_PART_PORT
#define MAC IPSET_PART_MAC

static const struct ipset_type types[] = {
	{ "hash:ip", IPSET_HASH, 6, .parts = { IP }, .has_mask = true,
	  .zero_error = -IPSET_ERR_HASH_ELEM },
	{ "hash:ip,mac", IPSET_HASH, 1, .parts = { IP, MAC } },
	{ "hash:ip,mark", IPSET_HASH, 3, .parts = { IP, IPSET_PART_MARK } },
	{ "hash:ip,port", IPSET_HASH, 7, .parts = { IP, PORT },
	  .has_mask = true, .zero_error = -EINVAL },
	{ "hash:ip,port,ip", IPSET_HASH, 6, .parts = { IP, PORT, IP } },
	{ "hash:ip,port,net", IPSET_HASH, 8, .parts = { IP, PORT, NET } },
	{ "hash:mac", IPSET_HASH, 1, .parts = { MAC } },
	{ "hash:net", IPSET_HASH, 7, .parts = { NET } },
	{ "hash:net,iface", IPSET_HASH, 8, .parts = { NET, IPSET_PART_IFACE },
	  .has_zero_length = true },
	{ "hash:net,net", IPSET_HASH, 4, .parts = { NET, NET },
	  .has_mask = true },
	{ "hash:net,port", IPSET_HASH, 8, .parts = { NET, PORT } },
	{ "hash:net,port,net", IPSET_HASH, 3, .parts = { NET, PORT, NET },
	  .has_zero_length = true },
	{ "bitmap:ip", IPSET_BITMAP, 3, .parts = { IP }, .has_mask = true },
	{ "bitmap:ip,mac", IPSET_BITMAP, 3, .parts = { IP, MAC } },
	{ "bitmap:port", IPSET_BITMAP, 3, .parts = { IPSET_PART_NUMBER } },
	{ "list:set", IPSET_LIST, 3, .parts = { IPSET_PART_NAME } },
};

const struct ipset_type *ipset_type_find(const char *name, u8 family)
{
	const struct ipset_type *type;

	for (type = types; type < types + ARRAY_SIZE(types); type++) {
		if (strcmp(type->name, name))
			continue;
		if (type->method == IPSET_BITMAP && type->parts[0] == IP &&
		    family != NFPROTO_IPV4)
			return NULL;
		return type;
	}
	return NULL;
}

static enum ipset_part types_address_for_net(enum ipset_part part)
{
	return part == NET ? IP : part;
}

/* The same things must be read from a packet, and both or neither have exceptions. */
bool ipset_types_can_swap(const struct ipset_type *a,
			  const struct ipset_type *b)
{
	unsigned int i;

	for (i = 0; i < IPSET_PARTS_MAX; i++)
		if (types_address_for_net(a->parts[i]) !=
		    types_address_for_net(b->parts[i]))
			return false;
	return ipset_type_has(a, NET) == ipset_type_has(b, NET);
}
