/* SPDX-License-Identifier: (GPL-2.0 WITH Linux-syscall-note) OR MIT */
/*
 * snapset: concurrent sets with an exact count and point-in-time snapshots.
 */
#ifndef _UAPI_LINUX_SNAPSET_H
#define _UAPI_LINUX_SNAPSET_H

#include <linux/ioctl.h>
#include <linux/types.h>

/**
 * DOC: Conventions
 *
 * Every ioctl takes a struct whose first field is its size in bytes. A struct
 * that is longer than the kernel's is accepted if the excess is zero. Unknown
 * flags and non-zero reserved fields are refused. Fields named out_* are
 * ignored on input by a kernel that knows them, so zero the whole struct first.
 * Pointers travel as 64-bit integers, so the layout is the same for 32-bit
 * callers. Names are NUL-terminated and padded with zeros.
 *
 * An ioctl returns 0, or a new close-on-exec descriptor where it says so. One
 * that fails has changed nothing, except that a batch says how far it got.
 */

/**
 * DOC: Errors
 *
 * - ENOTTY: this kind of descriptor has no such ioctl.
 * - EFAULT: a pointer leads to memory that cannot be read or written.
 * - E2BIG: the struct is over 4096 bytes, or its unknown part is not zero.
 * - EINVAL: the struct is too short, a flag is unknown, a reserved field is
 *   not zero, or a field or name has a value that is never valid there.
 * - EOPNOTSUPP: the set's type keeps no key order, and the request needs one.
 * - EPROTOTYPE: two shapes that must be equal differ.
 * - ENOENT: the name or key is not there.
 * - EEXIST: the name or key is already there.
 * - EACCES: the set's mode forbids this open, or a snapshot's mapping was
 *   asked to be writable.
 * - EPERM: this takes the set's owner, or an administrator.
 * - EBADF: a descriptor is not a set's, or was not opened for this.
 * - ENOSPC: the set would hold more entries than its limit.
 * - EDQUOT: a user's cap on sets or bytes is reached. A set counts against its
 *   creator, whoever writes to it or owns it, and a snapshot against its taker.
 * - ENOMEM: the kernel or the memory cgroup is short of memory.
 * - EMFILE, ENFILE: no descriptor is free.
 * - EINTR: a signal ended a batch, even one without a handler such as a stop;
 *   or a fatal signal ended any other call.
 * - ESTALE: a scan's cursor belongs to another order; see SNAPSET_IOC_STAGE.
 * - EOVERFLOW: one CPU has made all the updates that the set can number,
 *   which is at least 2^48 of a kind. An exchange gives it fresh contents.
 * - EIO: a snapshot failed the module's own check and was withheld.
 */

#define SNAPSET_DEVICE "/dev/snapset"
#define SNAPSET_ABI_VERSION 1

/* What fstatfs() gives as f_type for set and snapshot descriptors. */
#define SNAPSET_FS_MAGIC 0x534e5354

/* Room for a name: 1 to 127 of [A-Za-z0-9_.:@-], the first not '-'. */
#define SNAPSET_NAME_SIZE 128
#define SNAPSET_KEY_MAX 256
#define SNAPSET_VALUE_MAX 256

/**
 * enum snapset_type - the structure that holds a set
 * @SNAPSET_TYPE_SKIPLIST: ordered by key
 * @SNAPSET_TYPE_HASH: unordered; grows and shrinks by itself
 * @SNAPSET_TYPE_TREE: ordered; a balanced binary tree
 * @SNAPSET_TYPE_TRIE: ordered by the key's own bits; the type that holds prefixes
 * @SNAPSET_TYPE_BST: ordered; an unbalanced tree, for few entries
 * @SNAPSET_TYPE_LIST: ordered; no index, for few entries
 * @SNAPSET_TYPE_WFLIST: a list whose updates are wait-free
 * @SNAPSET_TYPE_QUEUE: first in, first out; the kernel gives the u64 keys
 */
enum snapset_type {
	SNAPSET_TYPE_SKIPLIST = 0,
	SNAPSET_TYPE_HASH = 1,
	SNAPSET_TYPE_TREE = 2,
	SNAPSET_TYPE_TRIE = 3,
	SNAPSET_TYPE_BST = 4,
	SNAPSET_TYPE_LIST = 5,
	SNAPSET_TYPE_WFLIST = 6,
	SNAPSET_TYPE_QUEUE = 7,
};

