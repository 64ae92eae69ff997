// SPDX-License-Identifier: MIT
/*
 * Packets through a firewall rule. Each contender has a wire of its own.
 * To measure another set, add a row to one of the tables.
 */
#include <sched.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "../options.h"
#include "../race.h"
#include "kernel.h"
#include "prefixes.h"
#include "tool.h"
#include "wire.h"

/* From a member, and half as many from a stranger, to check a rule. */
#define TRIAL_PACKETS (20 * TOOL_PORTS)

/**
 * struct firewall - a contender; a table of them ends in zeros
 * @tool: its set, unless it is idle
 * @rules: the command that adds its rules, and drops all that passes them
 * @list: the one that prints how many packets they have matched or counted
 * @marker: what it prints before each such number
 * @uncount: the one that takes out a counter that is only there for @list, or NULL
 * @size: the one that prints the bytes that its set takes, or NULL
 * @size_marker: what it prints before that number
 * @namespace: a descriptor of its namespace, or 0 before it has one
 * @rate: the packets a microsecond of its last flood, which sizes the next
 * @sent: the packets of all its floods, less those already reported as lost
 */
struct firewall {
	struct tool tool;
	const char *rules;
	const char *list;
	const char *marker;
	const char *uncount;
	const char *size;
	const char *size_marker;
	int namespace;
	double rate;
	uint64_t sent;
};

#define SNAPSET(options, line)                                  \
	.tool.create = "snapctl create & " options,             \
	.tool.destroy = IPTABLES "-F\nsnapctl destroy &",       \
	.tool.load = "snapctl load &", .tool.entry = line "\n", \
	.size = "snapctl stat & --json", .size_marker = "\"bytes\":"

#define IPSET(options, line)                                              \
	.tool.create = "ipset create & " options " hashsize # maxelem #", \
	.tool.destroy = IPTABLES "-F\nipset destroy &",                   \
	.tool.fill = ipset_fill, .tool.entry = line,                      \
	.size = "ipset list -t &", .size_marker = "Size in memory:"

#define DROP(match)                                   \
	.rules = POLICY "\n" APPEND match " -j DROP", \
	.list = IPTABLES "-nvxL PREROUTING", .marker = "destination"

/* To list a counter, nft would first fetch all of the set; to reset it, it does not. */
#define NFT_TABLE "nft create table ip & ; add set ip & s { flags interval ; "
#define NFT_CHAIN "nft add chain ip & c { type filter hook prerouting "
#define NFT(type, line, match)                                               \
	.tool.create = NFT_TABLE "type " type " ; }",                        \
	.tool.destroy = "nft delete table ip &", .tool.load = "nft -f -",    \
	.tool.head = "add element ip & s {\n", .tool.entry = line ",\n",     \
	.tool.tail = "}\n",                                                  \
	.rules = NFT_CHAIN "priority raw ; policy drop ; }\n"                \
			   "nft add counter ip & n ; add rule ip & c " match \
			   " @s counter name n drop",                        \
	.uncount = "nft flush chain ip & c ; add rule ip & c " match         \
		   " @s drop",                                               \
	.list = "nft reset counter ip & n", .marker = "packets"

static struct firewall addresses[] = {
	{ .tool.kind = { TRIE_NAME, .ours = true, .ordered = true },
	  SNAPSET("--key net", "%"),
	  DROP("-m snapset --snapset & src") },
	{ .tool.kind = { HASH_NAME, .ours = true },
	  SNAPSET("--type hash --key ipv4", "!"),
	  DROP("-m snapset --snapset & src") },
	{ .tool.kind = { HASH_NET_NAME, .ordered = true },
	  IPSET("hash:net", "%"),
	  DROP("-m set --match-set & src") },
	{ .tool.kind.name = HASH_IP_NAME,
	  IPSET("hash:ip", "!"),
	  DROP("-m set --match-set & src") },
	{ .tool.kind = { INTERVAL_NAME, .ordered = true },
	  NFT("ipv4_addr", "%", "ip saddr") },
	{ .tool.kind = { "bare drop", .idle = true }, .rules = POLICY },
	{}
};

static struct firewall ports[] = {
	{ .tool.kind = { TRIE_NAME, .ours = true, .ordered = true },
	  SNAPSET("--key net,port", "%,udp:^"),
	  DROP("-m snapset --snapset & src,dst") },
	{ .tool.kind = { HASH_NAME, .ours = true },
	  SNAPSET("--type hash --key ipv4,port", "!,udp:^"),
	  DROP("-m snapset --snapset & src,dst") },
	{ .tool.kind = { "ipset hash:net,port", .ordered = true },
	  IPSET("hash:net,port", "%^"),
	  DROP("-m set --match-set & src,dst") },
	{ .tool.kind.name = "ipset hash:ip,port",
	  IPSET("hash:ip,port", "!^"),
	  DROP("-m set --match-set & src,dst") },
	{ .tool.kind = { INTERVAL_NAME, .ordered = true },
	  NFT("ipv4_addr . inet_service", "% . ^", "ip saddr . udp dport") },
	{}
};

