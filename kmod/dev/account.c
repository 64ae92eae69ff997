// SPDX-License-Identifier: GPL-2.0-only
/*
 * The table of per-user accounts, and the rule that decides which user a caller
 * counts as. account.h says what an account is.
 */
#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/export.h>
#include <linux/hashtable.h>
#include <linux/moduleparam.h>
#include <linux/mutex.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/user_namespace.h>
#include <net/net_namespace.h>

#include "../core/entries/store.h"
#include "account.h"

unsigned long snapset_user_max_sets = 1024;
module_param_named(user_max_sets, snapset_user_max_sets, ulong, 0644);
MODULE_PARM_DESC(user_max_sets, "Sets that an unprivileged user may create");

unsigned long snapset_user_max_bytes = SZ_1G;
module_param_named(user_max_bytes, snapset_user_max_bytes, ulong, 0644);
MODULE_PARM_DESC(user_max_bytes,
		 "Bytes in an unprivileged user's sets and snapshots");

static DEFINE_HASHTABLE(account_table, 6);
/*
 * Protects account_table. An account's last reference is dropped under this
 * lock, so a lookup never finds an account that is being freed.
 */
static DEFINE_MUTEX(account_lock);

/*
 * Shared by all callers with CAP_SYS_RESOURCE. It has no quotas, is not in the
 * table and is not reference-counted.
 */
static struct snapset_account account_privileged;

int snapset_account_init(void)
{
	snapset_user_waiters_init(&account_privileged.waiters);
	return snapset_quota_init(&account_privileged.bytes, NULL);
}

void snapset_account_exit(void)
{
	snapset_quota_destroy(&account_privileged.bytes);
}

/*
 * Destroying a memory quota sleeps for RCU grace periods, so it is left to a
 * work item and does not delay close().
 */
static void account_free_work(struct work_struct *work)
{
	struct snapset_account *account =
		container_of(work, struct snapset_account, free_work);

	snapset_user_waiters_destroy(&account->waiters);
	snapset_quota_destroy(&account->bytes);
	kfree(account);
}

static struct snapset_account *account_create(kuid_t uid)
{
	struct snapset_account *account = kzalloc(sizeof(*account),
						  SNAPSET_GFP);

	if (!account)
		return NULL;
	if (snapset_quota_init(&account->bytes, &snapset_user_max_bytes)) {
		kfree(account);
		return NULL;
	}
	account->sets.limit = &snapset_user_max_sets;
	account->uid = uid;
	kref_init(&account->refs);
	snapset_user_waiters_init(&account->waiters);
	INIT_WORK(&account->free_work, account_free_work);
	return account;
}

/* Return a new reference to the account of @uid, or NULL if there is none. */
static struct snapset_account *account_find(kuid_t uid)
{
	struct snapset_account *account;

	lockdep_assert_held(&account_lock);

	hash_for_each_possible(account_table, account, node, __kuid_val(uid)) {
		if (uid_eq(account->uid, uid)) {
			kref_get(&account->refs);
			return account;
		}
	}
	return NULL;
}

/*
 * Return the user whose quotas a caller in the user namespace @ns is charged to.
 *
 * All IDs inside a user namespace count as one user, or a user could multiply
 * the quotas by taking subordinate IDs. That user is the owner of the outermost
 * namespace. If the owner is root, as it is for many containers, it is the user
 * to which the namespace maps its own root.
 */
static kuid_t account_uid(struct user_namespace *ns)
{
	kuid_t root;

	if (!ns->parent)
		return current_uid();
	while (ns->parent->parent)
		ns = ns->parent;
	root = make_kuid(ns, 0);
	return uid_eq(ns->owner, GLOBAL_ROOT_UID) && uid_valid(root) ?
		       root :
		       ns->owner;
}

struct snapset_account *snapset_account_get_user(kuid_t uid)
{
	struct snapset_account *account, *new;

	mutex_lock(&account_lock);
	account = account_find(uid);
	mutex_unlock(&account_lock);
	if (account)
		return account;

	/*
	 * Allocate outside the lock, so that a caller who waits for memory
	 * delays no other user. Then check whether another caller was faster.
	 */
	new = account_create(uid);
	if (!new)
		return NULL;

	mutex_lock(&account_lock);
	account = account_find(uid);
	if (!account)
		hash_add(account_table, &new->node, __kuid_val(uid));
	mutex_unlock(&account_lock);

	if (!account)
		return new;
	queue_work(snapset_workqueue, &new->free_work);
	return account;
}

struct snapset_account *snapset_account_get(void)
{
	if (ns_capable_noaudit(&init_user_ns, CAP_SYS_RESOURCE))
		return &account_privileged;
	return snapset_account_get_user(account_uid(current_user_ns()));
}

struct snapset_account *snapset_account_get_net(const struct net *net)
{
	if (net->user_ns == &init_user_ns)
		return &account_privileged;
	return snapset_account_get_user(account_uid(net->user_ns));
}
EXPORT_SYMBOL_GPL(snapset_account_get_net);

/* kref_put_mutex() calls this with account_lock held, and we must unlock it. */
static void account_free(struct kref *refs)
{
	struct snapset_account *account =
		container_of(refs, struct snapset_account, refs);

	hash_del(&account->node);
	mutex_unlock(&account_lock);
	queue_work(snapset_workqueue, &account->free_work);
}

void snapset_account_put(struct snapset_account *account)
{
	if (account != &account_privileged)
		kref_put_mutex(&account->refs, account_free, &account_lock);
}
EXPORT_SYMBOL_GPL(snapset_account_put);

struct snapset_waiter *
snapset_account_waiter_create(struct snapset_set_waiters *waiters)
{
	struct snapset_account *account = snapset_account_get();
	struct snapset_waiter *waiter;

	if (!account)
		return NULL;
	waiter = snapset_waiter_create(waiters, &account->waiters);
	if (!waiter)
		snapset_account_put(account);
	return waiter;
}

void snapset_account_waiter_destroy(struct snapset_waiter *waiter)
{
	struct snapset_account *account;

	if (!waiter)
		return;
	account = snapset_waiter_account(waiter);
	snapset_waiter_destroy(waiter);
	snapset_account_put(account);
}
