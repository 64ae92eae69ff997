// SPDX-License-Identifier: GPL-2.0-only
/*
 * The functions that BPF programs call. tools/bpf/snapset_bpf.h documents them.
 * None of them sleeps.
 *
 * The verifier guarantees that each buffer either is NULL, or is writable and
 * has the size that is passed with it. A buffer may lie in a map that other
 * CPUs are changing, so the core, which reads a key more than once, gets a copy
 * of the key.
 */
#include <linux/bpf.h>
#include <linux/module.h>
#include <linux/timekeeping.h>

#include "bpf.h"
#include "handle.h"
#include "kfuncs.h"

static bool kfuncs_offered __ro_after_init;

static bool op_only_reads(enum snapset_op op)
{
	return op == SNAPSET_OP_LOOKUP || op == SNAPSET_OP_MATCH;
}

/*
 * Whether the program's buffers have the sizes that @op needs on this set. The
 * operations that are not listed take no value from the program.
 */
static __always_inline bool op_takes_sizes(enum snapset_op op,
					   const struct snapset_shape *shape,
					   u32 key_size, u32 value_size)
{
	if (key_size != shape->key_size)
		return false;
	switch (op) {
	case SNAPSET_OP_INSERT:
	case SNAPSET_OP_PUT:
	case SNAPSET_OP_PUSH:
	case SNAPSET_OP_MERGE:
	case SNAPSET_OP_MATCH_MERGE:
	case SNAPSET_OP_DELETE_IF:
	case SNAPSET_OP_LOOKUP_DELETE:
		return value_size == shape->value_size;
	case SNAPSET_OP_PUT_IF:
		return value_size == 2 * shape->value_size;
	case SNAPSET_OP_INCREMENT:
		return value_size == sizeof(u64);
	case SNAPSET_OP_LOOKUP:
	case SNAPSET_OP_MATCH:
		return value_size == shape->value_size || !value_size;
	default:
		return true;
	}
}

/*
 * Apply @op to a copy of the key. A match writes the prefix that it found back.
 * This is not inlined, so that lookups of short keys need no big stack frame.
 */
static noinline int kfunc_apply_copy(struct snapset_object *object,
				     enum snapset_op op, const void *key,
				     void *value, u64 *deadline)
{
	u8 copy[SNAPSET_KEY_MAX] __aligned(8) __uninitialized;
	unsigned int size = object->set.layout.shape.key_size;
	int ret;

	snapset_copy(copy, key, size);
	ret = snapset_object_apply_atomic(object, op, copy, value, deadline);
	if (op == SNAPSET_OP_MATCH && ret == SNAPSET_PRESENT)
		snapset_copy((void *)key, copy, size);
	return ret;
}

/* A conditional put or delete. @values has the expected value, and then a put's new one. */
static noinline int kfunc_apply_if(struct snapset_object *object,
				   enum snapset_op op, const void *key,
				   u8 *values, u64 *deadline)
{
	const struct snapset_shape *shape = &object->set.layout.shape;
	u8 copy[SNAPSET_KEY_MAX] __aligned(8) __uninitialized;
	u8 *value = values && op == SNAPSET_OP_PUT_IF ?
			    values + shape->value_size :
			    NULL;
	int ret;

	snapset_copy(copy, key, shape->key_size);
	ret = snapset_set_apply_if_rcu(&object->set, op, copy, value, values,
				       deadline);
	if (ret < 0)
		atomic64_inc(&object->failed_updates);
	return ret == SNAPSET_DIFFERENT ? -ECANCELED : ret;
}

/*
 * A lookup or a match in a set with exceptions. To a program, an exception is a key
 * that is absent, so its value must not reach the program's buffer.
 */
static noinline int kfunc_find_ordinary(struct snapset_object *object,
					enum snapset_op op, const void *key,
					void *value, u32 value_size)
{
	u8 found[SNAPSET_VALUE_MAX] __aligned(8) __uninitialized;
	int ret = kfunc_apply_copy(object, op, key, value_size ? found : NULL,
				   NULL);

	if (ret == SNAPSET_PRESENT && value_size)
		memcpy(value, found, value_size);
	return ret == SNAPSET_EXCEPTED ? SNAPSET_ABSENT : ret;
}

