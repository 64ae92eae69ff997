// SPDX-License-Identifier: GPL-2.0-only
#include <linux/etherdevice.h>

#include "../netfilter/transport.h"
#include "line.h"

#define LINE_COMMON                                                       \
	(IPSET_ATTR(LINENO) | IPSET_ATTR(TIMEOUT) | IPSET_ATTR(PACKETS) | \
	 IPSET_ATTR(BYTES) | IPSET_ATTR(COMMENT) | IPSET_ATTR(SKBMARK) |  \
	 IPSET_ATTR(SKBPRIO) | IPSET_ATTR(SKBQUEUE))

#define LINE_BIG_ENDIAN                                                     \
	(IPSET_ATTR(PORT) | IPSET_ATTR(PORT_TO) | IPSET_ATTR(MARK) |        \
	 IPSET_ATTR(CADT_FLAGS) | IPSET_ATTR(TIMEOUT) | IPSET_ATTR(BYTES) | \
	 IPSET_ATTR(PACKETS) | IPSET_ATTR(SKBMARK) | IPSET_ATTR(SKBPRIO) |  \
	 IPSET_ATTR(SKBQUEUE))

static const struct nla_policy line_policy[IPSET_ATTR_ADT_MAX + 1] = {
	[IPSET_ATTR_IP] = { .type = NLA_NESTED },
	[IPSET_ATTR_IP_TO] = { .type = NLA_NESTED },
	[IPSET_ATTR_CIDR] = { .type = NLA_U8 },
	[IPSET_ATTR_IP2] = { .type = NLA_NESTED },
	[IPSET_ATTR_IP2_TO] = { .type = NLA_NESTED },
	[IPSET_ATTR_CIDR2] = { .type = NLA_U8 },
	[IPSET_ATTR_PORT] = { .type = NLA_U16 },
	[IPSET_ATTR_PORT_TO] = { .type = NLA_U16 },
	[IPSET_ATTR_PROTO] = { .type = NLA_U8 },
	[IPSET_ATTR_MARK] = { .type = NLA_U32 },
	[IPSET_ATTR_ETHER] = NLA_POLICY_EXACT_LEN(ETH_ALEN),
	[IPSET_ATTR_IFACE] = { .type = NLA_NUL_STRING, .len = IFNAMSIZ - 1 },
	[IPSET_ATTR_NAME] = { .type = NLA_STRING, .len = IPSET_MAXNAMELEN },
	[IPSET_ATTR_NAMEREF] = { .type = NLA_STRING, .len = IPSET_MAXNAMELEN },
	[IPSET_ATTR_CADT_FLAGS] = { .type = NLA_U32 },
	[IPSET_ATTR_LINENO] = { .type = NLA_U32 },
	[IPSET_ATTR_TIMEOUT] = { .type = NLA_U32 },
	[IPSET_ATTR_PACKETS] = { .type = NLA_U64 },
	[IPSET_ATTR_BYTES] = { .type = NLA_U64 },
	[IPSET_ATTR_COMMENT] = { .type = NLA_NUL_STRING,
				 .len = IPSET_MAX_COMMENT_SIZE },
	[IPSET_ATTR_SKBMARK] = { .type = NLA_U64 },
	[IPSET_ATTR_SKBPRIO] = { .type = NLA_U32 },
	[IPSET_ATTR_SKBQUEUE] = { .type = NLA_U16 },
};

