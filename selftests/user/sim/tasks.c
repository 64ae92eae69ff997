// SPDX-License-Identifier: GPL-2.0-only
/*
 * Simulated CPUs, interrupts and locks.
 */
#include "sim.h"

/* A CPU is taken while a thread has preemption off on it. */
static bool cpu_taken[SIM_THREADS];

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

bool irqs_disabled(void)
{
	return sim.current->irqs_off;
}

unsigned long sim_irq_save(void)
{
	bool were_off = irqs_disabled();

	preempt_disable();
	sim.current->irqs_off = true;
	return were_off;
}

void local_irq_restore(unsigned long flags)
{
	sim.current->irqs_off = flags;
	preempt_enable();
}

void sim_irq_enter(void)
{
	sim.current->interrupted++;
	sim.current->in_nmi = sim.current->irqs_off;
	preempt_disable();
}

void sim_irq_exit(void)
{
	preempt_enable();
	sim.current->in_nmi = false;
	sim.current->interrupted--;
}

u32 get_random_u32(void)
{
	u32 bits = random_next(&sim.random);

	for (unsigned int i = 0; i < sim.bias; i++)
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
