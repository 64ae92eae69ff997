// SPDX-License-Identifier: MIT
/*
 * Reads the files of entries that a command names, and reports on them.
 */
#include <stdlib.h>
#include <string.h>

#include "commands/source.h"
#include "formats/list.h"
#include "formats/reader.h"
#include "formats/text.h"
#include "io/input.h"
#include "io/message.h"

#define SKIPS_SHOWN 10
#define PROGRESS_ENTRIES 1024

/* From this entry on, entries stand on consecutive lines. */
struct line_run {
	size_t entry;
	struct place place;
};

static bool begin_run(struct source *source, size_t entry, struct place place)
{
	size_t count = source->run_count;
	struct line_run *all = source->runs;

	/* The array is full whenever its length is a power of two. */
	if (!(count & (count - 1)))
		all = reallocarray(all, 2 * count + 1, sizeof(*all));
	if (!all)
		return false;
	all[count] = (struct line_run){ entry, place };
	source->runs = all;
	source->run_count++;
	return true;
}

struct place source_place(const struct source *source, size_t entry)
{
	for (size_t i = source->run_count; i--;) {
		const struct line_run *run = &source->runs[i];
		struct place place = run->place;

		place.line += entry - run->entry;
		if (run->entry <= entry)
			return place;
	}
	return (struct place){};
}

/* Records the place of the entries from @entry on. */
static enum status record(struct source *source, size_t entry,
			  struct place place)
{
	for (; entry < source->entries->count; entry++) {
		struct place next = source_place(source, entry);

		if ((next.line != place.line || next.path != place.path) &&
		    !begin_run(source, entry, place))
			return report(source->request->name,
				      "out of memory; %s", source->outcome);
		if ((entry + 1) % PROGRESS_ENTRIES == 0)
			progress_show("reading", entry + 1, 0);
	}
	return STATUS_OK;
}

static enum status bad_line(struct source *source,
			    const struct parse_error *error)
{
	const char *name = source->request->name;

	if (!source->syntax.skip_invalid)
		return report(name, "%s; %s%s", error->why, source->outcome,
			      source->request->options[OPT_FILE] ?
				      "" :
				      " (--skip-invalid skips bad lines)");
	if (source->skipped++ < SKIPS_SHOWN)
		report(name, "%s", error->why);
	return STATUS_OK;
}

static void notify(const void *name, const char *text)
{
	report(name, "%s", text);
}

/* Checks the options. The shape of the entries must be set. */
enum status source_begin(struct source *source)
{
	const char *const *options = source->request->options;
	struct syntax_options given = {
		.format = options[OPT_FORMAT],
		.separator = options[OPT_SEPARATOR],
		.columns = options[OPT_COLUMN],
		.members = options[OPT_MEMBER],
	};
	struct parse_error error;

	memcpy(given.where, source->request->where, sizeof(given.where));
	source->syntax.timeouts = options[OPT_TIMEOUTS];
	source->syntax.skip_invalid = options[OPT_SKIP_INVALID];
	source->entries->timed = source->syntax.timeouts;
	if (syntax_parse(&source->syntax, &given, &source->entries->shape,
			 &error))
		return STATUS_OK;
	return report(source->request->name, "%s", error.why);
}

/* Appends the entries of one file; @path is as for input_open(). */
enum status source_read(struct source *source, const char *path)
{
	const char *name = source->request->name;
	struct input *input = input_open(name, path);
	struct list list = {
		.syntax = &source->syntax,
		.entries = source->entries,
		.notify = notify,
		.context = name,
	};
	enum status status = STATUS_OK;
	struct parse_error error;

	if (!input)
		return STATUS_ERROR;
	list.reader = &input->reader;
	while (!status) {
		size_t count = source->entries->count;
		enum reader_result result = list_next(&list, &error);
		struct place place = { path, input->reader.number };

		if (result == READER_END)
			break;
		if (result == READER_LINE)
			status = record(source, count, place);
		else if (result == READER_BAD_LINE)
			status = bad_line(source, &error);
		else
			status = report(name, "%s; %s", error.why,
					source->outcome);
	}
	input_close(input);
	return status;
}

void source_free(struct source *source)
{
	free(source->runs);
}
