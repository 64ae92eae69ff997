// SPDX-License-Identifier: MIT
/*
 * The module's deadlines count from boot, and those in save files from 1970.
 */
#include <time.h>

#include "formats/duration.h"
#include "sets/clock.h"

#define SAMPLES 5
#define GRAIN 1000000

/*
 * The two clocks are read one after the other, so any delay makes the difference
 * between them come out too small. This takes the largest of a few samples and
 * rounds it to whole milliseconds, so that each save gives a deadline the same
 * time of day. Returns 0 or a negative errno.
 */
int clocks_read(struct clocks *clocks, struct snapset *set)
{
	int64_t distance = INT64_MIN;

	for (int i = 0; i < SAMPLES; i++) {
		struct timespec wall;
		int64_t sample;
		int err;

		clock_gettime(CLOCK_REALTIME, &wall);
		err = snapset_now(set, &clocks->boot);
		if (err)
			return err;
		sample = wall.tv_sec * NSEC_PER_SEC + wall.tv_nsec -
			 clocks->boot;
		if (sample > distance)
			distance = sample;
	}
	clocks->wall = clocks->boot + distance / GRAIN * GRAIN;
	return 0;
}

/* Neither 0 nor %SNAPSET_NEVER is a time, so results stay between them. */
static uint64_t convert(uint64_t deadline, uint64_t from, uint64_t to)
{
	uint64_t moved;

	if (deadline == SNAPSET_NEVER)
		return deadline;
	if (deadline < from)
		return from - deadline < to ? to - (from - deadline) : 1;
	if (__builtin_add_overflow(to, deadline - from, &moved) ||
	    moved == SNAPSET_NEVER)
		return SNAPSET_NEVER - 1;
	return moved;
}

uint64_t clocks_to_wall(const struct clocks *clocks, uint64_t deadline)
{
	return convert(deadline, clocks->boot, clocks->wall);
}

uint64_t clocks_to_boot(const struct clocks *clocks, uint64_t deadline)
{
	return convert(deadline, clocks->wall, clocks->boot);
}
