/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How a set's entries lie in memory, and how their keys compare. Nodes, reports,
 * scans and snapshots all use this one layout.
 */
#ifndef SNAPSET_LAYOUT_H
#define SNAPSET_LAYOUT_H

#include <linux/snapset.h>
#include <linux/string.h>
#include <linux/types.h>

#include "../compat.h"

/**
 * struct snapset_layout - a shape, and what follows from it
 * @shape: the type, formats and sizes
 * @value_offset: where the value lies in an entry; the key lies at 0
 * @entry_size: the size of an entry, with its padding
 */
struct snapset_layout {
	struct snapset_shape shape;
	unsigned int value_offset;
	unsigned int entry_size;
};

/**
 * struct snapset_probe - a place in a set's order: a key, or a gap between keys
 * @rank: the key's rank. Entries are ordered by rank first, then by key; the
 *	set's type says what the rank of a key is.
 * @key: the key, or NULL to stand for every key of this rank
 * @tie: how an entry with this key compares to the probe: 0 for the key itself,
 *	%SNAPSET_BEFORE or %SNAPSET_AFTER for the gap on that side of it
 */
struct snapset_probe {
	u64 rank;
	const void *key;
	int tie;
};

#define SNAPSET_BEFORE 1
#define SNAPSET_AFTER (-1)

/**
 * snapset_formats_are_valid() - check all of a shape but its type
 * @shape: the shape
 *
 * Return: true if its formats and sizes go together.
 */
bool snapset_formats_are_valid(const struct snapset_shape *shape);

/**
 * snapset_layout_init() - lay out the entries of a valid shape
 * @layout: filled in
 * @shape: the shape
 */
void snapset_layout_init(struct snapset_layout *layout,
			 const struct snapset_shape *shape);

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
	else
		memcpy(to, from, size);
}

/* Compare the entry of @rank and @key with @probe, as memcmp() would. */
static __always_inline int snapset_order(const struct snapset_layout *layout,
					 u64 rank, const void *key,
					 const struct snapset_probe *probe)
{
	u64 a, b;

	if (rank != probe->rank)
		return rank < probe->rank ? -1 : 1;
	if (!probe->key)
		return probe->tie;
	if (layout->shape.key_format != SNAPSET_FORMAT_U64)
		return memcmp(key, probe->key, layout->shape.key_size) ?:
			       probe->tie;

	a = get_unaligned((const u64 *)key);
	b = get_unaligned((const u64 *)probe->key);
	if (a == b)
		return probe->tie;
	return a < b ? -1 : 1;
}

#endif /* SNAPSET_LAYOUT_H */
