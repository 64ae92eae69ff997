/* SPDX-License-Identifier: MIT */
/*
 * The state of a set that a watch has reached, and the steps from one state to the next.
 * Not exported.
 *
 * A step asks the kernel what has changed. If its record has overflowed, the step takes a
 * snapshot and compares the two states. So the state must be known in full: it is the last
 * snapshot, together with the changes since.
 */
#ifndef SNAPSET_MIRROR_H
#define SNAPSET_MIRROR_H

#include <stdbool.h>

#include "delta.h"

/**
 * struct mirror - a state of a set
 * @set: the set
 * @fd: the kernel's watch descriptor for it
 * @generation: the state's generation
 * @base: a snapshot of the state, or of an earlier one
 * @since: leads from @base to the state
 * @cancelled: how many entries @since had when it was last cancelled
 * @recorded: the kernel's record of changes begins at this state
 * @wants_snapshots: never ask for that record
 * @changes: the changes of the last step, which point into the next two or @base
 * @step: what the kernel reported for the last step
 * @before: the snapshot of the state before the last step, or NULL
 */
struct mirror {
	struct snapset *set;
	int fd;
	uint64_t generation;
	struct snapset_snapshot *base;
	struct delta since;
	size_t cancelled;
	bool recorded;
	bool wants_snapshots;
	struct snapset_change *changes;
	struct delta step;
	struct snapset_snapshot *before;
};

/* Begin at the set's present state. After an error, the mirror must still be closed. */
int mirror_open(struct mirror *mirror, struct snapset *set);
void mirror_close(struct mirror *mirror);

/*
 * Each of these sets the mirror's @changes, and gives their @count. The first lists the
 * first state as added. The others move to the present state: one by the kernel's record,
 * and fails with -ESTALE without one; and one by a snapshot. No error changes the state.
 */
int mirror_list(struct mirror *mirror, size_t *count);
int mirror_step_by_record(struct mirror *mirror, size_t *count);
int mirror_step_by_snapshot(struct mirror *mirror, size_t *count);

/* Free the last step's changes, and what they point into. */
void mirror_forget(struct mirror *mirror);

/* Make the mirror's @base a snapshot of its state. Returns 0 or -ENOMEM. */
int mirror_rebase(struct mirror *mirror);

#endif /* SNAPSET_MIRROR_H */
