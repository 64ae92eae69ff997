// SPDX-License-Identifier: GPL-2.0-only
/*
 * One run: make the sets, have simulated threads carry out a plan on them, and
 * take it all down again.
 */
#include "core/scan.h"
#include "core/snapshot.h"

#include "sim.h"

/* A plan's key k has the number k * SPACING. The ballast lies in between. */
#define SPACING 1000
#define BALLAST_VALUE 255
#define STEPS_PER_CALL 30

/* Either a u64, or twelve bytes of which neighbours share the first eight. */
struct key {
	u64 head;
	u32 tail;
};

#define MOST_ENTRY_BYTES 16

u64 sim_events[SIM_EVENTS];
struct plan sim_plan;
long sim_patience;

/**
 * struct run - the run under way
 * @budget: pays for everything
 * @long_keys: keys are twelve bytes
 * @same_order: the second set was made like the first
 * @hash_mask: the bits of a hash that are kept, to make hashes collide
 * @ballast_from: the index of the first ballast key that is left
 * @ballast_to: and of the one after the last
 * @racing: the threads have begun
 * @shrunk: a table has shrunk since then
 * @chunks: how many each thread's call has walked forwards
 * @back_chunks: and backwards
 */
static struct run {
	struct snapset_budget budget;
	bool long_keys;
	bool same_order;
	u32 hash_mask;
	unsigned int ballast_from;
	unsigned int ballast_to;
	bool racing;
	bool shrunk;
	unsigned int chunks[PLAN_THREADS + 1];
	unsigned int back_chunks[PLAN_THREADS + 1];
} run;

static struct snapset_set sets[HISTORY_SETS];

/* The linker sends kmod/core's calls of these through here. */
typeof(hsiphash_2u32) __real_hsiphash_2u32, __wrap_hsiphash_2u32;
typeof(snapset_cursor_next) __real_snapset_cursor_next,
	__wrap_snapset_cursor_next;

typeof(snapset_cursor_skip) __real_snapset_cursor_skip,
	__wrap_snapset_cursor_skip;

u32 __wrap_hsiphash_2u32(u32 first, u32 second, const hsiphash_key_t *key)
{
	return __real_hsiphash_2u32(first, second, key) & run.hash_mask;
}

void __wrap_snapset_cursor_next(struct snapset_cursor *cursor,
				struct snapset_store *store, bool back,
				struct snapset_chunk *chunk)
{
	(back ? run.back_chunks : run.chunks)[sim.current->id]++;
	__real_snapset_cursor_next(cursor, store, back, chunk);
}

void __wrap_snapset_cursor_skip(struct snapset_cursor *cursor, u64 rank)
{
	sim_events[SIM_ASSISTED] += rank > cursor->low.probe.rank;
	__real_snapset_cursor_skip(cursor, rank);
}

void trace_snapset_resize(const char *name, u64 old_buckets, u64 new_buckets)
{
	bool grown = new_buckets > old_buckets;

	if (!run.racing)
		return;
	sim_events[grown ? SIM_GROWN : SIM_SHRUNK]++;
	sim_events[SIM_REGROWN] += grown && run.shrunk;
	run.shrunk = !grown;
}

void trace_snapset_snapshot_start(const char *name, bool range)
{
	run.chunks[sim.current->id] = 0;
	run.back_chunks[sim.current->id] = 0;
}

void trace_snapset_snapshot_cut(const char *name, u64 generation, u64 count)
{
}

void trace_snapset_snapshot_end(const char *name, u64 generation, u64 count,
				u64 reported, bool shared, int error)
{
	if (!run.racing || error)
		return;
	sim_events[SIM_MANY_CHUNKS] += run.chunks[sim.current->id] > 1;
	sim_events[SIM_WALKED_BACK] += run.back_chunks[sim.current->id] > 0;
	sim_events[SIM_REPORTED] += reported > 0;
	sim_events[SIM_SHARED] += shared;
}

static struct key key_of(u32 number)
{
	if (!run.long_keys)
		return (struct key){ .head = number };
	return (struct key){ htobe64(number / (3 * SPACING)), htobe32(number) };
}

static u64 number_of(const u8 *entry)
{
	if (!run.long_keys)
		return get_unaligned((const u64 *)entry);
	return be32toh(get_unaligned((const u32 *)(entry + sizeof(u64))));
}

static u32 ballast_number(unsigned int index)
{
	return index % (HISTORY_KEYS - 1) * SPACING + 1 +
	       index / (HISTORY_KEYS - 1);
}

static u64 scramble(u64 number)
{
	return random_next(&number);
}

/* Record entries, and add any ballast among them to *@ballast. */
static void see(struct history_op *op, const u8 *entry, size_t count,
		u64 *ballast)
{
	const struct snapset_layout *layout = &sets[op->set].layout;

	for (; count--; entry += layout->entry_size) {
		u64 number = number_of(entry);

		if (number % SPACING)
			*ballast += scramble(number);
		else
			history_see(&sim_plan.history, op, number / SPACING,
				    entry[layout->value_offset]);
	}
}

