// SPDX-License-Identifier: GPL-2.0-only
#include <linux/err.h>
#include <linux/mutex.h>
#include <linux/sched.h>

#include "args.h"
#include "setfile.h"

/* Inside an exchange lock, and never held over an allocation or work on a set. */
static DEFINE_MUTEX(parcel_lock);

static int parcel_attach(struct snapset_object *host,
			 struct snapset_object *object, struct file *taker)
{
	int err = 0;

	mutex_lock(&parcel_lock);
	if (host->parcel.number || object->parcel.number ||
	    object->parcels.last) {
		err = -EINVAL;
	} else {
		WRITE_ONCE(host->parcels.last, host->parcels.last + 1);
		WRITE_ONCE(object->parcel.number, host->parcels.last);
		object->parcel.taker = taker;
		list_add_tail(&object->parcel.node, &host->parcels.list);
		snapset_object_get(object);
	}
	mutex_unlock(&parcel_lock);
	return err;
}

/* End @file's taking of its parcel, which stays with its host unless it is @done. */
static int parcel_give_up(struct file *file, bool done)
{
	struct snapset_object *object = file->private_data;
	bool taken, leaves;

	mutex_lock(&parcel_lock);
	taken = object->parcel.taker == file;
	leaves = taken && done && !list_empty(&object->parcel.node);
	if (taken)
		object->parcel.taker = NULL;
	if (leaves)
		list_del_init(&object->parcel.node);
	mutex_unlock(&parcel_lock);

	if (leaves)
		snapset_object_put(object);
	return taken ? 0 : -EBADF;
}

void snapset_parcel_release(struct file *file)
{
	struct snapset_object *object = file->private_data;
	u64 count, generation;

	if (READ_ONCE(object->parcel.number))
		parcel_give_up(file, !snapset_set_count(&object->set, &count,
							&generation) &&
					     !count);
}

/* A reference to the first parcel above @after, or to the first leftover. */
static struct snapset_object *parcel_find(struct snapset_object *host,
					  u64 after, bool leftover)
{
	struct snapset_object *object, *found = NULL;

	mutex_lock(&parcel_lock);
	list_for_each_entry(object, &host->parcels.list, parcel.node) {
		if (object->parcel.number > after &&
		    !(leftover && object->parcel.taker)) {
			found = snapset_object_get(object);
			break;
		}
	}
	mutex_unlock(&parcel_lock);
	return found;
}

/* Returns 0, or -EAGAIN if another file has taken the leftover meanwhile. */
static int parcel_take(struct snapset_object *object, struct file *taker)
{
	int err = 0;

	mutex_lock(&parcel_lock);
	if (object->parcel.taker || list_empty(&object->parcel.node))
		err = -EAGAIN;
	else
		object->parcel.taker = taker;
	mutex_unlock(&parcel_lock);
	return err;
}

static int parcel_open(struct snapset_object *host, u64 after, bool take,
		       struct snapset_parcel_args __user *user)
{
	struct snapset_object *object = parcel_find(host, after, take);
	struct snapset_fd new;
	int err;

	if (!object)
		return -ENOENT;
	err = snapset_setfile_prepare(&new, object, take ? O_RDWR : O_RDONLY);
	snapset_object_put(object);
	if (err)
		return err;
	err = put_user(object->parcel.number, &user->out_number);
	if (!err && take)
		err = parcel_take(object, new.file);
	return snapset_fd_finish(&new, err);
}

static int parcel_drain(struct snapset_object *host,
			struct snapset_parcel_args __user *user)
{
	struct snapset_object *object = snapset_object_stage(host);
	struct snapset_fd new;
	int err;

	if (IS_ERR(object))
		return PTR_ERR(object);
	snapset_set_seal(&object->set);
	err = snapset_setfile_prepare(&new, object, O_RDWR);
	snapset_object_put(object);
	if (err)
		return err;

