// SPDX-License-Identifier: GPL-2.0-only
/*
 * The checker: a depth-first search for an order of the calls that respects real
 * time, and in which a sequential model gives every result. It remembers dead
 * ends, and takes a call that changes nothing as soon as the model agrees with it.
 * Expiry is a delete that nobody called, which the search may put in wherever no
 * call that is still to come had returned before the entry's deadline.
 * An eviction is another such delete, on behalf of a call that could be placed next.
 *
 * The weaker levels of iteration are the same search with fewer constraints.
 */
#include <string.h>

#include "history.h"

#define DEAD_END_BITS 14
#define OP(index) (1ULL << (index))

/*
 * What a call that may evict has seen or done, since it could first be placed. For a
 * second eviction, it has to see the set full again.
 */
enum mark {
	/* The set had room, or the call has made some. */
	SAW_ROOM,
	SAW_FULL,
	/* The set was full, and no entry had a deadline. */
	SAW_NO_DEADLINE,
	EVICTED_ONCE,
	EVICTED_TWICE,
	MARKS
};

/**
 * struct state - the model, after some of the calls; has no padding
 * @left: the calls that are not yet placed
 * @marks: for each &enum mark, those of @left that have it
 * @generation: each set's generation, or if not @exact the least it can be
 * @entries: each set's contents
 * @next: the least number that a push may give
 * @exact: a call has shown the generation since the set's last exchange
 * @unmatched: the keys for which the weak scan's result has not yet held
 */
struct state {
	__u64 left;
	__u64 marks[MARKS];
	__u64 generation[HISTORY_SETS];
	__u16 entries[HISTORY_SETS][HISTORY_KEYS];
	__u8 next[HISTORY_SETS];
	__u8 exact[HISTORY_SETS];
	__u32 unmatched;
};

/**
 * struct search - what is asked
 * @history: the calls
 * @mortal: some entry has a deadline
 * @exceptions: some entry is an exception
 * @evictors: the calls that may evict, even if they fail in the end
 * @after: for each call, the calls that must be placed before it
 * @weak: the scan that may see each key at another time, or -1
 */
