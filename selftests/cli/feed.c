// SPDX-License-Identifier: GPL-2.0-only
/*
 * Feeds bytes to the reader through a pipe, in pieces of any size.
 */
#include <assert.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "feed.h"
#include "formats/entry.h"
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
	struct fault fault;

	if (!shape_parse(NULL, key, value, &shape, &fault))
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

/**
 * feed_entries() - read entries, up to the end or a refusal
 * @reader: the reader, which can go on after a bad line
 * @entries: receives them
 * @fault: receives the cause of a refusal
 *
 * Return: whether the end was reached.
 */
bool feed_entries(struct reader *reader, struct entries *entries,
		  struct fault *fault)
{
	enum reader_result result;

	while ((result = reader_next(reader, fault)) == READER_LINE) {
		if (!entries_reserve(entries, 1))
			abort();
		if (entry_parse(entries, reader->line, reader->line_end,
				fault) < 0)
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

/**
 * spell_entries() - spell entries as dump does
 * @entries: the entries
 *
 * Return: a string to be freed.
 */
char *spell_entries(const struct entries *entries)
{
	const struct snapset_shape *shape = &entries->shape;
	size_t most = TEXT_GROWTH * (shape->key_size + shape->value_size) + 2;
	char *text = malloc(entries->count * most + 1), *to = text;

	assert(text);
	for (size_t i = 0; i < entries->count; i++)
		to = entry_spell(to, shape, entries_key(entries, i),
				 entries_value(entries, i));
	*to = '\0';
	return text;
}

/**
 * survives_dump() - spell entries, and read them back
 * @entries: the entries
 * @piece: as for feed()
 *
 * Return: whether the same bytes came back.
 */
bool survives_dump(const struct entries *entries, size_t piece)
{
	struct entries again = { .shape = entries->shape };
	char *text = spell_entries(entries);
	struct fault fault;
	bool same;

	same = feed_entries(feed(text, strlen(text), piece), &again, &fault) &&
	       entries_equal(entries, &again);
	entries_free(&again);
	free(text);
	return same;
}
