// SPDX-License-Identifier: MIT
/*
 * Real prefixes: the time to load them, and their memory.
 */
#include <arpa/inet.h>
#include <bpf/bpf.h>
#include <stdlib.h>
#include <sys/param.h>

#include "cgroup.h"
#include "kernel.h"
#include "prefixes.h"
#include "tool.h"

struct lpm_key {
	uint32_t length;
	uint32_t address;
};

static const struct kind lpm_kind = { .name = LPM_NAME };

static struct tool snapctl = {
	.kind = { TRIE_NAME, .ours = true, TOOL_OPERATIONS },
	.create = "snapctl create & --key net",
	.destroy = "snapctl destroy &",
	.load = "snapctl load &",
	.entry = "%\n",
};

static struct tool ipset = {
	.kind = { HASH_NET_NAME, TOOL_OPERATIONS },
	.create = "ipset create & hash:net maxelem #",
	.destroy = "ipset destroy &",
	.load = "ipset restore",
	.entry = "add & %\n",
};

/* What the samples of a measure share. */
static struct snapset_net *both_families;

static struct snapset *new_trie(void)
{
	struct snapset_options wanted = {
		.size = sizeof(wanted),
		.shape.type = SNAPSET_TYPE_TRIE,
		.shape.key_format = SNAPSET_FORMAT_NET,
	};
	struct snapset *set;

	module_check(snapset_create(NULL, &wanted, 0, &set));
	return set;
}

static void insert_nets(struct snapset *set, const struct snapset_net *nets,
			size_t count)
{
	module_check(snapset_batch(set, SNAPSET_OP_INSERT, count, nets, NULL,
				   NULL, NULL));
}

static void check_count(struct snapset *set, size_t expected)
{
	uint64_t count;

	module_check(snapset_count(set, &count, NULL));
	if (count != expected)
		die(TRIE_NAME ": wrong count");
}

struct snapset *prefixes_as_trie(const struct prefixes *prefixes)
{
	const uint64_t *next = prefixes->shuffled;
	struct snapset_net nets[BATCH_KEYS];
	struct snapset *set = new_trie();

	for (size_t left = prefixes->count, count; left; left -= count) {
		count = MIN(left, BATCH_KEYS);
		for (size_t i = 0; i < count; i++, next++)
			nets[i] = ipv4_net(*next, prefix_length(*next));
		insert_nets(set, nets, count);
	}
	check_count(set, prefixes->count);
	return set;
}

int prefixes_as_lpm(const struct prefixes *prefixes)
{
	struct bpf_map_create_opts how = { .sz = sizeof(how),
					   .map_flags = BPF_F_NO_PREALLOC };
	uint8_t value = 1;
	int map = bpf_map_create(BPF_MAP_TYPE_LPM_TRIE, NULL,
				 sizeof(struct lpm_key), sizeof(value),
				 prefixes->count, &how);

	if (map < 0)
		die("BPF: cannot create an LPM trie: %m");
	for (size_t i = 0; i < prefixes->count; i++) {
		uint64_t prefix = prefixes->shuffled[i];
		struct lpm_key key = { prefix_length(prefix), htonl(prefix) };

		if (bpf_map_update_elem(map, &key, &value, BPF_ANY))
			die("BPF: cannot add a prefix: %m");
	}
	return map;
}

/* The last load into ipset, which is too slow to repeat for its memory. */
static double ipset_bytes_each;

static void sample_load(const struct race *race, const struct entrant *entrant,
			double *values)
{
	struct tool *tool = (struct tool *)entrant->kind;
	size_t keys = entrant->keys;
	uint64_t count;

	tool_create(&tool->kind, keys, keys);
	tool_load(tool, geoip_choose(keys)->shuffled, keys);
	*values = tool->took / 1e3 / keys;
	if (tool == &ipset) {
		count = tool_ask(tool, "ipset list -t &", "Number of entries:");
		ipset_bytes_each = (double)ipset_bytes(tool) / keys;
	} else {
		count = tool_ask(tool, "snapctl count &", "");
	}
	if (count != keys)
		die("%s: wrong count", tool->kind.name);
	tool_destroy(tool);
}

static void fill(const struct entrant *entrant, double *values)
{
	if (entrant->kind->ours)
		prefixes_as_trie(geoip_choose(entrant->keys));
	else
		prefixes_as_lpm(geoip_choose(entrant->keys));
	*values = cgroup_charged() / entrant->keys;
}

static void sample_memory(const struct race *race,
			  const struct entrant *entrant, double *values)
{
	/* Here, so that the child is not charged for the choice. */
	geoip_choose(entrant->keys);
	if (entrant->kind == &ipset.kind)
		*values = ipset_bytes_each;
	else
		cgroup_sample(entrant, values, fill);
}

void measure_prefixes(size_t keys)
{
	struct race load = {
		.figures = { { "prefixes-load", "us a prefix" } },
		.sample = sample_load,
		.most_repeats = 2,
	};
	struct race memory = {
		.figures = { { "prefixes-memory", "bytes a prefix" } },
		.sample = sample_memory,
		.most_repeats = 1,
	};

	race_enter(&load, &snapctl.kind, keys, NULL, 0);
	race_enter(&load, &ipset.kind, keys, NULL, 0);
	race_run(&load);
	race_enter(&memory, &snapctl.kind, MAX(keys, CGROUP_FEWEST_KEYS), NULL,
		   0);
	race_enter(&memory, &lpm_kind, MAX(keys, CGROUP_FEWEST_KEYS), NULL, 0);
	race_enter(&memory, &ipset.kind, keys, NULL, 0);
	race_run(&memory);
}

static void fill_both(const struct entrant *entrant, double *values)
{
	struct snapset *trie = new_trie();

	insert_nets(trie, both_families, entrant->keys);
	check_count(trie, entrant->keys);
	*values = cgroup_charged() / entrant->keys;
}

static void sample_both(const struct race *race, const struct entrant *entrant,
			double *values)
{
	both_families = geoip_choose_nets(entrant->keys);
	cgroup_sample(entrant, values, fill_both);
	free(both_families);
}

void measure_prefixes_both(size_t keys)
{
	struct race race = {
		.figures = { { "prefixes-both", "bytes a prefix" } },
		.sample = sample_both,
		.most_repeats = 1,
	};

	race_enter(&race, &snapctl.kind, MAX(keys, CGROUP_FEWEST_KEYS), NULL,
		   0);
	race_run(&race);
}
