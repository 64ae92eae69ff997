/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Who has access to a set. Access is checked once and outlasts any change of
 * owner or mode, so each file, rule and handle records who got it.
 */
#ifndef SNAPSET_HOLDER_H
#define SNAPSET_HOLDER_H

#include "object.h"

/**
 * struct snapset_holder - one grant of access
 * @node: in the object's list of them
 * @cred: of the caller who got it
 * @write: it allows updates
 */
struct snapset_holder {
	struct list_head node;
	const struct cred *cred;
	bool write;
};

/*
 * Record the caller's access. Check its permission afterwards, or an audit could
 * miss one that the set's previous mode allowed. Both calls may sleep.
 */
void snapset_holder_add(struct snapset_object *object,
			struct snapset_holder *holder, bool write);
void snapset_holder_del(struct snapset_object *object,
			struct snapset_holder *holder);

/* Carry out SNAPSET_IOC_AUDIT. */
long snapset_ioctl_audit(struct file *file, void __user *user);

#endif /* SNAPSET_HOLDER_H */