/* The attributes that can describe part @i of a type. */
static u64 line_part_attrs(const struct ipset_type *type, unsigned int i)
{
	bool second = ipset_part_is_second(type, i);

	switch (type->parts[i]) {
	case IPSET_PART_IP:
		if (second)
			return IPSET_ATTR(IP2);
		if (ipset_type_has(type, IPSET_PART_MAC))
			return IPSET_ATTR(IP);
		return IPSET_ATTR(IP) | IPSET_ATTR(IP_TO) | IPSET_ATTR(CIDR);
	case IPSET_PART_NET:
		if (second)
			return IPSET_ATTR(IP2) | IPSET_ATTR(IP2_TO) |
			       IPSET_ATTR(CIDR2) | IPSET_ATTR(CADT_FLAGS);
		return IPSET_ATTR(IP) | IPSET_ATTR(IP_TO) | IPSET_ATTR(CIDR) |
		       IPSET_ATTR(CADT_FLAGS);
	case IPSET_PART_PORT:
		return IPSET_ATTR(PORT) | IPSET_ATTR(PORT_TO) |
		       IPSET_ATTR(PROTO);
	case IPSET_PART_NUMBER:
		return IPSET_ATTR(PORT) | IPSET_ATTR(PORT_TO);
	case IPSET_PART_MAC:
		return IPSET_ATTR(ETHER);
	case IPSET_PART_MARK:
		return IPSET_ATTR(MARK);
	case IPSET_PART_IFACE:
		return IPSET_ATTR(IFACE);
	case IPSET_PART_NAME:
		return IPSET_ATTR(NAME) | IPSET_ATTR(NAMEREF) |
		       IPSET_ATTR(CADT_FLAGS);
	default:
		return 0;
	}
}

static u32 line_flags(const struct ipset_line *line)
{
	return ipset_attr_u32(line->attrs[IPSET_ATTR_CADT_FLAGS], 0);
}

/* Note that part @i runs from @a to @b, in either order. A test ignores that. */
static void line_set_range(struct ipset_line *line, unsigned int i, u32 a,
			   u32 b)
{
	line->ranges[i] = (struct ipset_range){
		.given = line->action != IPSET_TEST,
		.first = min(a, b),
		.last = max(a, b),
	};
}

/* Parse everything but the key and the comment's text. */
static int line_parse_value(struct ipset_line *line)
{
	struct ipset_entry *entry = &line->entry;
	const struct ipset_set *set = line->set;
	struct nlattr **attrs = line->attrs;

	if (attrs[IPSET_ATTR_TIMEOUT] && !set->options.format.timed)
		return -IPSET_ERR_TIMEOUT;
	if ((attrs[IPSET_ATTR_PACKETS] || attrs[IPSET_ATTR_BYTES]) &&
	    !ipset_set_has(set, IPSET_PACKETS))
		return -IPSET_ERR_COUNTER;
	if (attrs[IPSET_ATTR_COMMENT] && !ipset_set_has(set, IPSET_COMMENT))
		return -IPSET_ERR_COMMENT;
	if ((attrs[IPSET_ATTR_SKBMARK] || attrs[IPSET_ATTR_SKBPRIO] ||
	     attrs[IPSET_ATTR_SKBQUEUE]) &&
	    !ipset_set_has(set, IPSET_SKBMARK))
		return -IPSET_ERR_SKBINFO;

	entry->timeout = ipset_attr_timeout(attrs[IPSET_ATTR_TIMEOUT]);
	entry->nomatch = ipset_type_has(ipset_set_type(set), IPSET_PART_NET) &&
			 line_flags(line) & IPSET_FLAG_NOMATCH;
	entry->numbers[IPSET_PACKETS] =
		ipset_attr_u64(attrs[IPSET_ATTR_PACKETS], SNAPSET_KEEP);
	entry->numbers[IPSET_BYTES] = ipset_attr_u64(attrs[IPSET_ATTR_BYTES],
						     SNAPSET_KEEP);
	entry->numbers[IPSET_SKBMARK] =
		ipset_attr_u64(attrs[IPSET_ATTR_SKBMARK], 0);
	entry->numbers[IPSET_SKBPRIO] =
		(u64)ipset_attr_u16(attrs[IPSET_ATTR_SKBQUEUE], 0) << 32 |
		ipset_attr_u32(attrs[IPSET_ATTR_SKBPRIO], 0);
	entry->numbers[IPSET_MAC] = SNAPSET_KEEP;
	return 0;
}

