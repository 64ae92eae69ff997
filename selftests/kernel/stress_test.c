// SPDX-License-Identifier: GPL-2.0-only
/*
 * One round of torture. More workers than CPUs share a tight memory cgroup, and
 * are stopped and killed at random, mostly in the middle of a call. Whatever
 * succeeds must be right, and every kind of worker must get something done.
 */
#include <signal.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <time.h>

#include "harness.h"
#include "windows.h"

#define SECONDS 10
#define MEMORY_MAX (16 << 20)
#define BALLAST 3000

static struct windows windows;
/* Holds the n keys from n, for some n, and changes only by exchange. */
static struct snapset *swapped;
/* Each value is a multiple of its key, and each entry soon expires. */
static struct snapset *counters;
static enum snapset_type type;

/* Return: whether a call succeeded. It may lack memory, or be stopped. */
static bool went_through(int err)
{
	if (err && err != -EINTR)
		CHECK_EQ(-ENOMEM, err);
	return !err;
}

static struct snapset_snapshot *insist(struct snapset *set, const void *from,
				       const void *to)
{
	struct snapset_snapshot *snapshot;

	while (!went_through(snapset_snapshot_take(set, from, to, &snapshot)))
		usleep(1000);
	return snapshot;
}

/* The writer carries on from wherever the last one died. */
static bool slide(int lane)
{
	uint64_t from = LANE(lane), to = LANE(lane + 1) - 1;
	bool ranged = type_is(type, TYPE_ORDERED), moved = false;
	struct snapset_snapshot *snapshot =
		insist(windows.set, ranged ? &from : NULL, ranged ? &to : NULL);
	struct window window = window_check(&windows, snapshot, lane);

	snapset_snapshot_close(snapshot);
	for (int i = 0; i < 20; i++)
		moved |= went_through(
			window_slide(&windows, &window, 1 + random_below(256)));
	return moved;
}

static bool slide_first(void)
{
	return slide(0);
}

static bool slide_second(void)
{
	return slide(1);
}

static bool resize(void)
{
	bool grown = went_through(apply_run(windows.set, SNAPSET_OP_PUT,
					    LANE(BALLAST_LANE),
					    random_below(BALLAST)));

	return went_through(apply_run(windows.set, SNAPSET_OP_DELETE,
				      LANE(BALLAST_LANE), BALLAST)) &&
	       grown;
}

static bool dump(void)
{
	struct snapset_snapshot *snapshot = insist(windows.set, NULL, NULL);
	uint64_t count, generation;

	windows_check(&windows, snapshot);
	if (went_through(snapset_count(windows.set, &count, &generation))) {
		CHECK_LE(generation_of(snapshot), generation);
		CHECK_LE(windows.lanes * windows.width, count);
		CHECK_LE(count, windows.lanes * (windows.width + 1) + BALLAST);
	}
	snapset_snapshot_close(snapshot);
	return true;
}

static bool scan(void)
{
	uint64_t entries[100][2];
	struct snapset_scan_args args = { .size = sizeof(args),
					  .entries = PTR(entries),
					  .capacity = ARRAY_SIZE(entries) };

	if (type_is(type, TYPE_ORDERED))
		args.flags = random_below(2) * SNAPSET_SCAN_REVERSE;
	for (int page = 0; page < 20; page++) {
		if (!went_through(raw_call(snapset_fd(windows.set),
					   SNAPSET_IOC_SCAN, &args)))
			return false;
		for (size_t i = 0; i < args.out_count; i++)
			CHECK_EQ(value_of(entries[i][0]), entries[i][1]);
	}
	return true;
}

static void check_swapped(struct snapset *set)
{
	struct snapset_snapshot *snapshot = insist(set, NULL, NULL);
	size_t count = snapset_snapshot_count(snapshot);

	check_run(snapshot, count, count);
	snapset_snapshot_close(snapshot);
}

