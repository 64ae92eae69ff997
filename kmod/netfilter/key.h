/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading a set's key out of a packet, field by field, as the set's table of fields
 * and the rule's flags say. This is in a header so that the match, which is the
 * fast path, can have it inline.
 */
#ifndef XT_SNAPSET_KEY_H
#define XT_SNAPSET_KEY_H

#include <linux/etherdevice.h>
#include <linux/if_arp.h>
#include <linux/inetdevice.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/netfilter/x_tables.h>
#include <linux/netfilter/xt_snapset.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "../core/entries/layout.h"
#include "transport.h"

/* Room for any key that a rule can read. No field that it can read is larger than a net. */
struct xt_snapset_key {
	u8 bytes[SNAPSET_KEY_FIELDS_MAX * sizeof(struct snapset_net)];
} __aligned(8);

/**
 * struct xt_snapset_source - where one field of a key comes from
 * @format: an &enum snapset_format
 * @offset: where the field lies in the key
 * @dst: it is the packet's destination address, port or interface, not its source
 */
struct xt_snapset_source {
	u8 format;
	u8 offset;
	bool dst;
};

/**
 * struct xt_snapset_reader - how one rule makes a key of a packet
 * @family: the rule's family, NFPROTO_IPV4 or NFPROTO_IPV6
 * @netmask: the length to which a target cuts addresses, or 0 to leave them whole
 * @count: the number of @sources
 * @sources: one for each field of the key
 */
struct xt_snapset_reader {
	u8 family;
	u8 netmask;
	u8 count;
	struct xt_snapset_source sources[SNAPSET_KEY_FIELDS_MAX];
};

/* Whether this rule can read @source from its packets. */
static bool key_source_suits(const struct xt_snapset_source *source,
			     const struct xt_snapset_info *info, u8 family)
{
	switch (source->format) {
	case SNAPSET_FORMAT_IPV4:
	case SNAPSET_FORMAT_NET4:
		return family == NFPROTO_IPV4;
	case SNAPSET_FORMAT_IPV6:
	case SNAPSET_FORMAT_NET6:
		return family == NFPROTO_IPV6;
	case SNAPSET_FORMAT_MAC:
		return info->action == XT_SNAPSET_MATCH && !source->dst;
	case SNAPSET_FORMAT_IP:
	case SNAPSET_FORMAT_NET:
	case SNAPSET_FORMAT_PORT:
	case SNAPSET_FORMAT_MARK:
	case SNAPSET_FORMAT_IFACE:
		return true;
	default:
		return false;
	}
}

static bool key_format_is_address(enum snapset_format format)
{
	return BIT(format) &
	       (BIT(SNAPSET_FORMAT_IPV4) | BIT(SNAPSET_FORMAT_IPV6) |
		BIT(SNAPSET_FORMAT_IP) | BIT(SNAPSET_FORMAT_NET) |
		BIT(SNAPSET_FORMAT_NET4) | BIT(SNAPSET_FORMAT_NET6));
}

/* Set up the reader of a valid rule. Returns false if the set's key does not suit it. */
static bool xt_snapset_reader_init(struct xt_snapset_reader *reader,
				   const struct xt_snapset_info *info,
				   u8 family, u8 netmask,
				   const struct snapset_fields *fields)
{
	bool has_address = false;
	unsigned int i;

	reader->family = family;
	reader->netmask = netmask;
	reader->count = xt_snapset_fields(info);
	for (i = 0; i < reader->count; i++) {
		const struct snapset_field *field = &fields->field[i];
		struct xt_snapset_source *source = &reader->sources[i];

		source->format = field->format;
		source->offset = field->offset;
		source->dst = info->flags & XT_SNAPSET_DST_OF(i);
		if (!snapset_field_is_key(field) ||
		    !key_source_suits(source, info, family))
			return false;
		has_address |= key_format_is_address(field->format);
	}
	return !snapset_field_is_key(&fields->field[i]) &&
	       (has_address || !reader->netmask);
}

static __always_inline void key_read_ipv4(u8 *to, enum snapset_format format,
					  __be32 address, unsigned int netmask)
{
	struct snapset_net *net = (struct snapset_net *)to;

	if (netmask)
		address &= inet_make_mask(netmask);
	if (format == SNAPSET_FORMAT_IPV4) {
		memcpy(to, &address, sizeof(address));
		return;
	}
	if (format == SNAPSET_FORMAT_NET4) {
		memcpy(to, &address, sizeof(address));
		((struct snapset_net4 *)to)->length = netmask ?: 32;
		return;
	}
	net->ip = (struct snapset_ip){ .family = SNAPSET_FAMILY_IPV4 };
	memcpy(net->ip.address, &address, sizeof(address));
	if (format == SNAPSET_FORMAT_NET)
		net->length = netmask ?: 32;
}

