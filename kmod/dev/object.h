/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An object is a set as userspace knows it: the core's set, together with a
 * name, an owner and a mode.
 *
 * References to an object are held by its name, by each open file and by each
 * firewall rule. A parcel, which holds entries that were drained from a set, is
 * also referenced by that set. Every call runs under one of these references,
 * so none is running when the object is freed. BPF handles are the exception:
 * they hold no reference, and freeing the object waits for their users.
 */
#ifndef SNAPSET_OBJECT_H
#define SNAPSET_OBJECT_H

#include <linux/rbtree.h>

#include "../core/sets/call.h"
#include "account.h"

struct file;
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

/**
 * struct snapset_parcels - the parcels of a set (see parcel.h), under snapset_parcel_lock
 * @list: the parcels, oldest first
 * @last: the number of the newest that it ever had; can be read without the lock
 */
struct snapset_parcels {
	struct list_head list;
	u64 last;
};

/**
 * struct snapset_parcel - what makes a set a parcel, under snapset_parcel_lock
 * @node: in the drained set's list; empty once it is confirmed or that set is freed
 * @number: 0 if the set is no parcel. It is written once, under the set's exchange
 *	lock as well, and can be read without either lock.
 * @taker: the file that has taken it, or NULL
 * @sealed: nothing can be stored in it any more. Until then nobody can find it.
 * @sealed_at: the state of RCU at that time, from get_state_synchronize_rcu()
 * @returns: how many exchanges have tried to put its entries back into a set; this
 *	is under its exchange lock
 * @moving: it is the second set of an exchange, so to count it would wait
 * @moving_entries: how many entries that exchange is moving
 * @moving_bytes: the memory that they take
 */
struct snapset_parcel {
	struct list_head node;
	u64 number;
	struct file *taker;
	bool sealed;
	unsigned long sealed_at;
	unsigned int returns;
	bool moving;
	u64 moving_entries;
	u64 moving_bytes;
};

/* All sets share this lock, so it is never held over an allocation or a wait. */
extern struct mutex snapset_parcel_lock;

/**
 * struct snapset_object - a set, and what the device adds to it
 * @set: the core's set
 * @name: written by the registry, under its own lock and @lock. Other code reads it
 *	through snapset_object_name().
 * @net: the network namespace that the set belongs to (netns.h), or NULL. This holds
 *	no reference, so it is only ever compared.
 * @account: the quotas that the set is charged to. They are its creator's,
 *	unless an administrator has named another payer.
 * @creator: the former @account after a change of payer, else NULL. It is kept
 *	because the core may still refund memory to it.
 * @refs: the reference count
 * @lock: protects @owner and @account, and serializes changes to the set's
 *	limit and default time-out
 * @owner: the owner, group and mode
 * @staged: the set was made by SNAPSET_IOC_STAGE or a drain. It shares another
 *	set's hash seed and may exceed its creator's quotas, so it cannot be
 *	given a name.
 * @removed: the name has been removed; written under the registry's lock
 * @node: links the object into the registry's tree of names
 * @rules: the number of firewall rules that use the set; written under the
 *	registry's lock, or with @net by snapset_ipset
 * @init_ns_rules: how many of those are in network namespaces that the initial
 *	user namespace owns; protected by the registry's lock
 * @handles: the list of the set's BPF handles; protected by bpf/handle.c's lock
 * @failed_updates: the number of updates by packets and BPF programs that
 *	failed
 * @holders_lock: protects @holders
 * @holders: a &struct snapset_holder for each file, rule and handle
 * @waiters: the files that wait for the set to change
 * @exchange_turn: callers without CAP_SYS_ADMIN queue here before they take the set's
 *	exchange lock. It also serializes changes of payer.
 * @parcels: the parcels that have been drained from this set
 * @parcel: this object's own state as a parcel, if it is one
 */
struct snapset_object {
	struct snapset_set set;
	char name[SNAPSET_NAME_SIZE];
	const struct net *net;
	struct snapset_account *account;
	struct snapset_account *creator;
	struct kref refs;
	spinlock_t lock; /* Nests inside the registry's lock. */
	struct snapset_owner owner;
	bool staged;
	bool removed;
	struct rb_node node;
	u32 rules;
	u32 init_ns_rules;
	struct snapset_handle *handles;
	atomic64_t failed_updates;
	struct mutex holders_lock; /* No other lock nests inside it. */
	struct list_head holders;
	struct snapset_set_waiters waiters;
	struct mutex exchange_turn; /* Exchange locks nest inside it. */
	struct snapset_parcels parcels;
	struct snapset_parcel parcel;
};

/*
 * Create an empty set that the caller owns, with the shape and settings in
 * @args. Returns the object, with one reference and no name, or an ERR_PTR().
 */
struct snapset_object *
snapset_object_create(const struct snapset_open_args *args);

/* The same for a set of @net, which takes a reference to @limits. */
struct snapset_object *
snapset_object_create_in(const struct net *net,
			 const struct snapset_open_args *args,
			 struct snapset_key_limits *limits);

/* Drop a reference to limits on keys. Ignores NULL. */
void snapset_key_limits_put(struct snapset_key_limits *limits);

/*
 * Like snapset_object_create(), but with the shape, key order, limit and
 * default time-out of @like, so that the new set can be exchanged with it.
 */
struct snapset_object *snapset_object_stage(struct snapset_object *like);

static inline struct snapset_object *
snapset_object_get(struct snapset_object *object)
{
	kref_get(&object->refs);
	return object;
}

/* Drop a reference to an object. May sleep. */
void snapset_object_put(struct snapset_object *object);

/*
 * Carry out an operation for a packet or a BPF program, under rcu_read_lock()
 * and without sleeping. Such callers may have nobody to report an error to, so
 * failed updates are counted. Returns as snapset_set_apply_rcu().
 */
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

/* Copy a set's name, which is empty if it never had one, to %SNAPSET_NAME_SIZE bytes. */
void snapset_object_name(struct snapset_object *object, char *name);

/*
 * Whether the entries of @other may become those of @object. Only a set that was staged
 * from one with limits on its keys is known to keep them.
 */
static inline bool
snapset_objects_are_alike(const struct snapset_object *object,
			  const struct snapset_object *other)
{
	return object->set.key_limits == other->set.key_limits &&
	       snapset_sets_are_alike(&object->set, &other->set);
}

/* Whether the set's mode lets the caller read it and, if @write, also write. */
bool snapset_object_may_open(struct snapset_object *object, bool write);

/* Whether the caller owns the set or has CAP_SYS_ADMIN. */
bool snapset_object_may_manage(struct snapset_object *object);

/* Carry out SNAPSET_IOC_CONFIGURE. Returns 0 or a negative errno. */
int snapset_object_configure(struct snapset_object *object,
			     const struct snapset_configure_args *args);

/*
 * Fill in @info, except for its size and flags. The figures that depend on the
 * set's contents stay zero unless @readable. Returns 0, -ENOMEM or -EINTR.
 */
int snapset_object_describe(struct snapset_object *object, bool readable,
			    struct snapset_info *info);

#endif /* SNAPSET_OBJECT_H */
