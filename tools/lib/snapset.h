/* SPDX-License-Identifier: MIT */
/*
 * libsnapset: concurrent in-kernel sets with consistent snapshots.
 *
 * A call that can fail returns 0 or a negative errno, with the meanings listed
 * in <linux/snapset.h>. Calls that open /dev/snapset add two: -ENODEV if the
 * module is not loaded, and -ECONNREFUSED if the caller may not open the
 * device. The library never prints or exits, and keeps no global state.
 *
 * Any number of threads may use a set or a snapshot at once, until one closes
 * it. Threads that share a scan get different pages of it. Closing NULL does
 * nothing.
 *
 * Keys and values are passed by pointer, and have the sizes in the set's shape.
 * Before passing a struct that begins with @size, zero it and set @size to its
 * sizeof.
 */
#ifndef SNAPSET_H
#define SNAPSET_H

#include <linux/snapset.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

struct snapset;
struct snapset_snapshot;
struct snapset_scan;

/**
 * snapset_library_version() - the library's release
 *
 * Return: a static string such as "1.2.3".
 */
const char *snapset_library_version(void);

/**
 * snapset_strerror() - describe an error in snapset's terms
 * @err: a negative errno from this library
 *
 * Return: a static string.
 */
const char *snapset_strerror(int err);

/**
 * snapset_version() - ask the module for its ABI version, features and limits
 * @version: filled in
 *
 * Return: 0 or a negative errno.
 */
int snapset_version(struct snapset_version_args *version);

/**
 * struct snapset_options - what to create
 * @size: sizeof(struct snapset_options)
 * @mode: the permission bits; 0 means 0600
 * @max_entries: the limit, or 0 for none
 * @shape: all zero means a skiplist of u64 keys without values. A size may be
 *	left zero where the format fixes it.
 */
struct snapset_options {
	uint32_t size;
	uint32_t mode;
	uint64_t max_entries;
	struct snapset_shape shape;
};

/**
 * snapset_create() - create a set, or open it if it exists with this shape
 * @name: its name, or NULL for a set that lives until it is closed
 * @options: or NULL for the defaults
 * @flags: %SNAPSET_OPEN_EXCL, and any that snapset_open() takes
 * @set: receives the handle
 *
 * Return: 0, -EEXIST, -EPROTOTYPE if it exists with another shape, or another
 * negative errno. After -ENOMEM the set may exist, and be empty.
 */
int snapset_create(const char *name, const struct snapset_options *options,
		   unsigned int flags, struct snapset **set);

/**
 * snapset_open() - open a named set
 * @name: its name
 * @flags: 0 to read and write, %SNAPSET_OPEN_RDONLY or %SNAPSET_OPEN_MANAGE
 * @set: receives the handle
 *
 * Return: 0, -ENOENT, -EACCES or another negative errno.
 */
int snapset_open(const char *name, unsigned int flags, struct snapset **set);

/**
 * snapset_from_fd() - make a handle of a set descriptor, such as a passed one
 * @fd: the descriptor, which on success belongs to the handle
 * @set: receives the handle
 *
 * Return: 0, -EBADF if @fd is not a set's, or another negative errno.
 */
int snapset_from_fd(int fd, struct snapset **set);

/**
 * snapset_close() - free a handle and close its descriptor
 * @set: the handle
 */
void snapset_close(struct snapset *set);

/**
 * snapset_link() - name a set, so that nobody sees it before it is ready
 * @set: one that snapset_create() made without a name
 * @name: the name
 *
 * Return: 0, -EEXIST, -EPERM, -EINVAL if @set has had a name or is a staged
 * one, or another negative errno.
 */
int snapset_link(struct snapset *set, const char *name);

/**
 * snapset_remove() - remove a name; open handles of its set keep working
 * @name: the name
 *
 * Return: 0, -ENOENT, -EPERM or another negative errno.
 */
int snapset_remove(const char *name);

/**
 * snapset_list() - describe the next named set, in name order
 * @info: with an empty name for the first set, then as the last call left it
 *
 * Return: 0, -ENOENT after the last set, or another negative errno.
 */
int snapset_list(struct snapset_info *info);

/**
 * snapset_fd() - a set's descriptor, which stays the handle's
 * @set: the set
 *
 * Return: the descriptor.
 */
int snapset_fd(const struct snapset *set);

/**
 * snapset_created() - whether the call that gave this handle created the set
 * @set: the set
 *
 * Return: 1 or 0.
 */
int snapset_created(const struct snapset *set);

