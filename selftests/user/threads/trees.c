// SPDX-License-Identifier: GPL-2.0-only
/*
 * The shape of the trees, after many updates and for want of memory.
 */
#include "../outline.h"
#include "test.h"

#define ASCENDING_KEYS 1000000
#define CHURN_THREADS 4
#define CHURN_RUNS 400
#define CHURN_RUN_KEYS 600
#define WAVE_KEYS 200
#define STARVED_KEYS 12000

static struct snapset_set set;

static void expect_red_black(const char *after)
{
	struct outline tree = outline_of(&set);

	printf("# %s: height %u over %u cells\n", after, tree.height,
	       tree.cells);
	expect(tree.cells == outline_chain(&set) && !tree.frozen && !tree.lost);
	expect(!tree.lopsided);
	expect(tree.height <= 2U * order_base_2(tree.cells + 2));
}

static void apply_run(enum snapset_op op, u64 first, u64 count, bool down)
{
	for (u64 i = 0; i < count; i++)
		expect(test_apply(&set, op, first + (down ? count - 1 - i : i),
				  0) >= 0);
}

/* Runs of keys, so that whole blocks come and go. */
static void churn(unsigned int thread)
{
	for (unsigned int run = 0; run < CHURN_RUNS; run++)
		apply_run(test_draw(2) ? SNAPSET_OP_INSERT : SNAPSET_OP_DELETE,
			  test_draw(ASCENDING_KEYS / 10),
			  test_draw(CHURN_RUN_KEYS), test_draw(2));
}

void test_tree_height(void)
{
	test_set_init(&set);
	apply_run(SNAPSET_OP_INSERT, 0, ASCENDING_KEYS, false);
	expect_red_black("a million ascending keys");
	test_on_threads(CHURN_THREADS, churn);
	expect_red_black("churn");
	snapset_set_destroy(&set);
}

/* Each violation is gone by the end of the update that caused it. */
void test_tree_balance(void)
{
	struct snapset_shape shape = test_shape(sizeof(u64), SNAPSET_VALUE_MAX);
	static u8 value[SNAPSET_VALUE_MAX];

	/* Values this wide leave two entries to a block. */
	expect(!test_make(&set, &shape, NULL, &test_quota));
	for (unsigned int i = 0; i < WAVE_KEYS * 100; i++) {
		bool growing = !(i / (WAVE_KEYS * 5) % 2);
		u64 key = test_draw(WAVE_KEYS);

		expect(snapset_set_apply(&set,
					 !test_draw(8) == growing ?
						 SNAPSET_OP_DELETE :
						 SNAPSET_OP_INSERT,
					 &key, value, NULL) >= 0);
		expect(!outline_of(&set).lopsided);
	}
	expect_red_black("waves");
	snapset_set_destroy(&set);
}

/* A cell that is in the tree and frozen may also be waiting for its merge. */
static void expect_one_behind(void)
{
	struct outline tree = outline_of(&set);

	expect(outline_chain(&set) - (tree.cells - tree.frozen) <= 1);
	expect(tree.frozen <= 2);
	if (test_type->traits & TYPE_BALANCED)
		expect(tree.height <= 2U * order_base_2(tree.cells + 2) + 1);
}

/* As in a cgroup full of page cache, only an allocation that sleeps succeeds. */
void test_tree_starved(void)
{
	for (int down = 0; down <= 1; down++) {
		test_set_init(&set);
		shim_task.no_reserves = true;
		apply_run(SNAPSET_OP_INSERT, 0, STARVED_KEYS, down);
		expect(outline_chain(&set) > STARVED_KEYS / 64);
		expect_one_behind();

		/* A merge that failed is finished by the next update of its block. */
		for (u64 key = 0; key < STARVED_KEYS; key++) {
			apply_run(SNAPSET_OP_DELETE, key, 1, false);
			apply_run(SNAPSET_OP_PUT, key, 1, false);
			apply_run(SNAPSET_OP_DELETE, key, 1, false);
		}
		shim_task.no_reserves = false;
		expect(outline_chain(&set) < STARVED_KEYS / 64);
		expect_one_behind();
		snapset_set_destroy(&set);
	}
}
