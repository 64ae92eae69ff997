// SPDX-License-Identifier: MIT
#include <endian.h>
#include <netdb.h>
#include <netinet/in.h>
#include <string.h>
#include <strings.h>

#include "formats/number.h"
#include "formats/port.h"
#include "formats/text.h"
#include "macros.h"

/* The protocols whose packets have a port, or a type and a code. */
static const struct protocol {
	const char *name;
	uint8_t number;
} protocols[] = {
	{ "tcp", IPPROTO_TCP },		 { "udp", IPPROTO_UDP },
	{ "sctp", IPPROTO_SCTP },	 { "udplite", IPPROTO_UDPLITE },
	{ "icmp", IPPROTO_ICMP },	 { "icmpv6", IPPROTO_ICMPV6 },
	{ "ipv6-icmp", IPPROTO_ICMPV6 },
};

/* The names that "ipset save" prints in place of a type and a code. */
struct message {
	const char *name;
	uint8_t type;
	uint8_t code;
};

static const struct message icmp_messages[] = {
	{ "echo-reply", 0, 0 },
	{ "network-unreachable", 3, 0 },
	{ "host-unreachable", 3, 1 },
	{ "protocol-unreachable", 3, 2 },
	{ "port-unreachable", 3, 3 },
	{ "fragmentation-needed", 3, 4 },
	{ "source-route-failed", 3, 5 },
	{ "network-unknown", 3, 6 },
	{ "host-unknown", 3, 7 },
	{ "network-prohibited", 3, 9 },
	{ "host-prohibited", 3, 10 },
	{ "TOS-network-unreachable", 3, 11 },
	{ "TOS-host-unreachable", 3, 12 },
	{ "communication-prohibited", 3, 13 },
	{ "host-precedence-violation", 3, 14 },
	{ "precedence-cutoff", 3, 15 },
	{ "source-quench", 4, 0 },
	{ "network-redirect", 5, 0 },
	{ "host-redirect", 5, 1 },
	{ "TOS-network-redirect", 5, 2 },
	{ "TOS-host-redirect", 5, 3 },
	{ "echo-request", 8, 0 },
	{ "router-advertisement", 9, 0 },
	{ "router-solicitation", 10, 0 },
	{ "ttl-zero-during-transit", 11, 0 },
	{ "ttl-zero-during-reassembly", 11, 1 },
	{ "ip-header-bad", 12, 0 },
	{ "required-option-missing", 12, 1 },
	{ "timestamp-request", 13, 0 },
	{ "timestamp-reply", 14, 0 },
	{ "address-mask-request", 17, 0 },
	{ "address-mask-reply", 18, 0 },
	{},
};

static const struct message icmpv6_messages[] = {
	{ "no-route", 1, 0 },
	{ "communication-prohibited", 1, 1 },
	{ "address-unreachable", 1, 3 },
	{ "port-unreachable", 1, 4 },
	{ "packet-too-big", 2, 0 },
	{ "ttl-zero-during-transit", 3, 0 },
	{ "ttl-zero-during-reassembly", 3, 1 },
	{ "bad-header", 4, 0 },
	{ "unknown-header-type", 4, 1 },
	{ "unknown-option", 4, 2 },
	{ "echo-request", 128, 0 },
	{ "echo-reply", 129, 0 },
	{ "router-solicitation", 133, 0 },
	{ "router-advertisement", 134, 0 },
	{ "neighbour-solicitation", 135, 0 },
	{ "neighbour-advertisement", 136, 0 },
	{ "redirect", 137, 0 },
	{},
};

static const char *protocol_name(uint8_t number)
{
	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++)
		if (protocols[i].number == number)
			return protocols[i].name;
	return NULL;
}

static bool is_icmp(uint8_t protocol)
{
	return protocol == IPPROTO_ICMP || protocol == IPPROTO_ICMPV6;
}

static bool parse_up_to(const char *p, const char *end, uint64_t most,
			uint64_t *number)
{
	return !number_parse(p, end, number) && *number <= most;
}

/* Returns the number of a protocol, or -1. Rarer names come from /etc/protocols. */
static int parse_protocol(const char *p, const char *end)
{
	const struct protoent *known;
	char name[32] = {};
	uint64_t number;

	if (parse_up_to(p, end, UINT8_MAX, &number))
		return number;
	if (end - p >= (ptrdiff_t)sizeof(name))
		return -1;
	memcpy(name, p, end - p);
	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++)
		if (!strcasecmp(name, protocols[i].name))
			return protocols[i].number;
	known = getprotobyname(name);
	return known && known->p_proto <= UINT8_MAX ? known->p_proto : -1;
}

static const char *parse_icmp(const char *p, const char *end,
			      struct snapset_port *port)
{
	const struct message *message = port->protocol == IPPROTO_ICMP ?
						icmp_messages :
						icmpv6_messages;
	const char *slash = memchr(p, '/', end - p);
	uint64_t type, code;

	while (message->name && !text_equals(p, end, message->name))
		message++;
	type = message->type;
	code = message->code;
	if (!message->name &&
	    (!slash || !parse_up_to(p, slash, UINT8_MAX, &type) ||
	     !parse_up_to(slash + 1, end, UINT8_MAX, &code)))
		return "is not an ICMP message: write its type and its code, as in icmp:8/0";
	port->number = htobe16(type << 8 | code);
	return NULL;
}

const char *ports_parse(const char *p, const char *end,
			struct snapset_port *first, size_t *count)
{
	const char *colon = memchr(p, ':', end - p), *dash;
	int protocol = colon ? parse_protocol(p, colon) : IPPROTO_TCP;
	uint64_t low, high;

	if (protocol < 0)
		return "has an unknown protocol: write tcp, udp, sctp, udplite, icmp, icmpv6 or a number before the colon";
	if (colon)
		p = colon + 1;
	*first = (struct snapset_port){ .protocol = protocol };
	*count = 1;
	if (is_icmp(protocol))
		return parse_icmp(p, end, first);

	dash = memchr(p, '-', end - p);
	if (!parse_up_to(p, dash ?: end, UINT16_MAX, &low) ||
	    !parse_up_to(dash ? dash + 1 : p, end, UINT16_MAX, &high))
		return "is not a port: write a protocol and a number up to 65535, as in tcp:80";
	if (high < low)
		return "is a range that ends before it begins";
	if (high && !protocol_name(protocol))
		return "has a protocol without ports: write 0 after the colon";
	first->number = htobe16(low);
	*count = high - low + 1;
	return NULL;
}

char *port_to_text(char *to, const struct snapset_port *port)
{
	const char *name = protocol_name(port->protocol);
	unsigned int number = be16toh(port->number);

	/* No packet has such a port, and ports_parse() would not read it. */
	if (!name && number)
		return text_put_hex(stpcpy(to, "0x"), port, sizeof(*port));
	to = name ? stpcpy(to, name) : number_to_text(to, port->protocol);
	*to++ = ':';
	if (!is_icmp(port->protocol))
		return number_to_text(to, number);
	to = number_to_text(to, number >> 8);
	*to++ = '/';
	return number_to_text(to, number & 0xff);
}
