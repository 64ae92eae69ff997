/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One run: a plan, carried out on kmod/core by simulated threads.
 */
#ifndef SIM_RUN_H
#define SIM_RUN_H

#include "core/sets/call.h"
#include "core/sets/create.h"
#include "core/sets/snapshot.h"

#include "../../history/coding.h"
#include "sim.h"

/**
 * struct run_options - what to run
 * @type: the type of set
 * @ballast: add up to a thousand keys that no call changes, which it takes to
 *	split blocks and to walk in chunks with the module's real constants
 * @freeze: plan only calls that no other thread can hold up
 * @in_place: always use values that are updated in place, and not just sometimes
 * @conditions: make calls conditional in every plan, and not just in some
 * @evict: use sets that evict, with a low limit
 */
struct run_options {
	const struct set_type *type;
	bool ballast;
	bool freeze;
	bool in_place;
	bool conditions;
	bool evict;
};

/**
 * struct run - the run under way
 * @plan: its calls, and their results
 * @coding: its keys and entries
 * @quota: pays for everything
 * @limit: its limit, if it has one
 * @tight: which is so low that calls may be refused
 * @glances: some counts may do without a cut
 * @same_order: the second set was made like the first
 * @ballast: how many keys there are besides the plan's
 * @ballast_above: the sum of their hashes, between each key and the next
 * @watched: for each count that watched its set first, 1 + the wake-ups till then
 * @racing: the threads have begun
 */
struct run {
	struct plan plan;
	struct coding coding;
	struct snapset_quota quota;
	unsigned long limit;
	bool tight;
	bool glances;
	bool same_order;
	unsigned int ballast;
	u64 ballast_above[HISTORY_KEYS];
	unsigned long watched[HISTORY_OPS];
	bool racing;
};

extern struct run run;
extern struct snapset_set run_sets[HISTORY_SETS];

/* workload.c */

/* Draw a plan and run it. The remainder of @seed by %PLAN_MIXES is its mix. */
void run_workload(const struct run_options *options, u64 seed);

/* calls.c */

/* Make a call and those joined to it. A snapshot is left in *@held. */
void run_call(struct history_op *op, struct snapset_snapshot **held);

/* Make the calls of one of the plan's threads. */
void run_thread(unsigned int thread);

u64 run_ballast_hash(const u8 *key);

/* starve.c */

/* An update that has taken this many steps counts as starved. */
#define RUN_STARVED 2000
/* One of a wait-free type may take this many, among 4 writers and 16 keys. */
#define RUN_WAIT_FREE 500

/* Returns the steps of an update that rivals try to starve, up to %RUN_STARVED. */
unsigned int run_starved(const struct set_type *type, u64 seed);

/* matches.c */

/*
 * Match an address while a rival changes other prefixes between any two steps. Fails
 * if that starves the match, and otherwise returns its steps.
 */
unsigned int run_contended_match(const struct set_type *type, u64 seed);

/* The same for a match that reads or merges a value that is updated in place. */
unsigned int run_contended_value(const struct set_type *type, u64 seed);

/* Match an address while covering prefixes come and go at steps that @seed picks. */
void run_scripted_match(const struct set_type *type, u64 seed);

/* Returns the steps of a miss after nested prefixes have gone. Fails if it is slow. */
unsigned int run_forgotten_nesting(const struct set_type *type, u64 seed);

/* coverage.c */

/* What the runs have come across, besides the functions that they reached. */
enum run_event {
	RUN_NESTED,
	RUN_NESTED_REFUSED,
	RUN_NO_MEMORY,
	RUN_OVER_QUOTA,
	RUN_EXPIRED,
	RUN_WOKEN,
	RUN_EVICTED,
	RUN_EVENTS
};

extern u64 run_events[RUN_EVENTS];

/* Report, as tests, whether the runs so far reached all that they should. */
void run_test_coverage(const struct run_options *options);

/* main.c */

/* Report the test that something came about at least once. */
__printf(2, 3) void run_reached(u64 times, const char *format, ...);

#endif /* SIM_RUN_H */
