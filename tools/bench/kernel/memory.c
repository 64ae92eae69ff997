// SPDX-License-Identifier: MIT
/*
 * What an entry costs in memory.
 */
#include <sys/param.h>

#include "../kinds.h"
#include "../stock.h"
#include "cgroup.h"
#include "kernel.h"
#include "tool.h"

/* It takes a whole range in one line, and hashes each address of it. */
#define IPSET_RANGE 1000

static struct tool ipset = {
	.kind = { "ipset", TOOL_OPERATIONS },
	.create = "ipset create & hash:ip maxelem #",
	.destroy = "ipset destroy &",
};

static void fill(const struct entrant *entrant, double *values)
{
	struct stock stock = { .kind = entrant->kind, .keys = entrant->keys };

	stock.set = stock.kind->create(stock.kind, stock.keys, stock.keys);
	stock_fill(&stock);
	values[0] = cgroup_charged() / stock.count;
	if (stock.kind->entry != ENTRY_ADDRESS)
		return;
	stock_thin(&stock, stock.keys / 10);
	values[1] = cgroup_charged() / stock.count;
}

/* Add or delete the addresses from @from up to @to, and return bytes for each left. */
static double ipset_change(const char *verb, size_t from, size_t to)
{
	FILE *file = scratch_file();
	size_t left = from ?: to;

	for (; from < to; from += IPSET_RANGE) {
		fprintf(file, "%s %s ", verb, ipset.name);
		tool_spell(file, &ipset, "?-", from);
		tool_spell(file, &ipset, "?\n",
			   MIN(from + IPSET_RANGE, to) - 1);
	}
	tool_feed(&ipset, "ipset restore", file);
	if (tool_ask(&ipset, "ipset list -t &", "Number of entries:") != left)
		die("ipset: wrong count");
	return (double)ipset_bytes(&ipset) / left;
}

static void sample_memory(const struct race *race,
			  const struct entrant *entrant, double *values)
{
	size_t keys = entrant->keys;

	if (entrant->kind != &ipset.kind) {
		cgroup_sample(entrant, values, fill);
		return;
	}
	tool_create(&ipset.kind, keys, keys);
	values[0] = ipset_change("add", 0, keys);
	values[1] = ipset_change("del", keys / 10, keys);
	tool_destroy(&ipset);
}

void measure_memory(size_t keys)
{
	struct race pairs = {
		.figures = { { "memory", "bytes an entry" } },
		.sample = sample_memory,
		.most_repeats = 1,
	};
	struct race timed = pairs, addresses = pairs;

	timed.figures[0].name = "memory-deadlines";
	addresses.figures[0].name = "memory-address";
	addresses.figures[1] = (struct figure){ .name = "memory-thinned",
						.unit = "bytes an entry" };
	keys = MAX(keys, CGROUP_FEWEST_KEYS);
	race_enter_all(&pairs, keys);
	for (const struct kind *const *kind = kinds; *kind; kind++) {
		if (!(*kind)->ours)
			continue;
		race_enter(&timed, kind_with_deadlines(*kind), keys, NULL, 0);
		race_enter(&addresses,
			   kind_vary(*kind, &module_address_operations,
				     ENTRY_ADDRESS),
			   keys, NULL, 0);
	}
	race_enter(&addresses, &ipset.kind, keys, NULL, 0);
	race_run(&pairs);
	race_run(&timed);
	race_run(&addresses);
}
