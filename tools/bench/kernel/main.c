// SPDX-License-Identifier: MIT
/*
 * The loaded module against BPF hash maps, ipset and nft. It needs root.
 */
#include <stdio.h>
#include <sys/random.h>

#include "../bulk.h"
#include "../kinds.h"
#include "../options.h"
#include "../program.h"
#include "../reading.h"
#include "../run.h"
#include "../snapset_kind.h"
#include "../torn.h"
#include "../workload.h"
#include "kernel.h"
#include "prefixes.h"

static const struct kind *const peers[] = { &bpf_preallocated, &bpf_on_demand,
					    NULL };

#define KEYS 200000

static const struct measure measures[] = {
	{ "mix",
	  measure_mix,
	  { KEYS },
	  "50% lookups, 25% inserts, 25% deletes; one a system call" },
	{ "update", measure_update, { KEYS }, "the same without lookups" },
	{ "batch",
	  measure_batch,
	  { KEYS },
	  "1024 keys a call; BPF has no such lookup, and loops" },
	{ "snapshot",
	  measure_snapshot,
	  { KEYS },
	  "take, map, read and close one, against BPF's batch dump" },
	{ "range", measure_range, { KEYS }, "a snapshot of a short range" },
	{ "tools",
	  measure_tools,
	  { KEYS },
	  "load and dump IPv4 addresses with snapctl, ipset and nft" },
	/* Just under a power of two, where BPF wastes the fewest buckets. */
	{ "memory",
	  measure_memory,
	  { MILLION },
	  "what the cgroup is charged for an entry" },
	{ "prefixes",
	  measure_prefixes,
	  { KEYS },
	  "their memory, and loading them with snapctl and ipset" },
	{ "prefixes-both",
	  measure_prefixes_both,
	  { MILLION },
	  "the memory of real prefixes of both families" },
	{ "packets",
	  measure_packets,
	  { KEYS },
	  "a flood through a rule that matches real prefixes" },
	{ "packets-ports", measure_packets_ports, { KEYS }, "with ports" },
	{ "packets-count",
	  measure_packets_count,
	  { 1000, 250000 },
	  "counting each source's packets and bytes" },
	{ "ipset",
	  measure_ipset,
	  { KEYS },
	  "each type on snapset_ipset and on the kernel's own" },
	{ "bpf-lookup", measure_bpf_lookup, { 1000, KEYS }, "as BPF calls it" },
	{ "bpf-match", measure_bpf_match, { KEYS }, "among real prefixes" },
	{ "bpf-increment",
	  measure_bpf_increment,
	  { 1, 1000, KEYS },
	  "one key from two CPUs, or more from one" },
	{ "watch",
	  measure_watch,
	  { MILLION },
	  "following a set, against one of 1,000" },
	{ "torn", measure_torn, { 4096 }, "torn dumps of a sliding window" },
	{ "tools-torn",
	  measure_tools_torn,
	  { 4096 },
	  "the same with snapctl, ipset and nft" },
	{ 0 }
};

static const struct target targets[] = {
	{ "mix", HASH_NAME, BPF_GROUP, .ratio = 1.5 },
	{ "mix", SKIPLIST_NAME, BPF_GROUP, .ratio = 1.2 },
	{ "batch-insert", HASH_NAME, BPF_GROUP, .ratio = 1.3 },
	{ "batch-delete", HASH_NAME, BPF_GROUP, .ratio = 1.3 },
	{ "snapshot", NULL, BPF_GROUP, .ratio = 2.0 },
	{ "memory", NULL, BPF_GROUP, .ratio = 1.0 },
	{ "memory-address", NULL, "ipset", .ratio = 1.0 },
	{ "tools-load", NULL, "ipset", .ratio = 5.0 },
	{ "tools-dump", NULL, "ipset", .ratio = 3.0 },
	{ "prefixes-load", NULL, HASH_NET_NAME, .ratio = 10.0 },
	{ "prefixes-memory", .ratio = 1.0 },
	{ "packets", TRIE_NAME, HASH_NET_NAME, .ratio = 4.0 },
	{ "packets", TRIE_NAME, INTERVAL_NAME, .ratio = 1.2 },
	{ "packets", HASH_NAME, HASH_IP_NAME, .ratio = 1.0 },
	{ "packets-ports", HASH_NAME, "ipset hash:ip,port", .ratio = 1.1 },
	{ "packets-ports", TRIE_NAME, "ipset hash:net,port", .ratio = 3.0 },
	{ "packets-ports", TRIE_NAME, INTERVAL_NAME, .ratio = 1.0 },
	{ "ports-memory", HASH_NAME, "ipset hash:ip,port", .ratio = 1.0 },
	{ "packets-count", .keys = 1000, .ratio = 0.95 },
	{ "packets-count", .ratio = 1.0 },
	{ "ipset-packets", "snapset hash:net", .ratio = 4.0 },
	{ "ipset-packets", .ratio = NO_SLOWER },
	{ "ipset-counting", .ratio = NO_SLOWER },
	{ "ipset-restore", .ratio = 1.0 },
	{ "ipset-load", .ratio = 1.0 },
	{ "ipset-size", .ratio = 1.0 },
	{ "ipset-counters-size", .ratio = 1.0 },
	{ "ipset-memory", .ratio = 1.0 },
	{ "ipset-counters-memory", .ratio = 1.0 },
	{ "bpf-lookup-hit", NULL, HASH_MAP_NAME, KEYS, .ratio = 1.0 },
	{ "bpf-lookup-miss", NULL, HASH_MAP_NAME, KEYS, .ratio = 1.0 },
	{ "bpf-match-hit", .ratio = 2.0 },
	{ "bpf-match-miss", .ratio = 1.0 },
	{ "bpf-increment", HASH_NAME, HASH_MAP_NAME, 1, .ratio = 0.7 },
	{ "bpf-increment", HASH_NAME, HASH_MAP_NAME, 1000, .ratio = 0.9 },
	{ "bpf-increment", HASH_NAME, HASH_MAP_NAME, KEYS, .ratio = 1.2 },
	{ 0 }
};

const struct program program = {
	.name = "kernel",
	.peers = peers,
	.measures = measures,
	.targets = targets,
};

const char *unique_name(void)
{
	static char name[24];
	unsigned int random;

	if (*name)
		return name;
	if (getentropy(&random, sizeof(random)))
		die("cannot get random bytes: %m");
	snprintf(name, sizeof(name), "snapset_bench_%08x", random);
	return name;
}

int main(int argc, char **argv)
{
	options_parse(argc, argv);
	kinds_init(&module_operations, module_types());
	measures_run();
	return 0;
}
