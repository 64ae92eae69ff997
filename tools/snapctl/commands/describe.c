// SPDX-License-Identifier: MIT
/*
 * list, stat and count.
 */
#include <errno.h>
#include <grp.h>
#include <inttypes.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "commands/describe.h"
#include "formats/duration.h"
#include "formats/field.h"
#include "formats/name.h"
#include "formats/number.h"
#include "formats/settings.h"
#include "io/message.h"
#include "io/output.h"
#include "sets/access.h"

/* The last two are for stat alone. */
enum {
	NAME,
	TYPE,
	KEY,
	VALUE,
	COUNT,
	MAX,
	MEMORY,
	MODE,
	OWNER,
	GENERATION,
	SNAPSHOTS,
	COLUMNS
};

static const struct column {
	const char *title;
	const char *label;
	bool numeric;
} columns[COLUMNS] = {
	[NAME] = { "NAME", "name:", false },
	[TYPE] = { "TYPE", "type:", false },
	[KEY] = { "KEY", "key:", false },
	[VALUE] = { "VALUE", "value:", false },
	[COUNT] = { "COUNT", "count:", true },
	[MAX] = { "MAX", "max:", true },
	[MEMORY] = { "MEMORY", "memory:", true },
	[MODE] = { "MODE", "mode:", false },
	[OWNER] = { "OWNER", "owner:", false },
	[GENERATION] = { NULL, "generation:", true },
	[SNAPSHOTS] = { NULL, "snapshots:", true },
};

_Static_assert(RULES_TEXT_SIZE >= NAME_TEXT_SIZE, "a cell holds a name");

struct row {
	char cells[COLUMNS][RULES_TEXT_SIZE];
};

static void format_size(char *to, uint64_t bytes)
{
	const char *unit = "KMGTPE";
	double size = bytes / 1024.0;

	for (; size >= 1023.95; unit++)
		size /= 1024;
	if (bytes < 1024)
		sprintf(to, "%" PRIu64 " B", bytes);
	else
		sprintf(to, "%.1f %ciB", size, *unit);
}

static char *format_id(char *to, const char *name, uint32_t id)
{
	return to + (name ? sprintf(to, "%.60s", name) : sprintf(to, "%u", id));
}

static void fill_row(struct row *row, const struct snapset_info *info)
{
	const struct passwd *user = getpwuid(info->out_uid);
	const struct group *group = getgrgid(info->out_gid);
	char *to;

	*row = (struct row){
		{ [COUNT] = "-", [MAX] = "none", [MEMORY] = "-" }
	};
	name_to_text(info->name, row->cells[NAME]);
	stpcpy(row->cells[TYPE], type_name(info->out_shape.type));
	field_name(key_field(&info->out_shape, &info->out_fields),
		   row->cells[KEY]);
	value_name(&info->out_shape, &info->out_fields, row->cells[VALUE]);
	if (info->out_max_entries)
		*number_to_text(row->cells[MAX], info->out_max_entries) = '\0';
	sprintf(row->cells[MODE], "%04o", info->out_mode);
	to = format_id(row->cells[OWNER], user ? user->pw_name : NULL,
		       info->out_uid);
	format_id(stpcpy(to, ":"), group ? group->gr_name : NULL,
		  info->out_gid);
	if (info->out_state & SNAPSET_STATE_UNREADABLE)
		return;
	number_to_text(row->cells[COUNT], info->out_count);
	format_size(row->cells[MEMORY], info->out_bytes);
	number_to_text(row->cells[GENERATION], info->out_generation);
	number_to_text(row->cells[SNAPSHOTS], info->out_snapshots);
}

static enum status print_table(const struct snapset_info *infos, size_t count)
{
	struct row *rows = calloc(count + 1, sizeof(*rows));
	int widths[COLUMNS] = {};

	if (!rows)
		return report_error(NULL, -ENOMEM);
	for (int c = 0; c <= OWNER; c++)
		stpcpy(rows[0].cells[c], columns[c].title);
	for (size_t r = 0; r <= count; r++) {
		if (r)
			fill_row(&rows[r], &infos[r - 1]);
		for (int c = 0; c < OWNER; c++)
			if (widths[c] < (int)strlen(rows[r].cells[c]))
				widths[c] = strlen(rows[r].cells[c]);
	}
	for (size_t r = 0; r <= count; r++) {
		for (int c = 0; c < OWNER; c++)
			print("%*s  ",
			      columns[c].numeric ? widths[c] : -widths[c],
			      rows[r].cells[c]);
		print("%s\n", rows[r].cells[OWNER]);
	}
	free(rows);
	return STATUS_OK;
}

