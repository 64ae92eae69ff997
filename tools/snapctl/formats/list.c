// SPDX-License-Identifier: MIT
/*
 * A file of entries, in whatever form it comes. If its first line is an entry, it
 * is a plain list and costs nothing more. Otherwise layout.c looks for a table,
 * whose rows table.c reads.
 */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "formats/address.h"
#include "formats/advice.h"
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
	TOPIC_WILDCARD = 1 << 5,
};

static __printf(3, 4) void tell(struct list *list, enum topic topic,
				const char *format, ...)
{
	char text[sizeof(struct parse_error)];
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
		     struct parse_error *error)
{
	const char *tab = end;
	struct cell value;

	if (entries->shape.value_size)
		tab = memchr(p, '\t', end - p);
	if (!tab) {
		error_quote(error, p, end,
			    "has no value: write the key, a tab and the value");
		return -1;
	}
	if (!entries_draft_key(entries, p, text_trim(p, tab), FIELD_RAW, error))
		return -1;
	value = (struct cell){ text_skip(tab, end), end, FIELD_RAW };
	return tab == end || entries_draft_value(entries, &value, error) ? 1 :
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
static int draft_plain(struct list *list, struct parse_error *error)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	struct cell timeout = { .end = end };
	int taken;

	if (list->syntax->timeouts) {
		const char *column = last_column(p, end);

		if (column <= p + 1) {
			error_quote(
				error, p, end,
				"has no time-out: write a tab and the seconds left, or 0");
			return -1;
		}
		timeout.p = text_skip(column, end);
		end = text_trim(p, column - 1);
	}
	if (list->syntax->format == LIST_RAW && has_strings(list))
		taken = draft_raw(list->entries, p, end, error);
	else
		taken = entry_draft(list->entries, p, end, error);
	if (taken > 0 && list->syntax->timeouts &&
	    !entries_draft_timeout(list->entries, &timeout, error))
		return -1;
	return taken;
}

/* Says which columns are taken, once a row has others that nobody chose. */
static void tell_columns(struct list *list)
{
	const int *columns = list->table.layout.columns;
	const struct syntax *syntax = list->syntax;
	bool values = list->entries->shape.value_size;

	list->has_rows = true;
	if (syntax_names(syntax, values ? COLUMN_VALUE : COLUMN_KEY) ||
	    (!columns[COLUMN_KEY] &&
	     (syntax->key_first || list->table.row.used <= 1 + values)))
		return;
	if (values)
		tell(list, TOPIC_COLUMNS,
		     "note: taking keys from column %d and values from column %d; --column KEY,VALUE chooses",
		     columns[COLUMN_KEY] + 1, columns[COLUMN_VALUE] + 1);
	else
		tell(list, TOPIC_COLUMNS,
		     "note: taking keys from column %d; --column chooses",
		     columns[COLUMN_KEY] + 1);
}

/* Reads a line of a plain list again, as a row. @taken is its first result. */
static int retry_as_row(struct list *list, int taken, struct parse_error *error)
{
	struct table *table = &list->table;
	struct parse_error cause;
	int result = table_draft(table, &cause);

	if (result > 0 && taken < 0 && table->row.used <= table->layout.width) {
		tell_columns(list);
		return 1;
	}
	table->row_end = 0;
	if (result == TABLE_AMBIGUOUS) {
		*error = cause;
		return -1;
	}
	if (taken >= 0)
		return draft_plain(list, error);
	if (result > 0)
		unused_find_sizes(&table->unused, error);
	return -1;
}

static int draft_row(struct list *list, struct parse_error *error)
{
	int taken = table_draft(&list->table, error);
	struct parse_error ignored;

	if (taken > 0)
		tell_columns(list);
	if (taken >= 0 || error_is_no_memory(error) ||
	    (taken == TABLE_AMBIGUOUS && field_is_ip(list->table.unused.key)))
		return taken;
	/* What looked like a table may be some bad lines above a plain list. */
	if ((list->syntax->skip_invalid || taken == TABLE_AMBIGUOUS) &&
	    !syntax_has_columns(list->syntax) &&
	    draft_plain(list, &ignored) > 0)
		return 1;
	if (!list->taken && taken != TABLE_AMBIGUOUS)
		table_explain(&list->table, error);
	return -1;
}

