// SPDX-License-Identifier: GPL-2.0-only
#include <linux/log2.h>
#include <linux/random.h>
#include <net/ipv6.h>

#include "options.h"

/* The defaults and bounds that ipset's manual gives. */
#define DEFAULT_MAXELEM 65536
#define DEFAULT_HASHSIZE 1024
#define MIN_HASHSIZE 64U
#define MAX_HASHSIZE (1U << 31)
#define MIN_BUCKETSIZE 2
#define MAX_BUCKETSIZE 12
#define DEFAULT_LIST_SIZE 8
#define MIN_LIST_SIZE 4U
#define MAX_BITMAP_ENTRIES 65536

#define OPTION_FLAGS                                          \
	(IPSET_FLAG_WITH_COUNTERS | IPSET_FLAG_WITH_COMMENT | \
	 IPSET_FLAG_WITH_SKBINFO | IPSET_FLAG_WITH_FORCEADD)

#define OPTIONS_BIG_ENDIAN                                                  \
	(IPSET_ATTR(TIMEOUT) | IPSET_ATTR(CADT_FLAGS) | IPSET_ATTR(PORT) |  \
	 IPSET_ATTR(PORT_TO) | IPSET_ATTR(HASHSIZE) | IPSET_ATTR(MAXELEM) | \
	 IPSET_ATTR(MARKMASK) | IPSET_ATTR(SIZE))

static const struct nla_policy options_policy[IPSET_ATTR_CREATE_MAX + 1] = {
	[IPSET_ATTR_IP] = { .type = NLA_NESTED },
	[IPSET_ATTR_IP_TO] = { .type = NLA_NESTED },
	[IPSET_ATTR_CIDR] = { .type = NLA_U8 },
	[IPSET_ATTR_PORT] = { .type = NLA_U16 },
	[IPSET_ATTR_PORT_TO] = { .type = NLA_U16 },
	[IPSET_ATTR_TIMEOUT] = { .type = NLA_U32 },
	[IPSET_ATTR_PROTO] = { .type = NLA_U8 },
	[IPSET_ATTR_CADT_FLAGS] = { .type = NLA_U32 },
	[IPSET_ATTR_MARKMASK] = { .type = NLA_U32 },
	[IPSET_BITMASK_ATTR] = { .type = NLA_NESTED },
	[IPSET_ATTR_INITVAL] = { .type = NLA_U32 },
	[IPSET_ATTR_HASHSIZE] = { .type = NLA_U32 },
	[IPSET_ATTR_MAXELEM] = { .type = NLA_U32 },
	[IPSET_ATTR_NETMASK] = { .type = NLA_U8 },
	[IPSET_ATTR_BUCKETSIZE] = { .type = NLA_U8 },
	[IPSET_ATTR_RESIZE] = { .type = NLA_U8 },
	[IPSET_ATTR_SIZE] = { .type = NLA_U32 },
};

/* The attributes that a request for @type may have. RESIZE and PROTO are obsolete. */
static u64 options_allowed(const struct ipset_type *type)
{
	u64 allowed = IPSET_ATTR(TIMEOUT) | IPSET_ATTR(CADT_FLAGS);

	if (type->method == IPSET_LIST)
		return allowed | IPSET_ATTR(SIZE);
	if (type->parts[0] == IPSET_PART_NUMBER)
		return allowed | IPSET_ATTR(PORT) | IPSET_ATTR(PORT_TO);
	if (type->has_mask)
		allowed |= IPSET_ATTR(NETMASK);
	if (type->method == IPSET_BITMAP)
		return allowed | IPSET_ATTR(IP) | IPSET_ATTR(IP_TO) |
		       IPSET_ATTR(CIDR);
	if (type->has_mask)
		allowed |= BIT_ULL(IPSET_BITMASK_ATTR);
	if (ipset_type_has(type, IPSET_PART_MARK))
		allowed |= IPSET_ATTR(MARKMASK);
	return allowed | IPSET_ATTR(HASHSIZE) | IPSET_ATTR(MAXELEM) |
	       IPSET_ATTR(INITVAL) | IPSET_ATTR(BUCKETSIZE) |
	       IPSET_ATTR(RESIZE) | IPSET_ATTR(PROTO);
}

static void options_set_netmask(struct ipset_format *format,
				unsigned int length)
{
	struct in6_addr ones = format->mask.in6, mask;

	ipv6_addr_prefix(&mask, &ones, length);
	memcpy(&format->mask, &mask, format->address_size);
	format->netmask = length < format->address_size * 8 ? length : 0;
}

static int options_parse_masks(struct ipset_format *format,
			       struct nlattr **attrs)
{
	unsigned int length = ipset_attr_u8(attrs[IPSET_ATTR_NETMASK],
					    format->address_size * 8);

	format->markmask = ipset_attr_u32(attrs[IPSET_ATTR_MARKMASK], U32_MAX);
	if (!format->markmask)
		return -IPSET_ERR_INVALID_MARKMASK;
	if (!length || length > format->address_size * 8)
		return -IPSET_ERR_INVALID_NETMASK;
	options_set_netmask(format, length);

