/* SPDX-License-Identifier: MIT */
/*
 * What the library's files share. Nothing here is exported.
 */
#ifndef SNAPSET_PRIVATE_H
#define SNAPSET_PRIVATE_H

#include <errno.h>
#include <stdbool.h>
#include <sys/ioctl.h>

#include "snapset.h"

/* A set's handle, which never changes once it has been handed out. */
struct snapset {
	int fd;
	bool created;
	bool ordered;
	struct snapset_shape shape;
	size_t value_offset;
	size_t entry_size;
};

static inline uint64_t to_u64(const void *pointer)
{
	return (uintptr_t)pointer;
}

/* ioctl(), with a negative errno for an error. */
static inline int call(int fd, unsigned long request, const void *args)
{
	int ret = ioctl(fd, request, args);

	return ret < 0 ? -errno : ret;
}

/* Make a handle of what an ioctl returned: a set descriptor, or an error. */
int snapset_adopt(int fd, struct snapset **set);

#endif /* SNAPSET_PRIVATE_H */