/**
 * enum snapset_format - how tools spell a key or a value
 * @SNAPSET_FORMAT_NONE: no value; size 0
 * @SNAPSET_FORMAT_U64: a number in native byte order; size 8
 * @SNAPSET_FORMAT_IPV4: an address in network byte order; size 4
 * @SNAPSET_FORMAT_IPV6: an address in network byte order; size 16
 * @SNAPSET_FORMAT_STRING: text, padded with zeros; size 1 to 256
 * @SNAPSET_FORMAT_HEX: plain bytes; size 1 to 256
 * @SNAPSET_FORMAT_IP: a &struct snapset_ip; size 17
 * @SNAPSET_FORMAT_NET: a &struct snapset_net; size 18. As a key, it needs a trie.
 * @SNAPSET_FORMAT_MAC: an Ethernet address; size 6
 *
 * %SNAPSET_FORMAT_U64 keys are ordered as numbers, all others as by memcmp().
 * The kernel takes any bytes in any format, but an ip or net key only if it is as
 * its struct says.
 */
enum snapset_format {
	SNAPSET_FORMAT_NONE = 0,
	SNAPSET_FORMAT_U64 = 1,
	SNAPSET_FORMAT_IPV4 = 2,
	SNAPSET_FORMAT_IPV6 = 3,
	SNAPSET_FORMAT_STRING = 4,
	SNAPSET_FORMAT_HEX = 5,
	SNAPSET_FORMAT_IP = 6,
	SNAPSET_FORMAT_NET = 7,
	SNAPSET_FORMAT_MAC = 8,
};

#define SNAPSET_FAMILY_IPV4 4
#define SNAPSET_FAMILY_IPV6 6

/**
 * struct snapset_ip - an address of either family
 * @family: SNAPSET_FAMILY_*
 * @address: in network byte order. IPv4 takes the first four bytes, and the rest
 *	are zero. No IPv6 address is in ::ffff:0:0/96: those are spelt as IPv4.
 */
struct snapset_ip {
	__u8 family;
	__u8 address[16];
};

/**
 * struct snapset_net - a prefix of either family
 * @ip: its first address
 * @length: up to 32 or 128; the address has no bit set beyond it
 */
struct snapset_net {
	struct snapset_ip ip;
	__u8 length;
};

/* Each entry ends with a deadline: a __u64 of CLOCK_BOOTTIME nanoseconds. */
#define SNAPSET_SHAPE_DEADLINES (1U << 0)

/* The deadline of an entry that does not expire. */
#define SNAPSET_NEVER (~0ULL)

/**
 * struct snapset_shape - what is fixed when a set is created
 * @type: an &enum snapset_type
 * @key_format: an &enum snapset_format other than %SNAPSET_FORMAT_NONE
 * @key_size: bytes in each key
 * @value_format: an &enum snapset_format
 * @value_size: bytes in each value
 * @flags: SNAPSET_SHAPE_*
 * @reserved: zero, but for @flags
 */
struct snapset_shape {
	__u16 type;
	__u16 key_format;
	__u16 key_size;
	__u16 value_format;
	__u16 value_size;
	union {
		__u16 flags;
		__u16 reserved[3];
	};
};

#define SNAPSET_IOC_MAGIC 0xE7

/*
 * On /dev/snapset. Unless it was opened for writing, it refuses to give or remove
 * a name, and to open a set with any flags but SNAPSET_OPEN_RDONLY.
 */

/**
 * struct snapset_version_args - ioctl(SNAPSET_IOC_VERSION)
 * @size: sizeof(struct snapset_version_args)
 * @flags: zero
 * @out_abi: %SNAPSET_ABI_VERSION
 * @out_types: bit N is set if &enum snapset_type N is offered
 * @out_features: a bit for each addition to the ABI; there are none
 * @out_user_max_sets: an unprivileged user's cap on sets
 * @out_user_max_bytes: an unprivileged user's cap on memory
 * @out_name_max: the longest name, without its NUL
 * @out_key_max: the largest key
 * @out_value_max: the largest value
 * @out_snapshot_version: the version of the snapshot layout
 */
