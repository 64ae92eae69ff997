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
#define SAVEFILE_VERSION "1"
#define SAVEFILE_LINE_SIZE 512

/**
 * struct saved_set - one set of a save file
 * @settings: its settings
 * @entries: its contents
 */
struct saved_set {
	struct settings settings;
	struct entries entries;
};

/**
 * struct savefile - a save file, read and checked
 * @sets: its sets
 * @count: how many
 */
struct savefile {
	struct saved_set *sets;
	size_t count;
};

char *savefile_spell_set(char *to, const struct settings *settings,
			 uint64_t count, uint32_t *crc);
void savefile_sum_entry(const struct snapset_shape *shape, const void *key,
			const void *value, uint32_t *crc);
char *savefile_spell_end(char *to, uint32_t crc);
bool savefile_read(struct savefile *file, struct reader *reader,
		   struct fault *fault);
void savefile_free(struct savefile *file);

#endif /* SNAPCTL_FORMATS_SAVEFILE_H */
