// SPDX-License-Identifier: GPL-2.0-only
/*
 * What libsnapset adds to the ioctls, through the shared object. The other
 * programs use the rest of it throughout.
 */
#include <dlfcn.h>
#include <fcntl.h>
#include <grp.h>
#include <signal.h>
#include <sys/ptrace.h>

#include "harness.h"

TEST(versioned_shared_object)
{
	void *symbol = dlsym(RTLD_DEFAULT, "snapset_create");
	Dl_info object;

	ASSERT_TRUE(dladdr(symbol, &object));
	EXPECT_STREQ("libsnapset.so.1", basename(object.dli_fname));
	EXPECT_EQ(symbol, dlvsym(RTLD_DEFAULT, "snapset_create", "SNAPSET_1"));
	EXPECT_NE(NULL, dlvsym(RTLD_DEFAULT, "snapset_match", "SNAPSET_2"));
	EXPECT_STREQ(SNAPSET_VERSION, snapset_library_version());
}

TEST(each_error_has_its_own_words)
{
	static const int errors[] = {
		ENOTTY,	      EFAULT, E2BIG,	 EINVAL,    EOPNOTSUPP,
		EPROTOTYPE,   ENOENT, EEXIST,	 EACCES,    EPERM,
		EBADF,	      ENOSPC, EDQUOT,	 ENOMEM,    EMFILE,
		EINTR,	      ESTALE, EOVERFLOW, EIO,	    ENODEV,
		ECONNREFUSED, EBUSY,  EIDRM,	 ETIMEDOUT, 9999,
	};

	for (size_t i = 0; i < ARRAY_SIZE(errors); i++) {
		doing("errno %d", errors[i]);
		CHECK(*snapset_strerror(-errors[i]));
		for (size_t j = 0; j < i; j++)
			CHECK(strcmp(snapset_strerror(-errors[i]),
				     snapset_strerror(-errors[j])));
	}
}

TEST(device_out_of_reach)
{
	struct snapset_version_args version = { .size = sizeof(version) };
	struct snapset *set;

	if (in_child()) {
		CHECK(!setgroups(0, NULL) && !setgid(STRANGER) &&
		      !setuid(STRANGER));
		CHECK_EQ(-ECONNREFUSED, snapset_version(&version));
		CHECK_EQ(-ECONNREFUSED, snapset_create(NULL, NULL, 0, &set));
		_exit(0);
	}
	/* There is no /dev/snapset in here. */
	ASSERT_EQ(0, chroot("/proc/self"));
	EXPECT_EQ(-ENODEV, snapset_version(&version));
	EXPECT_EQ(-ENODEV, snapset_open("any", 0, &set));
}

TEST(defaults)
{
	struct snapset_options options = { .size = sizeof(options) };
	const struct snapset_shape usual = { .key_format = SNAPSET_FORMAT_U64,
					     .key_size = 8 };
	struct snapset *set;

	for (int i = 0; i < 2; i++) {
		CHECK_EQ(0, snapset_create(NULL, i ? &options : NULL, 0, &set));
		CHECK(!memcmp(&usual, snapset_get_shape(set), sizeof(usual)));
		CHECK_EQ(0600, stat_of(set).out_mode);
	}
	options.shape.key_format = SNAPSET_FORMAT_IPV6;
	options.shape.value_format = SNAPSET_FORMAT_IPV4;
	ASSERT_EQ(0, snapset_create(NULL, &options, 0, &set));
	EXPECT_EQ(16, snapset_get_shape(set)->key_size);
	EXPECT_EQ(4, snapset_get_shape(set)->value_size);
}

TEST(released_options)
{
	struct snapset_options *options = guarded_memory(32);
	struct snapset *set;

	options->size = 31;
	EXPECT_EQ(-EINVAL, snapset_create(NULL, options, 0, &set));
	options->size = 32;
	options->max_entries = 5;
	ASSERT_EQ(0, snapset_create(NULL, options, 0, &set));
	EXPECT_EQ(5, stat_of(set).out_max_entries);
}

