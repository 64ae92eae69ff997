// SPDX-License-Identifier: MIT
/*
 * Addresses, prefixes and ranges. libc's parsers take octal or refuse padded
 * octets, and its printers would be most of the time that a dump takes.
 */
#include <arpa/inet.h>
#include <endian.h>
#include <string.h>

#include "formats/address.h"
#include "formats/number.h"
#include "formats/text.h"

static const char not_ipv4[] =
	"is not an IPv4 address: write four numbers with dots between them";
static const char not_ipv6[] = "is not an IPv6 address";
static const char not_ip[] = "is not an IPv4 or IPv6 address";
static const char not_single[] =
	"is a network prefix, where a single address belongs";

static const uint8_t mapped[12] = { [10] = 0xff, [11] = 0xff };

static unsigned int bits_of(const struct snapset_ip *ip)
{
	return ip->family == SNAPSET_FAMILY_IPV4 ? 32 : 128;
}

static bool is_mapped(const struct snapset_ip *ip)
{
	return ip->family == SNAPSET_FAMILY_IPV6 &&
	       !memcmp(ip->address, mapped, sizeof(mapped));
}

static void unmap(struct snapset_net *net)
{
	uint8_t *address = net->ip.address;

	if (!is_mapped(&net->ip))
		return;
	net->ip.family = SNAPSET_FAMILY_IPV4;
	net->length -= 96;
	memcpy(address, address + 12, 4);
	memset(address + 4, 0, 12);
}

/* Returns whether any bit was set from @length on. */
static bool clear_from(struct snapset_ip *ip, unsigned int length)
{
	uint64_t words[2], beyond, found = 0;

	memcpy(words, ip->address, sizeof(words));
	beyond = htobe64(UINT64_MAX >> length % 64);
	for (size_t i = length / 64; i < 2; i++) {
		found |= words[i] & beyond;
		words[i] &= ~beyond;
		beyond = UINT64_MAX;
	}
	memcpy(ip->address, words, sizeof(words));
	return found;
}

/* Reads digits, if there are any. Anything over 999 stays over 999. */
static inline bool take_small(const char **from, const char *end,
			      unsigned int *number)
{
	const char *p = *from, *start = p;
	unsigned int sum = 0;

	for (; p < end && text_is_digit(*p); p++)
		if (sum <= 999)
			sum = sum * 10 + (*p - '0');
	*number = sum;
	*from = p;
	return p > start;
}

static const char *take_octets(const char **from, const char *end,
			       uint8_t *address)
{
	const char *p = *from;
	unsigned int octet;

#pragma GCC unroll 4
	for (int i = 0; i < 4; i++) {
		if (i && (p == end || *p++ != '.'))
			return not_ipv4;
		if (!take_small(&p, end, &octet))
			return not_ipv4;
		if (octet > 255)
			return "is not an IPv4 address: an octet is over 255";
		address[i] = octet;
	}
	*from = p;
	return NULL;
}

static bool at_colon(const char *p, const char *end)
{
	return p < end && *p == ':';
}

static const char *take_groups(const char **from, const char *end,
			       uint8_t *address)
{
	const char *p = *from;
	int used = 0, gap = -1;

	if (at_colon(p, end) && !at_colon(++p, end))
		return not_ipv6;
	for (;;) {
		const char *start;
		unsigned int group = 0;
		int digit;

		if (at_colon(p, end)) {
			if (gap >= 0)
				return not_ipv6;
			gap = used;
			p++;
		}
		for (start = p; p < end && (digit = text_hex_digit(*p)) >= 0;
		     p++)
			group = group << 4 | digit;
		if (p < end && *p == '.') {
			p = start;
			if (used > 12 || take_octets(&p, end, address + used))
				return not_ipv6;
			used += 4;
			break;
		}
		if (p == start && gap == used)
			break;
		if (p == start || p - start > 4 || used == 16)
			return not_ipv6;
		address[used++] = group >> 8;
		address[used++] = group;
		if (!at_colon(p, end))
			break;
		p++;
	}

	/* The gap stands for at least one group. */
	if ((gap < 0) != (used == 16) || at_colon(p, end))
		return not_ipv6;
	if (gap >= 0) {
		memmove(address + 16 - used + gap, address + gap, used - gap);
		memset(address + gap, 0, 16 - used);
	}
	*from = p;
	return NULL;
}

