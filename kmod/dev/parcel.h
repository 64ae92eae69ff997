/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Parcels: what was drained from a set, and has not been confirmed as delivered.
 *
 * A parcel is an unnamed set. Its host holds a reference to it until it is
 * confirmed, so the death of its taker loses nothing. No parcel has parcels of its
 * own, so the references form no cycle.
 */
#ifndef SNAPSET_PARCEL_H
#define SNAPSET_PARCEL_H

#include <linux/fs.h>
#include <linux/list.h>
#include <linux/snapset.h>

struct snapset_object;

/**
 * struct snapset_parcels - an object as a host; under parcel.c's lock
 * @list: its parcels, oldest first
 * @last: the number of the last that it got; it can be read without the lock
 */
struct snapset_parcels {
	struct list_head list;
	u64 last;
};

/**
 * struct snapset_parcel - an object as a parcel; under parcel.c's lock
 * @node: in its host's list; empty once it has left
 * @number: 0 if it never was one. It is set once, before the object has a
 *	descriptor or under its exchange lock, and can be read without either.
 * @taker: the file that has taken it, or NULL
 */
struct snapset_parcel {
	struct list_head node;
	u64 number;
	struct file *taker;
};

long snapset_ioctl_drain(struct file *file, void __user *user);
long snapset_ioctl_parcel(struct file *file, void __user *user);
long snapset_ioctl_confirm(struct file *file, void __user *user);

/* Carry out SNAPSET_IOC_PARK, for a caller who may write to both. */
int snapset_parcel_park(struct snapset_object *host,
			struct snapset_object *object);

/* A set's file is closing: if it has taken a parcel, leave that for the next. */
void snapset_parcel_release(struct file *file);

/* Add up a set's parcels in @info. Returns 0, -ENOMEM or -EINTR. */
int snapset_parcels_describe(struct snapset_object *host,
			     struct snapset_info *info);

/* Let go of the parcels of a set that is being freed. */
void snapset_parcels_destroy(struct snapset_object *host);

#endif /* SNAPSET_PARCEL_H */
