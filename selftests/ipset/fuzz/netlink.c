// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fuzzer's netlink requests. Each is built as ipset would build it, but for a few
 * attributes that are left out, repeated, cut short or mislabelled.
 */
#include <arpa/inet.h>
#include <endian.h>
#include <err.h>
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/netfilter.h>
#include <linux/netfilter/ipset/ip_set.h>
#include <linux/netfilter/nfnetlink.h>
#include <unistd.h>

#include "../types.h"
#include "step.h"

/* Linux 6.1's headers lack IPSET_ATTR_BITMASK. */
#define ATTR_BITMASK 12
#define HEADERS (NLMSG_HDRLEN + sizeof(struct nfgenmsg))

/* What each set was last created as. */
static struct kind {
	const struct type *type;
	bool ipv6, timeout;
	uint32_t flags;
} kinds[SETS];

/* The first socket is read after every request. Dumps stall on the others. */
static int sockets[SETS];

static char buffer[1 << 16] __attribute((aligned(8)));
static struct nlmsghdr *message;

/* Counts down to the attribute that is to be spoilt, if it is not negative. */
static int until_flaw;

static int socket_for(unsigned int number)
{
	if (!sockets[number])
		sockets[number] = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK,
					 NETLINK_NETFILTER);
	if (sockets[number] < 0)
		err(1, "cannot open a netlink socket");
	return sockets[number];
}

static void close_socket(unsigned int number)
{
	if (sockets[number])
		close(sockets[number]);
	sockets[number] = 0;
}

static void put(unsigned int type, const void *data, size_t size)
{
	uint8_t bytes[512] = {};

	memcpy(bytes, data, size);
	switch (until_flaw-- ? -1 : (int)take(7)) {
	case 0:
		return;
	case 1:
		mnl_attr_put(message, type, size, bytes);
		break;
	case 2:
		size = take(size + 1);
		break;
	case 3:
		memset(bytes + (size ? size - 1 : 0), 'x', 256);
		size += take(256);
		break;
	case 4:
		type ^= TAKE(int, NLA_F_NET_BYTEORDER, NLA_F_NESTED);
		break;
	case 5:
		type = (type & ~NLA_TYPE_MASK) | take(34);
		break;
	case 6:
		memset(bytes, take(256), size);
		break;
	}
	mnl_attr_put(message, type, size, bytes);
}

static void put_u8(unsigned int type, uint8_t number)
{
	put(type, &number, 1);
}

/* The last @size bytes of @number, in network order. */
static void put_number(unsigned int type, uint64_t number, size_t size)
{
	number = htobe64(number);
	put(type | NLA_F_NET_BYTEORDER, (char *)(&number + 1) - size, size);
}

static void put_string(unsigned int type, const char *string)
{
	put(type, string, strlen(string) + 1);
}

static struct nlattr *begin_nest(unsigned int type)
{
	struct nlattr *nest = mnl_attr_nest_start(message, type);

	if (!until_flaw--)
		nest->nla_type ^= TAKE(int, NLA_F_NESTED, 1, 2, 16);
	return nest;
}

static void put_address(unsigned int type, const uint8_t *address, bool ipv6)
{
	struct nlattr *nest = begin_nest(type);

	put((ipv6 ? IPSET_ATTR_IPADDR_IPV6 : IPSET_ATTR_IPADDR_IPV4) |
		    NLA_F_NET_BYTEORDER,
	    address, ipv6 ? 16 : 4);
	mnl_attr_nest_end(message, nest);
}

static void begin_valid(unsigned int command, unsigned int flags)
{
	message = mnl_nlmsg_put_header(buffer);
	message->nlmsg_type = NFNL_SUBSYS_IPSET << 8 | command;
	message->nlmsg_flags = NLM_F_REQUEST | flags;
	mnl_nlmsg_put_extra_header(message, sizeof(struct nfgenmsg));
	until_flaw = -1;
	mnl_attr_put_u8(message, IPSET_ATTR_PROTOCOL, IPSET_PROTOCOL);
}

static void begin(unsigned int command, unsigned int flags)
{
	begin_valid(command, flags | NLM_F_ACK | (take(2) ? NLM_F_EXCL : 0));
	if (rarely(6))
		until_flaw = take(16);
	if (rarely(32)) {
		message->nlmsg_len = HEADERS;
		put_u8(IPSET_ATTR_PROTOCOL, TAKE(int, 6, 6, 5, 8));
	}
}

static void transmit(unsigned int number)
{
	if (send(socket_for(number), buffer, message->nlmsg_len, 0) < 0)
		err(1, "cannot send a request");
}

