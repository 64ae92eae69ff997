/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The quotas on what an unprivileged user may hold.
 */
#ifndef SNAPSET_ACCOUNT_H
#define SNAPSET_ACCOUNT_H

#include <linux/kref.h>
#include <linux/uidgid.h>

#include "../core/memory/quota.h"

extern unsigned long snapset_user_max_sets;
extern unsigned long snapset_user_max_bytes;

/**
 * struct snapset_account - what one user holds; all privileged callers share one
 * @bytes: the memory of the sets that it made and the snapshots that it took
 * @sets: the number of those sets
 * @refs: one for each such set and snapshot
 * @uid: the real user
 * @node: in the table of accounts
 * @free_work: frees it, once its garbage has gone
 */
struct snapset_account {
	struct snapset_quota bytes;
	struct snapset_usage sets;
	struct kref refs;
	kuid_t uid;
	struct hlist_node node;
	struct work_struct free_work;
};

/* Make the privileged account. Returns 0 or -ENOMEM. */
int snapset_account_init(void);
void snapset_account_exit(void);

/* Find or make the caller's account. Returns a reference, or NULL for want of memory. */
struct snapset_account *snapset_account_get(void);

/* The same for a user's account, which has quotas whoever the user is. */
struct snapset_account *snapset_account_get_user(kuid_t uid);

/* Drop a reference; may sleep. */
void snapset_account_put(struct snapset_account *account);

static inline bool
snapset_account_has_quota(const struct snapset_account *account)
{
	return account->sets.limit;
}

#endif /* SNAPSET_ACCOUNT_H */
