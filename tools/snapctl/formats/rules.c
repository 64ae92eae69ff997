// SPDX-License-Identifier: MIT
/*
 * Values of several numbers, each with a name and a rule for merging: the text that
 * describes them, and the text of the numbers themselves.
 */
#include <string.h>

#include "formats/number.h"
#include "formats/rules.h"
#include "macros.h"

static const char *const rule_names[] = {
	[SNAPSET_ROLE_SUM] = "sum",   [SNAPSET_ROLE_MIN] = "min",
	[SNAPSET_ROLE_MAX] = "max",   [SNAPSET_ROLE_OR] = "or",
	[SNAPSET_ROLE_LAST] = "last",
};

/* Reads one NAME:RULE into a zeroed @row. Returns NULL, or what is wrong with it. */
static const char *parse_rule(const char *p, const char *end,
			      struct snapset_field *row)
{
	size_t length = strspn(p, "abcdefghijklmnopqrstuvwxyz0123456789_");

	if (!length || length >= sizeof(row->name) || *p < 'a' ||
	    p[length] != ':')
		return "is not NAME:RULE, with a name of up to 23 small letters, digits and _ that begins with a letter";
	memcpy(row->name, p, length);
	for (size_t role = SNAPSET_ROLE_SUM; role < ARRAY_SIZE(rule_names);
	     role++)
		if (text_equals(p + length + 1, end, rule_names[role]))
			row->role = role;
	return row->role ?
		       NULL :
		       "has no known rule: the rules are sum, min, max, or, last";
}

/* Appends a row to @table for each NAME:RULE in @text. Returns whether all are valid. */
bool rules_parse(const char *text, struct snapset_fields *table,
		 struct parse_error *error)
{
	struct snapset_field *rows = table->field + table->count;
	const char *end;
	size_t count = 0;

	do {
		struct snapset_field row = { .format = SNAPSET_FORMAT_U64,
					     .size = sizeof(uint64_t),
					     .offset = count *
						       sizeof(uint64_t) };
		const char *why;

		end = strchrnul(text, ',');
		why = parse_rule(text, end, &row);
		for (size_t i = 0; !why && i < count; i++)
			if (!strcmp(rows[i].name, row.name))
				why = "has the name of an earlier field";
		if (!why && count == SNAPSET_VALUE_FIELDS_MAX)
			why = "is one too many: a value has up to 8 fields";
		if (why)
			return error_quote(error, text, end, "%s", why);
		rows[count++] = row;
		text = end + 1;
	} while (*end);
	table->count += count;
	return true;
}

/* Writes what rules_parse() reads, and returns @text. */
const char *rules_format(const struct snapset_fields *table,
			 char text[RULES_TEXT_SIZE])
{
	char *to = text;

	*to = '\0';
	for (size_t i = 0; i < table->count; i++) {
		const struct snapset_field *row = &table->field[i];

		if (!row->name[0])
			continue;
		to = stpcpy(stpcpy(stpcpy(to, to > text ? "," : ""), row->name),
			    ":");
		to = stpcpy(to, row->role < ARRAY_SIZE(rule_names) &&
						rule_names[row->role] ?
					rule_names[row->role] :
					"?");
	}
	return text;
}

/* Reads @count numbers with blanks or commas between them, and nothing else. */
bool numbers_parse(size_t count, const char *p, const char *end, void *bytes,
		   struct parse_error *error)
{
	const char *at = p;
	size_t i;

	for (i = 0; i < count && at < end; i++) {
		const char *start = at, *why;
		uint64_t number;

		while (at < end && *at != ',' && !text_padding(at, end))
			at++;
		why = number_parse(start, at, &number);
		if (why)
			return error_quote(error, start, at, "%s", why);
		memcpy((uint8_t *)bytes + i * sizeof(number), &number,
		       sizeof(number));
		at = text_skip(at, end);
		if (at < end && *at == ',')
			at = text_skip(at + 1, end);
	}
	return (i == count && at == end) ||
	       error_quote(
		       error, p, end,
		       "is not %zu numbers, one for each field of the value",
		       count);
}

/* Writes @count numbers with @separator between them, and returns the end. */
char *numbers_format(char *to, size_t count, const void *bytes, char separator)
{
	for (size_t i = 0; i < count; i++) {
		uint64_t number;

		memcpy(&number, (const uint8_t *)bytes + i * sizeof(number),
		       sizeof(number));
		if (i)
			*to++ = separator;
		to = number_to_text(to, number);
	}
	return to;
}

/* Writes a value's numbers as a JSON object, and returns the end. */
char *numbers_json(char *to, const struct snapset_fields *table,
		   const void *bytes)
{
	char before = '{';

	for (unsigned int i = 0; i < table->count; i++) {
		const struct snapset_field *field = &table->field[i];

		/* Only these fields have names, which need no escapes. */
		if (!field->name[0])
			continue;
		*to++ = before;
		*to++ = '"';
		to = stpcpy(stpcpy(to, field->name), "\":");
		to = numbers_format(to, 1,
				    (const uint8_t *)bytes + field->offset, 0);
		before = ',';
	}
	*to++ = '}';
	return to;
}

/* Finds the number whose name is the text from @p to @end, or returns NULL. */
const struct snapset_field *rules_find(const struct snapset_fields *table,
				       const char *p, const char *end)
{
	for (unsigned int i = 0; p < end && i < table->count; i++)
		if (text_equals(p, end, table->field[i].name))
			return &table->field[i];
	return NULL;
}
