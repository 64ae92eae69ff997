// SPDX-License-Identifier: MIT
#include <bpf/libbpf.h>
#include <err.h>
#include <limits.h>
#include <net/if.h>
#include <string.h>
#include <unistd.h>

#include "attach.h"
#include "settings.h"

#define SUFFIX ".bpf.o"

void check(int err, const char *what)
{
	if (err < 0)
		errx(1, "%s: %s", what, snapset_strerror(err));
}

unsigned int only_family(const struct snapset *set)
{
	switch (snapset_get_shape(set)->key_format) {
	case SNAPSET_FORMAT_IPV4:
	case SNAPSET_FORMAT_NET4:
		return SNAPSET_FAMILY_IPV4;
	case SNAPSET_FORMAT_IPV6:
	case SNAPSET_FORMAT_NET6:
		return SNAPSET_FAMILY_IPV6;
	default:
		return 0;
	}
}

void attach(const char *interface, struct snapset *set, size_t key_size)
{
	struct settings settings = { .key_size = key_size,
				     .family = only_family(set) };
	unsigned int index = if_nametoindex(interface);
	struct bpf_object *object;
	char path[PATH_MAX];
	uint64_t handle;
	ssize_t length;

	if (!index)
		err(1, "%s", interface);
	check(snapset_bpf_handle(set, &handle), "cannot get a BPF handle");
	settings.handle = handle;

	length = readlink("/proc/self/exe", path,
			  sizeof(path) - sizeof(SUFFIX));
	if (length < 0)
		err(1, "/proc/self/exe");
	memcpy(path + length, SUFFIX, sizeof(SUFFIX));
	object = bpf_object__open_file(path, NULL);
	if (!object ||
	    bpf_map__set_initial_value(bpf_object__find_map_by_name(object,
								    ".rodata"),
				       &settings, sizeof(settings)) ||
	    bpf_object__load(object))
		err(1, "cannot load %s", path);
	if (!bpf_program__attach_xdp(bpf_object__next_program(object, NULL),
				     index))
		err(1, "cannot put the program on %s", interface);
	warnx("attached to %s", interface);
}
