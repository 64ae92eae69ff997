/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What kfunc_test.c and its BPF programs share.
 */
#ifndef CALL_H
#define CALL_H

#include <linux/snapset.h>

/* Beyond those of &enum snapset_op. */
#define OP_COUNT 100
/* Added to an &enum snapset_op, passes it to bpf_snapset_update(). */
#define OP_TIMED 200

/*
 * The programs' one variable.
 * @handle: the set
 * @op: the kfunc to call
 * @key_size: up to %SNAPSET_KEY_MAX
 * @value_size: up to %SNAPSET_VALUE_MAX
 * @number: an increment's amount, or a time-out
 * @result: what the kfunc returned
 * @served: how many of a probe's increments were made
 * @busy: how many got -EBUSY
 * @strange: how many of its calls went any other way
 */
struct call {
	__u64 handle;
	__u32 op;
	__u32 key_size;
	__u32 value_size;
	__u64 number;
	__s64 result;
	__u64 served;
	__u64 busy;
	__u64 strange;
	__u64 key[SNAPSET_KEY_MAX / 8];
	__u64 value[SNAPSET_VALUE_MAX / 8];
};

#endif /* CALL_H */
