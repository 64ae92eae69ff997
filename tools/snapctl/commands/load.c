// SPDX-License-Identifier: MIT
/*
 * load. The whole input becomes binary entries before the set is touched.
 */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "commands/load.h"
#include "commands/source.h"
#include "formats/entry.h"
#include "formats/field.h"
#include "formats/name.h"
#include "formats/number.h"
#include "formats/settings.h"
#include "formats/sort.h"
#include "formats/text.h"
#include "io/input.h"
#include "io/interrupt.h"
#include "io/message.h"
#include "sets/access.h"

struct load {
	const struct request *request;
	struct snapset *set;
	struct entries entries;
	struct source source;
	uint64_t min;
	uint64_t generation;
};

static const char *plural(uint64_t count, const char *one, const char *many)
{
	return count == 1 ? one : many;
}

static enum status parse_generation(struct load *load, const char *text)
{
	const char *why = number_parse(text, strchr(text, 0),
				       &load->generation);
	const char *name = load->request->name;

	if (!load->request->options[OPT_REPLACE])
		return report(name, "--if-generation needs --replace");
	if (why)
		return report(name, "--if-generation: '%s' %s", text, why);
	return require_conditions(name);
}

static enum status parse_options(struct load *load)
{
	const char *const *options = load->request->options;
	const char *name = load->request->name;
	struct parse_error error;

	if (options[OPT_MIN] &&
	    !amount_parse(options[OPT_MIN], &load->min, &error))
		return report(name, "--min: %s", error.why);
	if (options[OPT_IF_GENERATION] &&
	    parse_generation(load, options[OPT_IF_GENERATION]))
		return STATUS_ERROR;
	if (options[OPT_TIMEOUTS] && options[OPT_TIMEOUT])
		return report(name, "give --timeout or --timeouts, not both");
	if (options[OPT_TIMEOUTS] && !has_deadlines(&load->entries.shape))
		return report(
			name,
			"has no deadlines; --timeouts needs a set created with --timeout");
	if (set_timeout_option(load->request, &load->entries.shape,
			       &load->entries.timeout))
		return STATUS_ERROR;
	return source_begin(&load->source);
}

static enum status read_file(struct load *load, const char *path)
{
	const struct request *request = load->request;
	uint64_t skipped = load->source.skipped;
	size_t count = load->entries.count;

	if (source_read(&load->source, path))
		return STATUS_ERROR;
	if (load->entries.count > count)
		return STATUS_OK;
	if (load->source.skipped > skipped)
		return report(request->name,
			      "no line is valid in %s, so nothing was loaded",
			      input_name(path));
	if (request->count > 1 && request->options[OPT_REPLACE])
		report(request->name, "warning: %s has no entries",
		       input_name(path));
	return STATUS_OK;
}

static enum status check_min(const struct load *load, uint64_t count)
{
	if (count >= load->min)
		return STATUS_OK;
	return report(load->request->name,
		      "the input has %" PRIu64 " %s, fewer than --min %" PRIu64
		      "; nothing was loaded",
		      count, plural(count, "entry", "entries"), load->min);
}

static enum status read_files(struct load *load)
{
	const struct request *request = load->request;
	uint64_t skipped;

	for (int i = 0; i < (request->count ?: 1); i++)
		if (read_file(load, request->args[i]))
			return STATUS_ERROR;
	skipped = load->source.skipped;
	if (skipped)
		report(request->name, "skipped %" PRIu64 " invalid %s", skipped,
		       plural(skipped, "line", "lines"));
	return check_min(load, load->entries.count);
}

/* Whether two entries have different values, or only one is an exception. */
static bool entries_differ(const struct entries *entries, size_t a, size_t b)
{
	return entries_is_exception(entries, a) !=
		       entries_is_exception(entries, b) ||
	       (entries->values &&
		memcmp(entries_value(entries, a), entries_value(entries, b),
		       entries->shape.value_size));
}

/*
 * Among the entries that share the key of @order[0], finds the first whose value
 * is not that of the earliest. Returns how many share it.
 */
static size_t find_conflict(const struct entries *entries,
			    const struct ranked *order, size_t left,
			    size_t *conflict)
{
	const struct snapset_shape *shape = &entries->shape;
	size_t earliest = order->index, run;

	for (run = 1; run < left; run++) {
		if (memcmp(entries_key(entries, order[run].index),
			   entries_key(entries, earliest), shape->key_size))
			break;
		if (order[run].index < earliest)
			earliest = order[run].index;
	}
	for (size_t i = 0; i < run; i++)
		if (order[i].index < *conflict &&
		    entries_differ(entries, order[i].index, earliest))
			*conflict = order[i].index;
	return run;
}

