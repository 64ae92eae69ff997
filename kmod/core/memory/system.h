/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the algorithms need from memory management, besides the slab allocator. In
 * the kernel dev/memory.c implements these functions, and in userspace the shim does.
 */
#ifndef SNAPSET_SYSTEM_H
#define SNAPSET_SYSTEM_H

#include <linux/types.h>

/*
 * Allocate whole, zeroed pages that can be mapped to userspace, and charge them to
 * the caller's cgroup. May sleep. Returns NULL rather than call the OOM killer.
 */
void *snapset_pages_alloc(size_t bytes);

/* Free the @bytes that snapset_pages_alloc() gave. Ignores NULL. May sleep. */
void snapset_pages_free(void *pages, size_t bytes);

/* The lowest memory.max or memory.high of the caller's cgroup and its ancestors. */
unsigned long snapset_cgroup_limit(void);

/* A number that identifies the caller's memory cgroup, and is never reused. */
u64 snapset_cgroup_id(void);

/* Help the RCU callbacks that are waiting to run sooner. Never sleeps. */
void snapset_hurry_rcu(void);

#endif /* SNAPSET_SYSTEM_H */
