// SPDX-License-Identifier: GPL-2.0-only
/*
 * Entries end at their deadlines and never before, by a real delete; and every
 * way to read an entry gives its deadline.
 */
#include <fcntl.h>
#include <sched.h>
#include <time.h>

#include "harness.h"

#define KEYS 500
#define SOON (50 * MS)

/* Return: the deadline that the entry has afterwards. */
static uint64_t apply(struct snapset *set, enum snapset_op op, uint64_t key,
		      uint64_t timeout, unsigned int flags)
{
	uint64_t deadline,
		value = op == SNAPSET_OP_INCREMENT ? 0 : value_of(key);
	struct snapset_times times = { sizeof(times), flags, timeout, NULL,
				       &deadline };

	CHECK_EQ(0, snapset_apply(set, op, &key, &value, &times));
	return deadline;
}

static uint64_t deadline_of(struct snapset *set, uint64_t key)
{
	return apply(set, SNAPSET_OP_LOOKUP, key, 0, 0);
}

/* With @timeout, the entry must come to last for @expected. */
static void check_lasts(struct snapset *set, enum snapset_op op, uint64_t key,
			uint64_t timeout, uint64_t expected)
{
	uint64_t before = now_of(set),
		 deadline = apply(set, op, key, timeout, 0);

	CHECK_LE(before + expected, deadline);
	CHECK_LE(deadline, now_of(set) + expected);
	CHECK_EQ(deadline, deadline_of(set, key));
}

TEST_F(keyed, time_outs_of_each_operation)
{
	struct snapset *set = create_timed(variant->type, HOUR);
	uint64_t key = 1, other = 7, deadline;

	check_lasts(set, SNAPSET_OP_INSERT, key, 0, HOUR);
	check_lasts(set, SNAPSET_OP_PUT, key, 2 * HOUR, 2 * HOUR);
	check_lasts(set, SNAPSET_OP_PUT, key, 0, HOUR);
	check_lasts(set, SNAPSET_OP_RENEW, key, 3 * HOUR, 3 * HOUR);
	check_lasts(set, SNAPSET_OP_INCREMENT, key, 4 * HOUR, 4 * HOUR);
	deadline = deadline_of(set, key);
	EXPECT_EQ(deadline, apply(set, SNAPSET_OP_INCREMENT, key, 0, 0));
	EXPECT_EQ(-EEXIST, insert_key(set, key));
	EXPECT_EQ(deadline, deadline_of(set, key));
	check_lasts(set, SNAPSET_OP_INCREMENT, 2, 0, HOUR);

	ASSERT_EQ(0, snapset_renew(set, &key, &other, SNAPSET_NEVER));
	EXPECT_EQ(SNAPSET_NEVER, deadline_of(set, key));
	EXPECT_EQ(0, lookup_key(set, key));
	/* A sum that would wrap must not come out as the past. */
	EXPECT_EQ(SNAPSET_NEVER,
		  apply(set, SNAPSET_OP_PUT, key, SNAPSET_NEVER - 1, 0));
	EXPECT_EQ(deadline, apply(set, SNAPSET_OP_PUT, key, deadline,
				  SNAPSET_TIME_ABSOLUTE));
}

TEST_F(sets, default_time_out)
{
	struct snapset *staged,
		*set = create_timed(variant->type, SNAPSET_NEVER);

	EXPECT_EQ(0, stat_of(set).out_timeout);
	EXPECT_EQ(SNAPSET_NEVER, apply(set, SNAPSET_OP_INSERT, 0, 0, 0));
	ASSERT_EQ(0, configure(set, SNAPSET_CONFIGURE_TIMEOUT, HOUR));
	EXPECT_EQ(HOUR, stat_of(set).out_timeout);
	EXPECT_EQ(SNAPSET_NEVER, deadline_of(set, 0));
	check_lasts(set, SNAPSET_OP_INSERT, 1, 0, HOUR);
	ASSERT_EQ(0, snapset_stage(set, &staged));
	check_lasts(staged, SNAPSET_OP_INSERT, 1, 0, HOUR);

	/* Other sets have no room for deadlines, and say never. */
	EXPECT_EQ(SNAPSET_NEVER, apply(self->set, SNAPSET_OP_INSERT, 0, 0, 0));
	EXPECT_EQ(16, stat_of(self->set).out_entry_size);
	EXPECT_EQ(SNAPSET_NEVER, snapset_snapshot_deadline(take(self->set), 0));
	EXPECT_EQ(-EPROTOTYPE, snapset_exchange(self->set, set));
}

