/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_ROW_H
#define SNAPCTL_FORMATS_ROW_H

#include <stdbool.h>

#include "formats/field.h"
#include "formats/text.h"

/* Cells beyond these are not seen. */
#define ROW_CELLS_MAX 256

/**
 * struct row - a row of a table, split into cells
 * @separator: what stands between cells; a space means any run of padding
 * @raw: a backslash is no escape
 * @count: the number of cells
 * @used: likewise, without the empty ones at the end
 * @more_lines: how many line ends its quoted cells hold
 * @unclosed: it was refused for a quote that the text did not close
 * @end: the end of its last line
 * @cells: the cells, without padding
 */
struct row {
	char separator;
	bool raw;
	int count;
	int used;
	int more_lines;
	bool unclosed;
	const char *end;
	struct cell cells[ROW_CELLS_MAX];
};

static inline bool cell_is_empty(const struct cell *cell)
{
	return cell->p == cell->end;
}

static inline bool field_is_ip(struct field field)
{
	return field.format == SNAPSET_FORMAT_IPV4 ||
	       field.format == SNAPSET_FORMAT_IPV6 ||
	       field.format == SNAPSET_FORMAT_IP ||
	       field.format == SNAPSET_FORMAT_NET;
}

bool cell_is_address(const struct cell *cell);
bool cell_holds(const struct cell *cell, struct field field);
bool cell_equals(const struct cell *cell, const char *text, size_t length);
bool line_is_comment(const char *p, const char *end, char separator);
const struct cell *row_cell(const struct row *row, int column);
int row_find(const struct row *row, const char *text, size_t length);
bool row_split(struct row *row, const char *p, const char *end,
	       struct parse_error *error);
bool row_take_last(struct row *row, struct cell *last);

#endif /* SNAPCTL_FORMATS_ROW_H */
