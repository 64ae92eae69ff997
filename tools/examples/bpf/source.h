/* SPDX-License-Identifier: MIT */
#ifndef SOURCE_H
#define SOURCE_H

#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/snapset.h>
#include <stdbool.h>

#include <bpf/bpf_endian.h>
#include <snapset_bpf.h>

/*
 * Read the source address of an IP packet into @key, which must be zeroed. The
 * first member of this net key also serves as an ip key. Returns false for any
 * other frame, and for one with a VLAN tag.
 */
static __always_inline bool read_source(const struct xdp_md *xdp,
					struct snapset_net *key)
{
	const void *end = (void *)(long)xdp->data_end;
	const struct ethhdr *eth = (void *)(long)xdp->data;
	const struct ipv6hdr *ipv6 = (void *)(eth + 1);
	const struct iphdr *ipv4 = (void *)(eth + 1);

	if ((void *)(ipv4 + 1) > end)
		return false;
	if (eth->h_proto == bpf_htons(ETH_P_IP)) {
		key->ip.family = SNAPSET_FAMILY_IPV4;
		key->length = 32;
		__builtin_memcpy(key->ip.address, &ipv4->saddr, 4);
		return true;
	}
	if (eth->h_proto != bpf_htons(ETH_P_IPV6) || (void *)(ipv6 + 1) > end)
		return false;
	key->ip.family = SNAPSET_FAMILY_IPV6;
	key->length = 128;
	__builtin_memcpy(key->ip.address, &ipv6->saddr, 16);
	return true;
}

/*
 * Prepare a net key for bpf_snapset_match(). The kfuncs refuse an IPv6 key inside
 * ::ffff:0:0/96, but a packet can claim such a source, and a network like ::/8
 * covers it. The prefix ::fffe:0:0/95 is a valid key, and is covered by exactly
 * the same networks. Never use the embedded IPv4 address: it would let an IPv6
 * sender pose as any IPv4 host.
 */
static __always_inline void widen_mapped(struct snapset_net *key)
{
	__be32 words[3];

	__builtin_memcpy(words, key->ip.address, sizeof(words));
	if (words[0] || words[1] || words[2] != bpf_htonl(0xffff))
		return;
	key->ip.address[11] = 0xfe;
	__builtin_memset(&key->ip.address[12], 0, 4);
	key->length = 95;
}

#endif /* SOURCE_H */