	if (!attrs[IPSET_BITMASK_ATTR])
		return 0;
	if (attrs[IPSET_ATTR_NETMASK])
		return -IPSET_BITMASK_ERROR;
	if (ipset_attr_get_address(attrs[IPSET_BITMASK_ATTR], &format->mask,
				   format->address_size) ||
	    !memchr_inv(&format->mask, 0, format->address_size))
		return -IPSET_ERR_INVALID_NETMASK;
	return 0;
}

static int options_parse_hash(struct ipset_options *options,
			      struct nlattr **attrs)
{
	struct ipset_settings *settings = &options->settings;
	struct ipset_format *format = &options->format;
	u32 number;

	if (format->type->parts[0] == IPSET_PART_MAC ?
		    format->family != NFPROTO_UNSPEC :
		    format->family != NFPROTO_IPV4 &&
			    format->family != NFPROTO_IPV6)
		return -IPSET_ERR_INVALID_FAMILY;

	settings->maxelem = ipset_attr_u32(attrs[IPSET_ATTR_MAXELEM],
					   DEFAULT_MAXELEM);
	settings->initval = ipset_attr_u32(attrs[IPSET_ATTR_INITVAL],
					   get_random_u32());
	number = ipset_attr_u32(attrs[IPSET_ATTR_HASHSIZE], DEFAULT_HASHSIZE);
	settings->hashsize =
		roundup_pow_of_two(clamp(number, MIN_HASHSIZE, MAX_HASHSIZE));
	number = ipset_attr_u8(attrs[IPSET_ATTR_BUCKETSIZE], MAX_BUCKETSIZE);
	settings->bucketsize = clamp_t(u32, round_up(number, 2), MIN_BUCKETSIZE,
				       MAX_BUCKETSIZE);
	return options_parse_masks(format, attrs);
}

/* Read the first and last address of a bitmap, which may be given as a prefix. */
static int options_parse_addresses(struct ipset_format *format,
				   struct nlattr **attrs)
{
	unsigned int length;
	int err = ipset_attr_get_ipv4(attrs[IPSET_ATTR_IP], &format->first);

	if (err)
		return err;
	if (attrs[IPSET_ATTR_IP_TO] || !attrs[IPSET_ATTR_CIDR])
		return ipset_attr_get_ipv4(attrs[IPSET_ATTR_IP_TO],
					   &format->last);
	length = nla_get_u8(attrs[IPSET_ATTR_CIDR]);
	if (length >= 32)
		return -IPSET_ERR_INVALID_CIDR;
	format->first &= ~ipset_host_bits(length);
	format->last = format->first | ipset_host_bits(length);
	return 0;
}

/*
 * Give a bitmap a netmask of @length below 32. Its range must then begin a prefix that
 * is shorter than that and covers the range, and it is this prefix whose size counts.
 */
static int options_mask_bitmap(struct ipset_format *format, unsigned int length)
{
	unsigned int covering;

	format->first &= ~ipset_host_bits(length);
	format->last |= ipset_host_bits(length);
	covering = 32 - fls(format->first ^ format->last);
	if (format->first & ipset_host_bits(covering) || covering >= length ||
	    (!covering && format->last != U32_MAX))
		return -IPSET_ERR_BITMAP_RANGE;
	if (BIT_ULL(length - covering) > MAX_BITMAP_ENTRIES)
		return -IPSET_ERR_BITMAP_RANGE_SIZE;
	options_set_netmask(format, length);
	return 0;
}

static int options_parse_bitmap(struct ipset_format *format,
				struct nlattr **attrs)
{
	unsigned int length = ipset_attr_u8(attrs[IPSET_ATTR_NETMASK], 32);
	int err = 0;

	if (format->type->parts[0] == IPSET_PART_IP) {
		err = options_parse_addresses(format, attrs);
	} else if (attrs[IPSET_ATTR_PORT] && attrs[IPSET_ATTR_PORT_TO]) {
		format->family = NFPROTO_UNSPEC;
		format->first = ipset_attr_u16(attrs[IPSET_ATTR_PORT], 0);
		format->last = ipset_attr_u16(attrs[IPSET_ATTR_PORT_TO], 0);
	} else {
		err = -IPSET_ERR_PROTOCOL;
	}
	if (err)
		return err;
	if (format->first > format->last)
		swap(format->first, format->last);

	if (length > 32)
		return -IPSET_ERR_INVALID_NETMASK;
	if (length < 32)
		return options_mask_bitmap(format, length);
	return format->last - format->first < MAX_BITMAP_ENTRIES ?
		       0 :
		       -IPSET_ERR_BITMAP_RANGE_SIZE;
}

