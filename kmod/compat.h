/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every difference between kernel versions. The rest of the module is written
 * for the newest kernel.
 */
#ifndef SNAPSET_COMPAT_H
#define SNAPSET_COMPAT_H

#include <linux/file.h>
#include <linux/mm.h>
#include <linux/rcupdate.h>
#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 1, 0)
#error "snapset needs Linux 6.1 or later"
#endif

#ifndef CONFIG_64BIT
#error "snapset needs a 64-bit kernel"
#endif

/* With SLOB, kfree() cannot free an object that came from a kmem_cache. */
#ifdef CONFIG_SLOB
#error "snapset does not work with the SLOB allocator"
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

/*
 * call_rcu_hurry() came with lazy RCU callbacks. Where no callback is lazy,
 * call_rcu() does the same.
 */
#ifndef CONFIG_RCU_LAZY
#define call_rcu_hurry call_rcu
#endif

#ifndef __uninitialized
#if __has_attribute(__uninitialized__)
#define __uninitialized __attribute__((__uninitialized__))
#else
#define __uninitialized
#endif
#endif

#ifndef fd_file
#define fd_file(f) ((f).file)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define vm_flags_set(vma, flags) ((vma)->vm_flags |= (flags))
#define vm_flags_clear(vma, flags) ((vma)->vm_flags &= ~(flags))
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 5, 0)
#define copy_splice_read generic_file_splice_read
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#define hrtimer_setup(timer, callback, clock, mode) \
	do {                                        \
		struct hrtimer *__timer = (timer);  \
		hrtimer_init(__timer, clock, mode); \
		__timer->function = (callback);     \
	} while (0)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 17, 0)
#define WQ_PERCPU 0
#endif

#ifdef CONFIG_DEBUG_INFO_BTF
#include <linux/btf.h>
#include <linux/btf_ids.h>

#ifdef CONFIG_DEBUG_INFO_BTF_MODULES
#define module_has_btf(module) ((module)->btf_data_size != 0)
#else
#define module_has_btf(module) false
#endif

/*
 * The program type under which to register kfuncs for all programs. Before
 * Linux 6.2 there is none, so they are registered for tracing programs.
 */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 2, 0)
#define BPF_PROG_TYPE_ANY BPF_PROG_TYPE_UNSPEC
#else
#define BPF_PROG_TYPE_ANY BPF_PROG_TYPE_TRACING
#endif

#ifndef __bpf_kfunc
#define __bpf_kfunc __used noinline
#endif

#ifndef BTF_KFUNCS_START
#define BTF_KFUNCS_START(name) BTF_SET8_START(name)
#define BTF_KFUNCS_END(name) BTF_SET8_END(name)
#endif
#endif /* CONFIG_DEBUG_INFO_BTF */

#endif /* SNAPSET_COMPAT_H */
