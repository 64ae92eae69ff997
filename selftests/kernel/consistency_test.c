// SPDX-License-Identifier: GPL-2.0-only
/*
 * Snapshots, counts and lookups show a real instant of a set that is being
 * written to, and simultaneous callers share their work.
 */
#include <pthread.h>
#include <stdatomic.h>

#include "harness.h"
#include "windows.h"

#define WIDTH (250 + scaled(4750))
#define DUMPS 100
#define SCANNERS 3

static atomic_uint resize_cycles;

/* Check snapshots and counts until DUMPS different instants have been seen. */
static void watch(const struct windows *windows)
{
	uint64_t least = windows->lanes * windows->width, last = 0;

	for (unsigned int left = scaled(DUMPS); left;) {
		struct snapset_snapshot *snapshot = take(windows->set);
		uint64_t taken_at = generation_of(snapshot), count, counted_at;

		CHECK_EQ(windows_check(windows, snapshot), taken_at);
		CHECK_LE(snapset_snapshot_count(snapshot),
			 least + windows->lanes);
		snapset_snapshot_close(snapshot);
		CHECK_LE(last, taken_at);
		left -= taken_at > last;
		/* The writers may be waiting for this CPU. */
		if (taken_at == last)
			usleep(500);

		for (int i = 0; i < 10; i++) {
			CHECK_EQ(0, snapset_count(windows->set, &count,
						  &counted_at));
			CHECK_LE(least, count);
			CHECK_LE(count, least + windows->lanes);
			CHECK_LE(taken_at, counted_at);
			/* Each update changes both by one. */
			CHECK_EQ(count % 2, counted_at % 2);
		}
		last = counted_at;
	}
}

/* Scanners are processes, so that their munmap() interrupts no writer. */
static void slide_and_watch(struct windows *windows, int scanners)
{
	pid_t children[SCANNERS];

	windows_fill(windows);
	threads_start(windows->lanes, windows_writer, windows);
	for (int i = 0; i < scanners; i++) {
		children[i] = spawn();
		if (!children[i]) {
			watch(windows);
			_exit(0);
		}
	}
	while (scanners--)
		reap(children[scanners]);
	threads_stop();
}

TEST_F(sets, one_window)
{
	slide_and_watch(&(struct windows){ self->set, 1, WIDTH }, 1);
}

TEST_F(sets, several_windows_and_scanners)
{
	slide_and_watch(&(struct windows){ self->set, 3, WIDTH / 5 }, SCANNERS);
}

/* The set goes between one size and ten times that. */
static void resize(void *arg, int id)
{
	const struct windows *windows = arg;

	while (running()) {
		fill(windows->set, LANE(BALLAST_LANE + id),
		     10 * windows->lanes * windows->width);
		drain(windows->set, LANE(BALLAST_LANE + id),
		      10 * windows->lanes * windows->width);
		resize_cycles++;
	}
}

TEST_F(sets, windows_while_resizing)
{
	struct windows windows = { self->set, 2, 50 + scaled(450) };

	windows_fill(&windows);
	threads_start(windows.lanes, windows_writer, &windows);
	threads_start(1, resize, &windows);
	for (unsigned int i = 0; i < scaled(DUMPS) || resize_cycles < 3; i++) {
		struct snapset_snapshot *snapshot = take(self->set);

		windows_check(&windows, snapshot);
		snapset_snapshot_close(snapshot);
	}
	threads_stop();
}

TEST(ranges_of_windows)
{
	struct windows windows = { create_set(NULL, SNAPSET_TYPE_SKIPLIST), 3,
				   WIDTH / 5 };
	uint64_t last[3] = {};

	windows_fill(&windows);
	threads_start(windows.lanes, windows_writer, &windows);
	for (unsigned int seen = 0; seen < scaled(DUMPS);) {
		int lane = seen % windows.lanes;
		uint64_t from = LANE(lane), to = LANE(lane + 1) - 1;
		struct snapset_snapshot *snapshot;
		struct window window;

		CHECK_EQ(0, snapset_snapshot_take(windows.set, &from, &to,
						  &snapshot));
		window = window_check(&windows, snapshot, lane);
		CHECK_EQ(window.end - window.low,
			 snapset_snapshot_count(snapshot));
		CHECK_LE(last[lane], window.low);
		seen += window.low > last[lane] || seen % 10;
		last[lane] = window.low;
		snapset_snapshot_close(snapshot);
	}
	threads_stop();
}

#define HOT_KEY 50
#define HOT_WRITERS 2
#define HOT_WORDS (SNAPSET_VALUE_MAX / sizeof(uint64_t))

/* A writer's values are its id and a serial number, in every word. */
static _Atomic uint64_t hot_begun[HOT_WRITERS];

