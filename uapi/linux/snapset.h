/* SPDX-License-Identifier: (GPL-2.0 WITH Linux-syscall-note) OR MIT */
/*
 * snapset: concurrent sets with an exact count and point-in-time snapshots.
 */
#ifndef _UAPI_LINUX_SNAPSET_H
#define _UAPI_LINUX_SNAPSET_H

#include <linux/ioctl.h>
#include <linux/types.h>

/**
 * DOC: Terms
 *
 * - A set's shape is what is fixed when it is created: its type, and the formats
 *   and sizes of its keys and values.
 * - Its generation is a number that changes whenever its contents do.
 * - Each unprivileged user has a quota of sets and of memory. A set's payer is the
 *   user whose quota it is charged to, which need not be its owner.
 * - A drain moves all of a set's entries into a parcel: an unnamed set that the
 *   kernel keeps until the caller confirms that it has dealt with them.
 * - A leftover is a parcel that was closed without being confirmed, and waits for
 *   the next drain. To park a set is to make it a leftover of another set.
 * - An audit counts the users of a set whom a given owner and mode would refuse.
 */

/**
 * DOC: Conventions
 *
 * Every ioctl takes a struct whose first field is its size in bytes. A struct
 * that is longer than the kernel's is accepted if the excess is zero. One that
 * has grown is accepted from its *_SIZE_VER0 up: the fields that it lacks count
 * as zero, and are not written. Unknown flags and non-zero reserved fields are
 * refused. Fields named out_* are ignored on input by a kernel that knows them,
 * so zero the whole struct first.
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
 * - EOPNOTSUPP: the request needs something that the set or the module lacks,
 *   such as a key order, deadlines or u64 values. Or it is a queue's operation
 *   on another type, or the reverse.
 * - EPROTOTYPE: two shapes, or their tables of fields, must be equal and differ.
 * - ENOENT: the name, key or parcel is not there, or the queue is empty.
 * - EEXIST: the name or key is already there.
 * - ECANCELED: the condition of an update or an exchange did not hold.
 * - EACCES: the set's mode forbids this open, or a snapshot's mapping was
 *   asked to be writable.
 * - EPERM: only the set's owner or an administrator may do this, or the set is
 *   ipset's and the caller lacks CAP_NET_ADMIN.
 * - ERANGE: the set is ipset's, and its options exclude this key.
 * - EBADF: a descriptor is not a set's, or was not opened for this.
 * - EBUSY: a firewall rule uses the set.
 * - ENOSPC: the set would hold more entries than its own limit, or than its
 *   type allows.
 * - EDQUOT: a user's quota of sets or bytes is used up. A set is charged to its
 *   payer, whoever writes to it or owns it, and a snapshot to the user who took it.
 * - ENOMEM: the kernel or the memory cgroup is short of memory.
 * - EMFILE, ENFILE: no descriptor is free.
 * - EINTR: a signal ended a batch, even one without a handler such as a stop;
 *   or a signal ended a pop that waited; or a fatal one ended any other call.
 * - ESTALE: the order of the set's keys changed during a scan; see
 *   SNAPSET_IOC_STAGE. Or a watch's changes are no longer on record.
 * - EOVERFLOW: one CPU's count of inserts, deletes or overwrites in this set has
 *   run out, which takes at least 2^48 of them; or a queue has given out its
 *   highest number. Exchanging the set's contents makes it usable again.
 * - EIO: a snapshot failed the module's own check and was withheld.
 */

/**
 * DOC: Time
 *
 * Times are in nanoseconds. A deadline is a reading of CLOCK_BOOTTIME in the
 * initial time namespace, so that it means the same to all who share a set or a
 * snapshot. %SNAPSET_IOC_CLOCK reads that clock from any namespace.
 *
 * An operation's time-out says how long the entry that it stores shall last: so
 * many nanoseconds, %SNAPSET_NEVER, or 0 for the set's default. With
 * %SNAPSET_TIME_ABSOLUTE it is the deadline itself, and 0 is still the default.
 * An increment of a key that is there keeps its deadline unless it has a
 * time-out. Operations that store nothing ignore theirs. On a set without
 * deadlines no time-out can be given, and every deadline reads %SNAPSET_NEVER.
 */

/**
 * DOC: ipset's sets
 *
 * While the module snapset_ipset stands in for the kernel's ipset, each set that ipset
 * has made is named %SNAPSET_IPSET_PREFIX and then its own name, which can have any
 * bytes. Such a name belongs to a network namespace. It is looked up in the caller's,
 * and the caller needs CAP_NET_ADMIN there, whatever the set's owner and mode are.
 *
 * Only ipset can create, name, configure and remove these sets; the ioctls for that
 * fail with EOPNOTSUPP. A list:set can only be read. To store a key that ipset could
 * not have stored fails with ERANGE. So that this holds, such a set can be exchanged
 * only with one that was staged or drained from it.
 */

#define SNAPSET_IPSET_PREFIX "ipset/"

#define SNAPSET_DEVICE "/dev/snapset"
#define SNAPSET_ABI_VERSION 1

