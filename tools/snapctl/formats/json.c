// SPDX-License-Identifier: MIT
/*
 * --format json: arrays of entries as dump prints them, or of bare keys, or one
 * such entry after another. It reads an entry at a time, whatever the lines.
 */
#include <string.h>

#include "formats/field.h"
#include "formats/json.h"

/* Each stray byte of a string is dumped as the three of U+FFFD. */
#define SCALAR_MAX (4 * SNAPSET_KEY_MAX)

enum member {
	KEY,
	KEY_HEX,
	VALUE,
	VALUE_HEX,
	TIMEOUT,
	MEMBERS
};

static const char *const member_names[MEMBERS] = {
	"key", "key_hex", "value", "value_hex", "timeout",
};

/* A string, decoded, or a number. Of a long one only the start is kept. */
struct scalar {
	bool given;
	size_t length;
	char text[SCALAR_MAX + 4];
};

struct parser {
	const char *p, *end;
	struct fault *fault;
	struct scalar members[MEMBERS];
};

static const char *skip_space(const char *p, const char *end)
{
	for (p = text_skip(p, end); p < end && (*p == '\n' || *p == '\r');)
		p = text_skip(p + 1, end);
	return p;
}

static bool take(struct parser *parser, char c)
{
	parser->p = skip_space(parser->p, parser->end);
	if (parser->p == parser->end || *parser->p != c)
		return false;
	parser->p++;
	return true;
}

static bool misplaced(const struct parser *parser, const char *expected)
{
	if (parser->p == parser->end)
		return fault_set(parser->fault,
				 "the JSON is cut off where %s belongs",
				 expected);
	return fault_quote(parser->fault, parser->p,
			   text_line_end(parser->p, parser->end),
			   "stands in the JSON where %s belongs", expected);
}

/* Reads "\uXXXX", or returns -1. */
static int take_unit(struct parser *parser)
{
	int unit = 0;

	if (parser->end - parser->p < 6 || memcmp(parser->p, "\\u", 2))
		return -1;
	for (int i = 2; i < 6; i++) {
		int digit = text_hex_digit(parser->p[i]);

		if (digit < 0)
			return -1;
		unit = unit << 4 | digit;
	}
	parser->p += 6;
	return unit;
}

/* Returns the character that an escape means, or -1. */
static int take_escape(struct parser *parser)
{
	static const char names[] = "\"\\/bfnrt", bytes[] = "\"\\/\b\f\n\r\t";
	const char *name = NULL;
	int high, low;

	if (parser->end - parser->p > 1)
		name = memchr(names, parser->p[1], sizeof(names) - 1);
	if (name) {
		parser->p += 2;
		return bytes[name - names];
	}
	high = take_unit(parser);
	if (high < 0xd800 || high > 0xdfff)
		return high;
	low = take_unit(parser);
	if (high >= 0xdc00 || low < 0xdc00 || low > 0xdfff)
		return -1;
	return 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff));
}

static void keep(struct scalar *scalar, const char *end)
{
	if (end - scalar->text <= SCALAR_MAX)
		scalar->length = end - scalar->text;
}

/* The opening quote has been taken. */
static bool take_string(struct parser *parser, struct scalar *scalar)
{
	while (parser->p < parser->end && (uint8_t)*parser->p >= ' ') {
		char *to = scalar->text + scalar->length;
		int c;

		if (*parser->p == '"') {
			parser->p++;
			return true;
		}
		if (*parser->p != '\\') {
			*to = *parser->p++;
			keep(scalar, to + 1);
			continue;
		}
		c = take_escape(parser);
		if (c < 0)
			return misplaced(parser, "a valid escape");
		keep(scalar, text_put_utf8(to, c));
	}
	return misplaced(parser, "a closing quote");
}

static bool take_scalar(struct parser *parser, struct scalar *scalar)
{
	scalar->given = true;
	scalar->length = 0;
	if (take(parser, '"'))
		return take_string(parser, scalar);
	while (parser->p < parser->end && *parser->p &&
	       strchr("0123456789+-.eE", *parser->p)) {
		scalar->text[scalar->length] = *parser->p++;
		keep(scalar, scalar->text + scalar->length + 1);
	}
	return scalar->length || misplaced(parser, "a string or a number");
}

static bool take_member(struct parser *parser)
{
	struct scalar name;
	const char *end;

	name.length = 0;
	if (!take(parser, '"'))
		return misplaced(parser, "a member's name");
	if (!take_string(parser, &name))
		return false;
	if (!take(parser, ':'))
		return misplaced(parser, "a colon");
	end = name.text + name.length;
	for (int i = 0; i < MEMBERS; i++) {
		if (!text_equals(name.text, end, member_names[i]))
			continue;
		if (parser->members[i].given)
			return fault_quote(parser->fault, name.text, end,
					   "comes twice in one entry");
		return take_scalar(parser, &parser->members[i]);
	}
	return fault_quote(
		parser->fault, name.text, end,
		"is not a member of an entry, which has key, value and timeout; jq can pick the keys out of other JSON");
}