/* The first punctuation tells the family; without any, @unknown is returned. */
static const char *take_ip(const char **p, const char *end,
			   struct snapset_ip *ip, const char *unknown)
{
	const char *mark = *p;

	while (mark < end && *mark != '.' && *mark != ':')
		mark++;
	if (mark == end)
		return unknown;
	if (*mark == ':') {
		ip->family = SNAPSET_FAMILY_IPV6;
		return take_groups(p, end, ip->address);
	}
	*ip = (struct snapset_ip){ .family = SNAPSET_FAMILY_IPV4 };
	return take_octets(p, end, ip->address);
}

/* Reads all that follows a slash: a length or, for IPv4, a netmask. */
static const char *parse_length(const char *p, const char *end,
				struct snapset_net *net)
{
	unsigned int length, bits = bits_of(&net->ip);
	uint32_t mask;

	if (bits == 32 && memchr(p, '.', end - p)) {
		if (take_octets(&p, end, (uint8_t *)&mask) || p != end)
			return not_ipv4;
		mask = ntohl(mask);
		if (~mask & (~mask + 1))
			return "has a netmask with gaps in it";
		length = __builtin_popcount(mask);
	} else if (!take_small(&p, end, &length) || p != end) {
		return bits == 32 ? not_ipv4 : not_ipv6;
	}
	if (length > bits)
		return bits == 32 ?
			       "is not an IPv4 prefix: the length is over 32" :
			       "is not an IPv6 prefix: the length is over 128";
	net->length = length;
	return NULL;
}

static bool is_port(const char *p, const char *end)
{
	unsigned int port;

	return p < end && *p++ == ':' && take_small(&p, end, &port) && p == end;
}

/* A prefix as it was written, or with @ranged the addresses up to @last. */
struct extent {
	struct snapset_net first;
	struct snapset_net last;
	bool ranged;
};

static const char *parse_extent(const char *p, const char *end,
				struct extent *extent, const char *unknown)
{
	struct snapset_net *first = &extent->first, *last = &extent->last;
	const char *why, *malformed;

	extent->ranged = false;
	if (p < end && *p == '[' &&
	    is_port(memrchr(p, ':', end - p) ?: end, end))
		return "has a port after the address: take off the port and the brackets";
	why = take_ip(&p, end, &first->ip, unknown);
	if (why)
		return why;
	first->length = bits_of(&first->ip);
	if (p == end)
		return NULL;
	if (*p == '/')
		return parse_length(p + 1, end, first);
	if (is_port(p, end))
		return "has a port after the address: in a file, --separator : --column 1 leaves it out";
	malformed = first->length == 32 ? not_ipv4 : not_ipv6;
	p = text_skip(p, end);
	if (p == end || *p != '-')
		return malformed;
	p = text_skip(p + 1, end);
	if (take_ip(&p, end, &last->ip, malformed) || p != end)
		return "is not a range: write a whole address on each side of the -";
	last->length = bits_of(&last->ip);
	extent->ranged = true;
	return NULL;
}

/* What follows the address may only be the prefix length of a single host. */
static const char *parse_host(const char *p, const char *end,
			      struct snapset_net *host, const char *unknown)
{
	struct extent extent;
	const char *why = parse_extent(p, end, &extent, unknown);

	if (why)
		return why;
	if (extent.ranged)
		return "is a range, where a single address belongs";
	*host = extent.first;
	return host->length == bits_of(&host->ip) ? NULL : not_single;
}

