// SPDX-License-Identifier: GPL-2.0-only
/*
 * A tree is only a hint to the chain, so no result shows that it is out of shape.
 * These tests look at it, while it is at rest.
 */
#include "core/fork.h"
#include "test.h"

#define ASCENDING_KEYS 1000000
#define CHURN_THREADS 4
#define CHURN_RUNS 400
#define CHURN_RUN_KEYS 600
#define STARVED_KEYS 12000

/**
 * struct outline - the shape of a subtree
 * @cells: its leaves that are not NULL
 * @frozen: how many of those are
 * @shortest: the forks on its shortest path
 * @height: and on its longest
 * @lopsided: somewhere in it, one is more than a red-black tree allows for the other
 */
struct outline {
	unsigned int cells;
	unsigned int frozen;
	unsigned int shortest;
	unsigned int height;
	bool lopsided;
};

static struct snapset_set set;

static struct snapset_forks *forks(void)
{
	return container_of(rcu_dereference_protected(set.store, true),
			    struct snapset_forks, chain.store);
}

static struct outline outline_below(unsigned long edge)
{
	const struct snapset_fork *fork = snapset_slot_pointer(edge);
	struct outline left, right, both;

	if (snapset_edge_is_leaf(edge)) {
		struct snapset_cell *cell = snapset_slot_pointer(edge);

		return (struct outline){
			.cells = !!cell,
			.frozen = cell && snapset_cell_is_frozen(cell),
		};
	}
	left = outline_below(fork->child[0]);
	right = outline_below(fork->child[1]);
	both.cells = left.cells + right.cells;
	both.frozen = left.frozen + right.frozen;
	both.shortest = 1 + min(left.shortest, right.shortest);
	both.height = 1 + max(left.height, right.height);
	both.lopsided = left.lopsided || right.lopsided ||
			both.height > 2 * both.shortest;
	return both;
}

static struct outline outline(void)
{
	return outline_below(forks()->entry->child[1]);
}

/* The cells of the chain, without its head. */
static unsigned int chain_cells(void)
{
	struct snapset_probe high = { .rank = U64_MAX, .tie = SNAPSET_AFTER };
	struct snapset_block *blocks[64];
	struct snapset_chunk chunk = { .blocks = blocks,
				       .room = ARRAY_SIZE(blocks),
				       .resume.probe.tie = SNAPSET_BEFORE };
	unsigned int count = 0;

	rcu_read_lock();
	do {
		struct snapset_probe low = chunk.resume.probe;

		set.type->gather(&forks()->chain.store, &low, &high, &chunk);
		count += chunk.count;
	} while (!chunk.last);
	rcu_read_unlock();
	return count - 1;
}

static void expect_red_black(const char *after)
{
	struct outline tree = outline();

	printf("# %s: height %u over %u cells\n", after, tree.height,
	       tree.cells);
	expect(tree.cells == chain_cells() && !tree.frozen);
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
	expect(!test_make(&set, &shape, NULL, &test_budget));
	for (unsigned int i = 0; i < 40000; i++) {
		bool growing = !(i / 2000 % 2);
		u64 key = test_draw(400);

		expect(snapset_set_apply(&set,
					 !test_draw(8) == growing ?
						 SNAPSET_OP_DELETE :
						 SNAPSET_OP_INSERT,
					 &key, value, NULL) >= 0);
		expect(!outline().lopsided);
	}
	expect_red_black("waves");
	snapset_set_destroy(&set);
}

static void expect_one_behind(void)
{
	struct outline tree = outline();

	expect(tree.frozen <= 1);
	expect(chain_cells() - (tree.cells - tree.frozen) <= 1);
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
		expect(chain_cells() > STARVED_KEYS / 64);
		expect_one_behind();

		/* A merge that failed is finished by the next update of its block. */
		for (u64 key = 0; key < STARVED_KEYS / 2; key++) {
			apply_run(SNAPSET_OP_DELETE, key, 1, false);
			apply_run(SNAPSET_OP_PUT, key, 1, false);
			apply_run(SNAPSET_OP_DELETE, key, 1, false);
		}
		shim_task.no_reserves = false;
		expect(outline().cells <= chain_cells() + 1);
		snapset_set_destroy(&set);
	}
}
