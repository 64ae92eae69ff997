/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_SETTINGS_H
#define SNAPCTL_FORMATS_SETTINGS_H

#include <snapset.h>
#include <stdbool.h>
#include <stdint.h>

#include "formats/text.h"

/**
 * struct settings - all that there is to a set besides its entries
 * @name: its name
 * @shape: its shape
 * @max: its limit, or 0
 * @uid: its owner
 * @gid: its group
 * @mode: its permission bits
 */
struct settings {
	char name[SNAPSET_NAME_SIZE];
	struct snapset_shape shape;
	uint64_t max;
	uint32_t uid;
	uint32_t gid;
	uint32_t mode;
};

#define SHAPE_TEXT_SIZE 80

bool name_check(const char *name, struct fault *fault);
const char *type_name(unsigned int type);
bool shape_parse(const char *type, const char *key, const char *value,
		 struct snapset_shape *shape, struct fault *fault);
const char *shape_spell(const struct snapset_shape *shape,
			char text[SHAPE_TEXT_SIZE]);
bool amount_parse(const char *text, uint64_t *amount, struct fault *fault);
bool limit_parse(const char *text, uint64_t *max, struct fault *fault);
bool mode_parse(const char *text, uint32_t *mode, struct fault *fault);
bool id_parse(const char *text, uint32_t *id, struct fault *fault);

#endif /* SNAPCTL_FORMATS_SETTINGS_H */
