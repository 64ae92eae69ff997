// SPDX-License-Identifier: GPL-2.0-only
/*
 * The kfuncs, from each kind of program. Usage: kfunc_test KFUNC.BPF.O
 */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/membarrier.h>
#include <pthread.h>
#include <snapset.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "../tap.h"
#include "kfunc_runner.h"

#define SECOND 1000000000ULL
#define RULES (SNAPSET_ROLE_LAST - SNAPSET_ROLE_SUM + 1)

static void verdict(const char *what)
{
	tap_result(passed, "%s: %s", bpf_program__name(program), what);
	passed = true;
}

static void test_operations(void)
{
	struct snapset *set = use(NULL, &counters);

	expect(apply(SNAPSET_OP_LOOKUP, 1, 0), -ENOENT);
	expect(apply(SNAPSET_OP_MATCH, 1, 0), -ENOENT);
	expect(apply(SNAPSET_OP_INSERT, 1, 10), 0);
	expect(apply(SNAPSET_OP_INSERT, 1, 11), -EEXIST);
	expect(call->value[0], 11);
	expect(value_of(set, 1), 10);
	expect(apply(SNAPSET_OP_PUT, 1, 12), 0);
	expect(apply(SNAPSET_OP_PUT, 2, 20), 0);
	expect(apply(SNAPSET_OP_LOOKUP, 1, 0), 0);
	expect(call->value[0], 12);
	expect(apply(SNAPSET_OP_MATCH, 2, 0), 0);
	expect(call->value[0], 20);
	expect(apply(SNAPSET_OP_INCREMENT, 2, -5), 0);
	expect(call->value[0], 15);
	expect(apply(SNAPSET_OP_INCREMENT, 3, 7), 0);
	expect(value_of(set, 3), 7);
	expect(run(OP_COUNT), 3);
	expect(apply(SNAPSET_OP_DELETE, 1, 0), 0);
	expect(apply(SNAPSET_OP_DELETE, 1, 0), -ENOENT);
	expect(value_of(set, 1), -ENOENT);
	expect(run(OP_COUNT), 2);

	call->value_size = 0;
	expect(apply(SNAPSET_OP_LOOKUP, 2, 99), 0);
	expect(call->value[0], 99);
	must(snapset_clear(set), "clear");
	expect(apply(SNAPSET_OP_LOOKUP, 2, 0), -ENOENT);
	expect(stat_of(set).out_failed_updates, 0);
	snapset_close(set);
	verdict("each operation");
}

static const unsigned int keyed_ops[] = {
	SNAPSET_OP_LOOKUP,    SNAPSET_OP_MATCH, SNAPSET_OP_INSERT,
	SNAPSET_OP_PUT,	      SNAPSET_OP_RENEW, SNAPSET_OP_DELETE,
	SNAPSET_OP_INCREMENT,
};

/* Every keyed operation from the @first on has this result. */
static void expect_all(size_t first, int result)
{
	for (size_t i = first; i < sizeof(keyed_ops) / sizeof(*keyed_ops); i++)
		expect(apply(keyed_ops[i], 1, 1), result);
}

