// SPDX-License-Identifier: GPL-2.0-only
/*
 * Creating and revoking the handles by which BPF programs name sets. handle.h
 * describes their lifetime.
 */
#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/fs.h>
#include <linux/mutex.h>
#include <linux/random.h>
#include <linux/slab.h>

#include "../dev/args.h"
#include "bpf.h"
#include "handle.h"

/*
 * The most handles that one set may have, unless the caller has CAP_BPF.
 * Without a limit, a user with many IDs could make the hash chains long.
 */
#define HANDLES_MAX 16

DEFINE_READ_MOSTLY_HASHTABLE(snapset_handles, 10);

/*
 * Serializes changes to snapset_handles and to each object's list of handles.
 * Programs read the table under RCU. An object's holders_lock nests inside.
 */
static DEFINE_MUTEX(handles_lock);

/* Pick a random number that is not 0 and that no handle has. */
static u64 handle_new_number(void)
{
	u64 number;
	bool taken;

	do {
		/* With 63 bits, the number is also positive as an s64. */
		number = get_random_u64() >> 1;
		rcu_read_lock();
		taken = snapset_handle_find(number);
		rcu_read_unlock();
	} while (!number || taken);
	return number;
}

/*
 * Return the calling user's handle with this access. If there is none yet, fill
 * in and publish @new. Returns NULL if the set has too many handles.
 */
static struct snapset_handle *handle_get(struct snapset_object *object,
					 struct snapset_handle *new, bool write)
{
	struct snapset_handle *handle;
	unsigned int count = 0;

	lockdep_assert_held(&handles_lock);
	for (handle = object->handles; handle; handle = handle->next, count++)
		if (handle->holder.write == write &&
		    uid_eq(handle->holder.cred->fsuid, current_fsuid()))
			return handle;
	if (count >= HANDLES_MAX && !bpf_capable())
		return NULL;

	new->number = handle_new_number();
	new->object = object;
	snapset_holder_add(object, &new->holder, write);
	new->next = object->handles;
	WRITE_ONCE(object->handles, new);
	hash_add_rcu(snapset_handles, &new->node, new->number);
	return new;
}

long snapset_ioctl_handle(struct file *file, void __user *user)
{
	struct snapset_handle *handle, *new;
	struct snapset_handle_args args;
	int err = snapset_args_read(&args, sizeof(args), user, 0);

	if (err)
		return err;
	if (!snapset_kfuncs_offered())
		return -EOPNOTSUPP;
	new = kzalloc(sizeof(*new), SNAPSET_GFP);
	if (!new)
		return -ENOMEM;

	mutex_lock(&handles_lock);
	handle = handle_get(file->private_data, new,
			    file->f_mode & FMODE_WRITE);
	mutex_unlock(&handles_lock);
	if (handle != new)
		kfree(new);
	if (!handle)
		return -EDQUOT;
	args.out_handle = handle->number;
	return snapset_args_write(user, &args, sizeof(args));
}

void snapset_handles_revoke(struct snapset_object *object)
{
	struct snapset_handle *handle, *next;

	if (!object->handles)
		return;
	mutex_lock(&handles_lock);
	for (handle = object->handles; handle; handle = handle->next)
		hash_del_rcu(&handle->node);
	mutex_unlock(&handles_lock);

	synchronize_rcu();
	for (handle = object->handles; handle; handle = next) {
		next = handle->next;
		snapset_holder_del(object, &handle->holder);
		kfree(handle);
	}
}
