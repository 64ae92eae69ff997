// SPDX-License-Identifier: MIT
/*
 * import. The whole input is read and checked, and then restore makes the sets.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "commands/import.h"
#include "commands/restore.h"
#include "formats/address.h"
#include "formats/foreign.h"
#include "formats/import.h"
#include "formats/savefile.h"
#include "formats/settings.h"
#include "io/input.h"
#include "io/message.h"
#include "macros.h"
#include "sets/access.h"

/* A set that is replaced keeps its owner and mode. @count receives its size. */
static enum status choose_owner(struct settings *settings, bool replace,
				uint64_t *count)
{
	struct snapset_info info = { .size = sizeof(info) };
	struct settings found;
	struct snapset *set;
	int err;

	settings->uid = geteuid();
	settings->gid = getegid();
	settings->mode = 0600;
	settings->payer = PAYER_NONE;
	err = snapset_open(settings->name, SNAPSET_OPEN_RDONLY, &set);
	if (err == -ENOENT)
		return STATUS_OK;
	if (!err) {
		err = snapset_stat(set, &info) ?:
						 snapset_count(set, count, NULL);
		snapset_close(set);
	}
	if (err)
		return report_error(settings->name, err);
	if (!replace)
		return report(
			settings->name,
			"already exists; add --replace to replace its contents, or run 'snapctl destroy %s'",
			settings->name);
	found = set_settings(&info);
	if (!same_shape(&found, settings))
		return report(
			settings->name,
			"exists with another type, format or use of time-outs; run 'snapctl destroy %s' first",
			settings->name);
	settings->uid = found.uid;
	settings->gid = found.gid;
	settings->mode = found.mode;
	settings->payer = found.payer;
	return STATUS_OK;
}

static void report_losses(unsigned int losses)
{
	/* In the order of enum import_loss. */
	static const char *const names[] = { "comments", "counters", "skbinfo",
					     "forceadd" };
	char text[64], *to = text;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (losses & 1U << i)
			to = stpcpy(stpcpy(to, to > text ? ", " : ""),
				    names[i]);
	if (losses)
		report(NULL, "note: these were dropped: %s", text);
}

static void report_changes(const struct import *import, const bool *emptied)
{
	const struct savefile *file = &import->file;
	unsigned int notes = 0;

	for (size_t i = 0; i < file->count; i++) {
		notes |= file->sets[i].entries.notes;
		if (emptied[i])
			report(file->sets[i].settings.name,
			       "warning: the input has no entries for it, so the set is now empty; note that 'nft --terse' lists none");
	}
	for (; notes; notes &= notes - 1)
		report(NULL, "%s", nets_warning(notes));
	report_losses(import->losses);
}

static enum status make_sets(struct import *import, bool replace)
{
	struct savefile *file = &import->file;
	bool *emptied = calloc(file->count, sizeof(*emptied));
	enum status status = STATUS_OK;

	if (!emptied)
		return report_error(NULL, -ENOMEM);
	for (size_t i = 0; !status && i < file->count; i++) {
		uint64_t count = 0;

		if (choose_owner(&file->sets[i].settings, replace, &count))
			status = report(NULL, "nothing was imported");
		emptied[i] = count && !file->sets[i].entries.count;
	}
	status = status ?: restore_sets(file, "imported");
	if (!status)
		report_changes(import, emptied);
	free(emptied);
	return status;
}

static void notify(const char *set, const char *text)
{
	report(set, "%s", text);
}

enum status cmd_import(const struct request *request)
{
	struct input *input = input_open(NULL, request->args[0]);
	enum status status = STATUS_OK;
	struct parse_error error;
	struct import import = { .error = &error, .notify = notify };

	if (!input)
		return STATUS_ERROR;
	import.reader = &input->reader;
	if (!foreign_read(&import))
		status = report(import.current ? import.current->settings.name :
						 NULL,
				"%s; nothing was imported", error.why);
	input_close(input);
	status = status ?: make_sets(&import, request->options[OPT_REPLACE]);
	savefile_free(&import.file);
	return status;
}