/**
 * snapset_get_shape() - a set's type, formats and sizes
 * @set: the set
 *
 * Return: the shape, valid until @set is closed.
 */
const struct snapset_shape *snapset_get_shape(const struct snapset *set);

/**
 * snapset_compare() - compare two keys as an ordered set does
 * @shape: their set's shape
 * @a: one key
 * @b: the other
 *
 * Return: less than, equal to or greater than zero, as memcmp() does.
 */
int snapset_compare(const struct snapset_shape *shape, const void *a,
		    const void *b);

/**
 * snapset_insert() - add a key unless it is there
 * @set: the set
 * @key: the key
 * @value: its value, or NULL in a set without values
 *
 * Return: 0, -EEXIST, -ENOSPC or another negative errno.
 */
int snapset_insert(struct snapset *set, const void *key, const void *value);

/**
 * snapset_put() - add a key, or atomically overwrite its value
 * @set: the set
 * @key: the key
 * @value: its value, or NULL in a set without values
 *
 * Return: 0, -ENOSPC or another negative errno.
 */
int snapset_put(struct snapset *set, const void *key, const void *value);

/**
 * snapset_delete() - remove a key
 * @set: the set
 * @key: the key
 *
 * Return: 0, -ENOENT or another negative errno.
 */
int snapset_delete(struct snapset *set, const void *key);

/**
 * snapset_lookup() - find a key
 * @set: the set
 * @key: the key
 * @value: receives its value; may be NULL, and is in a set without values
 *
 * Return: 0, -ENOENT or another negative errno.
 */
int snapset_lookup(struct snapset *set, const void *key, void *value);

/**
 * snapset_batch() - apply one operation to many keys, in order
 * @set: the set
 * @op: the operation
 * @count: the number of keys
 * @keys: the keys, with nothing between them
 * @values: their values, likewise: read by inserts and puts, and written by
 *	lookups that find their key. NULL if there are none, or none is wanted.
 * @results: receives an &enum snapset_result for each; may be NULL
 * @done: receives how many were applied, on failure too. If it is NULL, the
 *	batch goes on after a signal.
 *
 * Return: 0, or a negative errno such as -ENOSPC or, after a signal, -EINTR.
 */
int snapset_batch(struct snapset *set, enum snapset_op op, size_t count,
		  const void *keys, void *values, uint8_t *results,
		  size_t *done);

/**
 * snapset_batch_mixed() - as snapset_batch(), with an operation for each key
 * @set: the set
 * @ops: an &enum snapset_op for each key
 * @count: the number of keys
 * @keys: the keys
 * @values: their values, or NULL
 * @results: receives the results; may be NULL
 * @done: receives how many were applied; may be NULL
 *
 * Return: as snapset_batch().
 */
int snapset_batch_mixed(struct snapset *set, const uint8_t *ops, size_t count,
			const void *keys, void *values, uint8_t *results,
			size_t *done);

/**
 * snapset_count() - the exact number of entries
 * @set: the set
 * @count: receives it; may be NULL
 * @generation: receives the generation at which it held; may be NULL
 *
 * Return: 0 or a negative errno.
 */
int snapset_count(struct snapset *set, uint64_t *count, uint64_t *generation);

/**
 * snapset_stat() - describe a set, without scanning it
 * @set: the set
 * @info: filled in
 *
 * Return: 0 or a negative errno.
 */
int snapset_stat(struct snapset *set, struct snapset_info *info);

/**
 * snapset_configure() - change a set's limit, mode, owner or group
 * @set: the set
 * @changes: the new values, and in its flags which of them to take
 *
 * Return: 0, -EPERM or another negative errno.
 */
int snapset_configure(struct snapset *set,
		      const struct snapset_configure_args *changes);

/**
 * snapset_stage() - make an empty, unnamed set to fill and exchange with @set
 * @set: the set whose shape and limit it gets
 * @staged: receives the handle
 *
 * Return: 0 or a negative errno.
 */
int snapset_stage(struct snapset *set, struct snapset **staged);

/**
 * snapset_exchange() - atomically swap the contents of two sets
 * @set: any set
 * @staged: an unnamed set of the same shape, which gets the old contents
 *
 * Return: 0, -EPROTOTYPE, -ENOSPC or another negative errno.
 */
int snapset_exchange(struct snapset *set, struct snapset *staged);

/**
 * snapset_clear() - atomically empty a set
 * @set: the set
 *
 * Return: 0 or a negative errno.
 */
int snapset_clear(struct snapset *set);

