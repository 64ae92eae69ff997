// SPDX-License-Identifier: GPL-2.0-only
/*
 * Sets that evict an entry when they are full.
 */
#include <poll.h>

#include "harness.h"

#define LIMIT 200
#define RACERS 4

static struct snapset *create_evicting(enum snapset_type type, uint64_t timeout)
{
	struct snapset_options options = options_for(type);
	struct snapset *set;

	options.shape.flags = SNAPSET_SHAPE_EVICT;
	options.max_entries = LIMIT;
	options.timeout = timeout;
	CHECK_EQ(0, snapset_create(NULL, &options, 0, &set));
	return set;
}

/* Fill a set with keys from 0 on that have no deadline, whatever its default. */
static void fill_permanent(struct snapset *set, uint64_t count)
{
	CHECK_EQ(0, configure(set, SNAPSET_CONFIGURE_TIMEOUT, 0));
	fill(set, 0, count);
	CHECK_EQ(0, configure(set, SNAPSET_CONFIGURE_TIMEOUT, HOUR));
}

static void check_present(struct snapset *set, uint64_t count)
{
	while (count--)
		CHECK_EQ(0, lookup_key(set, count));
}

TEST_F(types, makes_room_or_says_why_not)
{
	struct snapset_options options = options_for(variant->type);
	char reason[SNAPSET_REASON_SIZE];
	struct snapset_info info;
	struct snapset *set;

	if (!type_is(variant->type, TYPE_EVICTS)) {
		options.shape.flags = SNAPSET_SHAPE_EVICT;
		options.reason = reason;
		EXPECT_EQ(-EINVAL, snapset_create(NULL, &options, 0, &set));
		EXPECT_STREQ("a queue or a wflist cannot evict", reason);
		return;
	}
	set = create_evicting(variant->type, 0);
	fill(set, 0, LIMIT);
	EXPECT_EQ(-EEXIST, insert_key(set, 0));
	EXPECT_EQ(0, stat_of(set).out_evictions);
	fill(set, LIMIT, LIMIT);
	EXPECT_EQ(0, lookup_key(set, 2 * LIMIT - 1));

	info = stat_of(set);
	EXPECT_EQ(LIMIT, info.out_count);
	EXPECT_EQ(LIMIT, info.out_evictions);
	EXPECT_EQ(3 * LIMIT, info.out_generation);
	EXPECT_EQ(SNAPSET_SHAPE_EVICT, info.out_shape.flags);
}

TEST_F(sets, snapshots_and_watchers_see_a_delete)
{
	struct snapset *set = create_evicting(variant->type, HOUR);
	struct pollfd poller = { .events = POLLIN };
	struct snapset_snapshot *before;

	fill_permanent(set, LIMIT - 1);
	fill(set, LIMIT, 1);
	before = take(set);
	ASSERT_EQ(0, snapset_poll_open(set, generation_of(before), &poller.fd));
	EXPECT_EQ(0, poll(&poller, 1, 0));

	fill(set, LIMIT - 1, 1);
	EXPECT_EQ(1, poll(&poller, 1, 0));
	check_set(set, 0, LIMIT);
	EXPECT_EQ(generation_of(before) + 2, generation_of(take(set)));
	EXPECT_EQ(LIMIT, snapset_snapshot_header(before)->count);
}

TEST_F(sets, new_contents_arrive_whole_and_can_be_evicted)
{
	struct snapset *staged, *set = create_evicting(variant->type, HOUR);

	ASSERT_EQ(0, snapset_stage(set, &staged));
	fill_permanent(staged, LIMIT - 1);
	fill(staged, LIMIT, 1);
	EXPECT_EQ(-ENOSPC, insert_key(staged, LIMIT + 1));
	ASSERT_EQ(0, snapset_exchange(set, staged));
	fill(set, LIMIT - 1, 1);
	check_set(set, 0, LIMIT);
	EXPECT_EQ(1, stat_of(set).out_evictions);
	EXPECT_EQ(-EPROTOTYPE,
		  snapset_exchange(set, create_timed(variant->type, HOUR)));
}

static void flood(void *set, int id)
{
	for (uint64_t i = 0; i < scaled(2000); i++) {
		CHECK_EQ(0, insert_key(set, LIMIT + i * RACERS + id));
		CHECK_LT(count_of(set), LIMIT + RACERS);
	}
}

TEST_F(sets, racers_keep_the_limit_and_the_permanent_entries)
{
	struct snapset *set = create_evicting(variant->type, HOUR);
	uint64_t permanent = LIMIT - 4 * RACERS;

	fill_permanent(set, permanent);
	threads_start(RACERS, flood, set);
	threads_stop();
	check_present(set, permanent);
	EXPECT_EQ(permanent + RACERS * scaled(2000),
		  count_of(set) + stat_of(set).out_evictions);
}

TEST_HARNESS_MAIN
