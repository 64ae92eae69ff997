// SPDX-License-Identifier: MIT
/*
 * Finds a table's separator, headings and columns from its first rows. What the
 * rows leave in doubt is refused, never guessed.
 */
#include <string.h>

#include "formats/layout.h"

#define HEADINGS_MAX 8
#define NAMED_MAX 4
#define SHOWN_MAX 40

/* In order of preference. Where semicolons separate, commas are in numbers. */
static const char separators[] = "\t;,| ";

/* The start of a table, and a walk through its rows. */
struct sample {
	const char *text, *end;
	const struct syntax *syntax;
	struct field key, value;
	bool any_address; /* counts as a key, to find the column to blame */
	const char *next;
	uint64_t line, next_line;
	int rows;
	struct row row;
};

/* How many rows have, in each column, a key, a value, and anything at all. */
struct census {
	uint8_t keys[ROW_CELLS_MAX];
	uint8_t values[ROW_CELLS_MAX];
	uint8_t filled[ROW_CELLS_MAX];
	int rows;
	int split_rows;
	int used;
};

static bool cell_parses(const struct cell *cell, struct field field)
{
	uint8_t bytes[SNAPSET_KEY_MAX];
	struct fault ignored;

	/* A string that is too long is a bad line, but in the right column. */
	return !cell_is_empty(cell) &&
	       (field_is_string(field) ||
		field_parse(field, cell->p, cell->end, cell->origin, bytes,
			    &ignored));
}

static bool cell_is_address(const struct cell *cell)
{
	return field_address_format(cell->p, cell->end);
}

bool cell_is_key(const struct cell *cell, struct field field)
{
	unsigned int format;

	if (field.format != SNAPSET_FORMAT_NET)
		return cell_parses(cell, field);
	format = field_address_format(text_skip(cell->p, cell->end),
				      text_trim(text_skip(cell->p, cell->end),
						cell->end));
	return format && format != SNAPSET_FORMAT_MAC;
}

/* Between semicolons, a line such as ";192.0.2.1" is a row with an empty cell. */
bool line_is_comment(const char *p, const char *end, char separator)
{
	if (*p == ';' && separator == ';')
		return p + 1 == end || text_padding(p + 1, end);
	return text_is_comment(*p);
}

static void rewind_sample(struct sample *sample, char separator)
{
	sample->row.separator = separator;
	sample->next = sample->text;
	sample->next_line = 0;
	sample->rows = 0;
}

static void pass_line(struct sample *sample, const char *end)
{
	if (text_begins(end, sample->end, "\r\n"))
		end++;
	sample->next = end + (end < sample->end);
	sample->next_line++;
}

/* Moves to the next row that is not empty. One with bad quotes has no cells. */
static bool next_row(struct sample *sample, bool with_comments)
{
	const struct syntax *syntax = sample->syntax;
	struct row *row = &sample->row;
	struct fault ignored;
	struct cell timeout;

	while (sample->next < sample->end && sample->rows < LAYOUT_ROWS) {
		const char *p = sample->next;
		const char *end = text_line_end(p, sample->end);
		const char *start = text_skip(p, end);
		bool comment = start < end &&
			       line_is_comment(start, end, syntax->separator);

		sample->line = sample->next_line;
		if (start == end || (comment && !with_comments)) {
			pass_line(sample, end);
			continue;
		}
		if (!row_split(row, comment ? start + 1 : p,
			       comment ? end : sample->end, &ignored)) {
			row->count = 0;
			row->used = 0;
			row->end = end;
			pass_line(sample, end);
			sample->rows += !comment;
			return true;
		}
		pass_line(sample, row->end);
		sample->next_line += row->more_lines;
		if (syntax->timeouts)
			row_take_last(row, &timeout);
		if (row->used) {
			sample->rows += !comment;
			return true;
		}
	}
	return false;
}

static bool has_key(const struct sample *sample, int column)
{
	const struct cell *cell = &sample->row.cells[column];

	return column < sample->row.used &&
	       (cell_is_key(cell, sample->key) ||
		(sample->any_address && cell_is_address(cell)));
}

static void take_census(struct sample *sample, char separator,
			uint64_t from_line, struct census *census)
{
	const struct row *row = &sample->row;

	*census = (struct census){};
	for (rewind_sample(sample, separator); next_row(sample, false);) {
		if (sample->line < from_line)
			continue;
		census->rows++;
		census->split_rows += row->count > 1;
		if (row->used > census->used)
			census->used = row->used;
		for (int i = 0; i < row->used; i++) {
			census->keys[i] += has_key(sample, i);
			census->filled[i] += !cell_is_empty(&row->cells[i]);
			if (sample->value.size)
				census->values[i] += cell_parses(&row->cells[i],
								 sample->value);
		}
	}
}

