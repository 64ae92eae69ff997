// SPDX-License-Identifier: MIT
/*
 * Unnamed sets of the module, through libsnapset.
 */
#include <errno.h>
#include <snapset.h>

#include "../snapset_kind.h"
#include "kernel.h"

void module_check(int err)
{
	if (err)
		die("snapset: %s", snapset_strerror(err));
}

static void *module_create(const struct kind *kind, size_t expected,
			   size_t most)
{
	struct snapset_options wanted = {
		.size = sizeof(wanted),
		.shape = kind_shape(kind),
		.timeout = kind->deadlines ? SNAPSET_NEVER : 0,
	};
	struct snapset *set;

	module_check(snapset_create(NULL, &wanted, 0, &set));
	return set;
}

static void module_destroy(void *set)
{
	snapset_close(set);
}

static bool module_apply(void *set, enum snapset_op op, uint64_t key)
{
	uint64_t value = op == SNAPSET_OP_LOOKUP ? key : value_of(key);
	int err;

	if (op == SNAPSET_OP_INSERT)
		err = snapset_insert(set, &key, &value);
	else if (op == SNAPSET_OP_DELETE)
		err = snapset_delete(set, &key);
	else
		err = snapset_lookup(set, &key, &value);
	if (err == -EEXIST || err == -ENOENT)
		return false;
	module_check(err);
	check_value("snapset", key, value);
	return true;
}

static size_t module_batch(void *set, enum snapset_op op, const uint64_t *keys,
			   size_t count)
{
	uint64_t values[BATCH_KEYS];
	uint8_t results[BATCH_KEYS];
	size_t good = 0;

	for (size_t i = 0; op == SNAPSET_OP_INSERT && i < count; i++)
		values[i] = value_of(keys[i]);
	module_check(snapset_batch(set, op, count, keys,
				   op == SNAPSET_OP_DELETE ? NULL : values,
				   results, NULL));
	for (size_t i = 0; i < count; i++) {
		good += succeeded(op, results[i]);
		if (op == SNAPSET_OP_LOOKUP && results[i] == SNAPSET_PRESENT)
			check_value("snapset", keys[i], values[i]);
	}
	return good;
}

static size_t module_batch_addresses(void *set, enum snapset_op op,
				     const uint64_t *keys, size_t count)
{
	uint32_t addresses[BATCH_KEYS] = { 0 };
	uint8_t results[BATCH_KEYS];
	size_t good = 0;

	for (size_t i = 0; i < count; i++)
		addresses[i] = shuffled(keys[i], 1ULL << 32);
	module_check(
		snapset_batch(set, op, count, addresses, NULL, results, NULL));
	for (size_t i = 0; i < count; i++)
		good += succeeded(op, results[i]);
	return good;
}

static struct digest read_snapshot(void *set, const uint64_t *from,
				   const uint64_t *to, struct digest digest)
{
	struct snapset_snapshot *snapshot;
	struct snapset_header header;
	const char *entry;

	module_check(snapset_snapshot_take(set, from, to, &snapshot));
	if (snapset_snapshot_shared(snapshot))
		die("snapset: a snapshot was shared, not collected");
	header = *snapset_snapshot_header(snapshot);
	entry = snapset_snapshot_key(snapshot, 0);
	for (size_t i = 0; i < header.count; i++, entry += header.entry_size) {
		uint64_t key = *(const uint64_t *)entry;

		check_value("snapset", key,
			    *(const uint64_t *)(entry + header.value_offset));
		digest_add(&digest, key);
	}
	snapset_snapshot_close(snapshot);
	return digest;
}

static struct digest module_dump(void *set, struct digest digest)
{
	return read_snapshot(set, NULL, NULL, digest);
}

static struct digest module_range(void *set, uint64_t from, uint64_t to)
{
	return read_snapshot(set, &from, &to, (struct digest){ 0 });
}

const struct kind module_operations = {
	.entry = ENTRY_PAIR,
	.create = module_create,
	.destroy = module_destroy,
	.apply = module_apply,
	.batch = module_batch,
	.dump = module_dump,
	.range = module_range,
};

const struct kind module_address_operations = {
	.create = module_create,
	.destroy = module_destroy,
	.batch = module_batch_addresses,
};

uint32_t module_types(void)
{
	struct snapset_version_args version = { .size = sizeof(version) };

	module_check(snapset_version(&version));
	return version.out_types;
}
