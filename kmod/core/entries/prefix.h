/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading and writing a prefix field of a key, whatever its format. The three formats
 * differ in size, so the size tells them apart:
 *
 *     net:   family, 16 bytes of address, length
 *     net6:          16 bytes of address, length
 *     net4:           4 bytes of address, length
 */
#ifndef SNAPSET_PREFIX_H
#define SNAPSET_PREFIX_H

#include <linux/snapset.h>
#include <linux/types.h>

#include "../../compat.h"

/**
 * struct snapset_prefix - a prefix, unpacked
 * @high: the first 64 bits of its address. An IPv4 address is in the upper half.
 * @low: the other 64 bits
 * @length: its length
 * @ipv6: its family is IPv6
 */
struct snapset_prefix {
	u64 high;
	u64 low;
	unsigned int length;
	bool ipv6;
};

/* Where the address lies in a field of @size bytes. The length is its last byte. */
static __always_inline unsigned int snapset_prefix_address(unsigned int size)
{
	return size == sizeof(struct snapset_net);
}

static __always_inline struct snapset_prefix
snapset_prefix_load(const u8 *field, unsigned int size)
{
	const u8 *address = field + snapset_prefix_address(size);

	if (size == sizeof(struct snapset_net4))
		return (struct snapset_prefix){
			.high = (u64)get_unaligned_be32(field) << 32,
			.length = field[size - 1],
		};
	return (struct snapset_prefix){
		.high = get_unaligned_be64(address),
		.low = get_unaligned_be64(address + 8),
		.length = field[size - 1],
		.ipv6 = address == field || *field == SNAPSET_FAMILY_IPV6,
	};
}

/* Overwrite a field with another prefix of the same family. */
static __always_inline void
snapset_prefix_store(u8 *field, unsigned int size,
		     const struct snapset_prefix *prefix)
{
	u8 *address = field + snapset_prefix_address(size);

	if (size == sizeof(struct snapset_net4)) {
		put_unaligned_be32(prefix->high >> 32, address);
	} else {
		put_unaligned_be64(prefix->high, address);
		put_unaligned_be64(prefix->low, address + 8);
	}
	field[size - 1] = prefix->length;
}

/* The length at which a prefix of this family is a single address. */
static __always_inline unsigned int
snapset_prefix_width(const struct snapset_prefix *prefix)
{
	return prefix->ipv6 ? 128 : 32;
}

/* Shorten a prefix to @length, and clear its host bits. */
static __always_inline void snapset_prefix_cut(struct snapset_prefix *prefix,
					       unsigned int length)
{
	if (length < 64) {
		prefix->high &= ~(U64_MAX >> length);
		prefix->low = 0;
	} else if (length < 128) {
		prefix->low &= ~(U64_MAX >> (length - 64));
	}
	prefix->length = length;
}

/* Whether a prefix has a length that its family allows, and no host bits. */
static __always_inline bool
snapset_prefix_is_valid(const struct snapset_prefix *prefix)
{
	unsigned int length = prefix->length;

	if (length > snapset_prefix_width(prefix))
		return false;
	if (length < 64)
		return !(prefix->high << length) && !prefix->low;
	return length == 128 || !(prefix->low << (length - 64));
}

/* Whether the prefix field @outer covers @inner. Both have @size bytes. */
static __always_inline bool
snapset_prefix_covers(const u8 *outer, const u8 *inner, unsigned int size)
{
	struct snapset_prefix a = snapset_prefix_load(outer, size);
	struct snapset_prefix b = snapset_prefix_load(inner, size);

	if (a.ipv6 != b.ipv6 || a.length > b.length)
		return false;
	if (a.length <= 64)
		return !a.length || !((a.high ^ b.high) >> (64 - a.length));
	return a.high == b.high && !((a.low ^ b.low) >> (128 - a.length));
}

#endif /* SNAPSET_PREFIX_H */
