// SPDX-License-Identifier: MIT
/*
 * Reading a set at rest: snapshots, ranges and counts, and how their cost grows.
 */
#include <stdio.h>
#include <sys/param.h>

#include "kinds.h"
#include "options.h"
#include "program.h"
#include "reading.h"
#include "stock.h"
#include "workload.h"

/* Half of these are present. */
#define RANGE_WIDTH 200

/*
 * Ten times the keys may double the cost of each, which allows for caches and
 * for a logarithm. Anything quadratic would make it tenfold.
 */
#define GROWTH_TARGET 0.5

void sample_snapshot(const struct race *race, const struct entrant *entrant,
		     double *values)
{
	struct stock *stock = stock_get(entrant->kind, entrant->keys);
	uint64_t start = now(), end = deadline(), keys = 0;

	do {
		stock_check(stock);
		keys += stock->count;
	} while (now() < end);
	*values = (double)(now() - start) / keys;
	set_settle(stock->kind, stock->set);
}

void measure_snapshot(size_t keys)
{
	struct race race = {
		.figures = { { "snapshot", "ns a key" } },
		.sample = sample_snapshot,
	};

	race_enter_all(&race, keys);
	race_run(&race);
}

static void sample_range(const struct race *race, const struct entrant *entrant,
			 double *values)
{
	const struct kind *kind = entrant->kind;
	struct stock *stock = stock_get(kind, entrant->keys);
	uint64_t start = now(), end = deadline(), ranges = 0;
	uint64_t state = entrant->seed, from, to;
	struct digest digest;

	do {
		from = stock_key(
			random_below(random_next(&state), 2 * stock->keys));
		to = from + stock_key(RANGE_WIDTH - 1);
		digest = kind->range(stock->set, from, to);
		if (digest.count && (digest.min < from || digest.max > to))
			die("%s: a key is out of range", kind->name);
		ranges++;
	} while (now() < end);
	*values = (now() - start) / 1e3 / ranges;
	set_settle(stock->kind, stock->set);

	for (uint64_t key = from; key <= to; key++)
		digest.count -= kind->apply(stock->set, SNAPSET_OP_LOOKUP, key);
	if (digest.count)
		die("%s: a range and lookups disagree", kind->name);
}

void measure_range(size_t keys)
{
	struct race race = {
		.figures = { { "range", "us for about 100 keys" } },
		.sample = sample_range,
	};

	for (const struct kind *const *kind = kinds; *kind; kind++)
		if ((*kind)->range)
			race_enter(&race, *kind, keys, NULL, 0);
	race_run(&race);
}

static void race_sizes(struct race *race, size_t small, size_t big)
{
	char labels[2][32];

	snprintf(labels[0], sizeof(labels[0]), "%zu keys", small);
	snprintf(labels[1], sizeof(labels[1]), "%zu keys", big);
	for (const struct kind *const *kind = kinds; *kind; kind++) {
		if (!(*kind)->ours ||
		    (race->sample == sample_range && !(*kind)->range))
			continue;
		race_enter(race, *kind, small, labels[0], 0);
		race_enter(race, *kind, big, labels[1], 0);
	}
	race_run(race);
}

static void sample_count(const struct race *race, const struct entrant *entrant,
			 double *values)
{
	struct stock *stock = stock_get(entrant->kind, entrant->keys);
	uint64_t start = now(), end = deadline(), calls = 0;

	do {
		for (int i = 0; i < 100; i++, calls++)
			if (stock->kind->count(stock->set) != stock->count)
				die("%s: wrong count", stock->kind->name);
	} while (now() < end);
	*values = (double)(now() - start) / calls;
	set_settle(stock->kind, stock->set);
}

void measure_count(size_t keys)
{
	struct race race = {
		.figures = { { "count", "ns a call" } },
		.sample = sample_count,
		.target = NO_SLOWER,
	};

	race_sizes(&race, 1024, keys);
}

static void sample_fill(const struct race *race, const struct entrant *entrant,
			double *values)
{
	struct stock *stock = stock_get(entrant->kind, entrant->keys);

	*values = (double)stock->fill_ns / stock->keys;
}

void measure_growth(size_t keys)
{
	struct race races[] = {
		{ .figures = { { "growth-fill", "ns a key" } },
		  .sample = sample_fill,
		  .most_repeats = 1 },
		{ .figures = { { "growth-mix", "M operations/s",
				 .more_is_better = true } },
		  .sample = sample_mix },
		{ .figures = { { "growth-snapshot", "ns a key" } },
		  .sample = sample_snapshot },
		{ .figures = { { "growth-range", "us for about 100 keys" } },
		  .sample = sample_range },
	};

	for (size_t i = 0; i < LENGTH(races); i++) {
		races[i].target = GROWTH_TARGET;
		race_sizes(&races[i], MAX(keys / 10, KEYS_MIN), keys);
	}
}
