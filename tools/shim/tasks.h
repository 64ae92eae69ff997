/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the kernel offers a task, on the runtime's semaphores and RCU.
 */
#ifndef SHIM_TASKS_H
#define SHIM_TASKS_H

extern unsigned int nr_cpu_ids;

#define in_nmi() false
#define in_hardirq() false
#define irqs_disabled_flags(flags) ((flags) != 0)

#define for_each_possible_cpu(cpu) for (cpu = 0; cpu < nr_cpu_ids; cpu++)
#define smp_processor_id() \
	(lockdep_assert_preemption_disabled(), raw_smp_processor_id())

#define RCU_LOCKDEP_WARN(bad, message) shim_check(!(bad), message)
#define lockdep_assert_preemption_disabled() \
	shim_check(preempt_count(), "preemption is on")
#define lockdep_assert_irqs_disabled() \
	shim_check(irqs_disabled(), "interrupts are on")
#define lockdep_assert_held(lock) lockdep_assert_preemption_disabled()

struct mutex {
	struct semaphore free;
};

#define mutex_init(mutex) sema_init(&(mutex)->free, 1)
#define mutex_destroy(mutex) ((void)(mutex))
#define might_lock(mutex) ((void)(mutex))
#define mutex_lock_killable(mutex) down_killable(&(mutex)->free)
#define mutex_trylock(mutex) (!down_trylock(&(mutex)->free))
#define mutex_unlock(mutex) up(&(mutex)->free)

#define raw_spinlock_t spinlock_t
#define raw_spin_lock_init spin_lock_init
#define raw_spin_lock spin_lock
#define raw_spin_unlock spin_unlock
#define raw_spin_lock_irqsave(lock, flags) \
	(local_irq_save(flags), spin_lock(lock))
#define raw_spin_unlock_irqrestore(lock, flags) \
	(spin_unlock(lock), local_irq_restore(flags))

#define local_bh_disable preempt_disable
#define local_bh_enable preempt_enable

void get_random_bytes(void *buffer, size_t size);

#endif /* SHIM_TASKS_H */