TEST(bad_arguments)
{
	struct snapset_options options[2] = { { .size = 4 } };
	char name[SNAPSET_NAME_SIZE + 1] = {};
	int fd = next_descriptor();
	struct snapset *set;

	EXPECT_EQ(-EINVAL, snapset_create(NULL, options, 0, &set));
	options[0].size = sizeof(options);
	options[1].mode = 1;
	EXPECT_EQ(-E2BIG, snapset_create(NULL, options, 0, &set));
	EXPECT_EQ(-EINVAL, snapset_create(NULL, NULL, 1U << 31, &set));
	EXPECT_EQ(-EINVAL,
		  snapset_open(own_name("x"), SNAPSET_OPEN_CREATE, &set));

	/* A name that is too long is not cut to fit. */
	memset(name, 'x', SNAPSET_NAME_SIZE);
	memcpy(name, own_name(""), strlen(own_name("")));
	EXPECT_EQ(-EINVAL, snapset_create(name, NULL, 0, &set));
	EXPECT_EQ(-EINVAL, snapset_open(name, 0, &set));
	EXPECT_EQ(-EINVAL, snapset_remove(name));
	EXPECT_EQ(fd, next_descriptor());
}

TEST_F(sets, foreign_descriptors)
{
	struct snapset_snapshot *snapshot = take(self->set);
	struct snapset_header header = *snapset_snapshot_header(snapshot);
	int fds[] = { snapset_fd(self->set), open(SNAPSET_DEVICE, O_RDWR),
		      open("/dev/null", O_RDWR), memfd_create("copy", 0),
		      snapset_snapshot_fd(snapshot) };
	struct snapset *set;

	/* Even a true copy could be changed or cut short later. */
	ASSERT_EQ(sizeof(header), write(fds[3], &header, sizeof(header)));
	for (size_t i = 1; i < ARRAY_SIZE(fds); i++) {
		doing("descriptor %zu", i);
		CHECK_EQ(-EBADF, snapset_from_fd(fds[i], &set));
		CHECK_EQ(-EBADF,
			 snapset_snapshot_from_fd(fds[i - 1], &snapshot));
		/* They are still the caller's. */
		CHECK(fcntl(fds[i], F_GETFD) >= 0 &&
		      fcntl(fds[i - 1], F_GETFD) >= 0);
	}
	EXPECT_EQ(-EBADF, snapset_from_fd(-1, &set));
	EXPECT_EQ(-EBADF, snapset_snapshot_from_fd(-1, &snapshot));
}

static int open_descriptors(void)
{
	int count = 0;

	for (int fd = 0; fd < 100; fd++)
		count += fcntl(fd, F_GETFD) >= 0;
	return count;
}

TEST_F(sets, closing_frees_descriptors_and_mappings)
{
	int before = open_descriptors();
	struct snapset *set = open_set(self->name, 0);
	struct snapset_snapshot *snapshot = take(set);
	void *map = (void *)snapset_snapshot_header(snapshot);

	ASSERT_EQ(0, snapset_clear(set));
	snapset_close(set);
	snapset_snapshot_close(snapshot);
	snapset_close(NULL);
	snapset_snapshot_close(NULL);
	snapset_scan_close(NULL);
	snapset_watch_close(NULL);
	EXPECT_EQ(-ENOMEM, outcome(madvise(map, 1, MADV_NORMAL)));
	EXPECT_EQ(before, open_descriptors());
}

TEST_F(sets, optional_outputs)
{
	uint64_t keys[] = { 1, 7, 2 }, generation;
	uint8_t results[3];
	size_t done = 9;

	fill(self->set, 0, 5);
	EXPECT_EQ(0, snapset_lookup(self->set, keys, NULL));
	EXPECT_EQ(0, snapset_batch(self->set, SNAPSET_OP_LOOKUP, 3, keys, NULL,
				   results, &done));
	EXPECT_EQ(3, done);
	EXPECT_EQ(0, memcmp("\1\0\1", results, 3));
	EXPECT_EQ(-EINVAL,
		  snapset_batch(self->set, 99, 3, keys, NULL, NULL, &done));
	EXPECT_EQ(0, done);
	EXPECT_EQ(0, snapset_batch(self->set, SNAPSET_OP_DELETE, 3, keys, NULL,
				   NULL, NULL));
	EXPECT_EQ(0, snapset_count(self->set, NULL, &generation));
	EXPECT_EQ(7, generation);
}

