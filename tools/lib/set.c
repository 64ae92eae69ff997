// SPDX-License-Identifier: MIT
/*
 * Set handles, and the ioctls on them.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "private.h"

int snapset_from_fd(int fd, struct snapset **set)
{
	struct snapset_info info = { .size = sizeof(info) };
	int err = call(fd, SNAPSET_IOC_STAT, &info);
	struct snapset *new;

	if (err)
		return err == -ENOTTY || err == -EINVAL ? -EBADF : err;
	new = malloc(sizeof(*new));
	if (!new)
		return -ENOMEM;
	*new = (struct snapset){
		.fd = fd,
		.ordered = info.out_state & SNAPSET_STATE_ORDERED,
		.shape = info.out_shape,
		.value_offset = info.out_value_offset,
		.entry_size = info.out_entry_size,
	};
	*set = new;
	return 0;
}

int snapset_adopt(int fd, struct snapset **set)
{
	int err;

	if (fd < 0)
		return fd;
	err = snapset_from_fd(fd, set);
	if (err)
		close(fd);
	return err;
}

void snapset_close(struct snapset *set)
{
	if (!set)
		return;
	close(set->fd);
	free(set);
}

int snapset_fd(const struct snapset *set)
{
	return set->fd;
}

int snapset_created(const struct snapset *set)
{
	return set->created;
}

const struct snapset_shape *snapset_get_shape(const struct snapset *set)
{
	return &set->shape;
}

int snapset_compare(const struct snapset_shape *shape, const void *a,
		    const void *b)
{
	uint64_t x, y;

	if (shape->key_format != SNAPSET_FORMAT_U64)
		return memcmp(a, b, shape->key_size);
	memcpy(&x, a, sizeof(x));
	memcpy(&y, b, sizeof(y));
	return (x > y) - (x < y);
}

static int call_key(struct snapset *set, unsigned long request, const void *key,
		    const void *value)
{
	struct snapset_key_args args = {
		.size = sizeof(args),
		.key = to_u64(key),
		.value = to_u64(value),
	};

	return call(set->fd, request, &args);
}

int snapset_insert(struct snapset *set, const void *key, const void *value)
{
	return call_key(set, SNAPSET_IOC_INSERT, key, value);
}

int snapset_put(struct snapset *set, const void *key, const void *value)
{
	return call_key(set, SNAPSET_IOC_PUT, key, value);
}

int snapset_delete(struct snapset *set, const void *key)
{
	return call_key(set, SNAPSET_IOC_DELETE, key, NULL);
}

int snapset_lookup(struct snapset *set, const void *key, void *value)
{
	return call_key(set, SNAPSET_IOC_LOOKUP, key, value);
}

static void advance(__u64 *array, __u64 bytes)
{
	if (*array)
		*array += bytes;
}

static int call_batch(struct snapset *set, uint32_t op, const uint8_t *ops,
		      size_t count, const void *keys, void *values,
		      uint8_t *results, size_t *done)
{
	struct snapset_batch_args args = {
		.size = sizeof(args),
		.op = op,
		.count = count,
		.ops = to_u64(ops),
		.keys = to_u64(keys),
		.values = to_u64(values),
		.results = to_u64(results),
	};
	int err;

	while ((err = call(set->fd, SNAPSET_IOC_BATCH, &args)) == -EINTR &&
	       !done) {
		args.count -= args.out_done;
		advance(&args.ops, args.out_done);
		advance(&args.keys, args.out_done * set->shape.key_size);
		advance(&args.values, args.out_done * set->shape.value_size);
		advance(&args.results, args.out_done);
	}
	if (done)
		*done = args.out_done;
	return err;
}

int snapset_batch(struct snapset *set, enum snapset_op op, size_t count,
		  const void *keys, void *values, uint8_t *results,
		  size_t *done)
{
	return call_batch(set, op, NULL, count, keys, values, results, done);
}

int snapset_batch_mixed(struct snapset *set, const uint8_t *ops, size_t count,
			const void *keys, void *values, uint8_t *results,
			size_t *done)
{
	return call_batch(set, 0, ops, count, keys, values, results, done);
}

int snapset_count(struct snapset *set, uint64_t *count, uint64_t *generation)
{
	struct snapset_count_args args = { .size = sizeof(args) };
	int err = call(set->fd, SNAPSET_IOC_COUNT, &args);

	if (err)
		return err;
	if (count)
		*count = args.out_count;
	if (generation)
		*generation = args.out_generation;
	return 0;
}

int snapset_stat(struct snapset *set, struct snapset_info *info)
{
	return call(set->fd, SNAPSET_IOC_STAT, info);
}

int snapset_configure(struct snapset *set,
		      const struct snapset_configure_args *changes)
{
	return call(set->fd, SNAPSET_IOC_CONFIGURE, changes);
}

int snapset_stage(struct snapset *set, struct snapset **staged)
{
	struct snapset_stage_args args = { .size = sizeof(args) };
	int err = snapset_adopt(call(set->fd, SNAPSET_IOC_STAGE, &args),
				staged);

	if (!err)
		(*staged)->created = true;
	return err;
}

int snapset_exchange(struct snapset *set, struct snapset *staged)
{
	struct snapset_exchange_args args = {
		.size = sizeof(args),
		.fd = staged->fd,
	};

	return call(set->fd, SNAPSET_IOC_EXCHANGE, &args);
}

int snapset_clear(struct snapset *set)
{
	struct snapset *empty = NULL;
	int err = snapset_stage(set, &empty) ?: snapset_exchange(set, empty);

	snapset_close(empty);
	return err;
}
