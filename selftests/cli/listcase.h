/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef LISTCASE_H
#define LISTCASE_H

#include <stdbool.h>

#include "formats/entry.h"
#include "formats/reader.h"

/*
 * A file, and what it gives.
 * @formats: "KEY" or "KEY VALUE"
 * @options: -fFORMAT, -sSEPARATOR, -cCOLUMNS, -t for time-outs, -i to skip bad
 *	lines, -k for the keys of a dump, -x for a set with exceptions; or as in snapctl
 *	--format, --separator, --column, --where and --member, each with its argument
 *	as the next word
 * @text: the file
 * @dump: its entries, with spaces for newlines and = for tabs; NULL for a refusal
 * @messages: a pattern found in its messages, each "LINE: TEXT"; "" for none
 */
struct list_case {
	const char *formats, *options, *text, *dump, *messages;
};

/* The messages about the last list that was read. */
extern char messages[8192];

bool read_list(struct reader *reader, const char *options,
	       struct entries *entries);
bool case_holds(const struct list_case *test);
const char *case_name(const struct list_case *test);

#endif /* LISTCASE_H */
