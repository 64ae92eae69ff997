/* SPDX-License-Identifier: MIT */
/*
 * What a run of updates has removed from a set and added to it. Not exported.
 */
#ifndef SNAPSET_DELTA_H
#define SNAPSET_DELTA_H

#include "snapset.h"

/**
 * struct entries - an array of entries that can grow
 * @bytes: the entries, or NULL
 * @count: their number
 * @room: how many fit
 */
struct entries {
	char *bytes;
	size_t count;
	size_t room;
};

/**
 * struct delta - entries as the kernel reports them; all zero is an empty one
 * @removed: those that were deleted or overwritten
 * @added: those that were inserted, or that took another's place
 *
 * An entry can be in both, and more than once, until delta_cancel() is called.
 */
struct delta {
	struct entries removed;
	struct entries added;
};

/*
 * In each function, @header is that of any snapshot of the set. Those that return an int
 * return 0 or -ENOMEM, and then have changed nothing.
 */

/* Make room for @more entries on each side. */
int delta_reserve(struct delta *delta, const struct snapset_header *header,
		  size_t more);

/* Append the entries of @later. */
int delta_append(struct delta *delta, const struct snapset_header *header,
		 const struct delta *later);

/* Drop what was both added and removed, and sort the rest by key. */
void delta_cancel(struct delta *delta, const struct snapset_header *header);

/*
 * Write to @to the entries of the snapshot @header, as a cancelled @delta changes them.
 * If they were sorted, they stay so.
 */
void delta_apply(const struct delta *delta, const struct snapset_header *header,
		 char *to);

/* Free a delta's memory, and leave it empty. */
void delta_free(struct delta *delta);

#endif /* SNAPSET_DELTA_H */
