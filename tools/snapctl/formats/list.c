// SPDX-License-Identifier: MIT
/*
 * A file of entries, in whatever form it comes. If its first line is an entry, it
 * is a plain list and costs nothing more. Otherwise layout.c looks for a table.
 */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "formats/address.h"
#include "formats/advice.h"
#include "formats/domains.h"
#include "formats/list.h"
#include "macros.h"

/* Each but the first is told once for a file. */
enum topic {
	TOPIC_ANY = 0,
	TOPIC_ENCODING = 1 << 0,
	TOPIC_FORMAT = 1 << 1,
	TOPIC_COMMENT = 1 << 2,
	TOPIC_THOUSANDS = 1 << 3,
	TOPIC_COLUMNS = 1 << 4,
};

static __printf(3, 4) void tell(struct list *list, enum topic topic,
				const char *format, ...)
{
	char text[sizeof(struct fault)];
	va_list args;

	if (list->told & topic)
		return;
	list->told |= topic;
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	list->notify(list->context, text);
}

static bool has_string_keys(const struct list *list)
{
	return list->entries->shape.key_format == SNAPSET_FORMAT_STRING;
}

static bool has_strings(const struct list *list)
{
	return has_string_keys(list) ||
	       list->entries->shape.value_format == SNAPSET_FORMAT_STRING;
}

static int draft_raw(struct entries *entries, const char *p, const char *end,
		     struct fault *fault)
{
	const char *tab = end;
	struct cell value;

	if (entries->shape.value_size)
		tab = memchr(p, '\t', end - p);
	if (!tab) {
		fault_quote(fault, p, end,
			    "has no value: write the key, a tab and the value");
		return -1;
	}
	if (!entries_draft_key(entries, p, text_trim(p, tab), FIELD_RAW, fault))
		return -1;
	value = (struct cell){ text_skip(tab, end), end, FIELD_RAW };
	return tab == end || entries_draft_value(entries, &value, fault) ? 1 :
									   -1;
}

/* Finds the last column: after a tab if there is one, and else any separator. */
static const char *last_column(const char *p, const char *end)
{
	const char *tab = memrchr(p, '\t', end - p);

	if (tab)
		return tab + 1;
	while (end > p && !strchr(",; ", end[-1]))
		end--;
	return end;
}

/* Returns as entry_draft(). */
static int draft_plain(struct list *list, struct fault *fault)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	struct cell timeout = { .end = end };
	int taken;

	if (list->syntax->timeouts) {
		const char *column = last_column(p, end);

		if (column <= p + 1) {
			fault_quote(
				fault, p, end,
				"has no time-out: write a tab and the seconds left, or 0");
			return -1;
		}
		timeout.p = text_skip(column, end);
		end = text_trim(p, column - 1);
	}
	if (list->syntax->format == LIST_RAW && has_strings(list))
		taken = draft_raw(list->entries, p, end, fault);
	else
		taken = entry_draft(list->entries, p, end, fault);
	if (taken > 0 && list->syntax->timeouts &&
	    !entries_draft_timeout(list->entries, &timeout, fault))
		return -1;
	return taken;
}

static bool has_column(const struct list *list, int column, const char *what,
		       struct fault *fault)
{
	return column < list->row.count ||
	       fault_quote(fault, list->reader->line, list->reader->line_end,
			   "has no %s: there is no column %d", what,
			   column + 1);
}

static bool draft_key(struct list *list, struct fault *fault)
{
	const struct cell *cell = &list->row.cells[list->layout.key], *last;
	int range_end = list->syntax->range_end;
	char range[128];

	if (!has_column(list, list->layout.key, "key", fault))
		return false;
	if (cell_is_empty(cell))
		return fault_quote(fault, list->reader->line,
				   list->reader->line_end,
				   "has no key: column %d is empty",
				   list->layout.key + 1);
	if (!range_end)
		return entries_draft_key(list->entries, cell->p, cell->end,
					 cell->origin, fault);
	if (!has_column(list, range_end - 1, "end of a range", fault))
		return false;
	last = &list->row.cells[range_end - 1];
	if (snprintf(range, sizeof(range), "%.*s-%.*s",
		     (int)(cell->end - cell->p), cell->p,
		     (int)(last->end - last->p), last->p) >= (int)sizeof(range))
		return fault_quote(fault, range, strchr(range, 0),
				   "is not a range");
	return entries_draft_key(list->entries, range, strchr(range, 0),
				 FIELD_BARE, fault);
}

static bool draft_value(struct list *list, struct fault *fault)
{
	const struct layout *layout = &list->layout;

	if (!has_column(list, layout->value, "value", fault))
		return false;
	/* The value may have been cut in two by a separator within it. */
	if (layout->value == layout->width - 1 &&
	    list->row.used > layout->width)
		return fault_quote(
			fault, list->reader->line, list->reader->line_end,
			"has more columns than the first row: put a value with a separator in double quotes");
	return entries_draft_value(list->entries,
				   &list->row.cells[layout->value], fault);
}

