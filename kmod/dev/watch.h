/* SPDX-License-Identifier: GPL-2.0-only */
/* Waiting for a set to change: watch descriptors, and poll() on a queue. */
#ifndef SNAPSET_WATCH_H
#define SNAPSET_WATCH_H

#include <linux/fs.h>

/* Carry out SNAPSET_IOC_WATCH on a set's file. Returns a descriptor or -errno. */
long snapset_ioctl_watch(struct file *file, void __user *user);

/* The poll operation of a queue's own file. */
__poll_t snapset_queue_poll(struct file *file, struct poll_table_struct *table);

#endif /* SNAPSET_WATCH_H */
