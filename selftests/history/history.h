/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A history is a few dozen calls on two small sets, each with its result and the
 * times of its call and return. The checker knows nothing of how they were run.
 */
#ifndef HISTORY_H
#define HISTORY_H

#include <linux/types.h>
#include <stdbool.h>

#define HISTORY_SETS 2
#define HISTORY_KEYS 16
#define HISTORY_OPS 64

/*
 * An entry is a value that is not 0 and a deadline, in a __u16; 0 is no entry. A
 * deadline is a reading of a clock that starts at 0 and ticks a few times, or 0
 * for never. The value's highest bit, which no sum reaches, marks an exception.
 */
#define HISTORY_TICKS 3
#define HISTORY_VALUE_BITS 14
#define HISTORY_EXCEPTION (1 << (HISTORY_VALUE_BITS - 1))
#define HISTORY_ENTRY(value, deadline) \
	((deadline) << HISTORY_VALUE_BITS | (value))
#define HISTORY_VALUE(entry) ((entry) & ((1 << HISTORY_VALUE_BITS) - 1))
#define HISTORY_DEADLINE(entry) ((entry) >> HISTORY_VALUE_BITS)

/* Each kind is also the letter that stands for it in a plan's roles. */
enum history_kind {
	HISTORY_INSERT = 'i',
	HISTORY_PUT = 'p',
	HISTORY_DELETE = 'd',
	HISTORY_PUT_IF = 'P',
	HISTORY_DELETE_IF = 'D',
	HISTORY_LOOKUP_DELETE = 'L',
	HISTORY_LOOKUP = 'l',
	HISTORY_MATCH = 'm',
	HISTORY_INCREMENT = 'a',
	HISTORY_MATCH_MERGE = 'n',
	HISTORY_RENEW = 'r',
	HISTORY_PUSH = '>',
	HISTORY_POP = '<',
	HISTORY_COUNT = 'c',
	HISTORY_SNAPSHOT = 's',
	HISTORY_SCAN = 'w',
	HISTORY_EXCHANGE = 'x',
	/* No call, but time for the clock to tick. */
	HISTORY_TICK = 't',
};

/**
 * enum history_level - how consistent an iteration is
 * @HISTORY_WEAKLY_REGULAR: each key is as it was at some time, neither before an
 *	update that had returned when the iteration began, nor after one that
 *	began when it had returned
 * @HISTORY_REGULAR: and that time is the same for all keys
 * @HISTORY_MONOTONIC: and one order of the updates suits all iterations, in which
 *	none sees an earlier state than one that had returned when it began
 * @HISTORY_LINEARIZABLE: and the same holds against every other call
 *
 * The levels are those of Nikolakopoulos, Gidenstam, Papatriantafilou and Tsigas,
 * "A Consistency Framework for Iteration Operations in Concurrent Data
 * Structures".
 */
enum history_level {
	HISTORY_WEAKLY_REGULAR,
	HISTORY_REGULAR,
	HISTORY_MONOTONIC,
	HISTORY_LINEARIZABLE,
};

/**
 * struct history_op - one call
 * @kind: what it is
 * @thread: who makes it
 * @set: on which set; an exchange takes the other one as its second
 * @key: its key, or the lowest key of an iteration
 * @high: the highest key of an iteration
 * @entry: what it stores, or adds; an increment with no deadline keeps the old one
 * @expected: the value, and the mark of an exception, that a conditional call asks for
 * @at_generation: an exchange is only for @generation, that of the call before it
 * @back: a scan goes from high keys to low
 * @joined: it is in one batch with the call before it in the array
 * @called: when it was called; 0 if it never was
 * @returned: when it returned
 * @began: what the deadlines' clock read before the call
 * @clock: what it read after the return
 * @failed: it gave an error, and so must have changed nothing
 * @full: it was refused for the limit
 * @present: it met its key; or a match or a pop found one
 * @differs: a conditional call met another value than it expected
 * @given: the entry that a lookup, a match, an increment, a pop or a conditional call gave
 * @given_key: the key that a match, a push or a pop gave; an iteration's last
 * @count: the number of entries that a count or an iteration gave
 * @generation: the generation that a count or a snapshot gave
 * @seen: the entry that an iteration gave for each key
 * @garbled: it gave a key twice, out of order or out of range, or nonsense
 */
struct history_op {
	enum history_kind kind;
	__u8 thread;
	__u8 set;
	__u8 key;
	__u8 high;
	__u16 entry;
	__u16 expected;
	bool at_generation;
	bool back;
	bool joined;

	__u64 called;
	__u64 returned;
	__u8 began;
	__u8 clock;
	bool failed;
	bool full;
	bool present;
	bool differs;
	__u16 given;
	__u8 given_key;
	__u64 count;
	__u64 generation;
	__u16 seen[HISTORY_KEYS];
	bool garbled;
};

/**
 * struct history - the calls, in any order
 * @ordered: iterations must give their keys in order
 * @prefixes: the keys nest, as history_parent() says
 * @limit: the sets' limit, or 0. Racing writers may pass it.
 * @evicts: a call that finds its set at the limit may delete up to two entries
 * @initial: the entry of each key at the start
 * @count: how many calls there are
 * @ops: the calls
 */
struct history {
	bool ordered;
	bool prefixes;
	unsigned int limit;
	bool evicts;
	__u16 initial[HISTORY_SETS][HISTORY_KEYS];
	unsigned int count;
	struct history_op ops[HISTORY_OPS];
};

/*
 * The longest other prefix that covers @key, or -1. All keys but the last are a
 * full binary tree, numbered as prefixes sort: each before its children.
 */
static inline int history_parent(unsigned int key)
{
	static const signed char parents[HISTORY_KEYS] = { -1, 0,  1,  2, 2, 1,
							   5,  5,  0,  8, 9, 9,
							   8,  12, 12, -1 };

	return parents[key];
}

static inline bool history_is_conditional(const struct history_op *op)
{
	return op->kind == HISTORY_PUT_IF || op->kind == HISTORY_DELETE_IF ||
	       op->kind == HISTORY_LOOKUP_DELETE;
}

/* Whether a call is a delete of any sort. */
static inline bool history_deletes(const struct history_op *op)
{
	return op->kind == HISTORY_DELETE || op->kind == HISTORY_DELETE_IF ||
	       op->kind == HISTORY_LOOKUP_DELETE;
}

/* Record the next key and entry that the iteration @op gave. */
void history_see(const struct history *history, struct history_op *op,
		 __u64 key, __u16 entry);

/* Print a history as TAP comments, in order of call. */
void history_print(const struct history *history);

/*
 * Whether the scans reach the level @scans, and all other calls are jointly
 * linearizable, given that an entry may be deleted at any time from its deadline
 * on, and must be before an update of its key that begins after that. For one thread at a time.
 */
bool history_check(const struct history *history, enum history_level scans);

#endif /* HISTORY_H */