static void test_shapes(void)
{
	struct snapset_options wide = counters;
	struct snapset *set = use(NULL, &counters);
	unsigned char key[SNAPSET_KEY_MAX], value[SNAPSET_VALUE_MAX];

	for (call->key_size = 7; call->key_size <= 9; call->key_size += 2)
		expect_all(0, -EINVAL);
	call->key_size = 8;
	call->value_size = 4;
	expect(run(SNAPSET_OP_LOOKUP), -EINVAL);
	expect(run(SNAPSET_OP_MATCH), -EINVAL);
	call->value_size = 0;
	expect(run(SNAPSET_OP_INSERT), -EINVAL);
	expect(run(SNAPSET_OP_PUT), -EINVAL);
	call->value_size = 8;
	expect(run(SNAPSET_OP_PUSH), -EOPNOTSUPP);
	expect(apply(SNAPSET_OP_RENEW, 1, SECOND), -EOPNOTSUPP);
	/* Each update above is counted: five with each key size, and four more. */
	expect(stat_of(set).out_failed_updates, 14);
	expect(run(OP_COUNT), 0);
	snapset_close(set);

	wide.shape = (struct snapset_shape){
		SNAPSET_TYPE_SKIPLIST, SNAPSET_FORMAT_HEX, sizeof(key),
		SNAPSET_FORMAT_HEX,    sizeof(value),	   {}
	};
	set = use(NULL, &wide);
	memset(call->key, 'k', sizeof(key));
	memset(call->value, 'v', sizeof(value));
	expect(run(SNAPSET_OP_INSERT), 0);
	expect(run(SNAPSET_OP_INCREMENT), -EOPNOTSUPP);
	memset(key, 'k', sizeof(key));
	expect(snapset_lookup(set, key, value), 0);
	expect(memcmp(value, call->value, sizeof(value)), 0);
	snapset_close(set);
	verdict("sizes must be the set's");
}

static void test_access(void)
{
	struct snapset *reader, *set = use("kfuncs", &counters);
	uint64_t writing = call->handle;

	expect(apply(SNAPSET_OP_INSERT, 1, 10), 0);
	expect(handle_of(set), writing);
	must(snapset_open("kfuncs", SNAPSET_OPEN_RDONLY, &reader), "open");
	call->handle = handle_of(reader);
	expect(apply(SNAPSET_OP_LOOKUP, 1, 0), 0);
	expect(run(OP_COUNT), 1);
	expect_all(2, -EBADF);
	expect(run(SNAPSET_OP_PUSH), -EBADF);
	expect(value_of(set, 1), 10);
	snapset_close(reader);
	must(snapset_open("kfuncs", SNAPSET_OPEN_MANAGE, &reader), "open");
	expect(snapset_bpf_handle(reader, &(uint64_t){ 0 }), -EBADF);
	snapset_close(reader);
	verdict("a handle has its descriptor's access");

	snapset_close(set);
	expect(apply(SNAPSET_OP_LOOKUP, 1, 0), 0);
	must(snapset_remove("kfuncs"), "remove");
	expect_all(0, -ESTALE);
	set = use("kfuncs", &counters);
	call->handle = writing;
	expect_all(0, -ESTALE);
	expect(run(OP_COUNT), -ESTALE);
	call->handle = 0;
	expect_all(0, -ESTALE);
	must(snapset_remove("kfuncs"), "remove");
	snapset_close(set);
	verdict("a handle lasts as long as its set, and no longer");
}

static void test_limit(void)
{
	struct snapset_options options = counters;
	struct snapset *set;

	options.max_entries = 1;
	set = use(NULL, &options);
	expect(apply(SNAPSET_OP_INSERT, 1, 1), 0);
	expect(apply(SNAPSET_OP_INSERT, 2, 1), -ENOSPC);
	expect(apply(SNAPSET_OP_INCREMENT, 2, 1), -ENOSPC);
	expect(apply(SNAPSET_OP_INCREMENT, 1, 1), 0);
	expect(stat_of(set).out_failed_updates, 2);
	snapset_close(set);
	verdict("updates beyond the limit fail, and are counted");

	options.shape.flags = SNAPSET_SHAPE_EVICT;
	set = use(NULL, &options);
	expect(apply(SNAPSET_OP_INSERT, 1, 1), 0);
	expect(apply(SNAPSET_OP_INCREMENT, 2, 7), 0);
	expect(value_of(set, 1), -ENOENT);
	expect(value_of(set, 2), 7);
	expect(stat_of(set).out_evictions, 1);
	snapset_close(set);
	verdict("in a set that evicts, they make room");
}

