/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_TABLE_H
#define SNAPCTL_FORMATS_TABLE_H

#include <stdint.h>

#include "formats/entry.h"
#include "formats/layout.h"
#include "formats/reader.h"
#include "formats/row.h"
#include "formats/syntax.h"
#include "formats/text.h"
#include "formats/unused.h"

/* The result of table_draft() for a valid row that has a further key. */
#define TABLE_AMBIGUOUS (-2)

/**
 * struct table - a list that is being read as rows of cells
 * @syntax: what the user said about it
 * @reader: its text
 * @entries: receives its entries
 * @layout: where it has them
 * @row: the current row
 * @row_end: the first line after the current row, if that has several lines
 * @unused: what is known about the cells that the entries leave out
 */
struct table {
	const struct syntax *syntax;
	struct reader *reader;
	struct entries *entries;
	struct layout layout;
	struct row row;
	uint64_t row_end;
	struct unused unused;
};

void table_begin(struct table *table, const struct syntax *syntax,
		 struct reader *reader, struct entries *entries);
void table_adopt_entry(struct table *table);
int table_draft(struct table *table, struct parse_error *error);
void table_explain(const struct table *table, struct parse_error *error);

#endif /* SNAPCTL_FORMATS_TABLE_H */
