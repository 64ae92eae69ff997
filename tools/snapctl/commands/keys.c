// SPDX-License-Identifier: MIT
/*
 * insert, put, increment, merge, delete, lookup and match. Every key is parsed before any
 * is used.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "commands/keys.h"
#include "commands/source.h"
#include "formats/address.h"
#include "formats/entry.h"
#include "formats/field.h"
#include "formats/number.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "io/message.h"
#include "io/output.h"
#include "sets/access.h"

struct job {
	const struct request *request;
	enum snapset_op op;
	struct snapset *set;
	struct entries entries;
	int words_per_entry; /* or 0 if the entries do not follow the words */
	uint8_t *results;
	uint8_t *asked; /* the keys of a match, which overwrites them */
};

/* Any word is a valid string, so a second key would pass for the first's value. */
static void warn_of_address_value(const struct job *job)
{
	const struct request *request = job->request;
	const struct snapset_shape *shape = &job->entries.shape;

	if (!field_is_string(value_field(shape)) ||
	    field_is_string(key_field(shape, NULL)))
		return;
	for (char **word = request->args; *word; word += 2) {
		if (!field_address_format(word[0], strchr(word[0], 0)) ||
		    !field_address_format(word[1], strchr(word[1], 0)))
			continue;
		report(request->name,
		       "warning: '%s' is taken for the value of '%s', and not for a key; in this set each key is followed by its value",
		       word[1], word[0]);
		return;
	}
}

/* Reads the words of the next entry's value: one, or one for each of its numbers. */
static bool parse_value(struct entries *entries, char **words,
			struct parse_error *error)
{
	struct field value = value_field(&entries->shape);
	uint8_t *bytes = entries_value(entries, entries->count);

	if (!field_numbers(value))
		return field_parse_argument(value, *words, bytes, error);
	for (unsigned int i = 0; i < field_numbers(value); i++)
		if (!numbers_parse(1, words[i], strchr(words[i], 0),
				   bytes + i * sizeof(uint64_t), error))
			return false;
	return true;
}

static enum status parse_words(struct job *job)
{
	const struct request *request = job->request;
	struct entries *entries = &job->entries;
	struct field value = value_field(&entries->shape);
	int step = 1 + (field_numbers(value) ?: !!value.size);
	struct parse_error error;

	if (request->count % step && step > 2)
		return report(
			request->name,
			"give each key %d numbers, one for each field of its value",
			step - 1);
	if (request->count % step)
		return report(request->name,
			      "'%s' has no value; give KEY VALUE pairs",
			      request->args[request->count - 1]);
	for (char **word = request->args; *word; word += step) {
		const char *key = strcmp(*word, "\"\"") ? *word : "";

		if (!entries_draft_key(entries, key, strchr(key, 0),
				       FIELD_ARGUMENT, &error))
			return report(request->name, "key %s", error.why);
		if (value.size && !parse_value(entries, word + 1, &error))
			return report(request->name, "value %s", error.why);
		entries_commit(entries);
	}
	if (entries->count * step == (size_t)request->count)
		job->words_per_entry = step;
	/* Whoever types 0.0.0.0/0 means it, unlike 192.0.2.1/0. */
	if (!(entries->notes & NETS_HOST_BITS))
		entries->notes &= ~NETS_ZERO;
	for (unsigned int notes = entries->notes; notes; notes &= notes - 1)
		report(request->name, "%s", nets_warning(notes));
	entries->notes &= ~NETS_ZERO;
	if (job->op == SNAPSET_OP_INSERT)
		warn_of_address_value(job);
	return STATUS_OK;
}

static enum status parse_file(struct job *job, bool key_first)
{
	const char *const *options = job->request->options;
	struct source source = {
		.request = job->request,
		.entries = &job->entries,
		.outcome = "nothing was done",
		.syntax.key_first = key_first,
	};
	enum status status;

	if (!options[OPT_FILE] &&
	    (options[OPT_FORMAT] || options[OPT_SEPARATOR] ||
	     options[OPT_COLUMN] || options[OPT_WHERE] || options[OPT_MEMBER]))
		return report(
			job->request->name,
			"--format, --separator, --column, --where and --member need --file");
	if (!options[OPT_FILE])
		return STATUS_OK;
	job->words_per_entry = 0;
	status = source_begin(&source) ?:
					 source_read(&source, options[OPT_FILE]);
	source_free(&source);
	return status;
}

/* Where only keys are given, a file may still be a dump, with values. */
static enum status parse_entries(struct job *job)
{
	struct entries *entries = &job->entries;
	const struct snapset_shape shape = entries->shape;
	bool stores = job->op == SNAPSET_OP_INSERT ||
		      job->op == SNAPSET_OP_PUT || job->op == SNAPSET_OP_MERGE;
	bool drops_values = !stores && shape.value_size;

