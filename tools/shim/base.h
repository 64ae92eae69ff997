/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel's types, annotations and arithmetic.
 */
#ifndef SHIM_BASE_H
#define SHIM_BASE_H

#include <endian.h>
#include <errno.h>
#include <linux/types.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "random.h"

#define CONFIG_64BIT 1
#define KERNEL_VERSION(a, b, c) ((a) << 16 | (b) << 8 | (c))
#define LINUX_VERSION_CODE KERNEL_VERSION(6, 17, 0)

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef long long s64;
typedef unsigned int gfp_t;

#define IS_ENABLED(option) 0
#define U8_MAX 0xffU
#define U32_MAX (~0U)
#define U64_MAX (~0ULL)
#define PID_MAX_LIMIT (4 * 1024 * 1024)
#define SMP_CACHE_BYTES 64

#ifndef PAGE_SIZE
#define PAGE_SIZE 4096UL
#endif

#define EXPORT_SYMBOL_GPL(name) extern int shim_exports_nothing
#define __acquires(lock)
#define __releases(lock)
#define __force
#define __rcu
#define __percpu
#define __read_mostly
#define __aligned(bytes) __attribute__((__aligned__(bytes)))
#define __printf(a, b) __attribute__((__format__(printf, a, b)))
#define __noreturn __attribute__((__noreturn__))
#define noinline __attribute__((__noinline__))
#define ____cacheline_aligned __aligned(SMP_CACHE_BYTES)

#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)
#define INDIRECT_CALL_2(f, f2, f1, ...) ((f)(__VA_ARGS__))
#define prefetch(address) __builtin_prefetch(address)

static inline void prefetchw(const void *address)
{
#ifdef __x86_64__
	/* Without -mprfchw, the builtin prefetches only for reading. */
	asm volatile("prefetchw (%0)" : : "r"(address));
#else
	__builtin_prefetch(address, 1);
#endif
}

/**
 * shim_fail() - end the program, because the code under test broke a rule
 * @format: which, as for printf()
 */
__noreturn __printf(1, 2) void shim_fail(const char *format, ...);

#define BUILD_BUG_ON(bad) _Static_assert(!(bad), #bad)
#define WARN_ON_ONCE(bad) \
	(unlikely(bad) && (shim_fail("warning in %s: %s", __func__, #bad), 1))

#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#define container_of(pointer, type, member) \
	((type *)((char *)(pointer)-offsetof(type, member)))
#define array_index_nospec(index, size) (index)

#define BIT(bit) (1UL << (bit))
#define BIT_ULL(bit) (1ULL << (bit))
#define ALIGN(x, to) (((x) + (to)-1) & ~((typeof(x))(to)-1))
#define PAGE_ALIGN(x) ALIGN(x, PAGE_SIZE)
#define __ffs(x) ((unsigned long)__builtin_ctzl(x))
#define ilog2(x) (63 - __builtin_clzl(x))
#define order_base_2(x) ((x) > 1 ? ilog2((x)-1) + 1 : 0)

#define roundup_pow_of_two(x) BIT(order_base_2(x))

static inline unsigned long hweight64(u64 bits)
{
#ifdef __x86_64__
	/* As the kernel patches itself to; without -mpopcnt the builtin is a call. */
	asm("popcnt %0, %0" : "+r"(bits) : : "cc");
	return bits;
#else
	return __builtin_popcountll(bits);
#endif
}

#define shim_choose(a, op, b)           \
	({                              \
		__auto_type __a = (a);  \
		__auto_type __b = (b);  \
		__a op __b ? __a : __b; \
	})
#define min(a, b) shim_choose(a, <, b)
#define max(a, b) shim_choose(a, >, b)
#define min_t(type, a, b) min((type)(a), (type)(b))
#define max_t(type, a, b) max((type)(a), (type)(b))
#define swap(a, b)                       \
	do {                             \
		__auto_type __was = (a); \
		(a) = (b);               \
		(b) = __was;             \
	} while (0)

#define get_unaligned(pointer)                              \
	({                                                  \
		typeof(*(pointer) + 0) __value;             \
		memcpy(&__value, pointer, sizeof(__value)); \
		__value;                                    \
	})
#define get_unaligned_be64(pointer) \
	be64toh(get_unaligned((const u64 *)(pointer)))
#define get_unaligned_be32(pointer) \
	be32toh(get_unaligned((const u32 *)(pointer)))

#define OPTIMIZER_HIDE_VAR(variable) __asm__("" : "+r"(variable))

static inline void put_unaligned(u64 value, u64 *to)
{
	memcpy((void *)to, &value, sizeof(value));
}

static inline void put_unaligned_be32(u32 value, void *to)
{
	value = htobe32(value);
	memcpy(to, &value, sizeof(value));
}

static inline void put_unaligned_be64(u64 value, void *to)
{
	value = htobe64(value);
	memcpy(to, &value, sizeof(value));
}

#define GOLDEN_RATIO_64 0x61c8864680b583ebULL
#define hash_64(value, bits) ((u32)(GOLDEN_RATIO_64 * (value) >> (64 - (bits))))

#define ERR_PTR(err) ((void *)(long)(err))
#define PTR_ERR(pointer) ((long)(pointer))
#define IS_ERR(pointer) ((unsigned long)(pointer) >= -4095UL)
#define IS_ERR_OR_NULL(pointer) (!(pointer) || IS_ERR(pointer))
#define PTR_ERR_OR_ZERO(pointer) (IS_ERR(pointer) ? PTR_ERR(pointer) : 0)

#define TP_PROTO(...) __VA_ARGS__

typedef struct {
	u64 key[2];
} hsiphash_key_t;

/* SipHash-1-3 cut to 32 bits, as in a 64-bit kernel. */
u32 hsiphash(const void *data, size_t size, const hsiphash_key_t *key);

#endif /* SHIM_BASE_H */
