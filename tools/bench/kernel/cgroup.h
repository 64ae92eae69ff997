/* SPDX-License-Identifier: MIT */
/*
 * Memory, as a cgroup counts it.
 */
#ifndef BENCH_CGROUP_H
#define BENCH_CGROUP_H

#include "../race.h"

/* With fewer keys, the error would be a large part of a figure. */
#define CGROUP_FEWEST_KEYS 50000

/* Call @fill in a child process with a cgroup of its own, and keep its @values. */
void cgroup_sample(const struct entrant *entrant, double *values,
		   void (*fill)(const struct entrant *entrant, double *values));

/*
 * In @fill: the bytes that it has been charged, once what it freed is gone. That
 * includes the few pages of its own that it has written to.
 */
double cgroup_charged(void);

#endif /* BENCH_CGROUP_H */
