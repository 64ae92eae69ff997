/* SPDX-License-Identifier: MIT */
/*
 * snapset for BPF programs. Include vmlinux.h or <linux/types.h> first. The keys
 * of ip and net sets are the structs of <linux/snapset.h>. A program that calls
 * these functions needs a licence that is compatible with the GPL.
 *
 * A handle comes from snapset_bpf_handle(), and lasts as long as its set. Sizes
 * must be the set's own. Buffers must be writable, as the stack is, even if they
 * are only read. For no value, pass any such pointer and a size of 0.
 *
 * Each function returns 0, or the negative errno that it names, or one of these:
 *
 * - ESTALE: the set is gone, or this was never a handle.
 * - EBADF: an update through a read-only handle.
 * - EINVAL: a wrong size, a NULL buffer, or a key that the set's format forbids.
 * - EOPNOTSUPP: the set's type or shape does not allow this.
 * - ENOSPC: the set has reached its limit on entries, and has none to evict.
 * - EDQUOT: the user to whom the set is charged has used up their quota.
 * - ENOMEM: no memory can be had without sleeping.
 * - EBUSY: an update from an interrupt, an NMI, or with interrupts off. There, a
 *   count may get it too, and so may a lookup of a value that is being merged.
 * - EAGAIN: the set is an unnamed one in the middle of an exchange.
 */
#ifndef SNAPSET_BPF_H
#define SNAPSET_BPF_H

#include <bpf/bpf_helpers.h>

/*
 * Look up a key, and copy its value unless @value__sz is 0. Returns -ENOENT if
 * the key is absent, or is an exception.
 */
int bpf_snapset_lookup(__u64 handle, const void *key, __u32 key__sz,
		       void *value, __u32 value__sz) __ksym;

/*
 * In a net set, find the longest prefix that covers @key, and write that prefix
 * to @key. To match an address, pass it as a prefix of full length. In other
 * sets this is a lookup. Returns -ENOENT if nothing matches, or if the best
 * match is an exception.
 */
int bpf_snapset_match(__u64 handle, void *key, __u32 key__sz, void *value,
		      __u32 value__sz) __ksym;

/* Add a key. Returns -EEXIST if the key is already there. */
int bpf_snapset_insert(__u64 handle, const void *key, __u32 key__sz,
		       const void *value, __u32 value__sz) __ksym;

/* Add a key, or overwrite its value. */
int bpf_snapset_put(__u64 handle, const void *key, __u32 key__sz,
		    const void *value, __u32 value__sz) __ksym;

/*
 * Add a key with a value of zeros, or keep its value if it is already there.
 * The entry then expires after @timeout nanoseconds. A @timeout of 0 means the
 * set's default, and ~0 means never.
 */
int bpf_snapset_renew(__u64 handle, const void *key, __u32 key__sz,
		      __u64 timeout) __ksym;

/**
 * struct bpf_snapset_update_args - what bpf_snapset_update() is to do
 * @handle: the set
 * @timeout: as for bpf_snapset_renew()
 * @op: SNAPSET_OP_INSERT, SNAPSET_OP_PUT, SNAPSET_OP_INCREMENT, SNAPSET_OP_MERGE,
 *	SNAPSET_OP_MATCH_MERGE or SNAPSET_OP_PUT_IF
 * @flags: zero
 */
struct bpf_snapset_update_args {
	__u64 handle;
	__u64 timeout;
	__u32 op;
	__u32 flags;
};

/*
 * An insert, put, increment or merge with a time-out of its own. An insert can
 * give -EEXIST. An increment or a merge has its numbers in @value, and leaves
 * the result there; unless its time-out is 0, it also renews a key that is
 * present.
 *
 * SNAPSET_OP_MATCH_MERGE merges into the entry that bpf_snapset_match() would find,
 * and never inserts. It leaves @key as it is. It gives -ENOENT if nothing matches,
 * and also after it has merged into an exception.
 *
 * SNAPSET_OP_PUT_IF takes two values, and returns, as bpf_snapset_put_if() does.
 *
 * A module has this function if it offers SNAPSET_FEATURE_KFUNC_UPDATE.
 */
int bpf_snapset_update(const struct bpf_snapset_update_args *args,
		       const void *key, __u32 key__sz, void *value,
		       __u32 value__sz) __ksym;

/* Remove a key. Returns -ENOENT if the key is absent. */
int bpf_snapset_delete(__u64 handle, const void *key, __u32 key__sz) __ksym;

/*
 * Overwrite a key's value if it is still the expected one. @values holds two values,
 * with nothing between them: the expected one, and then the new one. If the key has
 * another value, this writes that over the expected one and returns -ECANCELED, which
 * is not counted as a failed update. Returns -ENOENT if the key is absent, or is an
 * exception.
 *
 * A module has this function and the next two if it offers SNAPSET_FEATURE_CONDITIONAL.
 */
int bpf_snapset_put_if(__u64 handle, const void *key, __u32 key__sz,
		       void *values, __u32 values__sz) __ksym;

/* Remove a key if its value is still @expected. Returns as bpf_snapset_put_if(). */
int bpf_snapset_delete_if(__u64 handle, const void *key, __u32 key__sz,
			  void *expected, __u32 expected__sz) __ksym;

/* Remove a key, and copy the value that it had. Returns as bpf_snapset_lookup(). */
int bpf_snapset_lookup_delete(__u64 handle, const void *key, __u32 key__sz,
			      void *value, __u32 value__sz) __ksym;

/*
 * Add @amount to a key's u64 value, and write the result to @sum. An absent key
 * starts from 0, and the value wraps around.
 */
int bpf_snapset_increment(__u64 handle, const void *key, __u32 key__sz,
			  __s64 amount, __u64 *sum) __ksym;

/* Append a value to a queue. */
int bpf_snapset_push(__u64 handle, const void *value, __u32 value__sz) __ksym;

/* Return the exact number of entries, or a negative errno. */
__s64 bpf_snapset_count(__u64 handle) __ksym;

#endif /* SNAPSET_BPF_H */
