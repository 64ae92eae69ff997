/* SPDX-License-Identifier: (GPL-2.0 WITH Linux-syscall-note) OR MIT */
/*
 * The "snapset" match and the "SNAPSET" target of iptables and ip6tables.
 */
#ifndef _UAPI_XT_SNAPSET_H
#define _UAPI_XT_SNAPSET_H

#include <linux/snapset.h>
#include <linux/types.h>

/**
 * enum xt_snapset_action - what a rule does with a packet's address
 * @XT_SNAPSET_MATCH: look for it, or for a prefix that covers it; the match's
 * @XT_SNAPSET_ADD: insert it with a value of zeros, or renew its deadline
 * @XT_SNAPSET_DELETE: delete it
 * @XT_SNAPSET_COUNT: increment its u64 value, or merge into its packets and bytes
 */
enum xt_snapset_action {
	XT_SNAPSET_MATCH = 0,
	XT_SNAPSET_ADD = 1,
	XT_SNAPSET_DELETE = 2,
	XT_SNAPSET_COUNT = 3,
};

/* Take the destination address, not the source. */
#define XT_SNAPSET_DST (1U << 0)
/* For a match: match the addresses that are not in the set. */
#define XT_SNAPSET_INVERT (1U << 1)
/* For a count: add the packet's length, not 1. */
#define XT_SNAPSET_BYTES (1U << 2)
/* For an add or a count: use the rule's time-out, not the set's. */
#define XT_SNAPSET_TIMEOUT (1U << 3)
/* Any other flag needs %XT_SNAPSET_EXTENDED. */
#define XT_SNAPSET_BASIC_FLAGS 0xfU

/* For a key of several fields: XT_SNAPSET_DST for its field @i, counted from 0. */
#define XT_SNAPSET_DST_OF(i) ((i) ? 1U << (3 + (i)) : XT_SNAPSET_DST)
/* These bits hold the number of the key's fields, less one. */
#define XT_SNAPSET_MORE_FIELDS_SHIFT 9
#define XT_SNAPSET_MORE_FIELDS (7U << XT_SNAPSET_MORE_FIELDS_SHIFT)
/* For a match: count the packet and its bytes in the entry that it finds. */
#define XT_SNAPSET_COUNTERS (1U << 12)
/* The rule has @extended in place of @name. */
#define XT_SNAPSET_EXTENDED (1U << 13)

struct xt_snapset_rule;

/**
 * struct xt_snapset_info - the data of a match or a target, revision 0
 * @name: the set's name, padded with zeros
 * @extended: takes the place of @name with %XT_SNAPSET_EXTENDED
 * @extended.netmask: for a target, the prefix length to which it cuts each address, up to
 *	32 or 128; or zero for none
 * @extended.name: the set's name, padded with zeros
 * @timeout: with %XT_SNAPSET_TIMEOUT, seconds, or 0 for never; else zero
 * @action: an &enum xt_snapset_action
 * @flags: XT_SNAPSET_DST and so on
 * @fd: in a new rule, a descriptor of the set: a writable one, for a target or
 *	with %XT_SNAPSET_COUNTERS
 * @id: zero in a new rule; the kernel numbers it
 * @rule: the kernel's own
 * @reserved: ignored
 *
 * Make a rule extended only if it has to be, so that older programs can list and delete
 * the others. Its name has moved, so they cannot mistake it for a simpler rule. A new
 * revision would not do: iptables-legacy lists only rules of the newest revision that it
 * knows, and iptables-nft lists any rule as if it were of that revision.
 *
 * The descriptor proves that the rule's author may open the set, and can be
 * closed once the rule is in place. A rule that was read from the kernel can be
 * handed back as it is while it stands, as legacy iptables does at each change of
 * a table; that takes no descriptor. Compare rules only up to @fd.
 *
 * A rule is refused with EINVAL if it is malformed, EBADF if @fd will not do,
 * ENOENT if that set does not have this name, EPROTOTYPE if its shape does not
 * suit the rule, and ESTALE if @id is not this rule's in this network namespace.
 */
struct xt_snapset_info {
	union {
		char name[SNAPSET_NAME_SIZE];
		struct {
			__u8 netmask;
			char name[SNAPSET_NAME_SIZE - 1];
		} extended;
	};
	__u32 timeout;
	__u16 action;
	__u16 flags;
	__s32 fd;
	__u32 id;
	union {
		struct xt_snapset_rule *rule;
		__aligned_u64 reserved;
	};
};

/* How many fields the key of a rule's set must have. */
static inline unsigned int xt_snapset_fields(const struct xt_snapset_info *info)
{
	return 1 + ((info->flags & XT_SNAPSET_MORE_FIELDS) >>
		    XT_SNAPSET_MORE_FIELDS_SHIFT);
}

/* Whether a rule changes its set, and so needs a writable descriptor. */
static inline int xt_snapset_writes(const struct xt_snapset_info *info)
{
	return info->action != XT_SNAPSET_MATCH ||
	       info->flags & XT_SNAPSET_COUNTERS;
}

#endif /* _UAPI_XT_SNAPSET_H */