/* A quoted cell may go on in the lines that follow. */
static bool split_row(struct list *list, struct fault *fault)
{
	struct reader *reader = list->reader;
	struct row *row = &list->row;
	const char *p, *end;

	row->separator = list->layout.separator;
	row->raw = list->syntax->format == LIST_RAW;
	if (row_split(row, reader->whole, reader->whole_end, fault))
		return true;
	if (!row->unclosed)
		return false;
	p = reader_look_ahead(reader, &end, fault);
	if (!p || !row_split(row, p, end, fault))
		return false;
	if (row->end - p > READER_LINE_MAX)
		return fault_set(fault, "the row is too long: over %d bytes",
				 READER_LINE_MAX);
	list->row_end = reader->number + row->more_lines + 1;
	return true;
}

/* Returns as entry_draft(). */
static int draft_row(struct list *list, struct fault *fault)
{
	struct entries *entries = list->entries;
	struct cell timeout;

	if (!split_row(list, fault))
		return -1;
	if (!list->row.used)
		return 0;
	if (entries->timed && !row_take_last(&list->row, &timeout)) {
		fault_quote(fault, list->reader->line, list->reader->line_end,
			    "has no time-out in a last column");
		return -1;
	}
	if (!draft_key(list, fault) ||
	    (entries->shape.value_size && !draft_value(list, fault)) ||
	    (entries->timed &&
	     !entries_draft_timeout(entries, &timeout, fault)))
		return -1;
	return 1;
}

/* Says which columns are taken, once a row has others that nobody chose. */
static void tell_columns(struct list *list)
{
	const struct layout *layout = &list->layout;
	const struct syntax *syntax = list->syntax;
	bool values = list->entries->shape.value_size;

	if (column_is_given(values ? &syntax->value : &syntax->key) ||
	    (!layout->key &&
	     (syntax->key_first || list->row.used <= 1 + values)))
		return;
	if (values)
		tell(list, TOPIC_COLUMNS,
		     "note: taking keys from column %d and values from column %d; --column KEY,VALUE chooses",
		     layout->key + 1, layout->value + 1);
	else
		tell(list, TOPIC_COLUMNS,
		     "note: taking keys from column %d; --column chooses",
		     layout->key + 1);
}

/* A first entry such as "KEY,," or "KEY,VALUE" may begin a table after all. */
static void settle_plain(struct list *list)
{
	const struct reader *reader = list->reader;
	struct row *row = &list->row;
	struct fault ignored;

	list->mode = LIST_PLAIN;
	list->layout = (struct layout){ .value = 1 };
	row->raw = list->syntax->format == LIST_RAW;
	for (const char *choice = has_string_keys(list) ? "\t" : "\t;,";
	     *choice; choice++) {
		row->separator = *choice;
		if (row_split(row, reader->whole, reader->whole_end,
			      &ignored) &&
		    row->count > 1 &&
		    cell_is_key(row->cells, key_field(&list->entries->shape))) {
			list->layout.separator = *choice;
			list->layout.width = row->count - list->entries->timed;
			return;
		}
	}
}

/* Whether a line that is no entry is a row of that table, with only one key. */
static bool draft_later_row(struct list *list)
{
	const struct snapset_shape *shape = &list->entries->shape;
	const struct row *row = &list->row;
	struct fault ignored;

	if (!list->layout.separator || draft_row(list, &ignored) <= 0 ||
	    row->used > list->layout.width)
		return false;
	for (int i = 1 + !!shape->value_size; i < row->used; i++)
		if (cell_is_key(&row->cells[i], key_field(shape)))
			return false;
	tell_columns(list);
	return true;
}

static int draft_table(struct list *list, struct fault *fault)
{
	struct fault ignored;
	int taken = draft_row(list, fault);

	if (taken > 0)
		tell_columns(list);
	if (taken >= 0 || syntax_has_columns(list->syntax))
		return taken;
	/* What looked like a table may be some bad lines above a plain list. */
	if (list->syntax->skip_invalid && draft_plain(list, &ignored) > 0)
		return 1;
	if (!list->taken && list->row.used > 1 && !fault_is_no_memory(fault))
		fault_add(fault, "; --column chooses another column");
	return -1;
}

static inline int draft_settled(struct list *list, struct fault *fault)
{
	const struct reader *reader = list->reader;
	int taken;

	if (list->mode != LIST_PLAIN)
		return draft_table(list, fault);
	if (list->syntax->format == LIST_ENTRIES && !list->syntax->timeouts)
		taken = entry_draft(list->entries, reader->line,
				    reader->line_end, fault);
	else
		taken = draft_plain(list, fault);
	if (taken >= 0)
		return taken;
	if (draft_later_row(list))
		return 1;
	list->row_end = 0;
	return -1;
}

