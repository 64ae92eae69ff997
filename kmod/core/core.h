/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The algorithms' global state: their slab caches and workqueues.
 */
#ifndef SNAPSET_CORE_H
#define SNAPSET_CORE_H

/* Prepare the algorithms for use. Returns 0 or -ENOMEM. */
int snapset_core_init(void);

/* Wait until all memory is freed. Destroy every set and quota first. */
void snapset_core_exit(void);

#endif /* SNAPSET_CORE_H */
