// SPDX-License-Identifier: GPL-2.0-only
/*
 * A queue delivers each item once and in order, to consumers that try, sleep or
 * poll; and a snapshot of it is its backlog at one instant.
 */
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/time.h>

#include "harness.h"

#define PRODUCERS 2
#define CONSUMERS 3
#define ITEMS_MAX 4000
#define STOP UINT64_MAX

static struct snapset *create_queue(void)
{
	return create_set(NULL, SNAPSET_TYPE_QUEUE);
}

static bool is_readable(struct snapset *queue, int timeout_ms)
{
	struct pollfd poller = { .fd = snapset_fd(queue), .events = POLLIN };

	return poll(&poller, 1, timeout_ms) == 1 && poller.revents == POLLIN;
}

/* The queue always holds the items from head up to tail. */
TEST(model)
{
	struct snapset *queue = create_queue();
	uint64_t head = 0, tail = 0, first, number, value;

	ASSERT_EQ(0,
		  snapset_push(queue, &(uint64_t){ value_of(tail++) }, &first));
	for (int i = 0; i < 3000; i++) {
		if (random_below(10) < (i / 500 % 2 ? 3 : 7)) {
			CHECK_EQ(0, snapset_push(queue,
						 &(uint64_t){ value_of(tail) },
						 &number));
			CHECK_EQ(first + tail++, number);
		} else if (head == tail) {
			CHECK_EQ(-ENOENT,
				 snapset_pop(queue, 0, &number, &value));
		} else {
			CHECK_EQ(0, snapset_pop(queue, 0, &number, &value));
			CHECK_EQ(first + head, number);
			CHECK_EQ(value_of(head++), value);
		}
		if (i % 50)
			continue;
		check_set(queue, head, tail - head);
		CHECK_EQ(head < tail, is_readable(queue, 0));
		CHECK_EQ(head + tail, stat_of(queue).out_generation);
	}
}

TEST(batches_and_limit)
{
	uint64_t numbers[5] = {}, values[5] = { 10, 11, 12, 13, 14 };
	struct snapset *queue = create_queue();
	uint8_t results[5];
	size_t done;

	ASSERT_EQ(0, configure(queue, SNAPSET_CONFIGURE_MAX, 3));
	EXPECT_EQ(-EINVAL, snapset_batch(queue, SNAPSET_OP_PUSH, 5, numbers,
					 values, NULL, &done));
	EXPECT_EQ(-ENOSPC,
		  snapset_batch_apply(queue, SNAPSET_OP_PUSH, NULL, 5, numbers,
				      values, NULL, NULL, &done));
	EXPECT_EQ(3, done);
	EXPECT_EQ(numbers[0] + 2, numbers[2]);

	memset(values, 0, sizeof(values));
	ASSERT_EQ(0, snapset_batch_apply(queue, SNAPSET_OP_POP, NULL, 5,
					 numbers, values, NULL, results, NULL));
	EXPECT_EQ(0, memcmp("\1\1\1\0\0", results, 5));
	EXPECT_EQ(0, memcmp((uint64_t[]){ 10, 11, 12, 0, 0 }, values,
			    sizeof(values)));
}

TEST(appends_keep_rising_numbers)
{
	uint64_t numbers[] = { 100, 200, 150 }, values[3] = {}, number;
	struct snapset *queue = create_queue();

	ASSERT_EQ(0, snapset_batch_apply(queue, SNAPSET_OP_APPEND, NULL, 3,
					 numbers, values, NULL, NULL, NULL));
	EXPECT_EQ(0, memcmp((uint64_t[]){ 100, 200, 201 }, numbers,
			    sizeof(numbers)));
	for (int i = 0; i < 3; i++) {
		CHECK_EQ(0, snapset_pop(queue, 0, &number, NULL));
		CHECK_EQ(numbers[i], number);
	}
	number = UINT64_MAX;
	ASSERT_EQ(0, snapset_batch_apply(queue, SNAPSET_OP_APPEND, NULL, 1,
					 &number, values, NULL, NULL, NULL));
	EXPECT_EQ(-EOVERFLOW, snapset_push(queue, values, NULL));
}

