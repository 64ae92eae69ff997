/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What every test program starts with: the kernel's harness, the helpers, and
 * the fixture "sets", which gives an empty, named set of each type in turn.
 */
#ifndef SELFTEST_HARNESS_H
#define SELFTEST_HARNESS_H

#include <kselftest_harness.h>

#include "check.h"
#include "machine.h"
#include "sets.h"
#include "tasks.h"

/* Only a hang should time out, however slow and busy the machine is. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 300

FIXTURE(sets)
{
	struct snapset *set;
	char *name;
	bool ordered;
};

FIXTURE_VARIANT(sets)
{
	enum snapset_type type;
};

/* clang-format off */
FIXTURE_VARIANT_ADD(sets, skiplist) { SNAPSET_TYPE_SKIPLIST };
FIXTURE_VARIANT_ADD(sets, hash) { SNAPSET_TYPE_HASH };
/* clang-format on */

FIXTURE_SETUP(sets)
{
	self->name = own_name("set");
	self->set = create_set(self->name, variant->type);
	self->ordered = variant->type == SNAPSET_TYPE_SKIPLIST;
}

FIXTURE_TEARDOWN(sets)
{
	/* The test may have removed it already. */
	snapset_remove(self->name);
	snapset_close(self->set);
}

#endif /* SELFTEST_HARNESS_H */
