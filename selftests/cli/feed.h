/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef FEED_H
#define FEED_H

#include "formats/entry.h"
#include "formats/reader.h"
#include "formats/text.h"

struct snapset_shape shape_of(const char *key, const char *value);
struct reader *feed(const void *bytes, size_t size, size_t piece);
bool feed_entries(struct reader *reader, struct entries *entries,
		  struct parse_error *error);

/* How people save text. */
enum saving {
	SAVED_PLAIN,
	SAVED_CRLF_BOM,
	SAVED_CR,
	SAVED_UTF16LE,
	SAVED_UTF16BE,
	SAVINGS
};

struct reader *feed_saved(const char *text, enum saving saving);
bool entries_equal(const struct entries *a, const struct entries *b);
char *format_entries(const struct entries *entries);
char *format_flat(const struct entries *entries);
bool survives_dump(const struct entries *entries, size_t piece);

#endif /* FEED_H */
