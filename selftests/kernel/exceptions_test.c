// SPDX-License-Identifier: GPL-2.0-only
/*
 * Exceptions: how each call stores and reports them, and that a caller who has not
 * asked for them never takes one for a match.
 */
#include <arpa/inet.h>

#include "harness.h"
#include "nets.h"

#define INSERT_EXCEPTION (SNAPSET_OP_INSERT | SNAPSET_OP_EXCEPT)
#define PUT_EXCEPTION (SNAPSET_OP_PUT | SNAPSET_OP_EXCEPT)

/* With @in_place, the value is a sum, which most types overwrite in its block. */
static struct snapset *create_marked(enum snapset_type type, bool in_place)
{
	static const struct snapset_fields sums = {
		.count = 2,
		.field = { { .role = SNAPSET_ROLE_KEY,
			     .format = SNAPSET_FORMAT_U64 },
			   { .role = SNAPSET_ROLE_SUM,
			     .format = SNAPSET_FORMAT_U64,
			     .name = "hits" } },
	};
	struct snapset_options options = options_for(type);
	struct snapset *set;

	if (in_place) {
		options.shape = (struct snapset_shape){ .type = type };
		options.fields = &sums;
	}
	options.shape.flags = SNAPSET_SHAPE_EXCEPTIONS;
	options.timeout = SNAPSET_NEVER;
	CHECK_EQ(0, snapset_create(NULL, &options, 0, &set));
	return set;
}

static int store(struct snapset *set, unsigned int op, uint64_t key,
		 uint64_t value)
{
	return snapset_apply(set, op, &key, &value, NULL);
}

/* Apply @op in a batch, and return its &enum snapset_result. */
static int result_of(struct snapset *set, unsigned int op, uint64_t key,
		     uint64_t *value)
{
	uint8_t result;

	return snapset_batch_apply(set, op, NULL, 1, &key, value, NULL, &result, NULL) ?:
		       result;
}

static void check_kinds(struct snapset *set, unsigned int add)
{
	struct snapset_snapshot *snapshot;
	uint64_t key = 1, value = 0;

	snapset_accept_exceptions(set);
	CHECK_EQ(0, store(set, INSERT_EXCEPTION, 1, 10));
	CHECK_EQ(-EEXIST, store(set, SNAPSET_OP_INSERT, 1, 11));
	CHECK_EQ(-ENOENT, snapset_lookup(set, &key, &value));
	CHECK_EQ(-ENOENT, snapset_match(set, &key, NULL, &value));
	CHECK_EQ(0, value);
	CHECK_EQ(SNAPSET_EXCEPTED, result_of(set, SNAPSET_OP_LOOKUP, 1, NULL));
	CHECK_EQ(SNAPSET_EXCEPTED, result_of(set, SNAPSET_OP_MATCH, 1, &value));
	CHECK_EQ(10, value);

	/* These keep its kind, and a renew also keeps its deadline. */
	CHECK_EQ(SNAPSET_PRESENT, result_of(set, add, 1, &value));
	CHECK_EQ(20, value);
	CHECK_EQ(0, snapset_renew(set, &key, &value, HOUR));
	snapshot = take(set);
	CHECK_EQ(1, snapset_snapshot_is_exception(snapshot, 0));
	CHECK(snapset_snapshot_deadline(snapshot, 0) == SNAPSET_NEVER);
	CHECK_EQ(-ENOENT, snapset_snapshot_match(snapshot, &key, NULL));

	CHECK_EQ(0, store(set, SNAPSET_OP_PUT, 1, 30));
	CHECK_EQ(SNAPSET_PRESENT, result_of(set, SNAPSET_OP_LOOKUP, 1, &value));
	CHECK_EQ(30, value);
	CHECK_EQ(SNAPSET_PRESENT, result_of(set, PUT_EXCEPTION, 1, &value));
	CHECK_EQ(SNAPSET_EXCEPTED,
		 result_of(set, SNAPSET_OP_LOOKUP, 1, &value));
	if (add == SNAPSET_OP_MERGE) {
		CHECK_EQ(SNAPSET_EXCEPTED,
			 result_of(set, SNAPSET_OP_MATCH_MERGE, 1, &value));
		CHECK_EQ(60, value);
	}
	CHECK_EQ(1, count_of(set));
	CHECK_EQ(0, delete_key(set, 1));
	CHECK_EQ(0, count_of(set));
}

TEST_F(keyed, only_a_put_changes_the_kind)
{
	check_kinds(create_marked(variant->type, false), SNAPSET_OP_INCREMENT);
	check_kinds(create_marked(variant->type, true), SNAPSET_OP_MERGE);
}