/* Parse the range that an IPv4 address begins, as FROM-TO or as a prefix. */
static int line_parse_addresses(struct ipset_line *line, u32 first)
{
	const struct ipset_type *type = ipset_set_type(line->set);
	struct nlattr **attrs = line->attrs;
	unsigned int length;
	u32 last;

	if (attrs[IPSET_ATTR_IP_TO]) {
		if (ipset_attr_get_ipv4(attrs[IPSET_ATTR_IP_TO], &last))
			return -IPSET_ERR_PROTOCOL;
		if (!last && type->zero_error == -IPSET_ERR_HASH_ELEM)
			return type->zero_error;
		line_set_range(line, 0, first, last);
	} else if (attrs[IPSET_ATTR_CIDR]) {
		length = nla_get_u8(attrs[IPSET_ATTR_CIDR]);
		if (!length || length > 32)
			return -IPSET_ERR_INVALID_CIDR;
		line_set_range(line, 0, first & ~ipset_host_bits(length),
			       first | ipset_host_bits(length));
	}
	return 0;
}

static int line_parse_ip(struct ipset_line *line, unsigned int i)
{
	const struct ipset_format *format = &line->set->options.format;
	struct nlattr **attrs = line->attrs;
	u8 *address = ipset_line_field(line, i);
	u32 given;

	if (ipset_attr_get_address(attrs[i ? IPSET_ATTR_IP2 : IPSET_ATTR_IP],
				   address, format->address_size))
		return -IPSET_ERR_PROTOCOL;
	if (i)
		return 0;
	given = get_unaligned_be32(address);
	if (format->type->method == IPSET_BITMAP &&
	    (given < format->first || given > format->last))
		return -IPSET_ERR_BITMAP_RANGE;
	ipset_address_mask(format, address);
	if (format->type->zero_error &&
	    !memchr_inv(address, 0, format->address_size))
		return format->type->zero_error;

	if (format->family != NFPROTO_IPV4 || line->action == IPSET_TEST)
		return 0;
	/* A hash masks the start of a range, and a bitmap each address in it. */
	return line_parse_addresses(line, format->type->method == IPSET_BITMAP ?
						  given :
						  get_unaligned_be32(address));
}

static int line_parse_net(struct ipset_line *line, unsigned int i)
{
	const struct ipset_format *format = &line->set->options.format;
	unsigned int length, size = format->address_size;
	struct nlattr **attrs = line->attrs;
	u8 *net = ipset_line_field(line, i);
	const struct nlattr *to =
		attrs[i ? IPSET_ATTR_IP2_TO : IPSET_ATTR_IP_TO];
	u32 last;

	if (ipset_attr_get_address(attrs[i ? IPSET_ATTR_IP2 : IPSET_ATTR_IP],
				   net, size))
		return -IPSET_ERR_PROTOCOL;
	length = ipset_attr_u8(attrs[i ? IPSET_ATTR_CIDR2 : IPSET_ATTR_CIDR],
			       size * 8);
	if (length > size * 8 || (!length && !format->type->has_zero_length))
		return -IPSET_ERR_INVALID_CIDR;

	if (to && format->family == NFPROTO_IPV4 &&
	    line->action != IPSET_TEST) {
		if (ipset_attr_get_ipv4(to, &last))
			return -IPSET_ERR_PROTOCOL;
		line_set_range(line, i, get_unaligned_be32(net), last);
		if (line->ranges[i].last - line->ranges[i].first == U32_MAX)
			return -IPSET_ERR_HASH_RANGE;
	}
	ipset_net_cut(net, size, length);
	/* A range in either prefix keeps both from being masked. */
	if (line->action == IPSET_TEST ||
	    (!attrs[IPSET_ATTR_IP_TO] && !attrs[IPSET_ATTR_IP2_TO]))
		ipset_address_mask(format, net);
	return 0;
}

