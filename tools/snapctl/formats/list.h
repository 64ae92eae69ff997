/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_LIST_H
#define SNAPCTL_FORMATS_LIST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "formats/entry.h"
#include "formats/json.h"
#include "formats/layout.h"
#include "formats/reader.h"
#include "formats/row.h"
#include "formats/syntax.h"
#include "formats/text.h"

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
	enum list_mode mode;
	struct layout layout;
	enum json_state json;
	/* The first line after the headings, and after the current row. */
	uint64_t headings_end, row_end;
	/* The first line that no search for a layout has seen. */
	uint64_t unsurveyed;
	uint64_t taken, thousands;
	unsigned int told;
	bool convincing;
	struct row row;
};

enum reader_result list_next(struct list *list, struct fault *fault);

#endif /* SNAPCTL_FORMATS_LIST_H */
