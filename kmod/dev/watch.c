// SPDX-License-Identifier: GPL-2.0-only
/*
 * Waiting for a set to change, and learning what has: watch descriptors, and poll() on
 * a queue.
 */
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#include "args.h"
#include "entries.h"
#include "file.h"
#include "holder.h"
#include "snapfile.h"
#include "watch.h"

/**
 * struct watch - a watch descriptor's private data
 * @object: the set, to which the watch holds a reference
 * @holder: who created the watch
 * @waiter: its wait queue
 * @generation: the last generation of the set that the watch's user has seen
 * @flags: the SNAPSET_WATCH_* flags that it was created with
 * @follower: the state from which the next changes are reported
 * @lock: protects @follower
 */
struct watch {
	struct snapset_object *object;
	struct snapset_holder holder;
	struct snapset_waiter *waiter;
	u64 generation;
	u32 flags;
	struct snapset_follower follower;
	struct mutex lock; /* Only the watch's own ioctls take it. */
};

/*
 * Ask for the next change to wake a file's pollers, and then count the set.
 * poll() cannot return an errno, so if this fails the file polls readable, and
 * the user's next call on the set reports the error.
 */
static int watch_count(struct snapset_set *set, struct snapset_waiter *waiter,
		       u64 *count, u64 *generation)
{
	snapset_waiter_arm(waiter);
	return snapset_set_count(set, count, generation);
}

__poll_t snapset_queue_poll(struct file *file, struct poll_table_struct *table)
{
	struct snapset_waiter *waiter = snapset_setfile_waiter(file);
	struct snapset_set *set = snapset_file_set(file);
	u64 count, generation;

	if (!(file->f_mode & FMODE_READ))
		return EPOLLERR;
	poll_wait(file, &waiter->queue, table);
	return watch_count(set, waiter, &count, &generation) || count ?
		       EPOLLIN | EPOLLRDNORM :
		       0;
}

/* Whether the set has changed since the generation that the user has seen. */
static bool watch_is_behind(struct watch *watch)
{
	u64 count, generation;

	return watch_count(&watch->object->set, watch->waiter, &count,
			   &generation) ||
	       generation != READ_ONCE(watch->generation);
}

static __poll_t watch_poll(struct file *file, struct poll_table_struct *table)
{
	struct watch *watch = file->private_data;
	__poll_t events = 0;

	poll_wait(file, &watch->waiter->queue, table);
	if (watch_is_behind(watch))
		events |= EPOLLIN | EPOLLRDNORM;
	if (READ_ONCE(watch->object->removed)) {
		events |= EPOLLRDHUP;
		if (watch->flags & SNAPSET_WATCH_HANGUP)
			events |= EPOLLIN | EPOLLRDNORM | EPOLLHUP;
	}
	return events;
}

/* SNAPSET_IOC_WATCH on a watch descriptor: record the generation now seen. */
static long watch_rearm(struct watch *watch, void __user *user)
{
	struct snapset_watch_args args;
	int err = snapset_args_read(&args, sizeof(args), user, watch->flags);

	if (err)
		return err;
	WRITE_ONCE(watch->generation, args.generation);
	/*
	 * If the set has already moved on, wake the pollers. Those that are
	 * asleep, or use edge-triggered epoll, would not otherwise look again.
	 */
	if (watch_is_behind(watch))
		wake_up_all(&watch->waiter->queue);
	return 0;
}

static long watch_changes(struct watch *watch, void __user *user)
{
	struct snapset_set *set = &watch->object->set;
	size_t size = set->layout.entry_size;
	struct snapset_changes_args args;
	struct snapset_changes changes;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (!err)
		err = snapset_follower_step(&watch->follower, set, args.room,
					    &changes, &args.out_generation);
	if (err)
		return err;
	args.out_removed = changes.nr_removed;
	args.out_added = changes.nr_added;
	if (copy_to_user(u64_to_user_ptr(args.removed), changes.removed,
			 changes.nr_removed * size) ||
	    copy_to_user(u64_to_user_ptr(args.added), changes.added,
			 changes.nr_added * size))
		err = -EFAULT;
	snapset_changes_free(&changes);
	return err ?: snapset_args_write(user, &args, sizeof(args));
}

static long watch_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct watch *watch = file->private_data;
	void __user *user = (void __user *)arg;
	long ret;

	if (cmd == SNAPSET_IOC_WATCH)
		return watch_rearm(watch, user);
	if (cmd != SNAPSET_IOC_SNAPSHOT && cmd != SNAPSET_IOC_CHANGES)
		return -ENOTTY;

	if (mutex_lock_killable(&watch->lock))
		return -EINTR;
	ret = cmd == SNAPSET_IOC_CHANGES ?
		      watch_changes(watch, user) :
		      snapset_snapfile_take(&watch->object->set,
					    &watch->follower, user);
	/* The follower may have moved to a state that the caller has not learnt. */
	if (ret < 0)
		snapset_follower_forget(&watch->follower);
	mutex_unlock(&watch->lock);
	return ret;
}

static void watch_show_fdinfo(struct seq_file *seq, struct file *file)
{
	struct watch *watch = file->private_data;

	seq_printf(seq, "name:\t%s\ngeneration:\t%llu\n",
		   snapset_set_label(&watch->object->set),
		   READ_ONCE(watch->generation));
}

static int watch_release(struct inode *inode, struct file *file)
{
	struct watch *watch = file->private_data;

	snapset_follower_end(&watch->follower, &watch->object->set);
	mutex_destroy(&watch->lock);
	snapset_account_waiter_destroy(watch->waiter);
	snapset_holder_del(watch->object, &watch->holder);
	snapset_object_put(watch->object);
	kfree(watch);
	return 0;
}

static const struct file_operations watch_fops = {
	.owner = THIS_MODULE,
	.poll = watch_poll,
	.unlocked_ioctl = watch_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.show_fdinfo = watch_show_fdinfo,
	.release = watch_release,
};

long snapset_ioctl_watch(struct file *file, void __user *user)
{
	struct snapset_object *object = file->private_data;
	struct snapset_watch_args args;
	struct snapset_fd new;
	struct watch *watch;
	int err = snapset_args_read(&args, sizeof(args), user,
				    SNAPSET_WATCH_HANGUP);

	if (err)
		return err;
	watch = kzalloc(sizeof(*watch), SNAPSET_GFP);
	if (!watch)
		return -ENOMEM;
	watch->waiter = snapset_account_waiter_create(&object->waiters);
	if (watch->waiter)
		err = snapset_fd_prepare(&new, "[snapset-watch]", &watch_fops,
					 watch, O_RDONLY);
	else
		err = -ENOMEM;
	if (err) {
		snapset_account_waiter_destroy(watch->waiter);
		kfree(watch);
		return err;
	}
	watch->object = snapset_object_get(object);
	snapset_holder_add(watch->object, &watch->holder, false);
	watch->generation = args.generation;
	watch->flags = args.flags;
	watch->follower.quota = &snapset_waiter_account(watch->waiter)->bytes;
	mutex_init(&watch->lock);
	return snapset_fd_finish(&new, 0);
}
