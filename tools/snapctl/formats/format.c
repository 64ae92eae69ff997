// SPDX-License-Identifier: MIT
/*
 * The table of formats, and the small parsers and printers that its rows name. The
 * fields of a key are packed, so these functions assume no alignment.
 */
#include <endian.h>
#include <string.h>

#include "formats/address.h"
#include "formats/format.h"
#include "formats/number.h"
#include "formats/port.h"
#include "formats/text.h"

static const char *parse_u64(const char *p, const char *end, void *bytes)
{
	uint64_t number = 0;
	const char *why = number_parse(p, end, &number);

	memcpy(bytes, &number, sizeof(number));
	return why;
}

static char *print_u64(char *to, const void *bytes)
{
	uint64_t number;

	memcpy(&number, bytes, sizeof(number));
	return number_to_text(to, number);
}

static const char *parse_be64(const char *p, const char *end, void *bytes)
{
	uint64_t number = 0;
	const char *why = number_parse(p, end, &number);

	number = htobe64(number);
	memcpy(bytes, &number, sizeof(number));
	return why;
}

static char *print_be64(char *to, const void *bytes)
{
	uint64_t number;

	memcpy(&number, bytes, sizeof(number));
	return number_to_text(to, be64toh(number));
}

static const char *parse_ipv4(const char *p, const char *end, void *bytes)
{
	return ipv4_parse(p, end, bytes);
}

static char *print_ipv4(char *to, const void *bytes)
{
	return ipv4_to_text(to, bytes);
}

static const char *parse_ipv6(const char *p, const char *end, void *bytes)
{
	return ipv6_parse(p, end, bytes);
}

static char *print_ipv6(char *to, const void *bytes)
{
	return ipv6_to_text(to, bytes);
}

static const char *parse_ip(const char *p, const char *end, void *bytes)
{
	return ip_parse(p, end, bytes);
}

static char *print_ip(char *to, const void *bytes)
{
	return ip_to_text(to, bytes);
}

static bool check_ip(const void *bytes)
{
	return ip_is_valid(bytes);
}

static const char *parse_net(const char *p, const char *end, void *bytes)
{
	return net_parse(p, end, bytes);
}

static char *print_net(char *to, const void *bytes)
{
	return net_to_text(to, bytes);
}

static bool check_net(const void *bytes)
{
	return net_is_valid(bytes);
}

static const char *parse_net4(const char *p, const char *end, void *bytes)
{
	struct snapset_net net;

	return net_parse(p, end, &net) ?:
		       net_pack(&net, p, end, sizeof(struct snapset_net4),
				bytes);
}

static char *print_net4(char *to, const void *bytes)
{
	struct snapset_net net = net_unpack(bytes, sizeof(struct snapset_net4));

	return net_to_text(to, &net);
}

static bool check_net4(const void *bytes)
{
	struct snapset_net net = net_unpack(bytes, sizeof(struct snapset_net4));

	return prefix_is_valid(&net);
}

static const char *parse_net6(const char *p, const char *end, void *bytes)
{
	struct snapset_net net;

	return net_parse(p, end, &net) ?:
		       net_pack(&net, p, end, sizeof(struct snapset_net6),
				bytes);
}

static char *print_net6(char *to, const void *bytes)
{
	struct snapset_net net = net_unpack(bytes, sizeof(struct snapset_net6));

	return net_to_text(to, &net);
}

static bool check_net6(const void *bytes)
{
	struct snapset_net net = net_unpack(bytes, sizeof(struct snapset_net6));

	return prefix_is_valid(&net);
}

static const char *parse_mac(const char *p, const char *end, void *bytes)
{
	return mac_parse(p, end, bytes);
}

static char *print_mac(char *to, const void *bytes)
{
	return mac_to_text(to, bytes);
}

static const char *parse_port(const char *p, const char *end, void *bytes)
{
	struct snapset_port port;
	size_t count;
	const char *why = ports_parse(p, end, &port, &count);

	if (why)
		return why;
	memcpy(bytes, &port, sizeof(port));
	return count > 1 ? "is a range, where one port belongs" : NULL;
}

static char *print_port(char *to, const void *bytes)
{
	struct snapset_port port;

	memcpy(&port, bytes, sizeof(port));
	return port_to_text(to, &port);
}

static bool check_port(const void *bytes)
{
	struct snapset_port port;

	memcpy(&port, bytes, sizeof(port));
	return !port.reserved;
}

