/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_LAYOUT_H
#define SNAPCTL_FORMATS_LAYOUT_H

#include "formats/table.h"

/* The most rows that a layout is found from. */
#define LAYOUT_ROWS 32

/**
 * struct layout - what layout_find() saw, besides the columns
 * @is_heading: the current line is a title or a header row
 * @has_keys: some row has a key
 * @is_table: the line has several cells, and some row a key or an address
 * @prefers_entries: several columns could hold the keys, which are no addresses.
 *	A line such as "1; 2" is then read as an entry, even below a header row.
 * @better_separator: if no row has either, a separator that gives keys, or 0
 */
struct layout {
	bool is_heading, has_keys, is_table, prefers_entries;
	char better_separator;
};

bool layout_is_comment(const struct table *table, const char *p,
		       const char *end);
bool layout_find(struct table *table, struct layout *layout);
bool layout_find_header(struct table *table);
void layout_of_entry(struct table *table);

#endif /* SNAPCTL_FORMATS_LAYOUT_H */
