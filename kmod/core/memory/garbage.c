// SPDX-License-Identifier: GPL-2.0-only
/*
 * The deferred-free lists, on which replaced objects ("garbage") wait for an RCU
 * grace period. Writers push objects without a lock, from processes and from soft
 * interrupts. Each list has one work item, which takes all that has been pushed as
 * a batch, and frees that batch a grace period later.
 */
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/prefetch.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "../../compat.h"
#include "alloc.h"
#include "garbage.h"
#include "system.h"

/* A process may fill a list to one part in this many of its memory limit. */
#define GARBAGE_SHARE 16
/* All lists together may hold one part in this many of the machine's RAM. */
#define GARBAGE_RAM_SHARE 8
/* A process is throttled each time that its list has taken this many more bytes. */
#define GARBAGE_STEP (32L << 10)
/* A writer that cannot sleep hurries RCU while its list holds more bytes than this. */
#define GARBAGE_HURRY (1L << 20)
/* The machine's total is counted in units this big, so that it is seldom written. */
#define GARBAGE_UNIT (1L << 20)
/* A list is this many chains, so that the cache misses of freeing them overlap. */
#define SNAPSET_GARBAGE_LISTS 8

/**
 * enum deferred_state - what a list's work item is doing
 * @DEFERRED_IDLE: nothing; the next writer must queue it
 * @DEFERRED_CLOSING: it has freed a batch, and will go idle unless a writer sets
 *	@DEFERRED_BUSY first
 * @DEFERRED_BUSY: it is queued or running, and will look for new objects
 */
enum deferred_state {
	DEFERRED_IDLE,
	DEFERRED_CLOSING,
	DEFERRED_BUSY
};

/**
 * struct snapset_deferred_list - the garbage that one user has left on one CPU
 * @filling: the chains on which writers push objects
 * @state: an &enum deferred_state
 * @turn: counts the pushes, to spread them over the chains
 * @discarded: all the bytes that were ever pushed; only this CPU writes it
 * @freed: how many of those bytes have been freed
 * @waiting: the batch that @work will free
 * @waiting_to: what @freed will be after that batch
 * @work: runs a grace period after the batch was taken
 */
struct snapset_deferred_list {
	struct snapset_garbage *filling[SNAPSET_GARBAGE_LISTS];
	int state;
	unsigned int turn;
	long discarded;
	long freed;
	struct snapset_garbage *waiting[SNAPSET_GARBAGE_LISTS];
	long waiting_to;
	struct rcu_work work;
};

static struct workqueue_struct *garbage_workqueue;
/* Woken after every batch, of any list. */
static DECLARE_WAIT_QUEUE_HEAD(garbage_freed);
/* The garbage on all lists, in %GARBAGE_UNIT; off by less than one for each list. */
static atomic_long_t garbage_units;

int snapset_garbage_init(void)
{
	/* High priority, or busy writers could make garbage faster than it frees. */
	garbage_workqueue =
		alloc_workqueue("snapset-free",
				WQ_PERCPU | WQ_HIGHPRI | WQ_MEM_RECLAIM, 0);
	return garbage_workqueue ? 0 : -ENOMEM;
}

void snapset_garbage_exit(void)
{
	destroy_workqueue(garbage_workqueue);
}

/*
 * Take what has been pushed as the next batch, and start its grace period. Only the
 * work item, or the writer that found the list idle, may call this.
 */
static void deferred_send(struct snapset_deferred_list *deferred)
{
	unsigned int i;

	for (i = 0; i < SNAPSET_GARBAGE_LISTS; i++)
		deferred->waiting[i] = xchg(&deferred->filling[i], NULL);
	/*
	 * A writer counts its object before it pushes it, so a reading after the
	 * xchg() covers the whole batch. An earlier one could leave @freed short
	 * for good, and a waiter asleep.
	 */
	deferred->waiting_to = READ_ONCE(deferred->discarded);
	queue_rcu_work(garbage_workqueue, &deferred->work);
}

/* Free the batch, taking one object from each chain in turn. */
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

/* Free a batch whose grace period is over; then start the next one, or go idle. */
static void deferred_work(struct work_struct *work)
{
	struct snapset_deferred_list *deferred =
		container_of(to_rcu_work(work), struct snapset_deferred_list,
			     work);
	long units = deferred->waiting_to / GARBAGE_UNIT -
		     deferred->freed / GARBAGE_UNIT;
	bool more = false;
	unsigned int i;

	deferred_free(deferred);
	if (units)
		atomic_long_sub(units, &garbage_units);
	/*
	 * Release: pairs with the acquire in deferred_has_freed(). Without it, a
	 * waiter could retry its allocation before the memory is back.
	 */
	smp_store_release(&deferred->freed, deferred->waiting_to);

	/*
	 * The xchg() is a full barrier, which pairs with the cmpxchg() that pushes
	 * an object. Either we see that object here, or its writer sees that the
	 * list is no longer busy. So no object is left on an idle list.
	 */
	xchg(&deferred->state, DEFERRED_CLOSING);
	for (i = 0; i < SNAPSET_GARBAGE_LISTS; i++)
		more |= !!READ_ONCE(deferred->filling[i]);

	/* Once the list is idle it may be freed, so we must not touch it again. */
	if (more || cmpxchg(&deferred->state, DEFERRED_CLOSING,
			    DEFERRED_IDLE) != DEFERRED_CLOSING) {
		WRITE_ONCE(deferred->state, DEFERRED_BUSY);
		deferred_send(deferred);
	}
	wake_up_all(&garbage_freed);
}

