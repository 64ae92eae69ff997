/* SPDX-License-Identifier: MIT */
/*
 * What the XDP programs and their driver share.
 */
#ifndef BENCH_PROBE_H
#define BENCH_PROBE_H

#include <linux/types.h>

#define PROBE_ADDRESSES 65536

/**
 * struct probe - all of the programs' variables
 * @handle: snapset's set
 * @position: the address that the next run takes
 * @hits: the runs that found theirs
 * @addresses: in network byte order
 */
struct probe {
	__u64 handle;
	__u32 position;
	__u32 hits;
	__u32 addresses[PROBE_ADDRESSES];
};

/* In the driver: the bounds of the programs' object file. */
extern const char probe_start[], probe_end[];

#endif /* BENCH_PROBE_H */
