/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A set as userspace knows it: with a name, an owner and a mode.
 *
 * An object is referenced by its name or its host while it has one, and by each
 * open file of it. Every call holds one of those, so none is running when the object goes.
 */
#ifndef SNAPSET_OBJECT_H
#define SNAPSET_OBJECT_H

#include <linux/rbtree.h>

#include "../core/sets/call.h"
#include "account.h"
#include "parcel.h"

struct snapset_handle;

/**
 * struct snapset_owner - who may do what with a set
 * @uid: the owner
 * @gid: the group
 * @mode: the permission bits
 */
struct snapset_owner {
	kuid_t uid;
	kgid_t gid;
	umode_t mode;
};

/*
 * A set, and what the device adds to it.
 * @name: the registry writes it once; all others read it as the label of @set
 * @account: its payer's, which is its creator unless an administrator moved it
 * @creator: after such a move, the former account, which the core may still use
 * @refs: its references
 * @lock: protects @owner and @account, and orders changes to the set's settings
 * @owner: its owner, group and mode
 * @staged: it has another set's order, and may be beyond its creator's quotas
 * @removed: its name has been removed
 * @node: in the registry
 * @rules: the firewall rules that use it; changed under the registry's lock
 * @host_rules: those of them from the initial user namespace; likewise
 * @handles: its BPF handles
 * @failed_updates: by packets and BPF programs
 * @holders_lock: protects @holders
 * @holders: all who have access to it
 * @parcels: what has been drained from it
 * @parcel: where it belongs, if it was drained from another
 */
struct snapset_object {
	struct snapset_set set;
	char name[SNAPSET_NAME_SIZE];
	struct snapset_account *account;
	struct snapset_account *creator;
	struct kref refs;
	spinlock_t lock; /* Inside the registry's lock. */
	struct snapset_owner owner;
	bool staged;
	bool removed;
	struct rb_node node;
	u32 rules;
	u32 host_rules;
	struct snapset_handle *handles;
	atomic64_t failed_updates;
	struct mutex holders_lock; /* Innermost. */
	struct list_head holders;
	struct snapset_parcels parcels;
	struct snapset_parcel parcel;
};

/*
 * Make an empty set of the caller's, with the shape and settings in @args. Returns
 * the object, with one reference and no name; or an ERR_PTR().
 */
struct snapset_object *
snapset_object_create(const struct snapset_open_args *args);

/* The same with the shape, order, limit and time-out of @like. */
struct snapset_object *snapset_object_stage(struct snapset_object *like);

static inline struct snapset_object *
snapset_object_get(struct snapset_object *object)
{
	kref_get(&object->refs);
	return object;
}

/* Drop a reference; may sleep. */
void snapset_object_put(struct snapset_object *object);

/* snapset_set_apply_rcu(), for callers that have nobody to tell of a failure. */
static __always_inline int
snapset_object_apply_atomic(struct snapset_object *object, enum snapset_op op,
			    void *key, void *value, u64 *deadline)
{
	int ret = snapset_set_apply_rcu(&object->set, op, key, value, deadline);

	if (unlikely(ret < 0) && op != SNAPSET_OP_LOOKUP &&
	    op != SNAPSET_OP_MATCH)
		atomic64_inc(&object->failed_updates);
	return ret;
}

/* Whether the set's mode lets the caller read it and, if @write, also write. */
bool snapset_object_may_open(struct snapset_object *object, bool write);

/* Whether the caller is the owner or an administrator. */
bool snapset_object_may_manage(struct snapset_object *object);

/* Carry out SNAPSET_IOC_CONFIGURE. Returns 0 or a negative errno. */
int snapset_object_configure(struct snapset_object *object,
			     const struct snapset_configure_args *args);

/*
 * Fill in all of @info but its head, and the figures of use only if @readable.
 * Returns 0, -ENOMEM or -EINTR.
 */
int snapset_object_describe(struct snapset_object *object, bool readable,
			    struct snapset_info *info);

#endif /* SNAPSET_OBJECT_H */
