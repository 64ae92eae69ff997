// SPDX-License-Identifier: MIT
/*
 * The tokens of JSON. They are read from the reader's look-ahead, so a line may
 * have any length.
 */
#include <string.h>

#include "formats/tokens.h"

static const char *skip_space(const char *p, const char *end)
{
	for (p = text_skip(p, end); p < end && (*p == '\n' || *p == '\r');)
		p = text_skip(p + 1, end);
	return p;
}

/* Takes a character, if it comes next after any white space. */
bool token_take(struct tokens *tokens, char c)
{
	tokens->p = skip_space(tokens->p, tokens->end);
	if (tokens->p == tokens->end || *tokens->p != c)
		return false;
	tokens->p++;
	return true;
}

/* Refuses what comes next, and returns false. */
bool token_misplaced(const struct tokens *tokens, const char *expected)
{
	if (tokens->p == tokens->end && tokens->has_more)
		return error_set(
			tokens->error,
			"a string or an entry is too long: over %d bytes",
			READER_LINE_MAX);
	if (tokens->p == tokens->end)
		return error_set(tokens->error,
				 "the JSON is cut off where %s belongs",
				 expected);
	return error_quote(tokens->error, tokens->p,
			   text_line_end(tokens->p, tokens->end),
			   "stands in the JSON where %s belongs", expected);
}

/* Reads "\uXXXX", or returns -1. */
static int take_unit(struct tokens *tokens)
{
	int unit = 0;

	if (tokens->end - tokens->p < 6 || memcmp(tokens->p, "\\u", 2))
		return -1;
	for (int i = 2; i < 6; i++) {
		int digit = text_hex_digit(tokens->p[i]);

		if (digit < 0)
			return -1;
		unit = unit << 4 | digit;
	}
	tokens->p += 6;
	return unit;
}

/* Returns the character that an escape means, or -1. */
static int take_escape(struct tokens *tokens)
{
	static const char names[] = "\"\\/bfnrt", bytes[] = "\"\\/\b\f\n\r\t";
	const char *name = NULL;
	int high, low;

	if (tokens->end - tokens->p > 1)
		name = memchr(names, tokens->p[1], sizeof(names) - 1);
	if (name) {
		tokens->p += 2;
		return bytes[name - names];
	}
	high = take_unit(tokens);
	if (high < 0xd800 || high > 0xdfff)
		return high;
	low = take_unit(tokens);
	if (high >= 0xdc00 || low < 0xdc00 || low > 0xdfff)
		return -1;
	return 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff));
}

static void keep(struct scalar *scalar, const char *end)
{
	if (end - scalar->text <= SCALAR_MAX)
		scalar->length = end - scalar->text;
}

/* Appends a string to @scalar. Its opening quote has been taken. */
bool token_string(struct tokens *tokens, struct scalar *scalar)
{
	while (tokens->p < tokens->end && (uint8_t)*tokens->p >= ' ') {
		char *to = scalar->text + scalar->length;
		int c;

		if (*tokens->p == '"') {
			tokens->p++;
			return true;
		}
		if (*tokens->p != '\\') {
			*to = *tokens->p++;
			keep(scalar, to + 1);
			continue;
		}
		c = take_escape(tokens);
		if (c < 0)
			return token_misplaced(tokens, "a valid escape");
		keep(scalar, text_put_utf8(to, c));
	}
	return token_misplaced(tokens, "a closing quote");
}

/* Takes a string or a number. */
bool token_scalar(struct tokens *tokens, struct scalar *scalar)
{
	scalar->given = true;
	scalar->length = 0;
	if (token_take(tokens, '"'))
		return token_string(tokens, scalar);
	while (tokens->p < tokens->end && *tokens->p &&
	       strchr("0123456789+-.eE", *tokens->p)) {
		scalar->text[scalar->length] = *tokens->p++;
		keep(scalar, scalar->text + scalar->length + 1);
	}
	return scalar->length ||
	       token_misplaced(tokens, "a string or a number");
}

/* Moves the reader to the next token, with all of its look-ahead before it. */
bool token_find(struct tokens *tokens, struct reader *reader)
{
	const char *text;

	do {
		text = reader_look_ahead(reader, &tokens->end, tokens->error);
		if (!text)
			return false;
		tokens->p = skip_space(text, tokens->end);
		reader_advance(reader, tokens->p);
	} while (tokens->p != text);
	tokens->has_more = tokens->end - text > READER_LINE_MAX;
	return true;
}
