// SPDX-License-Identifier: GPL-2.0-only
/*
 * The checker: a depth-first search for an order of the calls that respects real
 * time, and in which a sequential model gives every result. It remembers dead
 * ends, and takes a call that changes nothing as soon as the model agrees with it.
 *
 * The weaker levels of iteration are the same search with fewer constraints.
 */
#include <string.h>

#include "history.h"

#define DEAD_END_BITS 14
#define OP(index) (1ULL << (index))

/**
 * struct state - the model, after some of the calls; has no padding
 * @left: the calls that are not yet placed
 * @generation: each set's generation, or if not @exact the least it can be
 * @values: each set's contents
 * @exact: a call has shown the generation since the set's last exchange
 * @unmatched: the keys for which the weak scan's result has not yet held
 */
struct state {
	__u64 left;
	__u64 generation[HISTORY_SETS];
	__u8 values[HISTORY_SETS][HISTORY_KEYS];
	__u16 exact[HISTORY_SETS];
	__u32 unmatched;
};

/**
 * struct search - what is asked
 * @ops: the calls
 * @limit: the sets' limit
 * @after: for each, the calls that must be placed before it
 * @weak: the scan that may see each key at another time, or -1
 */
struct search {
	const struct history_op *ops;
	unsigned int limit;
	__u64 after[HISTORY_OPS];
	int weak;
};

static struct dead_end {
	__u64 search;
	struct state state;
} dead_ends[1 << DEAD_END_BITS];

static __u64 searches;

/* Remove the first call from a mask that has some, and give its index. */
static int take_op(__u64 *ops)
{
	int index = __builtin_ctzll(*ops);

	*ops &= *ops - 1;
	return index;
}

static bool is_update(const struct history_op *op)
{
	if (op->full)
		return false;
	return op->kind == HISTORY_PUT || op->kind == HISTORY_EXCHANGE ||
	       (op->kind == HISTORY_INSERT && !op->present) ||
	       (op->kind == HISTORY_DELETE && op->present);
}

static bool shows_generation(const struct history_op *op)
{
	return op->kind == HISTORY_COUNT || op->kind == HISTORY_SNAPSHOT;
}

/* The keys in an iteration's range for which it differs from the model. */
static __u32 differences(const struct state *state, const struct history_op *op)
{
	__u32 keys = 0;

	for (int key = op->key; key <= op->high; key++)
		keys |= (op->seen[key] != state->values[op->set][key]) << key;
	return keys;
}

static unsigned int count_of(const __u8 *values)
{
	unsigned int count = 0;

	for (int key = 0; key < HISTORY_KEYS; key++)
		count += values[key] != 0;
	return count;
}

static bool model_agrees(const struct state *state, const struct history_op *op,
			 unsigned int limit)
{
	const __u8 *values = state->values[op->set];
	__u64 least = state->generation[op->set];

	if (shows_generation(op) &&
	    (op->generation < least ||
	     (op->generation > least && state->exact[op->set])))
		return false;

	switch (op->kind) {
	case HISTORY_COUNT:
		return op->count == count_of(values);
	case HISTORY_SNAPSHOT:
	case HISTORY_SCAN:
		return !op->garbled && !differences(state, op);
	case HISTORY_EXCHANGE:
		return true;
	default:
		if (op->full)
			return limit && count_of(values) >= limit &&
			       !values[op->key];
		if (op->present != (values[op->key] != 0))
			return false;
		return op->kind != HISTORY_LOOKUP || !op->present ||
		       op->value == values[op->key];
	}
}

static bool model_changes(const struct state *state,
			  const struct history_op *op)
{
	return is_update(op) ||
	       (shows_generation(op) && !state->exact[op->set]);
}