static void overwrite(void *set, int id)
{
	uint64_t key = HOT_KEY, value[HOT_WORDS];

	while (running()) {
		uint64_t word = ++hot_begun[id] * HOT_WRITERS + id;

		for (size_t i = 0; i < HOT_WORDS; i++)
			value[i] = word;
		CHECK_EQ(0, snapset_put(set, &key, value));
	}
}

/* Return: whether the value is newer than any seen from its writer. */
static bool check_hot(const uint64_t *value)
{
	static uint64_t newest[HOT_WRITERS];
	uint64_t id = value[0] % HOT_WRITERS, serial = value[0] / HOT_WRITERS;
	bool newer = serial > newest[id];

	for (size_t i = 1; i < HOT_WORDS; i++)
		CHECK_EQ(value[0], value[i]);
	CHECK_LE(newest[id], serial);
	CHECK_LE(serial, hot_begun[id]);
	newest[id] = serial;
	return newer;
}

TEST_F(sets, overwritten_key)
{
	struct snapset_options options = options_for(variant->type);
	uint64_t value[HOT_WORDS] = {}, key;
	struct snapset *set;

	options.shape.value_format = SNAPSET_FORMAT_HEX;
	options.shape.value_size = sizeof(value);
	ASSERT_EQ(0, snapset_create(NULL, &options, 0, &set));
	for (key = 0; key < 2 * HOT_KEY; key++)
		CHECK_EQ(0, snapset_insert(set, &key, value));
	key = HOT_KEY;
	threads_start(HOT_WRITERS, overwrite, set);
	for (unsigned int left = scaled(3 * DUMPS); left;) {
		struct snapset_snapshot *snapshot = take(set);
		int found = 0;

		CHECK_EQ(2 * HOT_KEY, snapset_snapshot_count(snapshot));
		for (size_t i = 0; i < 2 * HOT_KEY; i++) {
			if (memcmp(&key, snapset_snapshot_key(snapshot, i),
				   sizeof(key)))
				continue;
			found++;
			left -= check_hot(snapset_snapshot_value(snapshot, i));
			CHECK_EQ(1, found);
		}
		CHECK_EQ(1, found);
		snapset_snapshot_close(snapshot);
		for (int i = 0; i < 20; i++) {
			CHECK_EQ(0, snapset_lookup(set, &key, value));
			check_hot(value);
		}
	}
	threads_stop();
}

#define RACED_KEYS 16

static atomic_int balance[RACED_KEYS];

static void race(void *set, int id)
{
	random_stream(id);
	for (int i = scaled(20000); i; i--) {
		int key = random_below(RACED_KEYS), insert = random_below(2);
		int err = insert ? insert_key(set, key) : delete_key(set, key);

		if (err)
			CHECK_EQ(insert ? -EEXIST : -ENOENT, err);
		else
			balance[key] += insert ? 1 : -1;
	}
}

TEST_F(sets, each_race_has_one_winner)
{
	int present = 0;

	threads_start(4, race, self->set);
	threads_stop();
	for (int key = 0; key < RACED_KEYS; key++) {
		CHECK_EQ(!lookup_key(self->set, key), balance[key]);
		present += balance[key];
	}
	EXPECT_EQ(present, count_of(self->set));
}

/* More callers than a set has places for scans. */
#define CALLERS 40

static struct snapset_snapshot *taken[CALLERS];
static pthread_barrier_t gate;

static void take_at_once(void *set, int id)
{
	pthread_barrier_wait(&gate);
	taken[id] = take(set);
}

/* Return: the number of generations among the callers' snapshots. */
static int check_sharing(const struct windows *windows)
{
	int generations = 0;

	CHECK(!pthread_barrier_init(&gate, NULL, CALLERS));
	threads_start(CALLERS, take_at_once, windows->set);
	threads_join(CALLERS);
	threads_stop();
	for (int i = 0; i < CALLERS; i++) {
		int collectors = 0;

		CHECK_EQ(generation_of(taken[i]),
			 windows_check(windows, taken[i]));
		for (int j = 0; j < CALLERS; j++)
			if (generation_of(taken[i]) == generation_of(taken[j]))
				collectors +=
					!snapset_snapshot_shared(taken[j]);
		CHECK_EQ(1, collectors);
		generations += !snapset_snapshot_shared(taken[i]);
	}
	CHECK_EQ(generations, stat_of(windows->set).out_snapshots);
	for (int i = 0; i < CALLERS; i++)
		snapset_snapshot_close(taken[i]);
	CHECK_EQ(0, stat_of(windows->set).out_snapshots);
	return generations;
}

TEST_F(sets, callers_share_a_quiet_set)
{
	struct windows windows = { self->set, 1, scaled(30000) };

	windows_fill(&windows);
	EXPECT_EQ(1, check_sharing(&windows));
}

TEST_F(sets, callers_share_a_busy_set)
{
	struct windows windows = { self->set, 1, scaled(30000) };

	windows_fill(&windows);
	threads_start(1, windows_writer, &windows);
	check_sharing(&windows);
}

TEST_HARNESS_MAIN
