// SPDX-License-Identifier: GPL-2.0-only
/*
 * One operation on one key: the shortest path from a system call to a set.
 */
#include "args.h"
#include "entries.h"

/* Kernels clear stack buffers on entry, so small entries get small ones. */
#define KEY_SMALL 16

/*
 * Read the struct in one go if it is just as we know it, and spare the second
 * switch to user memory that snapset_args_read() needs for its size.
 */
static __always_inline bool
key_read_args(struct snapset_key_args *args,
	      const struct snapset_key_args __user *user)
{
	if (!user_read_access_begin(user, sizeof(*user)))
		return false;
	unsafe_get_user(args->size, &user->size, fault);
	unsafe_get_user(args->flags, &user->flags, fault);
	unsafe_get_user(args->key, &user->key, fault);
	unsafe_get_user(args->value, &user->value, fault);
	user_read_access_end();
	return args->size == SNAPSET_KEY_SIZE_VER0 && !args->flags;
fault:
	user_read_access_end();
	return false;
}

static __always_inline int key_read(u64 *to, u64 from, unsigned int size)
{
	void __user *user = u64_to_user_ptr(from);

	if (size == sizeof(u64))
		return get_user(*to, (u64 __user *)user);
	return copy_from_user(to, user, size) ? -EFAULT : 0;
}

static __always_inline int key_write(u64 to, const u64 *from, unsigned int size)
{
	void __user *user = u64_to_user_ptr(to);

	if (size == sizeof(u64))
		return put_user(*from, (u64 __user *)user);
	return copy_to_user(user, from, size) ? -EFAULT : 0;
}

static __always_inline int key_run(struct snapset_set *set, enum snapset_op op,
				   const struct snapset_key_args *args,
				   u64 *key, u64 *value)
{
	const struct snapset_shape *shape = &set->layout.shape;
	bool stores = op == SNAPSET_OP_INSERT || op == SNAPSET_OP_PUT;
	int ret;

	if (args->value && (!shape->value_size || op == SNAPSET_OP_DELETE))
		return -EINVAL;
	if (!args->value && shape->value_size && stores)
		return -EINVAL;

	if (key_read(key, args->key, shape->key_size))
		return -EFAULT;
	if (stores && args->value &&
	    key_read(value, args->value, shape->value_size))
		return -EFAULT;

	ret = snapset_set_apply(set, op, key, args->value ? value : NULL, NULL);
	if (ret < 0)
		return ret;
	if (stores)
		return op == SNAPSET_OP_INSERT && ret == SNAPSET_PRESENT ?
			       -EEXIST :
			       0;
	if (ret == SNAPSET_ABSENT)
		return -ENOENT;
	return args->value ? key_write(args->value, value, shape->value_size) :
			     0;
}

static noinline int key_run_large(struct snapset_set *set, enum snapset_op op,
				  const struct snapset_key_args *args)
{
	u64 key[SNAPSET_KEY_MAX / 8], value[SNAPSET_VALUE_MAX / 8];

	return key_run(set, op, args, key, value);
}

static __always_inline long key_ioctl(struct file *file, enum snapset_op op,
				      void __user *user)
{
	struct snapset_set *set = snapset_file_set(file);
	const struct snapset_shape *shape = &set->layout.shape;
	u64 key[KEY_SMALL / 8], value[KEY_SMALL / 8];
	struct snapset_key_args args;

	if (unlikely(!key_read_args(&args, user))) {
		int err = snapset_args_read_grown(&args, sizeof(args),
						  SNAPSET_KEY_SIZE_VER0, user,
						  0);

		if (err)
			return err;
	}
	if (shape->key_size > KEY_SMALL || shape->value_size > KEY_SMALL)
		return key_run_large(set, op, &args);
	return key_run(set, op, &args, key, value);
}

long snapset_ioctl_insert(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_INSERT, user);
}

long snapset_ioctl_put(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_PUT, user);
}

long snapset_ioctl_delete(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_DELETE, user);
}

long snapset_ioctl_lookup(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_LOOKUP, user);
}