static void check_ballast(struct history_op *op, u64 ballast)
{
	for (unsigned int i = run.ballast_from; i < run.ballast_to; i++) {
		u32 number = ballast_number(i);

		if (number / SPACING >= op->key && number / SPACING < op->high)
			ballast -= scramble(number);
	}
	op->garbled |= ballast != 0;
}

static int apply(unsigned int set, enum snapset_op what, u32 number, u8 *value)
{
	struct key key = key_of(number);
	u8 op = what, result;
	struct snapset_batch batch = { &op, &key, value, &result, 1, 0 };

	if (run.racing && !sim_below(8))
		return snapset_set_batch(&sets[set], &batch) ?: result;
	return snapset_set_apply(&sets[set], what, &key, value);
}

static int run_keyed(struct history_op *op, enum snapset_op what)
{
	int ret = apply(op->set, what, op->key * SPACING, &op->value);

	op->present = ret == SNAPSET_PRESENT;
	op->full = ret == -ENOSPC;
	return op->full ? 0 : ret;
}

static int run_count(struct history_op *op)
{
	struct snapset_stats stats = {};
	int err = snapset_set_stats(&sets[op->set], &stats);

	op->count = stats.count - (run.ballast_to - run.ballast_from);
	op->generation = stats.generation;
	return err;
}

static int run_snapshot(struct history_op *op, struct snapset_snapshot **held)
{
	struct key low = key_of(op->key * SPACING);
	struct key high = key_of(op->high * SPACING);
	struct snapset_snapshot *snapshot;
	u64 ballast = 0;
	bool shared;

	snapshot = snapset_snapshot_take(&sets[op->set], op->key ? &low : NULL,
					 op->high < HISTORY_KEYS - 1 ? &high :
								       NULL,
					 &run.budget, &shared);
	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	op->generation = snapshot->image.header->generation;
	see(op, snapset_image_entry(&snapshot->image, 0),
	    snapshot->image.header->count, &ballast);
	check_ballast(op, ballast);
	*held = snapshot;
	return 0;
}

static int run_scan(struct history_op *op)
{
	struct key from = key_of((op->back ? op->high : op->key) * SPACING);
	u8 page[SNAPSET_SCAN_STEP * MOST_ENTRY_BYTES];
	unsigned int most = run.ballast_to ? SNAPSET_SCAN_STEP : 5;
	struct snapset_scan scan;
	u64 ballast = 0;
	int ret;

	ret = snapset_scan_init(&scan, &sets[op->set], op->back,
				op->back || op->key ? &from : NULL, 0);
	while (ret >= 0 && !scan.cursor.done) {
		ret = snapset_scan_step(&scan, page, 1 + sim_below(most));
		see(op, page, max(ret, 0), &ballast);
	}
	if (ret >= 0)
		check_ballast(op, ballast);
	return ret;
}

static int run_op(struct history_op *op, struct snapset_snapshot **held)
{
	switch (op->kind) {
	case HISTORY_INSERT:
		return run_keyed(op, SNAPSET_OP_INSERT);
	case HISTORY_PUT:
		return run_keyed(op, SNAPSET_OP_PUT);
	case HISTORY_DELETE:
		return run_keyed(op, SNAPSET_OP_DELETE);
	case HISTORY_LOOKUP:
		return run_keyed(op, SNAPSET_OP_LOOKUP);
	case HISTORY_COUNT:
		return run_count(op);
	case HISTORY_SNAPSHOT:
		return run_snapshot(op, held);
	case HISTORY_SCAN:
		return run_scan(op);
	default:
		return snapset_set_exchange(&sets[op->set], &sets[!op->set]);
	}
}

static void check_error(const struct history_op *op, int err)
{
	if (err == -ENOMEM && sim.refused)
		sim_events[SIM_NO_MEMORY]++;
	else if (err != -ESTALE || op->kind != HISTORY_SCAN || run.same_order)
		shim_fail("a call failed with %s", strerrorname_np(-err));
}

static void run_thread(unsigned int thread)
{
	struct history *history = &sim_plan.history;
	struct snapset_snapshot *held = NULL;
	static u64 now;

	if (thread == PLAN_OPENER)
		now = 0;
	for (unsigned int i = 0; i < history->count; i++) {
		struct history_op *op = &history->ops[i];
		struct snapset_snapshot *taken = NULL;
		int ret;

		if (op->thread != thread)
			continue;
		/* What a thread's last call did is public from here on. */
		(void)shim_writing(NULL);
		op->called = ++now;
		if (sim.trace)
			printf("# thread %u calls at %llu\n", thread, now);
		ret = run_op(op, &taken);
		op->returned = ++now;
		op->failed = ret < 0;
		if (op->failed)
			check_error(op, ret);

		/* Held through the next call, a snapshot can be shared. */
		if (held)
			snapset_snapshot_put(held, &run.budget);
		held = taken;
	}
	if (held)
		snapset_snapshot_put(held, &run.budget);
}

