// SPDX-License-Identifier: GPL-2.0-only
/*
 * Conditional puts, deletes and exchanges: what they give, and that a loop around one
 * loses no update.
 */
#include <stdatomic.h>

#include "harness.h"

#define UPDATES 40000

/* With @in_place, the value is a sum, which most types overwrite in its block. */
static struct snapset *create_counters(enum snapset_type type, bool in_place,
				       unsigned int flags)
{
	static const struct snapset_fields sums = {
		.count = 2,
		.field = { { .role = SNAPSET_ROLE_KEY,
			     .format = SNAPSET_FORMAT_U64 },
			   { .role = SNAPSET_ROLE_SUM,
			     .format = SNAPSET_FORMAT_U64,
			     .name = "hits" } },
	};
	struct snapset_options options = options_for(type);
	struct snapset *set;

	if (in_place) {
		options.shape = (struct snapset_shape){ .type = type };
		options.fields = &sums;
	}
	options.shape.flags = flags;
	options.timeout = HOUR;
	CHECK_EQ(0, snapset_create(NULL, &options, 0, &set));
	return set;
}

#define U64(number) (&(uint64_t){ number })

static void check_answers(struct snapset *set)
{
	uint64_t key = 1, found = 0, deadline = 0;
	struct snapset_times times = { .size = sizeof(times),
				       .timeout = 2 * HOUR,
				       .deadlines = &deadline };

	CHECK_EQ(-ENOENT, snapset_put_if(set, &key, U64(5), &found));
	CHECK_EQ(-ENOENT, snapset_delete_if(set, &key, &found));
	CHECK_EQ(-ENOENT, snapset_lookup_delete(set, &key, &found));
	CHECK_EQ(0, snapset_put(set, &key, U64(10)));

	CHECK_EQ(-ECANCELED, snapset_apply_if(set, SNAPSET_OP_PUT_IF, &key,
					      U64(11), &found, &times));
	CHECK_EQ(10, found);
	CHECK(deadline && deadline <= now_of(set) + HOUR);
	CHECK_EQ(1, stat_of(set).out_generation);
	CHECK_EQ(0, snapset_apply_if(set, SNAPSET_OP_PUT_IF, &key, U64(11),
				     &found, &times));
	CHECK_EQ(10, found);
	CHECK_LT(now_of(set) + HOUR, deadline);

	CHECK_EQ(-ECANCELED, snapset_delete_if(set, &key, &found));
	CHECK_EQ(11, found);
	CHECK_EQ(0, snapset_delete_if(set, &key, &found));
	CHECK_EQ(0, snapset_put(set, &key, U64(12)));
	CHECK_EQ(0, snapset_lookup_delete(set, &key, &found));
	CHECK_EQ(12, found);

	/* An entry whose time is up is absent, whether or not it has been swept yet. */
	CHECK_EQ(0, snapset_renew(set, &key, &found, 1));
	usleep(1000);
	CHECK_EQ(-ENOENT, snapset_put_if(set, &key, U64(13), &found));
	CHECK_EQ(0, count_of(set));
}

static void check_exceptions(struct snapset *set)
{
	const unsigned int put = SNAPSET_OP_PUT_IF | SNAPSET_OP_EXCEPT;
	uint64_t key = 1, found = 0;

	CHECK_EQ(0, snapset_apply(set, SNAPSET_OP_PUT | SNAPSET_OP_EXCEPT, &key,
				  U64(10), NULL));
	CHECK_EQ(-ENOENT, snapset_put_if(set, &key, U64(11), U64(10)));
	CHECK_EQ(-ENOENT, snapset_delete_if(set, &key, &found));
	CHECK_EQ(-ENOENT, snapset_lookup_delete(set, &key, &found));
	CHECK_EQ(0, found);
	CHECK_EQ(0, snapset_apply_if(set, put, &key, U64(11), U64(10), NULL));
	CHECK_EQ(0, snapset_apply(set,
				  SNAPSET_OP_LOOKUP_DELETE | SNAPSET_OP_EXCEPT,
				  &key, &found, NULL));
	CHECK_EQ(11, found);
	CHECK_EQ(0, snapset_put(set, &key, &found));
	CHECK_EQ(-ENOENT,
		 snapset_apply_if(set, put, &key, U64(12), &found, NULL));
}

