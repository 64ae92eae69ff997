/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The ioctls that move entries between a set and user memory. Each takes a
 * set's file and the caller's struct, and returns 0 or a negative errno.
 * Touching user memory can sleep, so entries pass through a kernel buffer and
 * are copied outside RCU read sections.
 */
#ifndef SNAPSET_ENTRIES_H
#define SNAPSET_ENTRIES_H

#include <linux/fs.h>
#include <linux/sizes.h>

#include "holder.h"

/* The largest buffer that a batch or a scan allocates. */
#define SNAPSET_BUFFER_BYTES SZ_16K

/* The set behind a set descriptor's file. */
static inline struct snapset_set *snapset_file_set(const struct file *file)
{
	struct snapset_object *object = file->private_data;

	return &object->set;
}

/**
 * struct snapset_setfile - what each set descriptor has of its own
 * @holder: who opened it, and with what access
 * @waiter: for poll() and for pops that sleep; NULL unless the set is a queue
 */
struct snapset_setfile {
	struct snapset_holder holder;
	struct snapset_waiter *waiter;
};

static inline struct snapset_waiter *
snapset_setfile_waiter(const struct file *file)
{
	const struct snapset_setfile *setfile = file_inode(file)->i_private;

	return setfile->waiter;
}

long snapset_ioctl_insert(struct file *file, void __user *user);
long snapset_ioctl_put(struct file *file, void __user *user);
long snapset_ioctl_delete(struct file *file, void __user *user);
long snapset_ioctl_put_if(struct file *file, void __user *user);
long snapset_ioctl_delete_if(struct file *file, void __user *user);
long snapset_ioctl_lookup_delete(struct file *file, void __user *user);
long snapset_ioctl_lookup(struct file *file, void __user *user);
long snapset_ioctl_match(struct file *file, void __user *user);
long snapset_ioctl_increment(struct file *file, void __user *user);
long snapset_ioctl_merge(struct file *file, void __user *user);
long snapset_ioctl_match_merge(struct file *file, void __user *user);
long snapset_ioctl_renew(struct file *file, void __user *user);
long snapset_ioctl_push(struct file *file, void __user *user);
long snapset_ioctl_pop(struct file *file, void __user *user);
long snapset_ioctl_batch(struct file *file, void __user *user);
long snapset_ioctl_scan(struct file *file, void __user *user);

#endif /* SNAPSET_ENTRIES_H */
