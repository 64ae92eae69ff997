// SPDX-License-Identifier: MIT
/*
 * snapset_ipset against the kernel's own ipset, type by type. The two cannot be loaded
 * together, so each sample loads its module, and makes and removes its sets.
 */
#include <glob.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "../options.h"
#include "../race.h"
#include "geoip.h"
#include "kernel.h"
#include "tool.h"
#include "wire.h"

#define FIRST_ADDRESS (10U << 24)
#define BITMAP_KEYS 32768

/* The most entries that "ipset restore" is timed on. Its system calls are slow here. */
#define RESTORED_KEYS 1000

/* The packets that warm the caches, and whose rate sizes the flood that counts. */
#define TRIAL_PACKETS 20000

/**
 * struct type - a type of set
 * @name: its name
 * @sides: those of a packet that the rule takes its fields from
 * @fields: its entries, for ipset_fill(). Only the first field varies.
 * @range: of a bitmap
 */
struct type {
	const char *name, *sides, *fields, *range;
};

static const struct type types[] = {
	{ "hash:ip", "src", "?", NULL },
	{ "hash:ip,mac", "src,src", "?m", NULL },
	{ "hash:ip,mark", "src,src", "?k", NULL },
	{ "hash:ip,port", "src,dst", "?p", NULL },
	{ "hash:ip,port,ip", "src,dst,dst", "?pa", NULL },
	{ "hash:ip,port,net", "src,dst,dst", "?pn", NULL },
	{ "hash:mac", "src", "M", NULL },
	{ "hash:net", "src", "%", NULL },
	{ "hash:net,iface", "src,src", "%i", NULL },
	{ "hash:net,net", "src,dst", "%n", NULL },
	{ "hash:net,port", "src,dst", "%p", NULL },
	{ "hash:net,port,net", "src,dst,dst", "%pn", NULL },
	{ "bitmap:ip", "src", "?", "10.0.0.0/16" },
	{ "bitmap:ip,mac", "src,src", "?m", "10.0.0.0/16" },
	{ "bitmap:port", "dst", "P", "0-65535" },
	{ "list:set", "src", "?", NULL },
};

/* The type that is being measured, and the one set that exists at a time. */
static const struct type *type;
static struct tool tool = {
	.destroy = IPTABLES "-F\nipset flush\nipset destroy",
};

static bool is_list(void)
{
	return !strcmp(type->name, "list:set");
}

static void use_module(bool ours)
{
	static int loaded = -1;

	if (loaded == ours)
		return;
	if (system("m=$(grep -oE '^(snapset_ipset|xt_set|ip_set\\w*)' /proc/modules); [ -z \"$m\" ] || rmmod $m"))
		die("cannot unload ipset");
	tool_run(&tool, ours ? "modprobe snapset_ipset" : "modprobe xt_set");
	loaded = ours;
}

/* The kernel's ipset is sized in advance if @sized. */
static void make_set(size_t keys, bool counters, bool sized)
{
	static char command[256];

	snprintf(command, sizeof(command), "ipset create & %s %s %s%s%s%s",
		 is_list() ? "hash:ip" : type->name,
		 type->range ? "range" : "maxelem", type->range ?: "#",
		 sized && !type->range ? " hashsize #" : "",
		 counters ? " counters" : "",
		 is_list() ? "\nipset create l list:set\nipset add l &" : "");
	tool.create = command;
	tool_create(&tool.kind, keys, keys);
}

/* Add the prefixes, or every second number, in random order. */
static void load(size_t keys)
{
	uint64_t *chosen = allocate(keys, sizeof(*chosen));

	for (size_t i = 0; i < keys; i++)
		chosen[i] = *type->fields == '%' ?
				    geoip_choose(keys)->shuffled[i] :
				    2 * shuffled(i, keys);
	tool.entry = type->fields;
	ipset_fill(&tool, chosen, keys);
	free(chosen);
}

/* Delete some entries, and return the time for each that "ipset restore" takes to add it again. */
static double add_again(size_t keys)
{
	size_t count = MIN(keys / 2, RESTORED_KEYS);
	char command[256];

	/* The tool of ipset 7.17 leaves out a MAC address at the end of its buffer. */
	snprintf(
		command, sizeof(command),
		"ipset save %s | grep '^add.*%s' | head -n %zu >/tmp/adds && sed s/^add/del/ /tmp/adds | ipset restore",
		tool.name, strpbrk(type->fields, "mM") ? ":" : "", count);
	if (system(command) ||
	    tool_ask(&tool, "ipset list -t &", "entries:") != keys - count)
		die("%s: cannot delete entries", type->name);
	tool_run(&tool, "ipset restore -file /tmp/adds");
	return (double)tool.took / count;
}

