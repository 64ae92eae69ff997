/* SPDX-License-Identifier: MIT */
/*
 * Skewed keys, drawn in advance so that drawing costs a sample nothing.
 */
#ifndef BENCH_ZIPF_H
#define BENCH_ZIPF_H

#include <stddef.h>
#include <stdint.h>

#define ZIPF_DRAWS (1 << 22)

/*
 * ZIPF_DRAWS numbers below @range, valid until a call with another. The one of
 * rank N has a share in proportion to 1 / N^0.99, and ranks are scattered.
 */
const uint32_t *zipf_draws(size_t range);

#endif /* BENCH_ZIPF_H */
