// SPDX-License-Identifier: GPL-2.0-only
/*
 * Slow scanners finish, in bounded memory, and hold nobody up.
 */
#include <sched.h>
#include <stdatomic.h>
#include <sys/param.h>
#include <time.h>

#include "harness.h"
#include "windows.h"

#define APPENDED_MAX (256 * scaled(4096))

typedef void check_fn(const struct windows *windows,
		      struct snapset_snapshot *snapshot);

#define EVENT_CUT " snapset_snapshot_cut: "
#define EVENT_END " snapset_snapshot_end: "

/**
 * struct scanner - a process that takes one snapshot, at 1% of a CPU, or at
 *	up to 10% of a slow kernel's
 * @tracer: has its events
 * @earlier: the snapshots in @tracer that came before that one
 * @cgroup: its cgroup
 * @released: it may check the snapshot; shared with it
 * @pid: the process
 */
struct scanner {
	const char *tracer;
	int earlier;
	char *cgroup;
	atomic_bool *released;
	pid_t pid;
};

static bool scanner_reached(const struct scanner *scanner, const char *event)
{
	CHECK_EQ(0, waitpid(scanner->pid, NULL, WNOHANG));
	return tracer_count(scanner->tracer, event) > scanner->earlier;
}

/*
 * Returns once the snapshot has its cut. The scanner may be throttled for seconds
 * before that, and writers that began sooner could give it millions of keys.
 */
static struct scanner scanner_start(const struct windows *windows,
				    const char *tracer, check_fn *check)
{
	struct scanner scanner = {
		.tracer = tracer,
		.earlier = tracer_count(tracer, EVENT_END) + 1,
		.cgroup = cgroup_create(NULL),
		.released = shared_memory(sizeof(*scanner.released)),
	};
	struct snapset_snapshot *snapshot;

	scanner.pid = spawn();
	if (scanner.pid) {
		while (!scanner_reached(&scanner, EVENT_CUT))
			usleep(1000);
		return scanner;
	}
	tracer_enter(tracer);
	cgroup_enter(scanner.cgroup);
	/* An emulator is slow the first time that it runs any code. */
	snapset_snapshot_close(take(windows->set));
	write_file(scanner.cgroup, "cpu.max", "1000 %u",
		   MAX(scaled(100000), 10000));
	snapshot = take(windows->set);
	while (!*scanner.released)
		usleep(10000);
	check(windows, snapshot);
	_exit(0);
}

/* Wait for the snapshot. Returns a generation that the set had before its end. */
static uint64_t scanner_wait(const struct scanner *scanner, struct snapset *set)
{
	for (uint64_t generation = 0;; usleep(10000)) {
		uint64_t latest = stat_of(set).out_generation;

		if (scanner_reached(scanner, EVENT_END))
			return generation;
		generation = latest;
	}
}

/* Stop the writers, and let the scanner check its snapshot. */
static void scanner_finish(const struct scanner *scanner)
{
	write_file(scanner->cgroup, "cpu.max", "max");
	threads_stop();
	*scanner->released = true;
	reap(scanner->pid);
}

static void check_windows(const struct windows *windows,
			  struct snapset_snapshot *snapshot)
{
	CHECK_EQ(generation_of(snapshot), windows_check(windows, snapshot));
}

/* Memory is not endless, so in the end it also deletes what it appended first. */
static void append(void *arg, int id)
{
	const struct windows *windows = arg;
	uint64_t first = LANE(id) + windows->width;

	for (uint64_t done = 0; running(); done += 256) {
		fill(windows->set, first + done, 256);
		if (done >= APPENDED_MAX)
			drain(windows->set, first + done - APPENDED_MAX, 256);
	}
}

/* It has the keys that were there before the appenders began, and no others. */
static void check_appended(const struct windows *windows,
			   struct snapset_snapshot *snapshot)
{
	size_t old = windows->lanes * windows->width, found = 0;
	uint8_t *seen = calloc(old + 1, 1);

	for (size_t i = 0; i < snapset_snapshot_count(snapshot); i++) {
		uint64_t key = key_at(snapshot, i), offset = key % LANE(1);

		if (key == UINT64_MAX)
			CHECK_EQ(0, seen[old]++);
		else if (offset < windows->width)
			CHECK_EQ(0, seen[key / LANE(1) * windows->width +
					 offset]++);
		found += offset < windows->width;
	}
	CHECK_EQ(old, found);
	CHECK_EQ(old + seen[old], snapset_snapshot_count(snapshot));
	CHECK_EQ(!lookup_key(windows->set, UINT64_MAX), seen[old]);
}