/* Picks the separator and the column that give the most keys, if any does. */
static bool find_separator(struct sample *sample, struct layout *layout)
{
	const struct syntax *syntax = sample->syntax;
	const char given[] = { syntax->separator, 0 };
	const char *choices = *given ? given : separators;
	int wanted = syntax->key.number - 1, best = 0;
	struct census census;

	/* A string may hold any separator but a tab. */
	if (field_is_string(sample->key) && !syntax_has_columns(syntax))
		choices = "\t";
	layout->separator = *choices;
	layout->key = wanted < 0 ? 0 : wanted;
	for (const char *choice = choices; *choice; choice++) {
		take_census(sample, *choice, 0, &census);
		for (int i = 0; i < census.used; i++) {
			int score = 2 * census.keys[i] +
				    (2 * census.split_rows > census.rows);

			if (!census.keys[i] || (wanted >= 0 && i != wanted))
				continue;
			/* A sentence that mentions an address is no table. */
			if (*choice == ' ' && i && census.keys[i] < 2 &&
			    !syntax_has_columns(syntax))
				continue;
			if (score <= best)
				continue;
			best = score;
			layout->separator = *choice;
			layout->key = i;
		}
	}
	return best;
}

/* Whether some text is words, and so not a key with a mistake in it. */
static bool is_title(const char *p, const char *end)
{
	const char *word_end = text_word_end(p, end);
	bool letter = false, numeric = true, number_mark = false;

	for (const char *q = p; q < end; q++)
		letter |= text_is_letter(*q) || *q & 0x80;
	for (const char *q = p; q < word_end; q++) {
		numeric &= text_hex_digit(*q) >= 0 || strchr(".:/-", *q);
		number_mark |= text_is_digit(*q);
	}
	if (!letter || memmem(p, word_end - p, "::", 2))
		return false;
	/* A year may begin a title. */
	if (word_end - p == 4 && word_end < end && text_is_digit(*p))
		return true;
	return !text_is_digit(*p) && !(numeric && number_mark) && *p != '-' &&
	       *p != '+';
}

static bool cell_is_title(const struct cell *cell)
{
	return is_title(cell->p, cell->end);
}

/* Whether a row is words where @column should have what @field takes. */
static bool is_heading(const struct sample *sample, int column,
		       struct field field)
{
	const struct row *row = &sample->row;
	const struct cell *first = row->cells, *cell = &row->cells[column];

	if (!row->used)
		return false;
	for (int i = 0; i < row->used; i++)
		if (cell_is_address(&row->cells[i]) && row->separator != ' ' &&
		    !field_is_string(sample->key))
			return false;
	if (column < row->used && cell_is_key(cell, field))
		return false;
	if (row->separator == ' ')
		return is_title(first->p, row->end);
	while (cell_is_empty(first))
		first++;
	return cell_is_title(first) &&
	       (column >= row->used || cell_is_empty(cell) ||
		cell_is_title(cell));
}

/* Counts the headings only if a row follows them. */
static void find_headings(struct sample *sample, struct layout *layout)
{
	bool by_value = field_is_string(sample->key);
	struct field field = by_value ? sample->value : sample->key;
	int column = layout->key, width = 0;

	if (by_value)
		column = sample->syntax->value.number ?
				 sample->syntax->value.number - 1 :
				 (column + 1) % ROW_CELLS_MAX;
	if (!field.size || field_is_string(field))
		return;
	rewind_sample(sample, layout->separator);
	while (next_row(sample, false) && sample->rows <= HEADINGS_MAX + 1) {
		if (is_heading(sample, column, field)) {
			width = sample->row.used;
			continue;
		}
		/* Above strings, only a whole header row is told from a key. */
		if (by_value &&
		    (width <= column || column >= sample->row.used ||
		     !cell_parses(&sample->row.cells[column], field)))
			return;
		layout->headings = sample->line;
		layout->has_header = width > 1 && layout->separator != ' ';
		layout->width = layout->has_header ? width : 0;
		return;
	}
}

static int column_in(const struct row *row, const struct column *column)
{
	if (!column->title)
		return column->number - 1;
	for (int i = 0; i < row->used; i++) {
		const struct cell *cell = &row->cells[i];

		if ((size_t)(cell->end - cell->p) == column->title_length &&
		    !strncasecmp(cell->p, column->title, column->title_length))
			return i;
	}
	return -1;
}

/* The header row may be a comment. */
static bool find_titles(struct sample *sample, struct layout *layout)
{
	const struct syntax *syntax = sample->syntax;
	const char given[] = { syntax->separator, 0 };

	for (const char *choice = *given ? given : separators; *choice;
	     choice++) {
		for (rewind_sample(sample, *choice); next_row(sample, true);) {
			*layout = (struct layout){
				.separator = *choice,
				.key = column_in(&sample->row, &syntax->key),
				.value = column_in(&sample->row,
						   &syntax->value),
				.width = sample->row.used,
				.headings = sample->next_line,
				.has_header = true,
			};
			if (layout->key >= 0 &&
			    (layout->value >= 0 || !syntax->value.title))
				return true;
		}
	}
	return false;
}

