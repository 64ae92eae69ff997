// SPDX-License-Identifier: MIT
/*
 * dump --clear. The module moves the entries into a parcel, and keeps that for
 * the next drain unless it is confirmed, which happens only once the output has
 * arrived. So this process may die at any instant. Parcels are never merged: of a
 * counter that is in two, both parts are printed.
 */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "commands/drain.h"
#include "formats/entry.h"
#include "formats/settings.h"
#include "io/interrupt.h"
#include "io/message.h"
#include "io/output.h"
#include "sets/access.h"
#include "sets/listing.h"

#define GIVE_BACK_PAGE 1024

/* @listed says that @listing is open, and @more that it stands at an entry. */
struct parcel {
	struct snapset *set;
	struct listing listing;
	bool listed;
	bool more;
};

/* The leftovers of earlier drains, oldest first, and then the set's own entries. */
struct drain {
	const char *name;
	struct snapset *set;
	struct parcel *parcels;
	size_t count;
};

/* Its failure is reported here, and must not be again when the program ends. */
static struct output output;

static int take(struct drain *drain, unsigned int flags)
{
	struct parcel *parcel = reallocarray(drain->parcels, drain->count + 1,
					     sizeof(*parcel));
	int err;

	if (!parcel)
		return -ENOMEM;
	drain->parcels = parcel;
	parcel += drain->count;
	*parcel = (struct parcel){};
	err = snapset_drain(drain->set, flags, &parcel->set);
	if (!err)
		drain->count++;
	return err;
}

static int take_all(struct drain *drain)
{
	int err;

	while (!(err = take(drain, SNAPSET_DRAIN_LEFTOVER)))
		allow_many_sets();
	return err == -ENOENT ? take(drain, 0) : err;
}

static int advance(struct parcel *parcel)
{
	parcel->more = listing_next(&parcel->listing);
	return parcel->listing.error;
}

/* Nobody writes to a parcel, so a scan of it is exact, and needs no memory. */
static int open_listings(struct drain *drain, struct query query)
{
	int err = 0;

	query.weak = true;
	for (size_t i = 0; i < drain->count && !err; i++) {
		struct parcel *parcel = &drain->parcels[i];

		err = listing_open(&parcel->listing, parcel->set, &query);
		parcel->listed = !err;
		err = err ?: advance(parcel);
	}
	return err;
}

static void close_listings(struct drain *drain)
{
	for (size_t i = 0; i < drain->count; i++)
		if (drain->parcels[i].listed)
			listing_close(&drain->parcels[i].listing);
}

static int compare(const struct parcel *a, const struct parcel *b)
{
	return snapset_compare(snapset_get_shape(a->set), a->listing.key,
			       b->listing.key);
}

/* The parcel whose entry comes next: by key in this @direction, or if 0 by age. */
static struct parcel *next_parcel(struct drain *drain, int direction)
{
	struct parcel *best = NULL;

	for (size_t i = 0; i < drain->count; i++) {
		struct parcel *parcel = &drain->parcels[i];

		if (!parcel->more)
			continue;
		if (!direction)
			return parcel;
		if (!best || direction * compare(parcel, best) < 0)
			best = parcel;
	}
	return best;
}

/* Returns the library's error; the output keeps its own. */
static int deliver(struct drain *drain, struct query query, bool json)
{
	const struct snapset_shape *shape = snapset_get_shape(drain->set);
	bool sorted = query.sort ||
		      (shape->type != SNAPSET_TYPE_HASH && !is_queue(shape));
	int direction = query.reverse ? -1 : sorted;
	int err = open_listings(drain, query);
	struct printer printer = listing_printer(&drain->parcels->listing,
						 &output, json);
	struct parcel *parcel;

	output.fd = STDOUT_FILENO;
	output.error = 0;
	output.used = 0;
	while (!err && !output.error &&
	       (parcel = next_parcel(drain, direction))) {
		printer_add_timed(&printer, parcel->listing.key,
				  parcel->listing.value,
				  parcel->listing.exception,
				  parcel->listing.deadline);
		err = advance(parcel);
	}
	if (!err) {
		printer_end(&printer);
		output_deliver(&output);
	}
	close_listings(drain);
	return err;
}

/*
 * Inserts a page of the parcel's entries, and only then deletes them there. One
 * whose key has come again stays, as neither value or kind may replace the other.
 */
