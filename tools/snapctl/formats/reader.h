/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_FORMATS_READER_H
#define SNAPCTL_FORMATS_READER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "formats/text.h"

#define READER_LINE_MAX 65536
#define READER_BLOCK 65536

enum reader_encoding {
	READER_NEW,
	READER_UTF8,
	READER_LE,
	READER_BE
};

/**
 * enum reader_result - what reader_next() met
 * @READER_LINE: a line that is neither blank nor a comment
 * @READER_END: the end of the input
 * @READER_BAD_LINE: a line that is too long; reading can go on
 * @READER_BAD_FILE: input that cannot be read, or is not text
 */
enum reader_result {
	READER_LINE,
	READER_END,
	READER_BAD_LINE,
	READER_BAD_FILE,
};

/**
 * struct reader - lines of text from a descriptor, in constant memory
 * @fd: the descriptor; zero the other members to begin
 * @before_read: if set, is called before anything that may block
 * @with_comments: if set, comments count as lines
 * @number: the current line's number, from 1
 * @line: its first byte after any padding
 * @line_end: one past its last before any padding
 * @whole: its first byte, padding included
 * @whole_end: one past its last, padding included
 */
struct reader {
	int fd;
	void (*before_read)(void);
	bool with_comments;
	uint64_t number;
	char *line;
	char *line_end;
	char *whole;
	char *whole_end;
	/* private: */
	enum reader_encoding encoding;
	bool at_eof, after_cr, in_long_line, bad_utf16;
	size_t start, filled, raw_filled;
	uint8_t raw[READER_BLOCK];
	/* Two bytes of UTF-16 become at most three. */
	char text[READER_LINE_MAX + 2 * READER_BLOCK];
};

enum reader_result reader_next(struct reader *reader,
			       struct parse_error *error);
const char *reader_look_ahead(struct reader *reader, const char **end,
			      struct parse_error *error);
void reader_advance(struct reader *reader, const char *to);

#endif /* SNAPCTL_FORMATS_READER_H */
