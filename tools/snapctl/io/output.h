/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_IO_OUTPUT_H
#define SNAPCTL_IO_OUTPUT_H

#include <snapset.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "formats/field.h"
#include "macros.h"
#include "status.h"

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
 * @fields: its table of fields; may be NULL unless the shape needs it
 * @json: as a JSON array, not as lines
 * @timeouts: with the seconds that each entry has left
 * @now: the time to count those from
 * @started: an entry has been printed
 */
struct printer {
	struct output *output;
	const struct snapset_shape *shape;
	const struct snapset_fields *fields;
	bool json;
	bool timeouts;
	uint64_t now;
	bool started;
};

extern struct output standard_output;

bool output_flush(struct output *output);
enum status output_abandoned(struct output *output);
bool output_deliver(struct output *output);
char *output_reserve(struct output *output);
void output_commit(struct output *output, const char *end);
__printf(1, 2) void print(const char *format, ...);
void printer_add(struct printer *printer, const void *key, const void *value,
		 bool exception);
void printer_add_timed(struct printer *printer, const void *key,
		       const void *value, bool exception, uint64_t deadline);
void printer_add_member(struct printer *printer, const char *label,
			struct field field, const void *bytes);
void printer_end(struct printer *printer);

#endif /* SNAPCTL_IO_OUTPUT_H */