/* What fstatfs() gives as f_type for all descriptors that ioctls return. */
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
 * enum snapset_format - how tools read and print a key or a value
 * @SNAPSET_FORMAT_NONE: no value; size 0
 * @SNAPSET_FORMAT_U64: a number in native byte order; size 8
 * @SNAPSET_FORMAT_IPV4: an address in network byte order; size 4
 * @SNAPSET_FORMAT_IPV6: an address in network byte order; size 16
 * @SNAPSET_FORMAT_STRING: text, padded with zeros; size 1 to 256
 * @SNAPSET_FORMAT_HEX: plain bytes; size 1 to 256
 * @SNAPSET_FORMAT_IP: a &struct snapset_ip; size 17
 * @SNAPSET_FORMAT_NET: a &struct snapset_net; size 18. As a key, it needs a trie.
 * @SNAPSET_FORMAT_MAC: an Ethernet address; size 6
 * @SNAPSET_FORMAT_PORT: a &struct snapset_port; size 4
 * @SNAPSET_FORMAT_MARK: a packet's mark, in network byte order; size 4
 * @SNAPSET_FORMAT_IFACE: an interface's name of 1 to 15 bytes, padded with zeros;
 *	size 16
 * @SNAPSET_FORMAT_BE64: a number in network byte order; size 8. It takes the place
 *	of %SNAPSET_FORMAT_U64 in a key of several fields, so that memcmp() orders
 *	such keys, and is valid nowhere else.
 * @SNAPSET_FORMAT_FIELDS: several fields, which a &struct snapset_fields describes.
 *	It appears only in a shape, never in a field.
 * @SNAPSET_FORMAT_NET4: a &struct snapset_net4; size 5. As a key, it needs a trie.
 * @SNAPSET_FORMAT_NET6: a &struct snapset_net6; size 17. As a key, it needs a trie.
 *
 * %SNAPSET_FORMAT_U64 keys are ordered as numbers, all others as by memcmp().
 * The kernel takes any bytes in any format, but an ip, port, iface or prefix field
 * of a key only if it keeps the rules that are given for it. A program that meets a
 * format that it does not know can treat it as %SNAPSET_FORMAT_HEX.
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
	SNAPSET_FORMAT_PORT = 9,
	SNAPSET_FORMAT_MARK = 10,
	SNAPSET_FORMAT_IFACE = 11,
	SNAPSET_FORMAT_BE64 = 12,
	SNAPSET_FORMAT_FIELDS = 13,
	SNAPSET_FORMAT_NET4 = 14,
	SNAPSET_FORMAT_NET6 = 15,
};

#define SNAPSET_FAMILY_IPV4 4
#define SNAPSET_FAMILY_IPV6 6

/**
 * struct snapset_ip - an address of either family
 * @family: SNAPSET_FAMILY_*
 * @address: in network byte order. IPv4 takes the first four bytes, and the rest
 *	are zero. No IPv6 address is in ::ffff:0:0/96: those are stored as IPv4.
 */
struct snapset_ip {
	__u8 family;
	__u8 address[16];
};

/**
 * struct snapset_net - a prefix of either family
 * @ip: its first address
 * @length: up to 32 or 128; the address's host bits must be zero
 */
struct snapset_net {
	struct snapset_ip ip;
	__u8 length;
};

/**
 * struct snapset_net4 - an IPv4 prefix, in less room than a &struct snapset_net
 * @address: its first address, in network byte order
 * @length: up to 32; the address's host bits must be zero
 */
struct snapset_net4 {
	__u8 address[4];
	__u8 length;
};

/**
 * struct snapset_net6 - an IPv6 prefix
 * @address: its first address, in network byte order; it may be in ::ffff:0:0/96
 * @length: up to 128; the address's host bits must be zero
 */
struct snapset_net6 {
	__u8 address[16];
	__u8 length;
};

/**
 * struct snapset_port - a transport protocol, and a port of it
 * @protocol: an IPPROTO_* number
 * @reserved: zero
 * @number: the port of TCP, UDP, UDP-Lite or SCTP; for ICMP and ICMPv6, the type
 *	and then the code. A packet of any other protocol has the number 0.
 */
struct snapset_port {
	__u8 protocol;
	__u8 reserved;
	__be16 number;
};

#define SNAPSET_IFACE_SIZE 16

/**
 * enum snapset_role - what a field does in an entry
 * @SNAPSET_ROLE_KEY: a part of the key that must be equal in a match
 * @SNAPSET_ROLE_PREFIX: a part of the key that matches all that it covers. The net,
 *	net4 and net6 fields of a key have this role, and no others do.
 * @SNAPSET_ROLE_VALUE: the value, which the kernel only stores
 * @SNAPSET_ROLE_SUM: a u64 in the value, to which a merge adds; it wraps round
 * @SNAPSET_ROLE_MIN: one of which a merge keeps the lower number
 * @SNAPSET_ROLE_MAX: one of which a merge keeps the higher number
 * @SNAPSET_ROLE_OR: one in which a merge sets bits
 * @SNAPSET_ROLE_LAST: one that a merge overwrites
 */
enum snapset_role {
	SNAPSET_ROLE_KEY = 1,
	SNAPSET_ROLE_PREFIX = 2,
	SNAPSET_ROLE_VALUE = 3,
	SNAPSET_ROLE_SUM = 4,
	SNAPSET_ROLE_MIN = 5,
	SNAPSET_ROLE_MAX = 6,
	SNAPSET_ROLE_OR = 7,
	SNAPSET_ROLE_LAST = 8,
};

#define SNAPSET_FIELD_NAME_SIZE 24

/**
 * struct snapset_field - one field of an entry
 * @role: an &enum snapset_role
 * @format: an &enum snapset_format
 * @size: its bytes; may be given as zero where the format fixes it
 * @offset: where it lies in the key, or in the value. The kernel sets it, and
 *	ignores it on input.
 * @name: for a field whose role is a rule for merging, small letters, digits and _,
 *	beginning with a letter, unique in the table and padded with at least one
 *	zero. All zero for any other field.
 */
struct snapset_field {
	__u16 role;
	__u16 format;
	__u16 size;
	__u16 offset;
	char name[SNAPSET_FIELD_NAME_SIZE];
};

#define SNAPSET_KEY_FIELDS_MAX 6
#define SNAPSET_VALUE_FIELDS_MAX 8
#define SNAPSET_PREFIXES_MAX 2
#define SNAPSET_FIELDS_MAX 16