static bool take_element(struct parser *parser)
{
	for (int i = 0; i < MEMBERS; i++)
		parser->members[i].given = false;
	if (!take(parser, '{'))
		return take_scalar(parser, &parser->members[KEY]);
	do {
		if (!take_member(parser))
			return false;
	} while (take(parser, ','));
	return take(parser, '}') || misplaced(parser, "a comma or }");
}

/* Finds a member's text, which its twin in hex overrides. */
static bool member_cell(struct parser *parser, enum member member,
			struct cell *cell)
{
	struct scalar *plain = &parser->members[member], *hex = plain + 1;

	if (member != TIMEOUT && hex->given) {
		struct field bytes = { SNAPSET_FORMAT_HEX, hex->length / 2 };

		if (!field_parse(bytes, hex->text, hex->text + hex->length,
				 FIELD_BARE, plain->text, parser->fault))
			return false;
		plain->given = true;
		plain->length = bytes.size;
	}
	if (!plain->given)
		return fault_set(parser->fault, "the entry has no \"%s\"",
				 member_names[member]);
	*cell = (struct cell){ plain->text, plain->text + plain->length,
			       FIELD_RAW };
	if (plain->length > SCALAR_MAX - 4)
		return fault_quote(parser->fault, cell->p, cell->end,
				   "is too long");
	return true;
}

static bool add_entry(struct parser *parser, struct entries *entries)
{
	struct cell cell = {};

	if (!member_cell(parser, KEY, &cell) ||
	    !entries_draft_key(entries, cell.p, cell.end, cell.origin,
			       parser->fault))
		return false;
	if (entries->values &&
	    (!member_cell(parser, VALUE, &cell) ||
	     !entries_draft_value(entries, &cell, parser->fault)))
		return false;
	if (entries->timed &&
	    (!member_cell(parser, TIMEOUT, &cell) ||
	     !entries_draft_timeout(entries, &cell, parser->fault)))
		return false;
	entries_commit(entries);
	return true;
}

/* Moves the reader to the next token, with all of its look-ahead before it. */
static bool find_token(struct parser *parser, struct reader *reader)
{
	const char *text;

	do {
		text = reader_look_ahead(reader, &parser->end, parser->fault);
		if (!text)
			return false;
		parser->p = skip_space(text, parser->end);
		reader_advance(reader, parser->p);
	} while (parser->p != text);
	return true;
}

static bool take_punctuation(struct parser *parser, enum json_state *state)
{
	if (*state <= JSON_DOCUMENT && take(parser, '['))
		*state = JSON_OPENING;
	else if ((*state == JSON_OPENING || *state == JSON_ELEMENT) &&
		 take(parser, ']'))
		*state = JSON_DOCUMENT;
	else if (*state == JSON_ELEMENT && take(parser, ','))
		*state = JSON_COMMA;
	else
		return false;
	return true;
}

/**
 * json_next() - append the next entry of a JSON file
 * @state: %JSON_NOTHING to begin
 * @reader: the input, which is for nothing else
 * @entries: the array; if it is timed, each entry needs a time-out
 * @fault: receives the cause of a refusal
 *
 * Return: as reader_next(). A bad entry is a bad line, and bad JSON a bad file.
 */
enum reader_result json_next(enum json_state *state, struct reader *reader,
			     struct entries *entries, struct fault *fault)
{
	struct parser parser;
	const char *start;

	parser.fault = fault;
	for (;;) {
		if (!find_token(&parser, reader))
			return READER_BAD_FILE;
		if (!take_punctuation(&parser, state))
			break;
		reader_advance(reader, parser.p);
	}
	if (*state == JSON_DOCUMENT && parser.p == parser.end)
		return READER_END;
	if (*state == JSON_ELEMENT) {
		misplaced(&parser, "a comma or ]");
		return READER_BAD_FILE;
	}
	/* A bare number outside an array is likelier "404 Not Found". */
	if (*state <= JSON_DOCUMENT &&
	    !text_begins(parser.p, parser.end, "{") &&
	    !text_begins(parser.p, parser.end, "\"")) {
		misplaced(&parser, "an array or an entry");
		return READER_BAD_FILE;
	}
	start = parser.p;
	if (!take_element(&parser))
		return READER_BAD_FILE;
	if (!text_is_utf8(start, parser.p)) {
		fault_set(fault,
			  "the file is not UTF-8: convert it with iconv");
		return READER_BAD_FILE;
	}
	reader_advance(reader, parser.p);
	*state = *state <= JSON_DOCUMENT ? JSON_DOCUMENT : JSON_ELEMENT;
	return add_entry(&parser, entries) ? READER_LINE : READER_BAD_LINE;
}
