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
 * A set's shape is what is fixed when it is created: its type, and the formats
 * and sizes of its keys and values. Its generation is a number that changes
 * whenever its contents do.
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
struct snapset_watch;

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
 * @version: receives the answer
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
 *	left zero where the format fixes it. Net keys need %SNAPSET_TYPE_TRIE.
 *	With the flag %SNAPSET_SHAPE_EVICT, a set at @max_entries makes room.
 * @timeout: the nanoseconds that entries last by default, or %SNAPSET_NEVER. If it
 *	is not 0, the set has %SNAPSET_SHAPE_DEADLINES.
 * @fields: the entries' fields, for a key that has several; or NULL. With it,
 *	leave the formats and sizes in @shape zero.
 * @reason: NULL, or room for %SNAPSET_REASON_SIZE bytes. If snapset_create() fails
 *	with -EINVAL, it gets a sentence that says why. It is left empty
 *	otherwise, and by a module without %SNAPSET_FEATURE_FIELDS.
 */
struct snapset_options {
	uint32_t size;
	uint32_t mode;
	uint64_t max_entries;
	struct snapset_shape shape;
	uint64_t timeout;
	const struct snapset_fields *fields;
	char *reason;
};

/**
 * snapset_create() - create a set, or open it if it exists with this shape
 * @name: its name, or NULL for a set that lives until it is closed
 * @options: its shape and settings, or NULL for the defaults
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
 * @name: its name. A set that ipset made in the caller's network namespace is
 *	"ipset/NAME", and needs CAP_NET_ADMIN there.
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
 * snapset_accept_exceptions() - say that the caller knows exceptions
 * @set: any set; call this before other threads use the handle
 *
 * A program that took an exception for an ordinary entry would invert its meaning.
 * So until this call, a batch reports an exception as %SNAPSET_ABSENT, and
 * snapshots, scans and watches of a set with %SNAPSET_SHAPE_EXCEPTIONS fail with
 * -EOPNOTSUPP. A staged set or a parcel has a handle of its own, which needs its own
 * call. A single lookup or match always gives -ENOENT for an exception.
 */
void snapset_accept_exceptions(struct snapset *set);

/**
 * snapset_close() - free a handle and close its descriptor
 * @set: the handle, or NULL
 */
void snapset_close(struct snapset *set);

/**
 * snapset_link() - give an unnamed set a name
 * @set: a set that snapset_create() made without a name
 * @name: the name to give it
 *
 * A set that is filled and configured first is never seen half made.
 *
 * Return: 0, -EEXIST, -EPERM, -EINVAL if @set has had a name or came from
 * snapset_stage(), or another negative errno.
 */
int snapset_link(struct snapset *set, const char *name);

/**
 * snapset_link_replace() - name a set, taking the name from any set that has it
 * @set: a set that snapset_create() made without a name
 * @name: the name to give it
 *
 * Return: as snapset_link() and snapset_remove(), but never -EEXIST or -ENOENT.
 */
int snapset_link_replace(struct snapset *set, const char *name);

/**
 * snapset_remove() - remove a set's name
 * @name: the name
 *
 * Open handles of the set keep working.
 *
 * Return: 0, -ENOENT, -EPERM, -EBUSY, or another negative errno.
 */
int snapset_remove(const char *name);

/**
 * snapset_list() - describe the next named set, in name order
 * @info: with an empty name for the first set, then as the last call left it
 *
 * The sets that ipset made are left out unless @info has the flag
 * %SNAPSET_LIST_IPSET. Their names can have any bytes, so escape them for display.
 *
 * Return: 0, -ENOENT after the last set, or another negative errno.
 */
int snapset_list(struct snapset_info *info);

/**
 * snapset_fd() - get a set's descriptor
 * @set: the set
 *
 * Return: the descriptor, which the caller must not close.
 */
int snapset_fd(const struct snapset *set);

