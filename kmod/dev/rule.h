/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A firewall rule's reference to a set. It also keeps the set's name from being
 * removed, so that a listing of the rules always names the right set. The module
 * exports these functions to xt_snapset.
 */
#ifndef SNAPSET_RULE_H
#define SNAPSET_RULE_H

#include "holder.h"

struct net;

/**
 * struct snapset_rule - a firewall rule's reference to a set
 * @object: the set
 * @holder: who created the rule, where, and whether the rule updates the set
 * @init_ns: the rule's network namespace is owned by the initial user
 *	namespace, so only an administrator can have created the rule
 */
struct snapset_rule {
	struct snapset_object *object;
	struct snapset_holder holder;
	bool init_ns;
};

/**
 * snapset_rule_bind() - take a reference to a set for a rule
 * @rule: receives the reference
 * @fd: the calling task's descriptor of the set, which proves its access
 * @name: the name that the set must have
 * @write: whether the rule will update the set
 * @net: the rule's network namespace
 *
 * Return: 0; -EBADF if @fd is not a set's or lacks the access; or -ENOENT if
 * the set does not have @name.
 */
int snapset_rule_bind(struct snapset_rule *rule, int fd, const char *name,
		      bool write, const struct net *net);

/*
 * Drop a rule's reference, once no packet can still be in the rule. May sleep.
 */
void snapset_rule_unbind(struct snapset_rule *rule);

/*
 * Call snapset_object_apply_atomic() on the rule's set. The caller must be in
 * an RCU read section, as netfilter hooks are.
 */
int snapset_rule_apply(const struct snapset_rule *rule, enum snapset_op op,
		       void *key, void *value, u64 *deadline);

/* Likewise call snapset_set_test_rcu(). */
int snapset_rule_test(const struct snapset_rule *rule, const void *key);

#endif /* SNAPSET_RULE_H */
