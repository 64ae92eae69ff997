// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/err.h>
#include <linux/minmax.h>
#include <linux/random.h>
#include <linux/threads.h>

#include "expiry.h"
#include "store.h"

#define GENERATION_PENDING U64_MAX

struct workqueue_struct *snapset_workqueue;

int snapset_core_init(void)
{
	int err = snapset_alloc_init();

	if (err)
		return err;
	err = snapset_garbage_init();
	if (err)
		goto err_alloc;
	err = snapset_expiry_init();
	if (err)
		goto err_garbage;
	snapset_workqueue = alloc_workqueue("snapset", WQ_UNBOUND, 0);
	if (snapset_workqueue)
		return 0;

	err = -ENOMEM;
	snapset_expiry_exit();
err_garbage:
	snapset_garbage_exit();
err_alloc:
	snapset_alloc_exit();
	return err;
}

void snapset_core_exit(void)
{
	destroy_workqueue(snapset_workqueue);
	snapset_expiry_exit();
	snapset_garbage_exit();
	rcu_barrier();
	snapset_alloc_exit();
}

static void store_free(struct snapset_store *store)
{
	store->type->destroy(store);
	snapset_tally_destroy(&store->tally);
	free_percpu(store->bytes);
	kfree(store);
}

static void store_free_work(struct work_struct *work)
{
	store_free(container_of(work, struct snapset_store, free_work));
}

static void store_release(struct kref *refs)
{
	struct snapset_store *store = container_of(refs, struct snapset_store,
						   refs);

	queue_work(snapset_workqueue, &store->free_work);
}

void snapset_store_put(struct snapset_store *store)
{
	kref_put(&store->refs, store_release);
}

long snapset_store_bytes(const struct snapset_store *store)
{
	unsigned int cpu;
	long bytes = 0;

	for_each_possible_cpu(cpu)
		bytes += READ_ONCE(*per_cpu_ptr(store->bytes, cpu));
	return max(bytes, 0L);
}

void snapset_store_discard(struct snapset_store *store,
			   struct snapset_budget *budget)
{
	snapset_budget_refund(budget, snapset_store_bytes(store));
	snapset_store_put(store);
}

void snapset_store_resize(struct snapset_store *store, long count)
{
	const struct snapset_type_ops *type = store->type;
	unsigned int entries = type->block_bytes / store->layout.entry_size;

	/* With few entries a block, the index outgrows the cache. */
	if (store->layout.entry_size <= SMP_CACHE_BYTES)
		entries = max(entries, 8U);
	entries = min(entries, count < SNAPSET_SMALL_ENTRIES ?
				       type->small_block_entries :
				       type->block_entries);
	entries = max(entries, 2U);
	if (entries != READ_ONCE(store->block_entries))
		WRITE_ONCE(store->block_entries, entries);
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

static int store_fill(struct snapset_store *store,
		      struct snapset_request *request)
{
	long bytes = store->type->store_size + nr_cpu_ids * sizeof(long);
	int err;

	store->bytes = alloc_percpu_gfp(long, SNAPSET_GFP);
	if (!store->bytes)
		return -ENOMEM;
	snapset_budget_overdraw(request->budget, bytes);
	request->bytes = bytes;
	err = snapset_tally_init(&store->tally, request) ?:
		      store->type->init(store, request);
	return err == -ENOBUFS ? -ENOMEM : err;
}

struct snapset_store *snapset_store_create(const struct snapset_type_ops *type,
					   const struct snapset_layout *layout,
					   const struct snapset_seed *seed,
					   struct snapset_budget *budget)
{
	struct snapset_store *store = kzalloc(type->store_size, SNAPSET_GFP);
	struct snapset_request request;
	int err;

	if (!store)
		return ERR_PTR(-ENOMEM);
	store->type = type;
	store->layout = *layout;
	if (seed)
		store->seed = *seed;
	else
		store_seed(store);
	snapset_store_resize(store, 0);
	snapset_collectors_init(&store->collectors);
	kref_init(&store->refs);
	INIT_WORK(&store->free_work, store_free_work);

	/* Its price is known only once it is made. */
	snapset_request_init(&request, budget);
	request.gfp = SNAPSET_GFP;
	request.overdraw = true;
	err = store_fill(store, &request);
	snapset_request_finish(&request);
	if (!err && !seed && !snapset_budget_has_room(budget, 0)) {
		snapset_garbage_wait(budget);
		err = snapset_budget_has_room(budget, 0) ? 0 : -EDQUOT;
	}
	if (err) {
		snapset_budget_refund(budget, request.bytes);
		store_free(store);
		return ERR_PTR(err);
	}
	snapset_store_book(store, &request);
	return store;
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
 * such update, and one in a soft interrupt, so a reading from after the swap bounds them all. Whoever first
 * needs the result takes that reading, and nobody waits for the exchange.
 */
static u64 store_settle_generation(struct snapset_store *store)
{
	struct snapset_store *old = store->replaced;
	u64 first, seen;

	/* MB8: pairs with each update's cmpxchg; the reading follows the swap. */
	smp_mb();
	first = READ_ONCE(old->first_generation) - old->first_updates +
		snapset_tally_read(&old->tally).updates + 2 * PID_MAX_LIMIT + 1;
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
