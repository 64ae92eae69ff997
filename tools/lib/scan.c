// SPDX-License-Identifier: MIT
/*
 * Scan handles, which keep the cursor and unpack each page.
 */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "private.h"

#define PAGE_BYTES (64 * 1024)

struct snapset_scan {
	struct snapset *set;
	pthread_mutex_t lock; /* Protects all that follows. */
	bool ended;
	struct snapset_scan_args args;
	unsigned char page[PAGE_BYTES];
};

int snapset_scan_open(struct snapset *set, const void *from, unsigned int flags,
		      struct snapset_scan **scan)
{
	struct snapset_scan *new;

	if (flags & ~SNAPSET_SCAN_REVERSE)
		return -EINVAL;
	if ((from || flags) && !set->ordered)
		return -EOPNOTSUPP;
	new = calloc(1, sizeof(*new));
	if (!new)
		return -ENOMEM;

	new->set = set;
	pthread_mutex_init(&new->lock, NULL);
	new->args.size = sizeof(new->args);
	new->args.flags = flags | set->give_exceptions;
	new->args.entries = to_u64(new->page);
	if (from) {
		new->args.flags |= SNAPSET_SCAN_FROM;
		memcpy(new->args.cursor, from, set->shape.key_size);
	}
	*scan = new;
	return 0;
}

/* Fetch and unpack one page. Returns its number of entries, or a negative errno. */
static int fetch_page(struct snapset_scan *scan, unsigned char *keys,
		      unsigned char *values, uint64_t *deadlines,
		      uint8_t *exceptions, size_t capacity)
{
	const struct snapset *set = scan->set;
	size_t i, most = PAGE_BYTES / set->entry_size;
	struct snapset_scan_args *args = &scan->args;
	size_t value_size = set->shape.value_size;
	size_t key_size = set->shape.key_size;
	int err;

	args->capacity = capacity < most ? capacity : most;
	err = call(set->fd, SNAPSET_IOC_SCAN, args);
	if (err)
		return err;
	scan->ended = args->out_count < args->capacity;

	for (i = 0; i < args->out_count; i++) {
		const unsigned char *entry = scan->page + i * set->entry_size;

		memcpy(keys + i * key_size, entry, key_size);
		if (values)
			memcpy(values + i * value_size,
			       entry + set->value_offset, value_size);
		if (deadlines)
			deadlines[i] = entry_deadline(&set->shape, entry,
						      set->entry_size);
		if (exceptions)
			exceptions[i] = entry_is_exception(&set->shape, entry);
	}
	return (int)args->out_count;
}

int snapset_scan_next_marked(struct snapset_scan *scan, void *keys,
			     void *values, uint64_t *deadlines,
			     uint8_t *exceptions, size_t capacity,
			     size_t *count)
{
	int ret;

	if (!capacity)
		return -EINVAL;
	pthread_mutex_lock(&scan->lock);
	ret = scan->ended ? 0 :
			    fetch_page(scan, keys, values, deadlines,
				       exceptions, capacity);
	pthread_mutex_unlock(&scan->lock);

	*count = ret < 0 ? 0 : ret;
	return ret < 0 ? ret : 0;
}

int snapset_scan_next_timed(struct snapset_scan *scan, void *keys, void *values,
			    uint64_t *deadlines, size_t capacity, size_t *count)
{
	return snapset_scan_next_marked(scan, keys, values, deadlines, NULL,
					capacity, count);
}

int snapset_scan_next(struct snapset_scan *scan, void *keys, void *values,
		      size_t capacity, size_t *count)
{
	return snapset_scan_next_timed(scan, keys, values, NULL, capacity,
				       count);
}

void snapset_scan_close(struct snapset_scan *scan)
{
	if (!scan)
		return;
	pthread_mutex_destroy(&scan->lock);
	free(scan);
}
