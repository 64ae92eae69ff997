// SPDX-License-Identifier: MIT
/*
 * The save format. Its checksum covers what the lines mean, not their bytes,
 * so a file survives a change of encoding or line ends but not of contents.
 */
#include <endian.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/entry.h"
#include "formats/field.h"
#include "formats/reader.h"
#include "formats/savefile.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "formats/words.h"
#include "macros.h"

/* The words of a "set" line. Those from TYPE on begin with their label. */
enum {
	VERB,
	NAME,
	TYPE,
	KEY,
	VALUE,
	MAX,
	UID,
	GID,
	MODE,
	ENTRIES,
	SET_WORDS
};

static const char *const labels[SET_WORDS] = {
	[TYPE] = "type=", [KEY] = "key=",	  [VALUE] = "value=",
	[MAX] = "max=",	  [UID] = "uid=",	  [GID] = "gid=",
	[MODE] = "mode=", [ENTRIES] = "entries=",
};

/* CRC-32 as in gzip; start with 0. */
static void sum_bytes(const void *bytes, size_t size, uint32_t *crc)
{
	static uint32_t table[256];
	uint32_t sum = ~*crc;

	if (!table[1]) {
		for (uint32_t i = 0; i < ARRAY_SIZE(table); i++) {
			table[i] = i;
			for (int bit = 0; bit < 8; bit++)
				table[i] = table[i] >> 1 ^
					   (table[i] & 1 ? 0xedb88320 : 0);
		}
	}
	for (const uint8_t *byte = bytes; size--; byte++)
		sum = sum >> 8 ^ table[(sum ^ *byte) & 0xff];
	*crc = ~sum;
}

static void sum_field(struct field field, const void *bytes, uint32_t *crc)
{
	uint64_t number;

	if (field.format == SNAPSET_FORMAT_U64) {
		memcpy(&number, bytes, sizeof(number));
		number = htobe64(number);
		bytes = &number;
	}
	sum_bytes(bytes, field.size, crc);
}

/**
 * savefile_sum_entry() - add an entry to a file's checksum
 * @shape: its set's shape
 * @key: its key
 * @value: its value, if the shape has them
 * @crc: the checksum so far
 */
void savefile_sum_entry(const struct snapset_shape *shape, const void *key,
			const void *value, uint32_t *crc)
{
	sum_field(key_field(shape), key, crc);
	sum_field(value_field(shape), value, crc);
}

/**
 * savefile_spell_set() - spell the line that opens a set, and sum it
 * @to: room for %SAVEFILE_LINE_SIZE bytes
 * @settings: the set's settings
 * @count: the number of entries that will follow
 * @crc: the checksum so far, which is 0 before the first set
 *
 * Return: the end of what was written.
 */
char *savefile_spell_set(char *to, const struct settings *settings,
			 uint64_t count, uint32_t *crc)
{
	char shape[SHAPE_TEXT_SIZE];
	int length;

	length = sprintf(to,
			 "set %s %s max=%" PRIu64
			 " uid=%u gid=%u mode=%04o entries=%" PRIu64 "\n",
			 settings->name, shape_spell(&settings->shape, shape),
			 settings->max, settings->uid, settings->gid,
			 settings->mode, count);
	sum_bytes(to, length, crc);
	return to + length;
}

/**
 * savefile_spell_end() - spell the end marker
 * @to: room for %SAVEFILE_LINE_SIZE bytes
 * @crc: the checksum of all the sets
 *
 * Return: the end of what was written.
 */
char *savefile_spell_end(char *to, uint32_t crc)
{
	return to + sprintf(to, "end crc32=%08x\n", crc);
}

struct parser {
	struct savefile *file;
	struct reader *reader;
	struct fault *fault;
	uint32_t crc;
	int count;
	char *words[WORDS_MAX];
};

static bool next_line(struct parser *parser)
{
	enum reader_result result = reader_next(parser->reader, parser->fault);

	if (result == READER_END)
		fault_set(parser->fault,
			  "the file is cut off: it has no end marker");
	return result == READER_LINE;
}

static bool next_words(struct parser *parser)
{
	if (!next_line(parser))
		return false;
	parser->count = words_split(parser->reader->line,
				    parser->reader->line_end, parser->words,
				    parser->fault);
	return parser->count > 0;
}

static bool line_is(const struct parser *parser, const char *verb, int count)
{
	return parser->count == count && !strcmp(parser->words[VERB], verb);
}

