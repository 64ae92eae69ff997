// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <unistd.h>

#include "diff.h"
#include "mirror.h"
#include "private.h"

/* The bytes that one step can receive on each side. Pages that it leaves alone cost nothing. */
#define STEP_BYTES (2 << 20)

/* So few entries are not worth sorting to cancel some. */
#define CANCEL_SLACK 1024

static const struct snapset_header *mirror_header(const struct mirror *mirror)
{
	return snapset_snapshot_header(mirror->base);
}

/* Take a snapshot, and have the kernel record the changes from there if it can. */
static int mirror_snapshot(struct mirror *mirror,
			   struct snapset_snapshot **snapshot, bool *recorded)
{
	int err = -ENOTTY;

	mirror->recorded = false;
	if (!mirror->wants_snapshots)
		err = snapset_snapshot_through(mirror->fd, mirror->set, NULL,
					       NULL, snapshot);
	*recorded = !err;
	/* An older module takes no snapshots through a watch descriptor. */
	if (err == -ENOTTY)
		err = snapset_snapshot_take(mirror->set, NULL, NULL, snapshot);
	return err;
}

int mirror_open(struct mirror *mirror, struct snapset *set)
{
	int err;

	*mirror = (struct mirror){ .set = set, .fd = -1 };
	err = snapset_poll_open(set, 0, &mirror->fd) ?:
		      mirror_snapshot(mirror, &mirror->base, &mirror->recorded);
	if (err)
		return err;
	mirror->generation = mirror_header(mirror)->generation;
	return snapset_poll_rearm(mirror->fd, mirror->generation);
}

void mirror_forget(struct mirror *mirror)
{
	free(mirror->changes);
	snapset_snapshot_close(mirror->before);
	mirror->changes = NULL;
	mirror->before = NULL;
}

void mirror_close(struct mirror *mirror)
{
	mirror_forget(mirror);
	snapset_snapshot_close(mirror->base);
	delta_free(&mirror->since);
	delta_free(&mirror->step);
	if (mirror->fd >= 0)
		close(mirror->fd);
}

/* Make @snapshot, which is of the mirror's state, its base. Returns the old base. */
static struct snapset_snapshot *mirror_adopt(struct mirror *mirror,
					     struct snapset_snapshot *snapshot)
{
	struct snapset_snapshot *old = mirror->base;

	mirror->base = snapshot;
	mirror->generation = mirror_header(mirror)->generation;
	mirror->cancelled = 0;
	delta_free(&mirror->since);
	return old;
}

int mirror_rebase(struct mirror *mirror)
{
	const struct snapset_header *old = mirror_header(mirror);
	struct delta *since = &mirror->since;
	struct snapset_snapshot *snapshot;
	struct snapset_header *header;

	if (old->generation == mirror->generation)
		return 0;
	/* A caller who wants snapshots should get the kernel's, if that still has this state. */
	if (mirror->wants_snapshots &&
	    !snapset_snapshot_take(mirror->set, NULL, NULL, &snapshot)) {
		if (snapset_snapshot_header(snapshot)->generation ==
		    mirror->generation) {
			snapset_snapshot_close(mirror_adopt(mirror, snapshot));
			return 0;
		}
		snapset_snapshot_close(snapshot);
	}

	delta_cancel(since, old);
	header = snapset_snapshot_make(mirror->set, old,
				       old->count - since->removed.count +
					       since->added.count,
				       &snapshot);
	if (!header)
		return -ENOMEM;
	header->generation = mirror->generation;
	delta_apply(since, old, (char *)header + header->header_size);
	snapset_snapshot_close(mirror_adopt(mirror, snapshot));
	return 0;
}

int mirror_list(struct mirror *mirror, size_t *count)
{
	const struct snapset_header *header = mirror_header(mirror);

	return snapset_diff(header, (struct diff_side){}, diff_side_of(header),
			    header->flags & SNAPSET_HEADER_SORTED,
			    &mirror->changes, count);
}

/* Receive the kernel's record in the mirror's @step, and give the @generation it leads to. */
static int mirror_receive(struct mirror *mirror, uint64_t *generation)
{
	const struct snapset_header *header = mirror_header(mirror);
	struct snapset_changes_args args = {
		.size = sizeof(args),
		.room = STEP_BYTES / header->entry_size,
	};
	struct delta *step = &mirror->step;
	int err;

	step->removed.count = 0;
	step->added.count = 0;
	err = delta_reserve(step, header, args.room);
	if (err)
		return err;
	args.removed = to_u64(step->removed.bytes);
	args.added = to_u64(step->added.bytes);
	err = call(mirror->fd, SNAPSET_IOC_CHANGES, &args);
	if (err)
		return err;
	step->removed.count = args.out_removed;
	step->added.count = args.out_added;
	*generation = args.out_generation;
	return 0;
}

int mirror_step_by_record(struct mirror *mirror, size_t *count)
{
	const struct snapset_header *header = mirror_header(mirror);
	struct delta *step = &mirror->step, *since = &mirror->since;
	uint64_t generation;
	int err;

	if (!mirror->recorded || mirror->wants_snapshots)
		return -ESTALE;
	/* If anything fails from here on, the kernel may be a step ahead of us. */
	mirror->recorded = false;
	err = mirror_receive(mirror, &generation);
	if (err)
		return err;
	delta_cancel(step, header);
	err = snapset_diff(header,
			   (struct diff_side){ step->removed.bytes,
					       step->removed.count },
			   (struct diff_side){ step->added.bytes,
					       step->added.count },
			   true, &mirror->changes, count) ?:
		      delta_append(since, header, step);
	if (err)
		return err;
	mirror->recorded = true;
	mirror->generation = generation;

	/* Cancel whenever the changes have doubled, which keeps them within the set's size. */
	if (since->removed.count + since->added.count >
	    2 * mirror->cancelled + CANCEL_SLACK) {
		delta_cancel(since, header);
		mirror->cancelled = since->removed.count + since->added.count;
	}
	return 0;
}

int mirror_step_by_snapshot(struct mirror *mirror, size_t *count)
{
	const struct snapset_header *header;
	struct snapset_snapshot *next;
	bool recorded;
	int err = mirror_rebase(mirror) ?:
			  mirror_snapshot(mirror, &next, &recorded);

	if (err)
		return err;
	header = snapset_snapshot_header(next);
	err = snapset_diff(header, diff_side_of(mirror_header(mirror)),
			   diff_side_of(header),
			   header->flags & SNAPSET_HEADER_SORTED,
			   &mirror->changes, count);
	if (err) {
		snapset_snapshot_close(next);
		return err;
	}
	mirror->recorded = recorded;
	mirror->before = mirror_adopt(mirror, next);
	return 0;
}
