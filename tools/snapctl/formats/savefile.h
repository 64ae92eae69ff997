/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_SAVEFILE_H
#define SNAPCTL_FORMATS_SAVEFILE_H

#include <snapset.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "formats/entry.h"
#include "formats/reader.h"
#include "formats/settings.h"
#include "formats/text.h"

#define SAVEFILE_MAGIC "snapset-save"
#define SAVEFILE_NEWEST 3
#define SAVEFILE_LINE_SIZE (384 + SHAPE_TEXT_SIZE)

/* These facts are in comments, so that older readers skip them. */
#define SAVEFILE_PAYER "# payer="
#define SAVEFILE_TIME "# time="

/**
 * struct saved_set - one set of a save file
 * @settings: its settings
 * @entries: its contents. Any deadlines are in nanoseconds since 1970.
 * @parcels: likewise, what drains had taken from it and not confirmed
 * @parcel_count: how many of those
 */
struct saved_set {
	struct settings settings;
	struct entries entries;
	struct entries *parcels;
	size_t parcel_count;
};

/**
 * struct savefile - the sets of a save file, or of an import
 * @sets: the sets
 * @count: how many
 * @time: when they were saved, in nanoseconds since 1970; 0 if that is unknown
 * @covers_parcels: the sets had no parcels but those given, so a restore removes
 *	any others. This is true of a save file, and not of an import.
 * @damaged: savefile_salvage() found damage, so any part of this may be wrong
 */
struct savefile {
	struct saved_set *sets;
	size_t count;
	uint64_t time;
	bool covers_parcels;
	bool damaged;
};

/**
 * struct savefile_writer - a save file that is being written
 * @version: its format
 * @crc: the checksum so far; zero to begin
 */
struct savefile_writer {
	unsigned int version;
	uint32_t crc;
};

unsigned int savefile_version_for(const struct snapset_shape *shape);

/*
 * Each of these writes one line and returns its end. An entry needs room for
 * %ENTRY_TEXT_MAX bytes, and the others for %SAVEFILE_LINE_SIZE.
 */
char *savefile_spell_start(const struct savefile_writer *writer, char *to);
char *savefile_spell_set(struct savefile_writer *writer, char *to,
			 const struct settings *settings, uint64_t count);
char *savefile_spell_parcel(struct savefile_writer *writer, char *to,
			    uint64_t count);
char *savefile_spell_entry(struct savefile_writer *writer, char *to,
			   const struct settings *settings, const void *key,
			   const void *value, bool exception,
			   uint64_t deadline);
char *savefile_spell_end(const struct savefile_writer *writer, char *to,
			 uint64_t time);

/* The parts of the writer with which the reader checks a file. */
char *savefile_spell_time(char *to, uint64_t time);
void savefile_sum_entry(struct savefile_writer *writer,
			const struct snapset_shape *shape, const void *key,
			const void *value, bool exception, uint64_t deadline);

bool savefile_read(struct savefile *file, struct reader *reader,
		   struct parse_error *error);
void savefile_salvage(struct savefile *file, struct reader *reader,
		      void (*complain)(const char *set, const char *why));
void savefile_free(struct savefile *file);

#endif /* SNAPCTL_FORMATS_SAVEFILE_H */
