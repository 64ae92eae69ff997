// SPDX-License-Identifier: MIT
/*
 * Finds a table's separator and columns from a sample: the rows from the current
 * line on. Whether the other columns may be ignored is for unused.c to decide.
 */
#include <string.h>

#include "formats/layout.h"

/* In order of preference. Where semicolons separate, commas are in numbers. */
static const char separators[] = "\t;,| ";

/* A walk through the sample, which has come to the row at @start. */
struct sample {
	const struct table *table;
	const char *start, *next, *end;
	int rows;
	struct row row;
};

/*
 * How many rows have each kind of cell in each column, given a separator. Column
 * @best has the most keys, or else addresses: @found of them.
 */
struct counts {
	char separator;
	int rows, best, found;
	struct column_counts {
		uint8_t cells, filled, keys, addresses, values;
	} of[ROW_CELLS_MAX + 1];
};

/* Between semicolons, ";192.0.2.1" is a row whose first cell is empty. */
bool layout_is_comment(const struct table *table, const char *p,
		       const char *end)
{
	if (*p == ';' && (table->syntax->separator == ';' ||
			  (table->row.separator == ';' && table->width > 1 &&
			   table->columns[COLUMN_KEY] > 0)))
		return p + 1 == end || text_padding(p + 1, end);
	return text_is_comment(*p);
}

/* Moves to the next row that is not empty. One with bad quotes has no cells. */
static bool next_row(struct sample *at, bool with_comments)
{
	while (at->next < at->end && at->rows < LAYOUT_ROWS) {
		const char *end = text_line_end(at->next, at->end);
		const char *p = text_skip(at->next, end);
		bool comment = p < end && layout_is_comment(at->table, p, end);
		bool valid = comment ? row_split(&at->row, p + 1, end, end) :
				       row_split(&at->row, at->next, end,
						 at->end);

		at->start = at->next;
		at->next = (valid ? at->row.end : end) + 1;
		if ((at->row.used || !valid) && (with_comments || !comment)) {
			at->rows += !comment;
			return true;
		}
	}
	return false;
}

static struct counts count_cells(struct sample at, char separator)
{
	struct counts counts = { .separator = separator };

	for (at.row.separator = separator; next_row(&at, false);
	     counts.rows++) {
		for (int i = 0; i < at.row.count; i++) {
			const struct cell *cell = &at.row.cells[i];

			counts.of[i].cells++;
			counts.of[i].filled += !cell_is_empty(cell);
			counts.of[i].keys += cell_holds(cell, at.table->key);
			counts.of[i].addresses += cell_is_address(cell);
			counts.of[i].values += cell_holds(cell,
							  at.table->value);
		}
	}
	return counts;
}

/* Whether some text begins as a rule does, and not as a title or a sentence. */
static bool is_statement(const char *p, const char *end)
{
	return text_is_one_of(p, text_word_end(p, end), "allow deny !");
}

/*
 * Picks the separator and the column that give the most keys or, failing that,
 * addresses, which the refusal will then name. Among equals, a separator that most
 * rows have wins, and then blanks if the key may have more columns.
 */
static struct counts find_keys(const struct sample *at, const char *choices)
{
	const struct table *table = at->table;
	bool named = syntax_names(table->syntax, COLUMN_KEY);
	bool asked = syntax_has_columns(table->syntax);
	int first = named ? table->columns[COLUMN_KEY] : 0, top = -1;
	struct counts best = {};

	for (; *choices; choices++) {
		struct counts counts = count_cells(*at, *choices);
		bool blanks = *choices == ' ';
		int fit = blanks &&
			  (table->syntax->join || table->syntax->keys_to_end);

		if (2 * counts.of[first ?: 1].cells > counts.rows)
			fit = 2;
		for (int i = first;
		     i == first || (!named && counts.of[i].cells); i++) {
			int keys = counts.of[i].keys;
			int found = keys ?: counts.of[i].addresses;
			int score = 3 * (found + (keys ? LAYOUT_ROWS : 0)) +
				    fit;

			/* One sentence that mentions an address is no table. */
			if (score <= top ||
			    (blanks && i && found < 2 && !asked &&
			     !is_statement(table->reader->line, at->end)))
				continue;
			top = score;
			best = counts;
			best.best = i;
			best.found = found;
		}
	}
	return best;
}

