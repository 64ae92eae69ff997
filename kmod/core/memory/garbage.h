/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Freeing objects after an RCU grace period.
 *
 * An object that an update has replaced is garbage: readers may still be looking
 * at it, so it cannot be freed yet. It waits on a deferred-free list, linked
 * through its own first word, and so needs neither an rcu_head nor an allocation.
 * The first object on an idle list starts a work item, which frees one batch in
 * every grace period until the list is empty again.
 *
 * Each user has one list for each CPU. A process that makes garbage faster than it
 * is freed sleeps in snapset_deferred_throttle(). A packet cannot sleep, so it
 * calls snapset_deferred_hurry() instead, and its updates are limited once
 * snapset_garbage_is_excessive().
 */
#ifndef SNAPSET_GARBAGE_H
#define SNAPSET_GARBAGE_H

#include <linux/percpu.h>
#include <linux/types.h>

/* The most bytes that a process may leave on one list before it has to wait. */
#define SNAPSET_GARBAGE_MAX (32L << 20)

/* The first member of every object that can become garbage. */
struct snapset_garbage {
	struct snapset_garbage *next;
};

struct snapset_deferred_list;

/* Create the workqueue that frees all garbage. Returns 0 or -ENOMEM. */
int snapset_garbage_init(void);
void snapset_garbage_exit(void);

/* Allocate an empty deferred-free list for each CPU, or return NULL. May sleep. */
struct snapset_deferred_list __percpu *snapset_deferred_create(void);

/* Sleep until @lists are empty, and free them. Nothing more may be added. */
void snapset_deferred_destroy(struct snapset_deferred_list __percpu *lists);

/**
 * snapset_deferred_add() - free an object after a grace period
 * @lists: from snapset_deferred_create()
 * @object: from snapset_object_alloc(); no new reader may be able to find it
 * @size: the object's size
 *
 * Return: true, now and then. A caller that can sleep must then call
 * snapset_deferred_throttle() once it has left its RCU read section. Any other
 * calls snapset_deferred_hurry().
 */
bool snapset_deferred_add(struct snapset_deferred_list __percpu *lists,
			  struct snapset_garbage *object, unsigned int size);

/* Whether the garbage on all lists together takes an eighth of the machine's RAM. */
bool snapset_garbage_is_excessive(void);

/*
 * Sleep, killably, until this CPU's list holds only a small part of @limit, which
 * is the most bytes that the caller may use for anything.
 */
void snapset_deferred_throttle(struct snapset_deferred_list __percpu *lists,
			       unsigned long limit);

/*
 * Ask for shorter grace periods if this CPU's list is long. RCU hurries by itself
 * when a CPU has many callbacks (rcutree.qhimark), but a whole batch has only one.
 */
void snapset_deferred_hurry(struct snapset_deferred_list __percpu *lists);

/*
 * Sleep, killably, until all that is on @lists now has been freed. Returns false if
 * they were empty, so that retrying an allocation is unlikely to help.
 */
bool snapset_deferred_wait(struct snapset_deferred_list __percpu *lists);

#endif /* SNAPSET_GARBAGE_H */
