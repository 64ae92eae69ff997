// SPDX-License-Identifier: GPL-2.0-only
/*
 * The ioctls of /dev/snapset, which create, open, name, remove and list sets.
 * Everything else is done through the set descriptor that an open returns.
 */
#include <linux/err.h>
#include <linux/file.h>
#include <linux/module.h>
#include <linux/sched/signal.h>

#include "../core/sets/create.h"
#include "../bpf/bpf.h"
#include "args.h"
#include "clock.h"
#include "control.h"
#include "parcel.h"
#include "registry.h"
#include "setfile.h"

#define CONTROL_FEATURES                                               \
	(SNAPSET_FEATURE_MATCH | SNAPSET_FEATURE_MATCH_MERGE |         \
	 SNAPSET_FEATURE_DEADLINES | SNAPSET_FEATURE_INCREMENT |       \
	 SNAPSET_FEATURE_QUEUE | SNAPSET_FEATURE_WATCH |               \
	 SNAPSET_FEATURE_DRAIN | SNAPSET_FEATURE_PAYER |               \
	 SNAPSET_FEATURE_AUDIT | SNAPSET_FEATURE_FIGURES |             \
	 SNAPSET_FEATURE_LINK_REPLACE | SNAPSET_FEATURE_BATCH_RESUME | \
	 SNAPSET_FEATURE_MERGE | SNAPSET_FEATURE_FIELDS |              \
	 SNAPSET_FEATURE_REGULAR_FILE | SNAPSET_FEATURE_WATCH_HANGUP | \
	 SNAPSET_FEATURE_RULES | SNAPSET_FEATURE_EXCEPTIONS |          \
	 SNAPSET_FEATURE_EVICT | SNAPSET_FEATURE_IPSET |               \
	 SNAPSET_FEATURE_CONDITIONAL | SNAPSET_FEATURE_CHANGES)

static long control_version(struct snapset_version_args __user *user)
{
	struct snapset_version_args args;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (err)
		return err;
	args.out_abi = SNAPSET_ABI_VERSION;
	args.out_types = snapset_set_types();
	args.out_features = CONTROL_FEATURES;
	if (snapset_kfuncs_offered())
		args.out_features |= SNAPSET_FEATURE_KFUNCS |
				     SNAPSET_FEATURE_KFUNC_UPDATE;
	args.out_user_max_sets = READ_ONCE(snapset_user_max_sets);
	args.out_user_max_bytes = READ_ONCE(snapset_user_max_bytes);
	args.out_name_max = SNAPSET_NAME_SIZE - 1;
	args.out_key_max = SNAPSET_KEY_MAX;
	args.out_value_max = SNAPSET_VALUE_MAX;
	args.out_snapshot_version = SNAPSET_HEADER_VERSION;
	return snapset_args_write(user, &args, sizeof(args));
}

#define OPEN_FLAGS                                                       \
	(SNAPSET_OPEN_CREATE | SNAPSET_OPEN_EXCL | SNAPSET_OPEN_RDONLY | \
	 SNAPSET_OPEN_MANAGE)

/* Check @args and complete its shape. Returns NULL, or why it is not valid. */
static const char *control_check_open(struct snapset_open_args *args)
{
	u32 flags = args->flags;

	if (flags & ~OPEN_FLAGS)
		return "a flag is unknown";
	if (flags & SNAPSET_OPEN_RDONLY && flags & SNAPSET_OPEN_MANAGE)
		return "SNAPSET_OPEN_RDONLY and SNAPSET_OPEN_MANAGE exclude each other";
	if (!snapset_name_is_valid(args->name) &&
	    !snapset_name_is_ipsets(args->name))
		return "a name has letters, digits and _ . : @ -, does not begin with -, and is padded with zeros";
	if (!(flags & SNAPSET_OPEN_CREATE)) {
		if (!args->name[0] || flags & SNAPSET_OPEN_EXCL || args->mode ||
		    args->max_entries || args->timeout ||
		    memchr_inv(&args->shape, 0, sizeof(args->shape)) ||
		    memchr_inv(&args->fields, 0, sizeof(args->fields)))
			return "without SNAPSET_OPEN_CREATE, give a name and nothing that describes a new set";
		return NULL;
	}
	if (args->mode & ~0777U)
		return "the mode has bits beyond 0777";
	if (args->timeout && !(args->shape.flags & SNAPSET_SHAPE_DEADLINES))
		return "a time-out needs SNAPSET_SHAPE_DEADLINES";
	return snapset_set_complete_shape(&args->shape, &args->fields);
}

