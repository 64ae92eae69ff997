/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The files behind the descriptors that ioctls return. Each has its own inode, so
 * that fstat() can give a snapshot's size. A descriptor is first prepared, which
 * can fail, and installed only when nothing else can.
 */
#ifndef SNAPSET_FILE_H
#define SNAPSET_FILE_H

#include <linux/fs.h>

/**
 * struct snapset_fd - a descriptor that userspace cannot see yet
 * @fd: its number
 * @file: its file
 */
struct snapset_fd {
	int fd;
	struct file *file;
};

/**
 * snapset_fd_prepare() - make a file, and reserve a descriptor for it
 * @new: filled in
 * @name: what /proc/PID/fd calls it
 * @fops: its operations.
 * @private: its private data, which on success belongs to the file
 * @access: O_RDONLY, O_RDWR, or O_ACCMODE for neither
 *
 * Return: 0, -EMFILE, -ENFILE or -ENOMEM.
 */
int snapset_fd_prepare(struct snapset_fd *new, const char *name,
		       const struct file_operations *fops, void *private,
		       int access);

/**
 * snapset_fd_finish() - install a prepared descriptor, or give it up
 * @new: the descriptor
 * @err: 0 to install it
 *
 * Return: the descriptor's number, or @err.
 */
int snapset_fd_finish(struct snapset_fd *new, int err);

int snapset_files_init(void);
void snapset_files_exit(void);

#endif /* SNAPSET_FILE_H */