/* Give the key N the deadline @first + N * @step. */
static void fill_timed(struct snapset *set, uint64_t first, uint64_t step)
{
	uint64_t keys[KEYS], values[KEYS], wanted[KEYS], given[KEYS];
	struct snapset_times times = { sizeof(times), SNAPSET_TIME_ABSOLUTE, 0,
				       wanted, given };

	for (int i = 0; i < KEYS; i++) {
		keys[i] = i;
		values[i] = value_of(i);
		wanted[i] = first + i * step;
	}
	CHECK_EQ(0, snapset_batch_apply(set, SNAPSET_OP_PUT, NULL, KEYS, keys,
					values, &times, NULL, NULL));
	CHECK(!memcmp(wanted, given, sizeof(given)));
}

TEST_F(keyed, snapshots_and_scans_carry_deadlines)
{
	struct snapset *set = create_timed(variant->type, HOUR);
	uint64_t first = now_of(set) + HOUR, keys[KEYS], deadlines[KEYS];
	struct snapset_snapshot *snapshot;
	struct snapset_scan *scan;
	size_t count;

	fill_timed(set, first, 1);
	snapshot = take(set);
	EXPECT_EQ(24, snapset_snapshot_header(snapshot)->entry_size);
	ASSERT_EQ(0, snapset_scan_open(set, NULL, 0, &scan));
	ASSERT_EQ(0, snapset_scan_next_timed(scan, keys, NULL, deadlines, KEYS,
					     &count));
	ASSERT_EQ(KEYS, count);
	for (int i = 0; i < KEYS; i++) {
		CHECK_EQ(first + keys[i], deadlines[i]);
		CHECK_EQ(first + key_at(snapshot, i),
			 snapset_snapshot_deadline(snapshot, i));
	}
}

/* Whatever a snapshot lacks must have been due by the time that it was taken. */
TEST_F(keyed, never_early_and_a_real_delete)
{
	struct snapset *set = create_timed(variant->type, HOUR);
	uint64_t first = now_of(set) + SOON, step = MS / 4,
		 end = first + 60000 * MS;
	size_t count;

	fill_timed(set, first, step);
	do {
		struct snapset_snapshot *snapshot = take(set);
		uint64_t now = now_of(set);
		bool seen[KEYS] = {};

		count = snapset_snapshot_count(snapshot);
		CHECK_EQ(2 * KEYS - count, generation_of(snapshot));
		for (size_t i = 0; i < count; i++)
			seen[key_at(snapshot, i)] = true;
		for (int key = 0; key < KEYS; key++)
			CHECK(seen[key] || first + key * step <= now);
		CHECK_LT(now, end);
		snapset_snapshot_close(snapshot);
		usleep(5000);
	} while (count);
	EXPECT_EQ(-ENOENT, lookup_key(set, 0));
}

/* Their workers take turns, and a set that is closed must not lose the others' turn. */
TEST(all_of_a_users_sets_expire)
{
	struct snapset *sets[40];
	const int count = ARRAY_SIZE(sets);

	if (!in_child())
		return;
	become(OWNER, OWNER);
	for (int i = 0; i < count; i++) {
		sets[i] = create_timed(SNAPSET_TYPE_HASH, HOUR);
		fill_timed(sets[i], now_of(sets[i]), MS);
	}
	for (int i = 0; i < count; i += 2)
		snapset_close(sets[i]);
	for (int i = 1; i < count; i += 2)
		AWAIT(!stat_of(sets[i]).out_count);
	_exit(0);
}

