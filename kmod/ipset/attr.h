/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The constants of ipset's protocol, and helpers for its netlink messages.
 */
#ifndef IPSET_ATTR_H
#define IPSET_ATTR_H

#include <linux/netfilter.h>
#include <net/netlink.h>
#include <uapi/linux/netfilter/ipset/ip_set_bitmap.h>
#include <uapi/linux/netfilter/ipset/ip_set_hash.h>
#include <uapi/linux/netfilter/ipset/ip_set_list.h>

/* The option "bitmask" is offered on every kernel, although only 6.2 and later name it. */
#define IPSET_BITMASK_ATTR (IPSET_ATTR_MARKMASK + 1)
#define IPSET_BITMASK_ERROR (IPSET_ERR_SKBINFO + 1)

/* An attribute's bit in a set of attributes. */
#define IPSET_ATTR(name) BIT_ULL(IPSET_ATTR_##name)

/**
 * ipset_attr_parse() - parse and check nested attributes
 * @attrs: receives them, by type
 * @max: the highest type
 * @nest: the attribute that holds them
 * @policy: their policy
 * @allowed: the attributes that may be there
 * @big_endian: the attributes that must be flagged as being in network byte order
 *
 * Return: 0 or -IPSET_ERR_PROTOCOL.
 */
int ipset_attr_parse(struct nlattr **attrs, unsigned int max,
		     const struct nlattr *nest, const struct nla_policy *policy,
		     u64 allowed, u64 big_endian);

/*
 * Copy the address of @size bytes out of @attr, which may be NULL. Returns 0 or
 * -IPSET_ERR_PROTOCOL.
 */
int ipset_attr_get_address(const struct nlattr *attr, void *address,
			   unsigned int size);

/* The same for an IPv4 address, which it gives in host byte order. */
int ipset_attr_get_ipv4(const struct nlattr *attr, u32 *address);

/* Add an address of @size bytes to a message. Returns 0 or -EMSGSIZE. */
int ipset_attr_put_address(struct sk_buff *skb, int type, const void *address,
			   unsigned int size);

/* Return the number in an attribute, or @otherwise if the attribute is NULL. */
static inline u32 ipset_attr_u32(const struct nlattr *attr, u32 otherwise)
{
	return attr ? ntohl(nla_get_be32(attr)) : otherwise;
}

static inline u64 ipset_attr_u64(const struct nlattr *attr, u64 otherwise)
{
	return attr ? be64_to_cpu(nla_get_be64(attr)) : otherwise;
}

static inline u16 ipset_attr_u16(const struct nlattr *attr, u16 otherwise)
{
	return attr ? ntohs(nla_get_be16(attr)) : otherwise;
}

static inline u8 ipset_attr_u8(const struct nlattr *attr, u8 otherwise)
{
	return attr ? nla_get_u8(attr) : otherwise;
}

/* Return a time-out in seconds, or %IPSET_NO_TIMEOUT if the attribute is NULL. */
static inline u32 ipset_attr_timeout(const struct nlattr *attr)
{
	return attr ? min_t(u32, ipset_attr_u32(attr, 0), IPSET_MAX_TIMEOUT) :
		      IPSET_NO_TIMEOUT;
}

static inline int ipset_attr_put_u32(struct sk_buff *skb, int type, u32 number)
{
	return nla_put_net32(skb, type, htonl(number));
}

static inline int ipset_attr_put_u64(struct sk_buff *skb, int type, u64 number)
{
	return nla_put_net64(skb, type, cpu_to_be64(number), IPSET_ATTR_PAD);
}

/* The bits that an IPv4 prefix of @length, up to 32, leaves to its hosts. */
static inline u32 ipset_host_bits(unsigned int length)
{
	return (u64)U32_MAX >> length;
}

/*
 * Begin an answer to a request, with the attribute that gives the protocol's version.
 * Returns NULL if @skb has no room.
 */
struct nlmsghdr *ipset_message_begin(struct sk_buff *skb,
				     const struct sk_buff *request, u32 seq,
				     enum ipset_cmd command, u16 flags,
				     u8 protocol);

#endif /* IPSET_ATTR_H */
