// SPDX-License-Identifier: MIT
/*
 * restore. It reads the whole file, then builds each set's contents aside and
 * tries out its permissions. Only then does it swap the contents into the sets
 * that exist, and give the others their names.
 *
 * Anybody may have taken a name meanwhile, and access to a set outlasts a change
 * of its owner. So an existing set is not filled just for having the right name.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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
#include "sets/clock.h"

/**
 * enum way - how the contents get to their name
 * @WAY_LINK: the name is free
 * @WAY_EXCHANGE: into the set that has it
 * @WAY_AUDIT: likewise if no stranger holds that set, else as @WAY_REPLACE
 * @WAY_REPLACE: that set loses the name
 * @WAY_NONE: not at all, as that set is its saved owner's and has another shape
 */
enum way {
	WAY_LINK,
	WAY_EXCHANGE,
	WAY_AUDIT,
	WAY_REPLACE,
	WAY_NONE
};

/* @found describes @target, the set that has the name, if there is one. */
struct plan {
	const struct settings *wanted;
	struct settings found;
	enum way way;
	struct snapset *target;
	struct snapset *staged;
	uint64_t count;
	struct snapset **parcels;
	size_t parcel_count;
};

static int create(const struct settings *settings, struct snapset **set)
{
	struct snapset_options options = {
		.size = sizeof(options),
		.shape = settings->shape,
		.timeout = settings->timeout,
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

/* Whoever may not choose a payer pays, and an older module cannot be told. */
static int set_payer(struct snapset *set, uint32_t payer)
{
	struct snapset_configure_args changes = {
		.size = sizeof(changes),
		.flags = SNAPSET_CONFIGURE_PAYER,
		.payer = payer,
	};
	int err;

	if (payer == PAYER_NONE || !module_has(SNAPSET_FEATURE_PAYER))
		return 0;
	err = snapset_configure(set, &changes);
	return err == -EPERM ? 0 : err;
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
	if (old->timeout != new->timeout) {
		changes.flags |= SNAPSET_CONFIGURE_TIMEOUT;
		changes.timeout = new->timeout;
	}
	return changes;
}

static int change(struct snapset *set, const struct settings *old,
		  const struct settings *new)
{
	struct snapset_configure_args changes = changes_between(old, new);

	return changes.flags ? snapset_configure(set, &changes) : 0;
}

static bool same_shape(const struct settings *a, const struct settings *b)
{
	return !memcmp(&a->shape, &b->shape, sizeof(a->shape));
}

/* Only the payer tells who made a set, and only if that user is unprivileged. */
static enum way choose_way(const struct settings *found,
			   const struct settings *wanted)
{
	bool other_owner = found->uid && found->uid != wanted->uid;
	bool other_maker = found->payer != PAYER_NONE && found->payer &&
			   found->payer != wanted->payer &&
			   found->payer != wanted->uid;

	if (other_maker || (other_owner && (found->payer == found->uid ||
					    !same_shape(found, wanted))))
		return WAY_REPLACE;
	if (!same_shape(found, wanted))
		return WAY_NONE;
	return other_owner ? WAY_AUDIT : WAY_EXCHANGE;
}

static int examine(struct plan *plan)
{
	int err = snapset_open(plan->wanted->name, 0, &plan->target);

	plan->way = WAY_LINK;
	if (err)
		return err == -ENOENT ? 0 : err;
	err = get_settings(plan->target, &plan->found);
	plan->way = choose_way(&plan->found, plan->wanted);
	return err;
}

/* A set may be saved with more entries than its limit, which was lowered. */
static bool exceeds_limit(const struct plan *plan)
{
	return plan->found.max && plan->count > plan->found.max;
}

/* Finds out, without harm, whether the kernel will let the target be changed. */
static int try_settings(struct plan *plan)
{
	struct snapset_configure_args changes, none = { .size = sizeof(none) };
	struct snapset *scratch;
	int err;

	changes = changes_between(&plan->found, plan->wanted);
	if (plan->way != WAY_EXCHANGE)
		return snapset_configure(plan->target, &none);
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

/* Puts the deadlines on the module's clock, and drops the entries that are over. */
static int resume_deadlines(struct entries *entries, struct snapset *set)
{
	const struct snapset_shape *shape = &entries->shape;
	struct clocks clocks;
	int err = clocks_read(&clocks, set);
	size_t kept = 0;

	if (err)
		return err;
	for (size_t i = 0; i < entries->count; i++) {
		if (entries->times[i] <= clocks.wall)
			continue;
		memmove(entries_key(entries, kept), entries_key(entries, i),
			shape->key_size);
		if (entries->values)
			memmove(entries_value(entries, kept),
				entries_value(entries, i), shape->value_size);
		entries->times[kept++] = clocks_to_boot(&clocks,
							entries->times[i]);
	}
	entries->count = kept;
	return 0;
}

static int fill(struct snapset *set, struct entries *entries)
{
	int err = entries->absolute ? resume_deadlines(entries, set) : 0;
	size_t done;

	if (is_queue(&entries->shape))
		err = err   ?:
			      set_apply(set, SNAPSET_OP_APPEND, entries, NULL,
					&done);
	else
		err = err ?: set_store(set, entries, &done);
	entries_free(entries);
	return err;
}

/* The limit and the caps come after the entries, which may exceed them. */
static int build(const struct settings *wanted, struct entries *entries,
		 struct snapset **set)
{
	struct settings now;
	int err = create(wanted, set);

	err = err ?: fill(*set, entries);
	err = err ?: set_payer(*set, wanted->payer);
	err = err ?: get_settings(*set, &now);
	return err ?: change(*set, &now, wanted);
}

static int build_parcels(struct plan *plan, struct saved_set *saved)
{
	int err = 0;

	plan->parcels = calloc(saved->parcel_count + 1,
			       sizeof(struct snapset *));
	if (!plan->parcels)
		return -ENOMEM;
	plan->parcel_count = saved->parcel_count;
	for (size_t i = 0; i < plan->parcel_count && !err; i++) {
		err = create(plan->wanted, &plan->parcels[i]);
		err = err ?: fill(plan->parcels[i], &saved->parcels[i]);
		err = err ?: set_payer(plan->parcels[i], plan->wanted->payer);
	}
	return err;
}

static int prepare(struct plan *plan, struct saved_set *saved)
{
	int err;

	plan->wanted = &saved->settings;
	plan->count = saved->entries.count;
	err = examine(plan);
	if (err)
		return err;
	/* A set that another user has made anew must not hold up the rest. */
	if (plan->way == WAY_NONE)
		return plan->found.payer == PAYER_NONE ||
				       plan->found.payer == geteuid() ?
			       -EPROTOTYPE :
			       0;
	if (plan->target)
		err = try_settings(plan);
	if (plan->way == WAY_EXCHANGE) {
		err = err ?: snapset_stage(plan->target, &plan->staged);
		err = err ?: set_limit(plan->staged, 0);
		err = err ?: fill(plan->staged, &saved->entries);
	} else {
		err = err   ?:
			      build(plan->wanted, &saved->entries,
				    &plan->staged);
	}
	return err ?: build_parcels(plan, saved);
}

static bool has_strangers(const struct plan *plan)
{
	const struct settings *wanted = plan->wanted;
	uint32_t strangers;

	return snapset_audit(plan->target, wanted->uid, wanted->gid,
			     wanted->mode, &strangers) ||
	       strangers;
}

/* The saved settings come between two audits, so that nobody slips in. */
static bool secure_target(struct plan *plan)
{
	if (has_strangers(plan) ||
	    change(plan->target, &plan->found, plan->wanted))
		return false;
	plan->found = *plan->wanted;
	return !has_strangers(plan);
}

static int swap_in(struct plan *plan)
{
	struct settings now = plan->found;
	int err = 0, refusal;

	if (exceeds_limit(plan)) {
		now.max = 0;
		err = set_limit(plan->target, 0);
	}
	err = err ?: snapset_exchange(plan->target, plan->staged);
	refusal = change(plan->target, &now, err ? &plan->found : plan->wanted);
	return err ?: refusal;
}

static int park_parcels(struct plan *plan, struct snapset *set)
{
	int err = 0;

	for (size_t i = 0; i < plan->parcel_count && !err; i++)
		err = snapset_park(set, plan->parcels[i]);
	return err;
}

static int commit(struct plan *plan)
{
	const char *name = plan->wanted->name;
	int err;

	if (plan->way == WAY_LINK) {
		err = snapset_link(plan->staged, name);
		if (err != -EEXIST)
			return err ?: park_parcels(plan, plan->staged);
		err = examine(plan);
		if (err)
			return err;
	}
	if (plan->way == WAY_NONE)
		return -EPROTOTYPE;
	if (plan->way == WAY_EXCHANGE ||
	    (plan->way == WAY_AUDIT && secure_target(plan)))
		return swap_in(plan) ?: park_parcels(plan, plan->target);
	err = snapset_link_replace(plan->staged, name);
	if (!err && plan->target)
		report(name,
		       "another user had made or opened the set of this name; it has been replaced by a new one");
	return err ?: park_parcels(plan, plan->staged);
}

static void report_failure(const struct plan *plan, int err)
{
	char found[SHAPE_TEXT_SIZE], wanted[SHAPE_TEXT_SIZE];
	const char *name = plan->wanted->name;

	if (err == -EPROTOTYPE)
		report(name,
		       "exists with %s%s, but was saved with %s%s; run 'snapctl destroy %s' first",
		       shape_spell(&plan->found.shape, found),
		       shape_remark(&plan->found.shape),
		       shape_spell(&plan->wanted->shape, wanted),
		       shape_remark(&plan->wanted->shape), name);
	else
		report_error(name, err);
}

static void release(struct plan *plan)
{
	while (plan->parcel_count)
		snapset_close(plan->parcels[--plan->parcel_count]);
	free(plan->parcels);
	snapset_close(plan->staged);
	snapset_close(plan->target);
	*plan = (struct plan){};
}

static enum status carry_out(struct savefile *file, struct plan *plans,
			     const char *done)
{
	size_t failed = 0;
	int err;

	for (size_t i = 0; i < file->count; i++) {
		err = prepare(&plans[i], &file->sets[i]);
		if (err) {
			report_failure(&plans[i], err);
			return report(NULL, "nothing was %s", done);
		}
	}
	interrupt_defer();
	for (size_t i = 0; i < file->count; i++) {
		err = commit(&plans[i]);
		if (err) {
			report_failure(&plans[i], err);
			failed++;
		}
		release(&plans[i]);
	}
	if (failed)
		report(NULL, "%s only %zu of %zu sets", done,
		       file->count - failed, file->count);
	interrupt_resume();
	return failed ? STATUS_ERROR : STATUS_OK;
}

/**
 * restore_sets() - make the sets of a file, or give them its contents
 * @file: the sets; their entries are used up
 * @done: what messages call this, such as "restored"
 *
 * Return: an &enum status.
 */
enum status restore_sets(struct savefile *file, const char *done)
{
	struct plan *plans = calloc(file->count + 1, sizeof(*plans));
	enum status status;

	if (!plans)
		return report_error(NULL, -ENOMEM);
	allow_many_sets();
	progress_begin();
	status = carry_out(file, plans, done);
	progress_end();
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
	status = status ?: restore_sets(&file, "restored");
	savefile_free(&file);
	return status;
}
