/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_DURATION_H
#define SNAPCTL_FORMATS_DURATION_H

#include <stdbool.h>
#include <stdint.h>

#include "formats/text.h"

#define NSEC_PER_SEC 1000000000ULL

/* In seconds. A deadline this far off still fits 63 bits of nanoseconds. */
#define DURATION_MAX UINT32_MAX
#define DURATION_TEXT_SIZE sizeof("213503982334601d23h59m59s")

/* What to tell a user whose --timeout is rounded; takes its text and seconds. */
#define DURATION_ROUNDED_NOTE \
	"note: --timeout counts whole seconds, so %s is rounded up to %jus"

bool duration_parse_text(const char *p, const char *end, uint64_t *seconds,
			 struct parse_error *error);
bool duration_parse(const char *text, uint64_t *seconds,
		    struct parse_error *error);
bool duration_is_rounded(const char *text);
char *duration_to_text(char *to, uint64_t seconds);
uint64_t duration_timeout(uint64_t seconds);
bool seconds_parse(const char *p, const char *end, uint64_t *ns,
		   struct parse_error *error);
char *seconds_to_text(char *to, uint64_t ns);

#endif /* SNAPCTL_FORMATS_DURATION_H */
