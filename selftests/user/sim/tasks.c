// SPDX-License-Identifier: GPL-2.0-only
/*
 * Simulated CPUs, locks and RCU.
 */
#include "sim.h"

#define MOST_CALLBACKS 4096

/* A CPU is taken while a thread has preemption off on it. */
static bool cpu_taken[SIM_CPUS];

/* Read sections are numbered as they begin, from 1. */
static u64 sections;

/* The callbacks, oldest first, and the last section that each waits for. */
static struct callback {
	struct rcu_head *head;
	u64 section;
} callbacks[MOST_CALLBACKS];
static unsigned int callbacks_queued, callbacks_run;

static bool any_cpu_is_free(const void *unused)
{
	return memchr(cpu_taken, false, nr_cpu_ids);
}

unsigned int raw_smp_processor_id(void)
{
	return sim.current->cpu;
}

unsigned int preempt_count(void)
{
	return sim.current->preempt;
}

void preempt_disable(void)
{
	struct sim_thread *self = sim.current;

	if (self->preempt++)
		return;
	sim_wait(any_cpu_is_free, NULL);
	if (sim.migration && !sim_below(sim.migration))
		self->cpu = sim_below(nr_cpu_ids);
	while (cpu_taken[self->cpu])
		self->cpu = (self->cpu + 1) % nr_cpu_ids;
	cpu_taken[self->cpu] = true;
}

void preempt_enable(void)
{
	shim_check(sim.current->preempt, "preemption is on");
	if (!--sim.current->preempt)
		cpu_taken[sim.current->cpu] = false;
}

u32 get_random_u32(void)
{
	u32 bits = random_next(&sim.random);

	for (unsigned int i = 0; i < sim.tallness; i++)
		bits &= random_next(&sim.random);
	return bits;
}

static bool has_place(const void *semaphore)
{
	return ((const struct semaphore *)semaphore)->places;
}

static void take_place(struct semaphore *semaphore)
{
	sim_step_here(semaphore);
	sim_wait(has_place, semaphore);
	semaphore->places--;
}

int down_killable(struct semaphore *semaphore)
{
	might_sleep();
	take_place(semaphore);
	return 0;
}

int down_trylock(struct semaphore *semaphore)
{
	sim_step_here(semaphore);
	if (!semaphore->places)
		return 1;
	semaphore->places--;
	return 0;
}

void up(struct semaphore *semaphore)
{
	sim_step_here(semaphore);
	semaphore->places++;
}

void spin_lock(spinlock_t *lock)
{
	preempt_disable();
	take_place(lock);
	sim.current->spinlocks++;
}

void spin_unlock(spinlock_t *lock)
{
	up(lock);
	sim.current->spinlocks--;
	preempt_enable();
}

/* Whether every section up to the number at @last has ended. */
static bool sections_ended(const void *last)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(sim.threads); i++)
		if (sim.threads[i].section &&
		    sim.threads[i].section <= *(const u64 *)last)
			return false;
	return true;
}

/* Grace periods are as short as they can be, which is hardest on readers. */
static void run_callbacks(void)
{
	while (callbacks_run != callbacks_queued) {
		struct callback *oldest =
			&callbacks[callbacks_run % MOST_CALLBACKS];

		if (!sections_ended(&oldest->section))
			break;
		callbacks_run++;
		oldest->head->func(oldest->head);
	}
}

void rcu_read_lock(void)
{
	if (!sim.current->rcu_depth++)
		sim.current->section = ++sections;
}

void rcu_read_unlock(void)
{
	shim_check(rcu_read_lock_held(), "not in a read section");
	if (--sim.current->rcu_depth)
		return;
	sim.current->section = 0;
	run_callbacks();
	sim_step_here(NULL);
}

bool rcu_read_lock_held(void)
{
	return sim.current->rcu_depth;
}

void call_rcu(struct rcu_head *head, void (*func)(struct rcu_head *head))
{
	shim_check(callbacks_queued - callbacks_run < MOST_CALLBACKS,
		   "too many callbacks");
	head->func = func;
	callbacks[callbacks_queued++ % MOST_CALLBACKS] =
		(struct callback){ head, sections };
	run_callbacks();
}

void synchronize_rcu(void)
{
	u64 last = sections;

	might_sleep();
	sim_wait(sections_ended, &last);
}
