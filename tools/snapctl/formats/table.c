// SPDX-License-Identifier: MIT
/*
 * Turns the rows of a table into entries, once its layout is known.
 */
#include <string.h>

#include "formats/number.h"
#include "formats/pair.h"
#include "formats/table.h"

/* Prepares a zeroed table. */
void table_begin(struct table *table, const struct syntax *syntax,
		 struct reader *reader, struct entries *entries)
{
	table->syntax = syntax;
	table->reader = reader;
	table->entries = entries;
	table->row.raw = syntax->format == LIST_RAW;
	table->unused.syntax = syntax;
	table->unused.layout = &table->layout;
	table->unused.key = entries_key_field(entries);
}

/*
 * Takes the layout from the current line, which is the first entry of a plain
 * list. One such as "KEY,," may begin a table after all. After an address alone,
 * splitting a bad line at its blanks can at least show what is wrong with it.
 */
void table_adopt_entry(struct table *table)
{
	const struct reader *reader = table->reader;
	struct field key = table->unused.key;
	struct layout *layout = &table->layout;
	struct row *row = &table->row;
	struct parse_error ignored;

	*layout = (struct layout){ .width = 1 };
	memset(layout->key_like, true, sizeof(layout->key_like));
	for (int role = COLUMN_SECOND; role < COLUMN_ROLES; role++)
		layout->columns[role] = -1;
	if (table->entries->shape.value_size)
		layout->columns[COLUMN_VALUE] = 1;
	else if (field_is_ip(key))
		layout->separator = ' ';
	for (const char *choice = field_is_string(key) ? "\t" : "\t;,"; *choice;
	     choice++) {
		row->separator = *choice;
		if (row_split(row, reader->whole, reader->whole_end,
			      &ignored) &&
		    row->count > 1 && cell_holds(row->cells, key)) {
			layout->separator = *choice;
			layout->width = row->count - table->entries->timed;
			return;
		}
	}
}

/* A quoted cell may go on in the lines that follow. */
static bool split_row(struct table *table, struct parse_error *error)
{
	struct reader *reader = table->reader;
	struct row *row = &table->row;
	const char *p, *end;

	row->separator = table->layout.separator;
	if (row_split(row, reader->whole, reader->whole_end, error))
		return true;
	if (!row->unclosed)
		return false;
	p = reader_look_ahead(reader, &end, error);
	if (!p || !row_split(row, p, end, error))
		return false;
	if (row->end - p > READER_LINE_MAX)
		return error_set(error, "the row is too long: over %d bytes",
				 READER_LINE_MAX);
	table->row_end = reader->number + row->more_lines + 1;
	return true;
}

/* The text of a --where is compared in any case, or is a range such as 0-127. */
static bool cell_matches(const struct cell *cell, const char *text)
{
	const char *dash = strchr(text, '-');
	uint64_t number, least, most;

	return cell_equals(cell, text, strlen(text)) ||
	       (dash && !number_parse(text, dash, &least) &&
		!number_parse(dash + 1, strchr(dash, 0), &most) &&
		!number_parse(cell->p, cell->end, &number) && least <= number &&
		number <= most);
}

/* Each column that a --where names must match one of the texts given for it. */
static bool is_wanted(const struct table *table)
{
	const struct named_column *asked = table->syntax->columns;
	const int *columns = table->layout.columns;

	for (int i = COLUMN_WHERE; i < COLUMN_ROLES && asked[i].text; i++) {
		const struct cell *cell = row_cell(&table->row, columns[i]);
		bool matches = false;

		for (int j = COLUMN_WHERE; j < COLUMN_ROLES; j++)
			matches |= columns[j] == columns[i] &&
				   cell_matches(cell, asked[j].text);
		if (!matches)
			return false;
	}
	return true;
}

/* Returns the cell of a role, or NULL if it is missing or must not be empty. */
static const struct cell *need_cell(const struct table *table,
				    enum column_role role,
				    struct parse_error *error)
{
	int column = table->layout.columns[role];
	const struct cell *cell = row_cell(&table->row, column);
	bool missing = column >= table->row.count;

