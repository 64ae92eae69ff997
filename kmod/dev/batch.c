// SPDX-License-Identifier: GPL-2.0-only
/*
 * SNAPSET_IOC_BATCH: many operations in one system call.
 *
 * The caller's arrays are copied through a kernel buffer, one chunk at a time.
 * Before a chunk with updates is applied, its part of each output array is
 * written once as a test. A bad pointer therefore stops the batch before any
 * update whose result the caller could not be told.
 */
#include <linux/minmax.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "clock.h"
#include "entries.h"
#include "memory.h"
#include "op.h"

#define BATCH_CHUNK 256U

/**
 * struct batch - the state of a batch that is running
 * @args: a copy of the caller's struct; its out_done indexes the current chunk
 * @set: the set
 * @shape: the set's shape
 * @writable: the descriptor allows updates
 * @kinds: a bit for each &enum snapset_op that occurs in the current chunk
 * @deadlines: the chunk's deadlines; NULL if the caller neither gives time-outs
 *	nor asks for deadlines
 * @keys: the chunk's keys
 * @values: the chunk's values
 * @expected: the chunk's expected values; NULL if the caller gives none
 * @ops: the chunk's operations
 * @results: the chunk's results
 */
struct batch {
	struct snapset_batch_args args;
	struct snapset_set *set;
	const struct snapset_shape *shape;
	bool writable;
	unsigned long kinds;
	u64 *deadlines;
	u8 *keys;
	u8 *values;
	u8 *expected;
	u8 *ops;
	u8 *results;
};

/*
 * Where the current chunk starts in a user array whose elements have @size
 * bytes.
 */
static void __user *batch_part(const struct batch *batch, u64 array,
			       size_t size)
{
	return u64_to_user_ptr(array + batch->args.out_done * size);
}

/* Copy the current chunk of a user array in. Returns false on a fault. */
static bool batch_get(const struct batch *batch, void *to, u64 array,
		      size_t size, unsigned int count)
{
	return !copy_from_user(to, batch_part(batch, array, size),
			       count * size);
}

/*
 * Copy the current chunk of a user array out, unless @array is 0 because the
 * caller does not want it. Returns false on a fault.
 */
static bool batch_put(const struct batch *batch, u64 array, const void *from,
		      size_t size, unsigned int count)
{
	return !array || !copy_to_user(batch_part(batch, array, size), from,
				       count * size);
}

/* Check that @op exists, suits the set and is allowed by the descriptor. */
static int batch_check_op(const struct batch *batch, u32 op)
{
	int err;

	if (snapset_op_can_except(op & ~SNAPSET_OP_EXCEPT))
		op &= ~SNAPSET_OP_EXCEPT;
	if (op < SNAPSET_OP_INSERT || op > SNAPSET_OP_LAST)
		return -EINVAL;
	err = snapset_op_check(op, batch->shape, batch->args.values);
	if (err)
		return err;
	if (snapset_op_compares(op) && !batch->args.expected)
		return -EINVAL;
	return snapset_op_updates(op) && !batch->writable ? -EBADF : 0;
}

/*
 * Check an operation the first time that its kind occurs in a chunk, and record
 * the kind in @batch->kinds.
 */
static int batch_admit(struct batch *batch, u32 op)
{
	int err = batch_check_op(batch, op);

	op &= ~SNAPSET_OP_EXCEPT;
	if (!err && snapset_op_stores(op))
		err = snapset_op_headroom(batch->set);
	if (!err)
		batch->kinds |= BIT(op);
	return err;
}

/*
 * Read and check the next *@count operation codes. If one is refused, lower
 * *@count to the number that precede it, which are still to be applied, and
 * return the error.
 */
static int batch_read_ops(struct batch *batch, unsigned int *count)
{
	unsigned int i, wanted = *count;
	int err;

	batch->kinds = 0;
	if (batch->args.op) {
		memset(batch->ops, batch->args.op, wanted);
		err = batch_admit(batch, batch->args.op);
		if (err)
			*count = 0;
		return err;
	}

	*count -= copy_from_user(batch->ops,
				 batch_part(batch, batch->args.ops, 1), wanted);
	for (i = 0; i < *count; i++) {
		u8 op = batch->ops[i];

		if (snapset_op_can_except(op & ~SNAPSET_OP_EXCEPT))
			op &= ~SNAPSET_OP_EXCEPT;
		if (op <= SNAPSET_OP_LAST && batch->kinds & BIT(op))
			continue;
		err = batch_admit(batch, op);
		if (err) {
			*count = i;
			return err;
		}
	}
	return *count < wanted ? -EFAULT : 0;
}

static int batch_read_entries(struct batch *batch, unsigned int count)
{
	const struct snapset_batch_args *args = &batch->args;

	if (!batch_get(batch, batch->keys, args->keys, batch->shape->key_size,
		       count))
		return -EFAULT;

	/*
	 * Read the values for lookups too. The whole chunk is written back, and
	 * a lookup that finds nothing must leave the caller's value as it was.
	 */
	if (args->values && args->op != SNAPSET_OP_DELETE &&
	    !batch_get(batch, batch->values, args->values,
		       batch->shape->value_size, count))
		return -EFAULT;
	if (batch->kinds & SNAPSET_OPS_COMPARE &&
	    !batch_get(batch, batch->expected, args->expected,
		       batch->shape->value_size, count))
		return -EFAULT;
	return 0;
}