/* A renewal that finds its key has come in time, however narrowly. */
TEST_F(sets, renewed_keys_outlive_their_old_deadlines)
{
	struct snapset *set = create_timed(variant->type, HOUR);
	const int rounds = scaled(200);

	for (uint64_t key = 0; key < (uint64_t)rounds; key++) {
		apply(set, SNAPSET_OP_INSERT, key, MS, 0);
		usleep(random_below(2000));
		apply(set, SNAPSET_OP_RENEW, key, 0, 0);
	}
	/* Once this has gone, the kernel has been past all of the old deadlines. */
	apply(set, SNAPSET_OP_INSERT, rounds, SOON, 0);
	AWAIT(lookup_key(set, rounds));
	check_set(set, 0, rounds);
}

/* The kernel is asleep until a far deadline when a near one comes. */
TEST_F(sets, deadlines_go_through_an_exchange)
{
	struct snapset *staged, *set = create_timed(variant->type, HOUR);

	fill(set, KEYS, 3);
	ASSERT_EQ(0, snapset_stage(set, &staged));
	fill_timed(staged, now_of(set) + 6 * SOON, 0);
	apply(set, SNAPSET_OP_PUT, KEYS + 2, 6 * SOON, 0);
	ASSERT_EQ(0, snapset_exchange(set, staged));
	AWAIT(!count_of(set) && count_of(staged) == 2);
	check_set(staged, KEYS, 2);
}

TEST_F(sets, parcels_do_not_expire)
{
	struct snapset *parcel, *set = create_timed(variant->type, HOUR);
	uint64_t deadline;

	/* On a slow machine some may be due before the drain. */
	for (uint64_t time = SOON;; time *= 2) {
		deadline = now_of(set) + time;
		fill_timed(set, deadline, 0);
		CHECK_EQ(0, snapset_drain(set, 0, &parcel));
		if (now_of(set) < deadline)
			break;
	}
	apply(set, SNAPSET_OP_INSERT, 0, deadline + 4 * SOON,
	      SNAPSET_TIME_ABSOLUTE);
	AWAIT(!count_of(set));
	check_set(parcel, 0, KEYS);
	EXPECT_EQ(deadline, deadline_of(parcel, 0));
}

TEST(time_namespaces_shift_no_deadline)
{
	struct snapset *set = create_timed(SNAPSET_TYPE_HASH, HOUR);
	uint64_t now, before = seconds(CLOCK_BOOTTIME) * 1e9 - MS;

	ASSERT_EQ(0, unshare(CLONE_NEWTIME));
	write_file("/proc/self", "timens_offsets", "boottime 86400 0");
	if (!in_child())
		return;
	CHECK_LE(86400, seconds(CLOCK_BOOTTIME));
	check_lasts(set, SNAPSET_OP_INSERT, 0, 0, HOUR);
	CHECK_EQ(0, snapset_snapshot_now(take(set), &now));
	CHECK_LE(before, now);
	CHECK_LT(deadline_of(set, 0), before + 2 * HOUR);
	_exit(0);
}

/* The link ends the old set, and so waits for its reaper: lockdep watches that. */
TEST(a_link_replaces_a_timed_set)
{
	struct snapset *old = create_timed(SNAPSET_TYPE_HASH, MS);
	struct snapset *new = create_set(NULL, SNAPSET_TYPE_HASH);
	char *name = own_name("timed");

	fill(old, 0, 1);
	while (count_of(old))
		usleep(1000);
	ASSERT_EQ(0, snapset_link(old, name));
	snapset_close(old);
	fill(new, 0, 2);
	EXPECT_EQ(0, snapset_link_replace(new, name));
	check_set(open_set(name, 0), 0, 2);
	EXPECT_EQ(0, snapset_remove(name));
}

TEST_HARNESS_MAIN