static bool read_settings(struct parser *parser, struct settings *settings,
			  uint64_t *count)
{
	struct fault *fault = parser->fault;
	char **words = parser->words;

	if (!name_check(words[NAME], fault))
		return false;
	memcpy(settings->name, words[NAME], strlen(words[NAME]) + 1);
	for (int i = TYPE; i < SET_WORDS; i++) {
		if (strncmp(words[i], labels[i], strlen(labels[i])))
			return fault_quote(fault, words[i], strchr(words[i], 0),
					   "stands where %s belongs",
					   labels[i]);
		words[i] += strlen(labels[i]);
	}
	return shape_parse(words[TYPE], words[KEY], words[VALUE],
			   &settings->shape, fault) &&
	       limit_parse(words[MAX], &settings->max, fault) &&
	       id_parse(words[UID], &settings->uid, fault) &&
	       id_parse(words[GID], &settings->gid, fault) &&
	       mode_parse(words[MODE], &settings->mode, fault) &&
	       amount_parse(words[ENTRIES], count, fault);
}

static bool read_entries(struct parser *parser, struct entries *entries,
			 uint64_t count)
{
	while (entries->count < count) {
		if (!entries_reserve(entries, 1))
			return fault_set(parser->fault, "out of memory");
		if (!next_line(parser) ||
		    entry_parse(entries, parser->reader->line,
				parser->reader->line_end, parser->fault) < 0)
			return false;
	}
	for (size_t i = 0; i < count; i++)
		savefile_sum_entry(&entries->shape, entries_key(entries, i),
				   entries_value(entries, i), &parser->crc);
	return true;
}

static bool read_set(struct parser *parser)
{
	struct savefile *file = parser->file;
	char line[SAVEFILE_LINE_SIZE];
	struct settings settings = {};
	struct saved_set *set;
	uint64_t count = 0;

	if (!read_settings(parser, &settings, &count))
		return false;
	for (size_t i = 0; i < file->count; i++)
		if (!strcmp(file->sets[i].settings.name, settings.name))
			return fault_set(parser->fault, "set '%s' comes twice",
					 settings.name);
	set = reallocarray(file->sets, file->count + 1, sizeof(*set));
	if (!set)
		return fault_set(parser->fault, "out of memory");
	file->sets = set;
	set += file->count++;
	*set = (struct saved_set){ settings, { .shape = settings.shape } };
	savefile_spell_set(line, &settings, count, &parser->crc);
	return read_entries(parser, &set->entries, count);
}

static bool read_end(struct parser *parser)
{
	char expected[sizeof("crc32=01234567")];
	enum reader_result result;

	if (!line_is(parser, "end", 2))
		return fault_set(
			parser->fault,
			"the file is damaged: a 'set' or 'end' line belongs here");
	sprintf(expected, "crc32=%08x", parser->crc);
	if (strcasecmp(parser->words[1], expected) &&
	    strcmp(parser->words[1], "crc32=none"))
		return fault_set(
			parser->fault,
			"the file is damaged: its checksum is wrong (after editing it on purpose, write crc32=none)");
	result = reader_next(parser->reader, parser->fault);
	if (result == READER_LINE)
		fault_set(parser->fault, "there is text after the end marker");
	return result == READER_END;
}

static bool read_file(struct parser *parser)
{
	if (!next_words(parser))
		return false;
	if (!line_is(parser, SAVEFILE_MAGIC, 2))
		return fault_set(
			parser->fault,
			"this is not the text that 'snapctl save' writes; for a list of keys use 'snapctl load'");
	if (strcmp(parser->words[1], SAVEFILE_VERSION))
		return fault_set(
			parser->fault,
			"save format version %s is unknown; use a newer snapctl",
			parser->words[1]);
	while (next_words(parser)) {
		if (!line_is(parser, "set", SET_WORDS))
			return read_end(parser);
		if (!read_set(parser))
			break;
	}
	return false;
}

/**
 * savefile_read() - read and check a whole save file
 * @file: receives its sets; pass it to savefile_free() whatever the result
 * @reader: the input, which after a refusal stands at the line concerned
 * @fault: receives the cause of a refusal
 *
 * Return: whether the file is whole and undamaged.
 */
bool savefile_read(struct savefile *file, struct reader *reader,
		   struct fault *fault)
{
	struct parser *parser = calloc(1, sizeof(*parser));
	bool valid;

	*file = (struct savefile){};
	if (!parser)
		return fault_set(fault, "out of memory");
	parser->file = file;
	parser->reader = reader;
	parser->fault = fault;
	valid = read_file(parser);
	free(parser);
	return valid;
}

/**
 * savefile_free() - free what savefile_read() allocated
 * @file: the file
 */
void savefile_free(struct savefile *file)
{
	for (size_t i = 0; i < file->count; i++)
		entries_free(&file->sets[i].entries);
	free(file->sets);
}
