// SPDX-License-Identifier: GPL-2.0-only
/*
 * Background work and time on real threads. One thread, started when it is first
 * needed, runs each item when it is due, and sleeps in between.
 */
#include <time.h>
#include <unistd.h>

#define NSEC_PER_SEC 1000000000ULL

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_once_t started = PTHREAD_ONCE_INIT;
static struct work_struct *pending, *running;

static u64 clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

u64 ktime_get_boottime_ns(void)
{
	return clock_ns(CLOCK_BOOTTIME);
}

u64 ktime_get_ns(void)
{
	return clock_ns(CLOCK_MONOTONIC);
}

void shim_pause(void)
{
	shim_idle_begin();
	usleep(200);
	shim_idle_end();
}

static void take_off(struct work_struct *work)
{
	struct work_struct **link = &pending;

	while (*link && *link != work)
		link = &(*link)->next;
	if (*link)
		*link = work->next;
}

static void sleep_for(u64 ns)
{
	u64 end = clock_ns(CLOCK_MONOTONIC) + ns;
	struct timespec until = { end / NSEC_PER_SEC, end % NSEC_PER_SEC };

	pthread_cond_clockwait(&changed, &lock, CLOCK_MONOTONIC, &until);
}

static void *worker(void *unused)
{
	shim_thread_begin();
	shim_idle_begin();
	pthread_mutex_lock(&lock);
	for (;;) {
		u64 now = ktime_get_boottime_ns();

		if (!pending) {
			pthread_cond_wait(&changed, &lock);
		} else if (pending->due > now) {
			sleep_for(pending->due - now);
		} else {
			running = pending;
			pending = running->next;
			pthread_mutex_unlock(&lock);
			shim_idle_end();
			running->run(running);
			shim_idle_begin();
			pthread_mutex_lock(&lock);
			running = NULL;
		}
	}
	return NULL;
}

static void start(void)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, worker, NULL))
		shim_fail("no thread for the worker");
	pthread_setname_np(thread, "shim-worker");
	pthread_detach(thread);
}

void shim_work_at(struct work_struct *work, u64 due)
{
	struct work_struct **link = &pending;

	pthread_once(&started, start);
	pthread_mutex_lock(&lock);
	take_off(work);
	while (*link && (*link)->due <= due)
		link = &(*link)->next;
	work->due = due;
	work->next = *link;
	*link = work;
	pthread_cond_signal(&changed);
	pthread_mutex_unlock(&lock);
}

void shim_work_cancel(struct work_struct *work)
{
	for (;;) {
		bool busy;

		pthread_mutex_lock(&lock);
		take_off(work);
		busy = running == work;
		pthread_mutex_unlock(&lock);
		if (!busy)
			return;
		shim_pause();
	}
}