/* Open a JSON object with a set's settings. */
void print_settings_json(const struct settings *settings)
{
	const struct snapset_shape *shape = &settings->shape;
	char format[RULES_TEXT_SIZE], seconds[DURATION_TEXT_SIZE];
	char name[2 * NAME_TEXT_SIZE];

	print("{\"name\":\"%s\",\"type\":\"%s\",\"key\":\"%s\"",
	      name_to_json(settings->name, name), type_name(shape->type),
	      field_name(key_field(shape, &settings->fields), format));
	if (shape->value_size)
		print(",\"value\":\"%s\"",
		      value_name(shape, &settings->fields, format));
	else
		print(",\"value\":null");
	if (settings->max)
		print(",\"max\":%" PRIu64, settings->max);
	else
		print(",\"max\":null");
	if (has_deadlines(shape)) {
		*seconds_to_text(seconds, settings->timeout) = '\0';
		print(",\"timeout\":%s", seconds);
	}
	if (has_exceptions(shape))
		print(",\"exceptions\":true");
	if (evicts(shape))
		print(",\"evict\":true");
	print(",\"uid\":%u,\"gid\":%u,\"mode\":\"%04o\"", settings->uid,
	      settings->gid, settings->mode);
}

/* These figures appear only where they are not 0, or @always. */
static void print_rare_figures(const struct snapset_info *info, bool json)
{
	const struct {
		const char *member;
		const char *label;
		uint64_t number;
		bool always;
	} figures[] = {
		{ "type_max", "type max:", info->out_type_max_entries, false },
		{ "rules", "rules:", info->out_rules, false },
		{ "failed_updates", "failed:", info->out_failed_updates,
		  false },
		{ "evictions", "evictions:", info->out_evictions,
		  evicts(&info->out_shape) &&
			  !(info->out_state & SNAPSET_STATE_UNREADABLE) },
		{ "drained", "drained:", info->out_parcel_entries, false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(figures); i++)
		if (figures[i].number || figures[i].always)
			print(json ? ",\"%s\":%" PRIu64 : "%-12s%" PRIu64 "\n",
			      json ? figures[i].member : figures[i].label,
			      figures[i].number);
}

static void print_info_json(const struct snapset_info *info)
{
	struct settings settings = set_settings(info);

	print_settings_json(&settings);
	if (info->out_state & SNAPSET_STATE_UNREADABLE)
		print(",\"count\":null,\"generation\":null,\"bytes\":null,\"snapshots\":null");
	else
		print(",\"count\":%ju,\"generation\":%ju,\"bytes\":%ju,\"snapshots\":%ju",
		      (uintmax_t)info->out_count,
		      (uintmax_t)info->out_generation,
		      (uintmax_t)info->out_bytes,
		      (uintmax_t)info->out_snapshots);
	print_rare_figures(info, true);
	print("}");
}

static void print_info(const struct snapset_info *info)
{
	char text[DURATION_TEXT_SIZE];
	struct row row;

	fill_row(&row, info);
	for (int c = 0; c < COLUMNS; c++)
		print("%-12s%s\n", columns[c].label, row.cells[c]);
	if (has_deadlines(&info->out_shape)) {
		if (info->out_timeout % NSEC_PER_SEC)
			stpcpy(seconds_to_text(text, info->out_timeout), "s");
		else
			*duration_to_text(text, info->out_timeout /
							NSEC_PER_SEC) = '\0';
		print("%-12s%s\n",
		      "timeout:", info->out_timeout ? text : "never");
	}
	if (has_exceptions(&info->out_shape))
		print("%-12syes\n", "exceptions:");
	if (evicts(&info->out_shape))
		print("%-12syes\n", "evict:");
	print_rare_figures(info, false);
}

enum status cmd_list(const struct request *request)
{
	enum status status = STATUS_OK;
	struct snapset_info *infos;
	size_t count;

	if (set_list(true, &infos, &count))
		return STATUS_ERROR;
	if (request->options[OPT_JSON]) {
		for (size_t i = 0; i < count; i++) {
			print(i ? ",\n" : "[\n");
			print_info_json(&infos[i]);
		}
		print(count ? "\n]\n" : "[]\n");
	} else if (count) {
		status = print_table(infos, count);
	}
	free(infos);
	return status;
}

enum status cmd_stat(const struct request *request)
{
	struct snapset_info info;
	int err = set_describe(request->name, SNAPSET_OPEN_RDONLY, &info);

	/* The owner may see what the mode is, whatever it is. */
	if (err == -EACCES &&
	    !set_describe(request->name, SNAPSET_OPEN_MANAGE, &info))
		err = 0;
	if (err)
		return report_error(request->name, err);
	if (request->options[OPT_JSON]) {
		print_info_json(&info);
		print("\n");
	} else {
		print_info(&info);
	}
	return STATUS_OK;
}

enum status cmd_count(const struct request *request)
{
	uint64_t count, generation;
	struct snapset *set;
	int err;

	if (set_open(request->name, SNAPSET_OPEN_RDONLY, &set))
		return STATUS_ERROR;
	err = snapset_count(set, &count, &generation);
	snapset_close(set);
	if (err)
		return report_error(request->name, err);
	if (request->options[OPT_JSON])
		print("{\"count\":%" PRIu64 ",\"generation\":%" PRIu64 "}\n",
		      count, generation);
	else
		print("%" PRIu64 "\n", count);
	return STATUS_OK;
}
