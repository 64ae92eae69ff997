/* SPDX-License-Identifier: MIT */
/*
 * Sets of real prefixes, which several measures use.
 */
#ifndef BENCH_PREFIXES_H
#define BENCH_PREFIXES_H

#include <snapset.h>

#include "../snapset_kind.h"
#include "geoip.h"

#define LPM_NAME "BPF LPM trie"
#define HASH_MAP_NAME "BPF hash map"
#define HASH_NET_NAME "ipset hash:net"
#define HASH_IP_NAME "ipset hash:ip"
#define INTERVAL_NAME "nft interval set"

/* An unnamed trie that holds them. */
struct snapset *prefixes_as_trie(const struct prefixes *prefixes);

/* The descriptor of an LPM trie that holds them, with a byte for a value. */
int prefixes_as_lpm(const struct prefixes *prefixes);

#endif /* BENCH_PREFIXES_H */
