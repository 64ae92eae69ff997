// SPDX-License-Identifier: GPL-2.0-only
/*
 * Ten million keys are filled, dumped, cleared, destroyed and unloaded. The VM
 * runner fails the run if any of it brings a soft lockup or an RCU stall. This
 * unloads the module, so it is for the VM only.
 */
#include <fcntl.h>
#include <sys/syscall.h>

#include "harness.h"

#define KEYS 10000000

/* One call, so that only the module's own rescheduling can save the kernel. */
static void fill_at_once(struct snapset *set)
{
	uint64_t *keys = malloc(2 * KEYS * sizeof(*keys)),
		 *values = keys + KEYS;

	CHECK(keys);
	for (int i = 0; i < KEYS; i++) {
		keys[i] = i;
		values[i] = value_of(i);
	}
	CHECK_EQ(0, snapset_batch(set, SNAPSET_OP_INSERT, KEYS, keys, values,
				  NULL, NULL));
	free(keys);
}

/* Unloading also waits for whatever is being freed in the background. */
static void reload(void)
{
	CHECK(!syscall(SYS_delete_module, "snapset", O_NONBLOCK));
	CHECK_EQ(0, system("load-snapset"));
}

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 1200

TEST_F(sets, ten_million_keys)
{
	/* Report after 4 seconds, and not the usual 20. */
	borrow_setting("/proc/sys/kernel", "watchdog_thresh", 2);
	borrow_setting("/sys/module/rcupdate/parameters",
		       "rcu_cpu_stall_timeout", 4);

	fill_at_once(self->set);
	check_set(self->set, 0, KEYS);
	ASSERT_EQ(0, snapset_clear(self->set));
	check_set(self->set, 0, 0);

	fill_at_once(self->set);
	ASSERT_EQ(0, snapset_remove(self->name));
	snapset_close(self->set);
	reload();

	self->set = create_set(self->name, variant->type);
	fill_at_once(self->set);
	snapset_close(self->set);
	reload();
	self->set = create_set(self->name, variant->type);
}

TEST_HARNESS_MAIN