/* Returns a negative number if the line is refused, and else as entry_draft(). */
static inline int draft_line(struct list *list, struct parse_error *error)
{
	const struct reader *reader = list->reader;
	int taken;

	if (list->mode == LIST_TABLE)
		return draft_row(list, error);
	if (list->syntax->format == LIST_ENTRIES && !list->syntax->timeouts)
		taken = entry_draft(list->entries, reader->line,
				    reader->line_end, error);
	else
		taken = draft_plain(list, error);
	if (taken >= 0 ? list->checks_comments : list->table.layout.separator)
		return retry_as_row(list, taken, error);
	return taken;
}

static void tell_thousands(struct list *list)
{
	tell(list, TOPIC_THOUSANDS,
	     "warning: a line such as 1,000 is read as a key and a value, not as one number; --separator , says that this is meant");
}

/* In a list of strings, the entry before entry @index may be a header row. */
static const char *advise_column(const struct list *list, size_t index,
				 struct parse_error *text)
{
	const struct entries *entries = list->entries;
	struct cell line = { list->reader->line, list->reader->line_end,
			     FIELD_BARE };
	struct cell above = { line.p, line.p, FIELD_BARE };

	if (list->taken) {
		above.p = (const char *)entries_key(entries, index - 1);
		above.end = above.p + strnlen(above.p, entries->shape.key_size);
	}
	return advice_on_column(&above, &line, text) ? text->why : NULL;
}

/* Warns of a line that was probably written for another reader. */
static void review_format(struct list *list)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	const struct entries *entries = list->entries;
	const char *advice = NULL;
	struct parse_error text;

	if (!has_string_keys(list) || list->syntax->format != LIST_ENTRIES ||
	    list->mode != LIST_PLAIN || list->told & TOPIC_FORMAT)
		return;
	if (!list->taken)
		advice = advice_on_document(p, end);
	if (!advice && !entries->shape.value_size)
		advice = advice_on_domains(p, end);
	if (!advice && !entries->shape.value_size && list->taken < LAYOUT_ROWS)
		advice = advise_column(list, entries->count - 1, &text);
	if (advice)
		tell(list, TOPIC_FORMAT, "warning: %s", advice);
}

/* Warns of an entry that its writer is unlikely to have meant. */
static inline void review_entry(struct list *list)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	bool values = list->entries->shape.value_size;

	if (values && list->mode == LIST_PLAIN && is_thousands(p, end)) {
		list->thousands++;
		if (end[-3] == '0')
			tell_thousands(list);
	}
	if (!has_strings(list))
		return;
	if (!(list->told & TOPIC_ENCODING) && !text_is_utf8(p, end))
		tell(list, TOPIC_ENCODING,
		     "warning: this line is not UTF-8, and its bytes are kept as they are; iconv converts from a code page");
	if (list->taken < LAYOUT_ROWS ||
	    (!values && (*p == '|' || memchr(p, ' ', end - p))))
		review_format(list);
}

/* Says what is behind the refusal of a line, where that is more than the line. */
static void explain(const struct list *list, struct parse_error *error)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	const char *advice = NULL, *mark;
	struct parse_error text;

	if (!text_is_utf8(p, end))
		advice = "the file is not UTF-8: convert it with iconv";
	if (!advice && !list->taken)
		advice = advice_on_document(p, end);
	if (!advice && list->syntax->format == LIST_ENTRIES &&
	    !list->entries->shape.value_size && has_string_keys(list))
		advice = advice_on_domains(p, end);
	if (!advice && list->syntax->format == LIST_ENTRIES &&
	    !list->entries->shape.value_size && has_string_keys(list) &&
	    list->mode != LIST_TABLE)
		advice = advise_column(list, list->entries->count, &text);
	if (advice) {
		error_quote(error, p, end, "is refused: %s", advice);
		return;
	}
	if (!has_string_keys(list) || list->taken || list->mode == LIST_TABLE ||
	    list->syntax->format == LIST_DOMAINS || memchr(p, '\t', end - p))
		return;
	for (mark = ",;|"; *mark && !memchr(p, *mark, end - p); mark++)
		;
	if (*mark && !list->entries->shape.value_size)
		error_add(error,
			  "; if these are columns, --column chooses one");
	else if (*mark)
		error_add(error,
			  *mark == ',' ?
				  "; add --separator %c if these are columns" :
				  "; add --separator '%c' if these are columns",
			  *mark);
}

