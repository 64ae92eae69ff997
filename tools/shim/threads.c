// SPDX-License-Identifier: GPL-2.0-only
#include <malloc.h>
#include <stdarg.h>

__thread struct shim_task shim_task;

static bool cpu_taken[SHIM_MAX_CPUS];
static u64 threads_begun;

void shim_fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fputs("Bail out! ", stdout);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
	fflush(stdout);
	abort();
}

void shim_init(unsigned int cpus)
{
	if (!cpus || cpus >= SHIM_MAX_CPUS)
		shim_fail("%u CPUs are not from 1 to %d", cpus,
			  SHIM_MAX_CPUS - 1);
	/* One more is the worker's. */
	nr_cpu_ids = cpus + 1;
	shim_thread_begin();
}

void shim_thread_begin(void)
{
	u64 seed = shim_add(&threads_begun, 1);
	unsigned int cpu = 0;

	while (xchg(&cpu_taken[cpu], true))
		if (++cpu == nr_cpu_ids)
			shim_fail("more threads than the %u CPUs", nr_cpu_ids);
	shim_task.cpu = cpu;
	shim_task.random = random_next(&seed);
	shim_urcu(register_thread)();
}

void shim_thread_end(void)
{
#ifdef SHIM_SLABS
	shim_slab_leave();
#endif
	shim_urcu(unregister_thread)();
	/* Release: pairs with the xchg() of the CPU's next thread. */
	smp_store_release(&cpu_taken[shim_task.cpu], false);
}

int down_killable(struct semaphore *semaphore)
{
	might_sleep();
	while (down_trylock(semaphore)) {
		if (fatal_signal_pending(current))
			return -EINTR;
		if (!sem_wait(&semaphore->places))
			break;
	}
	return 0;
}

#ifdef SHIM_CHECKED
static size_t allocated;

/* A hook is not called from within itself. */
static void call_hook(void (**slot)(void))
{
	void (*hook)(void) = *slot;

	if (!hook)
		return;
	*slot = NULL;
	hook();
	*slot = hook;
}

void might_sleep(void)
{
	shim_check(!preempt_count() && !rcu_read_lock_held(), "atomic context");
	call_hook(&shim_task.on_sleep);
}

void local_irq_restore(unsigned long flags)
{
	shim_task.irqs_off = flags;
	preempt_enable();
	if (!flags)
		call_hook(&shim_task.on_irq);
}

void cond_resched(void)
{
	might_sleep();
	call_hook(&shim_task.on_resched);
}

void *shim_alloc(size_t size, bool line_aligned)
{
	void *object;

	if (shim_task.no_reserves && rcu_read_lock_held())
		return NULL;
	if (shim_task.fail_in && !--shim_task.fail_in) {
		shim_task.fail_in = shim_task.keep_failing;
		shim_task.failed++;
		return NULL;
	}
	object = shim_malloc(size, line_aligned);
	shim_add(&allocated, malloc_usable_size(object));
	return object;
}

void shim_free(void *object)
{
	shim_add(&allocated, -malloc_usable_size(object));
	free(object);
}

size_t shim_allocated(void)
{
	return READ_ONCE(allocated);
}
#endif
