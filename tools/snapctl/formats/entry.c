// SPDX-License-Identifier: MIT
/*
 * One entry as one line, and arrays of entries.
 */
#include <stdlib.h>
#include <string.h>

#include "formats/entry.h"
#include "formats/field.h"
#include "formats/text.h"

static bool resize(uint8_t **array, size_t count, size_t size)
{
	uint8_t *resized = size ? reallocarray(*array, count, size) : NULL;

	if (resized)
		*array = resized;
	return resized || !size;
}

/**
 * entries_reserve() - make room for more entries
 * @entries: the array
 * @more: how many, beyond its count
 *
 * Return: false if memory is short.
 */
bool entries_reserve(struct entries *entries, size_t more)
{
	size_t capacity = entries->count + entries->count / 2 + more;
	uint64_t *times;

	if (entries->capacity - entries->count >= more)
		return true;
	if (!resize(&entries->keys, capacity, entries->shape.key_size) ||
	    !resize(&entries->values, capacity, entries->shape.value_size))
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

/**
 * entries_free() - empty an array and free its memory
 * @entries: the array
 */
void entries_free(struct entries *entries)
{
	free(entries->keys);
	free(entries->values);
	free(entries->times);
	*entries = (struct entries){ .shape = entries->shape };
}

/* The unread part of a line, and the separator that led up to it. */
struct cursor {
	const char *p;
	const char *end;
	char separator;
	struct fault *fault;
};

static bool is_string(struct field field)
{
	return field.format == SNAPSET_FORMAT_STRING;
}

static bool take_quoted(struct cursor *at, void *bytes, struct field field)
{
	const char *open = at->p, *close = text_closing_quote(open, at->end);

	if (!close)
		return fault_quote(
			at->fault, open, at->end,
			"has no closing quote: write \\\" for a leading quote");
	at->p = close + 1;
	return field_parse(field, open + 1, close, FIELD_QUOTED, bytes,
			   at->fault);
}

static bool take_string(struct cursor *at, void *bytes, struct field field)
{
	const char *start = at->p, *end;

	at->p = memchr(start, '\t', at->end - start) ?: at->end;
	end = text_trim(start, at->p);
	if (at->separator && memchr(start, at->separator, end - start))
		return fault_quote(
			at->fault, start, end,
			"may be several fields: put it in double quotes");
	return field_parse(field, start, end, FIELD_BARE, bytes, at->fault);
}

static bool ends_number(const char *p, const char *end)
{
	if (*p >= '.' && *p <= ':')
		return false;
	return *p == ',' || text_is_comment(*p) || text_padding(p, end);
}

static bool take_field(struct cursor *at, void *bytes, struct field field)
{
	const char *start = at->p, *p = start + 1;

	if (*start == '"')
		return take_quoted(at, bytes, field);
	if (is_string(field))
		return take_string(at, bytes, field);
	while (p < at->end && !ends_number(p, at->end))
		p++;
	at->p = p;
	return field_parse(field, start, p, FIELD_BARE, bytes, at->fault);
}

/* Moves from the end of the key to the start of the value, if there is one. */
static bool take_separator(struct cursor *at, struct field key)
{
	const char *start = at->p, *p = text_skip(start, at->end);

	if (!memchr(start, '\t', p - start)) {
		if (is_string(key))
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

	if (is_string(last))
		return p == at->end;
	/* "1;2" is a row of numbers, not a number and a comment. */
	if (p == at->p && at->end - p > 1 && *p == ';' && p[1] >= '0' &&
	    p[1] <= '9')
		return false;
	p = skip_empty_cells(p, at->end);
	return p == at->end || text_is_comment(*p);
}

static bool take_entry(struct cursor *at, struct entries *entries)
{
	struct field key = key_field(&entries->shape);
	struct field value = value_field(&entries->shape);
	const char *line = at->p;

	if (!take_field(at, entries_key(entries, entries->count), key))
		return false;
	if (value.size) {
		if (!take_separator(at, key))
			return fault_quote(
				at->fault, line, at->end,
				"has no value: write the key, a tab and the value");
		if (!take_field(at, entries_value(entries, entries->count),
				value))
			return false;
	}
	if (at->p == at->end || only_comment_left(at, value.size ? value : key))
		return true;
	return fault_quote(at->fault, line, at->end, "has more than %s",
			   value.size ? "a key and a value" :
					"a key, and the set has no values");
}

/**
 * entry_parse() - read a line, and append its entry to an array
 * @entries: the array, with room for one more
 * @p: the line, as reader_next() gave it
 * @end: its end
 * @fault: receives the cause of a refusal
 *
 * Return: 1, 0 for a row of empty cells, or -1 if the line is refused.
 */
int entry_parse(struct entries *entries, const char *p, const char *end,
		struct fault *fault)
{
	struct cursor at = { .p = p, .end = end, .fault = fault };

	if (!is_string(key_field(&entries->shape)) &&
	    skip_empty_cells(p, end) == end)
		return 0;
	if (!take_entry(&at, entries))
		return -1;
	entries->count++;
	return 1;
}

/**
 * entry_spell() - spell an entry as a line, with its newline
 * @to: room for %ENTRY_TEXT_MAX bytes
 * @shape: its set's shape
 * @key: its key
 * @value: its value, if the shape has them
 *
 * Return: the end of what was written.
 */
char *entry_spell(char *to, const struct snapset_shape *shape, const void *key,
		  const void *value)
{
	to = field_spell(to, key_field(shape), key);
	if (shape->value_size) {
		*to++ = '\t';
		to = field_spell(to, value_field(shape), value);
	}
	*to++ = '\n';
	return to;
}

/**
 * entry_json() - spell an entry as a JSON object
 * @to: room for %ENTRY_TEXT_MAX bytes
 * @shape: its set's shape
 * @key: its key
 * @value: its value, if the shape has them
 *
 * Return: the end of what was written.
 */
char *entry_json(char *to, const struct snapset_shape *shape, const void *key,
		 const void *value)
{
	*to++ = '{';
	to = field_json(to, "key", key_field(shape), key);
	if (shape->value_size) {
		*to++ = ',';
		to = field_json(to, "value", value_field(shape), value);
	}
	*to++ = '}';
	return to;
}
