// SPDX-License-Identifier: GPL-2.0-only
/*
 * All that the differential test overlooks in an output:
 *
 * - the order of members, except in a list:set;
 * - the size in memory;
 * - initval, unless it is the one that the sequences ask for;
 * - the seconds left, which are rounded up to a multiple of 1000;
 * - a counter of 2^64 - 1, which ipset cannot read back, and snapset lists as one less;
 * - hashsize and bucketsize once a set has had entries, since the kernel's ipset raises
 *   them when its random hash function overfills a bucket;
 * - the dates and the chains' own counters that iptables-save prints;
 * - a length after a bitmask, which libipset 7.17 takes from an earlier set or from
 *   uninitialised memory;
 * - with OLD_IPSET in the environment, the revision of a type.
 */
#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "listing.h"

static bool begins(const char *line, const char *start)
{
	return !strncmp(line, start, strlen(start));
}

/* Return where the number begins that follows @name, in any format, or NULL. */
static char *find_number(char *line, const char *name)
{
	char *at = strstr(line, name);

	return at ? at + strlen(name) + 1 : NULL;
}

static void hide_number(char *line, const char *name)
{
	char *at = find_number(line, name), *end;

	if (!at)
		return;
	strtoul(at, &end, 0);
	if (end == at)
		return;
	*at = '*';
	memmove(at + 1, end, strlen(end) + 1);
}

/* Leave the thousands, rounded up, and a "k". */
static void round_timeout(char *line)
{
	char *at = find_number(line, "timeout"), *end, rounded[24];
	unsigned long seconds = at ? strtoul(at, &end, 10) : 0;
	int length;

	if (seconds < 100)
		return;
	length = sprintf(rounded, "%luk", (seconds + 999) / 1000);
	memcpy(at, rounded, length);
	memmove(at + length, end, strlen(end) + 1);
}

static void cap_counters(char *line)
{
	static const char highest[] = "18446744073709551615";

	while ((line = strstr(line, highest)))
		line[strlen(highest) - 1] = '4';
}

static void trim_bitmask(char *line)
{
	char *at = find_number(line, "bitmask"), *end;

	if (!at)
		return;
	at += strcspn(at, "/ <");
	end = at + strcspn(at, " <");
	memmove(at, end, strlen(end) + 1);
}

static void hide_in_header(char *line, bool fresh)
{
	trim_bitmask(line);
	hide_number(line, "Size in memory:");
	hide_number(line, "<memsize");
	if (!strstr(line, "0x00005eed"))
		hide_number(line, "initval");
	if (!fresh) {
		hide_number(line, "hashsize");
		hide_number(line, "bucketsize");
	}
	if (getenv("OLD_IPSET")) {
		hide_number(line, "Revision:");
		hide_number(line, "<revision");
	}
}

static int compare_lines(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

void normalise(char *text, bool fresh, FILE *out)
{
	char **members = calloc(strlen(text) + 1, sizeof(*members));
	bool plain_members = false, ordered = false;
	size_t count = 0;

	if (!members)
		err(1, "cannot sort a listing");
	for (;;) {
		char *line = strsep(&text, "\n");

		if (line && ((plain_members && *line) || begins(line, "add ") ||
			     begins(line, "<member>"))) {
			round_timeout(line);
			cap_counters(line);
			members[count++] = line;
			continue;
		}
		if (!ordered)
			qsort(members, count, sizeof(*members), compare_lines);
		for (size_t i = 0; i < count; i++)
			fprintf(out, "%s\n", members[i]);
		count = 0;
		if (!line || (!text && !*line))
			break;

		plain_members = !strcmp(line, "Members:");
		if (begins(line, "Type: ") || begins(line, "create ") ||
		    begins(line, "<type>"))
			ordered = strstr(line, "list:set");
		hide_in_header(line, fresh);
		if (*line != ':' && !begins(line, "# Generated") &&
		    !begins(line, "# Completed"))
			fprintf(out, "%s\n", line);
	}
	free(members);
}