/**
 * snapset_snapshot_take() - list a set as it was at one instant in this call
 * @set: the set
 * @from: the lowest key to include, or NULL
 * @to: the highest key to include, or NULL
 * @snapshot: receives the handle, which does not depend on @set
 *
 * The calls below that read a snapshot work in its mapping: they copy nothing
 * and make no system call. Their pointers are valid until it is closed.
 *
 * Return: 0, -EOPNOTSUPP for a bound on a hash set, or another negative errno.
 */
int snapset_snapshot_take(struct snapset *set, const void *from, const void *to,
			  struct snapset_snapshot **snapshot);

/**
 * snapset_snapshot_from_fd() - map a snapshot descriptor, such as a passed one
 * @fd: the descriptor, which on success belongs to the handle
 * @snapshot: receives the handle
 *
 * Return: 0, -EBADF if @fd holds no snapshot that this library can read, or
 * another negative errno.
 */
int snapset_snapshot_from_fd(int fd, struct snapset_snapshot **snapshot);

/**
 * snapset_snapshot_close() - unmap a snapshot and close its descriptor
 * @snapshot: the snapshot
 */
void snapset_snapshot_close(struct snapset_snapshot *snapshot);

/**
 * snapset_snapshot_fd() - a snapshot's descriptor, which stays the handle's
 * @snapshot: the snapshot
 *
 * Return: the descriptor.
 */
int snapset_snapshot_fd(const struct snapset_snapshot *snapshot);

/**
 * snapset_snapshot_shared() - whether another caller collected this snapshot
 * @snapshot: the snapshot
 *
 * Return: 1 or 0.
 */
int snapset_snapshot_shared(const struct snapset_snapshot *snapshot);

/**
 * snapset_snapshot_header() - a snapshot's generation, shape and layout
 * @snapshot: the snapshot
 *
 * Return: the header, at the start of the mapping.
 */
const struct snapset_header *
snapset_snapshot_header(const struct snapset_snapshot *snapshot);

/**
 * snapset_snapshot_count() - the number of entries in a snapshot
 * @snapshot: the snapshot
 *
 * Return: the number.
 */
size_t snapset_snapshot_count(const struct snapset_snapshot *snapshot);

/**
 * snapset_snapshot_key() - one key of a snapshot
 * @snapshot: the snapshot
 * @index: which, from 0
 *
 * Return: the key, or NULL past the end.
 */
const void *snapset_snapshot_key(const struct snapset_snapshot *snapshot,
				 size_t index);

/**
 * snapset_snapshot_value() - one value of a snapshot
 * @snapshot: the snapshot
 * @index: which, from 0
 *
 * Return: the value, or NULL past the end or if the set has no values.
 */
const void *snapset_snapshot_value(const struct snapset_snapshot *snapshot,
				   size_t index);

/**
 * snapset_snapshot_search() - find a key in a sorted snapshot, by bisection
 * @snapshot: the snapshot
 * @key: the key
 * @index: receives the index of the first key that is not below @key, which is
 *	the count if there is none; may be NULL
 *
 * Return: 0 if that key equals @key, else -ENOENT; -EOPNOTSUPP if the snapshot
 * is not sorted.
 */
int snapset_snapshot_search(const struct snapset_snapshot *snapshot,
			    const void *key, size_t *index);

/**
 * snapset_scan_open() - begin a weakly consistent iteration, in constant memory
 * @set: the set, which must stay open until the scan is closed
 * @from: the key to begin at, inclusive, or NULL; needs an ordered set
 * @flags: 0, or %SNAPSET_SCAN_REVERSE, which needs an ordered set
 * @scan: receives the handle
 *
 * Each key that is present throughout comes exactly once. One that is inserted
 * or deleted meanwhile comes once or not at all.
 *
 * Return: 0, -EOPNOTSUPP or another negative errno.
 */
int snapset_scan_open(struct snapset *set, const void *from, unsigned int flags,
		      struct snapset_scan **scan);

/**
 * snapset_scan_next() - fetch the next page of a scan
 * @scan: the scan
 * @keys: receives up to @capacity keys, with nothing between them
 * @values: receives their values, likewise; may be NULL
 * @capacity: at least 1
 * @count: receives how many; fewer than @capacity may come, but 0 is the end
 *
 * Return: 0 or a negative errno, after which the scan stands where it did.
 */
int snapset_scan_next(struct snapset_scan *scan, void *keys, void *values,
		      size_t capacity, size_t *count);

/**
 * snapset_scan_close() - free a scan
 * @scan: the scan
 */
void snapset_scan_close(struct snapset_scan *scan);

#ifdef __cplusplus
}
#endif

#endif /* SNAPSET_H */
