// SPDX-License-Identifier: GPL-2.0-only
/*
 * A libFuzzer target for the reader and every parser behind it. The last three
 * bytes choose the formats and how the rest is split into reads. Besides memory
 * errors it finds any entry that does not survive being printed and read again,
 * and any file whose meaning depends on how it is split.
 */
#include <assert.h>
#include <string.h>

#include "feed.h"
#include "formats/entry.h"
#include "formats/field.h"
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
	struct fault fault;

	while (reader_next(reader, &fault) == READER_LINE) {
		size_t at = entries->count;
		bool room = entries_reserve(entries, 1);

		assert(room);
		if (entry_parse(entries, reader->line, reader->line_end,
				&fault) > 0)
			entry_json(json, &entries->shape,
				   entries_key(entries, at),
				   entries_value(entries, at));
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

static void fuzz_batch(struct reader *reader, struct field field)
{
	static char *words[WORDS_MAX];
	uint8_t key[SNAPSET_KEY_MAX];
	struct fault fault;

	while (reader_next(reader, &fault) == READER_LINE) {
		int count = words_split(reader->line, reader->line_end, words,
					&fault);

		for (int i = 0; i < count; i++)
			field_parse_argument(field, words[i], key, &fault);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const names[] = { "none",	  "u64",   "ipv4",
					     "ipv6",	  "hex:2", "string:4",
					     "string:256" };
	struct snapset_shape shape;
	struct savefile file;
	struct fault fault;

	if (size < 3)
		return 0;
	size -= 3;
	shape = shape_of(names[1 + data[size] % (ARRAY_SIZE(names) - 1)],
			 names[data[size + 1] % ARRAY_SIZE(names)]);
	/* A pipe that pauses in a signature, after a line end, hides it. */
	fuzz_load(data, size, data[size + 2] + (size && *data == 'B' ? 15 : 1),
		  shape);
	fuzz_batch(feed(data, size, SIZE_MAX), key_field(&shape));
	savefile_read(&file, feed(data, size + 3, SIZE_MAX), &fault);
	savefile_free(&file);
	return 0;
}