TEST(refusals_lose_no_item)
{
	struct snapset *queue = create_set(own_name("queue"),
					   SNAPSET_TYPE_QUEUE);
	uint64_t number = 0, *nowhere = guarded_memory(getpagesize());

	fill(queue, 0, 1);
	ASSERT_EQ(0, mprotect(nowhere, 1, PROT_READ));
	EXPECT_EQ(-EFAULT, snapset_pop(queue, 0, nowhere, NULL));
	EXPECT_EQ(-EFAULT, snapset_pop(queue, 0, NULL, nowhere));
	EXPECT_EQ(-EBADF,
		  snapset_pop(open_set(own_name("queue"), SNAPSET_OPEN_RDONLY),
			      0, NULL, NULL));
	EXPECT_EQ(-EOPNOTSUPP, snapset_increment(queue, &number, 1, NULL));
	check_set(queue, 0, 1);
}

static void ignore(int number)
{
	(void)number;
}

TEST(waiting_ends_by_a_signal_or_an_exchange)
{
	const struct itimerval often = { { 0, 10000 }, { 0, 10000 } };
	struct snapset *staged, *queue = create_queue();
	pid_t child;

	if (in_child()) {
		CHECK(!sigaction(SIGALRM,
				 &(struct sigaction){ .sa_handler = ignore },
				 NULL));
		CHECK(!setitimer(ITIMER_REAL, &often, NULL));
		CHECK_EQ(-EINTR,
			 snapset_pop(queue, SNAPSET_POP_WAIT, NULL, NULL));
		_exit(0);
	}
	child = spawn();
	if (!child)
		_exit(snapset_pop(queue, SNAPSET_POP_WAIT, NULL, NULL));
	ASSERT_EQ(0, snapset_stage(queue, &staged));
	fill(staged, 0, 2);
	ASSERT_EQ(0, snapset_exchange(queue, staged));
	reap(child);
	check_set(queue, 1, 1);
}

static atomic_uchar delivered[PRODUCERS][ITEMS_MAX];
static atomic_int producing = PRODUCERS;

static void produce(void *queue, int id)
{
	for (uint64_t i = 0; i < scaled(ITEMS_MAX); i++) {
		CHECK_EQ(0,
			 snapset_push(queue, &(uint64_t){ i * PRODUCERS + id },
				      NULL));
		/* Let the consumers run dry. */
		if (i % 200 == 199)
			usleep(1000);
	}
	producing--;
}

static void consume(void *queue, int id)
{
	uint64_t item, next[PRODUCERS] = {};

	for (;;) {
		int err;

		if (!id)
			CHECK(is_readable(queue, 60000));
		err = snapset_pop(queue, id ? SNAPSET_POP_WAIT : 0, NULL,
				  &item);
		if (!id && err == -ENOENT)
			continue;
		CHECK_EQ(0, err);
		if (item == STOP)
			return;
		CHECK_LE(next[item % PRODUCERS], item / PRODUCERS);
		next[item % PRODUCERS] = item / PRODUCERS + 1;
		delivered[item % PRODUCERS][item / PRODUCERS]++;
	}
}

/* It has no gap, and each producer's items follow one another. */
static void check_backlog(struct snapset *queue)
{
	struct snapset_snapshot *snapshot = take(queue);
	const uint64_t *entry, *first = snapset_snapshot_key(snapshot, 0);
	uint64_t next[PRODUCERS] = {};

	for (size_t i = 0; (entry = snapset_snapshot_key(snapshot, i)); i++) {
		uint64_t *expected = &next[entry[1] % PRODUCERS];

		CHECK_EQ(*first + i, entry[0]);
		CHECK(!*expected || *expected == entry[1]);
		*expected = entry[1] + PRODUCERS;
	}
	snapset_snapshot_close(snapshot);
}

TEST(each_item_once_and_in_order)
{
	struct snapset *queue = create_queue();

	threads_start(CONSUMERS, consume, queue);
	threads_start(PRODUCERS, produce, queue);
	while (producing)
		check_backlog(queue);
	for (int i = 0; i < CONSUMERS; i++)
		CHECK_EQ(0, snapset_push(queue, &(uint64_t){ STOP }, NULL));
	threads_stop();
	for (int id = 0; id < PRODUCERS; id++)
		for (unsigned int i = 0; i < scaled(ITEMS_MAX); i++)
			CHECK_EQ(1, delivered[id][i]);
	EXPECT_EQ(0, count_of(queue));
}

TEST_HARNESS_MAIN