/**
 * struct snapset_fields - the table of fields that describes a set's entries
 * @count: how many rows are used; the others are zero
 * @reserved: zero
 * @field: the key's fields, in the order in which tools write them, and then the
 *	value's fields, if it has any
 *
 * A key has up to %SNAPSET_KEY_FIELDS_MAX fields, with no padding between them, so
 * a C struct for it must be packed. If it has several, none is a string or a u64,
 * and the shape's key format is %SNAPSET_FORMAT_FIELDS. A table with one key field
 * says the same as a shape does alone, and makes the same set.
 *
 * A value is either one field of %SNAPSET_ROLE_VALUE, or up to
 * %SNAPSET_VALUE_FIELDS_MAX numbers that each have a name and a rule for merging.
 * The latter is an array of __u64, and its format is %SNAPSET_FORMAT_FIELDS.
 *
 * Up to %SNAPSET_PREFIXES_MAX fields can be prefixes, and then the set must be a
 * trie. Wherever they stand in the table, they lie at the end of the key, after all
 * other fields. In a match the longer first prefix wins, and then the longer second.
 */
struct snapset_fields {
	__u32 count;
	__u32 reserved;
	struct snapset_field field[SNAPSET_FIELDS_MAX];
};

/* Each entry ends with a deadline: a __u64, aligned to 8 bytes. */
#define SNAPSET_SHAPE_DEADLINES (1U << 0)
/*
 * An entry can be an exception; see SNAPSET_OP_EXCEPT. In a snapshot or a scan, the
 * byte that follows the key is 1 for an exception, and 0 for an ordinary entry. A
 * queue or a set of strings cannot have this flag.
 */
#define SNAPSET_SHAPE_EXCEPTIONS (1U << 1)
/*
 * At its limit on entries, the set deletes one to make room for a new key. It prefers
 * an entry that is due soon, and takes one without a deadline only if no entry has
 * one. It never takes an exception without a deadline. Not for a queue or a wflist.
 */
#define SNAPSET_SHAPE_EVICT (1U << 2)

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
 * @reserved: zero, except for the first element, which is @flags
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
 * The ioctls of /dev/snapset. Unless the device was opened for writing, it refuses
 * to give or remove a name, and to open a set with any flags but
 * SNAPSET_OPEN_RDONLY.
 */

/* The ip, net and mac formats, and match. */
#define SNAPSET_FEATURE_MATCH (1ULL << 0)
/* Deadlines, time-outs, renew and SNAPSET_IOC_CLOCK. */
#define SNAPSET_FEATURE_DEADLINES (1ULL << 1)
#define SNAPSET_FEATURE_INCREMENT (1ULL << 2)
/* Push, pop and append. */
#define SNAPSET_FEATURE_QUEUE (1ULL << 3)
#define SNAPSET_FEATURE_WATCH (1ULL << 4)
/* SNAPSET_IOC_DRAIN, PARCEL, CONFIRM and PARK. */
#define SNAPSET_FEATURE_DRAIN (1ULL << 5)
/* SNAPSET_CONFIGURE_PAYER, SNAPSET_STATE_CAPPED and out_payer. */
#define SNAPSET_FEATURE_PAYER (1ULL << 6)
#define SNAPSET_FEATURE_AUDIT (1ULL << 7)
/* The figures out_type_max_entries, out_failed_updates and out_rules. */
#define SNAPSET_FEATURE_FIGURES (1ULL << 8)
/* BPF programs can call the kfuncs, and SNAPSET_IOC_HANDLE works. */
#define SNAPSET_FEATURE_KFUNCS (1ULL << 9)
#define SNAPSET_FEATURE_LINK_REPLACE (1ULL << 10)
#define SNAPSET_FEATURE_BATCH_RESUME (1ULL << 11)
/* Tables of fields, the port, mark and iface formats, and out_reason. */
#define SNAPSET_FEATURE_FIELDS (1ULL << 12)
/* fstat() shows a snapshot descriptor as a regular file. */
#define SNAPSET_FEATURE_REGULAR_FILE (1ULL << 13)
#define SNAPSET_FEATURE_WATCH_HANGUP (1ULL << 14)
/* SNAPSET_IOC_RULES. */
#define SNAPSET_FEATURE_RULES (1ULL << 15)
/* Values of numbers with rules, and SNAPSET_OP_MERGE. */
#define SNAPSET_FEATURE_MERGE (1ULL << 16)
/* SNAPSET_SHAPE_EXCEPTIONS, and the net4 and net6 formats. */
#define SNAPSET_FEATURE_EXCEPTIONS (1ULL << 17)
/* SNAPSET_OP_MATCH_MERGE. */
#define SNAPSET_FEATURE_MATCH_MERGE (1ULL << 18)
/* SNAPSET_SHAPE_EVICT and out_evictions. */
#define SNAPSET_FEATURE_EVICT (1ULL << 19)
/* BPF programs can call bpf_snapset_update(). */
#define SNAPSET_FEATURE_KFUNC_UPDATE (1ULL << 20)
/* Names that begin with SNAPSET_IPSET_PREFIX, and SNAPSET_LIST_IPSET. */
#define SNAPSET_FEATURE_IPSET (1ULL << 21)
/*
 * SNAPSET_OP_PUT_IF, SNAPSET_OP_DELETE_IF, SNAPSET_OP_LOOKUP_DELETE, their kfuncs
 * if the module has any, and SNAPSET_EXCHANGE_IF_GENERATION.
 */
#define SNAPSET_FEATURE_CONDITIONAL (1ULL << 22)
/* SNAPSET_IOC_CHANGES, and SNAPSET_IOC_SNAPSHOT on a watch descriptor. */
#define SNAPSET_FEATURE_CHANGES (1ULL << 23)

/**
 * struct snapset_version_args - ioctl(SNAPSET_IOC_VERSION)
 * @size: sizeof(struct snapset_version_args)
 * @flags: zero
 * @out_abi: %SNAPSET_ABI_VERSION
 * @out_types: bit N is set if &enum snapset_type N is offered
 * @out_features: SNAPSET_FEATURE_*
 * @out_user_max_sets: an unprivileged user's quota of sets
 * @out_user_max_bytes: an unprivileged user's quota of memory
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
/* A descriptor that can look up, match, count, stat, scan, snapshot and watch. */
#define SNAPSET_OPEN_RDONLY (1U << 2)
/*
 * A descriptor that can stat, audit, configure and link. The set's owner gets one
 * whatever the set's mode is.
 */
#define SNAPSET_OPEN_MANAGE (1U << 3)

