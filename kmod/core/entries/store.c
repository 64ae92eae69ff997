// SPDX-License-Identifier: GPL-2.0-only
/*
 * Making and freeing a store, which is the contents of a set; and keeping the set's
 * generation rising when an exchange gives it another store.
 */
#include <linux/cpumask.h>
#include <linux/err.h>
#include <linux/minmax.h>
#include <linux/random.h>
#include <linux/threads.h>

#include "store.h"

/* In &snapset_store.first_generation: it has yet to be computed. */
#define GENERATION_PENDING U64_MAX

struct workqueue_struct *snapset_workqueue;

int snapset_store_setup(void)
{
	snapset_workqueue = alloc_workqueue("snapset", WQ_UNBOUND, 0);
	return snapset_workqueue ? 0 : -ENOMEM;
}

void snapset_store_teardown(void)
{
	destroy_workqueue(snapset_workqueue);
}

static void store_free(struct snapset_store *store)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(store->eviction.index); i++)
		if (store->eviction.index[i])
			store_free(store->eviction.index[i]);
	free_percpu(store->eviction.timed);
	snapset_journal_unlink(&store->journal);
	store->type->destroy(store);
	snapset_counters_destroy(&store->counters);
	free_percpu(store->bytes);
	kfree(store->lengths);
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
			   struct snapset_quota *quota)
{
	snapset_quota_refund(quota, snapset_store_bytes(store));
	snapset_store_put(store);
}

void snapset_store_resize(struct snapset_store *store, long count)
{
	const struct snapset_type_ops *type = store->type;
	unsigned int entries = type->block_bytes / store->layout.entry_size;

	/* With too few entries in each block, the index would outgrow the cache. */
	if (store->layout.entry_size <= SMP_CACHE_BYTES)
		entries = max(entries, 8U);
	entries = min(entries, count < SNAPSET_SMALL_ENTRIES ?
				       type->small_block_entries :
				       type->block_entries);
	entries = max(entries, 2U);
	if (entries != READ_ONCE(store->block_entries))
		WRITE_ONCE(store->block_entries, entries);
}

/* All ordered stores have order 1. An unordered one gets a random, higher number. */
static void store_seed(struct snapset_store *store)
{
	if (snapset_type_is_ordered(store->type)) {
		store->seed.order = 1;
	} else {
		get_random_bytes(&store->seed, sizeof(store->seed));
		store->seed.order |= 2;
	}
}

/*
 * Allocate the parts of a new store. After a failure, store_free() frees them.
 */
static int store_fill(struct snapset_store *store,
		      struct snapset_request *request)
{
	long bytes = store->type->store_size + nr_cpu_ids * sizeof(long);
	int err;

	store->bytes = alloc_percpu_gfp(long, SNAPSET_GFP);
	if (!store->bytes)
		return -ENOMEM;
	if (store->layout.counts_lengths) {
		size_t size = store->layout.prefixes * sizeof(*store->lengths);

		store->lengths = kzalloc(size, SNAPSET_GFP);
		if (!store->lengths)
			return -ENOMEM;
		bytes += size;
	}
	snapset_quota_overdraw(request->quota, bytes);
	request->bytes = bytes;
	err = snapset_counters_init(&store->counters, request) ?:
		      store->type->init(store, request);
	return err == -ENOBUFS ? -ENOMEM : err;
}

struct snapset_store *snapset_store_create(const struct snapset_type_ops *type,
					   const struct snapset_layout *layout,
					   const struct snapset_seed *seed,
					   struct snapset_quota *quota)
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
	INIT_HLIST_HEAD(&store->collectors.list);
	raw_spin_lock_init(&store->collectors.lock);
	INIT_HLIST_HEAD(&store->guards.list);
	raw_spin_lock_init(&store->guards.lock);
	kref_init(&store->refs);
	INIT_WORK(&store->free_work, store_free_work);

	/*
	 * The store's size is known only once it is made, so check the quota
	 * afterwards.
	 */
	snapset_request_init(&request, quota);
	request.gfp = SNAPSET_GFP;
	request.overdraw = true;
	err = store_fill(store, &request);
	snapset_request_finish(&request);
	if (!err && !seed && !snapset_quota_has_room(quota, 0))
		err = -EDQUOT;
	if (err) {
		snapset_quota_refund(quota, request.bytes);
		store_free(store);
		return ERR_PTR(err);
	}
	snapset_store_account(store, &request);
	return store;
}

void snapset_store_start_at(struct snapset_store *store, u64 generation)
{
	store->first_generation = generation;
	store->first_updates = snapset_counters_read(&store->counters).updates;
}

void snapset_store_start_after(struct snapset_store *store,
			       struct snapset_store *replaced)
{
	snapset_store_start_at(store, GENERATION_PENDING);
	store->replaced = replaced;
}

/*
 * Compute the first generation of a store that has replaced another. It must be
 * above every generation of the old store, although updates that found that
 * store before the swap may still be committing. Each task has at most one such
 * update, and one more in a soft interrupt, so a reading from after the swap,
 * plus two for each possible task, is above them all. The first caller that
 * needs the result computes it, so that nobody waits for the exchange.
 */
static u64 store_settle_generation(struct snapset_store *store)
{
	struct snapset_store *old = store->replaced;
	u64 first, seen;

	/*
	 * MB8: pairs with the cmpxchg() of each update. Without it, we could
	 * read the old counters before the swap, and miss any number of
	 * updates.
	 */
	smp_mb();
	first = READ_ONCE(old->first_generation) - old->first_updates +
		snapset_counters_read(&old->counters).updates +
		2 * PID_MAX_LIMIT + 1;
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
