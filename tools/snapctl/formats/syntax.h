/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_SYNTAX_H
#define SNAPCTL_FORMATS_SYNTAX_H

#include <snapset.h>
#include <stdbool.h>
#include <stddef.h>

#include "formats/text.h"

/* How often --where may be given, and how many names --member may have. */
#define WHERE_MAX 8
#define MEMBERS_MAX 64

enum list_format {
	LIST_ENTRIES,
	LIST_RAW,
	LIST_DOMAINS,
	LIST_JSON
};

/**
 * enum column_role - what a column is used for
 * @COLUMN_KEY: the keys, or their first part
 * @COLUMN_SECOND: their second part, as B is in --column A/B
 * @COLUMN_VALUE: the values
 * @COLUMN_WHERE: the column of the first --where; those of the others follow
 * @COLUMN_ROLES: the number of roles
 */
enum column_role {
	COLUMN_KEY,
	COLUMN_SECOND,
	COLUMN_VALUE,
	COLUMN_WHERE,
	COLUMN_ROLES = COLUMN_WHERE + WHERE_MAX
};

/**
 * struct named_column - a column that an option names by its number or its title
 * @number: its number, from 1, or 0
 * @title: its title, or NULL
 * @title_length: the bytes of the title
 * @text: for --where, what the column must hold
 */
struct named_column {
	int number;
	const char *title;
	size_t title_length;
	const char *text;
};

/**
 * struct syntax_options - the arguments of the options, each NULL if not given
 * @format: that of --format
 * @separator: that of --separator
 * @columns: that of --column
 * @members: that of --member
 * @where: that of each --where
 */
struct syntax_options {
	const char *format;
	const char *separator;
	const char *columns;
	const char *members;
	const char *where[WHERE_MAX];
};

/**
 * struct syntax - what the user said about how a list is written
 * @format: its format
 * @separator: what stands between its columns, or 0
 * @columns: the columns, by &enum column_role
 * @join: the '-', '/' or '+' that joins two columns into a key, or 0
 * @keys_to_end: the column of the keys and all later columns each hold a key
 * @members: the JSON members that hold keys, with commas between them, or NULL
 * @timeouts: the last column holds durations
 * @key_first: the list may be a dump, of which only the keys are wanted
 * @skip_invalid: reading will go on after a bad line
 */
struct syntax {
	enum list_format format;
	char separator;
	struct named_column columns[COLUMN_ROLES];
	char join;
	bool keys_to_end;
	const char *members;
	bool timeouts;
	bool key_first;
	bool skip_invalid;
};

static inline bool syntax_names(const struct syntax *syntax,
				enum column_role role)
{
	return syntax->columns[role].number || syntax->columns[role].title;
}

static inline bool syntax_has_columns(const struct syntax *syntax)
{
	return syntax->separator || syntax_names(syntax, COLUMN_KEY) ||
	       syntax_names(syntax, COLUMN_WHERE);
}

bool syntax_has_titles(const struct syntax *syntax);
bool syntax_parse(struct syntax *syntax, const struct syntax_options *options,
		  const struct snapset_shape *shape, struct parse_error *error);

#endif /* SNAPCTL_FORMATS_SYNTAX_H */
