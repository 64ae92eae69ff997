/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_IO_OUTPUT_H
#define SNAPCTL_IO_OUTPUT_H

#include <snapset.h>
#include <stdbool.h>
#include <stddef.h>

#include "macros.h"

/**
 * struct output - buffered writing that a signal can cut short
 * @fd: the descriptor; zero the other members to begin
 * @error: the errno of the first failure, after which nothing is written
 * @used: bytes in @buffer
 * @buffer: what has yet to be written
 */
struct output {
	int fd;
	int error;
	size_t used;
	char buffer[1 << 17];
};

/**
 * struct printer - a list of entries that is being printed
 * @output: where
 * @shape: their set's shape
 * @json: as a JSON array, not as lines
 * @started: an entry has been printed
 */
struct printer {
	struct output *output;
	const struct snapset_shape *shape;
	bool json;
	bool started;
};

extern struct output standard_output;

bool output_flush(struct output *output);
bool output_deliver(struct output *output);
char *output_reserve(struct output *output);
void output_commit(struct output *output, const char *end);
__printf(1, 2) void print(const char *format, ...);
void printer_add(struct printer *printer, const void *key, const void *value);
void printer_end(struct printer *printer);

#endif /* SNAPCTL_IO_OUTPUT_H */
