// SPDX-License-Identifier: MIT
/*
 * One row of CSV, TSV or words. Quotes are as in RFC 4180, or as in an entry.
 */
#include <string.h>

#include "formats/entry.h"
#include "formats/row.h"

/* Whether a cell is in the right column for a key or value of some format. */
bool cell_holds(const struct cell *cell, struct field field)
{
	const char *p = text_skip(cell_key(cell), cell->end);
	uint8_t bytes[SNAPSET_KEY_MAX];
	struct parse_error ignored;
	unsigned int format;

	if (cell_is_empty(cell) || !field.size)
		return false;
	if (!field_is_net(field))
		return field_is_string(field) ||
		       field_parse(field, p, cell->end, cell->origin, bytes,
				   &ignored);
	format = field_address_format(p, text_trim(p, cell->end));
	return format && format != SNAPSET_FORMAT_MAC;
}

/* Compares without regard to case. */
bool cell_equals(const struct cell *cell, const char *text, size_t length)
{
	return (size_t)(cell->end - cell->p) == length &&
	       !strncasecmp(cell->p, text, length);
}

/* Returns the cell in a column, which is empty if the row has no such column. */
const struct cell *row_cell(const struct row *row, int column)
{
	static const char nothing[] = "";
	static const struct cell empty = { nothing, nothing, FIELD_BARE };

	return column < row->count ? &row->cells[column] : &empty;
}

/* Skips padding, but never a tab that separates cells. */
static inline const char *skip(const struct row *row, const char *p)
{
	size_t length;

	while ((length = text_padding(p, row->end)) &&
	       (*p != '\t' || row->separator != '\t'))
		p += length;
	return p;
}

/* Returns what follows a quote if that closes its cell, and otherwise NULL. */
static const char *after_quote(const struct row *row, const char *quote)
{
	const char *next = quote ? skip(row, quote + 1) : NULL;

	if (!next || next == row->end || *next == row->separator)
		return next;
	return row->separator == ' ' && next > quote + 1 ? next : NULL;
}

/* Returns what follows the cell, or NULL if its quotes are wrong. */
static const char *take_quoted(struct row *row, struct cell *cell,
			       const char *end)
{
	const char *open = cell->p++, *p;

	cell->origin = FIELD_QUOTED;
	cell->end = row->raw ? NULL : text_closing_quote(open, row->end);
	p = after_quote(row, cell->end);
	if (p)
		return p;
	/* In RFC 4180, the first quote that is not doubled closes the cell. */
	p = cell->p;
	while ((p = memchr(p, '"', end - p)) && p + 1 < end && p[1] == '"')
		p += 2;
	*cell = (struct cell){ cell->p, p, FIELD_RAW_QUOTED };
	if (p && p > row->end)
		row->end = text_line_end(p, end);
	return after_quote(row, p);
}

/* Returns what follows the cell. */
static const char *take_bare(const struct row *row, struct cell *cell)
{
	const char *p = cell->p, *end;

	cell->origin = row->raw ? FIELD_RAW : FIELD_BARE;
	if (row->separator == ' ') {
		end = entry_range_end(p, text_word_end(p, row->end), row->end);
		/* "deny 192.0.2.1;" ends right after its address. */
		cell->end = end - (end[-1] == ';' &&
				   field_address_format(p, end - 1));
		return end;
	}
	/* In "label:2001:db8::1" and "a=192.0.2.1 b=c", the address is a cell. */
	if (row->count && (row->separator == ':' || row->separator == '=')) {
		end = row->end - p > CELL_KEY_MAX ? p + CELL_KEY_MAX : row->end;
		cell->end = entry_range_end(p, text_word_end(p, end), end);
		if (field_address_format(p, cell->end))
			return skip(row, cell->end);
	}
	end = memchr(p, row->separator, row->end - p) ?: row->end;
	cell->end = text_trim(p, end);
	return end;
}

/*
 * Splits the row in the line from @p to @line_end. A quoted cell may go on up to
 * @end. Returns whether the quotes are right; if not, the row has no cells.
 */
bool row_split(struct row *row, const char *p, const char *line_end,
	       const char *end)
{
	row->used = 0;
	row->end = line_end;
	for (row->count = 0;; p += *p == row->separator) {
		struct cell cell = { .p = skip(row, p) };
		char first = cell.p < row->end ? *cell.p : '#';

		if (row->separator == ' ' && text_is_comment(first))
			break;
		p = first == '"' ? take_quoted(row, &cell, end) :
				   take_bare(row, &cell);
		if (!p) {
			row->count = 0;
			return false;
		}
		if (row->count < ROW_CELLS_MAX)
			row->cells[row->count++] = cell;
		if (p == row->end)
			break;
	}
	row->timeout = (struct cell){};
	for (row->used = row->count; row->used; row->used--) {
		if (cell_is_empty(&row->cells[row->used - 1]))
			continue;
		if (!row->timed || row->timeout.p || row->used == 1)
			break;
		row->count = row->used - 1;
		row->timeout = row->cells[row->count];
	}
	return true;
}
