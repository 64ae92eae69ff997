// SPDX-License-Identifier: MIT
/*
 * Many keys at a time: batches, and loading keys that follow a pattern.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "bulk.h"
#include "kinds.h"
#include "program.h"
#include "race.h"
#include "stock.h"
#include "util.h"

enum {
	RANDOM,
	SEQUENTIAL,
	MULTIPLES,
	RELOAD,
	RELOAD_STAGED,
	PATTERNS
};

static void sample_batch(const struct race *race, const struct entrant *entrant,
			 double *values)
{
	static const enum snapset_op ops[] = { SNAPSET_OP_INSERT,
					       SNAPSET_OP_LOOKUP,
					       SNAPSET_OP_DELETE };
	struct stock *stock = stock_get(entrant->kind, entrant->keys);
	size_t count = MIN(stock->keys / 4, 50000), range = 2 * stock->keys;
	uint64_t *keys = allocate(count, sizeof(*keys));
	size_t first = entrant->seed % range;

	for (size_t i = 0; i < count; i++)
		keys[i] = stock_key(shuffled((first + i) % range, range)) + 1;
	for (size_t i = 0; i < LENGTH(ops); i++) {
		values[i] = set_apply_all(stock->kind, stock->set, ops[i], keys,
					  count);
		values[i] /= count;
	}
	stock->unchecked = true;
	set_settle(stock->kind, stock->set);
	free(keys);
}

void measure_batch(size_t keys)
{
	struct race race = {
		.figures = { { "batch-insert", "ns a key" },
			     { "batch-lookup", "ns a key" },
			     { "batch-delete", "ns a key" } },
		.sample = sample_batch,
	};

	race_enter_all(&race, keys);
	race_run(&race);
}

static uint64_t pattern_key(const struct entrant *entrant, uint64_t index)
{
	switch (entrant->variant) {
	case SEQUENTIAL:
		return index;
	case MULTIPLES:
		return index << 20;
	default:
		return scramble(entrant->seed + index);
	}
}

static void sample_pattern(const struct race *race,
			   const struct entrant *entrant, double *values)
{
	const struct kind *kind = entrant->kind;
	size_t count = entrant->keys;
	uint64_t *keys = allocate(count, sizeof(*keys));
	struct stock stock = { .kind = kind, .count = count };

	for (size_t i = 0; i < count; i++) {
		keys[i] = pattern_key(entrant, i);
		stock.sum += keys[i];
	}
	stock.set = kind->create(kind, 1, count);
	if (entrant->variant >= RELOAD) {
		void *source = stock.set;

		set_apply_all(kind, source, SNAPSET_OP_INSERT, keys, count);
		kind->dump(source,
			   (struct digest){ .keys = keys, .room = count });
		/* A staged set has its source's seed: keys come in hash order. */
		stock.set = entrant->variant == RELOAD_STAGED ?
				    kind->stage(source) :
				    kind->create(kind, 1, count);
		kind->destroy(source);
	}
	values[0] = set_apply_all(kind, stock.set, SNAPSET_OP_INSERT, keys,
				  count);
	values[1] = set_apply_all(kind, stock.set, SNAPSET_OP_LOOKUP, keys,
				  count);
	values[0] /= count;
	values[1] /= count;
	stock_check(&stock);
	kind->destroy(stock.set);
	free(keys);
}

void measure_patterns(size_t keys)
{
	static const char *const labels[PATTERNS] = {
		[RANDOM] = "random",
		[SEQUENTIAL] = "sequential",
		[MULTIPLES] = "multiples of 2^20",
		[RELOAD] = "own dump",
		[RELOAD_STAGED] = "own dump, staged",
	};
	struct race race = {
		.figures = { { "patterns-insert", "ns a key" },
			     { "patterns-lookup", "ns a key" } },
		.sample = sample_pattern,
		.target = NO_SLOWER,
	};

	for (const struct kind *const *kind = kinds; *kind; kind++) {
		unsigned int patterns = (*kind)->ordered ? RELOAD : PATTERNS;

		for (unsigned int i = 0; (*kind)->ours && i < patterns; i++)
			race_enter(&race, *kind, keys, labels[i], i);
	}
	race_run(&race);
}
