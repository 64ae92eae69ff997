// SPDX-License-Identifier: GPL-2.0-only
#include <linux/err.h>
#include <linux/module.h>
#include <linux/nospec.h>
#include <linux/seq_file.h>

#include "args.h"
#include "entries.h"
#include "setfile.h"
#include "snapfile.h"

static const struct file_operations setfile_fops;

static long setfile_count(struct file *file, void __user *user)
{
	struct snapset_count_args args;
	struct snapset_stats stats;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (!err)
		err = snapset_set_stats(snapset_file_set(file), &stats);
	if (err)
		return err;
	args.out_count = stats.count;
	args.out_generation = stats.generation;
	return snapset_args_write(user, &args, sizeof(args));
}

static long setfile_stat(struct file *file, void __user *user)
{
	struct snapset_info info;
	int err = snapset_args_read(&info, sizeof(info), user, 0);

	if (!err)
		err = snapset_object_describe(file->private_data, true, &info);
	return err ?: snapset_args_write(user, &info, sizeof(info));
}

static long setfile_configure(struct file *file, void __user *user)
{
	struct snapset_configure_args args;
	int err;

	if (!snapset_setfile_manages(file))
		return -EBADF;
	err = snapset_args_read(&args, sizeof(args), user,
				SNAPSET_CONFIGURE_MAX | SNAPSET_CONFIGURE_MODE |
					SNAPSET_CONFIGURE_UID |
					SNAPSET_CONFIGURE_GID);
	return err ?: snapset_object_configure(file->private_data, &args);
}

static long setfile_stage(struct file *file, void __user *user)
{
	struct snapset_object *staged, *object = file->private_data;
	struct snapset_open_args like = {
		.shape = object->set.layout.shape,
		.max_entries = READ_ONCE(object->set.max_entries),
		.mode = 0600,
	};
	struct snapset_stage_args args;
	struct snapset_fd new;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (err)
		return err;
	staged = snapset_object_create(&like, object);
	if (IS_ERR(staged))
		return PTR_ERR(staged);
	err = snapset_setfile_prepare(&new, staged, O_RDWR);
	snapset_object_put(staged);
	return err ?: snapset_fd_finish(&new, 0);
}

struct snapset_object *snapset_setfile_object(struct file *file)
{
	return file->f_op == &setfile_fops ? file->private_data : NULL;
}

static int setfile_exchange_with(struct file *file, struct file *other_file)
{
	struct snapset_object *other = snapset_setfile_object(other_file);

	if (!other || !(other_file->f_mode & FMODE_WRITE))
		return -EBADF;
	return snapset_set_exchange(snapset_file_set(file), &other->set);
}

static long setfile_exchange(struct file *file, void __user *user)
{
	struct snapset_exchange_args args;
	struct file *other;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (err)
		return err;
	if (args.reserved)
		return -EINVAL;
	other = fget(args.fd);
	if (!other)
		return -EBADF;
	err = setfile_exchange_with(file, other);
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
};

static long setfile_ioctl(struct file *file, unsigned int cmd,
			  unsigned long arg)
{
	const struct setfile_ioctl *ioctl;
	unsigned int slot = SLOT(cmd);

	if (slot >= ARRAY_SIZE(setfile_ioctls))
		return -ENOTTY;
	ioctl = &setfile_ioctls[array_index_nospec(slot,
						   ARRAY_SIZE(setfile_ioctls))];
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
	snapset_object_put(file->private_data);
	snapset_fd_release();
	return 0;
}

static const struct file_operations setfile_fops = {
	.owner = THIS_MODULE,
	.unlocked_ioctl = setfile_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.show_fdinfo = setfile_show_fdinfo,
	.release = setfile_release,
};

int snapset_setfile_prepare(struct snapset_fd *new,
			    struct snapset_object *object, int access)
{
	int err = snapset_fd_prepare(new, "[snapset]", &setfile_fops, object,
				     access);

	if (!err)
		snapset_object_get(object);
	return err;
}
