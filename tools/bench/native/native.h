/* SPDX-License-Identifier: MIT */
/*
 * The sets and the measures of the native program.
 */
#ifndef BENCH_NATIVE_H
#define BENCH_NATIVE_H

#include "../kind.h"

extern const struct kind lfht_kind, libcds_kind, lmdb_kind;

/* For kinds_init(), and for keys that are longer than a number. */
extern const struct kind core_operations, core_long_operations;

/* Spell a number below 2^32 as a long key, whose size tells its entry_form. */
void long_key_spell(char *key, size_t size, uint64_t number);

/* The number that a key spells; dies unless it is exactly that number's key. */
uint64_t long_key_read(const char *key, size_t size);

void measure_types(size_t keys);
void measure_queue(size_t keys);
void measure_strings(size_t keys);
void measure_wide(size_t keys);
void measure_addresses(size_t keys);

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
