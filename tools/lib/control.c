// SPDX-License-Identifier: MIT
/*
 * The calls that go through /dev/snapset. Each opens the device anew, so that
 * the library keeps no global state.
 */
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "private.h"

#define OPTIONS_SIZE_VER0 offsetof(struct snapset_options, timeout)

static int control_call(int access, unsigned long request, void *args)
{
	int fd = open(SNAPSET_DEVICE, access | O_CLOEXEC);
	int ret;

	/* Keep ENOENT and EACCES for a set that is missing or forbidden. */
	if (fd < 0 && (errno == ENOENT || errno == ENXIO))
		return -ENODEV;
	if (fd < 0 && (errno == EACCES || errno == EPERM))
		return -ECONNREFUSED;
	if (fd < 0)
		return -errno;

	ret = call(fd, request, args);
	close(fd);
	return ret;
}

/*
 * Copy @name into @field, which the caller has zeroed. An empty name is refused,
 * because the kernel would take it as a request for an unnamed set.
 */
static int copy_name(char *field, const char *name)
{
	size_t length = name ? strnlen(name, SNAPSET_NAME_SIZE) : 0;

	if (!length || length == SNAPSET_NAME_SIZE)
		return -EINVAL;
	memcpy(field, name, length);
	return 0;
}

/* A shape, unlike a table of fields, must reach the kernel with its sizes. */
static uint16_t default_size(uint16_t format, uint16_t size)
{
	static const uint16_t sizes[] = {
		[SNAPSET_FORMAT_U64] = 8,
		[SNAPSET_FORMAT_IPV4] = 4,
		[SNAPSET_FORMAT_IPV6] = 16,
		[SNAPSET_FORMAT_IP] = sizeof(struct snapset_ip),
		[SNAPSET_FORMAT_NET] = sizeof(struct snapset_net),
		[SNAPSET_FORMAT_MAC] = 6,
		[SNAPSET_FORMAT_PORT] = sizeof(struct snapset_port),
		[SNAPSET_FORMAT_MARK] = 4,
		[SNAPSET_FORMAT_IFACE] = SNAPSET_IFACE_SIZE,
		[SNAPSET_FORMAT_NET4] = sizeof(struct snapset_net4),
		[SNAPSET_FORMAT_NET6] = sizeof(struct snapset_net6),
	};

	if (size || format >= sizeof(sizes) / sizeof(*sizes))
		return size;
	return sizes[format];
}

static int open_set(struct snapset_open_args *args, struct snapset **set)
{
	bool writes = args->flags != SNAPSET_OPEN_RDONLY;
	int fd = control_call(writes ? O_RDWR : O_RDONLY, SNAPSET_IOC_OPEN,
			      args);
	int err = snapset_adopt(fd, set);

	if (!err)
		(*set)->created = args->out_created;
	return err;
}

int snapset_create(const char *name, const struct snapset_options *options,
		   unsigned int flags, struct snapset **set)
{
	struct snapset_open_args args = {
		.size = sizeof(args),
		.flags = flags | SNAPSET_OPEN_CREATE,
	};
	struct snapset_shape *shape = &args.shape;
	struct snapset_options known = {};
	int err = 0;

	if (options)
		err = copy_struct(&known, sizeof(known), OPTIONS_SIZE_VER0,
				  options);
	if (err)
		return err;

	args.shape = known.shape;
	args.max_entries = known.max_entries;
	args.mode = known.mode;
	args.timeout = known.timeout;
	if (args.timeout)
		shape->flags |= SNAPSET_SHAPE_DEADLINES;
	if (!args.mode)
		args.mode = 0600;
	if (known.fields)
		args.fields = *known.fields;
	if (!args.fields.count && shape->key_format == SNAPSET_FORMAT_NONE)
		shape->key_format = SNAPSET_FORMAT_U64;
	shape->key_size = default_size(shape->key_format, shape->key_size);
	shape->value_size = default_size(shape->value_format,
					 shape->value_size);

	err = name ? copy_name(args.name, name) : 0;
	if (err)
		strcpy(args.out_reason, "a name has 1 to 127 characters");
	else
		err = open_set(&args, set);
	if (known.reason)
		memcpy(known.reason, args.out_reason, SNAPSET_REASON_SIZE);
	return err;
}

int snapset_open(const char *name, unsigned int flags, struct snapset **set)
{
	struct snapset_open_args args = { .size = sizeof(args),
					  .flags = flags };

	return copy_name(args.name, name) ?: open_set(&args, set);
}

static int link_set(struct snapset *set, const char *name, unsigned int flags)
{
	struct snapset_link_args args = {
		.size = sizeof(args),
		.flags = flags,
		.fd = set->fd,
	};

	return copy_name(args.name, name) ?:
		       control_call(O_RDWR, SNAPSET_IOC_LINK, &args);
}

int snapset_link(struct snapset *set, const char *name)
{
	return link_set(set, name, 0);
}

int snapset_link_replace(struct snapset *set, const char *name)
{
	return link_set(set, name, SNAPSET_LINK_REPLACE);
}

int snapset_remove(const char *name)
{
	struct snapset_remove_args args = { .size = sizeof(args) };

	return copy_name(args.name, name) ?:
		       control_call(O_RDWR, SNAPSET_IOC_REMOVE, &args);
}

int snapset_list(struct snapset_info *info)
{
	return control_call(O_RDONLY, SNAPSET_IOC_LIST, info);
}

int snapset_version(struct snapset_version_args *version)
{
	return control_call(O_RDONLY, SNAPSET_IOC_VERSION, version);
}
