// SPDX-License-Identifier: GPL-2.0-only
/*
 * Counters and drains: whatever happens to a drainer, every entry is delivered,
 * and what is confirmed adds up to exactly what was counted.
 */
#include <signal.h>
#include <stdatomic.h>

#include "harness.h"

#define COUNTERS 50

static struct snapset *drain_of(struct snapset *set, unsigned int flags)
{
	struct snapset *parcel;

	CHECK_EQ(0, snapset_drain(set, flags, &parcel));
	return parcel;
}

static void check_parcels(struct snapset *set, int parcels, int leftovers,
			  int entries)
{
	struct snapset_info info = stat_of(set);

	CHECK_EQ(parcels, info.out_parcels);
	CHECK_EQ(leftovers, info.out_leftovers);
	CHECK_EQ(entries, info.out_parcel_entries);
	CHECK_LE(16 * entries, info.out_parcel_bytes);
}

TEST_F(keyed, increments)
{
	uint64_t keys[] = { 1, 2, 1 }, values[] = { 10, 20, -3ULL }, sum;
	uint8_t results[3];

	ASSERT_EQ(0, snapset_increment(self->set, keys, -1, &sum));
	EXPECT_EQ(UINT64_MAX, sum);
	ASSERT_EQ(0, snapset_increment(self->set, keys, 3, &sum));
	EXPECT_EQ(2, sum);
	ASSERT_EQ(0, snapset_batch(self->set, SNAPSET_OP_INCREMENT, 3, keys,
				   values, results, NULL));
	EXPECT_EQ(0, memcmp((uint64_t[]){ 12, 20, 9 }, values, sizeof(values)));
	EXPECT_EQ(0, memcmp("\1\0\1", results, 3));
	EXPECT_EQ(2, count_of(self->set));
	EXPECT_EQ(5, stat_of(self->set).out_generation);
}

/* Its taker could otherwise spend the cap of whoever drained it. */
TEST_F(keyed, parcel_cannot_grow)
{
	struct snapset *parcel, *staged;
	uint64_t key = 9;

	fill(self->set, 0, 3);
	parcel = drain_of(self->set, 0);
	EXPECT_EQ(-EOPNOTSUPP, snapset_put(parcel, &key, &key));
	ASSERT_EQ(0, snapset_stage(self->set, &staged));
	fill(staged, 0, 5);
	EXPECT_EQ(-EINVAL, snapset_exchange(parcel, staged));
	EXPECT_EQ(-EINVAL, snapset_exchange(staged, parcel));
	EXPECT_EQ(0, delete_key(parcel, 0));
	ASSERT_EQ(0, snapset_exchange(self->set, parcel));
	check_set(self->set, 1, 2);
}

static void give_back(void *arg, int id)
{
	struct snapset **pair = arg;
	int err = snapset_exchange(pair[0], pair[1]);

	doing("exchanger %d", id);
	CHECK(!err || err == -EINVAL);
}

/* The delays put the insert before, during and after the exchange. */
TEST_F(sets, no_insert_vanishes_into_a_parcel)
{
	for (int delay = 0; delay < 50000; delay = 2 * delay + 500) {
		struct snapset *pair[] = { create_set(NULL, variant->type),
					   NULL };

		fill(pair[0], 0, 3);
		pair[1] = drain_of(pair[0], 0);
		threads_start(1, give_back, pair);
		usleep(delay);
		CHECK_EQ(0, insert_key(pair[0], 9));
		threads_stop();
		CHECK_EQ(0, lookup_key(pair[0], 9));
		CHECK_EQ(4, count_of(pair[0]) + count_of(pair[1]));
	}
}

/* Each attempt makes the parcel's readers wait. */
TEST_F(sets, parcel_is_offered_back_only_a_few_times)
{
	struct snapset *parcel;

	fill(self->set, 0, 3);
	parcel = drain_of(self->set, 0);
	ASSERT_EQ(0, configure(self->set, SNAPSET_CONFIGURE_MAX, 2));
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(-ENOSPC, snapset_exchange(self->set, parcel));
	EXPECT_EQ(-EINVAL, snapset_exchange(self->set, parcel));
	check_set(parcel, 0, 3);
}

#define CROWD 64

enum pastime {
	CLEARING,
	DRAINING,
	RETURNING,
	PASTIMES
};

static enum pastime pastime;
static struct snapset *shared_parcel;
static atomic_int *crowd_started;
static atomic_int ticks;

