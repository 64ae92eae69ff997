// SPDX-License-Identifier: GPL-2.0-only
/*
 * Waiting for a generation loses no wake-up, and a watch's changes lead from one
 * true state of the set to another.
 */
#include <poll.h>
#include <stdatomic.h>
#include <sys/epoll.h>
#include <time.h>

#include "harness.h"

#define SPACE 600
#define PATIENCE_MS 60000

static int events_of(int fd, int timeout_ms)
{
	struct pollfd poller = { .fd = fd,
				 .events = POLLIN | POLLOUT | POLLRDHUP };

	CHECK_LE(0, poll(&poller, 1, timeout_ms));
	return poller.revents;
}

static int poll_open(struct snapset *set)
{
	int fd;

	CHECK_EQ(0, snapset_poll_open(set, stat_of(set).out_generation, &fd));
	return fd;
}

static int epoll_of(int fd, uint32_t events)
{
	struct epoll_event event = { .events = events };
	int epoll = epoll_create1(0);

	CHECK(!epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event));
	return epoll;
}

static bool is_woken(int epoll, int timeout_ms)
{
	struct epoll_event event;

	return epoll_wait(epoll, &event, 1, timeout_ms) == 1;
}

TEST_F(keyed, set_descriptors_poll_as_plain_files)
{
	struct epoll_event event = { .events = EPOLLIN };

	EXPECT_EQ(POLLIN | POLLOUT, events_of(snapset_fd(self->set), 0));
	EXPECT_EQ(-EPERM, outcome(epoll_ctl(epoll_create1(0), EPOLL_CTL_ADD,
					    snapset_fd(self->set), &event)));
}

TEST_F(types, readable_while_the_generation_differs)
{
	int fd = poll_open(open_set(self->name, SNAPSET_OPEN_RDONLY));
	int edges = epoll_of(fd, EPOLLIN | EPOLLET);

	EXPECT_EQ(0, events_of(fd, 0));
	EXPECT_EQ(-ETIMEDOUT, snapset_wait(self->set, 0, 1));
	fill(self->set, 0, 1);
	/* poll() looks at the set itself, while epoll waits for a work item. */
	EXPECT_EQ(POLLIN, events_of(fd, 0));
	EXPECT_TRUE(is_woken(edges, PATIENCE_MS));
	EXPECT_EQ(0, snapset_wait(self->set, 0, -1));

	ASSERT_EQ(0, snapset_poll_rearm(fd, 1));
	EXPECT_FALSE(is_woken(edges, 0));
	/* A generation that is out of date already is an edge too. */
	ASSERT_EQ(0, snapset_poll_rearm(fd, 0));
	EXPECT_TRUE(is_woken(edges, 0));
	ASSERT_EQ(0, snapset_poll_rearm(fd, 1));
	EXPECT_EQ(0, events_of(fd, 0));

	ASSERT_EQ(0, snapset_clear(self->set));
	EXPECT_TRUE(is_woken(edges, PATIENCE_MS));
	ASSERT_EQ(0, snapset_poll_rearm(fd, stat_of(self->set).out_generation));
	edges = epoll_of(fd, EPOLLRDHUP);
	ASSERT_EQ(0, snapset_remove(self->name));
	EXPECT_TRUE(is_woken(edges, PATIENCE_MS));
	EXPECT_EQ(POLLRDHUP, events_of(fd, 0));
}

TEST_F(sets, hangup_tells_a_reader_that_the_set_is_destroyed)
{
	struct snapset_watch_args args = { .size = sizeof(args),
					   .flags = SNAPSET_WATCH_HANGUP };
	int fd = raw_call(snapset_fd(self->set), SNAPSET_IOC_WATCH, &args);
	int plain = poll_open(self->set), epoll;

	ASSERT_LE(0, fd);
	/* Rearming may repeat the flag or leave it out, but cannot add it. */
	EXPECT_EQ(-EINVAL, raw_call(plain, SNAPSET_IOC_WATCH, &args));
	EXPECT_EQ(0, raw_call(fd, SNAPSET_IOC_WATCH, &args));
	EXPECT_EQ(0, snapset_poll_rearm(fd, 0));
	epoll = epoll_of(fd, EPOLLIN);
	EXPECT_EQ(0, events_of(fd, 0));

	ASSERT_EQ(0, snapset_remove(self->name));
	EXPECT_TRUE(is_woken(epoll, PATIENCE_MS));
	EXPECT_EQ(POLLIN | POLLHUP | POLLRDHUP, events_of(fd, 0));
	/* A program that knows nothing of the flag must not begin to spin. */
	EXPECT_FALSE(is_woken(epoll_of(plain, EPOLLIN), 0));
}

