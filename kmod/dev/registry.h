/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The names of the sets. Its lock is never held over an allocation, a user copy
 * or any work on a set, so no caller can hold up another through it.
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

/*
 * Look up a name.
 *
 * Return: a reference to its object, or NULL.
 */
struct snapset_object *snapset_registry_find(const char *name);

/**
 * snapset_registry_next() - look up the name that follows another
 * @name: the other, which need not be registered
 *
 * Return: a reference to its object, or NULL.
 */
struct snapset_object *snapset_registry_next(const char *name);

/**
 * snapset_registry_add() - give an object its name
 * @object: the object, to which the name takes a reference. If it has a
 *	descriptor, the caller holds its set's exchange lock.
 * @name: valid, and not empty
 * @replaced: NULL; or, to take the name from any object that has it, where to leave
 *	the name's reference to that. Drop it outside the exchange lock.
 *
 * Return: 0; -EINVAL if @object has had a name before; and -EEXIST, or with
 * @replaced as snapset_registry_remove().
 */
int snapset_registry_add(struct snapset_object *object, const char *name,
			 struct snapset_object **replaced);

/*
 * Remove a name, if the caller may.
 *
 * Return: 0, -ENOENT, -EPERM or -EBUSY.
 */
int snapset_registry_remove(const char *name);

/**
 * snapset_registry_exit() - remove all names, once no file is open
 */
void snapset_registry_exit(void);

/*
 * Count a firewall rule, so that @object keeps @name. Returns 0, or -ENOENT if that
 * is not its name. @host is as in &struct snapset_rule.
 */
int snapset_registry_pin(struct snapset_object *object, const char *name,
			 bool host);
void snapset_registry_unpin(struct snapset_object *object, bool host);

#endif /* SNAPSET_REGISTRY_H */
