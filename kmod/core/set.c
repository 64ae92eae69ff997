// SPDX-License-Identifier: GPL-2.0-only
#include <linux/err.h>
#include <linux/minmax.h>
#include <linux/nospec.h>
#include <linux/random.h>
#include <linux/slab.h>

#include "set.h"
#include "shelf.h"

static const struct snapset_type_ops *const set_types[] = {
	[SNAPSET_TYPE_SKIPLIST] = &snapset_skiplist_type,
	[SNAPSET_TYPE_HASH] = &snapset_hash_type,
};

u32 snapset_set_types(void)
{
	return BIT(ARRAY_SIZE(set_types)) - 1;
}

bool snapset_set_shape_is_valid(const struct snapset_shape *shape)
{
	return shape->type < ARRAY_SIZE(set_types) &&
	       snapset_formats_are_valid(shape);
}

int snapset_set_init(struct snapset_set *set, const struct snapset_shape *shape,
		     struct snapset_set *like, struct snapset_budget *budget)
{
	struct snapset_store *store;
	struct snapset_budget unlimited = {};
	struct snapset_seed seed;
	int err;

	if (!snapset_set_shape_is_valid(shape))
		return -EINVAL;
	snapset_layout_init(&set->layout, shape);

	if (like) {
		store = snapset_set_enter(like);
		if (!store)
			return -EINTR;
		seed = store->seed;
		rcu_read_unlock();
	}

	set->type = set_types[array_index_nospec(shape->type,
						 ARRAY_SIZE(set_types))];
	get_random_bytes(&set->id, sizeof(set->id));
	set->max_entries = 0;
	set->label = "";
	set->budget = budget;
	mutex_init(&set->exchange_lock);

	set->shelf = snapset_shelf_create();
	if (!set->shelf)
		return -ENOMEM;
	err = snapset_limbo_init(&set->limbo);
	if (err)
		goto err_shelf;
	store = snapset_store_create(set->type, &set->layout,
				     like ? &seed : NULL,
				     like ? &unlimited : budget);
	if (IS_ERR(store)) {
		err = PTR_ERR(store);
		goto err_limbo;
	}
	snapset_meter_move(&store->meter, budget, 0);
	RCU_INIT_POINTER(set->store, store);
	return 0;

err_limbo:
	snapset_limbo_destroy(&set->limbo);
err_shelf:
	snapset_shelf_put(set->shelf);
	return err;
}

void snapset_set_destroy(struct snapset_set *set)
{
	snapset_store_discard(rcu_dereference_protected(set->store, true));
	snapset_limbo_destroy(&set->limbo);
	snapset_shelf_put(set->shelf);
	mutex_destroy(&set->exchange_lock);
}

int snapset_set_wait(struct snapset_set *set)
{
	if (mutex_lock_killable(&set->exchange_lock))
		return -EINTR;
	mutex_unlock(&set->exchange_lock);
	return 0;
}

/* Run a request in one RCU read section, then do what may sleep. */
static __always_inline int set_try(struct snapset_set *set,
				   struct snapset_request *request)
{
	struct snapset_store *store = snapset_set_enter(set);
	int ret;

	if (unlikely(!store))
		return -EINTR;
	request->max_entries = READ_ONCE(set->max_entries);
	ret = set->type->apply(store, request);
	if (unlikely(request->chore))
		snapset_store_get(store);
	rcu_read_unlock();

	if (unlikely(request->chore)) {
		set->type->chore(store, snapset_set_label(set));
		snapset_store_put(store);
	}
	if (request->garbage[0]) {
		snapset_limbo_add(&set->limbo, request->garbage[0]);
		if (unlikely(request->garbage[1]))
			snapset_limbo_add(&set->limbo, request->garbage[1]);
	}
	return ret;
}

/* For a request that ended with @ret, and lacks a node or has one left over. */
static noinline int set_finish(struct snapset_set *set,
			       struct snapset_request *request, int ret)
{
	unsigned int size;

