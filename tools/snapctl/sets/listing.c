// SPDX-License-Identifier: MIT
/*
 * One way to go through a set's entries, be they in a snapshot's mapping or in
 * the pages of a scan, in their own order or sorted.
 */
#include <errno.h>
#include <stdlib.h>

#include "formats/entry.h"
#include "formats/field.h"
#include "formats/settings.h"
#include "formats/sort.h"
#include "io/output.h"
#include "sets/listing.h"

#define SCAN_PAGE 1024
#define PREFETCH_DISTANCE 16

static int open_snapshot(struct listing *listing, struct snapset *set,
			 const struct query *query)
{
	struct snapset_snapshot *snapshot;
	int err = snapset_snapshot_take(set, query->from, query->to, &snapshot);

	if (err)
		return err;
	listing->snapshot = snapshot;
	listing->keys = snapset_snapshot_key(snapshot, 0);
	listing->values = snapset_snapshot_value(snapshot, 0);
	listing->key_step = snapset_snapshot_header(snapshot)->entry_size;
	listing->value_step = listing->key_step;
	listing->count = snapset_snapshot_count(snapshot);
	listing->backwards = query->reverse;
	return 0;
}

/* Adds a page to what was scanned. Returns false at the end, or on an error. */
static bool scan_page(struct listing *listing, size_t capacity)
{
	struct entries *scanned = &listing->scanned;
	size_t count = 0, at = scanned->count;

	if (!entries_reserve(scanned, capacity))
		listing->error = -ENOMEM;
	else
		listing->error =
			snapset_scan_next_marked(listing->scan,
						 entries_key(scanned, at),
						 entries_value(scanned, at),
						 scanned->timed ?
							 scanned->times + at :
							 NULL,
						 scanned->marks ?
							 scanned->marks + at :
							 NULL,
						 capacity, &count);
	if (listing->error)
		return false;
	scanned->count += count;
	listing->keys = scanned->keys;
	listing->values = scanned->values;
	listing->count = scanned->count;
	listing->position = 0;
	return count;
}

static int open_scan(struct listing *listing, struct snapset *set,
		     const struct query *query, bool needs_sort)
{
	bool reverse = query->reverse && !needs_sort;
	int err;

	listing->key_step = listing->scanned.shape.key_size;
	listing->value_step = listing->scanned.shape.value_size;
	listing->bound = reverse ? query->from : query->to;
	listing->direction = reverse ? -1 : 1;
	if (!entries_reserve(&listing->scanned, SCAN_PAGE))
		return -ENOMEM;
	err = snapset_scan_open(set, reverse ? query->to : query->from,
				reverse ? SNAPSET_SCAN_REVERSE : 0,
				&listing->scan);
	if (err || !needs_sort)
		return err;
	while (scan_page(listing, SCAN_PAGE))
		;
	listing->backwards = query->reverse;
	return listing->error;
}

/**
 * listing_open() - begin to list a set
 * @listing: the listing, which needs closing only after a success
 * @set: the set, which must stay open until then
 * @query: what to list; its keys must last as long
 *
 * A weak listing that needs no sorting allocates all its memory here, and reads
 * nothing until listing_next().
 *
 * Return: 0 or a negative errno.
 */
int listing_open(struct listing *listing, struct snapset *set,
		 const struct query *query)
{
	struct snapset_info info = { .size = sizeof(info) };
	int err = snapset_stat(set, &info);
	bool ordered = info.out_state & SNAPSET_STATE_ORDERED;
	bool needs_sort = query->sort && !ordered;

	*listing = (struct listing){
		.scanned.shape = info.out_shape,
		.scanned.fields = info.out_fields,
		.scanned.timed = has_deadlines(&info.out_shape),
		.deadline = SNAPSET_NEVER,
		.left = query->limit,
		.timeouts = query->timeouts,
	};
	if (err)
		return err;
	if (!ordered && (query->from || query->to))
		return -EOPNOTSUPP;
	snapset_accept_exceptions(set);
	err = query->weak ? open_scan(listing, set, query, needs_sort) :
			    open_snapshot(listing, set, query);
	if (!err && query->timeouts && listing->scanned.timed)
		err = snapset_now(set, &listing->now);
	if (!err && needs_sort) {
		listing->order =
			sort_keys(key_field(&info.out_shape, &info.out_fields),
				  listing->keys, listing->key_step,
				  listing->count);
		err = listing->order ? 0 : -ENOMEM;
	}
	if (err)
		listing_close(listing);
	return err;
}

static size_t index_at(const struct listing *listing, size_t position)
{
	if (listing->backwards)
		position = listing->count - 1 - position;
	return listing->order ? listing->order[position].index : position;
}

static bool turn_page(struct listing *listing)
{
	if (!listing->scan || listing->order)
		return false;
	listing->scanned.count = 0;
	return scan_page(listing,
			 listing->left < SCAN_PAGE ? listing->left : SCAN_PAGE);
}

/*
 * Move to the next entry, or to the first.
 *
 * Return: false at the end, or after an error.
 */
bool listing_next(struct listing *listing)
{
	size_t index, ahead;
	int order;

	if (!listing->left ||
	    (listing->position == listing->count && !turn_page(listing)))
		return false;
	ahead = listing->position + PREFETCH_DISTANCE;
	if (listing->order && ahead < listing->count)
		__builtin_prefetch(listing->keys + index_at(listing, ahead) *
							   listing->key_step);
	index = index_at(listing, listing->position++);
	listing->key = listing->keys + index * listing->key_step;
	if (listing->values)
		listing->value = listing->values + index * listing->value_step;
	if (has_exceptions(&listing->scanned.shape))
		listing->exception =
			listing->scan ?
				listing->scanned.marks[index] :
				snapset_snapshot_is_exception(listing->snapshot,
							      index);
	if (listing->scanned.timed)
		listing->deadline =
			listing->scan ?
				listing->scanned.times[index] :
				snapset_snapshot_deadline(listing->snapshot,
							  index);
	listing->left--;
	if (!listing->bound)
		return true;
	order = snapset_compare(&listing->scanned.shape, listing->key,
				listing->bound);
	return order * listing->direction <= 0;
}

/* A printer for the entries, as the query asked. */
struct printer listing_printer(const struct listing *listing,
			       struct output *output, bool json)
{
	return (struct printer){
		.output = output,
		.shape = &listing->scanned.shape,
		.fields = &listing->scanned.fields,
		.json = json,
		.timeouts = listing->timeouts,
		.now = listing->now,
	};
}

/*
 * Print the entries, until the end or a failed write.
 * @output: where, which keeps its own errors
 * @json: as a JSON array, which is left open if the listing fails
 *
 * Return: 0, or the listing's negative errno.
 */
int listing_print(struct listing *listing, struct output *output, bool json)
{
	struct printer printer = listing_printer(listing, output, json);

	while (!output->error && listing_next(listing))
		printer_add_timed(&printer, listing->key, listing->value,
				  listing->exception, listing->deadline);
	if (!listing->error)
		printer_end(&printer);
	return listing->error;
}

/* Free what a listing holds. */
void listing_close(struct listing *listing)
{
	free(listing->order);
	entries_free(&listing->scanned);
	snapset_scan_close(listing->scan);
	snapset_snapshot_close(listing->snapshot);
}
