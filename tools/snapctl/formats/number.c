// SPDX-License-Identifier: MIT
/*
 * Numbers and addresses. libc's parsers take signs and octal, or refuse padded
 * octets, and its printers would be most of the time that a dump takes.
 */
#include <arpa/inet.h>
#include <string.h>

#include "formats/number.h"
#include "formats/text.h"

static const char not_ipv4[] =
	"is not an IPv4 address: write four numbers with dots between them";
static const char not_ipv6[] = "is not an IPv6 address";

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

/**
 * number_parse() - read a decimal number, or a hexadecimal one after 0x
 * @p: the text
 * @end: its end
 * @number: receives the number
 *
 * Return: NULL, or what is wrong with the text.
 */
const char *number_parse(const char *p, const char *end, uint64_t *number)
{
	static const char not_number[] =
		"is not a whole number: write decimal digits, or hex digits after 0x";
	bool overflow = false;
	uint64_t sum = 0;
	int base = 10;

	if (p == end)
		return not_number;
	if (end - p > 1 && *p == '-' && is_digit(p[1]))
		return "is negative: numbers go from 0 to 18446744073709551615";
	if (end - p > 2 && *p == '0' && (p[1] == 'x' || p[1] == 'X')) {
		base = 16;
		p += 2;
	}
	for (; p < end; p++) {
		int digit = is_digit(*p) ? *p - '0' : text_hex_digit(*p);

		if (digit < 0 || digit >= base)
			return not_number;
		overflow |= __builtin_mul_overflow(sum, base, &sum);
		overflow |= __builtin_add_overflow(sum, digit, &sum);
	}
	if (overflow)
		return "is too large: numbers go from 0 to 18446744073709551615";
	*number = sum;
	return NULL;
}

/* Reads digits, if there are any. Anything over 999 stays over 999. */
static bool take_small(const char **p, const char *end, unsigned int *number)
{
	const char *start = *p;

	for (*number = 0; *p < end && is_digit(**p); ++*p)
		if (*number <= 999)
			*number = *number * 10 + (**p - '0');
	return *p > start;
}

static const char *take_octets(const char **p, const char *end,
			       uint8_t *address)
{
	unsigned int octet;

	for (int i = 0; i < 4; i++) {
		if (i && (*p == end || *(*p)++ != '.'))
			return not_ipv4;
		if (!take_small(p, end, &octet))
			return not_ipv4;
		if (octet > 255)
			return "is not an IPv4 address: an octet is over 255";
		address[i] = octet;
	}
	return NULL;
}

static const char *prefix_of(const char *p, const char *end)
{
	return memchr(p, '/', end - p) ?: end;
}

/* What follows an address may only be the prefix length of a single host. */
static const char *check_prefix(const char *p, const char *end,
				unsigned int bits, const char *malformed)
{
	unsigned int length;

	if (p == end)
		return NULL;
	if (*p++ != '/' || !take_small(&p, end, &length) || p != end ||
	    length > bits)
		return malformed;
	if (length < bits)
		return "is a network prefix, but a set holds single addresses";
	return NULL;
}

static const char *parse_v4(const char *p, const char *end, uint8_t *address)
{
	const char *why = take_octets(&p, end, address);

	return why ? why : check_prefix(p, end, 32, not_ipv4);
}

static const char *parse_v6(const char *p, const char *end, uint8_t *address)
{
	const char *slash = prefix_of(p, end);
	const char *tail = memrchr(p, ':', slash - p);
	char text[2 * INET6_ADDRSTRLEN];
	uint8_t octets[4];
	char *to;

	if (!tail || slash - p >= INET6_ADDRSTRLEN)
		return not_ipv6;
	tail++;
	to = mempcpy(text, p, tail - p);
	if (!memchr(tail, '.', slash - tail))
		to = mempcpy(to, tail, slash - tail);
	else if (!take_octets(&tail, slash, octets) && tail == slash)
		to = ipv4_spell(to, octets);
	else
		return not_ipv6;
	*to = '\0';
	if (inet_pton(AF_INET6, text, address) != 1)
		return not_ipv6;
	return check_prefix(slash, end, 128, not_ipv6);
}

/**
 * ipv4_parse() - read four decimal octets, and perhaps /32
 * @p: the text
 * @end: its end
 * @address: receives 4 bytes
 *
 * Return: NULL, or what is wrong with the text.
 */
const char *ipv4_parse(const char *p, const char *end, uint8_t *address)
{
	const char *why = parse_v4(p, end, address);
	uint8_t other[16];

	if (why && !parse_v6(p, prefix_of(p, end), other))
		return "is IPv6, where an IPv4 address belongs";
	return why;
}

/**
 * ipv6_parse() - read an IPv6 address in any spelling, and perhaps /128
 * @p: the text
 * @end: its end
 * @address: receives 16 bytes
 *
 * Return: NULL, or what is wrong with the text.
 */
const char *ipv6_parse(const char *p, const char *end, uint8_t *address)
{
	const char *why = parse_v6(p, end, address);
	uint8_t other[4];

	if (why && !parse_v4(p, prefix_of(p, end), other))
		return "is IPv4, where an IPv6 address belongs";
	return why;
}

/**
 * number_spell() - spell a number in decimal
 * @to: room for 20 bytes
 * @number: the number
 *
 * Return: the end of what was written.
 */
char *number_spell(char *to, uint64_t number)
{
	char digits[20], *end = digits + sizeof(digits), *p = end;

	do {
		*--p = '0' + number % 10;
		number /= 10;
	} while (number);
	return mempcpy(to, p, end - p);
}

/**
 * ipv4_spell() - spell an IPv4 address
 * @to: room for 15 bytes
 * @address: its 4 bytes
 *
 * Return: the end of what was written.
 */
char *ipv4_spell(char *to, const uint8_t *address)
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

/**
 * ipv6_spell() - spell an IPv6 address as RFC 5952 recommends
 * @to: room for 39 bytes
 * @address: its 16 bytes
 *
 * Return: the end of what was written.
 */
char *ipv6_spell(char *to, const uint8_t *address)
{
	static const uint8_t mapped[12] = { [10] = 0xff, [11] = 0xff };
	int run = 0, longest = 0, after = 0;

	if (!memcmp(address, mapped, sizeof(mapped)))
		return ipv4_spell(stpcpy(to, "::ffff:"), address + 12);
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
