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
	CALL(what, from, to, .key = k, .entry = v, .present = met)
#define ADDS(from, to, k, v) KEYED(INSERT, from, to, k, v, false)
#define REMOVES(from, to, k) KEYED(DELETE, from, to, k, 0, true)
#define FINDS(from, to, k, v) \
	CALL(LOOKUP, from, to, .key = k, .given = v, .present = (v) != 0)
#define COUNTS(from, to, n, g) \
	CALL(COUNT, from, to, .count = n, .generation = g)
#define SNAPS(from, to, g, ...)                              \
	CALL(SNAPSHOT, from, to, .high = 2, .generation = g, \
	     .seen = { __VA_ARGS__ })
#define SCANS(from, to, ...) \
	CALL(SCAN, from, to, .high = 2, .seen = { __VA_ARGS__ })
#define SWAPS(from, to) CALL(EXCHANGE, from, to, .set = 0)
#define GIVES(what, from, to, k, v, ...)                                      \
	CALL(what, from, to, .given_key = k, .given = v, .present = (v) != 0, \
	     __VA_ARGS__)
#define MATCHES(from, to, wanted, k, v) \
	GIVES(MATCH, from, to, k, v, .key = wanted)
#define SUMS(from, to, amount, sum) \
	GIVES(INCREMENT, from, to, 0, sum, .entry = amount)
#define PUSHES(from, to, k, v) CALL(PUSH, from, to, .given_key = k, .entry = v)
#define POPS(from, to, k, v) GIVES(POP, from, to, k, v)
#define IF(what, from, to, old, new, found)                            \
	GIVES(what, from, to, 0, found, .expected = old, .entry = new, \
	      .differs = (found) && (found) != (old))
#define SWAPS_AT(from, to, g) \
	CALL(EXCHANGE, from, to, .at_generation = true, .generation = g)
#define UNTIL HISTORY_ENTRY
#define MISSES_AT(time, from, to, k) \
	CALL(LOOKUP, from, to, .key = k, .clock = time)
#define COUNTS_AT(time, from, to, n, g) \
	CALL(COUNT, from, to, .count = n, .generation = g, .clock = time)

