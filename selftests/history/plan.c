// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "plan.h"

#define ROLES 8
#define MOST_INTERRUPTS 4
/* The checker may have to try every subset of the keys that can expire. */
#define MOST_MORTAL 5
/* And each entry of a full set as the victim of each eviction. */
#define MOST_EVICTABLE 3
#define MOST_EVICTING_CALLS 12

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
		{ "ipd", "ipdar", "id", "ipdl", "lmc", "lcsw", "ipdarlmcsw", "sw" } },
	[PLAN_COUNTERS] = { "counters", { 4, 5 }, { 1, 2 }, 5, 1, false, 0,
		{ "p", "pl", "pc", "idc", "l", "lc", "c", "c" } },
	[PLAN_RAISES] = { "raises", { 4, 4 }, { 1, 1 }, 2, 1, false, 4,
		{ "p", "l", "c", "lc" } },
	[PLAN_CUTS] = { "cuts", { 4, 4 }, { 2, 4 }, 2, 1, false, 4,
		{ "ip", "pd", "c", "c" } },
	[PLAN_KEYS] = { "keys", { 3, 4 }, { 1, 4 }, 6, 1, false, 2,
		{ "ipd", "ipdl", "id", "id", "p", "pd", "l", "l" } },
	[PLAN_WAVES] = { "waves", { 2, 4 }, { 3, 10 }, 14, 1, true, 1,
		{ "di", "di", "di", "id", "idi", "dp", "dil", "lswl" } },
	[PLAN_INDEX] = { "index", { 3, 4 }, { 4, 7 }, 14, 1, true, 2,
		{ "didi", "idid", "di", "id", "didi", "idid", "did", "l" } },
	[PLAN_WALKS] = { "walks", { 3, 4 }, { 4, HISTORY_KEYS }, 6, 1, false, 2,
		{ "ipd", "sw", "pd", "id", "i", "dds", "s", "w" } },
	[PLAN_BLOCKS] = { "blocks", { 3, 4 }, { 5, HISTORY_KEYS }, 10, 1, true, 2,
		{ "di", "scs", "di", "id", "d", "i", "pd", "slw" } },
	[PLAN_MATCHES] = { "matches", { 3, 4 }, { 3, HISTORY_KEYS }, 7, 1, false, 2,
		{ "id", "m", "id", "ipd", "d", "i", "m", "mls" } },
	[PLAN_SUMS] = { "sums", { 3, 4 }, { 1, 4 }, 5, 1, false, 2,
		{ "a", "ad", "a", "ar", "apd", "al", "lc", "s" } },
	[PLAN_EXPIRY] = { "expiry", { 3, 4 }, { 1, 7 }, 6, 1, false, 2,
		{ "tlr", "rpa", "r", "ipd", "tl", "lc", "cs", "iprdlw" } },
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

/* Add a call on all keys. */
static struct history_op *add(struct history *history, enum history_kind kind,
			      unsigned int thread, unsigned int set)
{
	struct history_op *op = &history->ops[history->count++];

	*op = (struct history_op){
		.kind = kind,
		.thread = thread,
		.set = set,
		.high = HISTORY_KEYS - 1,
	};
	return op;
}

static __u16 draw_entry(const struct plan *plan, unsigned int key,
			unsigned int value, __u64 *random)
{
	if (!(plan->mortal >> key & 1))
		return value;
	return HISTORY_ENTRY(value, random_below(random, HISTORY_TICKS + 1));
}

/* Give a call its key, and any value: one that no other call has. */
static void aim(struct plan *plan, struct history_op *op, unsigned int key,
		__u64 *random)
{
	unsigned int value = HISTORY_SETS * HISTORY_KEYS + plan->history.count;

	op->key = key;
	/* In a set without deadlines that is all it would be. */
	if (op->kind == HISTORY_RENEW && !plan->mortal)
		op->kind = HISTORY_INSERT;
	if (strchr("ipar", op->kind))
		op->entry = draw_entry(plan, key, value, random);
	plan->sums |= op->kind == HISTORY_INCREMENT;
}