#define SNAPSET_REASON_SIZE 128

/**
 * struct snapset_open_args - ioctl(SNAPSET_IOC_OPEN)
 * @size: sizeof(struct snapset_open_args)
 * @flags: SNAPSET_OPEN_*; at most one of RDONLY and MANAGE
 * @shape: the new set's shape
 * @max_entries: the new set's limit, or 0 for none
 * @mode: the new set's permission bits, within 0777; no umask applies
 * @out_created: 1 if this call created the set, else 0
 * @name: the set's name; empty, with %SNAPSET_OPEN_CREATE, for an unnamed set
 * @timeout: how long the new set's entries last by default, or 0 for ever. It
 *	needs %SNAPSET_SHAPE_DEADLINES.
 * @fields: the new set's fields, or all zero if @shape describes them. With a
 *	table, the formats and sizes in @shape may be left zero.
 * @out_reason: if the call fails with EINVAL for any cause but the struct's size,
 *	a sentence for people that says why. Its wording may change.
 *
 * Returns a set descriptor. Without %SNAPSET_OPEN_CREATE, @shape, @max_entries,
 * @mode, @timeout and @fields must be zero. A new set belongs to the caller's file
 * system user and group. Its creator is its payer, and gets the access asked for
 * whatever @mode is.
 */
struct snapset_open_args {
	__u32 size;
	__u32 flags;
	struct snapset_shape shape;
	__aligned_u64 max_entries;
	__u32 mode;
	__u32 out_created;
	char name[SNAPSET_NAME_SIZE];
	__aligned_u64 timeout;
	struct snapset_fields fields;
	char out_reason[SNAPSET_REASON_SIZE];
};

#define SNAPSET_OPEN_SIZE_VER0 168
#define SNAPSET_IOC_OPEN _IO(SNAPSET_IOC_MAGIC, 0x01)

/**
 * struct snapset_remove_args - ioctl(SNAPSET_IOC_REMOVE)
 * @size: sizeof(struct snapset_remove_args)
 * @flags: zero
 * @name: the name to remove
 *
 * The set lives on until its last descriptor is closed. Fails with EBUSY while a
 * firewall rule uses it.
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
/* The caller may not read this set, so its count and other usage figures read 0. */
#define SNAPSET_STATE_UNREADABLE (1U << 2)
/* The set is charged to the quota of the user out_payer. */
#define SNAPSET_STATE_CAPPED (1U << 3)

/* Also list ipset's sets in the caller's network namespace, if it may use them. */
#define SNAPSET_LIST_IPSET (1U << 0)

/**
 * struct snapset_info - ioctl(SNAPSET_IOC_LIST) and ioctl(SNAPSET_IOC_STAT)
 * @size: sizeof(struct snapset_info)
 * @flags: zero, or for a list %SNAPSET_LIST_IPSET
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
 * @out_timeout: how long its entries last by default, or 0 for ever
 * @out_type_max_entries: the most entries that its type can hold, or 0 for any
 * @out_failed_updates: updates by packets and BPF programs that failed
 * @out_parcel_entries: the entries in its parcels, which @out_count leaves out
 * @out_parcel_bytes: their memory, which @out_bytes leaves out
 * @out_parcels: its parcels, whether taken or left over
 * @out_leftovers: how many of those parcels are leftovers
 * @out_rules: the firewall rules that use it
 * @out_payer: with %SNAPSET_STATE_CAPPED, the user whose quota is charged
 * @out_fields: the fields of its entries
 * @out_evictions: the entries that it has evicted to make room for others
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
	__aligned_u64 out_timeout;
	__aligned_u64 out_type_max_entries;
	__aligned_u64 out_failed_updates;
	__aligned_u64 out_parcel_entries;
	__aligned_u64 out_parcel_bytes;
	__u32 out_parcels;
	__u32 out_leftovers;
	__u32 out_rules;
	__u32 out_payer;
	struct snapset_fields out_fields;
	__aligned_u64 out_evictions;
};

#define SNAPSET_INFO_SIZE_VER0 224
#define SNAPSET_IOC_LIST _IO(SNAPSET_IOC_MAGIC, 0x03)

/*
 * If the name is taken, atomically remove it first, as SNAPSET_IOC_REMOVE would.
 * Firewall rules that use the old set cause EBUSY, but an administrator is stopped
 * only by rules that were made in the initial user namespace.
 */
#define SNAPSET_LINK_REPLACE (1U << 0)

/**
 * struct snapset_link_args - ioctl(SNAPSET_IOC_LINK)
 * @size: sizeof(struct snapset_link_args)
 * @flags: %SNAPSET_LINK_REPLACE
 * @fd: a set that has never had a name and is neither staged nor a parcel
 *	(else EINVAL)
 * @reserved: zero
 * @name: the name to give it
 *
 * Makes a set appear with its contents and settings already in place. The caller
 * must be the owner or an administrator, and @fd must not be read-only.
 */
struct snapset_link_args {
	__u32 size;
	__u32 flags;
	__s32 fd;
	__u32 reserved;
	char name[SNAPSET_NAME_SIZE];
};

#define SNAPSET_IOC_LINK _IO(SNAPSET_IOC_MAGIC, 0x04)

/**
 * struct snapset_clock_args - ioctl(SNAPSET_IOC_CLOCK)
 * @size: sizeof(struct snapset_clock_args)
 * @flags: zero
 * @out_now: the time on the clock of deadlines
 *
 * Set and snapshot descriptors have this ioctl too.
 */
struct snapset_clock_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 out_now;
};

#define SNAPSET_IOC_CLOCK _IO(SNAPSET_IOC_MAGIC, 0x05)

/*
 * The ioctls of a set descriptor. A queue's descriptor can also be polled, and is
 * readable while the queue is not empty.
 */

/* The time-outs of this operation or batch are deadlines. */
#define SNAPSET_TIME_ABSOLUTE (1U << 0)
/* For SNAPSET_IOC_POP: sleep while the queue is empty. */
#define SNAPSET_POP_WAIT (1U << 1)
/*
 * Have a match write the key that it found in the place of the one that it was
 * given. Without this it does so only if the key format is SNAPSET_FORMAT_NET,
 * because a program that knows no fields takes any other key to be read-only.
 */
