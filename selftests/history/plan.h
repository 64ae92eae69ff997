/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A plan is a history that has yet to be run: random calls for a few threads.
 */
#ifndef HISTORY_PLAN_H
#define HISTORY_PLAN_H

#include "../../tools/shim/random.h"
#include "history.h"

#define PLAN_THREADS 5
/* The makers of the calls that come before all others, and after. */
#define PLAN_OPENER PLAN_THREADS
#define PLAN_CLOSER (PLAN_THREADS + 1)

/* Each mix of calls presses on another part of the algorithms. */
enum plan_mix {
	PLAN_ALL,
	PLAN_COUNTERS,
	PLAN_RAISES,
	PLAN_CUTS,
	PLAN_KEYS,
	PLAN_WAVES,
	PLAN_WALKS,
	PLAN_EXCHANGES,
	PLAN_MIXES
};

/**
 * struct plan - a history, and what it needs
 * @threads: how many threads make calls at once, numbered from 0
 * @sets: how many sets they use
 * @keys: how many keys, from 0
 * @history: the calls; each thread makes its own in this order
 */
struct plan {
	unsigned int threads;
	unsigned int sets;
	unsigned int keys;
	struct history history;
};

/**
 * plan_mix_name() - what a mix is called
 * @mix: the mix
 *
 * Return: a static string.
 */
const char *plan_mix_name(enum plan_mix mix);

/**
 * plan_make() - draw a plan
 * @plan: filled in
 * @mix: its mix
 * @ordered: the sets are ordered, so that iterations may have bounds
 * @random: the generator's state
 *
 * The opener begins with a count of each set, and the closer takes a snapshot of each.
 */
void plan_make(struct plan *plan, enum plan_mix mix, bool ordered,
	       __u64 *random);

#endif /* HISTORY_PLAN_H */
