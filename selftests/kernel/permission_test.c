// SPDX-License-Identifier: GPL-2.0-only
/*
 * Who may open, change and remove a set, and what a passed descriptor allows.
 */
#include <fcntl.h>
#include <linux/capability.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include "harness.h"

#define KEYS 10

/* Fill a set and give it to the user and group OWNER. */
static void hand_over(struct snapset *set, unsigned int mode)
{
	fill(set, 0, KEYS);
	CHECK_EQ(0, configure(set, SNAPSET_CONFIGURE_UID, OWNER));
	CHECK_EQ(0, configure(set, SNAPSET_CONFIGURE_GID, OWNER));
	CHECK_EQ(0, configure(set, SNAPSET_CONFIGURE_MODE, mode));
}

static int try_open(const char *name, unsigned int flags)
{
	struct snapset *set;
	int err = snapset_open(name, flags, &set);

	if (!err)
		snapset_close(set);
	return err;
}

/* Return: the set's description, as a listing gives it. */
static struct snapset_info listed(const char *name)
{
	struct snapset_info info = { .size = sizeof(info) };

	memcpy(info.name, name, strlen(name) - 1);
	CHECK_EQ(0, snapset_list(&info));
	CHECK(!strcmp(name, info.name));
	return info;
}

static void check_access(const char *name, enum snapset_type type, bool read,
			 bool write)
{
	struct snapset_options options = options_for(type);
	struct snapset_info info = listed(name);
	struct snapset *set;

	CHECK_EQ(read ? 0 : -EACCES, try_open(name, SNAPSET_OPEN_RDONLY));
	CHECK_EQ(read && write ? 0 : -EACCES, try_open(name, 0));
	CHECK_EQ(read && write ? 0 : -EACCES,
		 snapset_create(name, &options, 0, &set));
	CHECK_EQ(read ? 0 : SNAPSET_STATE_UNREADABLE,
		 info.out_state & SNAPSET_STATE_UNREADABLE);
	CHECK_EQ(read ? KEYS : 0, info.out_count);
	CHECK(read ||
	      !(info.out_generation | info.out_bytes | info.out_snapshots));
}

static void check_not_owner(const char *name)
{
	CHECK_EQ(-EPERM, try_open(name, SNAPSET_OPEN_MANAGE));
	CHECK_EQ(-EPERM, snapset_remove(name));
}

static void check_only_reads(struct snapset *set)
{
	struct snapset_scan *scan;
	uint64_t keys[KEYS];
	size_t count;

	check_set(set, 0, KEYS);
	CHECK_EQ(0, lookup_key(set, 0));
	CHECK_EQ(0, snapset_scan_open(set, NULL, 0, &scan));
	CHECK_EQ(0, snapset_scan_next(scan, keys, NULL, KEYS, &count));
	CHECK_EQ(KEYS, count);
	CHECK_EQ(-EBADF, insert_key(set, KEYS));
	CHECK_EQ(-EBADF, put_key(set, 0));
	CHECK_EQ(-EBADF, delete_key(set, 0));
	CHECK_EQ(-EBADF, apply_run(set, SNAPSET_OP_DELETE, 0, KEYS));
	CHECK_EQ(-EBADF, snapset_clear(set));
	CHECK_EQ(-EBADF,
		 snapset_exchange(set,
				  create_set(NULL,
					     snapset_get_shape(set)->type)));
	CHECK_EQ(-EBADF, configure(set, SNAPSET_CONFIGURE_MODE, 0666));
	CHECK_EQ(KEYS, stat_of(set).out_generation);
}

/* As for a file, one class of bits applies: the first that fits the caller. */
TEST_F(sets, modes)
{
	static const int modes[] = { 0, 0640, 0246, 0462 };

	hand_over(self->set, 0);
	take(self->set);
	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		CHECK_EQ(0, configure(self->set, SNAPSET_CONFIGURE_MODE,
				      modes[i]));
		for (int user = OWNER; user <= STRANGER; user++) {
			int bits = modes[i] >> 3 * (STRANGER - user);

			if (!in_child())
				continue;
			doing("mode %o, user %d", modes[i], user);
			become(user, user == MEMBER ? OWNER : user);
			check_access(self->name, variant->type, bits & 4,
				     bits & 2);
			if (user == OWNER)
				CHECK_EQ(0, try_open(self->name,
						     SNAPSET_OPEN_MANAGE));
			else
				check_not_owner(self->name);
			_exit(0);
		}
	}
}

