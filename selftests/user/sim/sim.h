/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the parts of the simulator offer one another.
 */
#ifndef SIM_H
#define SIM_H

#include "../../history/plan.h"

#define SIM_CPUS 3

/**
 * struct sim_thread - a simulated task
 * @id: its number; %PLAN_THREADS for the one that sets up and tears down
 * @cpu: the CPU that it last ran on
 * @preempt: how often it has turned preemption off
 * @spinlocks: how many it holds
 * @rcu_depth: how many read sections it is in
 * @section: the number of its outermost one, or 0
 */
struct sim_thread {
	unsigned int id;
	unsigned int cpu;
	unsigned int preempt;
	unsigned int spinlocks;
	unsigned int rcu_depth;
	u64 section;
};

/**
 * struct sim - the run under way
 * @random: the source of all its choices
 * @current: the thread that is running
 * @threads: all of them
 * @migration: a thread changes CPU once in this many times that it could
 * @tallness: get_random_u32() gives the AND of this many more numbers
 * @scarcity: if not 0, an allocation fails once in this many
 * @refused: how many have
 * @write_stalls: the strategy must be to stall around writes
 * @freeze_at: if not 0, the step of thread 0 at which it stops until all others
 *	have ended
 * @froze: it got that far
 * @trace: print every step
 */
struct sim {
	u64 random;
	struct sim_thread *current;
	struct sim_thread threads[PLAN_THREADS + 1];
	unsigned int migration;
	unsigned int tallness;
	unsigned int scarcity;
	unsigned int refused;
	bool write_stalls;
	unsigned int freeze_at;
	bool froze;
	bool trace;
};

extern struct sim sim;

static inline unsigned int sim_below(unsigned int limit)
{
	return random_below(&sim.random, limit);
}

/* scheduler.c */

/**
 * sim_start() - make the coroutines; call once
 */
void sim_start(void);

/**
 * sim_run() - run threads to their end, under a schedule drawn from sim.random
 * @count: how many
 * @body: what each does, given its number
 * @steps: about how many steps that takes in all
 */
void sim_run(unsigned int count, void (*body)(unsigned int thread),
	     unsigned int steps);

/**
 * sim_wait() - let other threads run until a condition holds
 * @ready: the condition
 * @what: its argument
 */
void sim_wait(bool (*ready)(const void *what), const void *what);

/**
 * sim_hits() - count the steps that scheduled threads have taken in a function
 * @function: its name
 *
 * Return: the number, over all runs.
 */
u64 sim_hits(const char *function);

/* memory.c */

/**
 * sim_memory_touch() - check an access, and note it against the read section
 * @site: where it is made
 * @address: what it accesses
 */
void sim_memory_touch(const struct sim_site *site, const void *address);

/**
 * sim_memory_reset() - check that all was freed, and begin again
 */
void sim_memory_reset(void);

/* workload.c */

/**
 * struct sim_options - what to run
 * @type: the type of set
 * @ballast: add up to a thousand keys that no call changes, which it takes to
 *	resize and to walk in chunks with the module's real constants
 * @freeze: plan only calls that no other thread can hold up
 */
struct sim_options {
	unsigned int type;
	bool ballast;
	bool freeze;
};

/* What the runs have come across, besides the functions that they reached. */
enum sim_event {
	SIM_GROWN,
	SIM_SHRUNK,
	SIM_REGROWN,
	SIM_MANY_CHUNKS,
	SIM_WALKED_BACK,
	SIM_ASSISTED,
	SIM_REPORTED,
	SIM_SHARED,
	SIM_NO_MEMORY,
	SIM_EVENTS
};

extern u64 sim_events[SIM_EVENTS];
extern struct plan sim_plan;

/**
 * sim_workload() - draw a plan, and run it into sim_plan's history
 * @options: what to run
 * @seed: decides everything else; its remainder by %PLAN_MIXES is the mix
 */
void sim_workload(const struct sim_options *options, u64 seed);

#endif /* SIM_H */
