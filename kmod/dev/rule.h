/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A firewall rule's hold on a set, which also keeps the set's name from being
 * removed. This is all that the module exports.
 */
#ifndef SNAPSET_RULE_H
#define SNAPSET_RULE_H

#include "holder.h"

/**
 * struct snapset_rule - a rule's hold
 * @object: the set
 * @holder: who made the rule
 * @host: the rule is in a network of the initial user namespace
 */
struct snapset_rule {
	struct snapset_object *object;
	struct snapset_holder holder;
	bool host;
};

/**
 * snapset_rule_bind() - take hold of a set
 * @rule: filled in
 * @fd: the caller's descriptor of the set
 * @name: the name that the set must have
 * @write: whether the rule will update it
 * @user_ns: the owner of the rule's network namespace
 *
 * Return: 0, -EBADF or -ENOENT.
 */
int snapset_rule_bind(struct snapset_rule *rule, int fd, const char *name,
		      bool write, const struct user_namespace *user_ns);

/* Let go, once no packet is in the rule. May sleep. */
void snapset_rule_unbind(struct snapset_rule *rule);

/* snapset_object_apply_atomic(), on the rule's set; under RCU, as hooks are. */
int snapset_rule_apply(const struct snapset_rule *rule, enum snapset_op op,
		       void *key, void *value, u64 *deadline);

#endif /* SNAPSET_RULE_H */
