// SPDX-License-Identifier: MIT
/*
 * Zipf's distribution.
 */
#include <math.h>

#include "util.h"
#include "zipf.h"

static double weight(size_t rank)
{
	return pow(rank + 1, -0.99);
}

const uint32_t *zipf_draws(size_t range)
{
	static uint32_t draws[ZIPF_DRAWS];
	static size_t drawn_for;
	double total = 0, below = 0;
	uint64_t state = 0;
	size_t count = 0;

	if (drawn_for == range)
		return draws;
	drawn_for = range;
	for (size_t rank = 0; rank < range; rank++)
		total += weight(rank);
	/* Give each rank its share, and shuffle as the draws are added. */
	for (size_t rank = 0; rank < range; rank++) {
		uint32_t number = shuffled(rank, range);

		below += weight(rank);
		for (; count < ZIPF_DRAWS && count < below / total * ZIPF_DRAWS;
		     count++) {
			size_t place = random_below(random_next(&state),
						    count + 1);

			draws[count] = draws[place];
			draws[place] = number;
		}
	}
	return draws;
}
