/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_ROW_H
#define SNAPCTL_FORMATS_ROW_H

#include "formats/field.h"

/* Cells beyond these are not seen. */
#define ROW_CELLS_MAX 256

/* No address, prefix or range takes more bytes. */
#define CELL_KEY_MAX 128

/**
 * struct row - a row of a table, split into cells
 * @separator: what stands between cells; a space means any run of padding
 * @raw: a backslash is no escape
 * @timed: the last of several cells is a time-out, and goes to @timeout
 * @count: the number of cells
 * @used: likewise, without the empty ones at the end
 * @end: the end of its last line
 * @timeout: the time-out, or an empty cell
 * @cells: the cells, without padding
 */
struct row {
	char separator;
	bool raw, timed;
	int count, used;
	const char *end;
	struct cell timeout;
	struct cell cells[ROW_CELLS_MAX];
};

static inline bool cell_is_empty(const struct cell *cell)
{
	return cell->p == cell->end;
}

/* Returns where the key in a cell begins, after the '!' of an exception. */
static inline const char *cell_key(const struct cell *cell)
{
	return field_skip_mark(cell->p, cell->end);
}

static inline bool cell_is_address(const struct cell *cell)
{
	return field_address_format(cell->p, cell->end);
}

bool cell_holds(const struct cell *cell, struct field field);
bool cell_equals(const struct cell *cell, const char *text, size_t length);
const struct cell *row_cell(const struct row *row, int column);
bool row_split(struct row *row, const char *p, const char *line_end,
	       const char *end);

#endif /* SNAPCTL_FORMATS_ROW_H */