/*
 * Prepare a net key for a match. No set holds a prefix inside ::ffff:0:0/96, but a
 * wider network such as ::/8 covers the addresses there. So replace such an address
 * with ::fffe:0:0/95, which is a valid key and is covered by the same networks.
 */
static void key_widen_mapped(struct snapset_net *net)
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

/*
 * An address in ::ffff:0:0/96 stays IPv6 here, although sets of ip and net keys
 * refuse such a key. To use the IPv4 address inside it would let any IPv6 sender
 * pose as an IPv4 host.
 */
static __always_inline void key_read_ipv6(u8 *to, enum snapset_format format,
					  const struct in6_addr *address,
					  unsigned int netmask, bool is_match)
{
	struct snapset_net *net = (struct snapset_net *)to;
	struct in6_addr masked;

	if (netmask) {
		ipv6_addr_prefix(&masked, address, netmask);
		/*
		 * No sender may get the loopback address banned, so an address is
		 * never widened to a prefix that covers it, nor if it is mapped.
		 */
		if (unlikely(ipv6_addr_any(&masked) ||
			     ipv6_addr_v4mapped(address)))
			netmask = 0;
		else
			address = &masked;
	}
	if (format == SNAPSET_FORMAT_IPV6) {
		memcpy(to, address, sizeof(*address));
		return;
	}
	if (format == SNAPSET_FORMAT_NET6) {
		memcpy(to, address, sizeof(*address));
		((struct snapset_net6 *)to)->length = netmask ?: 128;
		return;
	}
	net->ip.family = SNAPSET_FAMILY_IPV6;
	memcpy(net->ip.address, address, sizeof(*address));
	if (format != SNAPSET_FORMAT_NET)
		return;
	net->length = netmask ?: 128;
	if (is_match)
		key_widen_mapped(net);
}

/* Read the source MAC address, or return false unless the packet came by Ethernet. */
static bool key_read_mac(u8 *to, const struct sk_buff *skb,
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
	memcpy(to, eth_hdr(skb)->h_source, ETH_ALEN);
	return true;
}

/* Read a field that is no address or port. Returns false if the packet lacks it. */
static noinline bool key_read_other(u8 *to,
				    const struct xt_snapset_source *source,
				    const struct sk_buff *skb,
				    const struct xt_action_param *par)
{
	const struct net_device *dev;

	switch (source->format) {
	case SNAPSET_FORMAT_MARK:
		put_unaligned_be32(skb->mark, to);
		return true;
	case SNAPSET_FORMAT_IFACE:
		dev = source->dst ? xt_out(par) : xt_in(par);
		return dev && strscpy_pad((char *)to, dev->name,
					  SNAPSET_IFACE_SIZE) > 0;
	default:
		return key_read_mac(to, skb, par);
	}
}

/**
 * xt_snapset_key_read() - make a key of a packet
 * @key: filled in
 * @reader: the rule's reader
 * @skb: the packet
 * @par: what xtables passed to the match or target
 * @is_match: the key is for a match, and will not be stored
 *
 * Return: false if the packet lacks one of the fields.
 */
static __always_inline bool
xt_snapset_key_read(struct xt_snapset_key *key,
		    const struct xt_snapset_reader *reader,
		    const struct sk_buff *skb,
		    const struct xt_action_param *par, bool is_match)
{
	const struct xt_snapset_source *source = reader->sources;
	unsigned int netmask = is_match ? 0 : reader->netmask;

	do {
		u8 *to = key->bytes + source->offset;

		if (!key_format_is_address(source->format)) {
			if (source->format == SNAPSET_FORMAT_PORT ?
				    !snapset_read_port(to, skb, reader->family,
						       source->dst, false) :
				    !key_read_other(to, source, skb, par))
				return false;
		} else if (reader->family == NFPROTO_IPV4) {
			const struct iphdr *ip = ip_hdr(skb);

			key_read_ipv4(to, source->format,
				      source->dst ? ip->daddr : ip->saddr,
				      netmask);
		} else {
			const struct ipv6hdr *ip = ipv6_hdr(skb);

			key_read_ipv6(to, source->format,
				      source->dst ? &ip->daddr : &ip->saddr,
				      netmask, is_match);
		}
	} while (++source < reader->sources + reader->count);
	return true;
}

#endif /* XT_SNAPSET_KEY_H */
