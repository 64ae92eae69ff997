// SPDX-License-Identifier: GPL-2.0-only
#include <linux/err.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <linux/threads.h>

#include "pool.h"
#include "store.h"

#define GENERATION_PENDING U64_MAX

static struct workqueue_struct *store_workqueue;

int snapset_core_init(void)
{
	int err = snapset_pool_init();

	if (err)
		return err;
	store_workqueue = alloc_workqueue("snapset", WQ_UNBOUND, 0);
	if (!store_workqueue) {
		snapset_pool_exit();
		return -ENOMEM;
	}
	return 0;
}

void snapset_core_exit(void)
{
	destroy_workqueue(store_workqueue);
	snapset_pool_exit();
}

static void store_free(struct work_struct *work)
{
	struct snapset_store *store = container_of(work, struct snapset_store,
						   free_work);

	store->type->destroy(store);
	snapset_tally_destroy(&store->tally);
	kfree(store);
}

static void store_release(struct kref *refs)
{
	struct snapset_store *store = container_of(refs, struct snapset_store,
						   refs);

	queue_work(store_workqueue, &store->free_work);
}

void snapset_store_put(struct snapset_store *store)
{
	kref_put(&store->refs, store_release);
}

void snapset_store_discard(struct snapset_store *store)
{
	snapset_meter_destroy(&store->meter);
	snapset_store_put(store);
}

static void store_seed(struct snapset_store *store)
{
	if (snapset_type_is_ordered(store->type)) {
		store->seed.order = 1;
	} else {
		get_random_bytes(&store->seed, sizeof(store->seed));
		store->seed.order |= 2;
	}
}

struct snapset_store *snapset_store_create(const struct snapset_type_ops *type,
					   const struct snapset_layout *layout,
					   const struct snapset_seed *seed,
					   struct snapset_budget *budget)
{
	size_t bytes = type->store_size + snapset_cut_size() +
		       nr_cpu_ids * sizeof(struct snapset_tally_cpu);
	struct snapset_store *store;
	int err;

	store = kzalloc(type->store_size, SNAPSET_GFP);
	if (!store)
		return ERR_PTR(-ENOMEM);
	store->type = type;
	store->layout = *layout;
	if (seed)
		store->seed = *seed;
	else
		store_seed(store);
	snapset_collectors_init(&store->collectors);
	kref_init(&store->refs);
	INIT_WORK(&store->free_work, store_free);

	err = snapset_tally_init(&store->tally);
	if (err)
		goto err_free;
	err = snapset_meter_init(&store->meter, budget);
	if (err)
		goto err_tally;
	err = snapset_meter_add(&store->meter, bytes) ?: type->init(store);
	if (err)
		goto err_meter;
	return store;

err_meter:
	snapset_meter_destroy(&store->meter);
err_tally:
	snapset_tally_destroy(&store->tally);
err_free:
	kfree(store);
	return ERR_PTR(err);
}

void snapset_store_start_at(struct snapset_store *store, u64 generation)
{
	store->first_generation = generation;
	store->first_updates = snapset_tally_read(&store->tally).updates;
}

void snapset_store_start_after(struct snapset_store *store,
			       struct snapset_store *replaced)
{
	snapset_store_start_at(store, GENERATION_PENDING);
	store->replaced = replaced;
}

/*
 * The new contents must begin above any generation of the old, which updates
 * that found them before the swap may still be raising. A task has at most one
 * such update, so a reading from after the swap bounds them all. Whoever first
 * needs the result takes that reading, and nobody waits for the exchange.
 */
static u64 store_settle_generation(struct snapset_store *store)
{
	struct snapset_store *old = store->replaced;
	u64 first, seen;

	/* Pairs with each update's cmpxchg: the reading follows the swap. */
	smp_mb();
	first = READ_ONCE(old->first_generation) - old->first_updates +
		snapset_tally_read(&old->tally).updates + PID_MAX_LIMIT + 1;
	seen = cmpxchg(&store->first_generation, GENERATION_PENDING, first);
	return seen == GENERATION_PENDING ? first : seen;
}

u64 snapset_store_generation(struct snapset_store *store, u64 updates)
{
	u64 first = READ_ONCE(store->first_generation);

	if (unlikely(first == GENERATION_PENDING))
		first = store_settle_generation(store);
	return first + (updates - store->first_updates);
}
