// SPDX-License-Identifier: MIT
/*
 * The queue: each thread pushes an item and pops one, behind a backlog.
 */
#include <stdatomic.h>

#include "../kinds.h"
#include "../options.h"
#include "../race.h"
#include "native.h"

/* Items between looks at the clock. */
#define STRIDE 256

/*
 * One sample.
 * @kind: the queue's kind
 * @items: how many went through
 * @balance: the sum of those pushed, less that of those popped
 */
struct traffic {
	const struct kind *kind;
	void *queue;
	atomic_ullong items;
	atomic_ullong balance;
};

static void circulate(void *data)
{
	struct traffic *traffic = data;
	const struct kind *kind = traffic->kind;
	uint64_t end = deadline(), state = scramble(thread_slot + 1);
	uint64_t items = 0, balance = 0;

	do {
		for (int i = 0; i < STRIDE; i++, items++) {
			uint64_t item = random_next(&state);

			kind->push(traffic->queue, item);
			balance += item - kind->pop(traffic->queue);
		}
	} while (now() < end);
	traffic->items += items;
	traffic->balance += balance;
}

static void sample_queue(const struct race *race, const struct entrant *entrant,
			 double *values)
{
	const struct kind *kind = entrant->kind;
	struct traffic traffic = {
		.kind = kind,
		.queue = kind->create(kind, entrant->keys, entrant->keys),
	};
	uint64_t start;

	for (size_t item = 0; item < entrant->keys; item++) {
		kind->push(traffic.queue, item);
		traffic.balance += item;
	}
	start = now();
	threads_run(race->threads, circulate, &traffic);
	*values = 1e3 * traffic.items / (now() - start);
	for (size_t i = 0; i < entrant->keys; i++)
		traffic.balance -= kind->pop(traffic.queue);
	if (traffic.balance || kind->count(traffic.queue))
		die("%s: an item was lost or repeated", kind->name);
	kind->destroy(traffic.queue);
}

void measure_queue(size_t keys)
{
	const struct kind *kind = kind_of_type(SNAPSET_TYPE_QUEUE);
	struct race race = {
		.figures = { { "queue", "M items/s", .more_is_better = true } },
		.sample = sample_queue,
	};

	if (!kind)
		return;
	kind = kind_vary(kind, kind, ENTRY_PAIR);
	for (race.threads = options.threads ?: 1;
	     race.threads <= (options.threads ?: 2); race.threads++) {
		race_enter(&race, kind, keys, NULL, 0);
		race_run(&race);
	}
}
