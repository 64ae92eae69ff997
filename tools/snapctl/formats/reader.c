// SPDX-License-Identifier: MIT
/*
 * The one place that reads files: it settles the encoding and the line ends,
 * drops blank lines and comments, and refuses what is not text. Unless told to look
 * ahead, it waits for no more than the next line, so a pipe can drive a batch.
 */
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "formats/reader.h"
#include "formats/text.h"
#include "macros.h"

#define SIGNATURE_MAX 15

static const char bad_utf16[] = "the UTF-16 text is damaged or cut off";

static const struct signature {
	const char *bytes;
	size_t size;
	const char *why;
} signatures[] = {
	{ "\x1f\x8b", 2, "compressed with gzip; pipe it through zcat" },
	{ "\xfd\x37zXZ", 5, "compressed with xz; pipe it through xzcat" },
	{ "\x28\xb5\x2f\xfd", 4,
	  "compressed with zstd; pipe it through zstdcat" },
	{ "\x04\x22\x4d\x18", 4,
	  "compressed with lz4; pipe it through lz4cat" },
	{ "PK\3\4", 4,
	  "a compressed zip archive or a spreadsheet; extract the text" },
	{ "\xff\xfe\0\0", 4, "UTF-32; convert it to UTF-8 with iconv" },
	{ "\0\0\xfe\xff", 4, "UTF-32; convert it to UTF-8 with iconv" },
};

static bool raw_begins(const struct reader *reader, const char *bytes,
		       size_t size)
{
	return reader->raw_filled >= size && !memcmp(reader->raw, bytes, size);
}

static const char *foreign_format(const struct reader *reader)
{
	for (size_t i = 0; i < ARRAY_SIZE(signatures); i++)
		if (raw_begins(reader, signatures[i].bytes, signatures[i].size))
			return signatures[i].why;
	/* This signature could be a key, but for the control byte after it. */
	if (reader->raw_filled >= SIGNATURE_MAX &&
	    raw_begins(reader, "BZh", 3) &&
	    !memcmp(reader->raw + 4, "1AY&SY", 6) && reader->raw[14] < '\a')
		return "compressed with bzip2; pipe it through bzcat";
	return NULL;
}

static bool read_raw(struct reader *reader, struct parse_error *error)
{
	struct pollfd wait = { .fd = reader->fd, .events = POLLIN };
	ssize_t got;

	if (reader->before_read)
		reader->before_read();
	do {
		got = read(reader->fd, reader->raw + reader->raw_filled,
			   sizeof(reader->raw) - reader->raw_filled);
	} while (got < 0 && errno == EAGAIN && poll(&wait, 1, -1) > 0);
	if (got < 0)
		return error_set(error, "cannot read: %s", strerror(errno));
	reader->raw_filled += got;
	reader->at_eof = !got;
	return true;
}

/* The byte-order mark is left in the text, where it is padding. */
static bool detect_encoding(struct reader *reader, struct parse_error *error)
{
	const char *foreign;

	while (!reader->at_eof && reader->raw_filled < SIGNATURE_MAX &&
	       !memchr(reader->raw, '\n', reader->raw_filled) &&
	       !memchr(reader->raw, '\r', reader->raw_filled))
		if (!read_raw(reader, error))
			return false;
	foreign = foreign_format(reader);
	if (foreign)
		return error_set(error, "the file is %s", foreign);
	if (raw_begins(reader, "\xff\xfe", 2))
		reader->encoding = READER_LE;
	else if (raw_begins(reader, "\xfe\xff", 2))
		reader->encoding = READER_BE;
	else
		reader->encoding = READER_UTF8;
	return true;
}

static uint32_t utf16_unit(const struct reader *reader, size_t at)
{
	bool big = reader->encoding == READER_BE;

	return reader->raw[at + !big] << 8 | reader->raw[at + big];
}

/* iconv() would need modules that a small system lacks. Returns bytes used. */
static size_t convert_utf16(struct reader *reader)
{
	size_t at;

	for (at = 0; at + 2 <= reader->raw_filled; at += 2) {
		uint32_t c = utf16_unit(reader, at), low;

		if (c >= 0xd800 && c <= 0xdfff) {
			if (at + 4 > reader->raw_filled)
				break;
			low = utf16_unit(reader, at + 2);
			reader->bad_utf16 = c >= 0xdc00 || low >> 10 != 0x37;
			if (reader->bad_utf16)
				break;
			c = 0x10000 + ((c & 0x3ff) << 10 | (low & 0x3ff));
			at += 2;
		}
		reader->filled = text_put_utf8(reader->text + reader->filled,
					       c) -
				 reader->text;
	}
	if (reader->at_eof && at < reader->raw_filled)
		reader->bad_utf16 = true;
	return at;
}

static bool refill(struct reader *reader, struct parse_error *error)
{
	size_t used;

	if (!(reader->encoding == READER_NEW ? detect_encoding(reader, error) :
					       read_raw(reader, error)))
		return false;
	reader->filled -= reader->start;
	if (reader->start)
		memmove(reader->text, reader->text + reader->start,
			reader->filled);
	reader->start = 0;
	if (reader->encoding == READER_UTF8) {
		used = reader->raw_filled;
		memcpy(reader->text + reader->filled, reader->raw, used);
		reader->filled += used;
	} else {
		used = convert_utf16(reader);
	}
	reader->text[reader->filled] = '\0';
	reader->raw_filled -= used;
	memmove(reader->raw, reader->raw + used, reader->raw_filled);
	return true;
}

