// SPDX-License-Identifier: GPL-2.0-only
/*
 * Feeds bytes to the reader through a pipe, in pieces of any size.
 */
#include <assert.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "feed.h"
#include "formats/duration.h"
#include "formats/entry.h"
#include "formats/number.h"
#include "formats/reader.h"
#include "formats/settings.h"
#include "formats/text.h"

static struct {
	const char *p;
	size_t left, piece;
	int fd;
} source = { .fd = -1 };

static void write_piece(void)
{
	ssize_t wrote;

	if (!source.left) {
		close(source.fd);
		source.fd = -1;
		return;
	}
	wrote = write(source.fd, source.p,
		      source.left < source.piece ? source.left : source.piece);
	assert(wrote > 0);
	source.p += wrote;
	source.left -= wrote;
}

/* The shape that create gives these FORMATs. */
struct snapset_shape shape_of(const char *key, const char *value)
{
	struct snapset_shape shape;
	struct parse_error error;

	if (!shape_parse(NULL, key, value, &shape, &(struct snapset_fields){},
			 &error))
		abort();
	return shape;
}

/**
 * feed() - start a reader, and end the last one
 * @bytes: its input
 * @size: how much
 * @piece: the most that each read() gets
 *
 * Return: the reader.
 */
struct reader *feed(const void *bytes, size_t size, size_t piece)
{
	static struct reader *reader;
	int ends[2];

	if (reader)
		close(reader->fd);
	else
		reader = malloc(sizeof(*reader));
	if (source.fd >= 0)
		close(source.fd);
	if (!reader || pipe2(ends, O_NONBLOCK))
		abort();
	memset(reader, 0, offsetof(struct reader, raw));
	reader->text[0] = '\0';
	reader->fd = ends[0];
	reader->before_read = write_piece;
	source = (typeof(source)){ bytes, size, piece, ends[1] };
	return reader;
}

/* Feeds UTF-8 with LF line ends as if it had been saved in another way. */
struct reader *feed_saved(const char *text, enum saving saving)
{
	static char lines[1 << 20], wide[2 * sizeof(lines)];
	char *from = lines, *to = lines;
	size_t size, room = sizeof(wide);
	iconv_t converter;

	if (saving != SAVED_PLAIN && saving != SAVED_CR)
		to = stpcpy(to, "\xef\xbb\xbf");
	for (; *text; text++) {
		if (*text == '\n' && saving != SAVED_PLAIN)
			*to++ = '\r';
		if (*text != '\n' || saving != SAVED_CR)
			*to++ = *text;
	}
	size = to - lines;
	if (saving < SAVED_UTF16LE)
		return feed(lines, size,
			    saving == SAVED_CRLF_BOM ? 1 : SIZE_MAX);
	converter = iconv_open(saving == SAVED_UTF16LE ? "UTF-16LE" :
							 "UTF-16BE",
			       "UTF-8");
	to = wide;
	if (iconv(converter, &from, &size, &to, &room))
		abort();
	iconv_close(converter);
	return feed(wide, to - wide, saving == SAVED_UTF16LE ? 7 : SIZE_MAX);
}

/**
 * feed_entries() - read entries, up to the end or a refusal
 * @reader: the reader, which can go on after a bad line
 * @entries: receives them
 * @error: receives the cause of a refusal
 *
 * Return: whether the end was reached.
 */
bool feed_entries(struct reader *reader, struct entries *entries,
		  struct parse_error *error)
{
	enum reader_result result;

	while ((result = reader_next(reader, error)) == READER_LINE) {
		if (!entries_reserve(entries, 1))
			abort();
		if (entry_parse(entries, reader->line, reader->line_end,
				error) < 0)
			return false;
	}
	return result == READER_END;
}

/**
 * entries_equal() - compare two arrays of one shape
 * @a: one
 * @b: the other
 *
 * Return: whether they hold the same bytes.
 */
bool entries_equal(const struct entries *a, const struct entries *b)
{
	if (a->count != b->count || !a->count)
		return a->count == b->count;
	return !memcmp(a->keys, b->keys, a->count * a->shape.key_size) &&
	       (!a->values ||
		!memcmp(a->values, b->values, a->count * a->shape.value_size));
}

/*
 * Format entries as dump does.
 *
 * Return: a string to be freed.
 */
char *format_entries(const struct entries *entries)
{
	const struct snapset_shape *shape = &entries->shape;
	size_t most = TEXT_GROWTH * (shape->key_size + shape->value_size) + 24;
	char *text = malloc(entries->count * most + 1), *to = text;

	assert(text);
	for (size_t i = 0; i < entries->count; i++) {
		uint64_t time = entries->timed && !entries->absolute ?
					entries->times[i] :
					0;

		to = entry_to_text(to, shape, &entries->fields,
				   entries_key(entries, i),
				   entries_value(entries, i),
				   entries_is_exception(entries, i));
		if (!time)
			continue;
		to[-1] = '\t';
		to = number_to_text(to, time == SNAPSET_NEVER ?
						0 :
						time / NSEC_PER_SEC);
		*to++ = '\n';
	}
	*to = '\0';
	return text;
}

/* Likewise on one line, with spaces between entries and = for tabs. */
char *format_flat(const struct entries *entries)
{
	char *text = format_entries(entries);

	for (char *p = text; *p; p++) {
		if (*p == '\t')
			*p = '=';
		else if (*p == '\n')
			*p = p[1] ? ' ' : '\0';
	}
	return text;
}

/*
 * Format entries, and read them back.
 * @piece: as for feed()
 *
 * Return: whether the same bytes came back.
 */
bool survives_dump(const struct entries *entries, size_t piece)
{
	struct entries again = { .shape = entries->shape,
				 .fields = entries->fields };
	char *text = format_entries(entries);
	struct parse_error error;
	bool same;

	same = feed_entries(feed(text, strlen(text), piece), &again, &error) &&
	       entries_equal(entries, &again);
	entries_free(&again);
	free(text);
	return same;
}
