/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One of ipset's sets. Its entries are in an ordinary set of snapset's, whose fields
 * follow from the options:
 *
 * - Each part of the type is a field of the key.
 * - Counters, skbinfo and the like are numbers in the value (&enum ipset_number).
 * - A time-out is a deadline, "nomatch" an exception, and "forceadd" eviction.
 */
#ifndef IPSET_SET_H
#define IPSET_SET_H

#include <linux/rwsem.h>

#include "../dev/netns.h"
#include "options.h"

/**
 * enum ipset_number - what a value can hold; a set has only those that it needs
 * @IPSET_PACKETS: with "counters", the packets that have matched
 * @IPSET_BYTES: and their bytes
 * @IPSET_COMMENT: with "comment", the comment's ID (comment.h), or 0
 * @IPSET_SKBMARK: with "skbinfo", the mark in the upper half and its mask in the lower
 * @IPSET_SKBPRIO: and the queue in the upper half and the priority in the lower
 * @IPSET_MAC: in bitmap:ip,mac, the Ethernet address with %IPSET_MAC_KNOWN, or 0
 * @IPSET_PENDING: there too, the time-out that begins once that address is known
 * @IPSET_NUMBERS: how many kinds there are
 */
enum ipset_number {
	IPSET_PACKETS,
	IPSET_BYTES,
	IPSET_COMMENT,
	IPSET_SKBMARK,
	IPSET_SKBPRIO,
	IPSET_MAC,
	IPSET_PENDING,
	IPSET_NUMBERS
};

#define IPSET_MAC_KNOWN BIT_ULL(48)

#define IPSET_IFACE_PHYSDEV BIT(0)
#define IPSET_IFACE_WILDCARD BIT(1)

/* The two fields that the part "iface" stands for. They come first in the key. */
struct ipset_iface {
	char name[SNAPSET_IFACE_SIZE];
	u8 flags;
};

/**
 * struct ipset_layout - where things lie in a set's entries
 * @offsets: for each part of the type, its offset in the key
 * @indexes: for each &enum ipset_number, its index in the value, or -1
 */
struct ipset_layout {
	u8 offsets[IPSET_PARTS_MAX];
	s8 indexes[IPSET_NUMBERS];
};

struct ipset_comments;

/**
 * struct ipset_set - a set
 * @object: holds the entries. Its count of rules is what ipset calls "references",
 *	and includes the lists that have this set as a member.
 * @layout: the layout of the entries
 * @options: what it was created with; only the settings can change, under the
 *	namespace's lock
 * @members: for a list:set, its members in order (list.h)
 * @comments: the text of its comments, or NULL without that option
 * @comments_lock: held for reading while a comment's ID is in use outside the set,
 *	and for writing to remove or exchange @comments
 * @refs: one for its name, and one for each command that is using it without the
 *	namespace's lock. Packets need none, since it is freed after a grace period.
 * @name: its name, which like the next three is under the namespace's lock
 * @index: the number by which rules and lists refer to it
 * @by_name: its place in the namespace's tree
 * @in_lists: for a list:set, its place among the namespace's lists
 * @free_work: frees it
 */
struct ipset_set {
	struct snapset_object *object;
	struct ipset_layout layout;
	struct ipset_options options;
	struct list_head members;
	struct ipset_comments *comments;
	struct rw_semaphore comments_lock;
	struct kref refs;
	char name[IPSET_MAXNAMELEN];
	ip_set_id_t index;
	struct rb_node by_name;
	struct list_head in_lists;
	struct rcu_work free_work;
};

/* Set up the freeing of sets, or wait for it to end. Returns 0 or -ENOMEM. */
int ipset_sets_init(void);
void ipset_sets_exit(void);

/* Make an empty set for @net. Returns it with one reference, or an ERR_PTR(). */
struct ipset_set *ipset_set_create(struct net *net,
				   const struct ipset_options *options);

static inline struct ipset_set *ipset_set_get(struct ipset_set *set)
{
	kref_get(&set->refs);
	return set;
}

void ipset_set_put(struct ipset_set *set);

/* Remove all entries at one instant. Returns 0, -ENOMEM or -EINTR. */
int ipset_set_clear(struct ipset_set *set);

/*
 * Exchange the entries, comments and settings of two sets of one format. No packet may
 * reach @other meanwhile. Returns 0, -EBUSY if comments are being read or added, or an error
 * of snapset_netns_exchange().
 */
int ipset_set_exchange(struct ipset_set *set, struct ipset_set *other);

static inline const struct ipset_type *
ipset_set_type(const struct ipset_set *set)
{
	return set->options.format.type;
}

static inline bool ipset_set_has(const struct ipset_set *set,
				 enum ipset_number number)
{
	return set->layout.indexes[number] >= 0;
}

/* Read a number from a value, or return 0 if the set has no such number. */
static inline u64 ipset_value_get(const struct ipset_layout *layout,
				  const u64 *value, enum ipset_number number)
{
	int index = layout->indexes[number];

	return index >= 0 ? value[index] : 0;
}

/*
 * Whether a set may have wildcards. It may only once it has been given one through
 * netlink, so that a match in any other set need not look for them.
 */
static inline bool ipset_iface_has_wildcards(const struct ipset_set *set)
{
	const u8 *mask = set->object->set.key_limits->mask;

	return ipset_type_has(ipset_set_type(set), IPSET_PART_IFACE) &&
	       READ_ONCE(mask[offsetof(struct ipset_iface, flags)]) &
		       IPSET_IFACE_WILDCARD;
}

static inline void ipset_iface_allow_wildcards(struct ipset_set *set)
{
	u8 *mask = set->object->set.key_limits->mask;

	WRITE_ONCE(mask[offsetof(struct ipset_iface, flags)],
		   IPSET_IFACE_PHYSDEV | IPSET_IFACE_WILDCARD);
}

#endif /* IPSET_SET_H */
