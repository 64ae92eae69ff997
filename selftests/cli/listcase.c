// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads a list as load does, in every encoding and with every line end, and
 * compares the entries and the messages with those that a test expects.
 */
#include <fnmatch.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "feed.h"
#include "formats/list.h"
#include "formats/settings.h"
#include "listcase.h"

char messages[8192];

static void note(const void *reader, const char *text)
{
	size_t used = strlen(messages);

	snprintf(messages + used, sizeof(messages) - used, "%" PRIu64 ": %s\n",
		 ((const struct reader *)reader)->number, text);
}

/* @words is overwritten, and must outlast @syntax. */
static bool parse_options(struct syntax *syntax, char *words,
			  struct entries *entries, struct parse_error *error)
{
	struct syntax_options given = {};
	const char *options['z'] = {};
	int conditions = 0;

	for (char *word = strtok(words, " "); word; word = strtok(NULL, " ")) {
		if (!strcmp(word, "--where"))
			given.where[conditions++] = strtok(NULL, " ");
		else if (word[1] == '-')
			options[(int)word[2]] = strtok(NULL, " ");
		else
			options[(int)word[1]] = word + 2;
	}
	given.format = options['f'];
	given.separator = options['s'];
	given.columns = options['c'];
	given.members = options['m'];
	syntax->timeouts = options['t'];
	syntax->skip_invalid = options['i'];
	syntax->key_first = options['k'];
	entries->timed = syntax->timeouts;
	return syntax_parse(syntax, &given, &entries->shape, error);
}

/* Returns whether the list loads. */
bool read_list(struct reader *reader, const char *options,
	       struct entries *entries)
{
	struct syntax syntax = {};
	struct list list = { .syntax = &syntax,
			     .reader = reader,
			     .entries = entries,
			     .notify = note,
			     .context = reader };
	enum reader_result result = READER_BAD_FILE;
	struct parse_error error;
	char words[128];

	*messages = '\0';
	snprintf(words, sizeof(words), "%s", options);
	if (parse_options(&syntax, words, entries, &error)) {
		while ((result = list_next(&list, &error)) != READER_END) {
			if (result == READER_LINE)
				continue;
			if (result == READER_BAD_FILE || !syntax.skip_invalid)
				break;
			note(reader, error.why);
		}
	}
	if (result != READER_END)
		note(reader, error.why);
	return result == READER_END;
}

static bool gives_expected(const struct list_case *test, enum saving saving)
{
	char key[32], value[16] = "none", pattern[256], *dump;
	struct entries entries = {};
	struct parse_error error;
	bool ok;

	if (sscanf(test->formats, "%31s %15s", key, value) < 1)
		return false;
	if (!shape_parse(NULL, key, value, &entries.shape, &entries.fields,
			 &error))
		return false;
	if (strstr(test->options, "-x"))
		entries.shape.flags |= SNAPSET_SHAPE_EXCEPTIONS;
	ok = read_list(feed_saved(test->text, saving), test->options, &entries);
	dump = format_flat(&entries);
	sprintf(pattern, *test->messages ? "*%s*" : "%s", test->messages);
	ok = (test->dump ? ok && !strcmp(dump, test->dump) : !ok) &&
	     !fnmatch(pattern, messages, 0);
	if (!ok)
		printf("# saving %d gives [%s]\n# %s\n", saving, dump,
		       messages);
	entries_free(&entries);
	free(dump);
	return ok;
}

bool case_holds(const struct list_case *test)
{
	const char *end = strchr(test->text, 0);
	int savings = text_is_utf8(test->text, end) ? SAVINGS : SAVED_UTF16LE;
	bool ok = true;

	for (int saving = 0; ok && saving < savings; saving++)
		ok = gives_expected(test, saving);
	return ok;
}

/* Returns a static string. */
const char *case_name(const struct list_case *test)
{
	static char name[1024];
	char *to = name +
		   sprintf(name, "%s %s: [", test->formats, test->options);

	strcpy(text_sanitize(to, test->text,
			     test->text + strnlen(test->text, 200)),
	       "]");
	return name;
}
