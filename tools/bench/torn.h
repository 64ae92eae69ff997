/* SPDX-License-Identifier: MIT */
/*
 * Measures of listings that show what a set never held.
 */
#ifndef BENCH_TORN_H
#define BENCH_TORN_H

#include "kind.h"

/**
 * torn_run() - count torn dumps under a sliding window
 * @torn: the name of the figure for their share
 * @dumps: the name of the figure for the rate of all dumps
 * @rivals: the kinds to compare, ending in NULL
 * @keys: the width of the window
 * @patience: how many times longer than usual a sample is
 */
void torn_run(const char *torn, const char *dumps,
	      const struct kind *const *rivals, size_t keys,
	      unsigned int patience);

void measure_torn(size_t keys);

#endif /* BENCH_TORN_H */
