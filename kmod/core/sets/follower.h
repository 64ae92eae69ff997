/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Following a set's changes through its journal (entries/journal.h). A follower stands
 * at one state of the set. It begins at a snapshot, and each step takes it to the present.
 * If the journal no longer reaches back that far, it must begin again.
 *
 * All calls may sleep, and the caller serializes those on one follower.
 */
#ifndef SNAPSET_FOLLOWER_H
#define SNAPSET_FOLLOWER_H

#include "snapshot.h"

/**
 * struct snapset_follower - a reader of a set's journal; all zero at first, but for @quota
 * @journal: the journal, or NULL
 * @quota: is charged for the whole journal, shared or not, while there is one
 * @first_generation: tells apart the contents that exchanges give the set
 * @updates: for each CPU's counters, the updates that the follower's state includes;
 *	NULL if it has no state
 */
struct snapset_follower {
	struct snapset_journal *journal;
	struct snapset_quota *quota;
	u64 first_generation;
	u64 *updates;
};

/*
 * Take a snapshot of the whole set as snapset_snapshot_take() does, and move the follower
 * to it. Without memory for the journal this still succeeds, but the next step will not.
 * The snapshot is charged to @quota.
 */
struct snapset_snapshot *
snapset_follower_begin(struct snapset_follower *follower,
		       struct snapset_set *set, struct snapset_quota *quota,
		       bool *shared);

/**
 * snapset_follower_step() - move a follower to an instant during this call
 * @follower: the follower
 * @set: its set
 * @most: the most updates that the caller wants to be told of
 * @changes: receives them. After a success, free it with snapset_changes_free().
 * @generation: receives the set's generation at that instant
 *
 * Return: 0; -ESTALE if the follower must begin again; -ENOMEM or -EINTR.
 */
int snapset_follower_step(struct snapset_follower *follower,
			  struct snapset_set *set, u64 most,
			  struct snapset_changes *changes, u64 *generation);

static inline void snapset_changes_free(struct snapset_changes *changes)
{
	kvfree(changes->removed);
}

/* Make a follower forget its state, so that its next step fails with -ESTALE. */
void snapset_follower_forget(struct snapset_follower *follower);

/* Free all that a follower of @set holds. It can then begin again. */
void snapset_follower_end(struct snapset_follower *follower,
			  const struct snapset_set *set);

#endif /* SNAPSET_FOLLOWER_H */
