// SPDX-License-Identifier: MIT
/*
 * save. A failure leaves out the end marker, so restore refuses the file.
 *
 * The first line gives the version, which is the oldest that will do for the sets
 * as they are listed beforehand. Whatever then needs a newer one has come since,
 * and is left out like any set that is created during a save.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "commands/describe.h"
#include "commands/save.h"
#include "formats/savefile.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "io/message.h"
#include "io/output.h"
#include "sets/access.h"
#include "sets/clock.h"
#include "sets/listing.h"

struct save {
	bool json;
	bool started;
	bool knows_payers;
	struct savefile_writer writer;
	struct clocks clocks;
};

/* Entries are sorted, so that equal sets give equal files. */
static int list_all(struct listing *listing, struct snapset *set)
{
	const struct snapset_shape *shape = snapset_get_shape(set);
	struct query all = {
		.limit = UINT64_MAX,
		.sort = !is_queue(shape),
		.timeouts = has_deadlines(shape),
	};

	return listing_open(listing, set, &all);
}

static void print_lines(struct save *save, const struct snapset_shape *shape,
			struct listing *listing)
{
	struct output *output = &standard_output;

	while (!output->error && listing_next(listing)) {
		uint64_t deadline = clocks_to_wall(&save->clocks,
						   listing->deadline);

		output_commit(output,
			      savefile_spell_entry(&save->writer,
						   output_reserve(output),
						   shape, listing->key,
						   listing->value, deadline));
	}
}

static int save_entries(struct save *save, struct snapset *set,
			const struct settings *settings)
{
	struct output *output = &standard_output;
	struct listing listing;
	int err = list_all(&listing, set);

	if (err)
		return err;
	if (save->json) {
		if (save->started)
			print(",\n");
		save->started = true;
		print_settings_json(settings);
		print(",\"entries\":");
		listing_print(&listing, output, true);
	} else {
		size_t count = snapset_snapshot_count(listing.snapshot);

		output_commit(output, savefile_spell_set(&save->writer,
							 output_reserve(output),
							 settings, count));
		print_lines(save, &settings->shape, &listing);
	}
	listing_close(&listing);
	return 0;
}

static int save_parcel(struct save *save, struct snapset *parcel, bool first)
{
	struct output *output = &standard_output;
	struct listing listing;
	int err = list_all(&listing, parcel);

	if (err)
		return err;
	if (save->json) {
		print(first ? ",\"parcels\":[" : ",");
		listing_print(&listing, output, true);
	} else {
		size_t count = snapset_snapshot_count(listing.snapshot);

		output_commit(output,
			      savefile_spell_parcel(&save->writer,
						    output_reserve(output),
						    count));
		print_lines(save, snapset_get_shape(parcel), &listing);
	}
	listing_close(&listing);
	return 0;
}

static int save_parcels(struct save *save, struct snapset *set)
{
	struct snapset *parcel;
	uint64_t number = 0;
	bool first = true;
	int err;

	while (!(err = snapset_parcel_next(set, &number, &parcel))) {
		err = save_parcel(save, parcel, first);
		snapset_close(parcel);
		if (err)
			return err;
		first = false;
	}
	if (save->json && !first)
		print("]");
	return err == -ENOENT ? 0 : err;
}

static int save_open_set(struct save *save, struct snapset *set)
{
	struct snapset_info info = { .size = sizeof(info) };
	struct settings settings;
	int err = snapset_stat(set, &info);

	if (err)
		return err;
	settings = set_settings(&info);
	if (!save->knows_payers)
		settings.payer = usual_payer(settings.uid);
	if (savefile_version_for(&settings.shape) > save->writer.version)
		return -ENOENT;
	if (has_deadlines(&settings.shape))
		err = clocks_read(&save->clocks, set);
	err = err ?: save_entries(save, set, &settings);
	if (!err && save->writer.version > 1)
		err = save_parcels(save, set);
	if (!err && save->json)
		print("}");
	return err;
}

static enum status save_sets(struct save *save,
			     const struct snapset_info *infos, size_t count,
			     bool named)
{
	struct output *output = &standard_output;

	save->knows_payers = module_has(SNAPSET_FEATURE_PAYER);
	save->writer.version = 1;
	for (size_t i = 0; i < count; i++)
		if (infos[i].out_parcel_entries ||
		    savefile_version_for(&infos[i].out_shape) > 1)
			save->writer.version = 2;
	if (save->json)
		print("[");
	else
		output_commit(output,
			      savefile_spell_start(&save->writer,
						   output_reserve(output)));

	for (size_t i = 0; i < count; i++) {
		struct snapset *set;
		int err = snapset_open(infos[i].name, SNAPSET_OPEN_RDONLY,
				       &set);

		if (!err) {
			err = save_open_set(save, set);
			snapset_close(set);
		}
		/* A set may be destroyed after it was listed. */
		if (err && (named || err != -ENOENT))
			return report_error(infos[i].name, err);
	}

	if (save->json)
		print("]\n");
	else
		output_commit(output,
			      savefile_spell_end(&save->writer,
						 output_reserve(output)));
	return STATUS_OK;
}

/* Describes each set once, so that a mistyped name prints nothing. */
static enum status describe_named(char **names, struct snapset_info *infos,
				  size_t *count)
{
	struct fault fault;

	for (char **name = names; *name; name++) {
		char **first = names;
		int err;

		if (!name_check(*name, &fault))
			return report(NULL, "%s", fault.why);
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
	} else if (set_list(&infos, &count)) {
		return STATUS_ERROR;
	}
	status = status ?: save_sets(&save, infos, count, request->count);
	free(infos);
	return status;
}
