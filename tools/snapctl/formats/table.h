/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_TABLE_H
#define SNAPCTL_FORMATS_TABLE_H

#include "formats/entry.h"
#include "formats/reader.h"
#include "formats/row.h"
#include "formats/syntax.h"

/**
 * struct table - a list that is being read as rows of cells
 * @syntax: what the user said about it
 * @reader: its text
 * @entries: receives its entries
 * @error: receives the cause of a refusal
 * @key: the format of the keys
 * @value: that of the values
 * @row: the current row, with the table's separator
 * @resume: if set, the reader must move to this place before its next line
 * @columns: the columns by &enum column_role, from 0; -1 for an unused role
 * @width: the columns of the header row, or of the first entry if that has more
 * @key_like: for each column, whether it could hold the keys
 */
struct table {
	const struct syntax *syntax;
	struct reader *reader;
	struct entries *entries;
	struct parse_error *error;
	struct field key, value;
	struct row row;
	const char *resume;
	int columns[COLUMN_ROLES];
	int width;
	bool key_like[ROW_CELLS_MAX];
};

/* Returns the column after the one or two that make the key. */
static inline int table_after_key(const struct table *table)
{
	return table->columns[table->syntax->join ? COLUMN_SECOND :
						    COLUMN_KEY] +
	       1;
}

bool cell_is_netmask(const struct cell *address, const struct cell *cell);
bool table_draft(struct table *table);

#endif /* SNAPCTL_FORMATS_TABLE_H */