struct search {
	const struct history *history;
	bool mortal;
	bool exceptions;
	__u64 evictors;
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

static bool may_evict(const struct history *history,
		      const struct history_op *op)
{
	return history->evicts && history->limit && op->entry &&
	       op->kind != HISTORY_MATCH_MERGE && op->kind != HISTORY_PUT_IF;
}

static bool is_update(const struct history_op *op)
{
	if (op->failed)
		return false;
	switch (op->kind) {
	case HISTORY_INSERT:
		return !op->full && !op->present;
	case HISTORY_DELETE:
	case HISTORY_POP:
	case HISTORY_MATCH_MERGE:
		return op->present;
	case HISTORY_PUT_IF:
	case HISTORY_DELETE_IF:
	case HISTORY_LOOKUP_DELETE:
		return op->present && !op->differs;
	case HISTORY_PUT:
	case HISTORY_INCREMENT:
	case HISTORY_RENEW:
	case HISTORY_PUSH:
	case HISTORY_EXCHANGE:
		return !op->full;
	default:
		return false;
	}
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
		keys |= (op->seen[key] != state->entries[op->set][key]) << key;
	return keys;
}

static unsigned int count_of(const __u16 *entries)
{
	unsigned int count = 0;

	for (int key = 0; key < HISTORY_KEYS; key++)
		count += entries[key] != 0;
	return count;
}

/* The key of the entry that a call meets, or -1. */
static int key_met(const struct history *history, const __u16 *entries,
		   const struct history_op *op)
{
	int key = op->key;

	if (op->kind == HISTORY_PUSH)
		return -1;
	if (op->kind == HISTORY_POP)
		for (key = 0; key < HISTORY_KEYS - 1 && !entries[key];)
			key++;
	if ((op->kind == HISTORY_MATCH || op->kind == HISTORY_MATCH_MERGE) &&
	    history->prefixes)
		while (!entries[key] && history_parent(key) >= 0)
			key = history_parent(key);
	return entries[key] ? key : -1;
}

/* What an update makes of the entry @old. */
static __u16 entry_after(const struct history_op *op, __u16 old)
{
	unsigned int deadline = HISTORY_DEADLINE(op->entry);

	switch (op->kind) {
	case HISTORY_DELETE:
	case HISTORY_DELETE_IF:
	case HISTORY_LOOKUP_DELETE:
	case HISTORY_POP:
		return 0;
	case HISTORY_INCREMENT:
	case HISTORY_MATCH_MERGE:
		return HISTORY_ENTRY(HISTORY_VALUE(old + op->entry),
				     deadline ?: HISTORY_DEADLINE(old));
	case HISTORY_RENEW:
		return HISTORY_ENTRY(HISTORY_VALUE(old ?: op->entry), deadline);
	default:
		return op->entry;
	}
}

/* Whether a call would have had to expire @entry, had it met it. */
static bool must_expire(const struct history_op *op, __u16 entry)
{
	return op->kind != HISTORY_LOOKUP && op->kind != HISTORY_MATCH &&
	       HISTORY_DEADLINE(entry) && HISTORY_DEADLINE(entry) <= op->began;
}

/* A conditional call takes an entry of the other kind for absent. */
static bool conditional_agrees(const struct history_op *op, __u16 met)
{
	if (op->full || must_expire(op, met))
		return false;
	if (!met || (met ^ op->expected) & HISTORY_EXCEPTION)
		return !op->present;
	if (!op->present || op->differs != (op->kind != HISTORY_LOOKUP_DELETE &&
					    HISTORY_VALUE(met) != op->expected))
		return false;
	if (op->kind == HISTORY_PUT_IF && !op->differs)
		met = HISTORY_ENTRY(op->expected, HISTORY_DEADLINE(op->entry));
	return op->given == (met & ~HISTORY_EXCEPTION);
}

static bool keyed_agrees(const struct history *history,
			 const struct state *state, const struct history_op *op)
{
	const __u16 *entries = state->entries[op->set];
	int key = key_met(history, entries, op);
	__u16 met = key < 0 ? 0 : entries[key];

	if (history_is_conditional(op))
		return conditional_agrees(op, met);
	if (op->full)
		return history->limit && count_of(entries) >= history->limit &&
		       !met;
	if (op->kind == HISTORY_PUSH)
		return op->given_key >= state->next[op->set];
	if (op->present != (met != 0) || must_expire(op, met))
		return false;

	switch (op->kind) {
	case HISTORY_INCREMENT:
		/* It does not tell whether it met an exception. */
		return op->given == (entry_after(op, met) & ~HISTORY_EXCEPTION);
	case HISTORY_MATCH_MERGE:
		return !met || (op->given == entry_after(op, met) &&
				op->given_key == key);
	case HISTORY_LOOKUP:
		return !met || op->given == met;
	case HISTORY_MATCH:
	case HISTORY_POP:
		return !met || (op->given == met && op->given_key == key);
	default:
		return true;
	}
}

static bool model_agrees(const struct history *history,
			 const struct state *state, const struct history_op *op)
{
	__u64 least = state->generation[op->set];

	if (op->garbled)
		return false;
	if ((shows_generation(op) || op->at_generation) &&
	    (op->generation < least ||
	     (op->generation > least && state->exact[op->set])))
		return false;

	switch (op->kind) {
	case HISTORY_COUNT:
		return op->count == count_of(state->entries[op->set]);
	case HISTORY_SNAPSHOT:
	case HISTORY_SCAN:
		return !differences(state, op);
	case HISTORY_EXCHANGE:
	case HISTORY_TICK:
		return true;
	default:
		return keyed_agrees(history, state, op);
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
			memcpy(next.entries[set], state->entries[!set],
			       sizeof(next.entries[set]));
			next.next[set] = state->next[!set];
			next.generation[set]++;
			next.exact[set] = false;
		}
	} else if (shows_generation(op)) {
		next.generation[op->set] = op->generation;
		next.exact[op->set] = true;
	} else {
		bool chooses = op->kind == HISTORY_MATCH_MERGE ||
			       op->kind == HISTORY_PUSH ||
			       op->kind == HISTORY_POP;
		int key = chooses ? op->given_key : op->key;

		next.entries[op->set][key] =
			entry_after(op, state->entries[op->set][key]);
		if (op->kind == HISTORY_PUSH)
			next.next[op->set] = key + 1;
		next.generation[op->set]++;
	}
	return next;
}