static int give_back_page(struct snapset *set, struct snapset *parcel,
			  struct entries *page)
{
	size_t size = page->shape.key_size, done, back = 0;
	uint8_t results[GIVE_BACK_PAGE];
	int refusal = set_apply(set, SNAPSET_OP_INSERT, page, results, &done);
	int err;

	for (size_t i = 0; i < done; i++)
		if (results[i] == SNAPSET_ABSENT ||
		    (!page->values && !page->marks))
			memmove(entries_key(page, back++), entries_key(page, i),
				size);
	err = snapset_batch(parcel, SNAPSET_OP_DELETE, back, page->keys, NULL,
			    NULL, NULL);
	return err ?: refusal;
}

static int give_back_each(struct snapset *set, struct snapset *parcel)
{
	const struct snapset_shape *shape = snapset_get_shape(set);
	struct entries page = {
		.shape = *shape,
		.timed = has_deadlines(shape),
		.absolute = has_deadlines(shape),
	};
	struct snapset_scan *scan = NULL;
	int err = -ENOMEM;

	snapset_accept_exceptions(parcel);
	if (entries_reserve(&page, GIVE_BACK_PAGE))
		err = snapset_scan_open(parcel, NULL, 0, &scan);
	while (!err) {
		err = snapset_scan_next_marked(scan, page.keys, page.values,
					       page.times, page.marks,
					       GIVE_BACK_PAGE, &page.count);
		if (err || !page.count)
			break;
		err = give_back_page(set, parcel, &page);
	}
	snapset_scan_close(scan);
	entries_free(&page);
	return err;
}

/*
 * Bare keys go back into an empty set by an exchange, which needs no memory. If a
 * writer comes first, the exchange fails, and they go back one by one.
 */
static int give_back(struct snapset *set, struct snapset *parcel)
{
	const struct snapset_shape *shape = snapset_get_shape(set);
	uint64_t count;

	if (is_queue(shape))
		return -EOPNOTSUPP;
	if (!shape->value_size && !has_deadlines(shape) &&
	    !snapset_count(set, &count, NULL) && !count)
		snapset_exchange(set, parcel);
	return give_back_each(set, parcel);
}

/* Nobody can tell how much of a broken output was used, so all of it is kept. */
static enum status keep_all(struct drain *drain)
{
	int refusal = give_back(drain->set,
				drain->parcels[drain->count - 1].set);
	const char *name = drain->name;
	uint64_t kept = 0, count;

	for (size_t i = 0; i < drain->count; i++)
		if (!snapset_count(drain->parcels[i].set, &count, NULL))
			kept += count;
	if (refusal && refusal != -EOPNOTSUPP)
		report_error(name, refusal);
	if (refusal)
		return report(
			name,
			"the %" PRIu64
			" entries that did not go back will come with the next 'snapctl dump %s --clear'",
			kept, name);
	if (kept)
		return report(
			name,
			"not cleared: every key is back in the set, and %" PRIu64
			" older entries will come with the next 'snapctl dump %s --clear'",
			kept, name);
	return report(name, "not cleared: every key is back in the set");
}

static enum status print_and_confirm(struct drain *drain, struct query query,
				     bool json)
{
	int err = deliver(drain, query, json);

	/* Whoever sees this process die of a signal will discard its output. */
	if (interrupt_pending())
		output.error = EINTR;
	interrupt_dismiss();
	if (err)
		report_error(drain->name, err);
	else if (output.error == EINTR)
		report(drain->name, "interrupted");
	else if (output.error)
		report(drain->name, "cannot write to standard output: %s",
		       strerror(output.error));
	if (err || output.error)
		return keep_all(drain);

	for (size_t i = 0; i < drain->count && !err; i++)
		err = snapset_confirm(drain->parcels[i].set);
	return err ? report_error(drain->name, err) : STATUS_OK;
}

/* Atomically empty a set, and print what it held. @query must select it all. */
enum status drain(const char *name, struct snapset *set, struct query query,
		  bool json)
{
	struct drain drain = { .name = name, .set = set };
	enum status status = STATUS_ERROR;
	int err;

	if (!output_flush(&standard_output))
		return STATUS_ERROR;
	interrupt_defer();
	err = take_all(&drain);
	if (err)
		report_error(name, err);
	/* The leftovers may be what fills a quota, and only printing them frees it. */
	if (drain.count)
		status = print_and_confirm(&drain, query, json);
	if (err && !status)
		report(name,
		       "not cleared: only what earlier dumps had left was printed; run this again");
	while (drain.count)
		snapset_close(drain.parcels[--drain.count].set);
	free(drain.parcels);
	interrupt_resume();
	return status;
}
