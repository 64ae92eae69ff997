/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The expiry worker. Each set with deadlines has one, which sleeps until the set's
 * due time (deadlines.h). It then makes a pass: it scans the regions that are due,
 * and deletes each overdue entry with an ordinary update, which gives up if the
 * entry has been renewed meanwhile.
 *
 * No process is charged for the worker's CPU time, so that time is bounded:
 *
 *  - A pass reads a number of entries that is proportional to the set's size, however
 *    fast writers add more.
 *  - The workers of one unprivileged user's sets run one at a time, so they occupy
 *    one place in the workqueue, and at most one CPU.
 *  - They spend at most an eighth of that CPU on looking for entries. Deleting is not
 *    limited, since it costs about what the user has paid to insert.
 */
#ifndef SNAPSET_EXPIRY_H
#define SNAPSET_EXPIRY_H

#include "set.h"

/* The worker: the function of a set's &snapset_deadlines.work. */
void snapset_expiry_work(struct work_struct *work);

/*
 * Make one pass, which deletes the entries that were due at @now. Only one pass may
 * run on a set at a time. Returns the nanoseconds that it spent on other things than
 * deleting.
 */
u64 snapset_expiry_pass(struct snapset_set *set, u64 now);

#endif /* SNAPSET_EXPIRY_H */
