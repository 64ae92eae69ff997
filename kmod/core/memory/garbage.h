/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Garbage is what updates have replaced, and readers may still see. Each quota
 * has a deferred-free list for it on each CPU. The first object in an idle deferred-free list starts a work
 * item, which empties the deferred-free list once in every grace period until nothing comes. So
 * discarding allocates nothing, and nothing lingers.
 */
#ifndef SNAPSET_GARBAGE_H
#define SNAPSET_GARBAGE_H

#include <linux/types.h>
#include <linux/workqueue.h>

struct mem_cgroup;
struct snapset_quota;

/* The most that a process leaves in a deferred-free list before it waits. */
#define SNAPSET_GARBAGE_MAX (32L << 20)
/* It looks at its allowance each time that a deferred-free list has taken this much more. */
#define SNAPSET_GARBAGE_STEP (32L << 10)

/* A deferred-free list deals its objects out to this many lists, to overlap the misses of freeing. */
#define SNAPSET_GARBAGE_LISTS 8

/* The first member of every object that can be discarded. */
struct snapset_garbage {
	struct snapset_garbage *next;
};

/**
 * struct snapset_deferred_list - one CPU's garbage
 * @filling: the objects that have come since @waiting was taken
 * @state: whether @work is queued or running
 * @turn: picks the next list
 * @discarded: the bytes that have ever been put in; only this CPU writes it
 * @freed: and those that have been freed and refunded
 * @waiting: the objects that @work will free
 * @waiting_to: what @freed will be then
 * @quota: pays for all of them
 * @work: runs after a grace period
 */
struct snapset_deferred_list {
	struct snapset_garbage *filling[SNAPSET_GARBAGE_LISTS];
	int state;
	unsigned int turn;
	long discarded;
	long freed;
	struct snapset_garbage *waiting[SNAPSET_GARBAGE_LISTS];
	long waiting_to;
	struct snapset_quota *quota;
	struct rcu_work work;
};

/* Returns 0 or -ENOMEM. */
int snapset_garbage_init(void);
void snapset_garbage_exit(void);

void snapset_deferred_init(struct snapset_deferred_list *deferred,
			   struct snapset_quota *quota);

/* Sleep until a deferred-free list that gets nothing more is empty and idle. */
void snapset_deferred_destroy(struct snapset_deferred_list *deferred);

/**
 * snapset_garbage_add() - free an object, and refund it, after a grace period
 * @quota: pays for it
 * @object: from snapset_object_alloc(), and out of new readers' reach
 * @size: what was charged for it
 *
 * Return: true if a caller that can sleep must call snapset_garbage_throttle().
 */
bool snapset_garbage_add(struct snapset_quota *quota,
			 struct snapset_garbage *object, unsigned int size);

/* Whether a caller that cannot wait, and charges @memcg, must make no more here. */
bool snapset_garbage_overflows(struct snapset_quota *quota,
			       struct mem_cgroup *memcg);

/* Wait if this CPU's garbage is more than a small part of the quota or cgroup. */
void snapset_garbage_throttle(struct snapset_quota *quota);

/* Wait, killably, until the present garbage is freed. False if there was none. */
bool snapset_garbage_wait(struct snapset_quota *quota);

#endif /* SNAPSET_GARBAGE_H */