/* Note what call @i, which may evict, can see of its set now. */
static void mark_evictor(const struct history *history, struct state *state,
			 int i)
{
	const __u16 *entries = state->entries[history->ops[i].set];
	bool deadlines = false;

	if (count_of(entries) < history->limit) {
		state->marks[SAW_ROOM] |= OP(i);
		return;
	}
	if (!entries[history->ops[i].key])
		state->marks[SAW_FULL] |= OP(i);
	for (int key = 0; key < HISTORY_KEYS; key++)
		deadlines |= HISTORY_DEADLINE(entries[key]);
	if (!deadlines)
		state->marks[SAW_NO_DEADLINE] |= OP(i);
}

/*
 * Whether call @i, which may evict, can end now. To add a key, it must have seen room
 * or made some. It may be refused only if it has not evicted, and only in a set with
 * exceptions, or with deadlines, where another update can hide the victim.
 */
static bool evictor_agrees(const struct search *search,
			   const struct state *state, int i)
{
	const struct history_op *op = &search->history->ops[i];
	bool evicted = state->marks[EVICTED_ONCE] & OP(i);

	if (op->failed)
		return true;
	if (op->full)
		return (search->mortal || search->exceptions) && !evicted &&
		       state->marks[SAW_FULL] & OP(i);
	return model_agrees(search->history, state, op) &&
	       (op->present || state->marks[SAW_ROOM] & OP(i));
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
			const struct history_op *op = &search->history->ops[i];

			if (search->after[i] & state->left)
				continue;
			if (i == search->weak) {
				state->unmatched &= differences(state, op);
				if (!state->unmatched && !op->garbled)
					state->left &= ~OP(i);
			} else if (search->evictors & OP(i)) {
				mark_evictor(search->history, state, i);
				if (evictor_agrees(search, state, i))
					choices |= OP(i);
			} else if (!model_agrees(search->history, state, op)) {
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

static bool place_rest(const struct search *search, struct state *state);

/* Try each expiry that can be next. */
static bool place_expiry(const struct search *search, const struct state *state)
{
	unsigned int clock = HISTORY_TICKS;

	for (__u64 rest = state->left; rest;) {
		int i = take_op(&rest);

		if (search->history->ops[i].clock < clock)
			clock = search->history->ops[i].clock;
	}
	for (int i = 0; clock && i < HISTORY_SETS * HISTORY_KEYS; i++) {
		int set = i / HISTORY_KEYS, key = i % HISTORY_KEYS;
		unsigned int due = HISTORY_DEADLINE(state->entries[set][key]);
		struct state next;

		if (!due || due > clock)
			continue;
		next = *state;
		next.entries[set][key] = 0;
		next.generation[set]++;
		if (place_rest(search, &next))
			return true;
	}
	return false;
}

/*
 * Whether a call that is still to come has found @key in the set, and none could add
 * the key again before that. Such a key cannot be evicted now.
 */
static bool is_needed(const struct history *history, const struct state *state,
		      int key)
{
	__u64 needed = ~0ULL, added = ~0ULL;

	for (__u64 rest = state->left; rest;) {
		const struct history_op *op = &history->ops[take_op(&rest)];
		bool met = op->present &&
			   (op->given ? op->given_key : op->key) == key;

		if (op->failed)
			continue;
		if ((met || op->seen[key]) && op->kind != HISTORY_SCAN &&
		    op->returned < needed)
			needed = op->returned;
		if (op->entry && !op->present && op->key == key &&
		    op->called < added)
			added = op->called;
	}
	return needed < added;
}

/* Whether a call may evict @entry, given whether it has seen no entry with a deadline. */
static bool may_go(__u16 entry, bool saw_no_deadline)
{
	return HISTORY_DEADLINE(entry) ||
	       (entry && saw_no_deadline && !(entry & HISTORY_EXCEPTION));
}

/* Try each eviction that can be next. */
static bool place_eviction(const struct search *search,
			   const struct state *state)
{
	__u64 able = state->marks[SAW_FULL] & ~state->marks[EVICTED_TWICE];

	while (able) {
		int i = take_op(&able), set = search->history->ops[i].set;

		for (int key = 0; key < HISTORY_KEYS; key++) {
			__u16 entry = state->entries[set][key];
			struct state next;

			if (!may_go(entry,
				    state->marks[SAW_NO_DEADLINE] & OP(i)))
				continue;
			if (is_needed(search->history, state, key))
				continue;
			next = *state;
			next.entries[set][key] = 0;
			next.generation[set]++;
			next.marks[EVICTED_TWICE] |= next.marks[EVICTED_ONCE] &
						     OP(i);
			next.marks[EVICTED_ONCE] |= OP(i);
			next.marks[SAW_ROOM] |= OP(i);
			next.marks[SAW_FULL] &= ~OP(i);
			next.marks[SAW_NO_DEADLINE] &= ~OP(i);
			if (place_rest(search, &next))
				return true;
		}
	}
	return false;
}

static bool place_rest(const struct search *search, struct state *state)
{
	__u64 choices = place_reads(search, state);
	struct dead_end *known;

	if (!state->left || (!choices && !search->mortal && !search->evictors))
		return !state->left;
	known = dead_end_for(state);
	if (known->search == searches &&
	    !memcmp(&known->state, state, sizeof(*state)))
		return false;

	while (choices) {
		int i = take_op(&choices);
		const struct history_op *op = &search->history->ops[i];
		struct state next = model_changes(state, op) ?
					    model_after(state, op) :
					    *state;

		next.left &= ~OP(i);
		for (int mark = 0; search->evictors && mark < MARKS; mark++)
			next.marks[mark] &= ~OP(i);
		if (place_rest(search, &next))
			return true;
	}
	if (search->mortal && place_expiry(search, state))
		return true;
	if (place_eviction(search, state))
		return true;
	*known = (struct dead_end){ searches, *state };
	return false;
}

/* Search among the calls in @ops, of which @loose need not heed @reads' times. */
static bool can_order(const struct history *history, __u64 ops, __u64 loose,
		      __u64 reads, int weak)
{
	struct state state = { .left = ops, .unmatched = ~0U };
	struct search search = { .history = history, .weak = weak };

	while (ops) {
		int i = take_op(&ops);
		__u64 after = history->ops[i].joined ? OP(i - 1) : 0;

		for (unsigned int j = 0; j < history->count; j++)
			after |= (__u64)(history->ops[j].returned <
					 history->ops[i].called)
				 << j;
		if (loose & OP(i))
			after &= ~reads;
		if (reads & OP(i))
			after &= ~loose;
		search.after[i] = after;
		if (may_evict(history, &history->ops[i]))
			search.evictors |= OP(i);
		search.mortal |= HISTORY_DEADLINE(history->ops[i].entry);
		search.exceptions |= history->ops[i].entry & HISTORY_EXCEPTION;
	}
	for (int i = 0; i < HISTORY_SETS * HISTORY_KEYS; i++) {
		int set = i / HISTORY_KEYS, key = i % HISTORY_KEYS;
		__u16 entry = history->initial[set][key];

		state.entries[set][key] = entry;
		search.mortal |= HISTORY_DEADLINE(entry);
		search.exceptions |= entry & HISTORY_EXCEPTION;
		if (entry)
			state.next[set] = key + 1;
	}
	searches++;
	return place_rest(&search, &state);
}

bool history_check(const struct history *history, enum history_level level)
{
	__u64 scans = 0, updates = 0, reads = 0;

	for (unsigned int i = 0; i < history->count; i++) {
		const struct history_op *op = &history->ops[i];

		if ((op->failed && !may_evict(history, op)) || !op->called)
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
