/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Sets of u64 keys in which each key has the value that value_of() gives, so
 * that whatever reads an entry can check it. A queue is filled by pushing those
 * values, and an item's key is taken to be the one that its value is of.
 */
#ifndef SELFTEST_SETS_H
#define SELFTEST_SETS_H

#include <errno.h>
#include <snapset.h>
#include <stdbool.h>
#include <sys/ioctl.h>

#include "../history/types.h"

#define MS 1000000ULL
#define HOUR (3600000 * MS)

/* A pointer, as the ABI passes it. */
#define PTR(pointer) ((uint64_t)(uintptr_t)(pointer))

static inline uint64_t value_of(uint64_t key)
{
	return ~key * 0x9e3779b97f4a7c15;
}

static inline uint64_t key_of(uint64_t value)
{
	return ~(value * 0xf1de83e19937733d);
}

/* A type's line in the table. */
const struct set_type *type_of(enum snapset_type id);

/* Whether a type has any of these TYPE_* traits. */
static inline bool type_is(enum snapset_type id, unsigned int traits)
{
	return type_of(id)->traits & traits;
}

/* A system call's result, with failure as a negative errno. */
static inline long outcome(long result)
{
	return result < 0 ? -errno : result;
}

static inline int raw_call(int fd, unsigned int command, void *args)
{
	return outcome(ioctl(fd, command, args));
}

static inline struct snapset_options options_for(enum snapset_type type)
{
	return (struct snapset_options){
		.size = sizeof(struct snapset_options),
		.shape.type = type,
		.shape.key_format = SNAPSET_FORMAT_U64,
		.shape.key_size = 8,
		.shape.value_format = SNAPSET_FORMAT_U64,
		.shape.value_size = 8,
	};
}

/* These four return what the library does. */

static inline int insert_key(struct snapset *set, uint64_t key)
{
	return snapset_insert(set, &key, &(uint64_t){ value_of(key) });
}

static inline int put_key(struct snapset *set, uint64_t key)
{
	return snapset_put(set, &key, &(uint64_t){ value_of(key) });
}

static inline int delete_key(struct snapset *set, uint64_t key)
{
	return snapset_delete(set, &key);
}

/* As snapset_lookup(), and check the value. */
int lookup_key(struct snapset *set, uint64_t key);

/* @name may be NULL. */
struct snapset *create_set(const char *name, enum snapset_type type);

/* The same with entries of %WIDE bytes, for apply_run(): few of them fill megabytes. */
#define WIDE (8 + SNAPSET_VALUE_MAX)
struct snapset *create_wide(const char *name, enum snapset_type type);

/* Make an unnamed set whose entries last @timeout nanoseconds by default. */
struct snapset *create_timed(enum snapset_type type, uint64_t timeout);

/* The time on the clock of deadlines. */
uint64_t now_of(struct snapset *set);

/* The key of an entry of a scan or snapshot, whose value is checked. */
uint64_t entry_key(enum snapset_type type, const uint64_t *entry);

struct snapset *open_set(const char *name, unsigned int flags);

/*
 * Change one of a set's attributes.
 * @which: a SNAPSET_CONFIGURE_*
 * @value: its new value
 *
 * Return: as snapset_configure().
 */
int configure(struct snapset *set, unsigned int which, uint64_t value);

/*
 * Apply an operation to consecutive keys.
 * @op: the operation
 * @first: the lowest key
 * @count: how many
 *
 * Return: as snapset_batch().
 */
int apply_run(struct snapset *set, enum snapset_op op, uint64_t first,
	      uint64_t count);

/* Insert or delete @count consecutive keys. */
void fill(struct snapset *set, uint64_t first, uint64_t count);
void drain(struct snapset *set, uint64_t first, uint64_t count);

uint64_t count_of(struct snapset *set);
struct snapset_info stat_of(struct snapset *set);

/* Take a snapshot of a whole set. */
struct snapset_snapshot *take(struct snapset *set);

static inline uint64_t generation_of(const struct snapset_snapshot *snapshot)
{
	return snapset_snapshot_header(snapshot)->generation;
}

/*
 * Read a key of a snapshot, and check its value and its order.
 * @index: which
 *
 * Return: the key.
 */
uint64_t key_at(const struct snapset_snapshot *snapshot, size_t index);

/*
 * Check that a snapshot holds just some consecutive keys.
 * @first: the lowest key
 * @count: how many
 */
void check_run(const struct snapset_snapshot *snapshot, uint64_t first,
	       uint64_t count);

/*
 * check_run() for a set's count and a new snapshot.
 * @first: the lowest key
 * @count: how many
 */
void check_set(struct snapset *set, uint64_t first, uint64_t count);

#endif /* SELFTEST_SETS_H */
