// SPDX-License-Identifier: GPL-2.0-only
/*
 * One run: make the sets, have simulated threads carry out a plan on them, and
 * take it all down again.
 */
#include "../levels.h"
#include "../outline.h"
#include "../spanning.h"
#include "run.h"

#define STEPS_PER_CALL 30
#define BALLAST_VALUE 255
#define TICK_NS (3600 * 1000000000ULL)

struct run run;
long sim_patience;
unsigned int sim_block_entries;
u64 sim_hash_mask;
struct snapset_set run_sets[HISTORY_SETS];

/* A double read that gives up for no reason leaves more to the cuts. */
int sim_rereads(void)
{
	return run.glances && sim_below(4) ? 2 : -1;
}

static struct given_cut {
	const void *counters;
	u64 seq;
	u64 updates;
} given_cuts[HISTORY_OPS];

void sim_check_cut(const void *counters, u64 seq, u64 updates)
{
	struct given_cut *given = &given_cuts[seq % HISTORY_OPS];

	shim_check(given->counters != counters || given->seq != seq ||
			   given->updates == updates,
		   "two cuts of one number differ");
	*given = (struct given_cut){ counters, seq, updates };
}

static void apply_ballast(unsigned int set, enum snapset_op op,
			  unsigned int index)
{
	unsigned int above = index % (HISTORY_KEYS - 1);
	u8 key[CODING_KEY_MAX] __aligned(8);
	u64 value[2] = { htole64(BALLAST_VALUE) };
	bool insert = op == SNAPSET_OP_INSERT;

	coding_spell(&run.coding,
		     above * CODING_SPACING + 1 + index / (HISTORY_KEYS - 1),
		     key);
	shim_check(snapset_set_apply(&run_sets[set], op, key, value, NULL) ==
			   (insert ? SNAPSET_ABSENT : SNAPSET_PRESENT),
		   "wrong result");
	if (set)
		return;
	run.ballast += insert ? 1 : -1;
	run.ballast_above[above] += run_ballast_hash(key) * (insert ? 1 : -1);
}

/* Make a call that is no part of the history. */
static struct history_op call(enum history_kind kind, unsigned int set,
			      unsigned int key, u16 entry)
{
	struct history_op op = { .kind = kind,
				 .thread = PLAN_OPENER,
				 .set = set,
				 .key = key,
				 .entry = entry };

	run_call(&op, NULL);
	shim_check(!op.failed && !op.full, "refused");
	return op;
}

static void fill_queue(unsigned int set)
{
	const u16 *initial = run.plan.history.initial[set];
	u64 number = 0, value = 1;

	/* Learn where its numbers begin, at any place in a block. */
	for (unsigned int i = 0; i <= run.plan.history.count % 4; i++) {
		snapset_set_apply(&run_sets[set], SNAPSET_OP_PUSH, &number,
				  &value, NULL);
		snapset_set_apply(&run_sets[set], SNAPSET_OP_POP, &number,
				  &value, NULL);
	}
	coding_number_from(&run.coding, number + 1);
	for (unsigned int key = 0; initial[key]; key++)
		shim_check(call(HISTORY_PUSH, set, 0, initial[key]).given_key ==
				   key,
			   "a queue's numbers are not consecutive");
}

/* Keys that come and go again leave blocks and indexes in all sorts of states. */
static void fill_set(unsigned int set)
{
	const u16 *initial = run.plan.history.initial[set];
	unsigned int keys = run.plan.keys, first = sim_below(keys);
	unsigned int passing = sim_below(2) ? sim_below(1 << keys) : 0;
	unsigned int way = sim_below(2) ? 1 : keys - 1;

	for (unsigned int i = 0; i < keys; i++) {
		unsigned int key = (first + i * way) % keys;

		if (initial[key] || passing >> key & 1)
			call(HISTORY_INSERT, set, key, initial[key] ?: 1);
	}
	for (unsigned int key = 0; key < keys; key++)
		if (!initial[key] && passing >> key & 1)
			call(HISTORY_DELETE, set, key, 0);
}