	if (ret == -ENOBUFS) {
		request->spare = set->type->alloc(&set->layout, SNAPSET_GFP);
		ret = request->spare ? set_try(set, request) : -ENOMEM;
	}
	if (request->spare)
		kfree(set->type->object(&set->layout, request->spare, &size));
	return ret;
}

/* If @order is not 0, it is one in which @key has @rank. */
static __always_inline int set_run(struct snapset_set *set, enum snapset_op op,
				   const void *key, void *value, u64 order,
				   u64 rank)
{
	/* Field by field: to clear it first takes a slow string instruction. */
	struct snapset_request request __uninitialized;
	int ret;

	request.op = op;
	request.probe = (struct snapset_probe){ .rank = rank, .key = key };
	request.order = order;
	request.value = value;
	request.spare = NULL;
	request.garbage[0] = NULL;
	request.garbage[1] = NULL;
	request.chore = false;

	ret = set_try(set, &request);
	if (unlikely(ret == -ENOBUFS || request.spare))
		ret = set_finish(set, &request, ret);
	return ret;
}

int snapset_set_apply(struct snapset_set *set, enum snapset_op op,
		      const void *key, void *value)
{
	return set_run(set, op, key, value, 0, 0);
}

/* Apply the next @count operations of a batch, with their misses overlapped. */
static int set_batch_group(struct snapset_set *set, struct snapset_batch *batch,
			   unsigned int count)
{
	const struct snapset_shape *shape = &set->layout.shape;
	const u8 *keys = (const u8 *)batch->keys +
			 batch->done * shape->key_size;
	struct snapset_store *store = snapset_set_enter(set);
	u64 order, ranks[SNAPSET_PREFETCH_KEYS];
	u8 *values = batch->values;
	unsigned int i;

	if (!store)
		return -EINTR;
	order = store->seed.order;
	set->type->prepare(store, keys, count, ranks);
	rcu_read_unlock();

	for (i = 0; i < count; i++) {
		unsigned int at = batch->done;
		u8 *value = values ? values + at * shape->value_size : NULL;
		int ret = set_run(set, batch->ops[at],
				  keys + i * shape->key_size, value, order,
				  ranks[i]);

		if (ret < 0)
			return ret;
		batch->results[batch->done++] = ret;
	}
	return 0;
}

int snapset_set_batch(struct snapset_set *set, struct snapset_batch *batch)
{
	int err = 0;

	batch->done = 0;
	while (!err && batch->done < batch->count)
		err = set_batch_group(set, batch,
				      min_t(unsigned int,
					    batch->count - batch->done,
					    SNAPSET_PREFETCH_KEYS));
	return err;
}

/* Returns -ENOBUFS if it has to take a cut, and *@spare is NULL. */
static int set_try_stats(struct snapset_set *set, struct snapset_stats *stats,
			 struct snapset_cut **spare)
{
	struct snapset_store *store = snapset_set_enter(set);
	const struct snapset_cut *cut;

	if (!store)
		return -EINTR;
	cut = *spare ? snapset_tally_cut(&store->tally, spare) :
		       snapset_tally_unchanged(&store->tally);
	if (cut) {
		struct snapset_totals totals = snapset_cut_totals(cut);

		stats->count = totals.count;
		stats->generation = snapset_store_generation(store,
							     totals.updates);
		stats->bytes = snapset_meter_read(&store->meter);
		stats->snapshots = snapset_shelf_count(set->shelf);
	}
	rcu_read_unlock();
	return cut ? 0 : -ENOBUFS;
}

int snapset_set_stats(struct snapset_set *set, struct snapset_stats *stats)
{
	struct snapset_cut *spare = NULL;
	int err = set_try_stats(set, stats, &spare);

	if (err != -ENOBUFS)
		return err;
	spare = snapset_cut_alloc();
	err = spare ? set_try_stats(set, stats, &spare) : -ENOMEM;
	kfree(spare);
	return err;
}
