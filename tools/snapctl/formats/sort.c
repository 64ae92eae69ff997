// SPDX-License-Identifier: MIT
/*
 * An in-place radix sort, most significant digit first. The keys stay in their
 * read-only mapping: what moves is an index with eight bytes of its key beside
 * it, so that most steps touch no key.
 */
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "formats/field.h"
#include "formats/sort.h"

#define BUCKETS 256
#define INSERTION_MAX 32

struct keys {
	struct field field;
	const uint8_t *base;
	size_t step;
};

static void load_digits(const struct keys *keys, struct ranked *items,
			size_t count, size_t offset)
{
	bool native = keys->field.format == SNAPSET_FORMAT_U64;
	size_t left = keys->field.size - offset;

	for (size_t i = 0; i < count; i++) {
		const uint8_t *key = keys->base + items[i].index * keys->step;
		uint64_t digits = 0;

		if (left >= sizeof(digits))
			memcpy(&digits, key + offset, sizeof(digits));
		else
			memcpy(&digits, key + offset, left);
		items[i].digits = native ? digits : be64toh(digits);
	}
}

static bool is_before(const struct keys *keys, struct ranked a, struct ranked b)
{
	if (a.digits != b.digits)
		return a.digits < b.digits;
	return memcmp(keys->base + a.index * keys->step,
		      keys->base + b.index * keys->step, keys->field.size) < 0;
}

static void insertion_sort(const struct keys *keys, struct ranked *items,
			   size_t count)
{
	for (size_t i = 1, j; i < count; i++) {
		struct ranked item = items[i];

		for (j = i; j && is_before(keys, item, items[j - 1]); j--)
			items[j] = items[j - 1];
		items[j] = item;
	}
}

static unsigned int bucket_of(struct ranked item, unsigned int shift)
{
	return (item.digits >> shift) % BUCKETS;
}

/* Groups the items by eight of their bits, and says where each group ends. */
static void distribute(struct ranked *items, size_t count, unsigned int shift,
		       size_t ends[BUCKETS])
{
	size_t next[BUCKETS] = {}, total = 0;

	for (size_t i = 0; i < count; i++)
		next[bucket_of(items[i], shift)]++;
	for (unsigned int b = 0; b < BUCKETS; b++) {
		ends[b] = total + next[b];
		next[b] = total;
		total = ends[b];
	}
	for (unsigned int b = 0, home; b < BUCKETS; b++) {
		while (next[b] < ends[b]) {
			struct ranked item = items[next[b]];

			while ((home = bucket_of(item, shift)) != b) {
				struct ranked evicted = items[next[home]];

				items[next[home]++] = item;
				item = evicted;
			}
			items[next[b]++] = item;
		}
	}
}

/* Each level consumes eight bits of the key, which bounds the depth. */
static void sort_items(const struct keys *keys, struct ranked *items,
		       size_t count, size_t offset)
{
	size_t ends[BUCKETS], start = 0;
	uint64_t differing = 0;

	if (count <= INSERTION_MAX) {
		insertion_sort(keys, items, count);
		return;
	}
	for (;;) {
		for (size_t i = 1; i < count; i++)
			differing |= items[i].digits ^ items[0].digits;
		if (differing)
			break;
		offset += sizeof(differing);
		if (offset >= keys->field.size)
			return;
		load_digits(keys, items, count, offset);
	}
	distribute(items, count, 56 - __builtin_clzll(differing | 0xff), ends);
	for (unsigned int b = 0; b < BUCKETS; start = ends[b++])
		if (ends[b] - start > 1)
			sort_items(keys, items + start, ends[b] - start,
				   offset);
}

/**
 * sort_keys() - find the order in which a skiplist would hold some keys
 * @field: their format and size
 * @keys: the first
 * @step: the distance from one to the next
 * @count: how many
 *
 * Return: @count items in that order, to be freed; NULL if memory is short.
 */
struct ranked *sort_keys(struct field field, const uint8_t *keys, size_t step,
			 size_t count)
{
	struct ranked *items = reallocarray(NULL, count + 1, sizeof(*items));
	const struct keys source = { field, keys, step };

	if (!items)
		return NULL;
	for (size_t i = 0; i < count; i++)
		items[i].index = i;
	load_digits(&source, items, count, 0);
	sort_items(&source, items, count, 0);
	return items;
}
