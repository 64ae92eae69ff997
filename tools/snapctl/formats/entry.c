// SPDX-License-Identifier: MIT
/*
 * One entry as one line, and arrays of entries.
 */
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "formats/address.h"
#include "formats/duration.h"
#include "formats/entry.h"
#include "formats/field.h"
#include "formats/number.h"
#include "formats/port.h"
#include "formats/rules.h"
#include "formats/settings.h"
#include "formats/text.h"

/* The most keys that the ranges in the fields of one key may stand for. */
#define DRAFT_MAX (1 << 20)

static bool resize(uint8_t **array, size_t count, size_t size)
{
	uint8_t *resized = size ? reallocarray(*array, count, size) : NULL;

	if (resized)
		*array = resized;
	return resized || !size;
}

/* Makes room for @more entries beyond the count; false if memory is short. */
bool entries_reserve(struct entries *entries, size_t more)
{
	size_t capacity = entries->count + entries->count / 2 + more;
	uint64_t *times;

	if (entries->capacity - entries->count >= more)
		return true;
	if (!resize(&entries->keys, capacity, entries->shape.key_size) ||
	    !resize(&entries->values, capacity, entries->shape.value_size) ||
	    !resize(&entries->marks, capacity, has_exceptions(&entries->shape)))
		return false;
	if (entries->timed) {
		times = reallocarray(entries->times, capacity, sizeof(*times));
		if (!times)
			return false;
		entries->times = times;
	}
	entries->capacity = capacity;
	return true;
}

/* Empties an array, which can be used again. */
void entries_free(struct entries *entries)
{
	free(entries->keys);
	free(entries->values);
	free(entries->expected);
	free(entries->marks);
	free(entries->times);
	*entries = (struct entries){ .shape = entries->shape,
				     .fields = entries->fields };
}

/* Repeats the drafted keys, so that there are @times as many. */
static bool draft_repeat(struct entries *entries, size_t times,
			 const struct cell *cell, struct parse_error *error)
{
	size_t drafted = entries->drafted;

	if (times > DRAFT_MAX / drafted)
		return error_quote(
			error, cell->p, cell->end,
			"makes the key stand for over %d single keys",
			DRAFT_MAX);
	if (!entries_reserve(entries, times * drafted))
		return error_no_memory(error);
	for (size_t i = 1; i < times; i++)
		memcpy(entries_key(entries, entries->count + i * drafted),
		       entries_key(entries, entries->count),
		       drafted * entries->shape.key_size);
	entries->drafted *= times;
	return true;
}

/* Writes one field into the @nth group of @size drafted keys. */
static void draft_fill(struct entries *entries, unsigned int index, size_t nth,
		       size_t size, const void *bytes)
{
	struct field key = entries_key_field(entries);

	for (size_t i = nth * size; i < (nth + 1) * size; i++)
		memcpy(entries_key(entries, entries->count + i) +
			       field_offset(key, index),
		       bytes, field_part(key, index).size);
}

static bool draft_nets(struct entries *entries, unsigned int index,
		       const struct cell *cell, struct parse_error *error)
{
	struct field part = field_part(entries_key_field(entries), index);
	size_t count, drafted = entries->drafted;
	struct snapset_net nets[NETS_MAX];
	uint8_t bytes[sizeof(*nets)];
	unsigned int notes;
	const char *why = nets_parse(cell->p, cell->end, nets, &count, &notes);

	if (why)
		return error_quote(error, cell->p, cell->end, "%s", why);
	if (!draft_repeat(entries, count, cell, error))
		return false;
	/* A net6 field does not take ::ffff:0:0/96 for IPv4. */
	if (part.format == SNAPSET_FORMAT_NET6)
		notes &= ~(NETS_ALL_IPV4 | NETS_ZERO_IPV4);
	entries->drafted_notes |= notes;
	for (size_t i = 0; i < count; i++) {
		why = net_pack(&nets[i], cell->p, cell->end, part.size, bytes);
		if (why)
			return error_quote(error, cell->p, cell->end, "%s",
					   why);
		draft_fill(entries, index, i, drafted, bytes);
	}
	return true;
}