/* Set 0 begins as { 0=1 }, and set 1 as { 2=9 }. The limit is 1. Keys nest. */
static const struct example {
	const char *name;
	int level;
	struct history_op ops[7];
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
	  { CALL(PUT, 1, 2, .entry = 5, .failed = true), FINDS(3, 4, 0, 1) } },
	{ "a failed call takes effect", NO_LEVEL,
	  { CALL(PUT, 1, 2, .entry = 5, .failed = true), FINDS(3, 4, 0, 5) } },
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
	    CALL(LOOKUP, 7, 8, .set = 1, .given = 1, .present = true) } },
	{ "an exchange leaves the generation", NO_LEVEL,
	  { COUNTS(1, 2, 1, 7), SWAPS(3, 4), COUNTS(5, 6, 1, 7) } },
	{ "an exchange shows one store in both sets", NO_LEVEL,
	  { SWAPS(1, 8), FINDS(2, 3, 2, 9),
	    CALL(LOOKUP, 4, 5, .set = 1, .key = 2, .given = 9, .present = true) } },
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
	{ "a batch takes effect in its order", HISTORY_LINEARIZABLE,
	  { ADDS(1, 4, 1, 5), CALL(PUT, 1, 4, .key = 2, .entry = 6, .joined = true),
	    SNAPS(2, 3, 1, 1, 5) } },
	{ "a batch takes effect out of order", NO_LEVEL,
	  { ADDS(1, 4, 1, 5), CALL(PUT, 1, 4, .key = 2, .entry = 6, .joined = true),
	    SNAPS(2, 3, 1, 1, 0, 6) } },
	{ "the longest prefix wins", HISTORY_LINEARIZABLE,
	  { ADDS(1, 2, 2, 5), MATCHES(3, 4, 4, 2, 5), MATCHES(5, 6, 5, 0, 1),
	    MATCHES(7, 8, 15, 0, 0) } },
	{ "a shorter prefix wins", NO_LEVEL,
	  { ADDS(1, 2, 2, 5), MATCHES(3, 4, 4, 0, 1) } },
	{ "a prefix matches its sibling", NO_LEVEL,
	  { ADDS(1, 2, 3, 5), MATCHES(3, 4, 4, 3, 5) } },
	{ "a match gives one prefix and another's value", NO_LEVEL,
	  { ADDS(1, 2, 2, 5), MATCHES(3, 4, 4, 0, 5) } },
	{ "a match misses while its cover is handed over", NO_LEVEL,
	  { ADDS(2, 3, 2, 5), REMOVES(4, 5, 0), MATCHES(1, 6, 3, 0, 0) } },
	{ "a match merges into the longest prefix, and adds none", HISTORY_LINEARIZABLE,
	  { ADDS(1, 2, 2, 5), GIVES(MATCH_MERGE, 3, 4, 2, 8, .key = 4, .entry = 3),
	    MATCHES(5, 6, 4, 2, 8), CALL(MATCH_MERGE, 7, 8, .key = 15, .entry = 1) } },
	{ "a match merges into a prefix that is no longer the longest", NO_LEVEL,
	  { GIVES(MATCH_MERGE, 1, 6, 0, 4, .key = 4, .entry = 3), ADDS(2, 3, 2, 5),
	    MATCHES(4, 5, 0, 0, 1) } },
	{ "of two conditional puts one wins, and the other sees it", HISTORY_LINEARIZABLE,
	  { IF(PUT_IF, 1, 4, 1, 5, 6), IF(PUT_IF, 2, 3, 1, 6, 1), IF(DELETE_IF, 5, 6, 6, 0, 6),
	    IF(PUT_IF, 7, 8, 6, 7, 0), FINDS(9, 10, 0, 0) } },
	{ "two conditional puts both win", NO_LEVEL,
	  { IF(PUT_IF, 1, 4, 1, 5, 1), IF(PUT_IF, 2, 3, 1, 6, 1) } },
	{ "a conditional delete that lost deletes", NO_LEVEL,
	  { IF(DELETE_IF, 1, 2, 5, 0, 1), FINDS(3, 4, 0, 0) } },
	{ "a delete gives a value that was overwritten", NO_LEVEL,
	  { KEYED(PUT, 2, 3, 0, 5, true), GIVES(LOOKUP_DELETE, 1, 4, 0, 1) } },
	{ "an exchange at its generation", HISTORY_LINEARIZABLE,
	  { COUNTS(1, 2, 1, 7), SWAPS_AT(3, 6, 7), ADDS(4, 5, 1, 5), FINDS(7, 8, 1, 5) } },
	{ "an exchange at a generation drops a later insert", NO_LEVEL,
	  { COUNTS(1, 2, 1, 7), SWAPS_AT(3, 6, 7), ADDS(4, 5, 1, 5), FINDS(7, 8, 1, 0) } },
	{ "increments add up, from nothing too", HISTORY_LINEARIZABLE,
	  { SUMS(1, 4, 5, 13), SUMS(2, 3, 7, 8), REMOVES(5, 6, 0),
	    CALL(INCREMENT, 7, 8, .entry = 4, .given = 4) } },
	{ "an increment is lost", NO_LEVEL,
	  { SUMS(1, 4, 5, 6), SUMS(2, 3, 7, 8) } },
	{ "a renewal keeps the value, an increment the deadline", HISTORY_LINEARIZABLE,
	  { KEYED(RENEW, 1, 2, 0, UNTIL(5, 2), true), SUMS(3, 4, 7, UNTIL(8, 2)) } },
	{ "a renewal overwrites", NO_LEVEL,
	  { KEYED(RENEW, 1, 2, 0, UNTIL(5, 2), true), FINDS(3, 4, 0, UNTIL(5, 2)) } },
	{ "an increment drops the deadline", NO_LEVEL,
	  { KEYED(RENEW, 1, 2, 0, UNTIL(5, 2), true), SUMS(3, 4, 7, 8) } },
	{ "an entry expires, as one more delete", HISTORY_LINEARIZABLE,
	  { COUNTS(1, 2, 1, 7), ADDS(3, 4, 1, UNTIL(5, 2)), COUNTS_AT(2, 5, 6, 2, 8),
	    MISSES_AT(2, 7, 8, 1), COUNTS_AT(2, 9, 10, 1, 9) } },
	{ "an entry expires early", NO_LEVEL,
	  { ADDS(1, 2, 1, UNTIL(5, 2)), MISSES_AT(1, 3, 4, 1) } },
	{ "an entry without a deadline expires", NO_LEVEL,
	  { ADDS(1, 2, 1, UNTIL(5, 1)), MISSES_AT(3, 3, 4, 0) } },
	{ "an entry expires for a deadline since replaced", NO_LEVEL,
	  { ADDS(1, 2, 1, UNTIL(5, 1)),
	    CALL(RENEW, 3, 4, .key = 1, .entry = UNTIL(6, 3), .present = true, .clock = 1),
	    MISSES_AT(2, 5, 6, 1) } },
	{ "an update expires an overdue entry first", HISTORY_LINEARIZABLE,
	  { ADDS(1, 2, 1, UNTIL(5, 1)),
	    CALL(INCREMENT, 3, 4, .key = 1, .entry = 4, .given = 4, .began = 1, .clock = 1) } },
	{ "an update adds to an overdue entry", NO_LEVEL,
	  { ADDS(1, 2, 1, UNTIL(5, 1)),
	    CALL(INCREMENT, 3, 4, .key = 1, .entry = 4, .given = UNTIL(9, 1), .present = true,
		 .began = 1, .clock = 1) } },
	{ "an expired entry is hidden, but still counted", NO_LEVEL,
	  { ADDS(1, 2, 1, UNTIL(5, 1)), MISSES_AT(1, 3, 4, 1), COUNTS_AT(1, 5, 6, 2, 7) } },
	{ "expiry leaves the generation", NO_LEVEL,
	  { ADDS(1, 2, 1, UNTIL(5, 1)), COUNTS(3, 4, 2, 7), COUNTS_AT(1, 5, 6, 1, 7) } },
	{ "a queue gives its items in order", HISTORY_LINEARIZABLE,
	  { PUSHES(1, 4, 2, 5), PUSHES(2, 3, 1, 6), POPS(5, 8, 1, 6), POPS(6, 7, 0, 1),
	    POPS(9, 10, 2, 5) } },
	{ "a pop takes the second item", NO_LEVEL,
	  { PUSHES(1, 2, 1, 5), POPS(3, 4, 1, 5) } },
	{ "two pops take one item", NO_LEVEL,
	  { POPS(1, 3, 0, 1), POPS(2, 4, 0, 1) } },
	{ "a pop finds a queue empty that never was", NO_LEVEL,
	  { PUSHES(2, 3, 1, 5), POPS(4, 5, 0, 1), POPS(1, 6, 0, 0) } },
	{ "a later push gets a lower number", NO_LEVEL,
	  { PUSHES(1, 2, 2, 5), PUSHES(3, 4, 1, 6) } },
	{ "a number is used again", NO_LEVEL,
	  { POPS(1, 2, 0, 1), PUSHES(3, 4, 0, 6) } },
	/* clang-format on */
};

