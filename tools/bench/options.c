// SPDX-License-Identifier: MIT
/*
 * The command line.
 */
#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "options.h"
#include "program.h"

#define KEYS_MAX 1e9

struct options options = { .seconds = 0.1, .repeats = 5 };

static void help(void)
{
	printf("Usage: %s [OPTION]... [MEASURE]...\n\n",
	       program_invocation_short_name);
	puts("Compare snapset with its peers, by default in every measure.\n\n"
	     "  --keys N      use this many keys instead of each measure's own sizes\n"
	     "  --seconds S   the length of a timed sample (0.1)\n"
	     "  --repeats N   the samples of each figure (5)\n"
	     "  --threads N   for the mixes and update (1, 2, 4... up to the CPUs)\n"
	     "  --only REGEX  only the sets whose names match, as 'snapset|lfht'\n"
	     "  --json        print JSON, and the table on standard error\n\n"
	     "A wrong result gives exit status 1, misuse 2. A missed target is no error.\n\n"
	     "Measures, and their numbers of keys:");
	for (const struct measure *m = program.measures; m->name; m++) {
		printf("  %-16s%s\n%17s", m->name, m->summary, "");
		for (int i = 0; i < SIZES_MAX && m->sizes[i]; i++)
			printf(" %zu", m->sizes[i]);
		putchar('\n');
	}
}

static double parse_real(const char *option, double min, double max)
{
	char *end;
	double value = strtod(optarg, &end);

	if (*end || !(value >= min && value <= max))
		errx(2, "--%s takes a number from %.10g to %.10g, not '%s'",
		     option, min, max, optarg);
	return value;
}

static size_t parse_whole(const char *option, double min, double max)
{
	double value = parse_real(option, min, max);

	if (value != (size_t)value)
		errx(2, "--%s takes a whole number, not '%s'", option, optarg);
	return value;
}

static void choose_measure(const char *name)
{
	for (const struct measure *m = program.measures; m->name; m++) {
		if (!strcmp(m->name, name)) {
			options.measures |= 1ULL << (m - program.measures);
			return;
		}
	}
	errx(2, "no measure '%s'; see --help", name);
}

void options_parse(int argc, char **argv)
{
	static const struct option known[] = {
		{ "keys", required_argument, NULL, 'k' },
		{ "seconds", required_argument, NULL, 's' },
		{ "repeats", required_argument, NULL, 'r' },
		{ "threads", required_argument, NULL, 't' },
		{ "only", required_argument, NULL, 'o' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 }
	};
	const char *only = "";
	int option;

	while ((option = getopt_long(argc, argv, "h", known, NULL)) != -1) {
		switch (option) {
		case 'k':
			options.keys = parse_whole("keys", KEYS_MIN, KEYS_MAX);
			break;
		case 's':
			options.seconds = parse_real("seconds", 0.001, 3600);
			break;
		case 'r':
			options.repeats = parse_whole("repeats", 1,
						      REPEATS_MAX);
			break;
		case 't':
			options.threads = parse_whole("threads", 1,
						      THREADS_MAX);
			break;
		case 'o':
			only = optarg;
			options.only_given = true;
			break;
		case 'j':
			options.json = true;
			break;
		case 'h':
			help();
			exit(0);
		default:
			errx(2, "see --help");
		}
	}
	if (regcomp(&options.only, only, REG_EXTENDED | REG_ICASE | REG_NOSUB))
		errx(2, "--only takes a regular expression, not '%s'", only);
	while (optind < argc)
		choose_measure(argv[optind++]);
}
