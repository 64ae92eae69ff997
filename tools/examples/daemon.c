// SPDX-License-Identifier: MIT
/*
 * A small daemon on libsnapset: it tracks sessions while it reports on them.
 *
 * Each worker opens a session and closes its oldest, over and over, so it always
 * has WINDOW or WINDOW + 1 of them with consecutive numbers. The main thread lists
 * the set without stopping the workers, and every listing shows just that.
 *
 *	cc -pthread daemon.c $(pkg-config --cflags --libs snapset)
 */
#include <inttypes.h>
#include <pthread.h>
#include <snapset.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define WORKERS 2
#define WINDOW 1000
#define REPORTS 5

static struct snapset *sessions;
static pthread_barrier_t started;
static atomic_bool stopping;

static void check(int err, const char *what)
{
	if (err) {
		fprintf(stderr, "daemon: %s: %s\n", what,
			snapset_strerror(err));
		exit(1);
	}
}

/* A session's key is its worker and its number; its value is when it began. */
static uint64_t session_key(uint64_t worker, uint64_t number)
{
	return worker << 48 | number;
}

static void *work(void *arg)
{
	uint64_t number, worker = (uintptr_t)arg;

	for (number = 0; !stopping; number++) {
		uint64_t key = session_key(worker, number), now = time(NULL);

		check(snapset_insert(sessions, &key, &now), "insert");
		if (number < WINDOW)
			continue;
		key -= WINDOW;
		check(snapset_delete(sessions, &key), "delete");
		if (number == WINDOW)
			pthread_barrier_wait(&started);
	}
	return NULL;
}

static void report(uint64_t worker)
{
	uint64_t from = session_key(worker, 0);
	uint64_t to = session_key(worker + 1, 0) - 1;
	struct snapset_snapshot *snapshot;
	const uint64_t *oldest, *newest;
	size_t count;

	check(snapset_snapshot_take(sessions, &from, &to, &snapshot),
	      "snapshot");
	count = snapset_snapshot_count(snapshot);
	oldest = snapset_snapshot_key(snapshot, 0);
	newest = snapset_snapshot_key(snapshot, count - 1);
	if (count < WINDOW || count > WINDOW + 1 ||
	    *newest - *oldest != count - 1) {
		fputs("daemon: the listing is torn\n", stderr);
		exit(1);
	}

	printf("worker %" PRIu64 ": %zu sessions, %" PRIu64 " to %" PRIu64 "\n",
	       worker, count, *oldest - from, *newest - from);
	snapset_snapshot_close(snapshot);
}

int main(void)
{
	struct snapset_options options = {
		.size = sizeof(options),
		.shape.value_format = SNAPSET_FORMAT_U64,
	};
	pthread_t workers[WORKERS];
	uintptr_t i;

	/* With a name in place of NULL, snapctl could list the set too. */
	check(snapset_create(NULL, &options, 0, &sessions), "create");

	pthread_barrier_init(&started, NULL, WORKERS + 1);
	for (i = 0; i < WORKERS; i++)
		check(-pthread_create(&workers[i], NULL, work, (void *)i),
		      "start a thread");
	pthread_barrier_wait(&started);

	for (i = 0; i < REPORTS * WORKERS; i++)
		report(i % WORKERS);

	stopping = 1;
	for (i = 0; i < WORKERS; i++)
		pthread_join(workers[i], NULL);
	snapset_close(sessions);
	return 0;
}