	/* First, so that the entries can be found from the host at all times. */
	err = parcel_attach(host, object, new.file);
	if (err)
		return snapset_fd_finish(&new, err);
	err = put_user(object->parcel.number, &user->out_number) ?:
		      snapset_set_exchange(&host->set, &object->set);
	if (err)
		parcel_give_up(new.file, true);
	return snapset_fd_finish(&new, err);
}

long snapset_ioctl_drain(struct file *file, void __user *user)
{
	struct snapset_parcel_args args;
	int ret = snapset_args_read(&args, sizeof(args), user,
				    SNAPSET_DRAIN_LEFTOVER);

	if (ret)
		return ret;
	if (args.after)
		return -EINVAL;
	if (!(args.flags & SNAPSET_DRAIN_LEFTOVER))
		return parcel_drain(file->private_data, user);
	do
		ret = parcel_open(file->private_data, 0, true, user);
	while (ret == -EAGAIN);
	return ret;
}

long snapset_ioctl_parcel(struct file *file, void __user *user)
{
	struct snapset_parcel_args args;

	return snapset_args_read(&args, sizeof(args), user, 0) ?:
		       parcel_open(file->private_data, args.after, false, user);
}

long snapset_ioctl_confirm(struct file *file, void __user *user)
{
	struct snapset_confirm_args args;

	return snapset_args_read(&args, sizeof(args), user, 0) ?:
		       parcel_give_up(file, true);
}

int snapset_parcel_park(struct snapset_object *host,
			struct snapset_object *object)
{
	int err = -EINVAL;

	if (!snapset_object_may_manage(object))
		return -EPERM;
	if (!snapset_sets_are_alike(&host->set, &object->set))
		return -EPROTOTYPE;

	/* A link takes this lock too. */
	if (mutex_lock_killable(&object->set.exchange_lock))
		return -EINTR;
	if (object != host && !*snapset_set_label(&object->set))
		err = parcel_attach(host, object, NULL);
	mutex_unlock(&object->set.exchange_lock);
	if (!err)
		snapset_set_seal(&object->set);
	return err;
}

/* Trade a reference to a parcel, or NULL, for one to the next, and count that. */
static struct snapset_object *parcel_count_next(struct snapset_object *host,
						struct snapset_object *last,
						struct snapset_info *info)
{
	struct snapset_object *object, *found = NULL;
	struct list_head *node;

	mutex_lock(&parcel_lock);
	node = last && !list_empty(&last->parcel.node) ? &last->parcel.node :
							 &host->parcels.list;
	for (node = node->next; node != &host->parcels.list;
	     node = node->next) {
		object = list_entry(node, struct snapset_object, parcel.node);
		if (last && object->parcel.number <= last->parcel.number)
			continue;
		info->out_parcels++;
		info->out_leftovers += !object->parcel.taker;
		found = snapset_object_get(object);
		break;
	}
	mutex_unlock(&parcel_lock);

	if (last)
		snapset_object_put(last);
	return found;
}

int snapset_parcels_describe(struct snapset_object *host,
			     struct snapset_info *info)
{
	struct snapset_object *object = NULL;

	if (!READ_ONCE(host->parcels.last))
		return 0;
	while ((object = parcel_count_next(host, object, info))) {
		struct snapset_stats stats;
		int err = snapset_set_stats(&object->set, &stats);

		if (err) {
			snapset_object_put(object);
			return err;
		}
		info->out_parcel_entries += stats.count;
		info->out_parcel_bytes += stats.bytes;
		cond_resched();
	}
	return 0;
}

void snapset_parcels_destroy(struct snapset_object *host)
{
	struct snapset_object *object;

	while (host->parcels.last) {
		mutex_lock(&parcel_lock);
		object = list_first_entry_or_null(&host->parcels.list,
						  struct snapset_object,
						  parcel.node);
		if (object)
			list_del_init(&object->parcel.node);
		mutex_unlock(&parcel_lock);

		if (!object)
			break;
		snapset_object_put(object);
		cond_resched();
	}
}
