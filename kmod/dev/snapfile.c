// SPDX-License-Identifier: GPL-2.0-only
/*
 * Snapshot descriptors: taking a snapshot, and then reading and mapping its
 * bytes. The bytes never change, so nothing here needs a lock.
 */
#include <linux/err.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <linux/uio.h>

#include "args.h"
#include "clock.h"
#include "entries.h"
#include "file.h"
#include "memory.h"
#include "snapfile.h"

/* A read copies this much between two chances to reschedule or be killed. */
#define SNAPFILE_READ_SLICE SZ_256K

/**
 * struct snapfile - a snapshot descriptor's private data
 * @snapshot: the snapshot; NULL only while it is being taken
 * @account: the quotas of the user who took the snapshot, which it is charged
 *	to
 * @name: the set's name, for /proc/PID/fdinfo
 */
struct snapfile {
	struct snapset_snapshot *snapshot;
	struct snapset_account *account;
	char name[SNAPSET_NAME_SIZE];
};

static const struct snapset_image *snapfile_image(const struct file *file)
{
	const struct snapfile *snapfile = file->private_data;

	return &snapfile->snapshot->image;
}

static unsigned long snapfile_pages(const struct file *file)
{
	return DIV_ROUND_UP(snapset_image_size(snapfile_image(file)),
			    PAGE_SIZE);
}

static vm_fault_t snapfile_fault(struct vm_fault *vmf)
{
	const struct file *file = vmf->vma->vm_file;
	const u8 *bytes = (const u8 *)snapfile_image(file)->header;

	if (vmf->pgoff >= snapfile_pages(file))
		return VM_FAULT_SIGBUS;
	vmf->page = snapset_pages_find(bytes, vmf->pgoff << PAGE_SHIFT);
	get_page(vmf->page);
	return 0;
}

static const struct vm_operations_struct snapfile_vm_ops = {
	.fault = snapfile_fault,
};

static int snapfile_mmap(struct file *file, struct vm_area_struct *vma)
{
	unsigned long pages = snapfile_pages(file);

	if (vma->vm_flags & VM_WRITE)
		return -EACCES;
	if (vma->vm_pgoff >= pages || vma_pages(vma) > pages - vma->vm_pgoff)
		return -EINVAL;

	/* Without VM_MAYWRITE, mprotect() and a debugger's writes fail too. */
	vm_flags_clear(vma, VM_MAYWRITE);
	vm_flags_set(vma, VM_DONTEXPAND | VM_DONTDUMP);
	vma->vm_ops = &snapfile_vm_ops;
	return 0;
}

static ssize_t snapfile_read_iter(struct kiocb *iocb, struct iov_iter *to)
{
	const struct snapset_image *image = snapfile_image(iocb->ki_filp);
	loff_t start = iocb->ki_pos, size = snapset_image_size(image);
	const u8 *bytes = (const u8 *)image->header;
	int err = 0;

	while (!err && iocb->ki_pos < size && iov_iter_count(to)) {
		size_t slice = min_t(loff_t, size - iocb->ki_pos,
				     SNAPFILE_READ_SLICE);
		size_t copied = copy_to_iter(bytes + iocb->ki_pos, slice, to);

		iocb->ki_pos += copied;
		cond_resched();
		if (copied < slice && iov_iter_count(to))
			err = -EFAULT;
		else if (fatal_signal_pending(current))
			err = -EINTR;
	}
	return iocb->ki_pos - start ?: err;
}

static loff_t snapfile_llseek(struct file *file, loff_t offset, int whence)
{
	return fixed_size_llseek(file, offset, whence,
				 snapset_image_size(snapfile_image(file)));
}

static long snapfile_ioctl(struct file *file, unsigned int cmd,
			   unsigned long arg)
{
	return cmd == SNAPSET_IOC_CLOCK ?
		       snapset_ioctl_clock((void __user *)arg) :
		       -ENOTTY;
}

static void snapfile_show_fdinfo(struct seq_file *seq, struct file *file)
{
	const struct snapset_header *header = snapfile_image(file)->header;
	const struct snapfile *snapfile = file->private_data;

	seq_printf(seq, "name:\t%s\ncount:\t%llu\ngeneration:\t%llu\n",
		   snapfile->name, header->count, header->generation);
}

