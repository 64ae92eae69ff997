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
#include "formats/layout.h"
#include "formats/list.h"
#include "macros.h"

#define HEADINGS_MAX 8

static const char thousands_warning[] =
	"warning: a line such as 1,000 is read as a key and a value, not as one number; --separator , says that this is meant";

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

/* With --format raw, a line is a key, or a key, a tab and a value, as it stands. */
static bool draft_raw(struct list *list, const char *p, const char *end)
{
	bool values = list->table.value.size;
	const char *tab = values ? memchr(p, '\t', end - p) : end;
	struct cell value = { text_skip(tab ?: end, end), end, FIELD_RAW };

	if (!tab)
		return error_quote(list->error, p, end, "has no tab and value");
	return entries_draft_key(list->entries, p, text_trim(p, tab), FIELD_RAW,
				 list->error) &&
	       (!values ||
		entries_draft_value(list->entries, &value, list->error));
}

/* Drafts the current line as an entry, or no keys if it has only empty cells. */
static bool draft_entry(struct list *list)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	struct entries *entries = list->entries;
	struct cell timeout = { .end = end };
	int taken;

	/* A time-out follows the last tab or, without one, any last separator. */
	if (entries->timed) {
		end = memrchr(p, '\t', end - p) ?: end - 1;
		while (end > p && *end != '\t' && !strchr(",; ", *end))
			end--;
		if (end == p)
			return error_quote(
				list->error, p, timeout.end,
				"has no time-out: write a tab and the seconds left, or 0");
		timeout.p = text_skip(end + 1, timeout.end);
		end = text_trim(p, end);
	}
	if (list->syntax->format == LIST_RAW && has_strings(list))
		taken = draft_raw(list, p, end) ? 1 : -1;
	else
		taken = entry_draft(entries, p, end, list->error);
	if (taken > 0)
		return !entries->timed ||
		       entries_draft_timeout(entries, &timeout, list->error);
	entries->drafted = 0;
	return !taken;
}

/* Says which columns are taken, once a row has others that nobody chose. */
static bool tell_columns(struct list *list)
{
	int key = list->table.columns[COLUMN_KEY] + 1;
	int value = list->table.columns[COLUMN_VALUE] + 1;
	bool more = list->table.row.used > (value ? 2 : 1);

	if (!(list->told & TOPIC_COLUMNS) &&
	    (key > 1 || (more && !list->syntax->key_first)) &&
	    !syntax_names(list->syntax, value ? COLUMN_VALUE : COLUMN_KEY))
		tell(list, TOPIC_COLUMNS,
		     value ? "note: taking keys from column %d and values from column %d; --column KEY,VALUE chooses" :
			     "note: taking keys from column %d; --column chooses",
		     key, value);
	return true;
}

/* A line of a plain list that is no entry may be a row as wide as the first. */
static bool retry_as_row(struct list *list)
{
	struct parse_error cause = *list->error;
	struct table *table = &list->table;
	bool is_row = (table->width || !has_strings(list)) &&
		      table_draft(table) && list->entries->drafted;

	*list->error = cause;
	if (is_row && unused_check_row(&list->unused)) {
		if (table->row.used <= table->width)
			return tell_columns(list);
		unused_find_sizes(&list->unused);
	}
	table->resume = NULL;
	return false;
}

static inline bool draft_plain(struct list *list)
{
	const char *p = list->reader->line, *end = list->reader->line_end;

	/* Nearly every line of a plain list comes this way. */
	if (list->is_simple &&
	    entry_draft(list->entries, p, end, list->error) > 0)
		return true;
	if (!draft_entry(list))
		return retry_as_row(list);
	return !list->checks_comments || !list->entries->drafted ||
	       !row_split(&list->table.row, p, end, end) ||
	       unused_check_row(&list->unused);
}

