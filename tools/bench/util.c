// SPDX-License-Identifier: MIT
/*
 * Signals, time, keys and threads.
 */
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>

#include "program.h"
#include "util.h"

struct thread {
	pthread_t id;
	unsigned int slot;
	pthread_barrier_t *start;
	void (*work)(void *data);
	void *data;
};

__thread unsigned int thread_slot;

static sig_atomic_t interrupted;

void *allocate(size_t count, size_t size)
{
	void *memory = calloc(count, size);

	if (!memory)
		die("out of memory");
	return memory;
}

static void note_signal(int number)
{
	__atomic_store_n(&interrupted, number, __ATOMIC_RELAXED);
}

void exit_if_interrupted(void)
{
	int number = __atomic_load_n(&interrupted, __ATOMIC_RELAXED);

	if (number)
		die("%s", strsignal(number));
}

void catch_signals(void)
{
	static const int signals[] = { SIGHUP, SIGINT, SIGPIPE, SIGTERM };

	for (size_t i = 0; i < LENGTH(signals); i++)
		signal(signals[i], note_signal);
}

uint64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * BILLION + time.tv_nsec;
}

void sleep_until(uint64_t time)
{
	struct timespec end = { time / BILLION, time % BILLION };

	if (now() >= time)
		return;
	if (program.thread_idle)
		program.thread_idle(true);
	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL))
		exit_if_interrupted();
	if (program.thread_idle)
		program.thread_idle(false);
}

/* A Feistel network, applied until the result is in range. */
uint64_t shuffled(uint64_t index, uint64_t limit)
{
	unsigned int half = (65 - __builtin_clzll(limit)) / 2;
	uint64_t mask = (1ULL << half) - 1;

	do {
		for (uint64_t round = 1; round <= 4; round++) {
			uint64_t low = index & mask;
			uint64_t noise = scramble(low | round << 32) & mask;

			index = low << half | ((index >> half) ^ noise);
		}
	} while (index >= limit);
	return index;
}

static cpu_set_t affinity(void)
{
	cpu_set_t cpus;

	if (sched_getaffinity(0, sizeof(cpus), &cpus))
		die("cannot list the CPUs: %m");
	return cpus;
}

unsigned int cpus_allowed(void)
{
	cpu_set_t cpus = affinity();

	return MIN(CPU_COUNT(&cpus), THREADS_MAX);
}

/* A sample is too short to leave the spreading of threads to the scheduler. */
static void pin(unsigned int slot)
{
	cpu_set_t cpus = affinity();
	unsigned int cpu = 0;

	slot %= CPU_COUNT(&cpus);
	while (!CPU_ISSET(cpu, &cpus) || slot--)
		cpu++;
	CPU_ZERO(&cpus);
	CPU_SET(cpu, &cpus);
	if (sched_setaffinity(0, sizeof(cpus), &cpus))
		die("cannot move to CPU %u: %m", cpu);
}

static void *thread_main(void *arg)
{
	struct thread *thread = arg;

	thread_slot = thread->slot;
	pin(thread->slot);
	if (program.thread_begin)
		program.thread_begin();
	pthread_barrier_wait(thread->start);
	thread->work(thread->data);
	if (program.thread_end)
		program.thread_end();
	return NULL;
}

void threads_run(unsigned int count, void (*work)(void *data), void *data)
{
	struct thread threads[THREADS_MAX];
	pthread_barrier_t start;

	pthread_barrier_init(&start, NULL, count);
	for (unsigned int i = 0; i < count; i++) {
		struct thread *thread = &threads[i];
		int err;

		thread->slot = i;
		thread->start = &start;
		thread->work = work;
		thread->data = data;
		err = pthread_create(&thread->id, NULL, thread_main, thread);
		if (err)
			die("cannot start a thread: %s", strerror(err));
	}
	if (program.thread_idle)
		program.thread_idle(true);
	for (unsigned int i = 0; i < count; i++)
		pthread_join(threads[i].id, NULL);
	if (program.thread_idle)
		program.thread_idle(false);
	pthread_barrier_destroy(&start);
}
