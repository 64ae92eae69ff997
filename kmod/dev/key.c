// SPDX-License-Identifier: GPL-2.0-only
/*
 * The ioctls that carry out one operation on one key.
 *
 * This is the hot path from a system call to a set, so there are two versions.
 * A call with a small key and value, no flags and no times is inlined into each
 * ioctl, where the compiler knows the operation. All other calls share
 * key_run_general().
 */
#include <linux/percpu.h>
#include <linux/sched/signal.h>
#include <linux/wait.h>

#include "clock.h"
#include "entries.h"
#include "memory.h"
#include "op.h"

/*
 * Checking that the caller's cgroup has memory to spare is too slow to do for
 * every store. This many may pass between two checks, since together they use
 * only a small part of %SNAPSET_HEADROOM_WRITER.
 */
#define KEY_UNCHECKED 32

/* How many more stores this CPU may make before it checks the cgroup again. */
static DEFINE_PER_CPU(int, key_unchecked);

static noinline int key_check_headroom(struct snapset_set *set)
{
	int err = snapset_op_headroom(set);

	this_cpu_write(key_unchecked, err ? 0 : KEY_UNCHECKED);
	return err;
}

/*
 * Read the caller's struct within one user access section, where
 * snapset_args_read() would need two. Returns false if the struct has flags,
 * times or an unusual size, or cannot be read; the general path then reads it
 * again and reports any error.
 */
static __always_inline bool
key_read_args(struct snapset_key_args *args,
	      const struct snapset_key_args __user *user)
{
	if (!user_read_access_begin(user, sizeof(*user)))
		return false;
	unsafe_get_user(args->size, &user->size, other);
	unsafe_get_user(args->flags, &user->flags, other);
	unsafe_get_user(args->key, &user->key, other);
	unsafe_get_user(args->value, &user->value, other);
	if (args->size != SNAPSET_KEY_SIZE_VER0) {
		if (args->size != sizeof(*args))
			goto other;
		unsafe_get_user(args->timeout, &user->timeout, other);
		unsafe_get_user(args->deadline, &user->deadline, other);
		if (args->timeout | args->deadline)
			goto other;
	}
	user_read_access_end();
	return !args->flags;
other:
	user_read_access_end();
	return false;
}

/* copy_from_user(), with a shortcut for the common size of eight bytes. */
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

/*
 * Copy out the key and the value, if @op returns them. @value is NULL if the
 * caller passed no value.
 */
static __always_inline int key_give(const struct snapset_shape *shape,
				    enum snapset_op op,
				    const struct snapset_key_args *args,
				    const u64 *key, const u64 *value)
{
	if (snapset_op_gives_key(op, shape, args->flags) &&
	    key_write(args->key, key, shape->key_size))
		return -EFAULT;
	if (value && snapset_op_gives_value(op))
		return key_write(args->value, value, shape->value_size);
	return 0;
}

/*
 * Check a call, and copy in its key and value. An update also writes back,
 * unchanged, whichever of them it will return, so that a read-only buffer fails the
 * call before the set is changed.
 */
static __always_inline int key_take(struct snapset_set *set, enum snapset_op op,
				    const struct snapset_key_args *args,
				    u64 *key, u64 *value)
{
	const struct snapset_shape *shape = &set->layout.shape;
	int err = snapset_op_check(op, shape, value);

	if (err)
		return err;
	if (value && (op == SNAPSET_OP_DELETE || op == SNAPSET_OP_DELETE_IF))
		return -EINVAL;
	if (key_read(key, args->key, shape->key_size))
		return -EFAULT;
	if (!snapset_op_updates(op))
		return 0;

	if ((value && key_read(value, args->value, shape->value_size)) ||
	    key_give(shape, op, args, key, value))
		return -EFAULT;
	if (snapset_op_stores(op) &&
	    unlikely(this_cpu_dec_return(key_unchecked) < 0))
		return key_check_headroom(set);
	return 0;
}

/*
 * Convert the core's result, an &enum snapset_result or an errno, to the
 * ioctl's.
 */
static __always_inline int key_error(enum snapset_op op, int ret)
{
	if (ret < 0)
		return ret;
	if (op == SNAPSET_OP_INSERT)
		return ret == SNAPSET_PRESENT ? -EEXIST : 0;
	return ret != SNAPSET_PRESENT && !snapset_op_stores(op) ? -ENOENT : 0;
}