static bool draft_row(struct list *list)
{
	struct parse_error cause;

	if (table_draft(&list->table))
		return !list->entries->drafted ||
		       (unused_check_row(&list->unused) && tell_columns(list));
	if (syntax_has_columns(list->syntax) || error_is_no_memory(list->error))
		return false;
	cause = *list->error;
	/* What looked like a table may be some bad lines above a plain list. */
	if (list->syntax->skip_invalid && draft_entry(list))
		return true;
	*list->error = cause;
	return !list->taken &&
	       error_add(
		       list->error,
		       "; --column chooses another column, and --where other rows");
}

/* Returns advice if the current line was probably written for another reader. */
static const char *advise(const struct list *list, const char *p,
			  const char *end)
{
	const char *advice = list->taken ? NULL : advice_on_document(p, end);

	if (advice || !has_string_keys(list) || list->table.value.size ||
	    list->syntax->format != LIST_ENTRIES)
		return advice;
	advice = advice_on_domains(p, end);
	if (advice || list->taken >= LAYOUT_ROWS || list->mode == LIST_TABLE)
		return advice;
	return advice_on_columns(p, end);
}

/* Warns of an entry that its writer is unlikely to have meant. */
static void review_entry(struct list *list)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	bool values = list->table.value.size;
	const char *advice = NULL;

	if (values && list->mode == LIST_PLAIN && is_thousands(p, end)) {
		list->thousands++;
		if (end[-3] == '0')
			tell(list, TOPIC_THOUSANDS, thousands_warning);
	}
	if (!has_strings(list))
		return;
	if (!(list->told & TOPIC_ENCODING) && !text_is_utf8(p, end))
		tell(list, TOPIC_ENCODING,
		     "warning: this line is not UTF-8, and its bytes are kept as they are; iconv converts from a code page");
	if (list->is_simple && has_string_keys(list) &&
	    !(list->told & TOPIC_FORMAT) &&
	    (list->taken < LAYOUT_ROWS ||
	     (!values && (*p == '|' || memchr(p, ' ', end - p)))))
		advice = advise(list, p, end);
	if (advice)
		tell(list, TOPIC_FORMAT, "warning: %s", advice);
}

/* Says what is behind the refusal of a line, where that is more than the line. */
static void explain(const struct list *list)
{
	const char *end = list->reader->line_end, *mark = ",;|";
	const char *p = text_skip(list->reader->line, end - 1);
	const char *advice = advise(list, p, end);

	if (end - p < READER_LINE_MAX && !text_is_utf8(p, end))
		advice = "the file is not UTF-8: convert it with iconv";
	while (*mark && !memchr(p, *mark, end - p))
		mark++;
	if (advice)
		error_quote(list->error, p, end, "is refused: %s", advice);
	else if (*mark && has_string_keys(list) && list->table.value.size &&
		 list->mode == LIST_UNSETTLED && !memchr(p, '\t', end - p))
		error_add(list->error,
			  "; if these are columns, add --separator %s",
			  *mark == ',' ? "," :
			  *mark == ';' ? "';'" :
					 "'|'");
}

static inline enum reader_result conclude(struct list *list, bool valid)
{
	if (valid && list->entries->drafted) {
		entries_commit(list->entries);
		if (list->table.value.size || has_string_keys(list))
			review_entry(list);
		list->taken++;
	}
	return valid ? READER_LINE : READER_BAD_LINE;
}

/* The drafted line is the first entry of a plain list. */
static enum reader_result begin_plain(struct list *list)
{
	struct table *table = &list->table;

	list->mode = LIST_PLAIN;
	layout_of_entry(table);
	list->checks_comments = table->width > (table->value.size ? 2 : 1) &&
				*table->row.cells->end == ';' &&
				cell_is_address(table->row.cells);
	list->is_simple = list->syntax->format == LIST_ENTRIES &&
			  !list->syntax->timeouts && !list->checks_comments;
	return conclude(list, draft_plain(list));
}

/* Decides from a sample whether the line is a heading, an entry or a row. */
static enum reader_result find_table(struct list *list)
{
	bool asked = syntax_has_columns(list->syntax);
	const struct reader *reader = list->reader;
	struct table *table = &list->table;
	struct layout layout = {};

