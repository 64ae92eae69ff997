// SPDX-License-Identifier: MIT
/*
 * The uses of the library that several commands share.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/resource.h>

#include "formats/duration.h"
#include "formats/entry.h"
#include "formats/settings.h"
#include "io/interrupt.h"
#include "io/message.h"
#include "sets/access.h"

/* Operations between two looks at the progress. */
#define CHUNK 65536
/* The same where each needs a byte on the stack. */
#define MARKED_CHUNK 1024

/* From this many entries on, a batch first sets aside a reserve of memory. */
#define RESERVE_FROM 64
#define RESERVE_SIZE (256 << 10)

static void *reserve = MAP_FAILED;

/*
 * When the module fills a memory cgroup it returns ENOMEM, but the next page that
 * this process touched would then bring the OOM killer. Giving up the reserve
 * leaves room to say what happened.
 */
static void reserve_take(void)
{
	if (reserve == MAP_FAILED)
		reserve = mmap(NULL, RESERVE_SIZE, PROT_READ | PROT_WRITE,
			       MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1,
			       0);
}

static void reserve_give_up(void)
{
	if (reserve != MAP_FAILED)
		munmap(reserve, RESERVE_SIZE);
	reserve = MAP_FAILED;
}

/* Whether the loaded module has a SNAPSET_FEATURE_*; it may be an older one. */
bool module_has(uint64_t feature)
{
	struct snapset_version_args version = { .size = sizeof(version) };

	return !snapset_version(&version) && version.out_features & feature;
}

/* Say so if the module is too old for conditional updates of the set @name. */
enum status require_conditions(const char *name)
{
	if (module_has(SNAPSET_FEATURE_CONDITIONAL))
		return STATUS_OK;
	return report(
		name,
		"the loaded module is too old for --if, --print and --if-generation");
}

/* Allow as many open sets as the hard limit on descriptors does. */
void allow_many_sets(void)
{
	struct rlimit descriptors;

	if (!getrlimit(RLIMIT_NOFILE, &descriptors)) {
		descriptors.rlim_cur = descriptors.rlim_max;
		setrlimit(RLIMIT_NOFILE, &descriptors);
	}
}

/**
 * set_open() - as snapset_open(), but report a failure
 * @name: the set's name
 * @flags: as for snapset_open()
 * @set: receives the handle
 *
 * Return: an &enum status.
 */
enum status set_open(const char *name, unsigned int flags, struct snapset **set)
{
	int err = snapset_open(name, flags, set);

	return err ? report_error(name, err) : STATUS_OK;
}

/* Open a set, stat it and close it. Returns 0 or a negative errno. */
int set_describe(const char *name, unsigned int flags,
		 struct snapset_info *info)
{
	struct snapset *set;
	int err = snapset_open(name, flags, &set);

	*info = (struct snapset_info){ .size = sizeof(*info) };
	if (!err) {
		err = snapset_stat(set, info);
		snapset_close(set);
	}
	return err;
}

/**
 * timeout_option_parse() - read a command's --timeout, and say if it is rounded
 * @request: the command
 * @seconds: receives the time-out; 0 for never, or without the option
 *
 * Return: an &enum status.
 */
enum status timeout_option_parse(const struct request *request,
				 uint64_t *seconds)
{
	const char *text = request->options[OPT_TIMEOUT];
	struct parse_error error;

	*seconds = 0;
	if (!text)
		return STATUS_OK;
	if (!duration_parse(text, seconds, &error))
		return report(request->name, "--timeout: %s", error.why);
	if (duration_is_rounded(text))
		report(request->name, DURATION_ROUNDED_NOTE, text,
		       (uintmax_t)*seconds);
	return STATUS_OK;
}

/**
 * set_timeout_option() - read the --timeout of a command that stores entries
 * @request: the command
 * @shape: the shape of the set that it stores entries in
 * @timeout: receives the time-out as the library takes it; 0 without the option
 *
 * Return: an &enum status.
 */
enum status set_timeout_option(const struct request *request,
			       const struct snapset_shape *shape,
			       uint64_t *timeout)
{
	uint64_t seconds;

	*timeout = 0;
	if (!request->options[OPT_TIMEOUT])
		return STATUS_OK;
	if (timeout_option_parse(request, &seconds))
		return STATUS_ERROR;
	if (has_deadlines(shape))
		*timeout = duration_timeout(seconds);
	else if (seconds)
		return report(
			request->name,
			"has no deadlines; only a set that was created with --timeout does");
	return STATUS_OK;
}

/**
 * set_list() - describe all the named sets, in name order
 * @ipset: include the sets of ipset's that the caller may see
 * @infos: on success, receives an array to be freed
 * @count: receives its length
 *
 * Return: an &enum status.
 */
enum status set_list(bool ipset, struct snapset_info **infos, size_t *count)
{
	struct snapset_info info = { .size = sizeof(info) }, *grown;
	int err;

