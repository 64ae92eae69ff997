// SPDX-License-Identifier: GPL-2.0-only
/*
 * A libFuzzer target for the reader and every parser behind it. The last four
 * bytes choose the formats, the options and how the rest is split into reads. Besides memory
 * errors it finds any entry that does not survive being printed and read again,
 * any file whose meaning depends on how it is split, and any list of plain entries
 * that the search for columns reads differently.
 */
#include <assert.h>
#include <string.h>

#include "feed.h"
#include "formats/address.h"
#include "formats/entry.h"
#include "formats/field.h"
#include "formats/foreign.h"
#include "formats/list.h"
#include "formats/reader.h"
#include "formats/savefile.h"
#include "formats/text.h"
#include "formats/words.h"
#include "macros.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Skips bad lines. Returns the number of the last line that was read. */
static uint64_t read_all(struct reader *reader, struct entries *entries)
{
	char json[ENTRY_TEXT_MAX];
	struct parse_error error;

	while (reader_next(reader, &error) == READER_LINE) {
		size_t at = entries->count;
		bool room = entries_reserve(entries, 1);

		assert(room);
		if (entry_parse(entries, reader->line, reader->line_end,
				&error) > 0)
			entry_json(json, &entries->shape, NULL,
				   entries_key(entries, at),
				   entries_value(entries, at), false);
	}
	return reader->number;
}

static void fuzz_load(const uint8_t *data, size_t size, size_t piece,
		      struct snapset_shape shape)
{
	struct entries whole = { .shape = shape }, split = { .shape = shape };
	uint64_t lines = read_all(feed(data, size, SIZE_MAX), &whole);
	uint64_t split_lines = read_all(feed(data, size, piece), &split);

	assert(lines == split_lines && entries_equal(&whole, &split));
	assert(survives_dump(&whole, SIZE_MAX));
	entries_free(&whole);
	entries_free(&split);
}

static void ignore(const void *context, const char *text)
{
	assert(!context && *text);
}

/* Returns how many lines were bad. */
static int read_list(struct reader *reader, const struct syntax *syntax,
		     struct entries *entries)
{
	struct list list = { .syntax = syntax,
			     .reader = reader,
			     .entries = entries,
			     .notify = ignore };
	enum reader_result result;
	struct parse_error error;
	int bad = 0;

	do {
		result = list_next(&list, &error);
		bad += result == READER_BAD_LINE || result == READER_BAD_FILE;
	} while (result == READER_LINE ||
		 (result == READER_BAD_LINE && syntax->skip_invalid));
	return bad;
}

static void check_keys(const struct entries *entries)
{
	for (size_t i = 0; i < entries->count; i++) {
		const void *key = entries_key(entries, i);

		assert(entries->shape.key_format != SNAPSET_FORMAT_NET ||
		       net_is_valid(key));
		assert(entries->shape.key_format != SNAPSET_FORMAT_IP ||
		       ip_is_valid(key));
	}
}

/* After "192.0.2.1;", what an entry calls a comment may be refused as a cell. */
static bool has_tight_semicolon(const uint8_t *data, size_t size)
{
	for (size_t i = 1; i < size; i++)
		if (data[i] == ';' && data[i - 1] != ' ' && data[i - 1] != '\n')
			return true;
	return false;
}

static void fuzz_list(const uint8_t *data, size_t size, size_t piece,
		      struct snapset_shape shape, unsigned int choice)
{
	static const struct syntax_options options[] = {
		{},
		{},
		{ .format = "raw" },
		{ .format = "domains" },
		{ .format = "json" },
		{ .format = "json", .members = "net,key" },
		{ .separator = "," },
		{ .separator = ":" },
		{ .separator = "=" },
		{ .columns = "2" },
		{ .columns = "ip" },
		{ .format = "raw", .separator = ";", .columns = "256,ip" },
		{ .columns = "1-2" },
		{ .columns = "1/2" },
		{ .columns = "4+5", .where = { "3=ipv4", "3=ipv6" } },
		{ .columns = "3-" },
		{ .where = { "2=0-127" } },
		{ .where = { "note=deny" } },
	};
	const struct syntax_options *option =
		&options[choice / 4 % ARRAY_SIZE(options)];
	struct syntax syntax = { .skip_invalid = choice & 1,
				 .timeouts = choice & 2 };
	struct entries whole = { .shape = shape, .timed = syntax.timeouts };
	struct entries split = whole, plain = whole;
	struct parse_error error;
	int bad;

	if (!syntax_parse(&syntax, option, &shape, &error))
		return;
	bad = read_list(feed(data, size, SIZE_MAX), &syntax, &whole);
	assert(read_list(feed(data, size, piece), &syntax, &split) == bad);
	assert(entries_equal(&whole, &split));
	check_keys(&whole);
	if (!option->format && !syntax_has_columns(&syntax) &&
	    !syntax.timeouts &&
	    feed_entries(feed(data, size, SIZE_MAX), &plain, &error))
		assert(bad ? has_tight_semicolon(data, size) :
			     entries_equal(&whole, &plain));
	entries_free(&whole);
	entries_free(&split);
	entries_free(&plain);
}

static void fuzz_import(struct reader *reader)
{
	struct parse_error error = {};
	struct import import = { .reader = reader, .error = &error };
	bool valid = foreign_read(&import);

	assert(valid || *error.why);
	for (size_t i = 0; i < import.file.count; i++)
		check_keys(&import.file.sets[i].entries);
	savefile_free(&import.file);
}

static void fuzz_batch(struct reader *reader, struct field field)
{
	static char *words[WORDS_MAX];
	uint8_t key[SNAPSET_KEY_MAX];
	struct parse_error error;

	while (reader_next(reader, &error) == READER_LINE) {
		int count = words_split(reader->line, reader->line_end, words,
					&error);

		for (int i = 0; i < count; i++)
			field_parse_argument(field, words[i], key, &error);
	}
}

static void ignore_damage(const char *set, const char *why)
{
	(void)set;
	(void)why;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const names[] = { "none",	   "u64",   "ipv4",
					     "ipv6",	   "hex:2", "string:4",
					     "string:256", "ip",    "net",
					     "mac",	   "net4",  "net6" };
	struct snapset_shape shape;
	struct savefile file;
	size_t piece;
	struct parse_error error;

	if (size < 4)
		return 0;
	size -= 4;
	shape = shape_of(names[1 + data[size] % (ARRAY_SIZE(names) - 1)],
			 names[data[size + 1] % ARRAY_SIZE(names)]);
	/* A pipe that pauses in a signature, after a line end, hides it. */
	piece = data[size + 2] + (size && *data == 'B' ? 15 : 1);
	fuzz_load(data, size, piece, shape);
	if (field_is_net(key_field(&shape, NULL)) && piece % 2)
		shape.flags |= SNAPSET_SHAPE_EXCEPTIONS;
	fuzz_list(data, size, piece, shape, data[size + 3]);
	fuzz_import(feed(data, size + 4, SIZE_MAX));
	fuzz_batch(feed(data, size, SIZE_MAX), key_field(&shape, NULL));
	savefile_read(&file, feed(data, size + 4, SIZE_MAX), &error);
	savefile_free(&file);
	savefile_salvage(&file, feed(data, size + 4, SIZE_MAX), ignore_damage);
	savefile_free(&file);
	return 0;
}
