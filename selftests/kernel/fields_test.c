// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keys of several fields: which tables a set can have, what the kernel says of the
 * others, and that the table goes wherever the entries go.
 */
#include <arpa/inet.h>
#include <fcntl.h>

#include "harness.h"

#define KEY(id, bytes)                                                   \
	{                                                                \
		.role = SNAPSET_ROLE_KEY, .format = SNAPSET_FORMAT_##id, \
		.size = bytes                                            \
	}
#define VALUE(id)                                                         \
	{                                                                 \
		.role = SNAPSET_ROLE_VALUE, .format = SNAPSET_FORMAT_##id \
	}

struct service {
	uint32_t address;
	struct snapset_port port;
};

static const struct snapset_fields services = {
	.count = 3,
	.field = { KEY(IPV4, 0), KEY(PORT, 0), VALUE(U64) },
};

/* The same sizes as services has, and so the same shape. */
static const struct snapset_fields marked = {
	.count = 3,
	.field = { KEY(IPV4, 0), KEY(MARK, 0), VALUE(U64) },
};

static int create_with(const char *name, enum snapset_type type,
		       const struct snapset_fields *fields,
		       struct snapset **set)
{
	struct snapset_options options = { .size = sizeof(options),
					   .shape.type = type,
					   .fields = fields };

	return snapset_create(name, &options, 0, set);
}

