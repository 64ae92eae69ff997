/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The holders of a set are its open files, firewall rules and BPF handles.
 * Permission is checked only when one is created, and it keeps its access when
 * the set's owner or mode changes. So each records the credentials of its
 * creator, which lets the owner find out whether anybody has access that the
 * present settings would refuse.
 */
#ifndef SNAPSET_HOLDER_H
#define SNAPSET_HOLDER_H

#include "object.h"

/**
 * struct snapset_holder - the access that one file, rule or handle has
 * @node: links it into the object's holders, under the object's holders_lock
 * @cred: the credentials of the task that obtained the access
 * @write: the access includes updates
 * @netns: for a rule, the inode number of its network namespace; else 0
 */
struct snapset_holder {
	struct list_head node;
	const struct cred *cred;
	bool write;
	unsigned int netns;
};

/*
 * Add the calling task's access to the set's list, or remove it. Both calls may
 * sleep.
 *
 * Check the task's permission after adding it. With the other order, a change
 * of mode and an audit could both fit between the check and the addition, and
 * the audit would miss a holder that only the old mode allowed.
 */
void snapset_holder_add(struct snapset_object *object,
			struct snapset_holder *holder, bool write);
void snapset_holder_del(struct snapset_object *object,
			struct snapset_holder *holder);

/* snapset_holder_add() for a firewall rule in the network namespace @netns. */
void snapset_holder_add_rule(struct snapset_object *object,
			     struct snapset_holder *holder, bool write,
			     unsigned int netns);

/* Carry out SNAPSET_IOC_RULES. */
long snapset_ioctl_rules(struct file *file, void __user *user);

/* Carry out SNAPSET_IOC_AUDIT. */
long snapset_ioctl_audit(struct file *file, void __user *user);

#endif /* SNAPSET_HOLDER_H */