TEST_F(sets, reader_changes_nothing)
{
	hand_over(self->set, 0644);
	if (in_child()) {
		become(STRANGER, STRANGER);
		check_only_reads(open_set(self->name, SNAPSET_OPEN_RDONLY));
		_exit(0);
	}
	check_set(self->set, 0, KEYS);
}

TEST_F(sets, writer_is_not_the_owner)
{
	hand_over(self->set, 0666);
	if (in_child()) {
		struct snapset *set;

		become(STRANGER, STRANGER);
		set = open_set(self->name, 0);
		fill(set, KEYS, 1);
		CHECK_EQ(-EPERM, configure(set, SNAPSET_CONFIGURE_MAX, 1));
		CHECK_EQ(-EPERM, configure(set, SNAPSET_CONFIGURE_MODE, 0));
		CHECK_EQ(-EPERM,
			 configure(set, SNAPSET_CONFIGURE_UID, STRANGER));
		CHECK_EQ(-EPERM,
			 configure(set, SNAPSET_CONFIGURE_GID, STRANGER));
		/* It is the caller that counts, not who opened the set. */
		CHECK_EQ(-EPERM,
			 configure(self->set, SNAPSET_CONFIGURE_MODE, 0));
		_exit(0);
	}
	check_set(self->set, 0, KEYS + 1);
}

TEST_F(sets, owner)
{
	struct snapset_configure_args both = {
		.size = sizeof(both),
		.flags = SNAPSET_CONFIGURE_MODE | SNAPSET_CONFIGURE_UID,
		.mode = 0777,
		.uid = STRANGER,
	};
	struct snapset_options options = options_for(variant->type);
	char *name = own_name("owned");
	struct snapset_info info;
	struct stat device;
	struct snapset *set;

	ASSERT_EQ(0, stat(SNAPSET_DEVICE, &device));
	if (!in_child())
		return;
	become(OWNER, MEMBER);
	umask(0777);
	options.mode = 0044;
	CHECK_EQ(0, snapset_create(name, &options, 0, &set));
	/* The creator's descriptor works despite the mode. */
	fill(set, 0, KEYS);
	CHECK_EQ(-EACCES, try_open(name, 0));

	CHECK_EQ(-EPERM, snapset_configure(set, &both));
	CHECK_EQ(-EPERM, configure(set, SNAPSET_CONFIGURE_GID, STRANGER));
	info = stat_of(set);
	CHECK_EQ(OWNER, info.out_uid);
	CHECK_EQ(MEMBER, info.out_gid);
	CHECK_EQ(0044, info.out_mode);

	set = open_set(name, SNAPSET_OPEN_MANAGE);
	CHECK_EQ(0, configure(set, SNAPSET_CONFIGURE_GID, device.st_gid));
	CHECK_EQ(0, configure(set, SNAPSET_CONFIGURE_MODE, 0600));
	CHECK_EQ(device.st_gid, stat_of(set).out_gid);
	CHECK_EQ(0, try_open(name, 0));
	CHECK_EQ(0, snapset_remove(name));
	_exit(0);
}

TEST(only_the_owner_names_a_set)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH), *reader;
	char *name = own_name("linked");

	ASSERT_EQ(0, snapset_create(NULL, NULL, SNAPSET_OPEN_RDONLY, &reader));
	EXPECT_EQ(-EBADF, snapset_link(reader, name));
	hand_over(set, 0666);
	for (int user = STRANGER; user >= OWNER; user--) {
		if (!in_child())
			continue;
		become(user, OWNER);
		CHECK_EQ(user == OWNER ? 0 : -EPERM, snapset_link(set, name));
		_exit(0);
	}
	EXPECT_EQ(OWNER, listed(name).out_uid);
	EXPECT_EQ(KEYS, listed(name).out_count);
	ASSERT_EQ(0, snapset_create(NULL, NULL, SNAPSET_OPEN_MANAGE, &set));
	EXPECT_EQ(0, snapset_link(set, own_name("managed")));
}

