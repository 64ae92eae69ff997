/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * From a packet to a key.
 */
#ifndef XT_SNAPSET_KEY_H
#define XT_SNAPSET_KEY_H

#include <linux/etherdevice.h>
#include <linux/if_arp.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/netfilter.h>
#include <linux/snapset.h>
#include <net/ipv6.h>

/* A key in any format that rules take. An ip key is the start of a net key. */
union xt_snapset_key {
	__be32 ipv4;
	struct in6_addr ipv6;
	struct snapset_net net;
	u8 mac[ETH_ALEN];
};

/* Whether the packets of a family have addresses in this format. */
static inline bool xt_snapset_key_suits(enum snapset_format format, u8 family)
{
	switch (format) {
	case SNAPSET_FORMAT_IPV4:
		return family == NFPROTO_IPV4;
	case SNAPSET_FORMAT_IPV6:
		return family == NFPROTO_IPV6;
	case SNAPSET_FORMAT_IP:
	case SNAPSET_FORMAT_NET:
	case SNAPSET_FORMAT_MAC:
		return true;
	default:
		return false;
	}
}

static inline void xt_snapset_net_ipv4(struct snapset_net *net, __be32 address)
{
	*net = (struct snapset_net){
		.ip.family = SNAPSET_FAMILY_IPV4,
		.length = 32,
	};
	memcpy(net->ip.address, &address, sizeof(address));
}

static inline void xt_snapset_net_ipv6(struct snapset_net *net,
				       const struct in6_addr *address)
{
	if (ipv6_addr_v4mapped(address)) {
		xt_snapset_net_ipv4(net, address->s6_addr32[3]);
		return;
	}
	net->ip.family = SNAPSET_FAMILY_IPV6;
	memcpy(net->ip.address, address, sizeof(*address));
	net->length = 128;
}

static inline bool xt_snapset_key_mac(union xt_snapset_key *key,
				      const struct sk_buff *skb)
{
	if (!skb->dev || skb->dev->type != ARPHRD_ETHER ||
	    !skb_mac_header_was_set(skb) || skb_mac_header_len(skb) < ETH_HLEN)
		return false;
	memcpy(key->mac, eth_hdr(skb)->h_source, ETH_ALEN);
	return true;
}

/* Returns false if the packet has no such address. */
static __always_inline bool xt_snapset_key_read(union xt_snapset_key *key,
						enum snapset_format format,
						const struct sk_buff *skb,
						u8 family, bool dst)
{
	if (format == SNAPSET_FORMAT_MAC)
		return xt_snapset_key_mac(key, skb);

	if (family == NFPROTO_IPV4) {
		const struct iphdr *ip = ip_hdr(skb);
		__be32 address = dst ? ip->daddr : ip->saddr;

		if (format == SNAPSET_FORMAT_IPV4)
			key->ipv4 = address;
		else
			xt_snapset_net_ipv4(&key->net, address);
	} else {
		const struct ipv6hdr *ip = ipv6_hdr(skb);
		const struct in6_addr *address = dst ? &ip->daddr : &ip->saddr;

		if (format == SNAPSET_FORMAT_IPV6)
			key->ipv6 = *address;
		else
			xt_snapset_net_ipv6(&key->net, address);
	}
	return true;
}

#endif /* XT_SNAPSET_KEY_H */