	if (ipset && module_has(SNAPSET_FEATURE_IPSET))
		info.flags = SNAPSET_LIST_IPSET;
	*infos = NULL;
	*count = 0;
	while (!(err = snapset_list(&info))) {
		grown = reallocarray(*infos, *count + 1, sizeof(info));
		if (!grown) {
			err = -ENOMEM;
			break;
		}
		*infos = grown;
		grown[(*count)++] = info;
	}
	if (err == -ENOENT)
		return STATUS_OK;
	free(*infos);
	return report_error(NULL, err);
}

/**
 * set_settings() - pick the settings out of a set's description
 * @info: the description
 *
 * Return: the settings.
 */
struct settings set_settings(const struct snapset_info *info)
{
	struct settings settings = {
		.shape = info->out_shape,
		.fields = info->out_fields,
		.max = info->out_max_entries,
		.uid = info->out_uid,
		.gid = info->out_gid,
		.mode = info->out_mode,
		.timeout = info->out_timeout,
		.payer = info->out_state & SNAPSET_STATE_CAPPED ?
				 info->out_payer :
				 PAYER_NONE,
	};

	memcpy(settings.name, info->name, sizeof(settings.name));
	return settings;
}

/* The operations for @count entries from @first on, if some may be for exceptions. */
static const uint8_t *marked_ops(enum snapset_op op,
				 const struct entries *entries, size_t first,
				 size_t count, uint8_t *ops)
{
	if (!entries->marks ||
	    (op != SNAPSET_OP_INSERT && op != SNAPSET_OP_PUT &&
	     op != SNAPSET_OP_PUT_IF && op != SNAPSET_OP_DELETE_IF &&
	     op != SNAPSET_OP_LOOKUP_DELETE))
		return NULL;
	for (size_t i = 0; i < count; i++)
		ops[i] = op |
			 (entries->marks[first + i] ? SNAPSET_OP_EXCEPT : 0);
	return ops;
}

/*
 * Apply one operation to each entry of an array, in order.
 * @op: the operation
 * @entries: the array, to which some operations write; see snapset_apply()
 * @results: receives an &enum snapset_result for each; may be NULL
 * @done: receives how many were applied, on failure too
 *
 * Return: 0 or a negative errno, which is -EINTR only for a deferred signal.
 */
int set_apply(struct snapset *set, enum snapset_op op,
	      const struct entries *entries, uint8_t *results, size_t *done)
{
	struct snapset_times times = {
		.size = sizeof(times),
		.flags = entries->absolute ? SNAPSET_TIME_ABSOLUTE : 0,
		.timeout = entries->timed ? 0 : entries->timeout,
	};
	uint8_t room[MARKED_CHUNK];

	snapset_accept_exceptions(set);
	if (entries->count >= RESERVE_FROM && op != SNAPSET_OP_DELETE &&
	    op != SNAPSET_OP_DELETE_IF && op != SNAPSET_OP_LOOKUP_DELETE &&
	    op != SNAPSET_OP_LOOKUP && op != SNAPSET_OP_MATCH)
		reserve_take();
	for (*done = 0; *done < entries->count;) {
		size_t count = MIN(entries->count - *done,
				   entries->marks ? sizeof(room) : CHUNK),
		       step = 0;
		const uint8_t *ops = marked_ops(op, entries, *done, count,
						room);
		uint8_t *expected = entries->expected;
		int err;

		if (interrupt_pending())
			return -EINTR;
		progress_show("loading", *done, entries->count);
		if (entries->timed)
			times.timeouts = entries->times + *done;
		if (expected)
			expected += *done * entries->shape.value_size;
		err = snapset_batch_apply_if(set, ops ? 0 : op, ops, count,
					     entries_key(entries, *done),
					     entries_value(entries, *done),
					     expected, &times,
					     results ? results + *done : NULL,
					     &step);
		*done += step;
		if (err == -ENOMEM)
			reserve_give_up();
		if (err && err != -EINTR)
			return err;
	}
	return 0;
}

/*
 * Make a set hold some entries, overwriting any older values.
 * @entries: the entries; a queue gets them in this order, with new numbers
 * @done: receives how many were stored, on failure too
 *
 * Return: as set_apply().
 */
int set_store(struct snapset *set, const struct entries *entries, size_t *done)
{
	const struct snapset_shape *shape = &entries->shape;
	enum snapset_op op = SNAPSET_OP_PUT;

	/* A put that could change nothing would only replace a key by itself. */
	if (is_queue(shape))
		op = SNAPSET_OP_PUSH;
	else if (!shape->value_size && !has_deadlines(shape) &&
		 !has_exceptions(shape))
		op = SNAPSET_OP_INSERT;
	return set_apply(set, op, entries, NULL, done);
}
