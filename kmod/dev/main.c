// SPDX-License-Identifier: GPL-2.0-only
/*
 * snapset: concurrent sets with an exact count and point-in-time snapshots.
 *
 * This file loads and unloads the module. Every open file holds a reference to
 * the module. Named sets hold none, and are destroyed when it is unloaded.
 */
#include <linux/miscdevice.h>
#include <linux/module.h>

#include "../bpf/bpf.h"
#include "../core/core.h"
#include "control.h"
#include "file.h"
#include "registry.h"

#define CREATE_TRACE_POINTS
#include "../core/trace.h"

static struct miscdevice snapset_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "snapset",
	.fops = &snapset_control_fops,
	.mode = 0660,
};

static int __init snapset_init(void)
{
	int err = snapset_core_init();

	if (err)
		return err;
	err = snapset_account_init();
	if (err)
		goto err_core;
	err = snapset_waiters_init();
	if (err)
		goto err_account;
	err = snapset_files_init();
	if (err)
		goto err_waiters;
	err = snapset_kfuncs_init() ?: misc_register(&snapset_device);
	if (err)
		goto err_files;
	return 0;

err_files:
	snapset_files_exit();
err_waiters:
	snapset_waiters_exit();
err_account:
	snapset_account_exit();
err_core:
	snapset_core_exit();
	return err;
}

static void __exit snapset_exit(void)
{
	misc_deregister(&snapset_device);
	snapset_registry_exit();
	snapset_files_exit();
	snapset_waiters_exit();
	snapset_account_exit();
	snapset_core_exit();
}

module_init(snapset_init);
module_exit(snapset_exit);

MODULE_DESCRIPTION("Concurrent sets with consistent snapshots");
MODULE_LICENSE("GPL");
MODULE_VERSION(SNAPSET_VERSION);
