/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_UNUSED_H
#define SNAPCTL_FORMATS_UNUSED_H

#include "formats/table.h"

/**
 * struct evidence - what the rows so far have in a column that is not loaded
 * @size_votes: the rows that it would widen, less those where it is no size
 * @count_votes: the rows where it can only be a count, less those for a length
 * @size_line: the first line that it would widen
 * @words: a bit for each word that permits or denies
 * @word_rows: the rows where such a word begins the cell
 * @whole_words: those where it is all of the cell
 * @permits: the rows where it permits
 * @permit_line: the first of those
 * @permit: the word there
 * @no_levels: it has had a number too large for an access level
 */
struct evidence {
	int64_t size_votes, count_votes;
	uint64_t size_line, words, word_rows, whole_words, permits, permit_line;
	char permit[12];
	bool no_levels;
};

/* The evidence from some @rows of a @table. */
struct unused {
	const struct table *table;
	uint64_t rows;
	struct evidence columns[ROW_CELLS_MAX];
};

bool unused_check_row(struct unused *unused);
uint64_t unused_find_sizes(const struct unused *unused);
uint64_t unused_find_permits(const struct unused *unused);

#endif /* SNAPCTL_FORMATS_UNUSED_H */
