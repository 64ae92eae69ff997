// SPDX-License-Identifier: MIT
/*
 * The sliding window. A writer inserts the key above the highest, then deletes
 * the lowest, so the set is always a run of N or N + 1 consecutive keys. A dump
 * that shows anything else is torn: the set never looked like that.
 */
#include <stdatomic.h>
#include <stdlib.h>

#include "kinds.h"
#include "options.h"
#include "race.h"
#include "stock.h"
#include "torn.h"

struct window {
	const struct kind *kind;
	void *set;
	uint64_t width;
	uint64_t length_ns;
	uint64_t low;
	atomic_bool stopped;
	unsigned int dumps;
	unsigned int torn;
};

static bool is_whole(const struct digest *digest, uint64_t width)
{
	return (digest->count == width || digest->count == width + 1) &&
	       digest->max - digest->min + 1 == digest->count &&
	       2 * digest->sum == (digest->min + digest->max) * digest->count;
}

static void slide(struct window *window)
{
	const struct kind *kind = window->kind;
	uint64_t end = now() + window->length_ns, low = 0;

	do {
		kind->apply(window->set, SNAPSET_OP_INSERT,
			    low + window->width);
		kind->apply(window->set, SNAPSET_OP_DELETE, low++);
	} while (now() < end);
	window->low = low;
	window->stopped = true;
}

/* Only a dump that ends after the first step and before the last one counts. */
static void watch(struct window *window)
{
	for (;;) {
		struct digest digest = set_dump(window->kind, window->set);
		bool whole = is_whole(&digest, window->width);

		if (!whole && window->kind->ours)
			die("%s: a snapshot is torn", window->kind->name);
		if (window->stopped)
			return;
		window->dumps += !whole || digest.min;
		window->torn += !whole;
	}
}

static void run_thread(void *window)
{
	if (thread_slot)
		watch(window);
	else
		slide(window);
}

static void sample_torn(const struct race *race, const struct entrant *entrant,
			double *values)
{
	const struct kind *kind = entrant->kind;
	double seconds = options.seconds * entrant->variant;
	struct window window = {
		.kind = kind,
		.set = kind->create(kind, entrant->keys, 2 * entrant->keys),
		.width = entrant->keys,
		.length_ns = seconds * 1e9,
	};
	uint64_t *keys = allocate(window.width, sizeof(*keys));
	struct digest last;

	for (uint64_t key = 0; key < window.width; key++)
		keys[key] = key;
	set_apply_all(kind, window.set, SNAPSET_OP_INSERT, keys, window.width);
	free(keys);

	threads_run(2, run_thread, &window);
	set_settle(kind, window.set);
	last = set_dump(kind, window.set);
	if (!is_whole(&last, window.width) || last.min != window.low)
		die("%s: the window is wrong at rest", kind->name);
	kind->destroy(window.set);

	if (window.dumps)
		values[0] = 100.0 * window.torn / window.dumps;
	values[1] = window.dumps / seconds;
}

void torn_run(const char *torn, const char *dumps,
	      const struct kind *const *rivals, size_t keys,
	      unsigned int patience)
{
	struct race race = {
		.figures = { { torn, "% of dumps", .no_ratio = true },
			     { dumps, "dumps/s beside the writer",
			       .more_is_better = true, .no_ratio = true } },
		.sample = sample_torn,
	};

	for (; *rivals; rivals++)
		race_enter(&race, *rivals, keys, NULL, patience);
	race_run(&race);
}

void measure_torn(size_t keys)
{
	torn_run("torn", "torn-dumps", kinds, keys, 1);
}
