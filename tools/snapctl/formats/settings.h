/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_SETTINGS_H
#define SNAPCTL_FORMATS_SETTINGS_H

#include <snapset.h>
#include <stdbool.h>
#include <stdint.h>

#include "formats/field.h"
#include "formats/rules.h"
#include "formats/text.h"

/**
 * struct settings - all that there is to a set besides its entries
 * @name: its name
 * @shape: its shape
 * @fields: its table of fields, which may be zero unless the shape needs it
 * @max: its limit, or 0
 * @uid: its owner
 * @gid: its group
 * @mode: its permission bits
 * @timeout: if it has deadlines, their default in nanoseconds, or 0 for never
 * @payer: the user against whose quotas it counts, or %PAYER_NONE
 */
struct settings {
	char name[SNAPSET_NAME_SIZE];
	struct snapset_shape shape;
	struct snapset_fields fields;
	uint64_t max;
	uint32_t uid;
	uint32_t gid;
	uint32_t mode;
	uint64_t timeout;
	uint32_t payer;
};

#define PAYER_NONE UINT32_MAX

/* Who pays for a set that its owner made. */
static inline uint32_t usual_payer(uint32_t owner)
{
	return owner ?: PAYER_NONE;
}

static inline bool has_deadlines(const struct snapset_shape *shape)
{
	return shape->flags & SNAPSET_SHAPE_DEADLINES;
}

static inline bool has_exceptions(const struct snapset_shape *shape)
{
	return shape->flags & SNAPSET_SHAPE_EXCEPTIONS;
}

static inline bool evicts(const struct snapset_shape *shape)
{
	return shape->flags & SNAPSET_SHAPE_EVICT;
}

static inline bool is_queue(const struct snapset_shape *shape)
{
	return shape->type == SNAPSET_TYPE_QUEUE;
}

#define SHAPE_TEXT_SIZE (192 + RULES_TEXT_SIZE)

const char *type_name(unsigned int type);
const char *value_name(const struct snapset_shape *shape,
		       const struct snapset_fields *fields,
		       char name[RULES_TEXT_SIZE]);
void shape_set_formats(struct snapset_shape *shape,
		       struct snapset_fields *fields, struct field key,
		       struct field value);
bool shape_parse(const char *type, const char *key, const char *value,
		 struct snapset_shape *shape, struct snapset_fields *fields,
		 struct parse_error *error);
char *flags_to_text(char *to, const struct snapset_shape *shape);
bool flags_parse(const char *text, struct snapset_shape *shape,
		 struct parse_error *error);
const char *shape_describe(const struct settings *settings,
			   char text[SHAPE_TEXT_SIZE]);
bool same_shape(const struct settings *a, const struct settings *b);
const struct snapset_fields *fields_to_create(const struct settings *settings);
const char *shape_to_text(const struct snapset_shape *shape,
			  const struct snapset_fields *fields,
			  char text[SHAPE_TEXT_SIZE]);
bool amount_parse(const char *text, uint64_t *amount,
		  struct parse_error *error);
bool limit_parse(const char *text, uint64_t *max, struct parse_error *error);
bool mode_parse(const char *text, uint32_t *mode, struct parse_error *error);
bool id_parse(const char *text, uint32_t *id, struct parse_error *error);

#endif /* SNAPCTL_FORMATS_SETTINGS_H */
