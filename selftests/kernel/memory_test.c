// SPDX-License-Identifier: GPL-2.0-only
/*
 * Memory is charged to a cgroup, stays in proportion, and comes back.
 */
#include <sys/param.h>
#include <time.h>

#include "harness.h"

/* A cgroup's figures are ahead by what each CPU has charged in advance. */
#define SLACK (MB / 4 + 64 * getpagesize())

/* Move into a new cgroup, and stay on one CPU, which keeps SLACK small. */
static char *enter_new_cgroup(void)
{
	char *cgroup = cgroup_create(NULL);

	stay_on_one_cpu();
	cgroup_enter(cgroup);
	return cgroup;
}

TEST_F(sets, entries_and_snapshots_are_charged)
{
	const int64_t keys = 4096;
	char *taker, *cgroup = enter_new_cgroup();
	struct snapset *set = create_wide(NULL, variant->type);
	int64_t empty = cgroup_usage(cgroup), full;
	struct snapset_snapshot *snapshot;

	fill(set, 0, keys);
	full = cgroup_usage(cgroup);
	CHECK_LE(keys * WIDE, stat_of(set).out_bytes);
	CHECK_LE(stat_of(set).out_bytes, full - empty + SLACK);
	/* Apart from the writer's, which is still losing what the inserts replaced. */
	taker = enter_new_cgroup();
	snapshot = take(set);
	CHECK_LE(keys * WIDE, cgroup_usage(taker));

	snapset_snapshot_close(snapshot);
	AWAIT(cgroup_usage(taker) <= SLACK);
	snapset_close(set);
	AWAIT(cgroup_usage(cgroup) <= empty + SLACK);
}

/* With entries this small, the table is a good part of a hash set. */
TEST(tables_are_charged_and_shrink)
{
	const unsigned int keys = scaled(200000);
	char *cgroup = enter_new_cgroup();
	struct snapset *set = create_set(NULL, SNAPSET_TYPE_HASH);
	int64_t empty = cgroup_usage(cgroup), bytes;

	fill(set, 0, keys);
	bytes = stat_of(set).out_bytes;
	CHECK_LE(bytes, cgroup_usage(cgroup) - empty + SLACK);
	drain(set, 0, keys);
	CHECK_LT(stat_of(set).out_bytes, bytes / 20);
	AWAIT(cgroup_usage(cgroup) <= empty + SLACK);
}

TEST_F(sets, cgroup_runs_out)
{
	uint64_t *inserted = shared_memory(sizeof(*inserted));
	char *cgroup = cgroup_create(NULL), *name = own_name("tight");

	write_file(cgroup, "memory.max", "%d", MB);
	if (in_child()) {
		struct snapset_snapshot_args args = { .size = sizeof(args) };
		struct snapset *set;
		int err;

		/* A page fault in the full cgroup would get this killed. */
		fill(self->set, 0, 1);
		CHECK(!mlockall(MCL_CURRENT));
		cgroup_enter(cgroup);
		set = create_wide(name, variant->type);
		while (!(err = apply_run(set, SNAPSET_OP_INSERT, *inserted, 1)))
			CHECK_LT(++*inserted, MB / WIDE);
		CHECK_EQ(-ENOMEM, err);
		CHECK_EQ(-ENOMEM, raw_call(snapset_fd(set),
					   SNAPSET_IOC_SNAPSHOT, &args));
		/* The way out needs no memory. */
		CHECK_EQ(0, snapset_lookup(set, &(uint64_t){ 0 }, NULL));
		CHECK_EQ(0, delete_key(set, 0));
		_exit(0);
	}
	EXPECT_EQ(0, read_number(cgroup, "memory.events", "\noom "));
	check_set(open_set(name, 0), 1, *inserted - 1);
}

/*
 * How much garbage there is depends on how long grace periods take, so only its
 * bound is certain: a sixteenth of the cgroup's limit. KASAN may double an object.
 */
TEST_F(sets, churn_reaches_a_steady_size)
{
	const int64_t keys = 256, limit = 8 * MB;
	char *cgroup = enter_new_cgroup();
	struct snapset *set = create_wide(NULL, variant->type);
	int64_t empty = cgroup_usage(cgroup), bytes;

	write_file(cgroup, "memory.max", "%d", (int)limit);
	fill(set, 0, keys);
	bytes = stat_of(set).out_bytes;
	for (int64_t churned = 0; churned * WIDE < limit / 2; churned += keys) {
		fill(set, churned + keys, keys);
		drain(set, churned, keys);
		CHECK_LE(cgroup_usage(cgroup) - empty,
			 2 * (bytes + limit / 16) + SLACK);
	}
	EXPECT_GE(2 * bytes, stat_of(set).out_bytes);
	AWAIT(cgroup_usage(cgroup) - empty <= 2 * bytes + SLACK);
}

/* Neither needs memory in proportion to the set, even for a moment. */
TEST_F(sets, ranges_and_scans_are_small)
{
	const uint64_t keys = scaled(self->ordered ? 1000000 : 200000);
	uint64_t from = keys / 2, to = from + 99, page[256], total = 0;
	struct snapset_snapshot *snapshot;
	struct snapset_scan *scan;
	char *cgroup;
	size_t count;

	fill(self->set, 0, keys);
	cgroup = enter_new_cgroup();
	if (self->ordered) {
		ASSERT_EQ(0, snapset_snapshot_take(self->set, &from, &to,
						   &snapshot));
		check_run(snapshot, from, 100);
	}
	ASSERT_EQ(0, snapset_scan_open(self->set, NULL, 0, &scan));
	do {
		CHECK_EQ(0, snapset_scan_next(scan, page, NULL,
					      ARRAY_SIZE(page), &count));
		total += count;
	} while (count);
	EXPECT_EQ(keys, total);
	CHECK_LE(read_number(cgroup, "memory.peak", ""), SLACK);
}

TEST_HARNESS_MAIN
