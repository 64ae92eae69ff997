/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Copying an ioctl's argument struct from userspace and back. Each struct
 * starts with its own size, so that it can grow without breaking older
 * programs.
 */
#ifndef SNAPSET_ARGS_H
#define SNAPSET_ARGS_H

#include <linux/kernel.h>
#include <linux/uaccess.h>

#define SNAPSET_ARGS_MAX 4096

/* The first two fields of every ioctl's struct. */
struct snapset_args_head {
	u32 size;
	u32 flags;
};

/**
 * snapset_args_read_grown() - copy and check an ioctl's struct
 * @args: receives the struct, with zeros for the fields that the caller's older
 *	version lacks
 * @size: the size of @args
 * @first_size: the size of the struct's first released version
 * @user: the caller's struct
 * @known_flags: the flags that the ioctl accepts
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
	/* The caller may have changed the size between the two reads of it. */
	head->size = user_size;
	return head->flags & ~known_flags ? -EINVAL : 0;
}

/* snapset_args_read_grown() for a struct that has only ever had one size. */
static __always_inline int snapset_args_read(void *args, size_t size,
					     const void __user *user,
					     u32 known_flags)
{
	return snapset_args_read_grown(args, size, size, user, known_flags);
}

/*
 * Copy a struct back to userspace, but no more of it than the caller passed in.
 * Returns 0 or -EFAULT.
 */
static __always_inline int snapset_args_write(void __user *user,
					      const void *args, size_t size)
{
	const struct snapset_args_head *head = args;

	return copy_to_user(user, args, min_t(size_t, size, head->size)) ?
		       -EFAULT :
		       0;
}

#endif /* SNAPSET_ARGS_H */
