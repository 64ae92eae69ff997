/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Set descriptors. A file's private data is its object, and its inode's is its
 * holder. Its access mode is the file's own, so that it travels with the descriptor.
 */
#ifndef SNAPSET_SETFILE_H
#define SNAPSET_SETFILE_H

#include "file.h"
#include "object.h"

/**
 * snapset_setfile_prepare() - prepare a descriptor for a set
 * @new: filled in
 * @object: the set, to which the file takes a reference
 * @access: as for snapset_fd_prepare()
 *
 * Return: as snapset_fd_prepare().
 */
int snapset_setfile_prepare(struct snapset_fd *new,
			    struct snapset_object *object, int access);

/**
 * snapset_setfile_object() - the set behind a file that userspace named
 * @file: any file
 *
 * Return: the object, which @file holds; or NULL if it is not a set's.
 */
struct snapset_object *snapset_setfile_object(struct file *file);

/* Whether a set's file was opened to write or to manage. */
static inline bool snapset_setfile_manages(const struct file *file)
{
	return (file->f_flags & O_ACCMODE) != O_RDONLY;
}

#endif /* SNAPSET_SETFILE_H */
