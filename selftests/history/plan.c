// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "plan.h"

#define ROLES 8

/**
 * struct mix - how to draw a plan
 * @name: its name
 * @threads: the least and the most threads
 * @keys: the least and the most keys
 * @calls: the most calls of a thread
 * @sets: how many sets
 * @waves: a thread goes through its role's letters in order, and through the
 *	keys in order, so that the set empties and fills
 * @cast: this many threads take the first roles, one each
 * @roles: each other thread takes any; it draws its calls from the letters
 */
struct mix {
	const char *name;
	unsigned int threads[2];
	unsigned int keys[2];
	unsigned int calls;
	unsigned int sets;
	bool waves;
	unsigned int cast;
	const char *roles[ROLES];
};

static const struct mix mixes[PLAN_MIXES] = {
	/* clang-format off */
	[PLAN_ALL] = { "all", { 2, 4 }, { 1, 8 }, 6, 1, false, 1,
		{ "ipd", "ipd", "id", "ipdl", "lc", "lcsw", "ipdlcsw", "sw" } },
	[PLAN_COUNTERS] = { "counters", { 4, 5 }, { 1, 2 }, 5, 1, false, 0,
		{ "p", "pl", "pc", "idc", "l", "lc", "c", "c" } },
	[PLAN_RAISES] = { "raises", { 4, 4 }, { 1, 1 }, 2, 1, false, 4,
		{ "p", "l", "c", "lc" } },
	[PLAN_CUTS] = { "cuts", { 4, 4 }, { 2, 4 }, 2, 1, false, 4,
		{ "ipd", "ipd", "c", "c" } },
	[PLAN_KEYS] = { "keys", { 3, 4 }, { 1, 4 }, 6, 1, false, 2,
		{ "ipd", "ipdl", "id", "id", "p", "pd", "l", "l" } },
	[PLAN_WAVES] = { "waves", { 2, 4 }, { 3, 10 }, 14, 1, true, 1,
		{ "di", "di", "di", "id", "idi", "dp", "dil", "lswl" } },
	[PLAN_WALKS] = { "walks", { 3, 4 }, { 4, HISTORY_KEYS }, 6, 1, false, 2,
		{ "ipd", "sw", "pd", "id", "i", "dds", "s", "w" } },
	[PLAN_EXCHANGES] = { "exchanges", { 3, 4 }, { 1, 5 }, 5, 2, false, 1,
		{ "xc", "x", "xpd", "ipd", "ipdc", "pc", "lcs", "ipdlcsw" } },
	/* clang-format on */
};

const char *plan_mix_name(enum plan_mix mix)
{
	return mixes[mix].name;
}

static unsigned int draw(__u64 *random, const unsigned int range[2])
{
	return range[0] + random_below(random, range[1] - range[0] + 1);
}

/* Add a call on all keys, with a value that no other call has. */
static struct history_op *add(struct history *history, enum history_kind kind,
			      unsigned int thread, unsigned int set)
{
	struct history_op *op = &history->ops[history->count++];

	*op = (struct history_op){
		.kind = kind,
		.thread = thread,
		.set = set,
		.high = HISTORY_KEYS - 1,
		.value = HISTORY_SETS * HISTORY_KEYS + history->count,
	};
	return op;
}

static void bound(struct history_op *op, unsigned int keys, __u64 *random)
{
	bool scan = op->kind == HISTORY_SCAN;

	/* A scan has a bound only where it begins. */
	op->back = scan && random_below(random, 2);
	if (!op->back && !random_below(random, 3))
		op->key = random_below(random, keys);
	if (op->back == scan && !random_below(random, 3))
		op->high = op->key + random_below(random, keys - op->key);
}

static void add_thread(struct plan *plan, const struct mix *mix,
		       unsigned int thread, __u64 *random)
{
	const char *role =
		mix->roles[thread < mix->cast ? thread :
						random_below(random, ROLES)];
	unsigned int calls = mix->calls - random_below(random, mix->calls / 2);
	unsigned int first = random_below(random, plan->keys);
	unsigned int letters = strlen(role);

	for (unsigned int i = 0; i < calls; i++) {
		char kind = role[mix->waves ? i * letters / calls :
					      random_below(random, letters)];
		bool second = plan->sets > 1 && !random_below(random, 3);
		struct history_op *op = add(&plan->history, kind, thread,
					    second);

		if (kind != HISTORY_SNAPSHOT && kind != HISTORY_SCAN)
			op->key = mix->waves ? (first + i) % plan->keys :
					       random_below(random, plan->keys);
		else if (plan->history.ordered)
			bound(op, plan->keys, random);
	}
}

void plan_make(struct plan *plan, enum plan_mix which, bool ordered,
	       __u64 *random)
{
	const struct mix *mix = &mixes[which];
	struct history *history = &plan->history;
	unsigned int fill = which == PLAN_RAISES ? 4 : random_below(random, 5);

	plan->threads = draw(random, mix->threads);
	plan->keys = draw(random, mix->keys);
	plan->sets = mix->sets;
	history->ordered = ordered;
	history->limit = 0;
	if (plan->sets == 1 && !random_below(random, 16))
		history->limit = 1 + random_below(random, plan->keys);
	history->count = 0;
	memset(history->initial, 0, sizeof(history->initial));

	for (unsigned int set = 0; set < plan->sets; set++) {
		for (unsigned int key = 0; key < plan->keys; key++)
			if (random_below(random, 4) < fill)
				history->initial[set][key] =
					1 + set * HISTORY_KEYS + key;
		add(history, HISTORY_COUNT, PLAN_OPENER, set);
		/* Then a helper of the very next put has a count to save. */
		if (which == PLAN_RAISES)
			add(history, HISTORY_PUT, PLAN_OPENER, set);
	}
	for (unsigned int thread = 0; thread < plan->threads; thread++)
		add_thread(plan, mix, thread, random);
	for (unsigned int set = 0; set < plan->sets; set++)
		add(history, HISTORY_SNAPSHOT, PLAN_CLOSER, set);
}