static void test_expiry(void)
{
	struct snapset_options options = counters;
	struct snapset *set;

	options.timeout = 3600 * SECOND;
	set = use(NULL, &options);
	expect(apply(SNAPSET_OP_RENEW, 1, 0), 0);
	expect(value_of(set, 1), 0);
	expect(apply(SNAPSET_OP_PUT, 2, 20), 0);
	expect(apply(SNAPSET_OP_RENEW, 2, SNAPSET_NEVER), 0);
	expect(apply(SNAPSET_OP_RENEW, 3, SNAPSET_NEVER - 1), 0);
	expect(apply(SNAPSET_OP_PUT, 4, 40), 0);
	expect(apply(SNAPSET_OP_RENEW, 4, SECOND / 100), 0);
	for (int i = 0; i < 6000 && value_of(set, 4) == 40; i++)
		usleep(10000);
	expect(value_of(set, 4), -ENOENT);
	expect(value_of(set, 2), 20);
	expect(run(OP_COUNT), 3);
	snapset_close(set);
	verdict("renew sets the deadline, and keeps the value");
}

static int64_t apply_timed(unsigned int op, uint64_t value, uint64_t timeout)
{
	call->key[0] = 1;
	call->value[0] = value;
	call->number = timeout;
	return run(OP_TIMED + op);
}

/* A time-out of one nanosecond has passed by the next call. */
static void test_timeouts(void)
{
	struct snapset_options options = counters;
	struct snapset *set;

	options.timeout = 3600 * SECOND;
	set = use(NULL, &options);
	for (int i = 0; i < 10; i++) {
		expect(apply_timed(SNAPSET_OP_INSERT, 10, 1), 0);
		expect(apply_timed(SNAPSET_OP_INCREMENT, 3, 1), 0);
		expect(call->value[0], 3);
		expect(apply_timed(SNAPSET_OP_PUT, 20, 1), 0);
	}
	expect(apply_timed(SNAPSET_OP_INSERT, 30, SNAPSET_NEVER), 0);
	expect(apply_timed(SNAPSET_OP_INSERT, 40, 0), -EEXIST);
	expect(apply_timed(SNAPSET_OP_INCREMENT, 5, 0), 0);
	expect(call->value[0], 35);

	expect(apply_timed(SNAPSET_OP_DELETE, 0, 0), -EINVAL);
	call->value_size = 4;
	expect(apply_timed(SNAPSET_OP_INCREMENT, 1, 0), -EINVAL);
	expect(stat_of(set).out_failed_updates, 2);
	expect(value_of(set, 1), 35);
	snapset_close(set);
	verdict("updates take a time-out, and expire an overdue entry first");
}

/* A set of net keys whose value has a number for each rule, in the order of the roles. */
static struct snapset *use_rules(void)
{
	struct snapset_fields fields = {
		.count = 1,
		.field = { { .role = SNAPSET_ROLE_PREFIX,
			     .format = SNAPSET_FORMAT_NET } },
	};
	struct snapset_options options = {
		.size = sizeof(options),
		.shape.type = SNAPSET_TYPE_TRIE,
		.timeout = 3600 * SECOND,
		.fields = &fields,
	};
	struct snapset *set;

	for (int role = SNAPSET_ROLE_SUM; role <= SNAPSET_ROLE_LAST; role++)
		fields.field[fields.count++] = (struct snapset_field){
			.role = role,
			.format = SNAPSET_FORMAT_U64,
			.name = { 'a' + role },
		};
	set = use(NULL, &options);
	call->key_size = sizeof(struct snapset_net);
	call->value_size = RULES * sizeof(uint64_t);
	return set;
}

/* Merge @number into each field of 10.0.0.0/@length. */
static int64_t merge(unsigned int op, uint8_t length, uint64_t number,
		     uint64_t timeout)
{
	struct snapset_net key = { { SNAPSET_FAMILY_IPV4, { 10 } }, length };

	memcpy(call->key, &key, sizeof(key));
	for (int i = 0; i < RULES; i++)
		call->value[i] = number;
	call->number = timeout;
	return run(OP_TIMED + op);
}

