/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the parts of the simulator offer one another.
 */
#ifndef SIM_H
#define SIM_H

#include "../../history/plan.h"

#define SIM_CPUS 3

/* After the plan's threads come the kernel's, and the one that sets all up. */
#define SIM_WORKERS 2
#define SIM_OUTSIDE (PLAN_THREADS + SIM_WORKERS)
#define SIM_THREADS (SIM_OUTSIDE + 1)

/**
 * struct sim_thread - a simulated task
 * @id: its number
 * @cpu: the CPU that it last ran on
 * @preempt: how often it has turned preemption off
 * @irqs_off: it has turned interrupts off
 * @interrupted: how many interrupts are running on top of it
 * @in_nmi: the latest of them came while interrupts were off
 * @spinlocks: how many it holds
 * @rcu_depth: how many read sections it is in
 * @section: the number of its outermost one, or 0
 * @writes_seen: how many writes all threads had made at its latest access
 * @has_written: that access was a write
 */
struct sim_thread {
	unsigned int id;
	unsigned int cpu;
	unsigned int preempt;
	bool irqs_off;
	unsigned int interrupted;
	bool in_nmi;
	unsigned int spinlocks;
	unsigned int rcu_depth;
	u64 section;
	u64 writes_seen;
	bool has_written;
};

/**
 * struct sim - the run under way
 * @random: the source of all its choices
 * @current: the thread that is running
 * @threads: all of them
 * @clock: the boot time, in nanoseconds
 * @migration: a thread changes CPU once in this many times that it could
 * @bias: get_random_u32() ANDs this many more numbers into its result, which gives the
 *	sets weak seeds
 * @scarcity: if not 0, an allocation fails once in this many
 * @refused: how many have
 * @focus: if not NULL, threads stall only in functions that have this in their name
 * @write_stalls: the strategy must be to stall around writes
 * @freeze_at: if not 0, the step of thread 0 at which it stops until all others
 *	have ended
 * @interrupt_at: if not 0, the step of thread 0 that is interrupted
 * @reached: it came to the one or the other
 * @before_step: if not NULL, is called before each step in sim_run()
 * @trace: print every step
 */
struct sim {
	u64 random;
	struct sim_thread *current;
	struct sim_thread threads[SIM_THREADS];
	u64 clock;
	unsigned int migration;
	unsigned int bias;
	unsigned int scarcity;
	unsigned int refused;
	const char *focus;
	bool write_stalls;
	unsigned int freeze_at;
	unsigned int interrupt_at;
	bool reached;
	void (*before_step)(void);
	bool trace;
};

extern struct sim sim;

static inline unsigned int sim_below(unsigned int limit)
{
	return random_below(&sim.random, limit);
}

/* scheduler.c */

/* Make the coroutines; call once. */
void sim_start(void);

/**
 * sim_run() - run threads to their end, under a schedule drawn from sim.random
 * @count: how many
 * @body: what each does, given its number
 * @steps: about how many steps that takes in all
 */
void sim_run(unsigned int count, void (*body)(unsigned int thread),
	     unsigned int steps);

/* Check that a run has left nothing behind, so that the next is as if the first. */
void sim_reset(void);

/* Let other threads run until @ready holds of @what. */
void sim_wait(bool (*ready)(const void *what), const void *what);

/* The steps that scheduled threads have taken in a function, over all runs. */
u64 sim_hits(const char *function);

/* tasks.c */

/* Begin and end an interrupt on top of the running thread. */
void sim_irq_enter(void);
void sim_irq_exit(void);

/* work.c */

/* As a worker, wait for a timer or a work item, and run it. */
void sim_work(void);

/* Move the clock from timer to timer as far as @until, settling at each. */
void sim_sleep(u64 until);

/* Settle, and check that no timer is left. */
void sim_work_reset(void);

/* memory.c */

/* Check an access that is made at @site, and note it against the read section. */
void sim_memory_touch(const struct sim_site *site, const void *address);

/* Check that all was freed, and begin again. */
void sim_memory_reset(void);

/* calls.c */

/* Interrupt the running thread with the plan's next such call, if it has one. */
void sim_interrupt(void);

#endif /* SIM_H */
