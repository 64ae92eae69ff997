// SPDX-License-Identifier: MIT
/*
 * Joins two cells of a row into the text of one prefix or range, for
 * --column A-B, A/B and A+B.
 */
#include <endian.h>
#include <stdio.h>
#include <string.h>

#include "formats/address.h"
#include "formats/number.h"
#include "formats/pair.h"
#include "formats/row.h"

/* Any range within a /24 takes fewer prefixes; two unrelated addresses, more. */
#define LIKELY_RANGE_PREFIXES 16

/* Reads a decimal number of up to 128 bits into big-endian bytes. */
static bool parse_wide(const struct cell *cell, uint8_t bytes[16])
{
	memset(bytes, 0, 16);
	if (!text_is_digits(cell->p, cell->end))
		return false;
	for (const char *p = cell->p; p < cell->end; p++) {
		unsigned int carry = *p - '0';

		for (int i = 16; i--; carry >>= 8) {
			carry += bytes[i] * 10;
			bytes[i] = carry;
		}
		if (carry)
			return false;
	}
	return true;
}

/* Databases of locations write addresses as numbers, for IPv4 of 32 bits. */
static bool join_numbers(char *to, const struct cell *first,
			 const struct cell *second)
{
	static const uint8_t zeros[12];
	uint8_t from[16], last[16];

	if (!parse_wide(first, from) || !parse_wide(second, last))
		return false;
	if (memcmp(from, zeros, 12) || memcmp(last, zeros, 12))
		*ipv6_to_text(stpcpy(ipv6_to_text(to, from), "-"), last) = '\0';
	else
		*ipv4_to_text(stpcpy(ipv4_to_text(to, from + 12), "-"),
			      last + 12) = '\0';
	return true;
}

static bool join_count(char *to, const uint8_t *address,
		       const struct cell *cell, struct parse_error *error)
{
	uint64_t count;
	uint32_t last;

	memcpy(&last, address, sizeof(last));
	if (number_parse(cell->p, cell->end, &count) || !count ||
	    count - 1 > UINT32_MAX - be32toh(last))
		return error_quote(
			error, cell->p, cell->end,
			"is not a count of addresses that ends within IPv4");
	last = htobe32(be32toh(last) + count - 1);
	to = stpcpy(ipv4_to_text(to, address), "-");
	*ipv4_to_text(to, (uint8_t *)&last) = '\0';
	return true;
}

static unsigned int netmask_length(const struct cell *first,
				   const struct cell *second)
{
	struct snapset_ip address, mask;

	if (ip_parse(first->p, first->end, &address) ||
	    ip_parse(second->p, second->end, &mask))
		return 0;
	return range_netmask_length(&address, &mask);
}

/* Whether two cells are an IPv4 address and a netmask. */
bool pair_has_netmask(const struct cell *first, const struct cell *second)
{
	return netmask_length(first, second);
}

/**
 * pair_join() - write the key that two cells stand for
 * @text: receives the key, which the caller still has to parse
 * @first: the cell with the first address
 * @join: '-' if @second is the last address, '/' if it is a length or a netmask,
 *	or '+' if it is a count of IPv4 addresses or the length of an IPv6 prefix
 * @second: the other cell; with '/' it may be empty
 * @error: receives the cause of a refusal
 *
 * Return: whether the cells can be joined.
 */
bool pair_join(char text[PAIR_TEXT_SIZE], const struct cell *first, char join,
	       const struct cell *second, struct parse_error *error)
{
	unsigned int mask = join == '-' ? netmask_length(first, second) : 0;
	const char *rest = second->p, *mark = join == '-' ? "-" : "/";
	struct snapset_ip ip;

	if (join == '-' && join_numbers(text, first, second))
		return true;
	if (join == '+' && !memchr(first->p, ':', first->end - first->p) &&
	    !ip_parse(first->p, first->end, &ip))
		return join_count(text, ip.address, second, error);
	/* The last range of a table may well run from x.x.x.0 to the very end. */
	if (mask && (mask < 32 || memcmp(first->end - 2, ".0", 2)))
		return error_quote(
			error, second->p, second->end,
			"is a netmask, and not the end of a range; write / for the - in --column");
	if (join == '/' && (cell_is_empty(second) || *rest == '/'))
		mark = "";
	if (snprintf(text, PAIR_TEXT_SIZE, "%.*s%s%.*s",
		     (int)(first->end - first->p), first->p, mark,
		     (int)(second->end - rest), rest) >= PAIR_TEXT_SIZE)
		return error_quote(error, text, strchr(text, 0),
				   "is neither a prefix nor a range");
	return true;
}

/* Whether two cells look like the ends of a range, and not like two hosts. */
bool pair_is_likely_range(const struct cell *first, const struct cell *second)
{
	struct snapset_net nets[NETS_MAX];
	char text[PAIR_TEXT_SIZE];
	struct parse_error ignored;
	unsigned int notes;
	size_t count;

	return pair_join(text, first, '-', second, &ignored) &&
	       !nets_parse(text, strchr(text, 0), nets, &count, &notes) &&
	       count <= LIKELY_RANGE_PREFIXES;
}
