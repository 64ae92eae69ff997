/* SPDX-License-Identifier: MIT */
/*
 * The sets of the native program.
 */
#ifndef BENCH_NATIVE_H
#define BENCH_NATIVE_H

#include "../kind.h"

extern const struct kind lfht_kind, libcds_kind, lmdb_kind;

/* For kinds_init(), and for ENTRY_STRING and ENTRY_WIDE. */
extern const struct kind core_operations, core_long_operations;

/* A bit for each type on offer. */
uint32_t core_types(void);

/* Each pair brackets the process's use of a library, or another thread's. */
void core_init(unsigned int threads);
void core_exit(void);
void core_thread_begin(void);
void core_thread_end(void);
void core_thread_idle(bool idle);

void libcds_init(void);
void libcds_exit(void);
void libcds_thread_begin(void);
void libcds_thread_end(void);

#endif /* BENCH_NATIVE_H */
