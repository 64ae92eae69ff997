/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A snapshot's walk has to pass every block that is added ahead of it, so
 * writers that insert faster than it walks could keep it from ever finishing.
 * Therefore, once a CPU has inserted more entries than the whole snapshot will
 * hold, its inserts also do some of the walk. They move it past more blocks
 * than they add, and leave it a copy of those that belong to the snapshot.
 */
#ifndef SNAPSET_ASSIST_H
#define SNAPSET_ASSIST_H

#include "../entries/store.h"

/*
 * Do a short step of each walk that this CPU's inserts are outrunning. @ticket
 * is that of the caller's insert. Call in an RCU read section, once in every
 * %SNAPSET_APPROX_STEP inserts.
 */
void snapset_assist(struct snapset_store *store, unsigned long ticket);

#endif /* SNAPSET_ASSIST_H */
