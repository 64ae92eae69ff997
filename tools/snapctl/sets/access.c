// SPDX-License-Identifier: MIT
/*
 * The uses of the library that several commands share.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "formats/entry.h"
#include "formats/settings.h"
#include "io/interrupt.h"
#include "io/message.h"
#include "sets/access.h"

/* Operations between two looks at the progress. */
#define CHUNK 65536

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

/**
 * set_list() - describe all the named sets, in name order
 * @infos: on success, receives an array to be freed
 * @count: receives its length
 *
 * Return: an &enum status.
 */
enum status set_list(struct snapset_info **infos, size_t *count)
{
	struct snapset_info info = { .size = sizeof(info) }, *grown;
	int err;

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
		.max = info->out_max_entries,
		.uid = info->out_uid,
		.gid = info->out_gid,
		.mode = info->out_mode,
	};

	memcpy(settings.name, info->name, sizeof(settings.name));
	return settings;
}

/**
 * set_apply() - apply one operation to each entry of an array, in order
 * @set: the set
 * @op: the operation
 * @entries: the array; a lookup writes its values
 * @results: receives an &enum snapset_result for each; may be NULL
 * @done: receives how many were applied, on failure too
 *
 * Return: 0 or a negative errno, which is -EINTR only for a deferred signal.
 */
int set_apply(struct snapset *set, enum snapset_op op,
	      const struct entries *entries, uint8_t *results, size_t *done)
{
	for (*done = 0; *done < entries->count;) {
		size_t left = entries->count - *done, step = 0;
		int err;

		if (interrupt_pending())
			return -EINTR;
		progress_show("loading", *done, entries->count);
		err = snapset_batch(set, op, left < CHUNK ? left : CHUNK,
				    entries_key(entries, *done),
				    entries_value(entries, *done),
				    results ? results + *done : NULL, &step);
		*done += step;
		if (err && err != -EINTR)
			return err;
	}
	return 0;
}

/**
 * set_store() - make a set hold some entries, overwriting any older values
 * @set: the set
 * @entries: the entries
 * @done: receives how many were stored, on failure too
 *
 * Return: as set_apply().
 */
int set_store(struct snapset *set, const struct entries *entries, size_t *done)
{
	/* Without values, a put would only replace a key by itself. */
	enum snapset_op op = entries->shape.value_size ? SNAPSET_OP_PUT :
							 SNAPSET_OP_INSERT;

	return set_apply(set, op, entries, NULL, done);
}