static bool exchange(void)
{
	unsigned int count = random_below(500);
	struct snapset *staged;
	bool done;

	if (!went_through(snapset_stage(swapped, &staged)))
		return false;
	done = went_through(
		       apply_run(staged, SNAPSET_OP_INSERT, count, count)) &&
	       went_through(snapset_exchange(swapped, staged));
	if (done)
		check_swapped(staged);
	snapset_close(staged);
	return done;
}

static bool dump_swapped(void)
{
	check_swapped(swapped);
	return true;
}

static uint64_t sum_of(struct snapset *set)
{
	struct snapset_snapshot *snapshot = insist(set, NULL, NULL);
	const uint64_t *entry;
	uint64_t sum = 0;

	for (size_t i = 0; (entry = snapset_snapshot_key(snapshot, i)); i++) {
		CHECK_EQ(0, entry[1] % entry[0]);
		sum += entry[1];
	}
	snapset_snapshot_close(snapshot);
	return sum;
}

static bool count_up(void)
{
	struct snapset_times times = { .size = sizeof(times) };
	bool done = false;

	for (int i = 0; i < 100; i++) {
		uint64_t key = 1 + random_below(300), value = key;

		times.timeout = random_below(50) * MS;
		done |= went_through(
			snapset_apply(counters,
				      i % 8 ? SNAPSET_OP_INCREMENT :
					      SNAPSET_OP_RENEW,
				      &key, &value, &times));
		if (i % 8 && value % key)
			fail("counter %ju is %ju", (uintmax_t)key,
			     (uintmax_t)value);
	}
	return done;
}

static bool collect(void)
{
	struct snapset *parcel;
	int err = snapset_drain(counters, SNAPSET_DRAIN_LEFTOVER, &parcel);

	if (err == -ENOENT)
		err = snapset_drain(counters, 0, &parcel);
	if (!went_through(err))
		return false;
	CHECK_EQ(sum_of(parcel), sum_of(parcel));
	if (random_below(4))
		CHECK_EQ(0, snapset_confirm(parcel));
	snapset_close(parcel);
	return true;
}

static bool watch(void)
{
	uint64_t before, after;
	int err;

	if (!went_through(snapset_count(counters, NULL, &before)))
		return false;
	count_up();
	err = snapset_wait(counters, before, 100);
	if (err == -ETIMEDOUT || !went_through(err) ||
	    !went_through(snapset_count(counters, NULL, &after)))
		return false;
	CHECK_LE(before, after);
	return true;
}

static bool recreate(void)
{
	struct snapset_options options = options_for(type);
	char *name = own_name("brief");
	struct snapset *set;
	bool done = went_through(snapset_create(name, &options, 0, &set));

	if (done) {
		done = went_through(apply_run(set, SNAPSET_OP_PUT, 0, 300));
		snapset_close(set);
		done &= went_through(snapset_remove(name));
	}
	free(name);
	return done;
}

/* Use up the cgroup's memory, with snapshots and then nodes, for a moment. */
static bool hog(void)
{
	static uint8_t keys[1024][SNAPSET_KEY_MAX],
		values[1024][SNAPSET_VALUE_MAX];
	struct snapset_options options = {
		.size = sizeof(options),
		.shape = { type, SNAPSET_FORMAT_HEX, SNAPSET_KEY_MAX,
			   SNAPSET_FORMAT_HEX, SNAPSET_VALUE_MAX }
	};
	struct snapset_snapshot_args args = { .size = sizeof(args) };
	int first, fd, err;
	struct snapset *set;

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		memcpy(keys[i], &i, sizeof(i));
	if (!went_through(snapset_create(NULL, &options, 0, &set)))
		return false;
	first = snapset_fd(set) + 1;
	err = snapset_batch(set, SNAPSET_OP_PUT, ARRAY_SIZE(keys), keys, values,
			    NULL, NULL);
	while (!err) {
		fd = raw_call(snapset_fd(set), SNAPSET_IOC_SNAPSHOT, &args);
		err = fd < 0 ? fd : snapset_put(set, keys, values);
	}
	went_through(err);
	for (uint64_t i = 0; went_through(snapset_put(set, keys, values)); i++)
		memcpy(keys[0] + sizeof(i), &i, sizeof(i));
	closefrom(first);
	snapset_close(set);
	return err == -ENOMEM;
}

