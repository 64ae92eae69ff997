/* SPDX-License-Identifier: MIT */
/*
 * What the library's files share. Nothing here is exported.
 */
#ifndef SNAPSET_PRIVATE_H
#define SNAPSET_PRIVATE_H

#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <sys/ioctl.h>

#include "snapset.h"

/* A set's handle. Only snapset_accept_exceptions() changes it once it is handed out. */
struct snapset {
	int fd;
	bool created;
	bool ordered;
	/* %SNAPSET_GIVE_KEY if the key has a prefix and is not a plain net, else 0. */
	uint32_t give_key;
	/* %SNAPSET_GIVE_EXCEPTIONS if the set has them and the caller knows, else 0. */
	uint32_t give_exceptions;
	struct snapset_shape shape;
	size_t value_offset;
	size_t entry_size;
	struct snapset_fields fields;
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

/*
 * Copy a caller's struct that begins with its size, as the kernel would: it may be
 * as short as @first_size, and longer than @size if the excess is zero.
 */
static inline int copy_struct(void *to, size_t size, size_t first_size,
			      const void *from)
{
	const unsigned char *bytes = from;
	size_t i, given = *(const uint32_t *)from;

	if (given < first_size)
		return -EINVAL;
	for (i = size; i < given; i++)
		if (bytes[i])
			return -E2BIG;
	memset(to, 0, size);
	memcpy(to, from, given < size ? given : size);
	return 0;
}

/* Where the first prefix lies in a key of several fields, or -1 if it has none. */
static inline int first_prefix(const struct snapset_fields *fields)
{
	for (unsigned int i = 0; i < fields->count; i++)
		if (fields->field[i].role == SNAPSET_ROLE_PREFIX)
			return fields->field[i].offset;
	return -1;
}

static inline uint64_t entry_deadline(const struct snapset_shape *shape,
				      const void *entry, size_t entry_size)
{
	uint64_t deadline = SNAPSET_NEVER;

	if (shape->flags & SNAPSET_SHAPE_DEADLINES)
		memcpy(&deadline,
		       (const char *)entry + entry_size - sizeof(deadline),
		       sizeof(deadline));
	return deadline;
}

static inline bool entry_is_exception(const struct snapset_shape *shape,
				      const void *entry)
{
	return shape->flags & SNAPSET_SHAPE_EXCEPTIONS &&
	       ((const char *)entry)[shape->key_size];
}

static inline const char *entry_at(const struct snapset_header *header,
				   size_t index)
{
	return (const char *)header + header->header_size +
	       index * header->entry_size;
}

/* Read the clock of deadlines through a set's or a snapshot's descriptor. */
int snapset_read_clock(int fd, uint64_t *now);

/*
 * Make a handle of the set descriptor that an ioctl returned, or close it on
 * failure. If @fd is a negative errno, return that.
 */
int snapset_adopt(int fd, struct snapset **set);

/* snapset_snapshot_take(), through the set's own descriptor or through a watch's. */
int snapset_snapshot_through(int through, const struct snapset *set,
			     const void *from, const void *to,
			     struct snapset_snapshot **snapshot);

/*
 * Make a @snapshot of @set in our own memory, with the header @like and room for @count
 * entries. Returns its header, for the caller to fill in what follows; or NULL.
 */
struct snapset_header *
snapset_snapshot_make(const struct snapset *set,
		      const struct snapset_header *like, size_t count,
		      struct snapset_snapshot **snapshot);

#endif /* SNAPSET_PRIVATE_H */
