// SPDX-License-Identifier: MIT
/*
 * kmod/core, called as the device layer calls it.
 */
#include "core/core.h"
#include "core/sets/call.h"
#include "core/sets/create.h"
#include "core/sets/snapshot.h"

#include "../snapset_kind.h"
#include "native.h"

/* The device layer cuts a batch into pieces of this size. */
#define CHUNK 256

static struct snapset_quota quota;

static int check(long result)
{
	if (result < 0)
		die("snapset: %s", strerror(-result));
	return result;
}

/* The return from a system call is a quiescent state. */
static int leave(long result)
{
	cond_resched();
	return check(result);
}

void core_init(unsigned int threads)
{
	shim_init(threads + 1);
	/* Free on the CPU that asked, as the kernel does; cds_lfht too. */
	check(urcu_qsbr_create_all_cpu_call_rcu_data(0));
	check(snapset_core_init());
	check(snapset_quota_init(&quota, NULL));
}

uint32_t core_types(void)
{
	return snapset_set_types();
}

void core_exit(void)
{
	snapset_quota_destroy(&quota);
	snapset_core_exit();
}

void core_thread_begin(void)
{
	shim_thread_begin();
}

void core_thread_end(void)
{
	shim_thread_end();
}

void core_thread_idle(bool idle)
{
	if (idle)
		shim_idle_begin();
	else
		shim_idle_end();
}

static void *new_set(struct snapset_shape shape, struct snapset_set *like)
{
	struct snapset_set *set = kzalloc(sizeof(*set), GFP_KERNEL_ACCOUNT);

	check(set ? 0 : -ENOMEM);
	/* Only ENTRY_FLOW has no format, and needs a table of fields. */
	for (unsigned int i = 0; !shape.key_format && i < 4; i++)
		set->fields.field[set->fields.count++] = (struct snapset_field){
			.role = SNAPSET_ROLE_KEY,
			.format = i % 2 ? SNAPSET_FORMAT_PORT :
					  SNAPSET_FORMAT_IP,
		};
	check(snapset_set_init(set, &shape, like, &quota));
	return set;
}

static void *core_create(const struct kind *kind, size_t expected, size_t most)
{
	return new_set(kind_shape(kind), NULL);
}

static void *core_stage(void *data)
{
	struct snapset_set *set = data;

	return new_set(set->layout.shape, set);
}

static void core_settle(void *set)
{
	snapset_garbage_wait(&quota);
	rcu_barrier();
}

static void core_destroy(void *set)
{
	snapset_set_destroy(set);
	kfree(set);
	core_settle(NULL);
}

static int apply(void *set, enum snapset_op op, void *key, void *value)
{
	return leave(snapset_set_apply(set, op, key, value, NULL));
}

static bool core_apply(void *set, enum snapset_op op, uint64_t key)
{
	return succeeded(op, apply(set, op, &key, NULL));
}

static size_t key_size(const struct snapset_set *set)
{
	return set->layout.shape.key_size;
}

/* A wide key is its own value. */
static bool core_apply_long(void *set, enum snapset_op op, uint64_t number)
{
	bool has_value = key_size(set) == WIDE_SIZE && op != SNAPSET_OP_DELETE;
	char key[WIDE_SIZE] __aligned(8), found[WIDE_SIZE] __aligned(8);
	char *value = op == SNAPSET_OP_LOOKUP ? found : key;

	long_key_spell(key, key_size(set), number);
	return succeeded(op, apply(set, op, key, has_value ? value : NULL));
}

static size_t batch_until(void *set, enum snapset_op op, const uint64_t *keys,
			  const uint64_t *deadlines, size_t count)
{
	u8 ops[CHUNK], results[CHUNK];
	u64 times[CHUNK];
	size_t good = 0;

	memset(ops, op, sizeof(ops));
	for (size_t first = 0; first < count; first += CHUNK) {
		struct snapset_batch batch = {
			.ops = ops,
			.keys = (void *)(keys + first),
			.results = results,
			.count = min_t(size_t, count - first, CHUNK),
		};

		if (deadlines)
			batch.deadlines = memcpy(times, deadlines + first,
						 batch.count * sizeof(*times));
		leave(snapset_set_batch(set, &batch));
		for (unsigned int i = 0; i < batch.done; i++)
			good += succeeded(op, results[i]);
	}
	return good;
}

static size_t core_batch(void *set, enum snapset_op op, const uint64_t *keys,
			 size_t count)
{
	return batch_until(set, op, keys, NULL, count);
}

static void core_insert_until(void *set, const uint64_t *keys,
			      const uint64_t *deadlines, size_t count)
{
	batch_until(set, SNAPSET_OP_INSERT, keys, deadlines, count);
}

static uint64_t read_long(const struct snapset_set *set, const void *entry)
{
	if (memcmp(entry, entry + set->layout.value_offset,
		   set->layout.shape.value_size))
		die("snapset: a key has the wrong value");
	return long_key_read(entry, key_size(set));
}

static struct digest read_snapshot(void *set, const uint64_t *from,
				   const uint64_t *to, struct digest digest)
{
	struct snapset_snapshot *snapshot;
	struct snapset_image image;
	bool shared;

	snapshot = snapset_snapshot_take(set, from, to, &quota, &shared);
	leave(PTR_ERR_OR_ZERO(snapshot));
	if (shared)
		die("snapset: a snapshot was shared, not collected");
	image = snapshot->image;
	if (key_size(set) == sizeof(u64)) {
		for (size_t i = 0; i < image.count; i++)
			digest_add(&digest,
				   *(u64 *)snapset_image_entry(&image, i));
	} else {
		for (size_t i = 0; i < image.count; i++)
			digest_add(&digest,
				   read_long(set,
					     snapset_image_entry(&image, i)));
	}
	snapset_snapshot_put(snapshot, &quota);
	return digest;
}

static struct digest core_dump(void *set, struct digest digest)
{
	return read_snapshot(set, NULL, NULL, digest);
}

static struct digest core_range(void *set, uint64_t from, uint64_t to)
{
	return read_snapshot(set, &from, &to, (struct digest){ 0 });
}

static uint64_t core_count(void *set)
{
	struct snapset_stats stats;

	leave(snapset_set_stats(set, &stats));
	return stats.count;
}

static uint64_t core_bytes(void *set)
{
	struct snapset_stats stats;

	leave(snapset_set_stats(set, &stats));
	return stats.bytes;
}

static void core_push(void *set, uint64_t item)
{
	uint64_t number = 0;

	apply(set, SNAPSET_OP_PUSH, &number, &item);
}

static uint64_t core_pop(void *set)
{
	uint64_t number = 0, item = 0;

	if (apply(set, SNAPSET_OP_POP, &number, &item) != SNAPSET_PRESENT)
		die("snapset: a queue with a backlog is empty");
	return item;
}

const struct kind core_operations = {
	.entry = ENTRY_NUMBER,
	.create = core_create,
	.stage = core_stage,
	.destroy = core_destroy,
	.apply = core_apply,
	.batch = core_batch,
	.dump = core_dump,
	.range = core_range,
	.count = core_count,
	.bytes = core_bytes,
	.settle = core_settle,
	.insert_until = core_insert_until,
	.push = core_push,
	.pop = core_pop,
};

const struct kind core_long_operations = {
	.create = core_create,
	.destroy = core_destroy,
	.apply = core_apply_long,
	.dump = core_dump,
	.settle = core_settle,
};
