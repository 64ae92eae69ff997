/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A parcel holds the entries that a drain has taken out of a set, until the process
 * that took them confirms that they were delivered. It is an unnamed set, and the
 * drained set is its source. A parcel that is closed unconfirmed is a leftover, and
 * waits for the next taker.
 *
 * The source holds a reference to each of its parcels, so the death of a taker loses
 * nothing. A parcel is never a source, so these references form no cycle.
 */
#ifndef SNAPSET_PARCEL_H
#define SNAPSET_PARCEL_H

#include <linux/fs.h>

#include "object.h"

/* Stop all stores and expiry in a set, and only then let it be found as a parcel. */
void snapset_parcel_seal(struct snapset_object *object);

/*
 * Move the entries of @source into the new, sealed set that @taker has open, which
 * becomes its parcel. Returns 0 or a negative errno.
 */
int snapset_parcel_fill(struct snapset_object *source, struct file *taker);

/*
 * Return a reference to the first parcel whose number is above @after, or NULL. With
 * @leftover, only parcels that have no taker count.
 */
struct snapset_object *snapset_parcel_find(struct snapset_object *source,
					   u64 after, bool leftover);

/* Take a leftover. Returns 0, or -EAGAIN if another file has taken it meanwhile. */
int snapset_parcel_take(struct snapset_object *object, struct file *taker);

/*
 * @file stops being the taker of its parcel. The parcel leaves its source if it is
 * @done, and otherwise becomes a leftover. Returns 0, or -EBADF if @file was no taker.
 */
int snapset_parcel_give_up(struct file *file, bool done);

/*
 * Carry out %SNAPSET_IOC_EXCHANGE for a caller who may write to both sets, either of
 * which may be a parcel. @generation is NULL, or the one that @object must have.
 * Returns 0 or a negative errno.
 */
int snapset_object_exchange(struct snapset_object *object,
			    struct snapset_object *other,
			    const u64 *generation);

/* Carry out %SNAPSET_IOC_PARK for a caller who may write to both sets. */
int snapset_parcel_park(struct snapset_object *source,
			struct snapset_object *object);

/* A set's file is being closed. If it has taken a parcel, that becomes a leftover. */
void snapset_parcel_release(struct file *file);

/* Add the figures of a set's parcels to @info. Returns 0, -ENOMEM or -EINTR. */
int snapset_parcels_describe(struct snapset_object *source,
			     struct snapset_info *info);

#endif /* SNAPSET_PARCEL_H */
