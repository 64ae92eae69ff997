// SPDX-License-Identifier: GPL-2.0-only
/*
 * The shape of the skiplist's index, after many updates and for want of memory.
 */
#include "../levels.h"
#include "test.h"

#define KEYS 24000U
#define THREADS 4
#define WAVES 2
#define STARVED_KEYS 3000U

static struct snapset_set set;

/* Entries this wide leave two to a block, so that few keys make many levels. */
static void begin(void)
{
	struct snapset_shape shape = test_shape(2 * sizeof(u64),
						SNAPSET_VALUE_MAX);

	expect(!test_make(&set, &shape, NULL, &test_quota));
}

/* Each run of a hundred keys shares a sort key, so most bounds need their whole keys. */
static int apply(enum snapset_op op, unsigned int number)
{
	u64 key[2] = { htobe64(number / 100), htobe64(number) };
	u8 value[SNAPSET_VALUE_MAX] __aligned(8) = {};

	return snapset_set_apply(&set, op, key, value, NULL);
}

/* Up to @behind cells may be waiting for memory to enter the index, or to leave it. */
static struct levels expect_in_shape(unsigned int behind)
{
	struct levels levels = levels_of(&set);

	expect(!levels.misshapen);
	expect(levels.missing <= behind && levels.dead <= 2 * behind);
	return levels;
}

/* The threads' keys alternate, so they meet in the same nodes. */
static void waves(unsigned int thread)
{
	for (unsigned int wave = 0; wave < WAVES; wave++) {
		for (unsigned int key = thread; key < KEYS; key += THREADS)
			expect(apply(SNAPSET_OP_INSERT, key) == SNAPSET_ABSENT);
		for (unsigned int key = thread; key < KEYS; key += THREADS)
			expect(apply(SNAPSET_OP_DELETE,
				     wave % 2 ? key :
						KEYS - THREADS - key +
							2 * thread) ==
			       SNAPSET_PRESENT);
	}
}

void test_skiplist_shape(void)
{
	begin();
	for (unsigned int key = 0; key < KEYS; key++)
		expect(apply(SNAPSET_OP_INSERT, key) == SNAPSET_ABSENT);
	expect(expect_in_shape(0).height == 3);

	for (unsigned int key = 0; key < KEYS; key++)
		expect(apply(SNAPSET_OP_PUT, key) >= 0);
	expect(!expect_in_shape(0).stale);

	/* A prime stride visits every key, and thins all the nodes evenly. */
	for (unsigned int i = 0; i < KEYS; i++) {
		expect(apply(SNAPSET_OP_DELETE, i * 7919 % KEYS) ==
		       SNAPSET_PRESENT);
		if (!(i % (KEYS / 8)))
			expect_in_shape(0);
	}
	expect(!expect_in_shape(0).height);

	test_on_threads(THREADS, waves);
	expect(!expect_in_shape(0).height);
	snapset_set_destroy(&set);
}

/* As in a cgroup full of page cache, only an allocation that sleeps succeeds. */
void test_skiplist_starved(void)
{
	begin();
	shim_task.no_reserves = true;
	for (unsigned int key = 0; key < STARVED_KEYS; key++)
		expect(apply(SNAPSET_OP_INSERT, key) == SNAPSET_ABSENT);
	expect(expect_in_shape(1).height == 2);

	/* A merge that failed is finished by the next update of its block. */
	for (unsigned int key = 0; key < STARVED_KEYS; key++) {
		expect(apply(SNAPSET_OP_DELETE, key) == SNAPSET_PRESENT);
		expect(apply(SNAPSET_OP_PUT, key) >= 0);
		expect(apply(SNAPSET_OP_DELETE, key) == SNAPSET_PRESENT);
	}
	shim_task.no_reserves = false;
	expect(expect_in_shape(1).cells < STARVED_KEYS / 64);
	snapset_set_destroy(&set);
}
