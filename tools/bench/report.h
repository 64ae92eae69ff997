/* SPDX-License-Identifier: MIT */
/*
 * Printing the results of races.
 */
#ifndef BENCH_REPORT_H
#define BENCH_REPORT_H

#include "options.h"
#include "race.h"

/*
 * An entrant's samples of one figure.
 * @samples: in the order taken
 * @count: how many there are, which may be none
 * @median: their median
 * @min: the lowest
 * @max: the highest
 */
struct series {
	const struct entrant *entrant;
	double samples[REPEATS_MAX];
	unsigned int count;
	double median;
	double min;
	double max;
};

/**
 * struct ratio - one series against another
 * @subject: snapset's
 * @baseline: the other
 * @value: how many times better @subject's median is
 * @target: what @value should reach, or 0
 */
struct ratio {
	const struct series *subject;
	const struct series *baseline;
	double value;
	double target;
};

/* Describe the machine and the options. */
void report_begin(void);

/* Print a figure: a series for each entrant, and ratios up to a zeroed one. */
void report_figure(const struct race *race, const struct figure *figure,
		   const struct series *series, const struct ratio *ratios);

/* Sum up the targets; dies if the output was lost. */
void report_end(void);

#endif /* BENCH_REPORT_H */
