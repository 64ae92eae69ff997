// SPDX-License-Identifier: MIT
/*
 * Waiting for a set to change, and following its changes. After each step a watch
 * rests, to bound its share of a CPU. Its descriptor is an epoll instance that
 * listens to a timer during the rest, and to the set otherwise.
 */
#include <poll.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "diff.h"
#include "private.h"

#define NS_PER_MS 1000000LL
#define NS_PER_S 1000000000LL
#define REST_FACTOR 20
#define REST_MIN (10 * NS_PER_MS)

/**
 * struct snapset_watch - follows a set from one snapshot to the next
 * @set: the set
 * @epoll: the descriptor that callers get
 * @timer: a timerfd that ends the rest after a step
 * @changed: the kernel's watch descriptor for the set
 * @initial: the first step, which gives the whole set, is still to come
 * @resting: @timer has been set, and not read since
 * @ended: @now was taken after the set's name was removed
 * @now: the snapshot that the last step led to
 * @before: the snapshot before @now, into which removals in @changes point
 * @changes: the changes of the last step
 */
struct snapset_watch {
	struct snapset *set;
	int epoll;
	int timer;
	int changed;
	bool initial;
	bool resting;
	bool ended;
	struct snapset_snapshot *now;
	struct snapset_snapshot *before;
	struct snapset_change *changes;
};

static int call_watch(int fd, uint64_t generation)
{
	struct snapset_watch_args args = { .size = sizeof(args),
					   .generation = generation };

	return call(fd, SNAPSET_IOC_WATCH, &args);
}

int snapset_poll_open(struct snapset *set, uint64_t generation, int *fd)
{
	int ret = call_watch(set->fd, generation);

	if (ret < 0)
		return ret;
	*fd = ret;
	return 0;
}

int snapset_poll_rearm(int fd, uint64_t generation)
{
	return call_watch(fd, generation);
}

/* Returns the events that came, -ETIMEDOUT or another negative errno. */
static int await(int fd, short events, int timeout_ms)
{
	struct pollfd poller = { .fd = fd, .events = events };
	int ret = poll(&poller, 1, timeout_ms);

	if (ret < 0)
		return -errno;
	return ret ? poller.revents : -ETIMEDOUT;
}

int snapset_wait(struct snapset *set, uint64_t generation, int timeout_ms)
{
	int ret, fd = call_watch(set->fd, generation);

	if (fd < 0)
		return fd;
	ret = await(fd, POLLIN, timeout_ms);
	close(fd);
	return ret < 0 ? ret : 0;
}

