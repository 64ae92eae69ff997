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
 * @FIELD_RAW: where a backslash is no escape
 * @FIELD_RAW_QUOTED: likewise, between double quotes
 */
enum field_origin {
	FIELD_BARE,
	FIELD_QUOTED,
	FIELD_ARGUMENT,
	FIELD_RAW,
	FIELD_RAW_QUOTED
};

/**
 * struct cell - the text of a key or value
 * @p: its first byte, after any quote
 * @end: one past its last
 * @origin: where it stood
 */
struct cell {
	const char *p;
	const char *end;
	enum field_origin origin;
};

/* The bytes of the longest domain name. */
#define DOMAIN_MAX 253

#define FIELD_NAME_SIZE sizeof("string:65535")

static inline struct field key_field(const struct snapset_shape *shape)
{
	return (struct field){ shape->key_format, shape->key_size };
}

static inline struct field value_field(const struct snapset_shape *shape)
{
	return (struct field){ shape->value_format, shape->value_size };
}

static inline bool field_is_string(struct field field)
{
	return field.format == SNAPSET_FORMAT_STRING;
}

bool field_from_name(const char *name, struct field *field);
const char *field_name(struct field field, char name[FIELD_NAME_SIZE]);
bool field_parse(struct field field, const char *p, const char *end,
		 enum field_origin origin, void *bytes, struct fault *fault);
bool field_parse_argument(struct field field, const char *text, void *bytes,
			  struct fault *fault);
enum snapset_format field_address_format(const char *p, const char *end);
bool field_suggest(struct field field, const char *p, const char *end,
		   enum field_origin origin, struct fault *fault);
char *field_spell(char *to, struct field field, const void *bytes);
char *field_json(char *to, const char *label, struct field field,
		 const void *bytes);

#endif /* SNAPCTL_FORMATS_FIELD_H */