static const char *parse_mark(const char *p, const char *end, void *bytes)
{
	uint64_t number;
	uint32_t mark;

	if (number_parse(p, end, &number) || number > UINT32_MAX)
		return "is not a mark: write a number up to 0xffffffff";
	mark = htobe32(number);
	memcpy(bytes, &mark, sizeof(mark));
	return NULL;
}

static char *print_mark(char *to, const void *bytes)
{
	return text_put_hex(stpcpy(to, "0x"), bytes, sizeof(uint32_t));
}

/* Whether an interface's name can stand as it is in a line, a key and JSON. */
static bool iface_is_plain(const char *p, const char *end)
{
	for (; p < end; p++)
		if (!text_is_letter(*p) && !text_is_digit(*p) &&
		    !memchr("_.@-", *p, 4))
			return false;
	return true;
}

static const char *parse_iface(const char *p, const char *end, void *bytes)
{
	if (p == end || end - p >= SNAPSET_IFACE_SIZE ||
	    !iface_is_plain(p, end))
		return "is not an interface's name: use 1 to 15 letters, digits and _ . @ -";
	memcpy(memset(bytes, 0, SNAPSET_IFACE_SIZE), p, end - p);
	return NULL;
}

static char *print_iface(char *to, const void *bytes)
{
	if (iface_is_plain(bytes, strchr(bytes, 0)))
		return stpcpy(to, bytes);
	return text_put_hex(stpcpy(to, "0x"), bytes, SNAPSET_IFACE_SIZE);
}

static bool check_iface(const void *bytes)
{
	static const char zeros[SNAPSET_IFACE_SIZE];
	size_t length = strnlen(bytes, SNAPSET_IFACE_SIZE);

	return length && length < SNAPSET_IFACE_SIZE &&
	       !memcmp((const char *)bytes + length, zeros,
		       SNAPSET_IFACE_SIZE - length);
}

const struct format formats[FORMAT_COUNT] = {
	[SNAPSET_FORMAT_NONE] = { "none", 0, FORMAT_ALONE, NULL, NULL, NULL },
	[SNAPSET_FORMAT_U64] = { "u64", 8, FORMAT_ALONE, parse_u64, print_u64,
				 NULL },
	[SNAPSET_FORMAT_IPV4] = { "ipv4", 4, FORMAT_ANYWHERE, parse_ipv4,
				  print_ipv4, NULL },
	[SNAPSET_FORMAT_IPV6] = { "ipv6", 16, FORMAT_ANYWHERE, parse_ipv6,
				  print_ipv6, NULL },
	[SNAPSET_FORMAT_STRING] = { "string", 64, FORMAT_ALONE | FORMAT_SIZED,
				    NULL, NULL, NULL },
	[SNAPSET_FORMAT_HEX] = { "hex", 0, FORMAT_ANYWHERE | FORMAT_SIZED, NULL,
				 NULL, NULL },
	[SNAPSET_FORMAT_IP] = { "ip", sizeof(struct snapset_ip),
				FORMAT_ANYWHERE, parse_ip, print_ip, check_ip },
	[SNAPSET_FORMAT_NET] = { "net", sizeof(struct snapset_net),
				 FORMAT_ANYWHERE | FORMAT_PREFIX, parse_net,
				 print_net, check_net },
	[SNAPSET_FORMAT_MAC] = { "mac", MAC_SIZE, FORMAT_ANYWHERE, parse_mac,
				 print_mac, NULL },
	[SNAPSET_FORMAT_PORT] = { "port", sizeof(struct snapset_port),
				  FORMAT_ANYWHERE, parse_port, print_port,
				  check_port },
	[SNAPSET_FORMAT_MARK] = { "mark", 4, FORMAT_ANYWHERE, parse_mark,
				  print_mark, NULL },
	[SNAPSET_FORMAT_IFACE] = { "iface", SNAPSET_IFACE_SIZE, FORMAT_ANYWHERE,
				   parse_iface, print_iface, check_iface },
	/* Users need not know that a number beside other fields is big-endian. */
	[SNAPSET_FORMAT_BE64] = { "u64", 8, FORMAT_JOINED, parse_be64,
				  print_be64, NULL },
	[SNAPSET_FORMAT_NET4] = { "net4", sizeof(struct snapset_net4),
				  FORMAT_ANYWHERE | FORMAT_PREFIX, parse_net4,
				  print_net4, check_net4 },
	[SNAPSET_FORMAT_NET6] = { "net6", sizeof(struct snapset_net6),
				  FORMAT_ANYWHERE | FORMAT_PREFIX, parse_net6,
				  print_net6, check_net6 },
};
