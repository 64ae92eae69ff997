// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <sys/param.h>

#include "check.h"
#include "tasks.h"
#include "windows.h"

#define SLIDE_MAX 256

void windows_fill(const struct windows *windows)
{
	for (int lane = 0; lane < windows->lanes; lane++)
		fill(windows->set, LANE(lane), windows->width);
}

static bool inserts_next(const struct windows *windows,
			 const struct window *window)
{
	return window->end - window->low == windows->width;
}

int window_slide(const struct windows *windows, struct window *window,
		 unsigned int count)
{
	uint64_t keys[SLIDE_MAX], values[SLIDE_MAX];
	uint8_t ops[SLIDE_MAX], results[SLIDE_MAX];
	struct window plan = *window;
	size_t done;
	int err;

	for (unsigned int i = 0; i < count; i++) {
		bool insert = inserts_next(windows, &plan);

		ops[i] = insert ? SNAPSET_OP_INSERT : SNAPSET_OP_DELETE;
		keys[i] = insert ? plan.end++ : plan.low++;
		values[i] = value_of(keys[i]);
	}
	err = snapset_batch_mixed(windows->set, ops, count, keys, values,
				  results, &done);
	for (size_t i = 0; i < done; i++) {
		bool insert = ops[i] == SNAPSET_OP_INSERT;

		CHECK_EQ(insert ? SNAPSET_ABSENT : SNAPSET_PRESENT, results[i]);
		window->end += insert;
		window->low += !insert;
	}
	return err;
}

void windows_writer(void *arg, int id)
{
	const struct windows *windows = arg;
	struct window window = { LANE(id), LANE(id) + windows->width };

	while (running()) {
		if (id) {
			CHECK_EQ(0, window_slide(windows, &window, SLIDE_MAX));
		} else {
			CHECK_EQ(0, insert_key(windows->set, window.end++));
			CHECK_EQ(0, delete_key(windows->set, window.low++));
		}
	}
}

struct window window_check(const struct windows *windows,
			   const struct snapset_snapshot *snapshot, int lane)
{
	size_t total = snapset_snapshot_count(snapshot), count = 0;
	struct window window = { .low = UINT64_MAX };
	uint8_t *seen = calloc(windows->width + 1, 1);

	for (size_t i = 0; i < total; i++) {
		uint64_t key = key_at(snapshot, i);

		if (key >> LANE_SHIFT != (uint64_t)lane)
			continue;
		window.low = MIN(window.low, key);
		window.end = MAX(window.end, key + 1);
		CHECK_EQ(0, seen[key % (windows->width + 1)]++);
		count++;
	}
	free(seen);
	CHECK_LE(windows->width, count);
	CHECK_EQ(count, window.end - window.low);
	return window;
}

uint64_t windows_check(const struct windows *windows,
		       const struct snapset_snapshot *snapshot)
{
	uint64_t updates = 0;

	for (int lane = 0; lane < windows->lanes; lane++) {
		struct window window = window_check(windows, snapshot, lane);

		updates += window.low + window.end - 2 * LANE(lane);
	}
	return updates;
}
