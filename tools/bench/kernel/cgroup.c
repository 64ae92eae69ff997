// SPDX-License-Identifier: MIT
/*
 * Memory, as a cgroup counts it.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cgroup.h"
#include "kernel.h"

#define CGROUPS "/sys/fs/cgroup"

/* Time for RCU to free what a set has let go. */
#define GRACE_US 200000

/* In the child: its memory.current and memory.high. */
static int current, high;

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

/*
 * The kernel charges up to 64 pages a CPU ahead, and gives them back when a limit
 * is lowered to below the charge. Other CPUs do so a moment later.
 */
static void drain(void)
{
	if (dprintf(high, "%.0f\n", MAX(read_bytes(current) - 1, 0)) < 0 ||
	    dprintf(high, "max\n") < 0)
		die("cannot write memory.high: %m");
}

static void join_cgroup(const char *path)
{
	int cgroup = open(path, O_PATH | O_DIRECTORY);

	current = open_control(cgroup, "memory.current", O_RDONLY);
	high = open_control(cgroup, "memory.high", O_WRONLY);
	if (write(open_control(cgroup, "cgroup.procs", O_WRONLY), "0", 1) != 1)
		die("cannot join %s: %m", path);
}

double cgroup_charged(void)
{
	double before, bytes = read_bytes(current);

	do {
		before = bytes;
		usleep(GRACE_US);
		drain();
		usleep(GRACE_US / 10);
		bytes = read_bytes(current);
	} while (bytes < before);
	return bytes;
}

void cgroup_sample(const struct entrant *entrant, double *values,
		   void (*fill)(const struct entrant *entrant, double *values))
{
	size_t size = FIGURES_MAX * sizeof(*values);
	double *shared = mmap(NULL, size, PROT_READ | PROT_WRITE,
			      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	char path[64];
	int status = -1;
	pid_t child;

	if (shared == MAP_FAILED)
		die("out of memory");
	memcpy(shared, values, size);
	snprintf(path, sizeof(path), CGROUPS "/%s", unique_name());
	if (mkdir(path, 0700))
		die("cannot create %s: %m", path);
	fflush(NULL);
	child = fork();
	if (!child) {
		join_cgroup(path);
		fill(entrant, shared);
		_exit(0);
	}
	if (child > 0)
		waitpid(child, &status, 0);
	if (rmdir(path))
		die("cannot remove %s: %m", path);
	if (status)
		die("%s: cannot measure its memory", entrant->kind->name);
	memcpy(values, shared, size);
	munmap(shared, size);
}
