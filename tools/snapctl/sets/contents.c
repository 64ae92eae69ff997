// SPDX-License-Identifier: MIT
/*
 * Reading a set together with its parcels.
 *
 * A drain moves entries from the set into a parcel, and a drain that fails moves
 * them back, so either order of reading can miss an entry or see it twice. This
 * reads the parcels and then the set, and starts again if entries moved meanwhile.
 * Only an exchange moves entries into a parcel, and that shows as a jump in the
 * set's generation. Entries that leave a parcel show in the parcels' total.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "formats/settings.h"
#include "sets/contents.h"

/* An exchange raises a set's generation by at least this much. */
#define EXCHANGE_JUMP 65536

/* A user who drains a set without pause must not be able to hold up a save. */
#define ATTEMPTS 4

static int open_sorted(struct listing *listing, struct snapset *set)
{
	const struct snapset_shape *shape = snapset_get_shape(set);
	struct query all = {
		.limit = UINT64_MAX,
		.sort = !is_queue(shape),
		.timeouts = has_deadlines(shape),
	};

	return listing_open(listing, set, &all);
}

static int add_parcel(struct contents *contents, struct snapset *parcel)
{
	struct listing *listing = reallocarray(contents->parcels,
					       contents->parcel_count + 1,
					       sizeof(*listing));
	int err;

	if (!listing)
		return -ENOMEM;
	contents->parcels = listing;
	listing += contents->parcel_count;
	err = open_sorted(listing, parcel);
	if (err)
		return err;
	if (snapset_snapshot_count(listing->snapshot))
		contents->parcel_count++;
	else
		listing_close(listing);
	return 0;
}

/* Adds up to @most parcels whose numbers are above *@number, which it advances. */
static int add_parcels(struct contents *contents, struct snapset *set,
		       uint64_t *number, uint64_t most)
{
	int err = 0;

	for (; most && !err; most--) {
		struct snapset *parcel;

		err = snapset_parcel_next(set, number, &parcel);
		if (err)
			return err == -ENOENT ? 0 : err;
		err = add_parcel(contents, parcel);
		snapset_close(parcel);
	}
	return err;
}

static uint64_t parcel_entries(const struct contents *contents)
{
	uint64_t total = 0;

	for (size_t i = 0; i < contents->parcel_count; i++)
		total += snapset_snapshot_count(contents->parcels[i].snapshot);
	return total;
}

static void close_parcels(struct contents *contents)
{
	while (contents->parcel_count)
		listing_close(&contents->parcels[--contents->parcel_count]);
	free(contents->parcels);
}

/* Returns 0, -EAGAIN if entries moved and this is not the @last attempt, or an error. */
static int try_open(struct contents *contents, struct snapset *set, bool last)
{
	struct snapset_info before = { .size = sizeof(before) }, after = before;
	uint64_t number = 0, generation;
	int err = snapset_stat(set, &before);
	bool exchanged;

	memset(contents, 0, sizeof(*contents));
	err = err ?: add_parcels(contents, set, &number, before.out_parcels);
	err = err ?: open_sorted(&contents->entries, set);
	if (err) {
		close_parcels(contents);
		return err;
	}

	generation =
		snapset_snapshot_header(contents->entries.snapshot)->generation;
	exchanged = generation - before.out_generation >= EXCHANGE_JUMP;
	err = snapset_stat(set, &after);
	/* In the end, prefer to have an entry twice than to miss it. */
	if (!err && last && exchanged)
		err = add_parcels(contents, set, &number, after.out_parcels);
	if (!err && !last &&
	    (exchanged || after.out_parcel_entries != parcel_entries(contents)))
		err = -EAGAIN;
	if (err)
		contents_close(contents);
	return err;
}

/**
 * contents_open() - take snapshots of a set and of its parcels
 * @contents: receives them, and needs closing only after a success
 * @set: the set
 *
 * Return: 0 or a negative errno.
 */
int contents_open(struct contents *contents, struct snapset *set)
{
	int err = -EAGAIN;

	for (int attempt = 1; attempt <= ATTEMPTS && err == -EAGAIN; attempt++)
		err = try_open(contents, set, attempt == ATTEMPTS);
	return err;
}

/* Frees the snapshots. */
void contents_close(struct contents *contents)
{
	close_parcels(contents);
	listing_close(&contents->entries);
}
