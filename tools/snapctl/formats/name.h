/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_NAME_H
#define SNAPCTL_FORMATS_NAME_H

#include <snapset.h>
#include <stdbool.h>

#include "formats/text.h"

/* Room for any name as name_to_text() writes it, with its NUL. */
#define NAME_TEXT_SIZE (SNAPSET_NAME_SIZE + 8)

bool name_is_ipset(const char *name);
bool name_check(const char *name, struct parse_error *error);
bool name_parse(char *text, struct parse_error *error);
const char *name_to_text(const char *name, char text[NAME_TEXT_SIZE]);
const char *name_to_json(const char *name, char json[2 * NAME_TEXT_SIZE]);

#endif /* SNAPCTL_FORMATS_NAME_H */