static struct state model_after(const struct state *state,
				const struct history_op *op)
{
	struct state next = *state;

	if (op->kind == HISTORY_EXCHANGE) {
		for (int set = 0; set < HISTORY_SETS; set++) {
			memcpy(next.values[set], state->values[!set],
			       HISTORY_KEYS);
			next.generation[set]++;
			next.exact[set] = false;
		}
	} else if (shows_generation(op)) {
		next.generation[op->set] = op->generation;
		next.exact[op->set] = true;
	} else {
		next.values[op->set][op->key] = op->kind == HISTORY_DELETE ?
							0 :
							op->value;
		next.generation[op->set]++;
	}
	return next;
}

/* Place the calls that change nothing. Returns the others that can be next. */
static __u64 place_reads(const struct search *search, struct state *state)
{
	__u64 left, choices;

	do {
		left = state->left;
		choices = 0;
		for (__u64 rest = left; rest;) {
			int i = take_op(&rest);
			const struct history_op *op = &search->ops[i];

			if (search->after[i] & state->left)
				continue;
			if (i == search->weak) {
				state->unmatched &= differences(state, op);
				if (!state->unmatched && !op->garbled)
					state->left &= ~OP(i);
			} else if (!model_agrees(state, op, search->limit)) {
				continue;
			} else if (model_changes(state, op)) {
				choices |= OP(i);
			} else {
				state->left &= ~OP(i);
			}
		}
	} while (state->left != left);
	return choices;
}

static struct dead_end *dead_end_for(const struct state *state)
{
	__u64 words[sizeof(*state) / sizeof(__u64)], hash = 0;

	memcpy(words, state, sizeof(words));
	for (size_t i = 0; i < sizeof(words) / sizeof(*words); i++)
		hash = (hash ^ hash >> 32 ^ words[i]) * 0x9e3779b97f4a7c15;
	return &dead_ends[hash >> (64 - DEAD_END_BITS)];
}

static bool place_rest(const struct search *search, struct state *state)
{
	__u64 choices = place_reads(search, state);
	struct dead_end *known;

	if (!choices)
		return !state->left;
	known = dead_end_for(state);
	if (known->search == searches &&
	    !memcmp(&known->state, state, sizeof(*state)))
		return false;

	while (choices) {
		int i = take_op(&choices);
		struct state next = model_after(state, &search->ops[i]);

		next.left &= ~OP(i);
		if (place_rest(search, &next))
			return true;
	}
	*known = (struct dead_end){ searches, *state };
	return false;
}

/* Search among the calls in @ops, of which @loose need not heed @reads' times. */
static bool can_order(const struct history *history, __u64 ops, __u64 loose,
		      __u64 reads, int weak)
{
	struct state state = { .left = ops, .unmatched = ~0U };
	struct search search = { .ops = history->ops,
				 .limit = history->limit,
				 .weak = weak };

	while (ops) {
		int i = take_op(&ops);
		__u64 after = 0;

		for (unsigned int j = 0; j < history->count; j++)
			after |= (__u64)(history->ops[j].returned <
					 history->ops[i].called)
				 << j;
		if (loose & OP(i))
			after &= ~reads;
		if (reads & OP(i))
			after &= ~loose;
		search.after[i] = after;
	}
	memcpy(state.values, history->initial, sizeof(state.values));
	searches++;
	return place_rest(&search, &state);
}

bool history_check(const struct history *history, enum history_level level)
{
	__u64 scans = 0, updates = 0, reads = 0;

	for (unsigned int i = 0; i < history->count; i++) {
		const struct history_op *op = &history->ops[i];

		if (op->failed)
			continue;
		if (op->kind == HISTORY_SCAN)
			scans |= OP(i);
		else if (is_update(op))
			updates |= OP(i);
		else
			reads |= OP(i);
	}

	if (!scans || level >= HISTORY_MONOTONIC)
		return can_order(history, updates | reads | scans,
				 level == HISTORY_MONOTONIC ? scans : 0, reads,
				 -1);

	while (scans) {
		int scan = take_op(&scans);

		if (!can_order(history, updates | reads | OP(scan), OP(scan),
			       reads, level == HISTORY_REGULAR ? -1 : scan))
			return false;
	}
	return true;
}
