// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <sys/param.h>

#include "check.h"
#include "sets.h"

#define RUN_BATCH 512

const struct set_type *type_of(enum snapset_type id)
{
	const struct set_type *type;

	for_each_set_type(type)
		if (type->id == id)
			return type;
	fail("type %d is not in the table", id);
}

int lookup_key(struct snapset *set, uint64_t key)
{
	uint64_t value = 0;
	int err = snapset_lookup(set, &key, &value);

	if (!err)
		CHECK_EQ(value_of(key), value);
	return err;
}

struct snapset *create_set(const char *name, enum snapset_type type)
{
	struct snapset_options options = options_for(type);
	struct snapset *set;

	CHECK_EQ(0, snapset_create(name, &options, name ? SNAPSET_OPEN_EXCL : 0,
				   &set));
	return set;
}

struct snapset *create_wide(const char *name, enum snapset_type type)
{
	struct snapset_options options = options_for(type);
	struct snapset *set;

	options.shape.value_format = SNAPSET_FORMAT_HEX;
	options.shape.value_size = SNAPSET_VALUE_MAX;
	CHECK_EQ(0, snapset_create(name, &options, 0, &set));
	return set;
}

struct snapset *create_timed(enum snapset_type type, uint64_t timeout)
{
	struct snapset_options options = options_for(type);
	struct snapset *set;

	options.timeout = timeout;
	CHECK_EQ(0, snapset_create(NULL, &options, 0, &set));
	return set;
}

uint64_t now_of(struct snapset *set)
{
	uint64_t now;

	CHECK_EQ(0, snapset_now(set, &now));
	return now;
}

uint64_t entry_key(enum snapset_type type, const uint64_t *entry)
{
	if (type == SNAPSET_TYPE_QUEUE)
		return key_of(entry[1]);
	CHECK_EQ(value_of(entry[0]), entry[1]);
	return entry[0];
}

struct snapset *open_set(const char *name, unsigned int flags)
{
	struct snapset *set;

	CHECK_EQ(0, snapset_open(name, flags, &set));
	return set;
}

int configure(struct snapset *set, unsigned int which, uint64_t value)
{
	struct snapset_configure_args changes = {
		.size = sizeof(changes),
		.flags = which,
		.max_entries = which == SNAPSET_CONFIGURE_MAX ? value : 0,
		.mode = which == SNAPSET_CONFIGURE_MODE ? value : 0,
		.uid = which == SNAPSET_CONFIGURE_UID ? value : 0,
		.gid = which == SNAPSET_CONFIGURE_GID ? value : 0,
		.timeout = which == SNAPSET_CONFIGURE_TIMEOUT ? value : 0,
		.payer = which == SNAPSET_CONFIGURE_PAYER ? value : 0,
	};

	return snapset_configure(set, &changes);
}

int apply_run(struct snapset *set, enum snapset_op op, uint64_t first,
	      uint64_t count)
{
	size_t words = snapset_get_shape(set)->value_size / sizeof(uint64_t);
	uint64_t keys[RUN_BATCH], values[RUN_BATCH] = {};
	int err = 0;

	while (count && !err) {
		size_t size = MIN(count, RUN_BATCH / words);

		for (size_t i = 0; i < size; i++) {
			keys[i] = first++;
			values[i * words] = value_of(keys[i]);
		}
		err = snapset_batch_apply(set, op, NULL, size, keys, values,
					  NULL, NULL, NULL);
		count -= size;
	}
	return err;
}

void fill(struct snapset *set, uint64_t first, uint64_t count)
{
	bool queue = snapset_get_shape(set)->type == SNAPSET_TYPE_QUEUE;

	CHECK_EQ(0, apply_run(set, queue ? SNAPSET_OP_PUSH : SNAPSET_OP_INSERT,
			      first, count));
}

void drain(struct snapset *set, uint64_t first, uint64_t count)
{
	CHECK_EQ(0, apply_run(set, SNAPSET_OP_DELETE, first, count));
}

uint64_t count_of(struct snapset *set)
{
	uint64_t count;

	CHECK_EQ(0, snapset_count(set, &count, NULL));
	return count;
}

struct snapset_info stat_of(struct snapset *set)
{
	struct snapset_info info = { .size = sizeof(info) };

	CHECK_EQ(0, snapset_stat(set, &info));
	return info;
}

struct snapset_snapshot *take(struct snapset *set)
{
	struct snapset_snapshot *snapshot;

	CHECK_EQ(0, snapset_snapshot_take(set, NULL, NULL, &snapshot));
	return snapshot;
}

uint64_t key_at(const struct snapset_snapshot *snapshot, size_t index)
{
	const struct snapset_header *header = snapset_snapshot_header(snapshot);
	const uint64_t *entry = (void *)header + header->header_size +
				index * header->entry_size;

	CHECK_LT(index, header->count);
	if (index && header->shape.type != SNAPSET_TYPE_HASH)
		CHECK(*(entry - header->entry_size / sizeof(*entry)) < *entry);
	return entry_key(header->shape.type, entry);
}

void check_run(const struct snapset_snapshot *snapshot, uint64_t first,
	       uint64_t count)
{
	uint8_t *seen = calloc(count + 1, 1);

	CHECK_EQ(count, snapset_snapshot_count(snapshot));
	for (size_t i = 0; i < count; i++) {
		uint64_t offset = key_at(snapshot, i) - first;

		CHECK(offset < count);
		CHECK_EQ(0, seen[offset]++);
	}
	free(seen);
}

void check_set(struct snapset *set, uint64_t first, uint64_t count)
{
	struct snapset_snapshot *snapshot = take(set);

	check_run(snapshot, first, count);
	snapset_snapshot_close(snapshot);
	CHECK_EQ(count, count_of(set));
}
