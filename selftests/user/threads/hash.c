// SPDX-License-Identifier: GPL-2.0-only
/*
 * The hash set's hash functions, with chosen keys, keys of every size and deadlines.
 */
#include "test.h"
#include "types/hash.h"

#define CHOSEN_KEYS (20 * SNAPSET_UNSORTED_MAX)
#define STEP_KEYS 7
#define TIMED_KEYS 1000
#define FAR (1ULL << 62)

static struct snapset_set set;

static struct snapset_store *make_set(unsigned int key_size)
{
	struct snapset_shape shape = test_shape(key_size, 0);

	expect(!test_make(&set, &shape, NULL, &test_quota));
	return set.store;
}

static int apply(enum snapset_op op, void *key)
{
	return snapset_set_apply(&set, op, key, NULL, NULL);
}

/* One factor of the first word's term of NH is zero, so the other has no effect. */
static void apply_chosen(struct snapset_store *store, enum snapset_op op,
			 int result)
{
	u32 key[4] = { -hash_of(store)->nh_secret[2] };
	u64 quick = hash_quick(store, key, sizeof(key));

	for (; key[1] < CHOSEN_KEYS; key[1]++) {
		expect(hash_quick(store, key, sizeof(key)) == quick);
		expect(apply(op, key) == result);
	}
}

/* Steps end within blocks, so a wrong order would skip or repeat keys. */
static void scan_chosen(void)
{
	static struct snapset_scan scan;
	bool seen[CHOSEN_KEYS] = {};
	u32 keys[STEP_KEYS][4];
	unsigned int total = 0;

	expect(!snapset_scan_init(&scan, &set, false, NULL, 0));
	while (!scan.cursor.done) {
		int count = snapset_scan_step(&scan, keys, STEP_KEYS);

		expect(count >= 0);
		for (int i = 0; i < count; i++, total++) {
			expect(keys[i][1] < CHOSEN_KEYS && !seen[keys[i][1]]);
			seen[keys[i][1]] = true;
		}
	}
	expect(total == CHOSEN_KEYS);
}

void test_hash_chosen_keys(void)
{
	struct snapset_store *store = make_set(4 * sizeof(u32));

	apply_chosen(store, SNAPSET_OP_INSERT, SNAPSET_ABSENT);
	apply_chosen(store, SNAPSET_OP_LOOKUP, SNAPSET_PRESENT);
	scan_chosen();
	apply_chosen(store, SNAPSET_OP_DELETE, SNAPSET_PRESENT);
	snapset_set_destroy(&set);
}

void test_hash_every_byte(void)
{
	for (unsigned int size = 1; size <= SNAPSET_KEY_MAX; size++) {
		const struct snapset_store *store = make_set(size);
		/* On the heap, so that the sanitizer sees a read beyond the key. */
		u8 *key = calloc(1, size);
		u64 quick;

		expect(key && apply(SNAPSET_OP_INSERT, key) == SNAPSET_ABSENT);
		quick = hash_quick(store, key, size);
		for (unsigned int at = 0; at < size; at++) {
			bool differs = false;

			/* One value may give the same quick hash by chance. */
			for (key[at] = 3; key[at]; key[at]--) {
				differs |= hash_quick(store, key, size) !=
					   quick;
				expect(apply(SNAPSET_OP_LOOKUP, key) ==
				       SNAPSET_ABSENT);
			}
			expect(differs);
		}
		expect(apply(SNAPSET_OP_LOOKUP, key) == SNAPSET_PRESENT);
		free(key);
		snapset_set_destroy(&set);
	}
}

static void renew(u64 number, u64 deadline)
{
	u64 key[2] = { number };

	expect(snapset_set_apply(&set, SNAPSET_OP_RENEW, key, NULL,
				 &deadline) >= 0);
}

/* A key that begins a region would fall in the one before by its quick hash. */
void test_hash_expiry(void)
{
	struct snapset_shape shape = test_shape(2 * sizeof(u64), 0);

	shape.flags = SNAPSET_SHAPE_DEADLINES;
	expect(!test_make(&set, &shape, NULL, &test_quota));
	for (unsigned int i = 0; i < TIMED_KEYS; i++)
		renew(i, SNAPSET_NEVER);
	for (unsigned int i = 0; i < TIMED_KEYS; i++) {
		renew(i, FAR + i);
		snapset_expiry_pass(&set, FAR + i);
		expect(test_stats(&set).count == TIMED_KEYS - 1);
		renew(i, SNAPSET_NEVER);
	}
	snapset_set_destroy(&set);
}
