// SPDX-License-Identifier: MIT
/*
 * Operations on entries, one at a time and in batches.
 */
#include "private.h"

#define TIMES_SIZE_VER0 \
	(offsetof(struct snapset_times, deadlines) + sizeof(void *))

static const unsigned int requests[] = {
	[SNAPSET_OP_INSERT] = SNAPSET_IOC_INSERT,
	[SNAPSET_OP_PUT] = SNAPSET_IOC_PUT,
	[SNAPSET_OP_DELETE] = SNAPSET_IOC_DELETE,
	[SNAPSET_OP_LOOKUP] = SNAPSET_IOC_LOOKUP,
	[SNAPSET_OP_MATCH] = SNAPSET_IOC_MATCH,
	[SNAPSET_OP_INCREMENT] = SNAPSET_IOC_INCREMENT,
	[SNAPSET_OP_MERGE] = SNAPSET_IOC_MERGE,
	[SNAPSET_OP_MATCH_MERGE] = SNAPSET_IOC_MATCH_MERGE,
	[SNAPSET_OP_LOOKUP_DELETE] = SNAPSET_IOC_LOOKUP_DELETE,
	[SNAPSET_OP_RENEW] = SNAPSET_IOC_RENEW,
	[SNAPSET_OP_PUSH] = SNAPSET_IOC_PUSH,
	[SNAPSET_OP_POP] = SNAPSET_IOC_POP,
};

/* Operations without times use the short struct, which the kernel reads fastest. */
static int call_key(struct snapset *set, unsigned long request, const void *key,
		    const void *value)
{
	struct snapset_key_args args = {
		.size = SNAPSET_KEY_SIZE_VER0,
		.key = to_u64(key),
		.value = to_u64(value),
	};

	return call(set->fd, request, &args);
}

int snapset_insert(struct snapset *set, const void *key, const void *value)
{
	return call_key(set, SNAPSET_IOC_INSERT, key, value);
}

int snapset_put(struct snapset *set, const void *key, const void *value)
{
	return call_key(set, SNAPSET_IOC_PUT, key, value);
}

int snapset_delete(struct snapset *set, const void *key)
{
	return call_key(set, SNAPSET_IOC_DELETE, key, NULL);
}

int snapset_lookup(struct snapset *set, const void *key, void *value)
{
	return call_key(set, SNAPSET_IOC_LOOKUP, key, value);
}

int snapset_lookup_delete(struct snapset *set, const void *key, void *value)
{
	return call_key(set, SNAPSET_IOC_LOOKUP_DELETE, key, value);
}

/* A match among keys that have a prefix, and are not plain nets. */
static int match_fields(struct snapset *set, const void *key, void *found,
			void *value)
{
	unsigned char copy[SNAPSET_KEY_MAX];
	int err = snapset_apply(set, SNAPSET_OP_MATCH,
				memcpy(copy, key, set->shape.key_size), value,
				NULL);

	if (!err && found)
		memcpy(found, copy, set->shape.key_size);
	return err;
}

int snapset_match(struct snapset *set, const void *key, void *found,
		  void *value)
{
	struct snapset_net net;
	int err;

	if (set->give_key)
		return match_fields(set, key, found, value);
	if (set->shape.key_format == SNAPSET_FORMAT_NET)
		key = memcpy(&net, key, sizeof(net));
	err = call_key(set, SNAPSET_IOC_MATCH, key, value);
	if (!err && found)
		memmove(found, key, set->shape.key_size);
	return err;
}

int snapset_merge(struct snapset *set, const void *key, uint64_t *numbers)
{
	return call_key(set, SNAPSET_IOC_MERGE, key, numbers);
}

int snapset_increment(struct snapset *set, const void *key, int64_t amount,
		      uint64_t *sum)
{
	uint64_t value = amount;
	int err = call_key(set, SNAPSET_IOC_INCREMENT, key, &value);

	if (!err && sum)
		*sum = value;
	return err;
}

int snapset_renew(struct snapset *set, const void *key, const void *value,
		  uint64_t timeout)
{
	struct snapset_key_args args = {
		.size = sizeof(args),
		.key = to_u64(key),
		.value = to_u64(value),
		.timeout = timeout,
	};

	return call(set->fd, SNAPSET_IOC_RENEW, &args);
}

int snapset_push(struct snapset *set, const void *value, uint64_t *number)
{
	uint64_t key;

	return call_key(set, SNAPSET_IOC_PUSH, number ?: &key, value);
}

int snapset_pop(struct snapset *set, unsigned int flags, uint64_t *number,
		void *value)
{
	uint64_t key;
	struct snapset_key_args args = {
		.size = sizeof(args),
		.flags = flags,
		.key = to_u64(number ?: &key),
		.value = to_u64(value),
	};

	return call(set->fd, SNAPSET_IOC_POP, &args);
}

/* Put the @times of one operation, which may be NULL, into its ioctl's fields. */
static int read_times(const struct snapset_times *times, __u32 *flags,
		      __u64 *timeout, __u64 *deadline)
{
	struct snapset_times known;
	int err;

	if (!times)
		return 0;
	err = copy_struct(&known, sizeof(known), TIMES_SIZE_VER0, times);
	if (err)
		return err;
	if (known.timeouts && known.timeout)
		return -EINVAL;
	*flags |= known.flags;
	*timeout = known.timeouts ? *known.timeouts : known.timeout;
	*deadline = to_u64(known.deadlines);
	return 0;
}