/**
 * snapset_created() - tell whether the call that gave a handle created the set
 * @set: the handle
 *
 * Return: 1 if it did, and 0 if it opened a set that existed.
 */
int snapset_created(const struct snapset *set);

/**
 * snapset_get_shape() - get a set's type, formats and sizes
 * @set: the set
 *
 * Return: the shape, which is valid until @set is closed.
 */
const struct snapset_shape *snapset_get_shape(const struct snapset *set);

/**
 * snapset_get_fields() - get the table of fields that describes a set's entries
 * @set: the set
 *
 * Return: the table, which is valid until @set is closed. It has no rows if the
 * module lacks %SNAPSET_FEATURE_FIELDS.
 */
const struct snapset_fields *snapset_get_fields(const struct snapset *set);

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
 * Return: 0, -EEXIST, -ENOSPC, or another negative errno.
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
 * @value: receives its value; may be NULL, and must be in a set without values
 *
 * Return: 0, -ENOENT or another negative errno.
 */
int snapset_lookup(struct snapset *set, const void *key, void *value);

/**
 * snapset_match() - find the longest prefix that covers a key
 * @set: the set. Unless its keys are nets or have net fields, this is a lookup.
 * @key: the key; an address is a &struct snapset_net of full length
 * @found: receives the key that matched; may be NULL, or @key itself
 * @value: receives its value; may be NULL
 *
 * Return: 0, -ENOENT or another negative errno.
 */
int snapset_match(struct snapset *set, const void *key, void *found,
		  void *value);

/**
 * snapset_put_if() - overwrite a key's value if it is still the expected one
 * @set: a set with values
 * @key: the key
 * @value: its new value
 * @expected: the value that it must have; receives the one that it has
 *
 * To change a value without losing another thread's update, look it up, compute
 * the new one from @expected, and repeat the last step while this gives -ECANCELED.
 * The entry gets the set's default time-out, as with snapset_put().
 *
 * Return: 0; -ECANCELED if the key has another value; -ENOENT if it is absent or an
 * exception; or another negative errno.
 */
int snapset_put_if(struct snapset *set, const void *key, const void *value,
		   void *expected);

/**
 * snapset_delete_if() - remove a key if its value is still the expected one
 * @set: a set with values
 * @key: the key
 * @expected: the value that it must have; receives the one that it has
 *
 * Return: as snapset_put_if().
 */
int snapset_delete_if(struct snapset *set, const void *key, void *expected);

/**
 * snapset_lookup_delete() - remove a key, and get the value that it had
 * @set: a set with values
 * @key: the key
 * @value: receives the value; may be NULL
 *
 * Return: 0, -ENOENT if the key is absent or an exception, or another negative errno.
 */
int snapset_lookup_delete(struct snapset *set, const void *key, void *value);

/**
 * snapset_merge() - merge numbers into a value, each by the rule of its field
 * @set: a set whose value has the format %SNAPSET_FORMAT_FIELDS
 * @key: the key; if it is absent, it is added with @numbers as its value
 * @numbers: one for each field of the value; receives the result
 *
 * All the fields change at one instant. For a time-out, use snapset_apply().
 *
 * Return: 0; -EOPNOTSUPP for a set with another kind of value; or an error of
 * snapset_put().
 */
int snapset_merge(struct snapset *set, const void *key, uint64_t *numbers);

/**
 * snapset_increment() - atomically add to a u64 value, which wraps around
 * @set: the set
 * @key: the key; if it is not there, it is added and its value starts from 0
 * @amount: what to add
 * @sum: receives the new value; may be NULL
 *
 * Return: 0, -EOPNOTSUPP without u64 values, -ENOSPC, or another negative
 * errno.
 */
int snapset_increment(struct snapset *set, const void *key, int64_t amount,
		      uint64_t *sum);