static char *find_line_end(char *p, const char *end)
{
	const uint64_t ones = UINT64_MAX / 0xff;

	/* Pass eight bytes at a time, up to a control character other than a tab. */
	while (end - p >= 8) {
		uint64_t word = text_load_word(p);
		uint64_t found = (word - ones * ('\r' + 1)) & ~word &
				 ones * 0x80;

		if (!found) {
			p += 8;
			continue;
		}
		p += __builtin_ctzll(found) / 8;
		if (*p != '\t')
			break;
		p++;
	}
	while ((uint8_t)*p > '\r' || (*p && *p != '\n' && *p != '\r'))
		p++;
	return p;
}

static enum reader_result bad_file(struct parse_error *error, const char *why)
{
	error_set(error, "%s", why);
	return READER_BAD_FILE;
}

/* Finds the next line of any kind, or the end of one that was too long. */
static enum reader_result next_line(struct reader *reader,
				    struct parse_error *error)
{
	size_t length = 0;
	bool ended;

	for (;;) {
		if (reader->after_cr && reader->start < reader->filled) {
			reader->start += reader->text[reader->start] == '\n';
			reader->after_cr = false;
		}
		reader->line = reader->text + reader->start;
		reader->line_end = find_line_end(reader->line + length,
						 reader->text + reader->filled);
		length = reader->line_end - reader->line;
		if (length > READER_LINE_MAX) {
			reader->start += length;
			return READER_BAD_LINE;
		}
		ended = reader->start + length < reader->filled;
		if (ended && !*reader->line_end)
			return bad_file(
				error,
				"a NUL byte: the file is binary, or UTF-16 without a byte-order mark");
		if (!ended && reader->bad_utf16)
			return bad_file(error, bad_utf16);
		if (ended || reader->at_eof)
			break;
		if (!refill(reader, error))
			return READER_BAD_FILE;
	}
	reader->after_cr = *reader->line_end == '\r';
	reader->start += length + ended;
	return ended || length ? READER_LINE : READER_END;
}

/*
 * Read the next line that is neither blank nor a comment.
 * @error: receives the cause of a refusal
 *
 * The line is valid until the next call. It holds no NUL, and the caller may
 * overwrite it and the byte at its end.
 *
 * Return: an &enum reader_result.
 */
enum reader_result reader_next(struct reader *reader, struct parse_error *error)
{
	for (;;) {
		bool rest_of_line = reader->in_long_line;
		enum reader_result result = next_line(reader, error);
		char *line = reader->line;

		if (result == READER_END)
			return result;
		reader->number += !rest_of_line;
		reader->in_long_line = result == READER_BAD_LINE;
		if (result == READER_BAD_FILE)
			return result;
		if (rest_of_line)
			continue;
		if (result == READER_BAD_LINE) {
			error_set(error, "the line is too long: over %d bytes",
				  READER_LINE_MAX);
			return result;
		}
		line += text_skip(line, reader->line_end) - line;
		if (line == reader->line_end ||
		    (text_is_comment(*line) && !reader->with_comments))
			continue;
		reader->whole = reader->line;
		reader->whole_end = reader->line_end;
		reader->line = line;
		reader->line_end = line +
				   (text_trim(line, reader->line_end) - line);
		return READER_LINE;
	}
}

/**
 * reader_look_ahead() - see the text from the current line on, without taking it
 * @reader: the reader, whose line may move
 * @end: receives the end of the text
 * @error: receives the cause of a failure
 *
 * However the input arrives, the text is %READER_LINE_MAX + 1 bytes long unless
 * it is all that is left. It may hold NULs.
 *
 * Return: the text, or NULL if the input cannot be read.
 */
const char *reader_look_ahead(struct reader *reader, const char **end,
			      struct parse_error *error)
{
	char *const before = reader->whole ?: reader->text + reader->start;
	size_t taken = reader->text + reader->start - before, size;
	char *text;

	reader->start -= taken;
	while (reader->filled - reader->start <= READER_LINE_MAX &&
	       !reader->at_eof && !reader->bad_utf16)
		if (!refill(reader, error))
			return NULL;
	text = reader->text + reader->start;
	size = reader->filled - reader->start;
	reader->start += taken;
	if (reader->whole) {
		reader->whole = text;
		reader->whole_end -= before - text;
		reader->line -= before - text;
		reader->line_end -= before - text;
	}
	if (!size && reader->bad_utf16) {
		bad_file(error, bad_utf16);
		return NULL;
	}
	*end = text + (size > READER_LINE_MAX ? READER_LINE_MAX + 1 : size);
	return text;
}

/* In place of reader_next(): takes what reader_look_ahead() showed, up to @to. */
void reader_advance(struct reader *reader, const char *to)
{
	reader->number += !reader->number;
	for (; reader->text + reader->start < to; reader->start++) {
		char c = reader->text[reader->start];

		reader->number += c == '\r' || (c == '\n' && !reader->after_cr);
		reader->after_cr = c == '\r';
	}
}
