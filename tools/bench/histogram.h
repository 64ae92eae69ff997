/* SPDX-License-Identifier: MIT */
/*
 * Latencies.
 */
#ifndef BENCH_HISTOGRAM_H
#define BENCH_HISTOGRAM_H

#include <stdint.h>

/* Each power of two is cut into 2^FINE buckets, so a bucket is 3% wide. */
#define FINE 5

struct histogram {
	uint64_t buckets[64 << FINE];
	uint64_t count;
	uint64_t worst;
};

void histogram_add(struct histogram *histogram, uint64_t ns);

/* Give the 99th percentile, rounded up to its bucket's end, and the worst. */
void histogram_read(const struct histogram *histogram, double *us);

#endif /* BENCH_HISTOGRAM_H */