const char *ipv4_parse(const char *p, const char *end, uint8_t *address)
{
	const char *rest = p, *why;
	struct snapset_net host;

	if (!take_octets(&rest, end, address) && rest == end)
		return NULL;
	why = parse_host(p, end, &host, not_ipv4);
	if (why)
		return why == not_ipv6 ? not_ipv4 : why;
	unmap(&host);
	if (host.ip.family != SNAPSET_FAMILY_IPV4)
		return "is IPv6, where an IPv4 address belongs";
	memcpy(address, host.ip.address, 4);
	return NULL;
}

const char *ipv6_parse(const char *p, const char *end, uint8_t *address)
{
	struct snapset_net host;
	const char *why = parse_host(p, end, &host, not_ipv6);

	if (why)
		return why == not_ipv4 ? not_ipv6 : why;
	if (host.ip.family != SNAPSET_FAMILY_IPV6)
		return "is IPv4, where an IPv6 address belongs";
	memcpy(address, host.ip.address, 16);
	return NULL;
}

const char *ip_parse(const char *p, const char *end, struct snapset_ip *ip)
{
	struct snapset_net host;
	const char *why = parse_host(p, end, &host, not_ip);

	if (why)
		return why;
	unmap(&host);
	*ip = host.ip;
	return NULL;
}

/* Reads exactly one prefix, and changes nothing to make it so. */
const char *net_parse(const char *p, const char *end, struct snapset_net *net)
{
	struct extent extent;
	const char *why = parse_extent(p, end, &extent, not_ip);

	if (why)
		return why;
	if (extent.ranged)
		return "is a range, where one prefix belongs";
	*net = extent.first;
	if (clear_from(&net->ip, net->length))
		return "has host bits set";
	unmap(net);
	return NULL;
}

static bool test_bit(const struct snapset_ip *ip, unsigned int bit)
{
	return ip->address[bit / 8] & 0x80 >> bit % 8;
}

static void flip_bit(struct snapset_ip *ip, unsigned int bit)
{
	ip->address[bit / 8] ^= 0x80 >> bit % 8;
}

static int compare(const struct snapset_ip *a, const struct snapset_ip *b)
{
	return memcmp(a->address, b->address, sizeof(a->address));
}

/* Takes the widest prefix that starts at @at and fits, until none is left. */
static size_t cover(struct snapset_ip at, const struct snapset_ip *last,
		    struct snapset_net *nets)
{
	size_t count = 0;

	for (;;) {
		unsigned int bit = bits_of(&at), length = bit;
		struct snapset_ip top = at, wider = at;

		for (; length && !test_bit(&at, length - 1); length--) {
			flip_bit(&wider, length - 1);
			if (compare(&wider, last) > 0)
				break;
			top = wider;
		}
		/* These are IPv4 addresses, which no IPv6 range includes. */
		if (!is_mapped(&at))
			nets[count++] = (struct snapset_net){ at, length };
		if (!compare(&top, last))
			return count;
		at = top;
		do {
			flip_bit(&at, --bit);
		} while (!test_bit(&at, bit));
	}
}

/**
 * range_netmask_length() - tell a netmask from the last address of a range
 * @first: the range's first address
 * @last: its last address, or a netmask that was taken for one
 *
 * A real range that ends in 255.0.0.0/8 begins among the multicast and reserved
 * addresses, unless it runs to the very end.
 *
 * Return: the length of the netmask, from 8 to 32, or 0 if @last is none.
 */
unsigned int range_netmask_length(const struct snapset_ip *first,
				  const struct snapset_ip *last)
{
	uint32_t hosts;

	if (first->family != SNAPSET_FAMILY_IPV4 ||
	    last->family != SNAPSET_FAMILY_IPV4 || first->address[0] >= 224 ||
	    last->address[0] != 255)
		return 0;
	memcpy(&hosts, last->address, sizeof(hosts));
	hosts = ~ntohl(hosts);
	return hosts & (hosts + 1) ? 0 : 32 - __builtin_popcount(hosts);
}

