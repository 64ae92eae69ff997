/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_FIELD_H
#define SNAPCTL_FORMATS_FIELD_H

#include <snapset.h>
#include <stdbool.h>
#include <stdint.h>

#include "formats/text.h"

/**
 * struct field - how a key or a value is stored and spelled
 * @format: an &enum snapset_format
 * @size: its bytes
 */
struct field {
	uint16_t format;
	uint16_t size;
};

/**
 * enum field_origin - where a field's text stood
 * @FIELD_BARE: in a file
 * @FIELD_QUOTED: in a file, between double quotes
 * @FIELD_ARGUMENT: in a command
 */
enum field_origin {
	FIELD_BARE,
	FIELD_QUOTED,
	FIELD_ARGUMENT
};

#define FIELD_NAME_SIZE sizeof("string:65535")

static inline struct field key_field(const struct snapset_shape *shape)
{
	return (struct field){ shape->key_format, shape->key_size };
}

static inline struct field value_field(const struct snapset_shape *shape)
{
	return (struct field){ shape->value_format, shape->value_size };
}

bool field_from_name(const char *name, struct field *field);
const char *field_name(struct field field, char name[FIELD_NAME_SIZE]);
bool field_parse(struct field field, const char *p, const char *end,
		 enum field_origin origin, void *bytes, struct fault *fault);
bool field_parse_argument(struct field field, const char *text, void *bytes,
			  struct fault *fault);
char *field_spell(char *to, struct field field, const void *bytes);
char *field_json(char *to, const char *label, struct field field,
		 const void *bytes);

#endif /* SNAPCTL_FORMATS_FIELD_H */