/* Fail with EINVAL, and give the reason if the caller's struct has room for it. */
static int control_refuse_open(struct snapset_open_args *args, const char *why,
			       struct snapset_open_args __user *user)
{
	strscpy_pad(args->out_reason, why, sizeof(args->out_reason));
	if (args->size >= offsetofend(struct snapset_open_args, out_reason) &&
	    copy_to_user(user->out_reason, args->out_reason,
			 sizeof(args->out_reason)))
		return -EFAULT;
	return -EINVAL;
}

/* Check that the caller may open an existing set in the way that @args asks. */
static int control_may_open(struct snapset_object *object,
			    const struct snapset_open_args *args)
{
	u32 flags = args->flags;

	if (flags & SNAPSET_OPEN_EXCL)
		return -EEXIST;
	if (flags & SNAPSET_OPEN_MANAGE) {
		if (!snapset_object_may_manage(object))
			return -EPERM;
	} else if (!snapset_object_may_open(object,
					    !(flags & SNAPSET_OPEN_RDONLY))) {
		return -EACCES;
	}
	if (flags & SNAPSET_OPEN_CREATE &&
	    !snapset_set_has_shape(&object->set, &args->shape, &args->fields))
		return -EPROTOTYPE;
	return 0;
}

/*
 * Make a descriptor for @object. If this call @created the set, also give the
 * set its name. Returns the descriptor or a negative errno, which is -EAGAIN if
 * another caller took the name first.
 */
static int control_open_object(struct snapset_object *object,
			       const struct snapset_open_args *args,
			       bool created,
			       struct snapset_open_args __user *user)
{
	struct snapset_fd new;
	int access = O_RDWR;
	int err;

	if (args->flags & SNAPSET_OPEN_RDONLY)
		access = O_RDONLY;
	else if (args->flags & SNAPSET_OPEN_MANAGE)
		access = O_ACCMODE;
	err = snapset_setfile_prepare(&new, object, access);
	if (err)
		return err;

	/*
	 * Check the permission again, now that the file is on the set's list of
	 * holders. Either this check sees a concurrent change of mode, or an
	 * audit after that change sees the file.
	 */
	if (!created)
		err = control_may_open(object, args);

	/* Publish the name last, when nothing else can fail. */
	if (!err)
		err = put_user(created, &user->out_created);
	if (!err && created && args->name[0] &&
	    snapset_registry_add(object, args->name, NULL))
		err = -EAGAIN;
	return snapset_fd_finish(&new, err);
}

/* Open or create a set. Returns -EAGAIN if it lost a race to create the set. */
static int control_try_open(const struct snapset_open_args *args,
			    struct snapset_open_args __user *user)
{
	const struct net *net = NULL;
	struct snapset_object *object;
	int ret;

	if (snapset_name_is_ipsets(args->name)) {
		if (args->flags & SNAPSET_OPEN_CREATE)
			return -EOPNOTSUPP;
		net = snapset_registry_net();
		if (!net)
			return -EPERM;
	}
	object = snapset_registry_find(net, args->name);
	if (object) {
		ret = control_may_open(object, args) ?:
			      control_open_object(object, args, false, user);
	} else if (args->flags & SNAPSET_OPEN_CREATE) {
		object = snapset_object_create(args);
		if (IS_ERR(object))
			return PTR_ERR(object);
		ret = control_open_object(object, args, true, user);
	} else {
		return -ENOENT;
	}
	snapset_object_put(object);
	return ret;
}

static noinline_for_stack long
control_open(struct snapset_open_args __user *user, bool writable)
{
	struct snapset_open_args args;
	const char *why;
	int ret;

	ret = snapset_args_read_grown(&args, sizeof(args),
				      SNAPSET_OPEN_SIZE_VER0, user, ~0U);
	if (ret)
		return ret;
	why = control_check_open(&args);
	if (why)
		return control_refuse_open(&args, why, user);
	if (!writable && args.flags != SNAPSET_OPEN_RDONLY)
		return -EBADF;

	while ((ret = control_try_open(&args, user)) == -EAGAIN)
		if (fatal_signal_pending(current))
			return -EINTR;
	return ret;
}