static void make_sets(const struct run_options *options)
{
	bool queue = options->type->traits & TYPE_QUEUE;
	unsigned int added = 0, deleted = 0;

	if (options->ballast && !queue && !run.plan.history.prefixes) {
		/* Filling a list takes steps by the square of its length. */
		bool big = !options->type->capacity && !sim_below(16);

		added = 1 + sim_below(big ? 1000 : 160);
		/* Leave so few that one more delete may merge two blocks. */
		deleted = sim_below(2) ? added - sim_below(added / 3 + 1) : 0;
	}
	run.limit = ~0UL;
	shim_check(!snapset_quota_init(&run.quota,
				       sim.write_stalls || sim_below(4) ?
					       NULL :
					       &run.limit),
		   "no quota");
	for (unsigned int set = 0; set < run.plan.sets; set++) {
		memset(&run_sets[set], 0, sizeof(run_sets[set]));
		run_sets[set].fields = run.coding.fields;
		shim_check(!snapset_set_init(&run_sets[set], &run.coding.shape,
					     set && run.same_order ? run_sets :
								     NULL,
					     &run.quota),
			   "no set");
		for (unsigned int i = 0; i < added; i++)
			apply_ballast(set, SNAPSET_OP_INSERT, i);
		if (queue)
			fill_queue(set);
		else
			fill_set(set);
		/* Last, so that some blocks are dense only by the plan's keys. */
		for (unsigned int i = 0; i < deleted; i++)
			apply_ballast(set, SNAPSET_OP_DELETE, i);
	}
	if (run.plan.history.limit)
		run_sets[0].max_entries = run.plan.history.limit + run.ballast;
	/* Otherwise the threads begin beside whatever work is left. */
	if (sim_below(4))
		sim_settle();
}

/* Whether an entry of the start has gone although nobody asked for that. */
static bool has_expired(const struct history_op *last, unsigned int key)
{
	const struct history *history = &run.plan.history;

	for (unsigned int i = 0; i < history->count; i++)
		if (history_deletes(&history->ops[i]) &&
		    history->ops[i].key == key)
			return false;
	return run.plan.sets == 1 && history->initial[0][key] &&
	       !last->seen[key];
}

/*
 * The index must lead to what the last snapshot holds, and to nothing freed; and
 * the expiry worker must have forgotten no deadline.
 */
static void check_end(const struct run_options *options,
		      const struct history_op *last)
{
	if (options->type->traits & TYPE_QUEUE) {
		for (unsigned int key = 0; key < HISTORY_KEYS; key++)
			shim_check(!last->seen[key] ||
					   call(HISTORY_POP, last->set, 0, 0)
							   .given ==
						   last->seen[key],
				   "a pop differs from the last snapshot");
		return;
	}
	for (unsigned int key = 0; key < run.plan.keys; key++) {
		unsigned int deadline = HISTORY_DEADLINE(last->seen[key]);

		shim_check(call(HISTORY_LOOKUP, last->set, key, 0).given ==
				   last->seen[key],
			   "a lookup differs from the last snapshot");
		shim_check(!deadline || deadline > last->clock,
			   "an entry has outlived its deadline");
		run_events[RUN_EXPIRED] += has_expired(last, key);
	}
}

/*
 * At rest, the count of timed entries is exact. So are the indexes for eviction, unless
 * an allocation has failed.
 */
