/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the algorithms ask of memory management beyond the slab. The device layer
 * provides it in the kernel, and the shim elsewhere.
 */
#ifndef SNAPSET_HOST_H
#define SNAPSET_HOST_H

#include <linux/types.h>

struct mem_cgroup;

/*
 * Allocate whole, zeroed pages that can be mapped to userspace, charged to the
 * caller's cgroup. May sleep; returns NULL rather than have anybody killed.
 */
void *snapset_pages_alloc(size_t bytes);

/* Free the @bytes that snapset_pages_alloc() gave, or NULL. May sleep. */
void snapset_pages_free(void *pages, size_t bytes);

/*
 * The lowest memory.max or memory.high above @memcg, in bytes; with NULL, above the
 * cgroup that the calling task is charging.
 */
unsigned long snapset_cgroup_limit(struct mem_cgroup *memcg);

/* A number that is the same for just those callers who share a memory cgroup. */
u64 snapset_cgroup_id(void);

#endif /* SNAPSET_HOST_H */
