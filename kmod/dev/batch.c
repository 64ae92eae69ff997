// SPDX-License-Identifier: GPL-2.0-only
/*
 * SNAPSET_IOC_BATCH, a chunk at a time. Whatever a chunk will write is written
 * once before it is applied, so that a bad pointer stops the batch short of
 * operations whose results the caller could not be told.
 */
#include <linux/minmax.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "args.h"
#include "entries.h"

#define BATCH_CHUNK 256U

/**
 * struct batch - a batch under way
 * @args: the caller's struct; its @out_done is the start of the next chunk
 * @set: the set
 * @writable: the descriptor allows updates
 * @looks_up: this chunk has a lookup
 * @keys: the chunk's keys
 * @values: its values
 * @ops: its operations
 * @results: its results
 */
struct batch {
	struct snapset_batch_args args;
	struct snapset_set *set;
	bool writable;
	bool looks_up;
	u8 *keys;
	u8 *values;
	u8 *ops;
	u8 *results;
};

/* The chunk's part of one of the caller's arrays. */
static void __user *batch_part(const struct batch *batch, u64 array,
			       size_t size)
{
	return u64_to_user_ptr(array + batch->args.out_done * size);
}

static int batch_check_op(const struct batch *batch, u32 op)
{
	switch (op) {
	case SNAPSET_OP_INSERT:
	case SNAPSET_OP_PUT:
		if (batch->set->layout.shape.value_size && !batch->args.values)
			return -EINVAL;
		fallthrough;
	case SNAPSET_OP_DELETE:
		return batch->writable ? 0 : -EBADF;
	case SNAPSET_OP_LOOKUP:
		return 0;
	default:
		return -EINVAL;
	}
}

/* Get *@count operations, or fewer and the reason why the next is refused. */
static int batch_read_ops(struct batch *batch, unsigned int *count)
{
	unsigned int i, wanted = *count;

	batch->looks_up = batch->args.op == SNAPSET_OP_LOOKUP;
	if (batch->args.op) {
		memset(batch->ops, batch->args.op, wanted);
		return 0;
	}

	*count -= copy_from_user(batch->ops,
				 batch_part(batch, batch->args.ops, 1), wanted);
	for (i = 0; i < *count; i++) {
		int err = batch_check_op(batch, batch->ops[i]);

		if (err) {
			*count = i;
			return err;
		}
		batch->looks_up |= batch->ops[i] == SNAPSET_OP_LOOKUP;
	}
	return *count < wanted ? -EFAULT : 0;
}

static int batch_read_entries(struct batch *batch, unsigned int count)
{
	const struct snapset_shape *shape = &batch->set->layout.shape;
	const struct snapset_batch_args *args = &batch->args;

	if (copy_from_user(batch->keys,
			   batch_part(batch, args->keys, shape->key_size),
			   count * shape->key_size))
		return -EFAULT;

	/* Lookups too: those that find nothing leave their value as it was. */
	if (args->values && args->op != SNAPSET_OP_DELETE &&
	    copy_from_user(batch->values,
			   batch_part(batch, args->values, shape->value_size),
			   count * shape->value_size))
		return -EFAULT;
	return 0;
}

static int batch_write(struct batch *batch, unsigned int count)
{
	unsigned int size = batch->set->layout.shape.value_size;
	const struct snapset_batch_args *args = &batch->args;

	if (args->results && copy_to_user(batch_part(batch, args->results, 1),
					  batch->results, count))
		return -EFAULT;
	if (args->values && batch->looks_up &&
	    copy_to_user(batch_part(batch, args->values, size), batch->values,
			 count * size))
		return -EFAULT;
	return 0;
}

static int batch_chunk(struct batch *batch, unsigned int count)
{
	bool updates = batch->args.op != SNAPSET_OP_LOOKUP;
	int refused = batch_read_ops(batch, &count);
	struct snapset_batch chunk = {
		.ops = batch->ops,
		.keys = batch->keys,
		.values = batch->args.values ? batch->values : NULL,
		.results = batch->results,
		.count = count,
	};
	int err, fault;

	err = batch_read_entries(batch, count);
	if (!err && updates)
		err = batch_write(batch, count);
	if (err)
		return err;

	err = snapset_set_batch(batch->set, &chunk);
	fault = batch_write(batch, chunk.done);
	if (updates || !fault)
		batch->args.out_done += chunk.done;
	return fault ?: err ?: refused;
}

static int batch_run(struct batch *batch)
{
	const struct snapset_shape *shape = &batch->set->layout.shape;
	unsigned int size = shape->key_size + shape->value_size;
	const struct snapset_batch_args *args = &batch->args;
	unsigned int room;
	int err;

	room = min_t(u64, args->count,
		     min(SNAPSET_BUFFER_BYTES / (size + 2), BATCH_CHUNK));
	/* Zeroed, as the results are written out once before there are any. */
	batch->keys = kzalloc(room * (size + 2), SNAPSET_GFP);
	if (!batch->keys)
		return -ENOMEM;
	batch->values = batch->keys + room * shape->key_size;
	batch->ops = batch->values + room * shape->value_size;
	batch->results = batch->ops + room;

	for (;;) {
		err = batch_chunk(batch,
				  min_t(u64, args->count - args->out_done,
					room));
		if (err || args->out_done == args->count)
			break;
		cond_resched();
		if (signal_pending(current)) {
			err = -EINTR;
			break;
		}
	}
	kfree(batch->keys);
	return err;
}

static int batch_check(const struct batch *batch)
{
	const struct snapset_batch_args *args = &batch->args;

	if (args->reserved || (args->op && args->ops) ||
	    (args->values && !batch->set->layout.shape.value_size))
		return -EINVAL;
	return args->op ? batch_check_op(batch, args->op) : 0;
}

long snapset_ioctl_batch(struct file *file, void __user *user)
{
	struct snapset_batch_args __user *user_args = user;
	struct batch batch = {
		.set = snapset_file_set(file),
		.writable = file->f_mode & FMODE_WRITE,
	};
	int err = snapset_args_read_grown(&batch.args, sizeof(batch.args),
					  SNAPSET_BATCH_SIZE_VER0, user, 0);

	if (err)
		return err;
	batch.args.out_done = 0;
	if (put_user(0, &user_args->out_done))
		return -EFAULT;
	err = batch_check(&batch);
	if (err || !batch.args.count)
		return err;

	err = batch_run(&batch);
	return put_user(batch.args.out_done, &user_args->out_done) ?: err;
}
