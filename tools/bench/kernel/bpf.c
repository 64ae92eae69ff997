// SPDX-License-Identifier: MIT
/*
 * BPF hash maps, through bpf(2). They are not pinned, and no program uses them.
 */
#include <errno.h>
#include <linux/bpf.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "kernel.h"

/* The kernel zeroes the rest, so each call copies only the fields it needs. */
#define ATTR_SIZE(field) \
	(offsetof(union bpf_attr, field) + sizeof(((union bpf_attr *)0)->field))

struct map {
	int fd;
};

/* Return false if a key was there, or was not, or a dump is at its end. */
static bool call(enum bpf_cmd command, union bpf_attr *attr, size_t size)
{
	if (!syscall(SYS_bpf, command, attr, size))
		return true;
	if (errno != EEXIST && errno != ENOENT)
		die("BPF: command %d: %m", command);
	return false;
}

static void *map_create(const struct kind *kind, size_t expected, size_t most)
{
	struct map *map = allocate(1, sizeof(*map));
	union bpf_attr attr = {
		.map_type = BPF_MAP_TYPE_HASH,
		.key_size = sizeof(uint64_t),
		.value_size = sizeof(uint64_t),
		.max_entries = most,
		.map_flags = kind == &bpf_on_demand ? BPF_F_NO_PREALLOC : 0,
	};

	map->fd = syscall(SYS_bpf, BPF_MAP_CREATE, &attr, ATTR_SIZE(map_flags));
	if (map->fd < 0)
		die("BPF: cannot create a map: %m");
	return map;
}

static void map_destroy(void *set)
{
	struct map *map = set;

	close(map->fd);
	free(map);
}

static bool map_apply(void *set, enum snapset_op op, uint64_t key)
{
	const struct map *map = set;
	uint64_t value = key;
	union bpf_attr attr;

	memset(&attr, 0, ATTR_SIZE(flags));
	attr.map_fd = map->fd;
	attr.key = (uintptr_t)&key;
	if (op == SNAPSET_OP_DELETE)
		return call(BPF_MAP_DELETE_ELEM, &attr, ATTR_SIZE(flags));
	attr.value = (uintptr_t)&value;
	if (op == SNAPSET_OP_INSERT) {
		value = value_of(key);
		attr.flags = BPF_NOEXIST;
		return call(BPF_MAP_UPDATE_ELEM, &attr, ATTR_SIZE(flags));
	}
	/* No check of the value: its element may be reused as it is copied. */
	return call(BPF_MAP_LOOKUP_ELEM, &attr, ATTR_SIZE(flags));
}

static size_t map_batch(void *set, enum snapset_op op, const uint64_t *keys,
			size_t count)
{
	const struct map *map = set;
	uint64_t values[BATCH_KEYS];
	union bpf_attr attr = {
		.batch.map_fd = map->fd,
		.batch.keys = (uintptr_t)keys,
		.batch.count = count,
	};
	size_t good = 0;

	if (op == SNAPSET_OP_LOOKUP) {
		for (size_t i = 0; i < count; i++)
			good += map_apply(set, op, keys[i]);
		return good;
	}
	if (op == SNAPSET_OP_INSERT) {
		for (size_t i = 0; i < count; i++)
			values[i] = value_of(keys[i]);
		attr.batch.values = (uintptr_t)values;
	}
	call(op == SNAPSET_OP_INSERT ? BPF_MAP_UPDATE_BATCH :
				       BPF_MAP_DELETE_BATCH,
	     &attr, ATTR_SIZE(batch));
	return attr.batch.count;
}

static struct digest map_dump(void *set, struct digest digest)
{
	uint64_t keys[4 * BATCH_KEYS] = { 0 }, values[LENGTH(keys)] = { 0 };
	const struct map *map = set;
	uint32_t bucket = 0;
	union bpf_attr attr = {
		.batch.map_fd = map->fd,
		.batch.in_batch = (uintptr_t)&bucket,
		.batch.out_batch = (uintptr_t)&bucket,
		.batch.keys = (uintptr_t)keys,
		.batch.values = (uintptr_t)values,
	};
	bool more;

	do {
		attr.batch.count = LENGTH(keys);
		more = call(BPF_MAP_LOOKUP_BATCH, &attr, ATTR_SIZE(batch));
		for (unsigned int i = 0; i < attr.batch.count; i++) {
			check_value("BPF", keys[i], values[i]);
			digest_add(&digest, keys[i]);
		}
	} while (more);
	return digest;
}

#define MAP_OPERATIONS                                                    \
	.group = BPF_GROUP, .create = map_create, .destroy = map_destroy, \
	.apply = map_apply, .batch = map_batch, .dump = map_dump

const struct kind bpf_preallocated = {
	.name = "BPF hash, preallocated",
	MAP_OPERATIONS,
};

const struct kind bpf_on_demand = {
	.name = "BPF hash, not preallocated",
	MAP_OPERATIONS,
};
