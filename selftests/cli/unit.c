// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: unit SAVE-FILE
 *
 * The reader and the parsers, case by case. Each file is read in one piece and
 * again a byte at a time.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "feed.h"
#include "formats/entry.h"
#include "formats/prometheus.h"
#include "formats/reader.h"
#include "formats/savefile.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "formats/words.h"
#include "macros.h"
#include "../tap.h"

#define BYTES(literal) ((struct bytes){ literal, sizeof(literal) - 1 })
#define NBSP "\xc2\xa0"
#define BOM "\xef\xbb\xbf"

struct bytes {
	const char *p;
	size_t size;
};

/* @expected is the dump, or a refusal's "LINE: " and part of its cause. */
static const struct file_case {
	const char *key, *value;
	struct bytes input;
	const char *expected;
} file_cases[] = {
	{ "u64", "none", BYTES(""), "" },
	{ "u64", "none", BYTES(BOM), "" },
	{ "u64", "none", BYTES(BOM "1\r\n2\r3\n" BOM "4"), "1\n2\n3\n4\n" },
	{ "u64", "none", BYTES("1\r\n\r\n\r#\nx"), "5: 'x' is not a whole" },
	{ "u64", "none", BYTES(" \t1" NBSP "\n" NBSP "\n ;c\n,,\n2,\n"),
	  "1\n2\n" },
	{ "u64", "none", BYTES("1 # c\n2#c\n3 ; 4\n4;c\n\" 5\" #"),
	  "1\n2\n3\n4\n5\n" },
	{ "u64", "none", BYTES("010\n0x10\n0XfF\n0\n"), "10\n16\n255\n0\n" },
	{ "u64", "none", BYTES("018446744073709551615"),
	  "18446744073709551615\n" },
	{ "u64", "none", BYTES("18446744073709551616"), "1: too large" },
	{ "u64", "none", BYTES("0x10000000000000000"), "1: too large" },
	{ "u64", "none", BYTES("-1"), "1: negative" },
	{ "u64", "none", BYTES("1e3"), "1: not a whole" },
	{ "u64", "none", BYTES("10.1"), "1: not a whole" },
	{ "u64", "none", BYTES("0x"), "1: not a whole" },
	{ "u64", "none", BYTES("\"\""), "1: not a whole" },
	{ "u64", "none", BYTES("1,000"), "1: more than a key" },
	{ "u64", "none", BYTES("1 000"), "1: more than a key" },
	{ "u64", "none", BYTES("1;2"), "1: more than a key" },
	{ "u64", "none", BYTES("\"1"), "1: no closing quote" },
	{ "u64", "u64", BYTES("1\t2\n3  4 #c\n5,6\n7 ; 8;c\n\"9\",\"0\""),
	  "1\t2\n3\t4\n5\t6\n7\t8\n9\t0\n" },
	{ "u64", "u64", BYTES("1"), "1: no value" },
	{ "u64", "u64", BYTES("1 # 2"), "1: no value" },
	{ "u64", "u64", BYTES("1,,2"), "1: not a whole" },
	{ "u64", "u64", BYTES("1,2,3"), "1: more than a key and a value" },
	{ "u64", "string", BYTES("1 a b #c\n2,\"x,y\"\n3\t,z\n"),
	  "1\ta b #c\n2\tx,y\n3\t,z\n" },
	{ "u64", "string", BYTES("1,a,b"), "1: several fields" },
	{ "ipv4", "none", BYTES("010.001.000.009\n1.2.3.4/32 ; x"),
	  "10.1.0.9\n1.2.3.4\n" },
	{ "ipv4", "none", BYTES("10.1"), "1: not an IPv4" },
	{ "ipv4", "none", BYTES("1.2.3.4.5"), "1: not an IPv4" },
	{ "ipv4", "none", BYTES("1.2.3.4:80"), "1: has a port" },
	{ "ipv4", "none", BYTES("1.2.3.4/33"), "1: not an IPv4" },
	{ "ipv4", "none", BYTES("10.0.0.256"), "1: over 255" },
	{ "ipv4", "none", BYTES("10.0.0.4294967297"), "1: over 255" },
	{ "ipv4", "none", BYTES("10.0.0.0/8"), "1: prefix" },
	{ "ipv4", "none", BYTES("::ffff:1.2.3.4"), "1.2.3.4\n" },
	{ "ipv4", "none", BYTES("::1.2.3.4"), "1: is IPv6" },
	{ "ipv6", "none",
	  BYTES("2001:0DB8:0:0:0:0:0:01/128\n::\n1:0:0:2:0:0:0:3"),
	  "2001:db8::1\n::\n1:0:0:2::3\n" },
	{ "ipv6", "none", BYTES("::FFFF:010.0.0.1\n::0.1.0.2"),
	  "::ffff:10.0.0.1\n::1:2\n" },
	{ "ipv6", "none",
	  BYTES("0000:0000:0000:0000:0000:ffff:255.255.255.255"),
	  "::ffff:255.255.255.255\n" },
	{ "ipv6", "none", BYTES("2001:db8::/32"), "1: prefix" },
	{ "ipv6", "none", BYTES("1.2.3.4"), "1: is IPv4" },
	{ "ipv6", "none", BYTES("1::2::3"), "1: not an IPv6" },
	{ "ipv6", "none", BYTES("fe80::1%eth0"), "1: not an IPv6" },
	{ "hex:2", "none", BYTES("aBcD\n0x00Ff #c\n01:02"),
	  "abcd\n00ff\n0102\n" },
	{ "hex:2", "none", BYTES("abc"), "1: exactly 4 hex digits" },
	{ "hex:2", "none", BYTES("abcdef"), "1: exactly 4 hex digits" },
	{ "string", "none", BYTES(NBSP "Caf\xc3\xa9 #1, ;2" NBSP),
	  "Caf\xc3\xa9 #1, ;2\n" },
	{ "string", "none", BYTES("\" a\"\"b \"\n\"#\"\n\"\"\n'tis"),
	  "\\x20a\"b\\x20\n\\#\n\"\"\n'tis\n" },
	{ "string", "none", BYTES("a\\x00b\\t\\\\\na\\ \t\nb\\\\ "),
	  "a\\x00b\\t\\\\\na\\x20\nb\\\\\n" },
	{ "string", "none", BYTES("\x1b\xe9\xc2\x9b"),
	  "\\x1b\\xe9\\xc2\\x9b\n" },
	{ "string", "none", BYTES("BZh91AY&SY and so on"),
	  "BZh91AY&SY and so on\n" },
	{ "string", "none", BYTES("C:\\dir"), "1: unknown escape" },
	{ "string", "none", BYTES("a\\x4"), "1: unknown escape" },
	{ "string", "none", BYTES("a\tb"), "1: more than a key" },
	{ "string", "none", BYTES("\"a\" b"), "1: more than a key" },
	{ "string:3", "none", BYTES("a\xc3\xa9\nab\xc3\xa9"),
	  "2: too long: 4 bytes" },
	{ "string", "u64", BYTES("a b, c \t 1 # d"), "a b, c\t1\n" },
	{ "string", "u64", BYTES("a,1"), "1: no value" },
	{ "string", "none", BYTES("\xff\xfe\xe9\0\r\0\n\0\x3d\xd8\0\xde"),
	  "\xc3\xa9\n\xf0\x9f\x98\x80\n" },
	{ "string", "none", BYTES("\xfe\xff\x20\xac\0\n\x0a\x0d"),
	  "\xe2\x82\xac\n\xe0\xa8\x8d\n" },
	{ "u64", "none", BYTES("\xff\xfe\x31\0\n\0\x32"),
	  "2: UTF-16 text is damaged" },
	{ "u64", "none", BYTES("\xff\xfe\x3d\xd8\x31\0"),
	  "1: UTF-16 text is damaged" },
	{ "u64", "none", BYTES("\x31\0\n\0"), "1: without a byte-order mark" },
	{ "u64", "none", BYTES("\xff\xfe\0\0\x31\0\0\0"), "1: UTF-32" },
	{ "string", "none", BYTES("a\n#\0"), "2: binary" },
	{ "string", "none", BYTES("\x1f\x8b\x08"), "1: gzip" },
	{ "string", "none", BYTES("BZh91AY&SYabcd\1"), "1: bzip2" },
	{ "string", "none", BYTES("\xfd\x37zXZ\0"), "1: xz" },
	{ "string", "none", BYTES("\x28\xb5\x2f\xfd"), "1: zstd" },
	{ "string", "none", BYTES("PK\3\4"), "1: zip" },
};

