/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading a set's key out of a packet.
 */
#ifndef XT_SNAPSET_KEY_H
#define XT_SNAPSET_KEY_H

#include <linux/etherdevice.h>
#include <linux/if_arp.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/netfilter/x_tables.h>
#include <linux/snapset.h>
#include <net/ipv6.h>

/*
 * Room for a key in any format that a rule can use. An ip key has no member of its
 * own, because a &struct snapset_net begins with one.
 */
union xt_snapset_key {
	__be32 ipv4;
	struct in6_addr ipv6;
	struct snapset_net net;
	u8 mac[ETH_ALEN];
};

/* Whether a key in @format can be read from the packets of @family, an NFPROTO_*. */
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

/*
 * An address in ::ffff:0:0/96 stays IPv6 here, although sets of ip and net keys
 * refuse such a key. To use the IPv4 address inside it would let any IPv6 sender
 * pose as an IPv4 host.
 */
static inline void xt_snapset_net_ipv6(struct snapset_net *net,
				       const struct in6_addr *address)
{
	net->ip.family = SNAPSET_FAMILY_IPV6;
	memcpy(net->ip.address, address, sizeof(*address));
	net->length = 128;
}

/*
 * Prepare a net key for a match. No set holds a prefix inside ::ffff:0:0/96, but a
 * wider network such as ::/8 covers the addresses there. So replace such an address
 * with ::fffe:0:0/95, which is a valid key and is covered by the same networks.
 */
static inline void xt_snapset_net_widen_mapped(struct snapset_net *net)
{
	static const struct snapset_net around_mapped = {
		.ip.family = SNAPSET_FAMILY_IPV6,
		.ip.address = { [10] = 0xff, [11] = 0xfe },
		.length = 95,
	};
	struct in6_addr address;

	memcpy(&address, net->ip.address, sizeof(address));
	if (unlikely(ipv6_addr_v4mapped(&address)))
		*net = around_mapped;
}

/* Read the source MAC address, or return false unless the packet came by Ethernet. */
static inline bool xt_snapset_key_mac(union xt_snapset_key *key,
				      const struct sk_buff *skb,
				      const struct xt_action_param *par)
{
	/*
	 * In POSTROUTING, skb->dev is already the output device. Use it only if the
	 * hook has no input device, as for bridged and multicast packets.
	 */
	const struct net_device *dev = xt_in(par) ?: skb->dev;

	if (!dev || dev->type != ARPHRD_ETHER || !skb_mac_header_was_set(skb))
		return false;
	/* Once a tunnel has wrapped a packet, its MAC header is the inner one. */
	if (skb_mac_header(skb) + ETH_HLEN > skb_network_header(skb))
		return false;
	memcpy(key->mac, eth_hdr(skb)->h_source, ETH_ALEN);
	return true;
}

/**
 * xt_snapset_key_read() - read one of a packet's addresses as a key
 * @key: filled in
 * @format: the set's key format, which xt_snapset_key_suits() has accepted
 * @skb: the packet
 * @par: what xtables passed to the match or target
 * @family: the rule's family, NFPROTO_IPV4 or NFPROTO_IPV6
 * @dst: whether to read the destination address rather than the source
 *
 * Return: false if the packet has no such address.
 */
static __always_inline bool
xt_snapset_key_read(union xt_snapset_key *key, enum snapset_format format,
		    const struct sk_buff *skb,
		    const struct xt_action_param *par, u8 family, bool dst)
{
	if (format == SNAPSET_FORMAT_MAC)
		return xt_snapset_key_mac(key, skb, par);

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
