// SPDX-License-Identifier: GPL-2.0-only
/*
 * What must hold for any key and value, in every pair of formats. libc judges
 * UTF-8, addresses, numbers and order.
 */
#include <arpa/inet.h>
#include <inttypes.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "feed.h"
#include "formats/address.h"
#include "formats/entry.h"
#include "formats/field.h"
#include "formats/number.h"
#include "formats/savefile.h"
#include "formats/settings.h"
#include "formats/sort.h"
#include "formats/text.h"
#include "random.h"
#include "../tap.h"

#define ENTRIES 300

static bool is_safe(const char *p, const char *allowed)
{
	mbstate_t state = {};
	size_t length;
	wchar_t c;

	for (; *p; p += length) {
		length = mbrtowc(&c, p, strnlen(p, 4), &state);
		if (length > 4 || c > 0x10ffff)
			return false;
		if (!strchr(allowed, *p) &&
		    (c < ' ' || (c >= 0x7f && c < 0xa0) ||
		     (c >= 0x2028 && c <= 0x202e)))
			return false;
	}
	return true;
}

static bool survives_load(const struct entries *entries)
{
	bool same = survives_dump(entries, 1 + random() % 5000);

	/* The start of a file is special, so let each entry stand there. */
	for (size_t i = 0; i < entries->count && same; i++) {
		struct entries one = { .shape = entries->shape,
				       .fields = entries->fields,
				       .keys = entries_key(entries, i),
				       .values = entries_value(entries, i),
				       .count = 1 };

		same = survives_dump(&one, SIZE_MAX);
	}
	return same;
}

static bool survives_restore(const struct entries *entries)
{
	struct settings settings = { "a:b",
				     entries->shape,
				     entries->fields,
				     random(),
				     1,
				     2,
				     0640,
				     .payer = random() % 2 ? PAYER_NONE :
							     random() % 3 };
	struct savefile_writer writer = { savefile_version_for(&entries->shape),
					  0 };
	char *text = malloc(entries->count * ENTRY_TEXT_MAX +
			    3 * SAVEFILE_LINE_SIZE),
	     *to;
	uint64_t first = (uint64_t)random() * random() + 1;
	struct savefile file;
	struct parse_error error;
	bool same;

	if (random() % 2) {
		settings.shape.flags = SNAPSET_SHAPE_DEADLINES;
		settings.timeout = random();
		writer.version = 2;
	}
	to = savefile_spell_start(&writer, text);
	to = savefile_spell_set(&writer, to, &settings, entries->count);
	for (size_t i = 0; i < entries->count; i++)
		to = savefile_spell_entry(&writer, to, &settings,
					  entries_key(entries, i),
					  entries_value(entries, i),
					  entries_is_exception(entries, i),
					  first + i);
	to = savefile_spell_end(&writer, to, first);
	same = savefile_read(&file, feed(text, to - text, SIZE_MAX), &error) &&
	       file.count == 1 && file.time == first &&
	       file.sets->settings.max == settings.max &&
	       file.sets->settings.payer == settings.payer &&
	       file.sets->settings.timeout == settings.timeout &&
	       entries_equal(&file.sets->entries, entries);
	for (size_t i = 0; same && settings.shape.flags && i < entries->count;
	     i++)
		same = file.sets->entries.times[i] == first + i;
	savefile_free(&file);
	free(text);
	return same;
}

static bool survives_command(const struct entries *entries)
{
	struct field field = entries_key_field(entries);
	char text[ENTRY_TEXT_MAX];
	uint8_t key[SNAPSET_KEY_MAX];
	struct parse_error error;

	for (size_t i = 0; i < entries->count; i++) {
		*field_to_text(text, field, entries_key(entries, i)) = '\0';
		if (!field_parse_argument(field, text, key, &error) ||
		    memcmp(key, entries_key(entries, i), field.size))
			return false;
	}
	return true;
}

static bool prints_safely(const struct entries *entries)
{
	char *text = format_entries(entries);
	char message[TEXT_GROWTH * SNAPSET_KEY_MAX + 1];
	bool safe = is_safe(text, "\t\n");

	for (size_t i = 0; i < entries->count && safe; i++) {
		const char *key = (char *)entries_key(entries, i);

		*text_sanitize(message, key,
			       key + entries->shape.key_size) = '\0';
		safe = is_safe(message, "");
	}
	free(text);
	return safe;
}

/* Decodes "LABEL":"STRING", strictly. Returns the rest, or NULL. */
static const char *json_member(const char *p, const char *label, char *to,
			       size_t *size)
{
	char *start = to, opening[32];
	int length = sprintf(opening, "\"%s\":\"", label);
	unsigned int code;

	if (strncmp(p, opening, length))
		return NULL;
	for (p += length; *p != '"'; p++) {
		if (!*p)
			return NULL;
		if (*p != '\\') {
			*to++ = *p;
		} else if (*++p == '"' || *p == '\\') {
			*to++ = *p;
		} else if (sscanf(p, "u%4x%n", &code, &length) == 1 &&
			   length == 5) {
			to += wcrtomb(to, code, NULL);
			p += 4;
		} else {
			return NULL;
		}
	}
	*size = to - start;
	return p + 1;
}