/* @expected has a '|' after each word, or is NULL for a refusal. */
static const struct words_case {
	const char *line, *expected;
} words_cases[] = {
	{ "a \t b" NBSP "c", "a|b|c|" },
	{ "a#b it's # c", "a#b|it's|" },
	{ "\"a b\" 'c \"d' \"\" \"#\"", "a b|c \"d||#|" },
	{ "\"a\"\"b\" \"c\\\"\" d\\ e f\\", "a\"b|c\\\"|d\\ e|f\\|" },
	{ "\"a", NULL },
	{ "\"a\"b", NULL },
};

static bool reads_as_expected(const struct file_case *test, size_t piece)
{
	struct entries entries = { .shape = shape_of(test->key, test->value) };
	struct reader *reader = feed(test->input.p, test->input.size, piece);
	const char *cause = strstr(test->expected, ": ");
	struct parse_error error = {};
	bool whole = feed_entries(reader, &entries, &error), ok;
	char *text = format_entries(&entries);

	if (cause)
		ok = !whole && strstr(error.why, cause + 2) &&
		     reader->number == strtoul(test->expected, NULL, 10);
	else
		ok = whole && !strcmp(text, test->expected);
	if (!ok)
		printf("# line %" PRIu64 ": %s\n%s", reader->number, error.why,
		       text);
	entries_free(&entries);
	free(text);
	return ok;
}

