// SPDX-License-Identifier: GPL-2.0-only
#include <linux/etherdevice.h>
#include <linux/sched/signal.h>

#include "../netfilter/transport.h"
#include "comment.h"
#include "list.h"
#include "request.h"

#define REQUEST_COMMON                                                    \
	(IPSET_ATTR(LINENO) | IPSET_ATTR(TIMEOUT) | IPSET_ATTR(PACKETS) | \
	 IPSET_ATTR(BYTES) | IPSET_ATTR(COMMENT) | IPSET_ATTR(SKBMARK) |  \
	 IPSET_ATTR(SKBPRIO) | IPSET_ATTR(SKBQUEUE))

#define REQUEST_BIG_ENDIAN                                                  \
	(IPSET_ATTR(PORT) | IPSET_ATTR(PORT_TO) | IPSET_ATTR(MARK) |        \
	 IPSET_ATTR(CADT_FLAGS) | IPSET_ATTR(TIMEOUT) | IPSET_ATTR(BYTES) | \
	 IPSET_ATTR(PACKETS) | IPSET_ATTR(SKBMARK) | IPSET_ATTR(SKBPRIO) |  \
	 IPSET_ATTR(SKBQUEUE))

static const struct nla_policy request_policy[IPSET_ATTR_ADT_MAX + 1] = {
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

/**
 * struct request_range - the IPv4 addresses or the ports that one part runs through
 * @given: the part is a range. Otherwise its one value is already in the key.
 * @first: the first, in host byte order
 * @last: the last
 */
struct request_range {
	bool given;
	u32 first;
	u32 last;
};

/**
 * struct request - a line that has been parsed
 * @set: the set
 * @action: what to do
 * @attrs: the line's attributes
 * @entry: the entry; its key changes as the ranges are run through
 * @ranges: one for each part of the set's type
 */
struct request {
	struct ipset_set *set;
	enum ipset_adt action;
	struct nlattr *attrs[IPSET_ATTR_ADT_MAX + 1];
	struct ipset_entry entry;
	struct request_range ranges[IPSET_PARTS_MAX];
};

/* The attributes that can describe part @i of a type. */
static u64 request_part_attrs(const struct ipset_type *type, unsigned int i)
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

static u8 *request_field(struct request *request, unsigned int i)
{
	return request->entry.key + request->set->layout.offsets[i];
}

static u32 request_flags(const struct request *request)
{
	return ipset_attr_u32(request->attrs[IPSET_ATTR_CADT_FLAGS], 0);
}

/* Note that part @i runs from @a to @b, in either order. A test ignores that. */
static void request_set_range(struct request *request, unsigned int i, u32 a,
			      u32 b)
{
	request->ranges[i] = (struct request_range){
		.given = request->action != IPSET_TEST,
		.first = min(a, b),
		.last = max(a, b),
	};
}

/* Parse everything but the key and the comment's text. */
static int request_parse_value(struct request *request)
{
	struct ipset_entry *entry = &request->entry;
	const struct ipset_set *set = request->set;
	struct nlattr **attrs = request->attrs;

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
			 request_flags(request) & IPSET_FLAG_NOMATCH;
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
static int request_parse_addresses(struct request *request, u32 first)
{
	const struct ipset_type *type = ipset_set_type(request->set);
	struct nlattr **attrs = request->attrs;
	unsigned int length;
	u32 last;

	if (attrs[IPSET_ATTR_IP_TO]) {
		if (ipset_attr_get_ipv4(attrs[IPSET_ATTR_IP_TO], &last))
			return -IPSET_ERR_PROTOCOL;
		if (!last && type->zero_error == -IPSET_ERR_HASH_ELEM)
			return type->zero_error;
		request_set_range(request, 0, first, last);
	} else if (attrs[IPSET_ATTR_CIDR]) {
		length = nla_get_u8(attrs[IPSET_ATTR_CIDR]);
		if (!length || length > 32)
			return -IPSET_ERR_INVALID_CIDR;
		request_set_range(request, 0, first & ~ipset_host_bits(length),
				  first | ipset_host_bits(length));
	}
	return 0;
}

static int request_parse_ip(struct request *request, unsigned int i)
{
	const struct ipset_format *format = &request->set->options.format;
	struct nlattr **attrs = request->attrs;
	u8 *address = request_field(request, i);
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

	if (format->family != NFPROTO_IPV4 || request->action == IPSET_TEST)
		return 0;
	/* A hash masks the start of a range, and a bitmap each address in it. */
	return request_parse_addresses(request,
				       format->type->method == IPSET_BITMAP ?
					       given :
					       get_unaligned_be32(address));
}

static int request_parse_net(struct request *request, unsigned int i)
{
	const struct ipset_format *format = &request->set->options.format;
	unsigned int length, size = format->address_size;
	struct nlattr **attrs = request->attrs;
	u8 *net = request_field(request, i);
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
	    request->action != IPSET_TEST) {
		if (ipset_attr_get_ipv4(to, &last))
			return -IPSET_ERR_PROTOCOL;
		request_set_range(request, i, get_unaligned_be32(net), last);
		if (request->ranges[i].last - request->ranges[i].first ==
		    U32_MAX)
			return -IPSET_ERR_HASH_RANGE;
	}
	ipset_net_cut(net, size, length);
	/* A range in either prefix keeps both from being masked. */
	if (request->action == IPSET_TEST ||
	    (!attrs[IPSET_ATTR_IP_TO] && !attrs[IPSET_ATTR_IP2_TO]))
		ipset_address_mask(format, net);
	return 0;
}

static int request_parse_port(struct request *request, unsigned int i)
{
	u8 icmp = request->set->options.format.family == NFPROTO_IPV4 ?
			  IPPROTO_ICMP :
			  IPPROTO_ICMPV6;
	struct nlattr **attrs = request->attrs;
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
		request_set_range(request, i, ntohs(port.number),
				  ipset_attr_u16(attrs[IPSET_ATTR_PORT_TO], 0));
	memcpy(request_field(request, i), &port, sizeof(port));
	return 0;
}

static int request_parse_number(struct request *request)
{
	const struct ipset_format *format = &request->set->options.format;
	struct nlattr **attrs = request->attrs;
	u64 port = ipset_attr_u16(attrs[IPSET_ATTR_PORT], 0);

	if (!attrs[IPSET_ATTR_PORT])
		return -IPSET_ERR_PROTOCOL;
	if (port < format->first || port > format->last)
		return -IPSET_ERR_BITMAP_RANGE;
	memcpy(request->entry.key, &port, sizeof(port));
	request_set_range(request, 0, port,
			  ipset_attr_u16(attrs[IPSET_ATTR_PORT_TO], port));
	return 0;
}

static int request_parse_mac(struct request *request, unsigned int i)
{
	const struct nlattr *attr = request->attrs[IPSET_ATTR_ETHER];

	if (ipset_type_learns_mac(ipset_set_type(request->set))) {
		if (attr)
			request->entry.numbers[IPSET_MAC] =
				ether_addr_to_u64(nla_data(attr)) |
				IPSET_MAC_KNOWN;
		return 0;
	}
	if (!attr)
		return -IPSET_ERR_PROTOCOL;
	memcpy(request_field(request, i), nla_data(attr), ETH_ALEN);
	return is_zero_ether_addr(nla_data(attr)) ? -IPSET_ERR_HASH_ELEM : 0;
}

static int request_parse_mark(struct request *request, unsigned int i)
{
	const struct ipset_format *format = &request->set->options.format;
	const struct nlattr *attr = request->attrs[IPSET_ATTR_MARK];
	u32 mark = ipset_attr_u32(attr, 0) & format->markmask;
	const struct request_range *range = &request->ranges[0];

	if (!attr)
		return -IPSET_ERR_PROTOCOL;
	put_unaligned_be32(mark, request_field(request, i));
	if (mark || format->family != NFPROTO_IPV4)
		return 0;
	if (!get_unaligned_be32(request_field(request, 0)) ||
	    (request->attrs[IPSET_ATTR_IP_TO] && range->given && !range->first))
		return -IPSET_ERR_HASH_ELEM;
	return 0;
}

static int request_parse_iface(struct request *request, unsigned int i)
{
	struct ipset_iface *iface = (void *)request_field(request, i);
	const struct nlattr *attr = request->attrs[IPSET_ATTR_IFACE];

	if (!attr)
		return -IPSET_ERR_PROTOCOL;
	strscpy_pad(iface->name, nla_data(attr), sizeof(iface->name));
	if (request_flags(request) & IPSET_FLAG_PHYSDEV)
		iface->flags |= IPSET_IFACE_PHYSDEV;
	/* To delete or test, the name is enough, and finds a wildcard too. */
	if (request_flags(request) & IPSET_FLAG_IFACE_WILDCARD &&
	    request->action == IPSET_ADD) {
		iface->flags |= IPSET_IFACE_WILDCARD;
		ipset_iface_allow_wildcards(request->set);
	}
	return 0;
}

static int request_parse_part(struct request *request, unsigned int i)
{
	switch (ipset_set_type(request->set)->parts[i]) {
	case IPSET_PART_IP:
		return request_parse_ip(request, i);
	case IPSET_PART_NET:
		return request_parse_net(request, i);
	case IPSET_PART_PORT:
		return request_parse_port(request, i);

	case IPSET_PART_MAC:
		return request_parse_mac(request, i);
	case IPSET_PART_MARK:
		return request_parse_mark(request, i);
	case IPSET_PART_IFACE:
		return request_parse_iface(request, i);
	case IPSET_PART_NAME:
		return request->attrs[IPSET_ATTR_NAME] ? 0 :
							 -IPSET_ERR_PROTOCOL;
	default:
		return 0;
	}
}

/* IPv6 addresses cannot be ranges, so only a prefix may have a length. */
static int request_check_ipv6(const struct request *request)
{
	struct nlattr *const *attrs = request->attrs;

	if (attrs[IPSET_ATTR_IP_TO] || attrs[IPSET_ATTR_IP2_TO])
		return -IPSET_ERR_HASH_RANGE_UNSUPPORTED;
	if (ipset_set_type(request->set)->parts[0] == IPSET_PART_IP &&
	    ipset_attr_u8(attrs[IPSET_ATTR_CIDR], 128) != 128)
		return -IPSET_ERR_INVALID_CIDR;
	return 0;
}

static int request_parse(struct request *request)
{
	const struct ipset_format *format = &request->set->options.format;
	const struct request_range *range = &request->ranges[0];
	unsigned int i;
	int err = 0;

	/* The order decides which of two errors is reported, and is that of the kernel's ipset. */
	if (format->family == NFPROTO_IPV6)
		err = request_check_ipv6(request);
	else if (format->type->parts[0] == IPSET_PART_NUMBER)
		err = request_parse_number(request);
	err = err ?: request_parse_value(request);
	for (i = 0; !err && i < IPSET_PARTS_MAX; i++)
		err = request_parse_part(request, i);
	if (!err && format->type->method == IPSET_BITMAP && range->given &&
	    (range->first < format->first || range->last > format->last))
		err = -IPSET_ERR_BITMAP_RANGE;
	if (!err && ipset_key_is_null_pair(request->set, request->entry.key))
		err = -IPSET_ERR_HASH_ELEM;
	return err;
}

/*
 * Put into the key the part of a range that begins at @at. Returns the last address or
 * port that it covers. Like the kernel's ipset, a hash does not mask what it stores here.
 */
static u64 request_step(struct request *request, unsigned int i, u32 at)
{
	const struct ipset_format *format = &request->set->options.format;
	u8 *field = request_field(request, i);
	unsigned int bits;

	switch (format->type->parts[i]) {
	case IPSET_PART_IP:
		put_unaligned_be32(at, field);
		if (format->type->method == IPSET_BITMAP)
			ipset_address_mask(format, field);
		if (!format->netmask || format->type->parts[1])
			return at;
		return (u64)at + ipset_host_bits(format->netmask);
	case IPSET_PART_NET:
		/* Take the largest prefix that begins here and fits. */
		bits = ilog2((u64)request->ranges[i].last - at + 1);
		if (at)
			bits = min_t(unsigned int, bits, __ffs(at));
		put_unaligned_be32(at, field);
		field[sizeof(u32)] = 32 - bits;
		return at + BIT_ULL(bits) - 1;
	case IPSET_PART_PORT:
		put_unaligned_be16(at, field + offsetof(struct snapset_port,
							number));
		return at;
	default:
		put_unaligned((u64)at, (u64 *)field);
		return at;
	}
}

/*
 * Add or delete the present key. A range can run for days, so this yields the CPU, and
 * gives up once the caller has been killed or the set destroyed.
 */
static int request_update(struct request *request)
{
	struct ipset_set *set = request->set;
	int err;

	cond_resched();
	if (fatal_signal_pending(current))
		return -EINTR;
	/* The whole request counts as having come before the set was destroyed. */
	if (READ_ONCE(set->object->removed))
		return -ECANCELED;
	err = request->action == IPSET_ADD ?
		      ipset_entry_add(set, &request->entry) :
		      ipset_entry_del(set, &request->entry);
	return err == -IPSET_ERR_EXIST && request->entry.exist ? 0 : err;
}

/* Run through the ranges of part @i and the parts after it; the last changes fastest. */
static int request_expand(struct request *request, unsigned int i)
{
	const struct request_range *range;
	int err = 0;
	u64 at;

	while (i < IPSET_PARTS_MAX && !request->ranges[i].given)
		i++;
	if (i == IPSET_PARTS_MAX)
		return request_update(request);

	range = &request->ranges[i];
	for (at = range->first; !err && at <= range->last; at++) {
		at = request_step(request, i, at);
		err = request_expand(request, i + 1);
	}
	return err;
}

/* Whether every prefix in the key is a single address. */
static bool request_has_only_hosts(struct request *request)
{
	const struct ipset_format *format = &request->set->options.format;
	unsigned int i, size = format->address_size;

	for (i = 0; i < IPSET_PARTS_MAX; i++)
		if (format->type->parts[i] == IPSET_PART_NET &&
		    request_field(request, i)[size] != size * 8)
			return false;
	return true;
}

/* An address is matched as a packet's would be, but a network must itself be an entry. */
static int request_test(struct request *request)
{
	struct ipset_entry *entry = &request->entry;
	struct ipset_query query = { .mac = entry->numbers[IPSET_MAC] };
	int ret;

	rcu_read_lock();
	ret = request_has_only_hosts(request) ?
		      ipset_entry_match(request->set, entry->key, &query) :
		      ipset_entry_lookup(request->set, entry->key);
	rcu_read_unlock();
	return ret == (entry->nomatch ? SNAPSET_EXCEPTED : SNAPSET_PRESENT) ?
		       0 :
		       -IPSET_ERR_EXIST;
}

static int request_apply(struct ipset_table *table, struct request *request)
{
	int err;

	if (ipset_set_type(request->set)->method != IPSET_LIST)
		return request->action == IPSET_TEST ?
			       request_test(request) :
			       request_expand(request, 0);
	err = ipset_list_apply(table, request->set, request->action,
			       request->attrs, &request->entry);
	return err == -IPSET_ERR_EXIST && request->entry.exist ? 0 : err;
}

/* Store the comment, and keep it from being collected until its entries are there. */
static int request_apply_with_comment(struct ipset_table *table,
				      struct request *request, const char *text)
{
	struct ipset_set *set = request->set;
	int err;

	if (down_read_killable(&set->comments_lock))
		return -EINTR;
	err = ipset_comments_add(set->comments, text,
				 &request->entry.numbers[IPSET_COMMENT]);
	err = err ?: request_apply(table, request);
	up_read(&set->comments_lock);
	return err;
}

int ipset_request_run(struct ipset_table *table, struct ipset_set *set,
		      enum ipset_adt action, bool exist,
		      const struct nlattr *data, const struct nlattr **line)
{
	const struct ipset_type *type = ipset_set_type(set);
	struct request request = { .set = set, .action = action };
	const struct nlattr *comment;
	int err;

	*line = NULL;
	err = ipset_attr_parse(request.attrs, IPSET_ATTR_ADT_MAX, data,
			       request_policy,
			       REQUEST_COMMON | request_part_attrs(type, 0) |
				       request_part_attrs(type, 1) |
				       request_part_attrs(type, 2),
			       REQUEST_BIG_ENDIAN);
	if (err)
		return err;
	*line = request.attrs[IPSET_ATTR_LINENO];
	comment = request.attrs[IPSET_ATTR_COMMENT];
	request.entry.exist = exist && action != IPSET_TEST;

	err = request_parse(&request);
	if (!err && action == IPSET_ADD && comment &&
	    *(const char *)nla_data(comment))
		err = request_apply_with_comment(table, &request,
						 nla_data(comment));
	else if (!err)
		err = request_apply(table, &request);
	if (err == -ECANCELED)
		return 0;
	/* What could not be in the set is not in it. */
	return err && action == IPSET_TEST ? -IPSET_ERR_EXIST : err;
}

void ipset_collect_comments(struct ipset_set *set)
{
	struct snapset_set *entries = &set->object->set;

	if (!ipset_set_has(set, IPSET_COMMENT) ||
	    !down_write_trylock(&set->comments_lock))
		return;
	ipset_comments_collect(set->comments, entries,
			       entries->layout.value_offset +
				       set->layout.indexes[IPSET_COMMENT] *
					       sizeof(u64));
	up_write(&set->comments_lock);
}