static int64_t nanoseconds(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

/*
 * Choose the set's events that wake the watch; none while it rests. Neither this
 * nor watch_rest() can fail, since both only modify descriptors that exist.
 */
static void watch_listen(struct snapset_watch *watch, uint32_t events)
{
	struct epoll_event event = { .events = events };

	epoll_ctl(watch->epoll, EPOLL_CTL_MOD, watch->changed, &event);
	watch->resting = !events;
}

static void watch_rest(struct snapset_watch *watch, int64_t time)
{
	struct itimerspec when = { .it_value = { time / NS_PER_S,
						 time % NS_PER_S } };

	timerfd_settime(watch->timer, 0, &when, NULL);
	watch_listen(watch, 0);
}

static int watch_start(struct snapset_watch *watch)
{
	struct epoll_event event = { .events = EPOLLIN };
	int err = snapset_snapshot_take(watch->set, NULL, NULL, &watch->now);

	if (!err)
		err = snapset_poll_open(watch->set,
					snapset_snapshot_header(watch->now)
						->generation,
					&watch->changed);
	if (err)
		return err;
	watch->epoll = epoll_create1(EPOLL_CLOEXEC);
	if (watch->epoll < 0)
		return -errno;
	watch->timer = timerfd_create(CLOCK_MONOTONIC,
				      TFD_CLOEXEC | TFD_NONBLOCK);
	if (watch->timer < 0 ||
	    epoll_ctl(watch->epoll, EPOLL_CTL_ADD, watch->timer, &event) ||
	    epoll_ctl(watch->epoll, EPOLL_CTL_ADD, watch->changed, &event))
		return -errno;

	if (watch->initial)
		watch_rest(watch, 1);
	else
		watch_listen(watch, EPOLLIN | EPOLLRDHUP);
	return 0;
}

int snapset_watch_open(struct snapset *set, unsigned int flags,
		       struct snapset_watch **watch)
{
	struct snapset_watch *new;
	int err;

	if (flags & ~SNAPSET_WATCH_INITIAL)
		return -EINVAL;
	new = malloc(sizeof(*new));
	if (!new)
		return -ENOMEM;
	*new = (struct snapset_watch){
		.set = set,
		.epoll = -1,
		.timer = -1,
		.changed = -1,
		.initial = flags & SNAPSET_WATCH_INITIAL,
	};
	err = watch_start(new);
	if (err)
		snapset_watch_close(new);
	else
		*watch = new;
	return err;
}

/* Free the last step's changes, and the old snapshot that they point into. */
static void watch_forget(struct snapset_watch *watch)
{
	free(watch->changes);
	snapset_snapshot_close(watch->before);
	watch->changes = NULL;
	watch->before = NULL;
}

static int watch_advance(struct snapset_watch *watch, size_t *count)
{
	const struct snapset_header *now = snapset_snapshot_header(watch->now);
	const struct snapset_header *header;
	struct snapset_snapshot *next;
	int err;

	if (watch->initial)
		return snapset_diff(NULL, now, &watch->changes, count);

	err = snapset_snapshot_take(watch->set, NULL, NULL, &next);
	if (err)
		return err;
	header = snapset_snapshot_header(next);
	err = snapset_diff(now, header, &watch->changes, count) ?:
		      snapset_poll_rearm(watch->changed, header->generation);
	if (err) {
		snapset_snapshot_close(next);
		return err;
	}
	watch->before = watch->now;
	watch->now = next;
	return 0;
}

/* Take a step if one is due. Returns -EAGAIN if there is nothing to give. */
static int watch_step(struct snapset_watch *watch, size_t *count)
{
	int64_t rest, start = nanoseconds(CLOCK_THREAD_CPUTIME_ID);
	int err, events = 0;
	uint64_t ticks;

	watch_forget(watch);
	if (watch->ended)
		return -EIDRM;
	if (!watch->initial) {
		if (watch->resting) {
			if (read(watch->timer, &ticks, sizeof(ticks)) < 0)
				return -errno;
			watch_listen(watch, EPOLLIN | EPOLLRDHUP);
		}
		events = await(watch->changed, POLLIN | POLLRDHUP, 0);
		if (events < 0)
			return events == -ETIMEDOUT ? -EAGAIN : events;
	}

	err = watch_advance(watch, count);
	rest = REST_FACTOR * (nanoseconds(CLOCK_THREAD_CPUTIME_ID) - start);
	watch->ended = !err && (events & POLLRDHUP);
	if (!watch->ended)
		watch_rest(watch, rest > REST_MIN ? rest : REST_MIN);
	if (!err && !*count && !watch->initial)
		return watch->ended ? -EIDRM : -EAGAIN;
	if (!err)
		watch->initial = false;
	return err;
}

int snapset_watch_next(struct snapset_watch *watch, int timeout_ms,
		       const struct snapset_change **changes, size_t *count)
{
	int64_t end = nanoseconds(CLOCK_MONOTONIC) + timeout_ms * NS_PER_MS;
	int ret;

	while ((ret = watch_step(watch, count)) == -EAGAIN) {
		int64_t left = end - nanoseconds(CLOCK_MONOTONIC);

		if (timeout_ms > 0)
			timeout_ms = left > 0 ? (left + NS_PER_MS - 1) /
							NS_PER_MS :
						0;
		ret = await(watch->epoll, POLLIN, timeout_ms);
		if (ret < 0)
			break;
	}
	*changes = watch->changes;
	if (ret)
		*count = 0;
	return ret;
}

int snapset_watch_is_exception(const struct snapset_watch *watch,
			       const struct snapset_change *change)
{
	return entry_is_exception(&watch->set->shape, change->key);
}

int snapset_watch_fd(const struct snapset_watch *watch)
{
	return watch->epoll;
}

const struct snapset_snapshot *
snapset_watch_snapshot(const struct snapset_watch *watch)
{
	return watch->now;
}

void snapset_watch_close(struct snapset_watch *watch)
{
	if (!watch)
		return;
	watch_forget(watch);
	snapset_snapshot_close(watch->now);
	if (watch->epoll >= 0)
		close(watch->epoll);
	if (watch->timer >= 0)
		close(watch->timer);
	if (watch->changed >= 0)
		close(watch->changed);
	free(watch);
}
