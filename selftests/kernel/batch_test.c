// SPDX-License-Identifier: GPL-2.0-only
/*
 * Batches: a result for each operation, and however one ends, the caller knows
 * exactly which operations were applied.
 */
#include <signal.h>
#include <sys/time.h>

#include "harness.h"

#define LENGTH 1000
/* Where a batch meets its trouble: inside a chunk, and not the first. */
#define TROUBLE 700
#define UNWRITTEN 0xaa

/* A batch that inserts the keys from 0. */
struct inserts {
	uint8_t *ops;
	uint64_t *keys;
	uint64_t *values;
	uint8_t *results;
	struct snapset_batch_args args;
};

static struct inserts inserts_of(size_t count)
{
	struct inserts batch = {
		.ops = memset(malloc(count), SNAPSET_OP_INSERT, count),
		.keys = calloc(count, sizeof(uint64_t)),
		.values = calloc(count, sizeof(uint64_t)),
		.results = memset(malloc(count), UNWRITTEN, count),
	};

	for (size_t i = 0; i < count; i++) {
		batch.keys[i] = i;
		batch.values[i] = value_of(i);
	}
	batch.args = (struct snapset_batch_args){
		.size = sizeof(batch.args),
		.count = count,
		.ops = PTR(batch.ops),
		.keys = PTR(batch.keys),
		.values = PTR(batch.values),
		.results = PTR(batch.results),
	};
	return batch;
}

/* Run the batch on an empty set, and check that it did what it says it did. */
static int run(struct snapset *set, struct inserts *batch)
{
	uint8_t *results = (uint8_t *)(uintptr_t)batch->args.results;
	int err = raw_call(snapset_fd(set), SNAPSET_IOC_BATCH, &batch->args);

	CHECK_EQ(batch->args.out_done, count_of(set));
	check_set(set, 0, batch->args.out_done);
	for (size_t i = 0; i < batch->args.out_done; i++)
		CHECK_EQ(SNAPSET_ABSENT, results[i]);
	return err;
}

/* Replace an array by its first TROUBLE elements, before a guard page. */
static void cut_short(__u64 *pointer, size_t element)
{
	size_t size = TROUBLE * element;

	*pointer = PTR(memcpy(guarded_memory(size), (void *)(uintptr_t)*pointer,
			      size));
}

TEST_F(sets, mixed_in_order)
{
	static const struct {
		uint8_t op, value, result, value_after;
	} steps[] = {
		{ SNAPSET_OP_LOOKUP, 1, SNAPSET_ABSENT, 1 },
		{ SNAPSET_OP_DELETE, 2, SNAPSET_ABSENT, 2 },
		{ SNAPSET_OP_INSERT, 3, SNAPSET_ABSENT, 3 },
		{ SNAPSET_OP_INSERT, 4, SNAPSET_PRESENT, 4 },
		{ SNAPSET_OP_LOOKUP, 5, SNAPSET_PRESENT, 3 },
		{ SNAPSET_OP_PUT, 6, SNAPSET_PRESENT, 6 },
		{ SNAPSET_OP_LOOKUP, 7, SNAPSET_PRESENT, 6 },
		{ SNAPSET_OP_DELETE, 8, SNAPSET_PRESENT, 8 },
		{ SNAPSET_OP_PUT, 9, SNAPSET_ABSENT, 9 },
	};
	struct inserts batch = inserts_of(ARRAY_SIZE(steps));

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		batch.ops[i] = steps[i].op;
		batch.keys[i] = 42;
		batch.values[i] = steps[i].value;
	}
	ASSERT_EQ(0, raw_call(snapset_fd(self->set), SNAPSET_IOC_BATCH,
			      &batch.args));
	EXPECT_EQ(ARRAY_SIZE(steps), batch.args.out_done);
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		CHECK_EQ(steps[i].result, batch.results[i]);
		CHECK_EQ(steps[i].value_after, batch.values[i]);
	}
	EXPECT_EQ(4, stat_of(self->set).out_generation);
}

TEST_F(sets, lengths)
{
	static const int lengths[] = { 0, 1, 255, 256, 257, 512, LENGTH };

	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		struct inserts batch = inserts_of(LENGTH + 1);

		batch.args.count = lengths[i];
		CHECK_EQ(0, run(create_set(NULL, variant->type), &batch));
		CHECK_EQ(lengths[i], batch.args.out_done);
		CHECK_EQ(UNWRITTEN, batch.results[lengths[i]]);
	}
}

TEST_F(sets, fault_in_each_array)
{
	for (int array = 0; array < 4; array++) {
		struct inserts batch = inserts_of(LENGTH);
		__u64 *pointers[] = { &batch.args.ops, &batch.args.results,
				      &batch.args.keys, &batch.args.values };

		doing("array %d", array);
		cut_short(pointers[array], array < 2 ? 1 : sizeof(uint64_t));
		CHECK_EQ(-EFAULT, run(create_set(NULL, variant->type), &batch));
		CHECK_LT(0, batch.args.out_done);
		CHECK_LE(batch.args.out_done, TROUBLE);
	}
}

