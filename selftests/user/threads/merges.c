// SPDX-License-Identifier: GPL-2.0-only
/*
 * Merging into values of several numbers, which most types do in place.
 */
#include "core/entries/lock.h"

#include "test.h"

#define KEYS 64U
#define MERGES 20000U
#define WRITERS 2U
#define FAR (1ULL << 62)

static struct snapset_set set;
static unsigned long writers_done;

static void make(void)
{
	struct snapset_shape shape = { .type = test_type->id,
				       .flags = SNAPSET_SHAPE_DEADLINES };

	memset(&set, 0, sizeof(set));
	set.fields = (struct snapset_fields){
		.count = 3,
		.field = {
			{ SNAPSET_ROLE_KEY, SNAPSET_FORMAT_U64, 0, 0, "" },
			{ SNAPSET_ROLE_SUM, SNAPSET_FORMAT_U64, 0, 0, "packets" },
			{ SNAPSET_ROLE_SUM, SNAPSET_FORMAT_U64, 0, 0, "bytes" },
		},
	};
	expect(!snapset_set_init(&set, &shape, NULL, &test_quota));
}

/* Count one packet of 100 bytes, and return the key's packets. */
static u64 count_packet(u64 key)
{
	u64 value[] = { 1, 100 };

	expect(snapset_set_apply(&set, SNAPSET_OP_MERGE, &key, value, NULL) >=
	       0);
	expect(value[1] == 100 * value[0]);
	return value[0];
}

void test_merge_in_place(void)
{
	u64 key, generation, value[2] = {}, deadline = FAR;
	size_t allocated;

	make();
	for (key = 0; key < 2 * KEYS; key++)
		count_packet(key % KEYS);
	generation = test_stats(&set).generation;
	test_settle();
	allocated = shim_allocated();

	shim_task.fail_in = 1;
	shim_task.keep_failing = true;
	for (key = 0; key < KEYS; key++)
		expect(count_packet(key) == 3);
	expect(shim_task.fail_in == 1 && shim_allocated() == allocated);
	key = 0;
	expect(snapset_set_apply_atomic(&set, SNAPSET_OP_RENEW, &key, value,
					&deadline) == SNAPSET_PRESENT);
	expect(shim_task.fail_in == 1 && deadline == FAR);
	shim_task.fail_in = 0;
	shim_task.keep_failing = false;

	expect(test_stats(&set).generation == generation + KEYS + 1);
	snapset_set_destroy(&set);
}

static void count_once(unsigned int thread)
{
	count_packet(0);
}

/* A CPU's first update replaces the block, which must not be left sealed. */
void test_merge_at_quota(void)
{
	unsigned long limit = test_quota_limit;

	make();
	count_packet(0);
	test_quota_limit = 1;
	test_on_threads(2, count_once);
	expect(count_packet(0) == 4);
	test_quota_limit = limit;
	snapset_set_destroy(&set);
}

/* An NMI may interrupt the writer that has a block's lock. */
void test_lookup_in_locked_block(void)
{
	struct snapset_block *block;
	struct snapset_chunk chunk = { .blocks = &block, .room = 1 };
	struct snapset_cursor cursor;
	unsigned long flags, birth;
	u64 key = 0, value[2];

	make();
	count_packet(key);
	snapset_cursor_init(&cursor);
	snapset_cursor_gather(&cursor, snapset_set_enter(&set), false, &chunk);
	expect(block->count == 1);

	local_irq_save(flags);
	birth = snapset_block_lock(block, SNAPSET_BLOCK_WRITING);
	expect(snapset_set_apply_atomic(&set, SNAPSET_OP_LOOKUP, &key, NULL,
					NULL) == SNAPSET_PRESENT);
	expect(snapset_set_apply_atomic(&set, SNAPSET_OP_LOOKUP, &key, value,
					NULL) == -EBUSY);
	/* The same by a request, as in the types that have no match(). */
	expect(snapset_call_atomic(&set, SNAPSET_OP_LOOKUP, &key, NULL, NULL) ==
	       SNAPSET_PRESENT);
	expect(snapset_call_atomic(&set, SNAPSET_OP_LOOKUP, &key, value,
				   NULL) == -EBUSY);
	snapset_block_unlock(block, birth);
	local_irq_restore(flags);
	rcu_read_unlock();
	snapset_set_destroy(&set);
}