TEST(compare)
{
	struct snapset_shape shape = options_for(SNAPSET_TYPE_SKIPLIST).shape;
	const uint64_t small = 255, large = 256, top = UINT64_MAX;

	EXPECT_GT(0, snapset_compare(&shape, &small, &large));
	EXPECT_LT(0, snapset_compare(&shape, &top, &small));
	EXPECT_EQ(0, snapset_compare(&shape, &top, &top));
	shape.key_format = SNAPSET_FORMAT_HEX;
	EXPECT_GT(0, snapset_compare(&shape, "a\377cdefgz", "b\0cdefga"));
	EXPECT_EQ(0, snapset_compare(&shape, "abcdefghX", "abcdefghY"));
}

TEST(sets_without_values)
{
	struct snapset_snapshot *snapshot;
	struct snapset *set;
	uint64_t key = 0;
	size_t index = 9;

	ASSERT_EQ(0, snapset_create(NULL, NULL, 0, &set));
	EXPECT_EQ(-ENOENT, snapset_snapshot_search(take(set), &key, &index));
	EXPECT_EQ(0, index);
	ASSERT_EQ(0, snapset_put(set, &key, NULL));
	snapshot = take(set);
	EXPECT_EQ(0, snapset_snapshot_search(snapshot, &key, NULL));
	EXPECT_EQ(NULL, snapset_snapshot_value(snapshot, 0));
}

/* The snapshot holds the first @count odd numbers. */
static void read_odd_keys(const struct snapset_snapshot *snapshot, size_t count,
			  bool sorted)
{
	const struct snapset_header *header = snapset_snapshot_header(snapshot);
	const char *entries = (void *)header + header->header_size;
	size_t index;

	for (size_t i = 0; i < snapset_snapshot_count(snapshot); i++) {
		CHECK(snapset_snapshot_key(snapshot, i) == entries + 16 * i);
		CHECK(snapset_snapshot_value(snapshot, i) ==
		      entries + 16 * i + 8);
	}
	CHECK(!snapset_snapshot_key(snapshot, count));
	CHECK(!snapset_snapshot_value(snapshot, count));
	for (uint64_t key = 0; key <= 2 * count; key++) {
		int err = snapset_snapshot_search(snapshot, &key, &index);

		CHECK_EQ(key % 2 ? 0 : -ENOENT,
			 snapset_snapshot_match(snapshot, &key, NULL));
		if (sorted) {
			CHECK_EQ(key % 2 ? 0 : -ENOENT, err);
			CHECK_EQ(key / 2, index);
		} else {
			CHECK_EQ(-EOPNOTSUPP, err);
		}
	}
}

TEST_F(sets, snapshots_are_read_without_system_calls)
{
	struct snapset_snapshot *snapshot;
	int status, stops = 0;
	pid_t child;

	for (int i = 0; i < 1000; i++)
		CHECK_EQ(0, insert_key(self->set, 2 * i + 1));
	snapshot = take(self->set);
	child = spawn();
	if (!child) {
		CHECK(!ptrace(PTRACE_TRACEME, 0, NULL, NULL));
		kill(getpid(), SIGSTOP);
		read_odd_keys(snapshot, 1000, self->ordered);
		_exit(0);
	}
	for (; waitpid(child, &status, 0) == child && WIFSTOPPED(status);
	     stops++)
		CHECK(!ptrace(PTRACE_SYSCALL, child, NULL, NULL));
	EXPECT_EQ(0, status);
	/* One for the signal, and one for _exit(). */
	EXPECT_EQ(2, stops);
}

TEST_HARNESS_MAIN
