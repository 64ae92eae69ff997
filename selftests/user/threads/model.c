// SPDX-License-Identifier: GPL-2.0-only
/*
 * One thread, and an array that says what its set should hold.
 */
#include "test.h"

#define ENTRY_MAX (SNAPSET_KEY_MAX + SNAPSET_VALUE_MAX)

static unsigned int draw(unsigned int limit)
{
	return random_below(&shim_task.random, limit);
}

/* Keys rise with @index. Long ones share their rank with their neighbours. */
static void make_key(const struct model *model, unsigned int index, u8 *key)
{
	unsigned int size = model->set->layout.shape.key_size;
	u64 number = (u64)index << 50 | index;

	memset(key, index == model->keys - 1 ? 0xff : 0, size);
	if (index == model->keys - 1)
		return;
	if (size == sizeof(number)) {
		memcpy(key, &number, size);
		return;
	}
	key[size - 1] = index;
	if (size > 1)
		key[size - 2] = index >> 8;
	if (size > 2)
		key[0] = index >> 5;
}

static unsigned int index_of(const struct model *model, const u8 *key)
{
	unsigned int size = model->set->layout.shape.key_size, index;

	if (size == sizeof(u64))
		index = get_unaligned((const u64 *)key) >> 50;
	else
		index = key[size - 1] | (size > 1 ? key[size - 2] << 8 : 0);
	return min(index, model->keys - 1);
}

/* An entry as a snapshot must give it, with zeroes for padding. */
static void make_entry(const struct model *model, unsigned int index,
		       u32 version, u8 *entry)
{
	const struct snapset_layout *layout = &model->set->layout;

	memset(entry, 0, layout->entry_size);
	make_key(model, index, entry);
	for (unsigned int i = 0; i < layout->shape.value_size; i++)
		entry[layout->value_offset + i] = (version >> i % 4 * 8) + i;
}

/* Whether @entry has the key and the value that the model has for @index. */
static bool entry_is_right(const struct model *model, unsigned int index,
			   const u8 *entry)
{
	u8 right[ENTRY_MAX];

	make_entry(model, index, model->versions[index], right);
	return model->versions[index] &&
	       !memcmp(entry, right, model->set->layout.entry_size);
}

void model_init(struct model *model, struct snapset_set *set)
{
	*model = (struct model){
		.set = set,
		.keys = set->layout.shape.key_size > 1 ? MODEL_KEYS : 256,
	};
}

int model_apply(struct model *model, enum snapset_op op, unsigned int index)
{
	const struct snapset_layout *layout = &model->set->layout;
	u32 *version = &model->versions[index], next = model->generation + 1;
	u8 entry[ENTRY_MAX];
	int ret;

	make_entry(model, index, next, entry);
	ret = snapset_set_apply(model->set, op, entry,
				layout->shape.value_size ?
					entry + layout->value_offset :
					NULL);
	if (ret < 0)
		return ret;
	expect(ret == (*version ? SNAPSET_PRESENT : SNAPSET_ABSENT));

	if (op == SNAPSET_OP_LOOKUP) {
		expect(!*version || entry_is_right(model, index, entry));
	} else if (op == SNAPSET_OP_PUT ||
		   (op == SNAPSET_OP_INSERT) == !*version) {
		model->count -= *version != 0;
		*version = op == SNAPSET_OP_DELETE ? 0 : next;
		model->count += *version != 0;
		model->generation++;
	}
	return 0;
}

void model_fill(struct model *model, unsigned int count)
{
	while (count--)
		expect(!model_apply(model, SNAPSET_OP_PUT, count));
}

/* @entries must be all of the model from @low to @high, and nothing else. */
static void check_entries(const struct model *model, const u8 *entries,
			  size_t count, unsigned int low, unsigned int high,
			  bool back)
{
	bool seen[MODEL_KEYS] = {};
	unsigned int last = 0;

	for (size_t i = 0; i < count; i++) {
		const u8 *entry = entries + i * model->set->layout.entry_size;
		unsigned int index = index_of(model, entry);

		expect(index >= low && index <= high && !seen[index]);
		expect(entry_is_right(model, index, entry));
		expect(!i || !test_is_ordered() || (index < last) == back);
		seen[index] = true;
		last = index;
	}
	for (unsigned int index = low; index <= high; index++)
		expect(seen[index] || !model->versions[index]);
}