/**
 * snapset_renew() - add a key, or keep its value and give it a new deadline
 * @set: the set
 * @key: the key
 * @value: its value if the key is new, or NULL in a set without values
 * @timeout: nanoseconds from now, %SNAPSET_NEVER, or 0 for the set's default
 *
 * Return: 0, -ENOSPC or another negative errno.
 */
int snapset_renew(struct snapset *set, const void *key, const void *value,
		  uint64_t timeout);

/**
 * snapset_push() - append to a queue
 * @set: the queue
 * @value: the item
 * @number: receives its number; may be NULL
 *
 * Return: 0, -EOPNOTSUPP for another type, -ENOSPC or another negative errno.
 */
int snapset_push(struct snapset *set, const void *value, uint64_t *number);

/**
 * snapset_pop() - remove a queue's first item
 * @set: the queue, whose snapset_fd() polls readable while it has one
 * @flags: 0 or %SNAPSET_POP_WAIT
 * @number: receives its number; may be NULL
 * @value: receives the item; may be NULL
 *
 * Return: 0, -ENOENT if it is empty, -EINTR or another negative errno.
 */
int snapset_pop(struct snapset *set, unsigned int flags, uint64_t *number,
		void *value);

/**
 * struct snapset_times - the time-outs and deadlines of operations
 * @size: sizeof(struct snapset_times)
 * @flags: 0, or %SNAPSET_TIME_ABSOLUTE if the time-outs are deadlines
 * @timeout: the time-out of every operation: nanoseconds, %SNAPSET_NEVER, or 0
 *	for the set's default
 * @timeouts: a time-out for each operation, in place of @timeout; or NULL
 * @deadlines: receives the deadline of each entry found or stored; or NULL
 */
struct snapset_times {
	uint32_t size;
	uint32_t flags;
	uint64_t timeout;
	const uint64_t *timeouts;
	uint64_t *deadlines;
};

/**
 * snapset_apply() - carry out any one operation, with a time-out
 * @set: the set
 * @op: an &enum snapset_op; %SNAPSET_OP_APPEND is only for batches. An insert, a
 *	put or a lookup-and-delete may have %SNAPSET_OP_EXCEPT added. For an operation
 *	that compares values, use snapset_apply_if().
 * @key: the key. A match among net keys, a push and a pop write to it.
 * @value: the value to store, or room for the value found; or NULL. An
 *	increment reads its amount from here, and writes the sum back.
 * @times: the time-out, and where to put the deadline; or NULL
 *
 * Return: as the call that is named after the operation.
 */
int snapset_apply(struct snapset *set, unsigned int op, void *key, void *value,
		  const struct snapset_times *times);

/**
 * snapset_apply_if() - a conditional put or delete, with a time-out
 * @set: a set with values
 * @op: %SNAPSET_OP_PUT_IF or %SNAPSET_OP_DELETE_IF; with %SNAPSET_OP_EXCEPT added,
 *	it is for an exception, and not for an ordinary entry
 * @key: the key
 * @value: the value to store; NULL for a delete
 * @expected: the value that the key must have; receives the one that it has
 * @times: the time-out, and where to put the deadline; or NULL
 *
 * Return: as snapset_put_if().
 */
int snapset_apply_if(struct snapset *set, unsigned int op, const void *key,
		     const void *value, void *expected,
		     const struct snapset_times *times);

/**
 * snapset_now() - read the clock of deadlines, which no time namespace shifts
 * @set: any set
 * @now: receives the time, in nanoseconds
 *
 * Return: 0 or a negative errno.
 */
int snapset_now(struct snapset *set, uint64_t *now);

/**
 * snapset_batch() - apply one operation to many keys, in order
 * @set: the set
 * @op: the operation; one that writes to its key needs snapset_batch_apply()
 * @count: the number of keys
 * @keys: the keys, with nothing between them
 * @values: their values, with nothing between them, each used as by
 *	snapset_apply(). It is NULL if the set has no values, or none is wanted.
 * @results: receives an &enum snapset_result for each key; may be NULL
 * @done: receives how many operations were applied, on failure too. If it is
 *	NULL, the batch goes on after a signal.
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
 * @keys: the keys, with nothing between them
 * @values: their values, with nothing between them, or NULL
 * @results: receives an &enum snapset_result for each key; may be NULL
 * @done: receives how many operations were applied; may be NULL
 *
 * Return: as snapset_batch().
 */
