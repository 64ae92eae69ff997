// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: launch [-u UID] [-g GID] [-t] [-k N] COMMAND...
 *
 * Runs a command as a login would, which a busybox script cannot: with SIGINT
 * not ignored, as another user, or (-t) with a terminal for standard error,
 * whose output is copied to standard output. With -k it is killed at the Nth
 * system call after its first ioctl, not counting sigaction(), if it gets that far.
 */
#include <err.h>
#include <grp.h>
#include <pty.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define FAILED 125

/* Returns in the child. */
static void use_terminal(void)
{
	int master, slave, status;
	char text[4096];
	ssize_t got;
	pid_t child;

	if (openpty(&master, &slave, NULL, NULL, NULL))
		err(FAILED, "openpty");
	child = fork();
	if (child < 0)
		err(FAILED, "fork");
	if (!child) {
		dup2(slave, STDERR_FILENO);
		return;
	}
	close(slave);
	while ((got = read(master, text, sizeof(text))) > 0)
		if (write(STDOUT_FILENO, text, got) != got)
			err(FAILED, "write");
	if (wait(&status) != child || !WIFEXITED(status))
		errx(FAILED, "the command was killed");
	exit(WEXITSTATUS(status));
}

/* Returns in the child. */
static void kill_at_call(int left)
{
	struct __ptrace_syscall_info call;
	pid_t child = fork();
	int status, armed = 0;

	if (!child && !ptrace(PTRACE_TRACEME, 0, NULL, NULL))
		return;
	if (child <= 0)
		err(FAILED, "cannot trace");
	while (wait(&status) == child && WIFSTOPPED(status)) {
		ptrace(PTRACE_SETOPTIONS, child, NULL, PTRACE_O_TRACESYSGOOD);
		if (ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof(call),
			   &call) < 0)
			err(FAILED, "cannot trace");
		if (call.op == PTRACE_SYSCALL_INFO_ENTRY) {
			armed |= call.entry.nr == SYS_ioctl;
			if (armed && call.entry.nr != SYS_rt_sigaction &&
			    !left--)
				kill(child, SIGKILL);
		}
		ptrace(PTRACE_SYSCALL, child, NULL, NULL);
	}
	exit(WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
}

int main(int argc, char **argv)
{
	uid_t uid = getuid();
	gid_t gid = getgid();
	int option;

	while ((option = getopt(argc, argv, "+u:g:tk:")) != -1) {
		if (option == 'u')
			uid = atoi(optarg);
		else if (option == 'g')
			gid = atoi(optarg);
		else if (option == 't')
			use_terminal();
		else if (option == 'k')
			kill_at_call(atoi(optarg));
		else
			return FAILED;
	}
	signal(SIGINT, SIG_DFL);
	signal(SIGPIPE, SIG_DFL);
	if (setgroups(0, NULL) || setgid(gid) || setuid(uid))
		err(FAILED, "cannot change user");
	execvp(argv[optind], argv + optind);
	err(FAILED, "%s", argv[optind]);
}
