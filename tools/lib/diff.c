// SPDX-License-Identifier: MIT
/*
 * Finding the changes between two snapshots of one set.
 *
 * Sorted snapshots are compared as in a merge. Unsorted ones are walked side by
 * side as well, since their orders mostly agree. Where the two walks meet
 * different keys, the old entry is listed as removed and the new one as added. A
 * hash table of the listed changes lets us correct such a change if its key turns
 * up later in the other snapshot. So the memory used is proportional to the
 * changes, and the result is right for any two orders.
 */
#include <stdlib.h>
#include <sys/random.h>

#include "diff.h"
#include "private.h"

#define FIRST_ROOM 64
#define UNCHANGED 0

/**
 * struct diff - a comparison under way
 * @header: the header of a snapshot of the set
 * @changes: the changes found so far; some may have become %UNCHANGED
 * @count: the number of @changes
 * @room: how many changes fit; a power of two
 * @table: for unsorted snapshots, a hash table of 2 * @room slots. Each holds
 *	the index of a change plus 1, or 0 if it is free.
 * @factors: random multipliers for the hash, so that no choice of keys crowds
 *	@table
 */
struct diff {
	const struct snapset_header *header;
	struct snapset_change *changes;
	size_t count;
	size_t room;
	size_t *table;
	uint64_t factors[SNAPSET_KEY_MAX / 4];
};

/* Find the slot of the table that holds @key, or the free slot where it belongs. */
static size_t *diff_slot(const struct diff *diff, const char *key)
{
	size_t at, size = diff->header->shape.key_size;
	uint64_t hash = 0;

	for (at = 0; at < size; at += 4) {
		uint32_t word = 0;

		memcpy(&word, key + at, size - at < 4 ? size - at : 4);
		hash += word * diff->factors[at / 4];
	}
	/* Mix the bits, or evenly spaced keys would fill runs of slots. */
	hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
	for (at = hash >> 32;; at++) {
		size_t *slot = &diff->table[at & (2 * diff->room - 1)];

		if (!*slot || !memcmp(diff->changes[*slot - 1].key, key, size))
			return slot;
	}
}

static int diff_grow(struct diff *diff, bool indexed)
{
	size_t i, room = 2 * diff->room ?: FIRST_ROOM;
	void *changes = reallocarray(diff->changes, room,
				     sizeof(*diff->changes));

	if (!changes)
		return -ENOMEM;
	diff->changes = changes;
	diff->room = room;
	if (!indexed)
		return 0;

	free(diff->table);
	diff->table = calloc(2 * room, sizeof(*diff->table));
	if (!diff->table)
		return -ENOMEM;
	for (i = 0; i < diff->count; i++)
		*diff_slot(diff, diff->changes[i].key) = i + 1;
	return 0;
}

static struct snapset_change diff_change(const struct diff *diff,
					 const char *entry, uint32_t kind)
{
	const struct snapset_header *header = diff->header;

	return (struct snapset_change){
		.key = entry,
		.value = header->shape.value_size ?
				 entry + header->value_offset :
				 NULL,
		.deadline = entry_deadline(&header->shape, entry,
					   header->entry_size),
		.kind = kind,
	};
}

static int diff_add(struct diff *diff, const char *entry, uint32_t kind)
{
	if (kind == UNCHANGED)
		return 0;
	if (diff->count == diff->room && diff_grow(diff, diff->table))
		return -ENOMEM;
	diff->changes[diff->count++] = diff_change(diff, entry, kind);
	if (diff->table)
		*diff_slot(diff, entry) = diff->count;
	return 0;
}

/* Tell how two entries with the same key differ, if they do. */
static uint32_t diff_kind(const struct diff *diff, const char *a, const char *b)
{
	const struct snapset_header *header = diff->header;
	size_t offset = header->value_offset;

	if (entry_is_exception(&header->shape, a) !=
	    entry_is_exception(&header->shape, b))
		return SNAPSET_CHANGE_VALUE;
	if (!memcmp(a + offset, b + offset, header->entry_size - offset))
		return UNCHANGED;
	return memcmp(a + offset, b + offset, header->shape.value_size) ?
		       SNAPSET_CHANGE_VALUE :
		       SNAPSET_CHANGE_DEADLINE;
}

/*
 * If @entry's key has been listed as added or removed, it is in both snapshots
 * after all: correct that change, and return true.
 */
static bool diff_pair(struct diff *diff, const char *entry)
{
	size_t index = *diff_slot(diff, entry);
	struct snapset_change *change;

	if (!index)
		return false;
	change = &diff->changes[index - 1];
	*change = diff_change(diff,
			      change->kind == SNAPSET_CHANGE_ADDED ?
				      change->key :
				      entry,
			      diff_kind(diff, change->key, entry));
	return true;
}

static int diff_walk(struct diff *diff, struct diff_side old,
		     struct diff_side now)
{
	size_t i = 0, j = 0, size = diff->header->entry_size;
	int err = 0;

	while (!err && (i < old.count || j < now.count)) {
		const char *was = i < old.count ? old.entries + i * size : NULL;
		const char *is = j < now.count ? now.entries + j * size : NULL;
		int order = was && is ? snapset_compare(&diff->header->shape,
							was, is) :
			    was	      ? -1 :
					1;

		if (!order) {
			err = diff_add(diff, is, diff_kind(diff, was, is));
			i++;
			j++;
		} else if (diff->table && was && diff_pair(diff, was)) {
			i++;
		} else if (diff->table && is && diff_pair(diff, is)) {
			j++;
		} else {
			if (was && (order < 0 || diff->table)) {
				err = diff_add(diff, was,
					       SNAPSET_CHANGE_REMOVED);
				i++;
			}
			if (!err && is && (order > 0 || diff->table)) {
				err = diff_add(diff, is, SNAPSET_CHANGE_ADDED);
				j++;
			}
		}
	}
	return err;
}

int snapset_diff(const struct snapset_header *header, struct diff_side old,
		 struct diff_side now, bool sorted,
		 struct snapset_change **changes, size_t *count)
{
	bool indexed = old.count && !sorted;
	struct diff diff = { .header = header };
	size_t i;
	int err;

	if (indexed && getrandom(diff.factors, sizeof(diff.factors), 0) < 0)
		return -errno;
	err = diff_grow(&diff, indexed) ?: diff_walk(&diff, old, now);
	free(diff.table);
	if (err) {
		free(diff.changes);
		return err;
	}

	*changes = diff.changes;
	*count = 0;
	for (i = 0; i < diff.count; i++)
		if (diff.changes[i].kind != UNCHANGED)
			diff.changes[(*count)++] = diff.changes[i];
	return 0;
}
