// SPDX-License-Identifier: MIT
/*
 * One key or value, in any format, to and from text. A key of several fields is
 * written as those fields with commas between them.
 */
#include <stdio.h>
#include <string.h>

#include "formats/address.h"
#include "formats/field.h"
#include "formats/format.h"
#include "formats/number.h"
#include "formats/text.h"
#include "macros.h"

/* Reads the name of one format, which must have the FORMAT_* flag @use. */
static bool find_format(const char *p, const char *end, unsigned int use,
			struct field *field)
{
	const char *colon = memchr(p, ':', end - p) ?: end;

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		const struct format *format = &formats[i];
		uint64_t size = format->size;

		if (!(format->flags & use) ||
		    !text_equals(p, colon, format->name))
			continue;
		if (colon < end && number_parse(colon + 1, end, &size))
			return false;
		*field = (struct field){ .format = i, .size = size };
		if (format->flags & FORMAT_SIZED)
			return size >= 1 && size <= SNAPSET_KEY_MAX;
		return colon == end;
	}
	return false;
}

/* Reads a FORMAT, such as "ipv4" or "string:32", and returns whether it is one. */
bool field_from_name(const char *name, struct field *field)
{
	return find_format(name, strchr(name, 0), FORMAT_ALONE, field);
}

/* Puts the fields that have @role side by side, from @offset on. Returns the end. */
static unsigned int place_fields(struct snapset_fields *table,
				 enum snapset_role role, unsigned int offset)
{
	for (unsigned int i = 0; i < table->count; i++) {
		if (table->field[i].role != role)
			continue;
		table->field[i].offset = offset;
		offset += table->field[i].size;
	}
	return offset;
}

/**
 * field_from_names() - read the formats of a key of several fields
 * @names: their names, as in "ipv4,port"
 * @table: receives a row for each, with the offset that the kernel will give it
 * @key: receives the key as a whole, which points to @table
 * @error: receives the cause of a refusal
 *
 * Return: whether a key can have these fields.
 */
bool field_from_names(const char *names, struct snapset_fields *table,
		      struct field *key, struct parse_error *error)
{
	const char *p = names, *end;
	unsigned int prefixes = 0;
	struct field part;

	*table = (struct snapset_fields){};
	*key = (struct field){ SNAPSET_FORMAT_FIELDS, 0, table };
	do {
		end = strchrnul(p, ',');
		if (!find_format(p, end, FORMAT_JOINED, &part))
			return error_quote(
				error, p, end,
				"cannot be one of several fields: use ipv4, ipv6, ip, net, net4, net6, mac, port, mark, iface, u64 or hex:N");
		if (table->count == SNAPSET_KEY_FIELDS_MAX ||
		    key->size + part.size > SNAPSET_KEY_MAX)
			return error_quote(
				error, names, strchr(names, 0),
				"is too much for a key, which has up to %d fields and %d bytes",
				SNAPSET_KEY_FIELDS_MAX, SNAPSET_KEY_MAX);
		table->field[table->count++] = (struct snapset_field){
			.role = field_is_net(part) ? SNAPSET_ROLE_PREFIX :
						     SNAPSET_ROLE_KEY,
			.format = part.format,
			.size = part.size,
		};
		key->size += part.size;
		prefixes += field_is_net(part);
		p = end + 1;
	} while (*end);

	place_fields(table, SNAPSET_ROLE_PREFIX,
		     place_fields(table, SNAPSET_ROLE_KEY, 0));
	return prefixes <= SNAPSET_PREFIXES_MAX ||
	       error_quote(error, names, end, "has more than two net fields");
}

/* Writes the FORMAT of a key or value into @name, and returns @name. */
const char *field_name(struct field field, char name[FIELD_NAME_SIZE])
{
	char *to = name;

	for (unsigned int i = 0; i < field_parts(field); i++) {
		struct field part = field_part(field, i);
		const struct format *format = format_of(part.format);

		to = stpcpy(stpcpy(to, i ? "," : ""), format->name);
		if (format->flags & FORMAT_SIZED)
			to = number_to_text(stpcpy(to, ":"), part.size);
	}
	*to = '\0';
	return name;
}