static const char *cover_range(struct extent *extent, struct snapset_net *nets,
			       size_t *count)
{
	struct snapset_ip *first = &extent->first.ip, *last = &extent->last.ip;
	unsigned int mask;

	unmap(&extent->last);
	if (first->family != last->family)
		return "is not a range: its ends are of different families";
	if (compare(first, last) > 0)
		return "is not a range: it ends before it begins";
	mask = range_netmask_length(first, last);
	if (mask && mask < 31)
		return "is not a range: it ends in a netmask, which belongs after a /";
	*count = cover(*first, last, nets);
	return NULL;
}

/**
 * nets_parse() - read an address, a prefix or a range, as the fewest prefixes
 * @p: the text
 * @end: its end
 * @nets: room for %NETS_MAX; receives them, in order
 * @count: receives how many
 * @notes: receives a mask of &enum nets_note
 *
 * Return: NULL, or what is wrong with the text.
 */
const char *nets_parse(const char *p, const char *end, struct snapset_net *nets,
		       size_t *count, unsigned int *notes)
{
	struct extent extent;
	struct snapset_net *first = &extent.first;
	const char *why = parse_extent(p, end, &extent, not_ip);

	if (why)
		return why;
	*notes = clear_from(&first->ip, first->length) ? NETS_HOST_BITS : 0;
	if (first->length == 96 && is_mapped(&first->ip))
		*notes |= NETS_ALL_IPV4;
	unmap(first);
	*nets = *first;
	*count = 1;
	why = extent.ranged ? cover_range(&extent, nets, count) : NULL;
	if (!nets->length && !(*notes & NETS_ALL_IPV4))
		*notes |= nets->ip.family == SNAPSET_FAMILY_IPV4 ?
				  NETS_ZERO_IPV4 :
				  NETS_ZERO_IPV6;
	return why;
}

/* Returns what to say about the first of a mask of &enum nets_note. */
const char *nets_warning(unsigned int notes)
{
	if (notes & NETS_HOST_BITS)
		return "note: a prefix has host bits set; they are cleared in it and in any others";
	if (notes & NETS_ALL_IPV4)
		return "warning: ::ffff:0:0/96 is 0.0.0.0/0, and so covers every IPv4 address";
	if (notes & NETS_ZERO_IPV4)
		return "warning: a key comes to 0.0.0.0/0, which covers every IPv4 address";
	return "warning: a key comes to ::/0, which covers every IPv6 address";
}

/* Reads @groups of at least @least hex digits each, with @mark between them. */
static bool take_mac(const char *p, const char *end, char mark, int groups,
		     int least, uint8_t *address)
{
	int most = 2 * MAC_SIZE / groups;
	uint64_t bits = 0;

	for (int i = 0; i < groups; i++) {
		uint64_t group = 0;
		int digits = 0;

		if (i && (p == end || *p++ != mark))
			return false;
		for (; digits < most && p < end && text_hex_digit(*p) >= 0;
		     digits++)
			group = group << 4 | text_hex_digit(*p++);
		if (digits < least)
			return false;
		bits = bits << 4 * most | group;
	}
	for (int i = MAC_SIZE; i--; bits >>= 8)
		address[i] = bits;
	return p == end;
}

const char *mac_parse(const char *p, const char *end, uint8_t *address)
{
	if (take_mac(p, end, ':', 6, 1, address) ||
	    take_mac(p, end, '-', 6, 1, address) ||
	    take_mac(p, end, '.', 3, 4, address) ||
	    take_mac(p, end, '-', 3, 4, address) ||
	    take_mac(p, end, '-', 2, 6, address) ||
	    take_mac(p, end, 0, 1, 12, address))
		return NULL;
	return "is not a MAC address: write six pairs of hex digits with colons between them";
}

/* The kernel checks keys, but a program may store any bytes as a value. */
bool ip_is_valid(const struct snapset_ip *ip)
{
	struct snapset_net host = { *ip, bits_of(ip) };

	return net_is_valid(&host);
}

/* Whether a prefix of a known family has a length that suits it, and no host bits. */
bool prefix_is_valid(const struct snapset_net *net)
{
	struct snapset_ip ip = net->ip;

	return net->length <= bits_of(&ip) && !clear_from(&ip, net->length);
}