/* Give the unnamed set behind @file the name in @args. */
static int control_link_file(struct file *file,
			     const struct snapset_link_args *args)
{
	struct snapset_object *object = snapset_setfile_object(file);
	bool replace = args->flags & SNAPSET_LINK_REPLACE;
	struct snapset_object *old = NULL;
	int err;

	if (!object || !snapset_setfile_manages(file))
		return -EBADF;
	if (!snapset_object_may_manage(object))
		return -EPERM;
	if (object->staged)
		return -EINVAL;

	/*
	 * Calls on the unnamed side of an exchange have to wait for it, which
	 * no user of a named set may be made to do. The exchange lock keeps the
	 * set unnamed until any such exchange is over.
	 */
	if (mutex_lock_killable(&object->set.exchange_lock))
		return -EINTR;
	if (READ_ONCE(object->parcel.number))
		err = -EINVAL;
	else
		err = snapset_registry_add(object, args->name,
					   replace ? &old : NULL);
	mutex_unlock(&object->set.exchange_lock);
	if (old)
		snapset_object_put(old);
	return err;
}

static long control_link(struct snapset_link_args __user *user)
{
	struct snapset_link_args args;
	struct file *file;
	int err = snapset_args_read(&args, sizeof(args), user,
				    SNAPSET_LINK_REPLACE);

	if (err)
		return err;
	if (snapset_name_is_ipsets(args.name))
		return -EOPNOTSUPP;
	if (args.reserved || !args.name[0] || !snapset_name_is_valid(args.name))
		return -EINVAL;
	file = fget(args.fd);
	if (!file)
		return -EBADF;
	err = control_link_file(file, &args);
	fput(file);
	return err;
}

static long control_remove(struct snapset_remove_args __user *user)
{
	struct snapset_remove_args args;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (err)
		return err;
	if (snapset_name_is_ipsets(args.name))
		return -EOPNOTSUPP;
	if (!args.name[0] || !snapset_name_is_valid(args.name))
		return -EINVAL;
	return snapset_registry_remove(args.name);
}

/* Describe the set whose name follows the one that the caller passes in. */
static noinline_for_stack long control_list(struct snapset_info __user *user)
{
	struct snapset_object *object;
	char name[SNAPSET_NAME_SIZE];
	struct snapset_info info;
	bool with_ipset;
	int err = snapset_args_read_grown(&info, sizeof(info),
					  SNAPSET_INFO_SIZE_VER0, user,
					  SNAPSET_LIST_IPSET);

	if (err)
		return err;
	with_ipset = info.flags & SNAPSET_LIST_IPSET;
	if (!snapset_name_is_valid(info.name) &&
	    !(with_ipset && snapset_name_is_ipsets(info.name)))
		return -EINVAL;
	memcpy(name, info.name, sizeof(name));
	object = snapset_registry_next(with_ipset ? snapset_registry_net() :
						    NULL,
				       name);
	if (!object)
		return -ENOENT;
	err = snapset_object_describe(object,
				      snapset_object_may_open(object, false),
				      &info);
	if (!err && !(info.out_state & SNAPSET_STATE_UNREADABLE))
		err = snapset_parcels_describe(object, &info);
	snapset_object_put(object);
	/* The caller goes on from this name, so a rename meanwhile must not change it. */
	memcpy(info.name, name, sizeof(name));
	return err ?: snapset_args_write(user, &info, sizeof(info));
}

static long control_ioctl(struct file *file, unsigned int cmd,
			  unsigned long arg)
{
	void __user *user = (void __user *)arg;
	bool writable = file->f_mode & FMODE_WRITE;

	switch (cmd) {
	case SNAPSET_IOC_VERSION:
		return control_version(user);
	case SNAPSET_IOC_OPEN:
		return control_open(user, writable);
	case SNAPSET_IOC_REMOVE:
		return writable ? control_remove(user) : -EBADF;
	case SNAPSET_IOC_LIST:
		return control_list(user);
	case SNAPSET_IOC_LINK:
		return writable ? control_link(user) : -EBADF;
	case SNAPSET_IOC_CLOCK:
		return snapset_ioctl_clock(user);
	default:
		return -ENOTTY;
	}
}

const struct file_operations snapset_control_fops = {
	.owner = THIS_MODULE,
	.open = nonseekable_open,
	.unlocked_ioctl = control_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
