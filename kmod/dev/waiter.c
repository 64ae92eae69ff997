// SPDX-License-Identifier: GPL-2.0-only
/*
 * Passing a set's changes on to its waiters. waiter.h describes the three steps.
 */
#include <linux/sched.h>
#include <linux/slab.h>

#include "../core/sets/set.h"
#include "waiter.h"

/*
 * A user's work item wakes this many files and then queues itself again, so that
 * other items get their turn even if the workqueue is at its limit of threads.
 */
#define WAITER_BATCH 64

/**
 * struct snapset_waiter_group - the waiters that one user has on one set
 * @node: in &snapset_set_waiters.groups
 * @waiters: the set
 * @user: the user
 * @count: the number of waiters; the group is freed with the last one
 * @armed: the waiters that the set's next change must wake
 */
struct snapset_waiter_group {
	struct list_head node;
	struct snapset_set_waiters *waiters;
	struct snapset_user_waiters *user;
	unsigned long count;
	struct list_head armed;
};

/* It is unbound, so that wake-ups need not wait for a CPU that packets fill. */
static struct workqueue_struct *waiter_workqueue;

int __init snapset_waiters_init(void)
{
	waiter_workqueue = alloc_workqueue("snapset_wake", WQ_UNBOUND, 0);
	return waiter_workqueue ? 0 : -ENOMEM;
}

void snapset_waiters_exit(void)
{
	destroy_workqueue(waiter_workqueue);
}

/* Wake the first of a user's due waiters. Returns false if there was none. */
static bool waiter_wake_next(struct snapset_user_waiters *waiters)
{
	struct snapset_waiter *waiter;

	/* RCU keeps the waiter alive once we unlock; see snapset_waiter_destroy(). */
	rcu_read_lock();
	spin_lock(&waiters->lock);
	waiter = list_first_entry_or_null(&waiters->due, struct snapset_waiter,
					  node);
	if (waiter)
		list_del_init(&waiter->node);
	spin_unlock(&waiters->lock);

	/* This can take long, so it must not hold the lock that step 2 takes. */
	if (waiter)
		wake_up_all(&waiter->queue);
	rcu_read_unlock();
	return waiter;
}

/* Step 3: wake one user's due waiters. */
static void waiter_user_work(struct work_struct *work)
{
	struct snapset_user_waiters *user =
		container_of(work, struct snapset_user_waiters, work);
	unsigned int woken = 0;

	while (waiter_wake_next(user)) {
		cond_resched();
		if (++woken == WAITER_BATCH) {
			queue_work(waiter_workqueue, work);
			break;
		}
	}
}

/* Step 2: make the armed waiters of a set that has changed due. */
static void waiter_set_work(struct work_struct *work)
{
	struct snapset_set_waiters *waiters =
		container_of(work, struct snapset_set_waiters, work);
	struct snapset_waiter_group *group;

	mutex_lock(&waiters->lock);
	list_for_each_entry(group, &waiters->groups, node) {
		struct snapset_user_waiters *user = group->user;
		bool armed;

		spin_lock(&user->lock);
		armed = !list_empty(&group->armed);
		list_splice_tail_init(&group->armed, &user->due);
		spin_unlock(&user->lock);
		if (armed)
			queue_work(waiter_workqueue, &user->work);
		cond_resched();
	}
	mutex_unlock(&waiters->lock);
}

/* Step 1: the wake function of our entry, which runs in the writer's context. */
static int waiter_set_changed(wait_queue_entry_t *entry, unsigned int mode,
			      int flags, void *key)
{
	struct snapset_set_waiters *waiters =
		container_of(entry, struct snapset_set_waiters, entry);

	queue_work(waiter_workqueue, &waiters->work);
	return 0;
}

void snapset_user_waiters_init(struct snapset_user_waiters *waiters)
{
	spin_lock_init(&waiters->lock);
	INIT_LIST_HEAD(&waiters->due);
	INIT_WORK(&waiters->work, waiter_user_work);
}

void snapset_user_waiters_destroy(struct snapset_user_waiters *waiters)
{
	cancel_work_sync(&waiters->work);
}

void snapset_set_waiters_init(struct snapset_set_waiters *waiters,
			      struct snapset_set *set)
{
	waiters->set = set;
	INIT_WORK(&waiters->work, waiter_set_work);
	mutex_init(&waiters->lock);
	INIT_LIST_HEAD(&waiters->groups);
	init_waitqueue_func_entry(&waiters->entry, waiter_set_changed);
	add_wait_queue(&set->changed, &waiters->entry);
}

void snapset_set_waiters_destroy(struct snapset_set_waiters *waiters)
{
	remove_wait_queue(&waiters->set->changed, &waiters->entry);
	cancel_work_sync(&waiters->work);
	mutex_destroy(&waiters->lock);
}

/* Count one more waiter in the user's group, which is @new if there is none yet. */
static struct snapset_waiter_group *
waiter_group_join(struct snapset_set_waiters *waiters,
		  struct snapset_user_waiters *user,
		  struct snapset_waiter_group *new)
{
	struct snapset_waiter_group *group;

	lockdep_assert_held(&waiters->lock);
	list_for_each_entry(group, &waiters->groups, node) {
		if (group->user == user) {
			group->count++;
			return group;
		}
	}
	new->waiters = waiters;
	new->user = user;
	new->count = 1;
	INIT_LIST_HEAD(&new->armed);
	list_add_tail(&new->node, &waiters->groups);
	return new;
}

struct snapset_waiter *
snapset_waiter_create(struct snapset_set_waiters *waiters,
		      struct snapset_user_waiters *user)
{
	struct snapset_waiter *waiter = kmalloc(sizeof(*waiter), SNAPSET_GFP);
	struct snapset_waiter_group *new = kmalloc(sizeof(*new), SNAPSET_GFP);

	if (!waiter || !new) {
		kfree(new);
		kfree(waiter);
		return NULL;
	}
	init_waitqueue_head(&waiter->queue);
	INIT_LIST_HEAD(&waiter->node);
	waiter->user = user;

	mutex_lock(&waiters->lock);
	waiter->group = waiter_group_join(waiters, user, new);
	mutex_unlock(&waiters->lock);
	if (waiter->group != new)
		kfree(new);
	return waiter;
}

/* Count one waiter less in a group, and free the group after its last one. */
static void waiter_group_leave(struct snapset_waiter_group *group)
{
	struct snapset_set_waiters *waiters = group->waiters;
	bool last;

	mutex_lock(&waiters->lock);
	last = !--group->count;
	if (last)
		list_del(&group->node);
	mutex_unlock(&waiters->lock);
	if (last)
		kfree(group);
}

void snapset_waiter_destroy(struct snapset_waiter *waiter)
{
	struct snapset_user_waiters *user = waiter->user;

	spin_lock(&user->lock);
	list_del(&waiter->node);
	spin_unlock(&user->lock);
	waiter_group_leave(waiter->group);
	kfree_rcu(waiter, rcu);
}

void snapset_waiter_arm(struct snapset_waiter *waiter)
{
	struct snapset_waiter_group *group = waiter->group;
	struct snapset_user_waiters *user = group->user;

	/* A waiter that is already due stays so: its wake-up is still to come. */
	spin_lock(&user->lock);
	if (list_empty(&waiter->node))
		list_add_tail(&waiter->node, &group->armed);
	spin_unlock(&user->lock);

	/*
	 * This must come second. A writer that sees the request queues step 2,
	 * which then takes the user's lock after us, and finds the waiter armed.
	 */
	snapset_set_watch(group->waiters->set);
}