static void test_merges(void)
{
	const uint64_t merged[RULES] = { 5 + 9 + 6, 5, 9, 5 | 9 | 6, 6 };
	struct snapset *set = use_rules();
	uint64_t stored[RULES];

	expect(merge(SNAPSET_OP_MATCH_MERGE, 32, 1, 0), -ENOENT);
	expect(merge(SNAPSET_OP_MERGE, 8, 5, 0), 0);
	expect(merge(SNAPSET_OP_MATCH_MERGE, 32, 9, 0), 0);
	expect(merge(SNAPSET_OP_MERGE, 8, 6, 0), 0);
	expect(memcmp(call->value, merged, sizeof(merged)), 0);
	expect(snapset_lookup(set, call->key, stored), 0);
	expect(memcmp(stored, merged, sizeof(merged)), 0);
	expect(run(OP_COUNT), 1);
	verdict("a merge follows each rule, and gives the result");

	/* A time-out of one nanosecond has passed by the next call. */
	expect(merge(SNAPSET_OP_MERGE, 8, 1, 1), 0);
	expect(call->value[0], merged[0] + 1);
	expect(merge(SNAPSET_OP_MERGE, 8, 2, 0), 0);
	expect(call->value[0], 2);
	verdict("a merge takes a time-out");

	expect(stat_of(set).out_failed_updates, 0);
	expect(merge(SNAPSET_OP_MERGE, 33, 1, 0), -EINVAL);
	expect(merge(SNAPSET_OP_MATCH_MERGE, 33, 1, 0), -EINVAL);
	expect(merge(SNAPSET_OP_PUT, 2, 1, 0), -EINVAL);
	call->value_size -= sizeof(uint64_t);
	expect(merge(SNAPSET_OP_MERGE, 8, 1, 0), -EINVAL);
	expect(merge(SNAPSET_OP_MATCH_MERGE, 8, 1, 0), -EINVAL);
	expect(stat_of(set).out_failed_updates, 5);
	snapset_close(set);
	verdict("merges of bad keys and sizes fail, and are counted");
}

static void test_prefixes(void)
{
	const struct snapset_net wide = { { SNAPSET_FAMILY_IPV4, { 10 } }, 8 };
	const struct snapset_net narrow = { { SNAPSET_FAMILY_IPV4, { 10, 1 } },
					    16 };
	const struct snapset_net host = { { SNAPSET_FAMILY_IPV4,
					    { 10, 1, 2, 3 } },
					  32 };
	struct snapset_options options = counters;
	struct snapset_net *key = (void *)call->key;
	struct snapset *set;

	options.shape.type = SNAPSET_TYPE_TRIE;
	options.shape.key_format = SNAPSET_FORMAT_NET;
	options.shape.key_size = sizeof(*key);
	set = use(NULL, &options);
	must(snapset_insert(set, &wide, &(uint64_t){ 8 }), "insert");
	*key = narrow;
	call->value[0] = 16;
	expect(run(SNAPSET_OP_INSERT), 0);
	*key = host;
	call->value[0] = 0;
	expect(run(SNAPSET_OP_LOOKUP), -ENOENT);
	expect(run(SNAPSET_OP_MATCH), 0);
	expect(memcmp(key, &narrow, sizeof(*key)), 0);
	expect(call->value[0], 16);
	*key = host;
	key->length = 8;
	expect(run(SNAPSET_OP_INSERT), -EINVAL);
	key->length = 255;
	expect(run(SNAPSET_OP_MATCH), -EINVAL);
	snapset_close(set);
	verdict("match gives the longest prefix, and bad prefixes are refused");
}

