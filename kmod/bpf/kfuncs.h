/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Prototypes of the kfuncs. BPF programs use the copies in
 * tools/bpf/snapset_bpf.h, which also documents them. The verifier takes a
 * parameter whose name ends in __sz as the size of the buffer before it.
 */
#ifndef SNAPSET_KFUNCS_H
#define SNAPSET_KFUNCS_H

#include <linux/types.h>

/**
 * struct bpf_snapset_update_args - the first argument of bpf_snapset_update()
 * @handle: the set
 * @timeout: as for bpf_snapset_renew()
 * @op: an &enum snapset_op
 * @flags: zero
 *
 * A kfunc can have only five arguments. The verifier checks a program's buffer against
 * the size of this struct, so it can never grow.
 */
struct bpf_snapset_update_args {
	u64 handle;
	u64 timeout;
	u32 op;
	u32 flags;
};

int bpf_snapset_lookup(u64 handle, const void *key, u32 key__sz, void *value,
		       u32 value__sz);
int bpf_snapset_match(u64 handle, void *key, u32 key__sz, void *value,
		      u32 value__sz);
int bpf_snapset_insert(u64 handle, const void *key, u32 key__sz,
		       const void *value, u32 value__sz);
int bpf_snapset_put(u64 handle, const void *key, u32 key__sz, const void *value,
		    u32 value__sz);
int bpf_snapset_renew(u64 handle, const void *key, u32 key__sz, u64 timeout);
int bpf_snapset_update(const struct bpf_snapset_update_args *args,
		       const void *key, u32 key__sz, void *value,
		       u32 value__sz);
int bpf_snapset_delete(u64 handle, const void *key, u32 key__sz);
int bpf_snapset_put_if(u64 handle, const void *key, u32 key__sz, void *values,
		       u32 values__sz);
int bpf_snapset_delete_if(u64 handle, const void *key, u32 key__sz,
			  void *expected, u32 expected__sz);
int bpf_snapset_lookup_delete(u64 handle, const void *key, u32 key__sz,
			      void *value, u32 value__sz);
int bpf_snapset_increment(u64 handle, const void *key, u32 key__sz, s64 amount,
			  u64 *sum);
int bpf_snapset_push(u64 handle, const void *value, u32 value__sz);
s64 bpf_snapset_count(u64 handle);

#endif /* SNAPSET_KFUNCS_H */
