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
 * Read the source of an untagged IP packet into a zeroed net key, which begins with
 * an ip key. Returns false for any other frame.
 */
static __always_inline bool read_source(const struct xdp_md *xdp,
					struct snapset_net *key)
{
	const void *end = (void *)(long)xdp->data_end;
	const struct ethhdr *eth = (void *)(long)xdp->data;
	const struct ipv6hdr *ipv6 = (void *)(eth + 1);
	const struct iphdr *ipv4 = (void *)(eth + 1);
	const __be32 *words = ipv6->saddr.in6_u.u6_addr32;
	const __be32 *address = &ipv4->saddr;

	if ((void *)(ipv4 + 1) > end)
		return false;
	if (eth->h_proto != bpf_htons(ETH_P_IP)) {
		if (eth->h_proto != bpf_htons(ETH_P_IPV6) ||
		    (void *)(ipv6 + 1) > end)
			return false;
		/* In keys, ::ffff:192.0.2.1 is spelt as IPv4. */
		if (words[0] || words[1] || words[2] != bpf_htonl(0xffff)) {
			key->ip.family = SNAPSET_FAMILY_IPV6;
			key->length = 128;
			__builtin_memcpy(key->ip.address, words, 16);
			return true;
		}
		address = &words[3];
	}
	key->ip.family = SNAPSET_FAMILY_IPV4;
	key->length = 32;
	__builtin_memcpy(key->ip.address, address, 4);
	return true;
}

#endif /* SOURCE_H */
