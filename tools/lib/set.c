// SPDX-License-Identifier: MIT
/*
 * Set handles, and the ioctls on a set as a whole.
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
		.fields = info.out_fields,
	};
	if (new->shape.key_format != SNAPSET_FORMAT_NET &&
	    first_prefix(&new->fields) >= 0)
		new->give_key = SNAPSET_GIVE_KEY;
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

void snapset_accept_exceptions(struct snapset *set)
{
	if (set->shape.flags & SNAPSET_SHAPE_EXCEPTIONS)
		set->give_exceptions = SNAPSET_GIVE_EXCEPTIONS;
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

const struct snapset_fields *snapset_get_fields(const struct snapset *set)
{
	return &set->fields;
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

int snapset_audit(struct snapset *set, uint32_t uid, uint32_t gid,
		  uint32_t mode, uint32_t *strangers)
{
	struct snapset_audit_args args = {
		.size = sizeof(args),
		.mode = mode,
		.uid = uid,
		.gid = gid,
	};
	int err = call(set->fd, SNAPSET_IOC_AUDIT, &args);

	if (!err)
		*strangers = args.out_strangers;
	return err;
}

int snapset_rules_next(struct snapset *set, uint64_t *netns, uint64_t *rules)
{
	struct snapset_rules_args args = {
		.size = sizeof(args),
		.after = *netns,
	};
	int err = call(set->fd, SNAPSET_IOC_RULES, &args);

	if (err)
		return err;
	if (!args.out_netns)
		return -ENOENT;
	*netns = args.out_netns;
	*rules = args.out_rules;
	return 0;
}

int snapset_bpf_handle(struct snapset *set, uint64_t *handle)
{
	struct snapset_handle_args args = { .size = sizeof(args) };
	int err = call(set->fd, SNAPSET_IOC_HANDLE, &args);

	if (!err)
		*handle = args.out_handle;
	return err == -ENOTTY ? -EOPNOTSUPP : err;
}

int snapset_read_clock(int fd, uint64_t *now)
{
	struct snapset_clock_args args = { .size = sizeof(args) };
	int err = call(fd, SNAPSET_IOC_CLOCK, &args);

	if (!err)
		*now = args.out_now;
	return err;
}

int snapset_now(struct snapset *set, uint64_t *now)
{
	return snapset_read_clock(set->fd, now);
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

int snapset_exchange_if(struct snapset *set, struct snapset *staged,
			uint64_t generation)
{
	struct snapset_exchange_args args = {
		.size = sizeof(args),
		.flags = SNAPSET_EXCHANGE_IF_GENERATION,
		.fd = staged->fd,
		.generation = generation,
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

int snapset_drain(struct snapset *set, unsigned int flags,
		  struct snapset **parcel)
{
	struct snapset_parcel_args args = { .size = sizeof(args),
					    .flags = flags };

	return snapset_adopt(call(set->fd, SNAPSET_IOC_DRAIN, &args), parcel);
}

int snapset_confirm(struct snapset *parcel)
{
	struct snapset_confirm_args args = { .size = sizeof(args) };

	return call(parcel->fd, SNAPSET_IOC_CONFIRM, &args);
}

int snapset_parcel_next(struct snapset *set, uint64_t *number,
			struct snapset **parcel)
{
	struct snapset_parcel_args args = { .size = sizeof(args),
					    .after = *number };
	int err = snapset_adopt(call(set->fd, SNAPSET_IOC_PARCEL, &args),
				parcel);

	if (!err)
		*number = args.out_number;
	/* A module without this ioctl has no parcels. */
	return err == -ENOTTY ? -ENOENT : err;
}

int snapset_park(struct snapset *set, struct snapset *parcel)
{
	struct snapset_park_args args = { .size = sizeof(args),
					  .fd = parcel->fd };

	return call(set->fd, SNAPSET_IOC_PARK, &args);
}
