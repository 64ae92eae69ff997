/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Waking those who wait for a set to change.
 *
 * Anybody who can read a set can put any number of watches into any number of
 * epoll instances, and waking them takes time in proportion. So a writer, which
 * may be a packet, never wakes them itself. A change passes through three steps:
 *
 * 1. The writer wakes the core's queue, &snapset_set.changed. Its only entry is
 *    ours, which queues the set's work item. This takes constant time.
 * 2. The set's work item moves each user's armed waiters to that user's list of
 *    due waiters, and queues that user's work item. This takes constant time for
 *    each user, however many waiters the user has.
 * 3. Each user's work item wakes the user's due waiters, one file at a time. The
 *    users' items run independently, so a user with many waiters delays only
 *    itself, and keeps at most one kernel thread busy.
 *
 * A waiter is woken once each time that it is armed, so files that nobody polls
 * any more cost nothing. Users are told apart as for quotas; see account.c.
 */
#ifndef SNAPSET_WAITER_H
#define SNAPSET_WAITER_H

#include <linux/mutex.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

struct snapset_set;
struct snapset_user_waiters;
struct snapset_waiter_group;

/**
 * struct snapset_waiter - the wait queue of one file
 * @queue: the tasks and epoll instances that wait on the file
 * @user: the user who created the file
 * @group: the waiters that this user has on the set
 * @node: in the group's armed list or the user's due list, or else empty;
 *	protected by the user's &snapset_user_waiters.lock
 * @rcu: delays freeing the waiter while the user's work item may be waking it
 */
struct snapset_waiter {
	wait_queue_head_t queue;
	struct snapset_user_waiters *user;
	struct snapset_waiter_group *group;
	struct list_head node;
	struct rcu_head rcu;
};

/**
 * struct snapset_set_waiters - the part of an object that tracks its waiters
 * @set: the set
 * @entry: the only entry of the core's wait queue
 * @work: passes a change on to each of @groups
 * @lock: protects @groups and their counts; never held across an allocation
 * @groups: a group for each user who has waiters on the set
 */
struct snapset_set_waiters {
	struct snapset_set *set;
	wait_queue_entry_t entry;
	struct work_struct work;
	struct mutex lock; /* Never taken by a writer. */
	struct list_head groups;
};

/**
 * struct snapset_user_waiters - the part of an account that tracks its waiters
 * @lock: protects @due, and the armed lists of all the user's groups
 * @due: the waiters whose sets have changed, and that have yet to be woken
 * @work: wakes them
 */
struct snapset_user_waiters {
	spinlock_t lock; /* Nests inside &snapset_set_waiters.lock. */
	struct list_head due;
	struct work_struct work;
};

/* Create the workqueue. Returns 0 or -ENOMEM. */
int snapset_waiters_init(void);

/* Destroy the workqueue, once all objects have been freed. */
void snapset_waiters_exit(void);

void snapset_user_waiters_init(struct snapset_user_waiters *waiters);

/* Call this once the user has no waiters. May sleep. */
void snapset_user_waiters_destroy(struct snapset_user_waiters *waiters);

void snapset_set_waiters_init(struct snapset_set_waiters *waiters,
			      struct snapset_set *set);

/* Call this once the set has no waiters and can no longer change. May sleep. */
void snapset_set_waiters_destroy(struct snapset_set_waiters *waiters);

/*
 * Create a waiter on a set for a user, both of which must outlive it.
 * Returns NULL if there is no memory.
 */
struct snapset_waiter *
snapset_waiter_create(struct snapset_set_waiters *waiters,
		      struct snapset_user_waiters *user);

/* Free a waiter that nobody waits on. May sleep. */
void snapset_waiter_destroy(struct snapset_waiter *waiter);

/*
 * Have the set's next change, or the removal of its name, wake @waiter->queue. To
 * lose no wake-up, first join that queue, then call this, and only then look at
 * the set. Do so again after each wake-up.
 */
void snapset_waiter_arm(struct snapset_waiter *waiter);

#endif /* SNAPSET_WAITER_H */
