/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_LAYOUT_H
#define SNAPCTL_FORMATS_LAYOUT_H

#include <snapset.h>
#include <stdbool.h>
#include <stdint.h>

#include "formats/entry.h"
#include "formats/row.h"
#include "formats/syntax.h"
#include "formats/text.h"

/* The most rows that layout_find() looks at. */
#define LAYOUT_ROWS 32

/**
 * struct layout - where a table has its entries; columns count from 0
 * @separator: what stands between its columns
 * @better_separator: if no row has a key, a separator that would give keys, or 0
 * @number_range: if no row has a key, a column that may end ranges written as
 *	numbers, or 0
 * @columns: the columns by &enum column_role, or -1 for a role that is not used
 * @key_like: for each column, whether it could hold the keys
 * @width: the columns of the header row, or of the first entry if that has more
 * @headings: how many lines come before the first entry's
 * @has_header: the last of those lines has a title for each of several columns
 * @has_keys: some row has a key, or at least an address
 */
struct layout {
	char separator;
	char better_separator;
	int number_range;
	int columns[COLUMN_ROLES];
	bool key_like[ROW_CELLS_MAX];
	int width;
	uint64_t headings;
	bool has_header;
	bool has_keys;
};

bool layout_find(struct layout *layout, const char *p, const char *end,
		 const struct syntax *syntax, const struct entries *entries,
		 struct parse_error *error);

#endif /* SNAPCTL_FORMATS_LAYOUT_H */
