/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The weakly regular iteration: a walk with no cut and no collector. Each entry
 * that it gives was in the set at some instant during the call that gave it.
 */
#ifndef SNAPSET_SCAN_H
#define SNAPSET_SCAN_H

#include "../snapshots/cursor.h"
#include "set.h"

/* The most entries that one step gives. */
#define SNAPSET_SCAN_STEP 256U
/* And the most blocks that it looks at. */
#define SNAPSET_SCAN_BLOCKS 32U

/* An entry, and its sort key. */
struct snapset_sort_item {
	u64 sort_key;
	const u8 *entry;
};

/*
 * A scan, between steps.
 * @back: it goes from high keys to low
 * @order: the order that @cursor is in
 * @cursor: what is left; its @done says whether the scan has ended
 * @chunk: a step's blocks
 * @blocks: room for them
 * @sorted: room to put an unsorted block's entries in order
 */
struct snapset_scan {
	struct snapset_set *set;
	bool back;
	u64 order;
	struct snapset_cursor cursor;
	struct snapset_chunk chunk;
	struct snapset_block *blocks[SNAPSET_SCAN_BLOCKS];
	struct snapset_sort_item sorted[SNAPSET_UNSORTED_MAX];
};

/*
 * Begin a scan, or take one up again.
 * @scan: filled in; holds nothing that has to be released
 * @back: go from high keys to low
 * @key: where to begin, or NULL for the very start
 * @order: 0 to begin at @key. To go on past @key, the @order of the scan that
 *	gave it.
 *
 * Return: 0, -EOPNOTSUPP, -ESTALE or -EINTR.
 */
int snapset_scan_init(struct snapset_scan *scan, struct snapset_set *set,
		      bool back, const void *key, u64 order);

/**
 * snapset_scan_step() - copy the next entries, in one RCU read section
 * @scan: a scan that has not ended
 * @entries: receives them
 * @room: how many fit there, from 1 to %SNAPSET_SCAN_STEP
 *
 * Return: how many were copied, which may be 0 before the end; or -ESTALE or
 * -EINTR.
 */
int snapset_scan_step(struct snapset_scan *scan, void *entries,
		      unsigned int room);

#endif /* SNAPSET_SCAN_H */
