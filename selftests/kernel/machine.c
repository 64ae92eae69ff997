// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <snapset.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "files.h"
#include "machine.h"
#include "tasks.h"

#define LOANS_MAX 256

/* A setting and its old text or, with no @file, a directory to remove. */
struct loan {
	char dir[128];
	char file[32];
	char text[32];
};

struct ledger {
	unsigned int count;
	struct loan loans[LOANS_MAX];
};

static struct ledger *ledger;
static char prefix[32];
static pid_t program;
static __thread unsigned short random_state[3];

char *own_name(const char *suffix)
{
	char *name;

	/* The harness gives each test a process group. */
	CHECK(asprintf(&name, "%s%d.%s", prefix, getpgrp(), suffix) > 0);
	return name;
}

static char *record(const char *dir, const char *file, const char *text)
{
	struct loan *loan = &ledger->loans[ledger->count];

	CHECK_LT(ledger->count, LOANS_MAX);
	snprintf(loan->dir, sizeof(loan->dir), "%s", dir);
	snprintf(loan->file, sizeof(loan->file), "%s", file);
	snprintf(loan->text, sizeof(loan->text), "%s", text);
	ledger->count++;
	return loan->dir;
}

static bool is_borrowed(const char *dir, const char *file)
{
	for (unsigned int i = 0; i < ledger->count; i++)
		if (!strcmp(ledger->loans[i].dir, dir) &&
		    !strcmp(ledger->loans[i].file, file))
			return true;
	return false;
}

void borrow_setting(const char *dir, const char *file, uint64_t value)
{
	char *text = read_file(dir, file);

	if (!is_borrowed(dir, file))
		record(dir, file, text);
	free(text);
	write_file(dir, file, "%" PRIu64, value);
}

static char *borrow_directory(const char *parent)
{
	char path[sizeof(ledger->loans->dir)], *kept;

	snprintf(path, sizeof(path), "%s/%s%u", parent, prefix, ledger->count);
	kept = record(path, "", "");
	if (mkdir(path, 0755))
		fail("cannot create %s: %m", path);
	return kept;
}

char *cgroup_create(const char *parent)
{
	return borrow_directory(parent ?: "/sys/fs/cgroup");
}

void cgroup_enter(const char *cgroup)
{
	write_file(cgroup, "cgroup.procs", "0");
}

char *cgroup_limited(const char *file, unsigned int bytes)
{
	char *cgroup = cgroup_create(NULL);

	write_file(cgroup, file, "%u", bytes);
	return cgroup;
}

int64_t cgroup_usage(const char *cgroup)
{
	return read_number(cgroup, "memory.current", "");
}

char *tracer_create(void)
{
	return borrow_directory("/sys/kernel/tracing/instances");
}

void tracer_enter(const char *tracer)
{
	write_file(tracer, "set_event_pid", "%d", getpid());
	write_file(tracer, "events/snapset/enable", "1");
}

int tracer_count(const char *tracer, const char *event)
{
	char *trace = read_file(tracer, "trace");
	int count = 0;

	for (char *at = trace; (at = strstr(at, event)); at++)
		count++;
	free(trace);
	return count;
}

uint64_t option(const char *name, uint64_t otherwise)
{
	char *text = getenv(name), *end;
	uint64_t number;

	if (!text)
		return otherwise;
	number = strtoull(text, &end, 10);
	if (!number || *end)
		fail("%s is '%s', not a positive number", name, text);
	return number;
}

unsigned int scaled(unsigned int amount)
{
	return amount / option("SNAPSET_TEST_SLOWDOWN", 1) ?: 1;
}

void random_stream(unsigned int stream)
{
	uint32_t seed = option("SNAPSET_TEST_SEED", 1);

	random_state[0] = seed;
	random_state[1] = seed >> 16;
	random_state[2] = stream;
}

unsigned int random_below(unsigned int limit)
{
	return (uint64_t)nrand48(random_state) * limit >> 31;
}

static void give_back(void)
{
	struct snapset_info info = { .size = sizeof(info) };

	while (ledger->count) {
		struct loan *loan = &ledger->loans[--ledger->count];

		if (*loan->file)
			write_file(loan->dir, loan->file, "%s", loan->text);
		else if (rmdir(loan->dir) && errno != ENOENT)
			fail("cannot remove %s: %m", loan->dir);
	}
	strcpy(info.name, prefix);
	while (!snapset_list(&info) &&
	       !strncmp(info.name, prefix, strlen(prefix)))
		CHECK_EQ(0, snapset_remove(info.name));
}

static void die_with_parent(void)
{
	prctl(PR_SET_PDEATHSIG, SIGKILL);
}

static void interrupt(int number)
{
	kill(program, number);
}

/* Runs before main(), and returns only in the supervised child. */
static void __attribute__((constructor)) supervise(void)
{
	struct snapset_version_args version = { .size = sizeof(version) };
	int err = snapset_version(&version), status, result = 1;
	pid_t ended;

	if (err || geteuid()) {
		printf("Bail out! %s\n",
		       err ? snapset_strerror(err) : "These tests need root");
		exit(1);
	}
	snprintf(prefix, sizeof(prefix), "selftest.%d.", getpid());
	ledger = shared_memory(sizeof(*ledger));
	CHECK(!prctl(PR_SET_CHILD_SUBREAPER, 1));
	CHECK(!pthread_atfork(NULL, NULL, die_with_parent));
	program = spawn();
	if (!program)
		return;

	signal(SIGHUP, interrupt);
	signal(SIGINT, interrupt);
	signal(SIGQUIT, interrupt);
	signal(SIGTERM, interrupt);
	while ((ended = wait(&status)) > 0)
		if (ended == program)
			result = status != 0;
	give_back();
	_exit(result);
}
