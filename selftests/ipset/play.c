// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: play record|compare TRANSCRIPT <SCRIPT
 *
 * Run a script, and either write down what happens or compare that with what was written
 * down. After each step, "ipset list" is compared too, so that the first difference is
 * at the step that caused it. It is reported, and ends its sequence. The lines are:
 *
 *   sequence SEED NAME      begins with no sets and no rules
 *   ipset WORD...           runs that command
 *   ip[6]tables... WORD...  likewise
 *   packet ...              sends a packet; see verdicts.c
 *   sleep SECONDS
 *
 * A command may end in " <<< " and its input, with ";" between the lines. It may begin
 * with "fresh" if no set has had an entry yet, or with "unseen" if entries may expire at
 * any moment, and the sets are not to be listed.
 */
#include <err.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../tap.h"
#include "command.h"
#include "listing.h"
#include "verdicts.h"

#define MAX_REPORT_LINES 50

/* What the sequences of one name did. They are one test. */
struct totals {
	unsigned int commands, refusals, packets, matches, differences;
};

static struct totals totals, all;
static char title[64];
static unsigned int seed;
static const char *running;
static FILE *transcript;
static bool recording;

/* The last step that loaded rules, and the last listing, in this sequence. */
static char *rules, *listing;

/* libipset trusts the kernel's answers, so a bad one can crash it. */
static void report_crash(int signal)
{
	dprintf(STDOUT_FILENO, "Bail out! SEED=%u %s: signal %d in: %s\n", seed,
		title, signal, running);
	_exit(1);
}

static bool skip_word(char **line, const char *word)
{
	size_t length = strlen(word);

	if (strncmp(*line, word, length) || (*line)[length] != ' ')
		return false;
	*line += length + 1;
	return true;
}

static FILE *open_text(char **text)
{
	static size_t size;
	FILE *file = open_memstream(text, &size);

	if (!file)
		err(1, "cannot keep an output");
	return file;
}

static char *copy(const char *text)
{
	char *result = strdup(text);

	if (!result)
		err(1, "out of memory");
	return result;
}

static int run_command(char *line, FILE *out)
{
	char *input = strstr(line, " <<< ");
	char *text;
	int status;

	if (input)
		*input = '\0';
	if (asprintf(&text, "%s\n", input ? input + strlen(" <<< ") : "") < 0)
		err(1, "cannot copy an input");
	for (char *at = text; (at = strchr(at, ';'));)
		*at = '\n';
	status = skip_word(&line, "ipset") ? run_ipset(line, text, out) :
					     run_program(line, text, out);
	free(text);
	return status;
}

/* Run a step, and return its exit status and normalised output for the caller to free. */
static char *run_step(const char *step, bool fresh)
{
	char *line = copy(step), *words = line, *output, *result;
	FILE *out = open_text(&output);
	int status = 0;

	running = step;
	if (skip_word(&words, "packet"))
		run_packet(words, out);
	else if (skip_word(&words, "sleep"))
		sleep(atoi(words));
	else
		status = run_command(line, out);
	fclose(out);

	out = open_text(&result);
	fprintf(out, "exit status %d\n", status);
	normalise(output, fresh, out);
	fclose(out);
	free(output);
	free(line);
	return result;
}

static bool succeeded(const char *result)
{
	return !strncmp(result, "exit status 0\n", strlen("exit status 0\n"));
}

static void clean_up(void)
{
	char *command;

	if (rules) {
		if (asprintf(
			    &command,
			    "%.*s <<< *raw;COMMIT;*mangle;:PREROUTING ACCEPT [0:0];COMMIT",
			    (int)strcspn(rules, " "), rules) < 0)
			err(1, "cannot remove the rules");
		free(run_step(command, false));
		free(command);
	}
	/* A list holds on to its members. */
	free(run_step("ipset flush", false));
	/* nft releases the sets of its rules a moment later. */
	for (int tries = 0;; tries++) {
		char *result = run_step("ipset destroy", false);

		if (!succeeded(result) && tries == 1000)
			errx(1, "seed %u, %s: the sets remain: %s", seed, title,
			     result);
		if (succeeded(result))
			tries = -1;
		free(result);
		if (tries < 0)
			break;
		usleep(10000);
	}
	free(rules);
	free(listing);
	rules = NULL;
	listing = NULL;
}

/* Print @text, whose lines end at one of @ends, as comments. */
static void show(const char *heading, const char *text, const char *ends)
{
	printf("# %s:\n", heading);
	for (int lines = 0; text && *text; lines++) {
		int length = strcspn(text, ends);

		if (lines == MAX_REPORT_LINES) {
			printf("#     ...\n");
			return;
		}
		printf("#     %.*s\n", length, text);
		text += length + !!text[length];
	}
}

/* Where two long texts differ, show() may not reach. */
static void show_late_difference(const char *theirs, const char *ours)
{
	size_t line = 0, lines = 0, at;

	for (at = 0; theirs[at] && theirs[at] == ours[at]; at++) {
		if (theirs[at] == '\n') {
			line = at + 1;
			lines++;
		}
	}
	if (lines >= MAX_REPORT_LINES && theirs[at] != ours[at])
		printf("# first difference, the kernel's and snapset's:\n#     %.*s\n#     %.*s\n",
		       (int)strcspn(theirs + line, "\n"), theirs + line,
		       (int)strcspn(ours + line, "\n"), ours + line);
}

