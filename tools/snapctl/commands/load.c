// SPDX-License-Identifier: MIT
/*
 * load. The whole input becomes binary entries before the set is touched.
 */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "command.h"
#include "commands/load.h"
#include "formats/entry.h"
#include "formats/reader.h"
#include "formats/text.h"
#include "io/input.h"
#include "io/interrupt.h"
#include "io/message.h"
#include "sets/access.h"

#define SKIPS_SHOWN 10
#define PROGRESS_LINES 1024

/* From this entry on, entries stand on consecutive lines. */
struct stretch {
	size_t entry;
	uint64_t line;
};

struct load {
	const struct request *request;
	struct entries entries;
	struct stretch *stretches;
	size_t stretch_count;
	uint64_t skipped;
	bool check_utf8;
};

static bool begin_stretch(struct load *load, uint64_t line)
{
	size_t count = load->stretch_count;
	struct stretch *all = load->stretches;

	/* The array is full whenever its length is a power of two. */
	if (!(count & (count - 1)))
		all = reallocarray(all, 2 * count + 1, sizeof(*all));
	if (!all)
		return false;
	all[count] = (struct stretch){ load->entries.count - 1, line };
	load->stretches = all;
	load->stretch_count++;
	return true;
}

static uint64_t line_of(const struct load *load, size_t entry)
{
	for (size_t i = load->stretch_count; i--;) {
		const struct stretch *stretch = &load->stretches[i];

		if (stretch->entry <= entry)
			return stretch->line + (entry - stretch->entry);
	}
	return 0;
}

static enum status bad_line(struct load *load, const struct fault *fault,
			    bool wordy)
{
	const char *name = load->request->name;

	if (load->request->options[OPT_SKIP_INVALID]) {
		if (load->skipped++ < SKIPS_SHOWN)
			report(name, "%s", fault->why);
		return STATUS_OK;
	}
	return report(name, "%s; nothing was loaded (--skip-invalid skips %s)",
		      fault->why,
		      wordy && !load->entries.count ?
			      "a header row, and other bad lines" :
			      "bad lines");
}

static enum status take_line(struct load *load, const struct reader *reader)
{
	const char *name = load->request->name, *line = reader->line;
	struct entries *entries = &load->entries;
	struct fault fault;
	int taken;

	if (!entries_reserve(entries, 1))
		return report(name, "out of memory; nothing was loaded");
	taken = entry_parse(entries, line, reader->line_end, &fault);
	if (taken < 0)
		return bad_line(load, &fault,
				isalpha((uint8_t)line[*line == '"']));
	if (!taken)
		return STATUS_OK;
	if (line_of(load, entries->count - 1) != reader->number &&
	    !begin_stretch(load, reader->number))
		return report(name, "out of memory; nothing was loaded");
	if (load->check_utf8 && !text_is_utf8(line, reader->line_end)) {
		report(name,
		       "warning: this line is not UTF-8, and its bytes are kept as they are; iconv converts from a code page");
		load->check_utf8 = false;
	}
	if (entries->count % PROGRESS_LINES == 0)
		progress_show("reading", entries->count, 0);
	return STATUS_OK;
}

static enum status read_entries(struct load *load)
{
	const char *name = load->request->name;
	struct input *input = input_open(name, load->request->args[0]);
	enum status status = STATUS_OK;
	enum reader_result result;
	struct fault fault;

	if (!input)
		return STATUS_ERROR;
	while (!status &&
	       (result = reader_next(&input->reader, &fault)) != READER_END) {
		if (result == READER_LINE)
			status = take_line(load, &input->reader);
		else if (result == READER_BAD_LINE)
			status = bad_line(load, &fault, false);
		else
			status = report(name, "%s; nothing was loaded",
					fault.why);
	}
	input_close(input);
	if (!status && load->skipped)
		report(name, "skipped %" PRIu64 " invalid line%s",
		       load->skipped, load->skipped == 1 ? "" : "s");
	return status;
}

static enum status add_entries(const struct load *load, struct snapset *set)
{
	const char *name = load->request->name;
	size_t done;
	int err;

	interrupt_defer();
	err = set_store(set, &load->entries, &done);
	interrupt_dismiss();
	if (err) {
		report_error(name, err);
		report(name,
		       "applied %zu of %zu entries: all before line %" PRIu64
		       " of %s, and no others",
		       done, load->entries.count, line_of(load, done),
		       input_name(load->request->args[0]));
	}
	interrupt_resume();
	return err ? STATUS_ERROR : STATUS_OK;
}

static enum status replace_entries(const struct load *load, struct snapset *set)
{
	const char *name = load->request->name;
	struct snapset *staged;
	size_t done;
	int err;

	if (load->skipped && !load->entries.count)
		return report(
			name,
			"no line is valid, so nothing was replaced; 'snapctl clear' empties a set");
	err = snapset_stage(set, &staged);
	if (!err) {
		err = set_store(staged, &load->entries, &done) ?:
			      snapset_exchange(set, staged);
		snapset_close(staged);
	}
	if (!err)
		return STATUS_OK;
	report_error(name, err);
	return report(name, "nothing was applied: the set is unchanged");
}

enum status cmd_load(const struct request *request)
{
	struct load load = { .request = request };
	const struct snapset_shape *shape;
	struct snapset *set;
	enum status status;

	if (set_open(request->name, 0, &set))
		return STATUS_ERROR;
	shape = snapset_get_shape(set);
	load.entries.shape = *shape;
	load.check_utf8 = shape->key_format == SNAPSET_FORMAT_STRING ||
			  shape->value_format == SNAPSET_FORMAT_STRING;
	progress_begin();
	status = read_entries(&load);
	if (!status)
		status = request->options[OPT_REPLACE] ?
				 replace_entries(&load, set) :
				 add_entries(&load, set);
	progress_end();
	free(load.stretches);
	entries_free(&load.entries);
	snapset_close(set);
	return status;
}
