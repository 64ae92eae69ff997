// SPDX-License-Identifier: GPL-2.0-only
/*
 * The functions that the module exports to xt_snapset. rule.h describes them.
 */
#include <linux/export.h>
#include <linux/file.h>
#include <linux/user_namespace.h>
#include <net/net_namespace.h>

#include "registry.h"
#include "rule.h"
#include "setfile.h"

static int rule_bind_file(struct snapset_rule *rule, struct file *file,
			  const char *name, bool write, const struct net *net)
{
	struct snapset_object *object = snapset_setfile_object(file);
	int err;

	if (!object || !(file->f_mode & (write ? FMODE_WRITE : FMODE_READ)))
		return -EBADF;
	err = snapset_registry_pin(object, name, rule->init_ns);
	if (err)
		return err;
	rule->object = snapset_object_get(object);
	snapset_holder_add_rule(object, &rule->holder, write, net->ns.inum);
	return 0;
}

int snapset_rule_bind(struct snapset_rule *rule, int fd, const char *name,
		      bool write, const struct net *net)
{
	struct file *file = fget(fd);
	int err;

	if (!file)
		return -EBADF;
	rule->init_ns = net->user_ns == &init_user_ns;
	err = rule_bind_file(rule, file, name, write, net);
	fput(file);
	return err;
}
EXPORT_SYMBOL_GPL(snapset_rule_bind);

void snapset_rule_unbind(struct snapset_rule *rule)
{
	snapset_holder_del(rule->object, &rule->holder);
	snapset_registry_unpin(rule->object, rule->init_ns);
	snapset_object_put(rule->object);
}
EXPORT_SYMBOL_GPL(snapset_rule_unbind);

int snapset_rule_apply(const struct snapset_rule *rule, enum snapset_op op,
		       void *key, void *value, u64 *deadline)
{
	return snapset_object_apply_atomic(rule->object, op, key, value,
					   deadline);
}
EXPORT_SYMBOL_GPL(snapset_rule_apply);

int snapset_rule_test(const struct snapset_rule *rule, const void *key)
{
	return snapset_set_test_rcu(&rule->object->set, key);
}
EXPORT_SYMBOL_GPL(snapset_rule_test);
