// SPDX-License-Identifier: GPL-2.0-only
/*
 * The list of those who have access to a set, and the two ioctls that read it.
 * SNAPSET_IOC_AUDIT counts the holders that a given owner, group and mode would
 * refuse. SNAPSET_IOC_RULES tells in which network namespaces the rules are.
 */
#include <linux/bsearch.h>
#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/fs.h>
#include <linux/sched.h>
#include <linux/user_namespace.h>

#include "args.h"
#include "holder.h"

void snapset_holder_add_rule(struct snapset_object *object,
			     struct snapset_holder *holder, bool write,
			     unsigned int netns)
{
	holder->cred = get_current_cred();
	holder->write = write;
	holder->netns = netns;
	mutex_lock(&object->holders_lock);
	list_add(&holder->node, &object->holders);
	mutex_unlock(&object->holders_lock);
}

void snapset_holder_add(struct snapset_object *object,
			struct snapset_holder *holder, bool write)
{
	snapset_holder_add_rule(object, holder, write, 0);
}

void snapset_holder_del(struct snapset_object *object,
			struct snapset_holder *holder)
{
	mutex_lock(&object->holders_lock);
	list_del(&holder->node);
	mutex_unlock(&object->holders_lock);
	put_cred(holder->cred);
}

static int holder_compare_gids(const void *a, const void *b)
{
	const kgid_t *x = a, *y = b;

	return gid_gt(*x, *y) - gid_lt(*x, *y);
}

/* in_group_p() for saved credentials, whose groups the kernel keeps sorted. */
static bool holder_in_group(const struct cred *cred, kgid_t gid)
{
	const struct group_info *groups = cred->group_info;

	return gid_eq(cred->fsgid, gid) ||
	       bsearch(&gid, groups->gid, groups->ngroups, sizeof(gid),
		       holder_compare_gids);
}

/* Whether saved credentials have a capability in the initial user namespace. */
static bool holder_capable(const struct cred *cred, int capability)
{
	return cred->user_ns == &init_user_ns &&
	       cap_raised(cred->cap_effective, capability);
}

/*
 * Whether the settings in @owner would grant @holder the access that it has.
 * The owner and an administrator always pass, since they could change the mode.
 */
static bool holder_is_admitted(const struct snapset_holder *holder,
			       const struct snapset_owner *owner)
{
	umode_t wanted = holder->write ? 06 : 04, granted = owner->mode;
	const struct cred *cred = holder->cred;

	if (holder_in_group(cred, owner->gid))
		granted >>= 3;
	return uid_eq(cred->fsuid, owner->uid) ||
	       (granted & wanted) == wanted ||
	       holder_capable(cred, CAP_SYS_ADMIN) ||
	       holder_capable(cred, CAP_DAC_OVERRIDE) ||
	       (!holder->write && holder_capable(cred, CAP_DAC_READ_SEARCH));
}

long snapset_ioctl_audit(struct file *file, void __user *user)
{
	struct snapset_object *object = file->private_data;
	const struct snapset_holder *holder;
	struct snapset_audit_args args;
	struct snapset_owner owner;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (err)
		return err;
	owner.uid = make_kuid(current_user_ns(), args.uid);
	owner.gid = make_kgid(current_user_ns(), args.gid);
	owner.mode = args.mode;
	if (args.mode & ~0777U || !uid_valid(owner.uid) ||
	    !gid_valid(owner.gid))
		return -EINVAL;
	if (!snapset_object_may_manage(object))
		return -EPERM;

	args.out_strangers = 0;
	if (mutex_lock_killable(&object->holders_lock))
		return -EINTR;
	list_for_each_entry(holder, &object->holders, node) {
		args.out_strangers += !holder_is_admitted(holder, &owner);
		cond_resched();
	}
	mutex_unlock(&object->holders_lock);
	return snapset_args_write(user, &args, sizeof(args));
}

long snapset_ioctl_rules(struct file *file, void __user *user)
{
	struct snapset_object *object = file->private_data;
	const struct snapset_holder *holder;
	struct snapset_rules_args args;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (err)
		return err;
	if (!snapset_object_may_manage(object))
		return -EPERM;

	args.out_netns = 0;
	args.out_rules = 0;
	if (mutex_lock_killable(&object->holders_lock))
		return -EINTR;
	list_for_each_entry(holder, &object->holders, node) {
		cond_resched();
		/* This also skips files and handles, whose @netns is 0. */
		if (holder->netns <= args.after)
			continue;
		if (!args.out_netns || holder->netns < args.out_netns) {
			args.out_netns = holder->netns;
			args.out_rules = 0;
		}
		args.out_rules += holder->netns == args.out_netns;
	}
	mutex_unlock(&object->holders_lock);
	return snapset_args_write(user, &args, sizeof(args));
}
