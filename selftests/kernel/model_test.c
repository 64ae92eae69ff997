// SPDX-License-Identifier: GPL-2.0-only
/*
 * Random operations agree with an array, while the set grows and shrinks, for
 * keys and values of many sizes. The keys include all zeros and all ones.
 */
#include <sys/param.h>

#include "harness.h"

#define UNIVERSE 3000
#define BATCH_MAX 300

struct entry {
	uint8_t key[SNAPSET_KEY_MAX];
	uint8_t value[SNAPSET_VALUE_MAX];
	bool present;
};

/* Every key that may be used, in order. Each test has a process of its own. */
static struct entry entries[UNIVERSE];
static unsigned int universe;
static struct snapset_shape shape;
static uint64_t count, generation;

static int compare(const void *a, const void *b)
{
	uint64_t x, y;

	if (shape.key_format != SNAPSET_FORMAT_U64)
		return memcmp(a, b, shape.key_size);
	memcpy(&x, a, sizeof(x));
	memcpy(&y, b, sizeof(y));
	return (x > y) - (x < y);
}

static bool ordered(void)
{
	return type_is(shape.type, TYPE_ORDERED);
}

static void make_universe(void)
{
	unsigned int capacity = type_of(shape.type)->capacity;
	int size = MIN(UNIVERSE, capacity ?: UNIVERSE);

	memset(entries[1].key, 0xff, shape.key_size);
	/* Keys differ in a few bytes, so many share a long prefix. */
	for (int i = 2; i < size; i++)
		for (int bytes = 0; bytes < 3; bytes++)
			entries[i].key[random_below(shape.key_size)] =
				random_below(256);
	qsort(entries, size, sizeof(*entries), compare);
	universe = 1;
	for (int i = 1; i < size; i++)
		if (compare(&entries[universe - 1], &entries[i]))
			entries[universe++] = entries[i];
}

static struct entry *random_entry(void)
{
	if (!random_below(50))
		return &entries[random_below(2) * (universe - 1)];
	return &entries[random_below(universe)];
}

static enum snapset_op random_op(bool growing)
{
	if (!random_below(30))
		return SNAPSET_OP_MATCH;
	if (!random_below(4))
		return SNAPSET_OP_INSERT + random_below(4);
	return growing ? SNAPSET_OP_INSERT : SNAPSET_OP_DELETE;
}

static void random_value(uint8_t *value)
{
	memset(value, random_below(256), shape.value_size);
	if (shape.value_size)
		value[random_below(shape.value_size)] = random_below(256);
}

/* Apply an operation to the model, which must meet what the set met. */
static void follow(enum snapset_op op, struct entry *entry, const void *value,
		   bool present)
{
	CHECK_EQ(entry->present, present);
	if (op == SNAPSET_OP_LOOKUP || op == SNAPSET_OP_MATCH) {
		CHECK(!present ||
		      !memcmp(entry->value, value, shape.value_size));
		return;
	}
	if (op == (present ? SNAPSET_OP_INSERT : SNAPSET_OP_DELETE))
		return;
	entry->present = op != SNAPSET_OP_DELETE;
	memcpy(entry->value, value, shape.value_size);
	count += entry->present - present;
	generation++;
}

static void single_step(struct snapset *set, enum snapset_op op,
			struct entry *entry)
{
	uint8_t buffer[SNAPSET_VALUE_MAX];
	void *value = shape.value_size ? buffer : NULL;
	int err, expected = entry->present ? 0 : -ENOENT;

	random_value(buffer);
	if (op == SNAPSET_OP_INSERT) {
		err = snapset_insert(set, entry->key, value);
		expected = entry->present ? -EEXIST : 0;
	} else if (op == SNAPSET_OP_PUT) {
		err = snapset_put(set, entry->key, value);
		expected = 0;
	} else if (op == SNAPSET_OP_DELETE) {
		err = snapset_delete(set, entry->key);
	} else if (op == SNAPSET_OP_MATCH) {
		err = snapset_match(set, entry->key, NULL, value);
	} else {
		err = snapset_lookup(set, entry->key, value);
	}
	CHECK_EQ(expected, err);
	follow(op, entry, buffer, entry->present);
}