bool net_is_valid(const struct snapset_net *net)
{
	return (net->ip.family == SNAPSET_FAMILY_IPV4 ||
		net->ip.family == SNAPSET_FAMILY_IPV6) &&
	       !is_mapped(&net->ip) && prefix_is_valid(net);
}

/*
 * Stores a prefix that was read from the text at @p in a net, net4 or net6 field, as
 * @size tells. Returns NULL, or what is wrong with the text.
 */
const char *net_pack(const struct snapset_net *net, const char *p,
		     const char *end, size_t size, uint8_t *field)
{
	bool ipv4 = net->ip.family == SNAPSET_FAMILY_IPV4;

	if (size == sizeof(*net)) {
		memcpy(field, net, size);
	} else if (ipv4 == (size == sizeof(struct snapset_net4))) {
		memcpy(field, net->ip.address, size - 1);
		field[size - 1] = net->length;
	} else if (ipv4 && memchr(p, ':', end - p)) {
		/* The parser took it out of ::ffff:0:0/96, where a net6 field keeps it. */
		memcpy(mempcpy(field, mapped, sizeof(mapped)), net->ip.address,
		       4);
		field[size - 1] = net->length + 96;
	} else {
		return ipv4 ? "is IPv4, where an IPv6 prefix belongs" :
			      "is IPv6, where an IPv4 prefix belongs";
	}
	return NULL;
}

/* Reads a net, net4 or net6 field, as @size tells. */
struct snapset_net net_unpack(const uint8_t *field, size_t size)
{
	struct snapset_net net = { .ip.family = SNAPSET_FAMILY_IPV6,
				   .length = field[size - 1] };

	if (size == sizeof(struct snapset_net4))
		net.ip.family = SNAPSET_FAMILY_IPV4;
	memcpy(size == sizeof(net) ? (void *)&net.ip : net.ip.address, field,
	       size - 1);
	return net;
}

char *ipv4_to_text(char *to, const uint8_t *address)
{
	for (int i = 0; i < 4; i++) {
		unsigned int octet = address[i];

		if (i)
			*to++ = '.';
		if (octet >= 100)
			*to++ = '0' + octet / 100;
		if (octet >= 10)
			*to++ = '0' + octet / 10 % 10;
		*to++ = '0' + octet % 10;
	}
	return to;
}

static char *put_groups(char *to, const uint8_t *address, int from, int end)
{
	for (int i = from; i < end; i++) {
		char digits[4];
		int zeros = 0;

		if (i > from)
			*to++ = ':';
		text_put_hex(digits, address + 2 * i, 2);
		while (zeros < 3 && digits[zeros] == '0')
			zeros++;
		to = mempcpy(to, digits + zeros, 4 - zeros);
	}
	return to;
}

/* As RFC 5952 recommends. */
char *ipv6_to_text(char *to, const uint8_t *address)
{
	int run = 0, longest = 0, after = 0;

	if (!memcmp(address, mapped, sizeof(mapped)))
		return ipv4_to_text(stpcpy(to, "::ffff:"), address + 12);
	for (int i = 0; i < 8; i++) {
		run = address[2 * i] || address[2 * i + 1] ? 0 : run + 1;
		if (run > longest) {
			longest = run;
			after = i + 1;
		}
	}
	if (longest < 2)
		return put_groups(to, address, 0, 8);
	to = put_groups(to, address, 0, after - longest);
	return put_groups(stpcpy(to, "::"), address, after, 8);
}

char *ip_to_text(char *to, const struct snapset_ip *ip)
{
	if (ip->family == SNAPSET_FAMILY_IPV4)
		return ipv4_to_text(to, ip->address);
	return ipv6_to_text(to, ip->address);
}

char *net_to_text(char *to, const struct snapset_net *net)
{
	return number_to_text(stpcpy(ip_to_text(to, &net->ip), "/"),
			      net->length);
}

char *mac_to_text(char *to, const uint8_t *address)
{
	for (int i = 0; i < MAC_SIZE; i++) {
		if (i)
			*to++ = ':';
		to = text_put_hex(to, address + i, 1);
	}
	return to;
}