/* Read the chunk's time-outs, and convert them to deadlines. */
static int batch_read_times(struct batch *batch, unsigned int count)
{
	const struct snapset_batch_args *args = &batch->args;
	u64 base, *times = batch->deadlines;
	unsigned int i;

	if (!times)
		return 0;
	if (args->timeouts &&
	    !batch_get(batch, times, args->timeouts, sizeof(*times), count))
		return -EFAULT;
	base = snapset_timeout_base(args->flags);
	for (i = 0; i < count; i++)
		times[i] = snapset_timeout_deadline(base,
						    args->timeouts ?
							    times[i] :
							    args->timeout);
	return 0;
}

/*
 * For a caller who knows no exceptions, make the first @count operations look as if
 * they had found none. The core has overwritten their keys and values, so those are
 * read again. Returns 0 or -EFAULT.
 */
static int batch_hide_exceptions(struct batch *batch, unsigned int count)
{
	const struct snapset_batch_args *args = &batch->args;
	size_t key_size = batch->shape->key_size;
	size_t size = args->values ? batch->shape->value_size : 0;
	unsigned int i;

	for (i = 0; i < count; i++) {
		if (batch->results[i] != SNAPSET_EXCEPTED)
			continue;
		batch->results[i] = SNAPSET_ABSENT;
		if (copy_from_user(batch->keys + i * key_size,
				   batch_part(batch, args->keys, key_size) +
					   i * key_size,
				   key_size) ||
		    copy_from_user(batch->values + i * size,
				   batch_part(batch, args->values, size) +
					   i * size,
				   size))
			return -EFAULT;
	}
	return 0;
}

/*
 * Correct the first @count deadlines for the caller, who is promised 0 where
 * there is no entry, and %SNAPSET_NEVER for an entry of a set without
 * deadlines.
 */
static void batch_settle_times(struct batch *batch, unsigned int count)
{
	unsigned int i;

	for (i = 0; i < count; i++) {
		u8 op = batch->ops[i] & ~SNAPSET_OP_EXCEPT;

		if (op == SNAPSET_OP_DELETE ||
		    (batch->results[i] == SNAPSET_ABSENT &&
		     !snapset_op_stores(op)))
			batch->deadlines[i] = 0;
		else if (!snapset_shape_is_timed(batch->shape))
			batch->deadlines[i] = SNAPSET_NEVER;
	}
}

/*
 * Copy out the results of the chunk's first @count operations. Keys and values
 * are written only if some operation in the chunk returns them.
 */
static int batch_write(struct batch *batch, unsigned int count)
{
	const struct snapset_batch_args *args = &batch->args;
	u64 expected = batch->kinds & SNAPSET_OPS_COMPARE ? args->expected : 0;
	u64 keys = 0, values = 0;
	unsigned int op;

	for_each_set_bit(op, &batch->kinds, SNAPSET_OP_LAST + 1) {
		if (snapset_op_gives_key(op, batch->shape, batch->args.flags))
			keys = args->keys;
		if (snapset_op_gives_value(op))
			values = args->values;
	}
	if (batch_put(batch, args->results, batch->results, 1, count) &&
	    batch_put(batch, keys, batch->keys, batch->shape->key_size,
		      count) &&
	    batch_put(batch, values, batch->values, batch->shape->value_size,
		      count) &&
	    batch_put(batch, expected, batch->expected,
		      batch->shape->value_size, count) &&
	    batch_put(batch, args->deadlines, batch->deadlines, sizeof(u64),
		      count))
		return 0;
	return -EFAULT;
}

/*
 * Read, apply and answer up to @count operations, and advance out_done. Updates
 * count as done even if their results could not be written; lookups do not.
 */
static int batch_chunk(struct batch *batch, unsigned int count)
{
	int refused = batch_read_ops(batch, &count);
	bool updates = batch->kinds &
		       ~(BIT(SNAPSET_OP_LOOKUP) | BIT(SNAPSET_OP_MATCH));
	struct snapset_batch chunk = {
		.ops = batch->ops,
		.keys = batch->keys,
		.values = batch->args.values ? batch->values : NULL,
		.expected = batch->expected,
		.results = batch->results,
		.count = count,
		.deadlines = snapset_shape_is_timed(batch->shape) ?
				     batch->deadlines :
				     NULL,
	};
	int err, fault = 0;

	err = batch_read_entries(batch, count) ?:
						 batch_read_times(batch, count);
	if (!err && updates)
		err = batch_write(batch, count);
	if (err)
		return err;

	err = snapset_set_batch(batch->set, &chunk);
	if (batch->shape->flags & SNAPSET_SHAPE_EXCEPTIONS &&
	    !(batch->args.flags & SNAPSET_GIVE_EXCEPTIONS))
		fault = batch_hide_exceptions(batch, chunk.done);
	if (batch->args.deadlines)
		batch_settle_times(batch, chunk.done);
	fault = fault ?: batch_write(batch, chunk.done);
	if (updates || !fault)
		batch->args.out_done += chunk.done;
	return fault ?: err ?: refused;
}