/* Looks for a table from the current line on. @fault is why that is no entry. */
static enum reader_result survey(struct list *list, struct fault *fault)
{
	const struct syntax *syntax = list->syntax;
	bool asked = syntax_has_columns(syntax);
	struct reader *reader = list->reader;
	struct layout *layout = &list->layout;
	enum layout_result result;
	const char *p, *end;

	p = reader_look_ahead(reader, &end, fault);
	if (!p)
		return READER_BAD_FILE;
	result = layout_find(layout, p, end, syntax, &list->entries->shape,
			     fault);
	if (result != LAYOUT_FOUND && asked)
		return READER_BAD_FILE;
	list->headings_end = reader->number + layout->headings;
	/* The first entry may yet be a plain one; if not, this is done again. */
	if (layout->headings && !asked &&
	    (!layout->has_header || result != LAYOUT_FOUND))
		return READER_LINE;
	if (result != LAYOUT_FOUND || !layout->has_keys)
		list->unsurveyed = reader->number + LAYOUT_ROWS;
	if (result != LAYOUT_FOUND || (!asked && layout->width < 2))
		return READER_BAD_LINE;
	list->mode = LIST_TABLE;
	return READER_LINE;
}

/* Returns whether it is a bad line: --skip-invalid counts what it skips. */
static bool pass_heading(struct list *list, struct fault *fault)
{
	const struct reader *reader = list->reader;

	if (list->syntax->key.title || list->syntax->value.title)
		return false;
	if (list->syntax->skip_invalid && list->mode != LIST_TABLE)
		return draft_plain(list, fault) < 0;
	fault_quote(fault, reader->line, reader->line_end,
		    "is taken for a heading");
	tell(list, TOPIC_ANY, "note: %s", fault->why);
	return false;
}

static void tell_thousands(struct list *list)
{
	tell(list, TOPIC_THOUSANDS,
	     "warning: a line such as 1,000 is read as a key and a value, not as one number; --separator , says that this is meant");
}

/* Warns of an entry that its writer is unlikely to have meant. */
static void review_entry(struct list *list)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	const struct entries *entries = list->entries;
	const char *advice = NULL;

	if (entries->shape.value_size && list->mode == LIST_PLAIN &&
	    is_thousands(p, end)) {
		list->thousands++;
		if (end[-3] == '0')
			tell_thousands(list);
	}
	if (!has_strings(list))
		return;
	if (!(list->told & TOPIC_ENCODING) && !text_is_utf8(p, end))
		tell(list, TOPIC_ENCODING,
		     "warning: this line is not UTF-8, and its bytes are kept as they are; iconv converts from a code page");
	if (!has_string_keys(list) || list->syntax->format != LIST_ENTRIES ||
	    list->mode != LIST_PLAIN || list->told & TOPIC_FORMAT)
		return;
	if (!list->taken)
		advice = advice_on_document(p, end);
	if (!advice && !entries->shape.value_size &&
	    (list->taken < LAYOUT_ROWS || *p == '|' || memchr(p, ' ', end - p)))
		advice = advice_on_domains(p, end);
	if (advice)
		tell(list, TOPIC_FORMAT, "warning: %s", advice);
}

/* Says what is behind the refusal of a line, where that is more than the line. */
static void explain(const struct list *list, struct fault *fault)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	const char *advice = NULL, *mark;

	if (!text_is_utf8(p, end))
		advice = "the file is not UTF-8: convert it with iconv";
	if (!advice && !list->taken)
		advice = advice_on_document(p, end);
	if (!advice && list->syntax->format == LIST_ENTRIES &&
	    !list->entries->shape.value_size && has_string_keys(list))
		advice = advice_on_domains(p, end);
	if (advice) {
		fault_quote(fault, p, end, "is refused: %s", advice);
		return;
	}
	if (!has_string_keys(list) || list->taken || list->mode == LIST_TABLE ||
	    list->syntax->format == LIST_DOMAINS || memchr(p, '\t', end - p))
		return;
	for (mark = ",;|"; *mark && !memchr(p, *mark, end - p); mark++)
		;
	if (*mark)
		fault_add(fault,
			  *mark == ',' ?
				  "; add --separator %c if these are columns" :
				  "; add --separator '%c' if these are columns",
			  *mark);
}

static enum reader_result conclude(struct list *list, int taken)
{
	if (taken < 0)
		return READER_BAD_LINE;
	if (taken) {
		entries_commit(list->entries);
		review_entry(list);
		list->taken++;
	}
	return READER_LINE;
}

