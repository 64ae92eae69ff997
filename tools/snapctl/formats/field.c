// SPDX-License-Identifier: MIT
/*
 * One key or value, in any format, to and from text.
 */
#include <stdio.h>
#include <string.h>

#include "formats/address.h"
#include "formats/field.h"
#include "formats/number.h"
#include "formats/text.h"
#include "macros.h"

static const struct format {
	const char *name;
	uint16_t default_size;
	bool takes_size;
} formats[] = {
	[SNAPSET_FORMAT_NONE] = { "none", 0, false },
	[SNAPSET_FORMAT_U64] = { "u64", 8, false },
	[SNAPSET_FORMAT_IPV4] = { "ipv4", 4, false },
	[SNAPSET_FORMAT_IPV6] = { "ipv6", 16, false },
	[SNAPSET_FORMAT_STRING] = { "string", 64, true },
	[SNAPSET_FORMAT_HEX] = { "hex", 0, true },
	[SNAPSET_FORMAT_IP] = { "ip", sizeof(struct snapset_ip), false },
	[SNAPSET_FORMAT_NET] = { "net", sizeof(struct snapset_net), false },
	[SNAPSET_FORMAT_MAC] = { "mac", MAC_SIZE, false },
};

/* Reads a FORMAT, such as "ipv4" or "string:32", and returns whether it is one. */
bool field_from_name(const char *name, struct field *field)
{
	const char *colon = strchrnul(name, ':');
	size_t length = colon - name;

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		const struct format *format = &formats[i];
		uint64_t size = format->default_size;

		if (strncmp(name, format->name, length) || format->name[length])
			continue;
		if (*colon && number_parse(colon + 1, strchr(colon, 0), &size))
			return false;
		*field = (struct field){ i, size };
		if (format->takes_size)
			return size >= 1 && size <= SNAPSET_KEY_MAX;
		return !*colon;
	}
	return false;
}

/* Spells a FORMAT into @name; one that only a newer module knows is hex. */
const char *field_name(struct field field, char name[FIELD_NAME_SIZE])
{
	bool known = field.format < ARRAY_SIZE(formats);
	const struct format *format =
		&formats[known ? field.format : SNAPSET_FORMAT_HEX];

	snprintf(name, FIELD_NAME_SIZE, format->takes_size ? "%s:%u" : "%s",
		 format->name, field.size);
	return name;
}

/* Returns the byte that two hex digits spell, or -1. */
static int hex_pair(const char *p, const char *end)
{
	int high, low;

	if (end - p < 2)
		return -1;
	high = text_hex_digit(p[0]);
	low = text_hex_digit(p[1]);
	return high < 0 || low < 0 ? -1 : high << 4 | low;
}

static bool parse_hex(size_t size, const char *text, const char *end,
		      uint8_t *bytes, struct fault *fault)
{
	const char *p = text;
	size_t count;

	if (end - p > 2 && *p == '0' && (p[1] == 'x' || p[1] == 'X'))
		p += 2;
	for (count = 0; count < size; count++, p += 2) {
		int byte;

		if (count && p < end && *p == ':')
			p++;
		byte = hex_pair(p, end);
		if (byte < 0)
			break;
		bytes[count] = byte;
	}
	if (count == size && p == end)
		return true;
	return fault_quote(fault, text, end,
			   "is not hex:%zu: write exactly %zu hex digits", size,
			   2 * size);
}

/* *p follows a backslash. Returns the byte meant, or -1 and leaves *p alone. */
static int take_escape(const char **p, const char *end)
{
	static const char names[] = "tnr\\\"'#; ";
	static const char bytes[] = "\t\n\r\\\"'#; ";
	const char *name;
	int byte;

	if (*p == end)
		return -1;
	name = memchr(names, **p, sizeof(names) - 1);
	if (name) {
		++*p;
		return bytes[name - names];
	}
	byte = **p == 'x' ? hex_pair(*p + 1, end) : -1;
	if (byte >= 0)
		*p += 3;
	return byte;
}

static bool parse_string(size_t size, const char *text, const char *end,
			 enum field_origin origin, uint8_t *bytes,
			 struct fault *fault)
{
	size_t length = end - text;

