// SPDX-License-Identifier: MIT
/*
 * The names of sets. Those of snapset's own are safe to show as they are. A set that
 * ipset made is "ipset/NAME", where NAME can have any bytes, and may have been chosen
 * inside a container. Each byte that could mean something to a terminal, a shell or a
 * reader of columns is written as \xNN, and read back from that.
 */
#include <string.h>

#include "formats/name.h"

#define IPSET_NAME_MAX 31

#define NAME_BYTES \
	"abcdefghijklmnopqrstuvwxyz0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_.:@-"

_Static_assert(sizeof(SNAPSET_IPSET_PREFIX) + TEXT_GROWTH * IPSET_NAME_MAX <=
		       NAME_TEXT_SIZE,
	       "the longest text of a name fits");

bool name_is_ipset(const char *name)
{
	return name && !strncmp(name, SNAPSET_IPSET_PREFIX,
				strlen(SNAPSET_IPSET_PREFIX));
}

/* What ipset calls the set whose name here is "ipset/NAME". */
static const char *name_in_ipset(const char *name)
{
	return name + strlen(SNAPSET_IPSET_PREFIX);
}

/* Accepts only a name that a set of snapset's own can have. */
bool name_check(const char *name, struct parse_error *error)
{
	size_t length = strspn(name, NAME_BYTES);

	if (length && length < SNAPSET_NAME_SIZE && !name[length] &&
	    *name != '-')
		return true;
	return error_quote(
		error, name, strchr(name, 0), "%s",
		name_is_ipset(name) ?
			"names a set of ipset's; use 'ipset save' and 'ipset restore' for those" :
			"is not a valid set name: use 1 to 127 letters, digits and _ . : @ -, not starting with -");
}

/* Returns the byte that a \xNN at @p stands for, or -1 if there is none. */
static int escaped_byte(const char *p)
{
	if (p[0] != '\\' || p[1] != 'x' || text_hex_digit(p[2]) < 0 ||
	    text_hex_digit(p[3]) < 0)
		return -1;
	return text_hex_digit(p[2]) * 16 + text_hex_digit(p[3]);
}

/**
 * name_parse() - read the name of a set of snapset's own, or of ipset's
 * @text: the text, which on success is overwritten with the name
 * @error: receives the cause of a refusal
 *
 * Return: whether the name is valid.
 */
bool name_parse(char *text, struct parse_error *error)
{
	char name[IPSET_NAME_MAX + 1] = {};
	size_t length = 0;
	const char *p;

	if (!name_is_ipset(text))
		return name_check(text, error);
	for (p = name_in_ipset(text); *p && length < IPSET_NAME_MAX;) {
		int byte = escaped_byte(p);

		if (!byte)
			break;
		name[length++] = byte < 0 ? *p : byte;
		p += byte < 0 ? 1 : 4;
	}
	if (*p || !length)
		return error_quote(
			error, text, strchr(text, 0),
			"is not a valid set name: those of ipset have 1 to %d bytes, none of them zero",
			IPSET_NAME_MAX);
	memcpy(text + strlen(SNAPSET_IPSET_PREFIX), name, length + 1);
	return true;
}

/* Write a name so that it is safe to show, and name_parse() reads it back. */
const char *name_to_text(const char *name, char text[NAME_TEXT_SIZE])
{
	char *to = text;

	for (; *name && to - text < NAME_TEXT_SIZE - TEXT_GROWTH; name++) {
		if (strchr(NAME_BYTES "/+,=", *name))
			*to++ = *name;
		else
			to = text_put_hex(stpcpy(to, "\\x"), name, 1);
	}
	*to = '\0';
	return text;
}

/* The same text, as the inside of a JSON string. */
const char *name_to_json(const char *name, char json[2 * NAME_TEXT_SIZE])
{
	char text[NAME_TEXT_SIZE];

	name_to_text(name, text);
	*text_json(json, text, strchr(text, 0)) = '\0';
	return json;
}
