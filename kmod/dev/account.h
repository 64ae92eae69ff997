/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Per-user quotas on the number of sets and on memory. The limits are the
 * module parameters user_max_sets and user_max_bytes, and can change at any
 * time.
 */
#ifndef SNAPSET_ACCOUNT_H
#define SNAPSET_ACCOUNT_H

#include <linux/kref.h>
#include <linux/uidgid.h>

#include "../core/memory/quota.h"
#include "waiter.h"

struct net;

extern unsigned long snapset_user_max_sets;
extern unsigned long snapset_user_max_bytes;

/**
 * struct snapset_account - the quotas of one user
 * @bytes: the memory of the sets that the user created and the snapshots that
 *	the user took
 * @sets: the number of those sets
 * @refs: one reference for each such set and snapshot, and for each waiter
 * @uid: the user's real ID
 * @waiters: the files of this user that are due to be woken
 * @node: links the account into account.c's hash table
 * @free_work: frees the account once the memory that it still pays for, which
 *	may be waiting for an RCU grace period, has been freed
 *
 * All privileged callers share one account, which has no limits.
 */
struct snapset_account {
	struct snapset_quota bytes;
	struct snapset_usage sets;
	struct kref refs;
	kuid_t uid;
	struct snapset_user_waiters waiters;
	struct hlist_node node;
	struct work_struct free_work;
};

/* Set up the account that privileged callers share. Returns 0 or -ENOMEM. */
int snapset_account_init(void);
void snapset_account_exit(void);

/*
 * Find or create the account of the calling task. Returns a reference, or NULL
 * if there is no memory.
 */
struct snapset_account *snapset_account_get(void);

/*
 * Like snapset_account_get(), but for the user @uid. This account has limits
 * even if the user is root.
 */
struct snapset_account *snapset_account_get_user(kuid_t uid);

/*
 * Like snapset_account_get(), but for the user who owns a network namespace. One that
 * only an administrator can have made has no limits.
 */
struct snapset_account *snapset_account_get_net(const struct net *net);

/*
 * Create a waiter on a set for the calling user, whose account it keeps alive.
 * Returns NULL if there is no memory.
 */
struct snapset_waiter *
snapset_account_waiter_create(struct snapset_set_waiters *waiters);

static inline struct snapset_account *
snapset_waiter_account(const struct snapset_waiter *waiter)
{
	return container_of(waiter->user, struct snapset_account, waiters);
}

/* Free such a waiter, or do nothing for NULL. May sleep. */
void snapset_account_waiter_destroy(struct snapset_waiter *waiter);

/* Drop a reference to an account. May sleep. */
void snapset_account_put(struct snapset_account *account);

static inline bool
snapset_account_has_quota(const struct snapset_account *account)
{
	return account->sets.limit;
}

#endif /* SNAPSET_ACCOUNT_H */
