// SPDX-License-Identifier: MIT
/*
 * snapset alone: its types side by side, and entries of other shapes.
 */
#include "../kinds.h"
#include "../options.h"
#include "../reading.h"
#include "../stock.h"
#include "../workload.h"
#include "native.h"

static void sample_bytes(const struct race *race, const struct entrant *entrant,
			 double *values)
{
	struct stock *stock = stock_get(entrant->kind, entrant->keys);

	*values = (double)stock->kind->bytes(stock->set) / stock->count;
}

void measure_types(size_t keys)
{
	struct race races[] = {
		{ .figures = { { "types-mix", "M operations/s",
				 .more_is_better = true } },
		  .sample = sample_mix,
		  .threads = options.threads ?: 2 },
		{ .figures = { { "types-snapshot", "ns a key" } },
		  .sample = sample_snapshot },
		{ .figures = { { "types-memory", "bytes a key",
				 .no_ratio = true } },
		  .sample = sample_bytes,
		  .most_repeats = 1 },
	};

	for (struct race *race = races; race < races + LENGTH(races); race++) {
		race->all_types = true;
		race->standard = kind_of_type(SNAPSET_TYPE_SKIPLIST);
		for (const struct kind *const *kind = kinds; *kind; kind++)
			if ((*kind)->ours)
				race_enter(race, *kind, keys, NULL, 0);
		race_run(race);
	}
}

static void mix_entries(const char *name, enum entry_form entry, size_t keys)
{
	const struct kind *varied[ENTRANTS_MAX] = { 0 }, **next = varied;

	for (const struct kind *const *kind = kinds; *kind; kind++)
		if ((*kind)->ours)
			*next++ = kind_vary(*kind, &core_long_operations,
					    entry);
	mix_run(name, varied, keys);
}

void measure_strings(size_t keys)
{
	mix_entries("strings", ENTRY_STRING, keys);
}

void measure_wide(size_t keys)
{
	mix_entries("wide", ENTRY_WIDE, keys);
}

void measure_addresses(size_t keys)
{
	const struct kind *hash = kind_of_type(SNAPSET_TYPE_HASH);
	const struct kind *ops = &core_long_operations;
	struct race race = {
		.figures = { { "addresses", "M operations/s",
			       .more_is_better = true } },
		.sample = sample_mix,
		.threads = options.threads,
		.standard = hash,
		.target = 0.8,
	};

	race_enter(&race, hash, keys, "u64", 0);
	race_enter(&race, kind_vary(hash, ops, ENTRY_IP), keys, "ip", 0);
	race_enter(&race, kind_vary(hash, ops, ENTRY_FLOW), keys, "5-tuple", 0);
	race_run(&race);
}
