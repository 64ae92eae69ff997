/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * As much of the kernel as kmod/core needs. The compiler includes this ahead of
 * each file, and the <linux/...> headers that they name are empty.
 *
 * A runtime supplies CPUs, RCU, waiting and memory: threads.h on real threads,
 * or the deterministic scheduler's.
 */
#ifndef SHIM_KERNEL_H
#define SHIM_KERNEL_H

#include "base.h"

#include SHIM_RUNTIME

#include "atomic.h"
#include "lists.h"
#include "memory.h"
#include "tasks.h"
#include "work.h"

#endif /* SHIM_KERNEL_H */
