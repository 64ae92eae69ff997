/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef FEED_H
#define FEED_H

#include "formats/entry.h"
#include "formats/reader.h"
#include "formats/text.h"

struct snapset_shape shape_of(const char *key, const char *value);
struct reader *feed(const void *bytes, size_t size, size_t piece);
bool feed_entries(struct reader *reader, struct entries *entries,
		  struct fault *fault);
bool entries_equal(const struct entries *a, const struct entries *b);
char *spell_entries(const struct entries *entries);
bool survives_dump(const struct entries *entries, size_t piece);

#endif /* FEED_H */
