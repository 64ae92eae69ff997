/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Limits on the keys that can be stored in a set, beyond those of their formats. They
 * keep packets and the device from giving a set of ipset's an entry that its options
 * exclude.
 */
#ifndef SNAPSET_KEY_LIMITS_H
#define SNAPSET_KEY_LIMITS_H

#include <linux/kref.h>

#include "../entries/layout.h"

/* The largest key that can have limits. */
#define SNAPSET_LIMITED_KEY_MAX 40

/**
 * struct snapset_key_limits - what each field of a key may be
 * @refs: one for each set that has these limits
 * @mask: the bits that a key may have. Bits can be added while the set is in use.
 * @low: a key with the lowest value of each field
 * @high: and one with the highest
 * @null_key: ipset refuses a key that begins with the first @null_size bytes of this
 * @null_size: that many bytes, or 0 if there is no such key
 * @ipv6: the set's ICMP is ICMPv6
 */
struct snapset_key_limits {
	struct kref refs;
	u8 mask[SNAPSET_LIMITED_KEY_MAX];
	u8 low[SNAPSET_LIMITED_KEY_MAX];
	u8 high[SNAPSET_LIMITED_KEY_MAX];
	u8 null_key[SNAPSET_LIMITED_KEY_MAX];
	u8 null_size;
	bool ipv6;
};

/* Whether each field of a key is within its range and mask. */
bool snapset_key_is_within(const struct snapset_key_limits *limits,
			   const struct snapset_fields *fields, const u8 *key);

/* Whether it is, and ipset could also read the key back from its own listing. */
bool snapset_key_is_allowed(const struct snapset_key_limits *limits,
			    const struct snapset_fields *fields, const u8 *key);

#endif /* SNAPSET_KEY_LIMITS_H */
