// SPDX-License-Identifier: MIT
/*
 * Snapshot handles, which read straight from the mapping.
 */
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "private.h"

/* One that the library made has no descriptor of its own, and reads the clock through its set's. */
struct snapset_snapshot {
	int fd;
	int clock_fd;
	bool shared;
	const struct snapset_header *header;
	size_t size;
};

int snapset_snapshot_from_fd(int fd, struct snapset_snapshot **snapshot)
{
	struct snapset_snapshot *new;
	const struct snapset_header *header;
	struct stat status;
	struct statfs fs;
	size_t size;
	void *map;

	if (fstatfs(fd, &fs) || fstat(fd, &status))
		return -errno;
	/* Only the module's files are sure not to change or shrink while mapped. */
	if (fs.f_type != SNAPSET_FS_MAGIC ||
	    status.st_size < (off_t)sizeof(*header))
		return -EBADF;
	size = status.st_size;
	if ((off_t)size != status.st_size)
		return -ENOMEM;

	map = mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0);
	if (map == MAP_FAILED)
		return errno == ENOMEM || errno == EAGAIN ? -ENOMEM : -EBADF;
	header = map;
	if (header->version != SNAPSET_HEADER_VERSION) {
		munmap(map, size);
		return -EBADF;
	}

	new = malloc(sizeof(*new));
	if (!new) {
		munmap(map, size);
		return -ENOMEM;
	}
	*new = (struct snapset_snapshot){ .fd = fd,
					  .clock_fd = fd,
					  .header = map,
					  .size = size };
	*snapshot = new;
	return 0;
}

struct snapset_header *snapset_snapshot_make(const struct snapset *set,
					     const struct snapset_header *like,
					     size_t count,
					     struct snapset_snapshot **snapshot)
{
	size_t size = like->header_size + count * like->entry_size;
	struct snapset_header *header = mmap(NULL, size, PROT_READ | PROT_WRITE,
					     MAP_PRIVATE | MAP_ANONYMOUS, -1,
					     0);

	if (header == MAP_FAILED)
		return NULL;
	*snapshot = malloc(sizeof(**snapshot));
	if (!*snapshot) {
		munmap(header, size);
		return NULL;
	}
	**snapshot = (struct snapset_snapshot){ .fd = -1,
						.clock_fd = set->fd,
						.header = header,
						.size = size };
	memcpy(header, like, like->header_size);
	header->count = count;
	return header;
}

int snapset_snapshot_through(int through, const struct snapset *set,
			     const void *from, const void *to,
			     struct snapset_snapshot **snapshot)
{
	struct snapset_snapshot_args args = {
		.size = sizeof(args),
		.flags = set->give_exceptions,
		.from = to_u64(from),
		.to = to_u64(to),
	};
	int fd = call(through, SNAPSET_IOC_SNAPSHOT, &args);
	int err;

	if (fd < 0)
		return fd;
	err = snapset_snapshot_from_fd(fd, snapshot);
	if (err)
		close(fd);
	else
		(*snapshot)->shared = args.out_shared;
	return err;
}

int snapset_snapshot_take(struct snapset *set, const void *from, const void *to,
			  struct snapset_snapshot **snapshot)
{
	return snapset_snapshot_through(set->fd, set, from, to, snapshot);
}

void snapset_snapshot_close(struct snapset_snapshot *snapshot)
{
	if (!snapshot)
		return;
	munmap((void *)snapshot->header, snapshot->size);
	if (snapshot->fd >= 0)
		close(snapshot->fd);
	free(snapshot);
}

int snapset_snapshot_fd(const struct snapset_snapshot *snapshot)
{
	return snapshot->fd;
}

int snapset_snapshot_shared(const struct snapset_snapshot *snapshot)
{
	return snapshot->shared;
}

const struct snapset_header *
snapset_snapshot_header(const struct snapset_snapshot *snapshot)
{
	return snapshot->header;
}

const struct snapset_fields *
snapset_snapshot_fields(const struct snapset_snapshot *snapshot)
{
	const struct snapset_header *header = snapshot->header;

	if (!(header->flags & SNAPSET_HEADER_FIELDS))
		return NULL;
	return (const struct snapset_fields *)(header + 1);
}

size_t snapset_snapshot_count(const struct snapset_snapshot *snapshot)
{
	return snapshot->header->count;
}

const void *snapset_snapshot_key(const struct snapset_snapshot *snapshot,
				 size_t index)
{
	const struct snapset_header *header = snapshot->header;

	return index < header->count ? entry_at(header, index) : NULL;
}

const void *snapset_snapshot_value(const struct snapset_snapshot *snapshot,
				   size_t index)
{
	const struct snapset_header *header = snapshot->header;

	if (index >= header->count || !header->shape.value_size)
		return NULL;
	return entry_at(header, index) + header->value_offset;
}

uint64_t snapset_snapshot_deadline(const struct snapset_snapshot *snapshot,
				   size_t index)
{
	const struct snapset_header *header = snapshot->header;

	if (index >= header->count)
		return SNAPSET_NEVER;
	return entry_deadline(&header->shape, entry_at(header, index),
			      header->entry_size);
}

int snapset_snapshot_is_exception(const struct snapset_snapshot *snapshot,
				  size_t index)
{
	const struct snapset_header *header = snapshot->header;

	return index < header->count &&
	       entry_is_exception(&header->shape, entry_at(header, index));
}

int snapset_snapshot_now(const struct snapset_snapshot *snapshot, uint64_t *now)
{
	return snapset_read_clock(snapshot->clock_fd, now);
}

int snapset_snapshot_search(const struct snapset_snapshot *snapshot,
			    const void *key, size_t *index)
{
	const struct snapset_header *header = snapshot->header;
	size_t low = 0, high = header->count;
	bool found = false;

	if (!(header->flags & SNAPSET_HEADER_SORTED))
		return -EOPNOTSUPP;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		int order = snapset_compare(&header->shape,
					    entry_at(header, middle), key);

		if (order < 0)
			low = middle + 1;
		else
			high = middle;
		found |= !order;
	}
	if (index)
		*index = low;
	return found ? 0 : -ENOENT;
}