struct snapset_deferred_list __percpu *snapset_deferred_create(void)
{
	struct snapset_deferred_list __percpu *lists;
	unsigned int cpu;

	lists = alloc_percpu_gfp(struct snapset_deferred_list, SNAPSET_GFP);
	if (!lists)
		return NULL;
	for_each_possible_cpu(cpu)
		INIT_RCU_WORK(&per_cpu_ptr(lists, cpu)->work, deferred_work);
	return lists;
}

static bool deferred_is_idle(const struct snapset_deferred_list *deferred)
{
	/*
	 * Acquire: pairs with the cmpxchg() in deferred_work(). Without it, the
	 * caller could free the list while the work's stores are still under way.
	 */
	return smp_load_acquire(&deferred->state) == DEFERRED_IDLE;
}

void snapset_deferred_destroy(struct snapset_deferred_list __percpu *lists)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		wait_event(garbage_freed,
			   deferred_is_idle(per_cpu_ptr(lists, cpu)));
	free_percpu(lists);
}

bool snapset_deferred_add(struct snapset_deferred_list __percpu *lists,
			  struct snapset_garbage *object, unsigned int size)
{
	struct snapset_deferred_list *deferred = get_cpu_ptr(lists);
	unsigned long total = this_cpu_add_return(lists->discarded, size);
	unsigned int turn = this_cpu_add_return(lists->turn, 1);
	struct snapset_garbage **list, *top;

	list = &deferred->filling[turn % SNAPSET_GARBAGE_LISTS];
	do {
		top = READ_ONCE(*list);
		/* In a block this word was @prev, which a helper may be reading. */
		WRITE_ONCE(object->next, top);
	} while (cmpxchg(list, top, object) != top);
	put_cpu_ptr(lists);

	if (unlikely(READ_ONCE(deferred->state) != DEFERRED_BUSY) &&
	    xchg(&deferred->state, DEFERRED_BUSY) == DEFERRED_IDLE)
		deferred_send(deferred);

	/* A remainder below @size means that this object has crossed a multiple. */
	if (unlikely(total % GARBAGE_UNIT < size))
		atomic_long_add(1, &garbage_units);
	return total % GARBAGE_STEP < size;
}

bool snapset_garbage_is_excessive(void)
{
	long limit = totalram_pages() * PAGE_SIZE / GARBAGE_RAM_SHARE;

	return atomic_long_read(&garbage_units) * GARBAGE_UNIT >= limit;
}

/* Whether the first @total bytes that were ever pushed on a list have been freed. */
static bool deferred_has_freed(const struct snapset_deferred_list *deferred,
			       long total)
{
	/* Acquire: pairs with the release in deferred_work(), which says why. */
	return smp_load_acquire(&deferred->freed) >= total;
}

void snapset_deferred_throttle(struct snapset_deferred_list __percpu *lists,
			       unsigned long limit)
{
	struct snapset_deferred_list *deferred = raw_cpu_ptr(lists);
	long needed = READ_ONCE(deferred->discarded);

	/* When the machine has too much garbage, a process waits for all of its own. */
	if (!snapset_garbage_is_excessive())
		needed -= min_t(unsigned long, limit / GARBAGE_SHARE,
				SNAPSET_GARBAGE_MAX);
	wait_event_killable(garbage_freed,
			    deferred_has_freed(deferred, needed));
}

void snapset_deferred_hurry(struct snapset_deferred_list __percpu *lists)
{
	struct snapset_deferred_list *deferred = raw_cpu_ptr(lists);
	long needed = READ_ONCE(deferred->discarded) - GARBAGE_HURRY;

	if (!deferred_has_freed(deferred, needed))
		snapset_hurry_rcu();
}

bool snapset_deferred_wait(struct snapset_deferred_list __percpu *lists)
{
	bool any = false;
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		struct snapset_deferred_list *deferred = per_cpu_ptr(lists,
								     cpu);
		long total = READ_ONCE(deferred->discarded);

		if (deferred_has_freed(deferred, total))
			continue;
		any = true;
		wait_event_killable(garbage_freed,
				    deferred_has_freed(deferred, total));
	}
	return any;
}