int model_snapshot(const struct model *model, unsigned int low,
		   unsigned int high)
{
	bool range = low || high < model->keys - 1;
	u8 from[SNAPSET_KEY_MAX], to[SNAPSET_KEY_MAX];
	const struct snapset_header *header;
	struct snapset_snapshot *snapshot;
	struct model before = *model;

	make_key(model, low, from);
	make_key(model, high, to);
	snapshot = test_take(model->set, range ? from : NULL,
			     range ? to : NULL);
	if (IS_ERR(snapshot))
		return PTR_ERR(snapshot);

	header = snapshot->image.header;
	expect(header->generation == before.generation);
	expect(header->flags ==
	       ((range ? SNAPSET_HEADER_RANGE : 0) |
		(test_is_ordered() ? SNAPSET_HEADER_SORTED : 0)));
	check_entries(&before, (const u8 *)header + header->header_size,
		      header->count, low, high, false);
	snapset_snapshot_put(snapshot, &test_budget);
	return 0;
}

/* Scan from @start, or from the very start if that is negative. */
static void check_scan(const struct model *model, int start, bool back)
{
	size_t size = model->set->layout.entry_size, count = 0;
	u8 *entries = malloc((model->keys + SNAPSET_SCAN_STEP) * size);
	struct snapset_scan scan;
	u8 key[SNAPSET_KEY_MAX];

	make_key(model, max(start, 0), key);
	expect(!snapset_scan_init(&scan, model->set, back,
				  start < 0 ? NULL : key, 0));
	while (!scan.cursor.done) {
		int got = snapset_scan_step(&scan, entries + count * size,
					    1 + draw(SNAPSET_SCAN_STEP >>
						     draw(8)));

		expect(got >= 0 && count + got <= model->keys);
		count += got;

		/* Take it up again from its last key, as each ioctl does. */
		if (got && draw(2))
			expect(!snapset_scan_init(&scan, model->set, back,
						  entries + (count - 1) * size,
						  scan.order));
	}
	check_entries(model, entries, count, start < 0 || back ? 0 : start,
		      start < 0 || !back ? model->keys - 1 :
					   (unsigned int)start,
		      back);
	free(entries);
}

void model_check(const struct model *model)
{
	struct snapset_stats stats = test_stats(model->set);
	unsigned int last = model->keys - 1, low = draw(last);

	expect(stats.count == model->count);
	expect(stats.generation == model->generation);
	expect(!model_snapshot(model, 0, last));
	check_scan(model, -1, false);
	if (!test_is_ordered())
		return;

	expect(!model_snapshot(model, low, low + draw(last - low)));
	expect(!model_snapshot(model, 0, low));
	expect(!model_snapshot(model, low + 1, last));
	expect(!model_snapshot(model, low + 1, low));
	check_scan(model, -1, true);
	check_scan(model, low, false);
	check_scan(model, low, true);
}

/* Do @op to every key in a scattered order, among calls of all kinds. */
static void sweep(struct model *model, enum snapset_op op)
{
	for (unsigned int i = 0; i < model->keys; i++) {
		unsigned int index = i * 2591 % model->keys;

		expect(!model_apply(model, SNAPSET_OP_LOOKUP,
				    draw(model->keys)));
		expect(!model_apply(model, SNAPSET_OP_INSERT + draw(4), index));
		expect(!model_apply(model, op, index));
		if (i == model->keys / 50 || i == model->keys / 2 ||
		    i == model->keys - 1)
			model_check(model);
	}
}

void test_model(void)
{
	static const unsigned int sizes[][2] = {
		{ 8, 0 },
		{ 8, 8 },
		{ 1, 3 },
		{ 4, 1 },
		{ 9, 8 },
		{ 16, 0 },
		{ SNAPSET_KEY_MAX, SNAPSET_VALUE_MAX },
	};

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct snapset_shape shape = test_shape(sizes[i][0],
							sizes[i][1]);
		struct snapset_set set;
		struct model model;
		u64 empty;

		expect(!snapset_set_init(&set, &shape, NULL, &test_budget));
		model_init(&model, &set);
		model_check(&model);
		empty = test_stats(&set).bytes;

		sweep(&model, SNAPSET_OP_INSERT);
		expect(test_stats(&set).bytes >
		       empty + model.keys * set.layout.entry_size);
		sweep(&model, SNAPSET_OP_DELETE);
		/* The buckets must have gone too. */
		expect(test_stats(&set).bytes < empty + PAGE_SIZE);
		sweep(&model, SNAPSET_OP_PUT);
		snapset_set_destroy(&set);
	}
}
