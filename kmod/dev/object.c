// SPDX-License-Identifier: GPL-2.0-only
/*
 * Creating, configuring, describing and freeing a set's object, and the
 * permission checks on its owner and mode.
 */
#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/err.h>
#include <linux/export.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../core/sets/create.h"
#include "../bpf/bpf.h"
#include "object.h"
#include "op.h"

/*
 * Clearing a set needs a staged set to exchange it with. So a user who has
 * reached the quota on sets may still stage this many.
 */
#define OBJECT_SPARE_SETS 8

DEFINE_MUTEX(snapset_parcel_lock);

/*
 * Convert a default time-out for the core, where 0 means that entries never
 * expire. A time-out beyond the range of the clock means the same.
 */
static u64 object_timeout(u64 timeout)
{
	return timeout > KTIME_MAX ? 0 : timeout;
}

static void object_free_limits(struct kref *refs)
{
	kfree(container_of(refs, struct snapset_key_limits, refs));
}

void snapset_key_limits_put(struct snapset_key_limits *limits)
{
	if (limits)
		kref_put(&limits->refs, object_free_limits);
}

/*
 * Create an object. With @like it is a staged set, which orders keys as @like
 * does. @net and @limits may be NULL too.
 */
static struct snapset_object *
object_create(const struct snapset_open_args *args, struct snapset_object *like,
	      const struct net *net, struct snapset_key_limits *limits)
{
	struct snapset_object *object = kzalloc(sizeof(*object), SNAPSET_GFP);
	int err = -ENOMEM;

	if (!object)
		return ERR_PTR(err);
	object->account = net ? snapset_account_get_net(net) :
				snapset_account_get();
	if (!object->account)
		goto err_free;
	err = snapset_usage_add(&object->account->sets, 1,
				like ? OBJECT_SPARE_SETS : 0);
	if (err)
		goto err_account;
	object->set.fields = args->fields;
	if (net)
		object->set.options = SNAPSET_OPTION_COUNT_LENGTHS |
				      SNAPSET_OPTION_RENEW_IN_PLACE;
	err = snapset_set_init(&object->set, &args->shape,
			       like ? &like->set : NULL,
			       &object->account->bytes);
	if (err)
		goto err_refund;

	if (limits)
		kref_get(&limits->refs);
	object->set.key_limits = limits;
	object->net = net;
	object->staged = like;
	object->set.max_entries = args->max_entries;
	object->set.timeout = object_timeout(args->timeout);
	object->owner.uid = current_fsuid();
	object->owner.gid = current_fsgid();
	object->owner.mode = args->mode;
	kref_init(&object->refs);
	spin_lock_init(&object->lock);
	mutex_init(&object->holders_lock);
	INIT_LIST_HEAD(&object->holders);
	snapset_set_waiters_init(&object->waiters, &object->set);
	mutex_init(&object->exchange_turn);
	INIT_LIST_HEAD(&object->parcels.list);
	INIT_LIST_HEAD(&object->parcel.node);
	return object;

err_refund:
	snapset_usage_sub(&object->account->sets, 1);
err_account:
	snapset_account_put(object->account);
err_free:
	kfree(object);
	return ERR_PTR(err);
}

struct snapset_object *
snapset_object_create(const struct snapset_open_args *args)
{
	return object_create(args, NULL, NULL, NULL);
}

struct snapset_object *
snapset_object_create_in(const struct net *net,
			 const struct snapset_open_args *args,
			 struct snapset_key_limits *limits)
{
	return object_create(args, NULL, net, limits);
}

struct snapset_object *snapset_object_stage(struct snapset_object *like)
{
	struct snapset_open_args args = {
		.shape = like->set.layout.shape,
		.max_entries = READ_ONCE(like->set.max_entries),
		.mode = 0600,
		.timeout = READ_ONCE(like->set.timeout),
	};

	return object_create(&args, like, NULL, like->set.key_limits);
}

/* Drop the parcels of a set that is being freed. */
static void object_drop_parcels(struct snapset_object *source)
{
	struct snapset_object *object;

	/* Most sets have never had a parcel, and need not take the shared lock. */
	if (!source->parcels.last)
		return;
	for (;;) {
		struct list_head *parcels = &source->parcels.list;
		LIST_HEAD(first);

		mutex_lock(&snapset_parcel_lock);
		list_cut_position(&first, parcels, parcels->next);
		object = list_first_entry_or_null(&first, struct snapset_object,
						  parcel.node);
		if (object)
			list_del_init(&object->parcel.node);
		mutex_unlock(&snapset_parcel_lock);

		if (!object)
			break;
		snapset_object_put(object);
		cond_resched();
	}
}

