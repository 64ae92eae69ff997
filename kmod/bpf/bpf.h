/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the device needs of the BPF front end, which a kernel without BTF lacks.
 */
#ifndef SNAPSET_BPF_H
#define SNAPSET_BPF_H

#include <linux/errno.h>
#include <linux/types.h>

struct file;
struct snapset_object;

#ifdef CONFIG_DEBUG_INFO_BTF

/* Offer the kfuncs, if the module was built with BTF. They go when it does. */
int snapset_kfuncs_init(void);

bool snapset_kfuncs_offered(void);

/* Carry out SNAPSET_IOC_HANDLE. */
long snapset_ioctl_handle(struct file *file, void __user *user);

/* Make the handles of an unreferenced object stale, and wait for their users. */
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
