/* SPDX-License-Identifier: MIT */
/*
 * Measures of snapset alone: its types, and entries of other shapes.
 */
#ifndef BENCH_TYPES_H
#define BENCH_TYPES_H

#include <stddef.h>

void measure_types(size_t keys);
void measure_queue(size_t keys);
void measure_strings(size_t keys);
void measure_wide(size_t keys);

#endif /* BENCH_TYPES_H */