int ipset_options_parse(struct ipset_options *options,
			const struct nlattr *const attrs[])
{
	struct ipset_settings *settings = &options->settings;
	struct nlattr *data[IPSET_ATTR_CREATE_MAX + 1] = {};
	struct ipset_format *format = &options->format;
	const struct ipset_type *type;

	memset(options, 0, sizeof(*options));
	format->family = nla_get_u8(attrs[IPSET_ATTR_FAMILY]);
	settings->revision = nla_get_u8(attrs[IPSET_ATTR_REVISION]);
	type = ipset_type_find(nla_data(attrs[IPSET_ATTR_TYPENAME]),
			       format->family);
	if (!type || settings->revision > type->revision)
		return -IPSET_ERR_FIND_TYPE;
	if (attrs[IPSET_ATTR_DATA] &&
	    ipset_attr_parse(data, IPSET_ATTR_CREATE_MAX,
			     attrs[IPSET_ATTR_DATA], options_policy,
			     options_allowed(type), OPTIONS_BIG_ENDIAN))
		return -IPSET_ERR_PROTOCOL;

	format->type = type;
	format->address_size = format->family == NFPROTO_IPV6 ?
				       sizeof(struct in6_addr) :
				       sizeof(struct in_addr);
	memset(&format->mask, 0xff, sizeof(format->mask));
	format->flags = ipset_attr_u32(data[IPSET_ATTR_CADT_FLAGS], 0) &
			OPTION_FLAGS;
	format->timed = !!data[IPSET_ATTR_TIMEOUT];
	settings->timeout = ipset_attr_timeout(data[IPSET_ATTR_TIMEOUT]);

	if (type->method == IPSET_HASH)
		return options_parse_hash(options, data);
	if (type->method == IPSET_BITMAP)
		return options_parse_bitmap(format, data);
	settings->size =
		max(ipset_attr_u32(data[IPSET_ATTR_SIZE], DEFAULT_LIST_SIZE),
		    MIN_LIST_SIZE);
	return 0;
}

/* Like the kernel's ipset, this overlooks the family and "forceadd". */
bool ipset_options_agree(const struct ipset_options *a,
			 const struct ipset_options *b)
{
	const struct ipset_format *x = &a->format, *y = &b->format;

	return x->type == y->type && nf_inet_addr_cmp(&x->mask, &y->mask) &&
	       x->markmask == y->markmask && x->first == y->first &&
	       x->last == y->last &&
	       !((x->flags ^ y->flags) & ~IPSET_FLAG_WITH_FORCEADD) &&
	       a->settings.timeout == b->settings.timeout &&
	       a->settings.maxelem == b->settings.maxelem &&
	       a->settings.size == b->settings.size;
}

static bool options_put_hash(struct sk_buff *skb,
			     const struct ipset_options *options)
{
	const struct ipset_settings *settings = &options->settings;
	const struct ipset_format *format = &options->format;

	if (!format->netmask &&
	    memchr_inv(&format->mask, 0xff, format->address_size) &&
	    ipset_attr_put_address(skb, IPSET_BITMASK_ATTR, &format->mask,
				   format->address_size))
		return false;
	if (ipset_type_has(format->type, IPSET_PART_MARK) &&
	    nla_put_u32(skb, IPSET_ATTR_MARKMASK, format->markmask))
		return false;
	/* A client that asked for an older revision may not know these two. */
	if (settings->revision == format->type->revision &&
	    (nla_put_u8(skb, IPSET_ATTR_BUCKETSIZE, settings->bucketsize) ||
	     ipset_attr_put_u32(skb, IPSET_ATTR_INITVAL, settings->initval)))
		return false;
	return !ipset_attr_put_u32(skb, IPSET_ATTR_HASHSIZE,
				   settings->hashsize) &&
	       !ipset_attr_put_u32(skb, IPSET_ATTR_MAXELEM, settings->maxelem);
}

static bool options_put_bitmap(struct sk_buff *skb,
			       const struct ipset_format *format)
{
	__be32 first = htonl(format->first), last = htonl(format->last);

	if (format->type->parts[0] == IPSET_PART_NUMBER)
		return !nla_put_net16(skb, IPSET_ATTR_PORT,
				      htons(format->first)) &&
		       !nla_put_net16(skb, IPSET_ATTR_PORT_TO,
				      htons(format->last));
	return !ipset_attr_put_address(skb, IPSET_ATTR_IP, &first,
				       sizeof(first)) &&
	       !ipset_attr_put_address(skb, IPSET_ATTR_IP_TO, &last,
				       sizeof(last));
}

bool ipset_options_put(struct sk_buff *skb, const struct ipset_options *options)
{
	const struct ipset_settings *settings = &options->settings;
	const struct ipset_format *format = &options->format;

	if (format->netmask &&
	    nla_put_u8(skb, IPSET_ATTR_NETMASK, format->netmask))
		return false;
	if (format->timed &&
	    ipset_attr_put_u32(skb, IPSET_ATTR_TIMEOUT, settings->timeout))
		return false;
	if (format->flags &&
	    ipset_attr_put_u32(skb, IPSET_ATTR_CADT_FLAGS, format->flags))
		return false;
	if (format->type->method == IPSET_HASH)
		return options_put_hash(skb, options);
	if (format->type->method == IPSET_BITMAP)
		return options_put_bitmap(skb, format);
	return !ipset_attr_put_u32(skb, IPSET_ATTR_SIZE, settings->size);
}
