// SPDX-License-Identifier: MIT
/*
 * Memory, as a cgroup counts it. A child fills a set in a cgroup of its own. The
 * kernel charges up to 64 pages a CPU ahead, which is the error of a sample.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../race.h"
#include "../stock.h"
#include "kernel.h"

#define CGROUPS "/sys/fs/cgroup"

/* Time for RCU to free the tables that a set has outgrown. */
#define GRACE_US 100000

/* With fewer, the error would be a large part of the figure. */
#define FEWEST_KEYS 50000

static int open_control(int cgroup, const char *name, int flags)
{
	int fd = openat(cgroup, name, flags);

	if (fd < 0)
		die("%s: %m; " CGROUPS
		    " must be cgroup2, with the memory controller on",
		    name);
	return fd;
}

static double read_bytes(int fd)
{
	char text[32] = "";

	if (pread(fd, text, sizeof(text) - 1, 0) <= 0)
		die("cannot read memory.current: %m");
	return strtod(text, NULL);
}

static double fill_in_cgroup(const char *path, const struct entrant *entrant)
{
	struct stock stock = { .kind = entrant->kind, .keys = entrant->keys };
	int cgroup = open(path, O_PATH | O_DIRECTORY);
	int current = open_control(cgroup, "memory.current", O_RDONLY);
	double before;

	if (write(open_control(cgroup, "cgroup.procs", O_WRONLY), "0", 1) != 1)
		die("cannot join %s: %m", path);
	before = read_bytes(current);
	stock.set = stock.kind->create(stock.kind, stock.keys, stock.keys);
	stock_fill(&stock);
	usleep(GRACE_US);
	return (read_bytes(current) - before) / stock.keys;
}

static void sample_memory(const struct race *race,
			  const struct entrant *entrant, double *values)
{
	double *result = mmap(NULL, sizeof(*result), PROT_READ | PROT_WRITE,
			      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	char path[64];
	int status = -1;
	pid_t child;

	if (result == MAP_FAILED)
		die("out of memory");
	snprintf(path, sizeof(path), CGROUPS "/%s", unique_name());
	if (mkdir(path, 0700))
		die("cannot create %s: %m", path);
	fflush(NULL);
	child = fork();
	if (!child) {
		*result = fill_in_cgroup(path, entrant);
		_exit(0);
	}
	if (child > 0)
		waitpid(child, &status, 0);
	if (rmdir(path))
		die("cannot remove %s: %m", path);
	if (status)
		die("%s: cannot measure its memory", entrant->kind->name);
	*values = *result;
	munmap(result, sizeof(*result));
}

void measure_memory(size_t keys)
{
	struct race race = {
		.figures = { { "memory", "bytes an entry" } },
		.sample = sample_memory,
	};

	race_enter_all(&race, MAX(keys, FEWEST_KEYS));
	race_run(&race);
}
