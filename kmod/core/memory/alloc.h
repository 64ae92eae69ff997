/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Memory for blocks, index nodes and reports: slab caches in finer steps than
 * kmalloc()'s, so that a block pays for little more than it holds.
 */
#ifndef SNAPSET_ALLOC_H
#define SNAPSET_ALLOC_H

#include <linux/align.h>
#include <linux/gfp.h>
#include <linux/log2.h>
#include <linux/slab.h>
#include <linux/types.h>

/* May sleep. Charged to the cgroup, and fails before it kills anybody. */
#define SNAPSET_GFP (GFP_KERNEL_ACCOUNT | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

/* For a try in an RCU read section. */
#define SNAPSET_GFP_TRY (GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN)

/* Added to either, this overdraws a cgroup that is full. */
#define SNAPSET_GFP_OVERDRAW (__GFP_HIGH | __GFP_NOMEMALLOC)

#define SNAPSET_OBJECT_MIN 32U
#define SNAPSET_OBJECT_STEP 16U
#define SNAPSET_OBJECT_CACHED 2048U

extern struct kmem_cache *snapset_caches[];

/* Create the caches. Returns 0 or -ENOMEM. */
int snapset_alloc_init(void);
void snapset_alloc_exit(void);

/* The size of the object that holds @size bytes. */
static __always_inline unsigned int snapset_object_size(unsigned int size)
{
	if (likely(size <= 256))
		return size < SNAPSET_OBJECT_MIN ?
			       SNAPSET_OBJECT_MIN :
			       ALIGN(size, SNAPSET_OBJECT_STEP);
	if (size <= SNAPSET_OBJECT_CACHED)
		return ALIGN(size, size <= 640 ? 32 : 128);
	return roundup_pow_of_two(size);
}

/* Allocate an object of a snapset_object_size(), to be freed with kfree(). */
static __always_inline void *snapset_object_alloc(unsigned int size, gfp_t gfp)
{
	if (unlikely(size > SNAPSET_OBJECT_CACHED))
		return kmalloc(size, gfp);
	return kmem_cache_alloc(snapset_caches[size / SNAPSET_OBJECT_STEP],
				gfp);
}

#endif /* SNAPSET_ALLOC_H */
