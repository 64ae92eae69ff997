// SPDX-License-Identifier: MIT
/*
 * What ipset.c and nft.c share: tokens, and the sets that they fill.
 */
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "formats/address.h"
#include "formats/duration.h"
#include "formats/entry.h"
#include "formats/import.h"
#include "formats/name.h"
#include "formats/number.h"
#include "formats/settings.h"

/* The most keys that one range of ports or of single addresses may stand for. */
#define SPREAD_MAX (1 << 20)

/* Moves to the next line. Returns false at the end, or after a failure. */
bool import_line(struct import *import)
{
	static const char nothing[] = "";
	enum reader_result result = reader_next(import->reader, import->error);

	import->failed |= result != READER_LINE && result != READER_END;
	import->rest = result == READER_LINE ? import->reader->line : NULL;
	import->token = (struct cell){ nothing, nothing, FIELD_RAW };
	return import->rest;
}

static bool next_token(struct import *import)
{
	const char *end = import->reader->line_end, *p, *stop;

	if (!import->rest)
		return false;
	p = text_skip(import->rest, end);
	if (p == end || *p == '#')
		return false;
	if (*p == '"') {
		stop = memchr(p + 1, '"', end - p - 1) ?: end;
		import->token = (struct cell){ p + 1, stop, FIELD_RAW_QUOTED };
		import->rest = stop + (stop < end);
		return true;
	}
	stop = p + 1;
	while (!strchr(import->marks, *p) && stop < end &&
	       !text_padding(stop, end) && !strchr(import->marks, *stop))
		stop++;
	import->token = (struct cell){ p, stop, FIELD_RAW };
	if (strchr(import->marks, *p))
		import->depth += (*p == '{') - (*p == '}');
	import->rest = stop;
	return true;
}

/* Moves to the line's next token, if it has one. A quoted one has no escapes. */
bool import_token(struct import *import)
{
	while (next_token(import))
		if (!import->skips_exist || *import->token.p != '-' ||
		    !import_token_in(import, "-exist -!"))
			return true;
	return false;
}

/* Whether the token is one of some words that have spaces between them. */
bool import_token_in(const struct import *import, const char *words)
{
	return import->token.origin == FIELD_RAW &&
	       text_is_one_of(import->token.p, import->token.end, words);
}

bool import_token_is(const struct import *import, const char *word)
{
	return import->token.origin == FIELD_RAW &&
	       text_equals(import->token.p, import->token.end, word);
}

/* Refuses the current token. */
bool import_refuse(struct import *import, const char *why)
{
	return error_quote(import->error, import->token.p, import->token.end,
			   "%s", why);
}

/* Moves to a token that the current one calls for. */
bool import_operand(struct import *import)
{
	return import_token(import) ||
	       import_refuse(import, "needs something after it");
}

bool import_number(struct import *import, uint64_t *number)
{
	const char *why;

	if (!import_operand(import))
		return false;
	why = number_parse(import->token.p, import->token.end, number);
	return !why || import_refuse(import, why);
}

bool import_duration(struct import *import, uint64_t *seconds)
{
	if (!import_operand(import))
		return false;
	*seconds = 0;
	return import_token_is(import, "never") ||
	       duration_parse_text(import->token.p, import->token.end, seconds,
				   import->error);
}

/* Makes the set that the token names the current one, if there is such a set. */
bool import_find(struct import *import)
{
	if (import->current && text_equals(import->token.p, import->token.end,
					   import->current->settings.name))
		return true;
	import->current = NULL;
	for (size_t i = 0; i < import->file.count && !import->current; i++)
		if (text_equals(import->token.p, import->token.end,
				import->file.sets[i].settings.name))
			import->current = &import->file.sets[i];
	return import->current;
}

/* Begins the set that the next token names. */
bool import_begin_set(struct import *import)
{
	struct savefile *file = &import->file;
	char name[SNAPSET_NAME_SIZE + 1] = {};
	struct saved_set *sets;
	size_t length;

	import->current = NULL;
	if (!import_operand(import))
		return false;
	if (import_find(import))
		return error_set(
			import->error,
			"the name comes twice; rename one, or import one table at a time");
	length = import->token.end - import->token.p;
	memcpy(name, import->token.p,
	       length < SNAPSET_NAME_SIZE ? length : SNAPSET_NAME_SIZE);
	if (!name_check(name, import->error))
		return false;
	sets = reallocarray(file->sets, file->count + 1, sizeof(*sets));
	if (!sets)
		return error_no_memory(import->error);
	file->sets = sets;
	import->current = memset(sets + file->count++, 0, sizeof(*sets));
	memcpy(import->current->settings.name, name, SNAPSET_NAME_SIZE);
	return true;
}

/*
 * After a refusal, tells of it and lets the reader go on to the next set, so that
 * one run names every set that is in the way. Returns false if reading must stop.
 */
bool import_pass_over(struct import *import)
{
	if (!import->notify || !import->current || !import->rest ||
	    import->failed || error_is_no_memory(import->error))
		return false;
	import->notify(import->current->settings.name, import->error->why);
	/* The readers skip the entries of a set that has no key. */
	import->current->settings.shape.key_size = 0;
	import->refused++;
	return true;
}

/* Makes a key of the current set from names such as "ipv4" or "ipv4,port". */
bool import_formats(struct import *import, const char *names, struct field *key)
{
	if (!strchr(names, ','))
		return field_from_name(names, key);
	return field_from_names(names, &import->current->settings.fields, key,
				import->error);
}