/* Whether some text is words, and so not a key with a mistake in it. */
static bool is_title(const char *p, const char *end)
{
	const char *word_end = text_word_end(p, end);
	bool letter = false, numeric = true, digit = false;

	for (const char *q = p; q < end; q++)
		letter |= text_is_letter(*q) || *q & 0x80;
	for (const char *q = p; q < word_end; q++) {
		numeric &= text_hex_digit(*q) >= 0 || strchr(".:/-!", *q);
		digit |= text_is_digit(*q);
	}
	if (!letter || memmem(p, word_end - p, "::", 2))
		return false;
	/* A year may begin a title. */
	if (text_is_digit(*p))
		return word_end - p == 4 && word_end < end;
	return !(numeric && digit) && *p != '-' && *p != '+';
}

/* Whether a row has words where @column should have a @field. */
static bool is_heading(const struct row *row, int column, struct field field)
{
	const struct cell *first = row->cells, *cell = row_cell(row, column);

	if (!row->used || cell_holds(cell, field))
		return false;
	for (int i = 0; i < row->used; i++)
		if (cell_is_address(&row->cells[i]) &&
		    (row->separator != ' ' || is_statement(first->p, row->end)))
			return false;
	if (row->separator == ' ')
		return is_title(first->p, row->end);
	while (cell_is_empty(first))
		first++;
	return is_title(first->p, first->end) &&
	       (cell_is_empty(cell) || is_title(cell->p, cell->end));
}

static bool mostly(int count, const struct column_counts *column)
{
	return count && 2 * count >= column->filled;
}

/* Takes the column with the most keys, or an earlier one that mostly has keys. */
static int find_key_column(struct table *table, const struct counts *counts)
{
	bool numbers = table->key.format == SNAPSET_FORMAT_U64;
	int key = counts->best;

	for (int i = ROW_CELLS_MAX; i--;) {
		const struct column_counts *column = &counts->of[i];

		table->key_like[i] = mostly(column->keys, column);
		/* Beside addresses, a set of numbers probably lacked --key. */
		if (i < key && (table->key_like[i] ||
				(numbers && mostly(column->addresses, column))))
			key = i;
	}
	return key;
}

/* Takes the first column after the key that holds values, or else one before. */
static int find_value_column(const struct table *table,
			     const struct column_counts *of)
{
	int after = table_after_key(table);

	if (field_is_string(table->value) && after < table->row.count)
		return after;
	for (int i = after; i < ROW_CELLS_MAX + table->columns[COLUMN_KEY]; i++)
		if (mostly(of[i % ROW_CELLS_MAX].values,
			   &of[i % ROW_CELLS_MAX]))
			return i % ROW_CELLS_MAX;
	return after;
}

/*
 * Sets the separator and the columns that the user has not named, and splits the
 * current line. If that has only empty cells, this sets @table->resume instead.
 * Returns false if the input cannot be read.
 */
