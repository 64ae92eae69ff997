/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_SETS_CLOCK_H
#define SNAPCTL_SETS_CLOCK_H

#include <snapset.h>
#include <stdint.h>

/**
 * struct clocks - one moment on two clocks, in nanoseconds
 * @boot: on the module's clock of deadlines
 * @wall: since 1970
 */
struct clocks {
	uint64_t boot;
	uint64_t wall;
};

int clocks_read(struct clocks *clocks, struct snapset *set);
uint64_t clocks_to_wall(const struct clocks *clocks, uint64_t deadline);
uint64_t clocks_to_boot(const struct clocks *clocks, uint64_t deadline);

#endif /* SNAPCTL_SETS_CLOCK_H */