TEST_F(sets, expiry_and_both_sides_of_an_exchange_wake)
{
	struct snapset *staged, *set = create_timed(variant->type, 20 * MS);
	int epoll;

	fill(set, 0, 1);
	EXPECT_TRUE(!snapset_wait(set, 1, 0) ||
		    !snapset_wait(set, 1, PATIENCE_MS));
	EXPECT_EQ(0, count_of(set));

	ASSERT_EQ(0, snapset_stage(set, &staged));
	epoll = epoll_of(poll_open(staged), EPOLLIN);
	ASSERT_EQ(0, snapset_exchange(set, staged));
	EXPECT_TRUE(is_woken(epoll, PATIENCE_MS));
}

/* Each waits for the other's update, so one lost wake-up would stop both. */
static void play(void *arg, int id)
{
	struct snapset **sets = arg;
	int fd, epoll;

	CHECK_EQ(0, snapset_poll_open(sets[id], 0, &fd));
	epoll = epoll_of(fd, id ? EPOLLIN : EPOLLIN | EPOLLET);
	for (unsigned int turn = 1; turn <= scaled(1500); turn++) {
		if (!id)
			CHECK_EQ(0, put_key(sets[!id], 0));
		CHECK(is_woken(epoll, PATIENCE_MS));
		CHECK_EQ(turn, stat_of(sets[id]).out_generation);
		CHECK_EQ(0, snapset_poll_rearm(fd, turn));
		if (id)
			CHECK_EQ(0, put_key(sets[!id], 0));
	}
}

TEST_F(sets, no_wake_up_is_lost)
{
	struct snapset *sets[] = { self->set, create_set(NULL, variant->type) };

	threads_start(2, play, sets);
	threads_stop();
}

/* Many watches of one set, each of which is in each of many epoll instances. */
#define CROWD_WATCHES 200
#define CROWD_EPOLLS 50
#define CROWD_ROUNDS 20

static void crowd_open(struct snapset *set, int *watches)
{
	struct epoll_event event = { .events = EPOLLIN };

	for (int i = 0; i < CROWD_WATCHES; i++)
		watches[i] = poll_open(set);
	for (unsigned int epolls = scaled(CROWD_EPOLLS); epolls; epolls--) {
		int epoll = epoll_of(watches[0], EPOLLIN);

		for (int i = 1; i < CROWD_WATCHES; i++)
			CHECK(!epoll_ctl(epoll, EPOLL_CTL_ADD, watches[i],
					 &event));
	}
}

static void rearm_all(struct snapset *set, const int *watches, int count)
{
	uint64_t generation = stat_of(set).out_generation;

	for (int i = 0; i < count; i++)
		CHECK_EQ(0, snapset_poll_rearm(watches[i], generation));
}

/* The least CPU time, in nanoseconds, of a put that has to wake these watches. */
static long cost_of_waking(struct snapset *set, const int *watches, int count)
{
	int last = epoll_of(watches[count - 1], EPOLLIN);
	double least = PATIENCE_MS;

	for (int round = 0; round < CROWD_ROUNDS; round++) {
		double cost;

		rearm_all(set, watches, count);
		CHECK(!is_woken(last, 0));
		cost = -seconds(CLOCK_THREAD_CPUTIME_ID);
		CHECK_EQ(0, put_key(set, 0));
		cost += seconds(CLOCK_THREAD_CPUTIME_ID);
		CHECK(is_woken(last, PATIENCE_MS));
		if (cost < least)
			least = cost;
	}
	return least * 1e9;
}

/*
 * Packets notify watchers through the same code as this writer. If it did the
 * waking itself, the crowd would make its put hundreds of times dearer.
 */
