// SPDX-License-Identifier: MIT
#include <stdlib.h>

#include "delta.h"
#include "private.h"

static int entries_reserve(struct entries *entries, size_t size, size_t more)
{
	size_t room = entries->count + more;
	char *bytes;

	if (room <= entries->room)
		return 0;
	if (room < 2 * entries->room)
		room = 2 * entries->room;
	bytes = reallocarray(entries->bytes, room, size);
	if (!bytes)
		return -ENOMEM;
	entries->bytes = bytes;
	entries->room = room;
	return 0;
}

int delta_reserve(struct delta *delta, const struct snapset_header *header,
		  size_t more)
{
	return entries_reserve(&delta->removed, header->entry_size, more) ?:
		       entries_reserve(&delta->added, header->entry_size, more);
}

static void entries_append(struct entries *entries, size_t size,
			   const char *from, size_t count)
{
	if (count)
		memmove(entries->bytes + entries->count * size, from,
			count * size);
	entries->count += count;
}

int delta_append(struct delta *delta, const struct snapset_header *header,
		 const struct delta *later)
{
	size_t size = header->entry_size;

	if (entries_reserve(&delta->removed, size, later->removed.count) ||
	    entries_reserve(&delta->added, size, later->added.count))
		return -ENOMEM;
	entries_append(&delta->removed, size, later->removed.bytes,
		       later->removed.count);
	entries_append(&delta->added, size, later->added.bytes,
		       later->added.count);
	return 0;
}

/* Order entries by their keys, and those with one key by the rest of their bytes. */
static int delta_compare(const void *a, const void *b, void *context)
{
	const struct snapset_header *header = context;

	return snapset_compare(&header->shape, a, b) ?:
		       memcmp(a, b, header->entry_size);
}

static void entries_sort(struct entries *entries,
			 const struct snapset_header *header)
{
	if (entries->count)
		qsort_r(entries->bytes, entries->count, header->entry_size,
			delta_compare, (void *)header);
}

void delta_cancel(struct delta *delta, const struct snapset_header *header)
{
	struct entries *removed = &delta->removed, *added = &delta->added;
	size_t i = 0, j = 0, size = header->entry_size;
	size_t nr_removed = removed->count, nr_added = added->count;

	entries_sort(removed, header);
	entries_sort(added, header);
	removed->count = 0;
	added->count = 0;
	while (i < nr_removed || j < nr_added) {
		int order = i == nr_removed ? 1 : -1;

		if (i < nr_removed && j < nr_added)
			order = delta_compare(removed->bytes + i * size,
					      added->bytes + j * size,
					      (void *)header);
		if (order < 0)
			entries_append(removed, size, removed->bytes + i * size,
				       1);
		if (order > 0)
			entries_append(added, size, added->bytes + j * size, 1);
		i += order <= 0;
		j += order >= 0;
	}
}

static bool entries_have(const struct entries *entries,
			 const struct snapset_header *header, const char *key)
{
	size_t low = 0, high = entries->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		int order = snapset_compare(&header->shape,
					    entries->bytes +
						    middle * header->entry_size,
					    key);

		if (!order)
			return true;
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return false;
}

void delta_apply(const struct delta *delta, const struct snapset_header *header,
		 char *to)
{
	bool sorted = header->flags & SNAPSET_HEADER_SORTED;
	size_t size = header->entry_size, left = delta->added.count;
	const char *added = delta->added.bytes;

	for (size_t i = 0; i < header->count; i++) {
		const char *entry = entry_at(header, i);

		for (; sorted && left &&
		       snapset_compare(&header->shape, added, entry) < 0;
		     left--, added += size)
			to = mempcpy(to, added, size);
		if (!entries_have(&delta->removed, header, entry))
			to = mempcpy(to, entry, size);
	}
	if (left)
		memcpy(to, added, left * size);
}

void delta_free(struct delta *delta)
{
	free(delta->removed.bytes);
	free(delta->added.bytes);
	*delta = (struct delta){};
}
