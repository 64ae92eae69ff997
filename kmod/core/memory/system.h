/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the algorithms ask of memory management beyond the slab. The device layer
 * provides it in the kernel, and the shim elsewhere.
 */
#ifndef SNAPSET_SYSTEM_H
#define SNAPSET_SYSTEM_H

#include <linux/types.h>

struct mem_cgroup;

/*
 * Allocate whole, zeroed pages that can be mapped to userspace, charged to the
 * caller's cgroup. May sleep; returns NULL rather than have anybody killed.
 */
void *snapset_pages_alloc(size_t bytes);

/* Free the @bytes that snapset_pages_alloc() gave, or NULL. May sleep. */
void snapset_pages_free(void *pages, size_t bytes);

/* The lowest memory.max or memory.high above what the caller charges, in bytes. */
unsigned long snapset_cgroup_limit(void);

/* Whether a cgroup, or NULL, is a quarter over a memory.max. For any context. */
bool snapset_cgroup_is_overdrawn(struct mem_cgroup *memcg);

/* A number that is the same for just those callers who share a memory cgroup. */
u64 snapset_cgroup_id(void);

#endif /* SNAPSET_SYSTEM_H */
