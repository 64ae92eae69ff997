/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading a packet's protocol and port, for xt_snapset and snapset_ipset.
 */
#ifndef SNAPSET_TRANSPORT_H
#define SNAPSET_TRANSPORT_H

#include <linux/netfilter.h>
#include <linux/sctp.h>
#include <linux/snapset.h>
#include <linux/tcp.h>
#include <linux/udp.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "../compat.h"

static inline bool snapset_protocol_has_ports(u8 protocol)
{
	return protocol == IPPROTO_TCP || protocol == IPPROTO_UDP ||
	       protocol == IPPROTO_UDPLITE || protocol == IPPROTO_SCTP;
}

/*
 * Find an IPv6 packet's transport protocol. Returns the offset of its header, or -1 if
 * the packet does not hold the start of one. xtables works this out only for some
 * rules, so its own answer cannot be used.
 */
static inline int snapset_find_transport(const struct sk_buff *skb,
					 u8 *protocol)
{
	int offset = skb_network_offset(skb) + sizeof(struct ipv6hdr);
	__be16 fragment;

	*protocol = ipv6_hdr(skb)->nexthdr;
	offset = ipv6_skip_exthdr(skb, offset, protocol, &fragment);
	return offset < 0 || fragment & htons(IP6_OFFSET) ? -1 : offset;
}

/* The size of the fixed header of a protocol with ports, or of ICMP, which is as UDP's. */
static inline unsigned int snapset_transport_size(u8 protocol)
{
	if (protocol == IPPROTO_TCP)
		return sizeof(struct tcphdr);
	return protocol == IPPROTO_SCTP ? sizeof(struct sctphdr) :
					  sizeof(struct udphdr);
}

/*
 * Read a packet's protocol, and its source or @dst port, into the &struct snapset_port at
 * @to. Returns false if it has no port to read or, with @whole, if any of its transport
 * header is missing.
 */
static __always_inline bool snapset_read_port(void *to,
					      const struct sk_buff *skb,
					      u8 family, bool dst, bool whole)
{
	const __be16 *words;
	__be16 copy[2];
	u16 number = 0;
	u8 protocol;
	int offset;

	if (family == NFPROTO_IPV4) {
		protocol = ip_hdr(skb)->protocol;
		offset = ip_hdr(skb)->frag_off & htons(IP_OFFSET) ?
				 -1 :
				 skb_network_offset(skb) + ip_hdrlen(skb);
	} else {
		offset = snapset_find_transport(skb, &protocol);
	}

	if (snapset_protocol_has_ports(protocol) || protocol == IPPROTO_ICMP ||
	    protocol == IPPROTO_ICMPV6) {
		if (offset < 0 ||
		    (whole &&
		     skb->len < offset + snapset_transport_size(protocol)))
			return false;
		words = skb_header_pointer(skb, offset, sizeof(copy), copy);
		if (!words)
			return false;
		/* ICMP's type and code stand where a source port would. */
		number = ntohs(
			words[dst && snapset_protocol_has_ports(protocol)]);
	} else if (offset < 0 && family != NFPROTO_IPV4) {
		/* Every IPv4 fragment names its protocol, and that is all we need. */
		return false;
	}
	/* This is one store, because a load from several would stall. */
	put_unaligned_be32((u32)protocol << 24 | number, to);
	return true;
}

#endif /* SNAPSET_TRANSPORT_H */