#define SNAPSET_GIVE_KEY (1U << 3)
/* For the ioctl of one operation: what SNAPSET_OP_EXCEPT is in a batch. */
#define SNAPSET_AS_EXCEPTION (1U << 6)
/*
 * For a batch, a snapshot or a scan: the caller can tell exceptions from ordinary
 * entries. Without this, a batch takes an exception that it finds for
 * SNAPSET_ABSENT, and a snapshot or a scan of a set with SNAPSET_SHAPE_EXCEPTIONS
 * fails with EOPNOTSUPP.
 */
#define SNAPSET_GIVE_EXCEPTIONS (1U << 7)

/**
 * struct snapset_key_args - the ioctls that carry out one &enum snapset_op
 * @size: sizeof(struct snapset_key_args)
 * @flags: %SNAPSET_TIME_ABSOLUTE, %SNAPSET_GIVE_KEY and %SNAPSET_AS_EXCEPTION, or for
 *	a pop %SNAPSET_POP_WAIT
 * @key: points to the key. A match among net keys, a push and a pop write there.
 * @value: points to the value to store, or to room for the value found. It must
 *	be zero for a delete and for a set without values, and may be zero for a
 *	lookup, lookup-and-delete, match or pop. An increment reads its amount
 *	from there, and writes the sum back.
 * @timeout: the time-out of the entry that is stored
 * @deadline: points to a __u64 for the deadline of the entry that was found or
 *	stored, if the call succeeds; or zero. It must be zero for a delete.
 *
 * Insert fails with EEXIST if the key is there. Delete, lookup, match and pop
 * fail with ENOENT if they find nothing, and so do lookup and match if they find an
 * exception. An update first checks that it can write its results, so they are lost
 * only if their memory is unmapped during the call.
 */
struct snapset_key_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 key;
	__aligned_u64 value;
	__aligned_u64 timeout;
	__aligned_u64 deadline;
};

#define SNAPSET_KEY_SIZE_VER0 24
#define SNAPSET_IOC_INSERT _IO(SNAPSET_IOC_MAGIC, 0x10)
#define SNAPSET_IOC_PUT _IO(SNAPSET_IOC_MAGIC, 0x11)
#define SNAPSET_IOC_DELETE _IO(SNAPSET_IOC_MAGIC, 0x12)
#define SNAPSET_IOC_LOOKUP _IO(SNAPSET_IOC_MAGIC, 0x13)
#define SNAPSET_IOC_MATCH _IO(SNAPSET_IOC_MAGIC, 0x1c)
#define SNAPSET_IOC_INCREMENT _IO(SNAPSET_IOC_MAGIC, 0x1d)
#define SNAPSET_IOC_RENEW _IO(SNAPSET_IOC_MAGIC, 0x1e)
#define SNAPSET_IOC_PUSH _IO(SNAPSET_IOC_MAGIC, 0x1f)
#define SNAPSET_IOC_POP _IO(SNAPSET_IOC_MAGIC, 0x20)
#define SNAPSET_IOC_MERGE _IO(SNAPSET_IOC_MAGIC, 0x29)
#define SNAPSET_IOC_MATCH_MERGE _IO(SNAPSET_IOC_MAGIC, 0x2a)
#define SNAPSET_IOC_LOOKUP_DELETE _IO(SNAPSET_IOC_MAGIC, 0x2d)

/**
 * struct snapset_conditional_args - SNAPSET_IOC_PUT_IF and SNAPSET_IOC_DELETE_IF
 * @size: sizeof(struct snapset_conditional_args)
 * @flags: %SNAPSET_TIME_ABSOLUTE and %SNAPSET_AS_EXCEPTION
 * @key: points to the key
 * @value: points to the value to store; zero for a delete
 * @timeout: the time-out of the entry that is stored
 * @deadline: points to a __u64 for the deadline of the entry that was stored,
 *	deleted, or found to have another value; or zero
 * @expected: points to the value that the key must have, and receives the value
 *	that it has
 *
 * Fails with ECANCELED if the key has another value, and with ENOENT if it is absent.
 */
struct snapset_conditional_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 key;
	__aligned_u64 value;
	__aligned_u64 timeout;
	__aligned_u64 deadline;
	__aligned_u64 expected;
};

#define SNAPSET_IOC_PUT_IF _IO(SNAPSET_IOC_MAGIC, 0x2b)
#define SNAPSET_IOC_DELETE_IF _IO(SNAPSET_IOC_MAGIC, 0x2c)

