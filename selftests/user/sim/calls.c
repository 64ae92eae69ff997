// SPDX-License-Identifier: GPL-2.0-only
/*
 * Carry out the calls of a plan, and record what they gave.
 */
#include "core/sets/scan.h"
#include "core/sets/snapshot.h"

#include "run.h"

static u64 now;

u64 run_ballast_hash(const u8 *key)
{
	u64 hash = 0;

	for (unsigned int i = 0; i < run.coding.shape.key_size; i++) {
		hash += key[i];
		hash = random_next(&hash);
	}
	return hash;
}

/* Record entries, and add any ballast among them to *@ballast. */
static void see(struct history_op *op, const u8 *entry, size_t count,
		u64 *ballast)
{
	const struct snapset_layout *layout = &run_sets[op->set].layout;

	for (; count--; entry += layout->entry_size) {
		unsigned int key = coding_key(&run.coding, entry);
		u64 deadline = 0;

		if (run.plan.mortal)
			deadline = snapset_entry_deadline(layout, entry);
		if (key == HISTORY_KEYS)
			*ballast += run_ballast_hash(entry);
		else
			history_see(&run.plan.history, op, key,
				    coding_entry(&run.coding,
						 entry + layout->value_offset,
						 snapset_entry_is_exception(
							 layout, entry),
						 deadline));
	}
}

static void check_ballast(struct history_op *op, u64 ballast)
{
	for (unsigned int key = op->key; key < op->high; key++)
		ballast -= run.ballast_above[key];
	op->garbled |= ballast != 0;
}

static void check_error(const struct history_op *op, int err)
{
	bool nested = op->thread == PLAN_INTERRUPT;

	if (err == -ENOMEM && sim.refused)
		run_events[RUN_NO_MEMORY]++;
	else if (err == -EDQUOT && run.tight && !history_deletes(op) &&
		 op->kind != HISTORY_POP && op->kind != HISTORY_COUNT)
		run_events[RUN_OVER_QUOTA]++;
	else if (err == -EBUSY && nested && irqs_disabled() &&
		 (run_sets->layout.in_place ||
		  (op->kind != HISTORY_LOOKUP && op->kind != HISTORY_MATCH)))
		run_events[RUN_NESTED_REFUSED]++;
	else if (!(err == -EAGAIN && nested && run.plan.sets > 1) &&
		 !(err == -EAGAIN && op->at_generation) &&
		 !(err == -ESTALE && op->kind == HISTORY_SCAN &&
		   !run.same_order))
		shim_fail("a call failed with %s", strerrorname_np(-err));
}

static int apply_one(struct snapset_set *set, struct snapset_batch *batch,
		     bool atomic)
{
	int ret;

	if (!snapset_op_compares(*batch->ops))
		return (atomic ? snapset_set_apply_atomic :
				 snapset_set_apply)(set, *batch->ops,
						    batch->keys, batch->values,
						    batch->deadlines);
	if (!atomic)
		return snapset_set_apply_if(set, *batch->ops, batch->keys,
					    batch->values, batch->expected,
					    batch->deadlines);
	rcu_read_lock();
	ret = snapset_set_apply_if_rcu(set, *batch->ops, batch->keys,
				       batch->values, batch->expected,
				       batch->deadlines);
	rcu_read_unlock();
	return ret;
}

/* Returns how many calls that was. */
static unsigned int run_keyed(struct history_op *op)
{
	struct snapset_set *set = &run_sets[op->set];
	struct coding_batch calls;
	struct snapset_batch batch = {
		.ops = calls.ops,
		.keys = calls.keys,
		.values = calls.values,
		.expected = calls.expected,
		.results = calls.results,
		.count = coding_ask(&run.coding, op, &calls, &sim.random),
		.deadlines = run.plan.mortal ? calls.deadlines : NULL,
	};
	bool atomic = op->thread == PLAN_INTERRUPT;
	int ret;

	/* A merge that cannot sleep has a path of its own, which threads should race on. */
	if (set->layout.in_place && run.plan.sets == 1 && batch.count == 1 &&
	    strchr("an", op->kind))
		atomic |= sim_below(2);
	if (!atomic && (batch.count > 1 || !sim_below(16))) {
		ret = snapset_set_batch(set, &batch);
	} else {
		ret = apply_one(set, &batch, atomic);
		calls.results[0] = ret;
		batch.done = ret >= 0;
	}
	coding_answer(&run.coding, op, &calls, batch.count, batch.done, ret);
	if (ret < 0 && ret != -ENOSPC)
		check_error(&op[batch.done], ret);
	return batch.count;
}

