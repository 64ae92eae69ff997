// SPDX-License-Identifier: MIT
/*
 * snapctl: manage the kernel's snapsets. See snapctl(8).
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "io/message.h"
#include "io/output.h"

/* Keep a set's descriptor from landing on a closed stream, which must fail. */
static void occupy_closed_streams(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0)
			open("/", O_PATH);
}

int main(int argc, char **argv)
{
	enum status status;

	occupy_closed_streams();
	standard_output.fd = STDOUT_FILENO;
	signal(SIGXFSZ, SIG_IGN);
	status = command_run(argc, argv, false);
	if (output_flush(&standard_output))
		return status;
	if (standard_output.error == EPIPE)
		return STATUS_ERROR;
	return report(NULL, "cannot write to standard output: %s",
		      strerror(standard_output.error));
}
