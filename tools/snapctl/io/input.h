/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_IO_INPUT_H
#define SNAPCTL_IO_INPUT_H

#include "formats/reader.h"

/**
 * struct input - a file that is being read
 * @name: what messages call it
 * @outer: the batch that this file is read for, or NULL
 * @reader: its lines
 */
struct input {
	const char *name;
	struct input *outer;
	struct reader reader;
};

/* The innermost open input. Messages name its line, and those of the outer. */
extern struct input *current_input;

const char *input_name(const char *path);
struct input *input_open(const char *set, const char *path);
void input_close(struct input *input);

#endif /* SNAPCTL_IO_INPUT_H */
