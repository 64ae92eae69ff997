/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_FIELD_H
#define SNAPCTL_FORMATS_FIELD_H

#include <snapset.h>
#include <stdbool.h>
#include <stdint.h>

#include "formats/format.h"
#include "formats/text.h"

/**
 * struct field - how a key, a value or a part of a key is stored and written
 * @format: an &enum snapset_format
 * @size: its bytes
 * @table: for a key of several fields, the table that begins with them; else NULL
 */
struct field {
	uint16_t format;
	uint16_t size;
	const struct snapset_fields *table;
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

#define FIELD_NAME_SIZE (SNAPSET_KEY_FIELDS_MAX * sizeof("string:256"))

/* Whether a set's entries cannot be read without its table of fields. */
static inline bool shape_needs_fields(const struct snapset_shape *shape)
{
	return shape->key_format == SNAPSET_FORMAT_FIELDS ||
	       shape->value_format == SNAPSET_FORMAT_FIELDS;
}

/* A set's keys. Without @fields, a key of several fields is plain bytes. */
static inline struct field key_field(const struct snapset_shape *shape,
				     const struct snapset_fields *fields)
{
	bool several = shape->key_format == SNAPSET_FORMAT_FIELDS && fields &&
		       fields->count;

	return (struct field){ shape->key_format, shape->key_size,
			       several ? fields : NULL };
}

static inline struct field value_field(const struct snapset_shape *shape)
{
	return (struct field){ shape->value_format, shape->value_size, NULL };
}

/* How many numbers with rules a value has; 0 if it is of another kind. */
static inline unsigned int field_numbers(struct field value)
{
	return value.format == SNAPSET_FORMAT_FIELDS ?
		       value.size / sizeof(uint64_t) :
		       0;
}

/* How many fields a key has. All but a key of several fields is its own one part. */
static inline unsigned int field_parts(struct field key)
{
	unsigned int count = 1;

	while (key.table && count < SNAPSET_KEY_FIELDS_MAX &&
	       (key.table->field[count].role == SNAPSET_ROLE_KEY ||
		key.table->field[count].role == SNAPSET_ROLE_PREFIX))
		count++;
	return count;
}

static inline struct field field_part(struct field key, unsigned int index)
{
	if (!key.table)
		return key;
	return (struct field){ key.table->field[index].format,
			       key.table->field[index].size, NULL };
}

static inline unsigned int field_offset(struct field key, unsigned int index)
{
	return key.table ? key.table->field[index].offset : 0;
}

/* Whether a field is one prefix: a net, a net4 or a net6. */
static inline bool field_is_net(struct field field)
{
	return format_of(field.format)->flags & FORMAT_PREFIX;
}

/* Steps over the ! that marks the text of a key as an exception, if there is one. */
static inline const char *field_skip_mark(const char *p, const char *end)
{
	const char *mark = text_skip(p, end);

	return mark < end && *mark == '!' ? mark + 1 : p;
}

/* Whether a key is matched by prefix, which only a trie can do. */
static inline bool field_has_net(struct field key)
{
	for (unsigned int i = 0; i < field_parts(key); i++)
		if (field_is_net(field_part(key, i)))
			return true;
	return false;
}

static inline bool field_is_string(struct field field)
{
	return field.format == SNAPSET_FORMAT_STRING;
}

bool field_from_name(const char *name, struct field *field);
bool field_from_names(const char *names, struct snapset_fields *table,
		      struct field *key, struct parse_error *error);
const char *field_name(struct field field, char name[FIELD_NAME_SIZE]);
bool field_parse(struct field field, const char *p, const char *end,
		 enum field_origin origin, void *bytes,
		 struct parse_error *error);
bool field_split(struct field key, const char *p, const char *end,
		 struct cell cells[SNAPSET_KEY_FIELDS_MAX],
		 struct parse_error *error);
bool field_parse_part(struct field part, const struct cell *cell, void *bytes,
		      struct parse_error *error);
bool field_parse_argument(struct field field, const char *text, void *bytes,
			  struct parse_error *error);
enum snapset_format field_address_format(const char *p, const char *end);
bool field_suggest(struct field field, const char *p, const char *end,
		   enum field_origin origin, struct parse_error *error);
char *field_to_text(char *to, struct field field, const void *bytes);
char *field_json(char *to, const char *label, struct field field,
		 const void *bytes);

#endif /* SNAPCTL_FORMATS_FIELD_H */
