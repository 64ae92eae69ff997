/* SPDX-License-Identifier: MIT */
/*
 * Measures of entries that expire.
 */
#ifndef BENCH_EXPIRY_H
#define BENCH_EXPIRY_H

#include <stddef.h>

void measure_expiry(size_t keys);

/* Only for sets whose background work runs on threads of this process. */
void measure_expiry_cost(size_t keys);

#endif /* BENCH_EXPIRY_H */