int snapset_apply(struct snapset *set, unsigned int op, void *key, void *value,
		  const struct snapset_times *times)
{
	struct snapset_key_args args = {
		.size = sizeof(args),
		.key = to_u64(key),
		.value = to_u64(value),
	};

	if (op & SNAPSET_OP_EXCEPT)
		args.flags = SNAPSET_AS_EXCEPTION;
	op &= ~SNAPSET_OP_EXCEPT;
	if (op >= sizeof(requests) / sizeof(*requests) || !requests[op])
		return -EINVAL;
	if (op == SNAPSET_OP_MATCH || op == SNAPSET_OP_MATCH_MERGE)
		args.flags |= set->give_key;
	return read_times(times, &args.flags, &args.timeout, &args.deadline) ?:
		       call(set->fd, requests[op], &args);
}

int snapset_apply_if(struct snapset *set, unsigned int op, const void *key,
		     const void *value, void *expected,
		     const struct snapset_times *times)
{
	struct snapset_conditional_args args = {
		.size = sizeof(args),
		.flags = op & SNAPSET_OP_EXCEPT ? SNAPSET_AS_EXCEPTION : 0,
		.key = to_u64(key),
		.value = to_u64(value),
		.expected = to_u64(expected),
	};

	op &= ~SNAPSET_OP_EXCEPT;
	if (op != SNAPSET_OP_PUT_IF && op != SNAPSET_OP_DELETE_IF)
		return -EINVAL;
	return read_times(times, &args.flags, &args.timeout, &args.deadline) ?:
		       call(set->fd,
			    op == SNAPSET_OP_PUT_IF ? SNAPSET_IOC_PUT_IF :
						      SNAPSET_IOC_DELETE_IF,
			    &args);
}

int snapset_put_if(struct snapset *set, const void *key, const void *value,
		   void *expected)
{
	return snapset_apply_if(set, SNAPSET_OP_PUT_IF, key, value, expected,
				NULL);
}

int snapset_delete_if(struct snapset *set, const void *key, void *expected)
{
	return snapset_apply_if(set, SNAPSET_OP_DELETE_IF, key, NULL, expected,
				NULL);
}

static void advance(__u64 *array, __u64 bytes)
{
	if (*array)
		*array += bytes;
}

int snapset_batch_apply_if(struct snapset *set, unsigned int op,
			   const uint8_t *ops, size_t count, void *keys,
			   void *values, void *expected,
			   const struct snapset_times *times, uint8_t *results,
			   size_t *done)
{
	struct snapset_batch_args args = {
		.size = sizeof(args),
		.op = op,
		.count = count,
		.ops = to_u64(ops),
		.keys = to_u64(keys),
		.values = to_u64(values),
		.results = to_u64(results),
		.expected = to_u64(expected),
	};
	int err;

	if (done)
		*done = 0;
	if (times) {
		struct snapset_times known;

		err = copy_struct(&known, sizeof(known), TIMES_SIZE_VER0,
				  times);
		if (err)
			return err;
		args.flags = known.flags;
		args.timeout = known.timeout;
		args.timeouts = to_u64(known.timeouts);
		args.deadlines = to_u64(known.deadlines);
	}
	args.flags |= set->give_key | set->give_exceptions;

	while ((err = call(set->fd, SNAPSET_IOC_BATCH, &args)) == -EINTR &&
	       !done) {
		args.count -= args.out_done;
		advance(&args.ops, args.out_done);
		advance(&args.keys, args.out_done * set->shape.key_size);
		advance(&args.values, args.out_done * set->shape.value_size);
		advance(&args.expected, args.out_done * set->shape.value_size);
		advance(&args.results, args.out_done);
		advance(&args.timeouts, args.out_done * sizeof(uint64_t));
		advance(&args.deadlines, args.out_done * sizeof(uint64_t));
	}
	if (done)
		*done = args.out_done;
	return err;
}

int snapset_batch_apply(struct snapset *set, unsigned int op,
			const uint8_t *ops, size_t count, void *keys,
			void *values, const struct snapset_times *times,
			uint8_t *results, size_t *done)
{
	return snapset_batch_apply_if(set, op, ops, count, keys, values, NULL,
				      times, results, done);
}

/* Whether the kernel would write to the key of @op in this set. */
static bool writes_key(const struct snapset *set, unsigned int op)
{
	if (set->shape.type == SNAPSET_TYPE_QUEUE)
		return op >= SNAPSET_OP_PUSH && op <= SNAPSET_OP_APPEND;
	return (set->shape.key_format == SNAPSET_FORMAT_NET || set->give_key) &&
	       (op == SNAPSET_OP_MATCH || op == SNAPSET_OP_MATCH_MERGE);
}

static int refuse(size_t *done)
{
	if (done)
		*done = 0;
	return -EINVAL;
}

int snapset_batch(struct snapset *set, enum snapset_op op, size_t count,
		  const void *keys, void *values, uint8_t *results,
		  size_t *done)
{
	if (writes_key(set, op))
		return refuse(done);
	return snapset_batch_apply(set, op, NULL, count, (void *)keys, values,
				   NULL, results, done);
}

int snapset_batch_mixed(struct snapset *set, const uint8_t *ops, size_t count,
			const void *keys, void *values, uint8_t *results,
			size_t *done)
{
	size_t i;

	if (ops && (writes_key(set, SNAPSET_OP_MATCH) ||
		    writes_key(set, SNAPSET_OP_POP)))
		for (i = 0; i < count; i++)
			if (writes_key(set, ops[i]))
				return refuse(done);
	return snapset_batch_apply(set, 0, ops, count, (void *)keys, values,
				   NULL, results, done);
}