static uint32_t strangers(struct snapset *set, uid_t uid, gid_t gid,
			  mode_t mode)
{
	uint32_t count;

	CHECK_EQ(0, snapset_audit(set, uid, gid, mode, &count));
	return count;
}

/* Return: a stopped child that has opened the set as that user. */
static pid_t hold_open(const char *name, uid_t uid, gid_t gid,
		       unsigned int flags)
{
	pid_t child = spawn();
	int status;

	if (!child) {
		become(uid, gid);
		open_set(name, flags);
		_exit(raise(SIGSTOP));
	}
	CHECK_EQ(child, waitpid(child, &status, WUNTRACED));
	CHECK(WIFSTOPPED(status));
	return child;
}

TEST_F(sets, only_the_owner_learns_where_rules_are)
{
	uint64_t netns = 0, rules;

	EXPECT_EQ(-ENOENT, snapset_rules_next(self->set, &netns, &rules));
	if (in_child()) {
		become(STRANGER, STRANGER);
		CHECK_EQ(-EPERM, snapset_rules_next(self->set, &netns, &rules));
		_exit(0);
	}
}

TEST_F(sets, audit_finds_access_that_outlasted_its_mode)
{
	pid_t writer, reader;

	hand_over(self->set, 0664);
	writer = hold_open(self->name, MEMBER, OWNER, 0);
	reader = hold_open(self->name, STRANGER, STRANGER, SNAPSET_OPEN_RDONLY);
	ASSERT_EQ(0, configure(self->set, SNAPSET_CONFIGURE_MODE, 0600));

	EXPECT_EQ(0, strangers(self->set, OWNER, OWNER, 0664));
	EXPECT_EQ(1, strangers(self->set, OWNER, OWNER, 0660));
	EXPECT_EQ(1, strangers(self->set, OWNER, OWNER, 0644));
	EXPECT_EQ(1, strangers(self->set, OWNER, STRANGER, 0660));
	EXPECT_EQ(2, strangers(self->set, OWNER, OWNER, 0600));
	EXPECT_EQ(1, strangers(self->set, MEMBER, OWNER, 0));
	slay(writer);
	EXPECT_EQ(1, strangers(self->set, OWNER, OWNER, 0600));
	slay(reader);
	EXPECT_EQ(0, strangers(self->set, OWNER, OWNER, 0));

	/* A watch is access too, and no stranger may ask who has any. */
	if (in_child()) {
		uint32_t count;
		struct snapset *own;
		int fd;

		become(STRANGER, STRANGER);
		CHECK_EQ(-EPERM,
			 snapset_audit(self->set, OWNER, OWNER, 0, &count));
		own = create_set(NULL, variant->type);
		CHECK_EQ(0, snapset_poll_open(own, 0, &fd));
		CHECK_EQ(2, strangers(own, OWNER, OWNER, 0));
		_exit(0);
	}
}

TEST_F(sets, name_taken_from_a_squatter)
{
	struct snapset *real = create_set(NULL, variant->type);

	hand_over(self->set, 0666);
	if (in_child()) {
		become(STRANGER, STRANGER);
		CHECK_EQ(-EPERM,
			 snapset_link_replace(create_set(NULL, variant->type),
					      self->name));
		_exit(0);
	}
	fill(real, 100, 5);
	ASSERT_EQ(0, snapset_link_replace(real, self->name));
	check_set(open_set(self->name, 0), 100, 5);
	check_set(self->set, 0, KEYS);
	EXPECT_EQ(0, snapset_link_replace(create_set(NULL, variant->type),
					  own_name("free")));
}

TEST_F(sets, capabilities)
{
	hand_over(self->set, 0600);
	if (in_child()) {
		keep_capability(CAP_DAC_OVERRIDE);
		check_access(self->name, variant->type, true, true);
		check_not_owner(self->name);
		_exit(0);
	}
	if (in_child()) {
		keep_capability(CAP_SYS_ADMIN);
		CHECK_EQ(-EACCES, try_open(self->name, SNAPSET_OPEN_RDONLY));
		CHECK_EQ(0, configure(open_set(self->name, SNAPSET_OPEN_MANAGE),
				      SNAPSET_CONFIGURE_UID, MEMBER));
		CHECK_EQ(0, snapset_remove(self->name));
		_exit(0);
	}
	EXPECT_EQ(MEMBER, stat_of(self->set).out_uid);
}

