/* SPDX-License-Identifier: MIT */
/* The interface of loop.c. */
#ifndef BENCH_LOOP_H
#define BENCH_LOOP_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define LOOP_FILE "snapset_loop"
#define LOOP_ADDRESSES (1 << 20)
#define LOOP_RUN _IOWR('L', 0, struct loop_args)

/**
 * struct loop_args - a run of one call on the caller's CPU
 * @call: the name of a function in loop.c
 * @handle: the set that it uses
 * @map: or the descriptor of the map, if this is not 0
 * @addresses: points to LOOP_ADDRESSES keys, in network byte order, to use in turn
 * @start: when to start, on CLOCK_MONOTONIC, so that several CPUs start together
 * @ns: how long to run; on return, how long it ran
 * @calls: on return, how many calls it made
 * @hits: on return, how many of them succeeded
 */
struct loop_args {
	char call[32];
	__u64 handle, map, addresses, start, ns, calls, hits;
};

/* In the kernel: the module's own init and exit functions, as Kbuild renames them. */
int snapset_start(void);
void snapset_stop(void);

#endif /* BENCH_LOOP_H */