static bool can_join(const struct history_op *first,
		     const struct history_op *second)
{
	return first->thread == second->thread && first->set == second->set &&
	       strchr("ipdlmar", first->kind) &&
	       strchr("ipdlmar", second->kind);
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
		       unsigned int thread, bool bounds, __u64 *random)
{
	const char *role =
		mix->roles[thread < mix->cast ? thread :
						random_below(random, ROLES)];
	unsigned int calls = mix->calls - random_below(random, mix->calls / 2);
	unsigned int first = random_below(random, plan->keys);
	unsigned int letters = strlen(role);
	bool batches = !random_below(random, 4);

	for (unsigned int i = 0; i < calls; i++) {
		char kind = role[mix->waves ? i * letters / calls :
					      random_below(random, letters)];
		bool second = plan->sets > 1 && !random_below(random, 3);
		struct history_op *op = add(&plan->history, kind, thread,
					    second);

		if (kind != HISTORY_SNAPSHOT && kind != HISTORY_SCAN)
			aim(plan, op,
			    mix->waves ? (first + i) % plan->keys :
					 random_below(random, plan->keys),
			    random);
		else if (bounds)
			bound(op, plan->keys, random);
		op->joined = batches && can_join(op - 1, op) &&
			     random_below(random, 4);
		/* Whatever the roles, let some time pass. */
		if (plan->mortal && !i && !thread && kind != HISTORY_TICK)
			add(&plan->history, HISTORY_TICK, thread, 0);
	}
}

static void add_interrupts(struct plan *plan, __u64 *random)
{
	for (unsigned int i = 0; i < MOST_INTERRUPTS; i++) {
		/* The first is always an update. */
		const char *kinds = i ? "iipddalmc" : "iipdda";
		char kind = kinds[random_below(random, strlen(kinds))];

		aim(plan,
		    add(&plan->history, kind, PLAN_INTERRUPT,
			random_below(random, plan->sets)),
		    random_below(random, plan->keys), random);
	}
}

/* Turn a plan for a set into one for a queue, whose numbers must suffice. */
static void make_queue(struct plan *plan)
{
	struct history *history = &plan->history;
	unsigned int numbers = 0;

	for (unsigned int set = 0; set < plan->sets; set++) {
		__u16 *initial = history->initial[set];
		unsigned int length = 0;

		for (unsigned int key = 0; key < HISTORY_KEYS; key++) {
			__u16 entry = initial[key];

			initial[key] = 0;
			if (entry && length < HISTORY_KEYS / 2)
				initial[length++] = entry;
		}
		numbers = length > numbers ? length : numbers;
	}
	for (unsigned int i = 0; i < history->count; i++) {
		struct history_op *op = &history->ops[i];

		if (op->entry && numbers < HISTORY_KEYS) {
			op->kind = HISTORY_PUSH;
			numbers++;
		} else if (op->kind == HISTORY_MATCH) {
			op->kind = HISTORY_LOOKUP;
		} else if (op->entry || op->kind == HISTORY_DELETE) {
			op->kind = HISTORY_POP;
			op->entry = 0;
		}
	}
	plan->keys = HISTORY_KEYS;
	plan->sums = false;
}

void plan_merge_matches(struct plan *plan, __u64 *random)
{
	struct history *history = &plan->history;

	for (unsigned int i = 0; i < history->count; i++) {
		struct history_op *op = &history->ops[i];

		if (!strchr("am", op->kind) || random_below(random, 3))
			continue;
		op->kind = HISTORY_MATCH_MERGE;
		op->entry = op->entry ?: HISTORY_SETS * HISTORY_KEYS + i + 1;
	}
}

static void mark_exception(__u16 *entry, __u64 *random)
{
	if (*entry && !random_below(random, 3))
		*entry |= HISTORY_EXCEPTION;
}

void plan_mark_exceptions(struct plan *plan, __u64 *random)
{
	struct history *history = &plan->history;

	if (!history->prefixes || random_below(random, 2))
		return;
	/* To the checker every renewal is an update, and that of an exception is none. */
	for (unsigned int i = 0; i < history->count; i++)
		if (history->ops[i].kind == HISTORY_RENEW)
			return;

	plan->exceptions = true;
	for (unsigned int set = 0; set < plan->sets; set++)
		for (unsigned int key = 0; key < plan->keys; key++)
			mark_exception(&history->initial[set][key], random);
	for (unsigned int i = 0; i < history->count; i++)
		if (strchr("ip", history->ops[i].kind))
			mark_exception(&history->ops[i].entry, random);
}

/* One of the values that the key of @op has at the start, or is given by another call. */
static __u16 draw_expected(const struct history *history,
			   const struct history_op *op, __u64 *random)
{
	__u16 entry = history->initial[op->set][op->key];
	unsigned int seen = entry ? 2 : 0;

	for (unsigned int i = 0; i < history->count; i++) {
		const struct history_op *other = &history->ops[i];

		if (other != op && other->entry && other->key == op->key &&
		    !random_below(random, ++seen))
			entry = other->entry;
	}
	return HISTORY_VALUE(entry) ?: 1;
}

