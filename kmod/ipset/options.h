/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The options of "ipset create": reading them from a request, and listing them.
 */
#ifndef IPSET_OPTIONS_H
#define IPSET_OPTIONS_H

#include "attr.h"
#include "types.h"

/**
 * struct ipset_format - the options that decide what a set's entries can be
 * @type: the set's type
 * @mask: the bits that are kept of each address; all ones unless it was given
 * @markmask: the bits that are kept of a mark
 * @first: a bitmap's lowest address or port, in host byte order
 * @last: and its highest
 * @flags: IPSET_FLAG_WITH_*
 * @family: NFPROTO_IPV4 or NFPROTO_IPV6; or NFPROTO_UNSPEC without addresses
 * @address_size: the bytes in an address
 * @netmask: the length from which @mask was made, or 0 if there was none
 * @timed: entries have time-outs
 *
 * These never change, so packets read them without a lock. The struct has no padding,
 * so that memcmp() can compare it.
 */
struct ipset_format {
	const struct ipset_type *type;
	union nf_inet_addr mask;
	u32 markmask;
	u32 first;
	u32 last;
	u32 flags;
	u16 family;
	u16 address_size;
	u16 netmask;
	u16 timed;
};

/**
 * struct ipset_settings - the other options, which can be given to another set
 * @timeout: the seconds that an entry lasts by default, 0 for ever; or
 *	%IPSET_NO_TIMEOUT
 * @maxelem: a hash's limit on entries
 * @hashsize: only remembered, like the next three
 * @initval: the seed that the kernel's ipset would hash with
 * @size: the length of a list, which ipset has long ceased to enforce
 * @bucketsize: the longest chain that the kernel's ipset would allow
 * @revision: the revision of the type that the set's creator asked for
 */
struct ipset_settings {
	u32 timeout;
	u32 maxelem;
	u32 hashsize;
	u32 initval;
	u32 size;
	u8 bucketsize;
	u8 revision;
};

struct ipset_options {
	struct ipset_format format;
	struct ipset_settings settings;
};

/* Read the options from a request to create a set. Returns 0 or one of ipset's errors. */
int ipset_options_parse(struct ipset_options *options,
			const struct nlattr *const attrs[]);

/* Whether "ipset create -exist" takes two sets to be the same. */
bool ipset_options_agree(const struct ipset_options *a,
			 const struct ipset_options *b);

/* Add the options to a listing. Returns whether they fitted. */
bool ipset_options_put(struct sk_buff *skb,
		       const struct ipset_options *options);

#endif /* IPSET_OPTIONS_H */