/* Fills in one field of the drafted keys. A range of nets or ports multiplies them. */
static bool draft_part(struct entries *entries, unsigned int index,
		       const struct cell *cell, struct parse_error *error)
{
	struct field part = field_part(entries_key_field(entries), index);
	size_t count, drafted = entries->drafted;
	uint8_t bytes[SNAPSET_KEY_MAX];
	struct snapset_port port;

	if (field_is_net(part))
		return draft_nets(entries, index, cell, error);
	if (part.format != SNAPSET_FORMAT_PORT ||
	    ports_parse(cell->p, cell->end, &port, &count) || count == 1) {
		if (!field_parse_part(part, cell, bytes, error))
			return false;
		draft_fill(entries, index, 0, drafted, bytes);
		return true;
	}
	if (!draft_repeat(entries, count, cell, error))
		return false;
	for (size_t i = 0; i < count; i++) {
		draft_fill(entries, index, i, drafted, &port);
		port.number = htobe16(be16toh(port.number) + 1);
	}
	return true;
}

static bool draft_parts(struct entries *entries, const char *p, const char *end,
			struct parse_error *error)
{
	struct field key = entries_key_field(entries);
	struct cell cells[SNAPSET_KEY_FIELDS_MAX];
	unsigned int count = field_parts(key);

	entries->drafted_notes = 0;
	if (!field_split(key, p, end, cells, error))
		return false;
	for (unsigned int i = 0; i < count; i++)
		if (!draft_part(entries, i, &cells[i], error))
			return false;
	return true;
}

/* Reads a key of any kind, or says why it is refused. */
static bool draft_any_key(struct entries *entries, const char *p,
			  const char *end, enum field_origin origin,
			  struct parse_error *error)
{
	struct field field = entries_key_field(entries);
	bool nets = field.format == SNAPSET_FORMAT_NET;
	const char *why;
	void *key;

	if (entries->capacity - entries->count < NETS_MAX &&
	    !entries_reserve(entries, nets ? NETS_MAX : 1))
		return error_no_memory(error);
	key = entries_key(entries, entries->count);
	entries->drafted = 1;
	entries->drafted_mark = !field_is_string(field) &&
				field_skip_mark(p, end) != p;
	if (entries->drafted_mark) {
		if (!entries->marks)
			return error_quote(
				error, p, end,
				"is an exception, which needs a set created with --exceptions");
		p = field_skip_mark(p, end);
	}
	if (field.table || field.format == SNAPSET_FORMAT_PORT ||
	    (field_is_net(field) && !nets) ||
	    field.format == SNAPSET_FORMAT_IFACE)
		return draft_parts(entries, p, end, error);
	if (!nets && field.format != SNAPSET_FORMAT_IP)
		return field_parse(field, p, end, origin, key, error) ||
		       field_suggest(field, p, end, origin, error);
	p = text_skip(p, end);
	end = text_trim(p, end);
	why = nets ? nets_parse(p, end, key, &entries->drafted,
				&entries->drafted_notes) :
		     ip_parse(p, end, key);
	return !why || error_quote(error, p, end, "%s", why) ||
	       field_suggest(field, p, end, origin, error);
}

/* Whether a format's own parser takes the cell, as it does nearly every one. */
static inline bool parses_directly(struct field field, const struct cell *cell,
				   void *bytes)
{
	const struct format *format = format_of(field.format);

	return format->parse && !format->is_valid &&
	       !format->parse(cell->p, cell->end, bytes);
}

/* Most keys are valid, and have no mark, no range and no parts. */
static inline bool draft_key(struct entries *entries, struct field key,
			     const struct cell *cell, struct parse_error *error)
{
	if (entries->count < entries->capacity) {
		void *bytes = entries_key(entries, entries->count);

		entries->drafted = 1;
		entries->drafted_mark = false;
		if (field_is_string(key) || key.format == SNAPSET_FORMAT_HEX ?
			    field_parse(key, cell->p, cell->end, cell->origin,
					bytes, error) :
			    parses_directly(key, cell, bytes))
			return true;
	}
	return draft_any_key(entries, cell->p, cell->end, cell->origin, error);
}

