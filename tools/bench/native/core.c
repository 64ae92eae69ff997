// SPDX-License-Identifier: MIT
/*
 * kmod/core, called as the device layer calls it.
 */
#include "core/snapshot.h"

#include "../snapset_kind.h"
#include "native.h"

/* The device layer cuts a batch into pieces of this size. */
#define CHUNK 256

static struct snapset_budget budget;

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
}

void core_exit(void)
{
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

	check(set ? snapset_set_init(set, &shape, like, &budget) : -ENOMEM);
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
	rcu_barrier();
}

static void core_destroy(void *set)
{
	snapset_set_destroy(set);
	kfree(set);
	rcu_barrier();
}

static bool core_apply(void *set, enum snapset_op op, uint64_t key)
{
	return succeeded(op, leave(snapset_set_apply(set, op, &key, NULL)));
}

static size_t core_batch(void *set, enum snapset_op op, const uint64_t *keys,
			 size_t count)
{
	u8 ops[CHUNK], results[CHUNK];
	size_t good = 0;

	memset(ops, op, sizeof(ops));
	for (size_t first = 0; first < count; first += CHUNK) {
		struct snapset_batch batch = {
			.ops = ops,
			.keys = keys + first,
			.results = results,
			.count = min_t(size_t, count - first, CHUNK),
		};

		leave(snapset_set_batch(set, &batch));
		for (unsigned int i = 0; i < batch.done; i++)
			good += succeeded(op, results[i]);
	}
	return good;
}

static struct digest read_snapshot(void *set, const uint64_t *from,
				   const uint64_t *to, struct digest digest)
{
	struct snapset_snapshot *snapshot;
	struct snapset_image image;
	bool shared;

	snapshot = snapset_snapshot_take(set, from, to, &budget, &shared);
	leave(PTR_ERR_OR_ZERO(snapshot));
	if (shared)
		die("snapset: a snapshot was shared, not collected");
	image = snapshot->image;
	for (size_t i = 0; i < image.count; i++)
		digest_add(&digest, *(u64 *)snapset_image_entry(&image, i));
	snapset_snapshot_put(snapshot, &budget);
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

#define CORE_OPERATIONS                                                    \
	.ours = true, .create = core_create, .stage = core_stage,          \
	.destroy = core_destroy, .apply = core_apply, .batch = core_batch, \
	.dump = core_dump, .count = core_count, .settle = core_settle

const struct kind core_hash = {
	.name = HASH_NAME,
	CORE_OPERATIONS,
};

const struct kind core_skiplist = {
	.name = SKIPLIST_NAME,
	.ordered = true,
	.range = core_range,
	CORE_OPERATIONS,
};
