// SPDX-License-Identifier: MIT
/*
 * What a change costs a watcher, how late it arrives, and what a watcher costs a writer.
 */
#include <errno.h>
#include <poll.h>
#include <snapset.h>
#include <stdatomic.h>
#include <sys/param.h>

#include "../kinds.h"
#include "../options.h"
#include "../race.h"
#include "../stock.h"
#include "kernel.h"

#define FEW_KEYS 1000

/* Wait for a step with changes, for at most @wait_ms. Returns the time spent working. */
static uint64_t watch_step(struct snapset_watch *watch, int wait_ms)
{
	struct pollfd poller = { snapset_watch_fd(watch), .events = POLLIN };
	const struct snapset_change *changes;
	int err = -ETIMEDOUT;
	uint64_t busy = 0;
	size_t count;

	while (err == -ETIMEDOUT && poll(&poller, 1, wait_ms) > 0) {
		busy -= now();
		err = snapset_watch_next(watch, 0, &changes, &count);
		busy += now();
		if (wait_ms >= 0 && err == -ETIMEDOUT)
			break;
	}
	module_check(err == -ETIMEDOUT ? 0 : err);
	return busy;
}

/* Each change comes just after the last step, and so waits for the whole of its rest. */
static void sample_change(const struct race *race,
			  const struct entrant *entrant, double *values)
{
	const struct kind *kind = entrant->kind;
	void *set = stock_get(kind, entrant->keys)->set;
	uint64_t end, busy = 0, latest = 0, changes = 0;
	struct snapset_watch *watch;

	module_check(snapset_watch_open(set, SNAPSET_WATCH_PROMPT, &watch));
	end = now() + options.seconds * 1e9;
	do {
		uint64_t start = now();

		kind->apply(set,
			    changes % 2 ? SNAPSET_OP_DELETE : SNAPSET_OP_INSERT,
			    stock_key(changes / 2) + 1);
		busy += watch_step(watch, -1);
		latest = MAX(latest, now() - start);
	} while (++changes % 2 || now() < end);
	snapset_watch_close(watch);
	values[0] = busy / 1e3 / changes;
	values[1] = latest / 1e6;
}

struct writer {
	struct stock *stock;
	struct snapset_watch *watch;
	atomic_bool stopped;
	double rate;
};

/* Insert and delete absent keys in batches, or watch that being done. */
static void writer_run(void *data)
{
	struct writer *writer = data;
	struct stock *stock = writer->stock;
	uint64_t keys[BATCH_KEYS], start = now(), done = 0;

	while (thread_slot && writer->watch && !writer->stopped)
		watch_step(writer->watch, 1);
	if (thread_slot)
		return;
	do {
		for (size_t i = 0; i < BATCH_KEYS; i++)
			keys[i] = stock_key(scramble(done + i) % stock->keys) +
				  1;
		done += stock->kind->batch(stock->set, SNAPSET_OP_INSERT, keys,
					   BATCH_KEYS);
		done += stock->kind->batch(stock->set, SNAPSET_OP_DELETE, keys,
					   BATCH_KEYS);
	} while (now() - start < options.seconds * 1e9);
	writer->rate = done * 1e3 / (now() - start);
	writer->stopped = true;
}

static void sample_writer(const struct race *race,
			  const struct entrant *entrant, double *values)
{
	struct writer writer = { .stock = stock_get(entrant->kind,
						    entrant->keys) };

	if (entrant->variant)
		module_check(snapset_watch_open(writer.stock->set,
						SNAPSET_WATCH_PROMPT,
						&writer.watch));
	threads_run(2, writer_run, &writer);
	snapset_watch_close(writer.watch);
	values[0] = writer.rate;
}

void measure_watch(size_t keys)
{
	struct race change = {
		.figures = { { "watch-cost", "us a change" },
			     { "watch-delay", "ms at worst",
			       .no_ratio = true } },
		.sample = sample_change,
		.target = 0.5,
	};
	struct race writer = {
		.figures = { { "watch-writer", "M updates/s",
			       .more_is_better = true } },
		.sample = sample_writer,
		.target = 0.8,
	};

	for (const struct kind *const *kind = kinds; *kind; kind++) {
		if (!(*kind)->ours)
			continue;
		race_enter(&change, *kind, MIN(keys, FEW_KEYS), "small set", 0);
		race_enter(&change, *kind, keys, "large set", 0);
		race_enter(&writer, *kind, keys, NULL, 0);
		race_enter(&writer, *kind, keys, "watched", 1);
	}
	race_run(&change);
	race_run(&writer);
}
