/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The registry holds the names of all sets. One mutex protects it. That mutex
 * is never held across an allocation, a user copy or any work on a set, so no
 * caller can use it to delay another.
 */
#ifndef SNAPSET_REGISTRY_H
#define SNAPSET_REGISTRY_H

#include "object.h"

/**
 * snapset_name_is_valid() - check a name from userspace
 * @name: %SNAPSET_NAME_SIZE bytes
 *
 * Return: true if it is a legal name or empty, and padded with zeros.
 */
bool snapset_name_is_valid(const char *name);

/* Whether such a name is padded with zeros, and is that of a set of ipset's. */
bool snapset_name_is_ipsets(const char *name);

/* Return the caller's network namespace if it may use the sets there, or else NULL. */
const struct net *snapset_registry_net(void);

/**
 * snapset_registry_find() - look up a name
 * @net: its network namespace, or NULL for a machine-wide name
 * @name: the name
 *
 * Return: a reference to its object, or NULL.
 */
struct snapset_object *snapset_registry_find(const struct net *net,
					     const char *name);

/**
 * snapset_registry_next() - look up the name that follows another
 * @net: a network namespace whose names count beside the machine-wide ones, or NULL
 * @name: the name to start after, which need not be registered; receives the next
 *
 * Return: a reference to the next name's object, or NULL if there is none.
 */
struct snapset_object *snapset_registry_next(const struct net *net, char *name);

/**
 * snapset_registry_add() - give an object its name
 * @object: the object, to which the name takes a reference. If userspace can
 *	already reach it, the caller must hold its set's exchange lock.
 * @name: a valid name that is not empty
 * @replaced: NULL to fail if the name is taken. Otherwise the name is taken
 *	away from the object that has it, and *@replaced receives a reference to
 *	that object, which the caller must drop outside the exchange lock.
 *
 * Return: 0; -EINVAL if @object has had a name before; -EEXIST if the name is
 * taken and @replaced is NULL; or -EPERM or -EBUSY if the name cannot be taken
 * away.
 */
int snapset_registry_add(struct snapset_object *object, const char *name,
			 struct snapset_object **replaced);

/**
 * snapset_registry_remove() - remove a name
 * @name: the name
 *
 * Return: 0, -ENOENT, -EPERM if the caller is neither the set's owner nor an
 * administrator, or -EBUSY if a firewall rule uses the set.
 */
int snapset_registry_remove(const char *name);

/* For the sets of a network namespace: see the functions of netns.h that call these. */
void snapset_registry_rename(struct snapset_object *object, const char *name);
void snapset_registry_swap(struct snapset_object *a, struct snapset_object *b);
void snapset_registry_forget(struct snapset_object *object);

/**
 * snapset_registry_exit() - remove all names, once no file is open
 */
void snapset_registry_exit(void);

/*
 * Count a firewall rule that uses @object, which keeps the name from being
 * removed until snapset_registry_unpin(). @init_ns is as in &struct
 * snapset_rule. Returns 0, or -ENOENT if @name is not the object's name.
 */
int snapset_registry_pin(struct snapset_object *object, const char *name,
			 bool init_ns);
void snapset_registry_unpin(struct snapset_object *object, bool init_ns);

#endif /* SNAPSET_REGISTRY_H */