/* The same, but the sets evict. */
static const struct example evictions[] = {
	/* clang-format off */
	{ "an insert evicts, as one more delete", HISTORY_LINEARIZABLE,
	  { COUNTS(1, 2, 1, 7), ADDS(3, 6, 1, 5), COUNTS(4, 5, 0, 8), SNAPS(7, 8, 9, 0, 5) } },
	{ "an eviction leaves the generation", NO_LEVEL,
	  { COUNTS(1, 2, 1, 7), ADDS(3, 4, 1, 5), SNAPS(5, 6, 8, 0, 5) } },
	{ "an insert passes the limit instead of evicting", NO_LEVEL,
	  { ADDS(1, 2, 1, 5), FINDS(3, 4, 0, 1) } },
	{ "an insert is refused instead of evicting", NO_LEVEL,
	  { CALL(PUT, 1, 2, .key = 1, .entry = 5, .full = true) } },
	{ "an overwrite evicts", NO_LEVEL,
	  { KEYED(PUT, 1, 2, 0, 5, true), FINDS(3, 4, 0, 0) } },
	{ "an eviction comes after its insert has returned", NO_LEVEL,
	  { ADDS(1, 2, 1, 5), FINDS(3, 4, 1, 5), FINDS(5, 6, 1, 0) } },
	{ "of two entries, the one with a deadline is evicted", HISTORY_LINEARIZABLE,
	  { REMOVES(1, 2, 0), ADDS(3, 6, 0, 4), ADDS(4, 5, 1, UNTIL(5, 2)), SNAPS(7, 8, 7, 4, UNTIL(5, 2)),
	    ADDS(9, 10, 2, 6), SNAPS(11, 12, 9, 4, 0, 6) } },
	{ "of two entries, the one without a deadline is evicted", NO_LEVEL,
	  { REMOVES(1, 2, 0), ADDS(3, 6, 0, 4), ADDS(4, 5, 1, UNTIL(5, 2)), SNAPS(7, 8, 7, 4, UNTIL(5, 2)),
	    ADDS(9, 10, 2, 6), SNAPS(11, 12, 9, 0, UNTIL(5, 2), 6) } },
	/* clang-format on */
};

static const struct history start = {
	.ordered = true,
	.prefixes = true,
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

static void test_examples(const struct example *example, size_t count,
			  bool evicts)
{
	static const char *const verdicts[] = {
		"rejected",	  "only weakly regular", "only regular",
		"only monotonic", "linearizable",
	};

	for (; count--; example++) {
		struct history history = start;

		history.evicts = evicts;
		for (const struct history_op *op = example->ops; op->kind; op++)
			history.ops[history.count++] = *op;
		tap_result(reaches(&history, example->level), "checker: %s: %s",
			   example->name, verdicts[example->level + 1]);
	}
}

int main(void)
{
	test_examples(examples, sizeof(examples) / sizeof(*examples), false);
	test_examples(evictions, sizeof(evictions) / sizeof(*evictions), true);
	test_listing("keys in order pass", "01", false, HISTORY_LINEARIZABLE);
	test_listing("and backwards", "10", true, HISTORY_LINEARIZABLE);
	test_listing("keys out of order are rejected", "10", false, NO_LEVEL);
	test_listing("a key twice is rejected", "011", false, NO_LEVEL);
	test_listing("a key out of range is rejected", "012", false, NO_LEVEL);
	return tap_finish();
}
