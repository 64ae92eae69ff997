// SPDX-License-Identifier: GPL-2.0-only
/*
 * A set's limit on entries, and a user's caps on sets and bytes.
 */
#include <linux/capability.h>

#include "harness.h"

#define LIMIT 500
#define RACERS 4
#define MAX_SETS 5
#define STAGED_EXTRA 8
#define MAX_BYTES (1 << 18)

TEST_F(sets, full)
{
	struct snapset_options options = options_for(variant->type);
	struct snapset *set;

	options.max_entries = LIMIT;
	ASSERT_EQ(0, snapset_create(NULL, &options, 0, &set));
	fill(set, 0, LIMIT);
	EXPECT_EQ(-ENOSPC, insert_key(set, LIMIT));
	EXPECT_EQ(-ENOSPC, put_key(set, LIMIT));
	EXPECT_EQ(LIMIT, stat_of(set).out_generation);
	/* These need no room. */
	EXPECT_EQ(-EEXIST, insert_key(set, 0));
	EXPECT_EQ(0, put_key(set, 0));

	drain(set, 0, 10);
	EXPECT_EQ(-ENOSPC, apply_run(set, SNAPSET_OP_INSERT, LIMIT, 11));
	check_set(set, 10, LIMIT);
}

TEST_F(types, limit_of_the_type)
{
	unsigned int capacity = type_of(variant->type)->capacity;
	uint64_t key = 0;

	ASSERT_EQ(capacity, stat_of(self->set).out_type_max_entries);
	/* Scattered, which spares an unbalanced tree its worst case. */
	while (key < capacity)
		CHECK_EQ(0, insert_key(self->set, value_of(key++)));
	if (capacity)
		CHECK_EQ(-ENOSPC, insert_key(self->set, value_of(key)));
}

TEST_F(sets, limit_changed_live)
{
	fill(self->set, 0, LIMIT);
	ASSERT_EQ(0, configure(self->set, SNAPSET_CONFIGURE_MAX, 1));
	check_set(self->set, 0, LIMIT);
	drain(self->set, 0, 1);
	EXPECT_EQ(-ENOSPC, insert_key(self->set, 0));

	ASSERT_EQ(0, configure(self->set, SNAPSET_CONFIGURE_MAX, 2 * LIMIT));
	EXPECT_EQ(-ENOSPC, apply_run(self->set, SNAPSET_OP_PUT, 0, 3 * LIMIT));
	check_set(self->set, 0, 2 * LIMIT);

	ASSERT_EQ(0, configure(self->set, SNAPSET_CONFIGURE_MAX, 0));
	fill(self->set, 0, 3 * LIMIT);
	check_set(self->set, 0, 3 * LIMIT);
}

static void fill_to_the_brim(void *set, int id)
{
	CHECK_EQ(-ENOSPC, apply_run(set, SNAPSET_OP_INSERT, (uint64_t)id << 32,
				    1 << 20));
}

TEST_F(sets, racers_pass_the_limit_by_one_each)
{
	for (unsigned int limit = LIMIT; limit <= scaled(20) * LIMIT;
	     limit += LIMIT) {
		CHECK_EQ(0, configure(self->set, SNAPSET_CONFIGURE_MAX, limit));
		threads_start(RACERS, fill_to_the_brim, self->set);
		threads_stop();
		CHECK_LE(limit, count_of(self->set));
		CHECK_LE(count_of(self->set), limit + RACERS);
	}
}

static void check_set_cap(enum snapset_type type)
{
	struct snapset *sets[MAX_SETS], *staged[STAGED_EXTRA], *extra;
	char *name = own_name("capped");

	for (int i = 0; i < MAX_SETS; i++)
		sets[i] = create_set(i ? NULL : name, type);
	CHECK_EQ(-EDQUOT, snapset_create(NULL, NULL, 0, &extra));
	CHECK_EQ(-EDQUOT, snapset_create(own_name("extra"), NULL, 0, &extra));
	CHECK_EQ(-ENOENT, snapset_remove(own_name("extra")));

	/* A few more may be staged, or no set could be cleared at the cap. */
	for (int i = 0; i < STAGED_EXTRA; i++)
		CHECK_EQ(0, snapset_stage(sets[0], &staged[i]));
	CHECK_EQ(-EDQUOT, snapset_stage(sets[0], &extra));
	for (int i = 0; i < STAGED_EXTRA; i++)
		snapset_close(staged[i]);

	/* A set counts until both its name and its descriptors have gone. */
	extra = open_set(name, 0);
	snapset_close(sets[0]);
	CHECK_EQ(0, snapset_remove(name));
	CHECK_EQ(-EDQUOT, snapset_create(NULL, NULL, 0, sets));
	snapset_close(extra);
	create_set(NULL, type);
}