/* Return the packets a microsecond, after checking that the right share matched. */
static double flood(size_t keys)
{
	bool nets = *type->fields == '%', ports = *type->fields == 'P';
	uint32_t first = nets ? 1 << 24 : FIRST_ADDRESS;
	uint32_t end = nets ? 224U << 24 : first + 2 * keys;
	double share = nets ? 0 : 0.5, rate, expected;
	char rule[128];
	uint64_t count;

	for (size_t i = 0; nets && i < keys; i++) {
		uint64_t prefix = geoip_choose(keys)->sorted[i];

		if ((uint32_t)prefix >= first && (uint32_t)prefix < end)
			share += ldexp(1, 32 - prefix_length(prefix)) /
				 (end - first);
	}
	tell_pktgen(SENDER, "udp_dst_min %d\n", ports ? 0 : FILL_PORT);
	tell_pktgen(SENDER, "udp_dst_max %zu\n",
		    ports ? 2 * keys - 1 : FILL_PORT);
	tell_pktgen(SENDER, "src_mac 02:00:00:00:00:00\n");
	tell_pktgen(SENDER, "src_mac_count %zu\n",
		    *type->fields == 'M' ? 2 * keys : 0);
	snprintf(rule, sizeof(rule), APPEND "-m set --match-set %s %s -j DROP",
		 is_list() ? "l" : "&", type->sides);
	tool_run(&tool, rule);

	rate = wire_flood(first, end, TRIAL_PACKETS);
	count = MAX(options.seconds * MILLION * rate, 1);
	rate = wire_flood(first, end, count);
	expected = share * (TRIAL_PACKETS + count);
	if (fabs(tool_ask(&tool, IPTABLES "-nvxL PREROUTING", "destination") -
		 expected) > 6 * sqrt(expected) + 1)
		die("%s: the rule matched the wrong packets", type->name);
	return rate;
}

static void sample_speed(const struct race *race, const struct entrant *entrant,
			 double *values)
{
	use_module(entrant->kind->ours);
	for (int counters = 0; counters < 2; counters++) {
		make_set(entrant->keys, counters, true);
		load(entrant->keys);
		if (!counters) {
			values[3] = (double)tool.took / entrant->keys;
			values[2] = add_again(entrant->keys);
		}
		values[counters] = flood(entrant->keys);
		tool_destroy(&tool);
	}
}

static void set_switches(const char *pattern)
{
	glob_t paths;

	if (glob(pattern, 0, NULL, &paths))
		die("there is no %s", pattern);
	for (char **path = paths.gl_pathv; *path; path++) {
		FILE *file = fopen(*path, "we");

		if (!file || fputs("1\n", file) < 0 || fclose(file))
			die("%s: %m", *path);
	}
	globfree(&paths);
}

/* Count the free memory, once RCU and the slab caches have given up what they can. */
static double free_bytes(void)
{
	double pages = 0;
	char line[256];
	FILE *file;
	long number;

	for (int round = 0; round < 2; round++) {
		set_switches("/sys/module/rcutree/parameters/do_rcu_barrier");
		set_switches("/sys/kernel/slab/[:s]*/shrink");
		set_switches("/sys/kernel/slab/kmalloc*/shrink");
	}
	file = fopen("/proc/zoneinfo", "re");
	if (!file)
		die("cannot count the free pages: %m");
	/* Each CPU has a list of free pages of its own. */
	while (fgets(line, sizeof(line), file))
		if (sscanf(line, " pages free %ld", &number) == 1 ||
		    sscanf(line, " count: %ld", &number) == 1)
			pages += number;
	fclose(file);
	return pages * getpagesize();
}

static void sample_memory(const struct race *race,
			  const struct entrant *entrant, double *values)
{
	use_module(entrant->kind->ours);
	geoip_choose(entrant->keys);
	/* This loads the type's module. */
	make_set(entrant->keys, false, false);
	tool_destroy(&tool);
	for (int counters = 0; counters < 2; counters++) {
		double before = free_bytes();

		make_set(entrant->keys, counters, false);
		load(entrant->keys);
		values[2 + counters] = (before - free_bytes()) / entrant->keys;
		values[counters] = (double)ipset_bytes(&tool) / entrant->keys;
		tool_destroy(&tool);
	}
}

static void compare(size_t keys)
{
	struct race speed = {
		.figures = { { "ipset-packets", "M packets/s",
			       .more_is_better = true },
			     { "ipset-counting", "M packets/s",
			       .more_is_better = true },
			     { "ipset-restore", "ns an entry" },
			     { "ipset-load", "ns an entry" } },
		.sample = sample_speed,
	};
	struct race memory = {
		.figures = { { "ipset-size", "bytes an entry" },
			     { "ipset-counters-size", "bytes an entry" },
			     { "ipset-memory", "bytes an entry" },
			     { "ipset-counters-memory", "bytes an entry" } },
		.sample = sample_memory,
		.most_repeats = 1,
	};
	char names[2][32];
	struct kind both[] = { { names[0], .ours = true },
			       { .name = names[1] } };

	for (int i = 0; i < 2; i++) {
		snprintf(names[i], sizeof(names[i]), "%s %s",
			 i ? "ipset" : "snapset", type->name);
		race_enter(&speed, &both[i],
			   type->range ? MIN(keys, BITMAP_KEYS) : keys, NULL,
			   0);
		if (!type->range && !is_list())
			race_enter(&memory, &both[i], keys, NULL, 0);
	}
	race_run(&speed);
	race_run(&memory);
}

void measure_ipset(size_t keys)
{
	int home = open_namespace(), wire;
	struct utsname machine;

	if (uname(&machine) || !strstr(machine.release, "-uml")) {
		warnx("left out ipset, which unloads modules, outside User-Mode Linux");
		close(home);
		return;
	}
	wire = wire_create();
	tool_run(&tool, POLICY);

	tell_pktgen(SENDER, "flag MACSRC_RND\n");
	tell_pktgen(SENDER, "flag UDPDST_RND\n");
	for (type = types; type < types + LENGTH(types); type++)
		compare(keys);
	use_module(false);
	enter_namespace(home);
	close(home);
	close(wire);
}
