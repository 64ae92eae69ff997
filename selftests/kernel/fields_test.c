// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keys of several fields: which tables a set can have, what the kernel says of the
 * others, and that the table goes wherever the entries go.
 */
#include <arpa/inet.h>
#include <fcntl.h>

#include "harness.h"
#include "nets.h"

#define KEY(id, bytes)                                                   \
	{                                                                \
		.role = SNAPSET_ROLE_KEY, .format = SNAPSET_FORMAT_##id, \
		.size = bytes                                            \
	}
#define VALUE(id)                                                         \
	{                                                                 \
		.role = SNAPSET_ROLE_VALUE, .format = SNAPSET_FORMAT_##id \
	}

#define PREFIX                                                            \
	{                                                                 \
		.role = SNAPSET_ROLE_PREFIX, .format = SNAPSET_FORMAT_NET \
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

/* The key of a table "net,port,net". The table "net,port" lacks the last member. */
struct flow {
	struct snapset_port port;
	struct snapset_net nets[2];
};

/* Prefixes of both families that often nest. The bits lie around a byte's edge. */
static struct snapset_net random_net(bool is_address)
{
	bool ipv6 = random() % 4 == 0;
	unsigned int length = is_address ? 12 : random() % 13;
	unsigned int bits = random() & 0xc3b0 & ~(0xffff >> length);

	return (struct snapset_net){
		{ ipv6 ? 6 : 4, { bits >> 8, bits } },
		is_address ? (ipv6 ? 128 : 32) : length,
	};
}

static struct flow random_flow(bool is_address)
{
	return (struct flow){ { IPPROTO_TCP, 0, htons(random() % 3) },
			      { random_net(is_address),
				random_net(is_address) } };
}

/* How well an entry matches a key: the higher the better, and -1 for not at all. */
static int match_score(const struct flow *entry, const struct flow *key,
		       unsigned int nets)
{
	int score = 0;

	for (unsigned int i = 0; i < nets; i++) {
		const struct snapset_net *a = &entry->nets[i],
					 *b = &key->nets[i];
		unsigned int differing = (a->ip.address[0] ^ b->ip.address[0])
						 << 8 |
					 (a->ip.address[1] ^ b->ip.address[1]);

		if (a->ip.family != b->ip.family || a->length > b->length ||
		    differing >> (16 - a->length))
			return -1;
		score = score * 256 + a->length;
	}
	return entry->port.number == key->port.number ? score : -1;
}

static void check_matches(struct snapset *set, unsigned int nets)
{
	struct snapset_snapshot *snapshot = take(set);
	size_t size = snapset_get_shape(set)->key_size, index;

	for (int round = 0; round < 200; round++) {
		struct flow key = random_flow(round % 4), found;
		const struct flow *entry, *best = NULL;

		for (size_t i = 0; (entry = snapset_snapshot_key(snapshot, i));
		     i++)
			if (match_score(entry, &key, nets) >
			    (best ? match_score(best, &key, nets) : -1))
				best = entry;
		CHECK_EQ(best ? 0 : -ENOENT,
			 snapset_match(set, &key, &found, NULL));
		CHECK_EQ(best ? 0 : -ENOENT,
			 snapset_snapshot_match(snapshot, &key, &index));
		CHECK(!best || !memcmp(best, &found, size));
		CHECK(!best || best == snapset_snapshot_key(snapshot, index));
	}
	snapset_snapshot_close(snapshot);
}

TEST(prefixes_beside_other_fields_agree_with_a_model)
{
	struct snapset_fields table = { 2, 0, { PREFIX, KEY(PORT, 0) } };

	for (unsigned int nets = 1; nets <= 2; nets++) {
		struct snapset *set;

		table.field[nets == 1 ? 0 : table.count++] = table.field[0];
		CHECK_EQ(0, create_with(NULL, SNAPSET_TYPE_TRIE, &table, &set));
		CHECK_EQ(4, snapset_get_fields(set)->field[0].offset);
		for (int step = 1; step <= 2048; step++) {
			struct flow key = random_flow(false);

			if (snapset_insert(set, &key, NULL))
				CHECK_EQ(0, snapset_delete(set, &key));
			if (!(step & (step - 1)))
				check_matches(set, nets);
		}
	}
}

/* A program that knows no fields may pass a key that cannot be written to. */
TEST(a_match_gives_the_key_only_when_asked)
{
	const struct snapset_fields table = { 2, 0, { PREFIX, KEY(PORT, 0) } };
	struct flow entry = { .nets = { net_of("10.0.0.0/8") } };
	struct flow key = { .nets = { net_of("10.1.2.3") } };
	struct snapset_key_args args = { .size = sizeof(args),
					 .key = PTR(&key) };
	struct snapset *set;

	ASSERT_EQ(0, create_with(NULL, SNAPSET_TYPE_TRIE, &table, &set));
	ASSERT_EQ(0, snapset_insert(set, &entry, NULL));
	EXPECT_EQ(-ENOENT, snapset_lookup(set, &key, NULL));
	EXPECT_EQ(0, raw_call(snapset_fd(set), SNAPSET_IOC_MATCH, &args));
	EXPECT_EQ(32, key.nets[0].length);
	EXPECT_EQ(-EINVAL, snapset_batch(set, SNAPSET_OP_MATCH, 1, &key, NULL,
					 NULL, NULL));
	EXPECT_EQ(0, snapset_batch_apply(set, SNAPSET_OP_MATCH, NULL, 1, &key,
					 NULL, NULL, NULL, NULL));
	EXPECT_EQ(8, key.nets[0].length);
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
		{ { .shape.key_format = SNAPSET_FORMAT_NET4 }, "trie" },
		{ { .shape = { .key_format = SNAPSET_FORMAT_STRING,
			       .key_size = 8,
			       .flags = SNAPSET_SHAPE_EXCEPTIONS } },
		  "exceptions" },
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
		{ { 1, 0, { { 1, 2, 0, 0, { [23] = 1 } } } }, "name" },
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
		{ { 2, 0, { PREFIX, KEY(PORT, 0) } }, "only a trie" },
		{ { 3, 0, { PREFIX, PREFIX, PREFIX } }, "at most two" },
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