static void test_fields(void)
{
	static const struct snapset_fields fields = {
		.count = 3,
		.field = { { .role = SNAPSET_ROLE_PREFIX,
			     .format = SNAPSET_FORMAT_NET4 },
			   { .role = SNAPSET_ROLE_KEY,
			     .format = SNAPSET_FORMAT_PORT },
			   { .role = SNAPSET_ROLE_VALUE,
			     .format = SNAPSET_FORMAT_U64 } },
	};
	/* The port, TCP's 22, lies before the prefix. */
	uint8_t wide[] = { 6, 0, 0, 22, 10, 0, 0, 0, 8 };
	uint8_t excepted[] = { 6, 0, 0, 22, 10, 1, 0, 0, 16 };
	uint8_t host[] = { 6, 0, 0, 22, 10, 1, 2, 3, 32 };
	struct snapset_options options = counters;
	uint8_t *key = (uint8_t *)call->key;
	struct snapset *set;

	options.shape.type = SNAPSET_TYPE_TRIE;
	options.shape.key_format = SNAPSET_FORMAT_FIELDS;
	options.shape.key_size = sizeof(host);
	options.shape.flags = SNAPSET_SHAPE_EXCEPTIONS;
	options.fields = &fields;
	set = use(NULL, &options);
	must(snapset_apply(set, SNAPSET_OP_PUT | SNAPSET_OP_EXCEPT, excepted,
			   &(uint64_t){ 16 }, NULL),
	     "put");
	memcpy(key, wide, sizeof(wide));
	call->value[0] = 8;
	expect(run(SNAPSET_OP_INSERT), 0);

	memcpy(key, excepted, sizeof(excepted));
	call->value[0] = 0;
	expect(run(SNAPSET_OP_LOOKUP), -ENOENT);
	memcpy(key, host, sizeof(host));
	expect(run(SNAPSET_OP_MATCH), -ENOENT);
	expect(memcmp(key, host, sizeof(host)), 0);
	expect(call->value[0], 0);
	key[5] = 2;
	expect(run(SNAPSET_OP_MATCH), 0);
	expect(memcmp(key, wide, sizeof(wide)), 0);
	expect(call->value[0], 8);
	key[3] = 23;
	expect(run(SNAPSET_OP_MATCH), -ENOENT);
	key[1] = 1;
	expect(run(SNAPSET_OP_INSERT), -EINVAL);
	snapset_close(set);
	verdict("a key of several fields matches, and an exception does not");
}

static void test_queue(void)
{
	struct snapset_options options = counters;
	struct snapset *set;
	uint64_t number, value;

	options.shape.type = SNAPSET_TYPE_QUEUE;
	set = use(NULL, &options);
	expect(apply(SNAPSET_OP_PUSH, 0, 7), 0);
	expect(apply(SNAPSET_OP_PUSH, 0, 8), 0);
	expect(run(OP_COUNT), 2);
	for (int i = 7; i <= 8; i++) {
		must(snapset_pop(set, 0, &number, &value), "pop");
		expect(value, i);
	}
	snapset_close(set);
	verdict("push appends to a queue");
}

/* Some kernels' verifiers refuse the program; the others let NULL through. */
static void test_null(void)
{
	libbpf_print_fn_t print = libbpf_set_print(NULL);
	int ret = try_load("careless");

	libbpf_set_print(print);
	if (ret) {
		expect(ret == -EACCES || ret == -EINVAL, true);
	} else {
		struct snapset *set = use(NULL, &counters);

		expect(apply(SNAPSET_OP_DELETE, 1, 0), -EINVAL);
		expect(apply(SNAPSET_OP_PUT, 1, 0), -EINVAL);
		expect(apply(SNAPSET_OP_INCREMENT, 1, 0), 0);
		expect(value_of(set, 1), 1);
		snapset_close(set);
	}
	verdict("an unchecked map lookup is no crash");
}

static atomic_bool stopping;

static void *hammer(void *unused)
{
	LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame,
		    .data_size_in = sizeof(frame), .repeat = 1000);

	while (!stopping)
		must(bpf_prog_test_run_opts(bpf_program__fd(program), &options),
		     "BPF_PROG_TEST_RUN");
	return unused;
}

/* A use after free shows with slub_debug, which the guest is booted with. */
static void test_destruction(void)
{
	pthread_t thread;

	call->op = SNAPSET_OP_INCREMENT;
	call->number = 1;
	must(-pthread_create(&thread, NULL, hammer, NULL), "thread");
	for (int i = 0; i < 20; i++) {
		struct snapset *set = use(NULL, &counters);

		while (!stat_of(set).out_count)
			;
		snapset_close(set);
	}
	stopping = true;
	pthread_join(thread, NULL);
	expect(run(SNAPSET_OP_INCREMENT), -ESTALE);
	verdict("sets can go while a program writes to them");
}

