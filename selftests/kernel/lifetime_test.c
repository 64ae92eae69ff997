// SPDX-License-Identifier: GPL-2.0-only
/*
 * Names come and go without disturbing, or waiting for, those who use their sets.
 */
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mount.h>
#include <sys/stat.h>

#include "harness.h"

TEST_F(sets, create_or_open)
{
	struct snapset_options options = options_for(variant->type);
	struct snapset *set;

	EXPECT_EQ(1, snapset_created(self->set));
	fill(self->set, 0, 10);
	/* The name alone keeps it. */
	snapset_close(self->set);
	options.max_entries = 1;
	options.mode = 0666;
	ASSERT_EQ(0, snapset_create(self->name, &options, 0, &self->set));
	EXPECT_EQ(0, snapset_created(self->set));
	EXPECT_EQ(0, stat_of(self->set).out_max_entries);
	EXPECT_EQ(0600, stat_of(self->set).out_mode);

	EXPECT_EQ(-EEXIST, snapset_create(self->name, &options,
					  SNAPSET_OPEN_EXCL, &set));
	options.shape.value_format = SNAPSET_FORMAT_HEX;
	EXPECT_EQ(-EPROTOTYPE, snapset_create(self->name, &options, 0, &set));
	options = options_for(!variant->type);
	EXPECT_EQ(-EPROTOTYPE, snapset_create(self->name, &options, 0, &set));
	check_set(self->set, 0, 10);
}

TEST_F(sets, descriptor_outlives_name)
{
	struct snapset *successor;

	fill(self->set, 0, 10);
	ASSERT_EQ(0, snapset_remove(self->name));
	EXPECT_EQ(-ENOENT, snapset_open(self->name, 0, &successor));
	successor = create_set(self->name, self->ordered ?
						   SNAPSET_TYPE_HASH :
						   SNAPSET_TYPE_SKIPLIST);
	fill(successor, 100, 3);
	fill(self->set, 10, 10);
	check_set(self->set, 0, 20);
	EXPECT_EQ(SNAPSET_STATE_REMOVED |
			  (self->ordered ? SNAPSET_STATE_ORDERED : 0),
		  stat_of(self->set).out_state);

	/* The old set's end does not take the name with it. */
	snapset_close(self->set);
	self->set = open_set(self->name, 0);
	check_set(self->set, 100, 3);
	EXPECT_EQ(self->ordered ? 0 : SNAPSET_STATE_ORDERED,
		  stat_of(self->set).out_state);
}

TEST_F(sets, named_when_ready)
{
	struct snapset *set = create_set(NULL, variant->type);
	char *name = own_name("ready");

	fill(set, 0, 10);
	EXPECT_EQ(-EEXIST, snapset_link(set, self->name));
	check_set(open_set(self->name, 0), 0, 0);
	ASSERT_EQ(0, snapset_link(set, name));
	EXPECT_EQ(-EINVAL, snapset_link(set, own_name("second")));
	EXPECT_EQ(-EINVAL, snapset_exchange(self->set, set));

	/* The name alone keeps it, and it never gets another. */
	snapset_close(set);
	set = open_set(name, 0);
	check_set(set, 0, 10);
	ASSERT_EQ(0, snapset_remove(name));
	EXPECT_EQ(-EINVAL, snapset_link(set, name));
}

static pthread_barrier_t gate;
static atomic_int linked;

/* Each tries a name of its own, and then sees the winner's, whole. */
static void link_as_own(void *set, int id)
{
	char *name = own_name((char[]){ 'a' + id, 0 });
	struct snapset_info info;
	int err;

	pthread_barrier_wait(&gate);
	err = snapset_link(set, name);
	info = stat_of(set);
	CHECK(!err || err == -EINVAL);
	CHECK_EQ(strlen(name), strlen(info.name));
	CHECK_EQ(!err, !strcmp(name, info.name));
	CHECK_EQ(err ? -ENOENT : 0, snapset_remove(name));
	linked += !err;
}

TEST(racing_to_name_a_set)
{
	ASSERT_EQ(0, pthread_barrier_init(&gate, NULL, 4));
	for (int round = 1; round <= 20; round++) {
		struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);

		threads_start(4, link_as_own, set);
		threads_stop();
		CHECK_EQ(round, linked);
		snapset_close(set);
	}
}

static void exchange_until_named(void *arg, int id)
{
	struct snapset **pair = arg;
	int err;

	doing("exchanger %d", id);
	do
		err = snapset_exchange(pair[0], pair[1]);
	while (!err);
	CHECK_EQ(-EINVAL, err);
}

/* One that was already waiting must not take the contents of a named set. */
TEST_F(sets, naming_ends_exchanges)
{
	struct snapset *pair[] = { self->set, create_set(NULL, variant->type) };
	uint64_t generation;

	threads_start(3, exchange_until_named, pair);
	while (!stat_of(self->set).out_generation)
		usleep(1000);
	ASSERT_EQ(0, snapset_link(pair[1], own_name("second")));
	generation = stat_of(self->set).out_generation;
	threads_stop();
	EXPECT_EQ(generation, stat_of(self->set).out_generation);
}