int snapset_batch_mixed(struct snapset *set, const uint8_t *ops, size_t count,
			const void *keys, void *values, uint8_t *results,
			size_t *done);

/**
 * snapset_batch_apply() - as snapset_batch(), with any operations and time-outs
 * @set: the set
 * @op: the operation for all keys, or 0 to use @ops
 * @ops: an &enum snapset_op for each key, or NULL
 * @count: the number of keys
 * @keys: the keys, each used as by snapset_apply()
 * @values: their values, with nothing between them, or NULL
 * @times: the time-outs, and where to put the deadlines; or NULL
 * @results: receives an &enum snapset_result for each key; may be NULL
 * @done: receives how many operations were applied; may be NULL
 *
 * Return: as snapset_batch().
 */
int snapset_batch_apply(struct snapset *set, unsigned int op,
			const uint8_t *ops, size_t count, void *keys,
			void *values, const struct snapset_times *times,
			uint8_t *results, size_t *done);

/**
 * snapset_batch_apply_if() - as snapset_batch_apply(), with conditional operations too
 * @set: the set
 * @op: the operation for all keys, or 0 to use @ops
 * @ops: an &enum snapset_op for each key, or NULL
 * @count: the number of keys
 * @keys: the keys, each used as by snapset_apply()
 * @values: their values, with nothing between them, or NULL
 * @expected: as many values again, each used as by snapset_apply_if(); or NULL
 * @times: the time-outs, and where to put the deadlines; or NULL
 * @results: receives an &enum snapset_result for each key; may be NULL
 * @done: receives how many operations were applied; may be NULL
 *
 * A condition that does not hold gives %SNAPSET_DIFFERENT, and the batch goes on.
 *
 * Return: as snapset_batch().
 */
int snapset_batch_apply_if(struct snapset *set, unsigned int op,
			   const uint8_t *ops, size_t count, void *keys,
			   void *values, void *expected,
			   const struct snapset_times *times, uint8_t *results,
			   size_t *done);

/**
 * snapset_count() - get the exact number of entries
 * @set: the set
 * @count: receives the number; may be NULL
 * @generation: receives the generation at which that number held; may be NULL
 *
 * Return: 0 or a negative errno.
 */
int snapset_count(struct snapset *set, uint64_t *count, uint64_t *generation);

/**
 * snapset_stat() - describe a set, without reading its entries
 * @set: the set
 * @info: receives the description
 *
 * Return: 0 or a negative errno.
 */
int snapset_stat(struct snapset *set, struct snapset_info *info);

/**
 * snapset_configure() - change a set's limit, time-out, mode, owner or payer
 * @set: the set
 * @changes: the new settings; its flags say which of them to apply
 *
 * The payer is the user whose quota the set is charged to.
 *
 * Return: 0, -EPERM or another negative errno.
 */
int snapset_configure(struct snapset *set,
		      const struct snapset_configure_args *changes);

/**
 * snapset_audit() - count the users of a set that given settings would refuse
 * @set: the set
 * @uid: the owner to assume
 * @gid: the group to assume
 * @mode: the permission bits to assume
 * @strangers: receives the number of open descriptors, firewall rules and BPF
 *	handles whose users would be refused
 *
 * An open descriptor keeps its access when the owner or mode changes. This call
 * tells whether anybody has kept access in that way.
 *
 * Return: 0 or a negative errno.
 */
int snapset_audit(struct snapset *set, uint32_t uid, uint32_t gid,
		  uint32_t mode, uint32_t *strangers);

