// SPDX-License-Identifier: MIT
/*
 * The kernel interface without the library: create a set, insert a few keys, and
 * print a snapshot from its mapping.
 *
 *	cc raw.c
 */
#include <err.h>
#include <fcntl.h>
#include <linux/snapset.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static int create_set(void)
{
	struct snapset_open_args args = {
		.size = sizeof(args),
		.flags = SNAPSET_OPEN_CREATE,
		.shape.type = SNAPSET_TYPE_SKIPLIST,
		.shape.key_format = SNAPSET_FORMAT_U64,
		.shape.key_size = sizeof(uint64_t),
		.mode = 0600,
	};
	int set, device = open(SNAPSET_DEVICE, O_RDWR | O_CLOEXEC);

	if (device < 0)
		err(1, SNAPSET_DEVICE);
	set = ioctl(device, SNAPSET_IOC_OPEN, &args);
	if (set < 0)
		err(1, "create");
	close(device);
	return set;
}

static void insert(int set, uint64_t key)
{
	struct snapset_key_args args = {
		.size = sizeof(args),
		.key = (uintptr_t)&key,
	};

	if (ioctl(set, SNAPSET_IOC_INSERT, &args))
		err(1, "insert");
}

static void print_snapshot(int set)
{
	struct snapset_snapshot_args args = { .size = sizeof(args) };
	int snapshot = ioctl(set, SNAPSET_IOC_SNAPSHOT, &args);
	const struct snapset_header *header;
	struct stat status;
	const char *entry;
	void *map;
	__u64 i;

	if (snapshot < 0 || fstat(snapshot, &status))
		err(1, "snapshot");
	map = mmap(NULL, status.st_size, PROT_READ, MAP_SHARED, snapshot, 0);
	if (map == MAP_FAILED)
		err(1, "mmap");
	close(snapshot);

	header = map;
	if (header->version != SNAPSET_HEADER_VERSION)
		errx(1, "unknown snapshot version %u", header->version);
	entry = (const char *)map + header->header_size;
	for (i = 0; i < header->count; i++, entry += header->entry_size)
		printf("%llu\n", *(const unsigned long long *)entry);
	munmap(map, status.st_size);
}

int main(void)
{
	int set = create_set();

	insert(set, 30);
	insert(set, 10);
	insert(set, 20);
	print_snapshot(set);
	close(set);
	return 0;
}
