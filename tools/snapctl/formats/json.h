/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_JSON_H
#define SNAPCTL_FORMATS_JSON_H

#include <stdbool.h>

#include "formats/entry.h"
#include "formats/reader.h"
#include "formats/text.h"

/* What came last. After JSON_FOREIGN, the reader is at an object that is no entry. */
enum json_state {
	JSON_NOTHING,
	JSON_DOCUMENT,
	JSON_OPENING,
	JSON_ELEMENT,
	JSON_COMMA,
	JSON_FOREIGN
};

enum reader_result json_next(enum json_state *state, struct reader *reader,
			     struct entries *entries,
			     struct parse_error *error);

#endif /* SNAPCTL_FORMATS_JSON_H */
