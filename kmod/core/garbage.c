// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/prefetch.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/wait.h>

#include "../compat.h"
#include "budget.h"
#include "host.h"

/* A closing bin's work is about to leave it idle, unless more comes. */
enum {
	BIN_IDLE,
	BIN_CLOSING,
	BIN_BUSY
};

/* A bin may hold one part in this many of a cap or a cgroup. */
#define GARBAGE_SHARE 16

static struct workqueue_struct *garbage_workqueue;
static DECLARE_WAIT_QUEUE_HEAD(garbage_freed);

int snapset_garbage_init(void)
{
	/* Writers wait for it, and must not be able to outrun it. */
	garbage_workqueue =
		alloc_workqueue("snapset-free",
				WQ_PERCPU | WQ_HIGHPRI | WQ_MEM_RECLAIM, 0);
	return garbage_workqueue ? 0 : -ENOMEM;
}

void snapset_garbage_exit(void)
{
	destroy_workqueue(garbage_workqueue);
}

/* The caller has made the bin busy, or is its work. */
static void bin_send(struct snapset_bin *bin)
{
	unsigned int i;

	for (i = 0; i < SNAPSET_GARBAGE_LISTS; i++)
		bin->waiting[i] = xchg(&bin->filling[i], NULL);
	/* After the xchg(): each object was counted before it was pushed. */
	bin->waiting_to = READ_ONCE(bin->discarded);
	queue_rcu_work(garbage_workqueue, &bin->work);
}

static void bin_free(struct snapset_bin *bin)
{
	unsigned int i, rounds = 0;
	bool more;

	do {
		more = false;
		for (i = 0; i < SNAPSET_GARBAGE_LISTS; i++) {
			struct snapset_garbage *object = bin->waiting[i];

			if (!object)
				continue;
			bin->waiting[i] = object->next;
			prefetchw(object->next);
			kfree(object);
			more = true;
		}
		if (!(++rounds % 64))
			cond_resched();
	} while (more);
}

static void bin_work(struct work_struct *work)
{
	struct snapset_bin *bin = container_of(to_rcu_work(work),
					       struct snapset_bin, work);
	bool more = false;
	unsigned int i;

	bin_free(bin);
	snapset_budget_refund(bin->budget, bin->waiting_to - bin->freed);
	/* Release: pairs with bin_has_freed(), after which the room is there. */
	smp_store_release(&bin->freed, bin->waiting_to);

	/* Either we see a new object, or whoever pushed it sees this. */
	xchg(&bin->state, BIN_CLOSING);
	for (i = 0; i < SNAPSET_GARBAGE_LISTS; i++)
		more |= !!READ_ONCE(bin->filling[i]);

	/* An idle bin is no longer ours, and may be gone. */
	if (more ||
	    cmpxchg(&bin->state, BIN_CLOSING, BIN_IDLE) != BIN_CLOSING) {
		WRITE_ONCE(bin->state, BIN_BUSY);
		bin_send(bin);
	}
	wake_up_all(&garbage_freed);
}

void snapset_bin_init(struct snapset_bin *bin, struct snapset_budget *budget)
{
	bin->budget = budget;
	INIT_RCU_WORK(&bin->work, bin_work);
}

static bool bin_is_idle(const struct snapset_bin *bin)
{
	/* Acquire: pairs with the cmpxchg in bin_work(). */
	return smp_load_acquire(&bin->state) == BIN_IDLE;
}

void snapset_bin_destroy(struct snapset_bin *bin)
{
	wait_event(garbage_freed, bin_is_idle(bin));
}

bool snapset_garbage_add(struct snapset_budget *budget,
			 struct snapset_garbage *object, unsigned int size)
{
	struct snapset_bin *bin = &get_cpu_ptr(budget->cpus)->bin;
	long total = this_cpu_add_return(budget->cpus->bin.discarded, size);
	unsigned int turn = this_cpu_add_return(budget->cpus->bin.turn, 1);
	struct snapset_garbage **list, *top;

	list = &bin->filling[turn % SNAPSET_GARBAGE_LISTS];
	do {
		top = READ_ONCE(*list);
		/* snapset_block_help() may still read a block's. */
		WRITE_ONCE(object->next, top);
	} while (cmpxchg(list, top, object) != top);
	put_cpu_ptr(budget->cpus);

	if (unlikely(READ_ONCE(bin->state) != BIN_BUSY) &&
	    xchg(&bin->state, BIN_BUSY) == BIN_IDLE)
		bin_send(bin);
	return total % SNAPSET_GARBAGE_STEP < size;
}

static long bin_bytes(const struct snapset_bin *bin)
{
	return READ_ONCE(bin->discarded) - READ_ONCE(bin->freed);
}

bool snapset_garbage_overflows(struct snapset_budget *budget,
			       struct mem_cgroup *memcg)
{
	long bytes = bin_bytes(&raw_cpu_ptr(budget->cpus)->bin);

	return bytes > 2 * SNAPSET_GARBAGE_MAX ||
	       (bytes > 8 * SNAPSET_GARBAGE_STEP &&
		snapset_cgroup_is_overdrawn(memcg));
}

static bool bin_has_freed(const struct snapset_bin *bin, long total)
{
	/* Acquire: pairs with the release in bin_work(). */
	return smp_load_acquire(&bin->freed) >= total;
}

void snapset_garbage_throttle(struct snapset_budget *budget)
{
	struct snapset_bin *bin = &raw_cpu_ptr(budget->cpus)->bin;
	unsigned long limit = snapset_cgroup_limit();
	long needed;

	if (budget->cap.limit)
		limit = min(limit, READ_ONCE(*budget->cap.limit));
	needed = READ_ONCE(bin->discarded) - min_t(unsigned long,
						   limit / GARBAGE_SHARE,
						   SNAPSET_GARBAGE_MAX);
	wait_event_killable(garbage_freed, bin_has_freed(bin, needed));
}

bool snapset_garbage_wait(struct snapset_budget *budget)
{
	bool any = false;
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		struct snapset_bin *bin = &per_cpu_ptr(budget->cpus, cpu)->bin;
		long total = READ_ONCE(bin->discarded);

		if (bin_has_freed(bin, total))
			continue;
		any = true;
		wait_event_killable(garbage_freed, bin_has_freed(bin, total));
	}
	return any;
}
