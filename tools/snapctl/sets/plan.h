/* SPDX-License-Identifier: MIT */
#ifndef SNAPCTL_SETS_PLAN_H
#define SNAPCTL_SETS_PLAN_H

#include <snapset.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "formats/savefile.h"
#include "formats/settings.h"

/* Restore the set's settings, but none of its entries. */
#define PLAN_EMPTY (1U << 0)
/* Fail with -EEXIST if the name is taken. */
#define PLAN_ONLY_NEW (1U << 1)

/**
 * enum way - how the saved contents get their name
 * @WAY_LINK: the name is free, so the staged set takes it
 * @WAY_EXCHANGE: they are exchanged into the set that has the name
 * @WAY_AUDIT: likewise, unless a user whom the saved settings would refuse has that
 *	set open; then as @WAY_REPLACE
 * @WAY_REPLACE: another user made that set, and it loses the name to the staged set
 * @WAY_NONE: they do not, because the saved owner's set now has another shape
 */
enum way {
	WAY_LINK,
	WAY_EXCHANGE,
	WAY_AUDIT,
	WAY_REPLACE,
	WAY_NONE
};

struct set_array {
	struct snapset **sets;
	size_t count;
};

/**
 * struct plan - the restoring of one set
 * @file: the file that it comes from
 * @wanted: its saved settings
 * @flags: PLAN_*
 * @way: how its contents get their name
 * @target: the set that has the name now, or NULL
 * @found: the settings of @target
 * @found_leftovers: how many leftovers @target has
 * @staged: an unnamed set with the saved entries
 * @count: how many entries that is
 * @surplus: how many more were saved than the type holds; they are in @parcels
 * @parcels: unnamed sets that are to become its parcels
 * @payer_error: from any of the threads that give those their payer
 * @displaced: the commit took the name away from @target
 * @result: where the caller may keep the result of the commit
 */
struct plan {
	const struct savefile *file;
	const struct settings *wanted;
	unsigned int flags;
	enum way way;
	struct snapset *target;
	struct settings found;
	size_t found_leftovers;
	struct snapset *staged;
	size_t count;
	size_t surplus;
	struct set_array parcels;
	atomic_int payer_error;
	bool displaced;
	int result;
};

int plan_prepare(struct plan *plan, const struct savefile *file,
		 struct saved_set *saved, unsigned int flags);
size_t plan_descriptors(const struct plan *plan);
int plan_commit(struct plan *plan);
void plan_release(struct plan *plan);

#endif /* SNAPCTL_SETS_PLAN_H */
