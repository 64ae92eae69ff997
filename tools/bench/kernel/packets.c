// SPDX-License-Identifier: MIT
/*
 * Packets through a firewall rule. Each contender has a network namespace of its
 * own, with nothing in it but both ends of a veth pair, so no packet can leave.
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "../options.h"
#include "../race.h"
#include "kernel.h"
#include "prefixes.h"
#include "tool.h"

#define PKTGEN "/proc/self/net/pktgen/"
#define SENDER PKTGEN "veth0"
#define RECEIVER_MAC "02:00:00:00:00:02"

/* For each second of --seconds: about what an emulated CPU can send. */
#define PACKETS_A_SECOND 200000

/* From a member, and half as many from a stranger, to check a rule. */
#define TRIAL_PACKETS 100

#define IPTABLES "iptables-legacy -t raw "

/**
 * struct firewall - a contender
 * @tool: its set, unless it is idle
 * @policy: the command that makes a chain drop all
 * @rule: the one that adds a rule to drop members, and count them
 * @uncount: the one that takes the counter out again, or NULL
 * @list: the one that prints that count
 * @marker: what it prints before it
 * @flush: the one that removes the rule
 * @namespace: a descriptor of its namespace, or 0 before it has one
 */
struct firewall {
	struct tool tool;
	const char *policy;
	const char *rule;
	const char *uncount;
	const char *list;
	const char *marker;
	const char *flush;
	int namespace;
};

#define IPTABLES_COMMANDS(match)                                      \
	.policy = IPTABLES "-P PREROUTING DROP",                      \
	.rule = IPTABLES "-A PREROUTING " match " -j DROP",           \
	.list = IPTABLES "-nvxL PREROUTING", .marker = "destination", \
	.flush = IPTABLES "-F"

static struct firewall firewalls[] = {
	{
		.tool.kind = { TRIE_NAME, .ours = true, .ordered = true },
		.tool.create = "snapctl create & --key net",
		.tool.destroy = "snapctl destroy &",
		.tool.load = "snapctl load &",
		.tool.entry = "%\n",
		IPTABLES_COMMANDS("-m snapset --snapset & src"),
	},
	{
		.tool.kind = { HASH_NAME, .ours = true },
		.tool.create = "snapctl create & --type hash --key ipv4",
		.tool.destroy = "snapctl destroy &",
		.tool.load = "snapctl load &",
		.tool.entry = "!\n",
		IPTABLES_COMMANDS("-m snapset --snapset & src"),
	},
	{
		.tool.kind = { HASH_NET_NAME, .ordered = true },
		.tool.create = "ipset create & hash:net hashsize # maxelem #",
		.tool.destroy = "ipset destroy &",
		.tool.load = "ipset restore",
		.tool.entry = "add & %\n",
		IPTABLES_COMMANDS("-m set --match-set & src"),
	},
	{
		.tool.kind = { HASH_IP_NAME },
		.tool.create = "ipset create & hash:ip hashsize # maxelem #",
		.tool.destroy = "ipset destroy &",
		.tool.load = "ipset restore",
		.tool.entry = "add & !\n",
		IPTABLES_COMMANDS("-m set --match-set & src"),
	},
	{
		.tool.kind = { INTERVAL_NAME, .ordered = true },
		.tool.create =
			"nft create table ip & ; add set ip & s { type ipv4_addr ; flags interval ; }",
		.tool.destroy = "nft delete table ip &",
		.tool.load = "nft -f -",
		.tool.head = "add element ip & s {\n",
		.tool.entry = "%,\n",
		.tool.tail = "}\n",
		.policy =
			"nft add chain ip & c { type filter hook prerouting priority raw ; policy drop ; }",
		.rule = "nft add rule ip & c ip saddr @s counter drop",
		.uncount =
			"nft flush chain ip & c ; add rule ip & c ip saddr @s drop",
		.list = "nft -t list chain ip & c",
		.marker = "counter packets",
	},
	{
		.tool.kind = { "bare drop", .idle = true },
		.policy = IPTABLES "-P PREROUTING DROP",
	},
};

static int open_namespace(void)
{
	int fd = open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		die("cannot open the network namespace: %m");
	return fd;
}

static void enter_namespace(int namespace)
{
	if (setns(namespace, CLONE_NEWNET))
		die("cannot enter a network namespace: %m");
}

static void tell_pktgen(const char *path, const char *command)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);

	if (fd < 0 || dprintf(fd, "%s\n", command) < 0)
		die("%s: '%s': %m; is pktgen loaded?", path, command);
	close(fd);
}

static void pktgen_address(const char *setting, uint32_t address)
{
	struct in_addr in = { htonl(address) };
	char command[64];

	snprintf(command, sizeof(command), "%s %s", setting, inet_ntoa(in));
	tell_pktgen(SENDER, command);
}

