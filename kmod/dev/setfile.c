// SPDX-License-Identifier: GPL-2.0-only
/*
 * The file operations of set descriptors: the table that dispatches their
 * ioctls, and those ioctls that are too short to have a file of their own.
 */
#include <linux/err.h>
#include <linux/module.h>
#include <linux/nospec.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#include "../bpf/bpf.h"
#include "args.h"
#include "clock.h"
#include "entries.h"
#include "holder.h"
#include "parcel.h"
#include "setfile.h"
#include "snapfile.h"
#include "watch.h"

static const struct file_operations setfile_fops, setfile_queue_fops;

static long setfile_count(struct file *file, void __user *user)
{
	struct snapset_count_args args;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (!err)
		err = snapset_set_count(snapset_file_set(file), &args.out_count,
					&args.out_generation);
	if (err)
		return err;
	return snapset_args_write(user, &args, sizeof(args));
}

static long setfile_stat(struct file *file, void __user *user)
{
	struct snapset_info info;
	int err = snapset_args_read_grown(&info, sizeof(info),
					  SNAPSET_INFO_SIZE_VER0, user, 0);

	if (!err)
		err = snapset_object_describe(file->private_data, true, &info) ?:
			      snapset_parcels_describe(file->private_data,
						       &info);
	return err ?: snapset_args_write(user, &info, sizeof(info));
}

static long setfile_configure(struct file *file, void __user *user)
{
	struct snapset_configure_args args;
	int err;

	if (!snapset_setfile_manages(file))
		return -EBADF;
	err = snapset_args_read_grown(&args, sizeof(args),
				      SNAPSET_CONFIGURE_SIZE_VER0, user,
				      SNAPSET_CONFIGURE_MAX |
					      SNAPSET_CONFIGURE_MODE |
					      SNAPSET_CONFIGURE_UID |
					      SNAPSET_CONFIGURE_GID |
					      SNAPSET_CONFIGURE_TIMEOUT |
					      SNAPSET_CONFIGURE_PAYER);
	return err ?: snapset_object_configure(file->private_data, &args);
}

static long setfile_stage(struct file *file, void __user *user)
{
	struct snapset_object *staged;
	struct snapset_stage_args args;
	struct snapset_fd new;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (err)
		return err;
	staged = snapset_object_stage(file->private_data);
	if (IS_ERR(staged))
		return PTR_ERR(staged);
	err = snapset_setfile_prepare(&new, staged, O_RDWR);
	snapset_object_put(staged);
	return err ?: snapset_fd_finish(&new, 0);
}

struct snapset_object *snapset_setfile_object(struct file *file)
{
	if (file->f_op == &setfile_fops || file->f_op == &setfile_queue_fops)
		return file->private_data;
	return NULL;
}

/* Get the file of a set descriptor that is open for writing, or return NULL. */
static struct file *setfile_get_writable(int fd)
{
	struct file *file = fget(fd);

	if (!file ||
	    (snapset_setfile_object(file) && file->f_mode & FMODE_WRITE))
		return file;
	fput(file);
	return NULL;
}

static long setfile_exchange(struct file *file, void __user *user)
{
	struct snapset_exchange_args args;
	struct file *other;
	bool conditional;
	int err = snapset_args_read_grown(&args, sizeof(args),
					  SNAPSET_EXCHANGE_SIZE_VER0, user,
					  SNAPSET_EXCHANGE_IF_GENERATION);

	if (err)
		return err;
	conditional = args.flags & SNAPSET_EXCHANGE_IF_GENERATION;
	if (args.reserved || (args.generation && !conditional))
		return -EINVAL;
	other = setfile_get_writable(args.fd);
	if (!other)
		return -EBADF;
	err = snapset_object_exchange(file->private_data, other->private_data,
				      conditional ? &args.generation : NULL);
	fput(other);
	return err;
}

/* Return a descriptor that can read a parcel, or one that has taken a leftover. */
static int setfile_open_parcel(struct snapset_object *source, u64 after,
			       bool take,
			       struct snapset_parcel_args __user *user)
{
	struct snapset_object *object = snapset_parcel_find(source, after,
							    take);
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
		err = snapset_parcel_take(object, new.file);
	return snapset_fd_finish(&new, err);
}