	if (job->op == SNAPSET_OP_PUT && !shape.value_size &&
	    !has_exceptions(&shape))
		return report(
			job->request->name,
			"has no values to put; use 'snapctl insert', or create it with --value");
	if (job->op == SNAPSET_OP_MERGE && !field_numbers(value_field(&shape)))
		return report(
			job->request->name,
			"has no fields to merge into; create it with --value NAME:RULE");
	if (drops_values) {
		entries->shape.value_format = SNAPSET_FORMAT_NONE;
		entries->shape.value_size = 0;
	}
	if (parse_words(job) || parse_file(job, drops_values))
		return STATUS_ERROR;
	entries->shape = shape;
	if (drops_values)
		entries->values = calloc(entries->capacity + 1,
					 shape.value_size);
	job->results = malloc(entries->count + 1);
	if (!job->results || (drops_values && !entries->values))
		return report_error(job->request->name, -ENOMEM);
	return STATUS_OK;
}

/* Any 64 bits will do, as the sum wraps. */
static enum status prepare_increment(struct job *job)
{
	const char *text = job->request->options[OPT_BY] ?: "1";
	const char *digits = text + (*text == '-' || *text == '+');
	struct entries *entries = &job->entries;
	const char *why;
	uint64_t amount;

	if (entries->shape.value_format != SNAPSET_FORMAT_U64)
		return report(
			job->request->name,
			"has no numbers to add to; create it with --value u64");
	why = number_parse(digits, strchr(digits, 0), &amount);
	if (why)
		return report(job->request->name, "--by: '%s' %s", text, why);
	if (*text == '-')
		amount = -amount;
	for (size_t i = 0; i < entries->count; i++)
		memcpy(entries_value(entries, i), &amount, sizeof(amount));
	return STATUS_OK;
}

static enum status prepare_match(struct job *job)
{
	size_t size = job->entries.count * job->entries.shape.key_size;

	job->asked = malloc(size + 1);
	if (!job->asked)
		return report_error(job->request->name, -ENOMEM);
	if (size)
		memcpy(job->asked, job->entries.keys, size);
	return STATUS_OK;
}

/* Reads a whole value from one word, even if it has several numbers. */
static bool parse_expected(struct field value, const char *text, void *bytes,
			   struct parse_error *error)
{
	if (field_numbers(value))
		return numbers_parse(field_numbers(value), text,
				     strchr(text, 0), bytes, error);
	return field_parse_argument(value, text, bytes, error);
}

/* With --if or --print, turn a put or a delete into the operation that does that. */
static enum status prepare_condition(struct job *job)
{
	const char *text = job->request->options[OPT_IF];
	const char *name = job->request->name;
	struct entries *entries = &job->entries;
	size_t size = entries->shape.value_size;
	struct parse_error error;

	if (!size)
		return report(name, "has no values for --%s",
			      text ? "if" : "print");
	if (require_conditions(name))
		return STATUS_ERROR;
	if (!text) {
		job->op = SNAPSET_OP_LOOKUP_DELETE;
		return STATUS_OK;
	}
	job->op = job->op == SNAPSET_OP_PUT ? SNAPSET_OP_PUT_IF :
					      SNAPSET_OP_DELETE_IF;
	entries->expected = calloc(entries->count + 1, size);
	if (!entries->expected)
		return report_error(name, -ENOMEM);
	if (!parse_expected(value_field(&entries->shape), text,
			    entries->expected, &error))
		return report(name, "--if: %s", error.why);
	for (size_t i = 1; i < entries->count; i++)
		memcpy(entries->expected + i * size, entries->expected, size);
	return STATUS_OK;
}

static bool is_conditional(const struct job *job)
{
	return job->request->options[OPT_IF] ||
	       job->request->options[OPT_PRINT];
}

static bool prints_result(enum snapset_op op)
{
	return op == SNAPSET_OP_INCREMENT || op == SNAPSET_OP_MERGE;
}

static const char *key_word(const struct job *job, size_t index)
{
	static char word[TEXT_GROWTH * SNAPSET_KEY_MAX + 1];

	if (job->words_per_entry)
		return job->request->args[index * job->words_per_entry];
	*field_to_text(word, entries_key_field(&job->entries),
		       entries_key(&job->entries, index)) = '\0';
	return word;
}

/* An increment or a merge keeps an entry's kind, so find that out to print it. */
static enum status find_marks(struct job *job)
{
	struct entries keys = job->entries;
	size_t done;
	int err;