static inline bool draft_value(struct entries *entries, struct field value,
			       const struct cell *cell,
			       struct parse_error *error)
{
	void *bytes = entries_value(entries, entries->count);

	if (field_numbers(value))
		return numbers_parse(field_numbers(value),
				     text_skip(cell->p, cell->end), cell->end,
				     bytes, error);
	return (!field_is_string(value) &&
		parses_directly(value, cell, bytes)) ||
	       field_parse(value, cell->p, cell->end, cell->origin, bytes,
			   error);
}

/**
 * entries_draft_key() - read the key of the next entry, and make room for it
 * @entries: the array
 * @p: the key's text. A net or a port may be a range, and a net may have host bits.
 *	A ! before it makes the entry an exception.
 * @end: the text's end
 * @origin: where the text stood
 * @error: receives the cause of a refusal
 *
 * The caller then drafts any value and time-out and calls entries_commit(), or
 * drafts another key instead.
 *
 * Return: whether the text is valid.
 */
bool entries_draft_key(struct entries *entries, const char *p, const char *end,
		       enum field_origin origin, struct parse_error *error)
{
	struct cell cell = { p, end, origin };

	return draft_key(entries, entries_key_field(entries), &cell, error);
}

bool entries_draft_value(struct entries *entries, const struct cell *cell,
			 struct parse_error *error)
{
	return draft_value(entries, value_field(&entries->shape), cell, error);
}

bool entries_draft_timeout(struct entries *entries, const struct cell *cell,
			   struct parse_error *error)
{
	uint64_t seconds;

	if (!duration_parse_text(cell->p, cell->end, &seconds, error))
		return false;
	entries->times[entries->count] = duration_timeout(seconds);
	return true;
}

/* Appends the drafted entry: one for each key that a range stands for. */
void entries_commit(struct entries *entries)
{
	size_t first = entries->count;

	entries->count += entries->drafted;
	entries->notes |= entries->drafted_notes;
	if (entries->marks)
		memset(entries->marks + first, entries->drafted_mark,
		       entries->drafted);
	for (size_t i = first + 1; i < entries->count; i++) {
		if (entries->values)
			memcpy(entries_value(entries, i),
			       entries_value(entries, first),
			       entries->shape.value_size);
		if (entries->times)
			entries->times[i] = entries->times[first];
	}
}

/* The unread part of a line, and the separator that led up to it. */
struct cursor {
	const char *p;
	const char *end;
	char separator;
	struct parse_error *error;
};

static bool cut_quoted(struct cursor *at, struct cell *cell)
{
	const char *open = at->p, *close = text_closing_quote(open, at->end);

	*cell = (struct cell){ open + 1, close, FIELD_QUOTED };
	if (!close)
		return error_quote(
			at->error, open, at->end,
			"has no closing quote: write \\\" for a leading quote");
	at->p = close + 1;
	return true;
}

static bool cut_string(struct cursor *at, struct cell *cell)
{
	const char *start = at->p, *end;

	at->p = memchr(start, '\t', at->end - start) ?: at->end;
	end = text_trim(start, at->p);
	*cell = (struct cell){ start, end, FIELD_BARE };
	if (at->separator && memchr(start, at->separator, end - start))
		return error_quote(
			at->error, start, end,
			"may be several fields: put it in double quotes");
	return true;
}

static bool ends_number(const char *p, const char *end)
{
	if ((int8_t)*p >= '.' && *p != ';')
		return false;
	return *p == ',' || text_is_comment(*p) || text_padding(p, end);
}

static inline const char *number_end(const char *p, const char *end)
{
	const uint64_t ones = UINT64_MAX / 0xff;

	/* Pass eight bytes at a time, up to one below '.', a ';' or one not ASCII. */
	for (; end - p >= 8; p += 8) {
		uint64_t word = text_load_word(p);
		uint64_t found = (word | (word - ones * '.') |
				  ((word ^ ones * ';') - ones)) &
				 ones * 0x80;

		if (found) {
			p += __builtin_ctzll(found) / 8;
			break;
		}
	}
	while (p < end && !ends_number(p, end))
		p++;
	return p;
}

