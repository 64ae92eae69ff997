/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Snapshot descriptors. A mapping holds a reference to its file, and the file
 * holds references to the snapshot and to the account that pays for it. It
 * holds none to the set, which can be destroyed first.
 */
#ifndef SNAPSET_SNAPFILE_H
#define SNAPSET_SNAPFILE_H

#include <linux/fs.h>

#include "../core/sets/follower.h"

/**
 * snapset_ioctl_snapshot() - carry out SNAPSET_IOC_SNAPSHOT
 * @file: a set's file
 * @user: the caller's struct
 *
 * Return: a snapshot descriptor, or a negative errno.
 */
long snapset_ioctl_snapshot(struct file *file, void __user *user);

/* The same for a set. With a @follower, take the whole set, and move the follower there. */
long snapset_snapfile_take(struct snapset_set *set,
			   struct snapset_follower *follower,
			   void __user *user);

#endif /* SNAPSET_SNAPFILE_H */
