// SPDX-License-Identifier: GPL-2.0-only
#include <asm-generic/errno.h>
#include <linux/bpf.h>

#include <snapset_bpf.h>

#include "call.h"

struct call call;

static __always_inline __s64 dispatch(void)
{
	__u64 handle = call.handle, keys = call.key_size,
	      values = call.value_size;
	void *key = call.key, *value = call.value;

	if (keys > sizeof(call.key) || values > sizeof(call.value))
		return -E2BIG;
	if (call.op >= OP_TIMED) {
		struct bpf_snapset_update_args args = {
			.handle = handle,
			.timeout = call.number,
			.op = call.op - OP_TIMED,
		};

		return bpf_snapset_update(&args, key, keys, value, values);
	}
	switch (call.op) {
	case SNAPSET_OP_LOOKUP:
		return bpf_snapset_lookup(handle, key, keys, value, values);
	case SNAPSET_OP_MATCH:
		return bpf_snapset_match(handle, key, keys, value, values);
	case SNAPSET_OP_INSERT:
		return bpf_snapset_insert(handle, key, keys, value, values);
	case SNAPSET_OP_PUT:
		return bpf_snapset_put(handle, key, keys, value, values);
	case SNAPSET_OP_RENEW:
		return bpf_snapset_renew(handle, key, keys, call.number);
	case SNAPSET_OP_DELETE:
		return bpf_snapset_delete(handle, key, keys);
	case SNAPSET_OP_PUT_IF:
		return bpf_snapset_put_if(handle, key, keys, value, values);
	case SNAPSET_OP_DELETE_IF:
		return bpf_snapset_delete_if(handle, key, keys, value, values);
	case SNAPSET_OP_LOOKUP_DELETE:
		return bpf_snapset_lookup_delete(handle, key, keys, value,
						 values);
	case SNAPSET_OP_INCREMENT:
		return bpf_snapset_increment(handle, key, keys, call.number,
					     value);
	case SNAPSET_OP_PUSH:
		return bpf_snapset_push(handle, value, values);
	default:
		return bpf_snapset_count(handle);
	}
}

SEC("?xdp")
int xdp(void *ctx)
{
	call.result = dispatch();
	return 0;
}

SEC("?tc")
int tc(void *ctx)
{
	call.result = dispatch();
	return 0;
}

/*
 * A token bucket, which is key 0. A packet passes only if it takes a token. Each try
 * that it loses to another CPU is counted as busy.
 */
SEC("?xdp")
int bucket(void *ctx)
{
	__u64 key = 0, tokens[2] = {};
	int err = bpf_snapset_lookup(call.handle, &key, sizeof(key), tokens,
				     sizeof(*tokens));

	for (int tries = 0; !err && tokens[0] && tries < 8; tries++) {
		tokens[1] = tokens[0] - 1;
		err = bpf_snapset_put_if(call.handle, &key, sizeof(key), tokens,
					 sizeof(tokens));
		if (!err) {
			__sync_fetch_and_add(&call.served, 1);
			return XDP_PASS;
		}
		if (err == -ECANCELED) {
			__sync_fetch_and_add(&call.busy, 1);
			err = 0;
		}
	}
	if (err)
		__sync_fetch_and_add(&call.strange, 1);
	return XDP_DROP;
}

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 1);
	__type(key, __u64);
	__type(value, __u64);
} empty SEC(".maps");

SEC("?xdp")
int careless(void *ctx)
{
	__u64 *null = bpf_map_lookup_elem(&empty, call.key);

	if (call.op == SNAPSET_OP_DELETE)
		call.result = bpf_snapset_delete(call.handle, null, 8);
	else if (call.op == SNAPSET_OP_PUT)
		call.result = bpf_snapset_put(call.handle, call.key, 8, null,
					      8);
	else
		call.result = bpf_snapset_increment(call.handle, call.key, 8, 1,
						    null);
	return 0;
}

/* BPF_PROG_TEST_RUN calls this function. */
SEC("?fentry/bpf_fentry_test1")
int tracing(void *ctx)
{
	call.result = dispatch();
	return 0;
}

SEC("?fentry/bpf_fentry_test1")
int tracing_reader(void *ctx)
{
	call.result = bpf_snapset_lookup(call.handle, call.key, 8, call.value,
					 8);
	return 0;
}

/* Key 0 is in the set. Look it up, which works anywhere, and try to add 1 to it. */
static __always_inline int probe(void)
{
	__u64 key = 0, sum = 0;
	int err = bpf_snapset_lookup(call.handle, &key, sizeof(key), &key, 0);

	if (!err)
		err = bpf_snapset_increment(call.handle, &key, sizeof(key), 1,
					    &sum);
	if (!err)
		__sync_fetch_and_add(&call.served, 1);
	else if (err == -EBUSY)
		__sync_fetch_and_add(&call.busy, 1);
	else
		__sync_fetch_and_add(&call.strange, 1);
	return 0;
}

/* snapset's own updates come through here. */
SEC("?tp_btf/kmem_cache_alloc")
int in_allocator(void *ctx)
{
	return probe();
}

SEC("?tp_btf/hrtimer_expire_entry")
int in_interrupt(void *ctx)
{
	return probe();
}

SEC("?tp_btf/nmi_handler")
int in_nmi(void *ctx)
{
	return probe();
}

char program_license[] SEC("license") = "GPL";
