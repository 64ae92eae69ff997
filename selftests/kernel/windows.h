/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Sliding windows. A writer inserts key i and then deletes key i - width, so at
 * every instant its keys are one unbroken run of width or width + 1. Each has a
 * lane of the key space to itself. Lane %BALLAST_LANE may hold anything.
 */
#ifndef SELFTEST_WINDOWS_H
#define SELFTEST_WINDOWS_H

#include "sets.h"

#define LANE_SHIFT 40
#define LANE(id) ((uint64_t)(id) << LANE_SHIFT)
#define BALLAST_LANE 8

/**
 * struct windows - a set and its writers' windows
 * @set: the set
 * @lanes: how many writers, at most %BALLAST_LANE
 * @width: the keys in each window
 */
struct windows {
	struct snapset *set;
	int lanes;
	unsigned int width;
};

/**
 * struct window - where one writer stands
 * @low: its lowest key
 * @end: the key after its highest
 */
struct window {
	uint64_t low;
	uint64_t end;
};

/**
 * windows_fill() - insert each writer's first window
 * @windows: the windows
 */
void windows_fill(const struct windows *windows);

/**
 * window_slide() - make a writer's next updates, in one batch
 * @windows: the windows
 * @window: the writer's, which moves by the updates that were applied
 * @count: how many, at most 256
 *
 * Return: as snapset_batch().
 */
int window_slide(const struct windows *windows, struct window *window,
		 unsigned int count);

/**
 * windows_writer() - for threads_start(): slide a window until stopped
 * @windows: the &struct windows
 * @id: the lane. Lane 0 is written key by key, and the others in batches.
 */
void windows_writer(void *windows, int id);

/**
 * window_check() - check one lane of a snapshot
 * @windows: the windows
 * @snapshot: a snapshot that covers the lane
 * @lane: the lane
 *
 * Return: where its writer stood.
 */
struct window window_check(const struct windows *windows,
			   const struct snapset_snapshot *snapshot, int lane);

/**
 * windows_check() - check every lane of a snapshot
 * @windows: the windows
 * @snapshot: the snapshot
 *
 * Return: the number of updates that the writers had made.
 */
uint64_t windows_check(const struct windows *windows,
		       const struct snapset_snapshot *snapshot);

#endif /* SELFTEST_WINDOWS_H */
