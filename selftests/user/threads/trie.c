// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the trie keeps to itself: the versions that a match relies on, the nodes
 * that it must not keep, and the prefixes that it need not note.
 */
#include "types/trie.h"

#include "test.h"

#define SYMBOLS 3
#define PLACES 4
#define KEYS (SYMBOLS * SYMBOLS * SYMBOLS * SYMBOLS)
#define NETS 20000

static struct snapset_set set;

static struct trie *the_trie(void)
{
	return container_of(rcu_dereference_protected(set.store, true),
			    struct trie, store);
}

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

static u64 version_of(const u8 *key)
{
	struct snapset_place place;
	struct trie_path path;

	trie_find(the_trie(), key, &path, &place);
	return trie_place_version(&place);
}

void test_trie_versions(void)
{
	static const u8 symbols[SYMBOLS] = { 0, 100, 255 };
	static u8 keys[KEYS][SNAPSET_KEY_MAX];
	bool present[KEYS] = {};
	u64 versions[KEYS] = {};

	for (unsigned int i = 0; i < KEYS; i++)
		for (unsigned int at = 0, n = i; at < PLACES;
		     at++, n /= SYMBOLS)
			keys[i][at * 85] = symbols[n % SYMBOLS];

	make_long_set();
	for (unsigned int step = 0; step < 40000; step++) {
		unsigned int percent = step / 400 % 2 ? 3 : 15;
		unsigned int key = test_draw(KEYS);
		bool wanted = test_draw(100) < percent;

		if (wanted == present[key])
			continue;
		change(keys[key], wanted);
		present[key] = wanted;
		versions[key] += wanted;
		for (unsigned int i = 0; i < KEYS; i++) {
			expect(version_of(keys[i]) >= versions[i]);
			versions[i] = version_of(keys[i]);
		}
	}
	snapset_set_destroy(&set);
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
		expect(!(the_trie()->root & SNAPSET_SLOT_NODE));
	}
	snapset_set_destroy(&set);
}

void test_trie_reach(void)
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
	expect(!the_trie()->lengths[0][0]);
	change((u8 *)&all, true);
	expect(the_trie()->lengths[0][0] == BIT_ULL(0));
	snapset_set_destroy(&set);
}