TEST_F(keyed, each_gives_what_it_found)
{
	for (int in_place = 0; in_place < 2; in_place++) {
		check_answers(create_counters(variant->type, in_place, 0));
		check_exceptions(create_counters(variant->type, in_place,
						 SNAPSET_SHAPE_EXCEPTIONS));
	}
}

/* The widest values, which differ only in their last byte, in several chunks. */
TEST_F(keyed, batches)
{
	enum {
		COUNT = 90
	};
	static uint8_t values[COUNT][SNAPSET_VALUE_MAX],
		expected[COUNT][SNAPSET_VALUE_MAX];
	struct snapset *set = create_wide(NULL, variant->type);
	const int last = SNAPSET_VALUE_MAX - 1;
	uint8_t ops[COUNT], results[COUNT];
	uint64_t keys[COUNT];

	for (int i = 0; i < COUNT; i++) {
		keys[i] = i;
		values[i][last] = 1;
		ASSERT_EQ(0, snapset_put(set, &keys[i], values[i]));
		ops[i] = SNAPSET_OP_PUT_IF + i % 3;
		values[i][last] = 2;
		expected[i][last] = i % 2;
	}
	ASSERT_EQ(0, snapset_batch_apply_if(set, 0, ops, COUNT, keys, values,
					    expected, NULL, results, NULL));
	for (int i = 0; i < COUNT; i++) {
		bool compares = ops[i] != SNAPSET_OP_LOOKUP_DELETE;
		bool done = !compares || i % 2;
		bool gone = done && ops[i] != SNAPSET_OP_PUT_IF;

		doing("operation %d", i);
		CHECK_EQ(done ? SNAPSET_PRESENT : SNAPSET_DIFFERENT,
			 results[i]);
		CHECK_EQ(1, compares ? expected[i][last] : values[i][last]);
		CHECK_EQ(gone ? -ENOENT : 0,
			 snapset_lookup(set, &keys[i], values[i]));
		CHECK(gone || values[i][last] == 1 + done);
	}
}

TEST(sets_without_values_and_queues_refuse)
{
	struct snapset_options options = options_for(SNAPSET_TYPE_HASH);
	struct snapset *sets[2] = { create_set(NULL, SNAPSET_TYPE_QUEUE) };

	options.shape.value_format = SNAPSET_FORMAT_NONE;
	options.shape.value_size = 0;
	ASSERT_EQ(0, snapset_create(NULL, &options, 0, &sets[1]));
	for (int i = 0; i < 2; i++) {
		CHECK_EQ(-EOPNOTSUPP,
			 snapset_put_if(sets[i], U64(1), U64(1), U64(1)));
		CHECK_EQ(-EOPNOTSUPP,
			 snapset_delete_if(sets[i], U64(1), U64(1)));
		CHECK_EQ(-EOPNOTSUPP,
			 snapset_lookup_delete(sets[i], U64(1), NULL));
	}
}

TEST_F(keyed, a_parcel_only_loses_entries)
{
	uint64_t found = value_of(0), generation;
	struct snapset *parcel;

	fill(self->set, 0, 3);
	ASSERT_EQ(0, snapset_drain(self->set, 0, &parcel));
	EXPECT_EQ(-EOPNOTSUPP, snapset_put_if(parcel, U64(0), U64(1), &found));
	EXPECT_EQ(0, snapset_delete_if(parcel, U64(0), &found));
	EXPECT_EQ(0, snapset_lookup_delete(parcel, U64(1), &found));
	EXPECT_EQ(value_of(1), found);

	generation = stat_of(self->set).out_generation;
	EXPECT_EQ(-ECANCELED,
		  snapset_exchange_if(self->set, parcel, generation - 1));
	EXPECT_EQ(0, snapset_exchange_if(self->set, parcel, generation));
	check_set(self->set, 2, 1);
}

