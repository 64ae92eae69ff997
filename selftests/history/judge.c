// SPDX-License-Identifier: GPL-2.0-only
/*
 * Tests of the checker itself, on histories whose verdict is known.
 */
#include <stddef.h>

#include "history.h"
#include "../tap.h"

#define NO_LEVEL (-1)

#define CALL(what, from, to, ...)                                       \
	{                                                               \
		.kind = HISTORY_##what, .called = from, .returned = to, \
		__VA_ARGS__                                             \
	}
#define KEYED(what, from, to, k, v, met) \
	CALL(what, from, to, .key = k, .value = v, .present = met)
#define ADDS(from, to, k, v) KEYED(INSERT, from, to, k, v, false)
#define REMOVES(from, to, k) KEYED(DELETE, from, to, k, 0, true)
#define FINDS(from, to, k, v) KEYED(LOOKUP, from, to, k, v, (v) != 0)
#define COUNTS(from, to, n, g) \
	CALL(COUNT, from, to, .count = n, .generation = g)
#define SNAPS(from, to, g, ...)                              \
	CALL(SNAPSHOT, from, to, .high = 2, .generation = g, \
	     .seen = { __VA_ARGS__ })
#define SCANS(from, to, ...) \
	CALL(SCAN, from, to, .high = 2, .seen = { __VA_ARGS__ })
#define SWAPS(from, to) CALL(EXCHANGE, from, to, .set = 0)

/* Set 0 begins as { 0=1 }, and set 1 as { 2=9 }. The limit is 1. */
static const struct example {
	const char *name;
	int level;
	struct history_op ops[6];
} examples[] = {
	/* clang-format off */
	{ "overlapping calls take effect in either order", HISTORY_LINEARIZABLE,
	  { ADDS(1, 8, 1, 5), FINDS(2, 3, 1, 0), FINDS(4, 5, 1, 5) } },
	{ "the search backs out of a wrong order of puts", HISTORY_LINEARIZABLE,
	  { KEYED(PUT, 1, 4, 0, 5, true), KEYED(PUT, 2, 3, 0, 6, true), FINDS(5, 6, 0, 5) } },
	{ "a stale lookup", NO_LEVEL,
	  { ADDS(1, 2, 1, 5), FINDS(3, 4, 1, 0) } },
	{ "a lookup from the future", NO_LEVEL,
	  { FINDS(1, 2, 1, 5), ADDS(3, 4, 1, 5) } },
	{ "a lookup of a wrong value", NO_LEVEL,
	  { FINDS(1, 2, 0, 2) } },
	{ "two inserts of one key both win", NO_LEVEL,
	  { ADDS(1, 3, 1, 5), ADDS(2, 4, 1, 6) } },
	{ "two deletes of one key both win", NO_LEVEL,
	  { REMOVES(1, 3, 0), REMOVES(2, 4, 0) } },
	{ "an insert that lost overwrites", NO_LEVEL,
	  { KEYED(INSERT, 1, 2, 0, 5, true), FINDS(3, 4, 0, 5) } },
	{ "a key is absent during a put", NO_LEVEL,
	  { KEYED(PUT, 1, 4, 0, 5, true), FINDS(2, 3, 0, 0) } },
	{ "a failed call changes nothing", HISTORY_LINEARIZABLE,
	  { CALL(PUT, 1, 2, .value = 5, .failed = true), FINDS(3, 4, 0, 1) } },
	{ "a failed call takes effect", NO_LEVEL,
	  { CALL(PUT, 1, 2, .value = 5, .failed = true), FINDS(3, 4, 0, 5) } },
	{ "a full set refuses a new key", HISTORY_LINEARIZABLE,
	  { CALL(PUT, 1, 2, .key = 1, .full = true), FINDS(3, 4, 1, 0) } },
	{ "a full set refuses a key that it has", NO_LEVEL,
	  { CALL(PUT, 1, 2, .key = 0, .full = true) } },
	{ "a set with room refuses a key", NO_LEVEL,
	  { REMOVES(1, 2, 0), CALL(PUT, 3, 4, .key = 1, .full = true) } },
	{ "a count lags behind a lookup", NO_LEVEL,
	  { ADDS(1, 8, 1, 5), FINDS(2, 3, 1, 5), COUNTS(4, 5, 1, 0) } },
	{ "the generation rises by one", HISTORY_LINEARIZABLE,
	  { COUNTS(1, 2, 1, 7), ADDS(3, 4, 1, 5), SNAPS(5, 6, 8, 1, 5) } },
	{ "the generation stands still", NO_LEVEL,
	  { COUNTS(1, 2, 1, 7), ADDS(3, 4, 1, 5), COUNTS(5, 6, 2, 7) } },
	{ "the generation skips", NO_LEVEL,
	  { COUNTS(1, 2, 1, 7), ADDS(3, 4, 1, 5), COUNTS(5, 6, 2, 9) } },
	{ "a snapshot has another instant's generation", NO_LEVEL,
	  { COUNTS(1, 2, 1, 7), ADDS(3, 6, 1, 5), SNAPS(4, 5, 7, 1, 5) } },
	{ "a snapshot of a state that never was", NO_LEVEL,
	  { REMOVES(2, 3, 0), ADDS(4, 5, 1, 5), SNAPS(1, 6, 9, 1, 5) } },
	{ "a count and a snapshot order two updates differently", NO_LEVEL,
	  { REMOVES(1, 8, 0), ADDS(2, 7, 1, 5), COUNTS(3, 6, 0, 1), SNAPS(4, 5, 1, 1, 5) } },
	{ "a range ignores the keys outside it", HISTORY_LINEARIZABLE,
	  { CALL(SNAPSHOT, 1, 2, .key = 1, .high = 2) } },
	{ "a range misses the key at its bound", NO_LEVEL,
	  { CALL(SNAPSHOT, 1, 2, .key = 0, .high = 0) } },
	{ "an exchange swaps, and the generation leaps", HISTORY_LINEARIZABLE,
	  { COUNTS(1, 2, 1, 7), SWAPS(3, 4), SNAPS(5, 6, 99, 0, 0, 9),
	    CALL(LOOKUP, 7, 8, .set = 1, .value = 1, .present = true) } },
	{ "an exchange leaves the generation", NO_LEVEL,
	  { COUNTS(1, 2, 1, 7), SWAPS(3, 4), COUNTS(5, 6, 1, 7) } },
	{ "an exchange shows one store in both sets", NO_LEVEL,
	  { SWAPS(1, 8), FINDS(2, 3, 2, 9),
	    CALL(LOOKUP, 4, 5, .set = 1, .key = 2, .value = 9, .present = true) } },
	{ "a scan that agrees with everything", HISTORY_LINEARIZABLE,
	  { ADDS(1, 8, 1, 5), FINDS(2, 3, 1, 5), SCANS(4, 5, 1, 5) } },
	{ "a scan lags behind a lookup", HISTORY_MONOTONIC,
	  { ADDS(1, 8, 1, 5), FINDS(2, 3, 1, 5), SCANS(4, 5, 1) } },
	{ "a scan lags behind a scan", HISTORY_REGULAR,
	  { ADDS(1, 8, 1, 5), SCANS(2, 3, 1, 5), SCANS(4, 5, 1) } },
	{ "two scans order two updates differently", HISTORY_REGULAR,
	  { ADDS(1, 8, 1, 5), ADDS(2, 7, 2, 6), SCANS(3, 6, 1, 5), SCANS(4, 5, 1, 0, 6) } },
	{ "a scan of a state that never was", HISTORY_WEAKLY_REGULAR,
	  { REMOVES(2, 3, 0), ADDS(4, 5, 1, 5), SCANS(1, 6, 1, 5) } },
	{ "a scan misses a key that is there throughout", NO_LEVEL,
	  { ADDS(2, 3, 1, 5), SCANS(1, 4, 0, 5) } },
	{ "a scan gives a key that was deleted before", NO_LEVEL,
	  { REMOVES(1, 2, 0), SCANS(3, 4, 1) } },
	{ "a scan gives a key that is inserted afterwards", NO_LEVEL,
	  { SCANS(1, 2, 1, 5), ADDS(3, 4, 1, 5) } },
	/* clang-format on */
};

