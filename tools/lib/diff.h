/* SPDX-License-Identifier: MIT */
/*
 * The net changes from one snapshot of a set to another. Not exported.
 */
#ifndef SNAPSET_DIFF_H
#define SNAPSET_DIFF_H

#include "snapset.h"

/*
 * List the changes from @old, which is NULL for an empty set, to @now, in an array
 * for the caller to free. The changes point into the snapshots. Returns 0 or a
 * negative errno.
 */
int snapset_diff(const struct snapset_header *old,
		 const struct snapset_header *now,
		 struct snapset_change **changes, size_t *count);

#endif /* SNAPSET_DIFF_H */