static bool same_fields(const struct snapset_fields *a,
			const struct snapset_fields *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static struct service service_of(unsigned int number)
{
	return (struct service){ htonl(number / 10),
				 { IPPROTO_TCP, 0, htons(number % 10 * 100) } };
}

TEST_F(keyed, entries_and_snapshots)
{
	const struct snapset_fields *fields;
	struct snapset_snapshot *snapshot;
	struct snapset *set;
	struct service key;
	uint64_t value;
	size_t index;

	ASSERT_EQ(0, create_with(NULL, variant->type, &services, &set));
	fields = snapset_get_fields(set);
	EXPECT_EQ(SNAPSET_FORMAT_FIELDS, snapset_get_shape(set)->key_format);
	EXPECT_EQ(sizeof(key), snapset_get_shape(set)->key_size);
	EXPECT_EQ(offsetof(struct service, port), fields->field[1].offset);
	EXPECT_EQ(0, fields->field[2].offset);

	/* 500 entries fill more than the snapshot's first page. */
	for (unsigned int i = 0; i < 500; i++) {
		key = service_of(i * 7 % 500);
		CHECK_EQ(0, snapset_increment(set, &key, i * 7 % 500, NULL));
	}
	snapshot = take(set);
	EXPECT_EQ(640, snapset_snapshot_header(snapshot)->header_size);
	ASSERT_TRUE(same_fields(fields, snapset_snapshot_fields(snapshot)));
	ASSERT_EQ(500, snapset_snapshot_count(snapshot));
	for (unsigned int i = 0; i < 500; i++) {
		key = service_of(i);
		CHECK_EQ(0, snapset_match(set, &key, NULL, &value));
		CHECK_EQ(i, value);
		CHECK_EQ(0, snapset_snapshot_match(snapshot, &key, &index));
		CHECK(!memcmp(&value, snapset_snapshot_value(snapshot, index),
			      sizeof(value)));
		CHECK(!self->ordered || index == i);
		key.port.protocol = IPPROTO_UDP;
		CHECK_EQ(-ENOENT, snapset_lookup(set, &key, NULL));
	}
}

TEST_F(keyed, a_shape_is_a_table_of_one_key_field)
{
	const struct snapset_fields table = {
		.count = 2,
		.field = { KEY(U64, 8), VALUE(U64) },
	};
	struct snapset_snapshot *snapshot;
	struct snapset *same;

	ASSERT_EQ(0, create_with(self->name, variant->type, &table, &same));
	EXPECT_EQ(0, snapset_created(same));
	EXPECT_EQ(2, snapset_get_fields(same)->count);
	snapshot = take(same);
	EXPECT_EQ(64, snapset_snapshot_header(snapshot)->header_size);
	EXPECT_EQ(NULL, snapset_snapshot_fields(snapshot));
}

TEST_F(sets, tables_must_agree)
{
	struct snapset_options again = { .size = sizeof(again) };
	struct snapset *set, *other, *staged, *parcel;
	char *name = own_name("services");

	ASSERT_EQ(0, create_with(name, variant->type, &services, &set));
	EXPECT_EQ(-EPROTOTYPE,
		  create_with(name, variant->type, &marked, &other));
	/* What the kernel says of a set can be handed back. */
	again.shape = *snapset_get_shape(set);
	again.fields = snapset_get_fields(set);
	EXPECT_EQ(0, snapset_create(name, &again, 0, &other));
	EXPECT_EQ(0, snapset_remove(name));

	ASSERT_EQ(0, create_with(NULL, variant->type, &marked, &other));
	EXPECT_EQ(-EPROTOTYPE, snapset_exchange(set, other));
	EXPECT_EQ(-EPROTOTYPE, snapset_park(set, other));
	ASSERT_EQ(0, snapset_stage(set, &staged));
	EXPECT_EQ(0, snapset_exchange(set, staged));
	ASSERT_EQ(0, snapset_drain(set, 0, &parcel));
	EXPECT_TRUE(same_fields(again.fields, snapset_get_fields(parcel)));
}

TEST_F(sets, each_field_of_a_key_is_checked)
{
	const struct snapset_fields table = {
		.count = 6,
		.field = { KEY(HEX, 1), KEY(IP, 0), KEY(PORT, 0), KEY(IFACE, 0),
			   KEY(BE64, 0), KEY(MAC, 0) },
	};
	/* The family, the end of an IPv4 address, the port's zero, and the name. */
	static const int spoilt[] = { 1, 17, 19, 22, 25, 37 };
	uint8_t key[52] = { [1] = 4, [18] = IPPROTO_UDP, [22] = 'l', 'o' };
	struct snapset *set;

	ASSERT_EQ(0, create_with(NULL, variant->type, &table, &set));
	ASSERT_EQ(sizeof(key), snapset_get_shape(set)->key_size);
	ASSERT_EQ(0, snapset_insert(set, key, NULL));
	for (size_t i = 0; i < ARRAY_SIZE(spoilt); i++) {
		doing("byte %d", spoilt[i]);
		key[spoilt[i]] ^= 'l';
		CHECK_EQ(-EINVAL, snapset_insert(set, key, NULL));
		CHECK_EQ(-EINVAL, snapset_lookup(set, key, NULL));
		key[spoilt[i]] ^= 'l';
	}
	EXPECT_EQ(1, count_of(set));
}

static void check_reason(const char *name, struct snapset_options options,
			 const char *words)
{
	char reason[SNAPSET_REASON_SIZE];
	struct snapset *set;

	options.size = sizeof(options);
	options.reason = memset(reason, 'x', sizeof(reason));
	doing("%s", words);
	CHECK_EQ(*words ? -EINVAL : 0, snapset_create(name, &options, 0, &set));
	CHECK(memchr(reason, 0, sizeof(reason)));
	doing("'%s' in '%s'", words, reason);
	CHECK(*words ? !!strstr(reason, words) : !*reason);
}

TEST(a_refused_shape_has_a_reason)
{
	static const struct {
		struct snapset_options options;
		const char *words;
	} cases[] = {
		{ {}, "" },
		{ { .mode = 01000 }, "mode" },
		{ { .shape.type = 99 }, "type is unknown" },
		{ { .shape.flags = 0x8000 }, "unknown flag" },
		{ { .shape.key_format = 99 }, "unknown one" },
		{ { .shape.key_format = SNAPSET_FORMAT_FIELDS },
		  "unknown one" },
		{ { .shape.key_format = SNAPSET_FORMAT_NET }, "trie" },
		{ { .shape.key_format = SNAPSET_FORMAT_STRING },
		  "needs a size" },
		{ { .shape.key_format = SNAPSET_FORMAT_BE64 }, "use u64" },
		{ { .shape.key_size = 4 }, "size of its format" },
		{ { .shape.value_size = 4 }, "do not agree" },
		{ { .shape.type = SNAPSET_TYPE_QUEUE }, "needs values" },
		{ { .shape.type = SNAPSET_TYPE_QUEUE, .fields = &services },
		  "must be u64" },
		{ { .shape.type = SNAPSET_TYPE_QUEUE,
		    .shape.value_format = SNAPSET_FORMAT_U64,
		    .timeout = HOUR },
		  "deadlines" },
		{ { .shape.key_format = SNAPSET_FORMAT_U64,
		    .fields = &services },
		  "do not agree" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		check_reason(NULL, cases[i].options, cases[i].words);
	check_reason("", cases[0].options, "name");
	check_reason("a b", cases[0].options, "name");
}

TEST(a_refused_table_has_a_reason)
{
	static const struct {
		struct snapset_fields fields;
		const char *words;
	} cases[] = {
		{ { .count = 17 }, "too many rows" },
		{ { .reserved = 1 }, "not zero" },
		{ { 1, 0, { KEY(MAC, 0), KEY(MAC, 0) } }, "not zero" },
		{ { 1, 0, { { 1, 2, 0, 0, { [23] = 1 } } } }, "reserved" },
		{ { 1, 0, { VALUE(U64) } }, "one to six" },
		{ { 7,
		    0,
		    { KEY(MAC, 0), KEY(MAC, 0), KEY(MAC, 0), KEY(MAC, 0),
		      KEY(MAC, 0), KEY(MAC, 0), KEY(MAC, 0) } },
		  "one to six" },
		{ { 3, 0, { KEY(MAC, 0), VALUE(U64), KEY(MAC, 0) } },
		  "value field" },
		{ { 2, 0, { KEY(MAC, 0), { .role = 99 } } }, "value field" },
		{ { 2, 0, { KEY(MAC, 0), KEY(STRING, 8) } }, "a string" },
		{ { 2, 0, { KEY(MAC, 0), KEY(U64, 0) } }, "use be64" },
		{ { 2, 0, { KEY(MAC, 0), KEY(HEX, 251) } }, "256 bytes" },
		{ { 2, 0, { KEY(HEX, 65535), KEY(HEX, 2) } }, "256 bytes" },
		{ { 2, 0, { KEY(MAC, 0), KEY(HEX, 250) } }, "" },
		{ { 1, 0, { KEY(NET, 0) } }, "role of a prefix" },
	};
	struct snapset_open_args args = { .size = sizeof(args),
					  .name = "any",
					  .fields = services };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		check_reason(NULL,
			     (struct snapset_options){
				     .fields = &cases[i].fields },
			     cases[i].words);
	EXPECT_EQ(-EINVAL, raw_call(open(SNAPSET_DEVICE, O_RDWR),
				    SNAPSET_IOC_OPEN, &args));
	EXPECT_NE(NULL, strstr(args.out_reason, "SNAPSET_OPEN_CREATE"));
}

TEST_HARNESS_MAIN