static inline enum reader_result conclude(struct list *list, int taken)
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

static enum reader_result pass_heading(struct list *list,
				       struct parse_error *error)
{
	const struct reader *reader = list->reader;

	if (syntax_has_titles(list->syntax))
		return READER_LINE;
	/* Above a plain list, --skip-invalid counts these among what it skips. */
	if (list->syntax->skip_invalid && list->mode != LIST_TABLE &&
	    draft_plain(list, error) < 0)
		return READER_BAD_LINE;
	error_quote(error, reader->line, reader->line_end,
		    "is taken for a heading");
	tell(list, TOPIC_ANY, "note: %s", error->why);
	return READER_LINE;
}

/* Looks for a table from the current line on. @error says why that is no entry. */
static enum reader_result find_table(struct list *list,
				     struct parse_error *error)
{
	const struct layout *layout = &list->table.layout;
	struct reader *reader = list->reader;
	const char *p, *end;

	p = reader_look_ahead(reader, &end, error);
	if (!p || !layout_find(&list->table.layout, p, end, list->syntax,
			       list->entries, error))
		return READER_BAD_FILE;
	list->headings_end = reader->number + layout->headings;
	/* Without a header row, a plain list may yet follow the headings. */
	if (syntax_has_columns(list->syntax) ||
	    (layout->has_keys && layout->width > 1 &&
	     (layout->has_header || !layout->headings)))
		list->mode = LIST_TABLE;
	if (layout->headings)
		return pass_heading(list, error);
	if (list->mode == LIST_TABLE)
		return conclude(list, draft_row(list, error));
	if (!layout->has_keys)
		list->next_sample = reader->number + LAYOUT_ROWS;
	table_explain(&list->table, error);
	return READER_BAD_LINE;
}

/* Reads a line when no entry has yet shown how the list is written. */
static enum reader_result take_first(struct list *list,
				     struct parse_error *error)
{
	const struct reader *reader = list->reader;
	struct table *table = &list->table;
	int taken;

	table_begin(table, list->syntax, list->reader, list->entries);
	if (syntax_has_columns(list->syntax))
		return find_table(list, error);
	taken = draft_plain(list, error);
	if (taken > 0) {
		list->mode = LIST_PLAIN;
		table_adopt_entry(table);
		list->checks_comments = table->layout.separator == ';' &&
					field_is_ip(table->unused.key) &&
					*table->row.cells->end == ';';
		list->has_rows = list->checks_comments;
		taken = draft_line(list, error);
	}
	if (list->mode == LIST_PLAIN || !taken)
		return conclude(list, taken);
	/* A page or another program's output may have keys in it. */
	if (advice_on_document(reader->line, reader->line_end))
		list->next_sample = UINT64_MAX;
	if (reader->number < list->next_sample || error_is_no_memory(error))
		return READER_BAD_LINE;
	return find_table(list, error);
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
	if (list->mode == LIST_TABLE && list->table.layout.columns[COLUMN_KEY])
		separator = list->table.layout.separator;
	if (!line_is_comment(p, end, separator))
		return false;
	if (list->mode == LIST_UNSETTLED && syntax_has_titles(syntax))
		return false;
	if (is_error_cell(p, end))
		tell(list, TOPIC_COMMENT,
		     "warning: line %" PRIu64
		     " begins with a spreadsheet's error cell, and is taken for a comment",
		     list->reader->number);
	else if (*p == ';' && !list->taken && !has_string_keys(list) &&
		 cell_holds(&cell, entries_key_field(list->entries)))
		tell(list, TOPIC_COMMENT,
		     "warning: this line is taken for a comment; if its first cell is empty, add --separator ';'");
	return true;
}

static enum reader_result take_line(struct list *list,
				    struct parse_error *error)
{
	const struct reader *reader = list->reader;

