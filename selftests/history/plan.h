/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A plan is a history that has yet to be run: random calls for a few threads.
 */
#ifndef HISTORY_PLAN_H
#define HISTORY_PLAN_H

#include "../../tools/shim/random.h"
#include "history.h"
#include "types.h"

#define PLAN_THREADS 5
/* The makers of the calls that come before all others, and after. */
#define PLAN_OPENER PLAN_THREADS
#define PLAN_CLOSER (PLAN_THREADS + 1)
/* The maker of calls that interrupt others, and so may not sleep. */
#define PLAN_INTERRUPT (PLAN_THREADS + 2)

/* Each mix of calls presses on another part of the algorithms. */
enum plan_mix {
	PLAN_ALL,
	PLAN_COUNTERS,
	PLAN_RAISES,
	PLAN_CUTS,
	PLAN_KEYS,
	PLAN_WAVES,
	PLAN_INDEX,
	PLAN_WALKS,
	PLAN_BLOCKS,
	PLAN_MATCHES,
	PLAN_SUMS,
	PLAN_EXPIRY,
	PLAN_EXCHANGES,
	PLAN_MIXES
};

/**
 * struct plan - a history, and what it needs
 * @threads: how many threads make calls at once, numbered from 0
 * @sets: how many sets they use
 * @keys: how many keys, from 0
 * @mortal: a bit for each key that may get a deadline
 * @sums: there are increments
 * @exceptions: entries can be exceptions
 * @history: the calls; each thread makes its own in this order
 */
struct plan {
	unsigned int threads;
	unsigned int sets;
	unsigned int keys;
	unsigned int mortal;
	bool sums;
	bool exceptions;
	struct history history;
};

const char *plan_mix_name(enum plan_mix mix);

/*
 * Draw a plan of calls that @type offers. The opener begins with a count of each
 * set, and the closer takes a snapshot of each.
 */
void plan_make(struct plan *plan, enum plan_mix mix,
	       const struct set_type *type, __u64 *random);

/* For values with rules: have some matches and increments both match and merge. */
void plan_merge_matches(struct plan *plan, __u64 *random);

/* Change a plan, of a type with %TYPE_EVICTS, so that its sets evict. */
void plan_evict(struct plan *plan, __u64 *random);

/* In half of the plans with prefixes that can have them, make some entries exceptions. */
void plan_mark_exceptions(struct plan *plan, __u64 *random);

/*
 * Last of all: in one plan of @one_in, make some puts, deletes and exchanges
 * conditional. The other plans are left exactly as they would be without this.
 */
void plan_add_conditions(struct plan *plan, unsigned int one_in, __u64 random);

#endif /* HISTORY_PLAN_H */