/* Only merges change the set, so its packets add up to its generation. */
static u64 check_snapshot(void)
{
	struct snapset_snapshot *snapshot = test_take(&set, NULL, NULL);
	u64 packets = 0;

	for (size_t i = 0; i < snapshot->image.count; i++) {
		const u64 *entry = (u64 *)snapset_image_entry(&snapshot->image,
							      i);

		expect(entry[2] == 100 * entry[1]);
		packets += entry[1];
	}
	expect(packets == snapshot->image.header->generation);
	snapset_snapshot_put(snapshot, &test_quota);
	return packets;
}

static void race(unsigned int thread)
{
	u64 key = 0, value[2];

	if (thread < WRITERS) {
		/* New keys keep coming, so that blocks are replaced and split too. */
		for (unsigned int i = 0; i < MERGES; i++)
			count_packet(test_draw(1 + i * KEYS / MERGES));
		shim_add(&writers_done, 1);
		return;
	}
	while (READ_ONCE(writers_done) < WRITERS) {
		check_snapshot();
		if (snapset_set_apply(&set, SNAPSET_OP_LOOKUP, &key, value,
				      NULL) == SNAPSET_PRESENT)
			expect(value[1] == 100 * value[0]);
	}
}

void test_merge_races(void)
{
	make();
	writers_done = 0;
	test_on_threads(WRITERS + 1, race);
	expect(check_snapshot() == WRITERS * MERGES);
	snapset_set_destroy(&set);
}

/* The short way for packets checks a key only if it does not find it. */
void test_merge_invalid_key(void)
{
	struct snapset_shape shape = { .type = test_type->id };
	struct snapset_ip key = { .family = SNAPSET_FAMILY_IPV4 };
	u64 one = 1;

	memset(&set, 0, sizeof(set));
	set.fields = (struct snapset_fields){
		.count = 2,
		.field = {
			{ SNAPSET_ROLE_KEY, SNAPSET_FORMAT_IP, 0, 0, "" },
			{ SNAPSET_ROLE_SUM, SNAPSET_FORMAT_U64, 0, 0, "packets" },
		},
	};
	expect(!snapset_set_init(&set, &shape, NULL, &test_quota));
	expect(snapset_set_apply(&set, SNAPSET_OP_MERGE, &key, &one, NULL) ==
	       SNAPSET_ABSENT);
	key.address[4] = 1;
	expect(snapset_set_apply_atomic(&set, SNAPSET_OP_MERGE, &key, &one,
					NULL) == -EINVAL);
	expect(snapset_set_apply_atomic(&set, SNAPSET_OP_MATCH_MERGE, &key,
					&one, NULL) == -EINVAL);
	expect(test_stats(&set).count == 1);
	snapset_set_destroy(&set);
}

/* The set has the keys below @present, and grow_or_shrink() moves that to @wanted. */
static u64 present, wanted;
static long settled_use;
static bool changed;

static void grow_or_shrink(void)
{
	for (; present < wanted; present++)
		count_packet(present);
	while (present > wanted) {
		present--;
		expect(snapset_set_apply(&set, SNAPSET_OP_DELETE, &present,
					 NULL, NULL) == SNAPSET_PRESENT);
	}
}

/* Change the set once the scanner is charged for an image, and has no cut yet. */
static void change_before_cut(void)
{
	long charged = snapset_quota_used(&test_quota) - settled_use;

	if (changed || charged < (long)present * set.layout.entry_size)
		return;
	changed = true;
	expect(!set.store->collectors.list.first);
	grow_or_shrink();
}

/* The image is allocated before the cut, and fits however the set changes meanwhile. */
void test_image_before_cut(void)
{
	static const u64 sizes[] = { 8000, 8050, 16000, 4000, 0 };

	make();
	present = 0;
	wanted = sizes[0];
	grow_or_shrink();
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct snapset_snapshot *snapshot;
		size_t size;

		wanted = sizes[i];
		settled_use = snapset_quota_used(&test_quota);
		changed = false;
		shim_task.on_sleep = change_before_cut;
		snapshot = test_take(&set, NULL, NULL);
		shim_task.on_sleep = NULL;
		expect(changed && snapshot->image.count == wanted);
		size = snapset_image_size(&snapshot->image);
		expect(snapshot->image.bytes <= PAGE_ALIGN(size + size / 8));
		snapset_snapshot_put(snapshot, &test_quota);
	}
	snapset_set_destroy(&set);
}