/**
 * snapset_rules_next() - find the next network namespace whose rules use a set
 * @set: the set, which the caller must own or administer
 * @netns: 0 to begin, and afterwards what the last call left here. It receives
 *	the namespace's inode number, as stat() shows it for /proc/PID/ns/net.
 * @rules: receives the number of the set's firewall rules in that namespace
 *
 * Return: 0, -ENOENT after the last namespace, -EPERM or another negative errno.
 */
int snapset_rules_next(struct snapset *set, uint64_t *netns, uint64_t *rules);

/**
 * snapset_bpf_handle() - get the number by which BPF programs reach a set
 * @set: the set; if it is read-only, so is the handle
 * @handle: receives the number
 *
 * Return: 0, -EOPNOTSUPP if the module has no kfuncs, or another negative errno.
 */
int snapset_bpf_handle(struct snapset *set, uint64_t *handle);

/**
 * snapset_stage() - make an empty, unnamed set to fill and exchange with @set
 * @set: the set whose shape, limit and default time-out it gets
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
 * snapset_exchange_if() - snapset_exchange(), unless the set has changed
 * @set: any set
 * @staged: an unnamed set of the same shape, which gets the old contents
 * @generation: the one that @set must have, such as that in the header of the
 *	snapshot from which @staged was made
 *
 * Return: as snapset_exchange(); or -ECANCELED if @set is at another generation, or
 * if an update of it raced with this call. Both sets are then as they were.
 */
int snapset_exchange_if(struct snapset *set, struct snapset *staged,
			uint64_t generation);

/**
 * snapset_clear() - atomically empty a set
 * @set: the set
 *
 * Return: 0 or a negative errno.
 */
int snapset_clear(struct snapset *set);

/**
 * snapset_drain() - atomically take all entries, so that no kill can lose them
 * @set: the set
 * @flags: 0; or %SNAPSET_DRAIN_LEFTOVER, to take the oldest leftover and leave
 *	the set's own entries alone
 * @parcel: receives the parcel
 *
 * A parcel is an unnamed set that holds the entries of one drain. The kernel
 * keeps it until it is confirmed. If it is closed unconfirmed, as when the
 * caller is killed, it becomes a leftover, which a later call can take.
 *
 * Take leftovers until -ENOENT, then the set's own entries. Deal with each
 * parcel, call snapset_confirm() on it, and close it.
 *
 * Return: 0, -ENOENT if there is no leftover, or another negative errno.
 */
int snapset_drain(struct snapset *set, unsigned int flags,
		  struct snapset **parcel);

/**
 * snapset_confirm() - say that a parcel's entries have been dealt with
 * @parcel: what snapset_drain() gave
 *
 * Return: 0, or -EBADF if it is another set or has been confirmed.
 */
int snapset_confirm(struct snapset *parcel);

/**
 * snapset_parcel_next() - open a set's next unconfirmed parcel without taking
 *	it
 * @set: the set
 * @number: 0 for the first parcel; receives the parcel's number, to pass to the
 *	next call
 * @parcel: receives the parcel, as a read-only set
 *
 * Return: 0, -ENOENT after the last parcel, or another negative errno.
 */
int snapset_parcel_next(struct snapset *set, uint64_t *number,
			struct snapset **parcel);

/**
 * snapset_park() - make an unnamed set a leftover of another set
 * @set: the set that gets the leftover
 * @parcel: an unnamed set of the same shape, which the caller then closes
 *
 * This restores a parcel that was saved before anybody confirmed it.
 *
 * Return: 0, -EPROTOTYPE, -EINVAL, or another negative errno.
 */
int snapset_park(struct snapset *set, struct snapset *parcel);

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
 * @snapshot: the snapshot, or NULL
 */
void snapset_snapshot_close(struct snapset_snapshot *snapshot);

/**
 * snapset_snapshot_fd() - get a snapshot's descriptor
 * @snapshot: the snapshot
 *
 * Return: the descriptor, which the caller must not close.
 */