/* Returns the byte that two hex digits write, or -1. */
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
		      uint8_t *bytes, struct parse_error *error)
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
	return error_quote(error, text, end,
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
			 struct parse_error *error)
{
	size_t length = end - text;

	if (length <= size &&
	    (origin == FIELD_RAW ||
	     (origin == FIELD_BARE && !memchr(text, '\\', length)))) {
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
			return error_quote(
				error, text, end,
				"has an unknown escape: write \\\\ for a backslash, or use --format raw");
		if (length < size)
			bytes[length] = byte < 0 ? '\\' : byte;
	}
	if (length > size)
		return error_quote(
			error, text, end,
			"is too long: %zu bytes, where string:%zu holds %zu",
			length, size, size);
	memset(bytes + length, 0, size - length);
	return true;
}

/* Reads a field that is neither a string nor several fields, without padding. */
static bool parse_plain(struct field field, const char *p, const char *end,
			void *bytes, struct parse_error *error)
{
	const struct format *format = format_of(field.format);
	const char *why;

	if (!format->parse ||
	    (format->is_valid && end - p == 2 + 2 * field.size &&
	     text_begins(p, end, "0x")))
		return parse_hex(field.size, p, end, bytes, error);
	why = format->parse(p, end, bytes);
	return !why || error_quote(error, p, end, "%s", why);
}

/* As field_parse() for one field of a key, which the kernel would also check. */
bool field_parse_part(struct field part, const struct cell *cell, void *bytes,
		      struct parse_error *error)
{
	const struct format *format = format_of(part.format);

	if (!parse_plain(part, cell->p, cell->end, bytes, error))
		return false;
	return !format->is_valid || format->is_valid(bytes) ||
	       error_quote(error, cell->p, cell->end, "is not a valid %s",
			   format->name);
}

/**
 * field_split() - cut the text of a key at its commas
 * @key: the key's format
 * @p: its text
 * @end: the text's end
 * @cells: receives the text of each field, without the padding around it
 * @error: receives the cause of a refusal
 *
 * Return: whether the text has as many fields as the key.
 */
bool field_split(struct field key, const char *p, const char *end,
		 struct cell cells[SNAPSET_KEY_FIELDS_MAX],
		 struct parse_error *error)
{
	unsigned int count = field_parts(key);
	char name[FIELD_NAME_SIZE];
	const char *at = p;

	for (unsigned int i = 0; i < count; i++) {
		const char *comma = memchr(at, ',', end - at);

		if (!comma != (i == count - 1))
			return error_quote(
				error, p, end,
				"has too %s fields for a key of the form %s",
				comma ? "many" : "few", field_name(key, name));
		at = text_skip(at, comma ?: end);
		cells[i] = (struct cell){ at, text_trim(at, comma ?: end),
					  FIELD_BARE };
		if (comma)
			at = comma + 1;
	}
	return true;
}

static bool parse_parts(struct field key, const char *p, const char *end,
			uint8_t *bytes, struct parse_error *error)
{
	struct cell cells[SNAPSET_KEY_FIELDS_MAX] = {};
	unsigned int count = field_parts(key);

	if (!field_split(key, p, end, cells, error))
		return false;
	for (unsigned int i = 0; i < count; i++)
		if (!field_parse_part(field_part(key, i), &cells[i],
				      bytes + field_offset(key, i), error))
			return false;
	return true;
}

/**
 * field_parse() - read one key or value
 * @field: its format and size
 * @p: its text, without any quotes around it
 * @end: the text's end
 * @origin: where the text stood
 * @bytes: receives it
 * @error: receives the cause of a refusal
 *
 * Return: whether the text is valid.
 */
bool field_parse(struct field field, const char *p, const char *end,
		 enum field_origin origin, void *bytes,
		 struct parse_error *error)
{
	if (field_is_string(field))
		return parse_string(field.size, p, end, origin, bytes, error);
	if (field.table)
		return parse_parts(field, p, end, bytes, error);
	if (origin != FIELD_BARE) {
		p = text_skip(p, end);
		end = text_trim(p, end);
	}
	return parse_plain(field, p, end, bytes, error);
}