/* The number in the first line of a file that fits @format. */
static uint64_t read_number(const char *path, const char *format)
{
	FILE *file = fopen(path, "re");
	char line[1024];
	uint64_t number;

	while (file && fgets(line, sizeof(line), file)) {
		if (sscanf(line, format, &number) == 1) {
			fclose(file);
			return number;
		}
	}
	die("%s has no line like '%s'", path, format);
}

static uint64_t received(void)
{
	return read_number("/proc/self/net/snmp", "Ip: %*d %*d %" SCNu64);
}

/* Send from random sources between two, and return the microseconds taken. */
static uint64_t flood(uint32_t first, uint32_t last, uint64_t count)
{
	uint64_t before = received();
	char command[64];

	pktgen_address("src_min", first);
	pktgen_address("src_max", last);
	snprintf(command, sizeof(command), "count %" PRIu64, count);
	tell_pktgen(SENDER, command);
	tell_pktgen(PKTGEN "pgctrl", "start");
	if (received() - before != count)
		die("not every packet reached the firewall");
	return read_number(SENDER, "Result: OK: %" SCNu64);
}

static void make_namespace(struct firewall *firewall)
{
	struct tool *tool = &firewall->tool;

	if (unshare(CLONE_NEWNET))
		die("cannot make a network namespace: %m");
	firewall->namespace = open_namespace();
	tool_run(tool, "ip link add type veth");
	tool_run(tool, "ip link set veth1 address " RECEIVER_MAC);
	tool_run(tool, "ip link set veth0 up");
	tool_run(tool, "ip link set veth1 up");
	tell_pktgen(PKTGEN "kpktgend_0", "add_device veth0");
	tell_pktgen(SENDER, "dst 192.0.2.1");
	tell_pktgen(SENDER, "dst_mac " RECEIVER_MAC);
	tell_pktgen(SENDER, "pkt_size 60");
	tell_pktgen(SENDER, "flag IPSRC_RND");
	tell_pktgen(SENDER, "flag NO_TIMESTAMP");
}

static void check_rule(struct firewall *firewall,
		       const struct prefixes *prefixes)
{
	uint32_t member = prefixes->shuffled[0], stranger = member;

	while (prefixes_cover(prefixes, stranger))
		stranger++;
	flood(member, member, TRIAL_PACKETS);
	flood(stranger, stranger, TRIAL_PACKETS / 2);
	if (tool_ask(&firewall->tool, firewall->list, firewall->marker) !=
	    TRIAL_PACKETS)
		die("%s: the rule matched the wrong packets",
		    firewall->tool.kind.name);
}

static void set_up(struct firewall *firewall, size_t keys)
{
	const struct prefixes *prefixes = geoip_choose(keys);
	struct tool *tool = &firewall->tool;

	make_namespace(firewall);
	if (tool->kind.idle) {
		tool_run(tool, firewall->policy);
		return;
	}
	tool_create(&tool->kind, keys, keys);
	tool_load(tool, prefixes->shuffled, keys);
	tool_run(tool, firewall->policy);
	tool_run(tool, firewall->rule);
	check_rule(firewall, prefixes);
	if (firewall->uncount)
		tool_run(tool, firewall->uncount);
}

/* Also runs on the way out of die(), so it must not call that. */
static void tear_down(void)
{
	for (size_t i = 0; i < LENGTH(firewalls); i++) {
		struct firewall *firewall = &firewalls[i];
		struct tool *tool = &firewall->tool;

		if (!firewall->namespace)
			continue;
		if (tool->exists && !setns(firewall->namespace, CLONE_NEWNET)) {
			if (firewall->flush)
				tool_try(tool, firewall->flush);
			tool_try(tool, tool->destroy);
			tool->exists = false;
		}
		close(firewall->namespace);
		firewall->namespace = 0;
	}
}

static void sample_packets(const struct race *race,
			   const struct entrant *entrant, double *values)
{
	struct firewall *firewall = (struct firewall *)entrant->kind;
	uint64_t count = MAX(options.seconds * PACKETS_A_SECOND, TRIAL_PACKETS);

	if (!firewall->namespace)
		set_up(firewall, entrant->keys);
	enter_namespace(firewall->namespace);
	*values = 1e3 * count / flood(1 << 24, (224U << 24) - 1, count);
}

void measure_packets(size_t keys)
{
	struct race race = {
		.figures = { { "packets", "thousands a second",
			       .more_is_better = true } },
		.sample = sample_packets,
	};
	int home = open_namespace();

	tools_before_exit = tear_down;
	for (size_t i = 0; i < LENGTH(firewalls); i++)
		race_enter(&race, &firewalls[i].tool.kind, keys, NULL, 0);
	race_run(&race);
	tear_down();
	enter_namespace(home);
	close(home);
}
