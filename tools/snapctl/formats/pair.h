/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_PAIR_H
#define SNAPCTL_FORMATS_PAIR_H

#include <stdbool.h>

#include "formats/field.h"
#include "formats/text.h"

#define PAIR_TEXT_SIZE 128

bool pair_join(char text[PAIR_TEXT_SIZE], const struct cell *first, char join,
	       const struct cell *second, struct parse_error *error);
bool pair_has_netmask(const struct cell *first, const struct cell *second);
bool pair_is_likely_range(const struct cell *first, const struct cell *second);

#endif /* SNAPCTL_FORMATS_PAIR_H */