static void batch_step(struct snapset *set, bool growing)
{
	static uint8_t keys[BATCH_MAX * SNAPSET_KEY_MAX];
	static uint8_t values[BATCH_MAX * SNAPSET_VALUE_MAX];
	uint8_t ops[BATCH_MAX], results[BATCH_MAX];
	size_t length = 1 + random_below(BATCH_MAX);
	struct entry *chosen[BATCH_MAX];

	for (size_t i = 0; i < length; i++) {
		ops[i] = random_op(growing);
		chosen[i] = random_entry();
		memcpy(keys + i * shape.key_size, chosen[i]->key,
		       shape.key_size);
		random_value(values + i * shape.value_size);
	}
	CHECK_EQ(0, snapset_batch_mixed(set, ops, length, keys,
					shape.value_size ? values : NULL,
					results, NULL));
	for (size_t i = 0; i < length; i++)
		follow(ops[i], chosen[i], values + i * shape.value_size,
		       results[i]);
}

/* A listing of the entries from @low to @high, as far as it has been read. */
struct listing {
	struct entry *low, *high, *last;
	int direction;
	uint64_t count;
	bool seen[UNIVERSE];
};

static void listing_add(struct listing *listing, const void *key,
			const void *value)
{
	struct entry *entry = bsearch(key, entries, universe, sizeof(*entries),
				      compare);

	CHECK(entry && entry->present);
	CHECK(entry >= listing->low && entry <= listing->high);
	CHECK(!memcmp(entry->value, value, shape.value_size));
	CHECK(!listing->seen[entry - entries]);
	if (listing->last && ordered())
		CHECK_LT(0, (entry - listing->last) * listing->direction);
	listing->seen[entry - entries] = true;
	listing->last = entry;
	listing->count++;
}

static void listing_end(struct listing *listing)
{
	uint64_t expected = 0;

	for (struct entry *entry = listing->low; entry <= listing->high;
	     entry++)
		expected += entry->present;
	CHECK_EQ(expected, listing->count);
}

static unsigned int alignment(unsigned int size)
{
	return size ? 1U << __builtin_ctz(size | 8) : 1;
}

static void check_header(const struct snapset_header *header, bool range)
{
	unsigned int value_offset = roundup(shape.key_size,
					    alignment(shape.value_size));
	unsigned int widest = MAX(alignment(shape.key_size),
				  alignment(shape.value_size));

	CHECK_EQ(SNAPSET_HEADER_MAGIC, header->magic);
	CHECK_EQ(SNAPSET_HEADER_VERSION, header->version);
	CHECK_EQ(0, header->header_size % 64);
	CHECK_EQ((ordered() ? SNAPSET_HEADER_SORTED : 0) |
			 (range ? SNAPSET_HEADER_RANGE : 0),
		 header->flags);
	CHECK_EQ(generation, header->generation);
	CHECK(!memcmp(&shape, &header->shape, sizeof(shape)));
	CHECK_EQ(value_offset, header->value_offset);
	CHECK_EQ(roundup(value_offset + shape.value_size, widest),
		 header->entry_size);
}

static void check_snapshot(struct snapset *set, struct entry *from,
			   struct entry *to)
{
	struct listing listing = { .low = from ?: entries,
				   .high = to ?: &entries[universe - 1],
				   .direction = 1 };
	const struct snapset_header *header;
	struct snapset_snapshot *snapshot;

	CHECK_EQ(0, snapset_snapshot_take(set, from, to, &snapshot));
	header = snapset_snapshot_header(snapshot);
	check_header(header, from || to);
	for (size_t i = 0; i < header->count; i++) {
		const uint8_t *key = snapset_snapshot_key(snapshot, i);
		size_t at;

		listing_add(&listing, key, key + header->value_offset);
		for (at = shape.key_size; at < header->value_offset; at++)
			CHECK_EQ(0, key[at]);
		for (at += shape.value_size; at < header->entry_size; at++)
			CHECK_EQ(0, key[at]);
	}
	listing_end(&listing);
	snapset_snapshot_close(snapshot);
}