/* The set doubles until its scan is long enough to be raced. */
static void outrun(enum snapset_type type, int lanes, bool all_ones,
		   void (*writer)(void *arg, int id), check_fn *check)
{
	char *tracer = tracer_create();

	for (unsigned int keys = scaled(8000);; keys *= 2) {
		struct windows windows = { create_set(NULL, type), lanes,
					   keys / lanes };
		struct snapset_info at_cut;
		struct scanner scanner;
		uint64_t raced;

		CHECK_LT(keys, 1 << 23);
		windows_fill(&windows);
		fill(windows.set, UINT64_MAX, all_ones);
		at_cut = stat_of(windows.set);
		scanner = scanner_start(&windows, tracer, check);
		threads_start(lanes, writer, &windows);
		raced = scanner_wait(&scanner, windows.set);
		/* Each CPU charges a cgroup 64 pages at a time. */
		CHECK_LE(read_number(scanner.cgroup, "memory.peak", ""),
			 3 * at_cut.out_bytes + 256 * getpagesize());
		scanner_finish(&scanner);
		snapset_close(windows.set);
		if (raced >= at_cut.out_generation + scaled(32000))
			break;
	}
}

TEST_F(sets, throttled_beside_windows)
{
	outrun(variant->type, 2, false, windows_writer, check_windows);
}

TEST_F(sets, throttled_beside_an_appender)
{
	outrun(variant->type, 1, false, append, check_appended);
}

TEST_F(sets, throttled_beside_appenders_below_the_largest_key)
{
	outrun(variant->type, 3, true, append, check_appended);
}

#define RANGES_MAX 100000

/* The CPU times around a whole snapshot, and its generation once it is taken. */
struct big_scan {
	double start, end;
	atomic_ullong generation;
};

/*
 * Take ranges while a child takes a whole snapshot. Their generations tell which
 * began after it, and the child's CPU time how far it was when they ended.
 *
 * Return: whether such a range ended in the first half of the child's call.
 */
static bool range_overtakes(struct snapset *set)
{
	static double ended[RANGES_MAX];
	struct big_scan *big = shared_memory(sizeof(*big));
	uint64_t from = 100, to = 199, first = stat_of(set).out_generation,
		 ranges;
	pid_t child = spawn();
	clockid_t clock;

	if (!child) {
		uint64_t generation;

		big->start = seconds(CLOCK_PROCESS_CPUTIME_ID);
		generation = generation_of(take(set));
		big->end = seconds(CLOCK_PROCESS_CPUTIME_ID);
		big->generation = generation;
		pause();
	}
	CHECK(!clock_getcpuclockid(child, &clock));
	for (ranges = 0; !big->generation; ranges++) {
		struct snapset_snapshot *range;

		CHECK_LT(ranges, RANGES_MAX);
		CHECK_EQ(0, put_key(set, 0));
		CHECK_EQ(0, snapset_snapshot_take(set, &from, &to, &range));
		ended[ranges] = seconds(clock);
		check_run(range, from, 100);
		snapset_snapshot_close(range);
		usleep(100);
	}
	slay(child);
	first = big->generation - first;
	return first < ranges && ended[first] < (big->start + big->end) / 2;
}

TEST(ranges_do_not_wait_for_a_big_scan)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_SKIPLIST);
	const unsigned int step = scaled(100000);

	/* A scan may be over before the scheduler gives a range its turn. */
	for (int tries = 0; !tries || !range_overtakes(set); tries++) {
		CHECK_LT(tries, 20);
		fill(set, tries * step, step);
	}
}

/* More than a set has places for. */
#define LONG_SCANS 20

static bool is_queued(pid_t child)
{
	char dir[32], *status;
	bool queued;

	sprintf(dir, "/proc/%d", child);
	status = read_file(dir, "status");
	queued = strstr(status, "State:\tD");
	free(status);
	return queued;
}

/* Whoever joined the queue would get its turn only after a long scan's end. */
TEST(short_ranges_and_sharers_pass_the_queue)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_SKIPLIST);
	atomic_uint *finished = shared_memory(sizeof(*finished));
	uint64_t from = 0, to = 99;
	struct snapset_snapshot_args args = { .size = sizeof(args),
					      .from = PTR(&from) };
	pid_t children[LONG_SCANS];
	int passed = 0;

	/* A scan takes a place only after 2,048 keys, and must mostly hold one. */
	fill(set, 0, 43000);
	take(set);
	/* The long scans get on mainly while this process sleeps. */
	stay_on_one_cpu();
	for (int i = 0; i < LONG_SCANS; i++) {
		children[i] = spawn();
		if (!children[i])
			CHECK(!sched_setscheduler(0, SCHED_IDLE,
						  &(struct sched_param){}));
		for (; !children[i]; ++*finished)
			CHECK(!close(raw_call(snapset_fd(set),
					      SNAPSET_IOC_SNAPSHOT, &args)));
	}
	for (int tries = 0; passed < 3; tries++) {
		struct snapset_snapshot *whole, *range;
		unsigned int before;

		usleep(10000);
		if (!is_queued(children[tries % LONG_SCANS]))
			continue;
		before = *finished;
		whole = take(set);
		CHECK_EQ(0, snapset_snapshot_take(set, &from, &to, &range));
		passed += *finished == before;
		CHECK(snapset_snapshot_shared(whole));
		check_run(range, from, 100);
		snapset_snapshot_close(whole);
		snapset_snapshot_close(range);
	}
	for (int i = 0; i < LONG_SCANS; i++)
		kill(children[i], SIGKILL);
	for (int i = 0; i < LONG_SCANS; i++)
		slay(children[i]);
}

TEST_HARNESS_MAIN