struct snapset_version_args {
	__u32 size;
	__u32 flags;
	__u32 out_abi;
	__u32 out_types;
	__aligned_u64 out_features;
	__aligned_u64 out_user_max_sets;
	__aligned_u64 out_user_max_bytes;
	__u32 out_name_max;
	__u32 out_key_max;
	__u32 out_value_max;
	__u32 out_snapshot_version;
};

#define SNAPSET_IOC_VERSION _IO(SNAPSET_IOC_MAGIC, 0x00)

/* Create the set unless it exists; if it does, its shape must be equal. */
#define SNAPSET_OPEN_CREATE (1U << 0)
/* With SNAPSET_OPEN_CREATE: fail if it exists. */
#define SNAPSET_OPEN_EXCL (1U << 1)
/* A descriptor that can look up, count, stat, scan and snapshot. */
#define SNAPSET_OPEN_RDONLY (1U << 2)
/* A descriptor only to stat, configure and link: the owner's, in any mode. */
#define SNAPSET_OPEN_MANAGE (1U << 3)

/**
 * struct snapset_open_args - ioctl(SNAPSET_IOC_OPEN)
 * @size: sizeof(struct snapset_open_args)
 * @flags: SNAPSET_OPEN_*; at most one of RDONLY and MANAGE
 * @shape: the new set's shape
 * @max_entries: the new set's limit, or 0 for none
 * @mode: the new set's permission bits, within 0777; no umask applies
 * @out_created: 1 if this call created the set, else 0
 * @name: the set's name; empty, with %SNAPSET_OPEN_CREATE, for an unnamed set
 *
 * Returns a set descriptor. Without %SNAPSET_OPEN_CREATE, @shape, @max_entries
 * and @mode must be zero. A new set belongs to the caller's file system user
 * and group, and its creator gets the access asked for whatever @mode is.
 */
struct snapset_open_args {
	__u32 size;
	__u32 flags;
	struct snapset_shape shape;
	__aligned_u64 max_entries;
	__u32 mode;
	__u32 out_created;
	char name[SNAPSET_NAME_SIZE];
};

#define SNAPSET_IOC_OPEN _IO(SNAPSET_IOC_MAGIC, 0x01)

/**
 * struct snapset_remove_args - ioctl(SNAPSET_IOC_REMOVE)
 * @size: sizeof(struct snapset_remove_args)
 * @flags: zero
 * @name: the name to remove
 *
 * The set lives on until its last descriptor is closed.
 */
struct snapset_remove_args {
	__u32 size;
	__u32 flags;
	char name[SNAPSET_NAME_SIZE];
};

#define SNAPSET_IOC_REMOVE _IO(SNAPSET_IOC_MAGIC, 0x02)

/* The set's type keeps its keys in order. */
#define SNAPSET_STATE_ORDERED (1U << 0)
/* The set's name has been removed. */
#define SNAPSET_STATE_REMOVED (1U << 1)
/* The caller may not read this listed set, and its four figures are zero. */
#define SNAPSET_STATE_UNREADABLE (1U << 2)

/**
 * struct snapset_info - ioctl(SNAPSET_IOC_LIST) and ioctl(SNAPSET_IOC_STAT)
 * @size: sizeof(struct snapset_info)
 * @flags: zero
 * @out_shape: the set's shape
 * @out_value_offset: where the value lies in an entry of a scan or snapshot
 * @out_entry_size: the distance from one entry to the next
 * @out_state: SNAPSET_STATE_*
 * @out_mode: the permission bits
 * @out_uid: the owner, in the caller's user namespace
 * @out_gid: the group, likewise
 * @out_max_entries: the limit, or 0 for none
 * @out_count: the number of entries
 * @out_generation: the generation at which @out_count held
 * @out_bytes: kernel memory that the set uses, without its snapshots
 * @out_snapshots: snapshots of the set that are held; a shared one counts once
 * @name: the set's name, empty if it never had one
 * @out_id: a random number that tells this set from others of the same name
 *
 * %SNAPSET_IOC_LIST describes the set whose name follows @name in strcmp()
 * order, and fails with ENOENT if there is none. Start with an empty @name, and
 * pass the same struct again for each further set. %SNAPSET_IOC_STAT describes
 * the descriptor's set, and ignores @name on input.
 */