static int setfile_new_parcel(struct snapset_object *source,
			      struct snapset_parcel_args __user *user)
{
	struct snapset_object *object = snapset_object_stage(source);
	struct snapset_fd new;
	int err;

	if (IS_ERR(object))
		return PTR_ERR(object);
	snapset_parcel_seal(object);
	err = snapset_setfile_prepare(&new, object, O_RDWR);
	snapset_object_put(object);
	if (err)
		return err;

	/*
	 * A page fault can take any time, so the number is written outside the locks.
	 * The first write finds a bad address before anything has changed.
	 */
	err = put_user(0, &user->out_number);
	err = err ?: snapset_parcel_fill(source, new.file);
	err = err ?: put_user(object->parcel.number, &user->out_number);
	return snapset_fd_finish(&new, err);
}

static long setfile_drain(struct file *file, void __user *user)
{
	struct snapset_parcel_args args;
	int ret = snapset_args_read(&args, sizeof(args), user,
				    SNAPSET_DRAIN_LEFTOVER);

	if (ret)
		return ret;
	if (args.after)
		return -EINVAL;
	if (!(args.flags & SNAPSET_DRAIN_LEFTOVER))
		return setfile_new_parcel(file->private_data, user);
	do
		ret = setfile_open_parcel(file->private_data, 0, true, user);
	while (ret == -EAGAIN);
	return ret;
}

static long setfile_parcel(struct file *file, void __user *user)
{
	struct snapset_parcel_args args;

	return snapset_args_read(&args, sizeof(args), user, 0) ?:
		       setfile_open_parcel(file->private_data, args.after,
					   false, user);
}

static long setfile_confirm(struct file *file, void __user *user)
{
	struct snapset_confirm_args args;

	return snapset_args_read(&args, sizeof(args), user, 0) ?:
		       snapset_parcel_give_up(file, true);
}

static long setfile_park(struct file *file, void __user *user)
{
	struct snapset_park_args args;
	struct file *other;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (err)
		return err;
	if (args.reserved)
		return -EINVAL;
	other = setfile_get_writable(args.fd);
	if (!other)
		return -EBADF;
	err = snapset_parcel_park(file->private_data, other->private_data);
	fput(other);
	return err;
}

/**
 * struct setfile_ioctl - an ioctl of set descriptors
 * @run: carries it out
 * @needs: the access that the descriptor must have
 */
struct setfile_ioctl {
	long (*run)(struct file *file, void __user *user);
	fmode_t needs;
};

/*
 * An ioctl's index in setfile_ioctls. The commands are numbered consecutively.
 */
#define SLOT(cmd) ((cmd)-SNAPSET_IOC_INSERT)

static const struct setfile_ioctl setfile_ioctls[] = {
	[SLOT(SNAPSET_IOC_INSERT)] = { snapset_ioctl_insert, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_PUT)] = { snapset_ioctl_put, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_DELETE)] = { snapset_ioctl_delete, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_LOOKUP)] = { snapset_ioctl_lookup, FMODE_READ },
	[SLOT(SNAPSET_IOC_BATCH)] = { snapset_ioctl_batch, FMODE_READ },
	[SLOT(SNAPSET_IOC_COUNT)] = { setfile_count, FMODE_READ },
	[SLOT(SNAPSET_IOC_STAT)] = { setfile_stat },
	[SLOT(SNAPSET_IOC_CONFIGURE)] = { setfile_configure },
	[SLOT(SNAPSET_IOC_SNAPSHOT)] = { snapset_ioctl_snapshot, FMODE_READ },
	[SLOT(SNAPSET_IOC_SCAN)] = { snapset_ioctl_scan, FMODE_READ },
	[SLOT(SNAPSET_IOC_STAGE)] = { setfile_stage, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_EXCHANGE)] = { setfile_exchange, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_MATCH)] = { snapset_ioctl_match, FMODE_READ },
	[SLOT(SNAPSET_IOC_INCREMENT)] = { snapset_ioctl_increment,
					  FMODE_WRITE },
	[SLOT(SNAPSET_IOC_MERGE)] = { snapset_ioctl_merge, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_MATCH_MERGE)] = { snapset_ioctl_match_merge,
					    FMODE_WRITE },
	[SLOT(SNAPSET_IOC_PUT_IF)] = { snapset_ioctl_put_if, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_DELETE_IF)] = { snapset_ioctl_delete_if,
					  FMODE_WRITE },
	[SLOT(SNAPSET_IOC_LOOKUP_DELETE)] = { snapset_ioctl_lookup_delete,
					      FMODE_WRITE },
	[SLOT(SNAPSET_IOC_RENEW)] = { snapset_ioctl_renew, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_PUSH)] = { snapset_ioctl_push, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_POP)] = { snapset_ioctl_pop, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_WATCH)] = { snapset_ioctl_watch, FMODE_READ },
	[SLOT(SNAPSET_IOC_DRAIN)] = { setfile_drain, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_PARCEL)] = { setfile_parcel, FMODE_READ },
	[SLOT(SNAPSET_IOC_CONFIRM)] = { setfile_confirm, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_PARK)] = { setfile_park, FMODE_WRITE },
	[SLOT(SNAPSET_IOC_AUDIT)] = { snapset_ioctl_audit },
	[SLOT(SNAPSET_IOC_HANDLE)] = { snapset_ioctl_handle, FMODE_READ },
	[SLOT(SNAPSET_IOC_RULES)] = { snapset_ioctl_rules },
};