/* Send the request, and read every answer. Return the last error, or 0. */
static int ask(void)
{
	struct nlmsghdr *answer = (struct nlmsghdr *)buffer;
	int error = 0;

	transmit(0);
	while (recv(sockets[0], buffer, sizeof(buffer), 0) > 0)
		if (answer->nlmsg_type == NLMSG_ERROR)
			error = ((struct nlmsgerr *)NLMSG_DATA(answer))->error;
	return error;
}

/* Now and then, damage the request without regard for its structure. */
static void damage(void)
{
	size_t size = message->nlmsg_len - NLMSG_HDRLEN;
	uint8_t *bytes = NLMSG_DATA(message);

	if (!rarely(12))
		return;
	for (int changes = take(4); changes; changes--) {
		size_t at = take(256) * size / 256;

		bytes[at] = take(2) ? take(256) : bytes[at] ^ 1U << take(8);
	}
	if (rarely(4))
		message->nlmsg_len -= take(256) * size / 256;
	if (rarely(4))
		message->nlmsg_flags ^= 1 << take(12);
}

static unsigned int take_length(bool ipv6)
{
	unsigned int bits = ipv6 ? 128 : 32;

	return rarely(8) ? take(256) :
			   bits - TAKE(int, 0, 1, 2, 3, 8, bits / 2);
}

static unsigned int take_timeout(void)
{
	return rarely(8) ? take_number() : TAKE(uint32_t, 0, 1, 600);
}

/* An address, and perhaps a length or the end of a range, which is mostly short. */
static void put_addresses(bool ipv6, bool second, bool net)
{
	uint8_t address[16];

	take_address(address, ipv6);
	put_address(second ? IPSET_ATTR_IP2 : IPSET_ATTR_IP, address, ipv6);
	if (rarely(net ? 2 : 8))
		put_u8(second ? IPSET_ATTR_CIDR2 : IPSET_ATTR_CIDR,
		       net || rarely(32) ? take_length(ipv6) :
					   (ipv6 ? 128 : 32) - take(4));
	if (!rarely(ipv6 ? 32 : 6))
		return;
	address[3] ^= take(16);
	if (rarely(net ? 4 : 64))
		take_address(address, ipv6);
	put_address(second ? IPSET_ATTR_IP2_TO : IPSET_ATTR_IP_TO, address,
		    ipv6);
}

static void put_bitmap_range(const struct type *type)
{
	uint8_t address[16] = { 10 };

	if (has_field(type, PORT_NUMBER)) {
		put_number(IPSET_ATTR_PORT, rarely(2) ? take_port() : 0, 2);
		put_number(IPSET_ATTR_PORT_TO, rarely(2) ? take_port() : 999,
			   2);
		return;
	}
	if (rarely(4))
		take_address(address, false);
	put_address(IPSET_ATTR_IP, address, false);
	if (rarely(3)) {
		take_address(address, false);
		put_address(IPSET_ATTR_IP_TO, address, false);
	} else {
		put_u8(IPSET_ATTR_CIDR, rarely(3) ? take_length(false) : 23);
	}
}

static void put_create_options(const struct kind *kind)
{
	const struct type *type = kind->type;
	uint8_t mask[16];

	if (is_list(type))
		put_number(IPSET_ATTR_SIZE, take_number(), 4);
	else if (!is_hash(type))
		put_bitmap_range(type);
	else if (!rarely(16))
		put_number(IPSET_ATTR_MAXELEM,
			   rarely(16) ? take_number() :
					TAKE(uint32_t, 300, 300, 2, 20),
			   4);
	if (is_hash(type) && rarely(4)) {
		put_number(IPSET_ATTR_HASHSIZE, take_number(), 4);
		put_number(IPSET_ATTR_INITVAL, take_number(), 4);
		put_u8(IPSET_ATTR_BUCKETSIZE, take(256));
	}
	if (rarely(type->masks ? 4 : 64))
		put_u8(IPSET_ATTR_NETMASK, take_length(kind->ipv6));
	if (rarely(type->masks ? 5 : 64)) {
		take_address(mask, kind->ipv6);
		put_address(ATTR_BITMASK, mask, kind->ipv6);
	}
	if (rarely(has_field(type, MARK) ? 2 : 64))
		put_number(IPSET_ATTR_MARKMASK, take_number(), 4);
	if (kind->timeout)
		put_number(IPSET_ATTR_TIMEOUT, take_timeout(), 4);
	if (kind->flags)
		put_number(IPSET_ATTR_CADT_FLAGS, kind->flags, 4);
}