static int run_count(struct history_op *op)
{
	struct snapset_set *set = &run_sets[op->set];
	int err;

	if (!sim.write_stalls && !sim_below(4)) {
		run.watched[op - run.plan.history.ops] = 1 + set->changed.wakes;
		snapset_set_watch(set);
	}
	if (op->thread == PLAN_INTERRUPT)
		err = snapset_set_count_atomic(set, &op->count,
					       &op->generation);
	else
		err = snapset_set_count(set, &op->count, &op->generation);
	op->count -= run.ballast;
	return err;
}

static int run_snapshot(struct history_op *op, struct snapset_snapshot **held)
{
	struct snapset_snapshot *snapshot;
	u64 ballast = 0;
	bool shared;

	snapshot = snapset_snapshot_take(&run_sets[op->set],
					 op->key ? run.coding.keys[op->key] :
						   NULL,
					 op->high < HISTORY_KEYS - 1 ?
						 run.coding.keys[op->high] :
						 NULL,
					 &run.quota, &shared);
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
	unsigned int from = op->back ? op->high : op->key;
	unsigned int most = run.ballast ? SNAPSET_SCAN_STEP : 5;
	u8 page[SNAPSET_SCAN_STEP * CODING_ENTRY_MAX] __aligned(8);
	struct snapset_scan scan;
	u64 ballast = 0;
	int ret;

	ret = snapset_scan_init(&scan, &run_sets[op->set], op->back,
				op->back || from ? run.coding.keys[from] : NULL,
				0);
	while (ret >= 0 && !scan.cursor.done) {
		ret = snapset_scan_step(&scan, page, 1 + sim_below(most));
		see(op, page, max(ret, 0), &ballast);
	}
	if (ret >= 0)
		check_ballast(op, ballast);
	return ret;
}

static int run_exchange(struct history_op *op)
{
	struct snapset_set *set = &run_sets[op->set],
			   *other = &run_sets[!op->set];
	int err;

	if (!op->at_generation)
		return snapset_set_exchange(set, other);
	op->generation = op[-1].generation;
	shim_check(!snapset_exchange_lock(set, other), "no lock");
	err = snapset_exchange_locked(set, other, &op->generation);
	snapset_exchange_unlock(set, other);
	return err;
}

static int run_other(struct history_op *op, struct snapset_snapshot **held)
{
	switch (op->kind) {
	case HISTORY_COUNT:
		return run_count(op);
	case HISTORY_SNAPSHOT:
		return run_snapshot(op, held);
	case HISTORY_SCAN:
		return run_scan(op);
	case HISTORY_TICK:
		*shim_writing(&sim.clock) += run.coding.tick;
		return 0;
	default:
		return run_exchange(op);
	}
}

void run_call(struct history_op *op, struct snapset_snapshot **held)
{
	unsigned int count = 1;

	op->began = coding_clock(&run.coding, sim.clock);
	op->called = ++now;
	if (sim.trace)
		printf("# thread %u calls at %llu\n", sim.current->id, now);
	if (coding_is_keyed(op)) {
		count = run_keyed(op);
	} else {
		int ret = run_other(op, held);

		op->failed = ret < 0;
		if (op->failed)
			check_error(op, ret);
	}
	now++;
	while (count--) {
		op[count].called = op->called;
		op[count].began = op->began;
		op[count].returned = now;
		op[count].clock = coding_clock(&run.coding, sim.clock);
	}
}

void run_thread(unsigned int thread)
{
	struct history *history = &run.plan.history;
	struct snapset_snapshot *held = NULL;

	if (thread == PLAN_OPENER)
		now = 0;
	for (unsigned int i = 0; i < history->count; i++) {
		struct history_op *op = &history->ops[i];
		struct snapset_snapshot *taken = NULL;

		if (op->thread != thread || op->joined)
			continue;
		/* What a thread's last call did is public from here on. */
		(void)shim_writing(NULL);
		run_call(op, &taken);

		/* Held through the next call, a snapshot can be shared. */
		if (held)
			snapset_snapshot_put(held, &run.quota);
		held = taken;
	}
	if (held)
		snapset_snapshot_put(held, &run.quota);
}

void sim_interrupt(void)
{
	struct history *history = &run.plan.history;

	for (unsigned int i = 0; i < history->count; i++) {
		struct history_op *op = &history->ops[i];

		if (op->thread != PLAN_INTERRUPT || op->called)
			continue;
		/* Claim it before anybody else can run. */
		op->called = now + 1;
		sim_irq_enter();
		run_call(op, NULL);
		sim_irq_exit();
		run_events[RUN_NESTED] += op->entry && !op->failed;
		return;
	}
}