/* Gives each ipv4 or ipv6 field of the current set's key another format. */
bool import_readdress(struct import *import, struct field *key,
		      enum snapset_format format)
{
	char names[FIELD_NAME_SIZE], name[FIELD_NAME_SIZE], *to = names;

	for (unsigned int i = 0; i < field_parts(*key); i++) {
		struct field part = field_part(*key, i);

		if (part.format == SNAPSET_FORMAT_IPV4 ||
		    part.format == SNAPSET_FORMAT_IPV6)
			part.format = format;
		to = stpcpy(stpcpy(to, i ? "," : ""), field_name(part, name));
	}
	return import_formats(import, names, key);
}

/* Completes the current set's shape, of which only the flags are set. */
void import_shape(struct import *import, struct field key, struct field value)
{
	struct settings *settings = &import->current->settings;
	struct snapset_shape *shape = &settings->shape;

	shape->type = field_has_net(key) ? SNAPSET_TYPE_TRIE :
					   SNAPSET_TYPE_HASH;
	shape_set_formats(shape, &settings->fields, key, value);
	import->current->entries.fields = settings->fields;
	import->current->entries.shape = *shape;
	import->current->entries.timed = has_deadlines(shape);
}

/* nft prints an aligned range of 32-bit marks as a prefix, such as 0x100/24. */
static bool parse_marks(const char *p, const char *end, uint64_t *first,
			uint64_t *last)
{
	const char *slash = memchr(p, '/', end - p);
	uint64_t length;

	if (!slash || !text_begins(p, end, "0x") ||
	    number_parse(p, slash, first) || *first > UINT32_MAX ||
	    number_parse(slash + 1, end, &length) || length > 32)
		return false;
	*last = *first | (uint64_t)UINT32_MAX >> length;
	*first &= ~((uint64_t)UINT32_MAX >> length);
	return true;
}

/* Reads "A-B", or a prefix, in a set of numbers or of IPv4 addresses. */
static bool parse_spread(const struct entries *entries, const char *p,
			 const char *end, uint64_t *first, uint64_t *last)
{
	const char *dash = memchr(p, '-', end - p);
	struct snapset_net nets[NETS_MAX];
	unsigned int notes;
	uint32_t address;
	size_t count;

	if (entries->shape.key_format == SNAPSET_FORMAT_U64 && !dash)
		return parse_marks(p, end, first, last);
	if (entries->shape.key_format == SNAPSET_FORMAT_U64)
		return !number_parse(p, dash, first) &&
		       !number_parse(dash + 1, end, last) && *first <= *last;
	if (entries->shape.key_format != SNAPSET_FORMAT_IPV4 ||
	    nets_parse(p, end, nets, &count, &notes) ||
	    nets->ip.family != SNAPSET_FAMILY_IPV4)
		return false;
	memcpy(&address, nets->ip.address, sizeof(address));
	*first = be32toh(address);
	memcpy(&address, nets[count - 1].ip.address, sizeof(address));
	*last = be32toh(address) |
		((1ULL << (32 - nets[count - 1].length)) - 1);
	return true;
}

static bool draft_spread(struct import *import, const char *p, const char *end)
{
	struct entries *entries = &import->current->entries;
	uint64_t first, last;

	if (!parse_spread(entries, p, end, &first, &last))
		return false;
	if (last - first >= SPREAD_MAX)
		return error_quote(import->error, p, end,
				   "stands for over %d single keys",
				   SPREAD_MAX);
	entries->drafted = last - first + 1;
	if (!entries_reserve(entries, entries->drafted))
		return error_no_memory(import->error);
	for (size_t i = 0; i < entries->drafted; i++) {
		void *key = entries_key(entries, entries->count + i);
		uint32_t address = htobe32(first + i);
		uint64_t number = first + i;

		if (entries->shape.key_format == SNAPSET_FORMAT_U64)
			memcpy(key, &number, sizeof(number));
		else
			memcpy(key, &address, sizeof(address));
	}
	return true;
}

/* Drafts an entry of the current set, with the set's default time-out. */
bool import_key(struct import *import, const char *p, const char *end)
{
	struct entries *entries = &import->current->entries;

	if (field_skip_mark(p, end) != p &&
	    !field_is_string(entries_key_field(entries)))
		return error_quote(import->error, p, end, "is not a key");
	if (!entries_draft_key(entries, p, end, FIELD_RAW, import->error) &&
	    !draft_spread(import, p, end))
		return false;
	if (entries->drafted_notes & NETS_ALL_IPV4)
		return error_quote(
			import->error, p, end,
			"cannot be held: here it would cover every IPv4 address");
	if (entries->timed)
		entries->times[entries->count] =
			import->current->settings.timeout ?: SNAPSET_NEVER;
	return true;
}

/* Makes the drafted entry an exception, and its set one that can have them. */
bool import_exception(struct import *import)
{
	struct entries *entries = &import->current->entries;

	if (!entries->marks)
		entries->marks = calloc(entries->capacity, 1);
	if (!entries->marks)
		return error_no_memory(import->error);
	entries->shape.flags |= SNAPSET_SHAPE_EXCEPTIONS;
	import->current->settings.shape.flags |= SNAPSET_SHAPE_EXCEPTIONS;
	entries->drafted_mark = true;
	return true;
}
