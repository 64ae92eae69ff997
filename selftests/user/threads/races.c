// SPDX-License-Identifier: GPL-2.0-only
/*
 * Threads that run at once, on sets too big for the history checker. Nothing is
 * timed: each test goes on until the threads have been seen to overlap.
 */
#include "test.h"

#define WRITERS 3
#define SCANNERS 3
/* Together, enough for a set to count as big. */
#define WINDOW (test_keys(SNAPSET_SMALL_ENTRIES) / (WRITERS + 1))
/* Keys that stay, in a stripe of their own between the writers'. */
#define FIXED (test_keys(15000) / 5)
#define STRIPES (WRITERS + 1)
#define OVERLAPS 15
#define DRAINS 30
#define LIMIT (test_keys(10000) / 2)

struct entry {
	u64 key;
	u64 value;
};

static struct snapset_set set;
static unsigned int running;

static const struct entry *entries_of(const struct snapset_snapshot *snapshot)
{
	return (const struct entry *)snapset_image_entry(&snapshot->image, 0);
}

static void stripe_add(unsigned int stripe, u64 place)
{
	u64 key = place * STRIPES + stripe;

	expect(test_apply(&set, SNAPSET_OP_INSERT, key, ~key) ==
	       SNAPSET_ABSENT);
}

/* Each place costs three updates: a put, an insert ahead, and a delete. */
static void slide(unsigned int stripe)
{
	for (u64 place = 0; READ_ONCE(running); place++) {
		u64 key = place * STRIPES + stripe;

		expect(test_apply(&set, SNAPSET_OP_PUT, key, key) ==
		       SNAPSET_PRESENT);
		stripe_add(stripe, place + WINDOW);
		expect(test_apply(&set, SNAPSET_OP_DELETE, key, 0) ==
		       SNAPSET_PRESENT);
	}
}

/* What an iteration gave of one stripe. */
struct stripe {
	u64 count;
	u64 low;
	u64 high;
	u64 sum;
	u64 overwritten;
};

static void counters(struct stripe *stripes, const struct entry *entry)
{
	struct stripe *stripe = &stripes[entry->key % STRIPES];
	u64 place = entry->key / STRIPES;

	expect(entry->value == entry->key || entry->value == ~entry->key);
	stripe->low = stripe->count++ ? min(stripe->low, place) : place;
	stripe->high = max(stripe->high, place);
	stripe->sum += place;
	stripe->overwritten += entry->value == entry->key;
}

static bool is_unbroken(const struct stripe *stripe)
{
	return !stripe->count ||
	       (stripe->count == stripe->high - stripe->low + 1 &&
		2 * stripe->sum ==
			stripe->count * (stripe->low + stripe->high));
}

/* Returns the generation. The windows' places say what it has to be. */
static u64 check_snapshot(const u64 *from)
{
	struct snapset_snapshot *snapshot = test_take(&set, from, NULL);
	struct stripe stripes[STRIPES] = {};
	u64 generation, updates = FIXED;
	const struct entry *entries;

	expect(!IS_ERR(snapshot));
	entries = entries_of(snapshot);
	for (size_t i = 0; i < snapshot->image.count; i++) {
		expect(!i || !test_is_ordered() ||
		       entries[i - 1].key < entries[i].key);
		counters(stripes, &entries[i]);
	}
	generation = snapshot->image.header->generation;
	snapset_snapshot_put(snapshot, &test_quota);

	for (unsigned int i = 0; i < WRITERS; i++) {
		const struct stripe *window = &stripes[i];

		expect(is_unbroken(window) && window->overwritten <= 1);
		expect(from || window->count - WINDOW <= window->overwritten);
		updates += window->high + 1 + 2 * window->low +
			   window->overwritten;
	}
	expect(is_unbroken(&stripes[WRITERS]));
	expect(stripes[WRITERS].count == FIXED - (from ? *from / STRIPES : 0));
	expect(from || generation == updates);
	return generation;
}