int snapset_snapshot_fd(const struct snapset_snapshot *snapshot);

/**
 * snapset_snapshot_shared() - tell whether another caller collected a snapshot
 * @snapshot: the snapshot
 *
 * Callers that ask at about the same time may be given the same snapshot.
 *
 * Return: 1 if another caller did the work, else 0.
 */
int snapset_snapshot_shared(const struct snapset_snapshot *snapshot);

/**
 * snapset_snapshot_header() - get a snapshot's generation, shape and layout
 * @snapshot: the snapshot
 *
 * Return: the header, which lies at the start of the mapping.
 */
const struct snapset_header *
snapset_snapshot_header(const struct snapset_snapshot *snapshot);

/**
 * snapset_snapshot_fields() - get the table of fields that a snapshot carries
 * @snapshot: the snapshot
 *
 * Return: the table; or NULL if the header's shape describes the entries alone,
 * as it does unless it has %SNAPSET_FORMAT_FIELDS.
 */
const struct snapset_fields *
snapset_snapshot_fields(const struct snapset_snapshot *snapshot);

/**
 * snapset_snapshot_count() - get the number of entries in a snapshot
 * @snapshot: the snapshot
 *
 * Return: the number.
 */
size_t snapset_snapshot_count(const struct snapset_snapshot *snapshot);

/**
 * snapset_snapshot_key() - get the key of one entry of a snapshot
 * @snapshot: the snapshot
 * @index: the position of the entry, counted from 0
 *
 * Return: the key, or NULL if @index is past the end.
 */
const void *snapset_snapshot_key(const struct snapset_snapshot *snapshot,
				 size_t index);

/**
 * snapset_snapshot_value() - get the value of one entry of a snapshot
 * @snapshot: the snapshot
 * @index: the position of the entry, counted from 0
 *
 * Return: the value, or NULL if @index is past the end or the set has no
 * values.
 */
const void *snapset_snapshot_value(const struct snapset_snapshot *snapshot,
				   size_t index);

/**
 * snapset_snapshot_deadline() - get the deadline of one entry of a snapshot
 * @snapshot: the snapshot
 * @index: the position of the entry, counted from 0
 *
 * Return: the deadline, or %SNAPSET_NEVER if @index is past the end or the set
 * has no deadlines.
 */
uint64_t snapset_snapshot_deadline(const struct snapset_snapshot *snapshot,
				   size_t index);

/**
 * snapset_snapshot_is_exception() - tell whether an entry of a snapshot is an exception
 * @snapshot: the snapshot
 * @index: the position of the entry, counted from 0
 *
 * Return: 1 if it is; 0 if it is an ordinary entry, or @index is past the end.
 */
int snapset_snapshot_is_exception(const struct snapset_snapshot *snapshot,
				  size_t index);

/**
 * snapset_snapshot_now() - read the clock of deadlines without an open set
 * @snapshot: any snapshot
 * @now: receives the present time, in nanoseconds
 *
 * Unlike the other calls on a snapshot, this one makes a system call.
 *
 * Return: 0 or a negative errno.
 */
int snapset_snapshot_now(const struct snapset_snapshot *snapshot,
			 uint64_t *now);

/**
 * snapset_snapshot_match() - as snapset_match(), in a snapshot
 * @snapshot: the snapshot
 * @key: the key; an address is a &struct snapset_net of full length
 * @index: receives the index of the entry that matched; may be NULL
 *
 * A sorted snapshot is searched by bisection, and any other from start to end.
 *
 * Return: 0; -ENOENT if nothing matches, or the best match is an exception; or -EINVAL
 * for an address or a prefix that no set would take.
 */
int snapset_snapshot_match(const struct snapset_snapshot *snapshot,
			   const void *key, size_t *index);

