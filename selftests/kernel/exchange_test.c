// SPDX-License-Identifier: GPL-2.0-only
/*
 * An exchange is atomic: readers see all of the old contents or all of the new,
 * and no write is lost or lands on both sides.
 */
#include <stdatomic.h>

#include "harness.h"

#define EXCHANGES 8

TEST_F(sets, swaps_contents_only)
{
	struct snapset_snapshot *old;
	struct snapset_info info;
	struct snapset *staged;

	fill(self->set, 0, 100);
	old = take(self->set);
	ASSERT_EQ(0, configure(self->set, SNAPSET_CONFIGURE_MAX, 500));
	ASSERT_EQ(0, snapset_stage(self->set, &staged));
	EXPECT_EQ(500, stat_of(staged).out_max_entries);
	ASSERT_EQ(0, configure(staged, SNAPSET_CONFIGURE_MAX, 0));
	/* Equal generations of different contents must not be confused. */
	fill(staged, 1000, 100);
	take(staged);

	ASSERT_EQ(0, snapset_exchange(self->set, staged));
	check_set(open_set(self->name, 0), 1000, 100);
	check_set(staged, 0, 100);
	check_run(old, 0, 100);
	info = stat_of(self->set);
	EXPECT_STREQ(self->name, info.name);
	EXPECT_EQ(500, info.out_max_entries);
	EXPECT_LT(100, info.out_generation);
	EXPECT_LT(100, stat_of(staged).out_generation);

	fill(self->set, 1100, 1);
	EXPECT_EQ(info.out_generation + 1, stat_of(self->set).out_generation);
	ASSERT_EQ(0, snapset_clear(self->set));
	check_set(self->set, 0, 0);
	EXPECT_LT(info.out_generation + 1, stat_of(self->set).out_generation);
}

TEST_F(sets, refusals)
{
	struct snapset_options options = options_for(variant->type);
	struct snapset *other;

	fill(self->set, 0, 5);
	EXPECT_EQ(-EPROTOTYPE,
		  snapset_exchange(self->set,
				   create_set(NULL, !variant->type)));
	ASSERT_EQ(0,
		  snapset_create(NULL, &options, SNAPSET_OPEN_RDONLY, &other));
	EXPECT_EQ(-EBADF, snapset_exchange(self->set, other));
	options.shape.key_format = SNAPSET_FORMAT_HEX;
	ASSERT_EQ(0, snapset_create(NULL, &options, 0, &other));
	EXPECT_EQ(-EPROTOTYPE, snapset_exchange(self->set, other));

	other = create_set(own_name("removed"), variant->type);
	ASSERT_EQ(0, snapset_remove(own_name("removed")));
	EXPECT_EQ(-EINVAL, snapset_exchange(self->set, other));

	other = create_set(NULL, variant->type);
	EXPECT_EQ(-EINVAL, snapset_exchange(other, other));
	fill(other, 100, 11);
	ASSERT_EQ(0, configure(self->set, SNAPSET_CONFIGURE_MAX, 10));
	EXPECT_EQ(-ENOSPC, snapset_exchange(self->set, other));
	check_set(self->set, 0, 5);
	check_set(other, 100, 11);
	EXPECT_EQ(5, stat_of(self->set).out_generation);

	drain(other, 110, 1);
	EXPECT_EQ(0, snapset_exchange(self->set, other));
	EXPECT_EQ(-ENOSPC, insert_key(self->set, 0));
}

/* Two contents that overlap: the n keys from n / 10, for either n. */
#define SMALL 500
#define LARGE 900
#define COMMON 300

static atomic_uint sightings[2];

static void read_either(void *set, int id)
{
	uint64_t last = 0;

	doing("reader %d", id);
	while (running()) {
		struct snapset_snapshot *snapshot = take(set);
		uint64_t listed = snapset_snapshot_count(snapshot), count;

		CHECK(listed == SMALL || listed == LARGE);
		check_run(snapshot, listed / 10, listed);
		CHECK_LE(last, generation_of(snapshot));
		CHECK_EQ(0, snapset_count(set, &count, &last));
		CHECK(count == SMALL || count == LARGE);
		CHECK_LE(generation_of(snapshot), last);
		CHECK(generation_of(snapshot) < last || count == listed);
		snapset_snapshot_close(snapshot);
		for (int i = 0; i < 50; i++)
			CHECK_EQ(0, lookup_key(set, COMMON));
		sightings[listed == LARGE]++;
	}
}

static void fill_pair(struct snapset *small, struct snapset *large)
{
	fill(small, SMALL / 10, SMALL);
	fill(large, LARGE / 10, LARGE);
}

TEST_F(sets, readers_see_old_or_new)
{
	struct snapset *staged;

	ASSERT_EQ(0, snapset_stage(self->set, &staged));
	fill_pair(self->set, staged);
	threads_start(2, read_either, self->set);
	for (int i = 0; i < EXCHANGES || !sightings[0] || !sightings[1]; i++)
		CHECK_EQ(0, snapset_exchange(self->set, staged));
	threads_stop();
}

static void exchange_pair(void *arg, int id)
{
	struct snapset **pair = arg;

	for (int i = 0; i < EXCHANGES / 2; i++)
		CHECK_EQ(0, snapset_exchange(pair[id], pair[!id]));
}

TEST_F(sets, both_ways_at_once)
{
	struct snapset *pair[] = { create_set(NULL, variant->type),
				   create_set(NULL, variant->type) };

	fill_pair(pair[0], pair[1]);
	threads_start(1, read_either, pair[0]);
	threads_start(2, exchange_pair, pair);
	threads_join(2);
	threads_stop();
	check_set(pair[0], SMALL / 10, SMALL);
	check_set(pair[1], LARGE / 10, LARGE);
}

#define PRODUCED_MAX (1 << 24)

static atomic_uint produced, consumed;

/* They wait for a slow consumer, or each round would give it a longer one. */
static void produce(void *set, int id)
{
	unsigned int count = id ? 100 : 1;

	while (running() && produced < PRODUCED_MAX / 2) {
		if (produced < consumed + scaled(500000))
			fill(set, atomic_fetch_add(&produced, count), count);
		else
			usleep(1000);
	}
}

/* Return: how many keys were read and cleared. */
static size_t consume(struct snapset *set, uint8_t *delivered)
{
	struct snapset_snapshot *snapshot;
	struct snapset *staged;
	size_t count;

	CHECK_EQ(0, snapset_stage(set, &staged));
	CHECK_EQ(0, snapset_exchange(set, staged));
	snapshot = take(staged);
	count = snapset_snapshot_count(snapshot);
	for (size_t i = 0; i < count; i++) {
		uint64_t key = key_at(snapshot, i);

		CHECK(key < produced);
		CHECK_EQ(0, delivered[key]++);
	}
	snapset_snapshot_close(snapshot);
	snapset_close(staged);
	return count;
}

TEST_F(sets, read_and_clear_delivers_once)
{
	uint8_t *delivered = calloc(PRODUCED_MAX, 1);

	threads_start(2, produce, self->set);
	for (int i = 0; i < EXCHANGES || !consumed; i++)
		consumed += consume(self->set, delivered);
	threads_stop();
	consumed += consume(self->set, delivered);
	EXPECT_EQ(produced + 0, consumed + 0);
}

TEST_HARNESS_MAIN
