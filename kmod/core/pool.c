// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/errno.h>
#include <linux/percpu.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>

#include "../compat.h"
#include "pool.h"

#define POOL_MIN 32

/*
 * One callback frees a whole bag, so callbacks keep up with any rate of
 * deletion. This many objects make it 1 KiB.
 */
#define BAG_OBJECTS 125

struct snapset_limbo_bag {
	struct rcu_head rcu;
	size_t count;
	void *objects[BAG_OBJECTS];
};

static struct kmem_cache *pool_caches[SNAPSET_POOL_MAX / 8 + 1] __read_mostly;
static char pool_names[ARRAY_SIZE(pool_caches)][sizeof("snapset-999")];

int snapset_pool_init(void)
{
	unsigned int size;

	for (size = POOL_MIN; size <= SNAPSET_POOL_MAX;
	     size = snapset_pool_size(size + 1)) {
		char *name = pool_names[size / 8];

		snprintf(name, sizeof(pool_names[0]), "snapset-%u", size);
		pool_caches[size / 8] = kmem_cache_create(name, size, 8,
							  SLAB_ACCOUNT, NULL);
		if (!pool_caches[size / 8]) {
			snapset_pool_exit();
			return -ENOMEM;
		}
	}
	return 0;
}

void snapset_pool_exit(void)
{
	unsigned int i;

	rcu_barrier();
	for (i = 0; i < ARRAY_SIZE(pool_caches); i++) {
		kmem_cache_destroy(pool_caches[i]);
		pool_caches[i] = NULL;
	}
}

void *snapset_pool_alloc(unsigned int size, gfp_t gfp)
{
	return kmem_cache_alloc(pool_caches[snapset_pool_size(size) / 8], gfp);
}

static void limbo_bag_free(struct rcu_head *rcu)
{
	struct snapset_limbo_bag *bag =
		container_of(rcu, struct snapset_limbo_bag, rcu);

	kfree_bulk(bag->count, bag->objects);
	kfree(bag);
}

static void limbo_bag_send(struct snapset_limbo_bag *bag)
{
	if (bag)
		call_rcu_hurry(&bag->rcu, limbo_bag_free);
}

int snapset_limbo_init(struct snapset_limbo *limbo)
{
	limbo->bag = alloc_percpu_gfp(struct snapset_limbo_bag *, SNAPSET_GFP);
	return limbo->bag ? 0 : -ENOMEM;
}

void snapset_limbo_destroy(struct snapset_limbo *limbo)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		limbo_bag_send(*per_cpu_ptr(limbo->bag, cpu));
	free_percpu(limbo->bag);
}

void snapset_limbo_add(struct snapset_limbo *limbo, void *object)
{
	/* Out of its place, the bag is ours even if we are preempted. */
	struct snapset_limbo_bag *bag = this_cpu_xchg(*limbo->bag, NULL);

	if (unlikely(!bag)) {
		bag = kmalloc(sizeof(*bag), SNAPSET_GFP_URGENT);
		if (!bag) {
			synchronize_rcu();
			kfree(object);
			return;
		}
		bag->count = 0;
	}

	bag->objects[bag->count++] = object;
	if (bag->count < BAG_OBJECTS)
		bag = this_cpu_xchg(*limbo->bag, bag);
	limbo_bag_send(bag);
}