	/* Nearly every line of a plain list comes this way. */
	if (list->mode == LIST_PLAIN && !text_is_comment(*reader->line) &&
	    reader->number >= list->table.row_end)
		return conclude(list, draft_line(list, error));
	if (list->syntax->format == LIST_DOMAINS) {
		size_t count = list->entries->count;

		if (!domains_parse(&list->domains, list->entries, reader->line,
				   reader->line_end, error))
			return list->domains.lost ? READER_BAD_FILE :
						    READER_BAD_LINE;
		list->taken += list->entries->count - count;
		if (list->domains.wildcards)
			tell(list, TOPIC_WILDCARD,
			     "note: this wildcard and any others are left out, since a set holds exact names");
		return READER_LINE;
	}
	if (reader->number < list->table.row_end ||
	    (text_is_comment(*reader->line) && pass_comment(list)))
		return READER_LINE;
	if (list->mode == LIST_PLAIN)
		return conclude(list, draft_plain(list, error));
	if (reader->number < list->headings_end)
		return pass_heading(list, error);
	if (list->mode == LIST_UNSETTLED)
		return take_first(list, error);
	return conclude(list, draft_row(list, error));
}

/* Only all of the rows together show whether some columns may be ignored. */
static enum reader_result finish_table(struct list *list,
				       struct parse_error *error)
{
	const struct unused *unused = &list->table.unused;
	uint64_t line = unused_find_sizes(unused, error);

	/* Messages name the reader's line, which is no longer needed. */
	if (line) {
		list->reader->number = line;
		if (!syntax_names(list->syntax, COLUMN_KEY)) {
			error_add(
				error,
				"; if the keys are single hosts, give --column their column alone");
			return READER_BAD_FILE;
		}
		tell(list, TOPIC_ANY, "warning: %s", error->why);
	}
	line = unused_find_permits(unused, error);
	if (!line)
		return READER_END;
	list->reader->number = line;
	return READER_BAD_FILE;
}

static enum reader_result finish(struct list *list, struct parse_error *error)
{
	if (list->syntax->format == LIST_DOMAINS && list->taken &&
	    !list->domains.convincing) {
		error_set(
			error,
			"no name has a dot, so this looks like a message and not like a list of domains");
		return READER_BAD_FILE;
	}
	if (list->taken && list->thousands == list->taken)
		tell_thousands(list);
	if (!list->taken && syntax_names(list->syntax, COLUMN_WHERE))
		tell(list, TOPIC_ANY, "warning: no valid row matches --where");
	return list->has_rows ? finish_table(list, error) : READER_END;
}

static void explain_long_line(const struct reader *reader,
			      struct parse_error *error)
{
	const char *p = text_skip(reader->line, reader->line_end - 1);
	const char *advice = advice_on_document(p, reader->line_end);

	if (advice)
		error_add(error, "; %s", advice);
}

static enum reader_result next_line(struct list *list,
				    struct parse_error *error)
{
	enum reader_result result;

	list->reader->with_comments = true;
	result = reader_next(list->reader, error);
	if (result == READER_END)
		return finish(list, error);
	if (result != READER_LINE) {
		if (result == READER_BAD_LINE && !list->taken)
			explain_long_line(list->reader, error);
		return result;
	}
	result = take_line(list, error);
	if (result == READER_BAD_LINE && !error_is_no_memory(error))
		explain(list, error);
	return result;
}

static enum reader_result next_in_json(struct list *list,
				       struct parse_error *error)
{
	enum reader_result result;

	if (!list->syntax->members) {
		result = json_next(&list->json, list->reader, list->entries,
				   error);
		if (list->json == JSON_FOREIGN)
			members_suggest(list->reader, list->entries, error);
		return result;
	}
	list->members.names = list->syntax->members;
	result = members_next(&list->members, list->reader, list->entries,
			      error);
	if (result == READER_END && members_missing(&list->members, error))
		tell(list, TOPIC_ANY, "warning: %s", error->why);
	return result;
}

/*
 * Read a line of a list, and append its entries, if it has any.
 * @error: receives the cause of a refusal
 *
 * Return: as reader_next().
 */
enum reader_result list_next(struct list *list, struct parse_error *error)
{
	struct entries *entries = list->entries;
	unsigned int old_notes = entries->notes;
	enum reader_result result;

	if (list->syntax->format == LIST_JSON)
		result = next_in_json(list, error);
	else
		result = next_line(list, error);
	if (result == READER_BAD_LINE && error_is_no_memory(error))
		return READER_BAD_FILE;
	for (unsigned int notes = entries->notes & ~old_notes; notes;
	     notes &= notes - 1) {
		tell(list, TOPIC_ANY, "%s", nets_warning(notes));
		/* Every line that covers all addresses gets its own warning. */
		entries->notes &= ~NETS_ZERO;
	}
	return result;
}
