/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_UNUSED_H
#define SNAPCTL_FORMATS_UNUSED_H

#include <stdbool.h>
#include <stdint.h>

#include "formats/field.h"
#include "formats/layout.h"
#include "formats/row.h"
#include "formats/syntax.h"
#include "formats/text.h"

/**
 * struct size_evidence - how well a column reads as the sizes of networks
 * @line: the first line where it would make the key more than one address
 * @wider: the rows where it would
 * @misfits: the rows where it has a number that cannot be such a size
 */
struct size_evidence {
	uint64_t line, wider, misfits;
};

/**
 * struct actions - what the rows so far say to do with their addresses
 * @permit_line: the first line that permits its address, or 0
 * @permit_column: the column that says so
 * @permit: the text there
 * @clearly_permits: some row permits with a word that can mean nothing else
 * @deny_column: the column of the first row that denies
 * @denials: a --where for each text that denies
 * @has_others: some row neither permits nor is chosen by @denials
 */
struct actions {
	uint64_t permit_line;
	int permit_column;
	char permit[16];
	bool clearly_permits;
	int deny_column;
	char denials[128];
	bool has_others;
};

/**
 * struct unused - what is known about the cells that a table's entries leave out
 * @syntax: what the user said about the table
 * @layout: the table's layout
 * @key: the format of the keys; zero the members after this one to begin
 */
struct unused {
	const struct syntax *syntax;
	const struct layout *layout;
	struct field key;
	/* private: */
	struct size_evidence lengths[ROW_CELLS_MAX], counts[ROW_CELLS_MAX];
	struct actions words, levels;
	bool not_levels;
};

bool unused_check_row(struct unused *unused, const struct row *row,
		      uint64_t line, struct parse_error *error);
uint64_t unused_find_sizes(const struct unused *unused,
			   struct parse_error *error);
uint64_t unused_find_permits(const struct unused *unused,
			     struct parse_error *error);

#endif /* SNAPCTL_FORMATS_UNUSED_H */
