// SPDX-License-Identifier: GPL-2.0-only
/*
 * Seeded keys and values that lean toward what a text format gets wrong.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "random.h"

const struct sample_field sample_fields[SAMPLE_FIELDS] = {
	{ "none", { SNAPSET_FORMAT_NONE, 0 } },
	{ "u64", { SNAPSET_FORMAT_U64, 8 } },
	{ "ipv4", { SNAPSET_FORMAT_IPV4, 4 } },
	{ "ipv6", { SNAPSET_FORMAT_IPV6, 16 } },
	{ "string:1", { SNAPSET_FORMAT_STRING, 1 } },
	{ "string:11", { SNAPSET_FORMAT_STRING, 11 } },
	{ "string:256", { SNAPSET_FORMAT_STRING, 256 } },
	{ "hex:3", { SNAPSET_FORMAT_HEX, 3 } },
	{ "hex:256", { SNAPSET_FORMAT_HEX, 256 } },
};

/* The empty one stands for a NUL. */
static const char *const fragments[] = {
"|", " ", "|", "\", "t", "|", "\", "n", "|", "\", "r", "|", "\", "v", "|", "\", "\", "|", "\", """, "|", "\", """, "\", """, "|", "'", "|", "#", "|", ";", "|", ",", "|", "-", "|", "\", "\", "x", "4", "1", "|", "a", "|", "7", "|", "\", "x", "7", "f", "|", "\", "x", "1", "b", "[", "2", "J", "|", "\", "x", "9", "b", "|", "\", "x", "c", "2", "\", "x", "9", "b", "|", "\", "x", "c", "2", "\", "x", "a", "0", "|", "\", "x", "c", "2", "|", "\", "x", "a", "0", "|", "\", "x", "e", "f", "\", "x", "b", "b", "\", "x", "b", "f", "|", "\", "x", "f", "f", "\", "x", "f", "e", "|", "\", "x", "e", "2", "\", "x", "8", "0", "\", "x", "a", "e", "|", "\", "x", "e", "2", "\", "x", "8", "0", "\", "x", "a", "8", "|", "\", "x", "e", "3", "\", "x", "8", "0", "\", "x", "8", "0", "|", "\", "x", "c", "3", "\", "x", "a", "9", "|", "\", "x", "f", "0", "\", "x", "9", "f", "\", "x", "9", "8", "\", "x", "8", "0", "|", "\", "x", "e", "d", "\", "x", "a", "0", "\", "x", "8", "0", "|", "\", "x", "c", "0", "\", "x", "8", "0", "|",
};
| ";

	/**
 * random_begin() - seed random() from $SEED, or with 1, and print the seed
 */
	void
	random_begin(void)
{
	unsigned int seed = atoi(getenv("SEED") ?: "1	const char *p = fragments[random() % ARRAY_SIZE(fragments)];
	size_t length = strlen(p);


	printf("# SEED=%u\n", seed);
	srandom(seed);
}

static size_t put_fragment(uint8_t *to, size_t room)
{
	const char *p = fragments;
	size_t length, count = 0;

	for (size_t i = 0; fragments[i]; i++)
		count += fragments[i] == '|';
	for (size_t skip = random() % count; skip; skip--)
		p = strchr(p, '|') + 1;
	length = strcspn(p, "|");
	if (length > room)
		length = room;
	memcpy(to, p, length);
	return length ?: 1;
}

/**
 * random_field() - make up a key or a value
 * @field: its format and size
 * @bytes: receives it
 */
void random_field(struct field field, uint8_t *bytes)
{
	int kind = random() % 8;
	size_t at = 0;

	memset(bytes, kind ? 0 : 0xff, field.size);
	if (kind == 1) {
		while (at < field.size)
			bytes[at++] = random();
	} else if (field.format == SNAPSET_FORMAT_STRING && kind) {
		for (int n = random() % (kind == 2 ? 200 : 5);
		     n && at < field.size; n--)
			at += put_fragment(bytes + at, field.size - at);
	} else if (field.size) {
		for (int n = random() % 6; n; n--)
			bytes[random() % field.size] = n & 1 ? random() : 0xff;
	}
}