/* Each counts the packets and the bytes of every source. */
static struct firewall counters[] = {
	{ .tool.kind = { HASH_NAME, .ours = true },
	  SNAPSET("--type hash --key ipv4 --value packets:sum,bytes:sum",
		  "? 0 0"),
	  .rules = POLICY "\n" APPEND "-m snapset --snapset & src --count",
	  .list = "snapctl dump &",
	  .marker = "\t" },
	{ .tool.kind = { HASH_NAME ", target", .ours = true },
	  SNAPSET("--type hash --key ipv4 --value packets:sum,bytes:sum",
		  "? 0 0"),
	  .rules = POLICY "\n" APPEND "-j SNAPSET --count-in & src",
	  .list = "snapctl dump &",
	  .marker = "\t" },
	{ .tool.kind.name = HASH_IP_NAME,
	  IPSET("hash:ip counters", "?"),
	  .rules = POLICY "\n" APPEND "-m set --match-set & src",
	  .list = "ipset save &",
	  .marker = " packets" },
	{}
};

/* The table that is being measured. */
static struct firewall *firewalls;

/* Send from random sources from @first up to @end, and note the rate. */
static void flood(struct firewall *firewall, uint32_t first, uint32_t end,
		  uint64_t count)
{
	firewall->rate = wire_flood(first, end, count);
	firewall->sent += count;
}

/* The packets go to each port in turn, and an entry with a port matches one. */
static void check_rule(struct firewall *firewall,
		       const struct prefixes *prefixes)
{
	uint32_t member = prefixes->shuffled[0], stranger = member;

	while (prefixes_cover(prefixes, stranger))
		stranger++;
	flood(firewall, member, member, TRIAL_PACKETS);
	flood(firewall, stranger, stranger, TRIAL_PACKETS / 2);
	if (tool_ask(&firewall->tool, firewall->list, firewall->marker) !=
	    TRIAL_PACKETS / (firewalls == ports ? TOOL_PORTS : 1))
		die("%s: the rule matched the wrong packets",
		    firewall->tool.kind.name);
}

static void set_up(struct firewall *firewall, size_t keys)
{
	const struct prefixes *prefixes = geoip_choose(keys);
	uint64_t *numbers = allocate(keys, sizeof(*numbers));
	struct tool *tool = &firewall->tool;

	for (size_t i = 0; i < keys; i++)
		numbers[i] = shuffled(i, keys);
	firewall->namespace = wire_create();
	if (!tool->kind.idle) {
		tool_create(&tool->kind, keys, keys);
		tool_load(tool,
			  firewalls == counters ? numbers : prefixes->shuffled,
			  keys);
	}
	free(numbers);
	tool_run(tool, firewall->rules);
	if (firewalls != counters && !tool->kind.idle)
		check_rule(firewall, prefixes);
	if (firewall->uncount)
		tool_run(tool, firewall->uncount);
}

/* Also runs on the way out of die(), so it must not call that. */
static void tear_down(void)
{
	for (struct firewall *each = firewalls; each->rules; each++) {
		if (!each->namespace)
			continue;
		if (each->tool.exists &&
		    !setns(each->namespace, CLONE_NEWNET)) {
			tool_try(&each->tool, each->tool.destroy);
			each->tool.exists = false;
		}
		close(each->namespace);
		each->namespace = 0;
		each->sent = 0;
	}
}

/* A packet that a counter misses is reported, and does not add to the rate. */
static void sample_packets(const struct race *race,
			   const struct entrant *entrant, double *values)
{
	struct firewall *firewall = (struct firewall *)entrant->kind;
	bool counts = firewalls == counters, fresh = !firewall->namespace;
	uint32_t first = (counts ? 10 : 1) << 24;
	uint32_t end = counts ? first + entrant->keys : 224U << 24;
	uint64_t count, lost = 0;

	if (fresh) {
		set_up(firewall, entrant->keys);
		flood(firewall, first, end, 10 * TRIAL_PACKETS);
	}
	enter_namespace(firewall->namespace);
	count = MAX(options.seconds * MILLION * firewall->rate, TRIAL_PACKETS);
	flood(firewall, first, end, count);
	if (counts)
		lost = firewall->sent - tool_ask(&firewall->tool,
						 firewall->list,
						 firewall->marker);
	if (lost > count)
		die("%s: the counters are wrong", firewall->tool.kind.name);
	firewall->sent -= lost;
	values[0] = firewall->rate * (count - lost) / count;
	if (counts)
		values[1] = 100.0 * lost / count;
	else if (fresh && firewalls == ports && firewall->size)
		values[1] = (double)tool_ask(&firewall->tool, firewall->size,
					     firewall->size_marker) /
			    entrant->keys;
}

static void compare(struct firewall *table, size_t keys, const char *figure,
		    struct figure second)
{
	struct race race = {
		.figures = { { figure, "M packets/s", .more_is_better = true },
			     second },
		.sample = sample_packets,
	};
	int home = open_namespace();

	firewalls = table;
	tools_before_exit = tear_down;
	for (; table->rules; table++)
		race_enter(&race, &table->tool.kind, keys, NULL, 0);
	race_run(&race);
	tear_down();
	enter_namespace(home);
	close(home);
}

void measure_packets(size_t keys)
{
	compare(addresses, keys, "packets", (struct figure){});
}

void measure_packets_ports(size_t keys)
{
	compare(ports, keys, "packets-ports",
		(struct figure){ .name = "ports-memory",
				 .unit = "bytes an entry" });
}

void measure_packets_count(size_t keys)
{
	compare(counters, keys, "packets-count",
		(struct figure){ "packets-lost", "% of packets",
				 .no_ratio = true });
}
