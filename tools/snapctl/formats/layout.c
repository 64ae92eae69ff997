// SPDX-License-Identifier: MIT
/*
 * Finds a table's separator, headings and columns from a sample of its first
 * rows. Whether the other columns may be ignored is for unused.c to decide.
 */
#include <string.h>

#include "formats/entry.h"
#include "formats/layout.h"
#include "formats/pair.h"

#define HEADINGS_MAX 8

/* In order of preference. Where semicolons separate, commas are in numbers. */
static const char separators[] = "\t;,| ";

/* The start of a table, and a walk through its rows. Lines count from 0. */
struct sample {
	const char *text, *end, *next;
	const struct syntax *syntax;
	struct field key, value;
	uint64_t line, next_line;
	int rows;
	struct row row;
};

/* How many rows of the sample have each kind of cell in one column. */
struct column_counts {
	uint8_t cells, filled, keys, addresses, values;
};

static void rewind_sample(struct sample *sample, char separator)
{
	sample->row.separator = separator;
	sample->next = sample->text;
	sample->next_line = 0;
	sample->rows = 0;
}

/* Moves to the next row that is not empty. One with bad quotes has no cells. */
static bool next_row(struct sample *sample, bool with_comments)
{
	struct row *row = &sample->row;
	struct parse_error ignored;
	struct cell timeout;

	while (sample->next < sample->end && sample->rows < LAYOUT_ROWS) {
		const char *p = sample->next;
		const char *end = text_line_end(p, sample->end);
		const char *start = text_skip(p, end);
		bool comment = start < end &&
			       line_is_comment(start, end,
					       sample->syntax->separator);
		bool valid = row_split(row, comment ? start + 1 : p,
				       comment ? end : sample->end, &ignored);

		if (valid)
			end = row->end;
		sample->next = end + (end < sample->end) +
			       text_begins(end, sample->end, "\r\n");
		sample->line = sample->next_line;
		sample->next_line += 1 + (valid ? row->more_lines : 0);
		if (sample->syntax->timeouts)
			row_take_last(row, &timeout);
		if ((valid && !row->used) || (comment && !with_comments))
			continue;
		sample->rows += !comment;
		return true;
	}
	return false;
}

/* Counts the cells of each column, in the rows from line @from on. */
static void count_cells(struct sample *sample, char separator, uint64_t from,
			struct column_counts counts[ROW_CELLS_MAX])
{
	const struct row *row = &sample->row;

	memset(counts, 0, ROW_CELLS_MAX * sizeof(*counts));
	for (rewind_sample(sample, separator); next_row(sample, false);) {
		for (int i = 0; sample->line >= from && i < row->count; i++) {
			const struct cell *cell = &row->cells[i];

			counts[i].cells++;
			counts[i].filled += !cell_is_empty(cell);
			counts[i].keys += cell_holds(cell, sample->key);
			counts[i].addresses += cell_is_address(cell);
			counts[i].values += cell_holds(cell, sample->value);
		}
	}
}

/* A sentence may mention an address, but one that is "deny ADDRESS" is a row. */
static bool is_lone_statement(struct sample *sample, int column)
{
	rewind_sample(sample, ' ');
	return next_row(sample, false) && sample->row.used == column + 1 &&
	       text_is_one_of(sample->row.cells->p, sample->row.cells->end,
			      "allow deny");
}

/*
 * Picks the separator and the column that give the most keys or, failing that,
 * addresses, which the message about them will then name. Among equals it prefers
 * a separator that most rows have, then one that some have, and then blanks.
 */
static void find_keys(struct sample *sample, const char *choices,
		      struct layout *layout)
{
	int wanted = layout->columns[COLUMN_KEY], best = -1;
	bool asked = syntax_has_columns(sample->syntax);
	bool guess = asked && !field_is_string(sample->key);
	struct column_counts counts[ROW_CELLS_MAX];