static void must_apply(unsigned int set, enum snapset_op op, u32 number,
		       u8 value, int result)
{
	shim_check(apply(set, op, number, &value) == result, "wrong result");
}

/* Stop a few inserts and a few deletes short of the next step of resizing. */
static void draw_ballast(void)
{
	unsigned int steps = sim_below(8) ? 3 + sim_below(3) : 34;
	unsigned int deleted = sim_below(2) ? steps - 1 : 0;

	run.ballast_to = steps * SNAPSET_ROUGH_STEP - 1 - sim_below(8);
	if (deleted)
		run.ballast_from = deleted * SNAPSET_ROUGH_STEP - 1 -
				   sim_below(3);
}

static void make_set(unsigned int set, unsigned int type)
{
	struct snapset_shape shape = {
		.type = type,
		.key_format = run.long_keys ? SNAPSET_FORMAT_HEX :
					      SNAPSET_FORMAT_U64,
		.key_size = run.long_keys ? 12 : 8,
		.value_format = SNAPSET_FORMAT_HEX,
		.value_size = 1,
	};
	const u8 *initial = sim_plan.history.initial[set];

	shim_check(!snapset_set_init(&sets[set], &shape,
				     set && run.same_order ? sets : NULL,
				     &run.budget),
		   "no set");
	for (unsigned int i = 0; i < run.ballast_to; i++)
		must_apply(set, SNAPSET_OP_INSERT, ballast_number(i),
			   BALLAST_VALUE, SNAPSET_ABSENT);
	for (unsigned int i = 0; i < run.ballast_from; i++)
		must_apply(set, SNAPSET_OP_DELETE, ballast_number(i), 0,
			   SNAPSET_PRESENT);
	for (unsigned int key = 0; key < sim_plan.keys; key++)
		if (initial[key])
			must_apply(set, SNAPSET_OP_INSERT, key * SPACING,
				   initial[key], SNAPSET_ABSENT);
}

/* The index must lead to what the last snapshot holds, and to nothing freed. */
static void check_index(const struct history_op *last)
{
	for (unsigned int key = 0; key <= sim_plan.keys; key++)
		must_apply(last->set, SNAPSET_OP_LOOKUP, key * SPACING, 0,
			   key < sim_plan.keys && last->seen[key] ?
				   SNAPSET_PRESENT :
				   SNAPSET_ABSENT);
}

/* An exchange waits for all others, and calls on its second set wait for it. */
static void plan_no_waits(struct history *history)
{
	for (unsigned int i = 0; i < history->count; i++) {
		struct history_op *op = &history->ops[i];

		if (op->thread >= PLAN_THREADS)
			continue;
		if (op->thread && op->kind == HISTORY_EXCHANGE)
			op->kind = HISTORY_COUNT;
		op->set = 0;
	}
}

void sim_workload(const struct sim_options *options, u64 seed)
{
	struct history *history = &sim_plan.history;

	sim.random = scramble(seed);
	sim.current->cpu = 0;
	sim.refused = 0;
	plan_make(&sim_plan, seed % PLAN_MIXES,
		  options->type == SNAPSET_TYPE_SKIPLIST, &sim.random);
	if (options->freeze)
		plan_no_waits(history);

	/* This mix is after one race on one counter, which takes four stalls. */
	sim.write_stalls = seed % PLAN_MIXES == PLAN_RAISES;
	nr_cpu_ids = sim.write_stalls ? 1 : 1 + sim_below(SIM_CPUS);
	/* A thread that is frozen with preemption off keeps its CPU. */
	nr_cpu_ids = max(nr_cpu_ids, 1U + options->freeze);
	run = (struct run){ .hash_mask = ~0U };
	sim_patience = sim_below(2) ? HISTORY_OPS :
				      -(long)sim_below(HISTORY_KEYS);
	run.long_keys = !sim_below(4);
	run.same_order = sim_plan.sets == 1 || history->ordered || sim_below(2);
	if (options->ballast)
		draw_ballast();
	else if (!sim_below(4))
		run.hash_mask <<= 31 - sim_below(4);
	sim.tallness = history->ordered && !options->ballast ? sim_below(3) : 0;

	for (unsigned int set = 0; set < sim_plan.sets; set++)
		make_set(set, options->type);
	if (history->limit)
		sets[0].max_entries = history->limit + run.ballast_to -
				      run.ballast_from;
	run_thread(PLAN_OPENER);

	run.racing = true;
	sim.migration = sim_below(3) * 3;
	if (!options->freeze && !sim_below(8))
		sim.scarcity = 4 << sim_below(3);
	sim_run(sim_plan.threads, run_thread,
		history->count * STEPS_PER_CALL + run.ballast_to);
	sim.scarcity = 0;
	sim.migration = 0;
	run.racing = false;

	run_thread(PLAN_CLOSER);
	for (unsigned int set = 0; set < sim_plan.sets; set++) {
		check_index(
			&history->ops[history->count - sim_plan.sets + set]);
		snapset_set_destroy(&sets[set]);
	}
	shim_check(!run.budget.used.counter, "the budget is not back at zero");
	sim_memory_reset();
}
