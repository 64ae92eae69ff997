/* SPDX-License-Identifier: MIT */
/*
 * Measures of single operations.
 */
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include "race.h"

void sample_mix(const struct race *race, const struct entrant *entrant,
		double *values);

/* Race @rivals, which end in NULL, in the mix, as the figure @name. */
void mix_run(const char *name, const struct kind *const *rivals, size_t keys);

void measure_mix(size_t keys);
void measure_update(size_t keys);
void measure_zipf(size_t keys);
void measure_scanner(size_t keys);
void measure_paper_lists(size_t keys);
void measure_paper_trees(size_t keys);
void measure_latency(size_t keys);
void measure_resize(size_t keys);

#endif /* BENCH_WORKLOAD_H */
