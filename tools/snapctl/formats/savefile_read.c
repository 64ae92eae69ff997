// SPDX-License-Identifier: MIT
/*
 * Reading the save format. The reader computes the checksum by writing again what it
 * has read (savefile.c).
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/advice.h"
#include "formats/duration.h"
#include "formats/name.h"
#include "formats/savefile.h"
#include "formats/words.h"

/* The settings in a "set" line, after the name. Version 1 ends with MODE, and 2 with PAYER. */
enum {
	TYPE,
	KEY,
	VALUE,
	MAX,
	UID,
	GID,
	MODE,
	TIMEOUT,
	PAYER,
	FLAGS,
	SETTINGS
};

static const char *const labels[SETTINGS] = {
	[TYPE] = "type=",   [KEY] = "key=",	    [VALUE] = "value=",
	[MAX] = "max=",	    [UID] = "uid=",	    [GID] = "gid=",
	[MODE] = "mode=",   [TIMEOUT] = "timeout=", [PAYER] = "payer=",
	[FLAGS] = "flags=",
};

/**
 * struct parser - a save file that is being read
 * @file: receives its sets
 * @reader: the input
 * @error: receives the cause of a refusal
 * @echo: writes again what is read, to compute the checksum
 * @current: the set that the line at hand is part of, or NULL
 * @last_name: the highest name so far, in strcmp()'s order
 * @reread: the next line to parse is the one at hand
 * @finished: there are no more lines to parse
 * @count: how many words the line at hand has, once it is split
 * @words: those words
 */
struct parser {
	struct savefile *file;
	struct reader *reader;
	struct parse_error *error;
	struct savefile_writer echo;
	struct saved_set *current;
	char last_name[SNAPSET_NAME_SIZE];
	bool reread;
	bool finished;
	int count;
	char *words[WORDS_MAX];
};

static bool next_line(struct parser *parser)
{
	enum reader_result result = READER_LINE;

	if (!parser->reread)
		result = reader_next(parser->reader, parser->error);
	parser->reread = false;
	parser->finished = result == READER_END || result == READER_BAD_FILE;
	if (result == READER_END)
		error_set(parser->error,
			  "the file is cut off: it has no end marker");
	return result == READER_LINE;
}

static bool split_line(struct parser *parser)
{
	parser->count = words_split(parser->reader->line,
				    parser->reader->line_end, parser->words,
				    parser->error);
	return parser->count > 0;
}

static bool next_words(struct parser *parser)
{
	return next_line(parser) && split_line(parser);
}

static bool line_is(const struct parser *parser, const char *verb, int count)
{
	return parser->count == count && !strcmp(parser->words[0], verb);
}

static int settings_count(const struct parser *parser)
{
	if (parser->echo.version == 1)
		return MODE + 1;
	return parser->echo.version == 2 ? PAYER + 1 : SETTINGS;
}

static bool strip_label(char **word, const char *label,
			struct parse_error *error)
{
	if (strncmp(*word, label, strlen(label)))
		return error_quote(error, *word, strchr(*word, 0),
				   "stands where %s belongs", label);
	*word += strlen(label);
	return true;
}

static bool payer_parse(const char *text, uint32_t *payer,
			struct parse_error *error)
{
	*payer = PAYER_NONE;
	return !strcmp(text, "none") || id_parse(text, payer, error);
}

/* If the split line ends in a comment that begins with @prefix, returns the rest. */
static const char *comment_after(const struct parser *parser,
				 const char *prefix)
{
	const char *p = strchr(parser->words[parser->count - 1], 0) + 1;
	const char *end = parser->reader->line_end;

	if (p >= end)
		return NULL;
	p = text_skip(p, end);
	return text_begins(p, end, prefix) ? p + strlen(prefix) : NULL;
}

/* A comment is never an error, so one that cannot be read is ignored. */
static uint32_t commented_payer(const struct parser *parser, uint32_t owner)
{
	const char *p = comment_after(parser, SAVEFILE_PAYER);
	const char *end = parser->reader->line_end;
	char text[sizeof("4294967295")] = "";
	struct parse_error error;
	uint32_t payer;

	if (p && (size_t)(end - p) < sizeof(text))
		memcpy(text, p, end - p);
	return payer_parse(text, &payer, &error) ? payer : usual_payer(owner);
}

static uint64_t commented_time(const struct parser *parser)
{
	const char *p = comment_after(parser, SAVEFILE_TIME);
	const char *end = parser->reader->line_end;
	char expected[SAVEFILE_LINE_SIZE];
	struct parse_error error;
	uint64_t time;

	if (!p || !seconds_parse(p, text_word_end(p, end), &time, &error))
		return 0;
	savefile_spell_time(expected, time);
	return text_equals(p, end, expected) ? time : 0;
}

