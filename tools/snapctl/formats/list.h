/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_LIST_H
#define SNAPCTL_FORMATS_LIST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "formats/domains.h"
#include "formats/entry.h"
#include "formats/json.h"
#include "formats/members.h"
#include "formats/reader.h"
#include "formats/syntax.h"
#include "formats/table.h"
#include "formats/text.h"
#include "formats/unused.h"

/**
 * enum list_mode - how the lines of a list are being read
 * @LIST_UNSETTLED: no entry has shown that yet
 * @LIST_PLAIN: as entries; failing that, as rows, if the first had a separator
 * @LIST_TABLE: as rows
 */
enum list_mode {
	LIST_UNSETTLED,
	LIST_PLAIN,
	LIST_TABLE
};

/**
 * struct list - a file of entries that is being read
 * @syntax: what the user said about it
 * @reader: its text
 * @entries: receives its entries; must be timed if the syntax has time-outs
 * @notify: is given each note and warning, while the reader stands at its line
 * @context: for @notify; zero the members after this one to begin
 */
struct list {
	const struct syntax *syntax;
	struct reader *reader;
	struct entries *entries;
	void (*notify)(const void *context, const char *text);
	const void *context;
	/* private: */
	struct parse_error *error;
	enum list_mode mode;
	enum json_state json;
	struct members members;
	struct domains domains;
	/* The first line that no search for a table has seen. */
	uint64_t next_sample;
	uint64_t headings, taken, thousands;
	unsigned int told;
	/* What follows a semicolon in a plain entry may be a cell, not a comment. */
	bool checks_comments;
	/* The list is plain, and entry_draft() reads its lines as they are. */
	bool is_simple;
	struct table table;
	struct unused unused;
};

enum reader_result list_next(struct list *list, struct parse_error *error);

#endif /* SNAPCTL_FORMATS_LIST_H */
