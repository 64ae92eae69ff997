// SPDX-License-Identifier: GPL-2.0-only
/*
 * Costs that must not grow with the machine, or by a choice of keys. These tell
 * most on a kernel booted with possible_cpus=256.
 *
 * Two of them compare CPU times, as nothing else shows their faults. Each side is
 * the least of many short runs, taken in turns, which load can hardly raise.
 */
#include <math.h>
#include <sys/param.h>
#include <time.h>

#include "harness.h"

#define RUN 500
#define TRIES 15
#define SLOWER_MAX 3

TEST_F(sets, empty_sets_are_small)
{
	const int count = 400, most = 12 << 10;
	char *cgroup = cgroup_create(NULL);

	if (in_child()) {
		stay_on_one_cpu();
		cgroup_enter(cgroup);
		for (int i = 0; i < count; i++)
			CHECK_LT(stat_of(create_set(NULL, variant->type))
					 .out_bytes,
				 most);
		CHECK_LT(cgroup_usage(cgroup), count * most);
		_exit(0);
	}
}

TEST_F(sets, polling_the_count_piles_up_nothing)
{
	char *cgroup = cgroup_limited("memory.max", 4 * MB);

	if (in_child()) {
		cgroup_enter(cgroup);
		for (int i = scaled(10000); i; i--) {
			CHECK_EQ(0, put_key(self->set, 0));
			CHECK_EQ(1, count_of(self->set));
		}
		_exit(0);
	}
	CHECK_LT(read_number(cgroup, "memory.peak", ""), 2 * MB);
}

/* Return: the CPU time that an operation takes on RUN keys. */
static double time_of(struct snapset *set, enum snapset_op op, uint64_t *keys)
{
	double start = seconds(CLOCK_THREAD_CPUTIME_ID);
	uint64_t values[RUN] = {};

	CHECK_EQ(0, snapset_batch(set, op, RUN, keys, values, NULL, NULL));
	return seconds(CLOCK_THREAD_CPUTIME_ID) - start;
}

static void check_as_fast(struct snapset *sets[2], enum snapset_op op,
			  uint64_t keys[2][RUN])
{
	double least[2] = { INFINITY, INFINITY };

	for (int i = 0; i < 2 * TRIES; i++) {
		double time = time_of(sets[i % 2], op, keys[i % 2]);

		least[i % 2] = MIN(least[i % 2], time);
		if (op == SNAPSET_OP_INSERT)
			time_of(sets[i % 2], SNAPSET_OP_DELETE, keys[i % 2]);
	}
	if (least[1] > SLOWER_MAX * least[0])
		fail("%.1f times as slow", least[1] / least[0]);
}

TEST_F(sets, inserts_are_as_fast_near_the_limit)
{
	struct snapset *sets[] = { self->set, create_set(NULL, variant->type) };
	uint64_t keys[2][RUN];

	for (int i = 0; i < RUN; i++) {
		keys[0][i] = i;
		keys[1][i] = i;
	}
	ASSERT_EQ(0, configure(sets[1], SNAPSET_CONFIGURE_MAX, 4 * RUN));
	check_as_fast(sets, SNAPSET_OP_INSERT, keys);
}

/* The first keys of a hash set's listing are neighbours in its order. */
TEST(set_replaced_by_the_head_of_its_listing_is_as_fast)
{
	struct snapset *big = create_set(NULL, SNAPSET_TYPE_HASH);
	struct snapset *sets[] = { create_set(NULL, SNAPSET_TYPE_HASH), NULL };
	struct snapset_snapshot *listing;
	uint64_t keys[2][RUN];

	fill(big, 0, MAX(scaled(350000), RUN));
	listing = take(big);
	ASSERT_EQ(0, snapset_stage(big, &sets[1]));
	for (int i = 0; i < RUN; i++) {
		keys[0][i] = key_at(listing, i);
		keys[1][i] = keys[0][i];
		CHECK_EQ(0, insert_key(sets[0], keys[0][i]));
		CHECK_EQ(0, insert_key(sets[1], keys[0][i]));
	}
	ASSERT_EQ(0, snapset_exchange(big, sets[1]));
	sets[1] = big;
	check_as_fast(sets, SNAPSET_OP_LOOKUP, keys);
}

TEST_HARNESS_MAIN