static int line_parse_port(struct ipset_line *line, unsigned int i)
{
	u8 icmp = line->set->options.format.family == NFPROTO_IPV4 ?
			  IPPROTO_ICMP :
			  IPPROTO_ICMPV6;
	struct nlattr **attrs = line->attrs;
	struct snapset_port port = {};
	bool has_ports;

	if (!attrs[IPSET_ATTR_PORT])
		return -IPSET_ERR_PROTOCOL;
	if (!attrs[IPSET_ATTR_PROTO])
		return -IPSET_ERR_MISSING_PROTO;
	port.protocol = nla_get_u8(attrs[IPSET_ATTR_PROTO]);
	if (!port.protocol)
		return -IPSET_ERR_INVALID_PROTO;

	has_ports = snapset_protocol_has_ports(port.protocol);
	if (has_ports || port.protocol == icmp)
		port.number = nla_get_be16(attrs[IPSET_ATTR_PORT]);
	if (has_ports && attrs[IPSET_ATTR_PORT_TO])
		line_set_range(line, i, ntohs(port.number),
			       ipset_attr_u16(attrs[IPSET_ATTR_PORT_TO], 0));
	memcpy(ipset_line_field(line, i), &port, sizeof(port));
	return 0;
}

static int line_parse_number(struct ipset_line *line)
{
	const struct ipset_format *format = &line->set->options.format;
	struct nlattr **attrs = line->attrs;
	u64 port = ipset_attr_u16(attrs[IPSET_ATTR_PORT], 0);

	if (!attrs[IPSET_ATTR_PORT])
		return -IPSET_ERR_PROTOCOL;
	if (port < format->first || port > format->last)
		return -IPSET_ERR_BITMAP_RANGE;
	memcpy(line->entry.key, &port, sizeof(port));
	line_set_range(line, 0, port,
		       ipset_attr_u16(attrs[IPSET_ATTR_PORT_TO], port));
	return 0;
}

static int line_parse_mac(struct ipset_line *line, unsigned int i)
{
	const struct nlattr *attr = line->attrs[IPSET_ATTR_ETHER];

	if (ipset_type_learns_mac(ipset_set_type(line->set))) {
		if (attr)
			line->entry.numbers[IPSET_MAC] =
				ether_addr_to_u64(nla_data(attr)) |
				IPSET_MAC_KNOWN;
		return 0;
	}
	if (!attr)
		return -IPSET_ERR_PROTOCOL;
	memcpy(ipset_line_field(line, i), nla_data(attr), ETH_ALEN);
	return is_zero_ether_addr(nla_data(attr)) ? -IPSET_ERR_HASH_ELEM : 0;
}

static int line_parse_mark(struct ipset_line *line, unsigned int i)
{
	const struct ipset_format *format = &line->set->options.format;
	const struct nlattr *attr = line->attrs[IPSET_ATTR_MARK];
	u32 mark = ipset_attr_u32(attr, 0) & format->markmask;
	const struct ipset_range *range = &line->ranges[0];

	if (!attr)
		return -IPSET_ERR_PROTOCOL;
	put_unaligned_be32(mark, ipset_line_field(line, i));
	if (mark || format->family != NFPROTO_IPV4)
		return 0;
	if (!get_unaligned_be32(ipset_line_field(line, 0)) ||
	    (line->attrs[IPSET_ATTR_IP_TO] && range->given && !range->first))
		return -IPSET_ERR_HASH_ELEM;
	return 0;
}

static int line_parse_iface(struct ipset_line *line, unsigned int i)
{
	struct ipset_iface *iface = (void *)ipset_line_field(line, i);
	const struct nlattr *attr = line->attrs[IPSET_ATTR_IFACE];

	if (!attr)
		return -IPSET_ERR_PROTOCOL;
	strscpy_pad(iface->name, nla_data(attr), sizeof(iface->name));
	if (line_flags(line) & IPSET_FLAG_PHYSDEV)
		iface->flags |= IPSET_IFACE_PHYSDEV;
	/* To delete or test, the name is enough, and finds a wildcard too. */
	if (line_flags(line) & IPSET_FLAG_IFACE_WILDCARD &&
	    line->action == IPSET_ADD) {
		iface->flags |= IPSET_IFACE_WILDCARD;
		line->is_wildcard = true;
	}
	return 0;
}