/* It takes a sort, so it is done only if fewer keys were @added than were read. */
static void warn_of_conflict(const struct load *load, uint64_t added)
{
	const struct entries *entries = &load->entries;
	struct field field = entries_key_field(entries);
	char key[TEXT_GROWTH * SNAPSET_KEY_MAX + 1];
	size_t conflict = SIZE_MAX;
	struct ranked *order;
	struct place place;

	if ((!entries->values && !entries->marks) || added == entries->count ||
	    is_queue(&entries->shape))
		return;
	order = sort_keys(field, entries->keys, field.size, entries->count);
	for (size_t i = 0; order && i < entries->count;)
		i += find_conflict(entries, order + i, entries->count - i,
				   &conflict);
	free(order);
	if (conflict == SIZE_MAX)
		return;
	*field_to_text(key, field, entries_key(entries, conflict)) = '\0';
	place = source_place(&load->source, conflict);
	report(load->request->name,
	       "warning: key '%s' came again %s in line %" PRIu64
	       " of %s; each key keeps its last %s",
	       key,
	       entries->values ? "with another value" : "with or without a !",
	       place.line, input_name(place.path),
	       entries->values ? "value" : "form");
}

static void report_partial(const struct load *load, size_t done)
{
	struct place place = source_place(&load->source, done);
	struct place before = source_place(&load->source, done - !!done);
	bool within = done && before.line == place.line &&
		      before.path == place.path;

	report(load->request->name,
	       "applied %zu of %zu entries: all before line %" PRIu64
	       " of %s, %sand no others",
	       done, load->entries.count, place.line, input_name(place.path),
	       within ? "part of that line, " : "");
}

static uint64_t count_of(struct snapset *set)
{
	uint64_t count = 0;

	snapset_count(set, &count, NULL);
	return count;
}

static enum status add_entries(const struct load *load)
{
	uint64_t before = count_of(load->set);
	size_t done;
	int err;

	interrupt_defer();
	err = set_store(load->set, &load->entries, &done);
	interrupt_dismiss();
	if (err) {
		report_error(load->request->name, err);
		report_partial(load, done);
	}
	interrupt_resume();
	if (err)
		return STATUS_ERROR;
	warn_of_conflict(load, count_of(load->set) - before);
	return STATUS_OK;
}

static enum status replace_entries(const struct load *load)
{
	const char *name = load->request->name;
	struct snapset *staged;
	uint64_t count = 0;
	size_t done;
	int err;

	err = snapset_stage(load->set, &staged);
	if (!err) {
		err = set_store(staged, &load->entries, &done) ?:
			      snapset_count(staged, &count, NULL);
		if (!err && count >= load->min)
			err = load->request->options[OPT_IF_GENERATION] ?
				      snapset_exchange_if(load->set, staged,
							  load->generation) :
				      snapset_exchange(load->set, staged);
		snapset_close(staged);
	}
	if (err == -ECANCELED) {
		report(name,
		       "is not at generation %" PRIu64
		       ", or is being changed; nothing was loaded",
		       load->generation);
		return STATUS_MISS;
	}
	if (err) {
		report_error(name, err);
		return report(name,
			      "nothing was applied: the set is unchanged");
	}
	/* Keys that come twice are counted once here. */
	if (check_min(load, count))
		return STATUS_ERROR;
	warn_of_conflict(load, count);
	if (!load->entries.count && !load->request->options[OPT_MIN])
		report(name,
		       "warning: the input has no entries, so the set is now empty; --min 1 prevents that");
	return STATUS_OK;
}

/* A list for a set of ipset's has only keys. Counters and the like begin at zero. */
static enum status read_bare_keys(struct load *load)
{
	struct entries *entries = &load->entries;
	struct snapset_shape shape = entries->shape;

	entries->shape.value_format = SNAPSET_FORMAT_NONE;
	entries->shape.value_size = 0;
	if (parse_options(load) || read_files(load))
		return STATUS_ERROR;
	entries->shape = shape;
	entries->values = calloc(entries->count + 1, shape.value_size);
	return entries->values ? STATUS_OK :
				 report_error(load->request->name, -ENOMEM);
}

enum status cmd_load(const struct request *request)
{
	struct load load = {
		.request = request,
		.source = { .request = request,
			    .entries = &load.entries,
			    .outcome = "nothing was loaded" },
	};
	enum status status;

	if (set_open(request->name, 0, &load.set))
		return STATUS_ERROR;
	load.entries.shape = *snapset_get_shape(load.set);
	load.entries.fields = *snapset_get_fields(load.set);
	progress_begin();
	if (name_is_ipset(request->name) && load.entries.shape.value_size)
		status = read_bare_keys(&load);
	else
		status = parse_options(&load) ?: read_files(&load);
	if (!status)
		status = request->options[OPT_REPLACE] ?
				 replace_entries(&load) :
				 add_entries(&load);
	progress_end();
	source_free(&load.source);
	entries_free(&load.entries);
	snapset_close(load.set);
	return status;
}
