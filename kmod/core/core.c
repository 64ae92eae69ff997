// SPDX-License-Identifier: GPL-2.0-only
#include "core.h"
#include "entries/store.h"
#include "sets/expiry.h"

int snapset_core_init(void)
{
	int err = snapset_alloc_init();

	if (err)
		return err;
	err = snapset_garbage_init();
	if (err)
		goto err_alloc;
	err = snapset_expiry_setup();
	if (err)
		goto err_garbage;
	err = snapset_store_setup();
	if (err)
		goto err_expiry;
	return 0;

err_expiry:
	snapset_expiry_teardown();
err_garbage:
	snapset_garbage_exit();
err_alloc:
	snapset_alloc_exit();
	return err;
}

void snapset_core_exit(void)
{
	snapset_store_teardown();
	snapset_expiry_teardown();
	snapset_garbage_exit();
	rcu_barrier();
	snapset_alloc_exit();
}
