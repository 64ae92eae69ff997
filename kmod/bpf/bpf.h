/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The calls that the device makes into the BPF front end. A kernel without BTF
 * cannot have kfuncs, and gets stubs.
 */
#ifndef SNAPSET_BPF_H
#define SNAPSET_BPF_H

#include <linux/errno.h>
#include <linux/types.h>

struct file;
struct snapset_object;

#ifdef CONFIG_DEBUG_INFO_BTF

/*
 * Register the kfuncs, if the module was built with BTF. The kernel unregisters
 * them when the module is unloaded. Returns 0 or -ENOMEM.
 */
int snapset_kfuncs_init(void);

/* Whether the kfuncs were registered. */
bool snapset_kfuncs_offered(void);

/* Carry out SNAPSET_IOC_HANDLE. */
long snapset_ioctl_handle(struct file *file, void __user *user);

/*
 * Invalidate the handles of an object that is being freed, and wait for the
 * programs that are still using them. May sleep.
 */
void snapset_handles_revoke(struct snapset_object *object);

#else

static inline int snapset_kfuncs_init(void)
{
	return 0;
}

static inline bool snapset_kfuncs_offered(void)
{
	return false;
}

static inline long snapset_ioctl_handle(struct file *file, void __user *user)
{
	return -EOPNOTSUPP;
}

static inline void snapset_handles_revoke(struct snapset_object *object)
{
}

#endif

#endif /* SNAPSET_BPF_H */
