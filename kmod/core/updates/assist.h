/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A walk has to pass every block that is added ahead of it, so writers that
 * insert faster than a slow scanner walks could keep it from ever finishing. Once
 * a CPU has inserted more than the whole snapshot will hold, its inserts therefore
 * also move the walk on, by more blocks than they add, and report what they pass.
 */
#ifndef SNAPSET_ASSIST_H
#define SNAPSET_ASSIST_H

#include "../entries/store.h"

/*
 * Take a short step for each walk that is being outrun.
 * @ticket: of the caller's insert, one in every %SNAPSET_APPROX_STEP
 *
 * Call in an RCU read section.
 */
void snapset_assist(struct snapset_store *store, unsigned long ticket);

#endif /* SNAPSET_ASSIST_H */
