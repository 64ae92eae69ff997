/* SPDX-License-Identifier: MIT */
/*
 * Numbers, spelt as the keys and values of ENTRY_STRING and ENTRY_WIDE.
 */
#ifndef BENCH_LONG_H
#define BENCH_LONG_H

#include "../snapset_kind.h"

/* Spell a number below 2^32 as a key of STRING_SIZE or WIDE_SIZE bytes. */
void long_key_spell(char *key, size_t size, uint64_t number);

/* The number that a key spells; dies unless it is exactly that number's key. */
uint64_t long_key_read(const char *key, size_t size);

#endif /* BENCH_LONG_H */
