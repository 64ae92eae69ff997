/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel's allocators, on the runtime's shim_alloc() and shim_free().
 */
#ifndef SHIM_MEMORY_H
#define SHIM_MEMORY_H

#define __GFP_ZERO 1U
#define __GFP_DIRECT_RECLAIM 2U
#define GFP_KERNEL __GFP_DIRECT_RECLAIM
#define GFP_KERNEL_ACCOUNT (GFP_KERNEL | __GFP_ACCOUNT)
#define GFP_NOWAIT 0U
#define __GFP_ACCOUNT 8U
#define __GFP_HIGH 4U
#define __GFP_NOFAIL 0U
#define __GFP_NOMEMALLOC 0U
#define __GFP_NOWARN 0U
#define __GFP_RETRY_MAYFAIL 0U

/* The machine has 512 MiB, as far as the limit on garbage is concerned. */
#define totalram_pages() ((512UL << 20) / PAGE_SIZE)

static inline void *shim_alloc_gfp(size_t size, bool line_aligned, gfp_t gfp)
{
	void *object;

	if (gfp & __GFP_DIRECT_RECLAIM)
		might_sleep();
	if (shim_cgroup_is_full() && gfp & __GFP_ACCOUNT && !(gfp & __GFP_HIGH))
		return NULL;
	object = shim_alloc(size, line_aligned);
	if (object && gfp & __GFP_ZERO)
		memset(object, 0, size);
	return object;
}

/* A struct that must be aligned to a cache line is whole lines long. */
static inline void *kmalloc(size_t size, gfp_t gfp)
{
	return shim_alloc_gfp(size, !(size % SMP_CACHE_BYTES), gfp);
}

#define kzalloc(size, gfp) kmalloc(size, (gfp) | __GFP_ZERO)
#define kmalloc_array(count, size, gfp) kmalloc((count) * (size), gfp)
#define kvmalloc kmalloc
#define kvzalloc kzalloc
#define kfree shim_free

static inline void kvfree(void *object)
{
	might_sleep();
	shim_free(object);
}

/* A cache is nothing but its objects' size. */
struct kmem_cache;
#define kmem_cache_create(name, size, align, flags, constructor) \
	((struct kmem_cache *)(size_t)(size))
#define kmem_cache_destroy(cache) ((void)(cache))
#ifdef SHIM_SLABS
#define kmem_cache_alloc(cache, gfp) shim_slab_alloc((size_t)(cache))
#else
#define kmem_cache_alloc(cache, gfp) shim_alloc_gfp((size_t)(cache), false, gfp)
#endif

/* Counts the calls of snapset_hurry_rcu(), which does nothing else here. */
extern unsigned long shim_hurries;

void shim_free_rcu(void *object);
#define kvfree_rcu(object, head) shim_free_rcu(object)

/* The distance between two CPUs' copies: lines are fetched in pairs. */
#define SHIM_PERCPU_STRIDE (4UL * SMP_CACHE_BYTES)
#define shim_percpu_bytes() ((size_t)SHIM_PERCPU_STRIDE * nr_cpu_ids)

#define alloc_percpu_gfp(type, gfp)                              \
	({                                                       \
		BUILD_BUG_ON(sizeof(type) > SHIM_PERCPU_STRIDE); \
		kzalloc(shim_percpu_bytes(), gfp);               \
	})
#define free_percpu shim_free
#define per_cpu_ptr(p, cpu) \
	((typeof(p))((char *)(p) + SHIM_PERCPU_STRIDE * (cpu)))
#define raw_cpu_ptr(p) per_cpu_ptr(p, raw_smp_processor_id())
#define this_cpu_ptr(p) per_cpu_ptr(p, smp_processor_id())
#define get_cpu_ptr(p) (preempt_disable(), this_cpu_ptr(p))
#define put_cpu_ptr(p) preempt_enable()

/* One step, as far as this CPU is concerned. Other CPUs may read the variable. */
#define this_cpu_add_return(variable, value)                       \
	({                                                         \
		__auto_type __mine = get_cpu_ptr(&(variable));     \
		__auto_type __sum = *__mine + (value);             \
		__atomic_store_n(__mine, __sum, __ATOMIC_RELAXED); \
		preempt_enable();                                  \
		__sum;                                             \
	})
#define this_cpu_add(variable, value) \
	((void)this_cpu_add_return(variable, value))

#endif /* SHIM_MEMORY_H */