static bool read_settings(struct parser *parser, struct settings *settings)
{
	char *name = parser->words[1], **words = parser->words + 2;
	struct parse_error *error = parser->error;

	if (!name_check(name, error))
		return false;
	memcpy(settings->name, name, strlen(name) + 1);
	for (int i = 0; i < settings_count(parser); i++)
		if (!strip_label(&words[i], labels[i], error))
			return false;
	if (!shape_parse(words[TYPE], words[KEY], words[VALUE],
			 &settings->shape, &settings->fields, error) ||
	    !limit_parse(words[MAX], &settings->max, error) ||
	    !id_parse(words[UID], &settings->uid, error) ||
	    !id_parse(words[GID], &settings->gid, error) ||
	    !mode_parse(words[MODE], &settings->mode, error))
		return false;
	if (parser->echo.version == 1) {
		settings->payer = commented_payer(parser, settings->uid);
		return true;
	}
	if (strcmp(words[TIMEOUT], "none")) {
		settings->shape.flags = SNAPSET_SHAPE_DEADLINES;
		if (!seconds_parse(words[TIMEOUT], strchr(words[TIMEOUT], 0),
				   &settings->timeout, error))
			return false;
	}
	return payer_parse(words[PAYER], &settings->payer, error) &&
	       (parser->echo.version == 2 ||
		flags_parse(words[FLAGS], &settings->shape, error));
}

/* The last word of a "set" or "parcel" line. */
static bool read_count(struct parser *parser, uint64_t *count)
{
	char *word = parser->words[parser->count - 1];

	return strip_label(&word, "entries=", parser->error) &&
	       amount_parse(word, count, parser->error);
}

static bool read_entry(struct parser *parser, struct entries *entries)
{
	const char *p = parser->reader->line, *end = parser->reader->line_end;
	uint64_t deadline = 0;
	int taken;

	if (entries->timed) {
		const char *tab = memrchr(p, '\t', end - p);

		if (!tab)
			return error_quote(parser->error, p, end,
					   "has no deadline");
		if (!seconds_parse(text_skip(tab, end), end, &deadline,
				   parser->error))
			return false;
		end = text_trim(p, tab);
	}
	taken = entry_draft(entries, p, end, parser->error);
	if (taken > 0) {
		if (entries->timed)
			entries->times[entries->count] = deadline ?:
								    SNAPSET_NEVER;
		entries_commit(entries);
	}
	return taken >= 0;
}

/* A line that is refused as an entry may be what follows too few entries. */
static bool blame_count(struct parser *parser, size_t found, uint64_t count)
{
	const char *p = parser->reader->line, *end = parser->reader->line_end;

	parser->reread = text_begins(p, end, "end crc32=") ||
			 text_begins(p, end, "set ") ||
			 text_begins(p, end, "parcel ");
	if (parser->reread)
		error_set(parser->error,
			  "the file is damaged: %" PRIu64
			  " %s promised and %zu %s found",
			  count, count == 1 ? "entry was" : "entries were",
			  found, found == 1 ? "was" : "were");
	return false;
}

static bool read_entries(struct parser *parser, struct entries *entries,
			 const struct settings *settings, uint64_t count)
{
	const struct snapset_shape *shape = &settings->shape;

	entries->fields = settings->fields;
	entries->shape = *shape;
	entries->timed = has_deadlines(shape);
	entries->absolute = entries->timed;
	while (entries->count < count) {
		if (!next_line(parser))
			return false;
		if (!read_entry(parser, entries))
			return blame_count(parser, entries->count, count);
	}
	for (size_t i = 0; i < entries->count; i++)
		savefile_sum_entry(&parser->echo, shape,
				   entries_key(entries, i),
				   entries_value(entries, i),
				   entries_is_exception(entries, i),
				   entries->timed ? entries->times[i] : 0);
	return true;
}

/* Names usually come in order, and then none needs a search. */
static bool name_is_new(struct parser *parser, const char *name)
{
	const struct savefile *file = parser->file;

	if (strcmp(name, parser->last_name) > 0) {
		memcpy(parser->last_name, name, SNAPSET_NAME_SIZE);
		return true;
	}
	for (size_t i = 0; i < file->count; i++)
		if (!strcmp(file->sets[i].settings.name, name))
			return error_set(parser->error, "set '%s' comes twice",
					 name);
	return true;
}

static bool read_set(struct parser *parser)
{
	struct savefile *file = parser->file;
	char line[SAVEFILE_LINE_SIZE];
	struct settings settings = {};
	struct saved_set *set;
	uint64_t count = 0;

	if (!read_settings(parser, &settings) ||
	    !name_is_new(parser, settings.name))
		return false;
	set = reallocarray(file->sets, file->count + 1, sizeof(*set));
	if (!set)
		return error_no_memory(parser->error);
	file->sets = set;
	set += file->count++;
	*set = (struct saved_set){ .settings = settings };
	parser->current = set;
	if (!read_count(parser, &count))
		return false;
	savefile_spell_set(&parser->echo, line, &settings, count);
	return read_entries(parser, &set->entries, &settings, count);
}

