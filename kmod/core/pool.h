/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Memory for nodes and reports: slab caches in fine size steps, and freeing
 * after a grace period without an rcu_head in each object.
 */
#ifndef SNAPSET_POOL_H
#define SNAPSET_POOL_H

#include <linux/gfp.h>
#include <linux/types.h>

/* May sleep. Charged to the cgroup, and fails before it kills anybody. */
#define SNAPSET_GFP (GFP_KERNEL_ACCOUNT | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

/* For a first try in an RCU read section. */
#define SNAPSET_GFP_TRY (GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN)

/*
 * For what an update needs on somebody else's behalf, or in order to free
 * memory. It cannot reclaim, so it may overdraw a cgroup that is merely full of
 * page cache.
 */
#define SNAPSET_GFP_URGENT (SNAPSET_GFP_TRY | __GFP_HIGH | __GFP_NOMEMALLOC)

#define SNAPSET_POOL_MAX 832

struct snapset_limbo_bag;

/**
 * struct snapset_limbo - objects on their way to being freed
 * @bag: each CPU's partly filled bag of them, or NULL
 */
struct snapset_limbo {
	struct snapset_limbo_bag *__percpu *bag;
};

/**
 * snapset_pool_init() - create the caches
 *
 * Return: 0 or -ENOMEM.
 */
int snapset_pool_init(void);

/**
 * snapset_pool_exit() - wait for all RCU callbacks, and destroy the caches
 */
void snapset_pool_exit(void);

/* The size of the object that snapset_pool_alloc() gives for @size. */
static inline unsigned int snapset_pool_size(unsigned int size)
{
	return size <= 128 ? (size + 7) & ~7U : (size + 31) & ~31U;
}

/**
 * snapset_pool_alloc() - allocate an object, to be freed with kfree()
 * @size: from 32 to %SNAPSET_POOL_MAX
 * @gfp: one of SNAPSET_GFP*
 *
 * Return: the object, or NULL.
 */
void *snapset_pool_alloc(unsigned int size, gfp_t gfp);

/**
 * snapset_limbo_init() - make an empty limbo
 * @limbo: the limbo
 *
 * Return: 0 or -ENOMEM.
 */
int snapset_limbo_init(struct snapset_limbo *limbo);

/**
 * snapset_limbo_destroy() - send all that is left on its way
 * @limbo: a limbo that is no longer in use
 */
void snapset_limbo_destroy(struct snapset_limbo *limbo);

/**
 * snapset_limbo_add() - free an object after a grace period
 * @limbo: the limbo
 * @object: from snapset_pool_alloc(), and out of new readers' reach
 *
 * Cannot fail: without memory, it sleeps through the grace period itself.
 */
void snapset_limbo_add(struct snapset_limbo *limbo, void *object);

#endif /* SNAPSET_POOL_H */
