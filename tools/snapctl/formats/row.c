// SPDX-License-Identifier: MIT
/*
 * One row of CSV, TSV or words. Quotes are as in RFC 4180, or as in an entry.
 */
#include <string.h>

#include "formats/entry.h"
#include "formats/row.h"

/* No address, prefix or range takes more bytes. */
#define ADDRESS_TEXT_MAX 100

bool cell_is_address(const struct cell *cell)
{
	return field_address_format(cell->p, cell->end);
}

/* Whether a cell is in the right column for a key or value of some format. */
bool cell_holds(const struct cell *cell, struct field field)
{
	const char *p = text_skip(cell->p, cell->end);
	uint8_t bytes[SNAPSET_KEY_MAX];
	struct parse_error ignored;
	unsigned int format;

	if (cell_is_empty(cell) || !field.size)
		return false;
	if (field.format != SNAPSET_FORMAT_NET)
		return field_is_string(field) ||
		       field_parse(field, cell->p, cell->end, cell->origin,
				   bytes, &ignored);
	format = field_address_format(p, text_trim(p, cell->end));
	return format && format != SNAPSET_FORMAT_MAC;
}

/* Compares without regard to case. */
bool cell_equals(const struct cell *cell, const char *text, size_t length)
{
	return (size_t)(cell->end - cell->p) == length &&
	       !strncasecmp(cell->p, text, length);
}

/* Between semicolons, a line such as ";192.0.2.1" is a row with an empty cell. */
bool line_is_comment(const char *p, const char *end, char separator)
{
	if (*p == ';' && separator == ';')
		return p + 1 == end || text_padding(p + 1, end);
	return text_is_comment(*p);
}

/* Returns the cell in a column, which is empty if the row has no such column. */
const struct cell *row_cell(const struct row *row, int column)
{
	static const char nothing[] = "";
	static const struct cell empty = { nothing, nothing, FIELD_BARE };

	return column >= 0 && column < row->count ? &row->cells[column] :
						    &empty;
}

/* Returns the first column that has some text, or -1. */
int row_find(const struct row *row, const char *text, size_t length)
{
	for (int i = 0; i < row->used; i++)
		if (cell_equals(&row->cells[i], text, length))
			return i;
	return -1;
}

/* Skips padding, but never a tab that separates cells. */
static const char *skip(const struct row *row, const char *p)
{
	size_t length;

	while ((length = text_padding(p, row->end)) &&
	       (*p != '\t' || row->separator != '\t'))
		p += length;
	return p;
}

static bool closes_cell(const struct row *row, const char *quote)
{
	const char *next;

	if (!quote)
		return false;
	next = skip(row, quote + 1);
	if (next == row->end)
		return true;
	return row->separator == ' ' ? next > quote + 1 :
				       *next == row->separator;
}

/* Finds the first quote after @open that is not doubled, or NULL. */
static const char *lone_quote(const char *open, const char *end)
{
	const char *p = open + 1;

	while ((p = memchr(p, '"', end - p)) && p + 1 < end && p[1] == '"')
		p += 2;
	return p;
}

/* Takes the lines up to @close into the row. */
static void extend(struct row *row, const char *close, const char *end)
{
	for (const char *p = row->end; p < close; p++)
		row->more_lines += *p == '\r' || (*p == '\n' && p[-1] != '\r');
	row->end = text_line_end(close, end);
}

/* Returns what follows the cell, or NULL if its quotes are wrong. */
static const char *take_quoted(struct row *row, struct cell *cell,
			       const char *end)
{
	const char *open = cell->p++;

	cell->origin = FIELD_QUOTED;
	cell->end = row->raw ? NULL : text_closing_quote(open, row->end);
	if (!closes_cell(row, cell->end)) {
		cell->origin = FIELD_RAW_QUOTED;
		cell->end = lone_quote(open, end);
		row->unclosed = !cell->end;
		if (cell->end && cell->end > row->end)
			extend(row, cell->end, end);
		if (!closes_cell(row, cell->end))
			return NULL;
	}
	return skip(row, cell->end + 1);
}

/* In "label:2001:db8::1" and "address=192.0.2.1 list=x", the address is a cell. */
static const char *labelled_address_end(const struct row *row, const char *p)
{
	const char *end = row->end - p > ADDRESS_TEXT_MAX ?
				  p + ADDRESS_TEXT_MAX :
				  row->end;

	if (!row->count || (row->separator != ':' && row->separator != '='))
		return NULL;
	end = entry_range_end(p, text_word_end(p, end), row->end);
	if (end < row->end &&
	    (*end != ' ' || *text_skip(end, row->end - 1) == row->separator))
		return NULL;
	return field_address_format(p, end) ? end : NULL;
}

/* Returns what follows the cell. */
static const char *take_bare(const struct row *row, struct cell *cell)
{
	const char *p = cell->p, *end;

	cell->origin = row->raw ? FIELD_RAW : FIELD_BARE;
	if (row->separator != ' ') {
		end = labelled_address_end(row, p)		      ?:
			      memchr(p, row->separator, row->end - p) ?:
									row->end;
		cell->end = text_trim(p, end);
		return end;
	}
	end = entry_range_end(p, text_word_end(p, row->end), row->end);
	/* A statement such as "deny 192.0.2.1;" ends right after its address. */
	cell->end = end - (end[-1] == ';' && field_address_format(p, end - 1));
	return end;
}

/**
 * row_split() - split the row that begins some text
 * @row: receives it; its separator and @row->raw must be set
 * @p: the text, padding included
 * @end: its end, which may be that of a later line
 * @error: receives the cause of a refusal
 *
 * Return: whether its quotes are right. If not, the row has no cells.
 */
bool row_split(struct row *row, const char *p, const char *end,
	       struct parse_error *error)
{
	bool words = row->separator == ' ';

	row->count = 0;
	row->used = 0;
	row->more_lines = 0;
	row->unclosed = false;
	row->end = text_line_end(p, end);
	for (;;) {
		const char *start = skip(row, p), *line_end = row->end;
		struct cell cell = { .p = start };

		if (words && (start == row->end || text_is_comment(*start)))
			return true;
		if (start < row->end && *start == '"')
			p = take_quoted(row, &cell, end);
		else
			p = take_bare(row, &cell);
		if (!p) {
			row->count = 0;
			row->used = 0;
			return error_quote(
				error, start, line_end,
				"has no closing quote at the end of a cell");
		}
		if (row->count < ROW_CELLS_MAX) {
			row->cells[row->count++] = cell;
			if (!cell_is_empty(&cell))
				row->used = row->count;
		}
		if (p == row->end)
			return true;
		p += !words;
	}
}

/* Takes off the last cell that is not empty, unless it is the only one. */
bool row_take_last(struct row *row, struct cell *last)
{
	if (row->used < 2)
		return false;
	*last = row->cells[--row->used];
	row->count = row->used;
	while (row->used && cell_is_empty(&row->cells[row->used - 1]))
		row->used--;
	return true;
}
