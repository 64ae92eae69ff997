// SPDX-License-Identifier: GPL-2.0-only
/*
 * Passing a set's changes on to its waiters. waiter.h describes the three steps.
 */
#include <linux/sched.h>
#include <linux/slab.h>

#include "object.h"
#include "waiter.h"

/*
 * A user's work item wakes this many files and then queues itself again, so that
 * other items get their turn even if the workqueue is at its limit of threads.
 */
#define WAITER_BATCH 64

/**
 * struct snapset_waiter_group - the waiters that one user has on one set
 * @node: in &snapset_set_waiters.groups
 * @object: the set
 * @account: the user, to whose account the group holds a reference
 * @count: the number of waiters; the group is freed with the last one
 * @armed: the waiters that the set's next change must wake
 */
struct snapset_waiter_group {
	struct list_head node;
	struct snapset_object *object;
	struct snapset_account *account;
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

/* Queue a user's work item, and give it a reference to the account. */
static void waiter_queue_user(struct snapset_account *account)
{
	snapset_account_hold(account);
	if (!queue_work(waiter_workqueue, &account->waiters.work))
		snapset_account_put(account);
}

/* Wake the first of a user's due waiters. Returns false if there was none. */
static bool waiter_wake_next(struct snapset_user_waiters *waiters)
{
	struct snapset_waiter *waiter;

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
	struct snapset_account *account =
		container_of(work, struct snapset_account, waiters.work);
	unsigned int woken = 0;

	while (waiter_wake_next(&account->waiters)) {
		cond_resched();
		if (++woken == WAITER_BATCH) {
			waiter_queue_user(account);
			break;
		}
	}
	snapset_account_put(account);
}

/* Step 2: make the armed waiters of a set that has changed due. */
static void waiter_set_work(struct work_struct *work)
{
	struct snapset_set_waiters *waiters =
		container_of(work, struct snapset_set_waiters, work);
	struct snapset_waiter_group *group;

	mutex_lock(&waiters->lock);
	list_for_each_entry(group, &waiters->groups, node) {
		struct snapset_user_waiters *user = &group->account->waiters;
		bool armed;

		spin_lock(&user->lock);
		armed = !list_empty(&group->armed);
		list_splice_tail_init(&group->armed, &user->due);
		spin_unlock(&user->lock);
		if (armed)
			waiter_queue_user(group->account);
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

void snapset_set_waiters_init(struct snapset_object *object)
{
	struct snapset_set_waiters *waiters = &object->waiters;

	INIT_WORK(&waiters->work, waiter_set_work);
	mutex_init(&waiters->lock);
	INIT_LIST_HEAD(&waiters->groups);
	init_waitqueue_func_entry(&waiters->entry, waiter_set_changed);
	add_wait_queue(&object->set.changed, &waiters->entry);
}

void snapset_set_waiters_destroy(struct snapset_object *object)
{
	remove_wait_queue(&object->set.changed, &object->waiters.entry);
	cancel_work_sync(&object->waiters.work);
	mutex_destroy(&object->waiters.lock);
}

/* Count one more waiter in the user's group, which is @new if there is none yet. */
static struct snapset_waiter_group *
waiter_group_join(struct snapset_object *object,
		  struct snapset_account *account,
		  struct snapset_waiter_group *new)
{
	struct snapset_waiter_group *group;

	lockdep_assert_held(&object->waiters.lock);
	list_for_each_entry(group, &object->waiters.groups, node) {
		if (group->account == account) {
			group->count++;
			return group;
		}
	}
	snapset_account_hold(account);
	new->object = object;
	new->account = account;
	new->count = 1;
	INIT_LIST_HEAD(&new->armed);
	list_add_tail(&new->node, &object->waiters.groups);
	return new;
}

struct snapset_waiter *snapset_waiter_create(struct snapset_object *object)
{
	struct snapset_waiter *waiter = kmalloc(sizeof(*waiter), SNAPSET_GFP);
	struct snapset_waiter_group *new = kmalloc(sizeof(*new), SNAPSET_GFP);
	struct snapset_account *account;

	account = waiter && new ? snapset_account_get() : NULL;
	if (!account) {
		kfree(new);
		kfree(waiter);
		return NULL;
	}
	init_waitqueue_head(&waiter->queue);
	INIT_LIST_HEAD(&waiter->node);

	mutex_lock(&object->waiters.lock);
	waiter->group = waiter_group_join(object, account, new);
	mutex_unlock(&object->waiters.lock);
	if (waiter->group != new)
		kfree(new);
	snapset_account_put(account);
	return waiter;
}

/* Count one waiter less in a group, and free the group after its last one. */
static void waiter_group_leave(struct snapset_waiter_group *group)
{
	struct snapset_set_waiters *waiters = &group->object->waiters;
	bool last;

	mutex_lock(&waiters->lock);
	last = !--group->count;
	if (last)
		list_del(&group->node);
	mutex_unlock(&waiters->lock);
	if (last) {
		snapset_account_put(group->account);
		kfree(group);
	}
}

void snapset_waiter_destroy(struct snapset_waiter *waiter)
{
	struct snapset_user_waiters *user;

	if (!waiter)
		return;
	user = &waiter->group->account->waiters;
	spin_lock(&user->lock);
	list_del(&waiter->node);
	spin_unlock(&user->lock);
	waiter_group_leave(waiter->group);
	kfree_rcu(waiter, rcu);
}

void snapset_waiter_arm(struct snapset_waiter *waiter)
{
	struct snapset_waiter_group *group = waiter->group;
	struct snapset_user_waiters *user = &group->account->waiters;

	/* A waiter that is already due stays so: its wake-up is still to come. */
	spin_lock(&user->lock);
	if (list_empty(&waiter->node))
		list_add_tail(&waiter->node, &group->armed);
	spin_unlock(&user->lock);

	/*
	 * This must come second. A writer that sees the request queues step 2,
	 * which then takes the user's lock after us, and finds the waiter armed.
	 */
	snapset_set_watch(&group->object->set);
}