/* As field_parse(), for a word of a command, which field_to_text() may have written. */
bool field_parse_argument(struct field field, const char *text, void *bytes,
			  struct parse_error *error)
{
	if (!strcmp(text, "\"\""))
		text = "";
	return field_parse(field, text, strchr(text, 0), FIELD_ARGUMENT, bytes,
			   error);
}

/* Returns the narrowest format of addresses that takes a key, or "none". */
enum snapset_format field_address_format(const char *p, const char *end)
{
	struct snapset_net nets[NETS_MAX];
	uint8_t bytes[16];
	unsigned int notes;
	size_t count;

	p = field_skip_mark(p, end);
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
	struct field wide = { .format = SNAPSET_FORMAT_STRING,
			      .size = SNAPSET_KEY_MAX };
	unsigned int format = field_address_format(p, end);
	uint8_t bytes[SNAPSET_KEY_MAX] = {};
	struct parse_error ignored;
	uint64_t number;

	if (field.format == SNAPSET_FORMAT_STRING) {
		format = SNAPSET_FORMAT_STRING;
	} else if (format == SNAPSET_FORMAT_IPV4 ||
		   format == SNAPSET_FORMAT_IPV6) {
		if (field.format == SNAPSET_FORMAT_IPV4 ||
		    field.format == SNAPSET_FORMAT_IPV6)
			format = SNAPSET_FORMAT_IP;
		else if (field_is_net(field))
			format = SNAPSET_FORMAT_NET;
	} else if (!format && !number_parse(p, end, &number)) {
		format = SNAPSET_FORMAT_U64;
	} else if (!format && p < end && text_is_letter(*p) &&
		   !memchr(p, ':', end - p)) {
		format = SNAPSET_FORMAT_STRING;
	}
	if (format != SNAPSET_FORMAT_STRING)
		return (struct field){ .format = format,
				       .size = formats[format].size };
	if (!field_parse(wide, p, end, origin, bytes, &ignored))
		return (struct field){};
	if (!bytes[formats[format].size])
		wide.size = formats[format].size;
	else if (!bytes[DOMAIN_MAX])
		wide.size = DOMAIN_MAX;
	return wide;
}

/* Adds to the refusal of a key the --key that would take it. Returns false. */
bool field_suggest(struct field field, const char *p, const char *end,
		   enum field_origin origin, struct parse_error *error)
{
	struct field better = better_field(field, p, end, origin);
	char name[FIELD_NAME_SIZE];

	if (better.size)
		error_add(error, "; a set created with --key %s would take it",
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

static char *format_plain(char *to, struct field field, const void *bytes)
{
	const struct format *format = format_of(field.format);

	if (format->is_valid && !format->is_valid(bytes))
		to = stpcpy(to, "0x");
	else if (format->print)
		return format->print(to, bytes);
	return text_put_hex(to, bytes, field.size);
}

static char *format_parts(char *to, struct field key, const uint8_t *bytes)
{
	for (unsigned int i = 0, count = field_parts(key); i < count; i++) {
		if (i)
			*to++ = ',';
		to = format_plain(to, field_part(key, i),
				  bytes + field_offset(key, i));
	}
	return to;
}

/* Writes up to %TEXT_GROWTH times the field's size, and returns the end. */
char *field_to_text(char *to, struct field field, const void *bytes)
{
	if (field_is_string(field))
		return text_escape(to, bytes, string_end(bytes, field.size));
	return field.table ? format_parts(to, field, bytes) :
			     format_plain(to, field, bytes);
}

static char *open_member(char *to, const char *label, const char *suffix)
{
	*to++ = '"';
	return stpcpy(stpcpy(stpcpy(to, label), suffix), "\":\"");
}

/**
 * field_json() - write one key or value as members of a JSON object
 * @to: room for eight times its size, and the labels
 * @label: the member's name
 * @field: its format and size
 * @bytes: the key or value
 *
 * A JSON string cannot hold what is not UTF-8, so a second member writes such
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
		return stpcpy(field_to_text(to, field, bytes), "\"");
	end = string_end(p, field.size);
	to = text_json(to, p, end);
	if (!text_is_utf8(p, end)) {
		to = open_member(stpcpy(to, "\","), label, "_hex");
		to = text_put_hex(to, p, end - p);
	}
	return stpcpy(to, "\"");
}