struct snapset_info {
	__u32 size;
	__u32 flags;
	struct snapset_shape out_shape;
	__u32 out_value_offset;
	__u32 out_entry_size;
	__u32 out_state;
	__u32 out_mode;
	__u32 out_uid;
	__u32 out_gid;
	__aligned_u64 out_max_entries;
	__aligned_u64 out_count;
	__aligned_u64 out_generation;
	__aligned_u64 out_bytes;
	__aligned_u64 out_snapshots;
	char name[SNAPSET_NAME_SIZE];
	__aligned_u64 out_id;
};

#define SNAPSET_IOC_LIST _IO(SNAPSET_IOC_MAGIC, 0x03)

/**
 * struct snapset_link_args - ioctl(SNAPSET_IOC_LINK)
 * @size: sizeof(struct snapset_link_args)
 * @flags: zero
 * @fd: a set that has never had a name and is not a staged one (else EINVAL)
 * @reserved: zero
 * @name: the name to give it, which must be free
 *
 * Makes a set appear with its contents and settings already in place. For the
 * owner or an administrator, with an @fd that is not read-only.
 */
struct snapset_link_args {
	__u32 size;
	__u32 flags;
	__s32 fd;
	__u32 reserved;
	char name[SNAPSET_NAME_SIZE];
};

#define SNAPSET_IOC_LINK _IO(SNAPSET_IOC_MAGIC, 0x04)

/* On a set descriptor. */

/**
 * struct snapset_key_args - ioctl(SNAPSET_IOC_INSERT), PUT, DELETE and LOOKUP
 * @size: sizeof(struct snapset_key_args)
 * @flags: zero
 * @key: points to the key
 * @value: points to the value to store, or to room for the value found. It is
 *	zero for a delete and for a set without values, and may be for a lookup.
 *
 * Insert fails with EEXIST if the key is there. Put inserts the key or
 * atomically overwrites its value. Delete and lookup fail with ENOENT if the
 * key is not there.
 */
struct snapset_key_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 key;
	__aligned_u64 value;
};

#define SNAPSET_IOC_INSERT _IO(SNAPSET_IOC_MAGIC, 0x10)
#define SNAPSET_IOC_PUT _IO(SNAPSET_IOC_MAGIC, 0x11)
#define SNAPSET_IOC_DELETE _IO(SNAPSET_IOC_MAGIC, 0x12)
#define SNAPSET_IOC_LOOKUP _IO(SNAPSET_IOC_MAGIC, 0x13)

/**
 * enum snapset_op - one operation of a batch
 * @SNAPSET_OP_INSERT: add the key unless it is there
 * @SNAPSET_OP_PUT: add the key, or overwrite its value
 * @SNAPSET_OP_DELETE: remove the key if it is there
 * @SNAPSET_OP_LOOKUP: find the key
 * @SNAPSET_OP_MATCH: among net keys, find the longest prefix that covers the key,
 *	and give it in the key's place; an address is a prefix of full length.
 *	Among other keys, the same as a lookup.
 * @SNAPSET_OP_INCREMENT: add to a u64 value, which wraps and starts from zero if
 *	the key is not there; give the sum in the amount's place
 * @SNAPSET_OP_RENEW: add the key, or keep its value and give it a new deadline
 * @SNAPSET_OP_PUSH: append a value to a queue, and give its number as the key
 * @SNAPSET_OP_POP: remove a queue's first entry, and give its key and value
 */
enum snapset_op {
	SNAPSET_OP_INSERT = 1,
	SNAPSET_OP_PUT = 2,
	SNAPSET_OP_DELETE = 3,
	SNAPSET_OP_LOOKUP = 4,
	SNAPSET_OP_MATCH = 5,
	SNAPSET_OP_INCREMENT = 6,
	SNAPSET_OP_RENEW = 7,
	SNAPSET_OP_PUSH = 8,
	SNAPSET_OP_POP = 9,
};

/**
 * enum snapset_result - what an operation of a batch met
 * @SNAPSET_ABSENT: the key was not there; an insert or put has added it
 * @SNAPSET_PRESENT: the key was there; a put has overwritten it, a delete has
 *	removed it, a lookup has given its value, an insert has done nothing
 */
enum snapset_result {
	SNAPSET_ABSENT = 0,
	SNAPSET_PRESENT = 1,
};

