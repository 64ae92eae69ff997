/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_DOMAINS_H
#define SNAPCTL_FORMATS_DOMAINS_H

#include <stdbool.h>

#include "formats/entry.h"
#include "formats/text.h"
#include "formats/zone.h"

/**
 * struct domains - a list of domains that is being read; zero it to begin
 * @convincing: some name was more than a word, which "Forbidden" is not
 * @wildcards: a zone's wildcard was left out
 * @lost: a line was refused without which the later ones cannot be read
 * @zone: what is known about the zone, if the list is a zone file
 */
struct domains {
	bool convincing;
	bool wildcards;
	bool lost;
	struct zone zone;
};

const char *domain_check(const char *p, const char *end);
bool domains_parse(struct domains *domains, struct entries *entries,
		   const char *p, const char *end, struct parse_error *error);

#endif /* SNAPCTL_FORMATS_DOMAINS_H */
