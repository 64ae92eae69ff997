// SPDX-License-Identifier: MIT
/*
 * The save command. After a failure the end marker is left out, so that restore
 * refuses the file.
 *
 * The first line gives the oldest version of the format that can hold the sets as
 * they were listed beforehand. A set that needs a newer one was created during the
 * save, and is left out like any other such set. A parcel that appears during the
 * save is written whatever the version, since its entries have left the set.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "command.h"
#include "commands/describe.h"
#include "commands/save.h"
#include "formats/name.h"
#include "formats/savefile.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "io/message.h"
#include "io/output.h"
#include "sets/access.h"
#include "sets/clock.h"
#include "sets/contents.h"

/**
 * struct save - a save that is under way
 * @json: it prints JSON in place of a save file
 * @started: it has printed a set as JSON
 * @knows_payers: the module can tell who pays for a set
 * @writer: the file's version and checksum
 * @clocks: converts all deadlines, even if the time of day is set meanwhile
 * @now: the module's clock after the last snapshot of a set with deadlines
 * @has_deadline: some entry has a deadline, so the file needs the time of the save
 */
struct save {
	bool json;
	bool started;
	bool knows_payers;
	struct savefile_writer writer;
	struct clocks clocks;
	uint64_t now;
	bool has_deadline;
};

static struct output *const output = &standard_output;

static void print_json(struct save *save, const struct settings *settings,
		       struct contents *contents)
{
	if (save->started)
		print(",\n");
	save->started = true;
	print_settings_json(settings);
	print(",\"entries\":");
	listing_print(&contents->entries, output, true);
	for (size_t i = 0; i < contents->parcel_count; i++) {
		print(i ? "," : ",\"parcels\":[");
		listing_print(&contents->parcels[i], output, true);
	}
	print(contents->parcel_count ? "]}" : "}");
}

static void print_entries(struct save *save, const struct settings *settings,
			  struct listing *listing)
{
	while (!output->error && listing_next(listing)) {
		uint64_t deadline = clocks_to_wall(&save->clocks,
						   listing->deadline);
		char *to = output_reserve(output);

		to = savefile_spell_entry(&save->writer, to, settings,
					  listing->key, listing->value,
					  listing->exception, deadline);
		output_commit(output, to);
		if (deadline != SNAPSET_NEVER)
			save->has_deadline = true;
	}
}

static void print_text(struct save *save, const struct settings *settings,
		       struct contents *contents)
{
	size_t count = snapset_snapshot_count(contents->entries.snapshot);
	char *to = output_reserve(output);

	output_commit(output,
		      savefile_spell_set(&save->writer, to, settings, count));
	print_entries(save, settings, &contents->entries);
	for (size_t i = 0; i < contents->parcel_count; i++) {
		count = snapset_snapshot_count(contents->parcels[i].snapshot);
		to = output_reserve(output);
		output_commit(output,
			      savefile_spell_parcel(&save->writer, to, count));
		print_entries(save, settings, &contents->parcels[i]);
	}
}

static int save_open_set(struct save *save, struct snapset *set)
{
	struct snapset_info info = { .size = sizeof(info) };
	struct contents contents;
	struct settings settings;
	int err = snapset_stat(set, &info);

	if (err)
		return err;
	settings = set_settings(&info);
	if (!save->knows_payers)
		settings.payer = usual_payer(settings.uid);
	if (savefile_version_for(&settings.shape) > save->writer.version)
		return -ENOENT;
	if (has_deadlines(&settings.shape) && !save->clocks.boot)
		err = clocks_read(&save->clocks, set);
	err = err ?: contents_open(&contents, set);
	if (err)
		return err;
	if (has_deadlines(&settings.shape))
		err = snapset_now(set, &save->now);
	if (save->json)
		print_json(save, &settings, &contents);
	else
		print_text(save, &settings, &contents);
	contents_close(&contents);
	return err;
}

static int save_set(struct save *save, const char *name)
{
	struct snapset *set;
	int err = snapset_open(name, SNAPSET_OPEN_RDONLY, &set);

	if (!err) {
		err = save_open_set(save, set);
		snapset_close(set);
	}
	return err;
}

static unsigned int oldest_version(const struct snapset_info *infos,
				   size_t count)
{
	unsigned int version = 1;

	for (size_t i = 0; i < count; i++) {
		version = MAX(version,
			      savefile_version_for(&infos[i].out_shape));
		if (infos[i].out_parcel_entries)
			version = MAX(version, 2);
	}
	return version;
}

static enum status save_sets(struct save *save,
			     const struct snapset_info *infos, size_t count,
			     bool named)
{
	uint64_t time = 0;

	save->knows_payers = module_has(SNAPSET_FEATURE_PAYER);
	save->writer.version = oldest_version(infos, count);
	allow_many_sets();
	if (save->json)
		print("[");
	else
		output_commit(output,
			      savefile_spell_start(&save->writer,
						   output_reserve(output)));

	for (size_t i = 0; i < count; i++) {
		int err = save_set(save, infos[i].name);

		/* A set may be destroyed after it was listed. */
		if (err && (named || err != -ENOENT))
			return report_error(infos[i].name, err);
	}

	if (save->has_deadline)
		time = clocks_to_wall(&save->clocks, save->now);
	if (save->json)
		print("]\n");
	else
		output_commit(output,
			      savefile_spell_end(&save->writer,
						 output_reserve(output), time));
	return STATUS_OK;
}

/* Describes each set once, so that a mistyped name prints nothing. */
static enum status describe_named(char **names, struct snapset_info *infos,
				  size_t *count)
{
	struct parse_error error;

	for (char **name = names; *name; name++) {
		char **first = names;
		int err;

		if (!name_check(*name, &error))
			return report(NULL, "%s", error.why);
		while (strcmp(*first, *name))
			first++;
		err = first == name ? set_describe(*name, SNAPSET_OPEN_RDONLY,
						   &infos[(*count)++]) :
				      0;
		if (err)
			return report_error(*name, err);
	}
	return STATUS_OK;
}

enum status cmd_save(const struct request *request)
{
	struct save save = { .json = request->options[OPT_JSON] };
	struct snapset_info *infos;
	enum status status = STATUS_OK;
	size_t count = 0;

	if (request->count) {
		infos = calloc(request->count, sizeof(*infos));
		if (!infos)
			return report_error(NULL, -ENOMEM);
		status = describe_named(request->args, infos, &count);
	} else if (set_list(false, &infos, &count)) {
		return STATUS_ERROR;
	}
	status = status ?: save_sets(&save, infos, count, request->count);
	free(infos);
	return status;
}
