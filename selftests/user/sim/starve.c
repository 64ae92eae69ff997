// SPDX-License-Identifier: GPL-2.0-only
/*
 * Starving a writer. After each step of its one update, up to three rivals get a
 * turn on the same few keys: a whole update, or a number of steps.
 */
#include "run.h"

#define KEYS 16
#define MOST_RIVALS 3

/**
 * struct starving - the run under way
 * @queue: the set is a queue
 * @key: the victim's
 * @spread: the rivals' keys are this close to it
 * @only_puts: they never insert or delete
 * @pace: the steps in their turn; 0 for a whole update
 * @left: what is left of the turn
 * @steps: how many the victim has taken
 * @done: its update is done, or it has been given up
 */
static struct starving {
	bool queue;
	unsigned int key;
	unsigned int spread;
	bool only_puts;
	unsigned int pace;
	unsigned int left;
	unsigned int steps;
	bool done;
} starving;

static void update(enum snapset_op op, u64 key)
{
	u64 value = 1;

	if (starving.queue)
		op = op == SNAPSET_OP_DELETE ? SNAPSET_OP_POP : SNAPSET_OP_PUSH;
	shim_check(snapset_set_apply(run_sets, op, &key, &value, NULL) >= 0,
		   "refused");
}

static enum snapset_op draw_op(void)
{
	static const enum snapset_op ops[] = {
		SNAPSET_OP_INSERT, SNAPSET_OP_PUT, SNAPSET_OP_INCREMENT,
		SNAPSET_OP_DELETE, SNAPSET_OP_DELETE
	};

	return ops[sim_below(ARRAY_SIZE(ops))];
}

static bool is_rivals_turn(const void *unused)
{
	return starving.left || starving.done;
}

static bool is_victims_turn(const void *unused)
{
	return !starving.left;
}

static void before_step(void)
{
	if (starving.done || sim.current->id >= PLAN_THREADS)
		return;
	if (sim.current->id) {
		sim_wait(is_rivals_turn, NULL);
		starving.left -= starving.pace && !starving.done;
	} else if (++starving.steps == RUN_STARVED) {
		starving.done = true;
	} else {
		starving.left = starving.pace ?: 1;
		sim_wait(is_victims_turn, NULL);
	}
}

static void starve_thread(unsigned int thread)
{
	if (!thread) {
		update(draw_op(), starving.key);
		starving.done = true;
	}
	while (!starving.done) {
		update(starving.only_puts ? SNAPSET_OP_PUT : draw_op(),
		       (starving.key + KEYS - sim_below(starving.spread)) %
			       KEYS);
		if (!starving.pace)
			starving.left = 0;
	}
}

unsigned int run_starved(const struct set_type *type, u64 seed)
{
	struct snapset_shape shape = {
		.type = type->id,
		.key_format = SNAPSET_FORMAT_U64,
		.key_size = sizeof(u64),
		.value_format = SNAPSET_FORMAT_U64,
		.value_size = sizeof(u64),
	};

	sim.random = random_next(&seed);
	starving = (struct starving){ .queue = type->traits & TYPE_QUEUE };
	starving.key = sim_below(KEYS);
	starving.spread = 1 + sim_below(1 + sim_below(KEYS));
	starving.only_puts = !sim_below(4);
	starving.pace = sim_below(4) ? 1 << sim_below(8) : 0;
	/* So that nobody waits for a CPU that a waiting thread holds. */
	nr_cpu_ids = SIM_THREADS;
	sim_block_entries = 2;
	sim_hash_mask = U64_MAX;

	memset(run_sets, 0, sizeof(*run_sets));
	shim_check(!snapset_quota_init(&run.quota, NULL) &&
			   !snapset_set_init(run_sets, &shape, NULL,
					     &run.quota),
		   "no set");
	for (unsigned int key = 0; key < KEYS; key++)
		if (sim_below(4))
			update(SNAPSET_OP_INSERT, key);

	sim.before_step = before_step;
	sim_run(2 + sim_below(MOST_RIVALS), starve_thread, RUN_STARVED);
	sim.before_step = NULL;

	snapset_set_destroy(run_sets);
	snapset_quota_destroy(&run.quota);
	sim_reset();
	return starving.steps;
}
