// SPDX-License-Identifier: MIT
/*
 * Expiry: how late it is, how fast, and what it costs while little is due.
 */
#include <stdlib.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <time.h>

#include "expiry.h"
#include "histogram.h"
#include "kinds.h"
#include "options.h"
#include "race.h"
#include "stock.h"

#define HOUR (3600 * BILLION)
#define POLL_NS MILLION
#define PROBES 500

/* Longer than this after its deadline, a key counts as never leaving. */
#define PATIENCE_NS (120 * BILLION)

/* For what an insert leaves behind to be done. */
#define CALM_NS (200 * MILLION)

enum {
	BATCH_DELETE,
	DUE_AT_ONCE
};

static uint64_t read_clock(clockid_t clock)
{
	struct timespec time;

	clock_gettime(clock, &time);
	return time.tv_sec * BILLION + time.tv_nsec;
}

static uint64_t boot_time(void)
{
	return read_clock(CLOCK_BOOTTIME);
}

static void nap(uint64_t ns)
{
	sleep_until(now() + ns);
}

/* Deadlines rise with the index, and so fall on keys in no order. */
static void insert_spread(const struct kind *kind, void *set, size_t from,
			  size_t count, uint64_t first, uint64_t step)
{
	uint64_t keys[BATCH_KEYS], deadlines[BATCH_KEYS];

	for (size_t done = 0; done < count; done += BATCH_KEYS) {
		size_t batch = MIN(count - done, BATCH_KEYS);

		for (size_t i = 0; i < batch; i++) {
			keys[i] = scramble(from + done + i);
			deadlines[i] = first + (done + i) * step;
		}
		kind->insert_until(set, keys, deadlines, batch);
	}
}

static void *fill_spread(const struct entrant *entrant, uint64_t first,
			 uint64_t step)
{
	const struct kind *kind = entrant->kind;
	void *set = kind->create(kind, entrant->keys, entrant->keys);

	insert_spread(kind, set, 0, entrant->keys, first, step);
	set_settle(kind, set);
	return set;
}

static void check_patience(const struct kind *kind, uint64_t deadline)
{
	if (boot_time() > deadline + PATIENCE_NS)
		die("%s: a key does not expire", kind->name);
	exit_if_interrupted();
}

/* Among many keys that are not due, a few are, and lookups watch them go. */
static void sample_lateness(const struct race *race,
			    const struct entrant *entrant, double *values)
{
	const struct kind *kind = entrant->kind;
	size_t keys = entrant->keys, left = PROBES;
	void *set = fill_spread(entrant, boot_time() + HOUR, HOUR / keys);
	uint64_t step = 5 * options.seconds * BILLION / PROBES;
	uint64_t first = boot_time() + CALM_NS;
	struct histogram lateness = { 0 };
	bool gone[PROBES] = { 0 };
	double us[2];

	insert_spread(kind, set, keys, PROBES, first, step);
	while (left) {
		nap(POLL_NS);
		check_patience(kind, first + PROBES * step);
		/* Stop after the first that is not due, which must be there. */
		for (uint64_t i = 0, time = UINT64_MAX, due = 0;
		     i < PROBES && due <= time; i++) {
			if (gone[i])
				continue;
			due = first + i * step;
			gone[i] = !kind->apply(set, SNAPSET_OP_LOOKUP,
					       scramble(keys + i));
			time = boot_time();
			if (!gone[i])
				continue;
			if (time < due)
				die("%s: a key expired early", kind->name);
			histogram_add(&lateness, time - due);
			left--;
		}
	}
	if (kind->count(set) != keys)
		die("%s: wrong count after expiry", kind->name);
	kind->destroy(set);
	histogram_read(&lateness, us);
	*values = us[0] / 1e3;
}

/* Until the set is empty, wake often and update it. Return the worst delay. */
static uint64_t outlast(const struct entrant *entrant, void *set,
			uint64_t deadline)
{
	const struct kind *kind = entrant->kind;
	uint64_t key = scramble(entrant->keys), worst = 0;

	do {
		uint64_t wake = now() + POLL_NS;

		sleep_until(wake);
		if (!kind->apply(set, SNAPSET_OP_INSERT, key) ||
		    !kind->apply(set, SNAPSET_OP_DELETE, key))
			die("%s: an update failed during expiry", kind->name);
		wake = now() - wake;
		worst = MAX(worst, wake);
		check_patience(kind, deadline);
	} while (kind->count(set));
	return worst;
}

