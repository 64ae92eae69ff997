// SPDX-License-Identifier: GPL-2.0-only
/*
 * A user's cap holds all that the user causes, refuses only when it is reached,
 * and follows a set that an administrator restores.
 */
#include <sched.h>
#include <signal.h>
#include <sys/param.h>

#include "harness.h"

#define CAP MB

/* Root's. Each snapshot of it takes this much of its taker's cap. */
#define YARDSTICK (16 << 10)
static struct snapset *yardstick;

static void borrow_cap(unsigned int bytes)
{
	borrow_setting(PARAMETERS, "user_max_bytes", bytes);
	/* An earlier test may have lowered it. */
	borrow_setting(PARAMETERS, "user_max_sets", 1024);
	yardstick = create_set(NULL, SNAPSET_TYPE_SKIPLIST);
	fill(yardstick, 0, (YARDSTICK - sizeof(struct snapset_header)) / 16);
}

/* Return: about how many bytes are left of the calling user's cap. */
static uint64_t room_left(void)
{
	struct snapset_snapshot *snapshot;
	int err = snapset_snapshot_take(yardstick, NULL, NULL, &snapshot);
	uint64_t room;

	if (err) {
		CHECK_EQ(-EDQUOT, err);
		return 0;
	}
	room = MAX(YARDSTICK, getpagesize()) + room_left();
	snapset_snapshot_close(snapshot);
	return room;
}

TEST_F(sets, restored_under_the_owners_cap)
{
	struct snapset *set = create_wide(NULL, variant->type);
	const uint64_t keys = CAP / 2 / WIDE;

	borrow_cap(CAP / 4);
	fill(set, 0, keys);
	EXPECT_EQ(0, stat_of(set).out_state & SNAPSET_STATE_CAPPED);
	ASSERT_EQ(0, configure(set, SNAPSET_CONFIGURE_PAYER, OWNER));
	EXPECT_NE(0, stat_of(set).out_state & SNAPSET_STATE_CAPPED);
	EXPECT_EQ(OWNER, stat_of(set).out_payer);
	check_set(set, 0, keys);
	EXPECT_EQ(-EDQUOT, apply_run(set, SNAPSET_OP_INSERT, keys, 100));

	if (in_child()) {
		become(OWNER, OWNER);
		CHECK_EQ(0, room_left());
		CHECK_EQ(-EPERM,
			 configure(set, SNAPSET_CONFIGURE_PAYER, STRANGER));
		/* Deletes work beyond the cap, and lead back under it. */
		drain(set, 100, keys);
		fill(set, 100, 100);
		CHECK_LT(CAP / 8, room_left());
		_exit(0);
	}
}

TEST(moved_sets_count_as_the_payers)
{
	struct snapset *extra, *set = create_set(NULL, SNAPSET_TYPE_HASH);

	borrow_setting(PARAMETERS, "user_max_sets", 1);
	ASSERT_EQ(0, configure(set, SNAPSET_CONFIGURE_PAYER, OWNER));
	EXPECT_EQ(-EINVAL, configure(set, SNAPSET_CONFIGURE_PAYER, STRANGER));
	for (int user = OWNER; user <= STRANGER; user++) {
		if (!in_child())
			continue;
		become(user, user);
		CHECK_EQ(user == OWNER ? -EDQUOT : 0,
			 snapset_create(NULL, NULL, 0, &extra));
		_exit(0);
	}
}

TEST_F(sets, drained_at_the_cap_and_charged_until_confirmed)
{
	struct snapset *set, *parcel;

	borrow_cap(CAP / 4);
	if (!in_child())
		return;
	become(OWNER, OWNER);
	set = create_wide(NULL, variant->type);
	CHECK_EQ(-EDQUOT, apply_run(set, SNAPSET_OP_INSERT, 0, CAP));
	CHECK_EQ(0, snapset_drain(set, 0, &parcel));
	snapset_close(parcel);
	CHECK_LT(room_left(), CAP / 16);
	CHECK_EQ(0, snapset_drain(set, SNAPSET_DRAIN_LEFTOVER, &parcel));
	CHECK_EQ(0, snapset_confirm(parcel));
	snapset_close(parcel);
	CHECK_LT(CAP / 8, room_left());
	_exit(0);
}

static void move_to_cpu(int nth)
{
	static cpu_set_t allowed;
	cpu_set_t one;
	int cpu = -1;

	if (!CPU_COUNT(&allowed))
		CHECK(!sched_getaffinity(0, sizeof(allowed), &allowed));
	for (nth %= CPU_COUNT(&allowed); nth >= 0;
	     nth -= CPU_ISSET(cpu, &allowed))
		cpu++;
	CPU_ZERO(&one);
	CPU_SET(cpu, &one);
	CHECK(!sched_setaffinity(0, sizeof(one), &one));
}

