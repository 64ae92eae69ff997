/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What "add", "del" and "test" do with one entry, whether they come from netlink or
 * from a packet.
 */
#ifndef IPSET_ENTRY_H
#define IPSET_ENTRY_H

#include "set.h"

/**
 * struct ipset_entry - an entry to add, delete or test
 * @key: its key
 * @numbers: one for each &enum ipset_number, whether the set has it or not. A counter,
 *	comment or Ethernet address can be %SNAPSET_KEEP, which means "not given".
 * @timeout: in seconds, 0 for ever; or %IPSET_NO_TIMEOUT for the set's default
 * @nomatch: it is an exception
 * @exist: it is no error if an entry to add is there, and that entry is overwritten
 * @atomic: the caller is a packet, which is in an RCU read section and cannot sleep
 */
struct ipset_entry {
	u8 key[SNAPSET_LIMITED_KEY_MAX] __aligned(8);
	u64 numbers[IPSET_NUMBERS];
	u32 timeout;
	bool nomatch;
	bool exist;
	bool atomic;
};

/**
 * struct ipset_query - what a test does besides finding an entry
 * @bytes: the length of the packet
 * @mac: for bitmap:ip,mac, as %IPSET_MAC has it; or %SNAPSET_KEEP for any
 * @packets_test: NULL, or a comparison that the entry's count of packets must pass
 * @bytes_test: the same for its bytes; NULL if @packets_test is
 * @counts: add the packet to the counters of the entry that is found
 * @learns: the packet supplies the Ethernet address of an entry that lacks one
 * @wants_skbinfo: fill in the next two, if the set has them
 * @skbmark: out: as %IPSET_SKBMARK has it
 * @skbprio: out: as %IPSET_SKBPRIO has it
 */
struct ipset_query {
	u64 bytes;
	u64 mac;
	const struct ip_set_counter_match *packets_test;
	const struct ip_set_counter_match *bytes_test;
	bool counts;
	bool learns;
	bool wants_skbinfo;
	u64 skbmark;
	u64 skbprio;
};

/*
 * Add or delete an entry. They return 0; -IPSET_ERR_EXIST if the entry is already there,
 * or is not there; -ERANGE if a packet's key is one that the set cannot have;
 * -IPSET_ERR_HASH_FULL; or another error of snapset_set_apply().
 */
int ipset_entry_add(struct ipset_set *set, const struct ipset_entry *entry);
int ipset_entry_del(struct ipset_set *set, const struct ipset_entry *entry);

/* ipset_entry_match() for a query that needs the entry's value. */
int ipset_entry_match_value(struct ipset_set *set, u8 *key,
			    struct ipset_query *query);

/* ipset_entry_match() for a query that does not. */
int ipset_entry_match_key(struct ipset_set *set, u8 *key);

/*
 * Find the entry that matches @key, in an RCU read section; this may overwrite @key.
 * Returns an &enum snapset_result or a negative errno.
 */
static inline int ipset_entry_match(struct ipset_set *set, u8 *key,
				    struct ipset_query *query)
{
	if (set->object->set.layout.shape.value_size &&
	    (ipset_set_has(set, IPSET_PACKETS) ||
	     ipset_set_has(set, IPSET_MAC) || query->wants_skbinfo))
		return ipset_entry_match_value(set, key, query);
	return ipset_entry_match_key(set, key);
}

/* Whether the set has exactly @key, as an &enum snapset_result. Call under RCU. */
int ipset_entry_lookup(struct ipset_set *set, const u8 *key);

/* Cut the prefix at @net, whose address has @size bytes, to @length. */
void ipset_net_cut(u8 *net, unsigned int size, unsigned int length);

/* Whether the key begins with ::/128 in hash:net,net, where ipset refuses just that. */
static inline bool ipset_key_is_null_pair(const struct ipset_set *set,
					  const u8 *key)
{
	const struct ipset_format *format = &set->options.format;

	return format->family == NFPROTO_IPV6 &&
	       format->type->parts[1] == IPSET_PART_NET &&
	       key[sizeof(struct in6_addr)] == 128 &&
	       !memchr_inv(key, 0, sizeof(struct in6_addr));
}

/* Clear the bits of an address that the set's netmask or bitmask does not keep. */
static inline void ipset_address_mask(const struct ipset_format *format,
				      u8 *address)
{
	unsigned int i;

	for (i = 0; i < format->address_size / sizeof(u32); i++) {
		u32 *word = (u32 *)address + i;

		put_unaligned(get_unaligned(word) & format->mask.all[i], word);
	}
}

#endif /* IPSET_ENTRY_H */
