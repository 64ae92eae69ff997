/* SPDX-License-Identifier: MIT */
/*
 * The net changes from one state of a set to another. Not exported.
 */
#ifndef SNAPSET_DIFF_H
#define SNAPSET_DIFF_H

#include <stdbool.h>

#include "snapset.h"

/* The entries of one state. */
struct diff_side {
	const char *entries;
	size_t count;
};

static inline struct diff_side diff_side_of(const struct snapset_header *header)
{
	return (struct diff_side){ (const char *)header + header->header_size,
				   header->count };
}

/*
 * List the changes from @old to @now, in an array for the caller to free. @header is that
 * of any snapshot of the set, and @sorted says that both sides are sorted by key. The changes
 * point into the sides. Returns 0 or a negative errno.
 */
int snapset_diff(const struct snapset_header *header, struct diff_side old,
		 struct diff_side now, bool sorted,
		 struct snapset_change **changes, size_t *count);

#endif /* SNAPSET_DIFF_H */
