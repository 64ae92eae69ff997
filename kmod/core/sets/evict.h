/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Eviction. In a set with %SNAPSET_SHAPE_EVICT, an update that would fail for the limit
 * on entries deletes another entry, the victim, and tries again. That delete is an
 * ordinary update, so counts, snapshots and watchers need nothing more.
 *
 * An entry is timed if it has a deadline, and permanent if it has none. The victim must
 * be timed if any entry is. A search of the set itself would not do: ten timed entries
 * may lie among a million permanent ones, and in an ordered set whoever chooses the
 * keys also chooses where. So the store has two more parts:
 *
 *  - An index for each of the two classes, which is a hash store with only the keys.
 *    The keys that follow a random hash are a fair sample of the class. The victim is
 *    the one among them that is due first. An index holds no deadlines, so a renewal
 *    leaves it alone.
 *  - A count of the timed entries, which may be too high but is never too low.
 *
 * An index is only a hint. It is updated after the set, and that can fail for lack of
 * memory, so each key from it is looked up in the set. Whether a permanent entry may
 * go is decided by the count alone.
 */
#ifndef SNAPSET_EVICT_H
#define SNAPSET_EVICT_H

#include "set.h"

/*
 * Give a new, empty store what eviction needs, and charge that to @quota even beyond
 * its limit. Returns 0 or -ENOMEM. Either way, freeing the store frees it all.
 */
int snapset_evict_init(struct snapset_store *store,
		       struct snapset_quota *quota);

/*
 * Carry out a request as &snapset_type_ops.apply does, and evict if the set is full.
 * In a set with %SNAPSET_SHAPE_EVICT, only a merge that keeps its entry's deadline may
 * bypass this. It still fails with -ENOSPC if it finds no victim.
 */
int snapset_evict_apply(struct snapset_set *set, struct snapset_store *store,
			struct snapset_request *request);

/*
 * Call outside the RCU read section, after a request has ended with -ENOSPC. If updates
 * that were under way may have hidden its victim, this sleeps until they have ended,
 * and returns true for the request to run again.
 */
bool snapset_evict_wait(struct snapset_request *request);

#endif /* SNAPSET_EVICT_H */
