// SPDX-License-Identifier: GPL-2.0-only
#include <linux/etherdevice.h>
#include <linux/if_arp.h>

#include "../netfilter/transport.h"
#include "list.h"
#include "packet.h"

/* Whether the rule takes part @i from the packet's destination, not from its source. */
static __always_inline bool packet_is_dst(const struct ipset_packet *packet,
					  unsigned int i)
{
	return !(packet->rule->flags & IPSET_DIM_ONE_SRC << i);
}

/* Read an address, masked as the set says. A prefix gets its full length. */
static __always_inline void
packet_read_address(u8 *to, bool is_net, const struct ipset_format *format,
		    const struct sk_buff *skb, bool dst)
{
	if (format->family == NFPROTO_IPV4) {
		const struct iphdr *ip = ip_hdr(skb);

		put_unaligned((dst ? ip->daddr : ip->saddr) & format->mask.ip,
			      (__be32 *)to);
	} else {
		const struct ipv6hdr *ip = ipv6_hdr(skb);

		memcpy(to, dst ? &ip->daddr : &ip->saddr, sizeof(ip->saddr));
		ipset_address_mask(format, to);
	}
	if (is_net)
		to[format->address_size] = format->address_size * 8;
}

/* Return one of a packet's Ethernet addresses, or NULL if it has none or it is zero. */
static const u8 *packet_mac(const struct sk_buff *skb, bool dst)
{
	const u8 *mac;

	if (!skb->dev || skb->dev->type != ARPHRD_ETHER ||
	    !skb_mac_header_was_set(skb) ||
	    skb_mac_header(skb) + ETH_HLEN > skb_network_header(skb))
		return NULL;
	mac = dst ? eth_hdr(skb)->h_dest : eth_hdr(skb)->h_source;
	return is_zero_ether_addr(mac) ? NULL : mac;
}

static bool packet_read_port(u8 *to, enum ipset_part part,
			     const struct ipset_packet *packet, bool dst)
{
	struct snapset_port port;

	if (!snapset_read_port(to, packet->skb, xt_family(packet->par), dst,
			       true))
		return false;
	if (part == IPSET_PART_PORT)
		return true;
	/* A bitmap's key is the bare number. */
	memcpy(&port, to, sizeof(port));
	put_unaligned((u64)ntohs(port.number), (u64 *)to);
	return port.protocol == IPPROTO_TCP || port.protocol == IPPROTO_UDP;
}

/* iptables cannot ask for a bridge's port, so no packet matches a "physdev:" entry. */
static bool packet_read_iface(struct ipset_iface *iface,
			      const struct ipset_packet *packet, bool dst)
{
	const struct net_device *dev = dst ? xt_out(packet->par) :
					     xt_in(packet->par);

	iface->flags = 0;
	return dev && !(packet->flags & IPSET_FLAG_PHYSDEV) &&
	       strscpy_pad(iface->name, dev->name, sizeof(iface->name)) > 0;
}

/*
 * Make a set's @key of a packet. For bitmap:ip,mac, also give its @mac. Returns false if
 * the rule does not suit the set, or the packet lacks one of the parts.
 */
static __always_inline bool packet_read_key(const struct ipset_set *set,
					    const struct ipset_packet *packet,
					    u8 *key, u64 *mac)
{
	const struct ipset_format *format = &set->options.format;
	const struct sk_buff *skb = packet->skb;
	unsigned int i;

	for (i = 0; i < IPSET_PARTS_MAX && format->type->parts[i]; i++) {
		enum ipset_part part = format->type->parts[i];
		u8 *to = key + set->layout.offsets[i];
		bool dst = packet_is_dst(packet, i);
		const u8 *address;

		if (i == packet->rule->dim)
			return false;
		if (part == IPSET_PART_IP || part == IPSET_PART_NET) {
			packet_read_address(to, part == IPSET_PART_NET, format,
					    skb, dst);
		} else if (part == IPSET_PART_PORT ||
			   part == IPSET_PART_NUMBER) {
			if (!packet_read_port(to, part, packet, dst))
				return false;
		} else if (part == IPSET_PART_MARK) {
			put_unaligned_be32(skb->mark & format->markmask, to);
		} else if (part == IPSET_PART_IFACE) {
			if (!packet_read_iface((void *)to, packet, dst))
				return false;
		} else {
			address = packet_mac(skb, dst);
			if (!address)
				return false;
			if (ipset_type_learns_mac(format->type))
				*mac = ether_addr_to_u64(address) |
				       IPSET_MAC_KNOWN;
			else
				memcpy(to, address, ETH_ALEN);
		}
	}
	return true;
}

/* Return the set at @index if it suits the packet's family, or else NULL. */
static __always_inline struct ipset_set *
packet_set(const struct ipset_packet *packet, ip_set_id_t index)
{
	struct ipset_set *set =
		ipset_table_at(ipset_table_of(xt_net(packet->par)), index);

	if (!set || (set->options.format.family != xt_family(packet->par) &&
		     set->options.format.family != NFPROTO_UNSPEC))
		return NULL;
	return set;
}

