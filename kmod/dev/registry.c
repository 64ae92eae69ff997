// SPDX-License-Identifier: GPL-2.0-only
/*
 * The tree that maps names to objects. A machine-wide name holds a reference to its
 * object. The tree also has the names in each network namespace, for which
 * snapset_ipset holds the reference.
 */
#include <linux/capability.h>
#include <linux/ctype.h>
#include <linux/mutex.h>
#include <linux/nsproxy.h>
#include <linux/sched.h>
#include <linux/string.h>
#include <net/net_namespace.h>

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

bool snapset_name_is_ipsets(const char *name)
{
	size_t prefix = strlen(SNAPSET_IPSET_PREFIX);
	size_t length = strnlen(name, SNAPSET_NAME_SIZE);

	return length < SNAPSET_NAME_SIZE &&
	       !strncmp(name, SNAPSET_IPSET_PREFIX, prefix) &&
	       !memchr_inv(name + length, 0, SNAPSET_NAME_SIZE - length);
}

const struct net *snapset_registry_net(void)
{
	const struct net *net = current->nsproxy->net_ns;

	return net && ns_capable_noaudit(net->user_ns, CAP_NET_ADMIN) ? net :
									NULL;
}

/* What the tree is sorted by: first the namespace, or NULL, and then the name. */
struct registry_key {
	const struct net *net;
	const char *name;
};

static struct snapset_object *registry_object(const struct rb_node *node)
{
	return node ? rb_entry(node, struct snapset_object, node) : NULL;
}

static int registry_compare(const void *wanted, const struct rb_node *node)
{
	const struct snapset_object *object =
		rb_entry(node, struct snapset_object, node);
	const struct registry_key *key = wanted;

	if (key->net != object->net)
		return (unsigned long)key->net < (unsigned long)object->net ?
			       -1 :
			       1;
	return strcmp(key->name, object->name);
}

static bool registry_less(struct rb_node *a, const struct rb_node *b)
{
	const struct snapset_object *object = rb_entry(a, struct snapset_object,
						       node);
	struct registry_key key = { object->net, object->name };

	return registry_compare(&key, b) < 0;
}

/*
 * A comparison under which every key after @key matches, so that rb_find_first()
 * finds the next in order.
 */
static int registry_compare_later(const void *key, const struct rb_node *node)
{
	return registry_compare(key, node) >= 0;
}

/* Find a name under registry_lock, without taking a reference. */
static struct snapset_object *registry_lookup(const struct net *net,
					      const char *name)
{
	struct registry_key key = { net, name };

	return registry_object(
		rb_find(&key, &registry_names, registry_compare));
}

/* The same for the name that follows @name among those of @net. */
static struct snapset_object *registry_after(const struct net *net,
					     const char *name)
{
	struct registry_key key = { net, name };
	struct snapset_object *object = registry_object(
		rb_find_first(&key, &registry_names, registry_compare_later));

	return object && object->net == net ? object : NULL;
}

struct snapset_object *snapset_registry_find(const struct net *net,
					     const char *name)
{
	struct snapset_object *object;

	mutex_lock(&registry_lock);
	object = registry_lookup(net, name);
	if (object)
		snapset_object_get(object);
	mutex_unlock(&registry_lock);
	return object;
}

struct snapset_object *snapset_registry_next(const struct net *net, char *name)
{
	struct snapset_object *object, *local;

	mutex_lock(&registry_lock);
	object = registry_after(NULL, name);
	local = net ? registry_after(net, name) : NULL;
	if (local && (!object || strcmp(local->name, object->name) < 0))
		object = local;
	if (object)
		memcpy(name, snapset_object_get(object)->name,
		       sizeof(object->name));
	mutex_unlock(&registry_lock);
	return object;
}

static void registry_link(struct snapset_object *object, const char *name)
{
	spin_lock(&object->lock);
	memcpy(object->name, name, sizeof(object->name));
	spin_unlock(&object->lock);
	rb_add(&object->node, &registry_names, registry_less);
}

static void registry_unlink(struct snapset_object *object)
{
	rb_erase(&object->node, &registry_names);
	WRITE_ONCE(object->removed, true);
	/* This only queues a work item, which tells the waiters; see waiter.h. */
	wake_up_all(&object->set.changed);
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
	registry_unlink(object);
	return 0;
}

int snapset_registry_add(struct snapset_object *object, const char *name,
			 struct snapset_object **replaced)
{
	struct snapset_object *old;
	int err = 0;

	mutex_lock(&registry_lock);
	old = registry_lookup(NULL, name);
	if (object->name[0])
		err = -EINVAL;
	else if (old)
		err = replaced ? registry_erase(old, true) : -EEXIST;
	if (!err) {
		registry_link(snapset_object_get(object), name);
		snapset_set_relabel(&object->set, object->name);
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
	object = registry_lookup(NULL, name);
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
	named = registry_lookup(NULL, name);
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

void snapset_registry_rename(struct snapset_object *object, const char *name)
{
	mutex_lock(&registry_lock);
	if (object->name[0])
		rb_erase(&object->node, &registry_names);
	registry_link(object, name);
	mutex_unlock(&registry_lock);
}

void snapset_registry_swap(struct snapset_object *a, struct snapset_object *b)
{
	char name[SNAPSET_NAME_SIZE];

	mutex_lock(&registry_lock);
	rb_erase(&a->node, &registry_names);
	rb_erase(&b->node, &registry_names);
	memcpy(name, a->name, sizeof(name));
	registry_link(a, b->name);
	registry_link(b, name);
	mutex_unlock(&registry_lock);
}

void snapset_registry_forget(struct snapset_object *object)
{
	mutex_lock(&registry_lock);
	registry_unlink(object);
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
