/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How a set's entries lie in memory, and how their keys compare. Blocks, reports,
 * scans and snapshots all use this one layout.
 *
 * A table of fields describes the entries. Every set has one: a caller who gives
 * only a shape gets a table of one key field and at most one value field. The types
 * never read the table, since to them a key is only bytes. What the fast paths need
 * of it is summed up in &struct snapset_layout.
 */
#ifndef SNAPSET_LAYOUT_H
#define SNAPSET_LAYOUT_H

#include <linux/snapset.h>
#include <linux/string.h>
#include <linux/types.h>

#include "prefix.h"

/**
 * struct snapset_layout - what the fast paths need to know of a set's fields
 * @shape: the type, formats and sizes
 * @value_offset: where the value lies in an entry; the key lies at 0
 * @deadline_offset: where the deadline lies, or 0 if there is none
 * @exception_offset: where the byte lies that marks an exception, or 0 if there is none
 * @entry_size: the size of an entry, with its padding
 * @prefix_offset: where the key's first prefix lies. The bytes before it match
 *	exactly, and only prefixes follow it.
 * @prefix_sizes: the size of each prefix field, which tells its format (prefix.h)
 * @prefixes: how many fields of the key are prefixes
 * @checks_keys: some byte strings are not valid keys
 * @in_place: values and deadlines are overwritten without replacing their block
 * @counts_lengths: the store counts its prefixes by their lengths (lengths.h)
 * @plain: the shape has no flags, values have no rules, and lengths are not counted.
 *	Updates then skip the tests for each of these.
 * @roles: for each number in a value that can be merged, its &enum snapset_role
 */
struct snapset_layout {
	struct snapset_shape shape;
	unsigned int value_offset;
	unsigned int deadline_offset;
	unsigned int exception_offset;
	unsigned int entry_size;
	u16 prefix_offset;
	u8 prefix_sizes[SNAPSET_PREFIXES_MAX];
	u8 prefixes;
	bool checks_keys;
	bool in_place;
	bool counts_lengths;
	bool plain;
	u8 roles[SNAPSET_VALUE_FIELDS_MAX];
};

/**
 * struct snapset_probe - a place in a set's order: a key, or a gap between keys
 * @sort_key: a number that the set's type derives from a key, such as its hash or
 *	its first bytes. Entries are ordered by this number first, and then by key.
 * @key: the key, or NULL to stand for every key that has @sort_key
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

/* A probe with room for a copy of its key, so that it can outlast the original. */
struct snapset_bound {
	struct snapset_probe probe;
	u8 key[SNAPSET_KEY_MAX] __aligned(8);
};

/**
 * snapset_fields_complete() - check a shape and its table, and fill in the rest
 * @shape: from userspace; its type is not checked. If @fields has rows, the formats
 *	and sizes may be zero, and are filled in.
 * @fields: from userspace; all zero to have it made from @shape. It gets its
 *	offsets, and the sizes that were left zero.
 *
 * Two descriptions of the same entries are equal, byte for byte, once they have
 * been completed. Completing one again changes nothing.
 *
 * Return: NULL, or a static sentence that says what is wrong.
 */
const char *snapset_fields_complete(struct snapset_shape *shape,
				    struct snapset_fields *fields);

/* Lay out the entries of a shape and a table that have been completed. */
void snapset_layout_init(struct snapset_layout *layout,
			 const struct snapset_shape *shape,
			 const struct snapset_fields *fields);

/*
 * Whether a set's type and the kernel allow updates in place, which take a lock. The
 * wait-free list cannot have one. On PREEMPT_RT, the holder of the lock could not
 * allocate a report for a snapshot.
 */
static inline bool
snapset_may_update_in_place(const struct snapset_shape *shape)
{
	return shape->type != SNAPSET_TYPE_WFLIST &&
	       !IS_ENABLED(CONFIG_PREEMPT_RT);
}

/* Whether each field of @key has the one encoding that the ABI allows. */
bool snapset_key_is_valid(const struct snapset_fields *fields, const u8 *key);

static inline bool snapset_field_is_key(const struct snapset_field *field)
{
	return field->role == SNAPSET_ROLE_KEY ||
	       field->role == SNAPSET_ROLE_PREFIX;
}

/*
 * Whether a &struct snapset_ip, or with @is_net a &struct snapset_net, is valid.
 * It is inline because every match of an address checks its key.
 */
static __always_inline bool snapset_address_is_valid(const void *address,
						     bool is_net)
{
	const struct snapset_ip *ip = address;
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

	if (is_net) {
		const struct snapset_net *net = address;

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

/* As memcpy(), but inline for the commonest sizes of keys and values. */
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

/* Whether an entry is an exception. That changes only when its block is replaced. */
static __always_inline bool
snapset_entry_is_exception(const struct snapset_layout *layout, const u8 *entry)
{
	return unlikely(layout->exception_offset) &&
	       entry[layout->exception_offset];
}

/* The &enum snapset_result of a lookup or a match that has found @entry. */
static __always_inline int
snapset_entry_result(const struct snapset_layout *layout, const u8 *entry)
{
	return snapset_entry_is_exception(layout, entry) ? SNAPSET_EXCEPTED :
							   SNAPSET_PRESENT;
}

/* Whether keys are longer than a sort key, so that two keys can share one. */
static __always_inline bool
snapset_keys_are_long(const struct snapset_layout *layout)
{
	return layout->shape.key_size > sizeof(u64);
}

/* Whether keys of this size can be passed by value, as one u32 or u64. */
static __always_inline bool snapset_key_is_word(unsigned int size)
{
	return size == sizeof(u32) || size == sizeof(u64);
}

/* Load a key of four or eight bytes. */
static __always_inline u64 snapset_key_word(const void *key, unsigned int size)
{
	return size == sizeof(u32) ? get_unaligned((const u32 *)key) :
				     get_unaligned((const u64 *)key);
}

/*
 * The sort key of a key in an ordered set. A u64 key is its own sort key. For any
 * other, it is the first eight bytes at most, read as a big-endian number.
 */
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

/* Compare the entry that has @sort_key and @key with @probe, as memcmp() would. */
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