static void keep_exchanging(void *set, int id)
{
	struct snapset *empty = NULL, *parcel;

	doing("member %d of the crowd", id);
	CHECK_EQ(0, snapset_stage(set, &empty));
	++*crowd_started;
	for (;; usleep(1000)) {
		if (pastime == CLEARING) {
			CHECK_EQ(0, snapset_exchange(set, empty));
		} else if (pastime == DRAINING) {
			parcel = drain_of(set, 0);
			snapset_close(parcel);
		} else {
			CHECK_EQ(0, snapset_exchange(empty, shared_parcel));
			usleep(20000);
		}
	}
}

/* A clock that ticks once for each exchange, however fast the machine is. */
static void tick(void *set, int id)
{
	doing("clock %d", id);
	for (; running(); ticks++)
		CHECK_EQ(0, snapset_clear(set));
}

/* What list, save and restore do to one set. Return: the ticks that it took. */
static int administer(struct snapset *set)
{
	uint64_t number = 0, parcels = stat_of(set).out_parcels;
	int start = ticks;
	struct snapset *parcel;

	while (parcels-- && !snapset_parcel_next(set, &number, &parcel)) {
		snapset_snapshot_close(take(parcel));
		snapset_close(parcel);
	}
	stat_of(set);
	CHECK_EQ(0, snapset_clear(set));
	return ticks - start;
}

TEST_F(sets, root_does_not_queue_behind_a_user)
{
	crowd_started = shared_memory(sizeof(*crowd_started));
	for (pastime = 0; pastime < PASTIMES; pastime++) {
		pid_t crowd;

		*crowd_started = 0;
		crowd = spawn();
		if (!crowd) {
			become(OWNER, OWNER);
			shared_parcel = drain_of(self->set, 0);
			threads_start(CROWD, keep_exchanging, self->set);
			pause();
		}
		AWAIT(*crowd_started == CROWD);
		threads_start(1, tick, create_set(NULL, variant->type));
		CHECK_LE(administer(self->set), CROWD / 2);
		threads_stop();
		slay(crowd);
	}
}

TEST(increments_need_numbers_and_a_way_to_answer)
{
	struct snapset_options options = options_for(SNAPSET_TYPE_HASH);
	uint64_t key = 1, *amount = guarded_memory(getpagesize());
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);

	ASSERT_EQ(0, mprotect(amount, 1, PROT_READ));
	EXPECT_EQ(-EFAULT,
		  snapset_apply(set, SNAPSET_OP_INCREMENT, &key, amount, NULL));
	EXPECT_EQ(0, count_of(set));

	options.shape.value_format = SNAPSET_FORMAT_HEX;
	ASSERT_EQ(0, snapset_create(NULL, &options, 0, &set));
	EXPECT_EQ(-EOPNOTSUPP, snapset_increment(set, &key, 1, NULL));
	ASSERT_EQ(0, snapset_create(NULL, NULL, 0, &set));
	EXPECT_EQ(-EOPNOTSUPP, snapset_increment(set, &key, 1, NULL));
}

TEST_F(types, unconfirmed_parcels_come_again_and_apart)
{
	struct snapset *first, *second, *none;

	fill(self->set, 0, 10);
	first = drain_of(self->set, 0);
	fill(self->set, 5, 20);
	second = drain_of(self->set, 0);
	check_set(self->set, 0, 0);
	check_parcels(self->set, 2, 0, 30);
	EXPECT_EQ(-ENOENT,
		  snapset_drain(self->set, SNAPSET_DRAIN_LEFTOVER, &none));

	snapset_close(second);
	snapset_close(first);
	check_parcels(self->set, 2, 2, 30);
	first = drain_of(self->set, SNAPSET_DRAIN_LEFTOVER);
	second = drain_of(self->set, SNAPSET_DRAIN_LEFTOVER);
	check_set(first, 0, 10);
	check_set(second, 5, 20);

	EXPECT_EQ(-EBADF, snapset_confirm(self->set));
	ASSERT_EQ(0, snapset_confirm(second));
	EXPECT_EQ(-EBADF, snapset_confirm(second));
	check_set(second, 5, 20);
	snapset_close(second);
	/* An empty one is not worth keeping. */
	snapset_close(drain_of(self->set, 0));
	check_parcels(self->set, 1, 0, 10);
}

