// SPDX-License-Identifier: MIT
/*
 * The loaded module against BPF hash maps, ipset and nft. It needs root.
 */
#include <stdio.h>
#include <sys/random.h>

#include "../bulk.h"
#include "../expiry.h"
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
	{ "update",
	  measure_update,
	  { KEYS },
	  "50% inserts, 50% deletes; one a system call" },
	{ "batch",
	  measure_batch,
	  { KEYS },
	  "1024 keys a call; BPF has no such lookup, and loops" },
	{ "snapshot",
	  measure_snapshot,
	  { KEYS },
	  "take, map, read and close one, against BPF's batch dump" },
	{ "range", measure_range, { KEYS }, "a snapshot of a short range" },
	{ "resize",
	  measure_resize,
	  { KEYS / 2 },
	  "a writer's delays as a hash set grows from empty" },
	{ "tools",
	  measure_tools,
	  { KEYS },
	  "load and dump IPv4 addresses with snapctl, ipset and nft" },
	{ "tools-growth",
	  measure_tools_growth,
	  { MILLION },
	  "snapctl's costs, against those at a tenth of the keys" },
	/* Just under a power of two, where BPF wastes the fewest buckets. */
	{ "memory",
	  measure_memory,
	  { MILLION },
	  "what the cgroup is charged for an entry" },
	{ "expiry",
	  measure_expiry,
	  { KEYS },
	  "how late keys leave, and how fast if all are due" },
	{ "match",
	  measure_match,
	  { KEYS },
	  "addresses among real IPv4 prefixes; one a system call" },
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
	{ "bpf",
	  measure_bpf,
	  { KEYS },
	  "lookups, matches and increments from an XDP program" },
	{ "torn", measure_torn, { 4096 }, "torn dumps of a sliding window" },
	{ "tools-torn",
	  measure_tools_torn,
	  { 4096 },
	  "the same with snapctl, ipset and nft" },
	{ "patterns",
	  measure_patterns,
	  { KEYS / 4 },
	  "regular keys, against random ones" },
	{ "latency",
	  measure_latency,
	  { MILLION },
	  "a writer's delays beside a nonstop scanner" },
	{ "count",
	  measure_count,
	  { 10 * MILLION },
	  "against a count of 1024 keys" },
	{ "growth",
	  measure_growth,
	  { 10 * MILLION },
	  "costs, against those at a tenth of the keys" },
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
	{ "match-members", NULL, LPM_NAME, .ratio = 2.0 },
	{ "match-random", NULL, LPM_NAME, .ratio = 1.0 },
	{ "prefixes-load", NULL, HASH_NET_NAME, .ratio = 10.0 },
	{ "prefixes-memory", .ratio = 1.0 },
	{ "packets", TRIE_NAME, HASH_NET_NAME, .ratio = 1.8 },
	{ "packets", TRIE_NAME, INTERVAL_NAME, .ratio = 1.2 },
	{ "packets", NULL, HASH_IP_NAME, .ratio = 1.0 },
	{ "bpf-lookup-members", .ratio = 1.0 },
	{ "bpf-lookup-random", .ratio = 1.0 },
	{ "bpf-match-members", .ratio = 2.0 },
	{ "bpf-match-random", .ratio = 1.0 },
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
