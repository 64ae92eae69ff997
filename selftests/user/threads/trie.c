// SPDX-License-Identifier: GPL-2.0-only
/*
 * What no result of a trie shows: the nodes that it must not keep, and the
 * prefixes that its filter must and must not count.
 */
#include "../spanning.h"
#include "test.h"

#define NETS 20000
#define OUTER_NETS 64
#define INNER_NETS 64
#define THREADS 4

static struct snapset_set set;

/* Keys this long go two to a block, so that nearly every update reshapes. */
static void make_long_set(void)
{
	struct snapset_shape shape = test_shape(SNAPSET_KEY_MAX, 0);

	expect(!test_make(&set, &shape, NULL, &test_quota));
}

static void change(u8 *key, bool insert)
{
	expect(snapset_set_apply(&set,
				 insert ? SNAPSET_OP_INSERT : SNAPSET_OP_DELETE,
				 key, NULL, NULL) ==
	       (insert ? SNAPSET_ABSENT : SNAPSET_PRESENT));
}

/* Each tooth parts from the others one byte later, so each has a node of its own. */
static void change_tooth(unsigned int tooth, bool insert)
{
	u8 key[SNAPSET_KEY_MAX];

	memset(key, 0x80, sizeof(key));
	key[tooth] = tooth % 2 ? 0x7f : 0x81;
	change(key, insert);
}

void test_trie_memory(void)
{
	const unsigned int teeth = SNAPSET_KEY_MAX, most = 3 * SNAPSET_KEY_MAX;
	const unsigned int steps[] = { 1, teeth - 1, 101 };
	u64 empty;

	/* The first update brings the counters. */
	make_long_set();
	change_tooth(0, true);
	change_tooth(0, false);
	empty = test_stats(&set).bytes;

	/* From the root down, from the deepest up, and scattered. */
	for (size_t order = 0; order < ARRAY_SIZE(steps); order++) {
		unsigned int step = steps[order];

		for (unsigned int i = 0; i < teeth; i++)
			change_tooth(i * step % teeth, true);
		for (unsigned int i = 0; i < teeth; i++) {
			expect(test_stats(&set).bytes <=
			       empty + (teeth - i) * most);
			change_tooth(i * step % teeth, false);
		}
		expect(!(spanning_trie(&set)->root & SNAPSET_SLOT_NODE));
	}
	snapset_set_destroy(&set);
}

void test_trie_disjoint(void)
{
	struct snapset_shape shape = test_shape(sizeof(struct snapset_net), 0);
	struct snapset_net all = { .ip.family = SNAPSET_FAMILY_IPV4 };
	static struct snapset_net nets[NETS];
	u64 next = 0;

	/* Of 18 lengths, with holes between them, and in no order. */
	for (unsigned int i = 0; i < NETS; i++) {
		unsigned int host_bits = test_draw(18),
			     other = test_draw(i + 1);

		next = ALIGN(next + test_draw(2), BIT_ULL(host_bits));
		nets[i] = all;
		nets[i].length = 32 - host_bits;
		put_unaligned_be64(next << 32, nets[i].ip.address);
		next += BIT_ULL(host_bits);
		swap(nets[i], nets[other]);
	}

	shape.key_format = SNAPSET_FORMAT_NET;
	expect(!test_make(&set, &shape, NULL, &test_quota));
	for (unsigned int i = 0; i < NETS; i++)
		change((u8 *)&nets[i], true);
	expect(!spanning_trie(&set)->filter);
	change((u8 *)&all, true);
	expect(spanning_check(&set) == 1);
	snapset_set_destroy(&set);
}

/* 10.@outer.0.0/16; or for an @inner from 1 on, a /24 inside it. */
static struct snapset_net nested_net(unsigned int outer, unsigned int inner)
{
	return (struct snapset_net){
		.ip = { SNAPSET_FAMILY_IPV4, { 10, outer, inner } },
		.length = inner ? 24 : 16,
	};
}

static void change_inner(unsigned int outer, bool insert)
{
	for (unsigned int inner = 1; inner <= INNER_NETS; inner++) {
		struct snapset_net net = nested_net(outer, inner);

		change((u8 *)&net, insert);
	}
}

/* Fill and empty this thread's /16s. All /16s must match throughout. */
static void churn_inner(unsigned int thread)
{
	for (unsigned int i = 0; i < 4 * OUTER_NETS; i += THREADS) {
		change_inner((i + thread) % OUTER_NETS, i / OUTER_NETS % 2);
		for (unsigned int outer = 0; outer < OUTER_NETS; outer++) {
			struct snapset_net net = nested_net(outer, 255);

			expect(snapset_set_apply(&set, SNAPSET_OP_MATCH, &net,
						 NULL,
						 NULL) == SNAPSET_PRESENT);
			expect(net.length == 16);
		}
	}
}

void test_trie_filter(void)
{
	struct snapset_shape shape = test_shape(sizeof(struct snapset_net), 0);

	shape.key_format = SNAPSET_FORMAT_NET;
	expect(!test_make(&set, &shape, NULL, &test_quota));
	for (unsigned int outer = 0; outer < OUTER_NETS; outer++) {
		struct snapset_net net = nested_net(outer, 0);

		change((u8 *)&net, true);
		change_inner(outer, true);
	}
	expect(spanning_check(&set) == OUTER_NETS);
	test_on_threads(THREADS, churn_inner);
	expect(spanning_check(&set) == OUTER_NETS);

	/* The /16s stay, but each fits into one block again. */
	for (unsigned int outer = 0; outer < OUTER_NETS; outer++)
		change_inner(outer, false);
	expect(!spanning_check(&set));
	snapset_set_destroy(&set);
}