/* Pop from a queue, and sleep for as long as it is empty. */
static int key_pop_waiting(struct file *file, u64 *key, u64 *value,
			   u64 *deadline)
{
	struct snapset_waiter *waiter = snapset_setfile_waiter(file);
	struct snapset_set *set = snapset_file_set(file);
	DEFINE_WAIT_FUNC(wait, woken_wake_function);
	int ret;

	add_wait_queue(&waiter->queue, &wait);
	for (;;) {
		snapset_waiter_arm(waiter);
		ret = snapset_set_apply(set, SNAPSET_OP_POP, key, value,
					deadline);
		if (ret != SNAPSET_ABSENT)
			break;
		wait_woken(&wait, TASK_INTERRUPTIBLE, MAX_SCHEDULE_TIMEOUT);
		/*
		 * Check for signals before popping again. An item that a killed
		 * task popped would be lost.
		 */
		if (signal_pending(current)) {
			ret = -ERESTARTSYS;
			break;
		}
	}
	remove_wait_queue(&waiter->queue, &wait);
	return ret;
}

/*
 * Check the call's time-out, and that its deadline pointer can be written to.
 */
static int key_check_times(const struct snapset_shape *shape,
			   enum snapset_op op,
			   const struct snapset_key_args *args)
{
	u64 unchanged;

	if (args->timeout && !snapset_shape_is_timed(shape))
		return -EOPNOTSUPP;
	if (!args->deadline)
		return 0;
	if (op == SNAPSET_OP_DELETE)
		return -EINVAL;
	return key_read(&unchanged, args->deadline, sizeof(u64)) ?:
		       key_write(args->deadline, &unchanged, sizeof(u64));
}

/* The deadline that a call asks for, as the core takes it; never in a set without any. */
static u64 key_deadline(const struct snapset_shape *shape,
			const struct snapset_key_args *args)
{
	if (!snapset_shape_is_timed(shape))
		return SNAPSET_NEVER;
	return snapset_timeout_deadline(snapset_timeout_base(args->flags),
					args->timeout);
}

static unsigned int key_flagged(enum snapset_op op, u32 flags)
{
	return flags & SNAPSET_AS_EXCEPTION ? op | SNAPSET_OP_EXCEPT : op;
}

/* Carry out a call with any sizes, flags and times. */
static noinline int key_run_general(struct file *file, enum snapset_op op,
				    const struct snapset_key_args *args)
{
	u64 key[SNAPSET_KEY_MAX / 8], buffer[SNAPSET_VALUE_MAX / 8];
	struct snapset_set *set = snapset_file_set(file);
	const struct snapset_shape *shape = &set->layout.shape;
	u64 deadline, *timed = snapset_shape_is_timed(shape) ? &deadline : NULL;
	u64 *value = args->value ? buffer : NULL;
	int ret;

	ret = key_check_times(shape, op, args) ?:
		      key_take(set, op, args, key, value);
	if (ret)
		return ret;
	deadline = key_deadline(shape, args);

	ret = snapset_set_apply(set, key_flagged(op, args->flags), key, value,
				timed);
	if (ret == SNAPSET_ABSENT && args->flags & SNAPSET_POP_WAIT)
		ret = key_pop_waiting(file, key, value, timed);
	ret = key_error(op, ret) ?: key_give(shape, op, args, key, value);
	if (!ret && args->deadline)
		ret = key_write(args->deadline, &deadline, sizeof(u64));
	return ret;
}

static noinline int key_ioctl_general(struct file *file, enum snapset_op op,
				      void __user *user)
{
	u32 flags = op == SNAPSET_OP_POP ?
			    SNAPSET_POP_WAIT :
			    SNAPSET_TIME_ABSOLUTE | SNAPSET_GIVE_KEY;
	struct snapset_key_args args;

	if (snapset_op_can_except(op))
		flags |= SNAPSET_AS_EXCEPTION;
	return snapset_args_read_grown(&args, sizeof(args), SNAPSET_KEY_SIZE_VER0, user, flags) ?:
		       key_run_general(file, op, &args);
}