static const struct role {
	const char *name;
	bool (*work)(void);
} roles[] = {
	{ "first writer", slide_first },
	{ "second writer", slide_second },
	{ "resizer", resize },
	{ "dumper", dump },
	{ "dumper", dump },
	{ "scanner", scan },
	{ "exchanger", exchange },
	{ "exchanger", exchange },
	{ "dumper of exchanges", dump_swapped },
	{ "counter", count_up },
	{ "drainer", collect },
	{ "drainer", collect },
	{ "watcher", watch },
	{ "creator", recreate },
	{ "hog", hog },
};

#define WORKERS ARRAY_SIZE(roles)

static pid_t pids[WORKERS];
static atomic_bool *worked;
static char *cgroup;

static void hire(size_t worker)
{
	unsigned int stream = random_below(1 << 16);

	pids[worker] = spawn();
	if (pids[worker])
		return;
	doing("%s", roles[worker].name);
	random_stream(stream);
	cgroup_enter(cgroup);
	for (;;)
		if (roles[worker].work())
			worked[worker] = true;
}

static void harass(void)
{
	size_t worker = random_below(WORKERS);
	unsigned int choice = random_below(6);

	usleep(random_below(30000));
	/* The OOM killer may have been first, which slay() accepts. */
	if (!choice && (worked[worker] || !random_below(10))) {
		slay(pids[worker]);
		hire(worker);
	} else {
		CHECK(!kill(pids[worker], choice == 1 ? SIGSTOP : SIGCONT));
	}
}

static bool has_died(size_t worker)
{
	siginfo_t info = { 0 };

	CHECK(!waitid(P_PID, pids[worker], &info, WEXITED | WNOHANG | WNOWAIT));
	return info.si_pid;
}

/*
 * Dismiss each worker once it has got something done. The others are left in
 * peace, as a slow machine may take longer over one job than they would survive.
 */
static void wind_down(void)
{
	for (size_t left = WORKERS; left; usleep(10000)) {
		for (size_t i = 0; i < WORKERS; i++) {
			if (!pids[i])
				continue;
			if (worked[i]) {
				slay(pids[i]);
				pids[i] = 0;
				left--;
			} else if (has_died(i)) {
				slay(pids[i]);
				hire(i);
			} else {
				CHECK(!kill(pids[i], SIGCONT));
			}
		}
	}
}

TEST_F(sets, harassed_workers)
{
	double end = seconds(CLOCK_MONOTONIC) + SECONDS;

	type = variant->type;
	worked = shared_memory(WORKERS * sizeof(*worked));
	cgroup = cgroup_create(NULL);
	write_file(cgroup, "memory.max", "%d", MEMORY_MAX);
	windows = (struct windows){ self->set, 2, 500 };
	windows_fill(&windows);
	swapped = create_set(NULL, type);
	counters = create_timed(type, 20 * MS);
	random_stream(type);

	for (size_t i = 0; i < WORKERS; i++)
		hire(i);
	while (seconds(CLOCK_MONOTONIC) < end)
		harass();
	wind_down();

	ASSERT_TRUE(dump() && dump_swapped());
	drain(self->set, LANE(BALLAST_LANE), BALLAST);
	EXPECT_GE(windows.lanes * (windows.width + 1), count_of(self->set));
	EXPECT_EQ(0, stat_of(self->set).out_snapshots);
	AWAIT(!count_of(counters));
	EXPECT_EQ(stat_of(counters).out_parcels,
		  stat_of(counters).out_leftovers);
}

TEST_HARNESS_MAIN
