// SPDX-License-Identifier: MIT
/*
 * An exchange or a change of payer spends nearly all of its time waiting for RCU
 * grace periods. Calls that several threads make at once wait for the same ones.
 */
#include <pthread.h>
#include <stdatomic.h>

#include "sets/parallel.h"

#define THREADS 128
#define STACK_SIZE (256 << 10)

struct loop {
	void (*run)(void *arg, size_t index);
	void *arg;
	size_t count;
	atomic_size_t next;
};

static void *work(void *arg)
{
	struct loop *loop = arg;
	size_t index;

	while ((index = loop->next++) < loop->count)
		loop->run(loop->arg, index);
	return NULL;
}

/**
 * parallel_for() - call a function for each index, in several threads
 * @count: the indexes are those below this
 * @run: the function
 * @arg: its first argument
 *
 * The caller works too, so all calls are made even if no thread can be started.
 */
void parallel_for(size_t count, void (*run)(void *arg, size_t index), void *arg)
{
	struct loop loop = { .run = run, .arg = arg, .count = count };
	pthread_t threads[THREADS - 1];
	pthread_attr_t attributes;
	size_t started = 0;

	if (!pthread_attr_init(&attributes)) {
		pthread_attr_setstacksize(&attributes, STACK_SIZE);
		while (started < THREADS - 1 && started + 1 < count &&
		       loop.next < count &&
		       !pthread_create(&threads[started], &attributes, work,
				       &loop))
			started++;
		pthread_attr_destroy(&attributes);
	}
	work(&loop);
	while (started)
		pthread_join(threads[--started], NULL);
}