/*
 * Refuse a call with @err. A program often ignores the result, so a refused update is
 * counted in the set's statistics like any other that fails.
 */
static noinline int kfunc_refuse(const struct snapset_handle *handle,
				 enum snapset_op op, int err)
{
	if (!op_only_reads(op))
		atomic64_inc(&handle->object->failed_updates);
	return err;
}

/*
 * Find the set of a handle, check the call, and carry it out. Returns as
 * snapset_set_apply_atomic(); or -ESTALE for an unknown handle, -EBADF for an
 * update through a read-only one, or -ECANCELED for a value that was not expected.
 */
static __always_inline int kfunc_apply(u64 number, enum snapset_op op,
				       const void *key, u32 key_size,
				       void *value, u32 value_size,
				       u64 *deadline)
{
	const struct snapset_handle *handle;
	int ret;

	rcu_read_lock();
	handle = snapset_handle_find(number);
	if (!handle) {
		ret = -ESTALE;
	} else if (!op_only_reads(op) && !handle->holder.write) {
		/* This is not counted: a reader must not change the set's figures. */
		ret = -EBADF;
	} else if (!key || (value_size && !value) ||
		   !op_takes_sizes(op, &handle->object->set.layout.shape,
				   key_size, value_size)) {
		ret = kfunc_refuse(handle, op, -EINVAL);
	} else if (deadline && *deadline && *deadline != SNAPSET_NEVER &&
		   !handle->object->set.layout.deadline_offset) {
		ret = kfunc_refuse(handle, op, -EOPNOTSUPP);
	} else if (snapset_op_compares(op)) {
		ret = kfunc_apply_if(handle->object, op, key,
				     value_size ? value : NULL, deadline);
	} else if (op_only_reads(op) &&
		   unlikely(handle->object->set.layout.exception_offset)) {
		ret = kfunc_find_ordinary(handle->object, op, key, value,
					  value_size);
	} else if (op == SNAPSET_OP_LOOKUP && snapset_key_is_word(key_size) &&
		   handle->object->set.type->match_word) {
		ret = snapset_call_word(&handle->object->set,
					snapset_key_word(key, key_size),
					value_size ? value : NULL);
	} else if (op == SNAPSET_OP_MERGE && snapset_key_is_word(key_size)) {
		u64 copy;

		snapset_copy(&copy, key, key_size);
		ret = snapset_object_apply_atomic(handle->object, op, &copy,
						  value, deadline);
	} else {
		ret = kfunc_apply_copy(handle->object, op, key,
				       value_size ? value : NULL, deadline);
	}
	rcu_read_unlock();
	return ret;
}

/*
 * Convert the result of an operation that needs its key to exist to 0 or an
 * errno.
 */
static int kfunc_found(int ret)
{
	return ret == SNAPSET_ABSENT ? -ENOENT : min(ret, 0);
}

__bpf_kfunc int bpf_snapset_lookup(u64 handle, const void *key, u32 key__sz,
				   void *value, u32 value__sz)
{
	return kfunc_found(kfunc_apply(handle, SNAPSET_OP_LOOKUP, key, key__sz,
				       value, value__sz, NULL));
}

__bpf_kfunc int bpf_snapset_match(u64 handle, void *key, u32 key__sz,
				  void *value, u32 value__sz)
{
	return kfunc_found(kfunc_apply(handle, SNAPSET_OP_MATCH, key, key__sz,
				       value, value__sz, NULL));
}

__bpf_kfunc int bpf_snapset_insert(u64 handle, const void *key, u32 key__sz,
				   const void *value, u32 value__sz)
{
	int ret = kfunc_apply(handle, SNAPSET_OP_INSERT, key, key__sz,
			      (void *)value, value__sz, NULL);

	return ret == SNAPSET_PRESENT ? -EEXIST : ret;
}

__bpf_kfunc int bpf_snapset_put(u64 handle, const void *key, u32 key__sz,
				const void *value, u32 value__sz)
{
	int ret = kfunc_apply(handle, SNAPSET_OP_PUT, key, key__sz,
			      (void *)value, value__sz, NULL);

	return min(ret, 0);
}

