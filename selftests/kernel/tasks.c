// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <linux/snapset.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "check.h"
#include "files.h"
#include "tasks.h"

#define THREADS_MAX 64

static struct thread {
	pthread_t handle;
	void (*work)(void *arg, int id);
	void *arg;
	int id;
} threads[THREADS_MAX];
static int thread_count;
static atomic_bool stopping;

pid_t spawn(void)
{
	pid_t child = fork();

	CHECK(child >= 0);
	return child;
}

void reap(pid_t child)
{
	int status;

	CHECK_EQ(child, waitpid(child, &status, 0));
	CHECK_EQ(0, status);
}

void slay(pid_t child)
{
	int status;

	CHECK(!kill(child, SIGKILL));
	CHECK_EQ(child, waitpid(child, &status, 0));
	CHECK_EQ(SIGKILL, status);
}

bool in_child(void)
{
	pid_t child = spawn();

	if (child)
		reap(child);
	return !child;
}

void become(uid_t uid, gid_t gid)
{
	struct stat device;

	CHECK(!stat(SNAPSET_DEVICE, &device));
	CHECK(!setgroups(1, &device.st_gid));
	CHECK(!setresgid(gid, gid, gid));
	CHECK(!setresuid(uid, uid, uid));
	/* A change of user resets both. */
	CHECK(!prctl(PR_SET_DUMPABLE, 1));
	CHECK(!prctl(PR_SET_PDEATHSIG, SIGKILL));
}

void become_namespace_root(void)
{
	uid_t uid = getuid();
	gid_t gid = getgid();

	CHECK(!unshare(CLONE_NEWUSER));
	write_file("/proc/self", "setgroups", "deny");
	write_file("/proc/self", "uid_map", "0 %u 1", uid);
	write_file("/proc/self", "gid_map", "0 %u 1", gid);
	CHECK_EQ(0, geteuid());
}

void keep_capability(int capability)
{
	struct __user_cap_header_struct header = {
		.version = _LINUX_CAPABILITY_VERSION_3,
	};
	struct __user_cap_data_struct data[2] = {
		{ .effective = 1U << capability,
		  .permitted = 1U << capability },
	};

	CHECK(!syscall(SYS_capset, &header, data));
}

void stay_on_one_cpu(void)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(sched_getcpu(), &cpus);
	CHECK(!sched_setaffinity(0, sizeof(cpus), &cpus));
}

static void *thread_main(void *arg)
{
	struct thread *thread = arg;

	thread->work(thread->arg, thread->id);
	return NULL;
}

void threads_start(int count, void (*work)(void *arg, int id), void *arg)
{
	CHECK_LE(thread_count + count, THREADS_MAX);
	for (int id = 0; id < count; id++) {
		struct thread *thread = &threads[thread_count++];

		*thread = (struct thread){ .work = work, .arg = arg, .id = id };
		CHECK(!pthread_create(&thread->handle, NULL, thread_main,
				      thread));
	}
}

bool running(void)
{
	return !stopping;
}

void threads_join(int count)
{
	while (count--)
		CHECK(!pthread_join(threads[--thread_count].handle, NULL));
}

void threads_stop(void)
{
	stopping = true;
	threads_join(thread_count);
	stopping = false;
}

double seconds(clockid_t clock)
{
	struct timespec now;

	CHECK(!clock_gettime(clock, &now));
	return now.tv_sec + now.tv_nsec / 1e9;
}

void *shared_memory(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
			    MAP_SHARED | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);

	CHECK(memory != MAP_FAILED);
	return memory;
}

void *guarded_memory(size_t size)
{
	size_t page = getpagesize(), usable = roundup(size, page);
	char *memory = mmap(NULL, usable + page, PROT_NONE,
			    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	CHECK(memory != MAP_FAILED);
	CHECK(!mprotect(memory, usable, PROT_READ | PROT_WRITE));
	return memory + usable - size;
}

int next_descriptor(void)
{
	int fd = dup(STDERR_FILENO);

	CHECK(fd >= 0);
	close(fd);
	return fd;
}