/* Carry out a conditional put or delete. @condition points to the expected value. */
static int key_run_if(struct snapset_set *set, enum snapset_op op,
		      const struct snapset_key_args *args, u64 condition)
{
	u64 key[SNAPSET_KEY_MAX / 8], buffer[SNAPSET_VALUE_MAX / 8];
	const struct snapset_shape *shape = &set->layout.shape;
	u64 expected[SNAPSET_VALUE_MAX / 8], deadline;
	u64 *value = args->value ? buffer : NULL;
	int ret;

	ret = key_check_times(shape, op, args) ?:
		      key_take(set, op, args, key, value);
	if (ret)
		return ret;
	if (key_read(expected, condition, shape->value_size) ||
	    key_write(condition, expected, shape->value_size))
		return -EFAULT;
	deadline = key_deadline(shape, args);

	ret = snapset_set_apply_if(set, key_flagged(op, args->flags), key,
				   value, expected,
				   snapset_shape_is_timed(shape) ? &deadline :
								   NULL);
	if (ret <= SNAPSET_ABSENT)
		return ret ?: -ENOENT;
	if (args->deadline && key_write(args->deadline, &deadline, sizeof(u64)))
		return -EFAULT;
	if (ret == SNAPSET_PRESENT)
		return 0;
	return key_write(condition, expected, shape->value_size) ?: -ECANCELED;
}

static int key_ioctl_if(struct file *file, enum snapset_op op,
			void __user *user)
{
	struct snapset_conditional_args args;
	struct snapset_key_args common;
	int err = snapset_args_read(&args, sizeof(args), user,
				    SNAPSET_TIME_ABSOLUTE |
					    SNAPSET_AS_EXCEPTION);

	if (err)
		return err;
	common = (struct snapset_key_args){
		.flags = args.flags,
		.key = args.key,
		.value = args.value,
		.timeout = args.timeout,
		.deadline = args.deadline,
	};
	return key_run_if(snapset_file_set(file), op, &common, args.expected);
}

/*
 * A call without flags or times whose entry is too big for the inline version.
 * It takes the two pointers by value, so that the inline version can keep its
 * struct in registers.
 */
static noinline int key_run_large(struct file *file, enum snapset_op op,
				  u64 key, u64 value)
{
	struct snapset_key_args args = { .key = key, .value = value };

	return key_run_general(file, op, &args);
}

static __always_inline long key_ioctl(struct file *file, enum snapset_op op,
				      void __user *user)
{
	struct snapset_set *set = snapset_file_set(file);
	const struct snapset_shape *shape = &set->layout.shape;
	/*
	 * These buffers are small because a kernel with
	 * CONFIG_INIT_STACK_ALL_ZERO clears them on every call.
	 */
	u64 key[3], buffer[2], *value;
	struct snapset_key_args args;
	int err;

	if (unlikely(!key_read_args(&args, user)))
		return key_ioctl_general(file, op, user);
	if (shape->key_size > sizeof(key) || shape->value_size > sizeof(buffer))
		return key_run_large(file, op, args.key, args.value);

	value = args.value ? buffer : NULL;
	err = key_take(set, op, &args, key, value);
	if (!err)
		err = key_error(op,
				snapset_set_apply(set, op, key, value, NULL));
	return err ?: key_give(shape, op, &args, key, value);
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

long snapset_ioctl_put_if(struct file *file, void __user *user)
{
	return key_ioctl_if(file, SNAPSET_OP_PUT_IF, user);
}

long snapset_ioctl_delete_if(struct file *file, void __user *user)
{
	return key_ioctl_if(file, SNAPSET_OP_DELETE_IF, user);
}

long snapset_ioctl_lookup_delete(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_LOOKUP_DELETE, user);
}

long snapset_ioctl_lookup(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_LOOKUP, user);
}

long snapset_ioctl_match(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_MATCH, user);
}

long snapset_ioctl_increment(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_INCREMENT, user);
}

long snapset_ioctl_merge(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_MERGE, user);
}

long snapset_ioctl_match_merge(struct file *file, void __user *user)
{
	return key_ioctl_general(file, SNAPSET_OP_MATCH_MERGE, user);
}

long snapset_ioctl_renew(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_RENEW, user);
}

long snapset_ioctl_push(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_PUSH, user);
}

long snapset_ioctl_pop(struct file *file, void __user *user)
{
	return key_ioctl(file, SNAPSET_OP_POP, user);
}