TEST_F(sets, root_of_a_user_namespace)
{
	char *name = own_name("inner");

	hand_over(self->set, 0600);
	if (in_child()) {
		struct snapset *set;

		become(STRANGER, STRANGER);
		become_namespace_root();
		check_access(self->name, variant->type, false, false);
		check_not_owner(self->name);
		CHECK_EQ(-EPERM,
			 configure(self->set, SNAPSET_CONFIGURE_UID, 0));
		CHECK_EQ(read_number("/proc/sys/kernel", "overflowuid", ""),
			 listed(self->name).out_uid);

		set = create_set(name, variant->type);
		CHECK_EQ(0, stat_of(set).out_uid);
		CHECK_EQ(0, configure(set, SNAPSET_CONFIGURE_GID, 0));
		CHECK_EQ(-EINVAL, configure(set, SNAPSET_CONFIGURE_UID, 1));
		_exit(0);
	}
	EXPECT_EQ(STRANGER, listed(name).out_uid);
	EXPECT_EQ(STRANGER, listed(name).out_gid);
}

enum {
	READER,
	WRITER,
	SNAPSHOT,
	PASSED
};

/* Send or receive PASSED descriptors. */
static void transfer(int channel, int *fds, bool send)
{
	union {
		struct cmsghdr header;
		char bytes[CMSG_SPACE(PASSED * sizeof(int))];
	} control = { .header = { .cmsg_len = CMSG_LEN(PASSED * sizeof(int)),
				  .cmsg_level = SOL_SOCKET,
				  .cmsg_type = SCM_RIGHTS } };
	struct msghdr message = { .msg_control = &control,
				  .msg_controllen = sizeof(control) };

	memcpy(CMSG_DATA(&control.header), fds, PASSED * sizeof(int));
	CHECK_EQ(0, send ? sendmsg(channel, &message, 0) :
			   recvmsg(channel, &message, 0));
	CHECK_EQ(sizeof(control), message.msg_controllen);
	memcpy(fds, CMSG_DATA(&control.header), PASSED * sizeof(int));
}

static void use_passed(int channel)
{
	struct snapset_snapshot *snapshot;
	struct snapset *set;
	int fds[PASSED] = {};
	char path[32];

	become(STRANGER, STRANGER);
	transfer(channel, fds, false);
	CHECK_EQ(0, snapset_snapshot_from_fd(fds[SNAPSHOT], &snapshot));
	check_run(snapshot, 0, KEYS);

	/* Neither fcntl() nor /proc gives more access than was passed. */
	CHECK(!fcntl(fds[READER], F_SETFL, O_RDWR));
	sprintf(path, "/proc/self/fd/%d", fds[READER]);
	CHECK_EQ(-1, open(path, O_RDWR));
	CHECK_EQ(0, snapset_from_fd(fds[READER], &set));
	check_only_reads(set);

	CHECK_EQ(0, snapset_from_fd(fds[WRITER], &set));
	fill(set, KEYS, 1);
}

TEST_F(sets, passed_descriptors)
{
	int channel[2], fds[PASSED];
	pid_t child;

	ASSERT_EQ(0, socketpair(AF_UNIX, SOCK_DGRAM, 0, channel));
	child = spawn();
	if (!child) {
		snapset_close(self->set);
		use_passed(channel[1]);
		_exit(0);
	}
	fill(self->set, 0, KEYS);
	fds[READER] = snapset_fd(open_set(self->name, SNAPSET_OPEN_RDONLY));
	fds[WRITER] = snapset_fd(self->set);
	fds[SNAPSHOT] = snapset_snapshot_fd(take(self->set));
	transfer(channel[0], fds, true);
	reap(child);
	check_set(self->set, 0, KEYS + 1);
}

TEST_HARNESS_MAIN
