// SPDX-License-Identifier: MIT
/*
 * insert, put, delete and lookup. Every key is parsed before any is used.
 */
#include <errno.h>
#include <stdlib.h>

#include "command.h"
#include "commands/keys.h"
#include "formats/entry.h"
#include "formats/field.h"
#include "formats/text.h"
#include "io/message.h"
#include "io/output.h"
#include "sets/access.h"

struct job {
	const struct request *request;
	enum snapset_op op;
	struct snapset *set;
	struct entries entries;
	int words_per_entry;
	uint8_t *results;
};

static enum status parse_entries(struct job *job)
{
	const struct request *request = job->request;
	struct entries *entries = &job->entries;
	const struct snapset_shape *shape = &entries->shape;
	bool stores = job->op == SNAPSET_OP_INSERT || job->op == SNAPSET_OP_PUT;
	bool pairs = stores && shape->value_size;
	struct fault fault;

	job->words_per_entry = 1 + pairs;
	if (job->op == SNAPSET_OP_PUT && !pairs)
		return report(
			request->name,
			"has no values to put; use 'snapctl insert', or create it with --value");
	if (request->count % job->words_per_entry)
		return report(request->name,
			      "'%s' has no value; give KEY VALUE pairs",
			      request->args[request->count - 1]);
	job->results = malloc(request->count);
	if (!job->results || !entries_reserve(entries, request->count))
		return report_error(request->name, -ENOMEM);
	for (char **word = request->args; *word; entries->count++) {
		void *key = entries_key(entries, entries->count);
		void *value = entries_value(entries, entries->count);

		if (!field_parse_argument(key_field(shape), *word++, key,
					  &fault))
			return report(request->name, "key %s", fault.why);
		if (pairs && !field_parse_argument(value_field(shape), *word++,
						   value, &fault))
			return report(request->name, "value %s", fault.why);
	}
	return STATUS_OK;
}

static const char *key_word(const struct job *job, size_t index)
{
	return job->request->args[index * job->words_per_entry];
}

static enum status print_found(const struct job *job)
{
	const struct entries *entries = &job->entries;
	enum status status = STATUS_OK;
	struct printer printer = {
		.output = &standard_output,
		.shape = &entries->shape,
		.json = job->request->options[OPT_JSON],
	};

	for (size_t i = 0; i < entries->count; i++) {
		if (job->results[i] == SNAPSET_PRESENT)
			printer_add(&printer, entries_key(entries, i),
				    entries_value(entries, i));
		else
			status = STATUS_MISS;
	}
	printer_end(&printer);
	return status;
}

static enum status report_misses(const struct job *job, size_t done)
{
	bool inserting = job->op == SNAPSET_OP_INSERT;
	enum status status = STATUS_OK;

	if (job->op == SNAPSET_OP_PUT || job->request->options[OPT_EXIST])
		return STATUS_OK;
	for (size_t i = 0; i < done; i++) {
		if ((job->results[i] == SNAPSET_PRESENT) != inserting)
			continue;
		report(job->request->name, "'%s' is %s", key_word(job, i),
		       inserting ? "already there" : "not there");
		status = STATUS_MISS;
	}
	return status;
}

static enum status apply_entries(struct job *job)
{
	const char *name = job->request->name;
	enum status status;
	size_t done;
	int err;

	err = set_apply(job->set, job->op, &job->entries, job->results, &done);
	if (job->op == SNAPSET_OP_LOOKUP)
		return err ? report_error(name, err) : print_found(job);
	status = report_misses(job, done);
	if (!err)
		return status;
	report_error(name, err);
	if (job->entries.count > 1 && done < job->entries.count)
		report(name, "applied %zu of %zu keys, and stopped before '%s'",
		       done, job->entries.count, key_word(job, done));
	return STATUS_ERROR;
}

static enum status run(const struct request *request, enum snapset_op op)
{
	unsigned int flags = op == SNAPSET_OP_LOOKUP ? SNAPSET_OPEN_RDONLY : 0;
	struct job job = { .request = request, .op = op };
	enum status status;

	if (set_open(request->name, flags, &job.set))
		return STATUS_ERROR;
	job.entries.shape = *snapset_get_shape(job.set);
	status = parse_entries(&job) ?: apply_entries(&job);
	free(job.results);
	entries_free(&job.entries);
	snapset_close(job.set);
	return status;
}

enum status cmd_insert(const struct request *request)
{
	return run(request, SNAPSET_OP_INSERT);
}

enum status cmd_put(const struct request *request)
{
	return run(request, SNAPSET_OP_PUT);
}

enum status cmd_delete(const struct request *request)
{
	return run(request, SNAPSET_OP_DELETE);
}

enum status cmd_lookup(const struct request *request)
{
	return run(request, SNAPSET_OP_LOOKUP);
}
