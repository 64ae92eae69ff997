// SPDX-License-Identifier: MIT
/*
 * Characters: what is padding, what is unsafe to show, and how to escape it.
 */
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "formats/text.h"

#define QUOTE_MAX 72
#define NOT_UTF8 UINT32_MAX

/* Records why input is refused, and returns false. */
bool error_set(struct parse_error *error, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(error->why, sizeof(error->why), format, args);
	va_end(args);
	return false;
}

/* As error_set(), opening with the offending text, or its start if it is long. */
bool error_quote(struct parse_error *error, const char *p, const char *end,
		 const char *format, ...)
{
	bool cut = end - p > QUOTE_MAX;
	va_list args;
	int used;

	used = sprintf(error->why, "'%.*s%s' ",
		       cut ? QUOTE_MAX : (int)(end - p), p, cut ? "..." : "");
	va_start(args, format);
	vsnprintf(error->why + used, sizeof(error->why) - used, format, args);
	va_end(args);
	return false;
}

/* Adds to the cause that is recorded, and returns false. */
bool error_add(struct parse_error *error, const char *format, ...)
{
	size_t used = strlen(error->why);
	va_list args;

	va_start(args, format);
	vsnprintf(error->why + used, sizeof(error->why) - used, format, args);
	va_end(args);
	return false;
}

static const char no_memory[] = "out of memory";

/* Unlike other errors, this one is not the input's, and must not be skipped. */
bool error_no_memory(struct parse_error *error)
{
	return error_set(error, "%s", no_memory);
}

bool error_is_no_memory(const struct parse_error *error)
{
	return !strcmp(error->why, no_memory);
}

bool text_equals(const char *p, const char *end, const char *word)
{
	return (size_t)(end - p) == strlen(word) && text_begins(p, end, word);
}

bool text_is_digits(const char *p, const char *end)
{
	const char *start = p;

	while (p < end && text_is_digit(*p))
		p++;
	return p == end && p > start;
}

/* Whether the text is, in any case, one of some words with spaces between them. */
bool text_is_one_of(const char *p, const char *end, const char *words)
{
	while (*words) {
		const char *stop = strchrnul(words, ' ');

		if (stop - words == end - p && !strncasecmp(p, words, end - p))
			return true;
		words = stop + !!*stop;
	}
	return false;
}

/* Formats bytes as two lower-case digits each, and returns the end. */
char *text_put_hex(char *to, const void *bytes, size_t size)
{
	static const char digits[] = "0123456789abcdef";

	for (const uint8_t *byte = bytes; size--; byte++) {
		*to++ = digits[*byte >> 4];
		*to++ = digits[*byte & 15];
	}
	return to;
}

char *text_put_utf8(char *to, uint32_t c)
{
	static const uint8_t lead[] = { 0x00, 0xc0, 0xe0, 0xf0 };
	int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);

	*to++ = lead[more] | c >> 6 * more;
	while (more--)
		*to++ = 0x80 | (c >> 6 * more & 0x3f);
	return to;
}

/* Returns the character's length. A stray byte is one NOT_UTF8. */
static size_t decode(const char *p, const char *end, uint32_t *code)
{
	static const uint32_t least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	uint32_t c = (uint8_t)*p;
	size_t length = c < 0xe0 ? 2 : c < 0xf0 ? 3 : 4;

	*code = c < 0x80 ? c : NOT_UTF8;
	if (c < 0xc0 || c >= 0xf8 || (size_t)(end - p) < length)
		return 1;
	c &= 0x7f >> length;
	for (size_t i = 1; i < length; i++) {
		if ((p[i] & 0xc0) != 0x80)
			return 1;
		c = c << 6 | (p[i] & 0x3f);
	}
	if (c < least[length] || c > 0x10ffff || (c >= 0xd800 && c <= 0xdfff))
		return 1;
	*code = c;
	return length;
}

/* A byte-order mark counts, so that files can be concatenated. */
static bool is_padding(uint32_t c)
{
	if (c < 0xa0)
		return c == ' ' || c == '\t' || c == '\v' || c == '\f';
	return c == 0xa0 || (c >= 0x2000 && c <= 0x200b) || c == 0x202f ||
	       c == 0x205f || c == 0x2060 || c == 0x3000 || c == 0xfeff;
}

/* Controls, line separators, and whatever reorders the text around it. */
static bool is_unsafe(uint32_t c)
{
	if (c < 0xa0)
		return c < ' ' || c >= 0x7f;
	return c == 0x61c || c == 0x200e || c == 0x200f ||
	       (c >= 0x2028 && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069) ||
	       c == NOT_UTF8;
}