bool layout_find(struct table *table, struct layout *layout)
{
	const struct syntax *syntax = table->syntax;
	struct sample at = { .table = table, .row = table->row };
	char known[] = { syntax->separator, 0 };
	int *columns = table->columns, value;
	struct counts counts;

	at.next = reader_look_ahead(table->reader, &at.end, table->error);
	if (!at.next)
		return false;
	if (syntax_has_titles(syntax))
		*known = table->row.separator;
	/* A string may hold any separator but a tab. */
	if (field_is_string(table->key) && !syntax_has_columns(syntax))
		*known = '\t';
	counts = find_keys(&at, *known ? known : separators);
	/* Keys have these two characters in them, so they are only suggested. */
	if (!counts.found && !*known) {
		struct counts other = find_keys(&at, "=:");

		if (other.best && other.found && 2 * other.found >= other.rows)
			layout->better_separator = other.separator;
	}
	at.row.separator = counts.separator;
	if (next_row(&at, false) && at.start > table->reader->whole)
		table->resume = at.start;
	table->row = at.row;
	if (!syntax_names(syntax, COLUMN_KEY))
		columns[COLUMN_KEY] = find_key_column(table, &counts);
	if (table->value.size && !syntax_names(syntax, COLUMN_VALUE))
		columns[COLUMN_VALUE] = find_value_column(table, counts.of);

	layout->has_keys = counts.of[counts.best].keys;
	layout->is_table = counts.found && at.row.count > 1;
	layout->prefers_entries =
		memchr(table->key_like + 1, true, ROW_CELLS_MAX - 1) &&
		table->key_like[0] && counts.separator != '|' &&
		!counts.of[0].addresses && !table->key.table;
	value = columns[COLUMN_VALUE];
	if (syntax_has_titles(syntax))
		return true;
	if (!field_is_string(table->key))
		layout->is_heading =
			counts.rows > 1 && !layout->better_separator &&
			is_heading(&at.row, columns[COLUMN_KEY], table->key);
	/* Any word is a valid string, so above strings only the values can tell. */
	else if (value >= 0 && counts.of[value].values &&
		 counts.of[value].values < counts.of[value].filled)
		layout->is_heading = is_heading(&at.row, value, table->value);
	return true;
}

/* Looks up in a row each column that the user has named by its title. */
static bool find_titles(struct table *table, const struct row *row)
{
	for (int role = 0; role < COLUMN_ROLES; role++) {
		const struct named_column *named =
			&table->syntax->columns[role];

		if (!named->title)
			continue;
		table->columns[role] = -1;
		for (int i = row->used; i--;)
			if (cell_equals(&row->cells[i], named->title,
					named->title_length))
				table->columns[role] = i;
		if (table->columns[role] < 0)
			return false;
	}
	return true;
}

/* Resumes after the row, which may be a comment, that has the user's titles. */
bool layout_find_header(struct table *table)
{
	const char given[] = { table->syntax->separator, 0 }, *end;
	const char *p = reader_look_ahead(table->reader, &end, table->error);
	const struct named_column *named = table->syntax->columns;

	if (!p)
		return false;
	for (const char *mark = *given ? given : separators; *mark; mark++) {
		struct sample at = { table, p, p, end, 0, table->row };

		for (at.row.separator = *mark; next_row(&at, true);) {
			if (!find_titles(table, &at.row))
				continue;
			table->row.separator = *mark;
			table->width = at.row.used;
			table->resume = at.row.end;
			return true;
		}
	}
	error_set(table->error, "no header row has the title");
	for (int i = 0; i < COLUMN_ROLES; i++)
		if (named[i].title)
			error_add(table->error, " '%.*s'",
				  (int)named[i].title_length, named[i].title);
	return error_add(table->error, "; a column's number will do as well");
}

/* The first entry of a plain list, such as "KEY,,", may begin a table after all. */
void layout_of_entry(struct table *table)
{
	const char *p = table->reader->whole, *end = table->reader->whole_end;
	const char *mark = field_is_string(table->key) ? "\t" : "\t;,";
	struct row *row = &table->row;

	memset(table->key_like, true, sizeof(table->key_like));
	table->key_like[1] = !table->value.size;
	table->columns[COLUMN_KEY] = 0;
	table->columns[COLUMN_VALUE] = table->value.size ? 1 : -1;
	for (table->width = 0; *mark && !table->width; mark++) {
		row->separator = *mark;
		if (row_split(row, p, end, end) &&
		    (row->count > 1 || row->timeout.p) &&
		    cell_holds(row->cells, table->key))
			table->width = row->count;
	}
	/* Splitting a bad line at its blanks can at least show what is wrong. */
	if (!table->width)
		row->separator = ' ';
}
