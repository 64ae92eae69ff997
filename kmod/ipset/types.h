/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * ipset's sixteen types, each described by one row of a table. A type's name has a
 * method, such as "hash", and one to three parts, such as "ip,port". Each part becomes
 * a field of the key. The method only decides which options and errors there are,
 * because a hash set or a trie holds the entries of every type.
 */
#ifndef IPSET_TYPES_H
#define IPSET_TYPES_H

#include <linux/types.h>

#define IPSET_PARTS_MAX 3

enum ipset_method {
	IPSET_HASH,
	IPSET_BITMAP,
	IPSET_LIST,
};

/**
 * enum ipset_part - one of the things that ipset writes between commas
 * @IPSET_PART_NONE: the type has no further part
 * @IPSET_PART_IP: an address
 * @IPSET_PART_NET: a prefix
 * @IPSET_PART_PORT: a protocol and a port
 * @IPSET_PART_NUMBER: a port of either TCP or UDP, stored as a u64
 * @IPSET_PART_MAC: an Ethernet address
 * @IPSET_PART_MARK: a packet's mark
 * @IPSET_PART_IFACE: an interface's name, followed by a byte of flags
 * @IPSET_PART_NAME: the name of another set
 */
enum ipset_part {
	IPSET_PART_NONE,
	IPSET_PART_IP,
	IPSET_PART_NET,
	IPSET_PART_PORT,
	IPSET_PART_NUMBER,
	IPSET_PART_MAC,
	IPSET_PART_MARK,
	IPSET_PART_IFACE,
	IPSET_PART_NAME,
};

/**
 * struct ipset_type - one of ipset's types
 * @name: its name
 * @method: an &enum ipset_method
 * @revision: the highest revision that clients may ask for
 * @parts: an &enum ipset_part for each part of its name
 * @has_mask: it takes the option "netmask" and, if it is a hash, "bitmask"
 * @has_zero_length: a prefix may have the length 0
 * @zero_error: the error for an entry whose first address is zero, or 0 to allow that
 */
struct ipset_type {
	const char *name;
	u8 method;
	u8 revision;
	u8 parts[IPSET_PARTS_MAX];
	bool has_mask;
	bool has_zero_length;
	int zero_error;
};

/* Return the type that has @name and is offered for @family, or NULL. */
const struct ipset_type *ipset_type_find(const char *name, u8 family);

/* Whether ipset lets a set of one type be swapped with a set of the other. */
bool ipset_types_can_swap(const struct ipset_type *a,
			  const struct ipset_type *b);

static inline unsigned int ipset_type_parts(const struct ipset_type *type)
{
	return 1 + !!type->parts[1] + !!type->parts[2];
}

static inline bool ipset_type_has(const struct ipset_type *type,
				  enum ipset_part part)
{
	return type->parts[0] == part || type->parts[1] == part ||
	       type->parts[2] == part;
}

/*
 * Whether this is bitmap:ip,mac. Its key is the address alone. The Ethernet address
 * is in the value, and the first packet supplies it if it was left out.
 */
static inline bool ipset_type_learns_mac(const struct ipset_type *type)
{
	return type->method == IPSET_BITMAP && type->parts[1] == IPSET_PART_MAC;
}

/* Whether part @i is the second address of its type, which has attributes of its own. */
static inline bool ipset_part_is_second(const struct ipset_type *type,
					unsigned int i)
{
	return i && (type->parts[i] == IPSET_PART_IP ||
		     type->parts[i] == IPSET_PART_NET);
}

#endif /* IPSET_TYPES_H */
