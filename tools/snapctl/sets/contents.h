/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_SETS_CONTENTS_H
#define SNAPCTL_SETS_CONTENTS_H

#include <snapset.h>
#include <stddef.h>

#include "sets/listing.h"

/**
 * struct contents - snapshots of a set and of its parcels, sorted by key
 * @entries: the set's own entries
 * @parcels: those of each parcel that is not empty, oldest first
 * @parcel_count: how many such parcels there are
 */
struct contents {
	struct listing entries;
	struct listing *parcels;
	size_t parcel_count;
};

int contents_open(struct contents *contents, struct snapset *set);
void contents_close(struct contents *contents);

#endif /* SNAPCTL_SETS_CONTENTS_H */
