/* SPDX-License-Identifier: MIT */
/*
 * The kinds of set that a program compares.
 */
#ifndef BENCH_KINDS_H
#define BENCH_KINDS_H

#include "kind.h"

/* snapset's types, then the program's peers, then NULL. */
extern const struct kind *kinds[];

/*
 * Fill that list, with @operations for each type whose bit is in @offered. Dies
 * if the benchmark does not know one of them.
 */
void kinds_init(const struct kind *operations, uint32_t offered);

/* The kind of one of snapset's types, or NULL if that is not on offer. */
const struct kind *kind_of_type(enum snapset_type type);

/* A lasting kind of the same type as @kind, with other operations and entries. */
struct kind *kind_vary(const struct kind *kind, const struct kind *operations,
		       enum entry_form entry);

/* Likewise, the same kind with deadlines. */
const struct kind *kind_with_deadlines(const struct kind *kind);

#endif /* BENCH_KINDS_H */