static bool read_parcel(struct parser *parser, struct saved_set *set)
{
	char line[SAVEFILE_LINE_SIZE];
	struct entries *parcel;
	uint64_t count = 0;

	if (!read_count(parser, &count))
		return false;
	parcel = reallocarray(set->parcels, set->parcel_count + 1,
			      sizeof(*parcel));
	if (!parcel)
		return error_no_memory(parser->error);
	set->parcels = parcel;
	parcel += set->parcel_count++;
	*parcel = (struct entries){};
	savefile_spell_parcel(&parser->echo, line, count);
	return read_entries(parser, parcel, &set->settings, count);
}

static bool read_end(struct parser *parser)
{
	char expected[sizeof("crc32=01234567")];
	enum reader_result result;

	parser->finished = true;
	parser->file->time = commented_time(parser);
	sprintf(expected, "crc32=%08x", parser->echo.crc);
	if (strcasecmp(parser->words[1], expected) &&
	    strcmp(parser->words[1], "crc32=none"))
		return error_set(
			parser->error,
			"the file is damaged: its checksum is wrong (after editing it on purpose, write crc32=none)");
	result = reader_next(parser->reader, parser->error);
	if (result == READER_LINE)
		error_set(parser->error, "there is text after the end marker");
	return result == READER_END;
}

static bool read_start(struct parser *parser)
{
	const struct reader *reader = parser->reader;
	const char *version, *advice;

	if (!next_line(parser))
		return false;
	advice = advice_on_import(reader->line, reader->line_end);
	if (advice)
		return error_set(parser->error, "%s", advice);
	if (!split_line(parser))
		return false;
	if (!line_is(parser, SAVEFILE_MAGIC, 2))
		return error_set(
			parser->error,
			"this is not the text that 'snapctl save' writes; for a list of keys use 'snapctl load'");
	version = parser->words[1];
	if (*version < '1' || *version > '0' + SAVEFILE_NEWEST || version[1])
		return error_set(
			parser->error,
			"save format version %s is unknown; use a newer snapctl",
			version);
	parser->echo.version = *version - '0';
	return true;
}

/* Reads a set, a parcel or the end marker. */
static bool read_section(struct parser *parser)
{
	struct saved_set *previous = parser->current;

	parser->current = NULL;
	if (!next_words(parser))
		return false;
	/* A "set" line has the verb, the name, the settings and the count. */
	if (line_is(parser, "set", 3 + settings_count(parser)))
		return read_set(parser);
	if (line_is(parser, "parcel", 2) && previous) {
		parser->current = previous;
		return read_parcel(parser, previous);
	}
	if (line_is(parser, "end", 2) &&
	    !strncasecmp(parser->words[1], "crc32=", strlen("crc32=")))
		return read_end(parser);
	return error_set(
		parser->error,
		"the file is damaged: a 'set' or 'end' line belongs here");
}

/* Frees a set's entries and parcels, which leaves it empty. */
static void saved_set_clear(struct saved_set *set)
{
	entries_free(&set->entries);
	while (set->parcel_count)
		entries_free(&set->parcels[--set->parcel_count]);
	free(set->parcels);
	set->parcels = NULL;
}

/**
 * savefile_read() - read and check a whole save file
 * @file: receives its sets; pass it to savefile_free() whatever the result
 * @reader: the input, which after a refusal stands at the line concerned
 * @error: receives the cause of a refusal
 *
 * Return: whether the file is whole and undamaged.
 */
bool savefile_read(struct savefile *file, struct reader *reader,
		   struct parse_error *error)
{
	struct parser parser = { .file = file,
				 .reader = reader,
				 .error = error };
	bool valid;

	*file = (struct savefile){ .covers_parcels = true };
	valid = read_start(&parser);
	while (valid && !parser.finished)
		valid = read_section(&parser);
	return valid;
}

/**
 * savefile_salvage() - read as much of a save file as its damage allows
 * @file: receives its sets; pass it to savefile_free()
 * @reader: the input
 * @complain: is called for each damaged place, while @reader stands there, with
 *	the name of the set that it lies in or NULL
 *
 * A set with a bad or missing line comes out empty, because its other lines may be
 * wrong too: the last prefix of a file that is cut off can end in /2 for /24.
 * Reading goes on with the next "set" line.
 */
void savefile_salvage(struct savefile *file, struct reader *reader,
		      void (*complain)(const char *set, const char *why))
{
	struct parse_error error;
	struct parser parser = { .file = file,
				 .reader = reader,
				 .error = &error };
	bool skipping = false;

	*file = (struct savefile){ .covers_parcels = true };
	if (!read_start(&parser)) {
		complain(NULL, error.why);
		file->damaged = true;
		return;
	}
	while (!parser.finished) {
		if (read_section(&parser)) {
			skipping = false;
			continue;
		}
		if (parser.current) {
			complain(parser.current->settings.name, error.why);
			saved_set_clear(parser.current);
			parser.current = NULL;
		} else if (!skipping && !(file->damaged && parser.finished)) {
			complain(NULL, error.why);
		}
		skipping = true;
		file->damaged = true;
	}
}

void savefile_free(struct savefile *file)
{
	for (size_t i = 0; i < file->count; i++)
		saved_set_clear(&file->sets[i]);
	free(file->sets);
}
