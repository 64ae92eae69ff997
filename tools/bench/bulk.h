/* SPDX-License-Identifier: MIT */
/*
 * Measures of many keys at a time.
 */
#ifndef BENCH_BULK_H
#define BENCH_BULK_H

#include <stddef.h>

void measure_batch(size_t keys);
void measure_patterns(size_t keys);

#endif /* BENCH_BULK_H */
