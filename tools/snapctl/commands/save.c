// SPDX-License-Identifier: MIT
/*
 * save. A failure leaves out the end marker, so restore refuses the file.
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
#include "sets/listing.h"

struct save {
	bool json;
	bool started;
	uint32_t crc;
};

static void print_text(struct save *save, const struct settings *settings,
		       struct listing *listing)
{
	struct output *output = &standard_output;
	struct printer printer = { .output = output,
				   .shape = &settings->shape };
	size_t count = snapset_snapshot_count(listing->snapshot);

	output_commit(output, savefile_spell_set(output_reserve(output),
						 settings, count, &save->crc));
	while (!output->error && listing_next(listing)) {
		printer_add(&printer, listing->key, listing->value);
		savefile_sum_entry(&settings->shape, listing->key,
				   listing->value, &save->crc);
	}
}

static void print_json(struct save *save, const struct settings *settings,
		       struct listing *listing)
{
	if (save->started)
		print(",\n");
	save->started = true;
	print_settings_json(settings);
	print(",\"entries\":");
	listing_print(listing, &standard_output, true);
	print("}");
}

/* Entries are sorted, so that equal sets give equal files. */
static int save_set(struct save *save, const char *name)
{
	static const struct query all = { .limit = UINT64_MAX, .sort = true };
	struct snapset_info info = { .size = sizeof(info) };
	struct settings settings;
	struct listing listing;
	struct snapset *set;
	int err;

	err = snapset_open(name, SNAPSET_OPEN_RDONLY, &set);
	if (err)
		return err;
	err = snapset_stat(set, &info) ?: listing_open(&listing, set, &all);
	if (!err) {
		settings = set_settings(&info);
		if (save->json)
			print_json(save, &settings, &listing);
		else
			print_text(save, &settings, &listing);
		listing_close(&listing);
	}
	snapset_close(set);
	return err;
}

static void begin(const struct save *save)
{
	print(save->json ? "[" : SAVEFILE_MAGIC " " SAVEFILE_VERSION "\n");
}

static enum status save_all(struct save *save)
{
	enum status status = STATUS_OK;
	struct snapset_info *infos;
	size_t count;

	if (set_list(&infos, &count))
		return STATUS_ERROR;
	begin(save);
	for (size_t i = 0; i < count && !status; i++) {
		int err = save_set(save, infos[i].name);

		/* A set may be destroyed after it was listed. */
		if (err && err != -ENOENT)
			status = report_error(infos[i].name, err);
	}
	free(infos);
	return status;
}

static enum status save_named(struct save *save, char **names)
{
	struct snapset *set;
	struct fault fault;

	/* A mistyped name prints nothing. */
	for (char **name = names; *name; name++) {
		if (!name_check(*name, &fault))
			return report(NULL, "%s", fault.why);
		if (set_open(*name, SNAPSET_OPEN_RDONLY, &set))
			return STATUS_ERROR;
		snapset_close(set);
	}
	begin(save);
	for (char **name = names; *name; name++) {
		char **first = names;
		int err;

		while (strcmp(*first, *name))
			first++;
		err = first == name ? save_set(save, *name) : 0;
		if (err)
			return report_error(*name, err);
	}
	return STATUS_OK;
}

enum status cmd_save(const struct request *request)
{
	struct save save = { .json = request->options[OPT_JSON] };
	struct output *output = &standard_output;

	if (request->count ? save_named(&save, request->args) : save_all(&save))
		return STATUS_ERROR;
	if (save.json)
		print("]\n");
	else
		output_commit(output, savefile_spell_end(output_reserve(output),
							 save.crc));
	return STATUS_OK;
}