static void check_scan(struct snapset *set, struct entry *from, bool reverse)
{
	static uint8_t keys[BATCH_MAX * SNAPSET_KEY_MAX];
	static uint8_t values[BATCH_MAX * SNAPSET_VALUE_MAX];
	struct listing listing = {
		.low = from && !reverse ? from : entries,
		.high = from && reverse ? from : &entries[universe - 1],
		.direction = reverse ? -1 : 1,
	};
	struct snapset_scan *scan;
	size_t got;

	CHECK_EQ(0,
		 snapset_scan_open(set, from,
				   reverse ? SNAPSET_SCAN_REVERSE : 0, &scan));
	do {
		CHECK_EQ(0,
			 snapset_scan_next(scan, keys,
					   shape.value_size ? values : NULL,
					   1 + random_below(BATCH_MAX), &got));
		for (size_t i = 0; i < got; i++)
			listing_add(&listing, keys + i * shape.key_size,
				    values + i * shape.value_size);
	} while (got);
	listing_end(&listing);
	snapset_scan_close(scan);
}

static void check_all(struct snapset *set)
{
	check_snapshot(set, NULL, NULL);
	check_scan(set, NULL, false);
	if (!ordered())
		return;
	check_snapshot(set, random_entry(), random_entry());
	check_snapshot(set, random_entry(), NULL);
	check_snapshot(set, NULL, random_entry());
	check_scan(set, NULL, true);
	check_scan(set, random_entry(), random_below(2));
}

static void run_phase(struct snapset *set, bool growing)
{
	int rounds = scaled(type_is(shape.type, TYPE_MAIN) ? 40 : 8);

	for (int round = rounds; round >= 0; round--) {
		uint64_t counted, counted_at;

		batch_step(set, growing);
		for (int i = 0; i < 30; i++)
			single_step(set, random_op(growing), random_entry());
		CHECK_EQ(0, snapset_count(set, &counted, &counted_at));
		CHECK_EQ(count, counted);
		CHECK_EQ(generation, counted_at);
		if (round % 20 == 0)
			check_all(set);
	}
}

static void run_model(enum snapset_type type, int key_format, int key_size,
		      int value_size)
{
	struct snapset_options options = { .size = sizeof(options) };
	struct snapset *set;

	shape = (struct snapset_shape){
		.type = type,
		.key_format = key_format,
		.key_size = key_size,
		.value_format = value_size ? SNAPSET_FORMAT_HEX :
					     SNAPSET_FORMAT_NONE,
		.value_size = value_size,
	};
	options.shape = shape;
	random_stream(key_size + value_size);
	make_universe();
	CHECK_EQ(0, snapset_create(NULL, &options, 0, &set));
	run_phase(set, true);
	run_phase(set, false);
	for (unsigned int i = 0; i < universe; i++)
		if (entries[i].present)
			single_step(set, SNAPSET_OP_DELETE, &entries[i]);
	check_all(set);
	run_phase(set, true);
}

TEST_F(keyed, u64_keys)
{
	run_model(variant->type, SNAPSET_FORMAT_U64, 8, 0);
}

TEST_F(sets, u64_keys_with_short_values)
{
	run_model(variant->type, SNAPSET_FORMAT_U64, 8, 3);
}

TEST_F(sets, one_byte_keys)
{
	run_model(variant->type, SNAPSET_FORMAT_HEX, 1, 1);
}

TEST_F(keyed, ipv4_keys)
{
	run_model(variant->type, SNAPSET_FORMAT_IPV4, 4, 8);
}

TEST_F(sets, eight_bytes_that_are_no_number)
{
	run_model(variant->type, SNAPSET_FORMAT_HEX, 8, 2);
}

TEST_F(keyed, odd_sizes)
{
	run_model(variant->type, SNAPSET_FORMAT_HEX, 13, 6);
}

TEST_F(keyed, largest_keys_and_values)
{
	run_model(variant->type, SNAPSET_FORMAT_STRING, 256, 256);
}

TEST_HARNESS_MAIN
