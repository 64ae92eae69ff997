// SPDX-License-Identifier: GPL-2.0-only
/*
 * A scan gives each key that is present throughout exactly once, and no key
 * twice, whatever happens to the set between or during its pages.
 */
#include <stdatomic.h>

#include "harness.h"

/* The even keys below 2 * STABLE stay, and the others come and go. */
#define STABLE 200
#define SPACE 4000
#define PAGE 16

static atomic_uchar seen[SPACE];

static void fill_stable(struct snapset *set)
{
	for (int i = 0; i < STABLE; i++)
		CHECK_EQ(0, insert_key(set, 2 * i));
}

static struct snapset_scan *begin(struct snapset *set, unsigned int flags)
{
	struct snapset_scan *scan;

	memset(seen, 0, sizeof(seen));
	CHECK_EQ(0, snapset_scan_open(set, NULL, flags, &scan));
	return scan;
}

/* Return: false at the end; else @last is the key on which the cursor stands. */
static bool next_page(struct snapset_scan *scan, uint64_t *last)
{
	uint64_t keys[PAGE], values[PAGE];
	size_t count;

	CHECK_EQ(0, snapset_scan_next(scan, keys, values, PAGE, &count));
	for (size_t i = 0; i < count; i++) {
		CHECK(keys[i] < SPACE);
		CHECK_EQ(value_of(keys[i]), values[i]);
		CHECK_EQ(0, seen[keys[i]]++);
		*last = keys[i];
	}
	return count;
}

static void read_on(void *scan, int id)
{
	uint64_t last;

	doing("reader %d", id);
	while (next_page(scan, &last))
		;
}

static void finish(struct snapset_scan *scan)
{
	read_on(scan, 0);
	snapset_scan_close(scan);
	for (int i = 0; i < STABLE; i++)
		CHECK_EQ(1, seen[2 * i]);
}

TEST_F(keyed, cursor_key_deleted)
{
	for (int reverse = 0; reverse <= self->ordered; reverse++) {
		struct snapset *set = create_set(NULL, variant->type);
		struct snapset_scan *scan =
			begin(set, reverse ? SNAPSET_SCAN_REVERSE : 0);
		uint64_t last;

		fill_stable(set);
		for (int page = 0; next_page(scan, &last); page++) {
			CHECK_EQ(0, delete_key(set, last));
			/* A new node with the cursor's key must not come. */
			if (page % 2)
				CHECK_EQ(0, insert_key(set, last));
		}
		finish(scan);
	}
}

TEST_F(sets, resized_between_pages)
{
	struct snapset_scan *scan = begin(self->set, 0);
	uint64_t last;

	fill_stable(self->set);
	for (int i = 0; i < 4; i++) {
		for (int page = 0; page < 3; page++)
			CHECK(next_page(scan, &last));
		(i % 2 ? drain : fill)(self->set, 2 * STABLE,
				       SPACE / (1 + i / 2) - 2 * STABLE);
	}
	finish(scan);
}

static atomic_uint churn_cycles;

static void churn(void *set, int id)
{
	random_stream(id);
	while (running()) {
		if (id) {
			uint64_t key = 2 * random_below(STABLE);

			CHECK_EQ(0, put_key(set, key));
			CHECK_EQ(0, insert_key(set, key + 1));
			CHECK_EQ(0, delete_key(set, key + 1));
		} else {
			fill(set, 2 * STABLE, 8 * STABLE);
			drain(set, 2 * STABLE, 8 * STABLE);
			churn_cycles++;
		}
	}
}

TEST_F(sets, beside_writers)
{
	fill_stable(self->set);
	threads_start(2, churn, self->set);
	for (unsigned int i = 0; i < scaled(100) || churn_cycles < 2; i++)
		finish(begin(self->set, self->ordered && i % 2 ?
						SNAPSET_SCAN_REVERSE :
						0));
	threads_stop();
}

TEST_F(sets, shared_by_threads)
{
	struct snapset_scan *scan = begin(self->set, 0);

	fill(self->set, 0, SPACE / 2);
	threads_start(4, read_on, scan);
	threads_stop();
	for (int key = 0; key < SPACE / 2; key++)
		CHECK_EQ(1, seen[key]);
}

TEST_F(keyed, across_an_exchange)
{
	struct snapset *staged, *apart = create_set(NULL, variant->type);
	struct snapset_scan *scan = begin(self->set, 0);
	uint64_t last;
	size_t count;

	ASSERT_EQ(0, snapset_stage(self->set, &staged));
	fill_stable(self->set);
	fill_stable(staged);
	fill_stable(apart);
	ASSERT_TRUE(next_page(scan, &last));
	ASSERT_EQ(0, snapset_exchange(self->set, staged));
	finish(scan);

	scan = begin(self->set, 0);
	ASSERT_TRUE(next_page(scan, &last));
	ASSERT_EQ(0, snapset_exchange(self->set, apart));
	if (self->ordered)
		finish(scan);
	else
		CHECK_EQ(-ESTALE,
			 snapset_scan_next(scan, &last, NULL, 1, &count));
}

TEST_F(sets, fault_leaves_the_cursor)
{
	uint64_t entries[STABLE][2];
	struct snapset_scan_args before, args = { .size = sizeof(args),
						  .entries = PTR(entries),
						  .capacity = 1 };
	int fd = snapset_fd(self->set);

	fill_stable(self->set);
	ASSERT_EQ(0, raw_call(fd, SNAPSET_IOC_SCAN, &args));
	before = args;
	args.capacity = STABLE;
	args.entries = PTR(guarded_memory(sizeof(entries) * 3 / 4));
	ASSERT_EQ(-EFAULT, raw_call(fd, SNAPSET_IOC_SCAN, &args));
	EXPECT_EQ(before.token, args.token);
	EXPECT_EQ(0, memcmp(before.cursor, args.cursor, sizeof(args.cursor)));

	args.entries = PTR(entries);
	ASSERT_EQ(0, raw_call(fd, SNAPSET_IOC_SCAN, &args));
	EXPECT_EQ(STABLE - 1, args.out_count);
	ASSERT_EQ(0, raw_call(fd, SNAPSET_IOC_SCAN, &args));
	EXPECT_EQ(0, args.out_count);
}

TEST(hash_sets_have_no_order)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);
	uint64_t entry[2] = {};
	struct snapset_scan_args args = { .size = sizeof(args),
					  .entries = PTR(entry),
					  .capacity = 1 };
	struct snapset_scan *scan;

	for (args.flags = 1; args.flags < 4; args.flags++)
		CHECK_EQ(-EOPNOTSUPP,
			 raw_call(snapset_fd(set), SNAPSET_IOC_SCAN, &args));
	EXPECT_EQ(-EOPNOTSUPP, snapset_scan_open(set, entry, 0, &scan));
	EXPECT_EQ(-EOPNOTSUPP,
		  snapset_scan_open(set, NULL, SNAPSET_SCAN_REVERSE, &scan));
}

/* Each has its own secret seed. */
TEST(hash_sets_differ_in_order)
{
	struct snapset_snapshot *snapshots[2];
	int same = 0;

	for (int i = 0; i < 2; i++) {
		struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);

		fill_stable(set);
		snapshots[i] = take(set);
	}
	for (int i = 0; i < STABLE; i++)
		same += key_at(snapshots[0], i) == key_at(snapshots[1], i);
	EXPECT_LT(same, STABLE / 4);
}

TEST_HARNESS_MAIN
