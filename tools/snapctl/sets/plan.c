// SPDX-License-Identifier: MIT
/*
 * Restoring one set, in two steps. To prepare is to build its contents in an unnamed
 * set, and to try out the permissions; nobody can see any of that. To commit is to
 * exchange the contents into the set that has the name, or else to take the name.
 *
 * Anybody may have taken a name since the save, and open descriptors keep their
 * access when a set's owner changes. So an existing set is not filled just because
 * it has the right name.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "formats/entry.h"
#include "sets/access.h"
#include "sets/clock.h"
#include "sets/parallel.h"
#include "sets/plan.h"

/* Makes room for one more set, which the caller stores at @array->count. */
static int array_grow(struct set_array *array)
{
	struct snapset **sets = reallocarray(array->sets, array->count + 1,
					     sizeof(struct snapset *));

	if (!sets)
		return -ENOMEM;
	array->sets = sets;
	return 0;
}

static void array_close(struct set_array *array)
{
	while (array->count)
		snapset_close(array->sets[--array->count]);
	free(array->sets);
	array->sets = NULL;
}

static int create(const struct settings *settings, struct snapset **set)
{
	struct snapset_options options = {
		.size = sizeof(options),
		.shape = settings->shape,
		.fields = fields_to_create(settings),
		.timeout = settings->timeout,
	};

	return snapset_create(NULL, &options, 0, set);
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

/* A caller who may not choose the payer pays, and an old module has no payers. */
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

/* Asks only for what differs, so that a writer who is not the owner can restore. */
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
	struct snapset_info info = { .size = sizeof(info) };
	int err = snapset_open(plan->wanted->name, 0, &plan->target);

	plan->way = WAY_LINK;
	if (err)
		return err == -ENOENT ? 0 : err;
	err = snapset_stat(plan->target, &info);
	plan->found = set_settings(&info);
	plan->found_leftovers = info.out_leftovers;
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

/*
 * Puts the deadlines on the module's clock, and drops the entries that are over. A
 * time of day that is before the save is wrong, and would lengthen every deadline,
 * so then the time of the save stands in for it.
 */
static int resume_deadlines(const struct plan *plan, struct entries *entries)
{
	const struct snapset_shape *shape = &entries->shape;
	struct clocks clocks;
	size_t kept = 0;
	int err;

	if (!entries->absolute)
		return 0;
	err = clocks_read(&clocks, plan->staged);
	if (err)
		return err;
	clocks.wall = MAX(clocks.wall, plan->file->time);
	for (size_t i = 0; i < entries->count; i++) {
		if (entries->times[i] <= clocks.wall)
			continue;
		memmove(entries_key(entries, kept), entries_key(entries, i),
			shape->key_size);
		if (entries->values)
			memmove(entries_value(entries, kept),
				entries_value(entries, i), shape->value_size);
		if (entries->marks)
			entries->marks[kept] = entries->marks[i];
		entries->times[kept++] = clocks_to_boot(&clocks,
							entries->times[i]);
	}
	entries->count = kept;
	return 0;
}

/* Stores @count entries, starting with the one at index @first. */
static int fill(struct snapset *set, const struct entries *entries,
		size_t first, size_t count)
{
	struct entries part = *entries;
	size_t done;

	if (!count)
		return 0;
	part.keys = entries_key(entries, first);
	part.values = entries_value(entries, first);
	if (part.marks)
		part.marks += first;
	if (part.timed)
		part.times += first;
	part.count = count;
	if (is_queue(&part.shape))
		return set_apply(set, SNAPSET_OP_APPEND, &part, NULL, &done);
	return set_store(set, &part, &done);
}

/* Puts the entries from index @first on into parcels of at most @capacity. */
static int build_parcels(struct plan *plan, const struct entries *entries,
			 size_t first, size_t capacity)
{
	struct set_array *parcels = &plan->parcels;

	while (first < entries->count) {
		size_t count = MIN(entries->count - first, capacity);
		int err = array_grow(parcels);

		err = err   ?:
			      create(plan->wanted,
				     &parcels->sets[parcels->count]);
		err = err   ?:
			      fill(parcels->sets[parcels->count++], entries,
				   first, count);
		if (err)
			return err;
		first += count;
	}
	return 0;
}

/*
 * Racing writers can take a set past its type's limit, which nobody can lift. What
 * does not fit in again goes into a parcel, so that it is not lost.
 */
static int build_contents(struct plan *plan, struct saved_set *saved,
			  size_t capacity)
{
	struct entries *entries = &saved->entries;
	int err = 0;

	for (size_t i = 0; i < saved->parcel_count && !err; i++) {
		err = resume_deadlines(plan, &saved->parcels[i]);
		err = err   ?:
			      build_parcels(plan, &saved->parcels[i], 0,
					    capacity);
		entries_free(&saved->parcels[i]);
	}
	err = err ?: resume_deadlines(plan, entries);
	plan->count = MIN(entries->count, capacity);
	plan->surplus = entries->count - plan->count;
	err = err ?: fill(plan->staged, entries, 0, plan->count);
	err = err ?: build_parcels(plan, entries, plan->count, capacity);
	entries_free(entries);
	return err;
}

/* The staged set has no limit while it is filled, as the entries may exceed it. */
static int build(struct plan *plan, struct saved_set *saved)
{
	struct snapset_info info = { .size = sizeof(info) };
	struct settings now;
	int err;

	if (plan->way == WAY_EXCHANGE) {
		err = snapset_stage(plan->target, &plan->staged);
		err = err ?: set_limit(plan->staged, 0);
	} else {
		err = create(plan->wanted, &plan->staged);
	}
	err = err ?: snapset_stat(plan->staged, &info);
	if (!err && saved)
		err = build_contents(plan, saved,
				     info.out_type_max_entries ?: SIZE_MAX);
	if (err || plan->way == WAY_EXCHANGE)
		return err;
	now = set_settings(&info);
	return change(plan->staged, &now, plan->wanted);
}

/**
 * plan_prepare() - get ready to restore a set, without changing any named set
 * @plan: receives the plan; pass it to plan_release() whatever the result
 * @file: the file, which must outlive the plan
 * @saved: one of its sets, whose entries are used up unless with %PLAN_EMPTY
 * @flags: PLAN_*
 *
 * Return: 0 or a negative errno, which is -EEXIST only with %PLAN_ONLY_NEW.
 */
int plan_prepare(struct plan *plan, const struct savefile *file,
		 struct saved_set *saved, unsigned int flags)
{
	int err;

	*plan = (struct plan){ .file = file,
			       .wanted = &saved->settings,
			       .flags = flags };
	err = examine(plan);
	if (err)
		return err;
	if (plan->target && flags & PLAN_ONLY_NEW)
		return -EEXIST;
	if (plan->way == WAY_NONE) {
		bool ours = plan->found.payer == PAYER_NONE ||
			    plan->found.payer == geteuid();

		/* Another user's set must not stop the others, so it fails later. */
		return ours ? -EPROTOTYPE : 0;
	}
	err = build(plan, flags & PLAN_EMPTY ? NULL : saved);
	return err || !plan->target ? err : try_settings(plan);
}

/* The most descriptors that a prepared plan has open until it is released. */
size_t plan_descriptors(const struct plan *plan)
{
	/* The target, the staged set, and the device while a call opens it. */
	return 3 + plan->parcels.count + plan->found_leftovers;
}

static void set_parcel_payer(void *arg, size_t index)
{
	struct plan *plan = arg;
	int err = set_payer(plan->parcels.sets[index], plan->wanted->payer);

	if (err)
		plan->payer_error = err;
}

/*
 * The payer is chosen once the sets are full, because they may exceed its quota.
 * Each change of payer waits for a grace period.
 */
static int set_payers(struct plan *plan)
{
	if (plan->wanted->payer == PAYER_NONE)
		return 0;
	parallel_for(plan->parcels.count, set_parcel_payer, plan);
	if (plan->payer_error || plan->way == WAY_EXCHANGE)
		return plan->payer_error;
	return set_payer(plan->staged, plan->wanted->payer);
}

static bool has_strangers(const struct plan *plan)
{
	const struct settings *wanted = plan->wanted;
	uint32_t strangers;

	return snapset_audit(plan->target, wanted->uid, wanted->gid,
			     wanted->mode, &strangers) ||
	       strangers;
}

/* Audits again after applying the saved settings, as a user may open it before. */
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

	for (size_t i = 0; i < plan->parcels.count && !err; i++)
		err = snapset_park(set, plan->parcels.sets[i]);
	return err;
}