static void put_type(const struct kind *kind)
{
	const struct type *type = kind->type;
	int family = kind->ipv6 ? NFPROTO_IPV6 : NFPROTO_IPV4;

	if (!has_field(type, IP) && !has_field(type, NET))
		family = NFPROTO_UNSPEC;
	put_string(IPSET_ATTR_TYPENAME, type->name);
	put_u8(IPSET_ATTR_REVISION, rarely(12) ? take(10) : type->revision);
	put_u8(IPSET_ATTR_FAMILY, rarely(32) ? (int)take(12) : family);
}

void step_create(unsigned int set)
{
	struct kind kind = { .type = &types[take(TYPES)] };
	struct nlattr *data;

	kind.ipv6 = rarely(3) && has_families(kind.type);
	kind.timeout = take(2);
	kind.flags = take(16) << IPSET_FLAG_BIT_WITH_COUNTERS;
	if (rarely(32))
		kind.flags = take_number();
	/* Sets of the same kind can be swapped, and created twice. */
	if (rarely(4) && kinds[0].type)
		kind = kinds[0];

	begin(IPSET_CMD_CREATE, 0);
	put_string(IPSET_ATTR_SETNAME, set_name(set));
	put_type(&kind);
	data = begin_nest(IPSET_ATTR_DATA);
	put_create_options(&kind);
	mnl_attr_nest_end(message, data);
	damage();
	if (!ask() || !kinds[set].type)
		kinds[set] = kind;
}

static void put_field(const struct kind *kind, int position)
{
	enum field field = kind->type->fields[position];
	unsigned int port;
	uint8_t mac[6];

	switch (field) {
	case IP:
	case NET:
		put_addresses(kind->ipv6, position, field == NET);
		break;
	case PORT:
		put_u8(IPSET_ATTR_PROTO, take_protocol());
		/* Fall through */
	case PORT_NUMBER:
		port = take_port();
		put_number(IPSET_ATTR_PORT, port, 2);
		if (rarely(6))
			put_number(IPSET_ATTR_PORT_TO,
				   rarely(64) ? take_port() : port ^ take(8),
				   2);
		break;
	case MAC:
		take_mac(mac);
		if (!rarely(is_hash(kind->type) ? 32 : 3))
			put(IPSET_ATTR_ETHER, mac, sizeof(mac));
		break;
	case MARK:
		put_number(IPSET_ATTR_MARK, take(3), 4);
		break;
	case IFACE:
		put_string(IPSET_ATTR_IFACE,
			   TAKE(const char *, "veth0", "veth1", "veth", "v", "",
				"fifteen-letters"));
		break;
	case SET_NAME:
		put_string(IPSET_ATTR_NAME, set_name(take(SETS)));
		if (rarely(3))
			put_string(IPSET_ATTR_NAMEREF, set_name(take(SETS)));
		break;
	}
}

static void put_extensions(const struct kind *kind)
{
	uint32_t flags = rarely(32) ? ~0U : kind->flags;
	char comment[IPSET_MAX_COMMENT_SIZE + 1] = "";

	if (rarely(kind->timeout ? 2 : 64))
		put_number(IPSET_ATTR_TIMEOUT, take_timeout(), 4);
	if (flags & IPSET_FLAG_WITH_COUNTERS && take(2)) {
		put_number(IPSET_ATTR_PACKETS, take_number(), 8);
		put_number(IPSET_ATTR_BYTES, take_number(), 8);
	}
	if (flags & IPSET_FLAG_WITH_COMMENT && take(2)) {
		memset(comment, 'c', take(sizeof(comment)));
		put_string(IPSET_ATTR_COMMENT, comment);
	}
	if (flags & IPSET_FLAG_WITH_SKBINFO && take(2)) {
		put_number(IPSET_ATTR_SKBMARK, take_number(), 8);
		put_number(IPSET_ATTR_SKBPRIO, take_number(), 4);
		put_number(IPSET_ATTR_SKBQUEUE, take_number(), 2);
	}
	if (rarely(3))
		put_number(IPSET_ATTR_CADT_FLAGS, take(256), 4);
}

static void put_element(const struct kind *kind, uint32_t line)
{
	struct nlattr *data = begin_nest(IPSET_ATTR_DATA);

	for (int i = 0; kind->type->fields[i]; i++)
		put_field(kind, i);
	put_extensions(kind);
	put_number(IPSET_ATTR_LINENO, line, 4);
	mnl_attr_nest_end(message, data);
}