	if (origin == FIELD_BARE && length <= size &&
	    !memchr(text, '\\', length)) {
		memset(mempcpy(bytes, text, length), 0, size - length);
		return true;
	}
	length = 0;
	for (const char *p = text; p < end; length++) {
		int byte = (uint8_t)*p++;

		if (byte == '\\' && origin != FIELD_RAW &&
		    origin != FIELD_RAW_QUOTED)
			byte = take_escape(&p, end);
		else if (byte == '"' &&
			 (origin == FIELD_QUOTED || origin == FIELD_RAW_QUOTED))
			p++;
		/*
		 * In a file, a stray backslash suggests that its writer meant
		 * no escapes, and that other lines would be misread.
		 */
		if (byte < 0 && origin != FIELD_ARGUMENT)
			return fault_quote(
				fault, text, end,
				"has an unknown escape: write \\\\ for a backslash, or use --format raw");
		if (length < size)
			bytes[length] = byte < 0 ? '\\' : byte;
	}
	if (length > size)
		return fault_quote(
			fault, text, end,
			"is too long: %zu bytes, where string:%zu holds %zu",
			length, size, size);
	memset(bytes + length, 0, size - length);
	return true;
}

/* Not all bytes are an ip or a net. A value that is none is spelled in hex. */
static bool is_checked(struct field field)
{
	return field.format == SNAPSET_FORMAT_IP ||
	       field.format == SNAPSET_FORMAT_NET;
}

/**
 * field_parse() - read one key or value
 * @field: its format and size
 * @p: its text, without any quotes around it
 * @end: the text's end
 * @origin: where the text stood
 * @bytes: receives it
 * @fault: receives the cause of a refusal
 *
 * Return: whether the text is valid.
 */
bool field_parse(struct field field, const char *p, const char *end,
		 enum field_origin origin, void *bytes, struct fault *fault)
{
	uint64_t number = 0;
	const char *why;

	if (field.format == SNAPSET_FORMAT_STRING)
		return parse_string(field.size, p, end, origin, bytes, fault);
	if (origin != FIELD_BARE) {
		p = text_skip(p, end);
		end = text_trim(p, end);
	}
	if (is_checked(field) && end - p == 2 + 2 * field.size &&
	    text_begins(p, end, "0x"))
		return parse_hex(field.size, p, end, bytes, fault);
	switch (field.format) {
	case SNAPSET_FORMAT_U64:
		why = number_parse(p, end, &number);
		memcpy(bytes, &number, sizeof(number));
		break;
	case SNAPSET_FORMAT_IPV4:
		why = ipv4_parse(p, end, bytes);
		break;
	case SNAPSET_FORMAT_IPV6:
		why = ipv6_parse(p, end, bytes);
		break;
	case SNAPSET_FORMAT_IP:
		why = ip_parse(p, end, bytes);
		break;
	case SNAPSET_FORMAT_NET:
		why = net_parse(p, end, bytes);
		break;
	case SNAPSET_FORMAT_MAC:
		why = mac_parse(p, end, bytes);
		break;
	default:
		return parse_hex(field.size, p, end, bytes, fault);
	}
	return !why || fault_quote(fault, p, end, "%s", why);
}

/* As field_parse(), for a word of a command, which field_spell() may have written. */
bool field_parse_argument(struct field field, const char *text, void *bytes,
			  struct fault *fault)
{
	if (!strcmp(text, "\"\""))
		text = "";
	return field_parse(field, text, strchr(text, 0), FIELD_ARGUMENT, bytes,
			   fault);
}

/* Returns the narrowest format of addresses that takes a key, or "none". */
enum snapset_format field_address_format(const char *p, const char *end)
{
	struct snapset_net nets[NETS_MAX];
	uint8_t bytes[16];
	unsigned int notes;
	size_t count;

	if (!ipv4_parse(p, end, bytes))
		return SNAPSET_FORMAT_IPV4;
	if (!ipv6_parse(p, end, bytes))
		return SNAPSET_FORMAT_IPV6;
	if (!nets_parse(p, end, nets, &count, &notes))
		return SNAPSET_FORMAT_NET;
	/* Twelve digits alone are more likely a number. */
	if (!mac_parse(p, end, bytes) && end - p != 2 * MAC_SIZE)
		return SNAPSET_FORMAT_MAC;
	return SNAPSET_FORMAT_NONE;
}

