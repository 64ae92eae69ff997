/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMANDS_SOURCE_H
#define SNAPCTL_COMMANDS_SOURCE_H

#include <stddef.h>
#include <stdint.h>

#include "command.h"
#include "formats/entry.h"
#include "formats/syntax.h"
#include "status.h"

/**
 * struct place - where an entry stood
 * @path: its file, as it was given
 * @line: its line
 */
struct place {
	const char *path;
	uint64_t line;
};

/**
 * struct source - the lists that a command reads
 * @request: the command
 * @entries: receives their entries
 * @outcome: what a refusal says in the end, as "nothing was loaded"
 * @syntax: what the options say; only its key_first may be set to begin
 * @skipped: how many bad lines were skipped
 */
struct source {
	const struct request *request;
	struct entries *entries;
	const char *outcome;
	struct syntax syntax;
	uint64_t skipped;
	/* private: */
	struct line_run *runs;
	size_t run_count;
};

enum status source_begin(struct source *source);
enum status source_read(struct source *source, const char *path);
struct place source_place(const struct source *source, size_t entry);
void source_free(struct source *source);

#endif /* SNAPCTL_COMMANDS_SOURCE_H */