void step_element(void)
{
	unsigned int set = take(SETS);
	const struct kind *kind = &kinds[rarely(32) ? take(SETS) : set];
	struct nlattr *batch;

	if (!kind->type)
		return;
	begin(TAKE(int, IPSET_CMD_ADD, IPSET_CMD_ADD, IPSET_CMD_ADD,
		   IPSET_CMD_DEL, IPSET_CMD_TEST),
	      0);
	put_string(IPSET_ATTR_SETNAME, set_name(set));
	if (rarely(4)) {
		put_number(IPSET_ATTR_LINENO, 0, 4);
		batch = begin_nest(IPSET_ATTR_ADT);
		for (int line = 1, lines = take(rarely(4) ? 40 : 8);
		     line <= lines; line++)
			put_element(kind, line);
		mnl_attr_nest_end(message, batch);
	} else {
		put_element(kind, 0);
	}
	damage();
	ask();
}

void step_command(void)
{
	unsigned int command = take(IPSET_MSG_MAX + 1);
	unsigned int set = take(SETS), other = take(SETS + 1);
	struct kind kind = kinds[set];

	if (rarely(3))
		command = IPSET_CMD_SWAP;
	begin(command, command == IPSET_CMD_LIST ? NLM_F_DUMP : 0);
	if (!rarely(8))
		put_string(IPSET_ATTR_SETNAME, set_name(set));
	if (command == IPSET_CMD_SWAP || command == IPSET_CMD_RENAME)
		put_string(IPSET_ATTR_SETNAME2, set_name(other));
	if (command == IPSET_CMD_TYPE && kind.type)
		put_type(&kind);
	if (command == IPSET_CMD_GET_BYINDEX)
		put_number(IPSET_ATTR_INDEX, take_number(), 2);
	if (rarely(3))
		put_number(IPSET_ATTR_FLAGS, take(8), 4);
	damage();
	if (!ask() && other < SETS &&
	    (command == IPSET_CMD_SWAP || command == IPSET_CMD_RENAME)) {
		kinds[set] = kinds[other];
		kinds[other] = kind;
	}
}

/* Begin a dump, read a little of it, or give it up, while the other steps go on. */
void step_dump(void)
{
	unsigned int number = 1 + take(SETS - 1);

	switch (take(4)) {
	case 0:
	case 1:
		begin(IPSET_CMD_LIST, NLM_F_DUMP);
		if (take(2))
			put_string(IPSET_ATTR_SETNAME, set_name(take(SETS)));
		transmit(number);
		break;
	case 2:
		recv(socket_for(number), buffer, TAKE(int, 4096, 1, 65536), 0);
		break;
	default:
		close_socket(number);
	}
}

/* Add the entries that a message's header announces, and subtract its members. */
static void count_members(const struct nlmsghdr *answer, long *missing)
{
	const struct nlattr *outer, *inner;

	mnl_attr_for_each(outer, answer, sizeof(struct nfgenmsg)) {
		int type = mnl_attr_get_type(outer);

		if (type != IPSET_ATTR_DATA && type != IPSET_ATTR_ADT)
			continue;
		if (type == IPSET_ATTR_DATA && *missing)
			return;
		mnl_attr_for_each_nested(inner, outer) {
			if (type == IPSET_ATTR_ADT)
				--*missing;
			else if (mnl_attr_get_type(inner) ==
				 IPSET_ATTR_ELEMENTS)
				*missing += ntohl(mnl_attr_get_u32(inner));
		}
	}
}

void check_listing(void)
{
	long missing = 0;

	close_socket(0);
	begin_valid(IPSET_CMD_LIST, NLM_F_DUMP);
	transmit(0);
	for (;;) {
		int size = recv(sockets[0], buffer, sizeof(buffer), 0);

		if (size < 0)
			err(1, "the listing did not end");
		for (struct nlmsghdr *answer = (struct nlmsghdr *)buffer;
		     mnl_nlmsg_ok(answer, size);
		     answer = mnl_nlmsg_next(answer, &size)) {
			if (answer->nlmsg_type >= NLMSG_MIN_TYPE) {
				count_members(answer, &missing);
				continue;
			}
			errno = -*(int *)NLMSG_DATA(answer);
			if (errno)
				err(1, "cannot list the sets");
			if (missing)
				errx(1,
				     "a set's header and its members differ by %ld",
				     missing);
			return;
		}
	}
}

void destroy_sets(void)
{
	for (int i = 1; i < SETS; i++)
		close_socket(i);
	memset(kinds, 0, sizeof(kinds));
	/* A list holds on to its members until it is flushed. */
	for (int command = IPSET_CMD_FLUSH; command >= IPSET_CMD_DESTROY;
	     command--) {
		int error;

		begin_valid(command, NLM_F_ACK);
		error = ask();
		if (error)
			errx(1, "cannot remove the sets: error %d", -error);
	}
}