static long setfile_ioctl(struct file *file, unsigned int cmd,
			  unsigned long arg)
{
	const struct setfile_ioctl *ioctl;
	unsigned int slot = SLOT(cmd);

	if (slot >= ARRAY_SIZE(setfile_ioctls))
		return cmd == SNAPSET_IOC_CLOCK ?
			       snapset_ioctl_clock((void __user *)arg) :
			       -ENOTTY;
	ioctl = &setfile_ioctls[array_index_nospec(slot,
						   ARRAY_SIZE(setfile_ioctls))];
	if (!ioctl->run)
		return -ENOTTY;
	if (ioctl->needs & ~file->f_mode)
		return -EBADF;
	return ioctl->run(file, (void __user *)arg);
}

static void setfile_show_fdinfo(struct seq_file *seq, struct file *file)
{
	seq_printf(seq, "name:\t%s\n",
		   snapset_set_label(snapset_file_set(file)));
}

static int setfile_release(struct inode *inode, struct file *file)
{
	struct snapset_setfile *setfile = inode->i_private;

	snapset_parcel_release(file);
	snapset_account_waiter_destroy(setfile->waiter);
	snapset_holder_del(file->private_data, &setfile->holder);
	kfree(setfile);
	snapset_object_put(file->private_data);
	return 0;
}

static const struct file_operations setfile_fops = {
	.owner = THIS_MODULE,
	.unlocked_ioctl = setfile_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.show_fdinfo = setfile_show_fdinfo,
	.release = setfile_release,
};

/*
 * Only queues have a poll operation. Other sets must not have one, because
 * epoll_ctl() refuses their descriptors with EPERM, and programs may rely on
 * that.
 */
static const struct file_operations setfile_queue_fops = {
	.owner = THIS_MODULE,
	.poll = snapset_queue_poll,
	.unlocked_ioctl = setfile_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.show_fdinfo = setfile_show_fdinfo,
	.release = setfile_release,
};

int snapset_setfile_prepare(struct snapset_fd *new,
			    struct snapset_object *object, int access)
{
	struct snapset_setfile *setfile = kzalloc(sizeof(*setfile),
						  SNAPSET_GFP);
	bool queue = object->set.layout.shape.type == SNAPSET_TYPE_QUEUE;
	int err = -ENOMEM;

	if (!setfile)
		return err;
	if (queue) {
		setfile->waiter =
			snapset_account_waiter_create(&object->waiters);
		if (!setfile->waiter)
			goto err_free;
	}
	err = snapset_fd_prepare(new, "[snapset]",
				 queue ? &setfile_queue_fops : &setfile_fops,
				 object, access);
	if (err)
		goto err_waiter;
	snapset_holder_add(snapset_object_get(object), &setfile->holder,
			   access == O_RDWR);
	file_inode(new->file)->i_private = setfile;
	return 0;

err_waiter:
	snapset_account_waiter_destroy(setfile->waiter);
err_free:
	kfree(setfile);
	return err;
}