TEST(writers_do_not_pay_for_watchers)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);
	int watches[CROWD_WATCHES], one = poll_open(set);
	long alone = cost_of_waking(set, &one, 1);

	/* A clock that only counts ticks would prove nothing. */
	ASSERT_LT(0, alone);
	crowd_open(set, watches);
	EXPECT_LE(cost_of_waking(set, watches, CROWD_WATCHES), 20 * alone);
}

/*
 * Change the set, and return the place at which @mine is woken among all watches.
 * One epoll instance, @order, has them all, and lists them as they were woken.
 */
static int place_among(struct snapset *set, int order, int mine)
{
	struct epoll_event event;
	int place = -1;

	CHECK(!is_woken(order, 0));
	CHECK_EQ(0, put_key(set, 0));
	for (int i = 0; i <= CROWD_WATCHES; i++) {
		CHECK_EQ(1, epoll_wait(order, &event, 1, PATIENCE_MS));
		if (event.data.fd == mine)
			place = i;
	}
	CHECK_LE(0, place);
	return place;
}

/*
 * Our watch is the first to join a wait queue and the last to be rearmed, so any
 * queue that all users shared would wake it last, in every round.
 */
TEST(another_users_crowd_does_not_come_first)
{
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);
	int watches[CROWD_WATCHES], mine = poll_open(set);
	struct epoll_event event = { EPOLLIN | EPOLLET, { .fd = mine } };
	int order = epoll_create1(0), place = CROWD_WATCHES;

	ASSERT_EQ(0, epoll_ctl(order, EPOLL_CTL_ADD, mine, &event));
	become(STRANGER, STRANGER);
	crowd_open(set, watches);
	for (int i = 0; i < CROWD_WATCHES; i++) {
		event.data.fd = watches[i];
		ASSERT_EQ(0,
			  epoll_ctl(order, EPOLL_CTL_ADD, watches[i], &event));
	}
	/* In the first round, the order of arming would favour us. */
	place_among(set, order, mine);
	for (int round = 0; round < 10 * CROWD_ROUNDS && place == CROWD_WATCHES;
	     round++) {
		rearm_all(set, watches, CROWD_WATCHES);
		rearm_all(set, &mine, 1);
		place = place_among(set, order, mine);
	}
	EXPECT_LT(place, CROWD_WATCHES);
}

static struct {
	bool present;
	uint64_t value, deadline;
} replica[SPACE];

static void follow(const struct snapset_change *change)
{
	uint64_t key = *(const uint64_t *)change->key,
		 value = *(const uint64_t *)change->value;
	bool same_value = replica[key].value == value;
	bool same_deadline = replica[key].deadline == change->deadline;

	CHECK_EQ(change->kind != SNAPSET_CHANGE_ADDED, replica[key].present);
	if (change->kind == SNAPSET_CHANGE_REMOVED)
		CHECK(same_value && same_deadline);
	else if (change->kind == SNAPSET_CHANGE_VALUE)
		CHECK(!same_value);
	else if (change->kind == SNAPSET_CHANGE_DEADLINE)
		CHECK(same_value && !same_deadline);
	replica[key].present = change->kind != SNAPSET_CHANGE_REMOVED;
	replica[key].value = value;
	replica[key].deadline = change->deadline;
}

static void check_replica(const struct snapset_snapshot *snapshot)
{
	const uint64_t *key;
	size_t count = 0;

	for (size_t i = 0; (key = snapset_snapshot_key(snapshot, i)); i++) {
		CHECK(replica[*key].present);
		CHECK_EQ(key[1], replica[*key].value);
		CHECK_EQ(snapset_snapshot_deadline(snapshot, i),
			 replica[*key].deadline);
	}
	for (int i = 0; i < SPACE; i++)
		count += replica[i].present;
	CHECK_EQ(count, snapset_snapshot_count(snapshot));
}

/* Return: as snapset_watch_next(). */
static int step(struct snapset_watch *watch, int timeout_ms)
{
	const struct snapset_change *changes;
	size_t count;
	int err = snapset_watch_next(watch, timeout_ms, &changes, &count);

	for (size_t i = 0; i < count; i++)
		follow(&changes[i]);
	check_replica(snapset_watch_snapshot(watch));
	return err;
}