/**
 * snapset_snapshot_search() - find a key in a sorted snapshot, by bisection
 * @snapshot: the snapshot
 * @key: the key
 * @index: receives the index of the first key that is not below @key, which is
 *	the count if there is none; may be NULL
 *
 * Return: 0 if the key at that index equals @key, else -ENOENT; -EOPNOTSUPP if
 * the snapshot is not sorted.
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
 * @values: receives their values, with nothing between them; may be NULL
 * @capacity: how many entries there is room for; at least 1
 * @count: receives how many came. That may be fewer than @capacity, but only 0
 *	means that the scan has ended.
 *
 * Return: 0 or a negative errno. An error does not move the scan on.
 */
int snapset_scan_next(struct snapset_scan *scan, void *keys, void *values,
		      size_t capacity, size_t *count);

/**
 * snapset_scan_next_timed() - as snapset_scan_next(), with deadlines
 * @scan: the scan
 * @keys: receives up to @capacity keys, with nothing between them
 * @values: receives their values, with nothing between them; may be NULL
 * @deadlines: receives their deadlines, or %SNAPSET_NEVER; may be NULL
 * @capacity: how many entries there is room for; at least 1
 * @count: receives how many came. That may be fewer than @capacity, but only 0
 *	means that the scan has ended.
 *
 * Return: as snapset_scan_next().
 */
int snapset_scan_next_timed(struct snapset_scan *scan, void *keys, void *values,
			    uint64_t *deadlines, size_t capacity,
			    size_t *count);

/**
 * snapset_scan_next_marked() - as snapset_scan_next_timed(), with exceptions
 * @scan: the scan
 * @keys: receives up to @capacity keys, with nothing between them
 * @values: receives their values, with nothing between them; may be NULL
 * @deadlines: receives their deadlines, or %SNAPSET_NEVER; may be NULL
 * @exceptions: receives 1 for each exception, and 0 for each other entry; may be NULL
 * @capacity: how many entries there is room for; at least 1
 * @count: receives how many came, as for snapset_scan_next()
 *
 * Return: as snapset_scan_next().
 */
int snapset_scan_next_marked(struct snapset_scan *scan, void *keys,
			     void *values, uint64_t *deadlines,
			     uint8_t *exceptions, size_t capacity,
			     size_t *count);

/**
 * snapset_scan_close() - free a scan
 * @scan: the scan, or NULL
 */
void snapset_scan_close(struct snapset_scan *scan);

/**
 * snapset_wait() - sleep until a set's generation differs from a known one
 * @set: the set
 * @generation: the last generation that the caller has seen
 * @timeout_ms: how long to wait, as for poll()
 *
 * Return: 0, -ETIMEDOUT, -EINTR, or another negative errno.
 */
int snapset_wait(struct snapset *set, uint64_t generation, int timeout_ms);

/**
 * snapset_poll_open() - as snapset_wait(), for an event loop
 * @set: the set
 * @generation: the last generation that the caller has seen
 * @fd: receives a descriptor, for the caller to close, that polls readable
 *	while the set's generation differs from @generation
 *
 * Return: 0 or a negative errno.
 */
int snapset_poll_open(struct snapset *set, uint64_t generation, int *fd);

/**
 * snapset_poll_rearm() - make a descriptor wait for the next change
 * @fd: what snapset_poll_open() gave
 * @generation: the last generation that the caller has seen
 *
 * Return: 0 or a negative errno.
 */
int snapset_poll_rearm(int fd, uint64_t generation);

/**
 * enum snapset_change_kind - how an entry differs from the state before
 * @SNAPSET_CHANGE_ADDED: its key is new
 * @SNAPSET_CHANGE_REMOVED: its key is gone
 * @SNAPSET_CHANGE_VALUE: it has another value, or has become or ceased to be an
 *	exception; and maybe it has another deadline
 * @SNAPSET_CHANGE_DEADLINE: it has another deadline only
 */
