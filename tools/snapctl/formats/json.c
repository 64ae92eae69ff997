// SPDX-License-Identifier: MIT
/*
 * --format json: arrays of entries as dump prints them, or of bare keys, or one
 * such entry after another. It reads an entry at a time, whatever the lines.
 */
#include <string.h>

#include "formats/field.h"
#include "formats/json.h"
#include "formats/rules.h"
#include "formats/tokens.h"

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

/**
 * struct parser - one entry, as it is being read
 * @tokens: its text
 * @members: its members
 * @fields: the set's fields
 * @named: its value is an object, whose members are in @numbers
 * @numbers: those members, in the order of the set's numbers
 * @stranger: the name of a member of that object which the set does not have
 */
struct parser {
	struct tokens tokens;
	struct scalar members[MEMBERS];
	const struct snapset_fields *fields;
	bool named;
	struct scalar numbers[SNAPSET_VALUE_FIELDS_MAX];
	struct scalar stranger;
};

static bool take_name(struct parser *parser, struct scalar *name)
{
	name->length = 0;
	if (!token_take(&parser->tokens, '"'))
		return token_misplaced(&parser->tokens, "a member's name");
	if (!token_string(&parser->tokens, name))
		return false;
	return token_take(&parser->tokens, ':') ||
	       token_misplaced(&parser->tokens, "a colon");
}

/* Reads the members of a value such as {"packets":1,"bytes":60}, after its brace. */
static bool take_numbers(struct parser *parser)
{
	struct scalar name, ignored;

	parser->members[VALUE].given = true;
	parser->named = true;
	parser->stranger.given = false;
	for (int i = 0; i < SNAPSET_VALUE_FIELDS_MAX; i++)
		parser->numbers[i].given = false;
	do {
		const struct snapset_field *field;
		struct scalar *number = &ignored;

		if (!take_name(parser, &name))
			return false;
		field = rules_find(parser->fields, name.text,
				   name.text + name.length);
		if (field) {
			number = &parser->numbers[field->offset /
						  sizeof(uint64_t)];
			if (number->given)
				return error_quote(parser->tokens.error,
						   name.text,
						   name.text + name.length,
						   "comes twice in one value");
		} else {
			parser->stranger = name;
			parser->stranger.given = true;
		}
		if (!token_scalar(&parser->tokens, number))
			return false;
	} while (token_take(&parser->tokens, ','));
	return token_take(&parser->tokens, '}') ||
	       token_misplaced(&parser->tokens, "a comma or }");
}

static bool take_member(struct parser *parser)
{
	struct scalar name;
	const char *end;

	if (!take_name(parser, &name))
		return false;
	end = name.text + name.length;
	for (int i = 0; i < MEMBERS; i++) {
		if (!text_equals(name.text, end, member_names[i]))
			continue;
		if (parser->members[i].given)
			return error_quote(parser->tokens.error, name.text, end,
					   "comes twice in one entry");
		if (i == VALUE && token_take(&parser->tokens, '{'))
			return take_numbers(parser);
		return token_scalar(&parser->tokens, &parser->members[i]);
	}
	return error_quote(
		parser->tokens.error, name.text, end,
		"is not a member of an entry, which has key, value and timeout");
}

static bool take_element(struct parser *parser)
{
	for (int i = 0; i < MEMBERS; i++)
		parser->members[i].given = false;
	parser->named = false;
	if (!token_take(&parser->tokens, '{'))
		return token_scalar(&parser->tokens, &parser->members[KEY]);
	do {
		if (!take_member(parser))
			return false;
	} while (token_take(&parser->tokens, ','));
	/* Other JSON may have an object called "value" too. */
	if (parser->named && !parser->members[KEY].given &&
	    !parser->members[KEY_HEX].given)
		return error_set(parser->tokens.error,
				 "the entry has no \"key\"");
	return token_take(&parser->tokens, '}') ||
	       token_misplaced(&parser->tokens, "a comma or }");
}

/* Finds a member's text, which its twin in hex overrides. */
static bool member_cell(struct parser *parser, enum member member,
			struct cell *cell)
{
	struct scalar *plain = &parser->members[member], *hex = plain + 1;

	if (member != TIMEOUT && hex->given) {
		struct field bytes = { .format = SNAPSET_FORMAT_HEX,
				       .size = hex->length / 2 };

		if (!field_parse(bytes, hex->text, hex->text + hex->length,
				 FIELD_BARE, plain->text, parser->tokens.error))
			return false;
		plain->given = true;
		plain->length = bytes.size;
	}
	if (!plain->given)
		return error_set(parser->tokens.error,
				 "the entry has no \"%s\"",
				 member_names[member]);
	*cell = (struct cell){ plain->text, plain->text + plain->length,
			       FIELD_RAW };
	if (plain->length > SCALAR_MAX - 4)
		return error_quote(parser->tokens.error, cell->p, cell->end,
				   "is too long");
	return true;
}

