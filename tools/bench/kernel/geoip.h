/* SPDX-License-Identifier: MIT */
/*
 * Real prefixes, from the country ranges of tor-geoipdb in the directory that
 * $SNAPSET_GEOIP names, or else in /usr/share/tor. No two of them overlap.
 */
#ifndef BENCH_GEOIP_H
#define BENCH_GEOIP_H

#include <linux/snapset.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/**
 * struct prefixes - a random choice of the IPv4 prefixes
 * @count: how many
 * @shuffled: each is its first address, with its length in the high 32 bits
 * @sorted: the same, by address
 */
struct prefixes {
	size_t count;
	uint64_t *shuffled;
	uint64_t *sorted;
};

/* Choose @count, which are valid until a call with another number. */
const struct prefixes *geoip_choose(size_t count);

/* A random choice from both families, for the caller to free. */
struct snapset_net *geoip_choose_nets(size_t count);

/* The one that covers an address, or NULL: the model that matches are checked by. */
const uint64_t *prefixes_cover(const struct prefixes *prefixes,
			       uint32_t address);

/* An address that one of them covers, from a random number. */
uint32_t prefixes_member(const struct prefixes *prefixes, uint64_t random);

static inline unsigned int prefix_length(uint64_t prefix)
{
	return prefix >> 32;
}

static inline struct snapset_net ipv4_net(uint32_t address, unsigned int length)
{
	return (struct snapset_net){
		.ip = { SNAPSET_FAMILY_IPV4,
			{ address >> 24, address >> 16, address >> 8,
			  address } },
		.length = length,
	};
}

#endif /* BENCH_GEOIP_H */