static bool refuse_titles(struct sample *sample, struct fault *fault)
{
	const struct syntax *syntax = sample->syntax;
	const struct column *key = &syntax->key, *value = &syntax->value;

	fault_set(fault, "no header row has the title%s",
		  key->title && value->title ? "s" : "");
	if (key->title)
		fault_add(fault, " '%.*s'", (int)key->title_length, key->title);
	if (value->title)
		fault_add(fault, "%s '%.*s'", key->title ? " and" : "",
			  (int)value->title_length, value->title);
	return fault_add(fault, "; --column also takes a number, from 1");
}

static bool mostly(const uint8_t *counts, const struct census *census, int i)
{
	return counts[i] && 2 * counts[i] >= census->filled[i];
}

/* The first column after the key that will do, or else the first before it. */
static int find_value(const struct sample *sample, const struct layout *layout,
		      const struct census *census)
{
	int after = sample->syntax->range_end ?: layout->key + 1;

	if (field_is_string(sample->value) && after < sample->row.count)
		return after;
	for (int i = after; i < census->used; i++)
		if (mostly(census->values, census, i))
			return i;
	for (int i = 0; i < layout->key; i++)
		if (mostly(census->values, census, i))
			return i;
	return after;
}

static void name_columns(const struct sample *sample, const int *columns,
			 int count, struct fault *fault)
{
	const struct row *row = &sample->row;

	fault_set(fault, "the key could be in column");
	for (int i = 0; i < count && i < NAMED_MAX; i++) {
		const struct cell *cell = &row->cells[columns[i]];
		int length = columns[i] < row->used ? cell->end - cell->p : 0;

		fault_add(fault, "%s %d",
			  !i		 ? "" :
			  i == count - 1 ? " or" :
					   ",",
			  columns[i] + 1);
		if (length)
			fault_add(fault, " ('%.*s')",
				  length < SHOWN_MAX ? length : SHOWN_MAX,
				  cell->p);
	}
	fault_add(fault, "%s; choose one with --column N",
		  count > NAMED_MAX ? " or others" : "");
	if (sample->key.format == SNAPSET_FORMAT_NET)
		fault_add(fault, ", or read two as a range with --column %d-%d",
			  columns[0] + 1, columns[1] + 1);
}

/* Returns false if there are several. The sample stands at the first entry. */
static bool find_key(const struct sample *sample, struct layout *layout,
		     const struct census *census, struct fault *fault)
{
	const struct row *row = &sample->row;
	int columns[ROW_CELLS_MAX], count = 0;

	for (int i = 0; i < census->used; i++)
		if (mostly(census->keys, census, i))
			columns[count++] = i;
	if (!count)
		return true;
	layout->key = columns[0];
	/* Beside addresses, a set of numbers is likelier to have lacked --key. */
	for (int i = 0; i < layout->key && i < row->used; i++) {
		if (sample->key.format == SNAPSET_FORMAT_U64 &&
		    cell_is_address(&row->cells[i])) {
			layout->key = i;
			return true;
		}
	}
	if (count == 1 || sample->any_address)
		return true;
	if (sample->value.size ? count == 2 && census->used == columns[0] + 2 &&
					 (!columns[0] || !census->filled[0]) :
				 sample->syntax->key_first && !columns[0])
		return true;
	name_columns(sample, columns, count, fault);
	return false;
}

/**
 * layout_find() - find where a table has its entries
 * @layout: receives that; if no row has a key, the place to blame
 * @p: the table's first lines
 * @end: their end
 * @syntax: what is known already
 * @shape: the shape of the entries
 * @fault: receives the cause of a refusal
 *
 * Return: an &enum layout_result.
 */
enum layout_result layout_find(struct layout *layout, const char *p,
			       const char *end, const struct syntax *syntax,
			       const struct snapset_shape *shape,
			       struct fault *fault)
{
	struct sample sample = {
		.text = p,
		.end = end,
		.syntax = syntax,
		.key = key_field(shape),
		.value = value_field(shape),
		.row.raw = syntax->format == LIST_RAW,
	};
	struct census census;
	bool sure = true;

	*layout = (struct layout){ .value = syntax->value.number - 1 };
	if (syntax->key.title || syntax->value.title) {
		if (!find_titles(&sample, layout)) {
			refuse_titles(&sample, fault);
			return LAYOUT_NO_TITLE;
		}
	} else {
		layout->has_keys = find_separator(&sample, layout);
		sample.any_address = !layout->has_keys;
		if (sample.any_address)
			find_separator(&sample, layout);
		find_headings(&sample, layout);
	}
	take_census(&sample, layout->separator, layout->headings, &census);
	rewind_sample(&sample, layout->separator);
	while (next_row(&sample, false) && sample.line < layout->headings)
		;
	if (sample.row.count > layout->width)
		layout->width = sample.row.count;
	if (!column_is_given(&syntax->key))
		sure = find_key(&sample, layout, &census, fault);
	if (layout->value < 0)
		layout->value = find_value(&sample, layout, &census);
	return sure ? LAYOUT_FOUND : LAYOUT_AMBIGUOUS;
}
