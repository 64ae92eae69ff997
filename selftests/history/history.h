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

/* Each kind is also the letter that stands for it in a plan's roles. */
enum history_kind {
	HISTORY_INSERT = 'i',
	HISTORY_PUT = 'p',
	HISTORY_DELETE = 'd',
	HISTORY_LOOKUP = 'l',
	HISTORY_COUNT = 'c',
	HISTORY_SNAPSHOT = 's',
	HISTORY_SCAN = 'w',
	HISTORY_EXCHANGE = 'x',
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
 * @value: the value that it stores or found; never 0 for a key that is present
 * @back: a scan goes from high keys to low
 * @called: when it was called
 * @returned: when it returned
 * @failed: it gave an error, and so must have changed nothing
 * @full: it was refused for the limit
 * @present: it met its key
 * @count: the number of entries that a count or an iteration gave
 * @generation: the generation that a count or a snapshot gave
 * @seen: the value that an iteration gave for each key, or 0
 * @last: the last key that it gave
 * @garbled: it gave a key twice, out of order, out of range or without a value
 */
struct history_op {
	enum history_kind kind;
	__u8 thread;
	__u8 set;
	__u8 key;
	__u8 high;
	__u8 value;
	bool back;

	__u64 called;
	__u64 returned;
	bool failed;
	bool full;
	bool present;
	__u64 count;
	__u64 generation;
	__u8 seen[HISTORY_KEYS];
	__u8 last;
	bool garbled;
};

/**
 * struct history - the calls, in any order
 * @ordered: iterations must give their keys in order
 * @limit: the sets' limit, or 0. Racing writers may pass it.
 * @initial: the value of each key at the start, or 0
 * @count: how many calls there are
 * @ops: the calls
 */
struct history {
	bool ordered;
	unsigned int limit;
	__u8 initial[HISTORY_SETS][HISTORY_KEYS];
	unsigned int count;
	struct history_op ops[HISTORY_OPS];
};

/**
 * history_see() - record the next entry that an iteration gave
 * @history: the history
 * @op: the iteration
 * @key: the entry's key
 * @value: its value
 */
void history_see(const struct history *history, struct history_op *op,
		 __u64 key, __u64 value);

/**
 * history_print() - print a history as TAP comments, in order of call
 * @history: the history
 */
void history_print(const struct history *history);

/**
 * history_check() - judge a history; for one thread at a time
 * @history: the history
 * @scans: the level that its scans must reach
 *
 * Return: true if they do, and all other calls are jointly linearizable.
 */
bool history_check(const struct history *history, enum history_level scans);

#endif /* HISTORY_H */