TEST_F(sets, cap_on_sets)
{
	borrow_setting(PARAMETERS, "user_max_sets", MAX_SETS);
	if (!in_child())
		return;
	if (in_child()) {
		keep_capability(CAP_SYS_RESOURCE);
		for (int i = 0; i <= MAX_SETS; i++)
			create_set(NULL, variant->type);
		_exit(0);
	}
	if (in_child()) {
		become(STRANGER, STRANGER);
		become_namespace_root();
		check_set_cap(variant->type);
		_exit(0);
	}
	become(OWNER, OWNER);
	check_set_cap(variant->type);
	_exit(0);
}

/* Return: how many keys it took to reach the cap on bytes. */
static uint64_t fill_to_the_cap(struct snapset *set)
{
	CHECK_EQ(-EDQUOT, apply_run(set, SNAPSET_OP_INSERT, 0, MAX_BYTES));
	return count_of(set);
}

/* Return: how many snapshot descriptors it took; all are closed again. */
static int snapshots_to_the_cap(struct snapset *set)
{
	struct snapset_snapshot *snapshot;
	int err = snapset_snapshot_take(set, NULL, NULL, &snapshot), count;

	if (err) {
		CHECK_EQ(-EDQUOT, err);
		return 0;
	}
	count = 1 + snapshots_to_the_cap(set);
	snapset_snapshot_close(snapshot);
	return count;
}

TEST_F(sets, cap_on_bytes)
{
	struct snapset *set;
	uint64_t count;

	borrow_setting(PARAMETERS, "user_max_bytes", MAX_BYTES);
	if (!in_child())
		return;
	become(OWNER, OWNER);
	/* Each CPU draws on the cap in advance. */
	stay_on_one_cpu();
	set = create_wide(NULL, variant->type);
	count = fill_to_the_cap(set);
	CHECK_LE(MAX_BYTES * 3 / 4, stat_of(set).out_bytes);
	CHECK_LE(stat_of(set).out_bytes, MAX_BYTES);
	CHECK_EQ(0, snapshots_to_the_cap(set));

	/* Deletes make room, and so do the end of a set and clearing it. */
	drain(set, count / 4, count - count / 4);
	check_set(set, 0, count / 4);
	fill(set, count / 4, count / 4);
	snapset_close(set);
	CHECK_LE(count * 3 / 4,
		 fill_to_the_cap(create_wide(NULL, variant->type)));
	_exit(0);
}

TEST_F(sets, who_pays)
{
	const unsigned int keys = MAX_BYTES / 8 / 16;
	struct snapset *set, *other, *second = create_set(NULL, variant->type);

	borrow_setting(PARAMETERS, "user_max_bytes", MAX_BYTES);
	fill(self->set, 0, keys);
	fill(second, 0, keys);
	if (!in_child())
		return;
	become(OWNER, OWNER);
	/* Each is an eighth of the cap and a page, shared or not. */
	CHECK_EQ(MAX_BYTES / (MAX_BYTES / 8 + getpagesize()),
		 snapshots_to_the_cap(self->set));
	CHECK_EQ(MAX_BYTES / (MAX_BYTES / 8 + getpagesize()),
		 snapshots_to_the_cap(self->set));

	/* The set is root's, so its entries are not this user's to pay for. */
	fill(self->set, keys, 8 * keys);
	CHECK_LT(MAX_BYTES, stat_of(self->set).out_bytes);
	/* It may take them away, and then is over its cap until it gives them back. */
	set = create_set(NULL, variant->type);
	other = create_set(NULL, variant->type);
	CHECK_EQ(0, snapset_exchange(self->set, set));
	CHECK_EQ(-EDQUOT, apply_run(other, SNAPSET_OP_INSERT, 0, keys));
	CHECK_EQ(-EDQUOT, snapset_exchange(second, other));
	CHECK_EQ(0, snapset_exchange(self->set, set));
	CHECK_EQ(9 * keys, count_of(self->set));
	fill(other, 0, keys);
	_exit(0);
}

TEST_F(sets, exchange_respects_the_cap_of_the_set)
{
	char *name = own_name("capped");
	struct snapset *set;

	borrow_setting(PARAMETERS, "user_max_bytes", MAX_BYTES);
	if (in_child()) {
		become(OWNER, OWNER);
		fill(create_set(name, variant->type), 0, 1);
		_exit(0);
	}
	set = create_set(NULL, variant->type);
	fill(set, 0, MAX_BYTES / 16);
	EXPECT_EQ(-EDQUOT, snapset_exchange(open_set(name, 0), set));
	check_set(open_set(name, 0), 0, 1);
	EXPECT_EQ(0, snapset_remove(name));
}

TEST_HARNESS_MAIN
