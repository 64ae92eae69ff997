// SPDX-License-Identifier: GPL-2.0-only
/*
 * A module that misbehaves on request, to show that the VM runner and the debug
 * kernel notice.
 */
#include <linux/delay.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>

static char *fault = "";
module_param(fault, charp, 0);

/* Going through this hides a pointer's history from the compiler. */
static int *pointer;

static int __init faulty_init(void)
{
	int i;

	if (!strcmp(fault, "warning")) {
		WARN_ON(1);
	} else if (!strcmp(fault, "oops")) {
		return *READ_ONCE(pointer);
	} else if (!strcmp(fault, "stall")) {
		rcu_read_lock();
		mdelay(6000);
		rcu_read_unlock();
	} else if (!strcmp(fault, "pin")) {
		return PTR_ERR_OR_ZERO(filp_open("/dev/snapset", O_RDONLY, 0));
	} else if (!strcmp(fault, "leak")) {
		/* A few may stay referenced from a stale stack. */
		for (i = 0; i < 100; i++)
			WRITE_ONCE(pointer, kmalloc(64, GFP_KERNEL));
	} else if (!strcmp(fault, "use-after-free")) {
		WRITE_ONCE(pointer, kzalloc(64, GFP_KERNEL));
		kfree(pointer);
		pr_info("read %d\n", *READ_ONCE(pointer));
	} else if (!strcmp(fault, "sleep-in-rcu")) {
		rcu_read_lock();
		might_sleep();
		rcu_read_unlock();
	} else {
		return -EINVAL;
	}
	return 0;
}
module_init(faulty_init);

static void __exit faulty_exit(void)
{
}
module_exit(faulty_exit);

MODULE_DESCRIPTION("Misbehaves on request");
MODULE_LICENSE("GPL");