/* Passes up to @more fields of a key, each after a comma. */
static void cut_more_fields(struct cursor *at, unsigned int more)
{
	for (; more && at->p < at->end && *at->p == ','; more--)
		at->p = number_end(text_skip(at->p + 1, at->end), at->end);
}

static inline bool cut_field(struct cursor *at, struct cell *cell,
			     struct field field)
{
	const char *start = at->p;

	if (*start == '"')
		return cut_quoted(at, cell);
	if (field_is_string(field))
		return cut_string(at, cell);
	at->p = number_end(start + 1, at->end);
	if (field.table)
		cut_more_fields(at, field_parts(field) - 1);
	*cell = (struct cell){ start, at->p, FIELD_BARE };
	return true;
}

/* A range may be written "A - B". Returns its end, or else the word's, @stop. */
const char *entry_range_end(const char *word, const char *stop, const char *end)
{
	if (end - stop < 3 || memcmp(stop, " - ", 3))
		return stop;
	end = number_end(stop + 3, end);
	return field_address_format(word, end) == SNAPSET_FORMAT_NET ? end :
								       stop;
}

/* Moves from the end of the key to the start of the value, if there is one. */
static bool take_separator(struct cursor *at, struct field key)
{
	const char *start = at->p, *p = text_skip(start, at->end);

	if (p == start || (*start != '\t' && !memchr(start, '\t', p - start))) {
		if (field_is_string(key))
			return false;
		if (p < at->end && (*p == ',' || *p == ';')) {
			at->separator = *p;
			p = text_skip(p + 1, at->end);
		}
	}
	at->p = p;
	return p > start && p < at->end && !text_is_comment(*p);
}

/* A spreadsheet writes a comma for each empty cell. */
static const char *skip_empty_cells(const char *p, const char *end)
{
	while (p < end && *p == ',')
		p = text_skip(p + 1, end);
	return p;
}

static bool only_comment_left(const struct cursor *at, struct field last)
{
	const char *p = text_skip(at->p, at->end);

	if (field_is_string(last))
		return p == at->end;
	/* "1;2" is a row of numbers, not a number and a comment. */
	if (p == at->p && at->end - p > 1 && *p == ';' && p[1] >= '0' &&
	    p[1] <= '9')
		return false;
	p = skip_empty_cells(p, at->end);
	return p == at->end || text_is_comment(*p);
}

/* Extends the cell of a value's first number over up to @more others. */
static void cut_more_numbers(struct cursor *at, struct cell *cell,
			     unsigned int more)
{
	for (; more && cell->origin == FIELD_BARE; more--) {
		const char *p = text_skip(at->p, at->end);

		if (p < at->end && *p == ',')
			p = text_skip(p + 1, at->end);
		if (p == at->end || text_is_comment(*p))
			break;
		at->p = number_end(p + 1, at->end);
		cell->end = at->p;
	}
}

static bool take_entry(struct cursor *at, struct entries *entries)
{
	struct field key = entries_key_field(entries);
	struct field value = value_field(&entries->shape);
	const char *line = at->p;
	struct cell cell;

	if (!cut_field(at, &cell, key))
		return false;
	/* In a set of addresses, "A - B" may be a key and its value. */
	if (at->p != at->end && cell.origin == FIELD_BARE &&
	    !field_is_string(key) && !key.table &&
	    (field_is_net(key) || !field_is_string(value))) {
		cell.end = entry_range_end(cell.p, cell.end, at->end);
		at->p = cell.end;
	}
	if (!draft_key(entries, key, &cell, at->error))
		return false;
	if (value.size) {
		if (!take_separator(at, key))
			return error_quote(
				at->error, line, at->end,
				"has no value: write the key, a tab and the value");
		if (!cut_field(at, &cell, value))
			return false;
		if (field_numbers(value))
			cut_more_numbers(at, &cell, field_numbers(value) - 1);
		if (!draft_value(entries, value, &cell, at->error))
			return false;
	}
	if (at->p == at->end || only_comment_left(at, value.size ? value : key))
		return true;
	return error_quote(at->error, line, at->end, "has more than %s",
			   value.size ? "a key and a value" :
					"a key, and the set has no values");
}