/**
 * struct snapset_batch_args - ioctl(SNAPSET_IOC_BATCH)
 * @size: sizeof(struct snapset_batch_args)
 * @flags: zero
 * @op: the &enum snapset_op to apply to every key, or zero to use @ops
 * @reserved: zero
 * @count: the number of operations
 * @ops: points to a byte for each, an &enum snapset_op; zero if @op is given
 * @keys: points to @count keys, with nothing between them
 * @values: points to @count values, likewise. An insert or put reads its own,
 *	and a lookup that finds its key writes its own. It is zero for a set
 *	without values, and may be if nothing is inserted or put.
 * @results: points to room for @count bytes, an &enum snapset_result each; or
 *	zero
 * @out_done: how many operations were applied
 *
 * The operations run in order. Each is atomic; the batch is not. Whether the
 * call succeeds or fails, exactly the first @out_done were applied and have
 * their results; results beyond those mean nothing. Set @out_done to zero
 * first, as it is not written if the struct itself is refused.
 *
 * The arrays must not overlap. If there is a lookup, all of @values must be
 * readable and writable: the other values are written back as they were. Results
 * can be lost only by unmapping their array while the call is running.
 */
struct snapset_batch_args {
	__u32 size;
	__u32 flags;
	__u32 op;
	__u32 reserved;
	__aligned_u64 count;
	__aligned_u64 ops;
	__aligned_u64 keys;
	__aligned_u64 values;
	__aligned_u64 results;
	__aligned_u64 out_done;
};

#define SNAPSET_IOC_BATCH _IO(SNAPSET_IOC_MAGIC, 0x14)

/**
 * struct snapset_count_args - ioctl(SNAPSET_IOC_COUNT)
 * @size: sizeof(struct snapset_count_args)
 * @flags: zero
 * @out_count: the exact number of entries
 * @out_generation: the generation at which it held
 */
struct snapset_count_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 out_count;
	__aligned_u64 out_generation;
};

#define SNAPSET_IOC_COUNT _IO(SNAPSET_IOC_MAGIC, 0x15)
#define SNAPSET_IOC_STAT _IO(SNAPSET_IOC_MAGIC, 0x16)

#define SNAPSET_CONFIGURE_MAX (1U << 0)
#define SNAPSET_CONFIGURE_MODE (1U << 1)
#define SNAPSET_CONFIGURE_UID (1U << 2)
#define SNAPSET_CONFIGURE_GID (1U << 3)

/**
 * struct snapset_configure_args - ioctl(SNAPSET_IOC_CONFIGURE)
 * @size: sizeof(struct snapset_configure_args)
 * @flags: SNAPSET_CONFIGURE_*, the fields to change; the others must be zero
 * @max_entries: the limit, or 0 for none. Lowering it removes no entry.
 * @mode: the permission bits, within 0777
 * @uid: the owner. Only an administrator can give a set away.
 * @gid: the group. An owner can choose among the groups that it is in.
 * @reserved: zero
 *
 * For the owner or an administrator, on a descriptor that is not read-only.
 * All of the changes are made, or none.
 */
struct snapset_configure_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 max_entries;
	__u32 mode;
	__u32 uid;
	__u32 gid;
	__u32 reserved;
};

#define SNAPSET_IOC_CONFIGURE _IO(SNAPSET_IOC_MAGIC, 0x17)

/**
 * struct snapset_snapshot_args - ioctl(SNAPSET_IOC_SNAPSHOT)
 * @size: sizeof(struct snapset_snapshot_args)
 * @flags: zero
 * @from: points to the lowest key to include, or zero for no lower bound
 * @to: points to the highest key to include, or zero for no upper bound
 * @out_shared: 1 if the result is one that another caller collected, else 0
 * @reserved: zero
 *
 * Returns a snapshot descriptor, which offers read-only mmap(), read(), lseek()
 * and fstat(). Its bytes are a &struct snapset_header and then the entries.
 * Bounds need an ordered set; if @from is above @to, the snapshot is empty.
 */
struct snapset_snapshot_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 from;
	__aligned_u64 to;
	__u32 out_shared;
	__u32 reserved;
};

#define SNAPSET_IOC_SNAPSHOT _IO(SNAPSET_IOC_MAGIC, 0x18)

