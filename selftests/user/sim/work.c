// SPDX-License-Identifier: GPL-2.0-only
/*
 * Simulated RCU, work items and timers. The workers that run what is deferred are
 * scheduled like any other thread.
 */
#include "sim.h"

#define MOST_CALLBACKS 4096

/* Read sections are numbered as they begin, from 1. */
static u64 sections;

/* The callbacks, oldest first, and the last section that each waits for. */
static struct callback {
	struct rcu_head *head;
	u64 section;
} callbacks[MOST_CALLBACKS];
static unsigned int callbacks_queued, callbacks_begun;

/* The work that is pending, in any order, and what each worker is running. */
static struct work_struct *pending;
static const void *running[SIM_WORKERS];
static unsigned int items_running;

/* Whether every section up to the number at @last has ended. */
static bool sections_ended(const void *last)
{
	for (unsigned int i = 0; i < SIM_THREADS; i++)
		if (sim.threads[i].section &&
		    sim.threads[i].section <= *(const u64 *)last)
			return false;
	return true;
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
	sim_step_here(NULL);
}

bool rcu_read_lock_held(void)
{
	return sim.current->rcu_depth;
}

void call_rcu(struct rcu_head *head, void (*func)(struct rcu_head *head))
{
	shim_check(callbacks_queued - callbacks_begun < MOST_CALLBACKS,
		   "too many callbacks");
	head->func = func;
	callbacks[callbacks_queued++ % MOST_CALLBACKS] =
		(struct callback){ head, sections };
}

void synchronize_rcu(void)
{
	u64 last = sections;

	might_sleep();
	sim_wait(sections_ended, &last);
}

/* Grace periods are as short as they can be, which is hardest on readers. */
static struct callback *ready_callback(void)
{
	struct callback *oldest = &callbacks[callbacks_begun % MOST_CALLBACKS];

	if (callbacks_begun == callbacks_queued)
		return NULL;
	return sections_ended(&oldest->section) ? oldest : NULL;
}

static bool is_not_running(const void *work)
{
	for (unsigned int i = 0; i < SIM_WORKERS; i++)
		if (running[i] == work)
			return false;
	return true;
}

/*
 * As in the kernel, no item runs on two workers at once, and items that wait for
 * garbage leave a worker to free it.
 */
static struct work_struct *ready_work(void)
{
	struct work_struct *work = items_running < SIM_WORKERS - 1 ? pending :
								     NULL;

	while (work && (work->due > sim.clock || !is_not_running(work)))
		work = work->next;
	return work;
}

static void take_off(struct work_struct *work)
{
	struct work_struct **link = &pending;

	while (*link && *link != work)
		link = &(*link)->next;
	if (*link)
		*link = work->next;
}

void shim_work_at(struct work_struct *work, u64 due)
{
	(void)shim_writing(work);
	take_off(work);
	work->due = due;
	work->next = pending;
	pending = work;
}

void shim_work_cancel(struct work_struct *work)
{
	might_sleep();
	take_off(work);
	sim_wait(is_not_running, work);
	take_off(work);
}

u64 ktime_get_boottime_ns(void)
{
	sim_step_here(&sim.clock);
	return sim.clock;
}

/* Only durations are read from this clock, and simulated work takes no time. */
u64 ktime_get_ns(void)
{
	return 0;
}

static bool has_work(const void *unused)
{
	return ready_callback() || ready_work();
}

void sim_work(void)
{
	const void **mine = &running[sim.current->id - PLAN_THREADS];
	struct callback *callback;
	struct work_struct *work;

	sim_wait(has_work, NULL);
	callback = ready_callback();
	work = ready_work();
	if (callback) {
		callbacks_begun++;
		*mine = callback;
		callback->head->func(callback->head);
	} else {
		take_off(work);
		*mine = work;
		items_running++;
		work->run(work);
		items_running--;
	}
	might_sleep();
	*mine = NULL;
}

static bool is_settled(const void *unused)
{
	for (unsigned int i = 0; i < SIM_WORKERS; i++)
		if (running[i])
			return false;
	return callbacks_begun == callbacks_queued && !ready_work();
}

void sim_settle(void)
{
	sim_wait(is_settled, NULL);
}

void sim_sleep(u64 until)
{
	do {
		u64 next = until;

		sim_settle();
		for (struct work_struct *work = pending; work;
		     work = work->next)
			next = min(next, work->due);
		sim.clock = next;
	} while (sim.clock < until);
	sim_settle();
}

void sim_work_reset(void)
{
	sim_settle();
	shim_check(!pending, "a timer has outlived its set");
}
