// SPDX-License-Identifier: GPL-2.0-only
/*
 * Seeded keys and values that lean toward what a text format gets wrong.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formats/field.h"
#include "macros.h"
#include "random.h"

const struct sample_field sample_fields[SAMPLE_FIELDS] = {
	{ "none", { SNAPSET_FORMAT_NONE, 0, NULL } },
	{ "u64", { SNAPSET_FORMAT_U64, 8, NULL } },
	{ "ipv4", { SNAPSET_FORMAT_IPV4, 4, NULL } },
	{ "ipv6", { SNAPSET_FORMAT_IPV6, 16, NULL } },
	{ "string:1", { SNAPSET_FORMAT_STRING, 1, NULL } },
	{ "string:11", { SNAPSET_FORMAT_STRING, 11, NULL } },
	{ "string:256", { SNAPSET_FORMAT_STRING, 256, NULL } },
	{ "hex:3", { SNAPSET_FORMAT_HEX, 3, NULL } },
	{ "hex:256", { SNAPSET_FORMAT_HEX, 256, NULL } },
};

/* The empty one stands for a NUL. */
static const char *const fragments[] = { "",
					 " ",
					 "\t",
					 "\n",
					 "\r",
					 "\v",
					 "\\",
					 "\"",
					 "\"\"",
					 "'",
					 "#",
					 ";",
					 ",",
					 "-",
					 "\\x41",
					 "a",
					 "7",
					 "\x7f",
					 "\x1b[2J",
					 "\x9b",
					 "\xc2\x9b",
					 "\xc2\xa0",
					 "\xc2",
					 "\xa0",
					 "\xef\xbb\xbf",
					 "\xff\xfe",
					 "\xe2\x80\xae",
					 "\xe2\x80\xa8",
					 "\xe3\x80\x80",
					 "\xc3\xa9",
					 "\xf0\x9f\x98\x80",
					 "\xed\xa0\x80",
					 "\xc0\x80",
					 "\xf4\x90\x80\x80",
					 "\x1f\x8b",
					 "BZh91AY&SY",
					 "end crc32=none" };

/**
 * random_begin() - seed random() from $SEED, or with 1, and print the seed
 */
void random_begin(void)
{
	unsigned int seed = atoi(getenv("SEED") ?: "1");

	printf("# SEED=%u\n", seed);
	srandom(seed);
}

static size_t put_fragment(uint8_t *to, size_t room)
{
	const char *p = fragments[random() % ARRAY_SIZE(fragments)];
	size_t length = strnlen(p, room);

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
