/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How the keys, entries and calls of a plan are spelt for a real set, and how
 * its answers are read back.
 */
#ifndef HISTORY_CODING_H
#define HISTORY_CODING_H

#include "plan.h"

/* The longest key is a port and two prefixes. */
#define CODING_KEY_MAX \
	(sizeof(struct snapset_port) + 2 * sizeof(struct snapset_net))
#define CODING_VALUE_MAX (2 * sizeof(__u64))
#define CODING_ENTRY_MAX 64

/* A plan's key k has the number k * CODING_SPACING. Others may lie between. */
#define CODING_SPACING 1000

/**
 * struct coding - one plan's spelling
 * @shape: of its sets
 * @fields: their table of fields, if keys or values have several; otherwise zero
 * @prefixes: how many prefixes a key ends in
 * @prefix_size: the size of each, which tells its format
 * @shift: how far up in a key its number lies
 * @start: the boot-time nanosecond at which the clock reads 0
 * @tick: the nanoseconds in a tick
 * @keys: each key
 */
struct coding {
	struct snapset_shape shape;
	struct snapset_fields fields;
	unsigned int prefixes;
	unsigned int prefix_size;
	unsigned int shift;
	__u64 start;
	__u64 tick;
	__u8 keys[HISTORY_KEYS][CODING_KEY_MAX];
};

/* The operations of a batch, or just one, in the arrays that a set takes. */
struct coding_batch {
	__u64 deadlines[HISTORY_OPS];
	__u8 keys[HISTORY_OPS * CODING_KEY_MAX];
	__u8 values[HISTORY_OPS * CODING_VALUE_MAX];
	__u8 expected[HISTORY_OPS * CODING_VALUE_MAX];
	__u8 ops[HISTORY_OPS];
	__u8 results[HISTORY_OPS];
};

/* Draw a shape and keys. The caller sets the rest. */
void coding_draw(struct coding *coding, const struct plan *plan,
		 const struct set_type *type, __u64 *random);

/*
 * After coding_draw(), make each value two sums that are always equal, and each
 * increment a merge. Most types update such values in place.
 */
void coding_use_fields(struct coding *coding);

/* Let key 0 of a queue be the number @first, and the others follow it. */
void coding_number_from(struct coding *coding, __u64 first);

/* Spell any number as a key, unless the keys are prefixes. */
void coding_spell(const struct coding *coding, __u32 number, void *key);

/* Which of the plan's keys @key is; %HISTORY_KEYS if none. */
unsigned int coding_key(const struct coding *coding, const void *key);

/* The entry that a value, a mark and a deadline stand for; 0 if they are nonsense. */
__u16 coding_entry(const struct coding *coding, const void *value,
		   bool exception, __u64 deadline);

/* What the plan's clock reads at the boot-time nanosecond @now. */
unsigned int coding_clock(const struct coding *coding, __u64 now);

/* Whether a call is one that a batch could hold. */
bool coding_is_keyed(const struct history_op *op);

/* Spell @ops[0] and the calls that are joined to it. Returns how many that is. */
unsigned int coding_ask(const struct coding *coding,
			const struct history_op *ops,
			struct coding_batch *batch, __u64 *random);

/* Record that @done of those @count were applied, and the next gave @err. */
void coding_answer(const struct coding *coding, struct history_op *ops,
		   const struct coding_batch *batch, unsigned int count,
		   unsigned int done, int err);

#endif /* HISTORY_CODING_H */
