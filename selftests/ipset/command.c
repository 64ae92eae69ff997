// SPDX-License-Identifier: GPL-2.0-only
/*
 * The program ipset only hands its arguments to libipset, which prints the messages and
 * chooses the exit status. A guest is slow to start a process, so we call the library
 * ourselves, and have the linker turn its exit() into a jump back here.
 */
#include <err.h>
#include <libipset/ipset.h>
#include <netdb.h>
#include <setjmp.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "command.h"

#define MAX_WORDS 64

void leave_library(int status) asm("__wrap_exit");
struct protoent *cached_protocol(int number) asm("__wrap_getprotobynumber");
struct protoent *find_protocol(int number) asm("__real_getprotobynumber");

static jmp_buf exited;
static int exit_status;

void leave_library(int status)
{
	exit_status = status;
	longjmp(exited, 1);
}

/* The library would read /etc/protocols for every port that it prints. */
struct protoent *cached_protocol(int number)
{
	static struct protoent cache[256];
	struct protoent *found, *cached = &cache[number & 255];

	if (!cached->p_name) {
		found = find_protocol(number);
		if (!found)
			return NULL;
		cached->p_name = strdup(found->p_name);
	}
	return cached;
}

static void call_library(char *line)
{
	struct ipset *ipset;

	/* A new process would not know which revisions the kernel has. */
	ipset_load_types();
	for (const struct ipset_type *type = ipset_types(); type;
	     type = type->next)
		((struct ipset_type *)type)->kernel_check =
			IPSET_KERNEL_CHECK_NEEDED;

	ipset = ipset_init();
	if (!ipset)
		abort();
	exit_status = ipset_parse_line(ipset, line) & 255;
	ipset_fini(ipset);
}

int run_ipset(const char *arguments, const char *input, FILE *out)
{
	FILE *streams[] = { stdin, stdout, stderr };
	char *line = strdup(arguments);

	stdin = fmemopen((char *)input, strlen(input), "r");
	if (!line || !stdin)
		err(1, "cannot run ipset");
	stdout = out;
	stderr = out;
	if (!setjmp(exited))
		call_library(line);
	fclose(stdin);
	stdin = streams[0];
	stdout = streams[1];
	stderr = streams[2];
	free(line);
	return exit_status;
}

int run_program(const char *command, const char *input, FILE *out)
{
	char *line = strdup(command), *rest = line, *words[MAX_WORDS] = {};
	int in = memfd_create("in", 0), output = memfd_create("out", 0), status;
	posix_spawn_file_actions_t actions;
	char buffer[4096];
	ssize_t size;
	pid_t child;

	if (!line || in < 0 || output < 0 ||
	    pwrite(in, input, strlen(input), 0) < 0)
		err(1, "cannot run %s", command);
	for (int i = 0; rest && i < MAX_WORDS - 1; i++)
		words[i] = strsep(&rest, " ");
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, in, STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
	if (posix_spawnp(&child, line, &actions, NULL, words, environ) ||
	    waitpid(child, &status, 0) < 0)
		errx(1, "cannot run %s", command);
	posix_spawn_file_actions_destroy(&actions);

	lseek(output, 0, SEEK_SET);
	while ((size = read(output, buffer, sizeof(buffer))) > 0)
		fwrite(buffer, 1, size, out);
	close(in);
	close(output);
	free(line);
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