static void check_eviction(const struct history_op *last)
{
	struct snapset_set *set = &run_sets[last->set];
	const struct snapset_eviction *eviction = &set->store->eviction;
	unsigned int cpu;
	long timed = 0;

	rcu_read_lock();
	for (unsigned int key = 0; key < run.plan.keys; key++) {
		u16 entry = last->seen[key];
		bool has_deadline = HISTORY_DEADLINE(entry);
		const bool wanted[] = { has_deadline,
					entry && !has_deadline &&
						!(entry & HISTORY_EXCEPTION) };

		timed += has_deadline;
		for (unsigned int i = 0; i < 2 && !sim.refused; i++) {
			struct snapset_store *index = eviction->index[i];
			bool found = index &&
				     index->type->match(index,
							run.coding.keys[key],
							NULL);

			shim_check(
				!index || found == wanted[i],
				"an index for eviction differs from its set");
		}
	}
	rcu_read_unlock();
	if (eviction->timed)
		for_each_possible_cpu(cpu)
			timed -= per_cpu_ptr(eviction->timed, cpu)
					 ->added.counter -
				 per_cpu_ptr(eviction->timed, cpu)
					 ->removed.counter;
	shim_check(!timed, "the count of timed entries is wrong");
	run_events[RUN_EVICTED] += atomic64_read(&set->evictions);
}

/* Unless it is waiting for memory, a tree has the chain's cells and is in shape. */
static void check_tree(const struct run_options *options,
		       struct snapset_set *set)
{
	struct outline tree = outline_of(set);

	shim_check(!tree.lost, "a leaf is out of order");
	if (outline_bintree(set)->chain.backlog)
		return;
	shim_check(tree.cells - tree.frozen == outline_chain(set),
		   "a cell is not in the tree");
	shim_check(!tree.lopsided || !(options->type->traits & TYPE_BALANCED),
		   "the tree is out of balance");
}

/* The same for a skiplist. */
static void check_levels(struct snapset_set *set)
{
	struct levels levels = levels_of(set);

	shim_check(!levels.misshapen, "a node is out of shape");
	shim_check(!levels.missing || levels_skiplist(set)->chain.backlog,
		   "a cell is not in the index");
}

/* Whoever watched, and then saw an earlier generation than the last, was woken. */
static void check_watchers(const struct history_op *last)
{
	const struct history *history = &run.plan.history;

	for (unsigned int i = 0; i < history->count; i++) {
		const struct history_op *op = &history->ops[i];

		if (!run.watched[i] || op->failed || op->set != last->set ||
		    op->generation == last->generation)
			continue;
		shim_check(run_sets[op->set].changed.wakes >= run.watched[i],
			   "a wake-up is lost");
		run_events[RUN_WOKEN]++;
	}
}