/* Inserts must not be applied behind a lookup whose value cannot be given. */
TEST_F(sets, read_only_values)
{
	size_t size = 4 * getpagesize();
	struct inserts batch = inserts_of(LENGTH);
	void *values = guarded_memory(size);

	memcpy(values, batch.values, LENGTH * sizeof(uint64_t));
	ASSERT_EQ(0, mprotect(values, size, PROT_READ));
	batch.args.values = PTR(values);
	EXPECT_EQ(0, run(create_set(NULL, variant->type), &batch));

	batch.ops[TROUBLE] = SNAPSET_OP_LOOKUP;
	batch.keys[TROUBLE] = 0;
	batch.args.out_done = 0;
	EXPECT_EQ(-EFAULT, run(self->set, &batch));
	EXPECT_LE(batch.args.out_done, TROUBLE);
}

TEST_F(sets, unknown_operation)
{
	for (int op = 0; op < 256;
	     op += SNAPSET_OP_LOOKUP_DELETE + 1 + op * 13) {
		struct inserts batch = inserts_of(LENGTH);

		batch.ops[TROUBLE] = op;
		CHECK_EQ(-EINVAL, run(create_set(NULL, variant->type), &batch));
		CHECK_LE(batch.args.out_done, TROUBLE);
	}
}

TEST_F(sets, resumed)
{
	struct inserts batch = inserts_of(LENGTH);
	int fd = snapset_fd(self->set);

	batch.args.flags = SNAPSET_BATCH_RESUME;
	batch.args.out_done = LENGTH + 1;
	EXPECT_EQ(-EINVAL, raw_call(fd, SNAPSET_IOC_BATCH, &batch.args));
	batch.args.flags = SNAPSET_BATCH_RESUME;
	batch.args.out_done = TROUBLE;
	ASSERT_EQ(0, raw_call(fd, SNAPSET_IOC_BATCH, &batch.args));
	EXPECT_EQ(0, batch.args.flags);
	EXPECT_EQ(LENGTH, batch.args.out_done);
	EXPECT_EQ(UNWRITTEN, batch.results[TROUBLE - 1]);
	check_set(self->set, TROUBLE, LENGTH - TROUBLE);
}

TEST_F(sets, full_set)
{
	struct inserts batch = inserts_of(LENGTH);

	ASSERT_EQ(0, configure(self->set, SNAPSET_CONFIGURE_MAX, TROUBLE));
	EXPECT_EQ(-ENOSPC, run(self->set, &batch));
	EXPECT_EQ(TROUBLE, batch.args.out_done);
}

TEST_F(sets, read_only_descriptor)
{
	struct snapset *reader = open_set(self->name, SNAPSET_OPEN_RDONLY);
	struct inserts batch = inserts_of(LENGTH);

	fill(self->set, 0, LENGTH);
	memset(batch.ops, SNAPSET_OP_LOOKUP, LENGTH);
	EXPECT_EQ(0,
		  raw_call(snapset_fd(reader), SNAPSET_IOC_BATCH, &batch.args));
	for (int op = SNAPSET_OP_INSERT; op <= SNAPSET_OP_DELETE; op++) {
		batch.ops[TROUBLE] = op;
		batch.args.out_done = 0;
		CHECK_EQ(-EBADF, raw_call(snapset_fd(reader), SNAPSET_IOC_BATCH,
					  &batch.args));
		CHECK_LE(batch.args.out_done, TROUBLE);
	}
	EXPECT_EQ(LENGTH, stat_of(self->set).out_generation);
}

static void ignore(int number)
{
	(void)number;
}

static void signal_soon(void)
{
	struct sigaction action = { .sa_handler = ignore,
				    .sa_flags = SA_RESTART };
	const struct itimerval soon = { .it_value.tv_usec = 1000 };

	CHECK(!sigaction(SIGALRM, &action, NULL));
	CHECK(!setitimer(ITIMER_REAL, &soon, NULL));
}

/* With SA_RESTART, a batch that began again would report keys as present. */
TEST_F(sets, signal)
{
	const size_t count = scaled(100000);
	struct inserts batch = inserts_of(count);
	int interrupted = 0;

	for (int tries = 0; interrupted < 3; tries++) {
		struct snapset *set = create_set(NULL, variant->type);
		int err;

		CHECK_LT(tries, 100);
		batch.args.out_done = 0;
		memset(batch.results, UNWRITTEN, count);
		signal_soon();
		err = run(set, &batch);
		CHECK_EQ(batch.args.out_done < count ? -EINTR : 0, err);
		CHECK_LT(0, batch.args.out_done);
		interrupted += err == -EINTR;
		snapset_close(set);
	}
}

/* A caller who does not ask how far it got could not carry on by itself. */
TEST_F(sets, library_resumes_after_a_signal)
{
	const size_t count = scaled(50000);
	struct inserts batch = inserts_of(count);

	signal_soon();
	ASSERT_EQ(0,
		  snapset_batch_mixed(self->set, batch.ops, count, batch.keys,
				      batch.values, batch.results, NULL));
	check_set(self->set, 0, count);
	for (size_t i = 0; i < count; i++)
		CHECK_EQ(SNAPSET_ABSENT, batch.results[i]);
}

TEST_HARNESS_MAIN
