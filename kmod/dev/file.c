// SPDX-License-Identifier: GPL-2.0-only
#include <linux/file.h>
#include <linux/module.h>
#include <linux/mount.h>
#include <linux/pseudo_fs.h>
#include <linux/snapset.h>

#include "file.h"

static int file_init_fs_context(struct fs_context *fc)
{
	return init_pseudo(fc, SNAPSET_FS_MAGIC) ? 0 : -ENOMEM;
}

/*
 * An O_PATH descriptor can keep an inode after its file is gone. The mount holds
 * the module for as long as that lasts, and so exists only while it is in use.
 */
static struct file_system_type file_fs_type = {
	.owner = THIS_MODULE,
	.name = "snapset",
	.init_fs_context = file_init_fs_context,
	.kill_sb = kill_anon_super,
};

static struct vfsmount *file_mount;
static int file_mount_users;

void snapset_fd_release(void)
{
	simple_release_fs(&file_mount, &file_mount_users);
}

static struct file *file_create(const char *name,
				const struct file_operations *fops, int access)
{
	struct inode *inode = alloc_anon_inode(file_mount->mnt_sb);
	struct file *file;

	if (IS_ERR(inode))
		return ERR_CAST(inode);
	/* Refuse fchmod() and fchown(), which would not reach the set. */
	inode->i_flags |= S_IMMUTABLE;
	file = alloc_file_pseudo(inode, file_mount, name, access | O_LARGEFILE,
				 fops);
	if (IS_ERR(file))
		iput(inode);
	else
		__module_get(fops->owner); /* Dropped with the file. */
	return file;
}

int snapset_fd_prepare(struct snapset_fd *new, const char *name,
		       const struct file_operations *fops, void *private,
		       int access)
{
	int err;

	new->fd = get_unused_fd_flags(O_CLOEXEC);
	if (new->fd < 0)
		return new->fd;
	err = simple_pin_fs(&file_fs_type, &file_mount, &file_mount_users);
	if (err)
		goto err_fd;
	new->file = file_create(name, fops, access);
	if (IS_ERR(new->file)) {
		err = PTR_ERR(new->file);
		goto err_unpin;
	}
	new->file->private_data = private;
	return 0;

err_unpin:
	snapset_fd_release();
err_fd:
	put_unused_fd(new->fd);
	return err;
}

int snapset_fd_finish(struct snapset_fd *new, int err)
{
	if (err) {
		put_unused_fd(new->fd);
		fput(new->file);
		return err;
	}
	fd_install(new->fd, new->file);
	return new->fd;
}
