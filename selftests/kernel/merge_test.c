// SPDX-License-Identifier: GPL-2.0-only
/*
 * Values of numbers with rules: what a merge does to each, and that none is lost or seen
 * in part beside snapshots and drains.
 */
#include "harness.h"

#define NUMBER(rule, label)                                                \
	{                                                                  \
		.role = SNAPSET_ROLE_##rule, .format = SNAPSET_FORMAT_U64, \
		.name = label                                              \
	}

static const struct snapset_fields flows = {
	.count = 6,
	.field = {
		{ .role = SNAPSET_ROLE_KEY, .format = SNAPSET_FORMAT_U64 },
		NUMBER(SUM, "packets"), NUMBER(MIN, "first"), NUMBER(MAX, "last"),
		NUMBER(OR, "flags"), NUMBER(LAST, "ttl_2"),
	},
};

static const struct snapset_fields traffic = {
	.count = 3,
	.field = {
		{ .role = SNAPSET_ROLE_KEY, .format = SNAPSET_FORMAT_U64 },
		NUMBER(SUM, "packets"), NUMBER(SUM, "bytes"),
	},
};

static int create_with(enum snapset_type type,
		       const struct snapset_fields *fields,
		       struct snapset **set)
{
	struct snapset_options options = { .size = sizeof(options),
					   .shape.type = type,
					   .timeout = SNAPSET_NEVER,
					   .fields = fields };

	return snapset_create(NULL, &options, 0, set);
}

TEST_F(keyed, each_field_follows_its_rule)
{
	uint64_t keys[] = { 7, 7 }, first[] = { 1, 50, 50, 1, 64 }, found[5];
	uint64_t more[][5] = { { 2, 40, 40, 4, 9 }, { -1, 60, 60, 5, 8 } };
	const uint64_t after[][5] = { { 3, 40, 50, 5, 9 },
				      { 2, 40, 60, 5, 8 } };
	struct snapset_snapshot *snapshot;
	struct snapset *set;

	ASSERT_EQ(0, create_with(variant->type, &flows, &set));
	EXPECT_EQ(0, snapset_merge(set, keys, first));
	EXPECT_EQ(50, first[1]);
	snapshot = take(set);
	EXPECT_EQ(0, snapset_batch(set, SNAPSET_OP_MERGE, 2, keys, more, NULL,
				   NULL));
	EXPECT_EQ(0, memcmp(more, after, sizeof(after)));
	EXPECT_EQ(0, snapset_lookup(set, keys, found));
	EXPECT_EQ(0, memcmp(found, after[1], sizeof(found)));
	EXPECT_EQ(3, stat_of(set).out_generation);

	EXPECT_EQ(0, memcmp(first, snapset_snapshot_value(snapshot, 0),
			    sizeof(first)));
	EXPECT_STREQ("ttl_2", snapset_snapshot_fields(snapshot)->field[5].name);

	/* The caller of an increment has room for only one number. */
	EXPECT_EQ(-EOPNOTSUPP, snapset_increment(set, keys, 1, NULL));
	EXPECT_EQ(-EOPNOTSUPP, snapset_merge(self->set, keys, first));
}

TEST_F(keyed, match_and_merge_adds_no_key)
{
	uint64_t keys[] = { 7, 8 }, numbers[][2] = { { 1, 100 }, { 1, 100 } };
	struct snapset *set;
	uint8_t results[2];

	ASSERT_EQ(0, create_with(variant->type, &traffic, &set));
	EXPECT_EQ(-ENOENT, snapset_apply(set, SNAPSET_OP_MATCH_MERGE, keys,
					 numbers, NULL));
	EXPECT_EQ(0, snapset_merge(set, keys, numbers[0]));
	EXPECT_EQ(0, snapset_batch(set, SNAPSET_OP_MATCH_MERGE, 2, keys,
				   numbers, results, NULL));
	EXPECT_EQ(SNAPSET_PRESENT, results[0]);
	EXPECT_EQ(SNAPSET_ABSENT, results[1]);
	EXPECT_EQ(200, numbers[0][1]);
	EXPECT_EQ(1, count_of(set));
	EXPECT_EQ(-EINVAL,
		  snapset_apply(set, SNAPSET_OP_MATCH_MERGE, keys, NULL, NULL));
	EXPECT_EQ(-EOPNOTSUPP, snapset_apply(self->set, SNAPSET_OP_MATCH_MERGE,
					     keys, numbers, NULL));
}

