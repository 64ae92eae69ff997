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

#include "mirror.h"
#include "private.h"

#define NS_PER_MS 1000000LL
#define NS_PER_S 1000000000LL
#define REST_FACTOR 20
#define REST_MIN (10 * NS_PER_MS)
#define REST_MIN_PROMPT NS_PER_MS

/**
 * struct snapset_watch - follows a set from one state to the next
 * @mirror: the state that the last step led to, and that step's changes
 * @epoll: the descriptor that callers get
 * @timer: a timerfd that ends the rest after a step
 * @rest_min: the shortest rest
 * @snapshot_due: the time before which no step may take a snapshot. Only such steps have
 *	to rest for the cost of one, so that the kernel's record does not overflow again.
 * @initial: the first step, which gives the whole set, is still to come
 * @resting: @timer has been set, and not read since
 * @ended: the state is from after the set's name was removed
 */
struct snapset_watch {
	struct mirror mirror;
	int epoll;
	int timer;
	int64_t rest_min;
	int64_t snapshot_due;
	bool initial;
	bool resting;
	bool ended;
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

	epoll_ctl(watch->epoll, EPOLL_CTL_MOD, watch->mirror.fd, &event);
	watch->resting = !events;
}

static void watch_rest(struct snapset_watch *watch, int64_t time)
{
	struct itimerspec when = { .it_value = { time / NS_PER_S,
						 time % NS_PER_S } };

	timerfd_settime(watch->timer, 0, &when, NULL);
	watch_listen(watch, 0);
}

static int watch_start(struct snapset_watch *watch, struct snapset *set)
{
	struct epoll_event event = { .events = EPOLLIN };
	int err = mirror_open(&watch->mirror, set);

	if (err)
		return err;
	watch->epoll = epoll_create1(EPOLL_CLOEXEC);
	if (watch->epoll < 0)
		return -errno;
	watch->timer = timerfd_create(CLOCK_MONOTONIC,
				      TFD_CLOEXEC | TFD_NONBLOCK);
	if (watch->timer < 0 ||
	    epoll_ctl(watch->epoll, EPOLL_CTL_ADD, watch->timer, &event) ||
	    epoll_ctl(watch->epoll, EPOLL_CTL_ADD, watch->mirror.fd, &event))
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

	if (flags & ~(SNAPSET_WATCH_INITIAL | SNAPSET_WATCH_PROMPT))
		return -EINVAL;
	new = malloc(sizeof(*new));
	if (!new)
		return -ENOMEM;
	*new = (struct snapset_watch){
		.epoll = -1,
		.timer = -1,
		.rest_min = flags & SNAPSET_WATCH_PROMPT ? REST_MIN_PROMPT :
							   REST_MIN,
		.initial = flags & SNAPSET_WATCH_INITIAL,
	};
	err = watch_start(new, set);
	if (err)
		snapset_watch_close(new);
	else
		*watch = new;
	return err;
}

/*
 * Move to the set's present state, and give the @rest that this has earned. Returns
 * -EAGAIN if that needs a snapshot, which is not due yet.
 */
static int watch_advance(struct snapset_watch *watch, size_t *count,
			 int64_t *rest)
{
	int64_t now, start = nanoseconds(CLOCK_MONOTONIC);
	int64_t busy = -nanoseconds(CLOCK_THREAD_CPUTIME_ID);
	struct mirror *mirror = &watch->mirror;
	int err = watch->initial ? mirror_list(mirror, count) :
				   mirror_step_by_record(mirror, count);
	bool whole = watch->initial || err == -ESTALE;

	if (err == -ESTALE) {
		*rest = watch->snapshot_due - start;
		if (*rest > 0)
			return -EAGAIN;
		err = mirror_step_by_snapshot(mirror, count);
	}
	/* If this fails, the watch only takes one step too many. */
	if (!err)
		snapset_poll_rearm(mirror->fd, mirror->generation);

	busy += nanoseconds(CLOCK_THREAD_CPUTIME_ID);
	now = nanoseconds(CLOCK_MONOTONIC);
	/* Some kernels count CPU time in whole ticks, which can be far more than has passed. */
	*rest = REST_FACTOR * (busy < now - start ? busy : now - start);
	if (whole) {
		watch->snapshot_due = now + *rest;
		*rest = 0;
	}
	return err;
}

/* Take a step if one is due. Returns -EAGAIN if there is nothing to give. */
static int watch_step(struct snapset_watch *watch, size_t *count)
{
	int err, events = 0;
	uint64_t ticks;
	int64_t rest;

	mirror_forget(&watch->mirror);
	if (watch->ended)
		return -EIDRM;
	if (!watch->initial) {
		if (watch->resting) {
			if (read(watch->timer, &ticks, sizeof(ticks)) < 0)
				return -errno;
			watch_listen(watch, EPOLLIN | EPOLLRDHUP);
		}
		events = await(watch->mirror.fd, POLLIN | POLLRDHUP, 0);
		if (events < 0)
			return events == -ETIMEDOUT ? -EAGAIN : events;
	}

	err = watch_advance(watch, count, &rest);
	watch->ended = !err && (events & POLLRDHUP);
	if (!watch->ended)
		watch_rest(watch,
			   rest > watch->rest_min ? rest : watch->rest_min);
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
	*changes = watch->mirror.changes;
	if (ret)
		*count = 0;
	return ret;
}

int snapset_watch_is_exception(const struct snapset_watch *watch,
			       const struct snapset_change *change)
{
	return entry_is_exception(&watch->mirror.set->shape, change->key);
}

int snapset_watch_fd(const struct snapset_watch *watch)
{
	return watch->epoll;
}

uint64_t snapset_watch_generation(const struct snapset_watch *watch)
{
	return watch->mirror.generation;
}

/* The watch's state does not change, although the form in which it is kept does. */
const struct snapset_snapshot *
snapset_watch_snapshot(const struct snapset_watch *watch)
{
	struct mirror *mirror = (struct mirror *)&watch->mirror;

	mirror->wants_snapshots = true;
	return mirror_rebase(mirror) ? NULL : mirror->base;
}

void snapset_watch_close(struct snapset_watch *watch)
{
	if (!watch)
		return;
	mirror_close(&watch->mirror);
	if (watch->epoll >= 0)
		close(watch->epoll);
	if (watch->timer >= 0)
		close(watch->timer);
	free(watch);
}