static bool is_heading(const struct list *list)
{
	return list->reader->number < list->headings_end;
}

static enum reader_result take_first(struct list *list, struct fault *fault)
{
	const struct reader *reader = list->reader;
	enum reader_result result;

	if (!syntax_has_columns(list->syntax)) {
		int taken = draft_plain(list, fault);

		if (taken > 0)
			settle_plain(list);
		if (taken >= 0)
			return conclude(list, taken);
		/* A page or another program's output may have keys in it. */
		if (advice_on_document(reader->line, reader->line_end))
			list->unsurveyed = UINT64_MAX;
		if (reader->number < list->unsurveyed ||
		    fault_is_no_memory(fault))
			return READER_BAD_LINE;
	}
	result = survey(list, fault);
	if (result != READER_LINE)
		return result;
	if (is_heading(list))
		return pass_heading(list, fault) ? READER_BAD_LINE :
						   READER_LINE;
	return conclude(list, draft_settled(list, fault));
}

/* Returns whether the line is a comment, and warns if it may not be meant so. */
static bool pass_comment(struct list *list)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	const struct syntax *syntax = list->syntax;
	char separator = syntax->separator;
	struct cell cell = { p + 1, memchr(p + 1, ';', end - p - 1) ?: end,
			     FIELD_BARE };

	if (syntax->format == LIST_RAW && has_string_keys(list) &&
	    !syntax_has_columns(syntax)) {
		if (text_padding(p + 1, end))
			tell(list, TOPIC_COMMENT,
			     "warning: --format raw has no comments, so this line is a key");
		return false;
	}
	if (list->mode == LIST_TABLE && list->layout.key)
		separator = list->layout.separator;
	if (!line_is_comment(p, end, separator))
		return false;
	if (list->mode == LIST_UNSETTLED &&
	    (syntax->key.title || syntax->value.title))
		return false;
	if (is_error_cell(p, end))
		tell(list, TOPIC_COMMENT,
		     "warning: line %" PRIu64
		     " begins with a spreadsheet's error cell, and is taken for a comment",
		     list->reader->number);
	else if (*p == ';' && !list->taken && !has_string_keys(list) &&
		 cell_is_key(&cell, key_field(&list->entries->shape)))
		tell(list, TOPIC_COMMENT,
		     "warning: this line is taken for a comment; if its first cell is empty, add --separator ';'");
	return true;
}

static enum reader_result take_line(struct list *list, struct fault *fault)
{
	const struct reader *reader = list->reader;

	if (list->syntax->format == LIST_DOMAINS) {
		size_t count = list->entries->count;

		if (!domains_parse(list->entries, reader->line,
				   reader->line_end, &list->convincing, fault))
			return READER_BAD_LINE;
		list->taken += list->entries->count - count;
		return READER_LINE;
	}
	if (reader->number < list->row_end ||
	    (text_is_comment(*reader->line) && pass_comment(list)))
		return READER_LINE;
	if (is_heading(list))
		return pass_heading(list, fault) ? READER_BAD_LINE :
						   READER_LINE;
	if (list->mode == LIST_UNSETTLED)
		return take_first(list, fault);
	return conclude(list, draft_settled(list, fault));
}

static enum reader_result finish(struct list *list, struct fault *fault)
{
	if (list->syntax->format == LIST_DOMAINS && list->taken &&
	    !list->convincing) {
		fault_set(
			fault,
			"no name has a dot, so this looks like a message and not like a list of domains");
		return READER_BAD_FILE;
	}
	if (list->taken && list->thousands == list->taken)
		tell_thousands(list);
	return READER_END;
}

static enum reader_result next_line(struct list *list, struct fault *fault)
{
	enum reader_result result;

	list->reader->with_comments = true;
	result = reader_next(list->reader, fault);
	if (result == READER_END)
		return finish(list, fault);
	if (result != READER_LINE)
		return result;
	result = take_line(list, fault);
	if (result == READER_BAD_LINE && !fault_is_no_memory(fault))
		explain(list, fault);
	return result;
}

/*
 * Read a line of a list, and append its entries, if it has any.
 * @fault: receives the cause of a refusal
 *
 * Return: as reader_next().
 */
enum reader_result list_next(struct list *list, struct fault *fault)
{
	struct entries *entries = list->entries;
	unsigned int old_notes = entries->notes;
	enum reader_result result;

	if (list->syntax->format == LIST_JSON)
		result = json_next(&list->json, list->reader, entries, fault);
	else
		result = next_line(list, fault);
	if (result == READER_BAD_LINE && fault_is_no_memory(fault))
		return READER_BAD_FILE;
	for (unsigned int notes = entries->notes & ~old_notes; notes;
	     notes &= notes - 1)
		tell(list, TOPIC_ANY, "%s", nets_warning(notes));
	return result;
}
