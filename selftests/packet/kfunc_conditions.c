// SPDX-License-Identifier: GPL-2.0-only
/*
 * The tests of the kfuncs for conditional updates.
 */
#include <bpf/bpf.h>
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>

#include "kfunc_runner.h"

#define TOKENS 20000
/* How often to fill the bucket, at most, until the two CPUs have met in it. */
#define ROUNDS 50

static int64_t put_if(unsigned int op, uint64_t old, uint64_t new,
		      uint64_t timeout)
{
	int64_t ret;

	call->key[0] = 1;
	call->value[0] = old;
	call->value[1] = new;
	call->number = timeout;
	call->value_size *= 2;
	ret = run(op);
	call->value_size /= 2;
	return ret;
}

void test_conditions(void)
{
	struct snapset_options options = counters;
	struct snapset *set;

	options.timeout = SNAPSET_NEVER;
	set = use(NULL, &options);
	expect(put_if(SNAPSET_OP_PUT_IF, 0, 10, 0), -ENOENT);
	expect(put_if(OP_TIMED + SNAPSET_OP_PUT_IF, 0, 10, 0), -ENOENT);
	expect(apply(SNAPSET_OP_PUT, 1, 10), 0);
	expect(put_if(SNAPSET_OP_PUT_IF, 9, 11, 0), -ECANCELED);
	expect(call->value[0], 10);
	expect(put_if(SNAPSET_OP_PUT_IF, 10, 11, 0), 0);
	expect(apply(SNAPSET_OP_DELETE_IF, 1, 10), -ECANCELED);
	expect(call->value[0], 11);
	expect(apply(SNAPSET_OP_DELETE_IF, 1, 11), 0);
	expect(apply(SNAPSET_OP_LOOKUP_DELETE, 1, 0), -ENOENT);
	expect(apply(SNAPSET_OP_PUT, 1, 12), 0);
	expect(apply(SNAPSET_OP_LOOKUP_DELETE, 1, 0), 0);
	expect(call->value[0], 12);

	/* A time-out of one nanosecond has passed by the next call. */
	expect(apply(SNAPSET_OP_INSERT, 1, 13), 0);
	expect(put_if(OP_TIMED + SNAPSET_OP_PUT_IF, 13, 14, 1), 0);
	expect(apply(SNAPSET_OP_DELETE_IF, 1, 14), -ENOENT);

	expect(stat_of(set).out_failed_updates, 0);
	/* This passes only one of the two values. */
	expect(apply(SNAPSET_OP_PUT_IF, 1, 0), -EINVAL);
	expect(stat_of(set).out_failed_updates, 1);
	snapset_close(set);
}

static pthread_barrier_t start;

/* Send as many packets from the CPU @number as the bucket has tokens. */
static void *send_packets(void *number)
{
	LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame,
		    .data_size_in = sizeof(frame), .repeat = TOKENS);
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET((uintptr_t)number, &cpus);
	must(-pthread_setaffinity_np(pthread_self(), sizeof(cpus), &cpus),
	     "affinity");
	pthread_barrier_wait(&start);
	must(bpf_prog_test_run_opts(bpf_program__fd(program), &options),
	     "BPF_PROG_TEST_RUN");
	return NULL;
}

static void empty_bucket(const struct snapset_options *options)
{
	struct snapset *set = use(NULL, options);

	call->busy = 0;
	for (int round = 0; !call->busy && round < ROUNDS; round++) {
		pthread_t threads[2];

		call->served = 0;
		must(snapset_put(set, &(uint64_t){ 0 }, &(uint64_t){ TOKENS }),
		     "put");
		for (uintptr_t cpu = 0; cpu < 2; cpu++)
			must(-pthread_create(&threads[cpu], NULL, send_packets,
					     (void *)cpu),
			     "thread");
		for (int cpu = 0; cpu < 2; cpu++)
			pthread_join(threads[cpu], NULL);
		expect(call->served, TOKENS);
		expect(value_of(set, 0), 0);
	}
	printf("# %llu packets passed, and %llu tries were lost to the other CPU\n",
	       call->served, call->busy);
	expect(call->busy > 0, true);
	expect(call->strange, 0);
	snapset_close(set);
}

void test_token_bucket(void)
{
	const struct snapset_fields fields = {
		.count = 2,
		.field = { { .role = SNAPSET_ROLE_KEY,
			     .format = SNAPSET_FORMAT_U64 },
			   { .role = SNAPSET_ROLE_LAST,
			     .format = SNAPSET_FORMAT_U64,
			     .name = "tokens" } },
	};
	struct snapset_options in_place = counters;

	in_place.shape.value_format = SNAPSET_FORMAT_FIELDS;
	in_place.fields = &fields;
	load("bucket");
	pthread_barrier_init(&start, NULL, 2);
	empty_bucket(&counters);
	empty_bucket(&in_place);
}
