// SPDX-License-Identifier: GPL-2.0-only
#include <bpf/bpf.h>
#include <err.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "kfunc_runner.h"

const char frame[64];
const char *object_path;
static struct bpf_object *object;
struct bpf_program *program;
struct call *call;
bool passed = true;

void expect_at(int line, const char *text, int64_t actual, int64_t expected)
{
	if (actual == expected)
		return;
	printf("# line %d: %s is %lld, not %lld\n", line, text,
	       (long long)actual, (long long)expected);
	passed = false;
}

void must(int ret, const char *what)
{
	if (ret < 0)
		errx(1, "%s: %s", what, strerror(-ret));
}

int try_load(const char *name)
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

void load(const char *name)
{
	must(try_load(name), name);
}

struct bpf_link *attach_program(void)
{
	struct bpf_link *link = bpf_program__attach(program);

	if (!link)
		err(1, "cannot attach %s", bpf_program__name(program));
	return link;
}

int64_t run(unsigned int op)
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

int64_t apply(unsigned int op, uint64_t key, uint64_t value)
{
	call->key[0] = key;
	call->value[0] = value;
	call->number = value;
	return run(op);
}

uint64_t handle_of(struct snapset *set)
{
	uint64_t handle;

	must(snapset_bpf_handle(set, &handle), "handle");
	return handle;
}

const struct snapset_options counters = {
	.size = sizeof(counters),
	.mode = 0600,
	.shape = { SNAPSET_TYPE_HASH,
		   SNAPSET_FORMAT_U64,
		   8,
		   SNAPSET_FORMAT_U64,
		   8,
		   {} },
};

struct snapset *use(const char *name, const struct snapset_options *options)
{
	struct snapset *set;

	must(snapset_create(name, options, SNAPSET_OPEN_EXCL, &set), "create");
	call->handle = handle_of(set);
	call->key_size = options->shape.key_size;
	call->value_size = options->shape.value_size;
	return set;
}

int64_t value_of(struct snapset *set, uint64_t key)
{
	uint64_t value;
	int ret = snapset_lookup(set, &key, &value);

	return ret ? ret : (int64_t)value;
}

struct snapset_info stat_of(struct snapset *set)
{
	struct snapset_info info = { .size = sizeof(info) };

	must(snapset_stat(set, &info), "stat");
	return info;
}
