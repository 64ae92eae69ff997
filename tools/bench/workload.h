/* SPDX-License-Identifier: MIT */
/*
 * Measures of single operations.
 */
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include "race.h"

void sample_mix(const struct race *race, const struct entrant *entrant,
		double *values);

void measure_mix(size_t keys);
void measure_update(size_t keys);
void measure_scanner(size_t keys);
void measure_latency(size_t keys);
void measure_resize(size_t keys);

#endif /* BENCH_WORKLOAD_H */
