// SPDX-License-Identifier: MIT
/*
 * Writing the save format. Its checksum covers what the lines mean, not their bytes,
 * so a file survives a change of encoding or line ends but not of contents.
 */
#include <endian.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "formats/duration.h"
#include "formats/field.h"
#include "formats/number.h"
#include "formats/savefile.h"
#include "macros.h"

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

static void sum_number(uint64_t number, uint32_t *crc)
{
	number = htobe64(number);
	sum_bytes(&number, sizeof(number), crc);
}

static void sum_field(struct field field, const void *bytes, uint32_t *crc)
{
	uint64_t number;

	if (field.format == SNAPSET_FORMAT_U64) {
		memcpy(&number, bytes, sizeof(number));
		sum_number(number, crc);
	} else {
		sum_bytes(bytes, field.size, crc);
	}
}

/* Adds an entry to the checksum, as savefile_spell_entry() does. */
void savefile_sum_entry(struct savefile_writer *writer,
			const struct snapset_shape *shape, const void *key,
			const void *value, bool exception, uint64_t deadline)
{
	const struct field number = { SNAPSET_FORMAT_U64, sizeof(uint64_t),
				      NULL };
	unsigned int numbers = field_numbers(value_field(shape));
	uint32_t *crc = &writer->crc;

	sum_field(key_field(shape, NULL), key, crc);
	if (has_exceptions(shape))
		sum_number(exception, crc);
	/* Several numbers are summed one by one, so that byte order does not matter. */
	for (unsigned int i = 0; i < numbers; i++)
		sum_field(number, (const uint8_t *)value + i * number.size,
			  crc);
	if (!numbers)
		sum_field(value_field(shape), value, crc);
	if (has_deadlines(shape))
		sum_number(deadline, crc);
}

/* The oldest version that can hold a set of this shape. */
unsigned int savefile_version_for(const struct snapset_shape *shape)
{
	if (shape->key_format > SNAPSET_FORMAT_MAC ||
	    shape->value_format > SNAPSET_FORMAT_MAC ||
	    shape->flags & ~SNAPSET_SHAPE_DEADLINES)
		return 3;
	if (shape->type > SNAPSET_TYPE_HASH || shape->flags ||
	    shape->key_format > SNAPSET_FORMAT_HEX ||
	    shape->value_format > SNAPSET_FORMAT_HEX)
		return 2;
	return 1;
}

static char *format_payer(char *to, uint32_t payer)
{
	return payer == PAYER_NONE ? stpcpy(to, "none") :
				     number_to_text(to, payer);
}

char *savefile_spell_start(const struct savefile_writer *writer, char *to)
{
	return to + sprintf(to, SAVEFILE_MAGIC " %u\n", writer->version);
}

char *savefile_spell_set(struct savefile_writer *writer, char *to,
			 const struct settings *settings, uint64_t count)
{
	char shape[SHAPE_TEXT_SIZE], *line = to;

	to += sprintf(to, "set %s %s max=%" PRIu64 " uid=%u gid=%u mode=%04o",
		      settings->name,
		      shape_to_text(&settings->shape, &settings->fields, shape),
		      settings->max, settings->uid, settings->gid,
		      settings->mode);
	if (writer->version > 1) {
		to = stpcpy(to, " timeout=");
		to = has_deadlines(&settings->shape) ?
			     seconds_to_text(to, settings->timeout) :
			     stpcpy(to, "none");
		to = format_payer(stpcpy(to, " payer="), settings->payer);
	}
	if (writer->version > 2)
		to = flags_to_text(stpcpy(to, " flags="), &settings->shape);
	to += sprintf(to, " entries=%" PRIu64 "\n", count);
	sum_bytes(line, to - line, &writer->crc);
	if (writer->version == 1 &&
	    settings->payer != usual_payer(settings->uid)) {
		to = format_payer(stpcpy(to - 1, " " SAVEFILE_PAYER),
				  settings->payer);
		*to++ = '\n';
	}
	return to;
}

char *savefile_spell_parcel(struct savefile_writer *writer, char *to,
			    uint64_t count)
{
	int length = sprintf(to, "parcel entries=%" PRIu64 "\n", count);

	sum_bytes(to, length, &writer->crc);
	return to + length;
}

char *savefile_spell_entry(struct savefile_writer *writer, char *to,
			   const struct settings *settings, const void *key,
			   const void *value, bool exception, uint64_t deadline)
{
	const struct snapset_shape *shape = &settings->shape;

	savefile_sum_entry(writer, shape, key, value, exception, deadline);
	to = entry_to_text(to, shape, &settings->fields, key, value, exception);
	if (has_deadlines(shape)) {
		to[-1] = '\t';
		to = seconds_to_text(to,
				     deadline == SNAPSET_NEVER ? 0 : deadline);
		*to++ = '\n';
	}
	return to;
}

/* The file's checksum leaves out comments, so this one has a checksum of its own. */
char *savefile_spell_time(char *to, uint64_t time)
{
	uint32_t crc = 0;

	sum_number(time, &crc);
	to = seconds_to_text(to, time);
	return to + sprintf(to, " check=%08x", crc);
}

/* @time is that of the save, or 0 to leave it out. */
char *savefile_spell_end(const struct savefile_writer *writer, char *to,
			 uint64_t time)
{
	to += sprintf(to, "end crc32=%08x", writer->crc);
	if (time)
		to = savefile_spell_time(stpcpy(to, " " SAVEFILE_TIME), time);
	return stpcpy(to, "\n");
}
