// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/prefetch.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/wait.h>

#include "../../compat.h"
#include "quota.h"
#include "system.h"

/* A closing deferred-free list's work is about to leave it idle, unless more comes. */
enum {
	DEFERRED_IDLE,
	DEFERRED_CLOSING,
	DEFERRED_BUSY
};

/* A deferred-free list may hold one part in this many of a quota or a cgroup. */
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

/* The caller has made the deferred-free list busy, or is its work. */
static void deferred_send(struct snapset_deferred_list *deferred)
{
	unsigned int i;

	for (i = 0; i < SNAPSET_GARBAGE_LISTS; i++)
		deferred->waiting[i] = xchg(&deferred->filling[i], NULL);
	/* After the xchg(): each object was counted before it was pushed. */
	deferred->waiting_to = READ_ONCE(deferred->discarded);
	queue_rcu_work(garbage_workqueue, &deferred->work);
}

static void deferred_free(struct snapset_deferred_list *deferred)
{
	unsigned int i, rounds = 0;
	bool more;

	do {
		more = false;
		for (i = 0; i < SNAPSET_GARBAGE_LISTS; i++) {
			struct snapset_garbage *object = deferred->waiting[i];

			if (!object)
				continue;
			deferred->waiting[i] = object->next;
			prefetchw(object->next);
			kfree(object);
			more = true;
		}
		if (!(++rounds % 64))
			cond_resched();
	} while (more);
}

static void deferred_work(struct work_struct *work)
{
	struct snapset_deferred_list *deferred =
		container_of(to_rcu_work(work), struct snapset_deferred_list,
			     work);
	bool more = false;
	unsigned int i;

	deferred_free(deferred);
	snapset_quota_refund(deferred->quota,
			     deferred->waiting_to - deferred->freed);
	/* Release: pairs with deferred_has_freed(), after which the room is there. */
	smp_store_release(&deferred->freed, deferred->waiting_to);

	/* Either we see a new object, or whoever pushed it sees this. */
	xchg(&deferred->state, DEFERRED_CLOSING);
	for (i = 0; i < SNAPSET_GARBAGE_LISTS; i++)
		more |= !!READ_ONCE(deferred->filling[i]);

	/* An idle deferred-free list is no longer ours, and may be gone. */
	if (more || cmpxchg(&deferred->state, DEFERRED_CLOSING,
			    DEFERRED_IDLE) != DEFERRED_CLOSING) {
		WRITE_ONCE(deferred->state, DEFERRED_BUSY);
		deferred_send(deferred);
	}
	wake_up_all(&garbage_freed);
}

void snapset_deferred_init(struct snapset_deferred_list *deferred,
			   struct snapset_quota *quota)
{
	deferred->quota = quota;
	INIT_RCU_WORK(&deferred->work, deferred_work);
}

static bool deferred_is_idle(const struct snapset_deferred_list *deferred)
{
	/* Acquire: pairs with the cmpxchg in deferred_work(). */
	return smp_load_acquire(&deferred->state) == DEFERRED_IDLE;
}

void snapset_deferred_destroy(struct snapset_deferred_list *deferred)
{
	wait_event(garbage_freed, deferred_is_idle(deferred));
}

bool snapset_garbage_add(struct snapset_quota *quota,
			 struct snapset_garbage *object, unsigned int size)
{
	struct snapset_deferred_list *deferred =
		&get_cpu_ptr(quota->cpus)->deferred;
	long total = this_cpu_add_return(quota->cpus->deferred.discarded, size);
	unsigned int turn = this_cpu_add_return(quota->cpus->deferred.turn, 1);
	struct snapset_garbage **list, *top;

	list = &deferred->filling[turn % SNAPSET_GARBAGE_LISTS];
	do {
		top = READ_ONCE(*list);
		/* snapset_block_help() may still read a block's. */
		WRITE_ONCE(object->next, top);
	} while (cmpxchg(list, top, object) != top);
	put_cpu_ptr(quota->cpus);

	if (unlikely(READ_ONCE(deferred->state) != DEFERRED_BUSY) &&
	    xchg(&deferred->state, DEFERRED_BUSY) == DEFERRED_IDLE)
		deferred_send(deferred);
	return total % SNAPSET_GARBAGE_STEP < size;
}

static long deferred_bytes(const struct snapset_deferred_list *deferred)
{
	return READ_ONCE(deferred->discarded) - READ_ONCE(deferred->freed);
}

bool snapset_garbage_overflows(struct snapset_quota *quota,
			       struct mem_cgroup *memcg)
{
	long bytes = deferred_bytes(&raw_cpu_ptr(quota->cpus)->deferred);

	return bytes > 2 * SNAPSET_GARBAGE_MAX ||
	       (bytes > 8 * SNAPSET_GARBAGE_STEP &&
		snapset_cgroup_is_overdrawn(memcg));
}

static bool deferred_has_freed(const struct snapset_deferred_list *deferred,
			       long total)
{
	/* Acquire: pairs with the release in deferred_work(). */
	return smp_load_acquire(&deferred->freed) >= total;
}

void snapset_garbage_throttle(struct snapset_quota *quota)
{
	struct snapset_deferred_list *deferred =
		&raw_cpu_ptr(quota->cpus)->deferred;
	unsigned long limit = snapset_cgroup_limit();
	long needed;

	if (quota->usage.limit)
		limit = min(limit, READ_ONCE(*quota->usage.limit));
	needed = READ_ONCE(deferred->discarded) - min_t(unsigned long,
							limit / GARBAGE_SHARE,
							SNAPSET_GARBAGE_MAX);
	wait_event_killable(garbage_freed,
			    deferred_has_freed(deferred, needed));
}

bool snapset_garbage_wait(struct snapset_quota *quota)
{
	bool any = false;
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		struct snapset_deferred_list *deferred =
			&per_cpu_ptr(quota->cpus, cpu)->deferred;
		long total = READ_ONCE(deferred->discarded);

		if (deferred_has_freed(deferred, total))
			continue;
		any = true;
		wait_event_killable(garbage_freed,
				    deferred_has_freed(deferred, total));
	}
	return any;
}
