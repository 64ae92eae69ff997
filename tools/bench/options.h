/* SPDX-License-Identifier: MIT */
/*
 * The command line.
 */
#ifndef BENCH_OPTIONS_H
#define BENCH_OPTIONS_H

#include <regex.h>

#include "util.h"

#define KEYS_MIN 256
#define REPEATS_MAX 99

/**
 * struct options - the command line
 * @seconds: the length of a timed sample
 * @repeats: the samples of each figure
 * @threads: the only number of threads to use, or 0 for a series
 * @keys: the only number of keys to use, or 0 for each measure's own
 * @measures: a bit for each of the program's measures to run, or 0 for all
 * @only: matches the names of the kinds to measure
 * @only_given: --only was
 * @json: print JSON, and the table on standard error
 */
struct options {
	double seconds;
	unsigned int repeats;
	unsigned int threads;
	size_t keys;
	uint64_t measures;
	regex_t only;
	bool only_given;
	bool json;
};

extern struct options options;

/* Read the command line; exits after --help or misuse. */
void options_parse(int argc, char **argv);

/* When a timed sample that starts now should end. */
static inline uint64_t deadline(void)
{
	return now() + options.seconds * 1e9;
}

#endif /* BENCH_OPTIONS_H */