TEST_F(sets, stalled_dump)
{
	pid_t child;
	int status;

	fill(self->set, 0, 1000);
	child = spawn();
	if (!child) {
		struct snapset_snapshot *snapshot = take(self->set);

		raise(SIGSTOP);
		check_run(snapshot, 0, 1000);
		check_set(self->set, 0, 0);
		_exit(0);
	}
	ASSERT_EQ(child, waitpid(child, &status, WUNTRACED));
	ASSERT_TRUE(WIFSTOPPED(status));
	ASSERT_EQ(0, snapset_clear(self->set));
	ASSERT_EQ(0, snapset_remove(self->name));
	snapset_close(self->set);
	self->set = create_set(self->name, variant->type);
	fill(self->set, 5000, 1000);
	ASSERT_EQ(0, kill(child, SIGCONT));
	reap(child);
}

/* More die than a set has places for scans, so a leaked place would show. */
TEST_F(sets, killed_scanners_leave_nothing)
{
	const unsigned int keys = scaled(20000);
	atomic_bool *begun = shared_memory(sizeof(*begun));

	fill(self->set, 0, keys);
	for (int i = 0; i < 20; i++) {
		pid_t child;

		*begun = false;
		child = spawn();
		while (!child) {
			*begun = true;
			snapset_snapshot_close(take(self->set));
		}
		while (!*begun)
			usleep(100);
		usleep(200 * i);
		slay(child);
	}
	EXPECT_EQ(0, stat_of(self->set).out_snapshots);
	check_set(self->set, 0, keys);
}

static atomic_int created, removed;

static void create_and_remove(void *name, int id)
{
	for (int i = scaled(400); i; i--) {
		struct snapset *set;
		uint64_t key = id;
		int err;

		CHECK_EQ(0, snapset_create(name, NULL, 0, &set));
		created += snapset_created(set);
		CHECK_EQ(0, snapset_insert(set, &key, NULL));
		err = snapset_remove(name);
		CHECK(!err || err == -ENOENT);
		removed += !err;
		CHECK_EQ(0, snapset_delete(set, &key));
		snapset_close(set);
	}
}

TEST(racing_for_a_name)
{
	threads_start(4, create_and_remove, own_name("raced"));
	threads_stop();
	EXPECT_EQ(created + 0, removed + 0);
}

TEST(listing)
{
	static const char *const sorted[] = { "-",  "0",  "A", "a",
					      "a.", "ab", "b" };
	struct snapset_info info = { .size = sizeof(info) };
	const size_t count = ARRAY_SIZE(sorted);
	int err;

	for (size_t i = 0; i < count; i++)
		fill(create_set(own_name(sorted[i * 3 % count]), i % 2), 0,
		     i * 3 % count);
	strcpy(info.name, own_name(""));
	for (size_t i = 0; i < count; i++) {
		CHECK_EQ(0, snapset_list(&info));
		CHECK(!strcmp(own_name(sorted[i]), info.name));
		CHECK_EQ(i, info.out_count);
		/* A listing goes on from a name that has gone. */
		CHECK_EQ(0, snapset_remove(info.name));
	}

	create_set(NULL, SNAPSET_TYPE_HASH);
	memset(info.name, 0, sizeof(info.name));
	while (!(err = snapset_list(&info)))
		CHECK(*info.name && !strstr(info.name, own_name("")));
	EXPECT_EQ(-ENOENT, err);
}

/* A mapping alone must keep the module, whose code will unmap it. */
TEST(mapping_pins_the_module)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_SKIPLIST);
	struct snapset_snapshot *snapshot = take(set);

	snapset_close(set);
	ASSERT_EQ(0, close(snapset_snapshot_fd(snapshot)));
	EXPECT_LE(1, read_number("/sys/module/snapset", "refcnt", ""));
}

static uint64_t mount_of_a_new_set(void)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);
	struct stat status;

	CHECK(!fstat(snapset_fd(set), &status));
	snapset_close(set);
	return status.st_dev;
}

/* A file system that had gone would leave its device number to the tmpfs. */
TEST(closing_the_last_descriptor_unmounts_nothing)
{
	uint64_t device = mount_of_a_new_set();

	ASSERT_EQ(0, unshare(CLONE_NEWNS));
	ASSERT_EQ(0, mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL));
	ASSERT_EQ(0, mount("tmpfs", "/tmp", "tmpfs", 0, NULL));
	EXPECT_EQ(device, mount_of_a_new_set());
}

/* Such a descriptor has the inode, and no file of the module's. */
TEST(path_descriptor_pins_the_module)
{
	uint64_t before = read_number("/sys/module/snapset", "refcnt", "");
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);
	char path[32];
	int fd;

	sprintf(path, "/proc/self/fd/%d", snapset_fd(set));
	fd = open(path, O_PATH);
	ASSERT_LE(0, fd);
	snapset_close(set);
	EXPECT_EQ(before + 1, read_number("/sys/module/snapset", "refcnt", ""));
	close(fd);
	EXPECT_EQ(before, read_number("/sys/module/snapset", "refcnt", ""));
}

TEST_F(sets, id_tells_a_reused_name_apart)
{
	uint64_t id = stat_of(self->set).out_id;
	struct snapset *successor;

	/* It belongs to the set, and not to its contents. */
	ASSERT_EQ(0, snapset_clear(self->set));
	EXPECT_EQ(id, snapset_snapshot_header(take(self->set))->set_id);
	EXPECT_EQ(id, stat_of(open_set(self->name, 0)).out_id);

	ASSERT_EQ(0, snapset_remove(self->name));
	successor = create_set(self->name, variant->type);
	EXPECT_NE(id, stat_of(successor).out_id);
	EXPECT_EQ(stat_of(successor).out_id,
		  snapset_snapshot_header(take(successor))->set_id);
}

TEST_HARNESS_MAIN