static void check_file(const struct file_case *test)
{
	char shown[512];

	*text_sanitize(shown, test->input.p,
		       test->input.p + test->input.size) = '\0';
	tap_result(reads_as_expected(test, SIZE_MAX) &&
			   reads_as_expected(test, 1),
		   "%s, %s: [%s]", test->key, test->value, shown);
}

static void check_words(const struct words_case *test)
{
	static char *words[WORDS_MAX];
	char line[64], joined[64] = "", *to = joined;
	struct parse_error error;
	int count = words_split(line, stpcpy(line, test->line), words, &error);

	for (int i = 0; i < count; i++)
		to = stpcpy(stpcpy(to, words[i]), "|");
	tap_result(test->expected ? !strcmp(joined, test->expected) : count < 0,
		   "words: [%s]", test->line);
}

/* Reads "1", a "2" padded to @length, and "3". */
static void check_long_line(size_t length, size_t piece)
{
	struct entries entries = { .shape = shape_of("u64", "none") };
	bool fits = length <= READER_LINE_MAX, ok = true;
	struct reader *reader;
	struct parse_error error;
	char *text;
	int size = asprintf(&text, "1\n%*s\r\n3", (int)length, "2");

	reader = feed(text, size, piece);
	if (!fits)
		ok = !feed_entries(reader, &entries, &error) &&
		     reader->number == 2 && strstr(error.why, "too long");
	ok = ok && feed_entries(reader, &entries, &error);
	tap_result(ok && reader->number == 3 && entries.count == 2U + fits,
		   "a line of %zu bytes in pieces of %zu", length, piece);
	entries_free(&entries);
	free(text);
}

static bool same_contents(const struct entries *a, const struct entries *b)
{
	return entries_equal(a, b) && a->timed == b->timed &&
	       (!a->timed || !a->count ||
		!memcmp(a->times, b->times, a->count * sizeof(*a->times)));
}

static bool same_set(const struct saved_set *a, const struct saved_set *b)
{
	bool same =
		!memcmp(&a->settings, &b->settings,
			offsetof(struct settings, mode) + sizeof(uint32_t)) &&
		a->settings.timeout == b->settings.timeout &&
		a->settings.payer == b->settings.payer &&
		a->parcel_count == b->parcel_count &&
		same_contents(&a->entries, &b->entries);

	for (size_t i = 0; i < a->parcel_count && same; i++)
		same = same_contents(&a->parcels[i], &b->parcels[i]);
	return same;
}

static bool same_sets(const struct savefile *a, const struct savefile *b)
{
	bool same = a->count == b->count;

	for (size_t i = 0; i < a->count && same; i++)
		same = same_set(&a->sets[i], &b->sets[i]);
	return same;
}

static bool is_misread(const struct savefile *good, const char *text,
		       size_t size)
{
	struct savefile file;
	struct parse_error error;
	bool misread = savefile_read(&file, feed(text, size, SIZE_MAX),
				     &error) &&
		       !same_sets(good, &file);

	savefile_free(&file);
	return misread;
}

static void check_damage(const char *path)
{
	FILE *stream = fopen(path, "r");
	struct savefile good;
	struct parse_error error;
	char text[4096];
	size_t size = stream ? fread(text, 1, sizeof(text), stream) : 0;
	int cuts = 0, flips = 0;

	tap_result(savefile_read(&good, feed(text, size, 1), &error) &&
			   good.count > 1,
		   "a save file is read");
	for (size_t at = 0; at < size; at++) {
		cuts += is_misread(&good, text, at);
		for (int bit = 0; bit < 8; bit++) {
			text[at] ^= 1 << bit;
			flips += is_misread(&good, text, size);
			text[at] ^= 1 << bit;
		}
	}
	tap_result(!cuts, "it is never misread when cut off anywhere");
	tap_result(!flips, "it is never misread with any one bit flipped");
	savefile_free(&good);
	if (stream)
		fclose(stream);
}

static void check_label(void)
{
	char label[32];

	prometheus_escape(label, "a\\b\"c\nd");
	tap_result(!strcmp(label, "a\\\\b\\\"c\\nd"),
		   "a Prometheus label is escaped");
}

int main(int argc, char **argv)
{
	static const size_t lengths[] = { READER_LINE_MAX, READER_LINE_MAX + 1,
					  5 * READER_LINE_MAX };

	for (size_t i = 0; i < ARRAY_SIZE(file_cases); i++)
		check_file(&file_cases[i]);
	for (size_t i = 0; i < ARRAY_SIZE(words_cases); i++)
		check_words(&words_cases[i]);
	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		check_long_line(lengths[i], 7);
		check_long_line(lengths[i], READER_BLOCK);
	}
	for (int i = 1; i < argc; i++)
		check_damage(argv[i]);
	check_label();
	return tap_finish();
}