static void check_scan(bool back)
{
	struct entry page[SNAPSET_SCAN_STEP];
	struct stripe stripes[STRIPES] = {};
	struct snapset_scan scan;

	expect(!snapset_scan_init(&scan, &set, back, NULL, 0));
	/* Forwards, an ordered scan might follow the windows for ever. */
	while (!scan.cursor.done &&
	       !(test_is_ordered() && stripes[WRITERS].count == FIXED)) {
		int got = snapset_scan_step(&scan, page, ARRAY_SIZE(page));

		expect(got >= 0);
		while (got--)
			counters(stripes, &page[got]);
	}
	expect(stripes[WRITERS].count == FIXED &&
	       is_unbroken(&stripes[WRITERS]));
}

static void watch(void)
{
	for (unsigned int overlaps = 0, round = 0; overlaps < OVERLAPS;
	     round++) {
		struct snapset_stats before = test_stats(&set), after;
		u64 from = round * 997 % FIXED * STRIPES, generation;

		generation = check_snapshot(
			test_is_ordered() && round % 2 ? &from : NULL);
		after = test_stats(&set);
		expect(before.generation <= generation &&
		       generation <= after.generation);
		expect(after.count - (FIXED + WRITERS * WINDOW) <= WRITERS);
		overlaps += generation < after.generation;
		check_scan(test_is_ordered() && round % 2);
	}
	shim_add(&running, -1);
}

static void windows_thread(unsigned int thread)
{
	if (thread < WRITERS)
		slide(thread);
	else
		watch();
}

void test_windows(void)
{
	test_set_init(&set);
	for (unsigned int stripe = 0; stripe < STRIPES; stripe++)
		for (u64 place = 0; place < (stripe < WRITERS ? WINDOW : FIXED);
		     place++)
			stripe_add(stripe, place);
	running = SCANNERS;
	test_on_threads(WRITERS + SCANNERS, windows_thread);
	snapset_set_destroy(&set);
}

static u64 added[WRITERS], drained[WRITERS];

/* Take the contents away. Each writer's keys must go on where the last ended. */
static bool drain(void)
{
	u64 generation = test_stats(&set).generation;
	struct stripe stripes[STRIPES] = {};
	struct snapset_snapshot *snapshot;
	struct snapset_set taken;
	size_t count;

	test_set_init(&taken);
	expect(!snapset_set_exchange(&set, &taken));
	expect(test_stats(&set).generation > generation);
	snapshot = test_take(&taken, NULL, NULL);
	expect(!IS_ERR(snapshot));
	snapset_set_destroy(&taken);

	count = snapshot->image.count;
	for (size_t i = 0; i < count; i++)
		counters(stripes, &entries_of(snapshot)[i]);
	snapset_snapshot_put(snapshot, &test_quota);
	for (unsigned int i = 0; i < WRITERS; i++) {
		expect(is_unbroken(&stripes[i]));
		expect(!stripes[i].count || stripes[i].low == drained[i]);
		shim_add(&drained[i], stripes[i].count);
	}
	return count;
}

static void drain_thread(unsigned int thread)
{
	if (thread == WRITERS) {
		while (running)
			WRITE_ONCE(running, running - drain());
		return;
	}
	while (READ_ONCE(running)) {
		if (added[thread] - READ_ONCE(drained[thread]) < WINDOW)
			stripe_add(thread, added[thread]++);
		else
			sched_yield();
	}
}

void test_drain(void)
{
	memset(added, 0, sizeof(added));
	memset(drained, 0, sizeof(drained));
	test_set_init(&set);
	running = DRAINS;
	test_on_threads(WRITERS + 1, drain_thread);
	drain();
	expect(!memcmp(added, drained, sizeof(added)));
	snapset_set_destroy(&set);
}

static void limit_thread(unsigned int thread)
{
	int ret = SNAPSET_ABSENT;

	for (u64 key = thread;
	     ret == SNAPSET_ABSENT && key < WRITERS * 2 * LIMIT; key += WRITERS)
		ret = test_apply(&set, SNAPSET_OP_INSERT, key, 0);
	expect(ret == -ENOSPC);
}

void test_racing_limit(void)
{
	test_set_init(&set);
	set.max_entries = LIMIT;
	test_on_threads(WRITERS, limit_thread);
	expect(test_stats(&set).count - LIMIT < WRITERS);
	snapset_set_destroy(&set);
}
