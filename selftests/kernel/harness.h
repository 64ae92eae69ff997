/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What every test program starts with: the kernel's harness, the helpers, and
 * fixtures that give an empty, named set of each of some types in turn.
 */
#ifndef SELFTEST_HARNESS_H
#define SELFTEST_HARNESS_H

#include <kselftest_harness.h>

#include "check.h"
#include "files.h"
#include "machine.h"
#include "sets.h"
#include "tasks.h"

/* Only a hang should time out, however slow and busy the machine is. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 300

#define MB (1 << 20)

/* A fixture with a variant for each line of the table of types that is @wanted. */
/* clang-format off */
#define SET_FIXTURE(fixture, wanted)                                           \
	FIXTURE(fixture) {                                                     \
		struct snapset *set;                                           \
		char *name;                                                    \
		bool ordered;                                                  \
	};                                                                     \
	FIXTURE_VARIANT(fixture) {                                             \
		enum snapset_type type;                                        \
	};                                                                     \
	FIXTURE_SETUP(fixture) {                                               \
		self->name = own_name("set");                                  \
		self->set = create_set(self->name, variant->type);             \
		self->ordered = type_is(variant->type, TYPE_ORDERED);          \
	}                                                                      \
	FIXTURE_TEARDOWN(fixture) {                                            \
		/* The test may have removed it already. */                    \
		snapset_remove(self->name);                                    \
		snapset_close(self->set);                                      \
	}                                                                      \
	static void __attribute__((constructor)) fixture##_variants(void)      \
	{                                                                      \
		add_variants(&_##fixture##_fixture_object, wanted);            \
	}
/* clang-format on */

static void add_variants(struct __fixture_metadata *fixture,
			 bool (*wanted)(const struct set_type *type))
{
	const struct set_type *type;

	for_each_set_type(type) {
		struct __fixture_variant_metadata *variant;

		if (!wanted(type))
			continue;
		variant = calloc(1, sizeof(*variant));
		variant->name = type->name;
		variant->data = &type->id;
		__register_fixture_variant(fixture, variant);
	}
}

static bool is_main(const struct set_type *type)
{
	return type->traits & TYPE_MAIN;
}

static bool is_keyed(const struct set_type *type)
{
	return !(type->traits & TYPE_QUEUE);
}

static bool is_any(const struct set_type *type)
{
	return type;
}

/* For long tests; for all that take keys; and for all, a queue included. */
SET_FIXTURE(sets, is_main)
SET_FIXTURE(keyed, is_keyed)
SET_FIXTURE(types, is_any)

#endif /* SELFTEST_HARNESS_H */
