// SPDX-License-Identifier: MIT
/*
 * Output. Entries are written straight into a large buffer; stdio would copy
 * them, and would go on writing after a signal or an error.
 */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/duration.h"
#include "formats/entry.h"
#include "formats/number.h"
#include "io/interrupt.h"
#include "io/output.h"

#define RESERVE (ENTRY_TEXT_MAX + 64)
#define PIPE_POLL_MS 2

struct output standard_output;

/*
 * Write out the buffer.
 *
 * Return: whether every write so far has succeeded.
 */
bool output_flush(struct output *output)
{
	struct pollfd wait = { .fd = output->fd, .events = POLLOUT };
	size_t done = 0;

	while (done < output->used && !output->error) {
		ssize_t wrote;

		if (interrupt_pending()) {
			output->error = EINTR;
			break;
		}
		wrote = write(output->fd, output->buffer + done,
			      output->used - done);
		if (wrote >= 0)
			done += wrote;
		else if (errno == EAGAIN)
			poll(&wait, 1, -1);
		else if (errno != EINTR)
			output->error = errno;
	}
	output->used = 0;
	return !output->error;
}

/* Act as if a write had found that the reader has left. */
enum status output_abandoned(struct output *output)
{
	output->error = EPIPE;
	raise(SIGPIPE);
	return STATUS_ERROR;
}

/* What lies in a pipe is lost if its reader leaves. */
static int wait_until_read(int fd)
{
	struct pollfd closed = { .fd = fd };
	int unread;

	while (!ioctl(fd, FIONREAD, &unread) && unread) {
		if (closed.revents)
			return -EPIPE;
		if (interrupt_pending())
			return -EINTR;
		poll(&closed, 1, PIPE_POLL_MS);
	}
	return 0;
}

/*
 * Flush, and wait until a file is on disk or a pipe is read.
 *
 * Return: whether all of the output has arrived.
 */
bool output_deliver(struct output *output)
{
	struct stat file;

	if (!output_flush(output) || fstat(output->fd, &file))
		return !output->error;
	if (S_ISFIFO(file.st_mode))
		output->error = -wait_until_read(output->fd);
	else if (S_ISREG(file.st_mode) && fdatasync(output->fd) &&
		 errno != EINVAL)
		output->error = errno;
	return !output->error;
}

/*
 * Find room for a little over %ENTRY_TEXT_MAX bytes.
 *
 * Return: where to write them, before calling output_commit().
 */
char *output_reserve(struct output *output)
{
	if (sizeof(output->buffer) - output->used < RESERVE)
		output_flush(output);
	return output->buffer + output->used;
}

/*
 * Accept what was written after output_reserve().
 * @end: its end
 */
void output_commit(struct output *output, const char *end)
{
	output->used = end - output->buffer;
}

/*
 * printf() a few lines to standard output.
 * @...: its arguments
 */
void print(const char *format, ...)
{
	char *to = output_reserve(&standard_output);
	va_list args;

	va_start(args, format);
	vsnprintf(to, RESERVE, format, args);
	va_end(args);
	output_commit(&standard_output, strchr(to, 0));
}

/* Rounded up, as 0 means never. */
static uint64_t seconds_left(uint64_t deadline, uint64_t now)
{
	if (deadline == SNAPSET_NEVER)
		return 0;
	return deadline > now ? (deadline - now - 1) / NSEC_PER_SEC + 1 : 1;
}

void printer_add_timed(struct printer *printer, const void *key,
		       const void *value, bool exception, uint64_t deadline)
{
	char *to = output_reserve(printer->output);

	if (printer->json)
		to = entry_json(stpcpy(to, printer->started ? ",\n" : "[\n"),
				printer->shape, printer->fields, key, value,
				exception);
	else
		to = entry_to_text(to, printer->shape, printer->fields, key,
				   value, exception);
	if (printer->timeouts) {
		char last = *--to;

		to = stpcpy(to, printer->json ? ",\"timeout\":" : "\t");
		to = number_to_text(to, seconds_left(deadline, printer->now));
		*to++ = last;
	}
	output_commit(printer->output, to);
	printer->started = true;
}

void printer_add(struct printer *printer, const void *key, const void *value,
		 bool exception)
{
	printer_add_timed(printer, key, value, exception, SNAPSET_NEVER);
}

/* Adds a member to the JSON object of the entry that was printed last. */
void printer_add_member(struct printer *printer, const char *label,
			struct field field, const void *bytes)
{
	struct output *output = printer->output;

	output->buffer[output->used - 1] = ',';
	output_commit(output, stpcpy(field_json(output_reserve(output), label,
						field, bytes),
				     "}"));
}

/**
 * printer_end() - end a list that is complete
 * @printer: the list
 */
void printer_end(struct printer *printer)
{
	if (printer->json)
		output_commit(printer->output,
			      stpcpy(output_reserve(printer->output),
				     printer->started ? "\n]\n" : "[]\n"));
}