void plan_add_conditions(struct plan *plan, unsigned int one_in, __u64 random)
{
	struct history *history = &plan->history;

	random = ~random;
	if (random_below(&random, one_in))
		return;
	for (unsigned int i = 1; i < history->count; i++) {
		struct history_op *op = &history->ops[i], *before = op - 1;

		if (op->thread == PLAN_OPENER || !random_below(&random, 3))
			continue;
		if (op->kind == HISTORY_EXCHANGE &&
		    before->thread == op->thread &&
		    before->kind != HISTORY_TICK) {
			*before = (struct history_op){ .kind = HISTORY_COUNT,
						       .thread = op->thread,
						       .set = op->set };
			op->at_generation = true;
		} else if (op->kind == HISTORY_PUT) {
			op->kind = HISTORY_PUT_IF;
			op->expected = draw_expected(history, op, &random);
			op->entry &= ~HISTORY_EXCEPTION;
			op->entry |= op->expected & HISTORY_EXCEPTION;
		} else if (op->kind == HISTORY_DELETE) {
			op->kind = HISTORY_DELETE_IF;
			op->expected = draw_expected(history, op, &random);
			if (!random_below(&random, 3)) {
				op->kind = HISTORY_LOOKUP_DELETE;
				op->expected &= HISTORY_EXCEPTION;
			}
		}
	}
}

void plan_make(struct plan *plan, enum plan_mix which,
	       const struct set_type *type, __u64 *random)
{
	const struct mix *mix = &mixes[which];
	struct history *history = &plan->history;
	unsigned int fill = which == PLAN_RAISES ? 4 : random_below(random, 5);
	bool queue = type->traits & TYPE_QUEUE;

	plan->threads = draw(random, mix->threads);
	plan->keys = draw(random, mix->keys);
	plan->sets = mix->sets;
	plan->sums = false;
	plan->exceptions = false;
	plan->mortal = 0;
	if (!queue && (which == PLAN_EXPIRY ||
		       (which != PLAN_RAISES && !random_below(random, 8))))
		for (unsigned int i = 0; i < MOST_MORTAL; i++)
			plan->mortal |= 1 << random_below(random, plan->keys);

	history->ordered = type->traits & (TYPE_ORDERED | TYPE_QUEUE);
	history->prefixes = type->traits & TYPE_PREFIXES &&
			    (which == PLAN_MATCHES || !random_below(random, 3));
	history->limit = 0;
	history->evicts = false;
	if (plan->sets == 1 && !random_below(random, 16))
		history->limit = 1 + random_below(random, plan->keys);
	history->count = 0;
	memset(history->initial, 0, sizeof(history->initial));

	for (unsigned int set = 0; set < plan->sets; set++) {
		for (unsigned int key = 0; key < plan->keys; key++)
			if (random_below(random, 4) < fill)
				history->initial[set][key] =
					draw_entry(plan, key,
						   1 + set * HISTORY_KEYS + key,
						   random);
		add(history, HISTORY_COUNT, PLAN_OPENER, set);
		/* Then a helper of the very next put has a count to save. */
		if (which == PLAN_RAISES)
			aim(plan, add(history, HISTORY_PUT, PLAN_OPENER, set),
			    0, random);
	}
	for (unsigned int thread = 0; thread < plan->threads; thread++)
		add_thread(plan, mix, thread, history->ordered, random);
	add_interrupts(plan, random);
	for (unsigned int set = 0; set < plan->sets; set++)
		add(history, HISTORY_SNAPSHOT, PLAN_CLOSER, set);
	if (queue)
		make_queue(plan);
}

void plan_evict(struct plan *plan, __u64 *random)
{
	struct history *history = &plan->history;
	unsigned int kept = 0, stores[PLAN_INTERRUPT + 1] = {};

	history->evicts = true;
	if (plan->sets == 1)
		history->limit = 1 + random_below(random, MOST_EVICTABLE);
	if (!plan->mortal && random_below(random, 4))
		for (unsigned int i = 0; i < MOST_MORTAL; i++)
			plan->mortal |= 1 << random_below(random, plan->keys);

	/* The set may begin above its limit, as after that has been lowered. */
	for (unsigned int key = 0; key < plan->keys; key++) {
		__u16 *entry = &history->initial[0][key];

		if (*entry && kept++ < history->limit + MOST_EVICTABLE)
			*entry = draw_entry(plan, key, HISTORY_VALUE(*entry),
					    random);
		else
			*entry = 0;
	}
	for (unsigned int i = 0; i < history->count; i++) {
		struct history_op *op = &history->ops[i];

		/* Long batches overlap in too many ways for the checker. */
		op->joined &= i % 2;
		if (op->entry && stores[op->thread]++ * plan->threads >=
					 MOST_EVICTING_CALLS) {
			op->kind = HISTORY_LOOKUP;
			op->entry = 0;
		}
		if (op->entry)
			op->entry = draw_entry(plan, op->key,
					       HISTORY_VALUE(op->entry),
					       random);
	}
}
