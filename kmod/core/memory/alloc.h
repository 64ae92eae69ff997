/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Memory for blocks, index nodes and reports. It comes from slab caches whose
 * sizes rise in finer steps than kmalloc()'s, so that little of a block is
 * wasted.
 *
 * A memory cgroup is charged only for what its own processes allocate in their
 * own system calls. Whatever the kernel allocates on behalf of somebody else (a
 * packet, a BPF program, or another process's snapshot) is charged to no
 * cgroup: it could not wait for reclaim there, and would get an innocent
 * process killed. A user's quota limits both kinds.
 */
#ifndef SNAPSET_ALLOC_H
#define SNAPSET_ALLOC_H

#include <linux/align.h>
#include <linux/gfp.h>
#include <linux/log2.h>
#include <linux/slab.h>
#include <linux/types.h>

/* For a process that may sleep. Fails rather than call the OOM killer. */
#define SNAPSET_GFP (GFP_KERNEL_ACCOUNT | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

/* For a process in an RCU read section, which retries with %SNAPSET_GFP on failure. */
#define SNAPSET_GFP_TRY (GFP_NOWAIT | __GFP_ACCOUNT | __GFP_NOWARN)

/* For memory that no cgroup is charged for. Never sleeps. */
#define SNAPSET_GFP_UNCHARGED (GFP_NOWAIT | __GFP_NOWARN)

/* Added to any of these, lets it exceed a cgroup's limit and use the atomic reserves. */
#define SNAPSET_GFP_OVERDRAW (__GFP_HIGH | __GFP_NOMEMALLOC)

/* The smallest object, the finest step, and the largest object that has a cache. */
#define SNAPSET_OBJECT_MIN 32U
#define SNAPSET_OBJECT_STEP 16U
#define SNAPSET_OBJECT_CACHED 2048U

/* Indexed by size / %SNAPSET_OBJECT_STEP; NULL for sizes that are not used. */
extern struct kmem_cache *snapset_caches[];

/* Create the caches. Returns 0 or -ENOMEM. */
int snapset_alloc_init(void);
void snapset_alloc_exit(void);

/* Round @size up to the size of the object that would be allocated for it. */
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

/* Allocate an object whose @size came from snapset_object_size(). kfree() frees it. */
static __always_inline void *snapset_object_alloc(unsigned int size, gfp_t gfp)
{
	if (unlikely(size > SNAPSET_OBJECT_CACHED))
		return kmalloc(size, gfp);
	return kmem_cache_alloc(snapset_caches[size / SNAPSET_OBJECT_STEP],
				gfp);
}

#endif /* SNAPSET_ALLOC_H */