/* Convert a time-out to a deadline. Zero, for the set's default, stays zero. */
static u64 kfunc_deadline(u64 timeout)
{
	u64 deadline = 0;

	/* Only the fast clock can be read in every context. */
	if (timeout &&
	    check_add_overflow(ktime_get_boot_fast_ns(), timeout, &deadline))
		return SNAPSET_NEVER;
	return deadline;
}

__bpf_kfunc int bpf_snapset_renew(u64 handle, const void *key, u32 key__sz,
				  u64 timeout)
{
	/* An absent key is inserted with this value; a present key keeps its own. */
	static const u8 zeros[SNAPSET_VALUE_MAX];
	u64 deadline = kfunc_deadline(timeout);
	int ret;

	ret = kfunc_apply(handle, SNAPSET_OP_RENEW, key, key__sz, (void *)zeros,
			  sizeof(zeros), &deadline);
	return min(ret, 0);
}

__bpf_kfunc int bpf_snapset_update(const struct bpf_snapset_update_args *args,
				   const void *key, u32 key__sz, void *value,
				   u32 value__sz)
{
	struct bpf_snapset_update_args copy;
	u64 deadline;
	u32 op;
	int ret;

	if (!args)
		return -EINVAL;
	/*
	 * @args may be misaligned, and another CPU may be changing it. The program has
	 * just stored each member, and one wider load would have to wait for that.
	 */
	copy.handle = get_unaligned(&args->handle);
	copy.timeout = get_unaligned(&args->timeout);
	op = get_unaligned(&args->op);
	barrier();
	copy.flags = get_unaligned(&args->flags);
	barrier();
	if (likely(op == SNAPSET_OP_MERGE && !copy.flags && !copy.timeout))
		return min(kfunc_apply(copy.handle, SNAPSET_OP_MERGE, key,
				       key__sz, value, value__sz, NULL),
			   0);
	if (copy.flags ||
	    (op != SNAPSET_OP_INSERT && op != SNAPSET_OP_PUT &&
	     op != SNAPSET_OP_INCREMENT && op != SNAPSET_OP_MERGE &&
	     op != SNAPSET_OP_MATCH_MERGE && op != SNAPSET_OP_PUT_IF)) {
		/* Have it refused, and counted, like an update without a key. */
		op = SNAPSET_OP_PUT;
		key = NULL;
	}
	deadline = kfunc_deadline(copy.timeout);
	ret = kfunc_apply(copy.handle, op, key, key__sz, value, value__sz,
			  &deadline);
	if (op == SNAPSET_OP_INSERT && ret == SNAPSET_PRESENT)
		return -EEXIST;
	if ((op == SNAPSET_OP_MATCH_MERGE || op == SNAPSET_OP_PUT_IF) &&
	    ret >= 0 && ret != SNAPSET_PRESENT)
		return -ENOENT;
	return min(ret, 0);
}

__bpf_kfunc int bpf_snapset_delete(u64 handle, const void *key, u32 key__sz)
{
	return kfunc_found(kfunc_apply(handle, SNAPSET_OP_DELETE, key, key__sz,
				       NULL, 0, NULL));
}

__bpf_kfunc int bpf_snapset_put_if(u64 handle, const void *key, u32 key__sz,
				   void *values, u32 values__sz)
{
	return kfunc_found(kfunc_apply(handle, SNAPSET_OP_PUT_IF, key, key__sz,
				       values, values__sz, NULL));
}

__bpf_kfunc int bpf_snapset_delete_if(u64 handle, const void *key, u32 key__sz,
				      void *expected, u32 expected__sz)
{
	return kfunc_found(kfunc_apply(handle, SNAPSET_OP_DELETE_IF, key,
				       key__sz, expected, expected__sz, NULL));
}

__bpf_kfunc int bpf_snapset_lookup_delete(u64 handle, const void *key,
					  u32 key__sz, void *value,
					  u32 value__sz)
{
	return kfunc_found(kfunc_apply(handle, SNAPSET_OP_LOOKUP_DELETE, key,
				       key__sz, value, value__sz, NULL));
}

