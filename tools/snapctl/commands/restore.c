// SPDX-License-Identifier: MIT
/*
 * restore. It reads the whole file, then builds each set's contents aside and
 * tries out its permissions. Only then does it swap the contents into the sets that
 * exist, and give the others their names.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "command.h"
#include "commands/restore.h"
#include "formats/entry.h"
#include "formats/savefile.h"
#include "formats/settings.h"
#include "formats/text.h"
#include "io/input.h"
#include "io/interrupt.h"
#include "io/message.h"
#include "sets/access.h"

struct plan {
	const struct settings *wanted;
	struct settings found;
	struct snapset *target; /* NULL if the name does not exist */
	struct snapset *staged;
	uint64_t count;
};

static int create(const struct settings *settings, struct snapset **set)
{
	struct snapset_options options = {
		.size = sizeof(options),
		.shape = settings->shape,
	};

	return snapset_create(NULL, &options, 0, set);
}

static int get_settings(struct snapset *set, struct settings *settings)
{
	struct snapset_info info = { .size = sizeof(info) };
	int err = snapset_stat(set, &info);

	*settings = set_settings(&info);
	return err;
}

static int set_limit(struct snapset *set, uint64_t max)
{
	struct snapset_configure_args changes = {
		.size = sizeof(changes),
		.flags = SNAPSET_CONFIGURE_MAX,
		.max_entries = max,
	};

	return snapset_configure(set, &changes);
}

/* Whoever may write to a set may restore it, if its settings stay. */
static struct snapset_configure_args changes_between(const struct settings *old,
						     const struct settings *new)
{
	struct snapset_configure_args changes = { .size = sizeof(changes) };

	if (old->max != new->max) {
		changes.flags |= SNAPSET_CONFIGURE_MAX;
		changes.max_entries = new->max;
	}
	if (old->mode != new->mode) {
		changes.flags |= SNAPSET_CONFIGURE_MODE;
		changes.mode = new->mode;
	}
	if (old->uid != new->uid) {
		changes.flags |= SNAPSET_CONFIGURE_UID;
		changes.uid = new->uid;
	}
	if (old->gid != new->gid) {
		changes.flags |= SNAPSET_CONFIGURE_GID;
		changes.gid = new->gid;
	}
	return changes;
}

/* A set may be saved with more entries than its limit, which was lowered. */
static bool exceeds_limit(const struct plan *plan)
{
	return plan->found.max && plan->count > plan->found.max;
}

/* Finds out, without harm, whether the kernel will allow the settings. */
static int try_settings(struct plan *plan)
{
	struct snapset_configure_args changes, none = { .size = sizeof(none) };
	struct snapset *scratch;
	int err;

	changes = changes_between(&plan->found, plan->wanted);
	if (!changes.flags && !exceeds_limit(plan))
		return 0;
	err = snapset_configure(plan->target, &none) ?:
		      create(plan->wanted, &scratch);
	if (err)
		return err;
	err = snapset_configure(scratch, &changes);
	snapset_close(scratch);
	return err;
}

static int prepare(struct plan *plan, struct saved_set *saved)
{
	const struct settings *wanted = &saved->settings;
	struct snapset_configure_args changes;
	size_t done;
	int err;

	plan->wanted = wanted;
	plan->count = saved->entries.count;
	err = snapset_open(wanted->name, 0, &plan->target);
	if (!err)
		err = snapset_stage(plan->target, &plan->staged) ?:
			      set_limit(plan->staged, 0);
	else if (err == -ENOENT)
		err = create(wanted, &plan->staged);
	if (!err)
		err = get_settings(plan->target ?: plan->staged, &plan->found);
	if (err)
		return err;
	if (memcmp(&plan->found.shape, &wanted->shape, sizeof(wanted->shape)))
		return -EPROTOTYPE;
	if (plan->target)
		err = try_settings(plan);
	err = err ?: set_store(plan->staged, &saved->entries, &done);
	entries_free(&saved->entries);
	if (err || plan->target)
		return err;

	/* After the entries, which may be more than the limit allows. */
	changes = changes_between(&plan->found, wanted);
	return snapset_configure(plan->staged, &changes);
}

static enum status report_unprepared(const struct plan *plan, int err)
{
	char found[SHAPE_TEXT_SIZE], wanted[SHAPE_TEXT_SIZE];
	const char *name = plan->wanted->name;

	if (err == -EPROTOTYPE)
		report(name,
		       "exists with %s, but was saved with %s; run 'snapctl destroy %s' first",
		       shape_spell(&plan->found.shape, found),
		       shape_spell(&plan->wanted->shape, wanted), name);
	else
		report_error(name, err);
	return report(NULL, "nothing was restored");
}

static int swap_in(struct plan *plan)
{
	struct snapset_configure_args changes;
	struct settings now = plan->found;
	int err = 0;

	if (exceeds_limit(plan)) {
		now.max = 0;
		err = set_limit(plan->target, 0);
	}
	err = err ?: snapset_exchange(plan->target, plan->staged);
	changes = changes_between(&now, err ? &plan->found : plan->wanted);
	if (changes.flags) {
		int refusal = snapset_configure(plan->target, &changes);

		err = err ?: refusal;
	}
	return err;
}

static int commit(struct plan *plan)
{
	if (plan->target)
		return swap_in(plan);
	return snapset_link(plan->staged, plan->wanted->name);
}

static void release(struct plan *plan)
{
	snapset_close(plan->staged);
	snapset_close(plan->target);
	plan->staged = NULL;
	plan->target = NULL;
}

static enum status carry_out(struct savefile *file, struct plan *plans)
{
	enum status status = STATUS_OK;
	int err;

	for (size_t i = 0; i < file->count; i++) {
		err = prepare(&plans[i], &file->sets[i]);
		if (err)
			return report_unprepared(&plans[i], err);
	}
	interrupt_defer();
	for (size_t i = 0; i < file->count && !status; i++) {
		err = commit(&plans[i]);
		if (err) {
			report_error(plans[i].wanted->name, err);
			status = report(
				NULL, "restored only the first %zu of %zu sets",
				i, file->count);
		}
		release(&plans[i]);
	}
	interrupt_resume();
	return status;
}

static enum status restore(struct savefile *file)
{
	struct plan *plans = calloc(file->count + 1, sizeof(*plans));
	struct rlimit descriptors;
	enum status status;

	if (!plans)
		return report_error(NULL, -ENOMEM);
	/* Each set takes up to two. */
	if (!getrlimit(RLIMIT_NOFILE, &descriptors)) {
		descriptors.rlim_cur = descriptors.rlim_max;
		setrlimit(RLIMIT_NOFILE, &descriptors);
	}
	status = carry_out(file, plans);
	for (size_t i = 0; i < file->count; i++)
		release(&plans[i]);
	free(plans);
	return status;
}

enum status cmd_restore(const struct request *request)
{
	struct input *input = input_open(NULL, request->args[0]);
	enum status status = STATUS_OK;
	struct savefile file;
	struct fault fault;

	if (!input)
		return STATUS_ERROR;
	if (!savefile_read(&file, &input->reader, &fault))
		status = report(NULL, "%s; nothing was restored", fault.why);
	input_close(input);
	progress_begin();
	if (!status)
		status = restore(&file);
	progress_end();
	savefile_free(&file);
	return status;
}
