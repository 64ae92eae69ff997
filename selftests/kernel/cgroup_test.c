// SPDX-License-Identifier: GPL-2.0-only
/*
 * At a memory cgroup's limits: calls are refused or slowed, nobody is killed, and
 * deleting still works.
 */
#include <fcntl.h>

#include "harness.h"

#define LIMIT (2 * MB)
#define WIDE_KEYS 1024

static uint64_t keys[WIDE_KEYS];
static char values[WIDE_KEYS][SNAPSET_VALUE_MAX];

static int apply_wide(struct snapset *set, enum snapset_op op, uint64_t first)
{
	for (int i = 0; i < WIDE_KEYS; i++)
		keys[i] = first + i;
	return snapset_batch(set, op, WIDE_KEYS, keys, values, NULL, NULL);
}

static uint64_t event_count(const char *cgroup, const char *label)
{
	return read_number(cgroup, "memory.events", label);
}

/* The program goes on to use memory, as one that reports the error would. */
TEST_F(sets, refused_writers_have_room_to_say_so)
{
	for (int batched = 0; batched < 2; batched++) {
		char *cgroup = cgroup_limited("memory.max", LIMIT);
		struct snapset *set = create_wide(NULL, variant->type);
		int err = 0;

		if (in_child()) {
			stay_on_one_cpu();
			cgroup_enter(cgroup);
			for (uint64_t key = 0; !err;
			     key += batched ? WIDE_KEYS : 1)
				err = batched ?
					      apply_wide(set, SNAPSET_OP_INSERT,
							 key) :
					      snapset_insert(set, &key, values);
			CHECK_EQ(-ENOMEM, err);
			memset(guarded_memory(LIMIT / 32), 1, LIMIT / 32);
			_exit(0);
		}
		CHECK_EQ(0, event_count(cgroup, "\noom "));
		CHECK_LT(LIMIT / 4, stat_of(set).out_bytes);
	}
}

/*
 * Fill the cgroup with snapshots, each half as long as the one that was refused.
 * After this, a page fault could get the caller killed.
 */
static void fill_the_cgroup(struct snapset *ballast)
{
	uint64_t to = WIDE_KEYS;
	struct snapset_snapshot_args args = { .size = sizeof(args),
					      .to = PTR(&to) };

	while (to) {
		int fd = raw_call(snapset_fd(ballast), SNAPSET_IOC_SNAPSHOT,
				  &args);

		if (fd >= 0)
			continue;
		CHECK_EQ(-ENOMEM, fd);
		to /= 2;
	}
}

/* Move in with all the pages and descriptor slots that the process will use. */
static void settle_in(const char *cgroup)
{
	CHECK(!close(dup2(STDERR_FILENO, 1000)));
	CHECK(!mlockall(MCL_CURRENT));
	stay_on_one_cpu();
	cgroup_enter(cgroup);
}

TEST_F(sets, descriptors_are_refused_without_a_kill)
{
	struct snapset_open_args args = { .size = sizeof(args) };
	struct snapset *ballast = create_wide(NULL, SNAPSET_TYPE_SKIPLIST);
	char *cgroup = cgroup_limited("memory.max", LIMIT);
	int fd, device = open(SNAPSET_DEVICE, O_RDWR);

	ASSERT_EQ(0, apply_wide(ballast, SNAPSET_OP_INSERT, 0));
	strcpy(args.name, self->name);
	if (in_child()) {
		settle_in(cgroup);
		fill_the_cgroup(ballast);
		do
			fd = raw_call(device, SNAPSET_IOC_OPEN, &args);
		while (fd >= 0);
		CHECK_EQ(-ENOMEM, fd);
		_exit(0);
	}
	EXPECT_EQ(0, event_count(cgroup, "\noom "));
}

TEST_F(keyed, deletes_work_in_a_full_cgroup)
{
	struct snapset *ballast = create_wide(NULL, SNAPSET_TYPE_SKIPLIST);
	struct snapset *set = create_wide(NULL, variant->type);
	char *cgroup = cgroup_limited("memory.max", LIMIT);

	ASSERT_EQ(0, apply_wide(ballast, SNAPSET_OP_INSERT, 0));
	ASSERT_EQ(0, apply_wide(set, SNAPSET_OP_INSERT, 0));
	if (in_child()) {
		settle_in(cgroup);
		fill_the_cgroup(ballast);
		/* The set was filled from outside, so deletes refund nothing here. */
		for (uint64_t key = 1; key < WIDE_KEYS; key += 3)
			CHECK_EQ(0, snapset_delete(set, &key));
		CHECK_EQ(0, apply_wide(set, SNAPSET_OP_DELETE, 0));
		_exit(0);
	}
	EXPECT_EQ(0, event_count(cgroup, "\noom "));
	EXPECT_EQ(0, count_of(set));
}

/* One call would insert twenty times memory.high. It is slowed, and then let go. */
TEST_F(sets, batches_answer_to_memory_high)
{
	const size_t count = 20 * LIMIT / 4 / SNAPSET_VALUE_MAX;
	char *cgroup = cgroup_limited("memory.high", LIMIT / 4);
	struct snapset *set = create_wide(NULL, variant->type);
	uint64_t *many = shared_memory(count * sizeof(*many));
	void *zeros = shared_memory(count * SNAPSET_VALUE_MAX);
	uint8_t *results = shared_memory(count);
	pid_t child;

	for (size_t i = 0; i < count; i++)
		many[i] = i;
	memset(results, 0xff, count);
	child = spawn();
	if (!child) {
		size_t done;

		settle_in(cgroup);
		CHECK_EQ(0, snapset_batch(set, SNAPSET_OP_INSERT, count, many,
					  zeros, results, &done));
		CHECK_EQ(count, done);
		_exit(0);
	}
	AWAIT(event_count(cgroup, "\nhigh "));
	usleep(300000);
	CHECK_LT(count_of(set), count / 2);
	write_file(cgroup, "memory.high", "max");
	reap(child);
	EXPECT_EQ(count, count_of(set));
	for (size_t i = 0; i < count; i++)
		CHECK_EQ(SNAPSET_ABSENT, results[i]);
}

/* Each put replaces a block. All of them would fill the cgroup many times. */
TEST_F(sets, tight_update_loops_are_never_refused)
{
	char *cgroup = cgroup_limited("memory.max", 4 * LIMIT);
	struct snapset *set = create_wide(NULL, variant->type);

	if (in_child()) {
		cgroup_enter(cgroup);
		for (int i = scaled(40); i; i--)
			CHECK_EQ(0, apply_wide(set, SNAPSET_OP_PUT, 0));
		_exit(0);
	}
	CHECK_LT(read_number(cgroup, "memory.peak", ""), 2 * LIMIT);
}

TEST_HARNESS_MAIN
