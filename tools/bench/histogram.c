// SPDX-License-Identifier: MIT
/*
 * Latencies.
 */
#include "histogram.h"

void histogram_add(struct histogram *histogram, uint64_t ns)
{
	unsigned int shift = 63 - FINE - __builtin_clzll(ns | 1 << FINE);

	histogram->buckets[(shift << FINE) + (ns >> shift)]++;
	histogram->count++;
	if (ns > histogram->worst)
		histogram->worst = ns;
}

void histogram_read(const struct histogram *histogram, double *us)
{
	uint64_t seen = histogram->buckets[0];
	unsigned int i = 0, shift;

	while (seen < 0.99 * histogram->count)
		seen += histogram->buckets[++i];
	shift = i >> FINE ? (i >> FINE) - 1 : 0;
	us[0] = ((i - (shift << FINE) + 1ULL) << shift) / 1e3;
	us[1] = histogram->worst / 1e3;
}
