/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel's marked accesses. Each passes its address through the runtime's
 * shim_reading() or shim_writing(), where a scheduler can switch threads.
 */
#ifndef SHIM_ATOMIC_H
#define SHIM_ATOMIC_H

#define shim_load(p, order) __atomic_load_n(shim_reading(p), order)
#define shim_store(p, value, order) \
	__atomic_store_n(shim_writing(p), value, order)
#define shim_add(p, value) \
	__atomic_add_fetch(shim_writing(p), value, __ATOMIC_SEQ_CST)

#define READ_ONCE(x) shim_load(&(x), __ATOMIC_RELAXED)
#define WRITE_ONCE(x, value) shim_store(&(x), value, __ATOMIC_RELAXED)
#define smp_load_acquire(p) shim_load(p, __ATOMIC_ACQUIRE)
#define smp_store_release(p, value) shim_store(p, value, __ATOMIC_RELEASE)
#define smp_store_mb(x, value) (WRITE_ONCE(x, value), smp_mb())
#define smp_mb() shim_fence()
#define smp_rmb() __atomic_thread_fence(__ATOMIC_ACQUIRE)
/* Only KCSAN, which userspace lacks, cares that a race is intended. */
#define data_race(access) ((void)shim_reading((void *)NULL), (access))

#define xchg(p, new) \
	({ __atomic_exchange_n(shim_writing(p), new, __ATOMIC_SEQ_CST); })
#define cmpxchg(p, old, new) \
	__sync_val_compare_and_swap(shim_writing(p), old, new)

#define test_and_set_bit(bit, p) \
	(__sync_fetch_and_or(shim_writing(p), BIT(bit)) & BIT(bit))
#define clear_bit(bit, p) __sync_fetch_and_and(shim_writing(p), ~BIT(bit))

typedef struct {
	int counter;
} atomic_t;

typedef struct {
	long counter;
} atomic_long_t, atomic64_t;

#define atomic_read(v) READ_ONCE((v)->counter)
#define atomic_set(v, value) WRITE_ONCE((v)->counter, value)
#define atomic_dec_and_test(v) (!shim_add(&(v)->counter, -1))

#define atomic_long_read atomic_read
#define atomic_long_set atomic_set
#define atomic_long_add(value, v) shim_add(&(v)->counter, value)
#define atomic_long_add_return atomic_long_add
#define atomic_long_xchg(v, value) xchg(&(v)->counter, value)
#define atomic_long_sub(value, v) shim_add(&(v)->counter, -(value))
#define atomic_long_try_cmpxchg(v, old, new)                               \
	__atomic_compare_exchange_n(shim_writing(&(v)->counter), old, new, \
				    false, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED)

#define atomic64_read atomic_read
#define atomic64_set atomic_set
#define atomic64_inc(v) ((void)atomic64_inc_return(v))
#define atomic64_inc_return(v) shim_add(&(v)->counter, 1)

#undef rcu_dereference
#undef rcu_assign_pointer
#define rcu_dereference(p) shim_following(shim_load(&(p), __ATOMIC_ACQUIRE))
#define rcu_access_pointer(p) READ_ONCE(p)
#define rcu_dereference_protected(p, condition) (p)
#define rcu_assign_pointer(p, value) shim_store(&(p), value, __ATOMIC_RELEASE)
#define RCU_INIT_POINTER(p, value) WRITE_ONCE(p, value)
#define RCU_INITIALIZER(p) (p)
#define unrcu_pointer(p) (p)

struct kref {
	atomic_t refs;
};

static inline void kref_init(struct kref *kref)
{
	kref->refs.counter = 1;
}

static inline bool kref_get_unless_zero(struct kref *kref)
{
	int refs;

	do {
		refs = atomic_read(&kref->refs);
	} while (refs && cmpxchg(&kref->refs.counter, refs, refs + 1) != refs);
	return refs;
}

static inline void kref_get(struct kref *kref)
{
	if (shim_add(&kref->refs.counter, 1) <= 1)
		shim_fail("a reference to something that had none left");
}

static inline void kref_put(struct kref *kref, void (*release)(struct kref *))
{
	if (atomic_dec_and_test(&kref->refs))
		release(kref);
}

#endif /* SHIM_ATOMIC_H */
