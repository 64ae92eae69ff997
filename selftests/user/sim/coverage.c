// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the runs have reached. The linker sends some of kmod/core's calls through
 * here, and so do its tracepoints.
 */
#include "core/snapshots/cursor.h"
#include "core/updates/update.h"

#include "run.h"

typeof(snapset_install) __real_snapset_install, __wrap_snapset_install;
typeof(snapset_collector_open) __real_snapset_collector_open,
	__wrap_snapset_collector_open;
typeof(snapset_cursor_gather) __real_snapset_cursor_gather,
	__wrap_snapset_cursor_gather;
typeof(snapset_cursor_skip) __real_snapset_cursor_skip,
	__wrap_snapset_cursor_skip;

/* How far a reshape had come at a cut. */
enum stage {
	PREPARED,
	INSTALLED,
	COMMITTED,
	STAGES
};

u64 run_events[RUN_EVENTS];

/* Of splits, and of merges: how many there were, and the cuts at each stage. */
static u64 reshapes[2], reshapes_cut[2][STAGES];
static u64 many_chunks, walked_back, assisted, reported, shared;

/**
 * struct doing - what a thread is in the middle of
 * @reshape: a split or a merge, or NULL
 * @store: where
 * @chunks: how many its snapshot has gathered, forwards and backwards
 */
static struct doing {
	const struct snapset_change *reshape;
	const struct snapset_store *store;
	unsigned int chunks[2];
} doing[SIM_THREADS];

static bool is_merge(const struct snapset_change *change)
{
	return change->blocks[0]->more;
}

int __wrap_snapset_install(struct snapset_store *store,
			   struct snapset_request *request,
			   const struct snapset_change *change)
{
	struct doing *mine = &doing[sim.current->id], outer = *mine;
	bool merge = is_merge(change);
	int err;

	if (!run.racing || change->kind != SNAPSET_RESHAPED ||
	    (!merge && change->count == 1))
		return __real_snapset_install(store, request, change);
	mine->reshape = change;
	mine->store = store;
	err = __real_snapset_install(store, request, change);
	*mine = outer;
	reshapes[merge] += !err;
	return err;
}

bool __wrap_snapset_collector_open(struct snapset_collector *collector,
				   struct snapset_store *store,
				   struct snapset_cut **spare)
{
	if (!__real_snapset_collector_open(collector, store, spare))
		return false;

	for (struct doing *other = doing; other < doing + SIM_THREADS;
	     other++) {
		const struct snapset_change *change = other->reshape;
		unsigned long birth;

		if (!change || other->store != store)
			continue;
		birth = change->blocks[0]->birth;
		if (*change->word == change->old)
			reshapes_cut[is_merge(change)][PREPARED]++;
		else if (*change->word == change->new &&
			 !(birth & SNAPSET_TICKET_SETTLED))
			reshapes_cut[is_merge(change)]
				    [snapset_collector_has(collector, birth) ?
					     COMMITTED :
					     INSTALLED]++;
	}
	return true;
}

void __wrap_snapset_cursor_gather(const struct snapset_cursor *cursor,
				  struct snapset_store *store, bool back,
				  struct snapset_chunk *chunk)
{
	doing[sim.current->id].chunks[back]++;
	__real_snapset_cursor_gather(cursor, store, back, chunk);
}

void __wrap_snapset_cursor_skip(struct snapset_cursor *cursor, u64 sort_key)
{
	assisted += sort_key > cursor->low.probe.sort_key;
	__real_snapset_cursor_skip(cursor, sort_key);
}

void trace_snapset_resize(const char *name, u64 old_buckets, u64 new_buckets)
{
}

void trace_snapset_snapshot_start(const char *name, bool range)
{
	doing[sim.current->id] = (struct doing){};
}

void trace_snapset_snapshot_cut(const char *name, u64 generation, u64 count)
{
}

void trace_snapset_snapshot_end(const char *name, u64 generation, u64 count,
				u64 from_reports, bool was_shared, int error)
{
	if (!run.racing || error)
		return;
	many_chunks += doing[sim.current->id].chunks[false] > 1;
	walked_back += doing[sim.current->id].chunks[true] > 0;
	reported += from_reports > 0;
	shared += was_shared;
}

static void test_reshapes(const struct run_options *options)
{
	static const char *const names[] = { "split", "merge" };
	static const char *const stages[STAGES] = {
		"prepared but not installed",
		"installed but not committed",
		"committed but not settled",
	};

	for (unsigned int merge = 0; merge <= 1; merge++) {
		run_reached(reshapes[merge], "%ss", names[merge]);
		for (unsigned int i = 0; !options->ballast && i < STAGES; i++)
			run_reached(reshapes_cut[merge][i],
				    "cuts while a %s was %s", names[merge],
				    stages[i]);
	}
}

static void test_functions(const char *names)
{
	char name[64];
	int length;

	for (; sscanf(names, "%63s%n", name, &length) == 1; names += length)
		run_reached(sim_hits(name), "steps in %s()", name);
}

void run_test_coverage(const struct run_options *options)
{
	unsigned int traits = options->type->traits;

	run_reached(reported, "snapshots that needed reports");
	run_reached(shared, "snapshots that were shared");
	run_reached(run_events[RUN_NO_MEMORY], "calls refused for memory");
	run_reached(run_events[RUN_NESTED], "updates nested in other calls");
	run_reached(run_events[RUN_NESTED_REFUSED],
		    "refused where interrupts were off");
	run_reached(run_events[RUN_WOKEN], "watchers that had to be woken");
	test_functions("snapset_block_help snapset_counters_cut");
	test_functions("store_settle_generation");
	if (!(traits & TYPE_QUEUE)) {
		run_reached(run_events[RUN_EXPIRED], "entries that expired");
		test_reshapes(options);
	}

	/* With the real constants, these take more calls than a history has. */
	if (options->ballast)
		return;
	run_reached(run_events[RUN_OVER_QUOTA], "calls refused at the quota");
	run_reached(many_chunks, "snapshots of several chunks");
	test_functions(options->type->reaches);
	if (traits & TYPE_QUEUE)
		return;
	run_reached(assisted, "walks that a writer moved on");
	test_functions("expiry_sweep_due");
	if (traits & TYPE_ORDERED)
		run_reached(walked_back,
			    "snapshots that also walked backwards");
}
