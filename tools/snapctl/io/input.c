// SPDX-License-Identifier: MIT
/*
 * The files that load, restore and batch read.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/input.h"
#include "io/message.h"
#include "io/output.h"

struct input *current_input;

/* Whoever writes the input may be waiting for the answers so far. */
static void flush_answers(void)
{
	output_flush(&standard_output);
}

static bool is_standard(const char *path)
{
	return !path || !strcmp(path, "-");
}

/**
 * input_name() - what messages call a file
 * @path: as for input_open()
 *
 * Return: @path, or a static string.
 */
const char *input_name(const char *path)
{
	return is_standard(path) ? "(standard input)" : path;
}

/**
 * input_open() - open a file, and make it the current input
 * @set: the set that a message should name, or NULL
 * @path: the file; NULL or "-" for standard input
 *
 * Return: the input, or NULL after reporting why not.
 */
struct input *input_open(const char *set, const char *path)
{
	bool standard = is_standard(path);
	struct input *input;

	if (standard && current_input &&
	    current_input->reader.fd == STDIN_FILENO) {
		report(set, "standard input holds the batch; name a FILE");
		return NULL;
	}
	input = calloc(1, sizeof(*input));
	if (!input) {
		report_error(set, -ENOMEM);
		return NULL;
	}
	flush_answers();
	input->reader.fd = standard ? STDIN_FILENO : open(path, O_RDONLY);
	if (input->reader.fd < 0) {
		report(set, "cannot open %s: %s", path, strerror(errno));
		free(input);
		return NULL;
	}
	input->reader.before_read = flush_answers;
	input->name = input_name(path);
	input->outer = current_input;
	current_input = input;
	return input;
}

/**
 * input_close() - close the current input
 * @input: that input
 */
void input_close(struct input *input)
{
	if (input->reader.fd != STDIN_FILENO)
		close(input->reader.fd);
	current_input = input->outer;
	free(input);
}