static bool batch_has_times(const struct batch *batch)
{
	return batch->args.timeout || batch->args.timeouts ||
	       batch->args.deadlines;
}

/*
 * Run the batch through @buffer, which has room for @room operations. The
 * buffer must be zeroed, since the test write copies it to userspace before it
 * holds any results.
 */
static int batch_run_in(struct batch *batch, u64 *buffer, unsigned int room)
{
	const struct snapset_batch_args *args = &batch->args;

	if (batch_has_times(batch)) {
		batch->deadlines = buffer;
		buffer += room;
	}
	batch->keys = (u8 *)buffer;
	batch->values = batch->keys + room * batch->shape->key_size;
	batch->ops = batch->values + room * batch->shape->value_size;
	batch->results = batch->ops + room;
	if (args->expected)
		batch->expected = batch->results + room;

	for (;;) {
		int err = batch_chunk(batch,
				      min_t(u64, args->count - args->out_done,
					    room));

		if (err || args->out_done == args->count)
			return err;
		cond_resched();
		if (signal_pending(current))
			return -EINTR;
		if (snapset_cgroup_over_high())
			return -ERESTARTNOINTR;
	}
}

/*
 * Run the batch through a small buffer on the stack. Deletes must work even in
 * a cgroup that is too full to allocate a buffer. One operation takes @size
 * bytes.
 */
static noinline int batch_run_on_stack(struct batch *batch, unsigned int size)
{
	u64 buffer[(SNAPSET_KEY_MAX + 2 * SNAPSET_VALUE_MAX) / 8 + 2] = {};
	struct batch copy = *batch;
	int err = batch_run_in(&copy, buffer, sizeof(buffer) / size);

	batch->args.out_done = copy.args.out_done;
	return err;
}

static int batch_run(struct batch *batch)
{
	unsigned int room,
		size = batch->shape->key_size + batch->shape->value_size + 2;
	u64 *buffer;
	int err;

	if (batch_has_times(batch))
		size += sizeof(u64);
	if (batch->args.expected)
		size += batch->shape->value_size;
	room = min_t(u64, batch->args.count,
		     min(SNAPSET_BUFFER_BYTES / size, BATCH_CHUNK));
	buffer = kzalloc(room * size, SNAPSET_GFP);
	if (!buffer)
		return batch_run_on_stack(batch, size);
	err = batch_run_in(batch, buffer, room);
	kfree(buffer);
	return err;
}

static int batch_check(const struct batch *batch)
{
	const struct snapset_batch_args *args = &batch->args;

	if (args->reserved || (args->op && args->ops) ||
	    (args->timeout && args->timeouts) || args->out_done > args->count)
		return -EINVAL;
	if ((args->timeout || args->timeouts) &&
	    !snapset_shape_is_timed(batch->shape))
		return -EOPNOTSUPP;
	/*
	 * If the operations vary, make only the checks that apply to every
	 * kind, which are those of a lookup.
	 */
	return batch_check_op(batch, args->op ?: SNAPSET_OP_LOOKUP);
}

/*
 * A cgroup enforces memory.high only when a task returns to userspace. So a
 * batch that has exceeded it sets %SNAPSET_BATCH_RESUME in the caller's struct
 * and restarts the system call, which then continues from out_done.
 */
long snapset_ioctl_batch(struct file *file, void __user *user)
{
	struct snapset_batch_args __user *user_args = user;
	struct snapset_set *set = snapset_file_set(file);
	struct batch batch = {
		.set = set,
		.shape = &set->layout.shape,
		.writable = file->f_mode & FMODE_WRITE,
	};
	struct snapset_batch_args *args = &batch.args;
	int err;

	err = snapset_args_read_grown(args, sizeof(*args),
				      SNAPSET_BATCH_SIZE_VER0, user,
				      SNAPSET_TIME_ABSOLUTE | SNAPSET_GIVE_KEY |
					      SNAPSET_GIVE_EXCEPTIONS |
					      SNAPSET_BATCH_RESUME);
	if (err)
		return err;
	if (!(args->flags & SNAPSET_BATCH_RESUME))
		args->out_done = 0;
	else if (put_user(args->flags & ~SNAPSET_BATCH_RESUME,
			  &user_args->flags))
		return -EFAULT;
	if (put_user(args->out_done, &user_args->out_done))
		return -EFAULT;
	err = batch_check(&batch);
	if (err || args->out_done == args->count)
		return err;

	err = batch_run(&batch);
	if (put_user(args->out_done, &user_args->out_done))
		return -EFAULT;
	if (err != -ERESTARTNOINTR)
		return err;
	return put_user(args->flags | SNAPSET_BATCH_RESUME, &user_args->flags) ?:
		       restart_syscall();
}
