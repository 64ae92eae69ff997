// SPDX-License-Identifier: GPL-2.0-only
#include <linux/netfilter/nfnetlink.h>

#include "attr.h"

int ipset_attr_parse(struct nlattr **attrs, unsigned int max,
		     const struct nlattr *nest, const struct nla_policy *policy,
		     u64 allowed, u64 big_endian)
{
	const struct nlattr *attr;
	int left;

	/* This is the strict parser, which refuses any type above @max. */
	if (nla_parse_nested(attrs, max, nest, policy, NULL))
		return -IPSET_ERR_PROTOCOL;
	nla_for_each_nested(attr, nest, left) {
		unsigned int type = nla_type(attr);

		if (!(allowed & BIT_ULL(type)) ||
		    (big_endian & BIT_ULL(type) &&
		     !(attrs[type]->nla_type & NLA_F_NET_BYTEORDER)))
			return -IPSET_ERR_PROTOCOL;
	}
	return 0;
}

/* An address is nested, in an attribute whose type gives its family. */
static unsigned int attr_address_type(unsigned int size)
{
	return size == sizeof(struct in_addr) ? IPSET_ATTR_IPADDR_IPV4 :
						IPSET_ATTR_IPADDR_IPV6;
}

int ipset_attr_get_address(const struct nlattr *attr, void *address,
			   unsigned int size)
{
	static const struct nla_policy policy[IPSET_ATTR_IPADDR_MAX + 1] = {
		[IPSET_ATTR_IPADDR_IPV4] = { .type = NLA_U32 },
		[IPSET_ATTR_IPADDR_IPV6] =
			NLA_POLICY_EXACT_LEN(sizeof(struct in6_addr)),
	};
	struct nlattr *attrs[IPSET_ATTR_IPADDR_MAX + 1];
	unsigned int type = attr_address_type(size);

	if (!attr ||
	    ipset_attr_parse(attrs, IPSET_ATTR_IPADDR_MAX, attr, policy,
			     U64_MAX, BIT_ULL(type)) ||
	    !attrs[type])
		return -IPSET_ERR_PROTOCOL;
	nla_memcpy(address, attrs[type], size);
	return 0;
}

int ipset_attr_get_ipv4(const struct nlattr *attr, u32 *address)
{
	__be32 raw = 0;
	int err = ipset_attr_get_address(attr, &raw, sizeof(raw));

	*address = ntohl(raw);
	return err;
}

int ipset_attr_put_address(struct sk_buff *skb, int type, const void *address,
			   unsigned int size)
{
	struct nlattr *nest = nla_nest_start(skb, type);

	/* Listings leave out the flag for network byte order, and clients expect that. */
	if (!nest || nla_put(skb, attr_address_type(size), size, address))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

struct nlmsghdr *ipset_message_begin(struct sk_buff *skb,
				     const struct sk_buff *request, u32 seq,
				     enum ipset_cmd command, u16 flags,
				     u8 protocol)
{
	struct nlmsghdr *header =
		nfnl_msg_put(skb, NETLINK_CB(request).portid, seq,
			     nfnl_msg_type(NFNL_SUBSYS_IPSET, command), flags,
			     NFPROTO_IPV4, NFNETLINK_V0, 0);

	if (!header || nla_put_u8(skb, IPSET_ATTR_PROTOCOL, protocol))
		return NULL;
	return header;
}
