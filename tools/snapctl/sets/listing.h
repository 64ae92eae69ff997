/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_SETS_LISTING_H
#define SNAPCTL_SETS_LISTING_H

#include <snapset.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "formats/entry.h"
#include "formats/sort.h"
#include "io/output.h"

/**
 * struct query - which entries to list, and how
 * @from: the lowest key, or NULL
 * @to: the highest key, or NULL
 * @limit: the most entries to list
 * @sort: in key order, whatever the set's type
 * @reverse: with @sort, from the highest key down
 * @weak: from a scan, not from a snapshot
 * @timeouts: print the seconds that each entry has left
 */
struct query {
	const void *from;
	const void *to;
	uint64_t limit;
	bool sort;
	bool reverse;
	bool weak;
	bool timeouts;
};

/**
 * struct listing - the entries that a query selects, one at a time
 * @key: the current entry's key
 * @value: its value, if the set has them
 * @exception: it is an exception
 * @deadline: its deadline, or %SNAPSET_NEVER
 * @error: 0, or the negative errno that ended the listing early
 * @snapshot: the snapshot, unless the query is weak
 */
struct listing {
	const void *key;
	const void *value;
	bool exception;
	uint64_t deadline;
	int error;
	struct snapset_snapshot *snapshot;
	/* private: */
	struct snapset_scan *scan;
	struct entries scanned;
	const void *bound;
	int direction;
	uint64_t left;
	bool timeouts;
	uint64_t now;
	/* The page at hand: a whole snapshot, or what was scanned. */
	const uint8_t *keys, *values;
	size_t key_step, value_step, count, position;
	struct ranked *order;
	bool backwards;
};

int listing_open(struct listing *listing, struct snapset *set,
		 const struct query *query);
bool listing_next(struct listing *listing);
struct printer listing_printer(const struct listing *listing,
			       struct output *output, bool json);
int listing_print(struct listing *listing, struct output *output, bool json);
void listing_close(struct listing *listing);

#endif /* SNAPCTL_SETS_LISTING_H */