TEST_F(keyed, other_sets_and_operations_refuse_them)
{
	struct snapset *set = create_marked(variant->type, false);
	uint64_t value = 1;

	EXPECT_EQ(-EOPNOTSUPP, store(self->set, INSERT_EXCEPTION, 1, 1));
	EXPECT_EQ(-EOPNOTSUPP, result_of(self->set, PUT_EXCEPTION, 1, &value));
	for (unsigned int op = SNAPSET_OP_DELETE; op < SNAPSET_OP_EXCEPT;
	     op++) {
		/* These take the flag; conditional_test has their tests. */
		if (op == SNAPSET_OP_PUT_IF || op == SNAPSET_OP_DELETE_IF ||
		    op == SNAPSET_OP_LOOKUP_DELETE)
			continue;
		CHECK_EQ(-EINVAL, store(set, op | SNAPSET_OP_EXCEPT, 1, 1));
		CHECK_EQ(-EINVAL,
			 result_of(set, op | SNAPSET_OP_EXCEPT, 1, &value));
	}
	EXPECT_EQ(0, count_of(set) + count_of(self->set));
}

TEST(a_caller_who_has_not_asked_sees_none)
{
	struct snapset_net keys[] = { net_of("10.0.0.0/8"),
				      net_of("10.1.0.0/16") };
	const struct snapset_net inside = net_of("10.1.2.3");
	struct snapset_options options = options_for(SNAPSET_TYPE_TRIE);
	uint8_t results[2], ops[] = { SNAPSET_OP_PUT, PUT_EXCEPTION };
	uint64_t deadlines[2], values[] = { 8, 16 };
	struct snapset_times times = { .size = sizeof(times),
				       .deadlines = deadlines };
	struct snapset_snapshot *snapshot;
	struct snapset_watch *watch;
	struct snapset_scan *scan;
	struct snapset *set;
	size_t count;

	options.shape.key_format = SNAPSET_FORMAT_NET;
	options.shape.key_size = 0;
	options.shape.flags = SNAPSET_SHAPE_EXCEPTIONS;
	ASSERT_EQ(0, snapset_create(NULL, &options, 0, &set));
	ASSERT_EQ(0,
		  snapset_batch_mixed(set, ops, 2, keys, values, NULL, NULL));

	keys[0] = net_of("10.2.0.1");
	keys[1] = inside;
	memset(values, 0, sizeof(values));
	ASSERT_EQ(0, snapset_batch_apply(set, SNAPSET_OP_MATCH, NULL, 2, keys,
					 values, &times, results, NULL));
	EXPECT_EQ(SNAPSET_PRESENT, results[0]);
	EXPECT_EQ(8, values[0]);
	EXPECT_EQ(SNAPSET_ABSENT, results[1]);
	EXPECT_EQ(0, values[1] | deadlines[1]);
	EXPECT_EQ(0, memcmp(&keys[1], &inside, sizeof(inside)));

	EXPECT_EQ(-EOPNOTSUPP,
		  snapset_snapshot_take(set, NULL, NULL, &snapshot));
	EXPECT_EQ(-EOPNOTSUPP, snapset_watch_open(set, 0, &watch));
	ASSERT_EQ(0, snapset_scan_open(set, NULL, 0, &scan));
	EXPECT_EQ(-EOPNOTSUPP, snapset_scan_next(scan, keys, NULL, 2, &count));
}

TEST_F(keyed, scans_watches_and_drains_show_them)
{
	struct snapset *parcel, *set = create_marked(variant->type, false);
	const struct snapset_change *changes;
	struct snapset_watch *watch;
	struct snapset_scan *scan;
	uint64_t keys[100];
	uint8_t marks[100];
	size_t count;

	snapset_accept_exceptions(set);
	for (uint64_t key = 0; key < 100; key++)
		CHECK_EQ(0, store(set, key % 3 ? SNAPSET_OP_PUT : PUT_EXCEPTION,
				  key, 7));
	ASSERT_EQ(0, snapset_watch_open(set, 0, &watch));
	ASSERT_EQ(0, store(set, PUT_EXCEPTION, 1, 7));
	ASSERT_EQ(0, snapset_watch_next(watch, -1, &changes, &count));
	ASSERT_EQ(1, count);
	EXPECT_EQ(SNAPSET_CHANGE_VALUE, changes->kind);
	EXPECT_EQ(1, snapset_watch_is_exception(watch, changes));

	ASSERT_EQ(0, snapset_drain(set, 0, &parcel));
	snapset_accept_exceptions(parcel);
	ASSERT_EQ(0, snapset_scan_open(parcel, NULL, 0, &scan));
	ASSERT_EQ(0, snapset_scan_next_marked(scan, keys, NULL, NULL, marks,
					      100, &count));
	ASSERT_EQ(100, count);
	for (size_t i = 0; i < count; i++)
		CHECK_EQ(keys[i] == 1 || !(keys[i] % 3), marks[i]);
}

TEST_HARNESS_MAIN