	keys.values = NULL;
	err = set_apply(job->set, SNAPSET_OP_LOOKUP, &keys, job->results,
			&done);
	if (err)
		return report_error(job->request->name, err);
	for (size_t i = 0; i < done; i++) {
		if (keys.marks[i] && job->results[i] != SNAPSET_EXCEPTED)
			return report(
				job->request->name,
				"'%s' is no exception yet; insert or put it first",
				key_word(job, i));
		keys.marks[i] = job->results[i] == SNAPSET_EXCEPTED;
	}
	return STATUS_OK;
}

static enum status prepare(struct job *job)
{
	const struct snapset_shape *shape = &job->entries.shape;

	if (job->op == SNAPSET_OP_INSERT && job->request->options[OPT_EXIST]) {
		/* Only a put makes sure that the entry is of the kind asked for. */
		if (has_exceptions(shape))
			job->op = SNAPSET_OP_PUT;
		else if (has_deadlines(shape))
			job->op = SNAPSET_OP_RENEW;
	}
	if (prints_result(job->op) && job->entries.marks && find_marks(job))
		return STATUS_ERROR;
	if (set_timeout_option(job->request, shape, &job->entries.timeout))
		return STATUS_ERROR;
	if (is_conditional(job))
		return prepare_condition(job);
	if (job->op == SNAPSET_OP_INCREMENT)
		return prepare_increment(job);
	return job->op == SNAPSET_OP_MATCH ? prepare_match(job) : STATUS_OK;
}

static bool is_address(struct field part, const uint8_t *bytes)
{
	struct snapset_net net;

	if (!field_is_net(part))
		return false;
	net = net_unpack(bytes, part.size);
	return net.length == (net.ip.family == SNAPSET_FAMILY_IPV4 ? 32 : 128);
}

/* An address is asked for as a prefix of full length, but printed without it. */
static char *asked_to_text(char *to, struct field key, const uint8_t *asked)
{
	for (unsigned int i = 0; i < field_parts(key); i++) {
		const uint8_t *bytes = asked + field_offset(key, i);
		char *start = stpcpy(to, i ? "," : "");

		to = field_to_text(start, field_part(key, i), bytes);
		if (is_address(field_part(key, i), bytes))
			to = memchr(start, '/', to - start);
	}
	return to;
}

static void print_match(const struct job *job, struct printer *printer,
			size_t index)
{
	const struct entries *entries = &job->entries;
	const uint8_t *asked = job->asked + index * entries->shape.key_size;
	struct field field = entries_key_field(entries);
	struct output *output = printer->output;
	char text[TEXT_GROWTH * SNAPSET_KEY_MAX + 2];
	char *end = asked_to_text(text, field, asked);

	if (!printer->json)
		output_commit(output, stpcpy(mempcpy(output_reserve(output),
						     text, end - text),
					     "\t"));
	printer_add(printer, entries_key(entries, index),
		    entries_value(entries, index),
		    job->results[index] == SNAPSET_EXCEPTED);
	if (printer->json && field_has_net(field))
		printer_add_member(printer, "address",
				   (struct field){ SNAPSET_FORMAT_STRING,
						   end - text, NULL },
				   text);
	else if (printer->json)
		printer_add_member(printer, "address", field, asked);
}

/* Whether a key was found as it was asked for: with a !, as an exception. */
static bool is_found(const struct job *job, size_t index)
{
	return prints_result(job->op) ||
	       job->results[index] ==
		       (entries_is_exception(&job->entries, index) ?
				SNAPSET_EXCEPTED :
				SNAPSET_PRESENT);
}

/*
 * Prints the entries that were found, and all that were incremented or merged. A
 * lookup also shows an entry of the other kind, but counts it as a miss.
 */
static enum status print_found(const struct job *job, size_t done)
{
	bool quiet = job->request->options[OPT_QUIET];
	const struct entries *entries = &job->entries;
	enum status status = STATUS_OK;
	struct printer printer = {
		.output = &standard_output,
		.shape = &entries->shape,
		.fields = &entries->fields,
		.json = job->request->options[OPT_JSON],
	};

	for (size_t i = 0; i < done; i++) {
		bool found = is_found(job, i);

		if (!found)
			status = STATUS_MISS;
		if (quiet)
			continue;
		if (job->op == SNAPSET_OP_MATCH) {
			if (found)
				print_match(job, &printer, i);
		} else if (found || job->results[i] != SNAPSET_ABSENT) {
			printer_add(&printer, entries_key(entries, i),
				    entries_value(entries, i),
				    found == entries_is_exception(entries, i));
		}
	}
	if (!quiet)
		printer_end(&printer);
	return status;
}

