// SPDX-License-Identifier: GPL-2.0-only
/*
 * A queue, whose model is the numbers of its first item and of the next to come.
 * On one thread, the value of each item is the complement of its place in line.
 */
#include "test.h"

#define PRODUCERS 3
#define CONSUMERS 3
#define ITEMS 20000

static struct snapset_set set;
static u64 pushed, popped, first_number;

static int push(void)
{
	u64 number, value = ~pushed;
	int ret = snapset_set_apply(&set, SNAPSET_OP_PUSH, &number, &value,
				    NULL);

	if (ret < 0)
		return ret;
	if (!pushed)
		first_number = number;
	expect(number == first_number + pushed++);
	return 0;
}

static int pop(void)
{
	u64 number, value;
	int ret = snapset_set_apply(&set, SNAPSET_OP_POP, &number, &value,
				    NULL);

	if (ret < 0)
		return ret;
	expect(ret == (popped < pushed ? SNAPSET_PRESENT : SNAPSET_ABSENT));
	if (ret == SNAPSET_PRESENT)
		expect(number == first_number + popped && value == ~popped++);
	return 0;
}

static void check_items(const u64 *entry, size_t count, u64 *place)
{
	for (; count--; entry += 2, ++*place)
		expect(entry[0] == first_number + *place &&
		       entry[1] == ~*place);
}

static void check_backlog(void)
{
	struct snapset_snapshot *snapshot = test_take(&set, NULL, NULL);
	struct snapset_stats stats = test_stats(&set);
	u64 page[2 * SNAPSET_SCAN_STEP], place = popped;
	struct snapset_scan scan;

	expect(stats.count == pushed - popped);
	expect(stats.generation == pushed + popped);
	expect(!IS_ERR(snapshot));
	check_items((const u64 *)snapset_image_entry(&snapshot->image, 0),
		    snapshot->image.header->count, &place);
	expect(place == pushed);
	snapset_snapshot_put(snapshot, &test_quota);

	expect(!snapset_scan_init(&scan, &set, false, NULL, 0));
	for (place = popped; !scan.cursor.done;) {
		int got = snapset_scan_step(&scan, page,
					    1 + test_draw(SNAPSET_SCAN_STEP));

		expect(got >= 0);
		check_items(page, got, &place);
	}
	expect(place == pushed);
}

void test_queue_model(void)
{
	static const unsigned int percents[] = { 50, 90, 50, 10, 30 };
	u64 empty;

	pushed = 0;
	popped = 0;
	test_set_init(&set);
	empty = test_stats(&set).bytes;
	for (size_t round = 0; round < ARRAY_SIZE(percents); round++) {
		for (unsigned int i = 0; i < 5000; i++) {
			if (test_draw(100) < percents[round])
				expect(!push());
			else
				expect(!pop());
			if (!test_draw(500))
				check_backlog();
		}
	}
	test_settle();
	expect(test_stats(&set).bytes < empty + PAGE_SIZE);

	set.max_entries = pushed - popped + 100;
	for (unsigned int i = 0; i < 100; i++)
		expect(!push());
	expect(push() == -ENOSPC);
	expect(!pop());
	expect(!push());
	check_backlog();
	snapset_set_destroy(&set);
}

/* Returns the number that the item gets. */
static u64 append(u64 number)
{
	u64 value = 0;

	expect(snapset_set_apply(&set, SNAPSET_OP_APPEND, &number, &value,
				 NULL) == SNAPSET_ABSENT);
	return number;
}

void test_queue_numbers(void)
{
	test_set_init(&set);
	for (u64 number = 10; number < 10000; number += 10)
		expect(append(number) == number);
	for (u64 number = 0; number < 10020; number += 5)
		expect(test_apply(&set, SNAPSET_OP_LOOKUP, number, 0) ==
		       (number && number < 10000 && !(number % 10)));
	expect(append(7) == 9991);
	expect(append(U64_MAX) == U64_MAX);
	expect(test_apply(&set, SNAPSET_OP_PUSH, 0, 0) == -EOVERFLOW);
	expect(test_apply(&set, SNAPSET_OP_INSERT, 0, 0) == -EOPNOTSUPP);
	expect(test_apply(&set, SNAPSET_OP_DELETE, 10, 0) == -EOPNOTSUPP);
	snapset_set_destroy(&set);
}

static void live_short_of_memory(void)
{
	struct snapset_shape shape = test_shape(sizeof(u64), sizeof(u64));
	unsigned long fail_in;

	pushed = 0;
	popped = 0;
	if (test_starved(test_make(&set, &shape, NULL, &test_quota)))
		return;
	for (unsigned int i = 0; i < 100; i++)
		test_starved(push());
	/* Like a delete, a pop is the way out. */
	shim_task.cgroup_full = true;
	for (unsigned int i = 0; i < 90; i++)
		expect(!test_starved(pop()) || shim_task.keep_failing);
	shim_task.cgroup_full = false;

	fail_in = shim_task.fail_in;
	shim_task.fail_in = 0;
	check_backlog();
	shim_task.fail_in = fail_in;
	snapset_set_destroy(&set);
}

void test_queue_faults(void)
{
	test_fail_each(live_short_of_memory);
}

static u8 delivered[PRODUCERS * ITEMS];
static unsigned int undelivered;

static void consume(void)
{
	u64 next[PRODUCERS] = {}, number, value;

	while (READ_ONCE(undelivered)) {
		int ret = snapset_set_apply(&set, SNAPSET_OP_POP, &number,
					    &value, NULL);

		expect(ret >= 0);
		if (ret == SNAPSET_ABSENT) {
			sched_yield();
			continue;
		}
		expect(value < ARRAY_SIZE(delivered));
		expect(value >= next[value / ITEMS]);
		next[value / ITEMS] = value + 1;
		expect(!xchg(&delivered[value], 1));
		shim_add(&undelivered, -1);
	}
}

static void race_thread(unsigned int thread)
{
	if (thread >= PRODUCERS) {
		consume();
		return;
	}
	for (u64 i = 0; i < ITEMS; i++)
		expect(test_apply(&set, SNAPSET_OP_PUSH, 0,
				  thread * ITEMS + i) >= 0);
}

void test_queue_races(void)
{
	memset(delivered, 0, sizeof(delivered));
	undelivered = ARRAY_SIZE(delivered);
	test_set_init(&set);
	test_on_threads(PRODUCERS + CONSUMERS, race_thread);
	expect(!test_stats(&set).count);
	snapset_set_destroy(&set);
}
