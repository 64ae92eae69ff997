/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Set descriptors. The file's private_data is the set's object, and the inode's
 * i_private is the file's &struct snapset_setfile (entries.h). The access that was granted
 * is stored as the file's mode, so it stays with a descriptor that is passed
 * on.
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
 * snapset_setfile_object() - find the set behind a file
 * @file: any file, such as one that userspace named by its descriptor
 *
 * Return: the object, which lives as long as @file does; or NULL if @file is
 * not a set's.
 */
struct snapset_object *snapset_setfile_object(struct file *file);

/* Whether a set's file was opened to write or to manage. */
static inline bool snapset_setfile_manages(const struct file *file)
{
	return (file->f_flags & O_ACCMODE) != O_RDONLY;
}

#endif /* SNAPSET_SETFILE_H */
