/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_DOMAINS_H
#define SNAPCTL_FORMATS_DOMAINS_H

#include <stdbool.h>

#include "formats/entry.h"
#include "formats/text.h"

const char *domain_check(const char *p, const char *end);
bool domains_parse(struct entries *entries, const char *p, const char *end,
		   bool *convincing, struct fault *fault);

#endif /* SNAPCTL_FORMATS_DOMAINS_H */