static void object_free(struct kref *refs)
{
	struct snapset_object *object =
		container_of(refs, struct snapset_object, refs);

	snapset_handles_revoke(object);
	object_drop_parcels(object);
	mutex_destroy(&object->exchange_turn);
	mutex_destroy(&object->holders_lock);
	/*
	 * Destroy the set first, so that nothing can queue the waiters' work again.
	 * Its wait queue stays valid until the object is freed.
	 */
	snapset_set_destroy(&object->set);
	snapset_set_waiters_destroy(&object->waiters);
	snapset_key_limits_put(object->set.key_limits);
	snapset_usage_sub(&object->account->sets, 1);
	snapset_account_put(object->account);
	if (object->creator)
		snapset_account_put(object->creator);
	kfree(object);
}

void snapset_object_put(struct snapset_object *object)
{
	kref_put(&object->refs, object_free);
}
EXPORT_SYMBOL_GPL(snapset_object_put);

void snapset_object_name(struct snapset_object *object, char *name)
{
	spin_lock(&object->lock);
	memcpy(name, object->name, sizeof(object->name));
	spin_unlock(&object->lock);
}

/* Return a consistent copy of the owner, group and mode. */
static struct snapset_owner object_owner(struct snapset_object *object)
{
	struct snapset_owner owner;

	spin_lock(&object->lock);
	owner = object->owner;
	spin_unlock(&object->lock);
	return owner;
}

/*
 * Machine-wide sets belong to no user namespace, so only capabilities in the initial
 * one count, which is what capable() tests. Whoever can find a network namespace's set
 * has CAP_NET_ADMIN there, and counts as its owner.
 */
bool snapset_object_may_open(struct snapset_object *object, bool write)
{
	struct snapset_owner owner = object_owner(object);
	umode_t wanted = write ? 06 : 04, granted = owner.mode;

	if (object->net)
		return (granted >> 6 & wanted) == wanted;
	if (uid_eq(owner.uid, current_fsuid()))
		granted >>= 6;
	else if (in_group_p(owner.gid))
		granted >>= 3;

	return (granted & wanted) == wanted ||
	       (!write && capable(CAP_DAC_READ_SEARCH)) ||
	       capable(CAP_DAC_OVERRIDE);
}

bool snapset_object_may_manage(struct snapset_object *object)
{
	return object->net ||
	       uid_eq(object_owner(object).uid, current_fsuid()) ||
	       capable(CAP_SYS_ADMIN);
}

/*
 * Check all of @args, and apply the owner, group and mode in it to *@owner.
 * Returns false if @args is not valid.
 */
static bool object_change_owner(struct snapset_owner *owner,
				const struct snapset_configure_args *args)
{
	u32 flags = args->flags;

	if (args->reserved || args->reserved2 || args->mode & ~0777U ||
	    (!(flags & SNAPSET_CONFIGURE_MAX) && args->max_entries) ||
	    (!(flags & SNAPSET_CONFIGURE_MODE) && args->mode) ||
	    (!(flags & SNAPSET_CONFIGURE_UID) && args->uid) ||
	    (!(flags & SNAPSET_CONFIGURE_GID) && args->gid) ||
	    (!(flags & SNAPSET_CONFIGURE_TIMEOUT) && args->timeout) ||
	    (!(flags & SNAPSET_CONFIGURE_PAYER) && args->payer))
		return false;

	if (flags & SNAPSET_CONFIGURE_MODE)
		owner->mode = args->mode;
	if (flags & SNAPSET_CONFIGURE_UID)
		owner->uid = make_kuid(current_user_ns(), args->uid);
	if (flags & SNAPSET_CONFIGURE_GID)
		owner->gid = make_kgid(current_user_ns(), args->gid);
	return uid_valid(owner->uid) && gid_valid(owner->gid);
}

/*
 * Whether the caller may make this change without CAP_SYS_ADMIN. As with a
 * file, the owner may change the mode and choose one of its own groups, but may
 * not give the set away.
 */
static bool object_change_is_owners(const struct snapset_owner *old,
				    const struct snapset_owner *new)
{
	return uid_eq(old->uid, current_fsuid()) &&
	       uid_eq(new->uid, old->uid) &&
	       (gid_eq(new->gid, old->gid) || in_group_p(new->gid));
}

/*
 * Charge the set to the quotas of @payer from now on, even if that exceeds
 * them. A set can be moved only once, because the object has room to keep only
 * one former account alive.
 */