static int line_parse_part(struct ipset_line *line, unsigned int i)
{
	switch (ipset_set_type(line->set)->parts[i]) {
	case IPSET_PART_IP:
		return line_parse_ip(line, i);
	case IPSET_PART_NET:
		return line_parse_net(line, i);
	case IPSET_PART_PORT:
		return line_parse_port(line, i);
	case IPSET_PART_MAC:
		return line_parse_mac(line, i);
	case IPSET_PART_MARK:
		return line_parse_mark(line, i);
	case IPSET_PART_IFACE:
		return line_parse_iface(line, i);
	case IPSET_PART_NAME:
		return line->attrs[IPSET_ATTR_NAME] ? 0 : -IPSET_ERR_PROTOCOL;
	default:
		return 0;
	}
}

/* IPv6 addresses cannot be ranges, so only a prefix may have a length. */
static int line_check_ipv6(const struct ipset_line *line)
{
	struct nlattr *const *attrs = line->attrs;

	if (attrs[IPSET_ATTR_IP_TO] || attrs[IPSET_ATTR_IP2_TO])
		return -IPSET_ERR_HASH_RANGE_UNSUPPORTED;
	if (ipset_set_type(line->set)->parts[0] == IPSET_PART_IP &&
	    ipset_attr_u8(attrs[IPSET_ATTR_CIDR], 128) != 128)
		return -IPSET_ERR_INVALID_CIDR;
	return 0;
}

static int line_parse_entry(struct ipset_line *line)
{
	const struct ipset_format *format = &line->set->options.format;
	const struct ipset_range *range = &line->ranges[0];
	unsigned int i;
	int err = 0;

	/* The order decides which of two errors is reported, and is that of the kernel's ipset. */
	if (format->family == NFPROTO_IPV6)
		err = line_check_ipv6(line);
	else if (format->type->parts[0] == IPSET_PART_NUMBER)
		err = line_parse_number(line);
	err = err ?: line_parse_value(line);
	for (i = 0; !err && i < IPSET_PARTS_MAX; i++)
		err = line_parse_part(line, i);
	if (!err && format->type->method == IPSET_BITMAP && range->given &&
	    (range->first < format->first || range->last > format->last))
		err = -IPSET_ERR_BITMAP_RANGE;
	if (!err && ipset_key_is_null_pair(line->set, line->entry.key))
		err = -IPSET_ERR_HASH_ELEM;
	return err;
}

int ipset_line_parse(struct ipset_line *line, const struct nlattr *data)
{
	const struct ipset_type *type = ipset_set_type(line->set);
	u64 allowed = LINE_COMMON;
	unsigned int i;
	int err;

	line->number = NULL;
	if (nla_type(data) != IPSET_ATTR_DATA)
		return -IPSET_ERR_PROTOCOL;
	for (i = 0; i < IPSET_PARTS_MAX && type->parts[i]; i++)
		allowed |= line_part_attrs(type, i);
	err = ipset_attr_parse(line->attrs, IPSET_ATTR_ADT_MAX, data,
			       line_policy, allowed, LINE_BIG_ENDIAN);
	if (err)
		return err;
	line->number = line->attrs[IPSET_ATTR_LINENO];
	line->is_wildcard = false;
	line->entry = (struct ipset_entry){};
	memset(line->ranges, 0, sizeof(line->ranges));

	err = line_parse_entry(line);
	/* What could not be in the set is not in it. */
	return err && line->action == IPSET_TEST ? -IPSET_ERR_EXIST : err;
}
