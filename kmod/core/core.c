// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"
#include "entries/store.h"
#include "sets/deadlines.h"

int snapset_core_init(void)
{
	int err = snapset_alloc_init();

	if (err)
		return err;
	err = snapset_garbage_init();
	if (err)
		goto err_alloc;
	err = snapset_deadlines_setup();
	if (err)
		goto err_garbage;
	err = snapset_store_setup();
	if (err)
		goto err_deadlines;
	return 0;

err_deadlines:
	snapset_deadlines_teardown();
err_garbage:
	snapset_garbage_exit();
err_alloc:
	snapset_alloc_exit();
	return err;
}

void snapset_core_exit(void)
{
	snapset_store_teardown();
	snapset_deadlines_teardown();
	snapset_garbage_exit();
	rcu_barrier();
	snapset_alloc_exit();
}
