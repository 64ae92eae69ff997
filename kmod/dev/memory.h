/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The device's use of the page allocator and of memory cgroups. memory.c also
 * implements core/memory/system.h.
 */
#ifndef SNAPSET_MEMORY_H
#define SNAPSET_MEMORY_H

#include <linux/mm_types.h>
#include <linux/sizes.h>
#include <linux/thread_info.h>

#include "../core/memory/system.h"

/*
 * The room that a cgroup needs before a descriptor is made. The VFS allocates
 * for it with flags that would call the OOM killer.
 */
#define SNAPSET_HEADROOM_FILE SZ_32K
/*
 * The room that inserts leave, so that a refused writer can report its error.
 */
#define SNAPSET_HEADROOM_WRITER SZ_256K

/* Find the page at @offset in the memory that snapset_pages_alloc() gave. */
struct page *snapset_pages_find(const void *pages, size_t offset);

/*
 * Make sure that the caller's cgroups have @bytes to spare, or an eighth of their
 * limit if that is less, by reclaim if need be. Returns 0 or -ENOMEM.
 */
int snapset_cgroup_headroom(size_t bytes);

/*
 * Whether the caller may have passed a memory.high. The memory controller then asks
 * to run when the task next returns to userspace, and slows it down there. Other
 * subsystems set the same flag, and an early return for them does no harm.
 */
static inline bool snapset_cgroup_over_high(void)
{
	return test_thread_flag(TIF_NOTIFY_RESUME);
}

#endif /* SNAPSET_MEMORY_H */
