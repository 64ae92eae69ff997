/* SPDX-License-Identifier: MIT */
/*
 * Filled sets, whose contents are known and checked.
 */
#ifndef BENCH_STOCK_H
#define BENCH_STOCK_H

#include "kind.h"

/*
 * A filled set, which the measures of one size share.
 * @kind: its kind
 * @keys: how many keys it was filled with: half of the range
 * @count: how many it should hold now
 * @sum: what their sum should be
 * @unchecked: it was updated since a dump last confirmed those two
 * @fill_ns: how long filling it took
 * @next: another stock
 */
struct stock {
	const struct kind *kind;
	void *set;
	size_t keys;
	uint64_t count;
	uint64_t sum;
	bool unchecked;
	uint64_t fill_ns;
	struct stock *next;
};

/* A stock's keys are even, so an odd key is sure to be absent. */
static inline uint64_t stock_key(uint64_t index)
{
	return 2 * index;
}

/* Find or build a stock, which is valid until stock_release(). */
struct stock *stock_get(const struct kind *kind, size_t keys);

/*
 * Insert a random half of the key range, in random order. @stock has its kind,
 * keys and an empty set, and is otherwise zero.
 */
void stock_fill(struct stock *stock);

/* Delete at random all but @left keys of a stock that is as it was filled. */
void stock_thin(struct stock *stock, size_t left);

/* Dump a stock that nobody is updating, and die unless it holds what it should. */
void stock_check(struct stock *stock);

/* Check and destroy every stock. */
void stock_release(void);

/* Apply @op to keys in batches, or die if it fails. Returns the nanoseconds taken. */
uint64_t set_apply_all(const struct kind *kind, void *set, enum snapset_op op,
		       const uint64_t *keys, size_t count);

static inline struct digest set_dump(const struct kind *kind, void *set)
{
	return kind->dump(set, (struct digest){ 0 });
}

static inline void set_settle(const struct kind *kind, void *set)
{
	if (kind->settle)
		kind->settle(set);
}

#endif /* BENCH_STOCK_H */
