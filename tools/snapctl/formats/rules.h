/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_RULES_H
#define SNAPCTL_FORMATS_RULES_H

#include <snapset.h>
#include <stdbool.h>

#include "formats/text.h"

/* Room for the names and rules of any value, as in "packets:sum,seen:max". */
#define RULES_TEXT_SIZE \
	(SNAPSET_VALUE_FIELDS_MAX * (SNAPSET_FIELD_NAME_SIZE + sizeof("last")))

bool rules_parse(const char *text, struct snapset_fields *table,
		 struct parse_error *error);
const char *rules_format(const struct snapset_fields *table,
			 char text[RULES_TEXT_SIZE]);
bool numbers_parse(size_t count, const char *p, const char *end, void *bytes,
		   struct parse_error *error);
char *numbers_format(char *to, size_t count, const void *bytes, char separator);
char *numbers_json(char *to, const struct snapset_fields *table,
		   const void *bytes);
const struct snapset_field *rules_find(const struct snapset_fields *table,
				       const char *p, const char *end);

#endif /* SNAPCTL_FORMATS_RULES_H */
