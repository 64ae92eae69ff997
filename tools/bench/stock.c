// SPDX-License-Identifier: MIT
/*
 * Filled sets. Building one takes long, so the measures of a size share it, and
 * each accounts for its updates so that the contents can be checked.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

#include "stock.h"
#include "util.h"

static struct stock *stocks;

static uint64_t apply_in_batches(const struct kind *kind, void *set,
				 enum snapset_op op, const uint64_t *keys,
				 size_t count, size_t batch)
{
	uint64_t start = now();
	size_t good = 0;

	if (kind->batch) {
		for (size_t i = 0; i < count; i += batch)
			good += kind->batch(set, op, keys + i,
					    MIN(count - i, batch));
	} else {
		for (size_t i = 0; i < count; i++)
			good += kind->apply(set, op, keys[i]);
	}
	if (good != count)
		die("%s: only %zu of %zu operations succeeded", kind->name,
		    good, count);
	return now() - start;
}

uint64_t set_apply_all(const struct kind *kind, void *set, enum snapset_op op,
		       const uint64_t *keys, size_t count)
{
	return apply_in_batches(kind, set, op, keys, count, BATCH_KEYS);
}

/* The first half of these is what a stock is filled with. */
static uint64_t nth_key(const struct stock *stock, size_t index)
{
	return stock_key(shuffled(index, 2 * stock->keys));
}

void stock_fill(struct stock *stock)
{
	size_t batch = stock->kind->bulk_load ? MILLION : BATCH_KEYS;
	uint64_t *keys = allocate(batch, sizeof(*keys));

	while (stock->count < stock->keys) {
		size_t count = MIN(stock->keys - stock->count, batch);

		exit_if_interrupted();
		for (size_t i = 0; i < count; i++) {
			keys[i] = nth_key(stock, stock->count++);
			stock->sum += keys[i];
		}
		stock->fill_ns += apply_in_batches(stock->kind, stock->set,
						   SNAPSET_OP_INSERT, keys,
						   count, batch);
	}
	free(keys);
	stock->unchecked = true;
	set_settle(stock->kind, stock->set);
}

void stock_thin(struct stock *stock, size_t left)
{
	uint64_t keys[BATCH_KEYS];

	while (stock->count > left) {
		size_t count = MIN(stock->count - left, BATCH_KEYS);

		for (size_t i = 0; i < count; i++) {
			keys[i] = nth_key(stock, --stock->count);
			stock->sum -= keys[i];
		}
		set_apply_all(stock->kind, stock->set, SNAPSET_OP_DELETE, keys,
			      count);
	}
	set_settle(stock->kind, stock->set);
}

static void check_lookups(const struct stock *stock)
{
	for (size_t i = 0; i < 2 * stock->keys; i += 1 + stock->keys / 500) {
		uint64_t key = nth_key(stock, i);

		if (stock->kind->apply(stock->set, SNAPSET_OP_LOOKUP, key) !=
		    (i < stock->keys))
			die("%s: wrong lookup of %" PRIu64, stock->kind->name,
			    key);
	}
}

struct stock *stock_get(const struct kind *kind, size_t keys)
{
	struct stock *stock;

	for (stock = stocks; stock; stock = stock->next)
		if (stock->kind == kind && stock->keys == keys)
			return stock;

	stock = allocate(1, sizeof(*stock));
	stock->kind = kind;
	stock->keys = keys;
	stock->set = kind->create(kind, keys, 2 * keys);
	stock_fill(stock);
	check_lookups(stock);
	stock->next = stocks;
	stocks = stock;
	return stock;
}

void stock_check(struct stock *stock)
{
	struct digest digest = set_dump(stock->kind, stock->set);

	if (digest.count != stock->count || digest.sum != stock->sum)
		die("%s: wrong contents: %" PRIu64 " keys, for %" PRIu64,
		    stock->kind->name, digest.count, stock->count);
	stock->unchecked = false;
}

void stock_release(void)
{
	while (stocks) {
		struct stock *stock = stocks;

		if (stock->unchecked)
			stock_check(stock);
		stock->kind->destroy(stock->set);
		stocks = stock->next;
		free(stock);
	}
}