static void churn(struct snapset *set, int count)
{
	static const enum snapset_op ops[] = { SNAPSET_OP_PUT, SNAPSET_OP_RENEW,
					       SNAPSET_OP_INCREMENT,
					       SNAPSET_OP_DELETE };

	while (count--) {
		enum snapset_op op = ops[random_below(ARRAY_SIZE(ops))];
		uint64_t key = random_below(SPACE), value = random_below(3);
		int err = snapset_apply(set, op, &key,
					op == SNAPSET_OP_DELETE ? NULL : &value,
					NULL);

		CHECK(!err || err == -ENOENT);
	}
}

/* A set that was created apart gives a hash set another order. */
static void keep_churning(void *set, int id)
{
	random_stream(id);
	while (running()) {
		struct snapset *other;

		churn(set, 30);
		usleep(1000);
		if (random_below(40))
			continue;
		other = create_timed(snapset_get_shape(set)->type, HOUR);
		churn(other, SPACE);
		CHECK_EQ(0, snapset_exchange(set, other));
		snapset_close(other);
	}
}

TEST_F(sets, replica_ends_equal)
{
	struct snapset *set = create_timed(variant->type, HOUR), *other;
	struct snapset_watch *watch;
	int err;

	churn(set, SPACE);
	ASSERT_EQ(0, snapset_link(set, own_name("watched")));
	ASSERT_EQ(0, snapset_watch_open(set, SNAPSET_WATCH_INITIAL, &watch));
	threads_start(2, keep_churning, set);
	for (int i = scaled(10); i >= 0; i--)
		CHECK_EQ(0, step(watch, PATIENCE_MS));
	threads_stop();

	other = create_timed(variant->type, HOUR);
	churn(other, SPACE);
	ASSERT_EQ(0, snapset_exchange(set, other));
	ASSERT_EQ(0, snapset_remove(own_name("watched")));
	while (!(err = step(watch, PATIENCE_MS)))
		;
	EXPECT_EQ(-EIDRM, err);
	check_replica(take(set));
}

TEST_F(sets, watch_in_an_event_loop)
{
	struct snapset_watch *watch;
	int fd, err;

	ASSERT_EQ(0,
		  snapset_watch_open(self->set, SNAPSET_WATCH_INITIAL, &watch));
	fd = snapset_watch_fd(watch);
	EXPECT_EQ(POLLIN, events_of(fd, PATIENCE_MS));
	EXPECT_EQ(0, step(watch, 0));

	/* What is undone between two steps is no change. */
	fill(self->set, 0, 1);
	drain(self->set, 0, 1);
	while (generation_of(snapset_watch_snapshot(watch)) != 2)
		CHECK_EQ(-ETIMEDOUT, step(watch, 10));

	fill(self->set, 0, 3);
	do {
		CHECK_EQ(POLLIN, events_of(fd, PATIENCE_MS));
		err = step(watch, 0);
	} while (err == -ETIMEDOUT);
	EXPECT_EQ(0, err);
	check_replica(take(self->set));
	snapset_watch_close(watch);
}

/* A slow machine only makes the rests longer. */
TEST_F(sets, watch_rests_in_proportion)
{
	double start, busy, elapsed;
	const struct snapset_change *changes;
	struct snapset_watch *watch;
	size_t count;

	fill(self->set, 0, scaled(20000));
	ASSERT_EQ(0, snapset_watch_open(self->set, 0, &watch));
	drain(self->set, 0, 2);
	start = seconds(CLOCK_MONOTONIC);
	busy = -seconds(CLOCK_THREAD_CPUTIME_ID);
	ASSERT_EQ(0, snapset_watch_next(watch, -1, &changes, &count));
	busy += seconds(CLOCK_THREAD_CPUTIME_ID);
	EXPECT_EQ(2, count);
	fill(self->set, 0, 1);
	ASSERT_EQ(0, snapset_watch_next(watch, -1, &changes, &count));
	elapsed = seconds(CLOCK_MONOTONIC) - start;
	EXPECT_EQ(1, count);
	EXPECT_TRUE(elapsed > 0.01 && elapsed > 4 * busy);
}

TEST_HARNESS_MAIN
