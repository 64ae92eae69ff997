/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How many of a store's prefixes have each length, for a layout with @counts_lengths.
 * ipset needs that, since its packets add a network of the longest length in the set.
 * An update is counted just after it has taken effect, so the figures may lag behind it.
 */
#ifndef SNAPSET_LENGTHS_H
#define SNAPSET_LENGTHS_H

#include <linux/atomic.h>

#include "layout.h"

/* The counts for one prefix field of the key. */
struct snapset_lengths {
	atomic_long_t counts[128 + 1];
};

/* Add @change to the count of each prefix of @key. @lengths has an element for each. */
static inline void snapset_lengths_add(struct snapset_lengths *lengths,
				       const struct snapset_layout *layout,
				       const u8 *key, long change)
{
	unsigned int i, end = layout->prefix_offset;

	for (i = 0; i < layout->prefixes; i++) {
		end += layout->prefix_sizes[i];
		atomic_long_add(change, &lengths[i].counts[key[end - 1]]);
	}
}

/* Return the greatest length of the key's prefix number @i, or -1 if there is none. */
static inline int snapset_lengths_longest(const struct snapset_lengths *lengths,
					  const struct snapset_layout *layout,
					  unsigned int i)
{
	int length = layout->prefix_sizes[i] == sizeof(struct snapset_net4) ?
			     32 :
			     128;

	while (length >= 0 && atomic_long_read(&lengths[i].counts[length]) <= 0)
		length--;
	return length;
}

#endif /* SNAPSET_LENGTHS_H */