__bpf_kfunc int bpf_snapset_increment(u64 handle, const void *key, u32 key__sz,
				      s64 amount, u64 *sum)
{
	u64 value = amount;
	int ret = kfunc_apply(handle, SNAPSET_OP_INCREMENT, key, key__sz,
			      &value, sizeof(value), NULL);

	if (ret < 0)
		return ret;
	if (sum)
		put_unaligned(value, sum);
	return 0;
}

__bpf_kfunc int bpf_snapset_push(u64 handle, const void *value, u32 value__sz)
{
	/* This stands in for the key, which the queue chooses. */
	u64 number = 0;
	int ret = kfunc_apply(handle, SNAPSET_OP_PUSH, &number, sizeof(number),
			      (void *)value, value__sz, NULL);

	return min(ret, 0);
}

__bpf_kfunc s64 bpf_snapset_count(u64 handle)
{
	const struct snapset_handle *found;
	u64 count, generation;
	int err = -ESTALE;

	rcu_read_lock();
	found = snapset_handle_find(handle);
	if (found)
		err = snapset_set_count_atomic(&found->object->set, &count,
					       &generation);
	rcu_read_unlock();
	return err ?: (s64)count;
}

BTF_KFUNCS_START(kfunc_ids)
BTF_ID_FLAGS(func, bpf_snapset_lookup)
BTF_ID_FLAGS(func, bpf_snapset_match)
BTF_ID_FLAGS(func, bpf_snapset_insert)
BTF_ID_FLAGS(func, bpf_snapset_put)
BTF_ID_FLAGS(func, bpf_snapset_renew)
BTF_ID_FLAGS(func, bpf_snapset_update)
BTF_ID_FLAGS(func, bpf_snapset_delete)
BTF_ID_FLAGS(func, bpf_snapset_put_if)
BTF_ID_FLAGS(func, bpf_snapset_delete_if)
BTF_ID_FLAGS(func, bpf_snapset_lookup_delete)
BTF_ID_FLAGS(func, bpf_snapset_increment)
BTF_ID_FLAGS(func, bpf_snapset_push)
BTF_ID_FLAGS(func, bpf_snapset_count)
BTF_KFUNCS_END(kfunc_ids)

BTF_KFUNCS_START(lockless_kfunc_ids)
BTF_ID_FLAGS(func, bpf_snapset_lookup)
BTF_ID_FLAGS(func, bpf_snapset_match)
BTF_KFUNCS_END(lockless_kfunc_ids)

static const struct btf_kfunc_id_set kfuncs = {
	.owner = THIS_MODULE,
	.set = &kfunc_ids,
};

/*
 * A tracing program can run anywhere, even inside the allocator that an update
 * calls. Normally each lock that an update may need is held with interrupts
 * off, and the core refuses updates while interrupts are off. On PREEMPT_RT
 * those locks are sleeping locks, and the core cannot tell that the task
 * already holds one. So there, tracing programs get only the kfuncs that take
 * no lock.
 */
static const struct btf_kfunc_id_set tracing_kfuncs = {
	.owner = THIS_MODULE,
	.set = IS_ENABLED(CONFIG_PREEMPT_RT) ? &lockless_kfunc_ids : &kfunc_ids,
};

int __init snapset_kfuncs_init(void)
{
	static const enum bpf_prog_type types[] __initconst = {
		BPF_PROG_TYPE_XDP,
		BPF_PROG_TYPE_SCHED_CLS,
		BPF_PROG_TYPE_SYSCALL,
	};
	int i, err;

	/* Without BTF, registering succeeds and does nothing. */
	if (!module_has_btf(THIS_MODULE))
		return 0;
	/*
	 * Every type of program gets the kfuncs that are safe for tracing. The
	 * types in the list then get all of them, which is more only on PREEMPT_RT.
	 */
	err = register_btf_kfunc_id_set(BPF_PROG_TYPE_ANY, &tracing_kfuncs);
	for (i = 0; !err && i < ARRAY_SIZE(types); i++)
		err = register_btf_kfunc_id_set(types[i], &kfuncs);

	/*
	 * Registration fails if the module's BTF was generated for another
	 * build of the kernel. The module then loads without its kfuncs.
	 */
	kfuncs_offered = !err;
	return err == -ENOMEM ? err : 0;
}

bool snapset_kfuncs_offered(void)
{
	return kfuncs_offered;
}