bool text_is_utf8(const char *p, const char *end)
{
	uint64_t word, bits = 0;
	uint32_t c = 0;

	/* Most text is ASCII. The last word may overlap the one before it. */
	for (const char *q = p; end - p >= 8 && q < end; q += 8) {
		memcpy(&word, end - q < 8 ? end - 8 : q, sizeof(word));
		bits |= word;
	}
	if (bits && !(bits & 0x8080808080808080))
		return true;
	while (p < end && c != NOT_UTF8)
		p += *p & 0x80 ? decode(p, end, &c) : 1;
	return c != NOT_UTF8;
}

/* As text_padding(), for a text that is not empty. */
size_t text_decode_padding(const char *p, const char *end)
{
	uint32_t c;
	size_t length = decode(p, end, &c);

	return is_padding(c) ? length : 0;
}

const char *text_word_end(const char *p, const char *end)
{
	while (p < end && !text_padding(p, end))
		p++;
	return p;
}

const char *text_line_end(const char *p, const char *end)
{
	while (p < end && *p != '\n' && *p != '\r')
		p++;
	return p;
}

/* As text_trim(), which passes over most texts without this call. */
const char *text_trim_padding(const char *p, const char *end)
{
	const char *untrimmed = end;
	bool escaped = false;

	while (end > p) {
		const char *last = end - 1;

		while (last > p && end - last < 3 && (*last & 0xc0) == 0x80)
			last--;
		if (last + text_padding(last, end) != end)
			break;
		end = last;
	}
	if (end == untrimmed || *end != ' ')
		return end;
	for (const char *q = end; q > p && q[-1] == '\\'; q--)
		escaped = !escaped;
	return end + escaped;
}

/* Finds the first quote like *@p that is neither doubled nor escaped, or NULL. */
const char *text_closing_quote(const char *p, const char *end)
{
	char quote = *p;

	for (p++; p < end; p++) {
		if (*p != quote && *p != '\\')
			continue;
		if (*p == quote && (p + 1 == end || p[1] != quote))
			return p;
		p += p + 1 < end;
	}
	return NULL;
}

static char *put_escaped(char *to, const char *p, size_t length)
{
	for (; length--; p++) {
		*to++ = '\\';
		if (*p == '\t')
			*to++ = 't';
		else if (*p == '\n')
			*to++ = 'n';
		else if (*p == '\r')
			*to++ = 'r';
		else if (*p == '\\' || *p == '"' || text_is_comment(*p))
			*to++ = *p;
		else
			to = text_put_hex(stpcpy(to, "x"), p, 1);
	}
	return to;
}

/**
 * text_escape() - write a string so that it is safe to show, and reads back
 * @to: room for %TEXT_GROWTH times its bytes, and at least two
 * @p: the string
 * @end: its end
 *
 * Return: the end of what was written.
 */
char *text_escape(char *to, const char *p, const char *end)
{
	const char *first = p;
	size_t length;
	uint32_t c;

	if (p == end)
		return mempcpy(to, "\"\"", 2);
	if (*p == '"' || text_is_comment(*p))
		to = put_escaped(to, p++, 1);
	while (p < end) {
		if (*p > ' ' && *p < 0x7f && *p != '\\') {
			*to++ = *p++;
			continue;
		}
		length = decode(p, end, &c);
		if (c == '\\' || is_unsafe(c) ||
		    (is_padding(c) && (p == first || p + length == end)))
			to = put_escaped(to, p, length);
		else
			to = mempcpy(to, p, length);
		p += length;
	}
	return to;
}

/**
 * text_sanitize() - copy a message, escaping only what is unsafe to show
 * @to: room for %TEXT_GROWTH times its bytes
 * @p: the message
 * @end: its end
 *
 * Return: the end of what was written.
 */
char *text_sanitize(char *to, const char *p, const char *end)
{
	size_t length;
	uint32_t c;

	for (; p < end; p += length) {
		length = decode(p, end, &c);
		to = is_unsafe(c) ? put_escaped(to, p, length) :
				    mempcpy(to, p, length);
	}
	return to;
}

/**
 * text_json() - write the inside of a JSON string; stray bytes become U+FFFD
 * @to: room for six times its bytes, and one
 * @p: the string
 * @end: its end
 *
 * Return: the end of what was written.
 */
char *text_json(char *to, const char *p, const char *end)
{
	size_t length;
	uint32_t c;

	for (; p < end; p += length) {
		length = decode(p, end, &c);
		if (c == '"' || c == '\\')
			*to++ = '\\';
		if (is_unsafe(c))
			to += sprintf(to, "\\u%04x",
				      c == NOT_UTF8 ? 0xfffd : c);
		else
			to = mempcpy(to, p, length);
	}
	return to;
}