/* Checks that the members at @p give back a field's bytes. */
static const char *json_field(const char *p, const char *label,
			      struct field field, const void *bytes)
{
	char text[ENTRY_TEXT_MAX] = {}, again[SNAPSET_KEY_MAX] = {}, hex[16];
	struct field written = field;
	struct parse_error error;
	const char *rest;
	size_t size;

	p = json_member(p, label, text, &size);
	if (!p)
		return NULL;
	if (field.format == SNAPSET_FORMAT_STRING) {
		sprintf(hex, "%s_hex", label);
		rest = json_member(p + 1, hex, text, &size);
		if (!rest)
			return memcmp(text, bytes, field.size) ? NULL : p;
		written = (struct field){ .format = SNAPSET_FORMAT_HEX,
					  .size = size / 2 };
		p = rest;
	}
	if (!field_parse(written, text, text + size, FIELD_BARE, again, &error))
		return NULL;
	return memcmp(again, bytes, field.size) ? NULL : p;
}

static bool survives_json(const struct entries *entries)
{
	const struct snapset_shape *shape = &entries->shape;
	char text[ENTRY_TEXT_MAX];

	for (size_t i = 0; i < entries->count; i++) {
		const void *key = entries_key(entries, i);
		const void *value = entries_value(entries, i);
		const char *p;

		*entry_json(text, shape, NULL, key, value, false) = '\0';
		p = json_field(text + 1, "key", key_field(shape, NULL), key);
		if (p && value)
			p = *p != ',' ? NULL :
					json_field(p + 1, "value",
						   value_field(shape), value);
		if (*text != '{' || !p || strcmp(p, "}") || !is_safe(text, ""))
			return false;
	}
	return true;
}

static int compare(const void *a, const void *b, void *context)
{
	const struct field *field = context;
	const uint64_t *x = a, *y = b;

	if (field->format == SNAPSET_FORMAT_U64)
		return (*x > *y) - (*x < *y);
	return memcmp(a, b, field->size);
}

static bool sorts(struct field field, size_t count)
{
	uint8_t *keys = calloc(count + 1, field.size);
	uint8_t *sorted = calloc(count + 1, field.size);
	struct ranked *order;
	bool same = true;

	for (size_t i = 0; i < count; i++)
		random_field(field, keys + i * field.size);
	memcpy(sorted, keys, count * field.size);
	qsort_r(sorted, count, field.size, compare, &field);
	order = sort_keys(field, keys, field.size, count);
	for (size_t i = 0; i < count; i++)
		same &= !memcmp(keys + order[i].index * field.size,
				sorted + i * field.size, field.size);
	free(order);
	free(sorted);
	free(keys);
	return same;
}

static bool spells_as_libc(void)
{
	static const uint8_t zeros[12];
	char ours[64], theirs[64];
	uint8_t address[16];
	uint64_t number;
	bool same = true;

	for (int i = 0; i < 20000; i++) {
		random_field((struct field){ .format = SNAPSET_FORMAT_IPV6,
					     .size = 16 },
			     address);
		*ipv4_to_text(ours, address) = '\0';
		same &= !strcmp(ours, inet_ntop(AF_INET, address, theirs, 64));
		*ipv6_to_text(ours, address) = '\0';
		/* glibc keeps the deprecated ::a.b.c.d. */
		if (memcmp(address, zeros, sizeof(zeros)))
			same &= !strcmp(ours, inet_ntop(AF_INET6, address,
							theirs, 64));
		memcpy(&number, address, sizeof(number));
		*number_to_text(ours, number) = '\0';
		sprintf(theirs, "%" PRIu64, number);
		same &= !strcmp(ours, theirs);
	}
	return same;
}

static bool holds(bool (*property)(const struct entries *), const char *key,
		  const char *value)
{
	struct entries entries = { .shape = shape_of(key, value) };
	bool ok = entries_reserve(&entries, ENTRIES);

	for (; ok && entries.count < ENTRIES; entries.count++) {
		random_field(entries_key_field(&entries),
			     entries_key(&entries, entries.count));
		if (entries.values)
			random_field(value_field(&entries.shape),
				     entries_value(&entries, entries.count));
	}
	ok = ok && property(&entries);
	if (!ok)
		printf("# fails for --key %s --value %s\n", key, value);
	entries_free(&entries);
	return ok;
}

static void check(bool (*property)(const struct entries *), const char *what)
{
	bool ok = true;

	for (int key = 1; key < SAMPLE_FIELDS; key++)
		for (int value = 0; value < SAMPLE_FIELDS; value++)
			ok &= holds(property, sample_fields[key].name,
				    sample_fields[value].name);
	tap_result(ok, "%s", what);
}

int main(void)
{
	bool sorted = true;

	tap_result(setlocale(LC_CTYPE, "C.UTF-8"), "libc knows UTF-8");
	random_begin();
	check(survives_load, "any entry survives dump, then load");
	check(survives_restore, "any entry survives save, then restore");
	check(survives_command, "any dumped key works as an argument");
	check(survives_json, "JSON is valid, and gives back every byte");
	check(prints_safely,
	      "no control character reaches a dump or a message");
	for (int key = 1; key < SAMPLE_FIELDS; key++)
		for (size_t count = 0; count < 20000; count = 3 * count + 1)
			sorted &= sorts(sample_fields[key].field, count);
	tap_result(sorted, "the sort agrees with qsort()");
	tap_result(spells_as_libc(), "numbers and addresses print as in libc");
	return tap_finish();
}