static void sample_burst(const struct race *race, const struct entrant *entrant,
			 double *values)
{
	/* How long the last filling took; a batch delete is sampled first. */
	static uint64_t fill_ns;
	const struct kind *kind = entrant->kind;
	uint64_t start = boot_time(), deadline = start + HOUR, filled;
	void *set;

	if (entrant->variant == BATCH_DELETE) {
		uint64_t *keys = allocate(entrant->keys, sizeof(*keys));

		set = fill_spread(entrant, deadline, 0);
		fill_ns = boot_time() - start;
		for (size_t i = 0; i < entrant->keys; i++)
			keys[i] = scramble(i);
		values[0] = set_apply_all(kind, set, SNAPSET_OP_DELETE, keys,
					  entrant->keys);
		free(keys);
	} else {
		for (;; fill_ns *= 2) {
			deadline = boot_time() + fill_ns * 3 / 2 + POLL_NS;
			set = fill_spread(entrant, deadline, 0);
			filled = boot_time();
			if (filled < deadline)
				break;
			kind->destroy(set);
		}
		nap(deadline - filled);
		values[1] = outlast(entrant, set, deadline) / 1e6;
		values[0] = boot_time() - deadline;
	}
	values[0] /= entrant->keys;
	kind->destroy(set);
}

static void race_timed(struct race race, size_t keys)
{
	race.most_repeats = 3;
	for (const struct kind *const *kind = kinds; *kind; kind++) {
		const struct kind *timed;

		if (!(*kind)->insert_until)
			continue;
		timed = kind_with_deadlines(*kind);
		if (race.sample != sample_burst) {
			race_enter(&race, timed, keys, NULL, 0);
			continue;
		}
		race_enter(&race, timed, keys, "batch delete", BATCH_DELETE);
		race_enter(&race, timed, keys, "due at once", DUE_AT_ONCE);
	}
	race_run(&race);
}

void measure_expiry(size_t keys)
{
	struct race lateness = {
		.figures = { { "expiry-late", "ms" } },
		.sample = sample_lateness,
	};
	struct race burst = {
		.figures = { { "expiry-burst", "ns a key" },
			     { "expiry-stall", "ms" } },
		.sample = sample_burst,
		.target = 1 / 3.0,
	};

	race_timed(lateness, keys);
	race_timed(burst, keys);
}

/* How often the other threads have gone to sleep. */
static long sleeps_of_others(void)
{
	struct rusage all, own;

	getrusage(RUSAGE_THREAD, &own);
	getrusage(RUSAGE_SELF, &all);
	return all.ru_nvcsw - own.ru_nvcsw;
}

static void sample_wakeups(const struct race *race,
			   const struct entrant *entrant, double *values)
{
	void *set = fill_spread(entrant, boot_time() + HOUR,
				HOUR / entrant->keys);
	double seconds = 10 * options.seconds;
	long before;

	nap(CALM_NS);
	before = sleeps_of_others();
	nap(seconds * BILLION);
	*values = (sleeps_of_others() - before) / seconds;
	entrant->kind->destroy(set);
}

static void sample_cpu(const struct race *race, const struct entrant *entrant,
		       double *values)
{
	const struct kind *kind = entrant->kind;
	uint64_t first = boot_time(), step = HOUR / entrant->keys, start, used;
	void *set = fill_spread(entrant, first, step);
	uint64_t due;

	/* What is done once for a new set would weigh nothing in an hour. */
	nap(10 * options.seconds * BILLION);
	start = now();
	used = read_clock(CLOCK_PROCESS_CPUTIME_ID);
	nap(20 * options.seconds * BILLION);
	used = read_clock(CLOCK_PROCESS_CPUTIME_ID) - used;
	*values = 100.0 * used / (now() - start);

	/* It is cheap to expire nothing. */
	due = MIN((boot_time() - first) / step, entrant->keys);
	for (; kind->count(set) > entrant->keys - due; nap(POLL_NS))
		check_patience(kind, first + due * step);
	kind->destroy(set);
}

void measure_expiry_cost(size_t keys)
{
	struct race wakeups = {
		.figures = { { "expiry-cost-idle", "wake-ups a second" } },
		.sample = sample_wakeups,
	};
	struct race cpu = {
		.figures = { { "expiry-cost-hour", "% of a CPU" } },
		.sample = sample_cpu,
	};

	race_timed(wakeups, keys);
	race_timed(cpu, keys);
}
