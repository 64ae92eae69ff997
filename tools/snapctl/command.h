/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_COMMAND_H
#define SNAPCTL_COMMAND_H

#include <stdbool.h>

#include "formats/syntax.h"
#include "status.h"

enum option_id {
	OPT_TYPE,
	OPT_KEY,
	OPT_VALUE,
	OPT_EXCEPTIONS,
	OPT_MAX,
	OPT_EVICT,
	OPT_MODE,
	OPT_OWNER,
	OPT_EXIST,
	OPT_IF,
	OPT_PRINT,
	OPT_FROM,
	OPT_TO,
	OPT_SORT,
	OPT_REVERSE,
	OPT_LIMIT,
	OPT_CONSISTENCY,
	OPT_CLEAR,
	OPT_GENERATION,
	OPT_REPLACE,
	OPT_IF_GENERATION,
	OPT_SKIP_INVALID,
	OPT_TIMEOUT,
	OPT_TIMEOUTS,
	OPT_FILE,
	OPT_MIN,
	OPT_FORMAT,
	OPT_SEPARATOR,
	OPT_COLUMN,
	OPT_WHERE,
	OPT_MEMBER,
	OPT_KEEP_GOING,
	OPT_CHECK,
	OPT_QUIET,
	OPT_BY,
	OPT_INITIAL,
	OPT_WAIT,
	OPT_JSON,
	OPT_HELP,
	OPT_VERSION,
	OPTION_COUNT
};

/**
 * struct request - a command line, checked against its command's syntax
 * @options: each option's argument; "" if it takes none, NULL if not given
 * @where: the argument of each --where, which alone may come several times
 * @name: the set's name, which is valid; NULL if the command has none
 * @args: the remaining operands, and a NULL
 * @count: how many
 */
struct request {
	const char *options[OPTION_COUNT];
	const char *where[WHERE_MAX];
	const char *name;
	char **args;
	int count;
};

enum status command_run(int argc, char **argv, bool json);

#endif /* SNAPCTL_COMMAND_H */
