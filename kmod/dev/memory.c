// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the algorithms need from the system (core/memory/system.h): pages for snapshots,
 * a way to hurry RCU, and keeping a process from filling its own memory cgroup.
 *
 * The module's allocations fail in a full cgroup, but the caller's next page fault
 * would call the OOM killer. So calls are refused a little before the cgroup is full.
 */
#include <linux/cgroup.h>
#include <linux/gfp.h>
#include <linux/jiffies.h>
#include <linux/memcontrol.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/rcupdate.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "../core/memory/alloc.h"
#include "memory.h"

/* Up to this size, contiguous pages are easy to get, and need no vmap(). */
#define MEMORY_DIRECT_MAX (PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER)
/* The least time between two requests for an expedited grace period. */
#define MEMORY_HURRY_MS 4

static void memory_free_list(struct list_head *list)
{
	while (!list_empty(list)) {
		struct page *page = list_first_entry(list, struct page, lru);

		list_del(&page->lru);
		__free_page(page);
		cond_resched();
	}
}

/*
 * Allocate @count pages onto @list, which the caller frees even on failure.
 * This does not use vmalloc(), which may call the OOM killer whatever its flags
 * say.
 */
static int memory_alloc_list(struct list_head *list, size_t count, gfp_t gfp)
{
	while (count--) {
		struct page *page = fatal_signal_pending(current) ?
					    NULL :
					    alloc_page(gfp);

		if (!page)
			return -ENOMEM;
		list_add_tail(&page->lru, list);
		cond_resched();
	}
	return 0;
}

/*
 * Map the @count pages on @list contiguously, and on success take them off it.
 */
static void *memory_map_list(struct list_head *list, size_t count)
{
	struct list_head *node;
	struct page **array;
	size_t i = 0;
	void *pages;

	/* The array is not charged: it is brief, and small beside the pages. */
	array = kvmalloc_array(count, sizeof(*array),
			       GFP_KERNEL | __GFP_NOWARN);
	if (!array)
		return NULL;
	list_for_each(node, list)
		array[i++] = list_entry(node, struct page, lru);
	pages = vmap(array, count, VM_MAP, PAGE_KERNEL);
	while (pages && i)
		list_del(&array[--i]->lru);
	kvfree(array);
	return pages;
}

void *snapset_pages_alloc(size_t bytes)
{
	size_t count = DIV_ROUND_UP(bytes, PAGE_SIZE);
	gfp_t gfp = SNAPSET_GFP | __GFP_ZERO;
	void *pages = NULL;
	LIST_HEAD(list);

	if (count == 1)
		return alloc_pages_exact(bytes, gfp);
	if (bytes <= MEMORY_DIRECT_MAX)
		pages = alloc_pages_exact(bytes, gfp & ~__GFP_DIRECT_RECLAIM);
	if (!pages && !memory_alloc_list(&list, count, gfp))
		pages = memory_map_list(&list, count);
	memory_free_list(&list);
	return pages;
}

void snapset_pages_free(void *pages, size_t bytes)
{
	LIST_HEAD(list);
	size_t offset;

	if (!is_vmalloc_addr(pages)) {
		if (pages)
			free_pages_exact(pages, bytes);
		return;
	}
	for (offset = 0; offset < bytes; offset += PAGE_SIZE) {
		list_add_tail(&vmalloc_to_page(pages + offset)->lru, &list);
		cond_resched();
	}
	vunmap(pages);
	memory_free_list(&list);
}

struct page *snapset_pages_find(const void *pages, size_t offset)
{
	return is_vmalloc_addr(pages) ? vmalloc_to_page(pages + offset) :
					virt_to_page(pages + offset);
}

/*
 * An expedited grace period makes each busy CPU reschedule, which is a quiescent state
 * for the ordinary grace period too. Recent kernels also run callbacks after either
 * kind. But it interrupts those CPUs, and a flood of packets can get here, so the whole
 * machine makes only one request in each interval.
 */
void snapset_hurry_rcu(void)
{
	static unsigned long last = INITIAL_JIFFIES;
	unsigned long now = jiffies, then = READ_ONCE(last);

	if (time_after_eq(now, then + msecs_to_jiffies(MEMORY_HURRY_MS)) &&
	    cmpxchg(&last, then, now) == then)
		start_poll_synchronize_rcu_expedited();
}

/**
 * struct memory_limits - what the caller's memory cgroups allow, in pages
 * @lowest: the lowest memory.max or memory.high among them
 * @in_doubt: 0 if all have the headroom that was asked for; or else the headroom
 *	that one of them lacks, unless it can reclaim
 */
struct memory_limits {
	unsigned long lowest;
	unsigned long in_doubt;
};

#ifdef CONFIG_MEMCG

/*
 * Read the limits of the caller's cgroup and of its ancestors. The memory controller
 * exports no call for this, so it is the one place that looks into struct mem_cgroup.
 * The result is only advice: it never decides who is charged, or a packet's fate.
 */
static struct memory_limits memory_read_limits(unsigned long headroom)
{
	struct memory_limits limits = { .lowest = PAGE_COUNTER_MAX };
	struct mem_cgroup *memcg;

	if (mem_cgroup_disabled())
		return limits;
	rcu_read_lock();
	for (memcg = mem_cgroup_from_task(current); memcg;
	     memcg = parent_mem_cgroup(memcg)) {
		unsigned long limit = READ_ONCE(memcg->memory.max);
		unsigned long wanted = min(headroom, limit / 8);

		limits.lowest = min3(limits.lowest, limit,
				     READ_ONCE(memcg->memory.high));
		if (page_counter_read(&memcg->memory) + wanted > limit)
			limits.in_doubt = max(limits.in_doubt, wanted);
	}
	rcu_read_unlock();
	return limits;
}

u64 snapset_cgroup_id(void)
{
	u64 id;

	rcu_read_lock();
	id = task_css(current, memory_cgrp_id)->serial_nr;
	rcu_read_unlock();
	return id;
}

#else

static struct memory_limits memory_read_limits(unsigned long headroom)
{
	return (struct memory_limits){ .lowest = ULONG_MAX >> PAGE_SHIFT };
}

u64 snapset_cgroup_id(void)
{
	return 0;
}

#endif /* CONFIG_MEMCG */

unsigned long snapset_cgroup_limit(void)
{
	return memory_read_limits(0).lowest << PAGE_SHIFT;
}

/*
 * A cgroup at its limit may be full of page cache. A module can make it reclaim
 * only by charging it, so this allocates the headroom, and frees it again.
 */
int snapset_cgroup_headroom(size_t bytes)
{
	unsigned long pages =
		memory_read_limits(DIV_ROUND_UP(bytes, PAGE_SIZE)).in_doubt;
	LIST_HEAD(list);
	int err = memory_alloc_list(&list, pages, SNAPSET_GFP);

	memory_free_list(&list);
	return err;
}