TEST(bad_tables_are_refused)
{
	for (int mistake = 0; mistake < 8; mistake++) {
		struct snapset_fields table = flows;
		struct snapset_field *row = &table.field[2];
		struct snapset *set;

		if (mistake == 0)
			strcpy(row->name, "packets");
		else if (mistake == 1)
			memset(row->name, 0, sizeof(row->name));
		else if (mistake == 2)
			memset(row->name, 'x', sizeof(row->name));
		else if (mistake == 3)
			row->name[0] = '1';
		else if (mistake == 4)
			row->format = SNAPSET_FORMAT_MARK;
		else if (mistake == 5)
			row->role = SNAPSET_ROLE_VALUE;
		else if (mistake == 6)
			table.field[0].name[0] = 'k';
		for (; mistake == 7 && table.count < 10; table.count++) {
			table.field[table.count] = *row;
			table.field[table.count].name[0] = 'm' + table.count;
		}
		EXPECT_EQ(-EINVAL,
			  create_with(SNAPSET_TYPE_HASH, &table, &set));
	}
}

/* Add up the packets in a set, each of which has 100 bytes. */
static uint64_t packets_in(struct snapset *set)
{
	struct snapset_snapshot *snapshot = take(set);
	uint64_t packets = 0;

	for (size_t i = 0; i < snapset_snapshot_count(snapshot); i++) {
		const uint64_t *value = snapset_snapshot_value(snapshot, i);

		CHECK_EQ(100 * value[0], value[1]);
		packets += value[0];
	}
	snapset_snapshot_close(snapshot);
	return packets;
}

#define BATCH 256

static void send_packets(struct snapset *set, unsigned int batches)
{
	uint64_t keys[BATCH], values[BATCH][2];

	while (batches--) {
		for (int i = 0; i < BATCH; i++) {
			keys[i] = random_below(100);
			values[i][0] = 1;
			values[i][1] = 100;
		}
		CHECK_EQ(0, snapset_batch(set, SNAPSET_OP_MERGE, BATCH, keys,
					  values, NULL, NULL));
	}
}

TEST_F(sets, drains_lose_no_merge)
{
	uint64_t *finished = shared_memory(sizeof(*finished)), drained = 0;
	const unsigned int batches = scaled(200);
	struct snapset *set, *parcel;
	pid_t writers[2];

	ASSERT_EQ(0, create_with(variant->type, &traffic, &set));
	for (int i = 0; i < 2; i++) {
		writers[i] = spawn();
		if (writers[i])
			continue;
		random_stream(i);
		send_packets(set, batches);
		__atomic_fetch_add(finished, 1, __ATOMIC_SEQ_CST);
		_exit(0);
	}
	for (int round = 0;
	     round < 100 && __atomic_load_n(finished, __ATOMIC_SEQ_CST) < 2;
	     round++) {
		for (int i = 0; i < 10; i++)
			packets_in(set);
		ASSERT_EQ(0, snapset_drain(set, 0, &parcel));
		drained += packets_in(parcel);
		ASSERT_EQ(0, snapset_confirm(parcel));
		snapset_close(parcel);
	}
	reap(writers[0]);
	reap(writers[1]);
	EXPECT_EQ(2 * batches * BATCH, drained + packets_in(set));
}

TEST_HARNESS_MAIN