static void insert_some(struct snapset *set)
{
	static uint64_t key;

	for (int i = 0; i < 2000; i++) {
		key++;
		must(snapset_insert(set, &key, &key), "insert");
	}
}

static void sleep_briefly(struct snapset *set)
{
	usleep(1000);
}

/* The other CPUs are asked for their stacks by an NMI. */
static void raise_nmi(struct snapset *set)
{
	int fd = open("/proc/sysrq-trigger", O_WRONLY);

	if (fd < 0 || write(fd, "l", 1) != 1)
		err(1, "sysrq");
	close(fd);
}

/* Nothing is lost or doubled, and each refusal is counted. */
static void test_probe(const char *name, void (*provoke)(struct snapset *set),
		       bool served)
{
	struct bpf_link *link;
	struct snapset *set;
	int tries = 0;

	load(name);
	set = use(NULL, &counters);
	must(snapset_insert(set, &(uint64_t){ 0 }, &(uint64_t){ 0 }), "insert");
	link = attach_program();
	do
		provoke(set);
	while (!call->served && !call->busy && ++tries < 100);
	bpf_link__destroy(link);
	/* This waits for a grace period, and so for the probes that are running. */
	must(syscall(SYS_membarrier, MEMBARRIER_CMD_GLOBAL, 0, 0) ? -errno : 0,
	     "membarrier");

	expect(call->served > 0, served);
	expect(call->served || call->busy, true);
	expect(call->strange, 0);
	expect(value_of(set, 0), call->served);
	expect(stat_of(set).out_failed_updates, call->busy);
	snapset_close(set);
	verdict(served ? "updates nest in snapset's own" :
			 "lookups work, and updates get EBUSY");
}

static void test_tracing(void)
{
	struct bpf_link *link;

	load("tracing");
	link = attach_program();
	test_operations();
	bpf_link__destroy(link);
	test_probe("in_allocator", insert_some, true);
	test_probe("in_interrupt", sleep_briefly, false);
#ifdef __x86_64__
	test_probe("in_nmi", raise_nmi, false);
#endif
}

static void test_realtime_tracing(void)
{
	libbpf_print_fn_t print = libbpf_set_print(NULL);
	struct bpf_link *link;
	struct snapset *set;

	expect(try_load("in_allocator"), -EACCES);
	libbpf_set_print(print);
	verdict("on PREEMPT_RT, the verifier refuses updates");

	load("tracing_reader");
	set = use(NULL, &counters);
	must(snapset_insert(set, &(uint64_t){ 1 }, &(uint64_t){ 10 }),
	     "insert");
	link = attach_program();
	expect(apply(SNAPSET_OP_LOOKUP, 1, 0), 0);
	expect(call->value[0], 10);
	bpf_link__destroy(link);
	snapset_close(set);
	verdict("on PREEMPT_RT, lookups work");
}

int main(int argc, char **argv)
{
	struct snapset_version_args version = { .size = sizeof(version) };
	struct utsname kernel;

	if (argc != 2)
		errx(2, "usage: kfunc_test KFUNC.BPF.O");
	object_path = argv[1];
	must(snapset_version(&version), "version");
	tap_result(version.out_features & SNAPSET_FEATURE_KFUNCS &&
			   version.out_features & SNAPSET_FEATURE_KFUNC_UPDATE,
		   "the version ioctl offers kfuncs");

	load("tc");
	test_operations();
	load("xdp");
	test_operations();
	test_shapes();
	test_access();
	test_limit();
	test_expiry();
	test_timeouts();
	test_merges();
	test_queue();
	test_destruction();
	test_conditions();
	verdict("conditional updates give the value that they found");
	test_token_bucket();
	verdict("two CPUs pass exactly the tokens of a bucket");
	load("xdp");
	test_null();

	uname(&kernel);
	if (strstr(kernel.version, "PREEMPT_RT"))
		test_realtime_tracing();
	else
		test_tracing();
	load("xdp");
	test_prefixes();
	test_fields();
	return tap_finish();
}
