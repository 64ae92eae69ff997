/* SPDX-License-Identifier: MIT */
/*
 * Measures of reading a set at rest.
 */
#ifndef BENCH_READING_H
#define BENCH_READING_H

#include "race.h"

void sample_snapshot(const struct race *race, const struct entrant *entrant,
		     double *values);

void measure_snapshot(size_t keys);
void measure_range(size_t keys);
void measure_count(size_t keys);
void measure_growth(size_t keys);

#endif /* BENCH_READING_H */
