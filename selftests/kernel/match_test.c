// SPDX-License-Identifier: GPL-2.0-only
/*
 * Prefixes: which keys are valid, and that a match gives the longest one that
 * covers its key at some instant.
 */
#include <stdatomic.h>

#include "harness.h"
#include "nets.h"

static int insert_net(struct snapset *set, const char *text)
{
	struct snapset_net net = net_of(text);

	return snapset_insert(set, &net, &(uint64_t){ net.length });
}

/* @expected is NULL if nothing should match. */
static void check_match(struct snapset *set, const char *text,
			const char *expected)
{
	struct snapset_net key = net_of(text), found, wanted;
	struct snapset_snapshot *snapshot = take(set);
	uint64_t value;
	size_t index;

	doing("%s", text);
	CHECK_EQ(expected ? 0 : -ENOENT,
		 snapset_match(set, &key, &found, &value));
	CHECK_EQ(expected ? 0 : -ENOENT,
		 snapset_snapshot_match(snapshot, &key, &index));
	if (expected) {
		wanted = net_of(expected);
		CHECK(!memcmp(&wanted, &found, sizeof(wanted)));
		CHECK(!memcmp(&wanted, snapset_snapshot_key(snapshot, index),
			      sizeof(wanted)));
		CHECK_EQ(wanted.length, value);
	}
	snapset_snapshot_close(snapshot);
}

TEST(longest_wins_and_families_are_apart)
{
	static const char *const prefixes[] = { "::/0", "10.0.0.0/8",
						"10.0.0.0/9", "10.1.2.3/32",
						"2001:db8::1/128" };
	struct snapset_net net = net_of("10.0.0.0/10");
	struct snapset *set = create_nets();

	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++)
		CHECK_EQ(0, insert_net(set, prefixes[i]));
	check_match(set, "10.1.2.3", "10.1.2.3/32");
	check_match(set, "10.1.2.4", "10.0.0.0/9");
	check_match(set, "10.128.0.0", "10.0.0.0/8");
	check_match(set, "10.0.0.0/8", "10.0.0.0/8");
	check_match(set, "10.0.0.0/7", NULL);
	check_match(set, "11.0.0.0", NULL);
	check_match(set, "2001:db8::1", "2001:db8::1/128");
	check_match(set, "a00::", "::/0");
	ASSERT_EQ(0, insert_net(set, "0.0.0.0/0"));
	check_match(set, "255.255.255.255", "0.0.0.0/0");

	/* All else goes by the exact prefix. */
	EXPECT_EQ(-ENOENT, snapset_lookup(set, &net, NULL));
	EXPECT_EQ(-ENOENT, snapset_delete(set, &net));
	EXPECT_EQ(-EINVAL, snapset_batch(set, SNAPSET_OP_MATCH, 1, &net, NULL,
					 NULL, NULL));
}

TEST(impossible_keys)
{
	struct snapset_net bad[] = { net_of("10.0.0.1/31"),
				     net_of("10.0.0.0/33"),
				     net_of("::1/127"),
				     net_of("::/129"),
				     net_of("::ffff:10.0.0.1"),
				     { { 5, {} }, 0 },
				     { { SNAPSET_FAMILY_IPV4, { [15] = 1 } },
				       32 } };
	struct snapset_options options = { .size = sizeof(options) };
	struct snapset *addresses, *set = create_nets();
	uint64_t value = 0;

	options.shape.key_format = SNAPSET_FORMAT_IP;
	ASSERT_EQ(0, snapset_create(NULL, &options, 0, &addresses));
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		doing("key %zu", i);
		CHECK_EQ(-EINVAL, snapset_put(set, &bad[i], &value));
		CHECK_EQ(-EINVAL, snapset_batch(set, SNAPSET_OP_INSERT, 1,
						&bad[i], &value, NULL, NULL));
		CHECK_EQ(-EINVAL, snapset_match(set, &bad[i], NULL, NULL));
		CHECK_EQ(-EINVAL,
			 snapset_snapshot_match(take(set), &bad[i], NULL));
		/* The first four are wrong only in their length. */
		CHECK_EQ(i < 4 ? 0 : -EINVAL,
			 snapset_put(addresses, &bad[i].ip, NULL));
	}
	EXPECT_EQ(0, count_of(set));
}

/* Few bits are set, so that most prefixes nest. */
TEST(random_prefixes_agree_with_the_model)
{
	random_stream(0);
	for (int i = scaled(5000); i; i--) {
		struct snapset_net net = net_of(i % 2 ? "0.0.0.0" : "::");
		unsigned int bits = net_bits(&net);

		for (int set = random_below(5); set; set--) {
			unsigned int bit = random_below(bits);

			net.ip.address[bit / 8] |= 0x80 >> bit % 8;
		}
		model_add(net_cut(net, random_below(bits + 1)));
	}
	EXPECT_LT(0, model_check());
}

static struct snapset_net covered;
static atomic_uint matches;

static void keep_matching(void *set, int id)
{
	struct snapset_net keys[16];
	uint64_t lengths[ARRAY_SIZE(keys)];
	uint8_t results[ARRAY_SIZE(keys)];

	doing("reader %d", id);
	while (running()) {
		for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
			keys[i] = covered;
		CHECK_EQ(0, snapset_batch_apply(set, SNAPSET_OP_MATCH, NULL,
						ARRAY_SIZE(keys), keys, lengths,
						NULL, results, NULL));
		for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
			struct snapset_net wanted = net_cut(covered,
							    lengths[i]);

			CHECK_EQ(SNAPSET_PRESENT, results[i]);
			CHECK(!memcmp(&wanted, &keys[i], sizeof(wanted)));
		}
		matches += ARRAY_SIZE(keys);
	}
}

/* The writer adds a shorter or a longer prefix before it deletes the last. */
static void move_the_cover(const char *address)
{
	struct snapset *set = create_nets();
	unsigned int bits, moves = scaled(20000);
	struct snapset_net old;

	covered = net_of(address);
	bits = net_bits(&covered);
	/* Neighbours at every length keep the prefixes in different places. */
	for (unsigned int length = 1; length <= bits; length++) {
		for (int i = 0; i < 8; i++) {
			struct snapset_net net = covered;

			net.ip.address[(length - 1) / 8] ^= 0x80 >>
							    (length - 1) % 8;
			net.ip.address[bits / 8 - 1] ^= length < bits - 3 ? i :
									    0;
			CHECK_EQ(0,
				 snapset_put(set, &net, &(uint64_t){ bits }));
		}
	}
	old = covered;
	CHECK_EQ(0, snapset_insert(set, &old, &(uint64_t){ bits }));
	threads_start(2, keep_matching, set);
	for (unsigned int i = 0; i < moves || matches < moves; i++) {
		struct snapset_net next =
			net_cut(covered, (old.length + 1 + random_below(bits)) %
						 (bits + 1));

		CHECK_EQ(0, snapset_insert(set, &next,
					   &(uint64_t){ next.length }));
		CHECK_EQ(0, snapset_delete(set, &old));
		old = next;
	}
	threads_stop();
}

TEST(covered_ipv4_address_never_misses)
{
	move_the_cover("198.51.100.77");
}

TEST(covered_ipv6_address_never_misses)
{
	move_the_cover("2001:db8:85a3:8d3:1319:8a2e:370:7348");
}

TEST_HARNESS_MAIN
