/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * SplitMix64: fast, the same everywhere, and good from any seed.
 */
#ifndef SHIM_RANDOM_H
#define SHIM_RANDOM_H

#include <linux/types.h>

static inline __u64 random_next(__u64 *state)
{
	__u64 x = *state += 0x9e3779b97f4a7c15;

	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
	x = (x ^ x >> 27) * 0x94d049bb133111eb;
	return x ^ x >> 31;
}

static inline unsigned int random_below(__u64 *state, unsigned int limit)
{
	return (random_next(state) >> 32) * limit >> 32;
}

#endif /* SHIM_RANDOM_H */
