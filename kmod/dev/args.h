/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The one place where an ioctl's struct crosses from userspace and back.
 */
#ifndef SNAPSET_ARGS_H
#define SNAPSET_ARGS_H

#include <linux/kernel.h>
#include <linux/uaccess.h>

#define SNAPSET_ARGS_MAX 4096

/* What every ioctl's struct begins with. */
struct snapset_args_head {
	u32 size;
	u32 flags;
};

/**
 * snapset_args_read_grown() - copy and check an ioctl's struct
 * @args: receives it, with zeros for the fields that the caller's lacks
 * @size: its size
 * @first_size: the size that it was first released with
 * @user: the caller's
 * @known_flags: the flags that it may have
 *
 * Return: 0, -EFAULT, -E2BIG or -EINVAL.
 */
static __always_inline int snapset_args_read_grown(void *args, size_t size,
						   size_t first_size,
						   const void __user *user,
						   u32 known_flags)
{
	struct snapset_args_head *head = args;
	u32 user_size;
	int err;

	if (get_user(user_size, (const u32 __user *)user))
		return -EFAULT;
	if (user_size < first_size)
		return -EINVAL;
	if (user_size > SNAPSET_ARGS_MAX)
		return -E2BIG;
	err = copy_struct_from_user(args, size, user, user_size);
	if (err)
		return err;
	/* The caller may have changed it since it was checked. */
	head->size = user_size;
	return head->flags & ~known_flags ? -EINVAL : 0;
}

/* The same for a struct that has never grown. */
static __always_inline int snapset_args_read(void *args, size_t size,
					     const void __user *user,
					     u32 known_flags)
{
	return snapset_args_read_grown(args, size, size, user, known_flags);
}

/* Give back as much of a struct as was read. Returns 0 or -EFAULT. */
static __always_inline int snapset_args_write(void __user *user,
					      const void *args, size_t size)
{
	const struct snapset_args_head *head = args;

	return copy_to_user(user, args, min_t(size_t, size, head->size)) ?
		       -EFAULT :
		       0;
}

#endif /* SNAPSET_ARGS_H */
