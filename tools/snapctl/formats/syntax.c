// SPDX-License-Identifier: MIT
/*
 * The arguments of --format, --separator and --column.
 */
#include <string.h>

#include "formats/number.h"
#include "formats/row.h"
#include "formats/syntax.h"
#include "macros.h"

static bool parse_format(struct syntax *syntax, const char *name,
			 struct fault *fault)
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
	return fault_set(fault, "--format: '%s' is not raw, domains or json",
			 name);
}

static bool parse_separator(struct syntax *syntax, const char *text,
			    struct fault *fault)
{
	if (!strcmp(text, "tab") || !strcmp(text, "\\t"))
		text = "\t";
	else if (!strcmp(text, "space"))
		text = " ";
	if (strlen(text) != 1 || *text & 0x80 || strchr("\"\\\r\n", *text))
		return fault_set(
			fault,
			"--separator: '%s' will not do: give tab, space, or one ASCII character but a quote or a backslash",
			text);
	syntax->separator = *text;
	return true;
}

static bool is_digits(const char *p, const char *end)
{
	return p < end && strspn(p, "0123456789") >= (size_t)(end - p);
}

static bool parse_column(struct column *column, const char *p, const char *end,
			 struct fault *fault)
{
	uint64_t number;

	if (p < end && !is_digits(p, end)) {
		*column = (struct column){ 0, p, end - p };
		return true;
	}
	if (number_parse(p, end, &number) || !number || number > ROW_CELLS_MAX)
		return fault_set(
			fault,
			"--column: '%.*s' is neither a title nor a number from 1 to %d",
			(int)(end - p), p, ROW_CELLS_MAX);
	*column = (struct column){ .number = number };
	return true;
}

/* KEY, or FIRST-LAST; and in a set with values perhaps ",VALUE". */
static bool parse_columns(struct syntax *syntax, const char *text,
			  const struct snapset_shape *shape,
			  struct fault *fault)
{
	const char *end = shape->value_size ? strchrnul(text, ',') :
					      strchr(text, 0);
	const char *dash = memchr(text, '-', end - text);
	struct column last = {};

	if (*end &&
	    !parse_column(&syntax->value, end + 1, strchr(end, 0), fault))
		return false;
	if (!dash || !is_digits(text, dash) || !is_digits(dash + 1, end))
		return parse_column(&syntax->key, text, end, fault);
	if (shape->key_format != SNAPSET_FORMAT_NET)
		return fault_set(
			fault,
			"--column: two columns make a range, which needs a set created with --key net");
	if (!parse_column(&syntax->key, text, dash, fault) ||
	    !parse_column(&last, dash + 1, end, fault))
		return false;
	syntax->range_end = last.number;
	return true;
}

/**
 * syntax_parse() - read the options that describe a list
 * @syntax: receives them; its flags must be set, and the rest zero
 * @format: the argument of --format, or NULL
 * @separator: that of --separator, or NULL
 * @columns: that of --column, which must outlast @syntax, or NULL
 * @shape: the shape of the list's entries
 * @fault: receives the cause of a refusal
 *
 * Return: whether they are valid, and suit each other and the shape.
 */
bool syntax_parse(struct syntax *syntax, const char *format,
		  const char *separator, const char *columns,
		  const struct snapset_shape *shape, struct fault *fault)
{
	if ((format && !parse_format(syntax, format, fault)) ||
	    (separator && !parse_separator(syntax, separator, fault)) ||
	    (columns && !parse_columns(syntax, columns, shape, fault)))
		return false;
	if (syntax->format == LIST_JSON && syntax_has_columns(syntax))
		return fault_set(fault, "--format json has no columns");
	if (syntax->format != LIST_DOMAINS)
		return true;
	if (syntax_has_columns(syntax) || syntax->timeouts)
		return fault_set(fault, "--format domains has no columns");
	if (shape->key_format != SNAPSET_FORMAT_STRING || shape->value_size)
		return fault_set(
			fault,
			"--format domains needs a set of strings without values; create one with --key string:%d",
			DOMAIN_MAX);
	return true;
}
