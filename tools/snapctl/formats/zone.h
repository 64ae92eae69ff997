/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_ZONE_H
#define SNAPCTL_FORMATS_ZONE_H

#include <stdbool.h>

#include "formats/field.h"
#include "formats/text.h"

/**
 * struct zone - a zone file that is being read; zero it to begin
 * @name: the zone's own name with its last dot, or "" if that is not known
 * @in_parentheses: the last record goes on in the next line
 */
struct zone {
	char name[DOMAIN_MAX + 2];
	bool in_parentheses;
};

/**
 * enum zone_result - what a line of a zone file or of a list for Unbound is
 * @ZONE_OTHER: it is neither
 * @ZONE_NOTHING: it blocks no name, and may be ignored
 * @ZONE_NAME: it blocks a name
 * @ZONE_BAD_LINE: it is refused
 * @ZONE_BAD_FILE: it is refused, and the later lines depend on it
 */
enum zone_result {
	ZONE_OTHER,
	ZONE_NOTHING,
	ZONE_NAME,
	ZONE_BAD_LINE,
	ZONE_BAD_FILE,
};

bool zone_is_record(const char *p, const char *end);
enum zone_result zone_parse(struct zone *zone, const char *p, const char *end,
			    struct cell *name, struct parse_error *error);

#endif /* SNAPCTL_FORMATS_ZONE_H */