/* Returns a format that takes the key that @field refused, or "none". */
static struct field better_field(struct field field, const char *p,
				 const char *end, enum field_origin origin)
{
	struct field wide = { SNAPSET_FORMAT_STRING, SNAPSET_KEY_MAX };
	unsigned int format = field_address_format(p, end);
	uint8_t bytes[SNAPSET_KEY_MAX] = {};
	struct fault ignored;
	uint64_t number;

	if (field.format == SNAPSET_FORMAT_STRING) {
		format = SNAPSET_FORMAT_STRING;
	} else if (format == SNAPSET_FORMAT_IPV4 ||
		   format == SNAPSET_FORMAT_IPV6) {
		if (field.format == SNAPSET_FORMAT_IPV4 ||
		    field.format == SNAPSET_FORMAT_IPV6)
			format = SNAPSET_FORMAT_IP;
	} else if (!format && !number_parse(p, end, &number)) {
		format = SNAPSET_FORMAT_U64;
	} else if (!format && p < end && text_is_letter(*p) &&
		   !memchr(p, ':', end - p)) {
		format = SNAPSET_FORMAT_STRING;
	}
	if (format != SNAPSET_FORMAT_STRING)
		return (struct field){ format, formats[format].default_size };
	if (!field_parse(wide, p, end, origin, bytes, &ignored))
		return (struct field){};
	if (!bytes[formats[format].default_size])
		wide.size = formats[format].default_size;
	else if (!bytes[DOMAIN_MAX])
		wide.size = DOMAIN_MAX;
	return wide;
}

/* Adds to the refusal of a key the --key that would take it. Returns false. */
bool field_suggest(struct field field, const char *p, const char *end,
		   enum field_origin origin, struct fault *fault)
{
	struct field better = better_field(field, p, end, origin);
	char name[FIELD_NAME_SIZE];

	if (better.size)
		fault_add(fault, "; a set created with --key %s would take it",
			  field_name(better, name));
	return false;
}

/* Only the zeros at the end are padding: a program may store others. */
static const char *string_end(const char *p, size_t size)
{
	static const char zeros[8];
	const char *end = p + size;

	while (end - p >= 8 && !memcmp(end - 8, zeros, 8))
		end -= 8;
	while (end > p && !end[-1])
		end--;
	return end;
}

/* Writes up to %TEXT_GROWTH times the field's size, and returns the end. */
char *field_spell(char *to, struct field field, const void *bytes)
{
	uint64_t number;

	switch (field.format) {
	case SNAPSET_FORMAT_U64:
		memcpy(&number, bytes, sizeof(number));
		return number_spell(to, number);
	case SNAPSET_FORMAT_IPV4:
		return ipv4_spell(to, bytes);
	case SNAPSET_FORMAT_IPV6:
		return ipv6_spell(to, bytes);
	case SNAPSET_FORMAT_STRING:
		return text_escape(to, bytes, string_end(bytes, field.size));
	case SNAPSET_FORMAT_IP:
		if (ip_is_valid(bytes))
			return ip_spell(to, bytes);
		break;
	case SNAPSET_FORMAT_NET:
		if (net_is_valid(bytes))
			return net_spell(to, bytes);
		break;
	case SNAPSET_FORMAT_MAC:
		return mac_spell(to, bytes);
	}
	if (is_checked(field))
		to = stpcpy(to, "0x");
	return text_put_hex(to, bytes, field.size);
}

static char *open_member(char *to, const char *label, const char *suffix)
{
	*to++ = '"';
	return stpcpy(stpcpy(stpcpy(to, label), suffix), "\":\"");
}

/**
 * field_json() - spell one key or value as members of a JSON object
 * @to: room for eight times its size, and the labels
 * @label: the member's name
 * @field: its format and size
 * @bytes: the key or value
 *
 * A JSON string cannot hold what is not UTF-8, so a second member spells such
 * a string's bytes.
 *
 * Return: the end of what was written.
 */
char *field_json(char *to, const char *label, struct field field,
		 const void *bytes)
{
	const char *p = bytes, *end;

	to = open_member(to, label, "");
	if (field.format != SNAPSET_FORMAT_STRING)
		return stpcpy(field_spell(to, field, bytes), "\"");
	end = string_end(p, field.size);
	to = text_json(to, p, end);
	if (!text_is_utf8(p, end)) {
		to = open_member(stpcpy(to, "\","), label, "_hex");
		to = text_put_hex(to, p, end - p);
	}
	return stpcpy(to, "\"");
}