/* Each set is filled and emptied on two CPUs, which could both keep something. */
TEST_F(sets, emptied_sets_keep_no_entries_and_no_credit)
{
	/* Each of the two CPUs charges a cgroup 64 pages in advance. */
	const int64_t slack = MB + 2 * 64 * getpagesize(), sets = 60;
	/* What is deleted comes to twice that. */
	const int64_t keys = slack / sets / WIDE + 1;
	char *cgroup = cgroup_create(NULL);
	uint64_t bytes = 0;
	struct snapset *set = NULL;

	borrow_cap(4 * CAP);
	if (!in_child())
		return;
	cgroup_enter(cgroup);
	become(OWNER, OWNER);
	for (int i = 0; i < 2 * sets; i++) {
		if (!(i % 2))
			set = create_wide(NULL, variant->type);
		move_to_cpu(i);
		fill(set, 0, keys);
		drain(set, 0, keys);
		bytes += i % 2 ? stat_of(set).out_bytes : 0;
	}
	AWAIT(cgroup_usage(cgroup) < (int64_t)bytes + slack);
	CHECK_LT(4 * CAP - CAP / 8, bytes + room_left());
	_exit(0);
}

/* Return: a child that has stopped with a snapshot, and closes it if it goes on. */
static pid_t hold_a_snapshot(struct snapset *set, uid_t user,
			     const char *cgroup)
{
	pid_t child = spawn();
	int status;

	if (!child) {
		struct snapset_snapshot *snapshot;

		cgroup_enter(cgroup);
		become(user, user);
		snapshot = take(set);
		raise(SIGSTOP);
		snapset_snapshot_close(snapshot);
		CHECK_LT(CAP, room_left());
		_exit(0);
	}
	CHECK_EQ(child, waitpid(child, &status, WUNTRACED));
	CHECK(WIFSTOPPED(status));
	return child;
}

TEST_F(sets, snapshot_is_refunded_though_another_taker_holds_it)
{
	char *left = cgroup_create(NULL), *kept = cgroup_create(NULL);
	pid_t first, second;

	borrow_cap(2 * CAP);
	fill(self->set, 0, 3 * CAP / 2 / 16);
	first = hold_a_snapshot(self->set, OWNER, left);
	second = hold_a_snapshot(self->set, STRANGER, kept);
	ASSERT_EQ(0, kill(first, SIGCONT));
	reap(first);
	AWAIT(cgroup_usage(left) < CAP);
	CHECK_LT(CAP, cgroup_usage(kept));
	slay(second);
}

TEST(short_ranges_take_a_page)
{
	struct snapset_options options = { .size = sizeof(options) };
	static uint8_t key[SNAPSET_KEY_MAX];
	struct snapset_snapshot *snapshot;
	struct snapset *set;

	options.shape = (struct snapset_shape){
		SNAPSET_TYPE_SKIPLIST, SNAPSET_FORMAT_HEX, sizeof(key),
		SNAPSET_FORMAT_HEX,    sizeof(key),	   {}
	};
	ASSERT_EQ(0, snapset_create(NULL, &options, 0, &set));
	for (*key = 255; *key; --*key)
		CHECK_EQ(0, snapset_insert(set, key, key));
	*key = 9;
	borrow_cap(64 * getpagesize());
	if (!in_child())
		return;
	become(OWNER, OWNER);
	for (int i = 0; i < 32; i++) {
		CHECK_EQ(0, snapset_snapshot_take(set, key, key, &snapshot));
		CHECK_EQ(1, snapset_snapshot_count(snapshot));
	}
	_exit(0);
}

/* Whoever makes the namespace, its users have one cap between them. */
static void check_namespace_of(uid_t maker)
{
	struct snapset *extra;
	pid_t child = spawn();
	char dir[32];

	if (!child) {
		become(maker, maker);
		CHECK(!unshare(CLONE_NEWUSER));
		raise(SIGSTOP);
		CHECK(!setuid(0));
		create_set(NULL, SNAPSET_TYPE_HASH);
		CHECK(!setuid(1));
		CHECK_EQ(-EDQUOT, snapset_create(NULL, NULL, 0, &extra));
		_exit(0);
	}
	CHECK_EQ(child, waitpid(child, NULL, WUNTRACED));
	sprintf(dir, "/proc/%d", child);
	write_file(dir, "uid_map", "0 %d 2", MEMBER);
	CHECK(!kill(child, SIGCONT));
	reap(child);
}

TEST(users_of_a_namespace_share_one_cap)
{
	borrow_setting(PARAMETERS, "user_max_sets", 1);
	check_namespace_of(OWNER);
	check_namespace_of(0);
}

TEST_HARNESS_MAIN
