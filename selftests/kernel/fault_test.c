// SPDX-License-Identifier: GPL-2.0-only
/*
 * Every allocation and user copy of every call is failed in turn. The call must
 * give ENOMEM or EFAULT and change nothing, or else succeed in full. This needs
 * a kernel with fault injection; kmemleak finds what is leaked.
 */
#include <fcntl.h>
#include <stdatomic.h>

#include "calls.h"
#include "harness.h"
#include "windows.h"

#define SLAB "/sys/kernel/debug/failslab"
#define PAGES "/sys/kernel/debug/fail_page_alloc"

static int nth_fd, marked_fd;

static void injection_setup(void)
{
	static const char *const dirs[] = { SLAB, PAGES };

	for (size_t i = 0; i < ARRAY_SIZE(dirs); i++) {
		borrow_setting(dirs[i], "verbose", 0);
		borrow_setting(dirs[i], "ignore-gfp-wait", 0);
		borrow_setting(dirs[i], "task-filter", 1);
		borrow_setting(dirs[i], "probability", 0);
		borrow_setting(dirs[i], "space", 0);
		borrow_setting(dirs[i], "times", INT64_MAX);
	}
	borrow_setting(PAGES, "ignore-gfp-highmem", 0);
	borrow_setting(PAGES, "min-order", 0);
	borrow_setting("/sys/kernel/debug/fail_usercopy", "verbose", 0);
	nth_fd = open("/proc/thread-self/fail-nth", O_RDWR);
	marked_fd = open("/proc/thread-self/make-it-fail", O_WRONLY);
	CHECK(nth_fd >= 0 && marked_fd >= 0);
}

static void arm(unsigned int nth)
{
	char text[16];

	CHECK_LT(0, pwrite(nth_fd, text, sprintf(text, "%u", nth), 0));
}

/* Return: whether the fault was injected before this call. */
static bool disarm(void)
{
	char left[16];
	/* Its own copies may be the ones that fail. */
	bool injected = pread(nth_fd, left, sizeof(left), 0) > 0 &&
			*left == '0';

	while (pwrite(nth_fd, "0", 1, 0) != 1)
		CHECK_EQ(EFAULT, errno);
	return injected;
}

/* Whether the "probability" settings apply to this thread. */
static void mark(bool marked)
{
	CHECK_EQ(1, pwrite(marked_fd, marked ? "1" : "0", 1, 0));
}

static struct scene *scene_for(const struct call *call, enum snapset_type type)
{
	bool walks = call->command == SNAPSET_IOC_SNAPSHOT ||
		     call->command == SNAPSET_IOC_SCAN;

	return scene_open(type, walks ? SCENE_KEYS_MAX : 10);
}

/* Judge a call's result. Return: the scene for the next try. */
static struct scene *judge(const struct call *call, struct scene *scene,
			   union args *args, int result)
{
	uint64_t added = call->command == SNAPSET_IOC_BATCH &&
					 call->traits & WRITES ?
				 args->batch.out_done :
				 0;
	enum snapset_type type = scene->type;

	if (result >= 0) {
		call->verify(scene, args, result);
	} else {
		if (result != -EFAULT)
			CHECK_EQ(-ENOMEM, result);
		scene_check(scene, added);
	}
	if (!added && (result < 0 || !(call->traits & (WRITES | ON_DEVICE))))
		return scene;
	if (added) {
		drain(scene->set, scene->size, added);
		memset(scene->results, 0xff, sizeof(scene->results));
		scene->before = stat_of(scene->set);
		return scene;
	}
	scene_close(scene);
	return scene_for(call, type);
}

TEST_F(types, each_failure_in_turn)
{
	injection_setup();
	/* The module warns if a user's account does not end at zero. */
	become(OWNER, OWNER);
	for_each_call(call, variant->type) {
		unsigned int nth = 0, faults = 0;
		struct scene *scene;
		bool injected;

		if (call->traits & ADMINISTERS)
			continue;
		scene = scene_for(call, variant->type);
		do {
			union args args[2] = {};
			int fd = call_prepare(call, scene, args), result;

			/* No fault is injected into the get_user() fast path. */
			args->size += 8;
			doing("%s, failure %u", call->name, ++nth);
			arm(nth);
			result = raw_call(fd, call->command, args);
			injected = disarm();
			CHECK(injected || result >= 0);
			faults += result == -EFAULT;
			scene = judge(call, scene, args, result);
		} while (injected);
		CHECK_LT(0, faults);
		scene_close(scene);
	}
}

/*
 * One failure is mostly absorbed by a retry. Here every allocation fails, once
 * the call has had a ration that rises by @step bytes or pages.
 *
 * Return: how many tries failed.
 */