/* Return the part of a listing that is about the set in which byte @at lies. */
static char *set_around(const char *text, size_t at)
{
	const char *start = text, *end = NULL;

	for (const char *next = text; (next = strstr(next + 1, "\nName: "));) {
		if (next >= text + at) {
			end = next;
			break;
		}
		start = next + 1;
	}
	return strndup(start, end ? (size_t)(end - start) : strlen(start));
}

static void show_sets(const char *theirs, const char *ours)
{
	const char *const texts[3] = { listing, theirs, ours };
	static const char *const headings[] = { "the set before",
						"the kernel's set after",
						"snapset's set after" };
	char *set, name[48] = "";
	size_t same = 0;

	while (theirs[same] == ours[same])
		same++;
	set = set_around(theirs, same);
	snprintf(name, sizeof(name), "%.*s", (int)strcspn(set, "\n") + 1, set);
	free(set);
	for (int i = 0; i < 3; i++) {
		const char *found = texts[i] ? strstr(texts[i], name) : NULL;

		set = found ? set_around(found, 0) : NULL;
		show(headings[i], set, "\n");
		free(set);
	}
}

/* Show the sets as they were, but for those that neither @step nor the rules name. */
static void show_named_sets(const char *step)
{
	for (const char *at = listing; at && (at = strstr(at, "Name: "));
	     at++) {
		char name[40], word[48], *set;

		if (sscanf(at, "Name: %39s", name) != 1)
			continue;
		snprintf(word, sizeof(word), " %s ", name);
		if (!strstr(step, word))
			continue;
		set = set_around(at, 0);
		show("a set before", set, "\n");
		free(set);
	}
}

static void report(const char *step, char *const theirs[2], char *const ours[2])
{
	bool packet = !strncmp(step, "packet", strlen("packet"));

	printf("#\n# ==== SEED=%u SEEDS=1 TYPE=%s\n", seed, title);
	show("step", step, ";");
	if (packet)
		show("rules", rules, ";");
	show("the kernel's output", theirs[0], "\n");
	show("snapset's output", ours[0], "\n");
	if (strcmp(theirs[1], ours[1]))
		show_sets(theirs[1], ours[1]);
	else
		show_named_sets(packet && rules ? rules : step);
	show_late_difference(theirs[0], ours[0]);
	show_late_difference(theirs[1], ours[1]);
	totals.differences++;
}

static char *read_record(void)
{
	char *record = NULL;
	size_t size = 0;

	if (getdelim(&record, &size, '\0', transcript) < 0)
		errx(1, "the transcript ends early");
	return record;
}

static void count(const char *step, const char *result)
{
	const char *verdicts = strstr(result, "verdicts ");

	totals.packets += !!verdicts;
	totals.matches += verdicts && strchr(verdicts, 'Y');
	totals.commands += !verdicts;
	totals.refusals += !succeeded(result);
	if (strstr(step, "-restore ") && succeeded(result)) {
		free(rules);
		rules = copy(step);
	}
}

/* Returns whether the sequence can go on. */
static bool play_step(char *step)
{
	bool fresh = skip_word(&step, "fresh");
	bool unseen = skip_word(&step, "unseen");
	char *ours[2], *theirs[2];
	bool same = true;

	ours[0] = run_step(step, fresh);
	ours[1] = unseen ? copy("") : run_step("ipset list", false);
	count(step, ours[0]);
	for (int i = 0; i < 2; i++) {
		if (recording)
			fwrite(ours[i], 1, strlen(ours[i]) + 1, transcript);
		theirs[i] = recording ? copy(ours[i]) : read_record();
		same &= !strcmp(theirs[i], ours[i]);
	}
	if (!same)
		report(step, theirs, ours);
	free(theirs[0]);
	free(theirs[1]);
	free(ours[0]);
	free(listing);
	listing = ours[1];
	return same;
}

static void end_test(void)
{
	if (!recording && *title)
		tap_result(
			!totals.differences,
			"%s: %u commands (%u failed), %u packets (%u matched)",
			title, totals.commands, totals.refusals, totals.packets,
			totals.matches);
	all.commands += totals.commands;
	all.refusals += totals.refusals;
	all.packets += totals.packets;
	all.matches += totals.matches;
	totals = (struct totals){};
}

static void begin_sequence(char *words)
{
	unsigned int next = strtoul(words, &words, 10);

	clean_up();
	if (strcmp(title, words + 1))
		end_test();
	seed = next;
	snprintf(title, sizeof(title), "%s", words + 1);
}

int main(int argc, char **argv)
{
	char *line = NULL;
	bool going = true;
	size_t size = 0;

	if (argc != 3)
		errx(2, "usage: play record|compare TRANSCRIPT <SCRIPT");
	recording = !strcmp(argv[1], "record");
	transcript = fopen(argv[2], recording ? "we" : "re");
	if (!transcript)
		err(1, "%s", argv[2]);
	setlinebuf(stdout);
	signal(SIGSEGV, report_crash);
	signal(SIGABRT, report_crash);

	while (getline(&line, &size, stdin) > 0) {
		char *words = line;

		line[strcspn(line, "\n")] = '\0';
		if (skip_word(&words, "sequence")) {
			begin_sequence(words);
			going = true;
		} else if (going) {
			going = play_step(line);
		} else {
			free(read_record());
			free(read_record());
		}
	}
	free(line);
	clean_up();
	end_test();
	if (fclose(transcript))
		err(1, "%s", argv[2]);
	if (!recording)
		return tap_finish();

	/* Two broken set-ups would agree with each other. */
	if (all.refusals * 2 > all.commands || all.matches * 10 < all.packets)
		errx(1,
		     "%u of %u commands failed, and %u of %u packets matched",
		     all.refusals, all.commands, all.matches, all.packets);
	return 0;
}
