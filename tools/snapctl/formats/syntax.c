// SPDX-License-Identifier: MIT
/*
 * The arguments of --format, --separator, --column, --where and --member.
 */
#include <string.h>

#include "formats/number.h"
#include "formats/row.h"
#include "formats/syntax.h"
#include "macros.h"

static bool parse_format(struct syntax *syntax, const char *name,
			 struct parse_error *error)
{
	static const char *const names[] = {
		[LIST_RAW] = "raw",
		[LIST_DOMAINS] = "domains",
		[LIST_JSON] = "json",
	};

	for (size_t i = LIST_RAW; i < ARRAY_SIZE(names); i++) {
		if (!strcmp(name, names[i])) {
			syntax->format = i;
			return true;
		}
	}
	return error_set(error, "--format: '%s' is not raw, domains or json",
			 name);
}

static bool parse_separator(struct syntax *syntax, const char *text,
			    struct parse_error *error)
{
	if (!strcmp(text, "tab") || !strcmp(text, "\\t"))
		text = "\t";
	else if (!strcmp(text, "space"))
		text = " ";
	if (strlen(text) != 1 || *text & 0x80 || strchr("\"\\\r\n", *text))
		return error_set(
			error,
			"--separator: '%s' will not do: give tab, space, or one ASCII character but a quote or a backslash",
			text);
	syntax->separator = *text;
	return true;
}

static bool parse_column(struct named_column *column, const char *option,
			 const char *p, const char *end,
			 struct parse_error *error)
{
	uint64_t number;

	if (p < end && !text_is_digits(p, end)) {
		column->title = p;
		column->title_length = end - p;
		return true;
	}
	if (number_parse(p, end, &number) || !number || number > ROW_CELLS_MAX)
		return error_set(
			error,
			"%s: '%.*s' is neither a title nor a number from 1 to %d",
			option, (int)(end - p), p, ROW_CELLS_MAX);
	column->number = number;
	return true;
}

/* KEY, A-B, A/B, A+B or A-; and in a set with values perhaps ",VALUE". */
static bool parse_columns(struct syntax *syntax, const char *text,
			  const struct snapset_shape *shape,
			  struct parse_error *error)
{
	const char *end = strchrnul(text, shape->value_size ? ',' : 0);
	const char *mark = text + strspn(text, "0123456789");
	struct named_column *columns = syntax->columns;

	if (*end && !parse_column(&columns[COLUMN_VALUE], "--column", end + 1,
				  strchr(end, 0), error))
		return false;
	if (mark > text && *mark == '-' && mark + 1 == end) {
		if (shape->value_size || syntax->timeouts)
			return error_set(
				error,
				"--column: with keys in all later columns, none is left for a value or a time-out");
		syntax->keys_to_end = true;
		end = mark;
	} else if (mark > text && mark < end && strchr("-/+", *mark) &&
		   text_is_digits(mark + 1, end)) {
		if (!field_is_net(key_field(shape, NULL)))
			return error_set(
				error,
				"--column: two columns make a range or a prefix, which needs a set created with --key net");
		if (!parse_column(&columns[COLUMN_SECOND], "--column", mark + 1,
				  end, error))
			return false;
		syntax->join = *mark;
		end = mark;
	}
	return parse_column(&columns[COLUMN_KEY], "--column", text, end, error);
}

static bool parse_where(struct named_column *column, const char *text,
			struct parse_error *error)
{
	const char *equals = strchr(text, '=');

	if (!equals)
		return error_set(error, "--where: '%s' is not COLUMN=TEXT",
				 text);
	column->text = equals + 1;
	return parse_column(column, "--where", text, equals, error);
}

static bool parse_members(struct syntax *syntax, const char *text,
			  const struct snapset_shape *shape,
			  struct parse_error *error)
{
	int count = 1;

	for (const char *p = text; (p = strchr(p, ',')); p++)
		count++;
	if (count > MEMBERS_MAX)
		return error_set(error, "--member takes at most %d names",
				 MEMBERS_MAX);
	if (syntax->format != LIST_JSON)
		return error_set(error, "--member needs --format json");
	if (shape->value_size || syntax->timeouts)
		return error_set(
			error,
			"--member gives keys alone, without values or time-outs");
	syntax->members = text;
	return true;
}

/* Whether some column is named by its title. */
bool syntax_has_titles(const struct syntax *syntax)
{
	for (int role = 0; role < COLUMN_ROLES; role++)
		if (syntax->columns[role].title)
			return true;
	return false;
}

/**
 * syntax_parse() - read the options that describe a list
 * @syntax: receives them; its last three flags must be set, and the rest zero
 * @options: their arguments, which must outlast @syntax
 * @shape: the shape of the list's entries
 * @error: receives the cause of a refusal
 *
 * Return: whether they are valid, and suit each other and the shape.
 */
bool syntax_parse(struct syntax *syntax, const struct syntax_options *options,
		  const struct snapset_shape *shape, struct parse_error *error)
{
	if ((options->format &&
	     !parse_format(syntax, options->format, error)) ||
	    (options->separator &&
	     !parse_separator(syntax, options->separator, error)) ||
	    (options->columns &&
	     !parse_columns(syntax, options->columns, shape, error)) ||
	    (options->members &&
	     !parse_members(syntax, options->members, shape, error)))
		return false;
	for (int i = 0; i < WHERE_MAX && options->where[i]; i++)
		if (!parse_where(&syntax->columns[COLUMN_WHERE + i],
				 options->where[i], error))
			return false;
	if (syntax->format == LIST_JSON && syntax_has_columns(syntax))
		return error_set(error, "--format json has no columns");
	if (syntax->format != LIST_DOMAINS)
		return true;
	if (syntax_has_columns(syntax) || syntax->timeouts)
		return error_set(error, "--format domains has no columns");
	if (shape->key_format != SNAPSET_FORMAT_STRING || shape->value_size)
		return error_set(
			error,
			"--format domains needs a set of strings without values; create one with --key string:%d",
			DOMAIN_MAX);
	return true;
}