/* Go from high keys to low. Needs an ordered set. */
#define SNAPSET_SCAN_REVERSE (1U << 0)
/* Begin at the key in @cursor, inclusive. Needs an ordered set. */
#define SNAPSET_SCAN_FROM (1U << 1)

/**
 * struct snapset_scan_args - ioctl(SNAPSET_IOC_SCAN)
 * @size: sizeof(struct snapset_scan_args)
 * @flags: SNAPSET_SCAN_*
 * @entries: points to room for @capacity entries, laid out as in a snapshot
 * @capacity: at least 1
 * @out_count: how many were written; fewer than @capacity only at the end
 * @token: zero to begin; afterwards what the last call left here
 * @cursor: the key to begin at, with %SNAPSET_SCAN_FROM; afterwards what the
 *	last call left here
 *
 * Pass the same struct again for each further page. The kernel keeps no state
 * between calls, and a call that fails leaves the cursor where it was. Each key
 * that is present throughout comes exactly once, and no key comes twice.
 */
struct snapset_scan_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 entries;
	__u32 capacity;
	__u32 out_count;
	__aligned_u64 token;
	__u8 cursor[SNAPSET_KEY_MAX];
};

#define SNAPSET_IOC_SCAN _IO(SNAPSET_IOC_MAGIC, 0x19)

/**
 * struct snapset_stage_args - ioctl(SNAPSET_IOC_STAGE)
 * @size: sizeof(struct snapset_stage_args)
 * @flags: zero
 *
 * Returns the descriptor of a new, empty, unnamed set of the caller's, with this
 * set's shape, limit and hash seed, to be filled and exchanged with it. Needs
 * write access. A scan carries on across such an exchange. Exchanging a hash
 * set with one that was created apart changes its seed, and so its order: scans
 * under way then fail with ESTALE.
 */
struct snapset_stage_args {
	__u32 size;
	__u32 flags;
};

#define SNAPSET_IOC_STAGE _IO(SNAPSET_IOC_MAGIC, 0x1a)

/**
 * struct snapset_exchange_args - ioctl(SNAPSET_IOC_EXCHANGE)
 * @size: sizeof(struct snapset_exchange_args)
 * @flags: zero
 * @fd: another set of the same shape, which has never had a name (else EINVAL)
 * @reserved: zero
 *
 * Atomically swaps the two sets' contents. Needs write access to both. Fails
 * with ENOSPC if @fd holds more entries than this set's limit. Calls on this
 * set go on meanwhile; calls on @fd wait for the exchange to end.
 */
struct snapset_exchange_args {
	__u32 size;
	__u32 flags;
	__s32 fd;
	__u32 reserved;
};

#define SNAPSET_IOC_EXCHANGE _IO(SNAPSET_IOC_MAGIC, 0x1b)

/* The contents of a snapshot descriptor. */

#define SNAPSET_HEADER_MAGIC 0x50414e53 /* "SNAP" on a little-endian CPU */
#define SNAPSET_HEADER_VERSION 1

/* The entries are in ascending key order. */
#define SNAPSET_HEADER_SORTED (1U << 0)
/* The snapshot was taken with a bound. */
#define SNAPSET_HEADER_RANGE (1U << 1)

/**
 * struct snapset_header - the start of a snapshot, in native byte order
 * @magic: %SNAPSET_HEADER_MAGIC
 * @version: %SNAPSET_HEADER_VERSION
 * @header_size: where the first entry lies; a multiple of 64
 * @flags: SNAPSET_HEADER_*; ignore those that you do not know
 * @count: the number of entries
 * @generation: the set's generation when it held these entries
 * @shape: the set's shape
 * @value_offset: where the value lies in an entry; the key lies at 0
 * @entry_size: the distance from one entry to the next
 * @set_id: the set's, as in &struct snapset_info
 *
 * A key or value is aligned to the largest of 8, 4, 2 and 1 that divides its
 * size, and any padding is zero. The snapshot is @header_size + @count *
 * @entry_size bytes long.
 */
struct snapset_header {
	__u32 magic;
	__u32 version;
	__u32 header_size;
	__u32 flags;
	__aligned_u64 count;
	__aligned_u64 generation;
	struct snapset_shape shape;
	__u32 value_offset;
	__u32 entry_size;
	__aligned_u64 set_id;
};

#endif /* _UAPI_LINUX_SNAPSET_H */
