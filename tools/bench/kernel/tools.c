// SPDX-License-Identifier: MIT
/*
 * Loading and dumping addresses in 10.0.0.0/8 with snapctl, ipset and nft. No rule
 * or hook refers to the sets.
 */
#include <stdlib.h>

#include "../race.h"
#include "../snapset_kind.h"
#include "../stock.h"
#include "../torn.h"
#include "kernel.h"
#include "tool.h"

#define ADDRESSES (1 << 24)

/* Starting a tool takes long, so a sample of torn dumps is this much longer. */
#define PATIENCE 10

#define SNAPCTL_COMMANDS                                                   \
	.destroy = "snapctl destroy &", .dump = "snapctl dump &",          \
	.load = "snapctl load &", .entry = "?\n", .feed = "snapctl batch", \
	.insert = "insert & ?\n", .delete = "delete & ?\n"

static struct tool tools[] = {
	{
		.kind = { HASH_NAME, .ours = true, TOOL_OPERATIONS },
		.create = "snapctl create & --type hash --key ipv4",
		SNAPCTL_COMMANDS,
	},
	{
		.kind = { SKIPLIST_NAME, .ours = true, TOOL_OPERATIONS },
		.create = "snapctl create & --key ipv4",
		SNAPCTL_COMMANDS,
	},
	{
		.kind = { "ipset", TOOL_OPERATIONS },
		/* Sized in advance, so that it need not resize as it loads. */
		.create = "ipset create & hash:ip hashsize # maxelem #",
		.destroy = "ipset destroy &",
		.dump = "ipset save &",
		.load = "ipset restore",
		.entry = "add & ?\n",
		.feed = "ipset restore",
		.insert = "add & ?\n",
		.delete = "del & ?\n",
	},
	{
		.kind = { "nft", TOOL_OPERATIONS },
		.create =
			"nft create table ip & ; add set ip & s { type ipv4_addr ; size # ; }",
		.destroy = "nft delete table ip &",
		.dump = "nft list set ip & s",
		.load = "nft -f -",
		.head = "add element ip & s {\n",
		.entry = "?,\n",
		.tail = "}\n",
		.feed = "nft -i",
		.insert = "add element ip & s { ? }\n",
		.delete = "delete element ip & s { ? }\n",
		.slow = true,
	},
};

static void sample_tool(const struct race *race, const struct entrant *entrant,
			double *values)
{
	struct tool *tool = (struct tool *)entrant->kind;
	size_t count = entrant->keys;
	struct stock stock = { .kind = &tool->kind,
			       .set = tool,
			       .count = count };
	bool loaded = tool->exists;
	uint64_t *keys;

	if (count > ADDRESSES)
		die("the tools are measured on at most %d addresses",
		    ADDRESSES);
	if (!loaded)
		tool_create(&tool->kind, count, count);
	keys = allocate(count, sizeof(*keys));
	for (size_t i = 0; i < count; i++) {
		keys[i] = shuffled(i, ADDRESSES);
		stock.sum += keys[i];
	}
	if (!loaded) {
		tool_load(tool, keys, count);
		values[0] = tool->took / 1e3 / count;
	}
	free(keys);
	stock_check(&stock);
	values[1] = tool->took / 1e3 / count;
	if (!tool->slow)
		tool_destroy(tool);
}

void measure_tools(size_t keys)
{
	struct race race = {
		.figures = { { "tools-load", "us a key" },
			     { "tools-dump", "us a key" } },
		.sample = sample_tool,
		.most_repeats = 3,
	};

	for (size_t i = 0; i < LENGTH(tools); i++)
		race_enter(&race, &tools[i].kind,
			   tools[i].slow ? keys / 4 : keys,
			   tools[i].slow ? "a quarter of the keys" : NULL, 0);
	race_run(&race);
	for (size_t i = 0; i < LENGTH(tools); i++)
		if (tools[i].exists)
			tool_destroy(&tools[i]);
}

void measure_tools_torn(size_t keys)
{
	const struct kind *rivals[LENGTH(tools) + 1] = { 0 };

	/* Keep "nft -i" from adding its lines to the user's history. */
	setenv("HOME", "/dev/null", 1);
	for (size_t i = 0; i < LENGTH(tools); i++)
		rivals[i] = &tools[i].kind;
	torn_run("tools-torn", "tools-torn-dumps", rivals, keys, PATIENCE);
}
