// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/list_sort.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/sched/signal.h>

#include "../memory/system.h"
#include "collector.h"
#include "image.h"

/* The most bytes that are moved between two chances to reschedule. */
#define IMAGE_MOVE_SLICE (256UL * 1024)

/* Let other tasks run. Returns -EINTR if the caller has been killed. */
static int image_yield(void)
{
	cond_resched();
	return fatal_signal_pending(current) ? -EINTR : 0;
}

/*
 * A memmove() that can be rescheduled and killed. It works from the end, so if the
 * two areas overlap, @to must be the higher.
 */
static int image_move(u8 *to, const u8 *from, size_t bytes)
{
	int err = 0;

	while (bytes && !err) {
		size_t slice = min(bytes, IMAGE_MOVE_SLICE);

		bytes -= slice;
		memmove(to + bytes, from + bytes, slice);
		err = image_yield();
	}
	return err;
}

int snapset_image_reserve(struct snapset_image *image, size_t capacity,
			  struct snapset_quota *quota)
{
	struct snapset_image new = *image;
	int err;

	if (image->header && capacity <= image->capacity)
		return 0;

	new.bytes =
		PAGE_ALIGN(image->header_size + capacity * image->entry_size);
	new.capacity = (new.bytes - new.header_size) / new.entry_size;
	err = snapset_quota_charge(quota, new.bytes);
	if (err)
		return err;

	new.header = snapset_pages_alloc(new.bytes);
	if (!new.header && snapset_garbage_wait(quota))
		new.header = snapset_pages_alloc(new.bytes);
	if (!new.header)
		err = image_yield() ?: -ENOMEM;
	else if (image->count)
		err = image_move(snapset_image_entry(&new, 0),
				 snapset_image_entry(image, 0),
				 image->count * image->entry_size);
	if (!err)
		swap(*image, new);

	/*
	 * @new is now the one that is not needed: the old image, or a failed new
	 * one.
	 */
	snapset_quota_refund(quota, new.bytes);
	snapset_image_free(&new);
	return err;
}

void snapset_image_free(struct snapset_image *image)
{
	snapset_pages_free(image->header, image->bytes);
}

/* Return the least key of a report that image_prepare_report() has prepared. */
static struct snapset_probe image_probe(const struct snapset_report *report)
{
	return (struct snapset_probe){ .sort_key = report->sort_key,
				       .key = report->entries };
}

/*
 * Find a report's least key, by which it is sorted, and note its sort key. In an
 * unordered set that key may be anywhere in the block, so swap it to the front.
 */
static void image_prepare_report(const struct snapset_store *store,
				 struct snapset_report *report)
{
	const struct snapset_layout *layout = &store->layout;
	u8 *entry = report->entries, *least = entry;
	unsigned int i;

	report->sort_key = snapset_store_sort_key(store, entry);
	if (snapset_type_is_ordered(store->type))
		return;
	for (i = 1; i < report->count; i++) {
		struct snapset_probe probe = { .sort_key = report->sort_key,
					       .key = least };
		u64 sort_key;

		entry += layout->entry_size;
		sort_key = store->type->sort_key(store, entry);
		if (snapset_order(layout, sort_key, entry, &probe) < 0) {
			report->sort_key = sort_key;
			least = entry;
		}
	}
	for (i = 0; i < layout->entry_size; i++)
		swap(report->entries[i], least[i]);
}

/* Compare two reports by their least keys, for list_sort(). */
static int image_report_order(void *store, const struct list_head *a,
			      const struct list_head *b)
{
	const struct snapset_layout *layout =
		&((const struct snapset_store *)store)->layout;
	const struct snapset_report *report =
		list_entry(a, struct snapset_report, list);
	struct snapset_probe probe =
		image_probe(list_entry(b, struct snapset_report, list));

	/*
	 * list_sort() cannot be aborted, but it ends soon if all elements are
	 * equal.
	 */
	if (image_yield())
		return 0;
	return snapset_order(layout, report->sort_key, report->entries, &probe);
}

/* Compare the image's entry at @index with @probe, as memcmp() would. */
static int image_order(const struct snapset_image *image,
		       const struct snapset_store *store, size_t index,
		       const struct snapset_probe *probe)
{
	const u8 *key = snapset_image_entry(image, index);

	return snapset_order(&store->layout, snapset_store_sort_key(store, key),
			     key, probe);
}

/*
 * Return the index of the first entry from @low on that is not below @probe, which
 * is a block's least key. Blocks do not overlap, so every other block lies wholly
 * on one side of that key, and a binary search works even if the entries within a
 * block are not sorted. Successive reports tend to be close, so the search first
 * gallops forwards from @low.
 */
static size_t image_search(const struct snapset_image *image,
			   const struct snapset_store *store, size_t low,
			   const struct snapset_probe *probe)
{
	size_t high = low, stride = 1;

	while (high < image->count &&
	       image_order(image, store, high, probe) < 0) {
		low = high + 1;
		high = min(high + stride, image->count);
		stride *= 4;
	}
	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (image_order(image, store, middle, probe) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Whether the walk has also copied a report's block, which would begin at @index. */
static bool image_has(const struct snapset_image *image,
		      const struct snapset_layout *layout, size_t index,
		      const struct snapset_report *report)
{
	size_t end = min(index + report->count, image->count);

	for (; index < end; index++)
		if (!snapset_key_compare(layout,
					 snapset_image_entry(image, index),
					 report->entries))
			return true;
	return false;
}

/*
 * Go through the sorted reports. Free each whose block is in the image or in an
 * earlier report, and note in the others where they belong. Returns the number of
 * entries that those hold, or -EINTR.
 */
static long image_place_reports(const struct snapset_image *image,
				const struct snapset_store *store,
				struct list_head *reports,
				struct snapset_quota *quota)
{
	const struct snapset_layout *layout = &store->layout;
	struct snapset_report *report, *next, *kept = NULL;
	size_t index = 0;
	long missing = 0;

	list_for_each_entry_safe(report, next, reports, list) {
		struct snapset_probe probe = image_probe(report);

		if (image_yield())
			return -EINTR;
		index = image_search(image, store, index, &probe);
		if (image_has(image, layout, index, report) ||
		    (kept && !snapset_key_compare(layout, kept->entries,
						  report->entries))) {
			list_del(&report->list);
			snapset_report_free(report, quota);
			continue;
		}
		report->index = index;
		kept = report;
		missing += report->count;
	}
	return missing;
}

long snapset_image_merge(struct snapset_image *image,
			 const struct snapset_store *store,
			 struct list_head *reports, struct snapset_quota *quota)
{
	size_t end = image->count, size = image->entry_size, gap;
	struct snapset_report *report;
	long missing;
	int err;

	list_for_each_entry(report, reports, list) {
		image_prepare_report(store, report);
		cond_resched();
	}
	list_sort((void *)store, reports, image_report_order);
	missing = image_place_reports(image, store, reports, quota);
	if (missing <= 0)
		return missing;
	err = snapset_image_reserve(image, image->count + missing, quota);
	if (err)
		return err;

	/*
	 * Open the gaps from the last to the first, so that each entry moves only
	 * once.
	 */
	gap = missing;
	list_for_each_entry_reverse(report, reports, list) {
		u8 *at = snapset_image_entry(image, report->index);

		err = image_move(at + gap * size, at,
				 (end - report->index) * size);
		if (!err)
			err = image_yield();
		if (err)
			return err;
		gap -= report->count;
		memcpy(at + gap * size, report->entries, report->count * size);
		end = report->index;
	}
	image->count += missing;
	return missing;
}