static int take_leftovers(struct snapset *set, struct set_array *taken)
{
	for (;;) {
		int err = array_grow(taken);

		err = err   ?:
			      snapset_drain(set, SNAPSET_DRAIN_LEFTOVER,
					    &taken->sets[taken->count]);
		/* A module without this ioctl has no parcels. */
		if (err)
			return err == -ENOENT || err == -ENOTTY ? 0 : err;
		taken->count++;
	}
}

/*
 * The file may have the entries of the target's leftovers too, so those go with the
 * old contents. They are confirmed last, so that a failure or a kill loses nothing.
 */
static int replace_contents(struct plan *plan)
{
	struct set_array leftovers = {};
	int err = 0;

	if (plan->file->covers_parcels)
		err = take_leftovers(plan->target, &leftovers);
	err = err ?: swap_in(plan);
	err = err ?: park_parcels(plan, plan->target);
	for (size_t i = 0; i < leftovers.count && !err; i++)
		err = snapset_confirm(leftovers.sets[i]);
	array_close(&leftovers);
	return err;
}

/**
 * plan_commit() - restore the set
 * @plan: a prepared plan
 *
 * Several threads may each commit a plan at once.
 *
 * Return: 0 or a negative errno.
 */
int plan_commit(struct plan *plan)
{
	const char *name = plan->wanted->name;
	int err;

	if (plan->way == WAY_NONE)
		return -EPROTOTYPE;
	err = set_payers(plan);
	if (err)
		return err;
	if (plan->way == WAY_LINK) {
		err = snapset_link(plan->staged, name);
		if (err != -EEXIST || plan->flags & PLAN_ONLY_NEW)
			return err ?: park_parcels(plan, plan->staged);
		/* Somebody has taken the name since the plan was prepared. */
		err = examine(plan);
		if (err || plan->way == WAY_NONE)
			return err ?: -EPROTOTYPE;
	}
	if (plan->way == WAY_EXCHANGE ||
	    (plan->way == WAY_AUDIT && secure_target(plan)))
		return replace_contents(plan);
	err = snapset_link_replace(plan->staged, name);
	plan->displaced = !err && plan->target;
	return err ?: park_parcels(plan, plan->staged);
}

/* Closes a plan's sets. */
void plan_release(struct plan *plan)
{
	array_close(&plan->parcels);
	snapset_close(plan->staged);
	snapset_close(plan->target);
	plan->staged = NULL;
	plan->target = NULL;
}
