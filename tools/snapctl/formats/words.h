/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_WORDS_H
#define SNAPCTL_FORMATS_WORDS_H

#include "formats/reader.h"
#include "formats/text.h"

/* Room for the words of any line, and a NULL. */
#define WORDS_MAX (READER_LINE_MAX / 2 + 2)

int words_split(char *p, char *end, char **words, struct parse_error *error);

#endif /* SNAPCTL_FORMATS_WORDS_H */
