// SPDX-License-Identifier: GPL-2.0-only
/*
 * One thread, and an array that says what its set should hold.
 */
#include "test.h"

#define ENTRY_MAX (SNAPSET_KEY_MAX + SNAPSET_VALUE_MAX + sizeof(u64))
#define BATCH_MAX 48
/* No test lasts until then. */
#define FAR_DEADLINE (1ULL << 62)

/* Keys rise with @index. Long ones share their sort key with their neighbours. */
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

static void make_value(const struct model *model, u64 number, u8 *value)
{
	unsigned int size = model->set->layout.shape.value_size;

	if (size == sizeof(number))
		memcpy(value, &number, size);
	else
		for (unsigned int i = 0; i < size; i++)
			value[i] = (number >> i % 8 * 8) + i;
}

static bool has_deadlines(const struct model *model)
{
	return model->set->layout.shape.flags & SNAPSET_SHAPE_DEADLINES;
}

/* Whether @entry is what the model has for @index, with zeroes for padding. */
static bool entry_is_right(const struct model *model, unsigned int index,
			   const u8 *entry)
{
	const struct snapset_layout *layout = &model->set->layout;
	const struct model_entry *mine = &model->entries[index];
	u8 right[ENTRY_MAX];

	memset(right, 0, layout->entry_size);
	make_key(model, index, right);
	make_value(model, mine->value, right + layout->value_offset);
	if (has_deadlines(model))
		memcpy(right + layout->entry_size - sizeof(u64),
		       &mine->deadline, sizeof(u64));
	return mine->deadline && !memcmp(entry, right, layout->entry_size);
}

void model_init(struct model *model, struct snapset_set *set)
{
	*model = (struct model){
		.set = set,
		.keys = set->layout.shape.key_size > 1 ? test_keys(MODEL_KEYS) :
							 256,
	};
}

/* An operation, in the model's terms. */
struct call {
	enum snapset_op op;
	unsigned int index;
	struct model_entry entry;
};

/* Draw a value and a deadline, and spell the operands. */
static void ask(const struct model *model, struct call *call, u8 *key,
		u8 *value, u64 *deadline)
{
	call->entry.value = random_next(&shim_task.random);
	call->entry.deadline = 0;
	if (has_deadlines(model) && test_draw(2))
		call->entry.deadline = test_draw(4) ?
					       FAR_DEADLINE + test_draw(1000) :
					       SNAPSET_NEVER;
	make_key(model, call->index, key);
	make_value(model, call->entry.value, value);
	*deadline = call->entry.deadline;
}

/* Apply a call to the model, and compare what the set gave. */
static void answer(struct model *model, const struct call *call, int result,
		   const u8 *value, u64 deadline)
{
	struct model_entry *entry = &model->entries[call->index];
	bool reads = call->op == SNAPSET_OP_LOOKUP ||
		     call->op == SNAPSET_OP_MATCH;
	struct model_entry next = call->entry;
	bool present = entry->deadline;
	u8 right[SNAPSET_VALUE_MAX];

	expect(result == (present ? SNAPSET_PRESENT : SNAPSET_ABSENT));
	if (call->op == SNAPSET_OP_INCREMENT) {
		next.value += entry->value;
		next.deadline = next.deadline ?: entry->deadline;
	}
	if (call->op == SNAPSET_OP_RENEW && present)
		next.value = entry->value;
	next.deadline = next.deadline ?: SNAPSET_NEVER;
	if (call->op == SNAPSET_OP_DELETE)
		next = (struct model_entry){};

	if (!reads &&
	    call->op != (present ? SNAPSET_OP_INSERT : SNAPSET_OP_DELETE)) {
		model->count += !!next.deadline - present;
		model->generation++;
		*entry = next;
	}
	if (!entry->deadline)
		return;
	expect(!has_deadlines(model) || deadline == entry->deadline);
	make_value(model, entry->value, right);
	if (reads || call->op == SNAPSET_OP_INCREMENT)
		expect(!memcmp(value, right,
			       model->set->layout.shape.value_size));
}

int model_apply(struct model *model, enum snapset_op op, unsigned int index)
{
	u8 key[SNAPSET_KEY_MAX], value[SNAPSET_VALUE_MAX];
	struct call call = { .op = op, .index = index };
	u64 deadline;
	int ret;

	ask(model, &call, key, value, &deadline);
	ret = snapset_set_apply(model->set, op, key,
				model->set->layout.shape.value_size ? value :
								      NULL,
				has_deadlines(model) ? &deadline : NULL);
	if (ret < 0)
		return ret;
	answer(model, &call, ret, value, deadline);
	return 0;
}

