/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The caps on what an unprivileged user may hold.
 */
#ifndef SNAPSET_ACCOUNT_H
#define SNAPSET_ACCOUNT_H

#include <linux/kref.h>
#include <linux/uidgid.h>

#include "../core/budget.h"

extern unsigned long snapset_user_max_sets;
extern unsigned long snapset_user_max_bytes;

/**
 * struct snapset_account - what one user holds; all privileged callers share one
 * @bytes: the memory of the sets that it made and the snapshots that it took
 * @sets: the number of those sets
 * @refs: one for each such set and snapshot
 * @uid: the real user
 * @node: in the table of accounts
 */
struct snapset_account {
	struct snapset_budget bytes;
	struct snapset_budget sets;
	struct kref refs;
	kuid_t uid;
	struct hlist_node node;
};

/**
 * snapset_account_get() - find or make the caller's account
 *
 * Return: a reference to it, or NULL for want of memory.
 */
struct snapset_account *snapset_account_get(void);

/**
 * snapset_account_put() - drop a reference to an account; may sleep
 * @account: the account
 */
void snapset_account_put(struct snapset_account *account);

#endif /* SNAPSET_ACCOUNT_H */