/* Prints the entries that had another value, and with --print those that were deleted. */
static void print_conditional(const struct job *job, size_t done)
{
	const struct entries *entries = &job->entries;
	const uint8_t *found = entries->expected ?: entries->values;
	struct printer printer = {
		.output = &standard_output,
		.shape = &entries->shape,
		.fields = &entries->fields,
		.json = job->request->options[OPT_JSON],
	};

	for (size_t i = 0; i < done; i++)
		if (job->results[i] == SNAPSET_DIFFERENT ||
		    (job->results[i] == SNAPSET_PRESENT &&
		     job->request->options[OPT_PRINT]))
			printer_add(&printer, entries_key(entries, i),
				    found + i * entries->shape.value_size,
				    entries_is_exception(entries, i));
	printer_end(&printer);
}

static bool only_reads(enum snapset_op op)
{
	return op == SNAPSET_OP_LOOKUP || op == SNAPSET_OP_MATCH;
}

/* Writes the longest prefix in the set that covers a key, if there is one. */
static bool find_cover(const struct job *job, size_t index, char *text)
{
	struct entries query = { .shape = job->entries.shape, .count = 1 };
	uint8_t key[SNAPSET_KEY_MAX], value[SNAPSET_VALUE_MAX], result;
	size_t done;

	if (!field_is_net(entries_key_field(&query)))
		return false;
	query.keys = memcpy(key, entries_key(&job->entries, index),
			    query.shape.key_size);
	query.values = query.shape.value_size ? value : NULL;
	if (set_apply(job->set, SNAPSET_OP_MATCH, &query, &result, &done) ||
	    result != SNAPSET_PRESENT)
		return false;
	*field_to_text(text, entries_key_field(&query), key) = '\0';
	return true;
}

/*
 * Whoever deletes an address expects it to match no longer, so say if it does.
 * Deleting a prefix from within a wider one is routine. Returns whether it spoke.
 */
static bool report_cover(const struct job *job, size_t index)
{
	bool address = is_address(entries_key_field(&job->entries),
				  entries_key(&job->entries, index));
	bool deleted = job->results[index] == SNAPSET_PRESENT;
	char cover[TEXT_GROWTH * SNAPSET_KEY_MAX + 1];

	if ((deleted && !address) || !find_cover(job, index, cover))
		return false;
	report(job->request->name,
	       "%s'%s' is %s, but %s covers it, so it still matches",
	       deleted || job->request->options[OPT_EXIST] ? "warning: " : "",
	       key_word(job, index), deleted ? "deleted" : "not there", cover);
	return true;
}

static enum status report_misses(const struct job *job, size_t done)
{
	bool inserting = job->op == SNAPSET_OP_INSERT;
	enum status status = STATUS_OK;

	if (job->op == SNAPSET_OP_PUT)
		return STATUS_OK;
	for (size_t i = 0; i < done; i++) {
		bool told;

		if (job->results[i] == SNAPSET_DIFFERENT) {
			report(job->request->name, "'%s' has another value",
			       key_word(job, i));
			status = STATUS_MISS;
			continue;
		}
		told = !inserting && job->op != SNAPSET_OP_PUT_IF &&
		       report_cover(job, i);
		if (job->request->options[OPT_EXIST] ||
		    (job->results[i] == SNAPSET_PRESENT) != inserting)
			continue;
		if (!told)
			report(job->request->name, "'%s' is %s",
			       key_word(job, i),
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
	if (only_reads(job->op))
		return err ? report_error(name, err) : print_found(job, done);
	if (is_conditional(job))
		print_conditional(job, done);
	status = prints_result(job->op) ? print_found(job, done) :
					  report_misses(job, done);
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
	unsigned int flags = only_reads(op) ? SNAPSET_OPEN_RDONLY : 0;
	struct job job = { .request = request, .op = op };
	enum status status;

	if (set_open(request->name, flags, &job.set))
		return STATUS_ERROR;
	job.entries.shape = *snapset_get_shape(job.set);
	job.entries.fields = *snapset_get_fields(job.set);
	if (is_queue(&job.entries.shape) && !only_reads(op))
		status = report_error(request->name, -EOPNOTSUPP);
	else
		status = parse_entries(&job) ?: prepare(&job);
	status = status ?: apply_entries(&job);
	free(job.asked);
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

enum status cmd_match(const struct request *request)
{
	return run(request, SNAPSET_OP_MATCH);
}

enum status cmd_increment(const struct request *request)
{
	return run(request, SNAPSET_OP_INCREMENT);
}

enum status cmd_merge(const struct request *request)
{
	return run(request, SNAPSET_OP_MERGE);
}
