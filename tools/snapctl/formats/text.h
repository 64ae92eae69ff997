/* SPDX-License-Identifier: MIT */
/*
 * This folder has the text formats of Documentation/formats.rst. Nothing in it
 * prints or talks to the module, so all of it can be tested and fuzzed anywhere.
 * Text is passed as a pointer to its first byte and one past its last.
 */
#ifndef SNAPCTL_FORMATS_TEXT_H
#define SNAPCTL_FORMATS_TEXT_H

#include <endian.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "macros.h"

/**
 * struct parse_error - why some input is refused
 * @why: the cause, which may quote raw input; see text_sanitize()
 */
struct parse_error {
	char why[512];
};

/* The most bytes that formatting or sanitizing makes of one. */
#define TEXT_GROWTH 4

__printf(2, 3) bool error_set(struct parse_error *error, const char *format,
			      ...);
__printf(4, 5) bool error_quote(struct parse_error *error, const char *p,
				const char *end, const char *format, ...);
__printf(2, 3) bool error_add(struct parse_error *error, const char *format,
			      ...);
bool error_no_memory(struct parse_error *error);
bool error_is_no_memory(const struct parse_error *error);
bool text_equals(const char *p, const char *end, const char *word);
bool text_is_digits(const char *p, const char *end);
bool text_is_one_of(const char *p, const char *end, const char *words);
const char *text_line_end(const char *p, const char *end);
const char *text_word_end(const char *p, const char *end);
char *text_put_hex(char *to, const void *bytes, size_t size);
char *text_put_utf8(char *to, uint32_t c);
bool text_is_utf8(const char *p, const char *end);
size_t text_decode_padding(const char *p, const char *end);
const char *text_trim_padding(const char *p, const char *end);
const char *text_closing_quote(const char *p, const char *end);
char *text_escape(char *to, const char *p, const char *end);
char *text_sanitize(char *to, const char *p, const char *end);
char *text_json(char *to, const char *p, const char *end);

static inline bool text_begins(const char *p, const char *end,
			       const char *start)
{
	size_t length = strlen(start);

	return (size_t)(end - p) >= length && !memcmp(p, start, length);
}

/* Returns eight bytes as a number whose lowest byte is the first. */
static inline uint64_t text_load_word(const char *p)
{
	uint64_t word;

	memcpy(&word, p, sizeof(word));
	return le64toh(word);
}

static inline bool text_is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline bool text_is_letter(char c)
{
	return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

static inline bool text_is_comment(char c)
{
	return c == '#' || c == ';';
}

/* Returns 0 to 15 for a digit in either case, or -1. */
static inline int text_hex_digit(char c)
{
	if (text_is_digit(c))
		return c - '0';
	c |= 0x20;
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

/* Returns the length of the padding character that begins the text, or 0. */
static inline size_t text_padding(const char *p, const char *end)
{
	if (p == end || (int8_t)*p > ' ')
		return 0;
	return *p == ' ' || *p == '\t' ? 1 : text_decode_padding(p, end);
}

/* Returns the start of the text without its leading padding. */
static inline const char *text_skip(const char *p, const char *end)
{
	size_t length;

	while ((length = text_padding(p, end)))
		p += length;
	return p;
}

/* Returns its end without trailing padding that no backslash protects. */
static inline const char *text_trim(const char *p, const char *end)
{
	return end > p && (int8_t)end[-1] > ' ' ? end :
						  text_trim_padding(p, end);
}

#endif /* SNAPCTL_FORMATS_TEXT_H */