/* Any operation that the set's shape allows. */
static enum snapset_op draw_op(const struct model *model)
{
	enum snapset_op op = SNAPSET_OP_INSERT + test_draw(SNAPSET_OP_RENEW);

	if ((op == SNAPSET_OP_INCREMENT &&
	     model->set->layout.shape.value_format != SNAPSET_FORMAT_U64) ||
	    (op == SNAPSET_OP_RENEW && !has_deadlines(model)))
		return SNAPSET_OP_DELETE;
	return op;
}

int model_batch(struct model *model, unsigned int index)
{
	const struct snapset_shape *shape = &model->set->layout.shape;
	u8 values[BATCH_MAX * SNAPSET_VALUE_MAX], ops[BATCH_MAX];
	u8 keys[BATCH_MAX * SNAPSET_KEY_MAX], results[BATCH_MAX];
	enum snapset_op same = test_draw(2) ? draw_op(model) : 0;
	unsigned int spread = 1 << test_draw(8);
	struct call calls[BATCH_MAX];
	u64 deadlines[BATCH_MAX];
	struct snapset_batch batch = {
		.ops = ops,
		.keys = keys,
		.values = shape->value_size ? values : NULL,
		.results = results,
		.count = 1 + test_draw(BATCH_MAX),
		.deadlines = has_deadlines(model) ? deadlines : NULL,
	};
	int err;

	for (unsigned int i = 0; i < batch.count; i++) {
		calls[i].op = same ?: draw_op(model);
		calls[i].index =
			(index + (spread > 1 ? test_draw(spread) : i)) %
			model->keys;
		ops[i] = calls[i].op;
		ask(model, &calls[i], keys + i * shape->key_size,
		    values + i * shape->value_size, &deadlines[i]);
	}
	err = snapset_set_batch(model->set, &batch);
	expect(err ? batch.done < batch.count : batch.done == batch.count);
	for (unsigned int i = 0; i < batch.done; i++)
		answer(model, &calls[i], results[i],
		       values + i * shape->value_size, deadlines[i]);
	return err;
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
		expect(seen[index] || !model->entries[index].deadline);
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
	snapset_snapshot_put(snapshot, &test_quota);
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
					    1 + test_draw(SNAPSET_SCAN_STEP >>
							  test_draw(8)));

		expect(got >= 0 && count + got <= model->keys);
		count += got;

		/* Take it up again from its last key, as each ioctl does. */
		if (got && test_draw(2))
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
	unsigned int last = model->keys - 1, low = test_draw(last);

	expect(stats.count == model->count);
	expect(stats.generation == model->generation);
	expect(!model_snapshot(model, 0, last));
	check_scan(model, -1, false);
	if (!test_is_ordered())
		return;

	expect(!model_snapshot(model, low, low + test_draw(last - low)));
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
				    test_draw(model->keys)));
		expect(!model_apply(model, draw_op(model), index));
		expect(!model_apply(model, op, index));
		if (i == model->keys / 50 || i == model->keys / 2 ||
		    i == model->keys - 1)
			model_check(model);
	}
}

void test_model(void)
{
	/* The sizes of key and value, and the flags. */
	static const unsigned int shapes[][3] = {
		{ 8, 0 },
		{ 8, 8 },
		{ 1, 3 },
		{ 4, 0 },
		{ 4, 1, SNAPSET_SHAPE_DEADLINES },
		{ 9, 8, SNAPSET_SHAPE_DEADLINES },
		{ 16, 0 },
		{ SNAPSET_KEY_MAX, SNAPSET_VALUE_MAX, SNAPSET_SHAPE_DEADLINES },
	};

	for (size_t i = 0; i < ARRAY_SIZE(shapes); i++) {
		struct snapset_shape shape = test_shape(shapes[i][0],
							shapes[i][1]);
		struct snapset_set set;
		struct model model;
		u64 empty, full;

		shape.flags = shapes[i][2];
		expect(!test_make(&set, &shape, NULL, &test_quota));
		model_init(&model, &set);
		/* The lists are slow enough as it is. */
		if (!(test_type->traits & TYPE_MAIN))
			model.keys = min(model.keys, 1500U);
		model_check(&model);
		empty = test_stats(&set).bytes;

		sweep(&model, SNAPSET_OP_INSERT);
		test_settle();
		full = test_stats(&set).bytes;
		expect(full > model.keys * set.layout.entry_size);
		sweep(&model, SNAPSET_OP_DELETE);
		/* The blocks and the index must have gone too. */
		test_settle();
		expect(test_stats(&set).bytes < empty + PAGE_SIZE);
		for (unsigned int j = 0; j < model.keys / 10; j++)
			expect(!model_batch(&model, test_draw(model.keys)));
		model_check(&model);
		snapset_set_destroy(&set);
	}
}
