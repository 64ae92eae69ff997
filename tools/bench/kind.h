/* SPDX-License-Identifier: MIT */
/*
 * What the benchmark needs of a set, snapset's or a peer's. No operation
 * returns an error: it calls die().
 */
#ifndef BENCH_KIND_H
#define BENCH_KIND_H

#include <err.h>
#include <linux/snapset.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/**
 * struct digest - what a dump has seen
 * @count: the number of keys
 * @sum: their sum
 * @min: the lowest
 * @max: the highest
 * @keys: receives the first @room of them
 * @room: may be 0
 */
struct digest {
	uint64_t count;
	uint64_t sum;
	uint64_t min;
	uint64_t max;
	uint64_t *keys;
	size_t room;
};

static inline void digest_add(struct digest *digest, uint64_t key)
{
	if (digest->count < digest->room)
		digest->keys[digest->count] = key;
	if (!digest->count++ || key < digest->min)
		digest->min = key;
	if (key > digest->max)
		digest->max = key;
	digest->sum += key;
}

/* The most keys in one call of a kind's batch operation. */
#define BATCH_KEYS 1024

/* What a key, which is always a number here, is stored as. */
enum entry_form {
	ENTRY_NUMBER, /* a u64 */
	ENTRY_PAIR, /* a u64 with a u64 value */
	ENTRY_ADDRESS, /* an IPv4 address */
	ENTRY_IP, /* the same, as an ip key */
	ENTRY_FLOW, /* a 5-tuple: two ip fields, each with a port */
	ENTRY_STRING, /* 64 bytes, of which all keys share the first 56 */
	ENTRY_WIDE, /* 256 bytes, with a value of 256 */
};

/**
 * struct kind - one implementation of a set of u64 keys
 * @name: what reports call it
 * @group: of the peers with the same one, only the best counts; may be NULL
 * @ours: it is snapset, and has @range if @ordered; in userspace, also @stage and @count
 * @ordered: it keeps its keys in order
 * @bulk_load: filling it is faster in huge batches, which @batch accepts
 * @idle: it does no work, to show what the method costs; it is nobody's rival
 * @on_request: a measure of all kinds leaves it out unless --only matches it
 * @limit: the most keys that it can hold, or 0
 * @type: snapset's type
 * @entry: snapset's shape
 * @deadlines: its entries have them
 * @create: make a set that is tuned for @expected keys, and can hold @most
 * @stage: make an empty set that orders its keys as another does
 * @destroy: free a set
 * @apply: insert, delete or look up a key; false if it was there, or was not
 * @batch: @apply for each key, and count the successes; may be NULL
 * @insert_until: insert up to BATCH_KEYS new keys, with deadlines on CLOCK_BOOTTIME
 * @push: append an item to a queue
 * @pop: take its first item, which must exist
 * @dump: read every key, in the fastest way on offer
 * @range: read the keys from one to another, inclusive
 * @count: the number of keys
 * @bytes: the memory that it says it uses; may be NULL
 * @settle: wait for the work that updates have left behind; may be NULL
 */
struct kind {
	const char *name;
	const char *group;
	bool ours;
	bool ordered;
	bool bulk_load;
	bool idle;
	bool on_request;
	size_t limit;
	enum snapset_type type;
	enum entry_form entry;
	bool deadlines;
	void *(*create)(const struct kind *kind, size_t expected, size_t most);
	void *(*stage)(void *set);
	void (*destroy)(void *set);
	bool (*apply)(void *set, enum snapset_op op, uint64_t key);
	size_t (*batch)(void *set, enum snapset_op op, const uint64_t *keys,
			size_t count);
	void (*insert_until)(void *set, const uint64_t *keys,
			     const uint64_t *deadlines, size_t count);
	void (*push)(void *set, uint64_t item);
	uint64_t (*pop)(void *set);
	struct digest (*dump)(void *set, struct digest digest);
	struct digest (*range)(void *set, uint64_t from, uint64_t to);
	uint64_t (*count)(void *set);
	uint64_t (*bytes)(void *set);
	void (*settle)(void *set);
};

#define THREADS_MAX 64

/* Below THREADS_MAX, and different in threads that use a set at once. */
extern __thread unsigned int thread_slot;

/* Print a message, and exit. */
#define die(...) errx(1, __VA_ARGS__)

/**
 * allocate() - calloc(), or die
 * @count: the number of elements
 * @size: the size of each
 *
 * Return: the memory.
 */
void *allocate(size_t count, size_t size);

/* The finalizer of SplitMix64: a bijection, and a good, fast hash function. */
static inline uint64_t scramble(uint64_t x)
{
	x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
	x = (x ^ x >> 27) * 0x94d049bb133111eb;
	return x ^ x >> 31;
}

#endif /* BENCH_KIND_H */