TEST_F(sets, parcels_are_saved_and_restored)
{
	struct snapset *reader = open_set(self->name, SNAPSET_OPEN_RDONLY);
	struct snapset *taken, *seen, *copy = create_set(NULL, variant->type);
	uint64_t number = 0;

	fill(self->set, 0, 10);
	taken = drain_of(self->set, 0);
	ASSERT_EQ(0, snapset_parcel_next(reader, &number, &seen));
	check_set(seen, 0, 10);
	EXPECT_EQ(-EBADF, delete_key(seen, 0));
	EXPECT_EQ(-EBADF, snapset_confirm(seen));
	snapset_close(seen);
	EXPECT_EQ(-ENOENT, snapset_parcel_next(reader, &number, &seen));
	check_parcels(self->set, 1, 0, 10);
	ASSERT_EQ(0, snapset_confirm(taken));

	fill(copy, 0, 10);
	ASSERT_EQ(0, snapset_park(self->set, copy));
	EXPECT_EQ(-EBADF, snapset_confirm(copy));
	snapset_close(copy);
	check_set(drain_of(self->set, SNAPSET_DRAIN_LEFTOVER), 0, 10);
}

/* Or sets could hold each other for ever. */
TEST(parcels_have_no_parcels)
{
	struct snapset *a = create_set(NULL, SNAPSET_TYPE_HASH);
	struct snapset *b = create_set(NULL, SNAPSET_TYPE_HASH);
	struct snapset *c = create_set(NULL, SNAPSET_TYPE_HASH), *none;

	EXPECT_EQ(-EINVAL, snapset_park(a, a));
	ASSERT_EQ(0, snapset_park(a, b));
	EXPECT_EQ(-EINVAL, snapset_park(b, c));
	EXPECT_EQ(-EINVAL, snapset_park(c, a));
	EXPECT_EQ(-EINVAL, snapset_park(c, b));
	EXPECT_EQ(-EINVAL, snapset_drain(b, 0, &none));
	EXPECT_EQ(-EINVAL, snapset_link(b, own_name("parcel")));
	EXPECT_EQ(-EINVAL, configure(b, SNAPSET_CONFIGURE_PAYER, OWNER));
}

TEST_F(sets, parcel_outlives_its_set)
{
	struct snapset *set = create_set(NULL, variant->type), *parcel;

	fill(set, 0, 10);
	parcel = drain_of(set, 0);
	snapset_close(set);
	check_set(parcel, 0, 10);
	EXPECT_EQ(0, snapset_confirm(parcel));
}

static atomic_ullong counted, delivered;

static void count_up(void *set, int id)
{
	random_stream(id);
	while (running()) {
		uint64_t key = random_below(COUNTERS),
			 amount = 1 + random_below(9);

		CHECK_EQ(0, snapset_increment(set, &key, amount, NULL));
		counted += amount;
	}
}

static uint64_t total_of(struct snapset *set)
{
	struct snapset_snapshot *snapshot = take(set);
	const uint64_t *value;
	uint64_t total = 0;

	for (size_t i = 0; (value = snapset_snapshot_value(snapshot, i)); i++)
		total += *value;
	snapset_snapshot_close(snapshot);
	return total;
}

/* Return: false if there was no leftover to take. */
static bool deliver(struct snapset *set, unsigned int flags)
{
	struct snapset *parcel;
	int err = snapset_drain(set, flags, &parcel);

	if (err == -ENOENT)
		return false;
	CHECK_EQ(0, err);
	delivered += total_of(parcel);
	CHECK_EQ(0, snapset_confirm(parcel));
	snapset_close(parcel);
	return true;
}

static void deliver_all(struct snapset *set)
{
	while (deliver(set, SNAPSET_DRAIN_LEFTOVER))
		;
	deliver(set, 0);
}

static void keep_delivering(void *set, int id)
{
	doing("drainer %d", id);
	while (running())
		deliver_all(set);
}

/* The killed ones confirm nothing, so nothing may be counted twice either. */
TEST_F(sets, totals_are_exact_though_drainers_are_killed)
{
	pid_t victims[8];

	/* Before any thread has a parcel's descriptor for them to inherit. */
	for (size_t i = 0; i < ARRAY_SIZE(victims); i++) {
		victims[i] = spawn();
		if (victims[i])
			continue;
		raise(SIGSTOP);
		for (struct snapset *parcel;; usleep(1000)) {
			snapset_drain(self->set, SNAPSET_DRAIN_LEFTOVER,
				      &parcel);
			drain_of(self->set, 0);
		}
	}
	threads_start(2, count_up, self->set);
	threads_start(2, keep_delivering, self->set);
	for (size_t i = 0; i < ARRAY_SIZE(victims); i++) {
		CHECK_EQ(victims[i], waitpid(victims[i], NULL, WUNTRACED));
		CHECK(!kill(victims[i], SIGCONT));
		usleep(1000 << i);
		slay(victims[i]);
	}
	AWAIT(delivered);
	threads_stop();
	deliver_all(self->set);
	EXPECT_EQ(counted + 0, delivered + 0);
	check_parcels(self->set, 0, 0, 0);
}

TEST_HARNESS_MAIN
