/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Taking a snapshot. The caller, who is called the scanner, does all the work:
 *
 *  1. It waits for admission, since only a few walks may run on a set at once.
 *  2. It publishes a collector and takes a cut, which is the snapshot's instant.
 *  3. It walks the set, and copies the blocks of that cut into an image.
 *  4. It closes the collector, and merges in the blocks that writers have reported.
 *  5. It offers the result to other callers (share.h).
 *
 * It stops early if another caller has finished a snapshot of the same generation.
 */
#ifndef SNAPSET_SNAPSHOT_H
#define SNAPSET_SNAPSHOT_H

#include "../snapshots/share.h"
#include "set.h"

/**
 * snapset_snapshot_take() - list a set as it was at one instant during this call
 * @set: the set
 * @from: the lowest key to include, or NULL
 * @to: the highest key to include, or NULL
 * @quota: is charged with the whole snapshot, shared or not, until it is put
 * @shared: receives whether another caller collected the snapshot
 *
 * This waits for no writer. It waits for other scanners only while %SNAPSET_WALKS
 * of them are walking the set.
 *
 * Return: the snapshot, which may outlive @set; or an ERR_PTR() of -EOPNOTSUPP for
 * a range of an unordered set, -ENOMEM, -EDQUOT, -EINTR, or -EIO if the listing
 * disagrees with the count, which would be a bug.
 */
struct snapset_snapshot *snapset_snapshot_take(struct snapset_set *set,
					       const void *from, const void *to,
					       struct snapset_quota *quota,
					       bool *shared);

/* Put a snapshot, and refund the @quota that it was taken with. May sleep. */
void snapset_snapshot_put(struct snapset_snapshot *snapshot,
			  struct snapset_quota *quota);

#endif /* SNAPSET_SNAPSHOT_H */
