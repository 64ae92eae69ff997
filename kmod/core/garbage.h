/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Garbage is what updates have replaced, and readers may still see. Each budget
 * has a bin for it on each CPU. The first object in an idle bin starts a work
 * item, which empties the bin once in every grace period until nothing comes. So
 * discarding allocates nothing, and nothing lingers.
 */
#ifndef SNAPSET_GARBAGE_H
#define SNAPSET_GARBAGE_H

#include <linux/types.h>
#include <linux/workqueue.h>

struct mem_cgroup;
struct snapset_budget;

/* The most that a process leaves in a bin before it waits. */
#define SNAPSET_GARBAGE_MAX (32L << 20)
/* It looks at its allowance each time that a bin has taken this much more. */
#define SNAPSET_GARBAGE_STEP (32L << 10)

/* A bin deals its objects out to this many lists, to overlap the misses of freeing. */
#define SNAPSET_GARBAGE_LISTS 8

/* The first member of every object that can be discarded. */
struct snapset_garbage {
	struct snapset_garbage *next;
};

/**
 * struct snapset_bin - one CPU's garbage
 * @filling: the objects that have come since @waiting was taken
 * @state: whether @work is queued or running
 * @turn: picks the next list
 * @discarded: the bytes that have ever been put in; only this CPU writes it
 * @freed: and those that have been freed and refunded
 * @waiting: the objects that @work will free
 * @waiting_to: what @freed will be then
 * @budget: pays for all of them
 * @work: runs after a grace period
 */
struct snapset_bin {
	struct snapset_garbage *filling[SNAPSET_GARBAGE_LISTS];
	int state;
	unsigned int turn;
	long discarded;
	long freed;
	struct snapset_garbage *waiting[SNAPSET_GARBAGE_LISTS];
	long waiting_to;
	struct snapset_budget *budget;
	struct rcu_work work;
};

/* Returns 0 or -ENOMEM. */
int snapset_garbage_init(void);
void snapset_garbage_exit(void);

void snapset_bin_init(struct snapset_bin *bin, struct snapset_budget *budget);

/* Sleep until a bin that gets nothing more is empty and idle. */
void snapset_bin_destroy(struct snapset_bin *bin);

/**
 * snapset_garbage_add() - free an object, and refund it, after a grace period
 * @budget: pays for it
 * @object: from snapset_object_alloc(), and out of new readers' reach
 * @size: what was charged for it
 *
 * Return: true if a caller that can sleep must call snapset_garbage_throttle().
 */
bool snapset_garbage_add(struct snapset_budget *budget,
			 struct snapset_garbage *object, unsigned int size);

/* Whether a caller that cannot wait, and charges @memcg, must make no more here. */
bool snapset_garbage_overflows(struct snapset_budget *budget,
			       struct mem_cgroup *memcg);

/* Wait if this CPU's garbage is more than a small part of the cap or cgroup. */
void snapset_garbage_throttle(struct snapset_budget *budget);

/* Wait, killably, until the present garbage is freed. False if there was none. */
bool snapset_garbage_wait(struct snapset_budget *budget);

#endif /* SNAPSET_GARBAGE_H */