static const struct history start = {
	.ordered = true,
	.limit = 1,
	.initial = { { 1 }, { 0, 0, 9 } },
};

/* Whether a history reaches every level up to @best, and no other. */
static bool reaches(const struct history *history, int best)
{
	for (int level = 0; level <= HISTORY_LINEARIZABLE; level++)
		if (history_check(history, level) != (level <= best))
			return false;
	return true;
}

/* An iteration of keys 0 to 1, while 0 and 1 are present, gives these keys. */
static void test_listing(const char *name, const char *keys, bool back,
			 int level)
{
	struct history history = start;
	struct history_op *op = history.ops;
	bool ok;

	history.initial[0][1] = 1;
	history.count = 1;
	*op = (struct history_op)CALL(SCAN, 1, 2, .high = 1, .back = back);
	while (*keys)
		history_see(&history, op, *keys++ - '0', 1);
	ok = reaches(&history, level);
	op->kind = HISTORY_SNAPSHOT;
	tap_result(ok && reaches(&history, level), "checker: %s", name);
}

int main(void)
{
	static const char *const verdicts[] = {
		"rejected",	  "only weakly regular", "only regular",
		"only monotonic", "linearizable",
	};

	for (size_t i = 0; i < sizeof(examples) / sizeof(*examples); i++) {
		const struct example *example = &examples[i];
		struct history history = start;

		for (const struct history_op *op = example->ops; op->kind; op++)
			history.ops[history.count++] = *op;
		tap_result(reaches(&history, example->level), "checker: %s: %s",
			   example->name, verdicts[example->level + 1]);
	}
	test_listing("keys in order pass", "01", false, HISTORY_LINEARIZABLE);
	test_listing("and backwards", "10", true, HISTORY_LINEARIZABLE);
	test_listing("keys out of order are rejected", "10", false, NO_LEVEL);
	test_listing("a key twice is rejected", "011", false, NO_LEVEL);
	test_listing("a key out of range is rejected", "012", false, NO_LEVEL);
	return tap_finish();
}
