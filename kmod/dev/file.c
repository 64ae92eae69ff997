// SPDX-License-Identifier: GPL-2.0-only
/*
 * The internal file system that holds the inodes of set, snapshot and watch
 * descriptors.
 *
 * It stays mounted for as long as the module is loaded, so the mount cannot
 * hold a reference to the module. Each inode holds one instead. The file's own
 * reference is not enough, because an O_PATH descriptor can keep an inode after
 * its file has been closed.
 */
#include <linux/delay.h>
#include <linux/file.h>
#include <linux/fs_context.h>
#include <linux/module.h>
#include <linux/mount.h>
#include <linux/pseudo_fs.h>
#include <linux/snapset.h>

#include "file.h"
#include "memory.h"

static struct vfsmount *file_mount;

/*
 * This may drop the module's last reference. The code stays loaded until it
 * returns, because the caller still uses the mount, which snapset_files_exit()
 * waits for.
 */
static void file_evict_inode(struct inode *inode)
{
	bool ours = IS_IMMUTABLE(inode);

	clear_inode(inode);
	/* Only the root inode is not immutable, and it holds no reference. */
	if (ours)
		module_put(THIS_MODULE);
}

static const struct super_operations file_super_ops = {
	.statfs = simple_statfs,
	.evict_inode = file_evict_inode,
};

static int file_init_fs_context(struct fs_context *fc)
{
	struct pseudo_fs_context *context = init_pseudo(fc, SNAPSET_FS_MAGIC);

	if (!context)
		return -ENOMEM;
	context->ops = &file_super_ops;
	fc->s_iflags |= SB_I_NOEXEC;
	return 0;
}

static struct file_system_type file_fs_type = {
	.name = "snapset",
	.init_fs_context = file_init_fs_context,
	.kill_sb = kill_anon_super,
};

int __init snapset_files_init(void)
{
	file_mount = kern_mount(&file_fs_type);
	return PTR_ERR_OR_ZERO(file_mount);
}

/*
 * The task that dropped the last inode may not have dropped its reference to
 * the mount yet. Keep the superblock active until it has, so that the file
 * system is shut down here and not after the module's code is gone.
 */
void snapset_files_exit(void)
{
	struct super_block *sb = file_mount->mnt_sb;

	atomic_inc(&sb->s_active);
	kern_unmount(file_mount);
	while (atomic_read(&sb->s_active) > 1)
		msleep(20);
	deactivate_super(sb);
}

/* Create a file with an inode of its own. Returns the file or an ERR_PTR(). */
static struct file *file_create(const char *name,
				const struct file_operations *fops, int access)
{
	struct inode *inode = alloc_anon_inode(file_mount->mnt_sb);
	struct file *file;

	if (IS_ERR(inode))
		return ERR_CAST(inode);
	__module_get(THIS_MODULE); /* Dropped with the inode. */
	/*
	 * Refuse fchmod() and fchown(), which would seem to work but would
	 * change only this inode and not the set.
	 */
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
	int err = snapset_cgroup_headroom(SNAPSET_HEADROOM_FILE);

	if (err)
		return err;
	new->fd = get_unused_fd_flags(O_CLOEXEC);
	if (new->fd < 0)
		return new->fd;
	new->file = file_create(name, fops, access);
	if (IS_ERR(new->file)) {
		put_unused_fd(new->fd);
		return PTR_ERR(new->file);
	}
	new->file->private_data = private;
	return 0;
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
