// SPDX-License-Identifier: MIT
/*
 * libcds's skiplist, on the buffered RCU of its manual's examples, without an
 * item counter or statistics.
 */
#include <cds/init.h>
#include <cds/urcu/general_buffered.h>
#include <cds/container/skip_list_set_rcu.h>

extern "C" {
#include "native.h"
}

using rcu = cds::urcu::gc<cds::urcu::general_buffered<>>;

struct traits : cds::container::skip_list::traits {
	using less = std::less<uint64_t>;
	/* Enough levels for 16 million keys; each search starts at the top. */
	using random_level_generator = cds::container::skip_list::turbo24;
};

using skiplist = cds::container::SkipListSet<rcu, uint64_t, traits>;

static rcu *collector;

void libcds_thread_begin(void)
{
	cds::threading::Manager::attachThread();
}

void libcds_thread_end(void)
{
	cds::threading::Manager::detachThread();
}

void libcds_init(void)
{
	cds::Initialize();
	collector = new rcu;
	libcds_thread_begin();
}

void libcds_exit(void)
{
	libcds_thread_end();
	delete collector;
	cds::Terminate();
}

static void *libcds_create(const kind *, size_t, size_t)
{
	return new skiplist;
}

static void libcds_destroy(void *set)
{
	delete static_cast<skiplist *>(set);
}

static bool libcds_apply(void *set, snapset_op op, uint64_t key)
{
	auto list = static_cast<skiplist *>(set);

	if (op == SNAPSET_OP_INSERT)
		return list->insert(key);
	if (op == SNAPSET_OP_DELETE)
		return list->erase(key);
	return list->contains(key);
}

static digest libcds_dump(void *set, digest seen)
{
	rcu::scoped_lock lock;

	for (uint64_t key : *static_cast<skiplist *>(set))
		digest_add(&seen, key);
	return seen;
}

const kind libcds_kind = [] {
	kind ops = {};

	ops.name = "libcds";
	ops.ordered = true;
	ops.create = libcds_create;
	ops.destroy = libcds_destroy;
	ops.apply = libcds_apply;
	ops.dump = libcds_dump;
	return ops;
}();
