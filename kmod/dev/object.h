/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A set as userspace knows it: with a name, an owner and a mode.
 *
 * An object is referenced by its name while it has one, and by each open file of
 * it. Every call holds one of those, so none is running when the object goes.
 */
#ifndef SNAPSET_OBJECT_H
#define SNAPSET_OBJECT_H

#include <linux/rbtree.h>

#include "../core/set.h"
#include "account.h"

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
 * struct snapset_object - a set, and what the device adds to it
 * @set: the set
 * @name: the registry writes it once; all others read it as the label of @set
 * @account: its creator's, which pays for it whoever comes to own it
 * @refs: its references
 * @lock: protects @owner, and orders changes to the set's limit
 * @owner: its owner, group and mode
 * @staged: it has another set's order, and may be beyond its creator's caps
 * @removed: its name has been removed
 * @node: in the registry
 */
struct snapset_object {
	struct snapset_set set;
	char name[SNAPSET_NAME_SIZE];
	struct snapset_account *account;
	struct kref refs;
	spinlock_t lock; /* Inside the registry's lock. */
	struct snapset_owner owner;
	bool staged;
	bool removed;
	struct rb_node node;
};

/**
 * snapset_object_create() - make an empty set that belongs to the caller
 * @args: its shape, limit and mode
 * @like: a set whose order it shall have, or NULL
 *
 * Return: the object, with one reference and no name; or an ERR_PTR().
 */
struct snapset_object *
snapset_object_create(const struct snapset_open_args *args,
		      struct snapset_object *like);

static inline struct snapset_object *
snapset_object_get(struct snapset_object *object)
{
	kref_get(&object->refs);
	return object;
}

/**
 * snapset_object_put() - drop a reference; may sleep
 * @object: the object
 */
void snapset_object_put(struct snapset_object *object);

/**
 * snapset_object_may_open() - check the caller against a set's mode
 * @object: the object
 * @write: whether it wants to write as well as read
 *
 * Return: true if it may.
 */
bool snapset_object_may_open(struct snapset_object *object, bool write);

/**
 * snapset_object_may_manage() - check for the owner or an administrator
 * @object: the object
 *
 * Return: true if the caller is either.
 */
bool snapset_object_may_manage(struct snapset_object *object);

/**
 * snapset_object_configure() - carry out SNAPSET_IOC_CONFIGURE
 * @object: the object
 * @args: the ioctl's struct
 *
 * Return: 0, -EINVAL or -EPERM.
 */
int snapset_object_configure(struct snapset_object *object,
			     const struct snapset_configure_args *args);

/**
 * snapset_object_describe() - fill in all of a &struct snapset_info but its head
 * @object: the object
 * @readable: whether the caller may know its figures
 * @info: the struct
 *
 * Return: 0, -ENOMEM or -EINTR.
 */
int snapset_object_describe(struct snapset_object *object, bool readable,
			    struct snapset_info *info);

#endif /* SNAPSET_OBJECT_H */
