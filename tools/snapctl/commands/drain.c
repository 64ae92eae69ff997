// SPDX-License-Identifier: MIT
/*
 * dump --clear. An exchange moves the keys to a set that only this process
 * holds, so from then on it must not exit until they are in the output, back in
 * their set, or in a rescue file. Nobody can tell how much of a broken output
 * was used, so after a failure every key goes back.
 */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "commands/drain.h"
#include "io/interrupt.h"
#include "io/message.h"
#include "io/output.h"
#include "macros.h"
#include "sets/listing.h"

/* Nothing else writes to the taken keys, so a scan of them is exact. */
static const struct query scan_all = { .limit = UINT64_MAX, .weak = true };

/* Not on the stack or the heap, which may be unable to grow when it is needed. */
static struct output output;

/* Returns the library's error; the output keeps its own. */
static int deliver(struct snapset *taken, struct query query, int fd, bool json)
{
	struct listing listing;
	int err = listing_open(&listing, taken, &query);

	output.fd = fd;
	output.error = 0;
	output.used = 0;
	if ((err == -ENOMEM || err == -EDQUOT) && !query.weak) {
		query.weak = true;
		err = listing_open(&listing, taken, &query);
	}
	if (err)
		return err;
	err = listing_print(&listing, &output, json);
	listing_close(&listing);
	if (!err)
		output_deliver(&output);
	return err;
}

static bool rescue_to(const char *directory, const char *name,
		      struct snapset *taken)
{
	char path[PATH_MAX];
	bool saved;
	int fd;

	if (!directory || !*directory)
		return false;
	snprintf(path, sizeof(path), "%s/snapctl-%s.XXXXXX", directory, name);
	fd = mkstemp(path);
	if (fd < 0)
		return false;
	saved = !deliver(taken, scan_all, fd, false) && !output.error;
	close(fd);
	if (saved)
		report(name,
		       "the keys that did not go back are in %s; add them with 'snapctl load'",
		       path);
	else
		unlink(path);
	return saved;
}

static void rescue(const char *name, struct snapset *taken)
{
	static const char *const directories[] = { "/var/tmp", "/tmp",
						   "/dev/shm", "." };

	if (rescue_to(getenv("TMPDIR"), name, taken))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(directories); i++)
		if (rescue_to(directories[i], name, taken))
			return;
	report(name,
	       "no file can be written; the keys that did not go back follow");
	deliver(taken, scan_all, STDERR_FILENO, false);
}

/*
 * While the set is still empty, a second exchange returns the keys at once, and
 * needs no memory. Then @taken holds only what a writer added in that instant.
 */
static bool swap_back(struct snapset *set, struct snapset *taken)
{
	uint64_t count;

	return !snapset_count(set, &count, NULL) && !count &&
	       !snapset_exchange(set, taken);
}

/* A key that has come again keeps its newer value. @taken keeps the refused. */
static void put_back(const char *name, struct snapset *set,
		     struct snapset *taken, struct listing *keys)
{
	bool newer = swap_back(set, taken);
	int refusal = 0;

	while (listing_next(keys)) {
		int err = newer ? snapset_put(set, keys->key, keys->value) :
				  snapset_insert(set, keys->key, keys->value);

		if (err && err != -EEXIST)
			refusal = err;
		else
			snapset_delete(taken, keys->key);
	}
	if (refusal || keys->error) {
		report_error(name, refusal ?: keys->error);
		rescue(name, taken);
	} else {
		report(name, "not cleared: every key is back in the set");
	}
}

static enum status take_keys(const char *name, struct snapset *set,
			     struct snapset *taken, struct listing *undo,
			     struct query query, bool json)
{
	int err = snapset_exchange(set, taken);

	if (err)
		return report_error(name, err);
	err = deliver(taken, query, STDOUT_FILENO, json);
	/* Whoever sees this process die of a signal will discard its output. */
	if (interrupt_pending())
		output.error = EINTR;
	interrupt_dismiss();
	if (err)
		report_error(name, err);
	else if (output.error == EINTR)
		report(name, "interrupted");
	else if (output.error)
		report(name, "cannot write to standard output: %s",
		       strerror(output.error));
	else
		return STATUS_OK;
	put_back(name, set, taken, undo);
	return STATUS_ERROR;
}

/**
 * drain() - atomically empty a set, and print what it held
 * @name: the set's name
 * @set: the set
 * @query: the order to print in; it must select every entry
 * @json: print a JSON array
 *
 * Return: an &enum status.
 */
enum status drain(const char *name, struct snapset *set, struct query query,
		  bool json)
{
	struct snapset *taken;
	struct listing undo;
	enum status status;
	int err;

	if (!output_flush(&standard_output))
		return STATUS_ERROR;
	err = snapset_stage(set, &taken);
	if (err)
		return report_error(name, err);
	/* The way back gets its memory before there is anything to lose. */
	err = listing_open(&undo, taken, &scan_all);
	if (err) {
		status = report_error(name, err);
	} else {
		interrupt_defer();
		status = take_keys(name, set, taken, &undo, query, json);
		interrupt_resume();
		listing_close(&undo);
	}
	snapset_close(taken);
	return status;
}
