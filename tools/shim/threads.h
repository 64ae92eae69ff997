/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The runtime of real threads, on liburcu. Each thread is a CPU of its own, so
 * it is never preempted. With SHIM_CHECKED it also enforces the kernel's rules
 * of context, counts its allocations, and can fail them.
 *
 * Without, it is like a kernel that does not preempt: read sections are free, and
 * a grace period ends once each thread has called cond_resched(). A thread must do
 * so often, or else be idle.
 */
#ifndef SHIM_THREADS_H
#define SHIM_THREADS_H

#include <pthread.h>
#include <semaphore.h>

#ifdef SHIM_CHECKED
#include <urcu/urcu-memb.h>
#define shim_urcu(name) urcu_memb_##name
#else
#include <urcu/urcu-qsbr.h>
#define shim_urcu(name) urcu_qsbr_##name
#endif

#define SHIM_MAX_CPUS 1024

/**
 * struct shim_task - the calling thread
 * @cpu: its CPU
 * @random: the state of get_random_u32()
 * @preempt: how often it has turned preemption off
 * @irqs_off: and interrupts
 * @fail_in: if not 0, counts its allocations down; the last one fails
 * @keep_failing: and so do all that follow
 * @failed: how many have failed
 * @no_reserves: all that it makes in a read section fail
 * @cgroup_full: all fail that are charged to a cgroup, and may not overdraw it
 * @killed: it has a fatal signal
 * @on_resched: if not NULL, is called wherever it offers to reschedule
 * @on_sleep: likewise, wherever it may sleep
 * @on_irq: likewise, wherever it turns interrupts back on
 *
 * Only SHIM_CHECKED uses the members from @preempt on.
 */
struct shim_task {
	unsigned int cpu;
	u64 random;
	unsigned int preempt;
	unsigned int irqs_off;
	unsigned long fail_in;
	bool keep_failing;
	unsigned long failed;
	bool no_reserves;
	bool cgroup_full;
	bool killed;
	void (*on_resched)(void);
	void (*on_sleep)(void);
	void (*on_irq)(void);
};

extern __thread struct shim_task shim_task;

/**
 * shim_init() - set up the shim, and call shim_thread_begin()
 * @cpus: how many threads will be between begin and end at once, with this one
 */
void shim_init(unsigned int cpus);

/**
 * shim_thread_begin() - give the calling thread a CPU, and register it for RCU
 */
void shim_thread_begin(void);

/**
 * shim_thread_end() - undo shim_thread_begin()
 */
void shim_thread_end(void);

#define shim_reading(p) (p)
#define shim_writing(p) (p)
#define shim_following(p) (p)
/* Unlike a CPU, a thread can be descheduled while it holds a lock. */
#define cpu_relax() sched_yield()
#define shim_fence() __atomic_thread_fence(__ATOMIC_SEQ_CST)

#define TRACE_EVENT(name, proto, ...)          \
	static inline void trace_##name(proto) \
	{                                      \
	}

#define raw_smp_processor_id() (shim_task.cpu)
#define get_random_u32() ((u32)random_next(&shim_task.random))

#define rcu_read_lock shim_urcu(read_lock)
#define rcu_read_unlock shim_urcu(read_unlock)
#define rcu_read_lock_held shim_urcu(read_ongoing)
#define call_rcu shim_urcu(call_rcu)
#define rcu_barrier shim_urcu(barrier)
#define synchronize_rcu() (might_sleep(), shim_urcu(synchronize_rcu)())

static inline void *shim_malloc(size_t size, bool line_aligned)
{
	return line_aligned ? aligned_alloc(SMP_CACHE_BYTES, size) :
			      malloc(size);
}

#ifdef SHIM_CHECKED
#define shim_check(good, message) \
	((good) ? (void)0 : shim_fail("%s: %s", __func__, message))
#define preempt_count() (shim_task.preempt)
#define preempt_disable() ((void)shim_task.preempt++)
#define preempt_enable() ((void)shim_task.preempt--)
#define irqs_disabled() (shim_task.irqs_off)
#define local_irq_save(flags) \
	(preempt_disable(), (void)((flags) = shim_task.irqs_off++))
#define shim_idle_begin() ((void)0)
#define shim_idle_end() ((void)0)
#define fatal_signal_pending(task) (shim_task.killed)
#define shim_cgroup_is_full() (shim_task.cgroup_full)

void might_sleep(void);
void cond_resched(void);
void local_irq_restore(unsigned long flags);
void *shim_alloc(size_t size, bool line_aligned);
void shim_free(void *object);

/**
 * shim_allocated() - count what is allocated
 *
 * Return: the bytes, including those that wait for a grace period.
 */
size_t shim_allocated(void);
#else
#define shim_check(good, message) ((void)0)
#define preempt_disable() ((void)0)
#define preempt_enable() ((void)0)
#define preempt_count() 0
#define irqs_disabled() false
#define local_irq_save(flags) ((void)((flags) = 0))
#define local_irq_restore(flags) ((void)(flags))
#define fatal_signal_pending(task) false
#define shim_cgroup_is_full() false
#define might_sleep() ((void)0)
#define cond_resched() urcu_qsbr_quiescent_state()
#define shim_idle_begin() urcu_qsbr_thread_offline()
#define shim_idle_end() urcu_qsbr_thread_online()
#define shim_alloc shim_malloc
#define SHIM_SLABS

void *shim_slab_alloc(size_t size);
void shim_free(void *object);

/* Hand the calling thread's free objects to the others. */
void shim_slab_leave(void);
#endif

struct semaphore {
	sem_t places;
};

#define sema_init(semaphore, count) sem_init(&(semaphore)->places, 0, count)
#define down_trylock(semaphore) sem_trywait(&(semaphore)->places)
#define up(semaphore) sem_post(&(semaphore)->places)

int down_killable(struct semaphore *semaphore);

/* A thread can be descheduled while it holds one, so waiters do not spin. */
#define spinlock_t pthread_mutex_t
#define DEFINE_SPINLOCK(name) spinlock_t name = PTHREAD_MUTEX_INITIALIZER
#define spin_lock_init(lock) pthread_mutex_init(lock, NULL)
#define spin_lock(lock) (preempt_disable(), pthread_mutex_lock(lock))
#define spin_unlock(lock) (pthread_mutex_unlock(lock), preempt_enable())

#endif /* SHIM_THREADS_H */