/**
 * enum snapset_op - one operation
 * @SNAPSET_OP_INSERT: add the key unless it is there
 * @SNAPSET_OP_PUT: add the key, or overwrite its value
 * @SNAPSET_OP_DELETE: remove the key if it is there
 * @SNAPSET_OP_LOOKUP: find the key
 * @SNAPSET_OP_MATCH: among net keys, find the longest prefix that covers the key,
 *	and give it in the key's place; an address is a prefix of full length.
 *	Among keys that have net fields, likewise, with the other fields equal;
 *	see %SNAPSET_GIVE_KEY. Among other keys, the same as a lookup.
 * @SNAPSET_OP_INCREMENT: add to a u64 value, which wraps and starts from zero if
 *	the key is not there; give the sum in the amount's place
 * @SNAPSET_OP_RENEW: add the key, or keep its value and give it a new deadline
 * @SNAPSET_OP_PUSH: append a value to a queue, and give its number as the key
 * @SNAPSET_OP_POP: remove a queue's first entry, and give its key and value
 * @SNAPSET_OP_APPEND: push, and use the key as the item's number unless the queue
 *	has already given out a number that high. This restores a saved queue,
 *	and is only for batches.
 * @SNAPSET_OP_MERGE: for a value of numbers with rules: add the key with the given
 *	numbers, or combine each with the stored one by its rule. All change at one
 *	instant. It gives the resulting value, and treats time-outs as an increment does.
 * @SNAPSET_OP_MATCH_MERGE: match, and at the same instant merge into the entry that
 *	is found, even if that is an exception. It gives the key as a match does, and
 *	the value as a merge does. It never adds a key.
 * @SNAPSET_OP_PUT_IF: put, if the key is there and every byte of its value is as
 *	expected; otherwise give the value that it has. It never adds a key.
 * @SNAPSET_OP_DELETE_IF: delete, on the same condition
 * @SNAPSET_OP_LOOKUP_DELETE: delete, and give the value that the key had
 *
 * The last three need a set with values. Like all updates, they take an entry whose
 * deadline has passed for absent.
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
	SNAPSET_OP_APPEND = 10,
	SNAPSET_OP_MERGE = 11,
	SNAPSET_OP_MATCH_MERGE = 12,
	SNAPSET_OP_PUT_IF = 13,
	SNAPSET_OP_DELETE_IF = 14,
	SNAPSET_OP_LOOKUP_DELETE = 15,
};

/*
 * Added to SNAPSET_OP_INSERT or SNAPSET_OP_PUT: store the entry as an exception. This
 * needs SNAPSET_SHAPE_EXCEPTIONS (else EOPNOTSUPP). A put without it makes the entry
 * an ordinary one; every other operation leaves an entry the kind that it is. A
 * renew leaves an exception its deadline too.
 *
 * Added to SNAPSET_OP_PUT_IF, SNAPSET_OP_DELETE_IF or SNAPSET_OP_LOOKUP_DELETE: act
 * on an exception. To these three, an entry of the other kind is absent.
 */
#define SNAPSET_OP_EXCEPT 0x80

/**
 * enum snapset_result - what an operation of a batch found
 * @SNAPSET_ABSENT: the key was not there, and an operation that stores has added
 *	it; or no prefix matched, or the queue was empty
 * @SNAPSET_PRESENT: the key was there; an insert has done nothing, and any other
 *	operation has done its work on that entry
 * @SNAPSET_EXCEPTED: a lookup or a match found an exception, so the key does not
 *	match. The exception's key, value and deadline are given as usual. Only a
 *	batch with %SNAPSET_GIVE_EXCEPTIONS has this result.
 * @SNAPSET_DIFFERENT: a conditional put or delete found another value than it
 *	expected. It has given that value and its deadline, and changed nothing.
 */
enum snapset_result {
	SNAPSET_ABSENT = 0,
	SNAPSET_PRESENT = 1,
	SNAPSET_EXCEPTED = 2,
	SNAPSET_DIFFERENT = 3,
};

/*
 * Begin at out_done, and clear this flag. The kernel sets it when it restarts the
 * system call, as it does to let a cgroup enforce memory.high.
 */
#define SNAPSET_BATCH_RESUME (1U << 2)

/**
 * struct snapset_batch_args - ioctl(SNAPSET_IOC_BATCH)
 * @size: sizeof(struct snapset_batch_args)
 * @flags: %SNAPSET_TIME_ABSOLUTE, %SNAPSET_BATCH_RESUME, %SNAPSET_GIVE_KEY,
 *	%SNAPSET_GIVE_EXCEPTIONS
 * @op: the &enum snapset_op to apply to every key, or zero to use @ops
 * @reserved: zero
 * @count: the number of operations
 * @ops: points to an &enum snapset_op byte for each key; zero if @op is given
 * @keys: points to @count keys, with nothing between them
 * @values: points to @count values, with nothing between them. It must be zero
 *	for a set without values, and may be zero if nothing is stored.
 * @results: points to room for @count bytes, an &enum snapset_result each; or
 *	zero
 * @out_done: how many operations were applied
 * @timeout: the time-out of every operation; zero if @timeouts is given
 * @timeouts: points to a __u64 time-out for each operation; or zero
 * @deadlines: points to room for a __u64 for each operation; or zero. Each gets
 *	the deadline of the entry that was found or stored, or 0 if there was none
 *	or the operation is %SNAPSET_OP_DELETE.
 * @expected: points to @count values; may be zero if no operation is conditional.
 *	A conditional put or delete has its condition there, and leaves the value
 *	that it found.
 *
 * Each operation reads and writes its own key and value as its ioctl does, but a
 * pop never waits.
 *
 * The operations run in order. Each is atomic; the batch is not. Whether the
 * call succeeds or fails, exactly the first @out_done were applied and have
 * their results; results beyond those mean nothing. Set @out_done to zero
 * first, as it is not written if the struct itself is refused.
 *
 * The arrays must not overlap. If any operation can write its value, all of
 * @values must be readable and writable: the others are written back as they
 * were. The same goes for @keys and @expected. Results can be lost only by
 * unmapping their array while the call is running.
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
	__aligned_u64 timeout;
	__aligned_u64 timeouts;
	__aligned_u64 deadlines;
	__aligned_u64 expected;
};

#define SNAPSET_BATCH_SIZE_VER0 64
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
#define SNAPSET_CONFIGURE_TIMEOUT (1U << 4)
#define SNAPSET_CONFIGURE_PAYER (1U << 5)

/**
 * struct snapset_configure_args - ioctl(SNAPSET_IOC_CONFIGURE)
 * @size: sizeof(struct snapset_configure_args)
 * @flags: SNAPSET_CONFIGURE_*, the fields to change; the others must be zero
 * @max_entries: the limit, or 0 for none. Lowering it removes no entry.
 * @mode: the permission bits, within 0777
 * @uid: the owner. Only an administrator can give a set away.
 * @gid: the group. An owner can choose among the groups that it is in.
 * @reserved: zero
 * @timeout: the default time-out of a set with deadlines, or 0 for ever. No entry's
 *	deadline changes.
 * @payer: the user whose quota the set is to be charged to, even if that exceeds
 *	the quota. Only an administrator can change it, and only once, on a set
 *	that has never had a name and is not a parcel (else EINVAL).
 * @reserved2: zero
 *
 * The caller must be the owner or an administrator, and the descriptor must not be
 * read-only. All of the changes are made, or none.
 */
