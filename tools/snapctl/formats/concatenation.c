// SPDX-License-Identifier: MIT
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>

#include "formats/concatenation.h"
#include "macros.h"

/* The longest text of one part, which is a range of IPv6 addresses. */
#define PART_TEXT_MAX 100

static const struct part {
	const char *name;
	const char *format;
	const char *protocol;
} known_parts[] = {
	{ "ipv4_addr", "ipv4", NULL },	  { "ip saddr", "ipv4", NULL },
	{ "ip daddr", "ipv4", NULL },	  { "ipv6_addr", "ipv6", NULL },
	{ "ip6 saddr", "ipv6", NULL },	  { "ip6 daddr", "ipv6", NULL },
	{ "ether_addr", "mac", NULL },	  { "ether saddr", "mac", NULL },
	{ "ether daddr", "mac", NULL },	  { "mark", "mark", NULL },
	{ "meta mark", "mark", NULL },	  { "ifname", "iface", NULL },
	{ "iifname", "iface", NULL },	  { "oifname", "iface", NULL },
	{ "inet_service", "port", NULL }, { "th sport", "port", NULL },
	{ "th dport", "port", NULL },	  { "tcp sport", "port", "tcp" },
	{ "tcp dport", "port", "tcp" },	  { "udp sport", "port", "udp" },
	{ "udp dport", "port", "udp" },	  { "inet_proto", NULL, NULL },
	{ "meta l4proto", NULL, NULL },	  { "ip protocol", NULL, NULL },
};

static bool is_port(const char *format)
{
	return format && !strcmp(format, "port");
}

static bool add_part(struct import *import, const char *p, const char *end,
		     struct concatenation *parts)
{
	for (size_t i = 0; i < ARRAY_SIZE(known_parts); i++) {
		const struct part *part = &known_parts[i];

		if (!text_equals(p, end, part->name))
			continue;
		if (parts->count == CONCATENATION_MAX ||
		    (!part->format && parts->has_protocol))
			return error_quote(import->error, p, end,
					   "is one part too many for a key");
		parts->formats[parts->count++] = part->format;
		parts->has_protocol |= !part->format;
		parts->protocol = part->protocol ?: parts->protocol;
		return true;
	}
	return error_quote(
		import->error, p, end,
		"is a part of a concatenation that a snapset cannot hold");
}

bool concatenation_read_type(struct import *import, const char *p,
			     const char *end, struct concatenation *parts,
			     struct field *key)
{
	char names[CONCATENATION_MAX * sizeof("iface")] = "", *to = names;
	bool has_port = false;
	const char *dot;

	*parts = (struct concatenation){};
	do {
		dot = memchr(p, '.', end - p);
		p = text_skip(p, dot ?: end);
		if (!add_part(import, p, text_trim(p, dot ?: end), parts))
			return false;
		if (dot)
			p = dot + 1;
	} while (dot);

	for (unsigned int i = 0; i < parts->count; i++) {
		if (parts->formats[i])
			to = stpcpy(stpcpy(to, to > names ? "," : ""),
				    parts->formats[i]);
		has_port |= is_port(parts->formats[i]);
	}
	if (parts->has_protocol && !has_port)
		return error_set(
			import->error,
			"its concatenation has a protocol without a port, which a snapset cannot hold");
	if (has_port && !parts->has_protocol && !parts->protocol &&
	    import->notify)
		import->notify(
			import->current->settings.name,
			"note: its ports have no protocol, so each is imported for both TCP and UDP");
	return import_formats(import, names, key);
}

/* Repeats the drafted keys, whose ports are TCP's, with the same ports of UDP. */
static bool draft_udp_too(struct import *import)
{
	struct entries *entries = &import->current->entries;
	struct field key = entries_key_field(entries);
	size_t drafted = entries->drafted;

	if (!entries_reserve(entries, 2 * drafted))
		return error_no_memory(import->error);
	for (size_t i = entries->count; i < entries->count + drafted; i++) {
		uint8_t *copy = memcpy(entries_key(entries, i + drafted),
				       entries_key(entries, i), key.size);

		for (unsigned int f = 0; f < field_parts(key); f++)
			if (field_part(key, f).format == SNAPSET_FORMAT_PORT)
				copy[field_offset(key, f) +
				     offsetof(struct snapset_port, protocol)] =
					IPPROTO_UDP;
	}
	entries->drafted *= 2;
	return true;
}

static bool next_part(struct import *import)
{
	if (!import_operand(import))
		return false;
	if (!import_token_is(import, "."))
		return import_refuse(import, "stands where a dot belongs");
	return import_operand(import);
}

static char *put_cell(char *to, const struct cell *cell)
{
	return mempcpy(to, cell->p, cell->end - cell->p);
}

bool concatenation_read_key(struct import *import,
			    const struct concatenation *parts)
{
	char text[CONCATENATION_MAX * 2 * (PART_TEXT_MAX + 1)], *to = text;
	const char *implied = parts->protocol ?: "tcp";
	struct cell protocol = { implied, strchr(implied, 0), FIELD_RAW };
	struct cell cells[CONCATENATION_MAX];
	bool has_port = false;

	for (unsigned int i = 0; i < parts->count; i++) {
		if (i && !next_part(import))
			return false;
		cells[i] = import->token;
		if (cells[i].end - cells[i].p > PART_TEXT_MAX)
			return import_refuse(import, "is too long");
		if (!parts->formats[i])
			protocol = cells[i];
	}
	for (unsigned int i = 0; i < parts->count; i++) {
		if (!parts->formats[i])
			continue;
		if (to > text)
			*to++ = ',';
		if (is_port(parts->formats[i])) {
			to = stpcpy(put_cell(to, &protocol), ":");
			has_port = true;
		}
		to = put_cell(to, &cells[i]);
	}
	*to = '\0';
	if (!import_key(import, text, to))
		return false;
	return !has_port || parts->has_protocol || parts->protocol ||
	       draft_udp_too(import);
}
