/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_TOKENS_H
#define SNAPCTL_FORMATS_TOKENS_H

#include <snapset.h>
#include <stdbool.h>
#include <stddef.h>

#include "formats/reader.h"
#include "formats/text.h"

/* Each stray byte of a string is dumped as the three of U+FFFD. */
#define SCALAR_MAX (4 * SNAPSET_KEY_MAX)

/**
 * struct scalar - a string, decoded, or a number
 * @given: it has been read
 * @length: its bytes; of a long one only the first %SCALAR_MAX are kept
 * @text: those bytes
 */
struct scalar {
	bool given;
	size_t length;
	char text[SCALAR_MAX + 4];
};

/**
 * struct tokens - some JSON text that is being read
 * @p: the first byte that has not been taken
 * @end: the end of the reader's look-ahead
 * @has_more: the input may go on after that
 * @error: receives the cause of a refusal
 */
struct tokens {
	const char *p, *end;
	bool has_more;
	struct parse_error *error;
};

bool token_find(struct tokens *tokens, struct reader *reader);
bool token_take(struct tokens *tokens, char c);
bool token_string(struct tokens *tokens, struct scalar *scalar);
bool token_scalar(struct tokens *tokens, struct scalar *scalar);
bool token_misplaced(const struct tokens *tokens, const char *expected);

#endif /* SNAPCTL_FORMATS_TOKENS_H */