static void snapfile_free(struct snapfile *snapfile)
{
	if (snapfile->snapshot)
		snapset_snapshot_put(snapfile->snapshot,
				     &snapfile->account->bytes);
	snapset_account_put(snapfile->account);
	kfree(snapfile);
}

static int snapfile_release(struct inode *inode, struct file *file)
{
	snapfile_free(file->private_data);
	return 0;
}

static const struct file_operations snapfile_fops = {
	.owner = THIS_MODULE,
	.mmap = snapfile_mmap,
	.read_iter = snapfile_read_iter,
	.splice_read = copy_splice_read,
	.llseek = snapfile_llseek,
	.unlocked_ioctl = snapfile_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.show_fdinfo = snapfile_show_fdinfo,
	.release = snapfile_release,
};

/* Prepare a descriptor that has no snapshot yet. */
static int snapfile_prepare(struct snapset_fd *new, const char *name)
{
	struct snapfile *snapfile = kzalloc(sizeof(*snapfile), SNAPSET_GFP);
	int err;

	if (!snapfile)
		return -ENOMEM;
	snapfile->account = snapset_account_get();
	if (!snapfile->account) {
		kfree(snapfile);
		return -ENOMEM;
	}
	strscpy(snapfile->name, name, sizeof(snapfile->name));

	err = snapset_fd_prepare(new, "[snapset-snapshot]", &snapfile_fops,
				 snapfile, O_RDONLY);
	if (err)
		snapfile_free(snapfile);
	else
		new->file->f_mode |= FMODE_PREAD | FMODE_ATOMIC_POS;
	return err;
}

/*
 * Have fstat() show a regular file of @size bytes. Some programs believe the size
 * of no other kind of file, and take one without blocks to be all holes.
 */
static void snapfile_set_size(struct inode *inode, loff_t size)
{
	inode->i_mode |= S_IFREG;
	i_size_write(inode, size);
	inode_set_bytes(inode, PAGE_ALIGN(size));
}

/* Take the snapshot that @args asks for, and attach it to a prepared file. */
static int snapfile_fill(struct file *file, struct snapset_set *set,
			 struct snapset_follower *follower,
			 struct snapset_snapshot_args *args)
{
	u8 from[SNAPSET_KEY_MAX], to[SNAPSET_KEY_MAX];
	struct snapfile *snapfile = file->private_data;
	size_t size = set->layout.shape.key_size;
	struct snapset_snapshot *snapshot;
	bool shared;

	if (args->from &&
	    copy_from_user(from, u64_to_user_ptr(args->from), size))
		return -EFAULT;
	if (args->to && copy_from_user(to, u64_to_user_ptr(args->to), size))
		return -EFAULT;

	if (follower)
		snapshot = snapset_follower_begin(follower, set,
						  &snapfile->account->bytes,
						  &shared);
	else
		snapshot = snapset_snapshot_take(set, args->from ? from : NULL,
						 args->to ? to : NULL,
						 &snapfile->account->bytes,
						 &shared);
	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);
	snapfile->snapshot = snapshot;
	snapfile_set_size(file_inode(file),
			  snapset_image_size(&snapshot->image));
	args->out_shared = shared;
	return 0;
}

long snapset_snapfile_take(struct snapset_set *set,
			   struct snapset_follower *follower, void __user *user)
{
	struct snapset_snapshot_args args;
	struct snapset_fd new;
	int err = snapset_args_read(&args, sizeof(args), user,
				    SNAPSET_GIVE_EXCEPTIONS);

	if (err)
		return err;
	if (args.reserved || (follower && (args.from || args.to)))
		return -EINVAL;
	if (set->layout.exception_offset &&
	    !(args.flags & SNAPSET_GIVE_EXCEPTIONS))
		return -EOPNOTSUPP;
	err = snapfile_prepare(&new, snapset_set_label(set));
	if (err)
		return err;
	err = snapfile_fill(new.file, set, follower, &args) ?:
		      snapset_args_write(user, &args, sizeof(args));
	return snapset_fd_finish(&new, err);
}

long snapset_ioctl_snapshot(struct file *file, void __user *user)
{
	return snapset_snapfile_take(snapset_file_set(file), NULL, user);
}