	if (!layout_find(table, &layout))
		return READER_BAD_FILE;
	if (table->resume)
		return READER_LINE;
	if (layout.is_heading && list->headings++ < HEADINGS_MAX) {
		table->width = table->row.separator == ' ' ? 0 :
							     table->row.used;
		/* Above a plain list, --skip-invalid counts it as skipped. */
		if (list->syntax->skip_invalid && !asked && !layout.is_table &&
		    !draft_entry(list))
			return READER_BAD_LINE;
		error_quote(list->error, reader->line, reader->line_end,
			    "is taken for a heading");
		tell(list, TOPIC_ANY, "note: %s", list->error->why);
		return READER_LINE;
	}
	if (!asked && (table->width < 2 || layout.prefers_entries) &&
	    draft_entry(list) && list->entries->drafted)
		return begin_plain(list);
	if (asked || layout.is_table || table->width > 1) {
		list->mode = LIST_TABLE;
		if (table->row.count > table->width)
			table->width = table->row.count;
		if (draft_row(list))
			return conclude(list, true);
	}
	if (!layout.has_keys)
		list->next_sample = reader->number + LAYOUT_ROWS;
	if (layout.better_separator)
		error_set(list->error,
			  "the keys follow a '%c'; --separator %c reads them",
			  layout.better_separator, layout.better_separator);
	else if (!asked && !layout.is_table && table->row.used > 1 &&
		 field_is_net(table->key))
		error_set(
			list->error,
			"no column of the first rows has a key; if two columns have a range as numbers, --column A-B reads it");
	return READER_BAD_LINE;
}

/* Reads a line when no entry has yet shown how the list is written. */
static enum reader_result take_first(struct list *list)
{
	const struct reader *reader = list->reader;
	struct table *table = &list->table;

	if (syntax_has_titles(list->syntax) && !table->width)
		return layout_find_header(table) ? READER_LINE :
						   READER_BAD_FILE;
	if (syntax_has_columns(list->syntax) || table->width > 1)
		return find_table(list);
	if (draft_entry(list)) {
		if (!list->entries->drafted)
			return READER_LINE;
		/* Below a heading, "2026 list" may be another heading. */
		if (list->headings && field_is_string(table->value) &&
		    text_is_digit(*reader->line))
			return find_table(list);
		return begin_plain(list);
	}
	/* A page or another program's output may have keys in it. */
	if (advice_on_document(reader->line, reader->line_end))
		list->next_sample = UINT64_MAX;
	if (reader->number < list->next_sample ||
	    error_is_no_memory(list->error))
		return READER_BAD_LINE;
	return find_table(list);
}

/* Returns whether the line is a comment, and warns if it may not be meant so. */
static bool pass_comment(struct list *list)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	const struct syntax *syntax = list->syntax;
	struct cell cell = { p + 1, memchr(p + 1, ';', end - p - 1) ?: end,
			     FIELD_BARE };

	if (syntax->format == LIST_RAW && has_string_keys(list) &&
	    !syntax_has_columns(syntax)) {
		if (text_padding(p + 1, end))
			tell(list, TOPIC_COMMENT,
			     "warning: --format raw has no comments, so this line is a key");
		return false;
	}
	if (!layout_is_comment(&list->table, p, end) ||
	    (!list->table.width && syntax_has_titles(syntax)))
		return false;
	if (is_error_cell(p, end))
		tell(list, TOPIC_COMMENT,
		     "warning: line %" PRIu64
		     " begins with a spreadsheet's error cell, and is taken for a comment",
		     list->reader->number);
	else if (*p == ';' && !list->taken && !has_string_keys(list) &&
		 cell_holds(&cell, list->table.key))
		tell(list, TOPIC_COMMENT,
		     "warning: this line is taken for a comment; if its first cell is empty, add --separator ';'");
	return true;
}

static enum reader_result take_line(struct list *list)
{
	const char *p = list->reader->line, *end = list->reader->line_end;
	struct domains *domains = &list->domains;
	size_t count = list->entries->count;

