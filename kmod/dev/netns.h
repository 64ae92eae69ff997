/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Sets that belong to a network namespace. The module snapset_ipset makes, names and
 * removes them through these functions, all of which may sleep. To the device each is
 * "ipset/NAME", for callers who have CAP_NET_ADMIN in that namespace.
 */
#ifndef SNAPSET_NETNS_H
#define SNAPSET_NETNS_H

#include "object.h"

/*
 * Create a set for @net, charged to the user who owns that namespace. Of @args, only the
 * shape, the fields and the mode count. The set's key_limits allow any key, for the
 * caller to narrow before it gives the set a name. Returns as snapset_object_create().
 */
struct snapset_object *
snapset_netns_create(const struct net *net,
		     const struct snapset_open_args *args);

/* Give such a set its first or another name, which must be free in its namespace. */
void snapset_netns_set_name(struct snapset_object *object, const char *name);

/* Give two such sets of one namespace each other's names. */
void snapset_netns_swap_names(struct snapset_object *a,
			      struct snapset_object *b);

/* Remove its name, and tell its watchers. That must happen before the namespace goes. */
void snapset_netns_remove_name(struct snapset_object *object);

/* Whether it has a descriptor or a BPF handle at this moment. */
bool snapset_netns_is_open(struct snapset_object *object);

/* Whether a BPF program has been given a handle of it, which cannot be taken back. */
static inline bool
snapset_netns_has_handles(const struct snapset_object *object)
{
	return READ_ONCE(object->handles);
}

/* Remove all its entries at one instant. Returns 0, -ENOMEM or -EINTR. */
int snapset_netns_clear(struct snapset_object *object);

/*
 * Exchange the entries of two such sets, whose shapes and limits on keys are equal.
 * Calls on @other wait meanwhile, and a packet would find nothing there. Returns 0,
 * -ENOSPC or -EINTR.
 */
int snapset_netns_exchange(struct snapset_object *object,
			   struct snapset_object *other);

#endif /* SNAPSET_NETNS_H */