static int ration(const struct call *call, enum snapset_type type,
		  const char *dir, int step)
{
	struct scene *scene = scene_for(call, type);
	int tries = 0, result;

	write_file(dir, "probability", "100");
	for (int space = 0;; space += step + space / 16, tries++) {
		union args args;
		int fd = call_prepare(call, scene, &args);

		doing("%s, %s with %d", call->name, dir, space);
		write_file(dir, "space", "%d", space);
		mark(true);
		result = raw_call(fd, call->command, &args);
		mark(false);
		CHECK(result != -EFAULT);
		scene = judge(call, scene, &args, result);
		if (result >= 0)
			break;
	}
	write_file(dir, "probability", "0");
	scene_close(scene);
	return tries;
}

TEST_F(types, memory_runs_out_at_each_point)
{
	injection_setup();
	for_each_call(call, variant->type) {
		int failures = ration(call, variant->type, SLAB, 32);

		failures += ration(call, variant->type, PAGES, 1);
		CHECK(failures || !(call->traits & ALLOCATES));
	}
}

/* A table that cannot be resized only gets slower. */
TEST(resizing_without_memory)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);
	const uint64_t keys = 1500;
	int err;

	injection_setup();
	write_file(SLAB, "probability", "50");
	write_file(PAGES, "probability", "50");
	for (uint64_t key = 0; key < keys; key += !err) {
		mark(true);
		err = insert_key(set, key);
		mark(false);
		CHECK(!err || err == -ENOMEM);
	}
	check_set(set, 0, keys);
	for (uint64_t key = 10; key < keys; key++) {
		mark(true);
		err = delete_key(set, key);
		mark(false);
		CHECK_EQ(0, err);
	}
	check_set(set, 0, 10);
}

static atomic_uint withheld, given;

static void take_or_go_without(void *arg, int id)
{
	const struct windows *windows = arg;

	doing("scanner %d", id);
	while (running()) {
		struct snapset_snapshot *snapshot;
		int err = snapset_snapshot_take(windows->set, NULL, NULL,
						&snapshot);

		if (err) {
			CHECK_EQ(-ENOMEM, err);
			withheld++;
			continue;
		}
		CHECK_EQ(generation_of(snapshot),
			 windows_check(windows, snapshot));
		snapset_snapshot_close(snapshot);
		given++;
	}
}

/* A delete that cannot report its entry to a scanner must fail that scanner. */
TEST_F(sets, lost_reports_spoil_no_snapshot)
{
	struct windows windows = { self->set, 1, 2000 };
	struct window window = { 0, windows.width };

	injection_setup();
	windows_fill(&windows);
	write_file(SLAB, "probability", "30");
	write_file(PAGES, "probability", "30");
	threads_start(2, take_or_go_without, &windows);
	while (withheld < 10 || given < 10) {
		int err;

		mark(withheld < 10);
		err = window_slide(&windows, &window, 64);
		mark(false);
		CHECK(!err || err == -ENOMEM);
	}
	threads_stop();
	EXPECT_EQ(window.low, window_check(&windows, take(self->set), 0).low);
}

TEST_F(sets, reading_a_snapshot)
{
	char expected[3 * 4096], bytes[sizeof(expected)];
	unsigned int nth = 0;
	bool injected;
	int fd;

	injection_setup();
	fill(self->set, 0, 1000);
	fd = snapset_snapshot_fd(take(self->set));
	ASSERT_EQ(sizeof(expected), pread(fd, expected, sizeof(expected), 0));
	do {
		long got, err;
		void *map;

		memset(bytes, 0, sizeof(bytes));
		arm(++nth);
		got = outcome(pread(fd, bytes, sizeof(bytes), 0));
		map = mmap(NULL, sizeof(bytes), PROT_READ,
			   MAP_SHARED | MAP_POPULATE, fd, 0);
		err = errno;
		injected = disarm();
		CHECK(got == -EFAULT ||
		      (got > 0 && !memcmp(expected, bytes, got)));
		CHECK(map == MAP_FAILED ?
			      err == ENOMEM :
			      !memcmp(expected, map, sizeof(bytes)));
		munmap(map, sizeof(bytes));
	} while (injected);
	EXPECT_LT(2, nth);
}

static atomic_bool exchanged;

static void exchange_often(void *arg, int id)
{
	struct snapset **pair = arg;

	for (int i = 0; i < 40; i++)
		CHECK_EQ(0, snapset_exchange(pair[id], pair[!id]));
	exchanged = true;
}

/* An insert that went to find memory may come back to another hash seed. */
TEST(retries_across_an_exchange)
{
	struct snapset *pair[] = { create_set(NULL, SNAPSET_TYPE_HASH),
				   create_set(NULL, SNAPSET_TYPE_HASH) };

	injection_setup();
	write_file(SLAB, "probability", "70");
	threads_start(1, exchange_often, pair);
	mark(true);
	for (uint64_t key = 0; !exchanged; key++) {
		int err = insert_key(pair[0], key);

		CHECK(!err || err == -ENOMEM);
	}
	mark(false);
	threads_stop();
	for (int i = 0; i < 2; i++) {
		struct snapset_snapshot *snapshot = take(pair[i]);

		for (size_t at = 0; at < snapset_snapshot_count(snapshot); at++)
			CHECK_EQ(0, lookup_key(pair[i], key_at(snapshot, at)));
	}
}

TEST_HARNESS_MAIN
