// SPDX-License-Identifier: GPL-2.0-only
#include <linux/export.h>
#include <linux/slab.h>

#include "../core/sets/create.h"
#include "netns.h"
#include "registry.h"

struct snapset_object *
snapset_netns_create(const struct net *net,
		     const struct snapset_open_args *args)
{
	struct snapset_key_limits *limits = kzalloc(sizeof(*limits),
						    SNAPSET_GFP);
	struct snapset_object *object;

	if (!limits)
		return ERR_PTR(-ENOMEM);
	kref_init(&limits->refs);
	memset(limits->mask, 0xff, sizeof(limits->mask));
	memset(limits->high, 0xff, sizeof(limits->high));
	object = snapset_object_create_in(net, args, limits);
	snapset_key_limits_put(limits);
	/* Tracepoints read a label's text without a lock, so it cannot be a name that changes. */
	if (!IS_ERR(object))
		snapset_set_relabel(&object->set, SNAPSET_IPSET_PREFIX);
	return object;
}
EXPORT_SYMBOL_GPL(snapset_netns_create);

void snapset_netns_set_name(struct snapset_object *object, const char *name)
{
	char whole[SNAPSET_NAME_SIZE] = {};

	snprintf(whole, sizeof(whole), SNAPSET_IPSET_PREFIX "%s", name);
	snapset_registry_rename(object, whole);
}
EXPORT_SYMBOL_GPL(snapset_netns_set_name);

void snapset_netns_swap_names(struct snapset_object *a,
			      struct snapset_object *b)
{
	snapset_registry_swap(a, b);
}
EXPORT_SYMBOL_GPL(snapset_netns_swap_names);

void snapset_netns_remove_name(struct snapset_object *object)
{
	snapset_registry_forget(object);
}
EXPORT_SYMBOL_GPL(snapset_netns_remove_name);

bool snapset_netns_is_open(struct snapset_object *object)
{
	bool is_open;

	mutex_lock(&object->holders_lock);
	is_open = !list_empty(&object->holders);
	mutex_unlock(&object->holders_lock);
	return is_open;
}
EXPORT_SYMBOL_GPL(snapset_netns_is_open);

int snapset_netns_clear(struct snapset_object *object)
{
	struct snapset_set *empty, *set = &object->set;
	u64 count, generation;
	int err = snapset_set_count(set, &count, &generation);

	/* An exchange takes two grace periods, and scripts often flush a new set. */
	if (err || !count)
		return err;
	empty = kzalloc(sizeof(*empty), SNAPSET_GFP);
	if (!empty)
		return -ENOMEM;
	err = snapset_set_init(empty, &set->layout.shape, set, set->quota);
	if (!err) {
		err = snapset_set_exchange(set, empty);
		snapset_set_destroy(empty);
	}
	kfree(empty);
	return err;
}
EXPORT_SYMBOL_GPL(snapset_netns_clear);

int snapset_netns_exchange(struct snapset_object *object,
			   struct snapset_object *other)
{
	int err = snapset_exchange_lock(&object->set, &other->set);

	if (err)
		return err;
	/*
	 * The core refuses a second set that has a label, so that calls on a named set
	 * never sleep. Here they may. Whoever else tests the label waits for our lock.
	 */
	snapset_set_relabel(&other->set, "");
	err = snapset_exchange_locked(&object->set, &other->set, NULL);
	snapset_set_relabel(&other->set, SNAPSET_IPSET_PREFIX);
	snapset_exchange_unlock(&object->set, &other->set);
	return err;
}
EXPORT_SYMBOL_GPL(snapset_netns_exchange);