struct snapset_configure_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 max_entries;
	__u32 mode;
	__u32 uid;
	__u32 gid;
	__u32 reserved;
	__aligned_u64 timeout;
	__u32 payer;
	__u32 reserved2;
};

#define SNAPSET_CONFIGURE_SIZE_VER0 32
#define SNAPSET_IOC_CONFIGURE _IO(SNAPSET_IOC_MAGIC, 0x17)

/**
 * struct snapset_snapshot_args - ioctl(SNAPSET_IOC_SNAPSHOT)
 * @size: sizeof(struct snapset_snapshot_args)
 * @flags: %SNAPSET_GIVE_EXCEPTIONS
 * @from: points to the lowest key to include, or zero for no lower bound
 * @to: points to the highest key to include, or zero for no upper bound
 * @out_shared: 1 if the result is one that another caller collected, else 0
 * @reserved: zero
 *
 * Returns a snapshot descriptor, which offers read-only mmap(), read(), lseek()
 * and fstat(), which shows a regular file. Its bytes are a &struct snapset_header
 * and then the entries.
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
 * @flags: SNAPSET_SCAN_*, %SNAPSET_GIVE_EXCEPTIONS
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
 * set's shape, limit, default time-out and order, to be filled and exchanged with
 * it. Needs write access. A scan carries on across such an exchange. Exchanging a
 * hash set with one that was created apart changes its order: scans under way
 * then fail with ESTALE.
 */
struct snapset_stage_args {
	__u32 size;
	__u32 flags;
};

#define SNAPSET_IOC_STAGE _IO(SNAPSET_IOC_MAGIC, 0x1a)

/*
 * Fail with ECANCELED unless the set is at the given generation at the instant of the
 * swap. An update that races with the exchange can cause this even if it then fails.
 */
#define SNAPSET_EXCHANGE_IF_GENERATION (1U << 0)

/**
 * struct snapset_exchange_args - ioctl(SNAPSET_IOC_EXCHANGE)
 * @size: sizeof(struct snapset_exchange_args)
 * @flags: %SNAPSET_EXCHANGE_IF_GENERATION
 * @fd: another set of the same shape, which has never had a name (else EINVAL)
 * @reserved: zero
 * @generation: for %SNAPSET_EXCHANGE_IF_GENERATION, as a snapshot's header or a
 *	count gave it; otherwise zero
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
	__aligned_u64 generation;
};

#define SNAPSET_EXCHANGE_SIZE_VER0 16
#define SNAPSET_IOC_EXCHANGE _IO(SNAPSET_IOC_MAGIC, 0x1b)

/*
 * Once the set's name has been removed, also give POLLIN and POLLHUP, for ever.
 * This is for event loops that cannot ask for POLLRDHUP. Bit 0 is left unused,
 * because libsnapset's SNAPSET_WATCH_INITIAL has it.
 */
#define SNAPSET_WATCH_HANGUP (1U << 1)

/**
 * struct snapset_watch_args - ioctl(SNAPSET_IOC_WATCH)
 * @size: sizeof(struct snapset_watch_args)
 * @flags: %SNAPSET_WATCH_HANGUP
 * @generation: the last generation that the caller has seen
 *
 * Returns a watch descriptor for poll() or epoll. It gives POLLIN while the set's
 * generation differs from @generation, and POLLRDHUP once the set's name has been
 * removed. On a watch descriptor, this ioctl replaces @generation and returns 0.
 * The descriptor keeps the flags that it was created with; @flags may repeat them,
 * but cannot add to them (else EINVAL).
 */
struct snapset_watch_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 generation;
};

#define SNAPSET_IOC_WATCH _IO(SNAPSET_IOC_MAGIC, 0x21)

/**
 * struct snapset_changes_args - ioctl(SNAPSET_IOC_CHANGES), on a watch descriptor
 * @size: sizeof(struct snapset_changes_args)
 * @flags: zero
 * @removed: points to room for the entries that were deleted or overwritten
 * @added: points to room for those that were inserted, or took another's place
 * @room: how many entries fit in each
 * @out_removed: the number of @removed
 * @out_added: the number of @added
 * @out_generation: the generation to which they lead
 *
 * %SNAPSET_IOC_SNAPSHOT on a watch descriptor takes a snapshot of the whole set, and has
 * the kernel record the changes from that instant. The record has a fixed size, which is
 * charged to the watch's creator. This ioctl then gives the changes from that snapshot, or
 * from its own last call, up to an instant during the call. Neither call changes the
 * generation that poll() compares with.
 *
 * The entries are laid out as in the snapshot, and are in no order. One that came and went
 * can be in both arrays, even several times. Cancel such pairs, and what is left is the net
 * change, with each key at most once in each array.
 *
 * Fails with ESTALE if the changes are not all on record, or are more than @room; after an
 * exchange; and if there was no memory for the record. After any error, begin again with a
 * snapshot.
 */
struct snapset_changes_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 removed;
	__aligned_u64 added;
	__aligned_u64 room;
	__aligned_u64 out_removed;
	__aligned_u64 out_added;
	__aligned_u64 out_generation;
};

#define SNAPSET_IOC_CHANGES _IO(SNAPSET_IOC_MAGIC, 0x30)

/* Take the oldest leftover, not the set's contents; ENOENT if there is none. */
#define SNAPSET_DRAIN_LEFTOVER (1U << 0)

