/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_SYNTAX_H
#define SNAPCTL_FORMATS_SYNTAX_H

#include <snapset.h>
#include <stdbool.h>
#include <stddef.h>

#include "formats/text.h"

enum list_format {
	LIST_ENTRIES,
	LIST_RAW,
	LIST_DOMAINS,
	LIST_JSON
};

/**
 * struct column - a column that was asked for, if either is set
 * @number: its number, from 1
 * @title: its title
 * @title_length: the bytes of that
 */
struct column {
	int number;
	const char *title;
	size_t title_length;
};

/**
 * struct syntax - what the user said about how a list is written
 * @format: its format
 * @separator: what stands between its columns, or 0
 * @key: the column of the keys
 * @range_end: the number of the column where ranges end, or 0
 * @value: the column of the values
 * @timeouts: the last column holds durations
 * @key_first: if several columns could hold the keys, the first does
 * @skip_invalid: reading will go on after a bad line
 */
struct syntax {
	enum list_format format;
	char separator;
	struct column key;
	int range_end;
	struct column value;
	bool timeouts;
	bool key_first;
	bool skip_invalid;
};

static inline bool column_is_given(const struct column *column)
{
	return column->number || column->title;
}

static inline bool syntax_has_columns(const struct syntax *syntax)
{
	return syntax->separator || column_is_given(&syntax->key);
}

bool syntax_parse(struct syntax *syntax, const char *format,
		  const char *separator, const char *columns,
		  const struct snapset_shape *shape, struct fault *fault);

#endif /* SNAPCTL_FORMATS_SYNTAX_H */
