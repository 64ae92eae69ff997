// SPDX-License-Identifier: GPL-2.0-only
#include <linux/gfp.h>
#include <linux/memcontrol.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "../core/memory/alloc.h"
#include "memory.h"

/* Up to this, contiguous pages are easy to come by, and need no mapping. */
#define MEMORY_DIRECT_MAX (PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER)

static void memory_free_list(struct list_head *list)
{
	while (!list_empty(list)) {
		struct page *page = list_first_entry(list, struct page, lru);

		list_del(&page->lru);
		__free_page(page);
		cond_resched();
	}
}

/* One at a time: vmalloc() does not promise to fail rather than kill. */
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

/* On success the pages leave @list. */
static void *memory_map_list(struct list_head *list, size_t count)
{
	struct list_head *node;
	struct page **array;
	size_t i = 0;
	void *pages;

	/* Not charged: it is brief, and a small part of what has been. */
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

#ifdef CONFIG_MEMCG

static struct mem_cgroup *memory_cgroup(void)
{
	return mem_cgroup_disabled() ? NULL : mem_cgroup_from_task(current);
}

unsigned long snapset_cgroup_limit(void)
{
	unsigned long pages = PAGE_COUNTER_MAX;
	struct mem_cgroup *memcg;

	rcu_read_lock();
	for (memcg = current->active_memcg ?: memory_cgroup(); memcg;
	     memcg = parent_mem_cgroup(memcg))
		pages = min3(pages, READ_ONCE(memcg->memory.max),
			     READ_ONCE(memcg->memory.high));
	rcu_read_unlock();
	return pages << PAGE_SHIFT;
}

bool snapset_cgroup_is_overdrawn(struct mem_cgroup *memcg)
{
	for (; memcg; memcg = parent_mem_cgroup(memcg)) {
		unsigned long limit = READ_ONCE(memcg->memory.max);

		if (page_counter_read(&memcg->memory) > limit + limit / 4)
			return true;
	}
	return false;
}

u64 snapset_cgroup_id(void)
{
	struct mem_cgroup *memcg;
	u64 id;

	rcu_read_lock();
	memcg = memory_cgroup();
	id = memcg ? memcg->css.serial_nr : 0;
	rcu_read_unlock();
	return id;
}

/* The headroom to prove, in pages; 0 if the counters show that it is there. */
static unsigned long memory_headroom_in_doubt(unsigned long pages)
{
	unsigned long doubt = 0;
	struct mem_cgroup *memcg;

	rcu_read_lock();
	for (memcg = memory_cgroup(); memcg; memcg = parent_mem_cgroup(memcg)) {
		unsigned long limit = READ_ONCE(memcg->memory.max);
		unsigned long wanted = min(pages, limit / 8);

		if (page_counter_read(&memcg->memory) + wanted > limit)
			doubt = max(doubt, wanted);
	}
	rcu_read_unlock();
	return doubt;
}

bool snapset_cgroup_over_high(void)
{
	return current->memcg_nr_pages_over_high;
}

#else

unsigned long snapset_cgroup_limit(void)
{
	return ULONG_MAX;
}

bool snapset_cgroup_is_overdrawn(struct mem_cgroup *memcg)
{
	return false;
}

u64 snapset_cgroup_id(void)
{
	return 0;
}

static unsigned long memory_headroom_in_doubt(unsigned long pages)
{
	return 0;
}

bool snapset_cgroup_over_high(void)
{
	return false;
}

#endif /* CONFIG_MEMCG */

/* A module can only make a cgroup reclaim by charging it. */
int snapset_cgroup_headroom(size_t bytes)
{
	unsigned long pages =
		memory_headroom_in_doubt(DIV_ROUND_UP(bytes, PAGE_SIZE));
	LIST_HEAD(list);
	int err = memory_alloc_list(&list, pages, SNAPSET_GFP);

	memory_free_list(&list);
	return err;
}
