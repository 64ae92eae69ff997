/* SPDX-License-Identifier: MIT */
/*
 * Signals, time, keys and threads.
 */
#ifndef BENCH_UTIL_H
#define BENCH_UTIL_H

#include "kind.h"

#define LENGTH(array) (sizeof(array) / sizeof(*(array)))

#define MILLION 1000000
#define BILLION 1000000000ULL

/* Leave through exit() on a signal, so that what is named in the kernel is removed. */
void catch_signals(void);

/* Act on a signal, at a point where that is safe. */
void exit_if_interrupted(void);

/* The monotonic clock, in nanoseconds. */
uint64_t now(void);

/* Sleep until now() reaches @time, without holding up the other threads. */
void sleep_until(uint64_t time);

static inline uint64_t random_next(uint64_t *state)
{
	return scramble(*state += 0x9e3779b97f4a7c15);
}

/* Scale the high half of a random number to below @limit, which is below 2^32. */
static inline uint64_t random_below(uint64_t random, uint64_t limit)
{
	return (random >> 32) * limit >> 32;
}

/* Element @index of a fixed, random-looking permutation of 0 to @limit - 1. */
uint64_t shuffled(uint64_t index, uint64_t limit);

/* How many CPUs this process may use, up to THREADS_MAX. */
unsigned int cpus_allowed(void);

/* Run @work to its end on @count CPUs at once, which thread_slot numbers from 0. */
void threads_run(unsigned int count, void (*work)(void *data), void *data);

#endif /* BENCH_UTIL_H */
