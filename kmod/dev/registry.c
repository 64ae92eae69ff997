// SPDX-License-Identifier: GPL-2.0-only
/*
 * The tree that maps names to objects. Each name holds a reference to its
 * object.
 */
#include <linux/capability.h>
#include <linux/ctype.h>
#include <linux/mutex.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "registry.h"

static struct rb_root registry_names = RB_ROOT;
/* Protects registry_names, and each object's name and its counts of rules. */
static DEFINE_MUTEX(registry_lock);

bool snapset_name_is_valid(const char *name)
{
	size_t i, length = strnlen(name, SNAPSET_NAME_SIZE);

	if (length == SNAPSET_NAME_SIZE || name[0] == '-' ||
	    memchr_inv(name + length, 0, SNAPSET_NAME_SIZE - length))
		return false;

	/* The kernel's isalnum() takes Latin-1 letters too. */
	for (i = 0; i < length; i++)
		if (!(isascii(name[i]) && isalnum(name[i])) &&
		    !strchr("_.:@-", name[i]))
			return false;
	return true;
}

static struct snapset_object *registry_object(const struct rb_node *node)
{
	return node ? rb_entry(node, struct snapset_object, node) : NULL;
}

static int registry_compare(const void *name, const struct rb_node *node)
{
	return strcmp(name, rb_entry(node, struct snapset_object, node)->name);
}

static bool registry_less(struct rb_node *a, const struct rb_node *b)
{
	return registry_compare(rb_entry(a, struct snapset_object, node)->name,
				b) < 0;
}

/*
 * A comparison under which every name after @name matches, so that
 * rb_find_first() finds the next name in order.
 */
static int registry_compare_later(const void *name, const struct rb_node *node)
{
	return registry_compare(name, node) >= 0;
}

/* Return a new reference to the first object that @compare matches, or NULL. */
static struct snapset_object *
registry_get(const char *name,
	     int (*compare)(const void *name, const struct rb_node *node))
{
	struct snapset_object *object;

	mutex_lock(&registry_lock);
	object = registry_object(rb_find_first(name, &registry_names, compare));
	if (object)
		snapset_object_get(object);
	mutex_unlock(&registry_lock);
	return object;
}

struct snapset_object *snapset_registry_find(const char *name)
{
	return registry_get(name, registry_compare);
}

struct snapset_object *snapset_registry_next(const char *name)
{
	return registry_get(name, registry_compare_later);
}

/* Find a name under registry_lock, without taking a reference. */
static struct snapset_object *registry_lookup(const char *name)
{
	return registry_object(
		rb_find(name, &registry_names, registry_compare));
}

/*
 * Remove an object's name, if the calling task may. On success the caller must
 * drop the name's reference, after unlocking. @replace says that another object
 * is about to take the name.
 */
static int registry_erase(struct snapset_object *object, bool replace)
{
	lockdep_assert_held(&registry_lock);

	if (!snapset_object_may_manage(object))
		return -EPERM;
	/*
	 * A rule normally keeps its set's name in place. But any user can
	 * create a user namespace and add rules there, and those must not stop
	 * an administrator from replacing the set, as a restore does.
	 */
	if (object->init_ns_rules ||
	    (object->rules && !(replace && capable(CAP_SYS_ADMIN))))
		return -EBUSY;
	rb_erase(&object->node, &registry_names);
	WRITE_ONCE(object->removed, true);
	/* This only queues a work item, which tells the waiters; see waiter.h. */
	wake_up_all(&object->set.changed);
	return 0;
}

int snapset_registry_add(struct snapset_object *object, const char *name,
			 struct snapset_object **replaced)
{
	struct snapset_object *old;
	int err = 0;

	mutex_lock(&registry_lock);
	old = registry_lookup(name);
	if (object->name[0])
		err = -EINVAL;
	else if (old)
		err = replaced ? registry_erase(old, true) : -EEXIST;
	if (!err) {
		memcpy(object->name, name, sizeof(object->name));
		snapset_set_relabel(&object->set, object->name);
		snapset_object_get(object);
		rb_add(&object->node, &registry_names, registry_less);
	}
	mutex_unlock(&registry_lock);

	if (old && !err)
		*replaced = old;
	return err;
}

int snapset_registry_remove(const char *name)
{
	struct snapset_object *object;
	int err;

	mutex_lock(&registry_lock);
	object = registry_lookup(name);
	err = object ? registry_erase(object, false) : -ENOENT;
	mutex_unlock(&registry_lock);

	if (!err)
		snapset_object_put(object);
	return err;
}

int snapset_registry_pin(struct snapset_object *object, const char *name,
			 bool init_ns)
{
	struct snapset_object *named;
	int err = -ENOENT;

	mutex_lock(&registry_lock);
	named = registry_lookup(name);
	if (named && named == object) {
		WRITE_ONCE(object->rules, object->rules + 1);
		object->init_ns_rules += init_ns;
		err = 0;
	}
	mutex_unlock(&registry_lock);
	return err;
}

void snapset_registry_unpin(struct snapset_object *object, bool init_ns)
{
	mutex_lock(&registry_lock);
	WRITE_ONCE(object->rules, object->rules - 1);
	object->init_ns_rules -= init_ns;
	mutex_unlock(&registry_lock);
}

void snapset_registry_exit(void)
{
	struct snapset_object *object, *next;

	rbtree_postorder_for_each_entry_safe(object, next, &registry_names,
					     node) {
		snapset_object_put(object);
		cond_resched();
	}
}