static bool draft_numbers(struct parser *parser, struct entries *entries)
{
	const struct scalar *stranger = &parser->stranger;
	uint8_t *value = entries_value(entries, entries->count);

	if (stranger->given)
		return error_quote(parser->tokens.error, stranger->text,
				   stranger->text + stranger->length,
				   "is not the name of a number in this set");
	for (unsigned int i = 0; i < parser->fields->count; i++) {
		const struct snapset_field *field = &parser->fields->field[i];
		const struct scalar *number;

		if (!field->name[0])
			continue;
		number = &parser->numbers[field->offset / sizeof(uint64_t)];
		if (!number->given)
			return error_set(parser->tokens.error,
					 "the value has no \"%s\"",
					 field->name);
		if (number->length > SCALAR_MAX - 4)
			return error_set(parser->tokens.error,
					 "the number \"%s\" is too long",
					 field->name);
		if (!numbers_parse(1, number->text,
				   number->text + number->length,
				   value + field->offset, parser->tokens.error))
			return false;
	}
	return true;
}

static bool draft_value(struct parser *parser, struct entries *entries)
{
	struct cell cell = {};

	if (parser->named)
		return draft_numbers(parser, entries);
	return member_cell(parser, VALUE, &cell) &&
	       entries_draft_value(entries, &cell, parser->tokens.error);
}

static bool add_entry(struct parser *parser, struct entries *entries)
{
	struct cell cell = {};

	if (!member_cell(parser, KEY, &cell) ||
	    !entries_draft_key(entries, cell.p, cell.end, cell.origin,
			       parser->tokens.error))
		return false;
	if (entries->values && !draft_value(parser, entries))
		return false;
	if (entries->timed &&
	    (!member_cell(parser, TIMEOUT, &cell) ||
	     !entries_draft_timeout(entries, &cell, parser->tokens.error)))
		return false;
	entries_commit(entries);
	return true;
}

static bool take_punctuation(struct parser *parser, enum json_state *state)
{
	if (*state <= JSON_DOCUMENT && token_take(&parser->tokens, '['))
		*state = JSON_OPENING;
	else if ((*state == JSON_OPENING || *state == JSON_ELEMENT) &&
		 token_take(&parser->tokens, ']'))
		*state = JSON_DOCUMENT;
	else if (*state == JSON_ELEMENT && token_take(&parser->tokens, ','))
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
 * @error: receives the cause of a refusal
 *
 * Return: as reader_next(). A bad entry is a bad line, and bad JSON a bad file.
 */
enum reader_result json_next(enum json_state *state, struct reader *reader,
			     struct entries *entries, struct parse_error *error)
{
	struct parser parser;
	const char *start;

	parser.tokens.error = error;
	parser.fields = &entries->fields;
	for (;;) {
		if (!token_find(&parser.tokens, reader))
			return READER_BAD_FILE;
		if (!take_punctuation(&parser, state))
			break;
		reader_advance(reader, parser.tokens.p);
	}
	if (*state == JSON_DOCUMENT && parser.tokens.p == parser.tokens.end)
		return READER_END;
	if (*state == JSON_ELEMENT) {
		token_misplaced(&parser.tokens, "a comma or ]");
		return READER_BAD_FILE;
	}
	/* A bare number outside an array is likelier "404 Not Found". */
	if (*state <= JSON_DOCUMENT &&
	    !text_begins(parser.tokens.p, parser.tokens.end, "{") &&
	    !text_begins(parser.tokens.p, parser.tokens.end, "\"")) {
		token_misplaced(&parser.tokens, "an array or an entry");
		return READER_BAD_FILE;
	}
	start = parser.tokens.p;
	if (!take_element(&parser)) {
		if (*start == '{')
			*state = JSON_FOREIGN;
		return READER_BAD_FILE;
	}
	if (!text_is_utf8(start, parser.tokens.p)) {
		error_set(error,
			  "the file is not UTF-8: convert it with iconv");
		return READER_BAD_FILE;
	}
	reader_advance(reader, parser.tokens.p);
	*state = *state <= JSON_DOCUMENT ? JSON_DOCUMENT : JSON_ELEMENT;
	return add_entry(&parser, entries) ? READER_LINE : READER_BAD_LINE;
}