	if (list->syntax->format == LIST_DOMAINS) {
		if (!domains_parse(domains, list->entries, p, end, list->error))
			return domains->lost ? READER_BAD_FILE :
					       READER_BAD_LINE;
		list->taken += list->entries->count - count;
		if (domains->wildcards)
			tell(list, TOPIC_WILDCARD,
			     "note: this wildcard and any others are left out, since a set holds exact names");
		return READER_LINE;
	}
	if (text_is_comment(*p) && pass_comment(list))
		return READER_LINE;
	if (list->mode == LIST_UNSETTLED)
		return take_first(list);
	return conclude(list, list->mode == LIST_PLAIN ? draft_plain(list) :
							 draft_row(list));
}

/* Only all of the rows together show whether some columns may be ignored. */
static enum reader_result finish_table(struct list *list)
{
	/* Messages name the reader's line, which is no longer needed. */
	uint64_t *line = &list->reader->number;

	*line = unused_find_sizes(&list->unused);
	if (*line && !syntax_names(list->syntax, COLUMN_KEY)) {
		error_add(
			list->error,
			"; if the keys are single hosts, give --column their column alone");
		return READER_BAD_FILE;
	}
	if (*line)
		tell(list, TOPIC_ANY, "warning: %s", list->error->why);
	*line = unused_find_permits(&list->unused);
	return *line ? READER_BAD_FILE : READER_END;
}

static enum reader_result finish(struct list *list)
{
	if (list->syntax->format == LIST_DOMAINS && list->taken &&
	    !list->domains.convincing) {
		error_set(
			list->error,
			"no name has a dot, so this looks like a message and not like a list of domains");
		return READER_BAD_FILE;
	}
	if (list->taken && list->thousands == list->taken)
		tell(list, TOPIC_THOUSANDS, thousands_warning);
	if (!list->taken && syntax_names(list->syntax, COLUMN_WHERE))
		tell(list, TOPIC_ANY, "warning: no valid row matches --where");
	return list->table.width ? finish_table(list) : READER_END;
}

static enum reader_result next_line(struct list *list)
{
	enum reader_result result;

	if (list->table.resume) {
		reader_advance(list->reader, list->table.resume);
		list->table.resume = NULL;
	}
	result = reader_next(list->reader, list->error);
	if (result == READER_END)
		return finish(list);
	if (result == READER_LINE)
		result = take_line(list);
	if (result == READER_BAD_LINE && !error_is_no_memory(list->error))
		explain(list);
	return result;
}

static enum reader_result next_in_json(struct list *list)
{
	struct parse_error *error = list->error;
	struct entries *entries = list->entries;
	enum reader_result result;

	if (!list->members.names) {
		result = json_next(&list->json, list->reader, entries, error);
		if (list->json == JSON_FOREIGN)
			members_suggest(list->reader, entries, error);
		return result;
	}
	result = members_next(&list->members, list->reader, entries, error);
	if (result == READER_END && members_missing(&list->members, error))
		tell(list, TOPIC_ANY, "warning: %s", error->why);
	return result;
}

static void begin(struct list *list, struct parse_error *error)
{
	struct table *table = &list->table;

	list->error = error;
	list->reader->with_comments = true;
	list->members.names = list->syntax->members;
	list->unused.table = table;
	*table = (struct table){ list->syntax,
				 list->reader,
				 list->entries,
				 error,
				 .key = entries_key_field(list->entries),
				 .value = value_field(&list->entries->shape),
				 .row.raw = list->syntax->format == LIST_RAW,
				 .row.timed = list->syntax->timeouts };
	for (int role = 0; role < COLUMN_ROLES; role++)
		table->columns[role] = list->syntax->columns[role].number - 1;
}

/*
 * Read a line of a list, and append its entries, if it has any.
 * @error: receives the cause of a refusal; the same in every call
 *
 * Return: as reader_next().
 */
enum reader_result list_next(struct list *list, struct parse_error *error)
{
	struct entries *entries = list->entries;
	unsigned int old_notes = entries->notes;
	enum reader_result result;

	if (!list->error)
		begin(list, error);
	result = list->syntax->format == LIST_JSON ? next_in_json(list) :
						     next_line(list);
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
