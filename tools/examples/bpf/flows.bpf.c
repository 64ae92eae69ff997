// SPDX-License-Identifier: MIT
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <stddef.h>

#include <bpf/bpf_endian.h>
#include <snapset_bpf.h>

#include "flow.h"
#include "settings.h"

#define IPV4_FRAGMENT_OFFSET 0x1fff
/* Where a TCP header has its eight flags, from CWR down to FIN. */
#define TCP_FLAGS_OFFSET 13

struct settings settings SEC(".rodata");

/* Read the ports and the flags from the transport header at @header, if it has any. */
static __always_inline void read_transport(const __u8 *header, const void *end,
					   struct flow_key *key,
					   struct flow *flow)
{
	__u8 protocol = key->source_port.protocol;
	const __be16 *ports = (const void *)header;

	if ((protocol != IPPROTO_TCP && protocol != IPPROTO_UDP) ||
	    (void *)(ports + 2) > end)
		return;
	key->source_port.number = ports[0];
	key->destination_port.number = ports[1];
	if (protocol == IPPROTO_TCP &&
	    (void *)(header + TCP_FLAGS_OFFSET + 1) <= end)
		flow->tcp_flags = header[TCP_FLAGS_OFFSET];
}

/*
 * Read an IP packet into @key and @flow, which must be zeroed. Returns 0, or -1 for any
 * other frame. A later fragment has no ports, and an IPv6 extension header counts as
 * the protocol.
 */
static __always_inline int read_packet(const struct xdp_md *xdp,
				       struct flow_key *key, struct flow *flow)
{
	const void *end = (void *)(long)xdp->data_end;
	const struct ethhdr *eth = (void *)(long)xdp->data;
	const struct ipv6hdr *ipv6 = (void *)(eth + 1);
	const struct iphdr *ipv4 = (void *)(eth + 1);

	if ((void *)(ipv4 + 1) > end)
		return -1;
	if (eth->h_proto == bpf_htons(ETH_P_IP)) {
		key->source.family = SNAPSET_FAMILY_IPV4;
		key->source_port.protocol = ipv4->protocol;
		__builtin_memcpy(key->source.address, &ipv4->saddr, 4);
		__builtin_memcpy(key->destination.address, &ipv4->daddr, 4);
		if (!(ipv4->frag_off & bpf_htons(IPV4_FRAGMENT_OFFSET)))
			read_transport((const __u8 *)ipv4 + ipv4->ihl * 4, end,
				       key, flow);
	} else if (eth->h_proto == bpf_htons(ETH_P_IPV6) &&
		   (void *)(ipv6 + 1) <= end) {
		key->source.family = SNAPSET_FAMILY_IPV6;
		key->source_port.protocol = ipv6->nexthdr;
		__builtin_memcpy(key->source.address, &ipv6->saddr, 16);
		__builtin_memcpy(key->destination.address, &ipv6->daddr, 16);
		read_transport((const __u8 *)(ipv6 + 1), end, key, flow);
	} else {
		return -1;
	}
	key->destination.family = key->source.family;
	key->destination_port.protocol = key->source_port.protocol;
	return 0;
}

SEC("xdp")
int flows(struct xdp_md *xdp)
{
	struct bpf_snapset_update_args args = {
		.handle = settings.handle,
		.op = SNAPSET_OP_MERGE,
	};
	struct flow flow = {
		.packets = 1,
		.bytes = xdp->data_end - xdp->data,
		.last_seen = bpf_ktime_get_boot_ns(),
	};
	struct flow_key key = {};

	/* If the set is full, this shows in "snapctl stat" as a failed update. */
	if (!read_packet(xdp, &key, &flow))
		bpf_snapset_update(&args, &key, sizeof(key), &flow,
				   sizeof(flow));
	return XDP_PASS;
}

char program_license[] SEC("license") = "Dual MIT/GPL";
