/* SPDX-License-Identifier: MIT */
/*
 * What snapctl's commands share. Unless it says otherwise, a function that
 * returns an &enum status has reported its own errors.
 */
#ifndef SNAPCTL_H
#define SNAPCTL_H

#include "formats.h"

/**
 * enum status - how a command ended, and the exit status
 * @STATUS_OK: done, or all found
 * @STATUS_MISS: a key was absent, or already there
 * @STATUS_ERROR: anything else
 */
enum status {
	STATUS_OK,
	STATUS_MISS,
	STATUS_ERROR
};

/* command.c */

enum option_id {
	OPT_TYPE,
	OPT_KEY,
	OPT_VALUE,
	OPT_MAX,
	OPT_MODE,
	OPT_OWNER,
	OPT_EXIST,
	OPT_FROM,
	OPT_TO,
	OPT_SORT,
	OPT_REVERSE,
	OPT_LIMIT,
	OPT_CONSISTENCY,
	OPT_CLEAR,
	OPT_REPLACE,
	OPT_SKIP_INVALID,
	OPT_JSON,
	OPT_HELP,
	OPT_VERSION,
	OPTION_COUNT
};

/**
 * struct request - a command line, checked against its command's syntax
 * @options: each option's argument; "" if it takes none, NULL if not given
 * @name: the set's name, which is valid; NULL if the command has none
 * @args: the remaining operands, and a NULL
 * @count: how many
 */
struct request {
	const char *options[OPTION_COUNT];
	const char *name;
	char **args;
	int count;
};

enum status command_run(int argc, char **argv, bool json);

/* The commands, which the table in command.c describes. */

enum status cmd_create(const struct request *request);
enum status cmd_destroy(const struct request *request);
enum status cmd_set(const struct request *request);
enum status cmd_clear(const struct request *request);
enum status cmd_list(const struct request *request);
enum status cmd_stat(const struct request *request);
enum status cmd_count(const struct request *request);
enum status cmd_insert(const struct request *request);
enum status cmd_put(const struct request *request);
enum status cmd_delete(const struct request *request);
enum status cmd_lookup(const struct request *request);
enum status cmd_dump(const struct request *request);
enum status cmd_load(const struct request *request);
enum status cmd_save(const struct request *request);
enum status cmd_restore(const struct request *request);
enum status cmd_batch(const struct request *request);

/* output.c */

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

/* input.c */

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

/* message.c */

__printf(2, 3) enum status report(const char *set, const char *format, ...);
enum status report_error(const char *set, int err);
void progress_begin(void);
void progress_show(const char *verb, uint64_t done, uint64_t total);
void progress_end(void);

/* interrupt.c */

void interrupt_defer(void);
bool interrupt_pending(void);
void interrupt_dismiss(void);
void interrupt_resume(void);

/* access.c */

enum status set_open(const char *name, unsigned int flags,
		     struct snapset **set);
enum status set_list(struct snapset_info **infos, size_t *count);
struct settings set_settings(const struct snapset_info *info);
int set_apply(struct snapset *set, enum snapset_op op,
	      const struct entries *entries, uint8_t *results, size_t *done);
int set_store(struct snapset *set, const struct entries *entries, size_t *done);

/* describe.c */

void print_settings_json(const struct settings *settings);

/* listing.c */

/**
 * struct query - which entries to list, and how
 * @from: the lowest key, or NULL
 * @to: the highest key, or NULL
 * @limit: the most entries to list
 * @sort: in key order, whatever the set's type
 * @reverse: with @sort, from the highest key down
 * @weak: from a scan, not from a snapshot
 */
struct query {
	const void *from;
	const void *to;
	uint64_t limit;
	bool sort;
	bool reverse;
	bool weak;
};

/**
 * struct listing - the entries that a query selects, one at a time
 * @key: the current entry's key
 * @value: its value, if the set has them
 * @error: 0, or the negative errno that ended the listing early
 * @snapshot: the snapshot, unless the query is weak
 */
struct listing {
	const void *key;
	const void *value;
	int error;
	struct snapset_snapshot *snapshot;
	/* private: */
	struct snapset_scan *scan;
	struct entries scanned;
	const void *bound;
	int direction;
	uint64_t left;
	/* The page at hand: a whole snapshot, or what was scanned. */
	const uint8_t *keys, *values;
	size_t key_step, value_step, count, position;
	struct ranked *order;
	bool backwards;
};

int listing_open(struct listing *listing, struct snapset *set,
		 const struct query *query);
bool listing_next(struct listing *listing);
int listing_print(struct listing *listing, struct output *output, bool json);
void listing_close(struct listing *listing);

/* drain.c */

enum status drain(const char *name, struct snapset *set, struct query query,
		  bool json);

#endif /* SNAPCTL_H */