static int object_move(struct snapset_object *object, kuid_t payer)
{
	struct snapset_account *account = snapset_account_get_user(payer);
	int err;

	if (!account)
		return -ENOMEM;
	err = mutex_lock_killable(&object->exchange_turn);
	if (err)
		goto err_account;
	err = object->creator ? -EINVAL :
				snapset_set_move(&object->set, &account->bytes);
	if (!err) {
		snapset_usage_add(&account->sets, 1, LONG_MAX / 2);
		snapset_usage_sub(&object->account->sets, 1);
		/*
		 * The set's older objects still refer to the former account's
		 * quota.
		 */
		object->creator = object->account;
		spin_lock(&object->lock);
		object->account = account;
		spin_unlock(&object->lock);
	}
	mutex_unlock(&object->exchange_turn);
	if (!err)
		return 0;
err_account:
	snapset_account_put(account);
	return err;
}

/*
 * Carry out %SNAPSET_CONFIGURE_PAYER. The change cannot be undone, so the rest
 * of @args is checked first, and cannot be refused after this has succeeded.
 */
static int object_change_payer(struct snapset_object *object,
			       const struct snapset_configure_args *args)
{
	kuid_t payer = make_kuid(current_user_ns(), args->payer);
	struct snapset_owner owner = object_owner(object);

	if (!object_change_owner(&owner, args) || !uid_valid(payer) ||
	    READ_ONCE(object->parcel.number))
		return -EINVAL;
	return capable(CAP_SYS_ADMIN) ? object_move(object, payer) : -EPERM;
}

int snapset_object_configure(struct snapset_object *object,
			     const struct snapset_configure_args *args)
{
	struct snapset_owner new;
	int err = 0;

	/* ipset could not list other settings than those that it gave. */
	if (object->net)
		return -EOPNOTSUPP;
	if (args->flags & SNAPSET_CONFIGURE_TIMEOUT &&
	    !snapset_shape_is_timed(&object->set.layout.shape))
		return -EOPNOTSUPP;
	if (args->flags & SNAPSET_CONFIGURE_PAYER)
		err = object_change_payer(object, args);
	if (err)
		return err;

	spin_lock(&object->lock);
	new = object->owner;
	if (!object_change_owner(&new, args)) {
		err = -EINVAL;
	} else if (!object_change_is_owners(&object->owner, &new) &&
		   !capable(CAP_SYS_ADMIN)) {
		err = -EPERM;
	} else {
		object->owner = new;
		if (args->flags & SNAPSET_CONFIGURE_MAX)
			WRITE_ONCE(object->set.max_entries, args->max_entries);
		if (args->flags & SNAPSET_CONFIGURE_TIMEOUT)
			WRITE_ONCE(object->set.timeout,
				   object_timeout(args->timeout));
	}
	spin_unlock(&object->lock);
	return err;
}

int snapset_object_describe(struct snapset_object *object, bool readable,
			    struct snapset_info *info)
{
	struct snapset_owner owner = object_owner(object);
	struct snapset_set *set = &object->set;
	struct snapset_stats stats = {};
	u32 state = 0;

	memset_after(info, 0, flags);
	if (readable) {
		int err = snapset_set_stats(set, &stats);

		if (err)
			return err;
		info->out_failed_updates =
			atomic64_read(&object->failed_updates);
		info->out_evictions = atomic64_read(&set->evictions);
	} else {
		state |= SNAPSET_STATE_UNREADABLE;
	}
	if (snapset_type_is_ordered(set->type))
		state |= SNAPSET_STATE_ORDERED;
	if (READ_ONCE(object->removed))
		state |= SNAPSET_STATE_REMOVED;
	spin_lock(&object->lock);
	if (snapset_account_has_quota(object->account)) {
		state |= SNAPSET_STATE_CAPPED;
		info->out_payer = from_kuid_munged(current_user_ns(),
						   object->account->uid);
	}
	spin_unlock(&object->lock);

	info->out_shape = set->layout.shape;
	info->out_fields = set->fields;
	info->out_value_offset = set->layout.value_offset;
	info->out_entry_size = set->layout.entry_size;
	info->out_state = state;
	info->out_mode = owner.mode;
	info->out_uid = from_kuid_munged(current_user_ns(), owner.uid);
	info->out_gid = from_kgid_munged(current_user_ns(), owner.gid);
	info->out_max_entries = READ_ONCE(set->max_entries);
	info->out_id = set->id;
	info->out_timeout = READ_ONCE(set->timeout);
	info->out_type_max_entries = set->type->max_entries;
	info->out_rules = READ_ONCE(object->rules);
	info->out_count = stats.count;
	info->out_generation = stats.generation;
	info->out_bytes = stats.bytes;
	info->out_snapshots = stats.snapshots;
	snapset_object_name(object, info->name);
	return 0;
}
