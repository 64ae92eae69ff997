/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A scan lists a set a few entries at a time, with no cut and no collector. That is
 * cheaper than a snapshot, but the result may be a state that the set never had.
 * Each entry that a step gives was in the set at some instant during that step, and
 * each key that is in the set throughout the scan is given exactly once.
 */
#ifndef SNAPSET_SCAN_H
#define SNAPSET_SCAN_H

#include "../snapshots/cursor.h"
#include "set.h"

/* The most entries that one step gives. */
#define SNAPSET_SCAN_STEP 256U
/* The most blocks that one step looks at. */
#define SNAPSET_SCAN_BLOCKS 32U

/* An entry with its quick sort key, which in an unordered set is costly to compute. */
struct snapset_sort_item {
	u64 sort_key;
	const u8 *entry;
};

/**
 * struct snapset_scan - the state of a scan between its steps
 * @set: the set
 * @back: the scan goes from high keys to low
 * @order: identifies the order of keys in which @cursor is valid (see &struct
 *	snapset_seed). An exchange may give an unordered set another.
 * @cursor: the keys that are left; its @done says whether the scan has ended
 * @chunk: the blocks of the current step
 * @blocks: the array of @chunk
 * @sorted: room to sort the entries of one block of an unordered set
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

/**
 * snapset_scan_init() - begin a scan, or resume an earlier one
 * @scan: is filled in, and holds nothing that has to be released
 * @set: the set
 * @back: go from high keys to low
 * @key: where to begin, or NULL for the very start
 * @order: 0 to begin at @key. To resume after @key, the @order of the scan that
 *	gave that key.
 *
 * Return: 0; -EOPNOTSUPP if an unordered set is to be scanned backwards or from a
 * key of the caller's choice; -ESTALE if the set no longer has @order; or -EINTR.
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

/*
 * In an ordered set, replace @key, which need not be valid, with the lowest key above it.
 * Returns false if there is none. Call in an RCU read section.
 */
bool snapset_scan_next_rcu(struct snapset_set *set, void *key);

#endif /* SNAPSET_SCAN_H */
