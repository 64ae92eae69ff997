/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The device's dealings with the page allocator and with memory cgroups. This also
 * provides what core/memory/system.h declares.
 */
#ifndef SNAPSET_MEMORY_H
#define SNAPSET_MEMORY_H

#include <linux/mm_types.h>
#include <linux/sizes.h>

#include "../core/memory/system.h"

/* What the VFS may charge for a descriptor, in a way that can get somebody killed. */
#define SNAPSET_HEADROOM_FILE SZ_32K
/* What a writer that is refused has left to report it, and to delete. */
#define SNAPSET_HEADROOM_WRITER SZ_256K

/* The page at @offset of what snapset_pages_alloc() gave. */
struct page *snapset_pages_find(const void *pages, size_t offset);

/*
 * Make sure that the caller's cgroups have @bytes to spare, or an eighth of their
 * limit if that is less, by reclaim if need be. Returns 0 or -ENOMEM.
 */
int snapset_cgroup_headroom(size_t bytes);

/* Whether the caller has passed a memory.high, and must answer for it. */
bool snapset_cgroup_over_high(void);

#endif /* SNAPSET_MEMORY_H */
