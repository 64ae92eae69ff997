/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How a set's entries lie in memory, and how their keys compare. Blocks, reports,
 * scans and snapshots all use this one layout.
 */
#ifndef SNAPSET_LAYOUT_H
#define SNAPSET_LAYOUT_H

#include <linux/snapset.h>
#include <linux/string.h>
#include <linux/types.h>

#include "../../compat.h"

/**
 * struct snapset_layout - a shape, and what follows from it
 * @shape: the type, formats and sizes
 * @value_offset: where the value lies in an entry; the key lies at 0
 * @deadline_offset: where the deadline lies, or 0 if there is none
 * @entry_size: the size of an entry, with its padding
 */
struct snapset_layout {
	struct snapset_shape shape;
	unsigned int value_offset;
	unsigned int deadline_offset;
	unsigned int entry_size;
};

/**
 * struct snapset_probe - a place in a set's order: a key, or a gap between keys
 * @sort_key: the key's sort key. Entries are ordered by sort key first, then by key; the
 *	set's type says what the sort key of a key is.
 * @key: the key, or NULL to stand for every key of this sort key
 * @tie: how an entry with this key compares to the probe: 0 for the key itself,
 *	%SNAPSET_BEFORE or %SNAPSET_AFTER for the gap on that side of it
 */
struct snapset_probe {
	u64 sort_key;
	const void *key;
	int tie;
};

#define SNAPSET_BEFORE 1
#define SNAPSET_AFTER (-1)

/* A probe that holds its own key, if it has one. */
struct snapset_bound {
	struct snapset_probe probe;
	u8 key[SNAPSET_KEY_MAX] __aligned(8);
};

/* Check all of a shape but its type. */
bool snapset_formats_are_valid(const struct snapset_shape *shape);

/* Lay out the entries of a valid shape. */
void snapset_layout_init(struct snapset_layout *layout,
			 const struct snapset_shape *shape);

/* Whether an ip or net key is spelt in the one way that the ABI allows. */
static __always_inline bool
snapset_address_is_valid(const struct snapset_layout *layout, const void *key)
{
	const struct snapset_ip *ip = key;
	u64 high = get_unaligned_be64(ip->address);
	u64 low = get_unaligned_be64(ip->address + 8);
	unsigned int length;

	if (ip->family == SNAPSET_FAMILY_IPV4)
		length = 32;
	else if (ip->family == SNAPSET_FAMILY_IPV6 &&
		 (high || low >> 32 != 0xffff))
		length = 128;
	else
		return false;

	if (layout->shape.key_format == SNAPSET_FORMAT_NET) {
		const struct snapset_net *net = key;

		if (net->length > length)
			return false;
		length = net->length;
	}
	if (length < 64)
		return !(high << length) && !low;
	return length == 128 || !(low << (length - 64));
}

/* Make @bound a copy of @probe. */
void snapset_bound_copy(struct snapset_bound *bound,
			const struct snapset_layout *layout,
			const struct snapset_probe *probe);

static inline bool snapset_shape_equal(const struct snapset_shape *a,
				       const struct snapset_shape *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* memcpy(), without the call for the commonest sizes. */
static __always_inline void snapset_copy(void *to, const void *from,
					 unsigned int size)
{
	if (size == 8)
		memcpy(to, from, 8);
	else if (size == 16)
		memcpy(to, from, 16);
	else if (size == 4)
		memcpy(to, from, 4);
	else if (size == sizeof(struct snapset_net))
		memcpy(to, from, sizeof(struct snapset_net));
	else
		memcpy(to, from, size);
}

static __always_inline u64
snapset_entry_deadline(const struct snapset_layout *layout, const u8 *entry)
{
	return *(const u64 *)(entry + layout->deadline_offset);
}

/* Whether an ordered set's sort keys leave some of a key out. */
static __always_inline bool
snapset_keys_are_long(const struct snapset_layout *layout)
{
	return layout->shape.key_size > sizeof(u64);
}

static __always_inline bool snapset_key_is_word(unsigned int size)
{
	return size == sizeof(u32) || size == sizeof(u64);
}

/* Such a key, by value. */
static __always_inline u64 snapset_key_word(const void *key, unsigned int size)
{
	return size == sizeof(u32) ? get_unaligned((const u32 *)key) :
				     get_unaligned((const u64 *)key);
}

/* A key's sort key in an ordered set: it, or its first eight bytes, as a number. */
static __always_inline u64 snapset_sort_key(const struct snapset_layout *layout,
					    const void *key)
{
	unsigned int i, size = layout->shape.key_size;
	u64 sort_key = 0;

	if (layout->shape.key_format == SNAPSET_FORMAT_U64)
		return get_unaligned((const u64 *)key);
	if (size >= sizeof(sort_key))
		return get_unaligned_be64(key);
	if (size == sizeof(u32))
		return get_unaligned_be32(key);
	for (i = 0; i < size; i++)
		sort_key = sort_key << 8 | ((const u8 *)key)[i];
	return sort_key;
}

/* Compare two keys in the order that the ABI gives their format. */
static __always_inline int
snapset_key_compare(const struct snapset_layout *layout, const u8 *a,
		    const u8 *b)
{
	unsigned int at = 0, last = layout->shape.key_size - sizeof(u64);
	u64 x, y;

	if (snapset_keys_are_long(layout)) {
		while (at < last &&
		       get_unaligned((const u64 *)(a + at)) ==
			       get_unaligned((const u64 *)(b + at)))
			at += sizeof(u64);
		if (at > last)
			at = last;
		x = get_unaligned_be64(a + at);
		y = get_unaligned_be64(b + at);
	} else {
		x = snapset_sort_key(layout, a);
		y = snapset_sort_key(layout, b);
	}
	return (x > y) - (x < y);
}

/* Compare the entry of @sort_key and @key with @probe, as memcmp() would. */
static __always_inline int snapset_order(const struct snapset_layout *layout,
					 u64 sort_key, const void *key,
					 const struct snapset_probe *probe)
{
	if (sort_key != probe->sort_key)
		return sort_key < probe->sort_key ? -1 : 1;
	if (!probe->key)
		return probe->tie;
	return snapset_key_compare(layout, key, probe->key) ?: probe->tie;
}

#endif /* SNAPSET_LAYOUT_H */
