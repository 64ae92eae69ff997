/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The files behind the descriptors that ioctls return. Each has its own inode,
 * so that fstat() can give a snapshot's size. Creating a descriptor takes two
 * steps, because an installed descriptor cannot be taken back: it is first
 * prepared, which can fail, and is installed only when nothing else can fail.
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
 * snapset_fd_prepare() - create a file, and reserve a descriptor for it
 * @new: receives the file and the descriptor's number
 * @name: the name that /proc/PID/fd shows
 * @fops: the file's operations
 * @private: the file's private data. On success, the file's release operation
 *	becomes responsible for it.
 * @access: O_RDONLY, O_RDWR, or O_ACCMODE for neither reading nor writing
 *
 * Return: 0, -EMFILE, -ENFILE or -ENOMEM.
 */
int snapset_fd_prepare(struct snapset_fd *new, const char *name,
		       const struct file_operations *fops, void *private,
		       int access);

/**
 * snapset_fd_finish() - install a prepared descriptor, or discard it
 * @new: the descriptor
 * @err: 0 to install the descriptor, or an error to discard it and its file
 *
 * Return: the descriptor's number, or @err.
 */
int snapset_fd_finish(struct snapset_fd *new, int err);

/* Mount and unmount the file system, when the module is loaded and unloaded. */
int snapset_files_init(void);
void snapset_files_exit(void);

#endif /* SNAPSET_FILE_H */