	if (role == COLUMN_SECOND && table->syntax->join == '/')
		return cell;
	if (!missing && (role == COLUMN_VALUE || !cell_is_empty(cell)))
		return cell;
	error_quote(error, table->reader->line, table->reader->line_end,
		    missing ? "has no %s: there is no column %d" :
			      "has no %s: column %d is empty",
		    role == COLUMN_VALUE ? "value" : "key", column + 1);
	return NULL;
}

/* For --column N-: commits all of the row's keys but the last, or none. */
static bool draft_later_keys(struct table *table, struct parse_error *error)
{
	struct entries *entries = table->entries;
	const struct row *row = &table->row;
	size_t count = entries->count;

	for (int i = table->layout.columns[COLUMN_KEY] + 1; i < row->used;
	     i++) {
		const struct cell *cell = &row->cells[i];

		if (cell_is_empty(cell))
			continue;
		entries_commit(entries);
		if (!entries_draft_key(entries, cell->p, cell->end,
				       cell->origin, error)) {
			entries->count = count;
			return false;
		}
	}
	return true;
}

static bool draft_key(struct table *table, struct parse_error *error)
{
	const struct cell *key = need_cell(table, COLUMN_KEY, error), *second;
	const struct syntax *syntax = table->syntax;
	char text[PAIR_TEXT_SIZE];

	if (!key)
		return false;
	if (!syntax->join)
		return entries_draft_key(table->entries, key->p, key->end,
					 key->origin, error) &&
		       (!syntax->keys_to_end || draft_later_keys(table, error));
	second = need_cell(table, COLUMN_SECOND, error);
	return second && pair_join(text, key, syntax->join, second, error) &&
	       entries_draft_key(table->entries, text, strchr(text, 0),
				 FIELD_BARE, error);
}

static bool draft_value(struct table *table, struct parse_error *error)
{
	const struct cell *cell = need_cell(table, COLUMN_VALUE, error);
	const struct layout *layout = &table->layout;

	/* The value may have been cut in two by a separator within it. */
	if (layout->columns[COLUMN_VALUE] == layout->width - 1 &&
	    table->row.used > layout->width)
		return error_quote(
			error, table->reader->line, table->reader->line_end,
			"has more columns than the first row: put a value with a separator in double quotes");
	return cell && entries_draft_value(table->entries, cell, error);
}

/* Reads the current row. Returns as entry_draft(), or %TABLE_AMBIGUOUS. */
int table_draft(struct table *table, struct parse_error *error)
{
	const struct reader *reader = table->reader;
	struct entries *entries = table->entries;
	struct cell timeout;

	if (!split_row(table, error))
		return -1;
	if (!table->row.used || !is_wanted(table))
		return 0;
	if (entries->timed && !row_take_last(&table->row, &timeout)) {
		error_quote(error, reader->line, reader->line_end,
			    "has no time-out in a last column");
		return -1;
	}
	if (!draft_key(table, error) ||
	    (entries->shape.value_size && !draft_value(table, error)) ||
	    (entries->timed &&
	     !entries_draft_timeout(entries, &timeout, error)))
		return -1;
	if (!unused_check_row(&table->unused, &table->row, reader->number,
			      error))
		return TABLE_AMBIGUOUS;
	return 1;
}

/* Adds what the layout shows to the refusal of a row before the first entry. */
void table_explain(const struct table *table, struct parse_error *error)
{
	const struct layout *layout = &table->layout;

	if (layout->better_separator)
		error_set(error,
			  "the keys follow a '%c'; --separator %c reads them",
			  layout->better_separator, layout->better_separator);
	else if (layout->number_range && !table->syntax->join)
		error_set(
			error,
			"no column has addresses; if two are a range written as numbers, --column %d-%d reads it",
			layout->number_range, layout->number_range + 1);
	else if (layout->width < 2 || syntax_has_columns(table->syntax))
		return;
	else if (layout->has_keys)
		error_add(
			error,
			"; --column chooses another column, and --where other rows");
	else if (layout->separator != ' ')
		error_add(error,
			  "; no other column of the first rows has a key");
}
