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
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "../tap.h"
#include "call.h"

#define SECOND 1000000000ULL

static const char frame[64];
static const char *object_path;
static struct bpf_object *object;
static struct bpf_program *program;
static struct call *call;
static bool passed = true;

#define expect(actual, expected) expect_at(__LINE__, #actual, actual, expected)

static void expect_at(int line, const char *text, int64_t actual,
		      int64_t expected)
{
	if (actual == expected)
		return;
	printf("# line %d: %s is %lld, not %lld\n", line, text,
	       (long long)actual, (long long)expected);
	passed = false;
}

static void verdict(const char *what)
{
	tap_result(passed, "%s: %s", bpf_program__name(program), what);
	passed = true;
}

static void must(int ret, const char *what)
{
	if (ret < 0)
		errx(1, "%s: %s", what, strerror(-ret));
}

/* Load one program, in place of the last. Returns 0 or a negative errno. */
static int try_load(const char *name)
{
	int ret;

	if (call)
		munmap(call, sizeof(*call));
	call = NULL;
	bpf_object__close(object);
	object = bpf_object__open_file(object_path, NULL);
	if (!object)
		err(1, "%s", object_path);
	program = bpf_object__find_program_by_name(object, name);
	bpf_program__set_autoload(program, true);
	ret = bpf_object__load(object);
	if (ret)
		return ret;
	call = mmap(NULL, sizeof(*call), PROT_READ | PROT_WRITE, MAP_SHARED,
		    bpf_object__find_map_fd_by_name(object, ".bss"), 0);
	if (call == MAP_FAILED)
		err(1, "mmap");
	return 0;
}

static void load(const char *name)
{
	must(try_load(name), name);
}

static struct bpf_link *attach_program(void)
{
	struct bpf_link *link = bpf_program__attach(program);

	if (!link)
		err(1, "cannot attach %s", bpf_program__name(program));
	return link;
}

static int64_t run(unsigned int op)
{
	LIBBPF_OPTS(bpf_test_run_opts, options);

	if (bpf_program__type(program) != BPF_PROG_TYPE_TRACING) {
		options.data_in = frame;
		options.data_size_in = sizeof(frame);
	}
	call->op = op;
	call->result = INT64_MIN;
	must(bpf_prog_test_run_opts(bpf_program__fd(program), &options),
	     "BPF_PROG_TEST_RUN");
	return call->result;
}

/* With a u64 key. @value is also an amount or a time-out. */
static int64_t apply(unsigned int op, uint64_t key, uint64_t value)
{
	call->key[0] = key;
	call->value[0] = value;
	call->number = value;
	return run(op);
}

static uint64_t handle_of(struct snapset *set)
{
	uint64_t handle;

	must(snapset_bpf_handle(set, &handle), "handle");
	return handle;
}

static const struct snapset_options counters = {
	.size = sizeof(counters),
	.mode = 0600,
	.shape = { SNAPSET_TYPE_HASH,
		   SNAPSET_FORMAT_U64,
		   8,
		   SNAPSET_FORMAT_U64,
		   8,
		   {} },
};

/* Make a set, and point the program at it. */
static struct snapset *use(const char *name,
			   const struct snapset_options *options)
{
	struct snapset *set;

	must(snapset_create(name, options, SNAPSET_OPEN_EXCL, &set), "create");
	call->handle = handle_of(set);
	call->key_size = options->shape.key_size;
	call->value_size = options->shape.value_size;
	return set;
}

/* Returns a key's value as an ioctl finds it, or a negative errno. */
static int64_t value_of(struct snapset *set, uint64_t key)
{
	uint64_t value;
	int ret = snapset_lookup(set, &key, &value);

	return ret ? ret : (int64_t)value;
}

static struct snapset_info stat_of(struct snapset *set)
{
	struct snapset_info info = { .size = sizeof(info) };

	must(snapset_stat(set, &info), "stat");
	return info;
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
	tap_result(version.out_features & SNAPSET_FEATURE_KFUNCS,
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
	test_queue();
	test_destruction();
	test_null();

	uname(&kernel);
	if (strstr(kernel.version, "PREEMPT_RT"))
		test_realtime_tracing();
	else
		test_tracing();
	load("xdp");
	test_prefixes();
	return tap_finish();
}
