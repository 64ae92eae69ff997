/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Taking a snapshot: open a collector, walk the set, merge the reports.
 */
#ifndef SNAPSET_SNAPSHOT_H
#define SNAPSET_SNAPSHOT_H

#include "../snapshots/share.h"
#include "set.h"

/*
 * List a set as it was at one instant in this call.
 * @from: the lowest key to include, or NULL
 * @to: the highest key to include, or NULL
 * @quota: pays for the whole snapshot, shared or not, until it is put
 * @shared: receives whether another caller collected it
 *
 * Waits for no writer, and for other scanners only while %SNAPSET_WALKS of them
 * are walking this set.
 *
 * Return: the snapshot, which does not depend on @set; or an ERR_PTR() of
 * -EOPNOTSUPP, -ENOMEM, -EDQUOT, -EINTR or -EIO.
 */
struct snapset_snapshot *snapset_snapshot_take(struct snapset_set *set,
					       const void *from, const void *to,
					       struct snapset_quota *quota,
					       bool *shared);

/*
 * Give up a snapshot; may sleep.
 * @quota: the quota that it was taken with
 */
void snapset_snapshot_put(struct snapset_snapshot *snapshot,
			  struct snapset_quota *quota);

#endif /* SNAPSET_SNAPSHOT_H */