TEST(a_conditional_put_evicts_nothing)
{
	struct snapset *set = create_counters(SNAPSET_TYPE_HASH, false,
					      SNAPSET_SHAPE_EVICT);

	ASSERT_EQ(0, configure(set, SNAPSET_CONFIGURE_MAX, 2));
	fill(set, 0, 2);
	EXPECT_EQ(-ENOENT, snapset_put_if(set, U64(2), U64(1), U64(0)));
	EXPECT_EQ(0, snapset_put_if(set, U64(1), U64(1), U64(value_of(1))));
	EXPECT_EQ(0, stat_of(set).out_evictions);
	EXPECT_EQ(2, count_of(set));
}

static atomic_int conflicts;

/* Add 1 to key 0. Now and then, let the other thread in between the read and the write. */
static void add_one(struct snapset *set, bool yield)
{
	uint64_t key = 0, old;
	int err;

	CHECK_EQ(0, snapset_lookup(set, &key, &old));
	if (yield)
		usleep(1);
	while ((err = snapset_put_if(set, &key, U64(old + 1), &old)) ==
	       -ECANCELED)
		conflicts++;
	CHECK_EQ(0, err);
}

static void add_half(void *set, int id)
{
	doing("thread %d", id);
	for (unsigned long i = 0; i < scaled(UPDATES) / 2; i++)
		add_one(set, i % 128 == 0);
}

TEST(two_threads_keep_every_update)
{
	for (int in_place = 0; in_place < 2; in_place++) {
		struct snapset *set = create_counters(SNAPSET_TYPE_HASH,
						      in_place, 0);
		uint64_t sum;

		conflicts = 0;
		ASSERT_EQ(0, snapset_put(set, U64(0), U64(0)));
		threads_start(2, add_half, set);
		threads_join(2);
		ASSERT_EQ(0, snapset_lookup(set, U64(0), &sum));
		EXPECT_EQ(scaled(UPDATES), sum);
		EXPECT_LT(0, conflicts);
	}
}

static atomic_int added;

static void add_at_times(void *set, int id)
{
	doing("thread %d", id);
	for (; running(); added++) {
		CHECK_EQ(0, snapset_increment(set, U64(0), 1, NULL));
		usleep(100 << added % 11);
	}
}

static void update_in_vain(void *set, int id)
{
	doing("thread %d", id);
	while (running()) {
		CHECK_EQ(-EEXIST, snapset_insert(set, U64(0), U64(0)));
		CHECK_EQ(-ENOENT, snapset_delete(set, U64(1)));
		usleep(100);
	}
}

/* Replace the set by a copy in which the one value is higher by 1. */
static int restage(struct snapset *set)
{
	struct snapset_snapshot *snapshot = take(set);
	const uint64_t *old = snapset_snapshot_value(snapshot, 0);
	struct snapset *staged;
	int err;

	CHECK_EQ(0, snapset_stage(set, &staged));
	CHECK_EQ(0, snapset_put(staged, U64(0), U64(*old + 1)));
	err = snapset_exchange_if(set, staged, generation_of(snapshot));
	CHECK(!err || err == -ECANCELED);
	snapset_close(staged);
	snapset_snapshot_close(snapshot);
	return err;
}

TEST(restaging_drops_no_update)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);
	int done = 0, refused = 0;
	uint64_t sum;

	ASSERT_EQ(0, snapset_put(set, U64(0), U64(0)));
	threads_start(1, update_in_vain, set);
	for (; done < 3; done++)
		ASSERT_EQ(0, restage(set));

	threads_start(1, add_at_times, set);
	while (refused < 10) {
		if (restage(set))
			refused++;
		else
			done++;
	}
	threads_stop();
	ASSERT_EQ(0, snapset_lookup(set, U64(0), &sum));
	EXPECT_EQ(done + added, sum);
}

TEST_HARNESS_MAIN