/**
 * struct snapset_parcel_args - SNAPSET_IOC_DRAIN and SNAPSET_IOC_PARCEL
 * @size: sizeof(struct snapset_parcel_args)
 * @flags: for a drain, %SNAPSET_DRAIN_LEFTOVER
 * @after: zero for a drain; else a parcel's number, or zero for the first parcel
 * @out_number: the parcel's number; a set numbers its parcels from 1 up
 *
 * Both return a set descriptor of a parcel: an unnamed set that stays with this
 * one until it is confirmed, and is charged to the user who made it. Its entries
 * keep their deadlines, but do not expire. Nothing can be stored in it, and it can
 * be exchanged only into a set that is empty at the instant of the swap (else
 * EINVAL). If it has entries, that can be tried three times.
 *
 * %SNAPSET_IOC_DRAIN needs write access. It atomically moves all entries into a
 * new parcel, which the descriptor has taken. If the descriptor is closed before
 * %SNAPSET_IOC_CONFIRM, as when the caller is killed, a parcel that is not empty
 * becomes a leftover for a later drain. Only one descriptor has taken a parcel at
 * any time, and a parcel is never merged with anything.
 *
 * %SNAPSET_IOC_PARCEL needs read access, and takes nothing. It gives, read-only,
 * the first parcel whose number is above @after, taken or not, or fails with
 * ENOENT. To miss no entry, read the set first and its parcels afterwards.
 */
struct snapset_parcel_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 after;
	__aligned_u64 out_number;
};

#define SNAPSET_IOC_DRAIN _IO(SNAPSET_IOC_MAGIC, 0x22)
#define SNAPSET_IOC_PARCEL _IO(SNAPSET_IOC_MAGIC, 0x23)

/**
 * struct snapset_confirm_args - ioctl(SNAPSET_IOC_CONFIRM)
 * @size: sizeof(struct snapset_confirm_args)
 * @flags: zero
 *
 * Says that a parcel's entries have been dealt with. The descriptor must be the
 * one that has taken the parcel (else EBADF). The parcel leaves its set, and is
 * freed when it is closed.
 */
struct snapset_confirm_args {
	__u32 size;
	__u32 flags;
};

#define SNAPSET_IOC_CONFIRM _IO(SNAPSET_IOC_MAGIC, 0x24)

/**
 * struct snapset_park_args - ioctl(SNAPSET_IOC_PARK)
 * @size: sizeof(struct snapset_park_args)
 * @flags: zero
 * @fd: another set of the same shape, which has never had a name, been a parcel
 *	or had one (else EINVAL)
 * @reserved: zero
 *
 * Makes @fd this set's newest leftover, to restore a parcel that was saved. The
 * caller needs write access to both sets, and must own @fd or be an administrator.
 */
struct snapset_park_args {
	__u32 size;
	__u32 flags;
	__s32 fd;
	__u32 reserved;
};

#define SNAPSET_IOC_PARK _IO(SNAPSET_IOC_MAGIC, 0x25)

/**
 * struct snapset_audit_args - ioctl(SNAPSET_IOC_AUDIT)
 * @size: sizeof(struct snapset_audit_args)
 * @flags: zero
 * @mode: the permission bits to assume, within 0777
 * @uid: the owner to assume
 * @gid: the group to assume
 * @out_strangers: how many of the set's open files, firewall rules and BPF handles
 *	belong to users, other than @uid, whom these settings would have refused
 *
 * Open descriptors keep their access when the owner or mode changes. This counts
 * those that the given settings would refuse. If the set has these settings and
 * the count is zero, its entries reach only users whom the settings admit. The
 * caller must be the owner or an administrator.
 */
struct snapset_audit_args {
	__u32 size;
	__u32 flags;
	__u32 mode;
	__u32 uid;
	__u32 gid;
	__u32 out_strangers;
};

#define SNAPSET_IOC_AUDIT _IO(SNAPSET_IOC_MAGIC, 0x26)

/**
 * struct snapset_handle_args - ioctl(SNAPSET_IOC_HANDLE)
 * @size: sizeof(struct snapset_handle_args)
 * @flags: zero
 * @out_handle: the number by which BPF programs refer to the set; never 0
 *
 * The handle of a read-only descriptor is read-only. It lasts as long as the set,
 * which it does not keep alive, and serves any program that learns it. A user who
 * asks again gets the same one. Fails with EDQUOT if the set has 16 handles and
 * the caller lacks CAP_BPF, and with EOPNOTSUPP without %SNAPSET_FEATURE_KFUNCS.
 */
struct snapset_handle_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 out_handle;
};

#define SNAPSET_IOC_HANDLE _IO(SNAPSET_IOC_MAGIC, 0x27)

/**
 * struct snapset_rules_args - ioctl(SNAPSET_IOC_RULES)
 * @size: sizeof(struct snapset_rules_args)
 * @flags: zero
 * @after: zero to begin; afterwards the @out_netns of the last call
 * @out_netns: the lowest network namespace above @after in which firewall rules
 *	use the set, or zero if there is none. A namespace is given as the inode
 *	number that stat() shows for /proc/PID/ns/net.
 * @out_rules: the number of those rules in that namespace
 *
 * Tells where the rules are that make %SNAPSET_IOC_REMOVE fail with EBUSY. For the
 * owner or an administrator.
 */
struct snapset_rules_args {
	__u32 size;
	__u32 flags;
	__aligned_u64 after;
	__aligned_u64 out_netns;
	__aligned_u64 out_rules;
};

#define SNAPSET_IOC_RULES _IO(SNAPSET_IOC_MAGIC, 0x28)

/* The contents of a snapshot descriptor. */

#define SNAPSET_HEADER_MAGIC 0x50414e53 /* "SNAP" on a little-endian CPU */
#define SNAPSET_HEADER_VERSION 1

/* The entries are in ascending key order. */
#define SNAPSET_HEADER_SORTED (1U << 0)
/* The snapshot was taken with a bound. */
#define SNAPSET_HEADER_RANGE (1U << 1)
/*
 * A struct snapset_fields follows the header directly. It is there only if the
 * shape has SNAPSET_FORMAT_FIELDS, and so cannot describe the entries alone.
 */
#define SNAPSET_HEADER_FIELDS (1U << 2)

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
 * @set_id: the set's ID, as in &struct snapset_info
 *
 * A key or value is aligned to the largest of 8, 4, 2 and 1 that divides its
 * size, and any padding is zero. With %SNAPSET_SHAPE_DEADLINES, an entry's last
 * 8 bytes are its deadline. The snapshot is @header_size + @count * @entry_size
 * bytes long.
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