	for (; *choices; choices++) {
		bool blanks = *choices == ' ';
		int fit, split;

		count_cells(sample, *choices, 0, counts);
		split = counts[wanted > 1 ? wanted : 1].cells;
		fit = 2 * split > sample->rows ? 2 : guess && (split || blanks);
		for (int i = 0; i < ROW_CELLS_MAX; i++) {
			int found = counts[i].keys ?: counts[i].addresses;
			int score = 3 * found + fit;

			if (counts[i].keys)
				score += 3 * LAYOUT_ROWS;
			if (score <= best || (wanted >= 0 && i != wanted) ||
			    (blanks && i && found < 2 && !asked &&
			     !is_lone_statement(sample, i)))
				continue;
			best = score;
			layout->separator = *choices;
			layout->columns[COLUMN_KEY] = i;
			layout->has_keys = found;
		}
	}
}

/* Whether some text is words, and so not a key with a mistake in it. */
static bool is_title(const char *p, const char *end)
{
	const char *word_end = text_word_end(p, end);
	bool letter = false, numeric = true, digit = false;

	for (const char *q = p; q < end; q++)
		letter |= text_is_letter(*q) || *q & 0x80;
	for (const char *q = p; q < word_end; q++) {
		numeric &= text_hex_digit(*q) >= 0 || strchr(".:/-", *q);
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
static bool is_heading(const struct row *row, int column, struct field field,
		       bool may_have_address)
{
	const struct cell *first = row->cells, *cell = row_cell(row, column);

	if (!row->used || cell_holds(cell, field))
		return false;
	if (row->separator == ' ')
		return is_title(first->p, row->end);
	for (int i = 0; i < row->used && !may_have_address; i++)
		if (cell_is_address(&row->cells[i]))
			return false;
	while (cell_is_empty(first))
		first++;
	return is_title(first->p, first->end) &&
	       (cell_is_empty(cell) || is_title(cell->p, cell->end));
}

/* Any word is a valid string, so above string keys only the values can tell. */
static void find_headings(struct sample *sample, struct layout *layout)
{
	bool by_value = field_is_string(sample->key);
	struct field field = by_value ? sample->value : sample->key;
	int column = layout->columns[by_value ? COLUMN_VALUE : COLUMN_KEY];
	const struct row *row = &sample->row;
	int width = 0;

	if (!field.size || field_is_string(field))
		return;
	if (column < 0)
		column = layout->columns[COLUMN_KEY] + 1;
	rewind_sample(sample, layout->separator);
	for (;; width = row->used) {
		if (!next_row(sample, false) || sample->rows > HEADINGS_MAX + 1)
			return;
		if (!is_heading(row, column, field, by_value))
			break;
	}
	if (by_value &&
	    (width <= column || !cell_holds(row_cell(row, column), field)))
		return;
	layout->headings = sample->line;
	layout->has_header = width > 1 && layout->separator != ' ';
	layout->width = layout->has_header ? width : 0;
}

/* Looks up in the current row each column that was named by its title. */
static bool has_titles(const struct sample *sample, struct layout *layout)
{
	for (int role = 0; role < COLUMN_ROLES; role++) {
		const struct named_column *column =
			&sample->syntax->columns[role];

		if (!column->title)
			continue;
		layout->columns[role] = row_find(&sample->row, column->title,
						 column->title_length);
		if (layout->columns[role] < 0)
			return false;
	}
	return true;
}

/* The header row may be a comment. */
static bool find_header(struct sample *sample, const char *choices,
			struct layout *layout, struct parse_error *error)
{
	const struct named_column *columns = sample->syntax->columns;
	const char *before = "";

	for (; *choices; choices++) {
		for (rewind_sample(sample, *choices); next_row(sample, true);) {
			if (!has_titles(sample, layout))
				continue;
			layout->separator = *choices;
			layout->width = sample->row.used;
			layout->headings = sample->next_line;
			layout->has_header = true;
			return true;
		}
	}
	error_set(error, "no header row has the title");
	for (int role = 0; role < COLUMN_ROLES; role++) {
		if (!columns[role].title)
			continue;
		error_add(error, "%s '%.*s'", before,
			  (int)columns[role].title_length, columns[role].title);
		before = " and";
	}
	return error_add(error, "; a column may also be given by its number");
}

/* Takes the first column after the key that holds values, or else one before. */
static int find_values(const struct sample *sample, const struct layout *layout,
		       const struct column_counts *counts)
{
	int key = layout->columns[COLUMN_KEY];
	int second = layout->columns[COLUMN_SECOND];
	int after = (second < 0 ? key : second) + 1;

	if (field_is_string(sample->value) && after < sample->row.count)
		return after;
	for (int n = after; n < ROW_CELLS_MAX + key; n++) {
		const struct column_counts *column = &counts[n % ROW_CELLS_MAX];

		if (column->values && 2 * column->values >= column->filled)
			return n % ROW_CELLS_MAX;
	}
	return after;
}

/* Completes a layout that has its separator and its headings. */
static void find_columns(struct sample *sample, struct layout *layout)
{
	struct column_counts counts[ROW_CELLS_MAX];
	int *key = &layout->columns[COLUMN_KEY];
	bool chosen = syntax_names(sample->syntax, COLUMN_KEY);

	count_cells(sample, layout->separator, layout->headings, counts);
	for (int i = ROW_CELLS_MAX; !chosen && i--;) {
		layout->key_like[i] = counts[i].keys &&
				      2 * counts[i].keys >= counts[i].filled;
		/* Beside addresses, a set of numbers probably lacked --key. */
		if (layout->key_like[i] ||
		    (i < *key && 2 * counts[i].addresses > counts[i].filled &&
		     sample->key.format == SNAPSET_FORMAT_U64))
			*key = i;
	}
	rewind_sample(sample, layout->separator);
	while (next_row(sample, false) && sample->line < layout->headings)
		;
	if (sample->row.count > layout->width)
		layout->width = sample->row.count;
	if (sample->value.size && layout->columns[COLUMN_VALUE] < 0)
		layout->columns[COLUMN_VALUE] = find_values(sample, layout,
							    counts);
}

/* Returns the column that ends a range such as 167772160,167772415, or 0. */
static int find_number_range(struct sample *sample, char separator)
{
	const struct cell *cells = sample->row.cells;

	/* The addresses from 0.255.255.255 up have at least eight digits. */
	for (rewind_sample(sample, separator); next_row(sample, false);)
		for (int i = 1; i < sample->row.used; i++)
			if (cells[i].end - cells[i].p >= 8 &&
			    pair_is_likely_range(&cells[i - 1], &cells[i]))
				return i;
	return 0;
}

/**
 * layout_find() - find where a table has its entries
 * @layout: receives that; if no row has a key, the likeliest place for one
 * @p: the table's first lines
 * @end: their end
 * @syntax: what the user said about the table
 * @entries: the array that the entries are read into
 * @error: receives the cause of a refusal
 *
 * Return: false if no row has the titles that @syntax asks for.
 */
bool layout_find(struct layout *layout, const char *p, const char *end,
		 const struct syntax *syntax, const struct entries *entries,
		 struct parse_error *error)
{
	struct sample sample = {
		.text = p,
		.end = end,
		.syntax = syntax,
		.key = entries_key_field(entries),
		.value = value_field(&entries->shape),
		.row.raw = syntax->format == LIST_RAW,
	};
	char given[] = { syntax->separator, 0 };
	const char *choices = *given ? given : separators;
	struct layout other;

	*layout = (struct layout){};
	for (int role = 0; role < COLUMN_ROLES; role++)
		layout->columns[role] = syntax->columns[role].number - 1;
	other = *layout;
	/* A string may hold any separator but a tab. */
	if (field_is_string(sample.key) && !syntax_has_columns(syntax))
		choices = "\t";
	if (syntax_has_titles(syntax)) {
		if (!find_header(&sample, choices, layout, error))
			return false;
		*given = layout->separator;
		choices = given;
	}
	find_keys(&sample, choices, layout);
	if (!layout->has_header)
		find_headings(&sample, layout);
	find_columns(&sample, layout);
	if (layout->has_keys)
		return true;
	if (sample.key.format == SNAPSET_FORMAT_NET)
		layout->number_range = find_number_range(&sample,
							 layout->separator);
	/* Keys have these characters in them, so they are only suggested. */
	if (!*given)
		find_keys(&sample, "=:", &other);
	if (other.has_keys && other.columns[COLUMN_KEY])
		layout->better_separator = other.separator;
	return true;
}