/* The store's bytes must be all that is charged, once the garbage has gone. */
static void check_charges(void)
{
	long bytes = 0;

	sim_settle();
	for (unsigned int set = 0; set < run.plan.sets; set++) {
		struct snapset_stats stats;

		shim_check(!snapset_set_stats(&run_sets[set], &stats),
			   "no figures");
		bytes += stats.bytes;
	}
	sim_settle();
	shim_check(!run.quota.usage.limit ||
			   snapset_quota_used(&run.quota) == bytes,
		   "the sets' bytes are not what the quota is charged");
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

/*
 * A writer that is frozen with a block's lock would hold up the others. So where a
 * thread is frozen, values are updated in place only if it takes nothing but snapshots
 * and counts, which must hold up nobody.
 */
static bool draw_in_place(const struct run_options *options)
{
	const struct history *history = &run.plan.history;

	if (options->type->traits & TYPE_QUEUE)
		return false;
	for (unsigned int i = 0; options->freeze && i < history->count; i++) {
		const struct history_op *op = &history->ops[i];

		if (op->thread == PLAN_INTERRUPT ||
		    (!op->thread && op->kind != HISTORY_SNAPSHOT &&
		     op->kind != HISTORY_COUNT))
			return false;
	}
	return options->in_place || options->freeze || !sim_below(4);
}

static void draw_run(const struct run_options *options, u64 seed)
{
	enum plan_mix mix = seed % PLAN_MIXES;

	sim.random = random_next(&seed);
	sim.refused = 0;
	plan_make(&run.plan, mix, options->type, &sim.random);
	if (options->freeze)
		plan_no_waits(&run.plan.history);
	if (options->evict)
		plan_evict(&run.plan, &sim.random);
	plan_mark_exceptions(&run.plan, &sim.random);
	coding_draw(&run.coding, &run.plan, options->type, &sim.random);
	if (draw_in_place(options)) {
		coding_use_fields(&run.coding);
		plan_merge_matches(&run.plan, &sim.random);
	}
	plan_add_conditions(&run.plan, options->conditions ? 1 : 5, sim.random);

	/* The clock stops at each deadline, or one nanosecond short of it. */
	run.coding.start = TICK_NS;
	run.coding.tick = TICK_NS;
	sim.clock = run.coding.start + sim_below(2) * (TICK_NS - 1);

	/* This mix is after one race on one counter, which takes four stalls. */
	sim.write_stalls = mix == PLAN_RAISES;
	nr_cpu_ids = sim.write_stalls ? 1 : 1 + sim_below(SIM_CPUS);
	/* A thread that is frozen with preemption off keeps its CPU. */
	nr_cpu_ids = max(nr_cpu_ids, 1U + options->freeze);
	/* And this one is after two commits that race on two CPUs. */
	if (mix == PLAN_CUTS)
		nr_cpu_ids = SIM_CPUS;

	run.same_order = run.plan.sets == 1 || run.plan.history.ordered ||
			 sim_below(2);
	sim_hash_mask = U64_MAX;
	if (!options->ballast && !sim_below(4))
		sim_hash_mask <<= 63 - sim_below(4);
	sim.bias = options->ballast ? 0 : sim_below(3);
	sim_block_entries = 2 + sim_below(1 + sim_below(5));
	if (mix == PLAN_INDEX)
		sim_block_entries = 2;
	run.glances = !sim.write_stalls && sim_below(2);
	sim_patience = sim_below(2) ? HISTORY_OPS :
				      -(long)sim_below(HISTORY_KEYS);
	run.tight = false;
	memset(given_cuts, 0, sizeof(given_cuts));
	memset(run.watched, 0, sizeof(run.watched));
	run.ballast = 0;
	memset(run.ballast_above, 0, sizeof(run.ballast_above));
}

void run_workload(const struct run_options *options, u64 seed)
{
	struct history *history = &run.plan.history;

	draw_run(options, seed);
	make_sets(options);
	run_thread(PLAN_OPENER);

	run.racing = true;
	sim.migration = sim_below(3) * 3;
	if (!options->freeze && !sim_below(8))
		sim.scarcity = 4 << sim_below(3);
	/* Near its quota a writer waits for garbage, and so for a frozen reader. */
	if (!options->freeze && run.quota.usage.limit && !sim_below(3)) {
		run.limit = snapset_quota_used(&run.quota) + sim_below(1000);
		run.tight = true;
	}
	sim_run(run.plan.threads, run_thread,
		history->count * STEPS_PER_CALL + run.ballast);
	run.limit = ~0UL;
	sim.scarcity = 0;
	sim.migration = 0;
	run.racing = false;

	/* To the last instant before a deadline, and past any rest. */
	if (run.plan.mortal)
		sim_sleep((sim.clock + 1) / TICK_NS * TICK_NS + TICK_NS - 1);
	run_thread(PLAN_CLOSER);
	for (unsigned int i = history->count - run.plan.sets;
	     i < history->count; i++) {
		shim_check(!history->ops[i].failed, "no last snapshot");
		check_watchers(&history->ops[i]);
		check_end(options, &history->ops[i]);
		if (options->evict)
			check_eviction(&history->ops[i]);
	}
	check_charges();
	for (unsigned int set = 0; set < run.plan.sets; set++) {
		if (options->type->traits & TYPE_LEVELS)
			check_levels(&run_sets[set]);
		if (options->type->traits & TYPE_BINTREE)
			check_tree(options, &run_sets[set]);
		if (history->prefixes)
			spanning_check(&run_sets[set]);
		snapset_set_destroy(&run_sets[set]);
	}
	snapset_quota_destroy(&run.quota);
	sim_reset();
}