enum snapset_change_kind {
	SNAPSET_CHANGE_ADDED = 1,
	SNAPSET_CHANGE_REMOVED = 2,
	SNAPSET_CHANGE_VALUE = 3,
	SNAPSET_CHANGE_DEADLINE = 4,
};

/**
 * struct snapset_change - an entry as it is now or, if it is gone, as it was
 * @key: its key
 * @value: its value, or NULL in a set without values
 * @deadline: its deadline, or %SNAPSET_NEVER
 * @kind: an &enum snapset_change_kind
 */
struct snapset_change {
	const void *key;
	const void *value;
	uint64_t deadline;
	uint32_t kind;
};

/* The first step gives the whole set as added, even if it is empty. */
#define SNAPSET_WATCH_INITIAL (1U << 0)
/* The least pause between two steps is 1 ms, not 10. */
#define SNAPSET_WATCH_PROMPT (1U << 1)

/**
 * snapset_watch_open() - begin to follow a set's changes, from its present state
 * @set: the set, which must stay open until the watch is closed
 * @flags: %SNAPSET_WATCH_INITIAL and %SNAPSET_WATCH_PROMPT
 * @watch: receives the handle, which is for one thread at a time
 *
 * Return: 0 or a negative errno.
 */
int snapset_watch_open(struct snapset *set, unsigned int flags,
		       struct snapset_watch **watch);

/**
 * snapset_watch_next() - wait for the net changes since the last call
 * @watch: the watch
 * @timeout_ms: how long to wait, as for poll()
 * @changes: receives the changes, one for each key that differs. They are valid
 *	until the next call on @watch.
 * @count: receives their number, which is 0 only in the first step of a watch
 *	with %SNAPSET_WATCH_INITIAL
 *
 * Each call is one step from one true state of the set to another. It costs as much
 * as what has changed, of which the kernel keeps a record. If that has overflowed, or
 * after an exchange, the step compares whole snapshots, so nothing is lost however
 * slow the caller is. After a step, the watch pauses for at least 10 ms, and takes no
 * other step of that kind for 20 times the CPU time that the step took.
 *
 * Return: 0; -ETIMEDOUT; -EINTR; -EIDRM once the set's name has been removed
 * and all changes until then have been given; or another negative errno. No
 * change is lost by an error.
 */
int snapset_watch_next(struct snapset_watch *watch, int timeout_ms,
		       const struct snapset_change **changes, size_t *count);

/**
 * snapset_watch_is_exception() - tell whether a change concerns an exception
 * @watch: the watch
 * @change: one of the changes that its last step gave
 *
 * Return: 1 if the entry is an exception or, if it is gone, was one; else 0.
 */
int snapset_watch_is_exception(const struct snapset_watch *watch,
			       const struct snapset_change *change);

/**
 * snapset_watch_fd() - get a watch's descriptor, for an event loop
 * @watch: the watch
 *
 * Return: a descriptor, which the caller must not close. When it polls
 * readable, call snapset_watch_next() with a time-out of 0.
 */
int snapset_watch_fd(const struct snapset_watch *watch);

/**
 * snapset_watch_generation() - get the generation that a watch has reached
 * @watch: the watch
 *
 * Return: the set's generation in the state to which the last step led.
 */
uint64_t snapset_watch_generation(const struct snapset_watch *watch);

/**
 * snapset_watch_snapshot() - get the state of the set that a watch has reached
 * @watch: the watch
 *
 * From the first call on, each step of this watch takes a whole snapshot. That call
 * may have to build its result in the library's memory, and then it has no descriptor.
 *
 * Return: a snapshot, which is valid until the next snapset_watch_next(); or NULL if
 * there was no memory to build it.
 */
const struct snapset_snapshot *
snapset_watch_snapshot(const struct snapset_watch *watch);

/**
 * snapset_watch_close() - free a watch
 * @watch: the watch, or NULL
 */
void snapset_watch_close(struct snapset_watch *watch);

#ifdef __cplusplus
}
#endif

#endif /* SNAPSET_H */
