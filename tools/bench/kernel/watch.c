// SPDX-License-Identifier: MIT
/*
 * What a change costs a watcher, how late it arrives, and what a watcher costs a writer.
 */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <snapset.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../kinds.h"
#include "../options.h"
#include "../race.h"
#include "../stock.h"
#include "kernel.h"

#define FEW_KEYS 1000

/* Wait for a step with changes. Returns the time spent working. */
static uint64_t watch_step(struct snapset_watch *watch)
{
	struct pollfd poller = { snapset_watch_fd(watch), .events = POLLIN };
	const struct snapset_change *changes;
	uint64_t busy = 0;
	size_t count;
	int err;

	do {
		poll(&poller, 1, -1);
		busy -= now();
		err = snapset_watch_next(watch, 0, &changes, &count);
		busy += now();
	} while (err == -ETIMEDOUT);
	module_check(err);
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
		busy += watch_step(watch);
		latest = MAX(latest, now() - start);
	} while (++changes % 2 || now() < end);
	snapset_watch_close(watch);
	values[0] = busy / 1e3 / changes;
	values[1] = latest / 1e6;
}

/* Start a process that watches @set until it is killed, and wait until it has begun. */
static pid_t watcher_start(void *set)
{
	struct snapset_watch *watch;
	int ready[2];
	pid_t child;
	char byte;

	child = pipe(ready) ? -1 : fork();
	if (child < 0)
		die("cannot start a watcher: %m");
	if (!child) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		module_check(
			snapset_watch_open(set, SNAPSET_WATCH_PROMPT, &watch));
		if (write(ready[1], "", 1) != 1)
			_exit(1);
		for (;;)
			watch_step(watch);
	}
	close(ready[1]);
	if (read(ready[0], &byte, 1) != 1)
		die("the watcher has not begun");
	close(ready[0]);
	return child;
}

/* Insert and delete absent keys in batches. */
static void sample_writer(const struct race *race,
			  const struct entrant *entrant, double *values)
{
	const struct kind *kind = entrant->kind;
	void *set = stock_get(kind, entrant->keys)->set;
	pid_t watcher = entrant->variant ? watcher_start(set) : 0;
	uint64_t keys[BATCH_KEYS], start = now(), done = 0;
	int status;

	do {
		for (size_t i = 0; i < BATCH_KEYS; i++)
			keys[i] =
				stock_key(scramble(done + i) % entrant->keys) +
				1;
		done += kind->batch(set, SNAPSET_OP_INSERT, keys, BATCH_KEYS);
		done += kind->batch(set, SNAPSET_OP_DELETE, keys, BATCH_KEYS);
	} while (now() - start < 4e9 * options.seconds);
	values[0] = done * 1e3 / (now() - start);
	if (watcher &&
	    (kill(watcher, SIGKILL) || waitpid(watcher, &status, 0) < 0 ||
	     !WIFSIGNALED(status)))
		die("the watcher has failed");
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
		race_enter(&writer, *kind, keys, "alone", 0);
		race_enter(&writer, *kind, keys, "watched", 1);
	}
	race_run(&change);
	race_run(&writer);
}
