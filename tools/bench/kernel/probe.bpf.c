// SPDX-License-Identifier: MIT
/*
 * XDP programs that ignore their packet, and look for the next address of a table.
 */
#include <linux/bpf.h>
#include <linux/snapset.h>
#include <snapset_bpf.h>

#include "probe.h"

struct lpm_key {
	__u32 length;
	__u32 address;
};

struct probe probe;

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__type(key, __u32);
	__type(value, __u64);
} hash SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__type(key, struct lpm_key);
	__type(value, __u8);
} lpm SEC(".maps");

static __always_inline __u32 next_address(void)
{
	return probe.addresses[probe.position++ % PROBE_ADDRESSES];
}

static __always_inline int conclude(int hit)
{
	probe.hits += hit;
	return XDP_DROP;
}

SEC("xdp") int empty(struct xdp_md *packet)
{
	return conclude(next_address() & 1);
}

SEC("xdp") int map_lookup(struct xdp_md *packet)
{
	__u32 key = next_address();

	return conclude(!!bpf_map_lookup_elem(&hash, &key));
}

SEC("xdp") int set_lookup(struct xdp_md *packet)
{
	__u32 key = next_address();
	__u64 value = 0;

	return conclude(!bpf_snapset_lookup(probe.handle, &key, sizeof(key),
					    &value, sizeof(value)));
}

SEC("xdp") int map_match(struct xdp_md *packet)
{
	struct lpm_key key = { 32, next_address() };

	return conclude(!!bpf_map_lookup_elem(&lpm, &key));
}

SEC("xdp") int set_match(struct xdp_md *packet)
{
	struct snapset_net key = { .ip.family = SNAPSET_FAMILY_IPV4,
				   .length = 32 };
	__u32 address = next_address();

	__builtin_memcpy(key.ip.address, &address, sizeof(address));
	return conclude(
		!bpf_snapset_match(probe.handle, &key, sizeof(key), &key, 0));
}

SEC("xdp") int map_increment(struct xdp_md *packet)
{
	__u32 key = next_address();
	__u64 *value = bpf_map_lookup_elem(&hash, &key);

	if (value)
		__sync_fetch_and_add(value, 1);
	return conclude(!!value);
}

SEC("xdp") int set_increment(struct xdp_md *packet)
{
	__u32 key = next_address();
	__u64 sum = 0;

	return conclude(!bpf_snapset_increment(probe.handle, &key, sizeof(key),
					       1, &sum));
}

char licence[] SEC("license") = "Dual MIT/GPL";
