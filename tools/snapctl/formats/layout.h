/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_LAYOUT_H
#define SNAPCTL_FORMATS_LAYOUT_H

#include <snapset.h>
#include <stdbool.h>
#include <stdint.h>

#include "formats/field.h"
#include "formats/row.h"
#include "formats/syntax.h"
#include "formats/text.h"

/**
 * struct layout - where a table has its entries; columns count from 0
 * @separator: what stands between its columns
 * @key: the column of the keys
 * @value: that of the values, if the set has them
 * @width: the columns of the header row, or of the first entry if that has more
 * @headings: how many lines come before the first entry's
 * @has_header: the last of those has a title for each of several columns
 * @has_keys: some row has a key
 */
struct layout {
	char separator;
	int key;
	int value;
	int width;
	uint64_t headings;
	bool has_header;
	bool has_keys;
};

/**
 * enum layout_result - what layout_find() made of a table
 * @LAYOUT_FOUND: the layout is complete
 * @LAYOUT_AMBIGUOUS: several columns could hold the keys; the rest is complete
 * @LAYOUT_NO_TITLE: no column has the title that was asked for
 */
enum layout_result {
	LAYOUT_FOUND,
	LAYOUT_AMBIGUOUS,
	LAYOUT_NO_TITLE
};

/* The most rows that layout_find() looks at. */
#define LAYOUT_ROWS 32

bool cell_is_key(const struct cell *cell, struct field field);
bool line_is_comment(const char *p, const char *end, char separator);
enum layout_result layout_find(struct layout *layout, const char *p,
			       const char *end, const struct syntax *syntax,
			       const struct snapset_shape *shape,
			       struct fault *fault);

#endif /* SNAPCTL_FORMATS_LAYOUT_H */