/*
 * The same for a member of a list. One that has just left the list may have been
 * destroyed, and its index given to a list, which must not be followed.
 */
static struct ipset_set *packet_member(const struct ipset_packet *packet,
				       const struct ipset_member *member)
{
	struct ipset_set *set = packet_set(packet, member->index);

	return set && ipset_set_type(set)->method != IPSET_LIST ? set : NULL;
}

/* Test a packet against a set that is no list. */
static __always_inline bool packet_test_set(struct ipset_set *set,
					    const struct ipset_packet *packet,
					    struct ipset_query *query)
{
	u8 key[SNAPSET_LIMITED_KEY_MAX] __aligned(8) __uninitialized;
	int ret;

	if (!packet_read_key(set, packet, key, &query->mac) ||
	    ipset_key_is_null_pair(set, key))
		return false;
	ret = ipset_entry_match(set, key, query);
	if (unlikely(packet->flags & IPSET_FLAG_RETURN_NOMATCH) &&
	    set->object->set.layout.prefixes)
		return ret == SNAPSET_EXCEPTED;
	return ret == SNAPSET_PRESENT;
}

/* Find the first member that matches. Comparisons are for the list's own counters. */
static noinline bool packet_test_list(struct ipset_set *list,
				      const struct ipset_packet *packet,
				      struct ipset_query *query)
{
	struct ipset_query inner = *query;
	struct ipset_member *member;

	inner.packets_test = NULL;
	inner.bytes_test = NULL;
	inner.counts &= !(packet->flags & IPSET_FLAG_SKIP_SUBCOUNTER_UPDATE);
	list_for_each_entry_rcu(member, &list->members, node) {
		struct ipset_set *set = packet_member(packet, member);
		u8 key[IPSET_MAXNAMELEN] __aligned(8);

		if (!set || !packet_test_set(set, packet, &inner))
			continue;
		query->skbmark = inner.skbmark;
		query->skbprio = inner.skbprio;
		memcpy(key, member->name, sizeof(key));
		if (ipset_entry_match(list, key, query) == SNAPSET_PRESENT)
			return true;
	}
	return false;
}

bool ipset_packet_test(const struct ipset_packet *packet,
		       struct ipset_query *query)
{
	struct ipset_set *set = packet_set(packet, packet->rule->index);

	if (unlikely(!set))
		return false;
	query->bytes = packet->skb->len;
	query->counts = !(packet->flags & IPSET_FLAG_SKIP_COUNTER_UPDATE);
	query->learns = true;
	if (ipset_set_type(set)->method == IPSET_LIST)
		return packet_test_list(set, packet, query);
	return packet_test_set(set, packet, query);
}

/* A packet stands for a network of the longest prefix length that the set has. */
static void packet_cut_prefixes(struct ipset_set *set, u8 *key)
{
	struct snapset_set *entries = &set->object->set;
	unsigned int i, size = set->options.format.address_size;

	for (i = 0; i < entries->layout.prefixes; i++) {
		int length = snapset_set_longest_rcu(entries, i);

		if (length >= 0)
			ipset_net_cut(key + entries->layout.prefix_offset +
					      i * (size + 1),
				      size, length);
	}
}

/* Update a set that is no list. Returns whether that has succeeded. */
static bool packet_update_set(struct ipset_set *set,
			      const struct ipset_packet *packet,
			      enum ipset_adt action, u32 timeout)
{
	struct ipset_entry entry = {
		.numbers[IPSET_PACKETS] = 1,
		.numbers[IPSET_BYTES] = packet->skb->len,
		.numbers[IPSET_COMMENT] = SNAPSET_KEEP,
		.timeout = timeout,
		.exist = packet->flags & IPSET_FLAG_EXIST,
		.atomic = true,
	};

	if (!packet_read_key(set, packet, entry.key, &entry.numbers[IPSET_MAC]))
		return false;
	packet_cut_prefixes(set, entry.key);
	if (ipset_key_is_null_pair(set, entry.key))
		return false;
	return !(action == IPSET_ADD ? ipset_entry_add(set, &entry) :
				       ipset_entry_del(set, &entry));
}

void ipset_packet_update(const struct ipset_packet *packet,
			 enum ipset_adt action, u32 timeout)
{
	struct ipset_set *set = packet_set(packet, packet->rule->index);
	struct ipset_member *member;

	if (!set)
		return;
	if (ipset_set_type(set)->method != IPSET_LIST) {
		packet_update_set(set, packet, action, timeout);
		return;
	}
	/* In a list, try each member until the update succeeds in one. */
	list_for_each_entry_rcu(member, &set->members, node) {
		struct ipset_set *inner = packet_member(packet, member);

		if (inner &&
		    ipset_entry_lookup(set, member->name) == SNAPSET_PRESENT &&
		    packet_update_set(inner, packet, action, timeout))
			return;
	}
}