/*
 * The commonest line is one number or address, perhaps with a tab and a number
 * after it, and needs no cutting up.
 */
static bool draft_lone_key(struct entries *entries, const char *p,
			   const char *end)
{
	unsigned int format = entries->shape.key_format;
	uint64_t number;
	void *key;

	if (entries->count == entries->capacity ||
	    (format != SNAPSET_FORMAT_IPV4 && format != SNAPSET_FORMAT_IPV6 &&
	     format != SNAPSET_FORMAT_U64))
		return false;
	if (entries->shape.value_size) {
		const char *tab = memchr(p, '\t', end - p);

		if (!tab || entries->shape.value_format != SNAPSET_FORMAT_U64 ||
		    number_parse(tab + 1, end, &number))
			return false;
		memcpy(entries_value(entries, entries->count), &number,
		       sizeof(number));
		end = tab;
	}
	key = entries_key(entries, entries->count);
	entries->drafted = 1;
	entries->drafted_mark = false;
	if (format == SNAPSET_FORMAT_IPV4)
		return !ipv4_parse(p, end, key);
	if (format == SNAPSET_FORMAT_IPV6)
		return !ipv6_parse(p, end, key);
	if (number_parse(p, end, &number))
		return false;
	memcpy(key, &number, sizeof(number));
	return true;
}

/**
 * entry_draft() - read a line into an array, up to entries_commit()
 * @entries: the array
 * @p: the line, without padding around it
 * @end: its end
 * @error: receives the cause of a refusal
 *
 * Return: 1, 0 for a row of empty cells, or -1 if the line is refused.
 */
int entry_draft(struct entries *entries, const char *p, const char *end,
		struct parse_error *error)
{
	struct cursor at = { .p = p, .end = end, .error = error };

	if (draft_lone_key(entries, p, end))
		return 1;
	if (!field_is_string(entries_key_field(entries)) &&
	    skip_empty_cells(p, end) == end)
		return 0;
	return take_entry(&at, entries) ? 1 : -1;
}

/* As entry_draft(), and commits the entry. */
int entry_parse(struct entries *entries, const char *p, const char *end,
		struct parse_error *error)
{
	int taken = entry_draft(entries, p, end, error);

	if (taken > 0)
		entries_commit(entries);
	return taken;
}

/* Writes a line of up to %ENTRY_TEXT_MAX bytes with its newline; returns the end. */
char *entry_to_text(char *to, const struct snapset_shape *shape,
		    const struct snapset_fields *fields, const void *key,
		    const void *value, bool exception)
{
	unsigned int numbers = field_numbers(value_field(shape));

	if (exception)
		*to++ = '!';
	to = field_to_text(to, key_field(shape, fields), key);
	if (shape->value_size) {
		*to++ = '\t';
		to = numbers ? numbers_format(to, numbers, value, '\t') :
			       field_to_text(to, value_field(shape), value);
	}
	*to++ = '\n';
	return to;
}

/* Likewise, a JSON object. */
char *entry_json(char *to, const struct snapset_shape *shape,
		 const struct snapset_fields *fields, const void *key,
		 const void *value, bool exception)
{
	unsigned int numbers = field_numbers(value_field(shape));

	*to++ = '{';
	/* An exception is never a string, so its text needs no escapes. */
	if (exception)
		to = stpcpy(field_to_text(stpcpy(to, "\"key\":\"!"),
					  key_field(shape, fields), key),
			    "\"");
	else
		to = field_json(to, "key", key_field(shape, fields), key);
	if (numbers) {
		to = numbers_json(stpcpy(to, ",\"value\":"), fields, value);
	} else if (shape->value_size) {
		*to++ = ',';
		to = field_json(to, "value", value_field(shape), value);
	}
	*to++ = '}';
	return to;
}
